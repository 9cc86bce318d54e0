"""The true surfaces of the training set: machined parts and sculptures, triangulated in the ways that people have."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import igl
import manifold3d
import numpy as np
from geometry import (
    Array,
    Mesh,
    Random,
    area_vectors,
    catmull_clark,
    compact,
    local_edge_lengths,
    log_uniform,
    loop,
    relaxed,
    subdivided,
    unit,
    vertex_normals,
    waves,
)
from remeshing import decimated, graded, remeshed
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial.transform import Rotation

SHEET = 36


@dataclass
class Surface:
    points: Array
    faces: Array
    # Whether it is made of smooth faces that meet in creases.
    creased: bool = False
    # The share of its samples that get no noise.
    clean_share: float = 0.13
    # For noise that comes with the triangulation: the noisy points, and the true normal at each face.
    measured: Array | None = None
    normals: Array | None = None
    # For a depth image: it is seen along z.
    depth_image: bool = False
    # Whether its noise is mostly light.
    precise: bool = False


def warped(random: Random, points: Array, amount: float) -> Array:
    size = np.ptp(points, axis=0).max() * random.uniform(0.7, 2)
    offsets = np.stack([waves(random, points, size, count=4) for _ in range(3)], 1)
    moved: Array = points + amount * size * offsets
    return moved


def primitive(random: Random, segments: int, flat: bool) -> Any:
    solid, kind = manifold3d.Manifold, random.integers(3 if flat else 8)
    if kind == 0:
        body = solid.cube(tuple(random.uniform(0.35, 1.6, 3)), True)
    elif kind == 1:
        body = solid.hull_points(0.85 * unit(random.normal(size=(random.integers(7, 24), 3))))
    elif kind == 2:
        body = solid.cylinder(random.uniform(0.4, 1.8), 0.6, random.choice([0.6, 0.3]), random.integers(3, 11), True)
    elif kind in (3, 4):
        radius = random.uniform(0.15, 0.7)
        top = radius * (1 if kind == 3 else random.uniform(0, 0.8))
        body = solid.cylinder(random.uniform(0.5, 2.2), radius, top, segments, True)
    elif kind == 5:
        body = solid.sphere(random.uniform(0.4, 0.9), segments)
    elif kind == 6:
        angles = np.linspace(0, 2 * np.pi, 2 * segments, endpoint=False)
        lobes = np.cos(random.integers(2, 7) * angles / 2) ** 2
        radii = 0.45 + random.uniform(0.1, 0.35) * lobes ** random.choice([0.5, 1])
        outline = manifold3d.CrossSection([np.c_[radii * np.cos(angles), radii * np.sin(angles)]])
        body = solid.extrude(outline, 1.2, segments // 4, random.choice([0, 40])).translate((0, 0, -0.6))
    else:
        corner = random.uniform(0.06, 0.3)
        outline = manifold3d.CrossSection.square(tuple(random.uniform(0.1, 0.6, 2)))
        outline = outline.offset(corner, manifold3d.JoinType.Round, 2.0, segments // 2)
        if random.random() < 0.5:
            body = solid.revolve(outline.translate((corner + random.uniform(0.1, 0.4), 0)), segments)
        else:
            body = solid.extrude(outline, random.uniform(0.4, 1.5)).translate((-0.2, -0.2, -0.4))
    turn = random.uniform(0, 360, 3) if random.random() < 0.35 else 90.0 * random.integers(4, size=3)
    return body.rotate(tuple(turn))


def machined(random: Random, segments: int = 96, flat: bool = False) -> Mesh:
    """Unions, differences and intersections of primitives, as a CAD program exports them."""
    body = primitive(random, segments, flat)
    for _ in range(random.integers(0 if flat else 1, 6)):
        other = primitive(random, segments, flat).translate(tuple(random.uniform(-0.45, 0.45, 3)))
        combined = [body + other, body - other.scale((0.75,) * 3), body ^ other.scale((1.4,) * 3)][
            random.integers(5) // 2
        ]
        body = combined if combined.volume() > 0.15 else body
    return as_arrays(body.simplify(1e-4))


def as_arrays(body: Any) -> Mesh:
    mesh = body.to_mesh64()
    return np.array(mesh.vert_properties[:, :3]), np.array(mesh.tri_verts, np.int64)


def part(random: Random) -> Surface:
    vertices, mesh = log_uniform(random, 2000, 9000), machined(random)
    style = random.random()
    if style < 0.25:
        mesh = graded(random, remeshed(mesh, 1.5 * vertices, 22), lambda mesh: remeshed(mesh, vertices, 28))
    elif style < 0.45:
        mesh = decimated(random, bent(random, remeshed(mesh, 2 * vertices, 22), 0.03), vertices)
    else:
        mesh = remeshed(mesh, vertices, 22, int(random.integers(3, 7)))
    return Surface(*bent(random, mesh, random.choice([0, 0, 0.03])), creased=True)


def bent(random: Random, mesh: Mesh, amount: float) -> Mesh:
    return warped(random, mesh[0], amount), mesh[1]


def hull(random: Random) -> Mesh:
    """A polyhedron whose corners are spread fairly evenly."""
    corners = unit(random.normal(size=(random.integers(5, 30), 3)))
    for _ in range(5):
        offsets = corners[:, None] - corners
        corners = unit(corners + 0.1 * (offsets / ((offsets**2).sum(2, keepdims=True) + 0.01)).sum(1))
    return as_arrays(manifold3d.Manifold.hull_points(corners))


def lattice_part(random: Random) -> Surface:
    """Flat faces in a regular pattern of triangles, perhaps bent afterwards."""
    style = random.random()
    if style < 0.35:
        mesh = remeshed(machined(random, flat=True), random.uniform(100, 400), 10, 3)
    elif style < 0.65:
        mesh = hull(random)
    else:
        mesh = halved(*heap(random))
    while len(mesh[0]) < 2200:
        mesh = subdivided(*mesh)
    return Surface(*bent(random, mesh, random.choice([0, 0.02, 0.04])), creased=True)


def squares(solid: Array) -> Mesh:
    """The faces around the filled cells of a grid."""
    solid, corners = np.pad(solid, 1), []
    for axis in range(3):
        out, u, v = np.roll(np.eye(3, dtype=int), -axis, 0)
        for cell in np.argwhere(solid != np.roll(solid, -1, axis)):
            corners += list((cell + out + np.array([0 * u, u, u + v, v]))[:: 1 if solid[tuple(cell)] else -1])
    points, quads = np.unique(corners, axis=0, return_inverse=True)
    return points.astype(float), quads.reshape(-1, 4)


def heap(random: Random) -> Mesh:
    return squares(np.arange(3) < random.integers(1, 4, size=(*random.integers(2, 6, 2), 1)))


def halved(points: Array, quads: Array) -> Mesh:
    return points, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def export(random: Random) -> Surface:
    """Needles and fans from a CAD program. They are nearly always clean."""
    meshes = [machined(random, int(log_uniform(random, 10, 64))) for _ in range(6)]
    return Surface(*joined(meshes), creased=True, clean_share=0.9)


def joined(meshes: list[Mesh]) -> Mesh:
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    return np.concatenate([m[0] for m in meshes]), np.concatenate(
        [m[1] + s for m, s in zip(meshes, starts, strict=False)]
    )


def grid(size: int) -> Array:
    return np.stack(np.meshgrid(*[np.arange(size, dtype=float)] * 3, indexing="ij"), -1).reshape(-1, 3)


def blob_field(random: Random, size: int) -> Array:
    """Roughly the distance, in cells, to limbs and lumps that are blended together."""
    points = 2 * grid(size) / size - 1
    points = warped(random, points, 0.02) if random.random() < 0.7 else points
    blend, field = log_uniform(random, 0.015, 0.15), np.full(len(points), 9.0)
    for index in range(random.integers(1, 10)):
        local = (points - random.uniform(-0.4, 0.4, 3) * (index > 0)) @ Rotation.random(rng=random).as_matrix()
        radius, kind = log_uniform(random, 0.06, 0.35) if index else random.uniform(0.25, 0.6), random.integers(4)
        if kind == 0:
            distance = (
                np.hypot(np.hypot(local[:, 0], local[:, 1]) - random.uniform(0.25, 0.5), local[:, 2]) - 0.6 * radius
            )
        else:
            core = random.uniform(0, 0.4, 3) * (np.arange(3) < kind) * random.integers(2, size=3)
            distance = np.linalg.norm(local - local.clip(-core, core), axis=1) - radius
        sign = -1 if index > 1 and random.random() < 0.25 else 1
        field = -sign * blend * np.logaddexp(-sign * field / blend, -distance / blend)
    return np.reshape(field * size / 2, (size,) * 3)


def contour(field: Array) -> Mesh:
    size = len(field)
    points, faces = igl.marching_cubes(field.transpose().ravel(), grid(size)[:, ::-1].copy(), size, size, size, 0.0)[:2]
    return compact(points, faces.astype(np.int64))


def projected(field: Array, points: Array) -> tuple[Array, Array]:
    """The nearest points on the zero set, and the normals there."""

    def at(places: Array) -> Array:
        values: Array = map_coordinates(splines, places.T, prefilter=False, mode="nearest")
        return values

    splines = 2 * field - gaussian_filter(field, 0.6, mode="nearest")
    for _ in range(3):
        value = at(points)
        slope = np.stack([at(points + step) - value for step in 1e-3 * np.eye(3)], 1) / 1e-3
        points = points - unit(slope) * (value / np.linalg.norm(slope, axis=1).clip(0.2))[:, None]
    return points, unit(slope)


def carved(random: Random, mesh: Mesh, edge: float) -> Mesh:
    """Bumps, strands, grooves and steps, in patches, down to the size of the given edge length."""
    points, faces = mesh
    size, normals, heights = np.ptp(points, axis=0).max(), vertex_normals(points, faces), np.zeros(len(points))
    for _ in range(random.integers(1, 6)):
        wavelength = edge * log_uniform(random, 4, 30)
        field = waves(random, warped(random, points, 0.03), wavelength, random.choice([1, 3, 10]))
        soft = log_uniform(random, 0.05, 0.6)
        profile = [field, np.hypot(field, soft), np.tanh(field / soft), np.logaddexp(0, (field - 1) / soft) * 2 * soft]
        cover = 0.5 + 0.5 * np.tanh(2 * waves(random, points, 0.6 * size) + random.uniform(-2, 2))
        depth = min(wavelength * log_uniform(random, 0.02, 0.17), 0.03 * size) * random.choice([-1, 1])
        heights += depth * cover * profile[random.integers(4)]
    if random.random() < 0.4:
        heights += edge * log_uniform(random, 0.004, 0.04) * waves(random, points, 3.5 * edge, count=40)
    return points + normals * (heights - heights.mean())[:, None], faces


def relief(random: Random, points: Array) -> Array:
    """Heights like those of fur, bark or stone, on a surface whose edges have a length of about 1."""
    wavelength = log_uniform(random, 6, 22)
    field = waves(random, warped(random, points, 0.02), wavelength, random.choice([1, 2, 3]), 24)
    profile = field if random.random() < 0.6 else np.hypot(field, 0.5) - 1
    heights: Array = wavelength * log_uniform(random, 0.012, 0.06) * profile * random.choice([-1, 1])
    return heights


def retriangulated(random: Random, dense: Mesh, vertices: float) -> Mesh:
    style = random.random()
    if style < 0.5:
        return decimated(random, dense, vertices)
    if style < 0.62:
        return graded(random, dense, lambda mesh: remeshed(mesh, vertices))
    return remeshed(dense, vertices, rounds=int(random.integers(2, 6)))


def sculpture(random: Random) -> Surface:
    """A scan of something with true detail at every size."""
    base = machined(random) if random.random() < 0.2 else contour(blob_field(random, 48))
    vertices = log_uniform(random, 2500, 7000)
    dense = loop(remeshed(base, 0.5 * vertices, rounds=3), 2)
    edge = 2.8 * local_edge_lengths(*dense).mean()
    return Surface(*retriangulated(random, carved(random, dense, edge), vertices))


def smooth_body(random: Random) -> Surface:
    field = blob_field(random, 56)
    points, faces = retriangulated(random, loop(contour(field), 1), log_uniform(random, 1500, 9000))
    return Surface(projected(field, points)[0], faces)


def lattice_body(random: Random) -> Surface:
    """A subdivision surface, as modelling programs make."""
    style, vertices = random.random(), log_uniform(random, 600, 2500)
    if style < 0.2:
        mesh = decimated(random, contour(blob_field(random, 40)), log_uniform(random, 20, 500))
        return Surface(*loop(mesh, int(np.ceil(np.log(vertices / len(mesh[0])) / np.log(4)))))
    if style < 0.4:
        points, quads = ring_cage(random)
    elif style < 0.5:
        points, quads = heap(random)
    else:
        field = blob_field(random, int(random.integers(6, 15)))
        points, quads = squares(field < max(0, field.min() + 1))
        for _ in range(random.integers(1, 5)):
            points = relaxed(points, quads, 0.6)
    points += random.uniform(0, 0.25) * np.stack([waves(random, points, random.uniform(4, 9)) for _ in range(3)], 1)
    mesh = catmull_clark(warped(random, points, 0.03), quads)
    while len(mesh[0]) < vertices:
        mesh = catmull_clark(*mesh)
    return Surface(*halved(*mesh))


def ring_cage(random: Random) -> Mesh:
    """A torus of quadrilaterals with sides of about 1."""
    around, along = int(random.integers(4, 14)), int(random.integers(8, 24))
    u, v = np.indices((along, around)).reshape(2, -1)
    ring = along / (2 * np.pi)
    tube = ring * random.uniform(0.2, 0.65) * np.exp(2j * np.pi * v / around)
    plan = (ring + tube.real) * np.exp(2j * np.pi * u / along)
    quads = (u[:, None] + [0, 1, 1, 0]) % along * around + (v[:, None] + [0, 0, 1, 1]) % around
    return np.c_[plan.real, plan.imag, tube.imag], quads


def lattice_sheet(random: Random) -> Surface:
    """A piece of a finely tessellated surface: a tube, a torus or a sheet, with gentle waves."""
    rows, columns = np.indices((SHEET, SHEET)).reshape(2, -1) - SHEET / 2
    u, v = columns - random.choice([0, 0.5]) * rows, rows * log_uniform(random, 0.6, 1.4)
    tube, ring = log_uniform(random, 9, 150), log_uniform(random, 15, 300) * random.choice([1, -1])
    if abs(ring) < 3 * tube:
        ring *= 3 * tube / abs(ring)
    radius = ring + tube * (np.cos(v / tube) - 1)
    points = np.c_[radius * np.cos(u / ring), radius * np.sin(u / ring), tube * np.sin(v / tube)]
    mesh = remeshed((points, pixel_faces(SHEET)), 1500) if random.random() < 0.3 else (points, pixel_faces(SHEET))
    wavelength = log_uniform(random, 15, 80)
    heights = random.choice([0, 0.01, 0.03]) * wavelength * waves(random, mesh[0], wavelength)
    return Surface(mesh[0] + heights[:, None] * vertex_normals(*mesh), mesh[1])


def pixel_faces(size: int) -> Array:
    corners = np.arange(size * size).reshape(size, size)[:-1, :-1].reshape(-1, 1)
    faces: Array = (corners + np.array([0, size, size + 1, 0, size + 1, 1])).reshape(-1, 3)
    return faces


def coarse_model(random: Random) -> Surface:
    """So few triangles that every one of them is part of the shape."""
    meshes = []
    for _ in range(4):
        dense, vertices = contour(blob_field(random, 40)), log_uniform(random, 8, 700)
        meshes.append(decimated(random, dense, vertices) if random.random() < 0.6 else remeshed(dense, vertices + 20))
    return Surface(*joined(meshes), clean_share=0.55)


def level_set(random: Random) -> Surface:
    """Marching cubes, with its slivers, of a field that may be noisy, or a blurred mask."""
    size = int(random.integers(40, 64))
    field = blob_field(random, size)
    if random.random() < 0.4:
        field = gaussian_filter(solid_field(machined(random), size), random.uniform(0.5, 1), mode="nearest")
    if random.random() < 0.45:
        field += relief(random, grid(size)).reshape(field.shape)
    if random.random() < 0.25:
        return Surface(*contour(field), clean_share=0.6)
    bumps = gaussian_filter(random.normal(size=field.shape), random.uniform(0.3, 1.1))
    seen = field + log_uniform(random, 0.03, 0.55) * bumps / bumps.std()
    if random.random() < 0.25:
        seen = gaussian_filter(np.sign(field + 0.3 * (seen - field)), random.uniform(0.3, 1), mode="nearest")
    measured, faces = contour(seen)
    points = projected(field, measured)[0]
    normals = projected(field, points[faces].mean(1))[1]
    normals *= np.sign((normals * area_vectors(measured, faces)).sum())
    return Surface(points, faces, measured=measured, normals=normals)


def solid_field(mesh: Mesh, size: int) -> Array:
    points = (mesh[0] - mesh[0].min(0)) * (size - 7) / np.ptp(mesh[0], axis=0).max()
    points = (points - points.mean(0)) @ Rotation.from_rotvec([0.3, 0.5, 0.2]).as_matrix() + size / 2
    field: Array = igl.signed_distance(grid(size), points, mesh[1])[0].reshape((size,) * 3)
    return field


def depth_image(random: Random) -> Surface:
    """What a camera sees of a part or a body: a grid of pixels, torn where the depth jumps."""
    creased, size = random.random() < 0.6, int(random.integers(90, 190))
    mesh = machined(random, 192) if creased else loop(contour(blob_field(random, 48)), 1)
    points = mesh[0] @ Rotation.random(rng=random).as_matrix()
    points = (points - points.min(0)) * size / np.ptp(points, axis=0).max()
    pixels = np.c_[np.indices((size, size)).reshape(2, -1).T, np.full(size * size, -1.0)]
    tree = igl.AABB()
    tree.init(points, mesh[1])
    hit, depths, _ = tree.intersect_ray_first(points, mesh[1], pixels, np.tile([0.0, 0.0, 1.0], (len(pixels), 1)))
    pixels[:, 2] = np.where(hit >= 0, depths, np.nan)
    faces = pixel_faces(size)
    mesh = compact(pixels, faces[np.ptp(pixels[faces, 2], axis=1) < 4])
    if random.random() < 0.45:
        return Surface(*mesh, creased=creased, depth_image=True)
    # A laser scanner resolves a fine relief, which must not be taken for the lumps of a cheap camera.
    mesh[0][:, 2] += relief(random, mesh[0])
    return Surface(*mesh, clean_share=0.3, precise=True)


# Each kind, and its share of the training set.
KINDS: dict[Callable[[Random], Surface], float] = {
    part: 0.16,
    lattice_part: 0.07,
    export: 0.03,
    sculpture: 0.26,
    smooth_body: 0.09,
    lattice_body: 0.15,
    lattice_sheet: 0.05,
    coarse_model: 0.03,
    level_set: 0.07,
    depth_image: 0.09,
}
