"""The viewer: the time from a move of its slider to the picture, and its memory on a long recording."""

import shlex
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from common import WILLMORE, heading, row, willmore
from screen import SLIDER, viewer

VIEWER = Path(WILLMORE).with_name("willmore-view")
ROUNDS = 5


def moves(folder: Path) -> list[tuple[str, float, float]]:
    """In a new window: each move's strength, its seconds, and those of `willmore smooth` from file to file."""
    (track, height), found = SLIDER, []
    with viewer(VIEWER, folder, "in.ply") as window:
        window.wait_for("in.ply")
        for move, percent in enumerate([54, 32, 54, 78]):
            window.do("mousemove", track[len(track) * percent // 100], height, "sleep", 1)
            start = time.perf_counter()
            window.do("click", 1)
            window.wait_for("in.ply: smooth (working)" if move else "in.ply (working)")
            window.wait_for("in.ply: smooth (unsaved)")
            seconds = time.perf_counter() - start
            strength = shlex.split(window.command_line())[-1]
            window.do("sleep", 0.5)
            command, _ = willmore("smooth", folder / "in.ply", "-o", folder / "out.ply", "--strength", strength)
            found.append((strength if move else f"{strength}, as the first move", seconds, command))
    return found


def peak_megabytes(folder: Path, frames: int) -> float:
    """While it surveys so many frames, and plays them into a GIF."""
    command = ["/usr/bin/time", "-f", "%M", str(VIEWER), *frames * ["in.ply"], "--size", "320x240", "--gif", "out.gif"]
    done = subprocess.run(command, cwd=folder, check=True, stderr=subprocess.PIPE, text=True)
    return 1024 * int(done.stderr.split()[-1]) / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        willmore("shape", "torus", "--vertices", 50_000, "--noise", 0.2, "-o", folder / "in.ply")
        heading("A noisy torus of 50,000 vertices; medians", "Strength", "In the window", "The command", "Ratio")
        for rounds in zip(*(moves(folder) for _ in range(ROUNDS)), strict=True):
            names, *times = zip(*rounds, strict=True)
            ours, theirs = map(statistics.median, times)
            row(names[0], f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}")
        heading("Peak memory on a recording of it", "100 frames", "1,000 frames", "Ratio")
        short, long = (peak_megabytes(folder, frames) for frames in (100, 1000))
        row(f"{short:.0f} MB", f"{long:.0f} MB", f"{long / short:.2f}")


if __name__ == "__main__":
    main()
