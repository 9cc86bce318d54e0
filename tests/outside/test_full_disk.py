"""A run on a disk of 1 MB, which exists only for the program."""

import subprocess
from pathlib import Path

import pytest
from conftest import PROGRAM

ON_A_SMALL_DISK = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=1m none disk && eval "$0"']


@pytest.mark.parametrize("frames", ["run.obj", "run.pvd", "run.glb", "run.pc2", "run.ply --frame-count 5"])
def test_frames_that_fill_the_disk_make_way_for_the_result(willmore, frames):
    Path("disk").mkdir()
    if subprocess.run([*ON_A_SMALL_DISK, "true"], check=False).returncode != 0:
        pytest.skip("needs the right to mount a file system")
    willmore("shape noisy-sphere -o a.obj")
    flow = "flow a.obj --energy area --tau 1e-4 --steps 40"
    willmore(f"{flow} -o expected.obj")
    script = f"{PROGRAM} {flow} -o disk/b.obj --frames disk/{frames}; echo $?; cp disk/b.obj ."
    done = subprocess.run([*ON_A_SMALL_DISK, script], check=True, capture_output=True, text=True)
    assert done.stdout == "1\n" and "the result is in disk/b.obj" in done.stderr
    assert Path("b.obj").read_bytes() == Path("expected.obj").read_bytes()
