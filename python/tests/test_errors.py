"""Bad input gets a clear exception, and a doubtful result a warning."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import willmore

P, F = willmore.shape("noisy-sphere", vertices=162)


def changed(array, value):
    array = array.astype(np.result_type(array, value))
    array[7, 1] = value
    return array


ARRAYS = [
    (changed(P, np.nan), F, "vertex 7 is at"),
    (changed(P, 1e300), F, "vertex 7 is at"),
    (changed(P, 1j), F, "real numbers"),
    (P.astype(str), F, "real numbers"),
    ([[0, 0, 0], [1, 0]], F, "n × 3 or n × 2"),
    (None, F, "not the shape ()"),
    (P.T, F, "not the shape (3, 162)"),
    (np.ma.masked_less(P, 0), F, "masked"),
    (P, None, "need faces"),
    (P[:, :2], F, "needs a third coordinate"),
    (P[:1, :2], None, "two points or more"),
    (0 * P, F, "no face or line is larger"),
    (P, F[:, :2], "not planar"),
    (P, [], "the mesh has no faces"),
    (P, changed(F, 162), "element 7 uses vertex 162"),
    (P, changed(F, -1), "the index -1"),
    (P, changed(F, 0.5), "whole numbers"),
    (P, changed(F, np.inf), "the index inf"),
    (P, F.astype("u8") + np.uint64(2**63), "numbered from 0"),
    (P, [[0, 1, 2**70]], "whole numbers"),
    (P, F.T, "transpose it"),
    ((P, F), None, "unpack"),
    (P, F > 0, "whole numbers"),
    (P, F.ravel(), "regular_faces"),
    (P, [0, 1, 2], "not the shape (3,)"),
    (P, np.insert(F, 0, 3, axis=1), "begins with its length"),
    (P, [[0, 1, 2], [0, 1]], "three corners"),
    (P, [[0, 1, 2], [0, 1, 2, -1]], "the index -1"),
    (P, [[0, 1, 2], [0, 1, [2, 3]]], "faces"),
    (P, "faces", "faces must"),
]


@pytest.mark.parametrize(("points", "faces", "text"), ARRAYS, ids=[case[2] for case in ARRAYS])
def test_bad_arrays(points, faces, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        willmore.smooth(points, faces)


KEYWORDS = [
    ("smooth", {"strength": -1}, "strength must be a finite number above 0, not -1"),
    ("smooth", {"strength": float("nan")}, "strength must be a finite number"),
    ("smooth", {"strength": "much"}, "strength cannot be 'much': invalid type"),
    ("smooth", {"strength": True}, "strength cannot be True"),
    ("smooth", {"strength": object()}, "strength cannot be of the type object"),
    ("smooth", {"strength": 1, "radius": 1}, "strength cannot be combined with radius"),
    ("smooth", {"remesh": "no"}, "remesh cannot be 'no': invalid type"),
    ("smooth", {"edge_length": 1}, "edge_length applies only with remesh=True"),
    ("smooth", {"remesh": True, "edge_length": 1e-9}, "edge_length"),
    ("smooth", {"boundary": "free"}, "unknown variant `free`, expected one of `clamp`, `pin`, `smooth`"),
    ("smooth", {"log": 5}, "log must be a path"),
    ("smooth", {"frames": "a.obj", "frame_steps": []}, "frame_steps is empty"),
    ("smooth", {"voxel": (1, 2)}, "give three sizes"),
    ("smooth", {"threads": 0}, "threads cannot be 0"),
    ("smooth", {"progress": True}, "progress must be a function"),
    ("smooth", {"region": []}, "region is empty"),
    ("smooth", {"region": np.zeros(162, bool)}, "region is empty"),
    ("smooth", {"region": [162]}, "region has the vertex 162, but there are only 162"),
    ("smooth", {"region": [-1]}, "region has the index -1"),
    ("smooth", {"region": [True] * 5}, "mask of 5 entries"),
    ("smooth", {"region": (P[:, 2] > 0).astype(int)}, "looks like a mask"),
    ("smooth", {"region": np.digitize(P[:, 2], np.linspace(-1, 1, 20))}, "looks like a mask"),
    ("smooth", {"region": 100 * (F[:, 0] > 50)}, "looks like a mask"),
    ("smooth", {"region": np.ma.masked_less(np.arange(162), 9)}, "masked entries"),
    ("flow", {"lambda_": -1}, "lambda_ must be"),
    ("flow", {"lambda_": "x"}, "lambda_ cannot be 'x'"),
    ("flow", {"steps": 2.5}, "steps cannot be 2.5: give a whole number"),
    ("flow", {"steps": -1}, "steps cannot be -1"),
    ("flow", {"every": 2}, "every applies only with frames"),
    ("flow", {"energy": "area", "boundary": "clamp"}, "boundary cannot be clamp in a flow of the area"),
    ("flow", {"log": "a.svg", "plot": "a.svg"}, "a.svg is a file that"),
    ("flow", {"anisotropy": "l3:1"}, "unknown anisotropy `l3`"),
    ("flow", {"anisotropy": "ellipsoid:1,2"}, "must be 3 values"),
    ("flow", {"anisotropy": willmore.Crystal("cubik", {(1, 0, 0): 1})}, "cubik"),
    (
        "flow",
        {"anisotropy": willmore.Crystal('"\n[', {(1, 0, 0): 1})},
        "is no lattice system or point group; use cubic",
    ),
    ("flow", {"anisotropy": willmore.Crystal("cubic", {(1, 0, 0): -1})}, "each surface energy"),
    ("flow", {"anisotropy": willmore.Crystal("hexagonal", {(0, 0, 0, 1): 1})}, "do not enclose a body"),
    ("fair", {"fill_holes": True, "keep": "volume"}, "keep has no value to keep"),
    ("info", {"inner_tau": -1}, "inner_tau must be"),
    ("Flow", {"tau": 0}, "tau must be"),
]


@pytest.mark.parametrize(("name", "keywords", "text"), KEYWORDS, ids=[case[2] for case in KEYWORDS])
def test_bad_keywords(name, keywords, text):
    with pytest.raises(ValueError, match=re.escape(text)) as caught:
        getattr(willmore, name)(P, F, **keywords)
    assert "--" not in str(caught.value) and not list(Path().iterdir())


def test_bad_shapes_and_crystals():
    for kind in ["cube", "--help", "-x", "", None]:
        with pytest.raises(ValueError, match="kind"):
            willmore.shape(kind)
    with pytest.raises(ValueError, match="facets must map Miller indices"):
        willmore.Crystal("cubic", {"100": 1})
    with pytest.raises(ValueError, match="lengths must be three numbers"):
        willmore.Crystal("cubic", {(1, 0, 0): 1}, lengths=(1, 2))


def test_bad_files():
    with pytest.raises(FileNotFoundError) as caught:
        willmore.read("missing.obj")
    assert caught.value.filename == "missing.obj"
    with pytest.raises(FileNotFoundError):
        willmore.flow(P, F, anisotropy=Path("missing.toml"))
    Path("a --remesh b.obj").write_text("v 0 0 0\nf 1 2 3\n")
    with pytest.raises(OSError, match="a --remesh b.obj, line 2"):
        willmore.read("a --remesh b.obj")
    with pytest.raises(OSError, match="its folder does not exist"):
        willmore.write("missing/a.obj", P, F)
    with pytest.raises(OSError, match="the extension must be") as caught:
        willmore.write("a.jpg", P, F)
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), ValueError)
    with pytest.raises(OSError, match="its folder does not exist"):
        willmore.flow(P, F, log="missing/a.csv")


def test_a_record_never_replaces_an_input():
    Path("picked.txt").write_text("1 2 3")
    with pytest.raises(ValueError, match="already uses"):
        willmore.smooth(P, F, region="picked.txt", log="picked.txt")
    assert Path("picked.txt").read_text() == "1 2 3"


def test_a_collapse_loses_nothing():
    circle = willmore.shape("circle", vertices=24)
    with pytest.raises(willmore.Unfinished, match='keep="volume" prevents the collapse') as caught:
        willmore.flow(*circle, energy="area")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (str(error), error.stop) == (str(caught.value), "collapsed")
    assert 0 < abs(error.points).max() < 0.2 and (error.faces == circle[1]).all()


def test_doubts_are_warnings_but_not_notes():
    with pytest.warns(UserWarning, match='no vertex can move.*boundary="pin"') as doubts:
        points, _ = willmore.smooth(np.eye(3), [[0, 1, 2]])
    assert (points == np.eye(3)).all() and [(each.category, each.filename) for each in doubts] == [
        (UserWarning, __file__)
    ]
    with (
        pytest.warns(UserWarning, match="holding the shape back"),
        pytest.warns(UserWarning, match="too few vertices to bend; remesh=True in"),
    ):
        willmore.flow(*willmore.shape("sphere", vertices=12), steps=1)
