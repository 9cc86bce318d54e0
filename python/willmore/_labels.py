"""Smooth surfaces from a label map."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Points
from ._keywords import FilePath, normalised
from ._notices import warn


class LabelSurfaces(NamedTuple):
    """The walls between the labels of a segmentation, each of them once.

    Attributes:
        points, faces: The triangles.
        labels: For each triangle, the label that its normal leaves and the one that it enters. The background is 0.
        names: The names that the file gives to the labels.

    >>> willmore.smooth_labels([[[1, 2]]]).labels.shape
    (22, 2)
    """

    points: Points
    faces: NDArray[np.int64]
    labels: NDArray[np.int64]
    names: dict[int, str]

    def of(self, label: int) -> tuple[Points, NDArray[np.int64]]:
        """The points and faces of one label's closed surface, with its normals pointing outward."""
        faces = np.r_[self.faces[self.labels[:, 0] == label], self.faces[self.labels[:, 1] == label, ::-1]]
        if not len(faces):
            raise ValueError(f"the label {label} has no surface")
        used, corners = np.unique(faces, return_inverse=True)
        return self.points[used], corners.reshape(-1, 3)


LabelSurfaces.__module__ = "willmore"


def smooth_labels(
    image: ArrayLike | FilePath,
    *,
    spacing: float | Iterable[float] | None = None,
    affine: ArrayLike | None = None,
    label: int | str | Iterable[int | str] | None = None,
    strength: float | None = None,
    threads: int | None = None,
) -> LabelSurfaces:
    """The smoothest surfaces that keep each label's volume, and each voxel's centre on its own side.

    Args:
        image: An array of labels with three axes, or the path of a NIfTI or NRRD file.
        spacing: The distance between the centres along each axis of the array; 1 by default.
        affine: Instead, the 4 × 4 matrix that maps (i, j, k, 1) to the centre of `image[i, j, k]`, as in nibabel.
        label: The labels that get a surface, by value or name; all by default.
        strength: Also remove detail up to about this many voxels, at the same volumes.

    >>> import numpy as np
    >>> x, y, z = np.mgrid[-8:9, -8:9, -8:9]
    >>> image = (x**2 + y**2 + z**2 < 50) * (1 + (x > 2))
    >>> surfaces = willmore.smooth_labels(image, spacing=(1, 1, 2))
    >>> round(willmore.info(*surfaces.of(2))["volume"]) == 2 * int((image == 2).sum())
    True
    """
    keywords = normalised({"label": label, "strength": strength, "threads": threads})
    if not isinstance(image, str | os.PathLike):
        points, faces, labels, names = _native.smooth_labels(_voxels(image, spacing, affine), keywords, warn)
    elif spacing is None and affine is None:
        points, faces, labels, names = _native.smooth_labels(image, keywords, warn)
    else:
        raise ValueError("spacing and affine apply to an array; a file has its own")
    return LabelSurfaces(points, faces, labels, dict(names))


def _voxels(image: Any, spacing: Any, affine: Any) -> tuple[NDArray[Any], tuple[int, ...], list[list[float]]]:
    voxels = np.asarray(image)
    if voxels.ndim != 3 or voxels.dtype.kind not in "buif":
        raise ValueError(f"image must have numbers along three axes, not {voxels.dtype} in the shape {voxels.shape}")
    if spacing is not None and affine is not None:
        raise ValueError("spacing cannot be combined with affine")
    sizes = np.ravel(np.asarray(1.0 if spacing is None else spacing, dtype=float))
    if len(sizes) not in {1, 3} or not (sizes > 0).all():
        raise ValueError(f"spacing cannot be {spacing}: give one size above 0, or three")
    matrix = np.diag([*np.resize(sizes, 3), 1]) if affine is None else np.asarray(affine, dtype=float)
    if matrix.shape not in {(3, 4), (4, 4)} or (matrix[3:] != [0, 0, 0, 1]).any():
        raise ValueError("affine must be a 4 × 4 matrix whose last row is 0, 0, 0, 1")
    smallest = next((own for own in (np.uint8, np.int32) if np.can_cast(voxels.dtype, own)), np.float64)
    return voxels.astype(smallest, order="F", copy=False).ravel("F"), voxels.shape, matrix[:3].tolist()
