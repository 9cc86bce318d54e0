"""The examples of the docstrings, the README and docs/python.md, as they are written."""

import doctest
import re
import shutil
import subprocess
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


IN_BLENDER = """
import sys, bpy, numpy as np
sys.path.append(".")
bpy.ops.mesh.primitive_uv_sphere_add()
vertices = bpy.context.active_object.data.vertices
for element in [*bpy.context.active_object.data.polygons, *bpy.context.active_object.data.edges]:
    element.select = False
for vertex, scale in zip(vertices, np.random.default_rng(0).normal(1, 0.02, len(vertices))):
    vertex.co, vertex.select = vertex.co * scale, vertex.co.x > 0
np.savetxt("before.txt", [[*vertex.co, vertex.select] for vertex in vertices])
exec(open("recipe.py").read())
bpy.ops.object.mode_set(mode="OBJECT")
np.savetxt("after.txt", [vertex.co for vertex in bpy.context.active_object.data.vertices])
"""


@pytest.mark.skipif(shutil.which("blender") is None, reason="needs Blender on the PATH")
def test_blender(example):
    Path("recipe.py").write_text(example("docs/python.md", "Smooth a selection"))
    # Blender brings its own Python and NumPy.
    Path("willmore").symlink_to(Path(willmore.__file__).parent)
    options = ["-b", "--factory-startup", "--python-exit-code", "1", "--python-expr", IN_BLENDER]
    subprocess.run(["blender", *options], check=True)
    before, after = np.loadtxt("before.txt"), np.loadtxt("after.txt")
    before, selected = before[:, :3], before[:, 3] == 1
    assert (after == before)[~selected].all()
    spread = [np.linalg.norm(points[before[:, 0] > 0.3], axis=1).std() for points in (before, after)]
    assert spread[1] < 0.5 * spread[0]
