"""Times flows beside another build, and measures the error in time of their results."""

import csv
import statistics
import tempfile
from functools import partial
from pathlib import Path

import igl
import numpy as np
from common import WILLMORE, heading, load, parser, row, willmore
from speed import best_times

EGG = "sphere --vertices 642 --axes 1.5,1,0.7"
# Each start is a file among the public meshes, or the arguments of `shape`.
TO_REST = [
    ("sphere --axes 1.6,1,0.7", ""),
    ("torus --vertices 3000", ""),
    ("spot.obj", ""),
    ("bob.obj", ""),
    ("stanford-bunny.obj", ""),
    ("double-torus.obj", "--remesh"),
    ("sphere", "--anisotropy ellipsoid:2,1,1"),
    ("sphere", "--anisotropy l1:0.01"),
    ("sphere", "--anisotropy l1:0.0001"),
    ("sphere --vertices 40962", "--anisotropy l1:0.01"),
    ("spot.obj", "--anisotropy l1:0.05"),
    ("sphere --axes 1,1,1.1", "--reduced-volume 0.7"),
    ("dome", "--energy area --keep volume --substrate 0.5"),
]
IN_TIME = [
    (EGG, "--time 0.1"),
    (EGG, "--time 0.15 --energy area"),
    ("sphere --vertices 642 --noise 0.2", "--time 0.001"),
    ("sphere --vertices 642", "--time 0.01 --anisotropy l1:0.05"),
    ("torus --vertices 800", "--time 0.01 --anisotropy l1:0.1"),
    ("dome --vertices 600", "--time 0.2 --energy area --keep volume --substrate 0.5"),
]


def source(start: str, meshes: Path, folder: Path) -> Path:
    if start.endswith(".obj"):
        return meshes / start
    willmore("shape", *start.split(), "-o", folder / "start.obj")
    return folder / "start.obj"


def last_row(log: Path) -> dict[str, str]:
    with log.open() as file:
        return list(csv.DictReader(file))[-1]


def beside(baseline: str, title: str, cases: list[tuple[str, str]], meshes: Path, folder: Path) -> None:
    heading(title, "Start", "Options", "Baseline", "Ours", "Ratio")
    ratios = []
    for start, flags in cases:
        flow = partial(willmore, "flow", source(start, meshes, folder), "-o", folder / "out.obj", *flags.split())
        before, now = best_times(partial(flow, program=baseline), partial(flow, program=WILLMORE))
        ratios.append(now / before)
        row(f"`{start}`", f"`{flags}`" if flags else "", f"{before:.2f} s", f"{now:.2f} s", f"{ratios[-1]:.2f}")
    row("Geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.2f}")


def errors(meshes: Path, folder: Path) -> None:
    columns = "Steps, by default", "Error", "Estimate", "Steps, at 1e-3", "Error", "Estimate"
    heading("The error in time", "Start", "Options", *columns)
    for start, flags in IN_TIME:
        first, out, log = source(start, meshes, folder), folder / "out.obj", folder / "log.csv"
        flow = partial(willmore, "flow", first, "-o", out, "--log", log, *flags.split(), "--time-tolerance")
        flow(2e-5)
        exact, cells = load(out), []
        motion = np.linalg.norm(exact[0] - load(first)[0])
        for tolerance in [5e-3, 1e-3]:
            flow(tolerance)
            error = np.sqrt(igl.point_mesh_squared_distance(load(out)[0], *exact)[0].sum()) / motion
            last = last_row(log)
            cells += [last["step"], f"{error:.3%}", f"{float(last['time_error']):.3%}"]
        row(f"`{start}`", f"`{flags}`", *cells)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--baseline", help="another build of willmore, beside which the flows are timed")
    chosen = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        errors(chosen.meshes, folder)
        if chosen.baseline:
            timed = [(start, f"{flags} --time-tolerance 1e-3") for start, flags in IN_TIME]
            beside(chosen.baseline, "In time", timed, chosen.meshes, folder)
            beside(chosen.baseline, "To rest", TO_REST, chosen.meshes, folder)


if __name__ == "__main__":
    main()
