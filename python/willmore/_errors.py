"""The package's exception classes."""

from typing import Any

from ._arrays import Faces, Points


class FormatError(OSError, ValueError):
    """A file's name or content is wrong. It can be caught as either `OSError` or `ValueError`."""


class Unfinished(RuntimeError):
    """A run ended early: it met a singularity, a step failed, or the log or a frame could not be written.

    Attributes:
        points, faces: The last valid state.
        stop: "collapsed", "pinched", "ruptured", "lifted_off", "distorted" or "failed".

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
        # The exception must be picklable, so that it can be raised across a process pool.
        return type(self), (str(self), self.points, self.faces, self.stop)
