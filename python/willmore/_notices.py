"""Warnings."""

import sys
import warnings


class Note(UserWarning):
    """Something that you may want to know, such as what was repaired, or what a format cannot hold.

    A reason to doubt a result is a plain `UserWarning`, so this leaves just those, as `--quiet` does:

    >>> import warnings
    >>> warnings.simplefilter("ignore", willmore.Note)
    """

    __module__ = "willmore"


def warn(text: str, is_note: bool) -> None:
    """Warns in the name of the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, Note if is_note else UserWarning, stacklevel=level)
