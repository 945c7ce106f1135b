"""Writing the pattern of the active part, or of all selected ones."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...options.option import Option
from ...options.settings import OPTIONS
from ..common import Operator, with_properties
from ..panels.fields import draw_options, paragraph
from ..stored import store
from ..stored.option_properties import FILE_OPTIONS, fill_unset, properties_for, read_options
from .develop import PartOperator
from .files import current_result, file_stem, path_of, path_properties

_FORMATS = [
    (".svg", "SVG", "True-scale drawing, for laser software and Inkscape"),
    (".dxf", "DXF", "For cutters and CAD"),
    (".pdf", "PDF", "Shop drawing or tiled template"),
    (".csv", "CSV", "Bend table"),
    (".json", "JSON", "Everything, for programs"),
]
_OPTIONS = [*(option for option in FILE_OPTIONS if option.name != "name"), OPTIONS["face"]]
_OF_FORMAT = {
    ".svg": ("face", "cut_only", "bends_only", "ticks", "separate_files", "wrap"),
    ".dxf": ("face", "cut_only", "bends_only", "ticks", "separate_files", "dxf_version", "wrap"),
    ".pdf": ("face", "pdf", "paper", "paper_size", "ticks", "separate_files", "wrap"),
}
_MOST_LISTED = 12
_shown: set[Path] = set()
"""The existing files that the browser has warned of."""


def browser_properties() -> dict[str, Any]:
    return {
        **path_properties("*.svg;*.dxf;*.pdf;*.csv;*.json", is_output=True),
        "file_format": props.EnumProperty(
            name="Format", description="Sets the file's extension, which decides", items=_FORMATS
        ),
        # Set only while the file browser is in use.
        "browser_format": props.StringProperty(options={"HIDDEN", "SKIP_SAVE"}),
    }


class WritingOperator(Operator):
    """From the file browser, it never replaces a file that the user was not shown."""

    bl_options = {"REGISTER"}
    filepath: str
    file_format: str
    browser_format: str

    def planned(self, context: Any, path: Path) -> list[Path]:
        """The files that writing to this path makes."""
        raise NotImplementedError

    def draw_settings(self, context: Any) -> None:
        raise NotImplementedError

    def open_browser(self, context: Any) -> Any:
        self.browser_format = self.file_format
        _shown.clear()
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Any) -> bool:
        """Keep the Format menu and the typed extension in step, whichever was changed."""
        path, known = Path(self.filepath), [extension for extension, *_ in _FORMATS]
        typed = path.suffix.lower()
        if self.browser_format == self.file_format and typed in known:
            self.file_format = typed
        elif path.name:
            self.filepath = str(path.with_suffix(self.file_format)) if typed in known else f"{path}{self.file_format}"
        self.browser_format = self.file_format
        return Path(self.filepath) != path

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "file_format")
        self.draw_settings(context)
        browsed = self._browsed(context.space_data)
        paths = self.planned(context, browsed) if browsed.name and self.poll(context) else []
        replaced = [path for path in paths if os.path.lexists(path)]
        _shown.clear()
        _shown.update(replaced)
        if replaced:
            warning = layout.column()
            warning.alert = True
            paragraph(warning, context, f"Replaces {', '.join(path.name for path in replaced)}", "ERROR")
        if paths != [browsed] and len(replaced) < len(paths):
            paragraph(layout, context, f"Writes {_listed([path for path in paths if path not in replaced])}")

    def options_of_format(self) -> list[Option]:
        return [OPTIONS[name] for name in _OF_FORMAT.get(self.file_format, ("face",))]

    def with_given(self, stored: dict[str, Any]) -> dict[str, Any]:
        is_given = self.properties.is_property_set  # type: ignore[union-attr]
        named_paper = {"paper_size": ""} if is_given("paper") else {}
        return stored | named_paper | {name: getattr(self, name) for name in stored if is_given(name)}

    def write(self, files: dict[Path, bytes]) -> None:
        from ...writers.files import write_all

        # The browser shows the file that is named in it, and its options show the rest.
        unseen = [target for target in files if os.path.lexists(target) and target not in {path_of(self), *_shown}]
        if self.browser_format and unseen:
            raise SheetDevError(
                f"That would replace {_listed(unseen)}, so nothing was written. "
                "Choose another folder or name, or open the browser's options to see what is replaced."
            )
        write_all(files)
        self.report({"INFO"}, f"Wrote {_listed(list(files))}")

    def remember(self, owners: Iterable[Any], options: Sequence[Option]) -> None:
        """What was chosen in the browser."""
        kept = (store.data_of(owner).settings for owner in owners if self.browser_format and store.is_editable(owner))
        for settings in kept:
            for name, value in read_options(self, options, 1).items():
                if getattr(settings, name) != value and name != "wrap":  # The next export is blanks again.
                    setattr(settings, name, value)

    def _browsed(self, space: Any) -> Path:
        """The operator's own path lags behind a change of folder."""
        params = getattr(space, "params", None)
        typed = os.path.join(os.fsdecode(params.directory), params.filename) if params else self.filepath
        return Path(bpy.path.abspath(typed))


@with_properties(
    **browser_properties(),
    all_selected=props.BoolProperty(
        name="All Selected Parts",
        description="Write each selected part into this folder, under its own name",
        options={"SKIP_SAVE"},
    ),
    **properties_for([OPTIONS["name"], *_OPTIONS]),
)
class SHEET_DEV_OT_export(WritingOperator, PartOperator):
    """Write the part's pattern as SVG, DXF, PDF, CSV or JSON, by the file's extension"""

    bl_idname, bl_label = "sheet_dev.export", "Export Pattern"
    all_selected: bool
    separate_files: bool
    wrap: bool

    def invoke(self, context: Any, event: Any) -> Any:
        part = store.active_part(context)
        fill_unset(self, _OPTIONS, part.sheet_dev.settings)
        self.all_selected = len(store.selected_parts(context)) > 1
        self.filepath = str(Path(self.filepath or bpy.data.filepath).parent / f"{file_stem(part)}{self.file_format}")
        return self.open_browser(context)

    def draw_settings(self, context: Any) -> None:
        layout: Any = self.layout
        if len(store.selected_parts(context)) > 1:
            layout.prop(self, "all_selected")
        has_template = (part := store.active_part(context)) and part.sheet_dev.fitting == "BRANCH"
        draw_options(
            layout, self, [option for option in self.options_of_format() if option.name != "wrap" or has_template]
        )

    def planned(self, context: Any, path: Path) -> list[Path]:
        from ...writers.formats import paths_for

        paths = []
        for part, own_path in self._targets(context, path):
            pieces = sum(row.name.startswith("Blank") for row in store.data_of(part).figures)
            paths += paths_for(own_path, pieces, self.separate_files and not self.wrap)
        return paths

    def run(self, context: Any) -> None:
        targets = self._targets(context, path_of(self))
        files: dict[Path, bytes] = {}
        exports = []
        for part, path in targets:
            stored = read_options(store.data_of(part).settings, _OPTIONS, 1) | {"name": store.title_of(part)}
            options = self.with_given(stored)
            result = current_result(part, context, bool(self.browser_format))
            exports.append((result, path, options))
            for target, content in result.files([path], options).items():
                if any(str(target).casefold() == str(other).casefold() for other in files):
                    raise SheetDevError(f"Two parts would both be written to '{target.name}'. Rename one of them.")
                files[target] = content
        self.write(files)
        self.remember([context.scene, *(part for part, _ in targets)], _OPTIONS)
        for result, path, options in exports:
            self.warn(result.file_warnings([path], options, list(files)))

    def _targets(self, context: Any, path: Path) -> list[tuple[bpy.types.Object, Path]]:
        if not self.all_selected:
            return [(store.active_part(context), path)]
        return [(part, path.with_name(file_stem(part) + path.suffix)) for part in store.selected_parts(context)]


def _listed(paths: list[Path]) -> str:
    more = f" and {len(paths) - _MOST_LISTED} more" * (len(paths) > _MOST_LISTED)
    return ", ".join(path.name for path in paths[:_MOST_LISTED]) + more


CLASSES = (SHEET_DEV_OT_export,)
