"""Times willmore beside MeshLab, libigl and Surface Evolver, interleaved, and prints the ratios."""

import csv
import math
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import evolver
import igl
import pymeshlab
import scipy.sparse.linalg
from common import Faces, Points, heading, load, normal_error, parser, row, willmore

MINIMA = {"spot.obj": 8 * math.pi, "bob.obj": 4 * math.pi**2}


def best_times(*jobs: Callable[[], object], rounds: int = 3) -> list[float]:
    """Runs the jobs in turn, several times, and returns the shortest time of each."""
    times = [math.inf] * len(jobs)
    for _ in range(rounds):
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            times[k] = min(times[k], time.perf_counter() - start)
    return times


def noisy_torus(folder: Path, vertices: int, noise: float = 0.2) -> Path:
    path = folder / f"torus-{vertices}-{noise}.ply"
    if not path.exists():
        willmore("shape", "torus", "--vertices", vertices, "--noise", noise, "-o", path)
    return path


def taubin(source: Path, target: Path) -> None:
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(source))
    meshes.apply_coord_taubin_smoothing(stepsmoothnum=20)
    meshes.save_current_mesh(str(target))


def bilaplacian(points: Points, faces: Faces) -> Points:
    laplacian, mass = igl.cotmatrix(points, faces), igl.massmatrix(points, faces)
    tau = 4 * igl.avg_edge_length(points, faces) ** 4
    system = mass + tau * laplacian @ scipy.sparse.diags(1 / mass.diagonal()) @ laplacian
    solved: Points = igl.min_quad_with_fixed(system.tocsc(), -(mass @ points), Y=points[:0], pd=True)
    return solved


def smoothing(_: Path, folder: Path) -> None:
    heading("`smooth`, file to file", "Vertices", "Peer", "Peer's time", "Ours", "Speed-up", "Peer's error", "Ours")
    ours, theirs = folder / "ours.ply", folder / "theirs.ply"
    for vertices in [140_000, 200_000, 600_000]:
        source, (truth, faces) = noisy_torus(folder, vertices), load(noisy_torus(folder, vertices, 0))
        smooth = partial(willmore, "smooth", source, "-o", ours)
        if vertices == 140_000:
            solve = partial(bilaplacian, load(source)[0], faces.astype("int64"))
            peer, times, result = "libigl, in memory", best_times(solve, smooth, rounds=2), solve()
        else:
            peer, times = "MeshLab, 20 Taubin steps", best_times(partial(taubin, source, theirs), smooth)
            result = load(theirs)[0]
        errors = [f"{normal_error(points, truth, faces):.2f}°" for points in [result, load(ours)[0]]]
        row(vertices, peer, *(f"{t:.2f} s" for t in times), f"{times[0] / times[1]:.2f}", *errors)


def minimising(meshes: Path, folder: Path) -> None:
    heading("Beside Surface Evolver", "Mesh", "Evolver's recipe", "Goal w", "Evolver", "Ours", "Speed-up")
    for name, minimum in MINIMA.items():
        runs = {recipe: evolver.history(*load(meshes / name), recipe, 30, folder) for recipe in evolver.RECIPES}
        goal = max(1.01 * minimum, min(energy for run in runs.values() for _, energy in run))
        seconds, recipe = min((when, recipe) for recipe, run in runs.items() for when, energy in run if energy <= goal)
        flow = partial(willmore, "flow", meshes / name, "-o", folder / "out.obj")
        flow("--log", folder / "log.csv")
        with (folder / "log.csv").open() as log:
            steps = next(step["step"] for step in csv.DictReader(log) if float(step["willmore"]) <= goal)
        [ours] = best_times(partial(flow, "--steps", steps), rounds=5)
        row(name, recipe, f"{goal:.2f}", f"{seconds:.1f} s", f"{ours:.3f} s", f"{seconds / ours:.0f}")


def nesting(meshes: Path, folder: Path) -> None:
    heading("`flow` to steady state", "Input", "Nested", "`--inner-tau 0`", "Ratio")
    willmore("shape", "sphere", "-o", folder / "sphere.obj")
    for source, spec in [*((meshes / name, "iso") for name in MINIMA), (folder / "sphere.obj", "l1:0.01")]:
        flow = partial(willmore, "flow", source, "-o", folder / "out.obj", "--anisotropy", spec)
        nested, explicit = best_times(flow, partial(flow, "--inner-tau", 0))
        row(f"{source.name}, `{spec}`", f"{nested:.2f} s", f"{explicit:.2f} s", f"{nested / explicit:.2f}")


def scaling(_: Path, folder: Path) -> None:
    heading("`smooth` as meshes grow", "Strength", "100k", "1M", "Ratio", "Peak memory at 1M")
    smooth = partial(willmore, "smooth", "-o", folder / "out.ply")
    for strength in [None, 1, 10]:
        flags = ["--strength", strength] if strength else []
        small, large = (min(smooth(*flags, noisy_torus(folder, n)) for _ in range(2)) for n in [100_000, 1_000_000])
        row(
            strength or "default",
            f"{small[0]:.2f} s",
            f"{large[0]:.2f} s",
            f"{large[0] / small[0]:.1f}",
            f"{large[1] / 1e9:.2f} GB",
        )
    seconds, memory = smooth(noisy_torus(folder, 5_000_000))
    print(f"\n5M vertices: {seconds:.0f} s and {memory / 1e9:.1f} GB")


def main() -> None:
    parts = {part.__name__: part for part in [smoothing, minimising, nesting, scaling]}
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=parts, nargs="+", default=parts, help="run just these parts")
    chosen = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen.only:
            parts[name](chosen.meshes, Path(folder))


if __name__ == "__main__":
    main()
