"""Times `repair` and `fair` beside MeshFix on two scans with holes, and `repair` on spheres with scattered defects."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import igl
import numpy as np
from common import heading, parser, row, willmore
from speed import best_times

# MeshFix is timed as we are: as a process that reads the file and writes the result, but without Python's start.
MESHFIX = """
import sys, time, igl, numpy, pymeshfix
start = time.perf_counter()
points, faces = igl.read_triangle_mesh(sys.argv[1])
points, faces = pymeshfix.clean_from_arrays(points, faces.astype(numpy.int32))
igl.write_triangle_mesh(sys.argv[2], points, faces.astype(numpy.int64))
print(time.perf_counter() - start)
"""


def meshfix_time(source: Path, out: Path) -> float:
    command = [sys.executable, "-c", MESHFIX, str(source), str(out)]
    return min(float(subprocess.check_output(command).split()[-1]) for _ in range(3))


def write_broken_sphere(path: Path, triangles: int) -> None:
    """One triangle in a thousand is deleted, one flipped, one has a corner dragged, and one is pierced by a speck."""
    willmore("shape", "rod", "--axes", "1,1,1", "--vertices", triangles // 2, "-o", path)
    points, faces = igl.read_triangle_mesh(str(path))
    random = np.random.default_rng(0)
    deleted, flipped, dragged, pierced = random.choice(len(faces), (4, triangles // 1000), replace=False)
    faces[flipped] = faces[flipped, ::-1]
    edge = igl.avg_edge_length(points, faces)
    points[faces[dragged, 0]] += 2 * edge * random.normal(size=(len(dragged), 3))
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    specks = points[faces[pierced]].mean(1)[:, None] + edge * corners
    sides = len(points) + 4 * np.arange(len(pierced))[:, None, None] + [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]
    faces = np.r_[np.delete(faces, deleted, 0), sides.reshape(-1, 3)]
    igl.write_triangle_mesh(str(path), np.r_[points, specks.reshape(-1, 3)], faces)


def main() -> None:
    broken = parser(__doc__).parse_args().meshes.parent / "broken"
    with tempfile.TemporaryDirectory() as name:
        start, out = Path(name, "start.ply"), Path(name, "out.ply")
        heading("Closing holes", "File", "Command", "willmore", "MeshFix", "Ratio")
        for file in ["bunny.ply", "tower_holes.obj"]:
            source, theirs = broken / file, meshfix_time(broken / file, out)
            for command in ["repair", "fair --fill-holes"]:
                [ours] = best_times(partial(willmore, *command.split(), source, "-o", out))
                row(file, f"`{command}`", f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}")
        heading("Scattered defects", "Triangles", "Time", "Memory", "Over a tenth of the triangles")
        smaller = None
        for triangles in [100_000, 1_000_000]:
            write_broken_sphere(start, triangles)
            seconds, memory = min(willmore("repair", start, "-o", out) for _ in range(2))
            growth = f"{seconds / smaller:.1f}" if smaller else ""
            row(f"{triangles:,}", f"{seconds:.2f} s", f"{memory / 1e9:.2f} GB", growth)
            smaller = seconds


if __name__ == "__main__":
    main()
