"""The operators. Each reads the mesh, has the library compute a result, and writes that back."""

# Blender declares properties by calls in annotations.
# mypy: disable-error-code="valid-type"

import re
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty

import willmore

from . import meshes

Progress = Callable[[willmore.Step], None]
# A computation that does not touch Blender's data, and so may run on another thread.
Work = Callable[[Progress], Any]
FAILURES = (ValueError, OSError, RuntimeError)
CRYSTALS = {
    "crystal:cubic,100=1": "Cube",
    "crystal:cubic,111=1": "Octahedron",
    "crystal:cubic,110=1": "Rhombic dodecahedron",
    "crystal:cubic,100=1,111=1.1": "Cuboctahedron",
    "crystal:hexagonal,0001=1,10-10=1": "Hexagonal prism",
    "l1:0.05": "Rounded cube",
    "iso": "Sphere",
}


def worded(message: object) -> str:
    """A message of the library, with its advice in Blender's terms."""
    return re.sub(r"remesh=True[^;]*", "subdivide or remesh it first", str(message))


def recorded(work: Work, progress: Progress) -> tuple[Any, list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as messages:
        warnings.simplefilter("always")
        return work(progress), messages


class Tool:
    """From a menu it computes on a thread, shows its progress and stops at Esc. A redo or a script waits for it."""

    bl_options: ClassVar = {"REGISTER", "UNDO"}
    bl_idname: str
    bl_label: str
    report: Any

    @classmethod
    def poll(cls, context: Any) -> bool:
        body = context.active_object
        return bool(body and body.type == "MESH" and body.mode in {"OBJECT", "EDIT"})

    def prepare(self, body: Any, is_editing: bool) -> Work:
        raise NotImplementedError

    def apply(self, body: Any, result: Any) -> None:
        raise NotImplementedError

    def begin(self, body: Any) -> Work:
        is_editing = body.mode == "EDIT"
        with meshes.object_mode(body):
            return self.prepare(body, is_editing)

    def finish(self, body: Any, outcome: Callable[[], Any]) -> set[str]:
        try:
            result, messages = outcome()
        except FAILURES as error:
            self.report({"WARNING"}, worded(error))
            # Finishing keeps the redo panel open, in which the setting can be corrected.
            return {"FINISHED"}
        for message in messages:
            self.report({"INFO" if issubclass(message.category, willmore.Note) else "WARNING"}, worded(message.message))
        with meshes.object_mode(body):
            self.apply(body, result)
        return {"FINISHED"}

    def execute(self, context: Any) -> set[str]:
        body = context.active_object
        return self.finish(body, lambda: recorded(self.begin(body), lambda step: None))

    def invoke(self, context: Any, event: Any) -> set[str]:
        try:
            work = self.begin(context.active_object)
        except FAILURES:
            return self.execute(context)
        self.task = task = Task(work)
        self.timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        threading.Thread(target=task.run, daemon=True).start()
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        if event.type != "ESC" and not self.task.future.done():
            context.workspace.status_text_set(f"{self.bl_label}: {self.task.status}. Esc cancels.")
            # The mesh must not change meanwhile, but the view may.
            return {"PASS_THROUGH" if event.type.startswith(("MIDDLEMOUSE", "WHEEL", "TRACKPAD")) else "RUNNING_MODAL"}
        self.cancel(context)
        return {"CANCELLED"} if event.type == "ESC" else self.finish(context.active_object, self.task.future.result)

    def cancel(self, context: Any) -> None:
        self.task.is_cancelled = True
        context.window_manager.event_timer_remove(self.timer)
        context.workspace.status_text_set(None)


class Task:
    """Work on another thread. It outlives its operator if that is cancelled."""

    def __init__(self, work: Work) -> None:
        self.work, self.status, self.is_cancelled = work, "working", False
        self.future: Future[Any] = Future()

    def progress(self, step: willmore.Step) -> None:
        if self.is_cancelled:
            raise CancelledError
        self.status = f"step {step.index}" if step.done is None else f"{step.done:.0%}"

    def run(self) -> None:
        try:
            self.future.set_result(recorded(self.work, self.progress))
        except Exception as error:
            self.future.set_exception(error)


class RegionTool(Tool):
    """It moves the vertex group by its weights, and in edit mode only the selection."""

    vertex_group: StringProperty(
        name="Vertex Group",
        description="Move only these vertices, by their weights",
        search=lambda self, context, text: [group.name for group in context.active_object.vertex_groups],
    )

    def region(self, body: Any, only_selected: bool) -> tuple[Any, Any]:
        """The weights as a column, and the region for the library."""
        weights = meshes.weights(body, self.vertex_group, only_selected)
        if not weights.any():
            raise ValueError("no vertex is selected, or in the vertex group")
        return weights[:, None], None if weights.all() else weights > 0

    def apply(self, body: Any, result: Any) -> None:
        meshes.move(body, result)


class Smooth(RegionTool, bpy.types.Operator):
    """Remove noise, spikes and the steps of voxels, and keep creases and the volume"""

    bl_idname, bl_label = "willmore.smooth", "Smooth"

    strength: FloatProperty(name="Strength", description="Also remove detail of so many edges", min=0, soft_max=8)
    keep_features: BoolProperty(name="Keep Features", description="Keep creases and corners sharp at any strength")
    max_move: FloatProperty(name="Max Move", description="The longest move, or 0 for any", min=0, unit="LENGTH")

    def prepare(self, body: Any, is_editing: bool) -> Work:
        mesh, (weights, region) = meshes.read(body), self.region(body, is_editing)
        keywords: dict[str, Any] = {
            name: getattr(self, name) or None for name in ["strength", "keep_features", "max_move"]
        }
        return lambda progress: (
            weights * (willmore.smooth(mesh, region=region, progress=progress, **keywords)[0] - mesh.points)
        )


class Fair(RegionTool, bpy.types.Operator):
    """Replace the selection or a vertex group by the surface of least bending"""

    bl_idname, bl_label = "willmore.fair", "Fair Selection"

    crease: BoolProperty(name="Allow Crease", description="Match only the position at the rim, and not the slope")

    def prepare(self, body: Any, is_editing: bool) -> Work:
        mesh, (weights, region) = meshes.read(body), self.region(body, is_editing or not self.vertex_group)
        if region is None:
            raise ValueError("fairing needs a rim to hold on to; select only a part of the mesh")
        keywords: dict[str, Any] = {"region": region, "boundary": "pin" if self.crease else "clamp"}
        return lambda progress: weights * (willmore.fair(mesh, progress=progress, **keywords)[0] - mesh.points)


class FillHoles(Tool, bpy.types.Operator):
    """Close the holes of the mesh with faired patches"""

    bl_idname, bl_label = "willmore.fill_holes", "Fill Holes"

    max_hole: IntProperty(name="Max Edges", description="Leave larger holes open", default=1000, min=3)

    def prepare(self, body: Any, is_editing: bool) -> Work:
        mesh, max_hole = meshes.read(body), self.max_hole
        return lambda progress: willmore.fair(mesh, fill_holes=True, max_hole=max_hole, progress=progress)

    def apply(self, body: Any, result: Any) -> None:
        meshes.replace_faces(body, result, keeps_numbers=True)


class Repair(Tool, bpy.types.Operator):
    """Make a solid of the mesh: closed, oriented, manifold and without self-intersections"""

    bl_idname, bl_label = "willmore.repair", "Repair"

    thickness: FloatProperty(name="Thickness", description="Give open parts a wall, or 0 to close them", min=0)
    min_size: FloatProperty(name="Min Size", description="Remove smaller parts", min=0)

    def prepare(self, body: Any, is_editing: bool) -> Work:
        mesh, thickness, min_size = meshes.read(body), self.thickness or None, self.min_size or None
        return lambda _: willmore.repair(mesh, thickness=thickness, min_size=min_size)

    def apply(self, body: Any, result: Any) -> None:
        meshes.replace_faces(body, result, keeps_numbers=False)


class FlowToCrystal(RegionTool, bpy.types.Operator):
    """Animate the flow of the mesh to a crystal, as shape keys from the current frame on"""

    bl_idname, bl_label = "willmore.flow", "Flow to Crystal"

    anisotropy: StringProperty(
        name="Crystal",
        description="Choose a shape, or give the energies of the crystal's faces",
        default="crystal:cubic,100=1,111=1.1",
        search=lambda self, context, text: list(CRYSTALS.items()),
    )
    duration: IntProperty(name="Frames", description="The length of the animation", default=48, min=1, soft_max=250)

    def prepare(self, body: Any, is_editing: bool) -> Work:
        mesh, (weights, region) = meshes.read(body), self.region(body, is_editing)
        # A surface that is held at its holes has no size to keep, and would swell like a bubble.
        if region is None and not meshes.is_closed(body):
            raise ValueError("a crystal needs a closed surface; use Repair first, or select a part to flow")
        keywords = {"anisotropy": self.anisotropy, "region": region, "frame_count": self.duration + 1}
        return lambda progress: [
            mesh.points + weights * (frame.points - mesh.points)
            for frame in willmore.animate(mesh, progress=progress, **keywords)
        ]

    def apply(self, body: Any, result: Any) -> None:
        scene = bpy.context.scene
        meshes.animate(body, result, scene.frame_current)
        scene.frame_end = max(scene.frame_end, scene.frame_current + self.duration)
        scene.frame_set(scene.frame_current)


OPERATORS = [Smooth, Fair, FillHoles, Repair, FlowToCrystal]
