"""Runs inside Blender: imports a recorded run of five steps, and saves the vertices of its last frame."""

import os
import sys

import bpy
import numpy as np

# Blender 3.4's glTF importer still uses this name, which NumPy 1.24 removed.
np.bool = bool

extension = sys.argv[-1]
bpy.ops.wm.read_factory_settings(use_empty=True)
if extension == "glb":
    bpy.ops.import_scene.gltf(filepath="run.glb")
elif extension == "obj":
    bpy.ops.wm.obj_import(filepath=os.path.abspath("run_0005.obj"))
else:
    bpy.ops.wm.obj_import(filepath=os.path.abspath("run_base.obj"))
    cache = bpy.context.scene.objects[0].modifiers.new("cache", "MESH_CACHE")
    cache.cache_format, cache.filepath = extension.upper(), os.path.abspath(f"run.{extension}")

bpy.context.scene.frame_set(5)
points = []
for item in bpy.context.scene.objects:
    moved = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points += [moved.matrix_world @ vertex.co for vertex in moved.to_mesh().vertices]
# The importers turn y-up into z-up.
np.savetxt("blender.txt", [(x, z, -y) for x, y, z in points])
