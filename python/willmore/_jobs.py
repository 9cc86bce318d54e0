"""Whole jobs from file to file."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from . import _native
from ._keywords import FilePath, absolute, normalised
from ._meshes import repair, write
from ._notices import warn
from ._runs import fair, flow, smooth

# For each command, the function whose keywords it takes, and its further ones.
_KEYWORDS: dict[str, tuple[Callable[..., Any], set[str]]] = {
    "smooth": (smooth, {"label"}),
    "flow": (flow, {"checkpoint", "checkpoint_every"}),
    "fair": (fair, set()),
    "repair": (repair, set()),
    "convert": (write, {"threads"}),
}


class Outcome(NamedTuple):
    """How a job has ended: the `stop` as in `Flow`, or `None` if it took no steps, and the lines of its `summary`.

    >>> willmore.write("open.ply", *willmore.shape("dome"))
    >>> summary = willmore.run("repair", "open.ply", "solid.ply").summary
    >>> [line.split()[:2] for line in summary if line.startswith("solid")]
    [['solid', 'yes,']]
    """

    stop: str | None
    summary: list[str]


Outcome.__module__ = "willmore"


def run(
    command: Literal["smooth", "flow", "fair", "repair", "convert"], input: FilePath, output: FilePath, **keywords: Any
) -> Outcome:
    """Does what `willmore COMMAND INPUT -o OUTPUT` does, so that colours, UVs and all other data are kept.

    The keywords are those of the function of that name, without `progress`. `smooth` also takes a label map, with
    `label`. `flow` also takes `checkpoint` and `checkpoint_every`, for `resume`, and `convert` takes `encoding`.

    Raises:
        RuntimeError: If the run could not finish. The message says where its last good state is.

    >>> willmore.write("egg.ply", *willmore.shape("sphere", vertices=162, axes=(1.5, 1, 1)))
    >>> willmore.run("flow", "egg.ply", "later.ply", time=0.01).stop
    'time'
    """
    if command not in _KEYWORDS:
        raise ValueError(f"command cannot be {command!r}: give one of {', '.join(_KEYWORDS)}")
    function, further = _KEYWORDS[command]
    parameters = inspect.signature(function).parameters.values()
    known = {own.name for own in parameters if own.kind == own.KEYWORD_ONLY and own.name != "progress"} | further
    if unknown := sorted(keywords.keys() - known):
        raise TypeError(f"{command} has no keyword {unknown[0]!r}")
    return Outcome(
        *_native.run(command, absolute("input", input), absolute("output", output), normalised(keywords), warn)
    )


def resume(
    checkpoint: FilePath, *, time: float | None = None, no_frames: bool = False, threads: int | None = None
) -> Outcome:
    """Continues a flow from its checkpoint, as `willmore resume` does. `time` extends a timed run.

    >>> willmore.write("egg.ply", *willmore.shape("sphere", vertices=162, axes=(1.5, 1, 1)))
    >>> _ = willmore.run("flow", "egg.ply", "later.ply", time=0.01, checkpoint="egg.ckpt")
    >>> willmore.resume("egg.ckpt", time=0.02).stop
    'time'
    """
    keywords = normalised({"threads": threads})
    return Outcome(*_native.resume(absolute("checkpoint", checkpoint), time, no_frames, keywords, warn))
