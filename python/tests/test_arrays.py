"""What goes in, and what comes out."""

import copy

import numpy as np
import pytest

import willmore


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS = {
    "lists": np.ndarray.tolist,
    "tuples": lambda array: tuple(map(tuple, array)),
    "rows": list,
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(np.repeat(array, 2, 0), 3, 1)[::2, ::3],
    "backwards": lambda array: array[::-1].copy()[::-1],
    "big-endian": lambda array: array.astype(array.dtype.newbyteorder(">")),
    "objects": lambda array: array.astype(object),
    "masked": np.ma.array,
    "buffer": memoryview,
    "read-only": read_only,
    "unaligned": unaligned,
}


@pytest.mark.parametrize("form", FORMS)
def test_any_array_like_gives_the_same(rough, form):
    points, faces = willmore.smooth(*map(FORMS[form], rough))
    assert (points == willmore.smooth(*rough)[0]).all() and (faces == rough[1]).all()
    assert (points.dtype, faces.dtype) == (np.float64, np.int64)
    assert points.flags.c_contiguous and points.flags.writeable and faces.flags.writeable


@pytest.mark.parametrize("kind", ["u1", "i2", "u2", "i4", "u4", "u8", "f8"])
def test_any_kind_of_index(rough, kind):
    assert (willmore.smooth(rough[0], rough[1].astype(kind))[0] == willmore.smooth(*rough)[0]).all()


@pytest.mark.parametrize("kind", ["f2", "f4", "i4"])
def test_any_kind_of_coordinate(rough, kind):
    points = (1000 * rough[0]).astype(kind)
    assert (willmore.smooth(points, rough[1])[0] == willmore.smooth(points.astype(float), rough[1])[0]).all()


@pytest.mark.parametrize("is_ragged", [False, True])
def test_inputs_are_neither_changed_nor_shared(rough, is_ragged):
    points, faces = rough[0], [*rough[1].tolist(), [0, 1, 1, 0]] if is_ragged else rough[1]
    before = copy.deepcopy((points, faces))
    with pytest.warns(willmore.Note) if is_ragged else np.errstate():
        new_points, new_faces = willmore.smooth(points, faces)
    assert type(new_faces) is type(faces)
    new_points[:], new_faces[0][0] = 0, 99
    assert (points == before[0]).all() and list(map(list, faces)) == list(map(list, before[1]))


def test_quads_stay_quads():
    x, y = np.mgrid[:12, :12].reshape(2, -1)
    points = np.column_stack([x, y, np.random.default_rng(0).normal(0, 0.1, 144)])
    quads = np.flatnonzero((x < 11) & (y < 11))[:, None] + [0, 12, 13, 1]
    smoothed, faces = willmore.smooth(points, quads, boundary="smooth")
    assert (faces == quads).all() and smoothed[:, 2].std() < 0.5 * points[:, 2].std()


def test_a_shuffled_soup_comes_back_in_its_own_order(rough):
    points, faces = rough
    order = np.random.default_rng(1).permutation(faces.size)
    soup, corners = np.vstack([points[faces.ravel()][order], [[7, 7, 7]]]), order.argsort().reshape(-1, 3)
    with pytest.warns(willmore.Note, match="798 vertices welded, 1 unused") as notes:
        smoothed, new_faces = willmore.smooth(soup, corners)
    assert notes[0].filename == __file__
    assert (new_faces == corners).all() and (smoothed[-1] == 7).all()
    np.testing.assert_allclose(smoothed[corners], willmore.smooth(points, faces)[0][faces], atol=1e-4)


def test_a_curve_keeps_its_columns_and_its_plane():
    flat, segments = willmore.shape("ellipse", vertices=40, noise=0.2)
    smoothed, same_segments = willmore.smooth(flat, segments)
    assert smoothed.shape == (40, 2) and (same_segments == segments).all()
    upright = willmore.smooth(np.insert(flat, 1, 5, axis=1), segments)[0]
    assert (upright == np.insert(smoothed, 1, 5, axis=1)).all()


def test_every_form_of_a_region_selects_the_same(rough):
    points, faces = rough
    mask = points[:, 2] > 0
    indices = np.flatnonzero(mask)
    np.savetxt("picked.txt", indices, "%d")
    wanted = willmore.smooth(points, faces, region="picked.txt")[0]
    assert (wanted == points)[~mask].all() and (wanted != points)[mask].any()
    forms = [mask, mask.tolist(), indices[::-1], indices.astype("u1"), set(indices), np.where(mask), [*indices] * 2]
    for region in [*forms, iter(indices), indices.astype(object)]:
        assert (willmore.smooth(points, faces, region=region)[0] == wanted).all()
