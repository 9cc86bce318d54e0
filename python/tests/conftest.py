"""These test the installed package. WILLMORE names the Rust binary to compare with, if it is not the debug build."""

import os
import subprocess
from pathlib import Path

import pytest

import willmore

ROOT = Path(__file__).parent.parent.parent
PROGRAM = Path(os.environ.get("WILLMORE", ROOT / "target/debug/willmore")).absolute()


def pytest_configure(config):
    # A warning of ours that a test does not expect fails it.
    config.addinivalue_line("filterwarnings", "error::UserWarning")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def binary():
    """Runs the binary, and returns its standard output."""
    return lambda arguments: subprocess.check_output([PROGRAM, "--quiet", *arguments.split()], text=True)


@pytest.fixture
def rough():
    return willmore.shape("noisy-sphere", vertices=162)


@pytest.fixture
def egg():
    return willmore.shape("sphere", vertices=162, axes=(1.5, 1, 1))
