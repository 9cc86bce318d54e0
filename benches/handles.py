"""Flows surfaces with handles to rest, and compares their energies with those of Lawson's surfaces."""

import csv
import subprocess
import tempfile
from pathlib import Path

import igl
import numpy as np
from common import WILLMORE, heading, parser, row
from workbench import voxel_walls

LAWSON = {2: 43.817, 3: 45.641, 4: 46.644}


def plate(path: Path, holes: list[tuple[int, int]]) -> Path:
    """Cubes of six voxels around these holes, which have odd coordinates."""
    cubes = np.zeros((7, 7, 3), dtype=int)
    for x, y in holes:
        cubes[x : x + 3, y : y + 3, 1] = 1
    for x, y in holes:
        cubes[x + 1, y + 1, 1] = 0
    igl.write_triangle_mesh(str(path), *voxel_walls(np.kron(cubes, np.ones((6, 6, 6), dtype=int))))
    return path


def outcome(source: Path, genus: int, folder: Path, *flags: str) -> str:
    command = [WILLMORE, "flow", str(source), "-o", str(folder / "out.obj"), "--log", str(folder / "log.csv"), *flags]
    said = subprocess.run(command, check=True, stderr=subprocess.PIPE, text=True).stderr
    with (folder / "log.csv").open() as log:
        energy = float(list(csv.DictReader(log))[-1]["willmore"])
    return f"{100 * (energy / LAWSON[genus] - 1):+.2f}%, {'steady' if 'steady state' in said else 'too coarse'}"


def main() -> None:
    meshes = parser(__doc__).parse_args().meshes
    heading("The final w against Lawson's", "Mesh", "Genus", "`flow`", "`flow --remesh`")
    with tempfile.TemporaryDirectory() as scratch:
        folder, holes = Path(scratch), [(1, 1), (3, 1), (1, 3), (3, 3)]
        cases = [(meshes / f"{name}.obj", 2) for name in ["double-torus", "marching-cubes-genus2", "skull"]]
        cases += [(plate(folder / f"plate-{genus}.obj", holes[:genus]), genus) for genus in [3, 4]]
        for source, genus in [*cases, (meshes / "fertility.off", 4)]:
            row(source.stem, genus, outcome(source, genus, folder), outcome(source, genus, folder, "--remesh"))


if __name__ == "__main__":
    main()
