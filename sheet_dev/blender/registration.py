"""Turning the add-on on and off. Whatever `register` adds, `unregister` takes away."""

import atexit
from contextlib import ExitStack

import bpy
from bpy.types import Context, Menu

from .live import handlers, listener, nest_status, updates
from .operators import add, add_fitting, design, develop, export, files, flatten, nest, presets
from .panels import overlay, sidebar
from .stored import callbacks, properties

_undo = ExitStack()


def _draw_add_menu(menu: Menu, context: Context) -> None:
    if layout := menu.layout:
        layout.separator()
        layout.operator_menu_enum("sheet_dev.add_section", "shape", text="Sheet Section", icon="MESH_CIRCLE")
        layout.operator_menu_enum("sheet_dev.add_transition", "kind", text="Sheet Transition", icon="MESH_CONE")
        layout.operator_menu_enum("sheet_dev.add_fitting", "kind", text="Sheet Fitting", icon="MESH_CYLINDER")


def _draw_export_menu(menu: Menu, context: Context) -> None:
    if layout := menu.layout:
        layout.operator("sheet_dev.export", text="Sheet Dev Pattern (.svg, .dxf, .pdf, .csv)")


def _draw_import_menu(menu: Menu, context: Context) -> None:
    if layout := menu.layout:
        layout.operator("sheet_dev.import_section", text="Sheet Dev Section (.dxf, .svg, .csv, .dat)")


def _run_command(arguments: list[str]) -> int:
    from ..cli import main

    return main(arguments)


def register() -> None:
    """Turn the add-on on. This loads neither numpy nor the pipeline."""
    types = bpy.types
    with ExitStack() as undo:  # If a step fails, the earlier ones are taken back.
        callbacks.subscribe(listener.LiveListener())
        undo.callback(callbacks.unsubscribe)
        for module in (properties, develop, flatten, add, add_fitting, files, export, nest, design, presets, sidebar):
            for cls in module.CLASSES:
                bpy.utils.register_class(cls)
                undo.callback(bpy.utils.unregister_class, cls)
        for owner, group in (
            (types.Object, properties.SHEET_DEV_PG_part),
            (types.Scene, properties.SHEET_DEV_PG_scene),
        ):
            setattr(owner, "sheet_dev", bpy.props.PointerProperty(type=group))  # noqa: B010 (the stubs cannot know it)
            undo.callback(delattr, owner, "sheet_dev")
        for menu, entry in (
            (types.VIEW3D_MT_curve_add, _draw_add_menu),
            (types.TOPBAR_MT_file_export, _draw_export_menu),
            (types.TOPBAR_MT_file_import, _draw_import_menu),
        ):
            menu.append(entry)
            undo.callback(menu.remove, entry)
        undo.callback(updates.stop_waiting)
        for module in (handlers, nest_status, overlay):
            module.register()
            undo.callback(module.unregister)
        undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("sheet_dev", _run_command))
        if not bpy.app.binary_path:  # The bpy wheel crashes at exit if an add-on is still registered.
            atexit.register(unregister)
            undo.callback(atexit.unregister, unregister)
        _undo.push(undo.pop_all())


def unregister() -> None:
    """Turn the add-on off. It does nothing if it is off already."""
    _undo.close()
