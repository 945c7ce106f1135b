"""The Sheet Dev tab of the sidebar: the most used controls first, the rest in closed subpanels."""

import itertools
from typing import Any

import bpy

from ...fittings.catalog import FITTINGS
from ...fittings.declaration import OBJECT, applies
from ...fittings.transition import TRANSITION_SIZES
from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..live import nest_status, sizes, updates
from ..operators.presets import saved_presets
from ..stored import store
from .fields import draw_options, paragraph
from .notices import alert, draw_last_metal, draw_other_problems


def _options(*names: str) -> list[Any]:
    return [OPTIONS[name] for name in names]


def _settings(layout: Any, context: Any, *names: str) -> Any:
    settings, column = store.shown_settings(context), layout.column()
    column.enabled = store.is_editable(settings.id_data)
    draw_options(column, settings, _options(*names), _pair_labels(store.active_part(context)))
    return settings


def _pair_labels(part: Any) -> dict[str, tuple[str, ...]]:
    """A rim's allowance stays with its section, so the field has that section's name."""
    labels = {"seam_allowance": ("First Edge", "Last Edge"), "rim_allowance": ("First Rim", "Second Rim")}
    ends = ("First Opening", "Last Opening")
    if part and len(order := part.sheet_dev.order) > 1:
        sources, is_one = part.sheet_dev.sources, order[0].source == order[-1].source
        names = (getattr(sources[end.source].object, "name", "?") for end in (order[0], order[-1]))
        first, last = (f"Loop {end.loop + 1}" for end in (order[0], order[-1])) if is_one else names
        labels["rim_allowance"] = (first, last) if len(order) == 2 else (f"Toward {first}", f"Toward {last}")
        ends = first, last
    return {**labels, **dict.fromkeys(("collar", "flange", "bolt_circle"), ends)}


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
        buttons.operator_menu_enum("sheet_dev.add_fitting", "kind", text="Add Fitting", icon="ADD")
        buttons.operator("sheet_dev.develop", text="Develop Selection", icon="MOD_TRIANGULATE")
        buttons.operator("sheet_dev.export", icon="EXPORT")
        settings = _settings(layout, context, "thickness", "segments", "pieces")
        if refusal := sizes.refusal_for(settings.id_data):
            alert(layout, context, refusal)
        draw_other_problems(layout, context, part)
        if not part:
            draw_last_metal(layout, context)
            paragraph(
                layout,
                context,
                "Add a transition or a fitting, or select two loops or a modelled tube and develop them.",
            )
            return
        stored, box = part.sheet_dev, layout.box()
        heading = box.row()
        heading.label(text=part.name, icon="MESH_CONE", translate=False)
        heading.prop(stored, "live", text="Live")
        heading.operator("sheet_dev.update", text="", icon="FILE_REFRESH")
        if not store.is_editable(part):
            paragraph(box, context, "Linked from another file. Make it local to change it.")
        elif stored.problem:
            alert(box, context, stored.problem)
        for warning in stored.warnings:
            paragraph(box, context, warning.text, "ERROR")
        if updates.is_animated(part, by_modifiers=False):
            if not context.scene.render.use_lock_interface:
                paragraph(box, context, "For the part to follow its sections in a render, turn on Lock Interface.")
            if stored.seconds > updates.SLOW_SECONDS:
                paragraph(box, context, "The part is too slow to follow playback, and catches up when that stops.")


class SHEET_DEV_PT_sizes(_Tab, bpy.types.Panel):
    bl_label, bl_parent_id = "Sizes", "SHEET_DEV_PT_main"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool((part := store.active_part(context)) and part.sheet_dev.fitting)

    def draw(self, context: Any) -> None:
        part = store.active_part(context)
        fitting, values = FITTINGS.get(part.sheet_dev.fitting), sizes.sizes_of(part)
        self.layout.enabled = store.is_editable(part)
        own = fitting.panel_sizes if fitting else TRANSITION_SIZES
        shown = [size for size in own if values and applies(values, size.name)]
        for name, group in itertools.groupby(shown, lambda size: size.group):
            column = self.layout.column(align=True)
            draw_options(column, part.sheet_dev.sizes, list(group))
            if values.get(f"{name}_kind") == OBJECT:
                column.prop(part.sheet_dev.sizes, f"{name}_object")


class SHEET_DEV_PT_figures(_Tab, bpy.types.Panel):
    bl_label, bl_parent_id = "Figures", "SHEET_DEV_PT_main"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(store.active_part(context))

    def draw(self, context: Any) -> None:
        stored = store.active_part(context).sheet_dev
        self.layout.active = not stored.problem
        _table(self.layout, [(row.name, row.text) for row in stored.figures])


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


class _Presets:
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "HEADER"
    layout: Any
    group: str

    def draw(self, context: Any) -> None:
        for name in saved_presets(self.group):
            row = self.layout.row(align=True)
            load = row.operator("sheet_dev.load_preset", text=name, translate=False)
            for button in (load, row.operator("sheet_dev.remove_preset", text="", icon="REMOVE")):
                button.name, button.group = name, self.group
        self.layout.operator("sheet_dev.save_preset", icon="ADD").group = self.group


class SHEET_DEV_PT_presets(_Presets, bpy.types.Panel):
    bl_label, group = "Material Presets", "material"


class SHEET_DEV_PT_joint_presets(_Presets, bpy.types.Panel):
    bl_label, group = "Joint Presets", "joint"


class SHEET_DEV_PT_material(_Closed, bpy.types.Panel):
    bl_label = "Material"

    def draw_header_preset(self, context: Any) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover("SHEET_DEV_PT_presets", text="", icon="PRESET")

    def draw(self, context: Any) -> None:
        _settings(self.layout, context, "dimension", "bend_radius", "k_factor", "material", "density", "die", "k_table")
        self.layout.operator("sheet_dev.load_k_table", icon="FILEBROWSER")


class SHEET_DEV_PT_seams(_Closed, bpy.types.Panel):
    bl_label = "Seams and Sheet"

    def draw(self, context: Any) -> None:
        _settings(self.layout, context, "plates", "seam", "rim_allowance", "sheet")


class SHEET_DEV_PT_joint(_Closed, bpy.types.Panel):
    bl_label = "Joint"

    def draw_header_preset(self, context: Any) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover("SHEET_DEV_PT_joint_presets", text="", icon="PRESET")

    def draw(self, context: Any) -> None:
        _settings(self.layout, context, "joint", "joint_size", "seam_allowance", "small_end")


class SHEET_DEV_PT_ends(_Closed, bpy.types.Panel):
    bl_label = "Collars and Flanges"

    def draw(self, context: Any) -> None:
        settings = _settings(self.layout, context, "collar", "flange", "bolts")
        if settings.bolts or settings.use_bolt_hole or any(settings.bolt_circle):
            _settings(self.layout, context, "bolt_hole", "bolt_circle")


class SHEET_DEV_PT_tools(_OfPart, bpy.types.Panel):
    bl_label = "Holes and Cut Ends"

    def draw(self, context: Any) -> None:
        layout, stored = self.layout, store.active_part(context).sheet_dev
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.enabled = store.is_editable(stored.id_data)
        for label, cuts, picker in (("Hole", "holes", "next_hole"), ("End On", "ends_on", "next_end")):
            column, tools = layout.column(align=True), getattr(stored, cuts)
            fields = [*((tool, "object") for tool in tools if tool.object), (stored, picker)]
            for k, (holder, name) in enumerate(fields):
                column.prop(holder, name, text=" " if k else label)
            for index, tool in enumerate(tools):
                if store.is_lost(tool):
                    row = column.row()
                    row.alert = True
                    row.label(text=f"{tool.name} (deleted)", translate=False)
                    button = row.operator("sheet_dev.clear_cut", text="", icon="X")
                    button.cuts, button.index = cuts, index


class SHEET_DEV_PT_aids(_Closed, bpy.types.Panel):
    bl_label = "Cutting Aids"

    def draw(self, context: Any) -> None:
        _settings(self.layout, context, "relief", "stitch", "stitch_width", "match_marks")


class SHEET_DEV_PT_surface(_Closed, bpy.types.Panel):
    bl_label = "Surface"

    def draw(self, context: Any) -> None:
        settings = _settings(self.layout, context, "forming", "facets", "tolerance", "rim", "objective")
        weights = self.layout.column()
        weights.active = settings.objective == "toyama"
        _settings(weights, context, "length_weight", "smoothness_weight")


class SHEET_DEV_PT_output(_Closed, bpy.types.Panel):
    bl_label = "Output"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, store.shown_settings(context)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(store.active_part(context) or settings, "name")
        layout.prop(settings, "units_choice")
        _settings(
            layout,
            context,
            "face",
            "cut_only",
            "bends_only",
            "ticks",
            "separate_files",
            "dxf_version",
            "pdf",
            "paper",
            "paper_size",
        )


class SHEET_DEV_PT_nest(_Closed, bpy.types.Panel):
    bl_label = "Nest"

    def draw(self, context: Any) -> None:
        layout, nest = self.layout, context.scene.sheet_dev.nest
        layout.use_property_split, layout.use_property_decorate = True, False
        if part := store.active_part(context):
            layout.prop(part.sheet_dev, "quantity")
        draw_options(
            layout.column(), nest, [o for o in NEST_OPTIONS.values() if o.name != "sheet" or not nest.use_coil]
        )
        if part and (refusal := sizes.refusal_for(context.scene)):
            alert(layout, context, refusal)
        buttons = layout.column()
        buttons.operator("sheet_dev.nest", icon="UV_ISLANDSEL")
        buttons.operator("sheet_dev.export_nest", icon="EXPORT")
        if store.has_nest(context.scene):
            if reason := nest_status.why_out_of_date(context):
                alert(layout, context, f"The nest is out of date. {reason}")
            for line in nest.summary.split("\n")[:30]:
                paragraph(layout, context, line, "DOT")


CLASSES = (
    SHEET_DEV_UL_bends,
    SHEET_DEV_PT_presets,
    SHEET_DEV_PT_joint_presets,
    SHEET_DEV_PT_main,
    SHEET_DEV_PT_sizes,
    SHEET_DEV_PT_figures,
    SHEET_DEV_PT_bends,
    SHEET_DEV_PT_review,
    SHEET_DEV_PT_material,
    SHEET_DEV_PT_seams,
    SHEET_DEV_PT_joint,
    SHEET_DEV_PT_ends,
    SHEET_DEV_PT_tools,
    SHEET_DEV_PT_aids,
    SHEET_DEV_PT_surface,
    SHEET_DEV_PT_output,
    SHEET_DEV_PT_nest,
)
