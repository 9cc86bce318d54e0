"""A flow as a fixed number of frames, for the timeline of another program."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._adapters import Input
from ._arrays import Faces, FacesLike, MeshLike, Points
from ._runs import Progress, flow
from ._steps import Step
from ._transfer import flattened

# Points that slide within the surface show only in its texture, so they count with this weight.
_SLIDING = 0.1


def animate(
    points: MeshLike, faces: FacesLike = None, *, frame_count: int = 25, progress: Progress = None, **keywords: Any
) -> list[Any]:
    """The results of `flow` at so many moments, from the input to the end, which are spaced to move at an even pace.

    The other keywords are those of `flow`, without those that remesh.

    >>> frames = willmore.animate(*willmore.shape("sphere", vertices=162), anisotropy="l1:0.1", frame_count=5)
    >>> len(frames), frames[2][0].shape
    (5, (162, 3))
    """
    if keywords.get("remesh") or keywords.get("split"):
        raise ValueError("animate needs the same points in all frames; record a run that remeshes with `frames`")
    if not isinstance(frame_count, int) or frame_count < 2:
        raise ValueError(f"frame_count cannot be {frame_count!r}: give a whole number, 2 or above")
    given = Input(points, faces)
    paced = _Paced(frame_count, given.arrays[1] if given.layout.columns == 3 else None)

    def record(step: Step) -> None:
        paced.add(step.points)
        if progress is not None:
            progress(step)

    _, cells = flow(given.arrays[0][:, : given.layout.columns], given.layout.faces, progress=record, **keywords)
    return [given.result((frame, cells.copy()), lambda: None) for frame in paced.frames()]


def _normals(points: Points, faces: Faces) -> Points:
    """The unit normal at each point, from the corners of its faces. It is zero on a curve."""
    corners, starts = flattened(faces)
    following = np.arange(1, len(corners) + 1)
    following[starts[1:] - 1] = starts[:-1]
    edges, sums = points[corners[following]] - points[corners], np.zeros_like(points)
    np.add.at(sums, corners[following], np.cross(edges, edges[following]))
    return np.asarray(sums / np.linalg.norm(sums, axis=1, keepdims=True).clip(np.finfo(float).tiny))


class _Paced:
    """States with the distance that the surface has moved up to each. It keeps a few for each frame."""

    def __init__(self, count: int, faces: Faces) -> None:
        self._count, self._faces = count, faces
        self._states: list[tuple[float, Points]] = []

    def add(self, points: Points) -> None:
        way, last = self._states[-1] if self._states else (0.0, points)
        moves = points - last
        across = moves if self._faces is None else (moves * _normals(points, self._faces)).sum(1)
        length = np.hypot(np.linalg.norm(across), _SLIDING * np.linalg.norm(moves))
        self._states.append((way + float(length), points.copy()))
        if len(self._states) > 4 * self._count:
            ways = np.array([way for way, _ in self._states])
            del self._states[1 + int((ways[2:] - ways[:-2]).argmin())]

    def frames(self) -> list[Points]:
        ways, states = [way for way, _ in self._states], [points for _, points in self._states]
        places = np.interp(np.linspace(0, ways[-1], self._count), ways, range(len(ways)))
        return [states[int(at)] + at % 1 * (states[int(np.ceil(at))] - states[int(at)]) for at in places]
