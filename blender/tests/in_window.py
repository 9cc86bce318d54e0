"""Runs an operator as the menu does, in a window: it shows its progress, Esc cancels it, and otherwise it finishes.

    xvfb-run blender --factory-startup --enable-event-simulate --python-use-system-env --python in_window.py

The package `willmore` must be on PYTHONPATH. PyPI's `bpy` has no window, so this needs the program itself.
"""

import os
import sys
import threading
import time
import traceback
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent.parent))
import extension

PATIENCE = 120


def until(condition):
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < PATIENCE
        yield


def start_flow(window, subdivisions):
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=subdivisions)
        assert bpy.ops.willmore.flow("INVOKE_DEFAULT", True, anisotropy="l1:0.001", duration=5) == {"RUNNING_MODAL"}
        return bpy.context.active_object.data


def scenario():
    extension.register()
    window, tasks, run = bpy.context.window_manager.windows[0], [], extension.operators.Task.run
    extension.operators.Task.run = lambda task: (tasks.append(task), run(task))
    # This closes the splash screen.
    window.event_simulate("ESC", "PRESS")
    yield

    cancelled = start_flow(window, 7)
    yield from until(lambda: tasks and tasks[0].status != "working")
    window.event_simulate("ESC", "PRESS", x=window.width // 2, y=window.height // 2)
    yield from until(lambda: threading.active_count() == 1)
    assert tasks[0].is_cancelled and tasks[0].future.exception() is not None and cancelled.shape_keys is None

    finished = start_flow(window, 3)
    yield from until(lambda: finished.shape_keys is not None)
    assert len(finished.shape_keys.key_blocks) == 6 and cancelled.shape_keys is None
    assert bpy.context.window_manager.operators[-1].name == "Flow to Crystal"


def advance(steps=scenario()):  # noqa: B008 (The timer resumes this one generator.)
    try:
        next(steps)
        return 0.1
    except StopIteration:
        print("passed", flush=True)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


bpy.app.timers.register(advance, first_interval=1)
