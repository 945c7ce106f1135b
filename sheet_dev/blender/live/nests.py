"""A scene's nest. It keeps where each blank lies, so that what is exported is the nest that is shown."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError, refusals_in
from ...geometry.plane import centroid
from ...jobs.job import Job, nested
from ...jobs.making import Entry, check_blank_count, developed, sheet_from
from ...options.nesting import NEST_OPTIONS, usual_nesting
from ...options.settings import Settings
from ...unfold.nest import Made, Placed, Sheet
from ..common import mm_per_unit
from ..meshes import sheets
from ..stored import store
from ..stored.option_properties import read_options
from ..stored.store import data_of
from ..wording import without_flags
from . import parts
from .jobs import job_of

_AGAIN = "Select the parts, and press Nest Selected again."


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


def nest_of(entries: Sequence[Entry], units: str, stored: Any = None) -> Job:
    """It touches nothing of Blender's, so it may run in a thread. With what was `stored`, it does not search."""
    made: list[Made] = []
    for entry in entries:
        try:
            made.append(developed(entry, units))
        except SheetDevError as refusal:
            raise SheetDevError(f"'{entry.name}': {refusal}") from None
        check_blank_count(sum(part.quantity * len(part.development.pieces) for part in made))
    settings = Settings(units=units)
    if stored is None:
        return nested(made, settings)
    figures = _figures(made)
    if len(figures) != len(stored["figures"]) or not np.allclose(figures, stored["figures"], rtol=0, atol=1e-2):
        raise SheetDevError(f"A part or a quantity has changed since the nest was made. {_AGAIN}")
    return nested(made, settings, arranged=lambda own: _as_stored(own, stored["sheets"]))


def show(job: Job, chosen: Sequence[Any], context: Any) -> list[Any]:
    """In place of the last nest. Returns the sheets' objects."""
    stored, objects = data_of(context.scene).nest, sheets.lay_out(job, chosen, context)
    rows = [[[p.part.row, p.piece.number, p.turn, *p.shift.tolist()] for p in sheet.placed] for sheet in job.sheets]
    stored.layout = json.dumps(
        {
            "options": options_of(stored, context.scene),
            "units": job.settings.units,
            "figures": _figures(job.parts),
            "sheets": rows,
            "shown": _digest(context.scene),
        }
    )
    stored.nested_parts.clear()
    for part in chosen:
        stored.nested_parts.add().name = part.name
    stored.sheet_count = len(job.sheets)
    stored.stamp = store.nest_stamp(context.scene)
    stored.summary = without_flags("\n".join([job.summary(), *job.warnings]))
    data_of(context.scene).format = store.FORMAT
    return objects


def current_nest(context: Any, units: str) -> Job:
    """The nest that the scene shows, or a refusal."""
    scene = context.scene
    if data_of(scene).format > store.FORMAT:
        raise SheetDevError("The nest was made by a later Sheet Dev. Update the add-on to export it.")
    stored = json.loads(data_of(scene).nest.layout)
    names = data_of(scene).nest.nested_parts.keys()
    chosen = [scene.objects.get(name) for name in names]
    for name in (name for name, part in zip(names, chosen, strict=True) if not store.is_part(part)):
        raise SheetDevError(f"'{name}' was renamed or deleted since the nest was made. {_AGAIN}")
    if stored["shown"] != _digest(scene):
        raise SheetDevError(
            f"The nest's sheets were edited, scaled or deleted, which the files cannot follow. {_AGAIN}"
        )
    options = stored["options"]
    if options != options_of(data_of(scene).nest, scene):
        raise SheetDevError(f"The nest's settings have changed since it was made. {_AGAIN}")
    entries = entries_of(chosen, context.evaluated_depsgraph_get(), options, stored["units"])
    job = nest_of(entries, units, stored)
    return replace(job, warnings=tuple(map(without_flags, job.warnings)))


def _figures(made: Sequence[Made]) -> list[float]:
    """They change with any blank's shape, metal or number."""
    figures: list[float] = []
    for part, piece in [(each, own) for each in made for own in each.development.pieces]:
        metal = part.development.settings
        figures += [
            part.quantity,
            1e3 * metal.thickness,
            1e9 * metal.kg_per_mm2,
            piece.cut_length,
            *piece.size.tolist(),
        ]
        figures += [number for loop in (piece.outline, *piece.holes) for number in centroid(loop).tolist()]
    return figures


def _as_stored(made: Sequence[Made], layouts: Any) -> tuple[Sheet, ...]:
    def placed(row: int, piece: int, turn: float, *shift: float) -> Placed:
        return Placed(made[row - 1], made[row - 1].development.pieces[piece - 1], turn, np.array(shift))

    return tuple(sheet_from(k, [placed(*each) for each in layout]) for k, layout in enumerate(layouts, 1))


def _digest(scene: bpy.types.Scene) -> str:
    return hashlib.sha256(repr((mm_per_unit(scene), sheets.shapes_of(scene))).encode()).hexdigest()
