"""Runs inside Blender. The arguments after `--` are the name of a task below, and its own."""

import json
import os
import sys

import bpy
import mathutils
import numpy as np

# Blender 3.4's glTF add-on still uses this name, which NumPy 1.24 removed.
np.bool = bool


def load(path):
    if path.endswith((".glb", ".gltf")):
        bpy.ops.import_scene.gltf(filepath=path)
    elif path.endswith(".ply"):
        (bpy.ops.wm.ply_import if bpy.app.version >= (4,) else bpy.ops.import_mesh.ply)(filepath=path)
    else:
        bpy.ops.wm.obj_import(filepath=os.path.abspath(path))


def meshes():
    return [item for item in bpy.context.scene.objects if item.type == "MESH"]


def last_frame(extension):
    """Imports a recorded run of five steps, and saves the vertices of its last frame."""
    load({"glb": "run.glb", "obj": "run_0005.obj"}.get(extension, "run_base.obj"))
    if extension in ["pc2", "mdd"]:
        cache = meshes()[0].modifiers.new("cache", "MESH_CACHE")
        cache.cache_format, cache.filepath = extension.upper(), os.path.abspath(f"run.{extension}")
    bpy.context.scene.frame_set(5)
    points = []
    for item in meshes():
        moved = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
        points += [moved.matrix_world @ vertex.co for vertex in moved.to_mesh().vertices]
    # The importers turn y-up into z-up.
    np.savetxt("blender.txt", [(x, z, -y) for x, y, z in points])


def shown(*frames):
    """Imports a run with a mesh for each frame, and saves the face counts of the visible meshes at these frames."""
    load("run.glb")
    counts = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame))
        counts.append([len(item.data.polygons) for item in meshes() if item.matrix_world.to_scale().length > 0])
    with open("blender.json", "w") as file:
        json.dump(counts, file)


def checked_material(name, colour):
    image = bpy.data.images.new(name, 64, 64)
    image.pixels = [x for row in range(64) for k in range(64) for x in ([1] * 4 if (row // 8 + k // 8) % 2 else colour)]
    image.filepath_raw, image.file_format = os.path.abspath(f"{name}.png"), "PNG"
    image.save()
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    material.node_tree.links.new(texture.outputs["Color"], material.node_tree.nodes["Principled BSDF"].inputs[0])
    return material


def export():
    """A rough ball, red above and blue below, that has a twin, a shape key, a bone and an animation."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, location=(-1.3, 0, 0), rotation=(0.2, 0, 0.5))
    ball = bpy.context.object
    ball.name, ball.scale = "ball", (1, 1, 1.2)
    for vertex, noise in zip(ball.data.vertices, np.random.default_rng(1).normal(1, 0.025, 642), strict=True):
        vertex.co *= noise
    for name, colour in [("red", [1, 0, 0, 1]), ("blue", [0, 0, 1, 1])]:
        ball.data.materials.append(checked_material(name, colour))
    for face in ball.data.polygons:
        face.material_index, face.use_smooth = int(face.center.z < 0), True
    twin = bpy.data.objects.new("twin", ball.data)
    twin.location, twin.scale = (1.3, 0, 0), (-0.8, 0.8, 0.8)
    bpy.context.collection.objects.link(twin)
    for frame in [1, 40]:
        twin.rotation_euler.z = frame / 40
        twin.keyframe_insert("rotation_euler", frame=frame)

    bpy.ops.mesh.primitive_torus_add(location=(0, 0, -2), major_radius=0.6)
    ring = bpy.context.object
    ring.name = "ring"
    bpy.ops.object.shade_smooth()
    ring.shape_key_add(name="rest")
    ring.shape_key_add(name="dent").data[0].co.z += 0.2
    bpy.ops.object.armature_add()
    ring.parent, ring.modifiers.new("rig", "ARMATURE").object = bpy.context.object, bpy.context.object
    ring.vertex_groups.new(name="Bone").add(range(len(ring.data.vertices)), 1, "REPLACE")

    bpy.ops.export_scene.gltf(filepath="model.glb", export_tangents=True)
    bpy.ops.export_scene.gltf(filepath=os.path.abspath("model.gltf"), export_format="GLTF_SEPARATE")
    bpy.ops.wm.obj_export(filepath=os.path.abspath("model.obj"), path_mode="RELATIVE")


def describe(*paths):
    """Saves what each file has beside its shape, in a file of its name and `.json`."""
    for path in paths:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        load(path)
        found = {}
        for item in meshes():
            trees = {material.name: material.node_tree.nodes for material in item.data.materials if material}
            images = {name: [n.image for n in nodes if n.type == "TEX_IMAGE"] for name, nodes in trees.items()}
            found[item.name] = {
                "materials": {name: [image.pixels[:4] for image in own] for name, own in images.items()},
                "faces": np.bincount([face.material_index for face in item.data.polygons]).tolist(),
                "uvs": sorted({tuple(round(x, 3) for x in c.uv) for uvs in item.data.uv_layers for c in uvs.data}),
                "place": np.round(item.matrix_world, 5).tolist(),
                "shape_keys": item.data.shape_keys and item.data.shape_keys.key_blocks.keys(),
                "bones": item.vertex_groups.keys(),
                "is_animated": item.animation_data is not None,
                "users": item.data.users,
            }
        with open(f"{path}.json", "w") as file:
            json.dump(found, file)


def render(path, frame, picture):
    load(path)
    scene = bpy.context.scene
    scene.frame_set(int(frame))
    bpy.ops.object.camera_add(location=(0, -8, -0.5), rotation=mathutils.Euler((np.pi / 2, 0, 0)))
    scene.camera = bpy.context.object
    bpy.ops.object.light_add(type="SUN", rotation=(1.1, 0.5, 0))
    bpy.context.object.data.energy = 3
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath = 480, 360, os.path.abspath(picture)
    bpy.ops.render.render(write_still=True)


task, *arguments = sys.argv[sys.argv.index("--") + 1 :]
bpy.ops.wm.read_factory_settings(use_empty=True)
globals()[task](*arguments)
