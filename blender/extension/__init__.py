"""Adds a Willmore menu to the Object and Mesh menus of the 3D view."""

from typing import Any

import bpy

from .operators import OPERATORS


class VIEW3D_MT_willmore(bpy.types.Menu):
    bl_label = "Willmore"

    def draw(self, context: Any) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for operator in OPERATORS:
            self.layout.operator(operator.bl_idname)


def draw_entry(menu: Any, context: Any) -> None:
    menu.layout.menu(VIEW3D_MT_willmore.__name__)


register_classes, unregister_classes = bpy.utils.register_classes_factory([*OPERATORS, VIEW3D_MT_willmore])
MENUS = [bpy.types.VIEW3D_MT_object, bpy.types.VIEW3D_MT_edit_mesh]


def register() -> None:
    register_classes()
    for menu in MENUS:
        menu.append(draw_entry)


def unregister() -> None:
    for menu in MENUS:
        menu.remove(draw_entry)
    unregister_classes()
