"""Times one command on a folder of small scans beside a shell loop over them."""

import shlex
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from common import WILLMORE, heading, row, willmore
from speed import best_times


def shell(line: str, folder: Path) -> None:
    subprocess.run(["bash", "-ec", line], check=True, cwd=folder)


def main() -> None:
    program = shlex.quote(str(Path(WILLMORE).absolute()))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for own in ["in", "out"]:
            (folder / own).mkdir()
        for seed in range(200):
            willmore("shape", "noisy-torus", "--vertices", 1000, "--seed", seed, "-o", folder / f"in/{seed}.ply")
        heading("200 files of 1,000 vertices", "Command", "Folder", "Loop", "Ratio")
        for command in ["smooth", "repair", "convert"]:
            whole = f"{program} -q {command} in -o out/"
            loop = f'cd in; for file in *; do {program} -q {command} "$file" -o "../out/$file"; done'
            ours, theirs = best_times(partial(shell, whole, folder), partial(shell, loop, folder))
            row(command, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
