"""What operators with a file share; the review picture; and sections from drawings."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...options.settings import OPTIONS
from ..common import Operator, mm_per_unit, with_properties
from ..live import updates
from ..panels.fields import draw_options
from ..stored import store
from ..stored.option_properties import checked, properties_for, read_options, shown_units, start_unset
from .add import add_section
from .develop import PartOperator

_IMPORT_OPTIONS = [OPTIONS[name] for name in ("units", "file_units", "open", "chord")]


def path_properties(pattern: str, is_output: bool) -> dict[str, Any]:
    relative: dict[str, Any] = {"options": {"PATH_SUPPORTS_BLEND_RELATIVE"}} if bpy.app.version >= (4, 5) else {}
    return {
        "filepath": props.StringProperty(name="File Path", description="The file", subtype="FILE_PATH", **relative),
        "filter_glob": props.StringProperty(default=pattern, options={"HIDDEN"}),
        "check_existing": props.BoolProperty(default=is_output, options={"HIDDEN"}),
    }


def path_of(operator: Any) -> Path:
    if not operator.filepath:
        raise SheetDevError("No file was given. Pass filepath.")
    return Path(bpy.path.abspath(operator.filepath))


def file_stem(part: bpy.types.Object) -> str:
    """Its name, with nothing that could make a path of it."""
    stem = "".join(c if c.isalnum() or c in " -." else "_" for c in part.name).strip(" .")[:60] or "Part"
    return f"_{stem}" if re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem.lower()) else stem


def browse(operator: Any, context: Any, extension: str = "") -> Any:
    if extension:
        folder = Path(operator.filepath or bpy.data.filepath).parent
        operator.filepath = str(folder / f"{file_stem(store.active_part(context))}{extension}")
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


def current_result(part: bpy.types.Object, context: Any, by_button: bool) -> Any:
    """A button writes in the units that the panel shows; a script, in those of the settings."""
    from ..live import parts

    settings = store.data_of(part).settings
    units = shown_units(settings, context.scene) if by_button else settings.units
    with updates.paused():
        return parts.current_result(part, context.evaluated_depsgraph_get(), units)


@with_properties(
    **path_properties("*.png", is_output=True),
    width=props.IntProperty(
        name="Width", description="Of the picture", subtype="PIXEL", default=1800, min=300, max=8000
    ),
)
class SHEET_DEV_OT_review(PartOperator):
    """Render a PNG of the formed part from two sides beside its pattern, with the bends colored"""

    bl_idname, bl_label = "sheet_dev.review", "Render Review"
    bl_options = {"REGISTER"}
    width: int

    def invoke(self, context: Any, event: Any) -> Any:
        return browse(self, context, ".png")

    def run(self, context: Any) -> None:
        from ..meshes.review import render_review

        path = path_of(self)
        if path.suffix.lower() != ".png":
            raise SheetDevError(f"'{path}' cannot be written: a review is a PNG. End its name in .png.")
        part = store.active_part(context)
        result = current_result(part, context, self.options.is_invoke)
        named = replace(result.settings, name=store.title_of(part))
        with updates.paused():
            render_review(replace(result, settings=named), path, self.width)
        self.report({"INFO"}, f"Wrote {path.name}")


@with_properties(
    **path_properties("*.dxf;*.svg;*.svgz;*.csv;*.tsv;*.txt;*.dat;*.xyz;*.sldcrv", is_output=False),
    **properties_for(_IMPORT_OPTIONS)
    | {
        "units": props.EnumProperty(
            name="Units",
            description="Of a file that declares none",
            items=[(u, u, "") for u in OPTIONS["units"].choices],
        )
    },
    outline=props.IntProperty(
        name="Outline", description="Which of a drawing's outlines to take. 0: the likeliest", min=0
    ),
)
class SHEET_DEV_OT_import_section(Operator):
    """Add the outline in a DXF, SVG, point list or airfoil file as a curve"""

    bl_idname, bl_label = "sheet_dev.import_section", "Import Section"
    outline: int
    use_chord: bool

    def invoke(self, context: Any, event: Any) -> Any:
        self.use_chord = False
        start_unset(self.properties, _IMPORT_OPTIONS, mm_per_unit(context.scene), always=True)
        return browse(self, context)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        draw_options(layout, self, _IMPORT_OPTIONS)
        layout.prop(self, "outline")

    def run(self, context: Any) -> None:
        from ...readers.files import read_section
        from ...readers.inputs import check_chord_is_used

        properties: Any = self.properties
        if not properties.is_property_set("use_chord"):
            self.use_chord = properties.is_property_set("chord")
        start_unset(properties, _IMPORT_OPTIONS, mm_per_unit(context.scene))
        path = path_of(self)
        settings = checked(read_options(self, _IMPORT_OPTIONS, mm_per_unit(context.scene)))
        settings = replace(settings, has_given_units=properties.is_property_set("units", ghost=False))
        section = read_section(path, settings, self.outline or None)
        check_chord_is_used([section], settings)
        add_section(context, section, path.stem)
        self.warn(section.notes)


@with_properties(**path_properties("*.csv;*.tsv;*.txt", is_output=False))
class SHEET_DEV_OT_load_k_table(Operator):
    """Take K from a CSV file of inside radius over thickness, and K. The table is kept in this .blend file"""

    bl_idname, bl_label = "sheet_dev.load_k_table", "Load K Table"
    bl_options = {"INTERNAL", "UNDO"}

    def invoke(self, context: Any, event: Any) -> Any:
        return browse(self, context)

    def run(self, context: Any) -> None:
        from ...readers.tables.k_table import read_k_table

        store.settings_to_change(context).k_table = read_k_table(path_of(self))


CLASSES = (SHEET_DEV_OT_review, SHEET_DEV_OT_import_section, SHEET_DEV_OT_load_k_table)
