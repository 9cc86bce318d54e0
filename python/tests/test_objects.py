"""Meshes of other packages, whole jobs, and pickling."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
import pyvista
import trimesh

import willmore

CHANGES = {
    "smooth": lambda mesh: willmore.smooth(mesh, strength=1),
    "remesh": lambda mesh: willmore.flow(mesh, remesh=True, steps=1, tau=1e-6),
    "fill": lambda mesh: willmore.fair(mesh, fill_holes=True),
    "repair": willmore.repair,
}


@pytest.fixture
def pair():
    """Two balls that overlap, one of them with a hole."""
    points, faces = willmore.shape("sphere", vertices=162)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield np.r_[points, points + np.array([1.5, 0.1, 0])], np.r_[faces[1:], faces + 162]


@pytest.mark.parametrize("change", CHANGES)
def test_a_trimesh_keeps_its_attributes(pair, change):
    points, faces = pair
    colours = np.c_[(points[:, :1] + 1) * [70, 0, 0], np.full(len(points), 255)].astype(np.uint8)
    mesh = trimesh.Trimesh(points, faces, process=False, vertex_colors=colours, metadata={"name": "pair"})
    mesh.vertex_attributes["z"], mesh.face_attributes["y"] = points[:, 2], mesh.triangles_center[:, 1]
    result = CHANGES[change](mesh)
    assert isinstance(result, trimesh.Trimesh) and result.metadata["name"] == "pair" and (mesh.vertices == points).all()
    assert np.abs(result.vertex_attributes["z"] - result.vertices[:, 2]).max() < 0.1
    assert np.abs(result.face_attributes["y"] - result.triangles_center[:, 1]).max() < 0.4
    assert np.abs(result.visual.vertex_colors[:, 0] / 70 - 1 - result.vertices[:, 0]).max() < 0.1


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("package", ["trimesh", "pyvista"])
def test_no_triangle_spans_a_seam_of_the_texture(pair, change, package):
    # The two halves of each ball lie far apart in the texture, and the points between them are stored twice.
    points, faces = pair
    is_north = points[faces, 2].mean(1) > 0
    used, faces = np.unique(faces + len(points) * is_north[:, None], return_inverse=True)
    points, faces, half = points[used % len(points)], faces.reshape(-1, 3), used // len(points)
    uvs = points[:, :2] / 100 + half[:, None] / 2
    if package == "trimesh":
        visual = trimesh.visual.TextureVisuals(uv=uvs)
        result = CHANGES[change](trimesh.Trimesh(points, faces, process=False, visual=visual))
        points, faces, uvs = result.vertices, result.faces, result.visual.uv
    else:
        mesh = pyvista.PolyData.from_regular_faces(points, faces)
        mesh.active_texture_coordinates = uvs
        result = CHANGES[change](mesh)
        points, faces, uvs = result.points, result.regular_faces, result.active_texture_coordinates
    halves = 2 * (uvs - points[:, :2] / 100)[faces]
    assert np.ptp(halves, axis=1).max() < 0.01 and set(halves.round().ravel()) == {0, 1}


@pytest.mark.parametrize("change", CHANGES)
def test_a_pyvista_mesh_keeps_its_arrays(pair, change):
    mesh = pyvista.PolyData.from_regular_faces(*pair).compute_normals()
    mesh.point_data["place"], mesh.field_data["unit"] = mesh.points.copy(), ["mm"]
    mesh.cell_data["ball"] = np.where(mesh.regular_faces[:, 0] < 162, "left", "right")
    result = CHANGES[change](mesh)
    assert isinstance(result, pyvista.PolyData) and result.field_data["unit"] == ["mm"]
    assert np.abs(result["place"] - result.points).max() < 0.1
    assert (result.cell_centers().points[result["ball"] == "left", 0] < 1.1).all()
    assert np.abs(np.linalg.norm(result.point_data["Normals"], axis=1) - 1).max() < 1e-5
    assert willmore.info(result)["solid"] == (change == "repair")


def test_a_job_has_the_bytes_of_the_command_line(binary):
    binary("shape noisy-torus --vertices 300 -o in.obj")
    for command, flags, keywords in [("smooth", "--strength 2", {"strength": 2}), ("repair", "", {})]:
        binary(f"{command} in.obj -o theirs.ply {flags}")
        outcome = willmore.run(command, "in.obj", "ours.ply", **keywords)
        assert Path("ours.ply").read_bytes() == Path("theirs.ply").read_bytes() and outcome.summary
    with pytest.raises(TypeError, match="no keyword 'strenght'"):
        willmore.run("smooth", "in.obj", "ours.ply", strenght=2)


def test_steps_results_and_errors_can_be_pickled(egg):
    step = next(willmore.Flow(*egg))
    copy = pickle.loads(pickle.dumps(step))
    assert (copy.points == step.points).all() and copy.figures == step.figures and repr(copy) == repr(step)
    surfaces = willmore.smooth_labels(np.ones((2, 2, 2), bool))
    assert (pickle.loads(pickle.dumps(surfaces)).labels == surfaces.labels).all()
    Path("bad.ply").write_text("nonsense")
    for name in ["bad.ply", "missing.ply"]:
        with pytest.raises(OSError) as caught:
            willmore.run("convert", name, "out.obj")
        copy = pickle.loads(pickle.dumps(caught.value))
        assert type(copy) is type(caught.value) and str(copy) == str(caught.value)
