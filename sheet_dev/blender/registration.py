"""Turning the add-on on and off. Whatever `register` adds, `unregister` takes away."""

import atexit
from contextlib import ExitStack
from typing import Any

import bpy

from .live import nest_status, updates
from .operators import add, add_fitting, design, develop, export, files, nest, presets
from .panels import overlay, sidebar
from .stored import properties

_undo = ExitStack()


def _add_menu(self: Any, context: Any) -> None:
    self.layout.separator()
    self.layout.operator_menu_enum("sheet_dev.add_section", "shape", text="Sheet Section", icon="MESH_CIRCLE")
    self.layout.operator_menu_enum("sheet_dev.add_transition", "kind", text="Sheet Transition", icon="MESH_CONE")
    self.layout.operator_menu_enum("sheet_dev.add_fitting", "kind", text="Sheet Fitting", icon="MESH_CYLINDER")


def _export_menu(self: Any, context: Any) -> None:
    self.layout.operator("sheet_dev.export", text="Sheet Dev Pattern (.svg, .dxf, .pdf, .csv)")


def _import_menu(self: Any, context: Any) -> None:
    self.layout.operator("sheet_dev.import_section", text="Sheet Dev Section (.dxf, .svg, .csv, .dat)")


def _command(arguments: list[str]) -> int:
    from ..cli import main

    return main(arguments)


def register() -> None:
    types: Any = bpy.types
    with ExitStack() as undo:  # If a step fails, the earlier ones are taken back.
        for module in (properties, develop, add, add_fitting, files, export, nest, design, presets, sidebar):
            for cls in module.CLASSES:
                bpy.utils.register_class(cls)
                undo.callback(bpy.utils.unregister_class, cls)
        for owner, group in (
            (types.Object, properties.SHEET_DEV_PG_part),
            (types.Scene, properties.SHEET_DEV_PG_scene),
        ):
            owner.sheet_dev = bpy.props.PointerProperty(type=group)
            undo.callback(delattr, owner, "sheet_dev")
        for menu, entry in (
            (types.VIEW3D_MT_curve_add, _add_menu),
            (types.TOPBAR_MT_file_export, _export_menu),
            (types.TOPBAR_MT_file_import, _import_menu),
        ):
            menu.append(entry)
            undo.callback(menu.remove, entry)
        for module in (updates, nest_status, overlay):
            module.register()
            undo.callback(module.unregister)
        undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("sheet_dev", _command))
        if not bpy.app.binary_path:  # The bpy wheel crashes at exit if an add-on is still registered.
            atexit.register(unregister)
            undo.callback(atexit.unregister, unregister)
        _undo.push(undo.pop_all())


def unregister() -> None:
    _undo.close()
