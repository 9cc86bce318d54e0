"""What programs may rely on. These lists may grow, but nothing may leave them."""

import importlib.metadata
import inspect
import pickle
from pathlib import Path

import pytest

import willmore

HOLD = "anisotropy region boundary keep threads"
RECORD = "frames every frame_steps frame_count log plot progress"
FLOW = f"""{HOLD} energy lambda_ spontaneous_curvature reduced_volume substrate remesh edge_length contact gap steps
    time tau time_tolerance inner_tau inner solver tolerance no_guard gradual max_steps bending
    kinetics split share_volume"""
SMOOTH = f"{HOLD} {RECORD} strength radius keep_features max_move voxel allow_crossings quick remesh edge_length"

SIGNATURES = [
    (willmore.smooth, "points faces", SMOOTH),
    (willmore.flow, "points faces", f"{FLOW} {RECORD}"),
    (willmore.fair, "points faces", f"{HOLD} {RECORD} fill_holes max_hole allow_crossings"),
    (willmore.Flow, "points faces", FLOW),
    (willmore.info, "points faces", "anisotropy inner_tau threads eigenvalues energy lambda_ keep boundary bending"),
    (willmore.repair, "points faces", "thickness min_size threads"),
    (willmore.smooth_labels, "image", "spacing affine label strength threads"),
    (willmore.read, "path", ""),
    (willmore.write, "path points faces", "encoding"),
    (willmore.shape, "kind", "vertices radius axes noise seed anisotropy curve sharp substrate"),
    (willmore.Crystal, "system facets", "lengths angles rounding up fit degree"),
    (willmore.Frames, "path", ""),
    (willmore.Frames.add, "self points faces", "time"),
    (willmore.Frames.close, "self", ""),
]


@pytest.mark.parametrize(
    ("function", "positional", "keywords"), SIGNATURES, ids=[each[0].__name__ for each in SIGNATURES]
)
def test_signatures(function, positional, keywords):
    names = list(inspect.signature(function).parameters)
    assert names[: len(positional.split())] == positional.split() and set(keywords.split()) <= set(names)


def test_classes(egg):
    assert issubclass(willmore.Note, UserWarning) and issubclass(willmore.Unfinished, RuntimeError)
    step = willmore.Flow(*egg).state
    assert isinstance(step, willmore.Step)
    assert {"index", "time", "energy", "done", "points", "faces", "figures"} <= set(dir(step))
    crystal = willmore.Crystal("cubic", {(1, 0, 0): 1})
    assert {crystal: 1}[pickle.loads(pickle.dumps(crystal))] == 1


def test_the_wheel_is_typed_needs_only_numpy_and_suits_every_python():
    package = importlib.metadata.distribution("willmore")
    assert package.requires == ["numpy>=1.22"] and "cp310-abi3" in package.read_text("WHEEL")
    assert {"py.typed", "_native.pyi"} <= {file.name for file in Path(willmore.__file__).parent.iterdir()}
