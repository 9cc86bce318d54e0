"""Looks for costs that grow faster than the job: times commands on inputs that are ten times larger in one respect."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import WILLMORE, Points, heading, row

Polygons = Iterable[Sequence[int]]
ALL = ["info", "convert glb", "smooth", "smooth --strength 2", "flow --steps 1", "repair"]
CONVERSIONS = [f"convert {kind}" for kind in ["obj", "ply", "stl", "glb", "3mf", "vtp"]]
TETRAHEDRON = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]]), [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]


def obj(points: Points, faces: Polygons, first: int = 0) -> str:
    lines = [f"v {x:.9g} {y:.9g} {z:.9g}" for x, y, z in points.tolist()]
    return "\n".join(lines + ["f " + " ".join(str(first + v + 1) for v in face) for face in faces]) + "\n"


def ring(count: int, radii: Points | float = 1.0) -> Points:
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), np.zeros(count)])


def grid(rows: int, columns: int, is_closed: bool) -> np.ndarray:
    """The triangles of a sheet, or of a torus."""
    i, j = np.mgrid[: rows - (not is_closed), : columns - (not is_closed)].reshape(2, -1)
    a, b, c, d = ((i + p) % rows * columns + (j + q) % columns for p, q in [(0, 0), (1, 0), (1, 1), (0, 1)])
    return np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)


def torus(vertices: int) -> tuple[Points, np.ndarray]:
    side = round((vertices / 2) ** 0.5)
    u, v = (np.mgrid[: 2 * side, :side] * [[[np.pi / side]], [[2 * np.pi / side]]]).reshape(2, -1)
    points = np.column_stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)])
    return points, grid(2 * side, side, is_closed=True)


def fan(count: int, _: Path) -> str:
    """A cone, whose tip and base each have one vertex of this valence."""
    faces = [face for k in range(count) for face in ([k, (k + 1) % count, count], [(k + 1) % count, k, count + 1])]
    return obj(np.vstack([ring(count), [[0.1, 0.2, 1], [0, 0, 0]]]), faces)


def gear(count: int, _: Path) -> str:
    """A prism over a concave polygon, whose teeth keep their shape."""
    rim = ring(count, 1 + np.arange(count) % 2 * 6 / count)
    sides = [[k, (k + 1) % count, count + (k + 1) % count, count + k] for k in range(count)]
    top = rim + np.array([0, 0, 6 / count])
    return obj(np.vstack([rim, top]), [range(count)[::-1], range(count, 2 * count), *sides])


def holes(count: int, _: Path) -> str:
    """A torus with a hole for every hundred vertices."""
    points, faces = torus(100 * count)
    i, j = np.divmod(faces, round((len(points) / 2) ** 0.5))
    return obj(points, faces[~((i % 10 // 2 == 2) & (j % 10 // 2 == 2)).any(1)].tolist())


def parts(count: int, _: Path) -> str:
    points, faces = torus(100)
    places = 7 * np.column_stack(np.unravel_index(np.arange(count), [20, 20, 50]))
    noise = np.random.default_rng(1).normal(0, 0.03, (count, *points.shape))
    return "".join(obj(points + places[k] + noise[k], faces.tolist(), k * len(points)) for k in range(count))


def materials(count: int, folder: Path) -> str:
    """Objects that each have a material of their own."""
    (folder / f"{count}.mtl").write_text("".join(f"newmtl m{k}\nKd {k / count} 0.5 0.5\n" for k in range(count)))
    (points, faces), places = TETRAHEDRON, 2 * np.column_stack(np.unravel_index(np.arange(count), [50, 50, 50]))
    objects = (f"o o{k}\nusemtl m{k}\n" + obj(points + places[k], faces, 4 * k) for k in range(count))
    return f"mtllib {count}.mtl\n" + "".join(objects)


def duplicates(count: int, _: Path) -> str:
    points, faces = torus(100)
    return "".join(obj(points, faces.tolist(), k * len(points)) for k in range(count))


def book(count: int, _: Path) -> str:
    """Triangles that all share one edge."""
    return obj(np.vstack([ring(count), [[0, 0, 0], [0, 0, 1]]]), [[k, count, count + 1] for k in range(count)])


def curve(count: int, _: Path) -> str:
    points = ring(count, 1 + np.random.default_rng(1).normal(0, 1 / count, count))
    return obj(points, []) + "l " + " ".join(str(k % count + 1) for k in range(count + 1)) + "\n"


def depth_image(vertices: int, share: float = 0.05) -> str:
    """A noisy wall, where this share of the pixels has no depth and lies at the origin."""
    side, random = round(vertices**0.5), np.random.default_rng(1)
    x, y = np.mgrid[:side, :side].reshape(2, -1) / side - 0.5
    depth = (2 + 0.2 * np.sin(5 * x) * np.cos(4 * y) + random.normal(0, 0.4 / side, len(x))) * (
        random.random(len(x)) >= share
    )
    return obj(np.column_stack([x * depth, y * depth, depth]) + 0.0, grid(side, side, is_closed=False).tolist())


class Respect(NamedTuple):
    title: str
    make: Callable[[int, Path], str]
    size: int
    commands: list[str]


RESPECTS = {
    "fan": Respect("The valence of a fan", fan, 5000, ALL),
    "polygon": Respect("The corners of a concave polygon", gear, 2000, [*ALL, "convert stl"]),
    "holes": Respect("The number of holes", holes, 400, ["info", "smooth", "fair --fill-holes", "repair"]),
    "materials": Respect("The objects with materials", materials, 3000, ["info", "smooth", "repair", *CONVERSIONS]),
    "parts": Respect("The number of parts", parts, 200, ALL),
    "duplicates": Respect("The copies of each face", duplicates, 200, ALL),
    "book": Respect("The faces at one edge", book, 2000, ["info", "convert glb", "smooth", "flow --steps 1"]),
    "curve": Respect("The vertices of a curve", curve, 10_000, ["info", "smooth", "flow --steps 1"]),
    "depth": Respect("A depth image with dropouts", lambda count, _: depth_image(count), 10_000, ["info", "smooth"]),
}


def seconds(command: str, source: Path, patience: float) -> float:
    """The best of three runs, or of one that is slow. It is infinite if the run outlasts the `patience`."""
    name, *flags = command.split()
    kind = flags.pop() if name == "convert" else "obj"
    output: list[str | Path] = [] if name == "info" else ["-o", source.with_name(f"out.{kind}")]
    times: list[float] = []
    while len(times) < 3 and sum(times) < 3:
        start = time.perf_counter()
        try:
            subprocess.run([WILLMORE, name, source, *output, *flags], capture_output=True, check=True, timeout=patience)
        except subprocess.TimeoutExpired:
            return np.inf
        except subprocess.CalledProcessError as error:
            print(error.stderr.decode().splitlines()[-1])
            return np.nan
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--only", choices=RESPECTS, nargs="*", default=RESPECTS, help="run just these inputs")
    arguments.add_argument("--patience", type=float, default=60, help="the seconds after which a run is given up")
    arguments.add_argument("--keep", type=Path, help="a folder that keeps the inputs")
    chosen = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = chosen.keep or Path(scratch)
        heading("Ten times larger", "Input", "Size", "Command", "Time", "Ten times larger", "Ratio")
        for name in chosen.only:
            title, make, size, commands = RESPECTS[name]
            sources = [folder / f"{name}-{count}.obj" for count in [size, 10 * size]]
            for source, count in zip(sources, [size, 10 * size], strict=True):
                source.write_text(make(count, folder))
            for command in commands:
                small, large = (seconds(command, source, chosen.patience) for source in sources)
                row(title, f"{size:,}", f"`{command}`", f"{small:.3f} s", f"{large:.2f} s", f"{large / small:.1f}")
        if "depth" in chosen.only:
            (folder / "whole.obj").write_text(depth_image(100_000, share=0))
            for command in ["info", "smooth"]:
                whole, gaps = (
                    seconds(command, folder / f"{n}.obj", chosen.patience) for n in ["whole", "depth-100000"]
                )
                print(f"\n`{command}` takes {gaps / whole:.1f} times as long with dropouts as without them.")


if __name__ == "__main__":
    main()
