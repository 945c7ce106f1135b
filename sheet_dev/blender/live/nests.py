"""A scene's nest. It keeps where each blank lies, so that what is exported is the nest that is shown."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ... import progress
from ...errors import SheetDevError, refusals_in
from ...jobs.developing import Entry, check_blank_count, developed, search_sheets, sheet_from, told_apart
from ...jobs.job import Job, nested
from ...nesting.nest import JobPart, Placed, Sheet
from ...options.nesting import NEST_OPTIONS, usual_nesting
from ...options.settings import Settings
from ..common import mm_per_unit
from ..meshes import sheets
from ..stored import store
from ..stored.migration import is_format_3_nest_true
from ..stored.option_properties import read_options
from ..stored.store import data_of
from ..wording import without_flags
from . import parts, shown
from .jobs import job_of
from .nest_records import is_as_recorded, record_of

_AGAIN = "Select the parts, and press Nest Selected again."
_CHANGED = f"A part or a quantity has changed since the nest was made. {_AGAIN}"


def options_of(holder: Any, scene: bpy.types.Scene) -> dict[str, Any]:
    """In mm. A coil takes the place of the sheets."""
    options = read_options(holder, NEST_OPTIONS.values(), mm_per_unit(scene))
    return options | {"sheet": None} if options["coil"] else options


def entries_of(chosen: Sequence[Any], depsgraph: Any, options: dict[str, Any], units: str) -> list[Entry]:
    """Every part that cannot be cut is named at once. `options` are those of the nest, in mm."""
    with refusals_in(units):
        nesting = usual_nesting(units).updated(options, 1.0)
    entries, faults = [], []
    for row, part in enumerate(chosen, 1):
        try:
            parts.current_result(part, depsgraph, units)
            order = job_of(part, depsgraph, units).order
            entries.append(Entry(store.title_of(part), row, data_of(part).quantity, order, nesting))
        except SheetDevError as refusal:
            faults.append(f"{refusal}" if f"'{part.name}'" in str(refusal) else f"'{part.name}': {refusal}")
    if faults:
        raise SheetDevError("\n".join(faults))
    return entries


def search_nest(entries: Sequence[Entry], units: str) -> progress.Steps[Job]:
    """Develop the entries and nest them, touching nothing of Blender's."""
    made = yield from _develop(entries, units)
    return nested(made, (yield from search_sheets(made)), Settings(units=units))


def _develop(entries: Sequence[Entry], units: str) -> progress.Steps[tuple[JobPart, ...]]:
    made: list[JobPart] = []
    for entry in entries:
        yield "Developing", len(made) / len(entries)
        try:
            made.append(developed(entry, units))
        except SheetDevError as refusal:
            raise SheetDevError(f"'{entry.name}': {refusal}") from None
        check_blank_count(sum(part.quantity * len(part.development.pieces) for part in made))
    return told_apart(made)


def show(job: Job, chosen: Sequence[Any], context: Any) -> list[Any]:
    """In place of the last nest. Returns the sheets' objects."""
    stored, objects = data_of(context.scene).nest, sheets.lay_out(job, chosen, context)
    rows = [[[p.part.row, p.piece.number, p.turn, *p.shift.tolist()] for p in sheet.placed] for sheet in job.sheets]
    layout = {
        "options": options_of(stored, context.scene),
        "units": job.settings.units,
        "sheets": rows,
        "unsolved": [sheet.number for sheet in job.sheets if sheet.is_unsolved],
        "shown": _digest(context.scene),
    }
    stored.nested_parts.clear()
    for part in chosen:
        stored.nested_parts.add().name = part.name
    _store_with_records(layout, context)
    stored.sheet_count = len(job.sheets)
    stored.summary = without_flags("\n".join([job.summary(), *job.warnings]))
    return objects


def current_nest(context: Any, units: str) -> Job:
    """The nest that the scene shows, or a refusal."""
    job = _job_on_sheets(_checked_layout(context), context, units)
    return replace(job, warnings=tuple(map(without_flags, job.warnings)))


def check_up_to_date(context: Any) -> None:
    """Refuse a nest that no longer is that of its parts and settings. Unchanged parts are not developed again."""
    layout = _checked_layout(context)
    if "parts" not in layout:
        _job_on_sheets(layout, context, layout["units"])


def upgrade_nest(context: Any) -> None:
    """Give a nest of format 3 the records of its parts. One that is out of date stays as it is, and is refused."""
    with suppress(SheetDevError):
        layout = _checked_layout(context)
        if "parts" not in layout and store.is_editable(context.scene):
            _job_on_sheets(layout, context, layout["units"])
            del layout["figures"]
            _store_with_records(layout, context)


def _store_with_records(layout: dict[str, Any], context: Any) -> None:
    scene, depsgraph = context.scene, context.evaluated_depsgraph_get()
    records = [record_of(part, job_of(part, depsgraph, layout["units"]), scene) for part in _nested_parts(scene)]
    data_of(scene).nest.layout = json.dumps(layout | {"parts": records}, separators=(",", ":"))
    data_of(scene).format = store.FORMAT


def _nested_parts(scene: Any) -> list[Any]:
    names = data_of(scene).nest.nested_parts.keys()
    for name in names:
        if not store.is_part(scene.objects.get(name)):
            raise SheetDevError(f"'{name}' was renamed or deleted since the nest was made. {_AGAIN}")
    return [scene.objects[name] for name in names]


def _checked_layout(context: Any) -> dict[str, Any]:
    """Return what the scene stores of its nest, if the sheets, the settings and the parts all still agree with it."""
    scene, depsgraph = context.scene, context.evaluated_depsgraph_get()
    if data_of(scene).format > store.FORMAT:
        raise SheetDevError("The nest was made by a later Sheet Dev. Update the add-on to export it.")
    layout: dict[str, Any] = json.loads(data_of(scene).nest.layout)
    chosen = _nested_parts(scene)
    if layout["shown"] != _digest(scene):
        raise SheetDevError(
            f"The nest's sheets were edited, scaled or deleted, which the files cannot follow. {_AGAIN}"
        )
    for sheet in sheets.sheet_objects(scene):
        shown.check_not_deformed(sheet)
    options = options_of(data_of(scene).nest, scene)
    if any(layout["options"].get(name, NEST_OPTIONS[name].default) != value for name, value in options.items()):
        raise SheetDevError(f"The nest's settings have changed since it was made. {_AGAIN}")
    for part, record in zip(chosen, layout.get("parts", ()), strict=False):
        if not is_as_recorded(record, part, parts.current_job(part, depsgraph, layout["units"]), scene):
            raise SheetDevError(f"'{part.name}' or its quantity has changed since the nest was made. {_AGAIN}")
    return layout


def _job_on_sheets(layout: dict[str, Any], context: Any, units: str) -> Job:
    """Develop the parts and put their blanks where the layout says. Refuse unless the sheets show just those blanks."""
    scene = context.scene
    entries = entries_of(_nested_parts(scene), context.evaluated_depsgraph_get(), layout["options"], layout["units"])
    made = progress.finish(_develop(entries, units))
    laid_out = _as_stored(made, layout)
    if not sheets.are_shown(laid_out, scene):
        raise SheetDevError(_CHANGED)
    job = nested(made, laid_out, Settings(units=units))
    if "parts" not in layout and not is_format_3_nest_true(layout, data_of(scene).nest.summary, job):
        raise SheetDevError(_CHANGED)
    return job


def _as_stored(made: Sequence[JobPart], layout: dict[str, Any]) -> tuple[Sheet, ...]:
    """Put the blanks where a stored layout has them. Refuse unless it has a place for each, and no more."""

    def placed(row: int, piece: int, turn: float, *shift: float) -> Placed:
        return Placed(made[row - 1], made[row - 1].development.pieces[piece - 1], turn, np.array(shift))

    wanted = {(p.row, k + 1): p.quantity for p in made for k in range(len(p.development.pieces))}
    if Counter((row, piece) for rows in layout["sheets"] for row, piece, *_ in rows) != wanted:
        raise SheetDevError(_CHANGED)
    return tuple(
        sheet_from(number, [placed(*row) for row in rows], number in layout.get("unsolved", ()))
        for number, rows in enumerate(layout["sheets"], 1)
    )


def _digest(scene: bpy.types.Scene) -> str:
    return hashlib.sha256(repr((mm_per_unit(scene), sheets.shapes_of(scene))).encode()).hexdigest()
