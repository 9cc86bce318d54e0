"""Times willmore beside MeshLab, VTK, libigl and Surface Evolver, interleaved, and prints the ratios."""

import csv
import math
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import evolver
from common import heading, load, normal_error, parser, row, willmore
from peers import bilaplacian, taubin, windowed_sinc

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


def at_once(*jobs: Callable[[], object]) -> None:
    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(lambda job: job(), jobs))


def noisy_torus(folder: Path, vertices: int, noise: float = 0.2) -> Path:
    path = folder / f"torus-{vertices}-{noise}.ply"
    if not path.exists():
        willmore("shape", "torus", "--vertices", vertices, "--noise", noise, "-o", path)
    return path


def smoothing(_: Path, folder: Path) -> None:
    heading("`smooth`, file to file", "Vertices", "Peer", "Its time", "Its error", "Ours", "Time", "Error", "Time over")
    ours, theirs = folder / "ours.ply", folder / "theirs.ply"
    races: list[tuple[int, str, Callable[[Path, Path], None], list[str]]] = [
        (230_000, "MeshLab, 20 Taubin steps", taubin, []),
        (930_000, "MeshLab, 20 Taubin steps", taubin, []),
        (930_000, "VTK, 20 windowed sinc steps", windowed_sinc, ["--quick"]),
        (930_000, "The same with the pass band 0.01", partial(windowed_sinc, pass_band=0.01), ["--quick"]),
    ]
    for vertices, name, peer, flags in races:
        source, (truth, faces) = noisy_torus(folder, vertices), load(noisy_torus(folder, vertices, 0))
        jobs = partial(peer, source, theirs), partial(willmore, "smooth", source, "-o", ours, *flags, quiet=False)
        its, own = best_times(*jobs, rounds=7)
        its_error, own_error = (f"{normal_error(load(path)[0], truth, faces):.2f}°" for path in [theirs, ours])
        command = "`" + " ".join(["smooth", *flags]) + "`"
        row(f"{vertices:,}", name, f"{its:.2f} s", its_error, command, f"{own:.2f} s", own_error, f"{own / its:.2f}")

    source, (truth, faces) = noisy_torus(folder, 140_000), load(noisy_torus(folder, 140_000, 0))
    solve = partial(bilaplacian, load(source)[0], faces.astype("int64"))
    its, own = best_times(solve, partial(willmore, "smooth", source, "-o", ours), rounds=2)
    its_error, own_error = (f"{normal_error(points, truth, faces):.2f}°" for points in [solve(), load(ours)[0]])
    name = "libigl, one implicit step, in memory"
    row("140,000", name, f"{its:.2f} s", its_error, "`smooth`", f"{own:.2f} s", own_error, f"{own / its:.2f}")


def threads(_: Path, folder: Path) -> None:
    """The limit is the speed-up of two separate runs on one thread each, which share nothing but the machine."""
    heading("Whole commands on one thread and on two", "Command", "Vertices", "One", "Two", "Speed-up", "Limit")
    commands = [("smooth", 930_000), ("smooth --quick", 930_000), ("smooth --strength 3", 230_000)]
    for command, vertices in [*commands, ("flow --steps 5", 230_000)]:
        run = partial(willmore, *command.split(), noisy_torus(folder, vertices), "--threads")
        alone, other = (partial(run, 1, "-o", folder / f"{name}.ply") for name in ["out", "other"])
        jobs = alone, partial(run, 2, "-o", folder / "out.ply"), partial(at_once, alone, other)
        one, two, pair = best_times(*jobs, rounds=5)
        row(
            f"`{command}`", f"{vertices:,}", f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", f"{2 * one / pair:.2f}"
        )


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
        [ours] = best_times(partial(flow, "--max-steps", steps), rounds=5)
        row(name, recipe, f"{goal:.2f}", f"{seconds:.1f} s", f"{ours:.3f} s", f"{seconds / ours:.0f}")


def nesting(meshes: Path, folder: Path) -> None:
    heading("`flow` to steady state", "Input", "Nested", "`--inner-tau 0`", "Ratio")
    willmore("shape", "sphere", "-o", folder / "sphere.obj")
    for source, spec in [*((meshes / name, "iso") for name in MINIMA), (folder / "sphere.obj", "l1:0.01")]:
        flow = partial(willmore, "flow", source, "-o", folder / "out.obj", "--anisotropy", spec)
        nested, explicit = best_times(flow, partial(flow, "--inner-tau", 0))
        row(f"{source.name}, `{spec}`", f"{nested:.2f} s", f"{explicit:.2f} s", f"{nested / explicit:.2f}")


def crystals(meshes: Path, folder: Path) -> None:
    heading("`flow` to steady state", "Run", "Time", "Over", "Time", "Ratio")
    inputs = {name: meshes / f"{name}.obj" for name in ["spot", "bob"]}
    for vertices in [2562, 40_962]:
        inputs[f"sphere {vertices}"] = folder / f"sphere-{vertices}.obj"
        willmore("shape", "sphere", "--vertices", vertices, "-o", inputs[f"sphere {vertices}"])
    inputs |= {"bunny": meshes / "stanford-bunny.obj", "ellipsoid 40962": folder / "ellipsoid.obj"}
    willmore("shape", "sphere", "--vertices", 40_962, "--axes", "1.6,1,0.7", "-o", inputs["ellipsoid 40962"])
    pairs = [
        *([(name, "l1:0.05"), (name, "iso")] for name in ["sphere 2562", "spot", "bob"]),
        [("sphere 2562", "l1:0.0001"), ("sphere 2562", "l1:0.01")],
        [("sphere 40962", "l1:0.01"), ("sphere 2562", "l1:0.01")],
        [("bunny", "iso"), ("ellipsoid 40962", "iso")],
    ]
    flow = partial(willmore, "flow", "-o", folder / "out.obj")
    for pair in pairs:
        times = best_times(*(partial(flow, inputs[name], "--anisotropy", *flags.split()) for name, flags in pair))
        names = [f"{name}, `{flags}`" for name, flags in pair]
        row(names[0], f"{times[0]:.2f} s", names[1], f"{times[1]:.2f} s", f"{times[0] / times[1]:.2f}")


def scaling(_: Path, folder: Path) -> None:
    heading("As meshes grow", "Command", "Format", "100,000 vertices", "1,000,000", "Ratio", "Peak memory")
    commands = ["smooth --quick", "smooth --strength 1", "smooth --strength 10", "flow --steps 5"]
    for command, kind in [*(("smooth", kind) for kind in ["ply", "obj", "stl"]), *((each, "ply") for each in commands)]:
        sources = [folder / f"{vertices}.{kind}" for vertices in [100_000, 1_000_000]]
        for source in sources:
            willmore("convert", noisy_torus(folder, int(source.stem)), "-o", source)
        run = partial(willmore, *command.split(), "-o", folder / f"out.{kind}")
        small, (large, memory) = (min(runs) for runs in zip(*(map(run, sources) for _ in range(3)), strict=True))
        cells = f"{small[0]:.2f} s", f"{large:.2f} s", f"{large / small[0]:.1f}", f"{memory / 1e9:.2f} GB"
        row(f"`{command}`", kind.upper(), *cells)
    seconds, memory = willmore("smooth", noisy_torus(folder, 5_000_000), "-o", folder / "out.ply")
    print(f"\n5M vertices: {seconds:.0f} s and {memory / 1e9:.1f} GB")


def main() -> None:
    parts = {part.__name__: part for part in [smoothing, threads, minimising, nesting, crystals, scaling]}
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=parts, nargs="*", default=parts, help="run just these parts")
    chosen = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen.only:
            parts[name](chosen.meshes, Path(folder))


if __name__ == "__main__":
    main()
