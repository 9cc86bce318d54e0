"""The exceptions of our own."""

from typing import Any

from ._arrays import Faces, Points


class FormatError(OSError, ValueError):
    """A file's name or content is wrong. That is a bad file and a bad value alike."""


class Unfinished(RuntimeError):
    """A run has not done its job: it has met a singularity, or a step, the log or a frame has failed.

    Attributes:
        points, faces: The last good state.
        stop: "collapsed", "pinched", "distorted" or "failed".

    >>> try:
    ...     willmore.flow(*willmore.shape("circle"), energy="area")
    ... except willmore.Unfinished as error:
    ...     print(error.stop, error.points.shape)
    collapsed (128, 2)
    """

    __module__ = "willmore"

    def __init__(self, message: str, points: Points, faces: Faces, stop: str) -> None:
        super().__init__(message)
        self.points, self.faces, self.stop = points, faces, stop

    def __reduce__(self) -> tuple[Any, ...]:
        # It has to come back from the workers of a process pool.
        return type(self), (str(self), self.points, self.faces, self.stop)
