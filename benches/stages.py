"""What each stage of `smooth` is worth: a score with it, and without. Build with `--features bench` first."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import igl
import numpy as np
import scoreboard
import trimesh
from common import WILLMORE, heading, row
from workbench import SHAPES, Bench, Score, dihedrals


def tall_spikes(bench: Bench) -> Iterator[Score]:
    points, faces = bench.even_mesh(0.05)
    points[::200] += 30 * bench.normals(points[::200])
    yield "height left of spikes of 30 edges", abs(bench.distance(bench.smooth("tall", (points, faces)))).max(), 0


def designed(bench: Bench) -> Iterator[Score]:
    cylinder = trimesh.creation.cylinder(radius=1, height=3, sections=32)
    points, faces = np.array(cylinder.vertices), np.array(cylinder.faces)
    moves = bench.smooth("designed", (points, faces)) - points
    yield "largest move on a CAD cylinder, in radii", np.linalg.norm(moves, axis=1).max(), 0


def folds(bench: Bench) -> Iterator[Score]:
    assert bench.published
    mesh = igl.read_triangle_mesh(str(bench.published / "vaselion-noisy.ply"))
    yield "folded edges, vaselion", (dihedrals(bench.smooth("folds", mesh), mesh[1]) > 120).sum() / 2, 0


def tight_limit(bench: Bench) -> Iterator[Score]:
    mesh = bench.even_mesh(0.1)
    result = bench.smooth("tight", mesh, "--max-move", 0.15)
    yield "largest dihedral within 1.5 deviations", dihedrals(result, mesh[1]).max(), 0


# The stage, the shape, the case that shows its worth, and which of that case's scores.
STAGES = [
    ("twins", "ball", scoreboard.labels, 1),
    ("voxels", "ball", scoreboard.voxel_masks, 1),
    ("tips", "ball", scoreboard.voxel_rods, 0),
    ("spikes", "ball", tall_spikes, 0),
    ("later layers", "ball", scoreboard.published, -1),
    ("calm", "ball", designed, 0),
    ("slivers", "ball", scoreboard.clean_contour, 3),
    ("target", "box", scoreboard.clean_contour, 2),
    ("limit", "ball", tight_limit, 0),
    ("folds", "ball", folds, 0),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", type=Path, help="the folder with the noisy meshes, their truths and MANIFEST.tsv")
    published = parser.parse_args().published
    heading("The stages of `smooth`", "Stage", "Case", "With", "Without")
    with tempfile.TemporaryDirectory() as folder:
        for stage, shape, case, index in STAGES:
            scores = []
            for left_out in ["", stage]:
                os.environ["WILLMORE_WITHOUT"] = left_out
                scores.append(list(case(Bench(Path(WILLMORE), Path(folder), *SHAPES[shape], published)))[index])
            row(stage, f"{case.__name__}, {shape}: {scores[0][0]}", *(f"{score[1]:.3g}" for score in scores))


if __name__ == "__main__":
    main()
