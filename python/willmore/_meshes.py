"""Reading, writing, generating, repairing and measuring a mesh."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, Literal

from . import _native
from ._adapters import Input
from ._arrays import Faces, FacesLike, MeshLike, Points, Result, without_zero_z
from ._keywords import Anisotropy, Boundary, FilePath, Keep, absolute, normalised
from ._notices import warn


def read(path: FilePath) -> tuple[Points, Faces]:
    """The points and faces of an OBJ, PLY, STL, OFF, glTF, VTK or 3MF file, or the points and segments of a curve.

    They are returned as stored, so an STL file has three points for each face. Colours, UVs and other attributes are
    not returned; `run` carries those from file to file.

    >>> willmore.write("circle.csv", *willmore.shape("circle", vertices=40))
    >>> points, segments = willmore.read("circle.csv")
    >>> points.shape, segments.shape
    ((41, 2), (40, 2))
    """
    return without_zero_z(_native.read(path, warn))


def write(
    path: FilePath,
    points: MeshLike,
    faces: FacesLike = None,
    *,
    encoding: Literal["ascii", "binary", "big-endian"] | None = None,
) -> None:
    """Writes a mesh in the format of the extension. A failed write leaves no partial file.

    `encoding` applies to PLY, STL and VTK, which are otherwise binary.

    >>> willmore.write("torus.ply", *willmore.shape("torus"), encoding="ascii")
    """
    _native.write(absolute("path", path), Input(points, faces).arrays, normalised({"encoding": encoding}), warn)


def shape(
    kind: str,
    *,
    vertices: int | None = None,
    radius: float | None = None,
    axes: Iterable[float] | None = None,
    noise: float | None = None,
    seed: int | None = None,
    anisotropy: Anisotropy = None,
    curve: bool = False,
    sharp: bool = False,
    substrate: float | None = None,
) -> tuple[Points, Faces]:
    """The points and faces of a generated surface, or the points and segments of a curve.

    Args:
        kind: sphere, noisy-sphere, torus, noisy-torus, genus2, bracket, dome, sheet, cup, box, rod, dumbbell or
            film; the curves circle, ellipse, square or diamond; or wulff or frank, for
            the Wulff shape and the Frank diagram of `anisotropy`.
        vertices: About this many: 2562 by default, and 128 for a curve.
        radius, axes: Scale the shape, uniformly or along each axis.
        noise, seed: Add Gaussian noise along the normals, of this many local edge lengths.
        curve: Make the dome, sheet, box, film, Wulff shape or the Frank diagram in the plane.
        sharp: Make a crystal's Wulff shape the exact polyhedron.
        substrate: Make it the sharp Winterbottom shape for this adhesion, standing on z = 0.

    >>> points, faces = willmore.shape("wulff", anisotropy="l1:0.01", vertices=642)
    >>> points.shape, faces.shape
    ((642, 3), (1280, 3))
    """
    return without_zero_z(_native.shape(normalised({**locals(), "kind": str(kind)}), warn))


def repair(
    points: MeshLike,
    faces: FacesLike = None,
    *,
    thickness: float | None = None,
    min_size: float | None = None,
    threads: int | None = None,
) -> Result:
    """Makes a solid: closed, oriented outward, manifold and without self-intersections. Returns new points and faces.

    Triangles away from a defect keep their coordinates. For a solid in an STL or 3MF file, which hold 32-bit floats,
    pass `points.astype("float32")`.

    Args:
        thickness: Give each open part a wall of this thickness, instead of closing its holes.
        min_size: Remove the parts whose bounding box has a shorter diagonal.

    >>> points, faces = willmore.shape("torus")
    >>> willmore.info(*willmore.repair(points, faces[9:]))["solid"]
    True
    """
    keywords = normalised({"thickness": thickness, "min_size": min_size, "threads": threads})
    given = Input(points, faces)
    arrays, sources = _native.repair(given.arrays, keywords._replace(traced_uvs=given.uvs), warn)
    return given.result(arrays, lambda: sources)


def info(
    points: MeshLike,
    faces: FacesLike = None,
    *,
    anisotropy: Anisotropy = None,
    inner_tau: float | None = None,
    eigenvalues: int | None = None,
    energy: Literal["willmore", "area"] | None = None,
    bending: float | None = None,
    lambda_: float | None = None,
    spontaneous_curvature: float | None = None,
    substrate: float | None = None,
    keep: Keep = None,
    boundary: Boundary = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """A mesh's size, defects, noise, element quality and energies, with the keys of `willmore info --json`.

    The energies are those of `anisotropy`, with the inner time step `inner_tau`, 0 by default. "file" is `None`.

    `eigenvalues` asks for this many of the lowest eigenvalues of the energy's Hessian. The keywords after it choose
    that energy and its constraints, as in `flow`. `substrate` also gives the sharp shape that a supported crystal is
    compared with.

    >>> report = willmore.info(*willmore.shape("torus"))
    >>> report["genus"], report["closed"], report["self_intersections"]
    (1, True, 0)
    """
    keywords = normalised({name: value for name, value in locals().items() if name not in {"points", "faces"}})
    return {**json.loads(_native.info(Input(points, faces).arrays, keywords, warn)), "file": None}
