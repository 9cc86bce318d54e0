"""A run, one step at a time."""

from __future__ import annotations

from typing import Any, Literal

from . import _native
from ._adapters import Input
from ._arrays import Arrays, Faces, FacesLike, InputLayout, MeshLike, Points
from ._errors import Unfinished
from ._keywords import Anisotropy, Boundary, Keep, Region, normalised
from ._notices import warn

SINGULARITIES = ("collapsed", "pinched", "ruptured", "lifted_off", "distorted")


class Step:
    """The state of a run after a step. It does not change when the run continues.

    Attributes:
        index: The number of steps taken, which is 0 for the input.
        time: The time reached. In a run to rest it has no physical meaning, and only orders the steps.
        energy: The energy that the flow minimises.
        done: The completed fraction of the run, or `None` if the total is unknown.

    >>> step = next(willmore.Flow(*willmore.shape("ellipse"), steps=4))
    >>> step.index, step.done, step.points.shape, step.figures["converged"]
    (1, 0.25, (128, 2), 1)
    """

    __module__ = "willmore"

    def __init__(self, state: _native.State, layout: InputLayout) -> None:
        self.index, self.time, self.energy, self.done = state.index, state.time, state.energy, state.done
        self._state, self._layout = state, layout
        self._arrays: Arrays | None = None
        self._figures: dict[str, float] | None = None

    @property
    def points(self) -> Points:
        """The points, as `flow` would return them."""
        return self._mesh()[0]

    @property
    def faces(self) -> Faces:
        """The faces, which change only by remeshing or filling holes."""
        return self._mesh()[1]

    @property
    def figures(self) -> dict[str, float]:
        """This step's row of the log, by column: "willmore", "area", "volume", "wulff_distance" and the others."""
        self._figures = self._figures or self._state.figures(warn)
        return self._figures

    def _mesh(self) -> Arrays:
        self._arrays = self._arrays or self._layout.restore(self._state.arrays(warn))
        return self._arrays

    def __getstate__(self) -> dict[str, Any]:
        """The native state cannot be pickled, so all that it would give is computed first."""
        plain = {name: getattr(self, name) for name in ["index", "time", "energy", "done"]}
        return {**plain, "_arrays": self._mesh(), "_figures": self.figures}

    def __repr__(self) -> str:
        return f"Step(index={self.index}, time={self.time:.6g}, energy={self.energy:.6g})"


class Run:
    """Wraps a native run. `Flow`, `smooth`, `flow` and `fair` are all built on it."""

    last: Step

    def __init__(self, name: str, is_watched: bool, points: MeshLike, faces: FacesLike, **keywords: Any) -> None:
        self._input = given = Input(points, faces)
        settings = normalised(keywords, len(given.arrays[0]))._replace(traced_uvs=given.uvs)
        self._run = _native.Run(name, given.arrays, settings, is_watched)
        self._index = -1
        self.stop: str | None = None
        self.problem: str | None = None

    def advance(self) -> bool:
        """Advances the run, and returns whether it took a new step. A run can end without taking one."""
        state = self._run.advance(warn)
        before, self._index = self._index, state.index
        self.last, self.stop, self.problem = Step(state, self._input.layout), state.stop, state.problem
        return state.index != before

    def result(self) -> Any:
        """A fresh copy of the last state, since a callback may have modified the arrays of the last `Step`."""
        return self._input.result(self.last._state.arrays(warn), lambda: self.last._state.sources(warn))

    def check(self) -> None:
        if self.stop and self.problem:
            last = self._input.layout.restore(self.last._state.arrays(warn))
            raise Unfinished(f"{self.problem} (see this exception's `points` and `faces`)", *last, self.stop)

    def close(self) -> None:
        self._run.close()


class Flow:
    """The steps of `flow`, as an iterator. It takes the same keywords, except those that record a run.

    Nothing is computed ahead, so you may leave the loop at any step. You can also resume it after Ctrl-C. A
    singularity ends the iteration with a warning, and a failed step raises `Unfinished`.

    >>> run = willmore.Flow(*willmore.shape("sphere", vertices=642, axes=(2, 1, 1)))
    >>> energies = [step.energy for step in run]
    >>> run.stop, energies[-1] < energies[0]
    ('steady', True)
    """

    __module__ = "willmore"

    def __init__(
        self,
        points: MeshLike,
        faces: FacesLike = None,
        *,
        anisotropy: Anisotropy = None,
        energy: Literal["willmore", "area"] | None = None,
        bending: float | None = None,
        kinetics: Literal["attachment", "diffusion"] | None = None,
        split: bool = False,
        share_volume: bool = False,
        lambda_: float | None = None,
        spontaneous_curvature: float | None = None,
        region: Region = None,
        boundary: Boundary = None,
        keep: Keep = None,
        reduced_volume: float | None = None,
        substrate: float | None = None,
        remesh: bool = False,
        edge_length: float | None = None,
        contact: bool = False,
        gap: float | None = None,
        steps: int | None = None,
        max_steps: int | None = None,
        time: float | None = None,
        tau: float | None = None,
        time_tolerance: float | None = None,
        inner_tau: float | None = None,
        inner: Literal["nonlinear", "linear"] | None = None,
        solver: Literal["lbfgs", "newton"] | None = None,
        tolerance: float | None = None,
        no_guard: bool = False,
        gradual: bool = False,
        threads: int | None = None,
    ) -> None:
        keywords = {name: value for name, value in locals().items() if name != "self"}
        self._run = Run("flow", True, **keywords)
        try:
            self._run.advance()
        except BaseException:
            self._run.close()
            raise

    @property
    def state(self) -> Step:
        """The last step. Before the first, it is the input as step 0."""
        return self._run.last

    @property
    def stop(
        self,
    ) -> (
        Literal[
            "steady",
            "saddle",
            "steps",
            "time",
            "self_similar",
            "unresolved",
            "nothing_free",
            "failed",
            "collapsed",
            "pinched",
            "ruptured",
            "lifted_off",
            "distorted",
        ]
        | None
    ):
        """Why the flow has ended, or `None` if it has not."""
        return self._run.stop  # type: ignore[return-value]

    def __iter__(self) -> Flow:
        return self

    def __next__(self) -> Step:
        if self.stop is not None:
            raise StopIteration
        is_new = self._run.advance()
        if self.stop in SINGULARITIES and self._run.problem:
            warn(f"{self._run.problem} (see this flow's `state`)", is_note=False)
        else:
            self._run.check()
        if not is_new:
            raise StopIteration
        return self.state
