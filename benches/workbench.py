"""True shapes, the meshes that people get from them, and measures that do not rely on willmore."""

# NumPy's annotations return Any from most arithmetic.
# mypy: disable-error-code="no-any-return"

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import igl
import numpy as np
import pymeshlab
from scipy.ndimage import gaussian_filter
from vtkmodules.util import numpy_support
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

Array = np.ndarray[Any, Any]
Mesh = tuple[Array, Array]
# What was measured, its value, and the most that it may be.
Score = tuple[str, float, float]


class Refused(Exception):
    """The product ended with an error."""


def ball(points: Array) -> Array:
    return np.linalg.norm(points - 23.3, axis=-1) - 16


def turned(points: Array) -> Array:
    """Coordinates about a point near the middle of the box, along axes that are oblique to the grid."""
    local: Array = (points - (23.6, 24.2, 23.1)) @ np.array([[0.8, 0.6, 0], [-0.48, 0.64, 0.6], [0.36, -0.48, 0.8]]).T
    return local


def torus(points: Array) -> Array:
    x, y, z = np.moveaxis(turned(points), -1, 0)
    return np.hypot(np.hypot(x, y) - 14, z) - 6.5


def rounded_box(points: Array) -> Array:
    beyond = np.abs(turned(points)) - (9, 7, 5)
    return np.linalg.norm(beyond.clip(0), axis=-1) + beyond.max(-1).clip(None, 0) - 6


def peanut(points: Array) -> Array:
    left, right = (np.linalg.norm(turned(points) - (x, 0, 0), axis=-1) - r for x, r in [(-9, 10), (8.5, 11.5)])
    return -2.5 * np.logaddexp(-left / 2.5, -right / 2.5)


# Each true shape, with its seed and the spacing of its thick slices.
SHAPES = {
    "ball": (ball, 5, (0.8, 0.8, 4.0)),
    "torus": (torus, 11, (0.7, 0.7, 3.0)),
    "box": (rounded_box, 7, (0.5, 0.5, 2.5)),
    "peanut": (peanut, 9, (0.9, 0.9, 4.0)),
}


@dataclass
class Bench:
    """A binary, a scratch folder, and a true shape: a signed distance, negative inside, in the box [0, 48]³."""

    binary: Path
    folder: Path
    distance: Callable[[Array], Array] = ball
    seed: int = 5
    slices: tuple[float, float, float] = (0.8, 0.8, 4.0)
    # The folder of the noisy meshes whose best results are published.
    published: Path | None = None

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def run(self, command: str, name: str, mesh: Mesh, *flags: object) -> Mesh:
        source, result = self.folder / f"{name}.obj", self.folder / f"{name}-{command}{''.join(map(str, flags))}.obj"
        with open(source, "w") as file:
            np.savetxt(file, mesh[0], "v %.9g %.9g %.9g")
            np.savetxt(file, mesh[1] + 1, "f %d %d %d")
        done = subprocess.run([self.binary, command, source, "-o", result, *map(str, flags)], capture_output=True)
        if done.returncode:
            raise Refused(" ".join(done.stderr.decode(errors="replace").split())[:110])
        return igl.read_triangle_mesh(str(result))

    def smooth(self, name: str, mesh: Mesh, *flags: object) -> Array:
        return self.run("smooth", name, mesh, *flags)[0]

    def normals(self, points: Array) -> Array:
        return unit(np.stack([self.distance(points + e) - self.distance(points - e) for e in 1e-4 * np.eye(3)], -1))

    def error(self, points: Array, faces: Array) -> float:
        """The mean angle to the true normals in degrees, by area."""
        own = cross(points, faces)
        cosines, areas = (unit(own) * self.normals(points[faces].mean(1))).sum(1), np.linalg.norm(own, axis=1)
        return float(np.average(degrees(cosines * np.sign(cosines @ areas)), weights=areas))

    def rms(self, points: Array) -> float:
        return float(np.sqrt(np.mean(self.distance(points) ** 2)))

    def noisy_contour(self, noise: float) -> Mesh:
        field = self.distance(grid())
        bumps = gaussian_filter(self.random().normal(size=field.shape), 0.6)
        return contour(noise * bumps / bumps.std() - field, 0)

    def even_mesh(self, noise: float) -> Mesh:
        """Plump triangles of edge length about 1 on the shape, moved along its normals by this much noise."""
        meshes = meshlab(self.noisy_contour(0))
        meshes.meshing_isotropic_explicit_remeshing(targetlen=pymeshlab.PureValue(1.0), featuredeg=180)
        points, faces = meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()
        heights = noise * self.random().normal(size=len(points)) - self.distance(points)
        return points + heights[:, None] * self.normals(points), faces.astype(np.int64)


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def cross(points: Array, faces: Array) -> Array:
    return np.cross(points[faces[:, 1]] - points[faces[:, 0]], points[faces[:, 2]] - points[faces[:, 0]])


def degrees(cosines: Array) -> Array:
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def dihedrals(points: Array, faces: Array) -> Array:
    across, normals = igl.triangle_triangle_adjacency(faces)[0], unit(cross(points, faces))
    return degrees((normals[:, None] * normals[across]).sum(2)[across >= 0])


def meshlab(mesh: Mesh) -> Any:
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(mesh[0], mesh[1].astype(np.int32)))
    return meshes


def crossings(points: Array, faces: Array) -> int:
    meshes = meshlab((points, faces))
    meshes.compute_selection_by_self_intersections_per_face()
    return int(meshes.current_mesh().selected_face_number())


def edges_with(faces: Array, wanted: Callable[[Array], Array]) -> Array:
    """The edges whose number of faces is wanted."""
    edges, counts = np.unique(np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_counts=True)
    return edges[wanted(counts)]


def length(points: Array, edges: Array) -> float:
    return float(np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1).sum())


def compact(points: Array, faces: Array) -> Mesh:
    used, renumbered = np.unique(faces, return_inverse=True)
    return points[used], renumbered.reshape(-1, 3)


def grid(spacing: tuple[float, ...] = (1, 1, 1)) -> Array:
    return np.stack(np.meshgrid(*(np.arange(0, 49, step) for step in spacing), indexing="ij"), -1).astype(float)


def contour(field: Array, level: float, spacing: tuple[float, ...] = (1, 1, 1)) -> Mesh:
    image, cubes = vtkImageData(), vtkFlyingEdges3D()
    image.SetDimensions(*field.shape)
    image.SetSpacing(*spacing)
    image.GetPointData().SetScalars(numpy_support.numpy_to_vtk(field.astype(float).ravel("F"), deep=1))
    cubes.SetInputData(image)
    cubes.SetValue(0, level)
    cubes.Update()
    points, cells = cubes.GetOutput().GetPoints().GetData(), cubes.GetOutput().GetPolys().GetConnectivityArray()
    return numpy_support.vtk_to_numpy(points).astype(float), numpy_support.vtk_to_numpy(cells).reshape(-1, 3).copy()


def voxel_walls(labels: Array) -> Mesh:
    """The voxel faces between unlike labels."""
    corners = []
    for axis in range(3):
        e, u, v = np.roll(np.eye(3, dtype=int), -axis, 0)
        beyond = np.roll(labels, -1, axis)
        for p in np.argwhere(labels != beyond):
            quad = [p + e, p + e + u, p + e + u + v, p + e + v][:: 1 if labels[tuple(p)] > beyond[tuple(p)] else -1]
            corners += [*quad[:3], quad[0], *quad[2:]]
    points, faces = np.unique(corners, axis=0, return_inverse=True)
    return points - 0.5, faces.reshape(-1, 3)
