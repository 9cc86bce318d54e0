"""The time from a move of the viewer's slider to its picture, beside `willmore smooth` from file to file."""

import shlex
import statistics
import tempfile
import time
from pathlib import Path

from common import WILLMORE, heading, row, willmore
from screen import SLIDER, viewer

ROUNDS = 5


def main() -> None:
    heading("A noisy torus of 50,000 vertices; medians", "Strength", "In the window", "The command", "Ratio")
    with tempfile.TemporaryDirectory() as name:
        folder, (track, height) = Path(name), SLIDER
        willmore("shape", "torus", "--vertices", 50_000, "--noise", 0.2, "-o", folder / "in.ply")
        times: dict[str, list[tuple[float, float]]] = {}
        with viewer(Path(WILLMORE).with_name("willmore-view"), folder, "in.ply") as window:
            window.wait_for("in.ply")
            for place in ROUNDS * [track[len(track) * percent // 100] for percent in (32, 54, 78)]:
                window.do("mousemove", place, height, "sleep", 1)
                start = time.perf_counter()
                window.do("click", 1)
                window.wait_for("in.ply: smooth (working)" if times else "in.ply (working)")
                window.wait_for("in.ply: smooth (unsaved)")
                seconds = time.perf_counter() - start
                strength = shlex.split(window.command_line())[-1]
                command, _ = willmore("smooth", folder / "in.ply", "-o", folder / "out.ply", "--strength", strength)
                times.setdefault(strength, []).append((seconds, command))
    for strength, pairs in times.items():
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        row(strength, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}")


if __name__ == "__main__":
    main()
