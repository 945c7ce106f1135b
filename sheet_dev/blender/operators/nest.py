"""Nesting the selected parts, and writing the nest."""

import os
import time
from pathlib import Path
from typing import Any

import bpy

from ... import progress
from ...errors import SheetDevError
from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..common import Operator, mm_per_unit, to_object_mode, with_properties
from ..live import updates
from ..panels import view
from ..panels.fields import draw_options
from ..stored import store
from ..stored.option_properties import fill_unset, properties_for, read_options, shown_units, write_options
from .export import WritingOperator, browser_properties
from .files import path_of

_FILE_OPTIONS = [
    OPTIONS[name] for name in ("cut_only", "bends_only", "ticks", "dxf_version", "pdf", "paper", "paper_size")
]
_TICK_SECONDS = 0.02
_WORK_SECONDS = 0.05
"""For which the search goes on at each tick, before Blender may draw and hear Esc again."""


@with_properties(**properties_for(NEST_OPTIONS.values()))
class SHEET_DEV_OT_nest(Operator):
    """Nest the blanks of the selected parts on sheets or a coil, and lay that out in the scene. Esc cancels"""

    bl_idname, bl_label = "sheet_dev.nest", "Nest Selected"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return cls.gray_unless(_chosen(context), "Select the parts to nest")

    def run(self, context: Any) -> None:
        self._finish(context, progress.finish(self._start_search(context, context.scene.sheet_dev.settings.units)))

    def invoke(self, context: Any, event: Any) -> Any:
        try:
            self._search = self._start_search(context, shown_units(context.scene.sheet_dev.settings, context.scene))
        except SheetDevError as refusal:
            return self.refuse(refusal)
        self._timer = context.window_manager.event_timer_add(_TICK_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        context.window.cursor_modal_set("WAIT")
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        """Go on with the search at each tick. All events are kept, so that the scene cannot change under it."""
        outcome = {"CANCELLED"}
        try:
            if event.type != "ESC":
                outcome = self._search_on(context) if event.type == "TIMER" else {"RUNNING_MODAL"}
        except SheetDevError as refusal:
            self.refuse(refusal)
        finally:
            if outcome != {"RUNNING_MODAL"}:
                self.cancel(context)
        return outcome

    def _search_on(self, context: Any) -> set[str]:
        pause_at = time.monotonic() + _WORK_SECONDS
        while time.monotonic() < pause_at:
            try:
                stage, fraction = next(self._search)
            except StopIteration as end:
                view.frame(context, [*_chosen(context), *self._finish(context, end.value)])
                return {"FINISHED"}
            context.workspace.status_text_set(f"Sheet Dev: {stage} {fraction:.0%}. Esc cancels.")
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        """End the search, and the solver's process with it. Blender also calls this when it quits or opens a file."""
        self._search.close()
        context.window_manager.event_timer_remove(self._timer)
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)

    def _start_search(self: Any, context: Any, units: str) -> Any:
        from ..live.nests import entries_of, options_of, search_nest

        if not store.is_editable(context.scene):
            raise SheetDevError("The scene is linked from another file. Make it local to nest in it.")
        to_object_mode(context)
        if self.properties.is_property_set("sheet") and not self.properties.is_property_set("coil"):
            self.use_coil = False
        fill_unset(self, NEST_OPTIONS.values(), context.scene.sheet_dev.nest, mm_per_unit(context.scene))
        with updates.paused():
            options = options_of(self, context.scene)
            entries = entries_of(_chosen(context), context.evaluated_depsgraph_get(), options, units)
        return search_nest(entries, units)

    def _finish(self, context: Any, job: Any) -> list[Any]:
        from ...jobs.developing import solver_warnings
        from ..live.nests import show

        scale, stored = mm_per_unit(context.scene), context.scene.sheet_dev.nest
        with updates.paused():
            write_options(stored, NEST_OPTIONS.values(), read_options(self, NEST_OPTIONS.values(), scale), scale)
            objects = show(job, _chosen(context), context)
        self.report({"INFO"}, job.summary().rpartition("\n")[2])
        self.warn(solver_warnings(job.sheets))
        return objects


def _chosen(context: Any) -> list[Any]:
    """By name, so that the order of selecting does not change the nest."""
    parts = (store.part_of(obj, context.scene) for obj in context.selected_objects)
    return sorted({part for part in parts if part}, key=lambda part: part.name)


@with_properties(**browser_properties(), **properties_for([OPTIONS["name"], *_FILE_OPTIONS]))
class SHEET_DEV_OT_export_nest(WritingOperator):
    """Write an SVG or DXF of each sheet, or the job's PDF, CSV or JSON, by the file's extension"""

    bl_idname, bl_label = "sheet_dev.export_nest", "Export Nest"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return cls.gray_unless(store.has_nest(context.scene), "Nest some parts first")

    def invoke(self, context: Any, event: Any) -> Any:
        fill_unset(self, _FILE_OPTIONS, context.scene.sheet_dev.settings)
        self.filepath = str(Path(self.filepath or bpy.data.filepath).parent / f"Nest{self.file_format}")
        return self.open_browser(context)

    def draw_settings(self, context: Any) -> None:
        draw_options(self.layout, self, [option for option in self.options_of_format() if option in _FILE_OPTIONS])

    def planned(self, context: Any, path: Path) -> list[Path]:
        from ...writers.formats import paths_for

        return paths_for(path, context.scene.sheet_dev.nest.sheet_count, path.suffix.lower() != ".pdf")

    def run(self, context: Any) -> None:
        from ..live.nests import current_nest

        path, settings = path_of(self), context.scene.sheet_dev.settings
        units = shown_units(settings, context.scene) if self.browser_format else settings.units
        name = os.path.splitext(os.path.basename(bpy.data.filepath))[0] or "Job"
        with updates.paused():
            nest = current_nest(context, units)
        options = self.with_given(read_options(settings, _FILE_OPTIONS, 1) | {"name": name})
        files = nest.files([path], options)
        self.write(files)
        self.remember([context.scene], _FILE_OPTIONS)
        self.warn(nest.file_warnings([path], options, list(files)))


CLASSES = (SHEET_DEV_OT_nest, SHEET_DEV_OT_export_nest)
