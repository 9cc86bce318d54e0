"""Minimises the Willmore energy with Surface Evolver."""

import contextlib
import subprocess
from pathlib import Path

from common import Faces, Points

# Each round grooms the mesh by equiangulation and vertex averaging, and then descends.
RECIPES = {
    "conjugate gradients": "u; V; conj_grad on; g 30",
    "Hessian": "u; V; g 5; hessian_seek; hessian_seek",
}


def datafile(points: Points, faces: Faces) -> str:
    edges: dict[tuple[int, int], int] = {}

    def number(start: int, end: int) -> int:
        return -edges[end, start] if (end, start) in edges else edges.setdefault((start, end), len(edges) + 1)

    loops = [f"{k} {number(a, b)} {number(b, c)} {number(c, a)} tension 0" for k, (a, b, c) in enumerate(faces + 1, 1)]
    lines = ["quantity bending energy modulus 2 method star_sq_mean_curvature global", "vertices"]
    lines += [f"{k} {x:.17g} {y:.17g} {z:.17g}" for k, (x, y, z) in enumerate(points, 1)]
    lines += ["edges", *(f"{k} {start} {end}" for (start, end), k in edges.items()), "faces", *loops]
    return "\n".join(lines) + "\n"


def history(points: Points, faces: Faces, recipe: str, seconds: float, folder: Path) -> list[tuple[float, float]]:
    """The time and the energy after each round."""
    log = folder / "evolver.log"
    log.write_text("")
    report = f'printf "%g %.9g\\n", clock, total_energy >> "{log}"'
    script = f"read\nquiet on\nwhile clock < {seconds} do {{ {RECIPES[recipe]}; {report} }}\nquit 0\n"
    (folder / "mesh.fe").write_text(datafile(points, faces) + script)
    with contextlib.suppress(subprocess.TimeoutExpired):
        command = ["evolver-nox-d", "-x", str(folder / "mesh.fe")]
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds + 2, check=False)
    return [(float(time), float(energy)) for time, energy in map(str.split, log.read_text().splitlines())]
