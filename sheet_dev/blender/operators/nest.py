"""Nesting the selected parts, and writing the nest."""

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, Object

from ... import progress
from ...errors import SheetDevError
from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..common import Operator, Outcome, mm_per_unit, required, to_object_mode, window_manager_of, with_properties
from ..live import updates
from ..panels import view
from ..panels.fields import draw_options
from ..stored import store
from ..stored.option_properties import declare_options, fill_unset, read_options, shown_units, write_options
from ..stored.store import scene_data, scene_of
from ..wording import warning_text
from .export import WritingOperator, browser_properties

if TYPE_CHECKING:
    from ...jobs.job import Job

_FILE_OPTIONS = [
    OPTIONS[name] for name in ("cut_only", "bends_only", "ticks", "dxf_version", "pdf", "paper", "paper_size")
]
_TICK_SECONDS = 0.02
_WORK_SECONDS = 0.05
"""How long the search goes on at each tick, before Blender may draw and hear Esc again."""


@with_properties(**declare_options(NEST_OPTIONS.values()))
class SHEET_DEV_OT_nest(Operator):
    """Nest the blanks of the selected parts on sheets or a coil. The nest appears in the scene. Press Esc to cancel"""

    bl_idname, bl_label = "sheet_dev.nest", "Nest Selected"
    bl_options = {"UNDO"}
    use_coil: bool

    @classmethod
    def poll(cls, context: Context) -> bool:
        return cls.gray_unless(_parts_to_nest(context), "Select the parts to nest")

    def run(self, context: Context) -> None:
        search = self._start_search(context, scene_data(scene_of(context)).settings.units)
        self._show_nest(context, progress.finish(search))

    def invoke(self, context: Context, event: Event) -> Outcome:
        scene, manager = scene_of(context), window_manager_of(context)
        try:
            self._search = self._start_search(context, shown_units(scene_data(scene).settings, scene))
        except SheetDevError as refusal:
            return self.refuse(refusal)
        self._timer = manager.event_timer_add(_TICK_SECONDS, window=context.window)
        manager.modal_handler_add(self)
        required(context.window).cursor_modal_set("WAIT")
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        """Go on with the search at each tick. All events are kept, so that the scene cannot change under it."""
        outcome: Outcome = {"CANCELLED"}
        try:
            if event.type != "ESC":
                outcome = self._continue_search(context) if event.type == "TIMER" else {"RUNNING_MODAL"}
        except SheetDevError as refusal:
            self.refuse(refusal)
        finally:
            if outcome != {"RUNNING_MODAL"}:
                self.cancel(context)
        return outcome

    def _continue_search(self, context: Context) -> Outcome:
        pause_at = time.monotonic() + _WORK_SECONDS
        while time.monotonic() < pause_at:
            try:
                stage, fraction = next(self._search)
            except StopIteration as end:
                view.frame(context, [*_parts_to_nest(context), *self._show_nest(context, end.value)])
                return {"FINISHED"}
            required(context.workspace).status_text_set(f"Sheet Dev: {stage} {fraction:.0%}. Esc cancels.")
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        """End the search, and the solver's process with it. Blender also calls this when it quits or opens a file."""
        self._search.close()
        window_manager_of(context).event_timer_remove(self._timer)
        if context.window:
            context.window.cursor_modal_restore()
            required(context.workspace).status_text_set(None)

    def _start_search(self, context: Context, units: str) -> "progress.Steps[Job]":
        from ..live.nests import options_of, read_entries, search_nest

        scene = scene_of(context)
        if not store.is_editable(scene):
            raise SheetDevError("The scene is linked from another file. Make it local to nest in it.")
        to_object_mode(context)
        if self.is_given("sheet") and not self.is_given("coil"):
            self.use_coil = False
        fill_unset(self, NEST_OPTIONS.values(), scene_data(scene).nest, mm_per_unit(scene))
        with updates.paused():
            options = options_of(self, scene)
            entries = read_entries(_parts_to_nest(context), context.evaluated_depsgraph_get(), options, units)
        return search_nest(entries, units)

    def _show_nest(self, context: Context, job: "Job") -> list[Object]:
        """Store the options, lay out the nest and report on it. Returns the sheets' objects."""
        from ...jobs.developing import solver_warnings
        from ..live.nests import show

        scale, stored = mm_per_unit(context.scene), scene_data(scene_of(context)).nest
        with updates.paused():
            write_options(stored, NEST_OPTIONS.values(), read_options(self, NEST_OPTIONS.values(), scale), scale)
            objects = show(job, _parts_to_nest(context), context)
        self.report({"INFO"}, job.summary().rpartition("\n")[2])  # Its last line has the totals.
        self.warn([warning_text(warning, job.settings.units) for warning in solver_warnings(job.sheets)])
        return objects


def _parts_to_nest(context: Context) -> list[Object]:
    """Return the selected parts by name, so that the order of selecting does not change the nest."""
    parts = (store.find_part(obj, scene_of(context)) for obj in context.selected_objects)
    return sorted({part for part in parts if part}, key=lambda part: part.name)


@with_properties(**browser_properties(), **declare_options([OPTIONS["name"], *_FILE_OPTIONS]))
class SHEET_DEV_OT_export_nest(WritingOperator):
    """Save the nest. SVG and DXF give a file for each sheet. PDF, CSV and JSON cover the whole job"""

    bl_idname, bl_label = "sheet_dev.export_nest", "Export Nest"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return cls.gray_unless(store.has_nest(scene_of(context)), "Nest some parts first")

    def invoke(self, context: Context, event: Event) -> Outcome:
        fill_unset(self, _FILE_OPTIONS, scene_data(scene_of(context)).settings)
        self.suggest_name(f"Nest{self.file_format}")
        return self.open_browser(context)

    def draw_settings(self, context: Context) -> None:
        options = [option for option in self.options_of_format() if option in _FILE_OPTIONS]
        draw_options(required(self.layout), self, options)

    def plan_paths(self, context: Context, path: Path) -> list[Path]:
        from ...writers.formats import paths_for

        return paths_for(path, scene_data(scene_of(context)).nest.sheet_count, path.suffix.lower() != ".pdf")

    def run(self, context: Context) -> None:
        from ..live.nests import current_nest

        path, scene = self.require_path(), scene_of(context)
        settings = scene_data(scene).settings
        units = shown_units(settings, scene) if self.is_from_browser() else settings.units
        name = os.path.splitext(os.path.basename(bpy.data.filepath))[0] or "Job"
        with updates.paused():
            nest = current_nest(context, units)
        options = self.override(read_options(settings, _FILE_OPTIONS, 1) | {"name": name})
        files = nest.files([path], options)
        self.write(files)
        self.remember([scene], _FILE_OPTIONS)
        self.warn([warning_text(warning, units) for warning in nest.file_warnings([path], options, list(files))])


CLASSES = (SHEET_DEV_OT_nest, SHEET_DEV_OT_export_nest)
