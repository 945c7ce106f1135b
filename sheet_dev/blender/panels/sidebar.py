"""The Sheet Dev tab of the sidebar: the most used controls first, the rest in closed subpanels."""

import textwrap
from typing import Any

import bpy

from ...options.settings import OPTIONS
from ..operators.presets import saved_presets
from ..stored import store
from ..stored.option_properties import draw_options


def _options(*names: str) -> list[Any]:
    return [OPTIONS[name] for name in names]


def _paragraph(layout: Any, context: Any, words: str, icon: str) -> None:
    letters = max(16, int(context.region.width / (6.4 * context.preferences.system.ui_scale)) - 12)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for k, line in enumerate(textwrap.wrap(words, letters)):
        column.label(text=line, icon="BLANK1" if k else icon, translate=False)


def _table(layout: Any, rows: Any) -> None:
    column = layout.column(align=True)
    column.scale_y = 0.85
    for label, *cells in rows:
        split = column.split(factor=0.42)
        split.label(text=label)
        values = split.row()
        for cell in cells:
            values.label(text=cell, translate=False)


class _Tab:
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Sheet Dev"
    layout: Any


class _Closed(_Tab):
    bl_parent_id = "SHEET_DEV_PT_main"
    bl_options: Any = {"DEFAULT_CLOSED"}


class _OfPart(_Closed):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(store.active_part(context))


class SHEET_DEV_PT_main(_Tab, bpy.types.Panel):
    bl_label = "Sheet Dev"

    def draw(self, context: Any) -> None:
        layout, part = self.layout, store.active_part(context)
        layout.prop(context.scene.sheet_dev, "transition", text="")
        buttons = layout.column()
        buttons.scale_y = 1.3
        buttons.operator("sheet_dev.add_transition", icon="ADD").kind = context.scene.sheet_dev.transition
        buttons.operator("sheet_dev.develop", text="Develop Selection", icon="MOD_TRIANGULATE")
        buttons.operator("sheet_dev.export", icon="EXPORT")
        draw_options(layout.column(), store.shown_settings(context), _options("thickness", "segments", "pieces"))
        if not part:
            _paragraph(
                layout, context, "Add a transition, or select two curves or mesh loops and develop them.", "INFO"
            )
            return
        stored, box = part.sheet_dev, layout.box()
        heading = box.row()
        heading.label(text=part.name, icon="MESH_CONE", translate=False)
        heading.prop(stored, "live", text="Live")
        heading.operator("sheet_dev.update", text="", icon="FILE_REFRESH")
        if stored.problem:
            alert = box.column()
            alert.alert = True
            _paragraph(alert, context, stored.problem, "ERROR")
        figures = box.column()
        figures.active = not stored.problem
        _table(figures, [(row.name, row.text) for row in stored.figures])
        for warning in stored.warnings:
            _paragraph(box, context, warning.text, "ERROR")


class SHEET_DEV_UL_bends(bpy.types.UIList):
    def draw_item(self, context: Any, layout: Any, data: Any, item: Any, icon: Any, active: Any, name: Any) -> None:  # type: ignore[override]
        layout.label(text=str(item.number), icon="TRIA_UP" if item.is_up else "TRIA_DOWN")
        layout.label(text=f"{'Roll' if item.is_guide else f'{item.angle:.1f}°'} {'up' if item.is_up else 'down'}")
        layout.label(text=f"Piece {item.piece}")


class SHEET_DEV_PT_review(_OfPart, bpy.types.Panel):
    bl_label = "Review"

    def draw(self, context: Any) -> None:
        layout, stored = self.layout, store.active_part(context).sheet_dev
        layout.use_property_split = True
        row = layout.row(heading="Fold", align=True)
        row.use_property_decorate = False
        row.prop(stored, "show_fold", text="")
        row.prop(stored, "fold", text="")
        row.prop_decorator(stored, "fold")
        layout.use_property_decorate = False
        layout.prop(stored, "show_thickness")
        layout.prop(stored, "compare")
        if stored.compare:
            _table(layout.box(), [("", "Bending", "Toyama"), *((r.name, r.text, r.other) for r in stored.comparison)])
        layout.operator("sheet_dev.review", icon="RENDER_STILL")


class SHEET_DEV_PT_bends(_OfPart, bpy.types.Panel):
    bl_label = "Bends"

    def draw(self, context: Any) -> None:
        layout, stored = self.layout, store.active_part(context).sheet_dev
        row = layout.row(align=True)
        for name in ("show_bends", "show_numbers", "show_angles"):
            row.prop(stored, name, toggle=True)
        layout.template_list("SHEET_DEV_UL_bends", "", stored, "bends", stored, "active_bend", rows=5)
        row = layout.row(align=True)
        row.operator("sheet_dev.pin", icon="PINNED")
        row.operator("sheet_dev.seam", icon="EDGESEL")
        for k in range(len(stored.pins)):
            row = layout.row()
            row.label(text=f"Pin {k + 1}", icon="PINNED")
            row.operator("sheet_dev.unpin", text="", icon="X", emboss=False).index = k


class SHEET_DEV_PT_presets(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_label = "VIEW_3D", "HEADER", "Material Presets"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        for name in saved_presets():
            row = layout.row(align=True)
            row.operator("sheet_dev.load_preset", text=name, translate=False).name = name
            row.operator("sheet_dev.remove_preset", text="", icon="REMOVE").name = name
        layout.operator("sheet_dev.save_preset", icon="ADD")


class SHEET_DEV_PT_material(_Closed, bpy.types.Panel):
    bl_label = "Material"

    def draw_header_preset(self, context: Any) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover("SHEET_DEV_PT_presets", text="", icon="PRESET")

    def draw(self, context: Any) -> None:
        names = "dimension", "bend_radius", "k_factor", "material", "density"
        draw_options(self.layout, store.shown_settings(context), _options(*names))


class SHEET_DEV_PT_seams(_Closed, bpy.types.Panel):
    bl_label = "Seams and Sheet"

    def draw(self, context: Any) -> None:
        names = "plates", "seam", "seam_allowance", "rim_allowance", "sheet"
        draw_options(self.layout.column(), store.shown_settings(context), _options(*names))


class SHEET_DEV_PT_surface(_Closed, bpy.types.Panel):
    bl_label = "Surface"

    def draw(self, context: Any) -> None:
        settings = store.shown_settings(context)
        draw_options(self.layout, settings, _options("forming", "facets", "tolerance", "rim", "objective"))
        weights = self.layout.column()
        weights.active = settings.objective == "toyama"
        draw_options(weights, settings, _options("length_weight", "smoothness_weight"))


class SHEET_DEV_PT_output(_Closed, bpy.types.Panel):
    bl_label = "Output"

    def draw(self, context: Any) -> None:
        names = "name", "units", "face", "cut_only", "ticks", "separate_files", "dxf_version", "pdf", "paper"
        draw_options(self.layout, store.shown_settings(context), _options(*names))


CLASSES = (
    SHEET_DEV_UL_bends,
    SHEET_DEV_PT_presets,
    SHEET_DEV_PT_main,
    SHEET_DEV_PT_bends,
    SHEET_DEV_PT_review,
    SHEET_DEV_PT_material,
    SHEET_DEV_PT_seams,
    SHEET_DEV_PT_surface,
    SHEET_DEV_PT_output,
)
