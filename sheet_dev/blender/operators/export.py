"""Writing the pattern of the active part, or of all selected ones, and the base of operators that write files."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import bpy
from bpy import props
from bpy.types import Context, Event, Object, Scene, SpaceFileBrowser

from ...errors import SheetDevError
from ...options.option import Option
from ...options.settings import OPTIONS
from ..common import Outcome, mesh_of, required, with_properties
from ..panels.fields import alert, draw_options, paragraph
from ..stored import store
from ..stored.option_properties import FILE_OPTIONS, declare_options, fill_unset, read_options
from ..stored.store import FOLD_RECORD, part_data
from ..wording import warning_text
from .develop import PartOperator
from .files import FileOperator, current_result, file_stem, path_properties

_FORMATS = [
    (".svg", "SVG", "A drawing at true scale, for laser software and Inkscape"),
    (".dxf", "DXF", "A drawing for cutting machines and CAD"),
    (".pdf", "PDF", "A shop drawing, or a full-size template over several pages"),
    (".csv", "CSV", "A table of the bends"),
    (".json", "JSON", "All the figures and geometry, for other programs"),
]
_EXTENSIONS = [extension for extension, _, _ in _FORMATS]
_OPTIONS = [*(option for option in FILE_OPTIONS if option.name != "name"), OPTIONS["face"]]
_OPTIONS_BY_FORMAT = {
    ".svg": ("face", "cut_only", "bends_only", "ticks", "separate_files", "wrap"),
    ".dxf": ("face", "cut_only", "bends_only", "ticks", "separate_files", "dxf_version", "wrap"),
    ".pdf": ("face", "pdf", "paper", "paper_size", "ticks", "separate_files", "wrap"),
}
_MOST_LISTED = 12
_warned_of: set[Path] = set()
"""The existing files that the browser has said it will replace."""


def browser_properties() -> dict[str, object]:
    """Return the properties of a `WritingOperator`."""
    return {
        **path_properties(";".join(f"*{extension}" for extension in _EXTENSIONS), is_output=True),
        "file_format": props.EnumProperty(
            name="Format", description="Choose the kind of file. Typing its extension does the same", items=_FORMATS
        ),
        "browser_format": props.StringProperty(options={"HIDDEN", "SKIP_SAVE"}),
    }


class WritingOperator(FileOperator):
    """An operator that writes one or more files. From the file browser, it replaces none that it has not shown."""

    bl_options = {"REGISTER"}
    file_format: str
    browser_format: str
    """What `file_format` was when the browser last checked it. It is empty unless the browser is in use."""

    def plan_paths(self, context: Context, path: Path) -> list[Path]:
        """Return the files that writing to this path would make."""
        raise NotImplementedError

    def draw_settings(self, context: Context) -> None:
        """Draw the options of the chosen format."""
        raise NotImplementedError

    def is_from_browser(self) -> bool:
        """Tell whether a person chose the file in the browser, and not a script."""
        return bool(self.browser_format)

    def open_browser(self, context: Context) -> Outcome:
        self.browser_format = self.file_format
        _warned_of.clear()
        return super().open_browser(context)

    def check(self, context: Context) -> bool:
        """Keep the Format menu and the typed extension in step, whichever was changed."""
        path = Path(self.filepath)
        typed = path.suffix.lower()
        if self.browser_format == self.file_format and typed in _EXTENSIONS:
            self.file_format = typed
        elif typed in _EXTENSIONS:
            self.filepath = str(path.with_suffix(self.file_format))
        elif path.name:
            self.filepath = f"{path}{self.file_format}"
        self.browser_format = self.file_format
        return Path(self.filepath) != path

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "file_format")
        self.draw_settings(context)
        browsed = self._path_in_browser(context)
        paths = self.plan_paths(context, browsed) if browsed.name and self.poll(context) else []
        replaced = [path for path in paths if os.path.lexists(path)]
        new = [path for path in paths if path not in replaced]
        _warned_of.clear()
        _warned_of.update(replaced)
        if replaced:
            alert(layout, context, f"Replaces {', '.join(path.name for path in replaced)}")
        if new and paths != [browsed]:
            paragraph(layout, context, f"Writes {_list_names(new)}")

    def options_of_format(self) -> list[Option]:
        """Return the options that affect the chosen format."""
        return [OPTIONS[name] for name in _OPTIONS_BY_FORMAT.get(self.file_format, ("face",))]

    def override(self, stored: Mapping[str, object]) -> dict[str, object]:
        """Return stored file options, with those that were given to the operator in their place."""
        options = dict(stored)
        if self.is_given("paper"):
            options["paper_size"] = ""  # A stored size would win over the paper that was asked for.
        return options | {name: getattr(self, name) for name in stored if self.is_given(name)}

    def write(self, files: dict[Path, bytes]) -> None:
        """Write all the files or none. Refuse to replace one that a person in the browser was not shown."""
        from ...writers.files import write_all

        # The browser itself shows the file that is named in it, and its options show the rest.
        shown = {self.require_path(), *_warned_of}
        unseen = [path for path in files if os.path.lexists(path) and path not in shown]
        if self.is_from_browser() and unseen:
            raise SheetDevError(
                f"That would replace {_list_names(unseen)}, so nothing was written. "
                "Choose another folder or name, or open the browser's options to see what is replaced."
            )
        write_all(files)
        self.report({"INFO"}, f"Wrote {_list_names(list(files))}")

    def remember(self, owners: Iterable[Object | Scene], options: Sequence[Option]) -> None:
        """Store the options that were chosen in the browser on these parts and scenes. A script's are not stored."""
        if not self.is_from_browser():
            return
        chosen = read_options(self, options, 1)
        chosen.pop("wrap", None)  # The next export is of blanks again.
        for owner in filter(store.is_editable, owners):
            settings = store.settings_of(owner)
            for name, value in chosen.items():
                if getattr(settings, name) != value:
                    setattr(settings, name, value)

    def _path_in_browser(self, context: Context) -> Path:
        """Return the path that the browser shows. `filepath` lags behind a change of folder."""
        space = context.space_data
        params = space.params if isinstance(space, SpaceFileBrowser) else None
        typed = os.path.join(os.fsdecode(params.directory), params.filename) if params else self.filepath
        return Path(bpy.path.abspath(typed))


@with_properties(
    **browser_properties(),
    all_selected=props.BoolProperty(
        name="All Selected Parts",
        description="Write every selected part into this folder. Each file is named after its part",
        options={"SKIP_SAVE"},
    ),
    **declare_options([OPTIONS["name"], *_OPTIONS]),
)
class SHEET_DEV_OT_export(WritingOperator, PartOperator):
    """Save the part's flat pattern as SVG, DXF, PDF, CSV or JSON. The file's extension sets the format"""

    bl_idname, bl_label = "sheet_dev.export", "Export Pattern"
    all_selected: bool
    separate_files: bool
    wrap: bool

    def invoke(self, context: Context, event: Event) -> Outcome:
        part = store.require_active_part(context)
        fill_unset(self, _OPTIONS, part_data(part).settings)
        self.all_selected = len(store.selected_parts(context)) > 1
        self.suggest_name(f"{file_stem(part)}{self.file_format}")
        return self.open_browser(context)

    def draw_settings(self, context: Context) -> None:
        layout, part = required(self.layout), store.find_active_part(context)
        if len(store.selected_parts(context)) > 1:
            layout.prop(self, "all_selected")
        has_template = part and part_data(part).fitting == "BRANCH"
        draw_options(layout, self, [o for o in self.options_of_format() if o.name != "wrap" or has_template])

    def plan_paths(self, context: Context, path: Path) -> list[Path]:
        from ...writers.formats import paths_for

        paths = []
        for part, part_path in self._paths_by_part(context, path).items():
            paths += paths_for(part_path, _count_blanks(part), self.separate_files and not self.wrap)
        return paths

    def run(self, context: Context) -> None:
        paths_by_part = self._paths_by_part(context, self.require_path())
        files: dict[Path, bytes] = {}
        exports = []
        for part, path in paths_by_part.items():
            stored = read_options(part_data(part).settings, _OPTIONS, 1) | {"name": store.title_of(part)}
            options = self.override(stored)
            result = current_result(part, context, self.is_from_browser())
            exports.append((result, path, options))
            for target, content in result.files([path], options).items():
                if any(str(target).casefold() == str(other).casefold() for other in files):
                    raise SheetDevError(f"Two parts would both be written to '{target.name}'. Rename one of them.")
                files[target] = content
        self.write(files)
        self.remember([store.scene_of(context), *paths_by_part], _OPTIONS)
        for result, path, options in exports:
            warnings = result.file_warnings([path], options, list(files))
            self.warn([warning_text(warning, result.settings.units) for warning in warnings])

    def _paths_by_part(self, context: Context, path: Path) -> dict[Object, Path]:
        if not self.all_selected:
            return {store.require_active_part(context): path}
        return {part: path.with_name(file_stem(part) + path.suffix) for part in store.selected_parts(context)}


def _count_blanks(part: Object) -> int:
    """Count the pieces that a part has stored. The browser redraws too often to develop it again."""
    return len(mesh_of(part).get(FOLD_RECORD, {}).get("pieces", ()))


def _list_names(paths: list[Path]) -> str:
    names = ", ".join(path.name for path in paths[:_MOST_LISTED])
    return f"{names} and {len(paths) - _MOST_LISTED} more" if len(paths) > _MOST_LISTED else names


CLASSES = (SHEET_DEV_OT_export,)
