"""Files in and out: the pattern, the review picture, and sections from drawings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...options.settings import OPTIONS
from ..common import Operator, mm_per_unit, with_properties
from ..live import updates
from ..stored import store
from ..stored.option_properties import FILE_OPTIONS, checked, draw_options, fill_unset, properties_for, read_options
from .add import add_section
from .develop import PartOperator

_FORMATS = [
    (".svg", "SVG", "True-scale drawing, for laser software and Inkscape"),
    (".dxf", "DXF", "For cutters and CAD"),
    (".pdf", "PDF", "Shop drawing or tiled template"),
    (".csv", "CSV", "Bend table"),
    (".json", "JSON", "Everything, for programs"),
]
_EXPORT_OPTIONS = [*FILE_OPTIONS, OPTIONS["face"]]
_IMPORT_OPTIONS = [OPTIONS[name] for name in ("units", "open", "chord")]


def _path_properties(pattern: str, is_output: bool) -> dict[str, Any]:
    return {
        "filepath": props.StringProperty(name="File Path", description="The file", subtype="FILE_PATH"),
        "filter_glob": props.StringProperty(default=pattern, options={"HIDDEN"}),
        "check_existing": props.BoolProperty(default=is_output, options={"HIDDEN"}),
    }


def _path(operator: Any) -> Path:
    if not operator.filepath:
        raise SheetDevError("No file was given. Pass filepath.")
    return Path(bpy.path.abspath(operator.filepath))


def _browse(operator: Any, context: Any, extension: str = "") -> Any:
    if extension:
        name = "".join(
            c if c.isalnum() or c in " -" else "_" for c in store.active_part(context).sheet_dev.settings.name
        )
        folder = Path(operator.filepath or bpy.data.filepath).parent
        operator.filepath = str(folder / f"{name.strip()[:60] or 'Part'}{extension}")
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


def _current_result(context: Any) -> Any:
    from ..live import parts

    with updates.paused():
        return parts.current_result(store.active_part(context), context)


@with_properties(
    **_path_properties("*.svg;*.dxf;*.pdf;*.csv;*.json", is_output=True),
    file_format=props.EnumProperty(
        name="Format", description="Sets the file's extension, which decides", items=_FORMATS
    ),
    browser_format=props.StringProperty(options={"HIDDEN", "SKIP_SAVE"}),
    **properties_for(_EXPORT_OPTIONS),
)
class SHEET_DEV_OT_export(PartOperator):
    """Write the active part's pattern as SVG, DXF, PDF, CSV or JSON, by the file's extension"""

    bl_idname, bl_label = "sheet_dev.export", "Export Pattern"
    bl_options = {"REGISTER"}
    filepath: str
    file_format: str
    browser_format: str

    def invoke(self, context: Any, event: Any) -> Any:
        fill_unset(self, _EXPORT_OPTIONS, store.active_part(context).sheet_dev.settings)
        self.browser_format = self.file_format
        return _browse(self, context, self.file_format)

    def check(self, context: Any) -> bool:
        """Keep the Format menu and the typed extension in step, whichever was changed."""
        path, known = Path(self.filepath), [extension for extension, *_ in _FORMATS]
        typed = path.suffix.lower()
        if self.browser_format == self.file_format and typed in known:
            self.file_format = typed
        elif path.name and (typed in known or not typed):
            self.filepath = str(path.with_suffix(self.file_format))
        self.browser_format = self.file_format
        return Path(self.filepath) != path

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        layout.prop(self, "file_format")
        draw_options(layout, self, _EXPORT_OPTIONS)

    def run(self, context: Any) -> None:
        fill_unset(self, _EXPORT_OPTIONS, store.active_part(context).sheet_dev.settings)
        path = _path(self)
        written = _current_result(context).save(path, **read_options(self, _EXPORT_OPTIONS, 1))
        self.report({"INFO"}, f"Wrote {', '.join(path.name for path in written)}")


@with_properties(
    **_path_properties("*.png", is_output=True),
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
        return _browse(self, context, ".png")

    def run(self, context: Any) -> None:
        from ..meshes.review import render_review

        path = _path(self)
        if path.suffix.lower() != ".png":
            raise SheetDevError(f"'{path}' cannot be written: a review is a PNG. End its name in .png.")
        result = _current_result(context)
        named = replace(result.settings, name=store.active_part(context).sheet_dev.settings.name)
        with updates.paused():
            render_review(replace(result, settings=named), path, self.width)
        self.report({"INFO"}, f"Wrote {path.name}")


@with_properties(
    **_path_properties("*.dxf;*.svg;*.csv;*.tsv;*.txt;*.dat;*.xyz", is_output=False),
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
        return _browse(self, context)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        draw_options(layout, self, _IMPORT_OPTIONS)
        layout.prop(self, "outline")

    def run(self, context: Any) -> None:
        from ...readers.files import read_section

        properties: Any = self.properties
        if not properties.is_property_set("use_chord"):
            self.use_chord = properties.is_property_set("chord")
        path = _path(self)
        settings = checked(read_options(self, _IMPORT_OPTIONS, mm_per_unit(context.scene)))
        section = read_section(path, settings, self.outline or None)
        add_section(context, section, path.stem)
        for note in section.notes:
            self.report({"WARNING"}, note)


CLASSES = (SHEET_DEV_OT_export, SHEET_DEV_OT_review, SHEET_DEV_OT_import_section)
