"""The base of operators that take a file, and three of them: Render Review, Import Section and Load K Table."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy import props
from bpy.types import Context, Event, Object

from ...errors import SheetDevError
from ...options.settings import OPTIONS
from ..common import Operator, Outcome, mm_per_unit, required, window_manager_of, with_properties
from ..live import updates
from ..panels.fields import draw_options
from ..stored import store
from ..stored.option_properties import checked, declare_options, read_options, shown_units, start_unset
from ..wording import warning_text
from .add import add_section
from .develop import PartOperator

if TYPE_CHECKING:
    from ...pipeline.result import Result

_IMPORT_OPTIONS = [OPTIONS[name] for name in ("units", "file_units", "open", "chord")]
_LONGEST_STEM = 60
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
"""Names that Windows allows for no file."""


def path_properties(pattern: str, is_output: bool) -> dict[str, object]:
    """Return the properties of a `FileOperator`. `pattern` lists what the file browser shows, as "*.svg;*.dxf"."""
    relative: dict[str, Any] = {"options": {"PATH_SUPPORTS_BLEND_RELATIVE"}} if bpy.app.version >= (4, 5) else {}
    description = "The file to write" if is_output else "The file to read"
    return {
        "filepath": props.StringProperty(name="File Path", description=description, subtype="FILE_PATH", **relative),
        "filter_glob": props.StringProperty(default=pattern, options={"HIDDEN"}),
        "check_existing": props.BoolProperty(default=is_output, options={"HIDDEN"}),
    }


class FileOperator(Operator):
    """An operator that reads or writes a file, which a person chooses in the file browser."""

    filepath: str

    def require_path(self) -> Path:
        """Return the file's path, with Blender's // resolved. Refuse if none was given."""
        if not self.filepath:
            raise SheetDevError("No file was given. Pass filepath.")
        return Path(bpy.path.abspath(self.filepath))

    def suggest_name(self, name: str) -> None:
        """Offer this file name, in the folder that was last used or else beside the .blend file."""
        self.filepath = str(Path(self.filepath or bpy.data.filepath).parent / name)

    def open_browser(self, context: Context) -> Outcome:
        """Open the file browser, which runs the operator once a file is chosen."""
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}


def file_stem(part: Object) -> str:
    """Return a part's name as the stem of a file name that every system allows, and that is no path."""
    safe = "".join(letter if letter.isalnum() or letter in " -." else "_" for letter in part.name)
    stem = safe.strip(" .")[:_LONGEST_STEM] or "Part"
    return f"_{stem}" if _WINDOWS_DEVICE.fullmatch(stem.lower()) else stem


def current_result(part: Object, context: Context, by_button: bool) -> "Result":
    """Return the result that a part shows, and refuse if it is out of date.

    A button gets it in the units that the sidebar shows. A script gets it in those of the settings.
    """
    from ..live import parts

    settings = store.part_data(part).settings
    units = shown_units(settings, store.scene_of(context)) if by_button else settings.units
    with updates.paused():
        return parts.current_result(part, context.evaluated_depsgraph_get(), units)


@with_properties(
    **path_properties("*.png", is_output=True),
    width=props.IntProperty(
        name="Width", description="The width of the picture", subtype="PIXEL", default=1800, min=300, max=8000
    ),
)
class SHEET_DEV_OT_review(FileOperator, PartOperator):
    """Save a PNG picture of the part from two sides, next to its pattern. The bends are shown in color"""

    bl_idname, bl_label = "sheet_dev.review", "Render Review"
    bl_options = {"REGISTER"}
    width: int

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.suggest_name(f"{file_stem(store.require_active_part(context))}.png")
        return self.open_browser(context)

    def run(self, context: Context) -> None:
        from ..meshes.review import render_review

        path = self.require_path()
        if path.suffix.lower() != ".png":
            raise SheetDevError(f"'{path}' cannot be written: a review is a PNG. End its name in .png.")
        part = store.require_active_part(context)
        result = current_result(part, context, self.options.is_invoke)
        named = replace(result.settings, name=store.title_of(part))
        with updates.paused():
            render_review(replace(result, settings=named), path, self.width)
        self.report({"INFO"}, f"Wrote {path.name}")


@with_properties(
    **path_properties("*.dxf;*.svg;*.svgz;*.csv;*.tsv;*.txt;*.dat;*.xyz;*.sldcrv", is_output=False),
    **declare_options(_IMPORT_OPTIONS)
    | {
        "units": props.EnumProperty(
            name="Units",
            description="Read the file in these units, if it does not state any",
            items=[(units, units, "") for units in OPTIONS["units"].choices],
        )
    },
    outline=props.IntProperty(
        name="Outline", description="Choose one of a drawing's outlines by its number. Give 0 for the likeliest", min=0
    ),
)
class SHEET_DEV_OT_import_section(FileOperator):
    """Add a section from a DXF, an SVG, a list of points or an airfoil file"""

    bl_idname, bl_label = "sheet_dev.import_section", "Import Section"
    outline: int
    use_chord: bool

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.use_chord = False
        start_unset(self.properties, _IMPORT_OPTIONS, mm_per_unit(context.scene), always=True)
        return self.open_browser(context)

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        draw_options(layout, self, _IMPORT_OPTIONS)
        layout.prop(self, "outline")

    def run(self, context: Context) -> None:
        from ...readers.files import read_section
        from ...readers.inputs import check_chord_is_used

        scale = mm_per_unit(context.scene)
        if not self.is_given("use_chord"):
            self.use_chord = self.is_given("chord")
        start_unset(self.properties, _IMPORT_OPTIONS, scale)
        path = self.require_path()
        settings = checked(read_options(self, _IMPORT_OPTIONS, scale))
        settings = replace(settings, has_given_units=self.properties.is_property_set("units", ghost=False))
        section = read_section(path, settings, self.outline or None)
        check_chord_is_used([section], settings)
        add_section(context, section, path.stem)
        self.warn([warning_text(note, settings.units) for note in section.notes])


@with_properties(**path_properties("*.csv;*.tsv;*.txt", is_output=False))
class SHEET_DEV_OT_load_k_table(FileOperator):
    bl_idname, bl_label = "sheet_dev.load_k_table", "Load K Table"
    bl_description = (
        "Read K-factors from a CSV file. Each row holds the inside radius divided by the thickness, and then K. "
        "The table is saved in this .blend file"
    )
    bl_options = {"INTERNAL", "UNDO"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.open_browser(context)

    def run(self, context: Context) -> None:
        from ...readers.tables.k_table import read_k_table

        store.settings_to_change(context).k_table = read_k_table(self.require_path())


CLASSES = (SHEET_DEV_OT_review, SHEET_DEV_OT_import_section, SHEET_DEV_OT_load_k_table)
