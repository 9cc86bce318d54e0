"""The examples of the docstrings, the README and docs/python.md, as they are written."""

import doctest
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import willmore


@pytest.fixture
def example(root):
    """The Python block under a heading. The folder gets the sample meshes."""
    shutil.copytree(root / "meshes", "meshes")
    return lambda page, heading: re.search(f"## {heading}.*?```python\n(.*?)```", (root / page).read_text(), re.S)[1]


def run(code):
    names = {}
    exec(code, names)
    return names


def noise(path):
    return willmore.info(*willmore.read(path))["noise"]


@pytest.mark.parametrize("name", ["__doc__", *willmore.__all__])
def test_docstrings(name):
    text = willmore.__doc__ if name == "__doc__" else getattr(willmore, name).__doc__
    test = doctest.DocTestParser().get_doctest(text, {**vars(willmore), "willmore": willmore}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


def test_readme(example):
    run(example("README.md", "From Python"))
    assert noise("smooth.ply") < 0.02


@pytest.mark.filterwarnings("ignore::willmore.Note")
def test_trimesh_and_pyvista(example):
    run(example("docs/python.md", "Clean"))
    assert max(noise("clean.ply"), noise("clean.vtp")) < 0.1 * noise("meshes/noisy-torus.obj")


def test_sweep(example, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    reports = run(example("docs/python.md", "Sweep"))["reports"]
    found, exact = ([report[key]["100"] for report in reports] for key in ("facets", "wulff_facets"))
    np.testing.assert_allclose(found, exact, atol=0.03)
    assert Path("sweep.png").stat().st_size > 0


def test_progress_bar(example):
    assert run(example("docs/python.md", "Keywords"))["bar"].n == pytest.approx(1)


def test_dask(example):
    run(example("docs/python.md", "Run jobs"))
    assert noise("clean/noisy-torus.obj") < 0.02 and len(list(Path("clean").iterdir())) == 3
