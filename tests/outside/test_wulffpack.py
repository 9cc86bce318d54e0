"""As the rounding shrinks, the facets' shares of a crystal's area approach those of WulffPack's polytope."""

import json

import numpy as np
import pytest
import trimesh
from ase.build import bulk
from wulffpack import SingleCrystal

CRYSTALS = [
    ("cubic", bulk("Au", cubic=True), {(1, 0, 0): 1.1, (1, 1, 1): 1.0}),
    ("hexagonal,c=1.6", bulk("Mg", a=3.2, c=5.12), {(0, 0, 0, 1): 1.0, (1, 0, -1, 0): 1.1, (1, 0, -1, 1): 1.2}),
]


def label(system, normals):
    """What a symmetry leaves of a normal, so that the two programs' axes need not agree."""
    return np.sort(np.abs(normals), axis=1) if system == "cubic" else np.abs(normals[:, 2:])


@pytest.mark.parametrize(("system", "structure", "energies"), CRYSTALS, ids=["cubic", "hexagonal"])
def test_facet_fractions(willmore, system, structure, energies):
    crystal = SingleCrystal(energies, primitive_structure=structure)
    expected = np.array([form.area for form in crystal.forms]) / crystal.area
    families = label(system, np.array([form.facets[0].normal for form in crystal.forms]))
    facets = ",".join(f"{''.join(map(str, miller))}={energy}" for miller, energy in energies.items())
    errors = []
    for rounding in [1e-2, 1e-3, 1e-5]:
        willmore(f"shape wulff --vertices 10242 --anisotropy crystal:{system},{facets},rounding={rounding} -o a.ply")
        mesh = trimesh.load("a.ply")
        distances = np.linalg.norm(label(system, mesh.face_normals)[:, None] - families, axis=2)
        on_facet = distances < 0.05
        errors.append(np.abs(mesh.area_faces @ on_facet / mesh.area - expected).max())
    print(system, errors)
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.03


FLOWED = [*CRYSTALS, ("cubic", bulk("Au", cubic=True), {(1, 0, 0): 1.0, (1, 1, 0): 1.07, (1, 1, 1): 1.0})]


@pytest.mark.parametrize(("system", "structure", "energies"), FLOWED, ids=["cubic", "hexagonal", "three families"])
def test_info_gives_the_fractions_of_a_flowed_sphere(willmore, system, structure, energies):
    fractions = SingleCrystal(energies, primitive_structure=structure).facet_fractions
    expected = {"".join(map(str, miller)): fraction for miller, fraction in fractions.items()}
    facets = ",".join(f"{''.join(map(str, miller))}={energy}" for miller, energy in energies.items())
    crystal = f"--anisotropy crystal:{system},{facets}"
    willmore("shape sphere -o a.ply")
    willmore(f"flow a.ply -o b.ply {crystal} --energy area --keep volume")
    info = json.loads(willmore(f"info b.ply {crystal} --json"))
    print(expected, info["facets"])
    assert info["wulff_facets"] == pytest.approx(expected, abs=1e-6)
    assert info["facets"] == pytest.approx(expected, abs=0.015)
