"""The Khronos validator and trimesh on glTF that does not come from Blender."""

import numpy as np
import pytest
import trimesh


@pytest.mark.parametrize("extension", ["glb", "gltf"])
def test_what_we_make_is_valid(willmore, validate, extension):
    willmore("shape noisy-torus --vertices 500 -o plain.stl")
    willmore("shape square -o curve.csv")
    mesh = trimesh.load("plain.stl")
    mesh.copy().apply_translation([5e6, 0, 0]).export("far.obj")
    mesh.visual.face_colors = np.random.default_rng(0).integers(256, size=(len(mesh.faces), 4))
    mesh.export("faces.ply")
    mesh.export("foreign.glb")
    outputs = []
    for k, source in enumerate(["plain.stl", "curve.csv", "far.obj", "faces.ply", "foreign.glb"]):
        outputs += [f"a{k}.{extension}", f"b{k}.{extension}", f"run{k}.{extension}", f"again{k}.{extension}"]
        willmore(f"convert {source} -o {outputs[-4]}")
        willmore(f"flow {source} -o {outputs[-3]} --steps 2 --frames {outputs[-2]}")
        willmore(f"flow {outputs[-2]} -o b.obj --steps 1 --frames {outputs[-1]}")
    validate(*outputs)
    far = trimesh.load(f"a2.{extension}", force="mesh", process=False)
    assert np.abs(far.triangles - trimesh.load("far.obj", process=False).triangles).max() < 1e-6


def test_a_filled_hole_stays_in_its_scene(willmore, validate):
    ball = trimesh.creation.icosphere(3)
    ball.update_faces(ball.triangles_center[:, 2] < 0.8)
    ball.visual = trimesh.visual.TextureVisuals(uv=ball.vertices[:, :2])
    scene = trimesh.Scene()
    scene.add_geometry(ball, transform=np.diag([-2.0, 2, 2, 1]))
    scene.export("a.glb", include_normals=True)
    willmore("fair a.glb -o b.glb --fill-holes")
    validate("b.glb")
    (closed,) = trimesh.load("b.glb").geometry.values()
    closed.merge_vertices(merge_tex=True, merge_norm=True)
    assert closed.is_watertight and np.isclose(closed.volume, 4.15, atol=0.05)
