"""What the comparison scripts share."""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pymeshlab

Points = npt.NDArray[np.float64]
Faces = npt.NDArray[np.int32]

WILLMORE = os.environ.get("WILLMORE", str(Path(__file__).parent.parent / "target/release/willmore"))


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("meshes", type=Path, help="the folder that has spot.obj, bob.obj and the others")
    return arguments


def willmore(*arguments: object, quiet: bool = True, program: str = WILLMORE) -> tuple[float, int]:
    """Runs the program, and returns its seconds and its peak memory in bytes."""
    start = time.perf_counter()
    # A child inherits its parent's peak memory, so a small process in between does the measuring.
    command = ["/usr/bin/time", "-f", "%M", program, *["--quiet"] * quiet, *map(str, arguments)]
    done = subprocess.run(command, check=True, stderr=subprocess.PIPE, text=True)
    return time.perf_counter() - start, 1024 * int(done.stderr.split()[-1])


def load(path: Path) -> tuple[Points, Faces]:
    """Reads through our converter, because MeshLab splits an OBJ's vertices along its texture seams."""
    if path.suffix != ".ply":
        with tempfile.TemporaryDirectory() as folder:
            willmore("convert", path, "-o", Path(folder, "mesh.off"))
            lines = Path(folder, "mesh.off").read_text().splitlines()
        vertices, faces, _ = map(int, lines[1].split())
        points = np.array([line.split()[:3] for line in lines[2 : 2 + vertices]], dtype=np.float64)
        return points, np.array([line.split()[1:4] for line in lines[2 + vertices :][:faces]], dtype=np.int32)
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    return meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()


def in_meshlab(points: Points, faces: Faces) -> pymeshlab.MeshSet:
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(points, faces))
    return meshes


def face_normals(points: Points, faces: Faces) -> Points:
    return np.cross(points[faces[:, 1]] - points[faces[:, 0]], points[faces[:, 2]] - points[faces[:, 0]])


def normal_error(points: Points, truth: Points, faces: Faces) -> float:
    """The area-weighted mean angle between the face normals, in degrees."""
    found, wanted = face_normals(points, faces), face_normals(truth, faces)
    angles = np.arctan2(np.linalg.norm(np.cross(found, wanted), axis=1), (found * wanted).sum(axis=1))
    return float(np.degrees(np.average(angles, weights=np.linalg.norm(wanted, axis=1))))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))
