"""The sharp shares for each point group equal those from spglib's symmetries and Qhull's half-space intersection."""

import json

import numpy as np
import pytest
import spglib
from scipy.spatial import ConvexHull, HalfspaceIntersection

# One symmorphic space group for each point group, and for the second settings of five of them.
SPACE_GROUPS = {
    **{"1": 1, "-1": 2, "2": 3, "m": 6, "2/m": 10, "222": 16, "mm2": 25, "mmm": 47},
    **{"4": 75, "-4": 81, "4/m": 83, "422": 89, "4mm": 99, "-42m": 111, "-4m2": 115, "4/mmm": 123},
    **{"3": 143, "-3": 147, "312": 149, "32": 150, "3m": 156, "31m": 157, "-31m": 162, "-3m": 164},
    **{"6": 168, "-6": 174, "6/m": 175, "622": 177, "6mm": 183, "-6m2": 187, "-62m": 189, "6/mmm": 191},
    **{"23": 195, "m-3": 200, "432": 207, "-43m": 215, "m-3m": 221},
}
# The last space group of each lattice system, with a cell's lengths and angles.
CELLS = [
    (2, [1, 1.2, 1.4], [80, 100, 95]),
    (15, [1, 1.2, 1.4], [90, 105, 90]),
    (74, [1, 1.2, 1.4], [90, 90, 90]),
    (142, [1, 1, 1.4], [90, 90, 90]),
    (194, [1, 1, 1.6], [90, 90, 120]),
    (230, [1, 1, 1], [90, 90, 90]),
]
AXES = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
OBLIQUE = [(1, 1, 1), (-1, -1, -1), (2, 1, 0), (1, 2, 0), (1, 0, 1), (-1, 0, 1), (3, 1, 2), (1, 3, -2)]


def rotations(number):
    hall = next(hall for hall in range(1, 531) if spglib.get_spacegroup_type(hall).number == number)
    return spglib.get_symmetry_from_database(hall)["rotations"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("group", "number"), SPACE_GROUPS.items())
def test_sharp_shares(willmore, tmp_path, group, number):
    lengths, angles = next(cell for last, *cell in CELLS if number <= last)
    cosines = np.cos(np.radians(angles))
    metric = np.outer(lengths, lengths) * [[1 if i == j else cosines[3 - i - j] for j in range(3)] for i in range(3)]
    reciprocal, symmetries = np.linalg.inv(np.linalg.cholesky(metric)), rotations(number)
    random, energies, planes = np.random.default_rng(number), {}, {}
    for miller in AXES + OBLIQUE:
        if miller not in planes:
            energies[miller] = random.uniform(1, 1.08)
            planes |= {tuple(miller @ rotation): miller for rotation in symmetries}
    normals = np.array(list(planes)) @ reciprocal.T
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    offsets = np.array([energies[family] for family in planes.values()])
    corners = HalfspaceIntersection(np.c_[normals, -offsets], np.zeros(3)).intersections
    triangles = corners[ConvexHull(corners).simplices]
    areas = np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1)
    families = np.array(list(planes.values()))[(triangles.mean(1) @ normals.T - offsets).argmax(1)]
    expected = {"".join(map(str, m)): areas[(families == m).all(1)].sum() / areas.sum() for m in energies}

    facets = ", ".join(f"{{ miller = {list(miller)}, energy = {energy} }}" for miller, energy in energies.items())
    keys = f"group = '{group}'\nlengths = {lengths}\nangles = {angles}\nrounding = 0.01\nfacets = [{facets}]"
    (tmp_path / "gamma.toml").write_text(f"version = 2\nfamily = 'crystal'\n{keys}")
    willmore("shape wulff --sharp --anisotropy gamma.toml -o sharp.obj")
    info = json.loads(willmore("info sharp.obj --anisotropy gamma.toml --json"))
    assert sum(share > 0 for share in expected.values()) > 2
    assert info["wulff_facets"] == pytest.approx(expected, abs=1e-9)
    assert info["closed"] and info["area"] == pytest.approx(areas.sum() / 2, rel=1e-6)
