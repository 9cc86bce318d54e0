"""What a call from Python adds to the library's time on a million vertices, and how soon Ctrl-C ends it."""

import os
import signal
import subprocess
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import willmore

ROUNDS = 7


def in_rust(name: str) -> float:
    command = ["cargo", "bench", "--quiet", "--bench", "library", "--", name]
    return float(subprocess.check_output(command, cwd=Path(__file__).parent).split()[-1])


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def delay(call: Callable[[], object], after: float) -> float:
    """The seconds by which `call` outlasts a Ctrl-C. It includes any wait for the GIL."""
    threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT]).start()
    start = time.perf_counter()
    try:
        while True:
            call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after


def main() -> None:
    warnings.simplefilter("ignore")
    # A job in the background starts with Ctrl-C ignored, and `delay` would never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    mesh = willmore.shape("noisy-torus", vertices=1_000_000)
    calls: dict[str, Callable[[], object]] = {
        "smooth": partial(willmore.smooth, *mesh),
        "flow": partial(willmore.flow, *mesh, steps=5),
    }
    print("| Call | Rust | Python | Ratio |\n| --- | --- | --- | --- |")
    for name, call in calls.items():
        rust, python = map(min, zip(*((in_rust(name), seconds(call)) for _ in range(ROUNDS)), strict=True))
        print(f"| {name} | {rust:.2f} s | {python:.2f} s | {python / rust:.3f} |", flush=True)
    calls |= {"info": partial(willmore.info, *mesh), "remesh": partial(willmore.smooth, *mesh, remesh=True)}
    longest = max(delay(call, after) for call in calls.values() for after in (0.01, 0.1, 1, 4))
    print(f"\nCtrl-C took {longest:.2f} s at most.")


if __name__ == "__main__":
    main()
