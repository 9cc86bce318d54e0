"""Other programs check what willmore writes. WILLMORE names the program, if it is not the debug build."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture
def willmore(tmp_path, monkeypatch):
    """Runs the program in an empty folder."""
    program = Path(os.environ.get("WILLMORE", ROOT / "target/debug/willmore")).absolute()
    monkeypatch.chdir(tmp_path)
    return lambda arguments: subprocess.run([program, "--quiet", *arguments.split()], check=True)


@pytest.fixture
def vertices():
    """Reads the vertices of an OBJ file."""

    def read(path):
        lines = Path(path).read_text().splitlines()
        return np.array([line.split()[1:4] for line in lines if line.startswith("v ")], dtype=float)

    return read
