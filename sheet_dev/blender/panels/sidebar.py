"""The Sheet Dev tab of the sidebar: the most used controls first, the rest in closed subpanels."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import bpy
from bpy.types import Context, Object, UILayout

from ...fittings.catalog import FITTINGS
from ...fittings.declaration import OBJECT, applies
from ...fittings.transition import TRANSITION_SIZES
from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..live import nest_status, sizes
from ..operators.presets import saved_presets
from ..stored import store
from ..stored.schema import LineData, PartData
from ..stored.store import part_data, scene_data, scene_of
from .fields import alert, draw_options, paragraph
from .notices import draw_last_metal, draw_measured_thickness, draw_other_problems, draw_part_notices, draw_reading

_OUTPUT_OPTIONS = (
    "face", "cut_only", "bends_only", "ticks", "separate_files", "dxf_version", "pdf", "paper", "paper_size",
)  # fmt: skip
_MOST_NEST_LINES = 30
_HINT = (
    "Add a transition or a fitting. Or select two loops, and press Develop Selection. "
    "Or select a mesh, and press Flatten Mesh."
)


def _draw_settings(layout: UILayout, context: Context, *names: str) -> None:
    """Draw those of these options that apply to the active part, or the scene's if there is no such part."""
    settings, part, column = store.shown_settings(context), store.find_active_part(context), layout.column()
    column.enabled = store.is_editable(settings.id_data)
    draw_options(column, settings, [OPTIONS[name] for name in names if store.is_in_use(name, part)], _pair_labels(part))


def _pair_labels(part: Object | None) -> dict[str, tuple[str, ...]]:
    """Return labels for the options that have two values. One that stays with a section has that section's name."""
    openings, rims = ("First Opening", "Last Opening"), ("First Rim", "Second Rim")
    if part and len(order := part_data(part).order) > 1:
        first, last = openings = _opening_names(part_data(part))
        rims = openings if len(order) == 2 else (f"Toward {first}", f"Toward {last}")
    return {
        "seam_allowance": ("First Edge", "Last Edge"),
        "rim_allowance": rims,
        "collar": openings,
        "flange": openings,
        "bolt_circle": openings,
    }


def _opening_names(stored: PartData) -> tuple[str, str]:
    """Name a part's first and last section by their objects, or by their loops if they are in one object."""
    first, last = stored.order[0], stored.order[-1]
    if first.source == last.source:
        return f"Loop {first.loop + 1}", f"Loop {last.loop + 1}"
    first_object, last_object = stored.sources[first.source].object, stored.sources[last.source].object
    return first_object.name if first_object else "?", last_object.name if last_object else "?"


def _draw_table(layout: UILayout, rows: Iterable[Sequence[str]]) -> None:
    column = layout.column(align=True)
    column.scale_y = 0.85
    for label, *cells in rows:
        split = column.split(factor=0.2 if label == "Model" else 0.42)  # That row has three sizes.
        split.label(text=label)
        values = split.row()
        for cell in cells:
            values.label(text=cell, translate=False)


class _Tab:
    """A panel of the Sheet Dev tab."""

    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Sheet Dev"
    layout: UILayout


class _Closed(_Tab):
    """A subpanel that starts closed."""

    bl_parent_id = "SHEET_DEV_PT_main"
    bl_options: Any = {"DEFAULT_CLOSED"}


class _OfPart(_Closed):
    """A closed subpanel that is there only while a part is active."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(store.find_active_part(context))


class SHEET_DEV_PT_main(_Tab, bpy.types.Panel):
    bl_label = "Sheet Dev"

    def draw(self, context: Context) -> None:
        layout, part = self.layout, store.find_active_part(context)
        of_scene = scene_data(scene_of(context))
        layout.prop(of_scene, "transition", text="")
        buttons = layout.column()
        buttons.scale_y = 1.3
        buttons.operator("sheet_dev.add_transition", icon="ADD").kind = of_scene.transition
        buttons.operator_menu_enum("sheet_dev.add_fitting", "kind", text="Add Fitting", icon="ADD")
        buttons.operator("sheet_dev.develop", text="Develop Selection", icon="MOD_TRIANGULATE")
        flatten = buttons.row()
        flatten.enabled = bool(store.selected_models(context))
        flatten.operator("sheet_dev.flatten", icon="MOD_SOLIDIFY")
        buttons.operator("sheet_dev.export", icon="EXPORT")
        if part and store.measured_thickness(part):
            draw_measured_thickness(layout, context, part)
        _draw_settings(layout, context, "thickness", "segments", "pieces")
        if refusal := sizes.refusal_for(part or scene_of(context)):
            alert(layout, context, refusal)
        draw_other_problems(layout, context, part)
        if not part:
            draw_last_metal(layout, context)
            paragraph(layout, context, _HINT)
            return
        stored, box = part_data(part), layout.box()
        heading = box.row()
        heading.label(text=part.name, icon="MESH_CONE", translate=False)
        heading.prop(stored, "live", text="Live")
        heading.operator("sheet_dev.update", text="", icon="FILE_REFRESH")
        draw_part_notices(box, context, part)


class SHEET_DEV_PT_sizes(_Tab, bpy.types.Panel):
    bl_label, bl_parent_id = "Sizes", "SHEET_DEV_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool((part := store.find_active_part(context)) and part_data(part).fitting)

    def draw(self, context: Context) -> None:
        part = store.require_active_part(context)
        fitting, values = FITTINGS.get(part_data(part).fitting), sizes.sizes_of(part)
        self.layout.enabled = store.is_editable(part)
        all_sizes = fitting.panel_sizes if fitting else TRANSITION_SIZES
        shown = [size for size in all_sizes if values and applies(values, size.name)]
        for name, group in itertools.groupby(shown, lambda size: size.group):
            column = self.layout.column(align=True)
            draw_options(column, part_data(part).sizes, list(group))
            if values.get(f"{name}_kind") == OBJECT:
                column.prop(part_data(part).sizes, f"{name}_object")


class SHEET_DEV_PT_model(_Tab, bpy.types.Panel):
    bl_label, bl_parent_id = "Model", "SHEET_DEV_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        """It is there before a mesh is flattened too, since a refusal may ask for another way to read that."""
        part = store.find_active_part(context)
        return store.is_modelled(part) if part else bool(store.selected_models(context))

    def draw(self, context: Context) -> None:
        if part := store.find_active_part(context):
            draw_reading(self.layout, context, part)
        _draw_settings(self.layout, context, "read_as", "flip", "keep_facets")
        if part:
            self.layout.operator("sheet_dev.mark_seams", icon="EDGESEL")


class SHEET_DEV_PT_figures(_Tab, bpy.types.Panel):
    bl_label, bl_parent_id = "Figures", "SHEET_DEV_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(store.find_active_part(context))

    def draw(self, context: Context) -> None:
        stored = part_data(store.require_active_part(context))
        self.layout.active = not stored.problem
        _draw_table(self.layout, [(row.name, row.text) for row in stored.figures])


class SHEET_DEV_UL_bends(bpy.types.UIList):
    def draw_item(  # type: ignore[override]  # The stubs require the arguments that Blender lets a list leave out.
        self, context: Context, layout: UILayout, data: PartData, item: LineData, icon: int, active: PartData, name: str
    ) -> None:
        amount = "Roll" if item.is_guide else f"{item.angle:.1f}°"
        layout.label(text=str(item.number), icon="TRIA_UP" if item.is_up else "TRIA_DOWN")
        layout.label(text=f"{amount} {'up' if item.is_up else 'down'}")
        layout.label(text=f"Piece {item.piece}")


class SHEET_DEV_PT_review(_OfPart, bpy.types.Panel):
    bl_label = "Review"

    def draw(self, context: Context) -> None:
        layout, stored = self.layout, part_data(store.require_active_part(context))
        layout.use_property_split = True
        row = layout.row(heading="Fold", align=True)
        row.use_property_decorate = False
        row.prop(stored, "show_fold", text="")
        row.prop(stored, "fold", text="")
        row.prop_decorator(stored, "fold")
        layout.use_property_decorate = False
        layout.prop(stored, "show_thickness")
        if not stored.is_modelled:
            layout.prop(stored, "compare")
        if stored.compare and not stored.is_modelled:
            rows = [(row.name, row.text, row.other) for row in stored.comparison]
            _draw_table(layout.box(), [("", "Bending", "Toyama"), *rows])
        layout.operator("sheet_dev.review", icon="RENDER_STILL")


class SHEET_DEV_PT_bends(_OfPart, bpy.types.Panel):
    bl_label = "Bends"

    def draw(self, context: Context) -> None:
        layout, stored = self.layout, part_data(store.require_active_part(context))
        row = layout.row(align=True)
        for name in ("show_bends", "show_numbers", "show_angles"):
            row.prop(stored, name, toggle=True)
        layout.template_list("SHEET_DEV_UL_bends", "", stored, "bends", stored, "active_bend", rows=5)
        if stored.is_modelled:
            return
        row = layout.row(align=True)
        row.operator("sheet_dev.pin", icon="PINNED")
        row.operator("sheet_dev.seam", icon="EDGESEL")
        for k in range(len(stored.pins)):
            row = layout.row()
            row.label(text=f"Pin {k + 1}", icon="PINNED")
            row.operator("sheet_dev.unpin", text="", icon="X", emboss=False).index = k


class _Presets:
    """A popover that lists the presets of one group."""

    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "HEADER"
    layout: UILayout
    group: str

    def draw(self, context: Context) -> None:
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

    def draw_header_preset(self, context: Context) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover("SHEET_DEV_PT_presets", text="", icon="PRESET")

    def draw(self, context: Context) -> None:
        _draw_settings(
            self.layout, context, "dimension", "bend_radius", "k_factor", "material", "density", "die", "k_table"
        )
        self.layout.operator("sheet_dev.load_k_table", icon="FILEBROWSER")


class SHEET_DEV_PT_seams(_Closed, bpy.types.Panel):
    bl_label = "Seams and Sheet"

    def draw(self, context: Context) -> None:
        _draw_settings(self.layout, context, "plates", "seam", "rim_allowance", "sheet")


class SHEET_DEV_PT_joint(_Closed, bpy.types.Panel):
    bl_label = "Joint"

    def draw_header_preset(self, context: Context) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover("SHEET_DEV_PT_joint_presets", text="", icon="PRESET")

    def draw(self, context: Context) -> None:
        _draw_settings(self.layout, context, "joint", "joint_size", "seam_allowance", "small_end")


class SHEET_DEV_PT_ends(_Closed, bpy.types.Panel):
    bl_label = "Collars and Flanges"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return not store.is_modelled(store.find_active_part(context))

    def draw(self, context: Context) -> None:
        settings = store.shown_settings(context)
        _draw_settings(self.layout, context, "collar", "flange", "bolts")
        if settings.bolts or settings.use_bolt_hole or any(settings.bolt_circle):
            _draw_settings(self.layout, context, "bolt_hole", "bolt_circle")


class SHEET_DEV_PT_tools(_OfPart, bpy.types.Panel):
    bl_label = "Holes and Cut Ends"

    @classmethod
    def poll(cls, context: Context) -> bool:
        """A modelled part has it only while there is a cut to clear, which a script has set."""
        if not (part := store.find_active_part(context)):
            return False
        stored = part_data(part)
        return not stored.is_modelled or any(tool.name for tool in (*stored.holes, *stored.ends_on))

    def draw(self, context: Context) -> None:
        layout, stored = self.layout, part_data(store.require_active_part(context))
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

    def draw(self, context: Context) -> None:
        _draw_settings(self.layout, context, "relief", "stitch", "stitch_width", "match_marks")


class SHEET_DEV_PT_surface(_Closed, bpy.types.Panel):
    bl_label = "Surface"

    def draw(self, context: Context) -> None:
        _draw_settings(self.layout, context, "forming", "facets", "tolerance", "rim", "objective")
        weights = self.layout.column()
        weights.active = store.shown_settings(context).objective == "toyama"
        _draw_settings(weights, context, "length_weight", "smoothness_weight")


class SHEET_DEV_PT_output(_Closed, bpy.types.Panel):
    bl_label = "Output"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, store.shown_settings(context)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(store.find_active_part(context) or settings, "name")
        layout.prop(settings, "units_choice")
        _draw_settings(layout, context, *_OUTPUT_OPTIONS)


class SHEET_DEV_PT_nest(_Closed, bpy.types.Panel):
    bl_label = "Nest"

    def draw(self, context: Context) -> None:
        layout, scene = self.layout, scene_of(context)
        nest = scene_data(scene).nest
        layout.use_property_split, layout.use_property_decorate = True, False
        if part := store.find_active_part(context):
            layout.prop(part_data(part), "quantity")
        draw_options(
            layout.column(), nest, [o for o in NEST_OPTIONS.values() if o.name != "sheet" or not nest.use_coil]
        )
        if part and (refusal := sizes.refusal_for(scene)):
            alert(layout, context, refusal)
        buttons = layout.column()
        buttons.operator("sheet_dev.nest", icon="UV_ISLANDSEL")
        buttons.operator("sheet_dev.export_nest", icon="EXPORT")
        if store.has_nest(scene):
            if reason := nest_status.why_out_of_date(context):
                alert(layout, context, f"The nest is out of date. {reason}")
            for line in nest.summary.split("\n")[:_MOST_NEST_LINES]:
                paragraph(layout, context, line, "DOT")


CLASSES = (
    SHEET_DEV_UL_bends,
    SHEET_DEV_PT_presets,
    SHEET_DEV_PT_joint_presets,
    SHEET_DEV_PT_main,
    SHEET_DEV_PT_sizes,
    SHEET_DEV_PT_model,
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
