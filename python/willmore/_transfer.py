"""Carries the data of a mesh over to a result that has other points and faces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Faces, Points, Sources


def flattened(faces: Faces) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The corners of all faces in a row, and where each face begins among them, followed by their number."""
    if isinstance(faces, np.ndarray):
        return faces.ravel(), np.arange(len(faces) + 1) * faces.shape[1]
    return np.concatenate(faces).astype(np.int64), np.cumsum([0, *map(len, faces)])


class Transfer:
    """Interpolates each new point in the old face under one of its new faces."""

    def __init__(self, points: Points, faces: Faces, new_faces: Faces, sources: Sources) -> None:
        places, self.faces = sources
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
