"""Patches of the true surfaces, and the noise that is put on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry import (
    Array,
    Random,
    area_vectors,
    edge_graph,
    hinges,
    local_edge_lengths,
    log_uniform,
    unit,
    vertex_normals,
    waves,
)
from scipy.sparse.csgraph import breadth_first_order
from surfaces import KINDS, Surface

# Every patch is padded to these counts, so that one compiled program serves all.
VERTICES, FACES, HINGES = 1024, 2048, 3072
PATCHES_A_SURFACE = 8


@dataclass
class Patch:
    kind: str
    surface: Surface
    hinges: Array
    sides: Array


def cut(random: Random, whole: Surface, graph: Any) -> Surface:
    """The vertices nearest to one, and further parts if that part is small. The whole's mean edge becomes 1."""
    chosen = np.zeros(0, np.int64)
    for start in random.integers(len(whole.points), size=4):
        if start not in chosen:
            chosen = np.r_[chosen, breadth_first_order(graph, start, return_predecessors=False)]
    inside = np.isin(whole.faces, chosen[: VERTICES - 4]).all(1)
    used, faces = np.unique(whole.faces[inside], return_inverse=True)
    centre, edge = whole.points[used].mean(0), local_edge_lengths(whole.points, whole.faces).mean()
    patch = Surface((whole.points[used] - centre) / edge, faces.reshape(-1, 3))
    patch.creased, patch.clean_share, patch.depth_image = whole.creased, whole.clean_share, whole.depth_image
    patch.precise = whole.precise
    if whole.measured is not None and whole.normals is not None:
        patch.measured, patch.normals = (whole.measured[used] - centre) / edge, whole.normals[inside]
    return patch


def patches(seed: int, index: int) -> list[Patch]:
    """The patches of one surface."""
    random = np.random.default_rng([seed, index])
    kind = list(KINDS)[random.choice(len(KINDS), p=list(KINDS.values()))]
    whole = kind(random)
    if len(whole.faces) < 20 or not np.isfinite(whole.points).all():
        return []
    graph = edge_graph(whole.faces, len(whole.points))
    pieces = [cut(random, whole, graph) for _ in range(PATCHES_A_SURFACE)]
    found = [Patch(kind.__name__, piece, *hinges(piece.faces)) for piece in pieces]
    return [patch for patch in found if len(patch.sides) < FACES and len(patch.hinges) < HINGES]


def correlated(random: Random, points: Array, longest: float) -> Array:
    """Lumps of several sizes, with slopes like those of white noise of unit deviation."""
    stretch, wavelength = random.choice([1, 1, 2, 3]), log_uniform(random, 3, longest)
    field = random.uniform(0, 0.6) * random.normal(size=len(points))
    for size in wavelength * np.array([0.5, 1, 2]):
        field += random.uniform(0.3, 1) * (size / 4) ** 0.6 * waves(random, points, size, stretch, 32)
    return field


def scanner_noise(random: Random, points: Array, faces: Array) -> Array:
    count, normals = len(points), vertex_normals(points, faces)
    level = log_uniform(random, 0.015, 0.15) if random.random() < 0.25 else random.uniform(0.08, 0.45)
    level = random.uniform(0.45, 0.7) if random.random() < 0.04 else level
    heights, kind = level * random.normal(size=count), random.random()
    if kind < 0.2:
        heights *= random.uniform(1, 2) * (random.random(count) < random.uniform(0.05, 0.7))
    elif kind < 0.26:
        heights = level * random.uniform(-1.7, 1.7, count)
    elif kind < 0.33:
        heights = 0.5 * level * correlated(random, points, 6)
    if random.random() < 0.35:
        heights *= local_edge_lengths(points, faces)
    if random.random() < 0.15:
        rough = 0.5 + 0.5 * np.tanh(log_uniform(random, 1, 20) * waves(random, points, 45, count=4))
        heights *= rough + (1 - rough) * random.choice([0, 0.1, 0.3])
    if random.random() < 0.15:
        stray = random.random(count) < log_uniform(random, 0.002, 0.02)
        heights += stray * random.uniform(0.7, 3.5, count) * random.choice([-1, 1], count)
    direction = random.random()
    if direction < 0.62:
        return heights[:, None] * normals
    if direction < 0.8:
        return heights[:, None] * unit(random.normal(size=(count, 3)))
    if direction < 0.92:
        return heights[:, None] * normals + random.uniform(0.2, 1) * min(level, 0.25) * random.normal(size=(count, 3))
    if direction < 0.96:
        return heights[:, None] * unit(normals.mean(0) + 0.3 * random.normal(size=3))
    rounding: Array = np.round(points / (1.5 * level)) * 1.5 * level - points
    return rounding + 1e-3 * random.normal(size=(count, 3))


def camera_noise(random: Random, points: Array) -> Array:
    """Errors of depth alone: lumpy, and perhaps in steps."""
    depths = points[:, 2] + log_uniform(random, 0.05, 0.4) * correlated(random, points * [1, 1, 0], 9)
    if random.random() < 0.3:
        step = log_uniform(random, 0.2, 1.5)
        depths = np.round(depths / step) * step
    return np.outer(depths - points[:, 2], [0, 0, 1])


def padded(rows: Array, count: int, filler: float = 0) -> Array:
    result = np.full((count, *rows.shape[1:]), filler, np.int32 if rows.dtype.kind == "i" else np.float32)
    result[: len(rows)] = rows
    return result


def sample(random: Random, patch: Patch) -> dict[str, Array]:
    """A noisy copy of the patch, with the truth beside it."""
    surface = patch.surface
    # A mirror turns the normals inward, as some files have them.
    axes = np.exp(random.normal(size=3) * random.choice([0, 0.1, 0.25])) * [random.choice([1, 1, -1]), 1, 1]
    truth, faces = surface.points * axes, surface.faces
    normals = unit(area_vectors(truth, faces) if surface.normals is None else surface.normals / axes * axes.prod())
    if surface.measured is not None:
        points = surface.measured * axes
    elif random.random() < surface.clean_share:
        points = truth
    elif surface.precise and random.random() < 0.6:
        points = truth + np.outer(log_uniform(random, 0.01, 0.1) * correlated(random, truth, 3.5), [0, 0, 1])
    else:
        points = truth + (camera_noise(random, truth) if surface.depth_image else scanner_noise(random, truth, faces))
    table = np.tile(np.array([VERTICES - 1] * 4 + [FACES - 1] * 2, np.int32), (HINGES, 1))
    table[: len(patch.hinges)] = patch.hinges
    return {
        "points": padded(points, VERTICES),
        "faces": padded(faces, FACES, VERTICES - 1),
        "hinges": table,
        "sides": padded(patch.sides, FACES, HINGES - 1),
        "creased": np.array((surface.creased or points is truth) and random.random() < 0.25, np.float32),
        "truth": padded(truth, VERTICES),
        "true_normals": padded(normals, FACES),
    }
