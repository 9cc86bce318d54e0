"""Validates the caller's array-likes and converts them for the native module, and converts results back."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points: TypeAlias = NDArray[np.float64]
# Faces of mixed sizes are a list of lists. Typing that case as `Any` saves all other callers from casting.
Faces: TypeAlias = NDArray[np.int64] | Any
FacesLike: TypeAlias = ArrayLike | Sequence[ArrayLike] | None
# Points, or a whole mesh of trimesh, PyVista or VTK. A result is then a mesh of the same kind.
MeshLike: TypeAlias = ArrayLike | Any
Result: TypeAlias = tuple[Points, Faces] | Any
# Points with three columns, and their faces.
Arrays: TypeAlias = tuple[Points, Faces]
# The position on the input of each point of a result, the input's face under each face, and the UVs of each corner.
Sources: TypeAlias = tuple[Points, NDArray[np.int64], Points]

# The checks for common mistakes trust a pattern only if it holds for more than this many indices.
_PATTERN_LENGTH = 12


class InputLayout(NamedTuple):
    """The input's number of columns and its faces, which are used to give a result the same form."""

    columns: int
    faces: Faces

    def restore(self, arrays: Arrays) -> Arrays:
        points, faces = arrays
        if faces is None:
            faces = self.faces.copy() if isinstance(self.faces, np.ndarray) else [face.copy() for face in self.faces]
        return np.ascontiguousarray(points[:, : self.columns]), faces


def validated(points: ArrayLike, faces: FacesLike) -> tuple[Arrays, InputLayout]:
    points, faces = _points(points), None if faces is None else _faces(faces)
    is_curve = isinstance(faces, np.ndarray) and faces.shape[1] == 2
    if points.shape[1] == 3 and faces is None:
        raise ValueError("n × 3 points need faces; for a curve give n × 2 points, or m × 2 segments")
    if points.shape[1] == 2 and not (is_curve or faces is None):
        raise ValueError("n × 2 points are a curve, which takes m × 2 segments; a surface needs a third coordinate")
    if faces is None and len(points) < 2:
        raise ValueError(f"a curve needs two points or more, not {len(points)}")
    in_space = points if points.shape[1] == 3 else np.column_stack([points, np.zeros(len(points))])
    return (np.require(in_space, requirements=["C", "ALIGNED"]), faces), InputLayout(points.shape[1], faces)


def without_zero_z(arrays: Arrays) -> Arrays:
    """Drops the z column if the arrays are a curve in the plane z = 0."""
    points, faces = arrays
    is_flat_curve = isinstance(faces, np.ndarray) and faces.shape[1] == 2 and not points[:, 2].any()
    return InputLayout(2 if is_flat_curve else 3, faces).restore(arrays)


def _points(given: ArrayLike) -> Points:
    if isinstance(given, tuple) and len(given) == 2 and getattr(given[0], "ndim", 0) == 2:
        raise ValueError("points and faces are two arguments; unpack a pair of them with *")
    try:
        points = np.asarray(given)
        if points.dtype.kind not in "fiuO":
            raise TypeError(f"these are {points.dtype}")
        points = points.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"points must be an n × 3 or n × 2 array of real numbers: {error}") from None
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError(f"points must have a row for each point and 3 or 2 columns, not the shape {points.shape}")
    if np.ma.is_masked(given):
        raise ValueError("points has masked entries; fill them in")
    return points


def _faces(given: Any) -> Faces:
    if np.ma.is_masked(given):
        raise ValueError("faces has masked entries; give faces of mixed sizes as a list of lists")
    if isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object):
        try:
            sizes = [len(face) for face in given]
        except TypeError:
            return _face_array(np.asarray(given, dtype=object))
        corners = _vertex_indices("faces", list(chain.from_iterable(given)))
        if len(set(sizes)) > 1 and corners.ndim == 1:
            rest = iter(corners.tolist())
            return [list(islice(rest, size)) for size in sizes]
        given = corners.reshape(len(sizes), max(sizes, default=3), *corners.shape[1:])
    return _face_array(np.asarray(given))


def _face_array(faces: NDArray[Any]) -> NDArray[np.int64]:
    in_pyvista = "PyVista has that as `regular_faces`, or `irregular_faces`"
    if faces.ndim != 2 or faces.shape[1] < 2:
        raise ValueError(f"faces must have a row of indices for each face, not the shape {faces.shape}; {in_pyvista}")
    if len(faces) > _PATTERN_LENGTH and faces.shape[1] > 3 and (faces[:, 0] == faces.shape[1] - 1).all():
        raise ValueError(f"each row of faces begins with its length, and must have the indices alone; {in_pyvista}")
    if len(faces) in (3, 4) and faces.shape[1] > _PATTERN_LENGTH and len(set(faces[0].tolist())) < faces.shape[1]:
        raise ValueError(f"faces has the shape {faces.shape}, and must have a row for each face; transpose it")
    return _vertex_indices("faces", faces)


def _vertex_indices(name: str, given: Any) -> NDArray[np.int64]:
    """Validates vertex indices, and returns them as a new int64 array."""
    try:
        indices = np.asarray(given)
        indices = np.asarray(indices.tolist()) if indices.dtype == object else indices
    except ValueError:
        indices = np.asarray(given, dtype=object)
    is_whole = indices.dtype.kind in "iu" or (indices.dtype.kind == "f" and (indices == np.trunc(indices)).all())
    if not is_whole:
        raise ValueError(f"{name} must hold vertex indices, which are whole numbers; these are {indices.dtype}")
    for index in (indices.min(initial=0).item(), indices.max(initial=0).item()):
        if not 0 <= index < 2**63:
            raise ValueError(f"{name} has the index {index}, but vertices are numbered from 0 to their count less 1")
    return np.array(indices, dtype=np.int64, order="C")


def region_indices(given: Any, count: int) -> list[int]:
    """The vertices of a mask or of a collection of indices, for a mesh of `count` points."""
    if np.ma.is_masked(given):
        raise ValueError("region has masked entries; give its `compressed()` indices, or a plain boolean mask")
    is_lazy = isinstance(given, Iterable) and not hasattr(given, "__array__")
    region = np.asarray(list(given) if is_lazy else given).ravel()
    if region.dtype.kind == "b":
        if len(region) != count:
            raise ValueError(f"region is a mask of {len(region)} entries, but there are {count} points")
        region = np.flatnonzero(region)
    elif region.dtype.kind in "fiu" and _is_a_mask_of_numbers(region, count):
        raise ValueError("region looks like a mask, but is not boolean; give `region > 0`, or each index once")
    indices: list[int] = _vertex_indices("region", region).tolist()
    return indices


def _is_a_mask_of_numbers(region: NDArray[Any], count: int) -> bool:
    """Detects a 0/1 mask or an array of labels, which would be misread as a few indices repeated many times."""
    distinct = len(np.unique(region))
    if len(region) == count > 2:
        return distinct <= max(2, count // 4)
    return len(region) > _PATTERN_LENGTH * distinct
