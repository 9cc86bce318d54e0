import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.mark.skipif(shutil.which("blender") is None, reason="needs Blender on the PATH")
@pytest.mark.parametrize("extension", ["glb", "pc2", "mdd", "obj"])
def test_blender_ends_on_our_result(willmore, vertices, extension):
    # An unused vertex and two objects are what break a naive cache.
    willmore("shape noisy-torus --vertices 500 -o a.obj")
    lines = Path("a.obj").read_text().splitlines()
    Path("a.obj").write_text("\n".join([*lines[:-300], "o second", *lines[-300:], "v 9 9 9\n"]))
    willmore(f"flow a.obj -o b.obj --steps 5 --frames run.{extension}")
    script = Path(__file__).with_name("in_blender.py")
    subprocess.run(
        ["blender", "-b", "--factory-startup", "--python-exit-code", "1", "-P", script, "--", extension], check=True
    )
    found, expected = np.loadtxt("blender.txt"), vertices("b.obj")[:-1]
    if extension == "obj":
        distances = np.linalg.norm(found[:, None] - expected, axis=2)
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-5
    else:
        assert np.abs(found - expected).max() < 1e-5
