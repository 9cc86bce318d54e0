"""Other programs check what willmore writes. WILLMORE names the program, if it is not the debug build."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent.parent
PROGRAM = Path(os.environ.get("WILLMORE", ROOT / "target/debug/willmore")).absolute()


@pytest.fixture
def willmore(tmp_path, monkeypatch):
    """Runs the program in an empty folder, and returns what it prints."""
    monkeypatch.chdir(tmp_path)
    return lambda arguments: subprocess.check_output([PROGRAM, "--quiet", *arguments.split()])


@pytest.fixture
def blender():
    """Runs one of the tasks of in_blender.py."""
    if shutil.which("blender") is None:
        pytest.skip("needs Blender on the PATH")
    script = Path(__file__).with_name("in_blender.py")
    command = ["blender", "-b", "--factory-startup", "--python-exit-code", "1", "-P", script, "--"]
    return lambda arguments: subprocess.run([*command, *arguments.split()], check=True)


@pytest.fixture
def validate():
    """Has the Khronos validator check glTF files. GLTF_MODULES names the node_modules that has it."""
    modules = Path(os.environ.get("GLTF_MODULES", ROOT / "target/npm/node_modules"))
    if not (modules / "gltf-validator").is_dir():
        pytest.skip("needs `npm install --prefix target/npm gltf-validator`")

    def run(*paths):
        command = ["node", Path(__file__).with_name("validate.js"), *paths]
        done = subprocess.run(command, env={**os.environ, "NODE_PATH": modules}, check=True, stdout=subprocess.PIPE)
        assert json.loads(done.stdout) == {path: [] for path in paths}

    return run


@pytest.fixture
def vertices():
    """Reads the vertices of an OBJ file."""

    def read(path):
        lines = Path(path).read_text().splitlines()
        return np.array([line.split()[1:4] for line in lines if line.startswith("v ")], dtype=float)

    return read
