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
    ],
)
def test_trimesh_reads_every_format(willmore, target):
    name = target.split()[0]
    willmore("shape noisy-torus --vertices 500 -o a.obj")
    willmore("smooth a.obj -o expected.obj")
    willmore(f"convert a.obj -o {target}")
    willmore(f"smooth {name} -o out-{name}")
    found, expected = (trimesh.load(path, process=False) for path in [f"out-{name}", "expected.obj"])
    assert np.abs(found.triangles - expected.triangles).max() < 1e-5
    assert trimesh.load(f"out-{name}").is_watertight
