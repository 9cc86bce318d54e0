"""Compares `willmore smooth` with MeshLab's filters on noisy meshes, each at its best setting."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from common import Faces, Points, face_normals, heading, in_meshlab, load, normal_error, parser, row, willmore

MESHES = ["bob.obj", "spot.obj", "fertility.off", "skull.obj", "double-torus.obj"]
STRENGTHS = [0.5, 1, 1.5, 2, 3, 4, 6]
FILTERS: dict[str, dict[str, list[int]]] = {
    "taubin": {"stepsmoothnum": [3, 5, 8, 12, 20, 30, 50, 80, 150, 300]},
    "laplacian": {"stepsmoothnum": [1, 2, 3, 4, 6, 8, 12], "cotangentweight": [True, False]},
    "two_steps": {"stepsmoothnum": [1, 3, 6], "normalthr": [40, 60, 80], "stepnormalnum": [2, 5, 20]},
}


def with_noise(points: Points, faces: Faces) -> Points:
    """Gaussian noise along the normals, of 0.2 times the mean length of the edges at each vertex."""
    normals, lengths = np.zeros_like(points), np.zeros(len(points))
    for corner in range(3):
        np.add.at(normals, faces[:, corner], face_normals(points, faces))
        np.add.at(
            lengths, faces[:, corner], np.linalg.norm(points[faces[:, corner]] - points[faces[:, corner - 1]], axis=1)
        )
    heights = 0.2 * lengths / np.bincount(faces.ravel()) * np.random.default_rng(0).standard_normal(len(points))
    noisy: Points = points + normals * (heights / np.linalg.norm(normals, axis=1))[:, None]
    return noisy


def best_of_filter(name: str, noisy: Points, truth: Points, faces: Faces) -> float:
    errors = []
    for values in itertools.product(*FILTERS[name].values()):
        meshes = in_meshlab(noisy, faces)
        meshes.apply_filter(f"apply_coord_{name}_smoothing", **dict(zip(FILTERS[name], values, strict=True)))
        errors.append(normal_error(meshes.current_mesh().vertex_matrix(), truth, faces))
    return float(np.nanmin(errors))


def compare(path: Path, folder: Path, *flags: str) -> None:
    truth, faces = load(path)
    noisy = with_noise(truth, faces)
    in_meshlab(noisy, faces).save_current_mesh(str(folder / "noisy.ply"))

    def ours(*strength: object) -> float:
        willmore("smooth", folder / "noisy.ply", "-o", folder / "smooth.ply", *flags, *strength)
        return normal_error(load(folder / "smooth.ply")[0], truth, faces)

    theirs = [best_of_filter(name, noisy, truth, faces) for name in FILTERS]
    error, strength = min((ours("--strength", strength), strength) for strength in STRENGTHS)
    name = " ".join([path.stem, *(f"`{flag}`" for flag in flags)])
    row(name, *(f"{e:.2f}" for e in [*theirs, ours()]), f"{error:.2f} ({strength})", f"{error / min(theirs):.2f}")


def main() -> None:
    meshes = parser(__doc__).parse_args().meshes
    columns = ["Mesh", "Taubin", "Laplacian", "Two-step", "Ours, default", "Ours, best (strength)", "Ratio"]
    heading("Mean face-normal error in degrees", *columns)
    with tempfile.TemporaryDirectory() as name:
        for mesh in MESHES:
            compare(meshes / mesh, Path(name))
        willmore("shape", "bracket", "--vertices", 6000, "-o", Path(name, "bracket.ply"))
        compare(Path(name, "bracket.ply"), Path(name), "--keep-features")


if __name__ == "__main__":
    main()
