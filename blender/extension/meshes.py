"""Reads the mesh of an object, and writes results into it. All of this needs object mode."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bmesh
import bpy
import numpy as np
from numpy.typing import NDArray

import willmore

# The names of the shape keys of a flow begin with this.
FLOW_KEY = "Willmore flow"


@contextmanager
def object_mode(body: Any) -> Iterator[None]:
    mode = body.mode
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode=mode)


def column(items: Any, name: str, dtype: type, width: int = 1) -> NDArray[Any]:
    values: NDArray[Any] = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def read(body: Any) -> willmore.Polygons:
    data = body.data
    corners, starts = column(data.loops, "vertex_index", np.int32), column(data.polygons, "loop_start", np.int32)
    faces = corners.reshape(-1, 3) if len(corners) == 3 * len(starts) else np.split(corners, starts[1:])
    return willmore.Polygons(column(data.vertices, "co", np.float32, 3), faces)


def is_closed(body: Any) -> bool:
    """Whether each edge has two faces, once vertices at one position count as one."""
    data = body.data
    places = np.unique(column(data.vertices, "co", np.float32, 3), axis=0, return_inverse=True)[1].ravel()
    ends = np.sort(places[column(data.edges, "vertices", np.int32, 2)])[column(data.loops, "edge_index", np.int32)]
    return bool((np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0, return_counts=True)[1] == 2).all())


def weights(body: Any, group: str, only_selected: bool) -> NDArray[Any]:
    """How far each vertex is to follow a result, from 0 to 1."""
    vertices, shares = body.data.vertices, np.ones(len(body.data.vertices))
    if group:
        if group not in body.vertex_groups:
            raise ValueError(f"there is no vertex group {group!r}")
        index = body.vertex_groups[group].index
        shares = np.array([sum(own.weight for own in vertex.groups if own.group == index) for vertex in vertices])
    return shares * column(vertices, "select", bool) if only_selected else shares


def move(body: Any, displacement: NDArray[Any]) -> None:
    """Moves the vertices, and each shape key with them."""
    keys = body.data.shape_keys.key_blocks if body.data.shape_keys else []
    for points in [body.data.vertices, *(key.data for key in keys)]:
        points.foreach_set("co", (column(points, "co", np.float32, 3) + displacement).astype(np.float32).ravel())
    body.data.update()


def replace_faces(body: Any, result: willmore.Polygons, keeps_numbers: bool) -> None:
    """Makes the mesh that of `result`. Vertices and faces that it has already stay, with all their data.

    With `keeps_numbers`, the result begins with the old vertices. Otherwise those are known by their positions.
    """
    mesh = bmesh.new()
    mesh.from_mesh(body.data)
    old_faces, old_vertices, kept = list(mesh.faces), list(mesh.verts), set()
    at = {vertex.co[:]: vertex for vertex in reversed(old_vertices)}
    places = [tuple(point) for point in result.points.astype(np.float32).tolist()]
    known = old_vertices if keeps_numbers else [at.get(place) for place in places]
    vertices = [(known[k] if k < len(known) else None) or mesh.verts.new(place) for k, place in enumerate(places)]
    is_new = set(vertices) - set(old_vertices)
    sources = range(len(old_faces)) if result.source_faces is None else result.source_faces
    for number, (corners, source) in enumerate(zip(result.faces, sources, strict=True)):
        loop, old = [vertices[k] for k in corners], old_faces[source]
        face = old if keeps_numbers and number < len(old_faces) else mesh.faces.get(loop)
        if face is None:
            face = mesh.faces.new(loop, old)
            face.copy_from_face_interp(old, False)
            for vertex in is_new.intersection(loop):
                vertex.copy_from_face_interp(old)
                is_new.remove(vertex)
        elif next(own for own in face.loops if own.vert == loop[0]).link_loop_next.vert != loop[1]:
            face.normal_flip()
        kept.add(face)
    bmesh.ops.delete(mesh, geom=[face for face in old_faces if face not in kept], context="FACES")
    mesh.to_mesh(body.data)
    mesh.free()
    body.data.update()


def animate(body: Any, frames: list[NDArray[Any]], first: int) -> None:
    """Adds a shape key for each of the `frames` after the first, and plays them. This replaces an earlier flow."""
    if body.data.shape_keys is None:
        body.shape_key_add(name="Basis")
    for key in [key for key in body.data.shape_keys.key_blocks if key.name.startswith(FLOW_KEY)]:
        body.shape_key_remove(key)
    for index, points in enumerate(frames[1:], start=1):
        key = body.shape_key_add(name=f"{FLOW_KEY} {index}", from_mix=False)
        key.data.foreach_set("co", points.astype(np.float32).ravel())
        # Each key fades out as the next fades in, so that their weights always add up to 1.
        for offset in [-1, 0, 1][: 2 if index == len(frames) - 1 else 3]:
            key.value = float(offset == 0)
            key.keyframe_insert("value", frame=first + index + offset)
