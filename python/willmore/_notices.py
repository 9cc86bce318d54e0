"""The warnings, and the one exception of our own."""

import atexit
import sys
import warnings
from typing import Any

from . import _native
from ._arrays import Faces, Points


class Note(UserWarning):
    """Something that you may want to know, such as what was repaired, or what a format cannot hold.

    A reason to doubt a result is a plain `UserWarning`, so this leaves just those, as `--quiet` does:

    >>> import warnings
    >>> warnings.simplefilter("ignore", willmore.Note)
    """

    __module__ = "willmore"


class Unfinished(RuntimeError):
    """A run has not done its job: a part has collapsed, or a step, the log or a frame has failed.

    Attributes:
        points, faces: The last good state.
        stop: "collapsed" or "failed".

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


def warn(text: str, is_note: bool) -> None:
    """Warns in the name of the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, Note if is_note else UserWarning, stacklevel=level)


atexit.register(_native.await_files)
