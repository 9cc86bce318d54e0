"""Carries the data of a mesh over to a result that has other points and faces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Faces, Points, Sources

# Texture coordinates that agree to so many decimals differ only by rounding.
_UV_DECIMALS = 6


def flattened(faces: Faces) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The corners of all faces in a row, and where each face begins among them, followed by their number."""
    if isinstance(faces, np.ndarray):
        return faces.ravel(), np.arange(len(faces) + 1) * faces.shape[1]
    return np.concatenate(faces).astype(np.int64), np.cumsum([0, *map(len, faces)])


def has_seams(points: Points, uvs: Points) -> bool:
    """Whether points at one position have different texture coordinates."""
    return len(uvs) > 0 and len(np.unique(points, axis=0)) < len(np.unique(np.hstack([points, uvs]), axis=0))


def split_at_seams(count: int, faces: Faces, corner_uvs: Points) -> tuple[NDArray[np.int64], Faces, Points]:
    """Appends to `count` points a copy for each further UV that their corners have.

    Returns the point that each is a copy of, the faces on those, and their UVs.
    """
    corners, starts = flattened(faces)
    keys = np.column_stack([corners, corner_uvs.round(_UV_DECIMALS)])
    _, firsts, wedges = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    is_copy = ~np.isin(firsts, np.unique(corners, return_index=True)[1])
    numbers = np.where(is_copy, count + is_copy.cumsum() - 1, corners[firsts])
    copied = np.concatenate([np.arange(count), corners[firsts[is_copy]]])
    uvs, split = np.zeros((len(copied), 2)), numbers[wedges.ravel()]
    uvs[numbers] = corner_uvs[firsts]
    return copied, split.reshape(faces.shape) if isinstance(faces, np.ndarray) else np.split(split, starts[1:-1]), uvs


class Transfer:
    """Interpolates each new point in the old face under one of its new faces.

    Attributes:
        faces: The old face under each new one.
        uvs: The texture coordinates of the new points, if they have seams and so cannot be interpolated.
    """

    def __init__(self, points: Points, faces: Faces, new_faces: Faces, sources: Sources, uvs: Points | None) -> None:
        (places, self.faces, _), self.uvs = sources, uvs
        (corners, starts), (new_corners, new_starts) = flattened(faces), flattened(new_faces)
        self._corners: NDArray[np.int64] = np.zeros((len(places), 3), np.int64)
        self._weights, misses = np.zeros((len(places), 3)), np.full(len(places), np.inf)
        # A point may lie just outside the face under one of its own, so all of those are tried, triangle by triangle.
        owners, under = new_corners, np.repeat(self.faces, np.diff(new_starts))
        for k in range(1, int(np.diff(starts).max()) - 1):
            has_more = starts[under] + k + 1 < starts[under + 1]
            owners, under = owners[has_more], under[has_more]
            triangles: NDArray[np.int64] = corners[starts[under, None] + np.array([0, k, k + 1])]
            weights = _weights(points[triangles], places[owners])
            miss = np.linalg.norm(np.einsum("ij,ijk->ik", weights, points[triangles]) - places[owners], axis=1)
            order = np.lexsort((miss, owners))
            best = order[np.unique(owners[order], return_index=True)[1]]
            best = best[miss[best] < misses[owners[best]]]
            own = owners[best]
            self._corners[own], self._weights[own], misses[own] = triangles[best], weights[best], miss[best]

    def at_points(self, values: NDArray[Any], *, are_labels: bool | None = None) -> NDArray[Any]:
        """Interpolates values. Labels, which by default are all but floats, are taken from the nearest corner."""
        if values.dtype.kind != "f" if are_labels is None else are_labels:
            return np.asarray(values[self._corners[np.arange(len(self._corners)), self._weights.argmax(1)]])
        blended = np.einsum("ij,ij...->i...", self._weights, values[self._corners])
        return np.asarray(blended if values.dtype.kind == "f" else blended.round(), values.dtype)


def _weights(triangles: Points, places: Points) -> Points:
    """The barycentric coordinates of the places, clamped to their triangles."""
    spokes = triangles - places[:, None]
    areas = np.cross(np.roll(spokes, -1, 1), np.roll(spokes, -2, 1))
    weights = np.einsum("ijk,ik->ij", areas, areas.sum(1)).clip(0)
    weights[weights.sum(1) == 0, 0] = 1
    return np.asarray(weights / weights.sum(1, keepdims=True))
