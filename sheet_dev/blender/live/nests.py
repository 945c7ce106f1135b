"""A scene's nest. It keeps where each blank lies, so that what is exported is the nest that is shown."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NotRequired, TypedDict

import numpy as np
from bpy.types import Context, Depsgraph, Object, Scene

from ... import progress
from ...errors import SheetDevError, Voice, refusals_in
from ...jobs.developing import Entry, check_blank_count, develop_entry, distinguish_marks, make_sheet, search_sheets
from ...jobs.job import Job, assemble_job
from ...nesting.nest import JobPart, PlacedBlank, Sheet
from ...options.nesting import NEST_OPTIONS, usual_nesting
from ...options.settings import Settings
from ..common import mm_per_unit
from ..meshes import sheets
from ..stored import store
from ..stored.migration import is_format_3_nest_true
from ..stored.option_properties import OptionValues, read_options
from ..stored.store import part_data, scene_data, scene_of
from ..wording import warning_text
from . import parts, shown
from .nest_records import Record, is_as_recorded, make_record
from .orders import read_order

_AGAIN = "Select the parts, and press Nest Selected again."
_CHANGED = f"A part or a quantity has changed since the nest was made. {_AGAIN}"


class _Layout(TypedDict):
    """What a scene stores of its nest, as JSON."""

    options: OptionValues
    units: str
    sheets: list[list[tuple[int, int, float, float, float]]]
    """For each blank on each sheet: its part's row and its piece's number, both from 1, its turn, and its X and Y."""
    unsolved: NotRequired[list[int]]
    """The numbers of the sheets on which the solver failed."""
    shown: str
    """A digest of the sheets' meshes."""
    parts: NotRequired[list[Record]]
    figures: NotRequired[list[float]]
    """What format 3 has in place of `parts`."""


def options_of(holder: object, scene: Scene) -> OptionValues:
    """Return the nest options of a scene's nest or of an operator, in mm. A coil takes the place of the sheets."""
    options = read_options(holder, NEST_OPTIONS.values(), mm_per_unit(scene))
    return options | {"sheet": None} if options["coil"] else options


def read_entries(chosen: Sequence[Object], depsgraph: Depsgraph, options: OptionValues, units: str) -> list[Entry]:
    """Return a row of the job for each part. `options` are those of the nest, in mm.

    If any parts cannot be cut as they are shown, one refusal names them all.
    """
    entries, faults = [], []
    with refusals_in(units):
        nesting = usual_nesting(units).updated(options, 1.0)
        for row, part in enumerate(chosen, 1):
            try:
                parts.current_result(part, depsgraph, units)
                order = read_order(part, depsgraph, units).order
                entries.append(Entry(store.title_of(part), row, part_data(part).quantity, order, nesting))
            except SheetDevError as refusal:
                faults.append((part.name, refusal))
        if faults:
            raise _refuse_parts(faults)
    return entries


def _refuse_parts(faults: Sequence[tuple[str, SheetDevError]]) -> SheetDevError:
    """Return one refusal with a line for each part, which names that part once."""

    def word_line(name: str, refusal: SheetDevError, voice: Voice) -> str:
        text = refusal.wording(voice)
        return text if f"'{name}'" in text else f"'{name}': {text}"

    return SheetDevError(lambda voice: "\n".join(word_line(name, refusal, voice) for name, refusal in faults))


def search_nest(entries: Sequence[Entry], units: str) -> progress.Steps[Job]:
    """Develop the entries and nest them, in steps, touching nothing of Blender's."""
    job_parts = yield from _develop(entries, units)
    return assemble_job(job_parts, (yield from search_sheets(job_parts)), Settings(units=units))


def _develop(entries: Sequence[Entry], units: str) -> progress.Steps[tuple[JobPart, ...]]:
    job_parts: list[JobPart] = []
    for entry in entries:
        yield "Developing", len(job_parts) / len(entries)
        with refusals_in(units):
            try:
                job_parts.append(develop_entry(entry, units))
            except SheetDevError as refusal:
                raise _refuse_parts([(entry.name, refusal)]) from None
        check_blank_count(sum(part.quantity * len(part.developed.pieces) for part in job_parts))
    return distinguish_marks(job_parts)


def show(job: Job, chosen: Sequence[Object], context: Context) -> list[Object]:
    """Show and store a job of the chosen parts, in place of the scene's last nest. Return the sheets' objects."""
    scene, units = scene_of(context), job.settings.units
    stored, objects = scene_data(scene).nest, sheets.lay_out(job, chosen, context)
    layout: _Layout = {
        "options": options_of(stored, scene),
        "units": units,
        "sheets": [
            [(p.part.row, p.piece.number, p.turn, float(p.shift[0]), float(p.shift[1])) for p in sheet.placed]
            for sheet in job.sheets
        ],
        "unsolved": [sheet.number for sheet in job.sheets if sheet.is_unsolved],
        "shown": _digest_sheets(scene),
    }
    stored.nested_parts.clear()
    for part in chosen:
        stored.nested_parts.add().name = part.name
    _store_with_records(layout, context)
    stored.sheet_count = len(job.sheets)
    stored.summary = "\n".join([job.summary(), *(warning_text(warning, units) for warning in job.warnings)])
    return objects


def current_nest(context: Context, units: str) -> Job:
    """Return the nest that the scene shows, in these units. Refuse one that is out of date."""
    job = _rebuild_job(_read_checked_layout(context), context, units)
    return replace(job, warnings=tuple(warning_text(warning, units) for warning in job.warnings))


def check_up_to_date(context: Context) -> None:
    """Refuse a nest that no longer is that of its parts and settings. Unchanged parts are not developed again."""
    layout = _read_checked_layout(context)
    if "parts" not in layout:
        _rebuild_job(layout, context, layout["units"])


def upgrade_nest(context: Context) -> None:
    """Give a nest of format 3 the records of its parts. One that is out of date stays as it is, and is refused."""
    with suppress(SheetDevError):
        layout = _read_checked_layout(context)
        if "parts" not in layout and store.is_editable(scene_of(context)):
            _rebuild_job(layout, context, layout["units"])
            del layout["figures"]
            _store_with_records(layout, context)


def _store_with_records(layout: _Layout, context: Context) -> None:
    scene, depsgraph = scene_of(context), context.evaluated_depsgraph_get()
    records = [make_record(part, read_order(part, depsgraph, layout["units"]), scene) for part in _nested_parts(scene)]
    scene_data(scene).nest.layout = json.dumps({**layout, "parts": records}, separators=(",", ":"))
    scene_data(scene).format = store.FORMAT


def _nested_parts(scene: Scene) -> list[Object]:
    names = scene_data(scene).nest.nested_parts.keys()
    for name in names:
        if not store.is_part(scene.objects.get(name)):
            raise SheetDevError(f"'{name}' was renamed or deleted since the nest was made. {_AGAIN}")
    return [scene.objects[name] for name in names]


def _read_checked_layout(context: Context) -> _Layout:
    """Return what the scene stores of its nest, if the sheets, the settings and the parts all still agree with it."""
    scene, depsgraph = scene_of(context), context.evaluated_depsgraph_get()
    stored = scene_data(scene)
    if stored.format > store.FORMAT:
        raise SheetDevError("The nest was made by a later Sheet Dev. Update the add-on to export it.")
    layout: _Layout = json.loads(stored.nest.layout)
    chosen = _nested_parts(scene)
    if layout["shown"] != _digest_sheets(scene):
        raise SheetDevError(
            f"The nest's sheets were edited, scaled or deleted, which the files cannot follow. {_AGAIN}"
        )
    for sheet in sheets.sheet_objects(scene):
        shown.check_not_deformed(sheet)
    options = options_of(stored.nest, scene)
    if any(layout["options"].get(name, NEST_OPTIONS[name].default) != value for name, value in options.items()):
        raise SheetDevError(f"The nest's settings have changed since it was made. {_AGAIN}")
    for part, record in zip(chosen, layout.get("parts", ()), strict=False):
        if not is_as_recorded(record, part, parts.current_order(part, depsgraph, layout["units"]), scene):
            raise SheetDevError(f"'{part.name}' or its quantity has changed since the nest was made. {_AGAIN}")
    return layout


def _rebuild_job(layout: _Layout, context: Context, units: str) -> Job:
    """Develop the parts and put their blanks where the layout says. Refuse unless the sheets show just those blanks."""
    scene = scene_of(context)
    entries = read_entries(_nested_parts(scene), context.evaluated_depsgraph_get(), layout["options"], layout["units"])
    job_parts = progress.finish(_develop(entries, units))
    laid_out = _place_blanks(job_parts, layout)
    if not sheets.are_shown(laid_out, scene):
        raise SheetDevError(_CHANGED)
    job = assemble_job(job_parts, laid_out, Settings(units=units))
    if "parts" not in layout and not is_format_3_nest_true(layout, scene_data(scene).nest.summary, job):
        raise SheetDevError(_CHANGED)
    return job


def _place_blanks(job_parts: Sequence[JobPart], layout: _Layout) -> tuple[Sheet, ...]:
    """Put the blanks where a stored layout has them. Refuse unless it has a place for each, and no more."""

    def place(row: int, piece: int, turn: float, x: float, y: float) -> PlacedBlank:
        part = job_parts[row - 1]
        return PlacedBlank(part, part.developed.pieces[piece - 1], turn, np.array([x, y]))

    wanted = {(part.row, k + 1): part.quantity for part in job_parts for k in range(len(part.developed.pieces))}
    if Counter((row, piece) for blanks in layout["sheets"] for row, piece, *_ in blanks) != wanted:
        raise SheetDevError(_CHANGED)
    return tuple(
        make_sheet(number, [place(*blank) for blank in blanks], number in layout.get("unsolved", ()))
        for number, blanks in enumerate(layout["sheets"], 1)
    )


def _digest_sheets(scene: Scene) -> str:
    """Return a digest of the sheets' meshes. Saved files hold it, so the `repr` of `sheet_states` must not change."""
    return hashlib.sha256(repr((mm_per_unit(scene), sheets.sheet_states(scene))).encode()).hexdigest()
