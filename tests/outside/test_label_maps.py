"""Label maps that nibabel and pynrrd write give surfaces in the right place."""

import itertools

import nibabel
import nrrd
import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]


def labels():
    """Two boxes without any symmetry between them."""
    image = np.zeros((12, 9, 7))
    image[1:6, 2:8, 1:4], image[6:11, 2:5, 1:6] = 3, 100
    return image


def affines():
    """All 48 orders and directions of the axes, and some oblique ones."""
    signs, orders = itertools.product([1, -1], repeat=3), itertools.permutations(range(3))
    turns = [np.eye(3)[list(order)] * sign for sign, order in itertools.product(signs, orders)]
    turns += [turn * [1, 1, (-1) ** k] for k, turn in enumerate(Rotation.random(12, random_state=0).as_matrix())]
    return [np.block([[turn * [0.7, 1.1, 2.0], np.c_[[-30, 12, 250]]], [np.eye(4)[3:]]]) for turn in turns]


def check(willmore, name, affine):
    willmore(f"smooth {name} -o out.glb")
    solids = trimesh.load("out.glb").dump()
    assert len(solids) == 2
    for solid, value in zip(sorted(solids, key=lambda solid: -solid.volume), [3, 100], strict=True):
        centres = nibabel.affines.apply_affine(affine, np.argwhere(labels() == value))
        assert solid.volume == pytest.approx(len(centres) * 0.7 * 1.1 * 2.0, rel=1e-4)
        assert np.abs(solid.center_mass - centres.mean(0)).max() < 0.2


def cases():
    return enumerate(zip(affines(), itertools.cycle(itertools.product(TYPES, "<>")), strict=False))


@pytest.mark.parametrize("form", ["sform", "qform"])
@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti(willmore, kind, form):
    for k, (affine, (code, order)) in cases():
        image = kind(labels().astype(code), None, kind.header_class(endianness=order), dtype=code)
        getattr(image, f"set_{form}")(affine, code=1)
        name = "in.nii" + ".gz" * (k % 3 > 0)
        nibabel.save(image, name)
        check(willmore, name, affine)


@pytest.mark.parametrize("encoding", ["raw", "gzip", "ascii"])
def test_nrrd(willmore, encoding):
    for _, (affine, (code, order)) in cases():
        header = {"space": "LPS", "space directions": affine[:3, :3].T, "space origin": affine[:3, 3]}
        nrrd.write("in.nrrd", labels().astype(order + code), {**header, "encoding": encoding})
        check(willmore, "in.nrrd", affine)
