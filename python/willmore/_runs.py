"""`smooth`, `flow` and `fair`, which each run to the end and return the result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any, Literal, TypeAlias

from ._arrays import FacesLike, MeshLike, Result
from ._keywords import Anisotropy, Boundary, FilePath, Keep, Region
from ._steps import Run, Step

Progress: TypeAlias = Callable[[Step], object] | None


def smooth(
    points: MeshLike,
    faces: FacesLike = None,
    *,
    strength: float | None = None,
    radius: float | None = None,
    keep_features: bool = False,
    max_move: float | None = None,
    voxel: float | Iterable[float] | Literal["off"] | None = None,
    allow_crossings: bool = False,
    quick: bool = False,
    anisotropy: Anisotropy = None,
    region: Region = None,
    boundary: Boundary | Literal["smooth"] = None,
    keep: Keep = None,
    remesh: bool = False,
    edge_length: float | None = None,
    frames: FilePath | None = None,
    every: int | None = None,
    frame_steps: Iterable[int] | None = None,
    frame_count: int | None = None,
    log: FilePath | None = None,
    plot: FilePath | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Removes noise, spikes and voxel staircases, and keeps creases and the volume. Returns new points and faces.

    Unless `remesh` is set, the points are in the order of those given, and the faces are a copy.

    Args:
        strength: Also remove detail up to about this many local edge lengths; 1 is light, and 6 heavy.
        radius: Like `strength`, but in the mesh's units.
        keep_features: Keep creases and corners sharp at any strength.
        max_move: Move no point further than this.
        voxel: The size of the voxels that the surface was made from, or "off". By default it is detected.
        allow_crossings: Skip the work of keeping the surface from passing through itself.
        quick: Use a plain filter, which is much faster. It rounds creases, and ignores spikes, voxels and crossings.
        boundary: As in `flow`, or "smooth" to even out a ragged border. The default is "pin" if only noise is removed.
        keep: As in `flow`, but "volume" by default.

    The other keywords are those of `flow`.

    >>> points, faces = willmore.shape("noisy-sphere")
    >>> smoothed, _ = willmore.smooth(points, faces, strength=2, region=points[:, 2] > 0)
    >>> bool((smoothed == points)[points[:, 2] <= 0].all())
    True
    """
    return _run_to_end("smooth", **locals())


def flow(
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
    frames: FilePath | None = None,
    every: int | None = None,
    frame_steps: Iterable[int] | None = None,
    frame_count: int | None = None,
    log: FilePath | None = None,
    plot: FilePath | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Evolves a surface or curve by anisotropic Willmore flow. Returns new points and faces.

    Unless `remesh` is set, the points are in the order of those given, and the faces are a copy.

    Args:
        anisotropy: The surface energy γ: a spec such as "l1:0.01", the path of a TOML file, or a `Crystal`.
        energy: The energy to minimise: "willmore" by default, or "area" for mean curvature flow.
        bending: Lower the anisotropic area plus (B/2) ∫ H², which rounds edges, and admits a γ that is not convex.
        kinetics: "diffusion" moves matter along the surface, and implies `energy="area"`.
        split: Go on through pinches, ruptures, lift-offs and the vanishing of parts. This implies `remesh`.
        share_volume: Keep only the total volume of all parts, so that large ones grow at the cost of small ones.
        lambda_: Add λ times the anisotropic area to the energy.
        spontaneous_curvature: The mean curvature at which the bending energy is zero; a sphere of radius R has 2/R.
        region: Move only these points: indices, a boolean mask, "ball:X,Y,Z,R", or the path of a list.
        boundary: The condition at open boundaries and at the edge of a region: "clamp" (the default) fixes the position
            and the tangent plane, and "pin" fixes only the position.
        keep: What each closed part conserves exactly: "volume", "area", both in a tuple, or "none". By default, a run
            to rest conserves the volume if the energy does not depend on the size.
        reduced_volume: Bring each closed part gradually to this reduced volume (1 for a sphere), at constant area.
        substrate: The wetting coefficient σ of a substrate at z = 0. Boundaries in that plane slide in it, and a
            drop's contact angle has the cosine σ.
        remesh, edge_length: Remesh evenly at the start, and again whenever the triangle quality degrades.
        contact, gap: Prevent parts from passing through themselves or each other. Repulsion starts at distance `gap`.
        steps, time: Follow the flow in time for this many steps, or up to this time. By default it runs to rest.
        max_steps: Stop any kind of run after at most this many steps, without changing the steps themselves.
        tau, time_tolerance: A fixed time step, or the error allowed for adaptive steps, relative to the total motion.
        gradual: Follow the flow in time until it is at rest, instead of taking the quickest way to a local minimum.
        inner_tau, inner, solver, tolerance, no_guard: The scheme's settings; see `willmore flow --help`.
        frames: Record the run, in any format that `Frames` writes.
        every, frame_steps, frame_count: Record every K-th step, only these steps, or this many evenly paced frames.
        log, plot: Write a CSV table with a row for each step, or an SVG plot.
        threads: The number of threads; all cores by default. The result does not depend on it.
        progress: Called with each `Step`, from step 0, on the calling thread. If it raises an exception, the run ends.

    Raises:
        Unfinished: If the flow meets a singularity or a step fails. The exception holds the last valid state.

    >>> cube = willmore.flow(*willmore.shape("sphere", vertices=642), anisotropy="l1:0.1")
    >>> willmore.info(*cube, anisotropy="l1:0.1")["wulff_distance"] < 0.01
    True
    """
    return _run_to_end("flow", **locals())


def fair(
    points: MeshLike,
    faces: FacesLike = None,
    *,
    fill_holes: bool = False,
    max_hole: int | None = None,
    allow_crossings: bool = False,
    anisotropy: Anisotropy = None,
    region: Region = None,
    boundary: Boundary = None,
    keep: Keep = None,
    frames: FilePath | None = None,
    every: int | None = None,
    frame_steps: Iterable[int] | None = None,
    frame_count: int | None = None,
    log: FilePath | None = None,
    plot: FilePath | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Replaces a region, or closes holes, by the surface of least bending. Returns new points and faces.

    The points and faces that were given come first, in their order, and then those of the patches.

    Args:
        fill_holes: Close holes with faired patches. Other points move only if they are in `region`.
        max_hole: Leave holes with more than this many edges open; 1000 by default.
        allow_crossings: Skip the work of keeping the result from passing through itself, and close every hole.

    The other keywords are those of `flow`.

    >>> points, faces = willmore.shape("sphere")
    >>> closed = willmore.fair(points, faces[1:], fill_holes=True)
    >>> willmore.info(*closed)["closed"]
    True
    """
    return _run_to_end("fair", **locals())


def _run_to_end(name: str, progress: Progress, **arguments: Any) -> Result:
    if progress is not None and not callable(progress):
        raise ValueError(f"progress must be a function that takes a step, not {progress!r}")
    with closing(Run(name, is_watched=progress is not None, **arguments)) as run:
        while run.stop is None:
            if run.advance() and progress is not None:
                progress(run.last)
    run.check()
    return run.result()
