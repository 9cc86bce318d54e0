"""Meshes of trimesh, PyVista and VTK, as arguments and as results. None of those packages is imported for an array."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays, Faces, FacesLike, InputLayout, Points, Sources, validated
from ._transfer import Transfer, flattened, has_seams, split_at_seams


class Polygons(NamedTuple):
    """Points and faces as one argument, for a program that carries its attributes over itself.

    Attributes:
        source_faces: In a result with new faces, the input's face that each lies on, or for a patch, beside.

    >>> points, faces = willmore.shape("torus")
    >>> solid = willmore.repair(willmore.Polygons(points, faces[9:]))
    >>> len(solid.source_faces) == len(solid.faces)
    True
    """

    points: Points
    faces: Faces
    source_faces: NDArray[np.int64] | None = None


Polygons.__module__ = "willmore"
# Returns the points, the faces and the texture coordinates of a mesh.
Reader = Callable[[Any], tuple[Points, Faces, Points | None]]
# Makes a result like a mesh, from its new points and faces, and a transfer if those faces have changed.
Builder = Callable[[Any, Points, Faces, Transfer | None], Any]


class Input:
    """The mesh that a function was given, as validated arrays."""

    def __init__(self, mesh: Any, faces: FacesLike) -> None:
        self._mesh, self._build = mesh, None
        kind = _kind_of(mesh)
        if kind is not None and faces is not None:
            raise ValueError(f"a {type(mesh).__name__} has its own faces; give the other arguments by name")
        # `None` for plain arrays, and without rows for a mesh that has no texture coordinates.
        self.uvs: Points | None = None
        if kind is not None:
            (mesh, faces, uvs), self._build = kind[0](mesh), kind[1]
            is_textured = uvs is not None and np.shape(uvs) == (len(mesh), 2)
            self.uvs = np.array(uvs, np.float64, order="C") if is_textured else np.empty((0, 2))
        self.layout: InputLayout
        self.arrays, self.layout = validated(mesh, faces)

    def result(self, arrays: Arrays, sources: Callable[[], Sources | None]) -> Any:
        """A result of the kind that was given."""
        points, faces = self.layout.restore(arrays)
        if self._build is None or self.uvs is None:
            return points, faces
        if (found := sources()) is None:
            return self._build(self._mesh, points, faces, None)
        uvs = None
        if has_seams(self.arrays[0], self.uvs):
            copied, faces, uvs = split_at_seams(len(points), faces, found[2])
            points, found = points[copied], (found[0][copied], *found[1:])
        return self._build(self._mesh, points, faces, Transfer(*self.arrays, faces, found, uvs))


def _kind_of(mesh: Any) -> tuple[Reader, Builder] | None:
    if isinstance(mesh, Polygons):
        return lambda own: (own.points, own.faces, None), lambda _, points, faces, new: Polygons(
            points, faces, new and new.faces
        )
    if "trimesh" in sys.modules and isinstance(mesh, sys.modules["trimesh"].Trimesh):
        return lambda own: (own.vertices, own.faces, getattr(own.visual, "uv", None)), _like_trimesh
    if hasattr(mesh, "IsA") and mesh.IsA("vtkPolyData"):
        return _from_vtk, _like_vtk
    if hasattr(mesh, "IsA") or hasattr(mesh, "geometry"):
        raise ValueError(f"a {type(mesh).__name__} is not one surface; use its `extract_surface()` or `to_mesh()`")
    return None


def _like_trimesh(mesh: Any, points: Points, faces: Faces, transfer: Transfer | None) -> Any:
    def at_points(values: Any, are_labels: bool | None = None) -> Any:
        is_data = np.shape(values)[:1] == (len(mesh.vertices),)
        return (
            transfer.at_points(np.asarray(values), are_labels=are_labels) if transfer and is_data else np.copy(values)
        )

    def at_faces(values: Any) -> Any:
        is_data = np.shape(values)[:1] == (len(mesh.faces),)
        return np.asarray(values)[transfer.faces] if transfer and is_data else np.copy(values)

    result, visual = mesh.copy(), mesh.visual
    result.vertices, result.faces = points, faces
    result.vertex_attributes = {name: at_points(values) for name, values in mesh.vertex_attributes.items()}
    result.face_attributes = {name: at_faces(values) for name, values in mesh.face_attributes.items()}
    if visual.kind == "vertex":
        result.visual = type(visual)(vertex_colors=at_points(visual.vertex_colors, are_labels=False))
    elif visual.kind == "face":
        result.visual = type(visual)(face_colors=at_faces(visual.face_colors))
    elif visual.kind == "texture":
        if visual.uv is not None:
            result.visual.uv = at_points(visual.uv) if transfer is None or transfer.uvs is None else transfer.uvs
        result.visual.face_materials = None if visual.face_materials is None else at_faces(visual.face_materials)
    return result


def _from_vtk(mesh: Any) -> tuple[Points, Faces, Points | None]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    polygons = mesh.GetPolys()
    if mesh.GetNumberOfPolys() != mesh.GetNumberOfCells() or not mesh.GetNumberOfPolys():
        raise ValueError("the PolyData must have polygons, and no other cells; use its `triangulate()`")
    corners, starts = (vtk_to_numpy(array) for array in (polygons.GetConnectivityArray(), polygons.GetOffsetsArray()))
    faces = corners.reshape(len(starts) - 1, -1) if polygons.IsHomogeneous() > 0 else np.split(corners, starts[1:-1])
    uvs = mesh.GetPointData().GetTCoords()
    return vtk_to_numpy(mesh.GetPoints().GetData()), faces, None if uvs is None else vtk_to_numpy(uvs)


def _like_vtk(mesh: Any, points: Points, faces: Faces, transfer: Transfer | None) -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkPolyDataNormals

    result = type(mesh)()
    result.DeepCopy(mesh)
    # Rounding to 32 bits could undo a repair, so the points are always doubles.
    result.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    if transfer:
        polygons = mesh.GetPolys().NewInstance()
        polygons.SetData(*(numpy_to_vtk(array.astype(np.int64), deep=True) for array in reversed(flattened(faces))))
        result.SetPolys(polygons)
        result.DeleteCells()
        nearest = transfer.at_points(np.arange(mesh.GetNumberOfPoints()))
        for data, rows in [(result.GetPointData(), nearest), (result.GetCellData(), transfer.faces)]:
            for array in [data.GetAbstractArray(k) for k in range(data.GetNumberOfArrays())]:
                old = array.NewInstance()
                old.DeepCopy(array)
                array.SetNumberOfTuples(len(rows))
                if not array.IsNumeric():
                    for row, source in enumerate(rows.tolist()):
                        array.SetTuple(row, source, old)
                    continue
                values = vtk_to_numpy(old)
                vtk_to_numpy(array)[:] = transfer.at_points(values) if rows is nearest else values[rows]
        if transfer.uvs is not None:
            vtk_to_numpy(result.GetPointData().GetTCoords())[:] = transfer.uvs
    normals = vtkPolyDataNormals()
    normals.SplittingOff()
    normals.ConsistencyOff()
    normals.ComputeCellNormalsOn()
    for part in ["GetPointData", "GetCellData"]:
        if (stale := getattr(result, part)().GetNormals()) is not None:
            bare = type(mesh)()
            bare.CopyStructure(result)
            normals.SetInputData(bare)
            normals.Update()
            vtk_to_numpy(stale)[:] = vtk_to_numpy(getattr(normals.GetOutput(), part)().GetNormals())
    return result
