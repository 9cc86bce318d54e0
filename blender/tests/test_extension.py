"""Installs the extension into Blender, and runs each operator and its undo. WILLMORE_WHEEL names the wheel."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

HOME = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = HOME.name

import bpy  # noqa: E402 (It reads the variable above.)
import numpy as np  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def extension():
    build = [sys.executable, Path(__file__).parent.parent / "build.py", os.environ["WILLMORE_WHEEL"], HOME.name]
    archive = subprocess.check_output(build, text=True).strip()
    validator = next(Path(bpy.utils.resource_path("LOCAL")).rglob("blender_ext.py"))
    subprocess.run([sys.executable, validator, "validate", archive], check=True)
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)


def mesh():
    return bpy.context.active_object.data


def points(data=None):
    vertices = data.data if isinstance(data, bpy.types.ShapeKey) else (data or mesh()).vertices
    return np.array([vertex.co for vertex in vertices])


def info(places=None, **keywords):
    faces = [face.vertices[:] for face in mesh().polygons]
    return sys.modules["willmore"].info(points() if places is None else places, faces, **keywords)


@pytest.fixture(autouse=True)
def ball():
    """A noisy ball with UVs, two materials, an attribute and a vertex group."""
    if bpy.context.active_object:
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4)
    for vertex, noise in zip(mesh().vertices, np.random.default_rng(0).normal(1, 0.02, 642), strict=True):
        vertex.co *= noise
        vertex.select = vertex.co.z > 0.5
    for face in mesh().polygons:
        face.material_index, face.select = int(face.center.z > 0), False
    mesh().edges.foreach_set("select", [False] * len(mesh().edges))
    mesh().attributes.new("height", "FLOAT", "POINT").data.foreach_set("value", points()[:, 2])
    bpy.context.active_object.vertex_groups.new(name="east").add(np.flatnonzero(points()[:, 0] > 0).tolist(), 1, "ADD")


def with_undo(operator, check, mode="OBJECT", **settings):
    before, faces = points(), len(mesh().polygons)
    bpy.ops.object.mode_set(mode=mode)
    bpy.ops.ed.undo_push()
    assert operator("EXEC_DEFAULT", True, **settings) == {"FINISHED"} and bpy.context.active_object.mode == mode
    bpy.context.active_object.update_from_editmode()
    check(before)
    bpy.ops.ed.undo()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.array_equal(points(), before) and len(mesh().polygons) == faces and mesh().shape_keys is None


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_smooth_moves_the_group_and_in_edit_mode_the_selection(mode):
    def check(before):
        wanted = (before[:, 0] > 0) & ((before[:, 2] > 0.5) | (mode == "OBJECT"))
        assert np.array_equal((points() != before).any(1), wanted)
        assert np.linalg.norm(points()[wanted], axis=1).std() < 0.7 * np.linalg.norm(before[wanted], axis=1).std()

    with_undo(bpy.ops.willmore.smooth, check, mode, strength=1, vertex_group="east")


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_fair(mode):
    def check(before):
        assert np.array_equal((points() != before).any(1), before[:, 2] > 0.5)

    with_undo(bpy.ops.willmore.fair, check, mode)


@pytest.mark.parametrize("name", ["fill_holes", "repair"])
def test_new_faces_get_materials_uvs_and_attributes(name):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    if name == "repair":
        bpy.ops.mesh.duplicate_move(TRANSFORM_OT_translate={"value": (1.2, 0, 0)})
    bpy.ops.mesh.select_all(action="DESELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    mesh().vertices[0].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.delete(type="VERT")
    bpy.ops.object.mode_set(mode="OBJECT")
    uvs = {loop.uv[:] for loop in mesh().uv_layers[0].data}

    def check(before):
        assert info()["solid"] and info()["components"] == 1
        assert np.abs([item.value for item in mesh().attributes["height"].data] - points()[:, 2]).max() < 0.1
        assert all(face.material_index == (face.center.z > 0) for face in mesh().polygons if abs(face.center.z) > 0.2)
        assert len(uvs & {loop.uv[:] for loop in mesh().uv_layers[0].data}) > 0.9 * len(uvs)

    with_undo(getattr(bpy.ops.willmore, name), check)


def test_a_flow_plays_on_the_timeline():
    def shown(frame):
        bpy.context.scene.frame_set(frame)
        return points(bpy.context.active_object.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)

    def check(before):
        distances = [info(shown(frame), anisotropy="l1:0.05")["wulff_distance"] for frame in [1, 5, 9, 100]]
        assert np.allclose(shown(1), before) and distances[0] > distances[1] > distances[2] == distances[3]
        assert distances[2] < 0.02

    bpy.context.scene.frame_set(1)
    with_undo(bpy.ops.willmore.flow, check, anisotropy="l1:0.05", duration=8)


def test_a_bad_setting_changes_nothing():
    before = points()
    bpy.ops.willmore.flow(anisotropy="nonsense")
    assert np.array_equal(points(), before) and mesh().shape_keys is None


def test_each_crystal_that_is_offered_exists():
    offered = next(module for name, module in sys.modules.items() if name.endswith("willmore.operators")).CRYSTALS
    assert len({info(anisotropy=crystal)["anisotropic_area"] for crystal in offered}) == len(offered) > 5


def test_an_open_mesh_does_not_swell_and_flows_once_repaired():
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.willmore.flow()
    assert mesh().shape_keys is None
    bpy.ops.willmore.repair()
    bpy.ops.willmore.flow(anisotropy="iso", duration=2)
    assert info(points(mesh().shape_keys.key_blocks[-1]))["volume"] == pytest.approx(info()["volume"], rel=0.01)


def test_the_shape_of_a_uv_sphere_changes_at_an_even_pace():
    bpy.ops.mesh.primitive_uv_sphere_add()
    bpy.ops.willmore.flow(duration=2)
    middle, last = (np.linalg.norm(points(key), axis=1).std() for key in mesh().shape_keys.key_blocks[1:])
    assert middle > 0.25 * last
