import numpy as np
import pytest
import trimesh


@pytest.mark.parametrize(
    "target",
    [
        "b.obj",
        "b.off",
        "b.ply",
        "b.ply --encoding ascii",
        "b.ply --encoding big-endian",
        "b.stl",
        "b.stl --encoding ascii",
        "b.glb",
        "b.gltf",
        "b.3mf",
    ],
)
def test_trimesh_reads_every_format(willmore, target):
    name = target.split()[0]
    willmore("shape noisy-torus --vertices 500 -o a.obj")
    willmore("smooth a.obj -o expected.obj")
    willmore(f"convert a.obj -o {target}")
    willmore(f"smooth {name} -o out-{name}")
    found, expected = (trimesh.load(path, force="mesh", process=False) for path in [f"out-{name}", "expected.obj"])
    assert np.abs(found.triangles - expected.triangles).max() < 1e-5
    assert trimesh.load(f"out-{name}", force="mesh").is_watertight


@pytest.mark.parametrize("options", ["", "--remesh"])
def test_a_3mf_scene_keeps_its_objects_in_their_places(willmore, options):
    willmore("shape noisy-sphere --vertices 642 -o a.obj")
    scene, turn = trimesh.Scene(), trimesh.transformations.rotation_matrix(1, [1, 2, 3], [9, 0, 0])
    scene.add_geometry(trimesh.load("a.obj"), geom_name="rough", transform=turn @ np.diag([3, 3, 3, 1]))
    scene.add_geometry(trimesh.load("a.obj").apply_scale(0.5), geom_name="small")
    scene.export("a.3mf")
    willmore(f"smooth a.3mf -o b.3mf {options}")
    before, after = trimesh.load("a.3mf"), trimesh.load("b.3mf")
    assert list(after.geometry) == ["rough", "small"] and after.units == before.units
    assert np.abs(after.bounds - before.bounds).max() < 0.3
    for name, mesh in after.geometry.items():
        assert mesh.is_watertight and np.isclose(mesh.volume, before.geometry[name].volume, rtol=1e-6)
        assert (
            np.linalg.norm(mesh.vertices, axis=1).std()
            < np.linalg.norm(before.geometry[name].vertices, axis=1).std() / 2
        )
