"""A part in the scene: making it, and bringing its meshes up to date in place."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...connect.pins import Pin, snapped_pins
from ...errors import SheetDevError, refusals_in
from ...geometry.space import Floats, size_of
from ...options.settings import Settings
from ...options.units import MM_PER
from ...pipeline import run
from ...result import Result
from ...sections.section import Section
from ..common import mm_per_unit
from ..meshes import fold
from ..meshes.builder import build_flat, build_surface
from ..meshes.companions import companion
from ..scene.sources import Source, read_sections
from ..stored import store
from ..stored.migration import upgrade
from ..stored.option_properties import (
    FILE_OPTIONS,
    PATTERN_OPTIONS,
    STORED_OPTIONS,
    checked,
    read_options,
    write_options,
)
from . import anchors
from .figures import store_figures

SEAM_ON_EDGE = "edge"
"""The seam setting that stands for the edge chosen in the viewport."""
_THICKNESS = "Sheet Dev Thickness"
_OUT_OF_DATE = "The part is out of date. Press Update, or turn on Live Update."


@dataclass(frozen=True)
class Job:
    sections: list[tuple[int, Section]]
    """Each with the index of its source."""
    settings: Settings

    def run(self) -> Result:
        return run([section for _, section in self.sections], self.settings)

    def fingerprint(self, *more: object) -> str:
        shaping = replace(self.settings, **{option.name: option.default for option in FILE_OPTIONS})
        digest = hashlib.sha256(repr((shaping, more)).encode())
        for _, section in self.sections:
            for array in (section.points, *section.curves.values(), np.array(section.closed)):
                digest.update(array.tobytes())
        return digest.hexdigest()


def create(context: Any, sources: Sequence[Source], values_mm: dict[str, Any], pins: Sequence[Pin]) -> Any:
    """A new part. Nothing is added to the scene until the pipeline has accepted it."""
    depsgraph, started = context.evaluated_depsgraph_get(), time.perf_counter()
    settings = replace(checked(values_mm), pins=tuple(pins))
    with refusals_in(settings.units):
        job = Job(read_sections(sources, depsgraph), settings)
    result = job.run()

    part: Any = bpy.data.objects.new(settings.name or "Part", bpy.data.meshes.new(settings.name or "Part"))
    context.collection.objects.link(part)
    stored = part.sheet_dev
    stored.format, stored.live = store.FORMAT, True
    write_options(stored.settings, STORED_OPTIONS, values_mm, mm_per_unit(context.scene))
    for source in sources:
        kept = stored.sources.add()
        kept.object, kept.chosen, kept.count = source.object, source.chosen, source.count
    store.forget()
    _show(part, job, result, depsgraph, started)
    return part


def job_of(part: Any, depsgraph: Any) -> Job:
    stored = part.sheet_dev
    if stored.format > store.FORMAT:
        raise SheetDevError(f"'{part.name}' was made by a later Sheet Dev. Update the add-on to change or export it.")
    settings = checked(read_options(stored.settings, PATTERN_OPTIONS, mm_per_unit(depsgraph.scene)))
    with refusals_in(settings.units):
        sections = read_sections(stored.sources, depsgraph)
    if settings.seam == SEAM_ON_EDGE and stored.seam_edge:
        middle = np.mean(anchors.ends_of(stored.seam_edge[-1], part, depsgraph), axis=0) / MM_PER[settings.units]
        settings = replace(settings, seam="near:" + ",".join(map(repr, middle.tolist())))
    return Job(sections, replace(settings, pins=tuple(anchors.ends_of(pin, part, depsgraph) for pin in stored.pins)))


def refresh(part: Any, depsgraph: Any, rebuild: bool = True, force: bool = False) -> None:
    """Follow the input. If it is refused, say why on the part and leave its meshes alone."""
    stored, started = part.sheet_dev, time.perf_counter()
    problem = refused = ""
    rebuild |= upgrade(part)
    try:
        job = job_of(part, depsgraph)
        fingerprint = job.fingerprint(stored.compare, mm_per_unit(depsgraph.scene))
        is_copy = bool(stored.flat) and stored.flat.sheet_dev.owner != part
        if fingerprint != stored.built_from or is_copy or force:
            if not rebuild:
                raise SheetDevError(_OUT_OF_DATE)
            if any(obj and obj.mode != "OBJECT" for obj in (part, stored.flat, stored.preview)):
                raise SheetDevError("The part cannot follow its sections while it is being edited. Go to Object Mode.")
            if fingerprint == stored.refused and not force:
                return
            try:
                _show(part, job, job.run(), depsgraph, started)
            except SheetDevError:
                refused, stored.seconds = fingerprint, time.perf_counter() - started
                raise
    except SheetDevError as refusal:
        problem = str(refusal)
    if (stored.problem, stored.refused) != (problem, refused):  # Any write would set off another update.
        stored.problem, stored.refused = problem, refused


def current_result(part: Any, context: Any) -> Result:
    """The result that the part's meshes show, or a refusal if they are stale."""
    depsgraph = context.evaluated_depsgraph_get()
    refresh(part, depsgraph, rebuild=part.sheet_dev.live)
    if part.sheet_dev.problem:
        raise SheetDevError(f"'{part.name}' shows an old pattern, so nothing was written. {part.sheet_dev.problem}")
    return job_of(part, depsgraph).run()


def show_thickness(part: Any) -> None:
    """The surface is the middle of the sheet, so a modifier grows it half each way."""
    stored, modifier = part.sheet_dev, part.modifiers.get(_THICKNESS)
    if stored.show_thickness and stored.settings.thickness > 0:
        modifier = modifier or part.modifiers.new(_THICKNESS, "SOLIDIFY")
        modifier.solidify_mode, modifier.offset, modifier.thickness = "NON_MANIFOLD", 0, stored.settings.thickness
        modifier.nonmanifold_merge_threshold = 0
    elif modifier:
        part.modifiers.remove(modifier)


def _show(part: Any, job: Job, result: Result, depsgraph: Any, started: float) -> None:
    stored, scene = part.sheet_dev, depsgraph.scene.original
    scale = mm_per_unit(scene)
    # Meshes are float32: an origin on the part keeps them fine however far away it is.
    part.matrix_world = Matrix.Translation((result.rims[0].center / scale).tolist())
    origin = np.array(part.matrix_world.translation, float) * scale
    build_surface(part, result, origin, scale)

    is_new = not store.own(part, "flat", scene)
    flat = companion(part, "flat", scene)
    if is_new or flat.location[:] == stored.flat_home[:]:  # Once the user has moved it, it stays.
        flat.location = stored.flat_home = _beside(result) / scale
    build_flat(flat, result, scale)
    store_figures(stored, result, origin, scale)
    show_thickness(part)
    fold.remember(part, result, origin, scene)

    # Pins move onto the points that they found, and so keep up with a section that is being edited.
    snapped = snapped_pins(job.settings.pins, result.rims)
    if len(snapped) != len(stored.pins) or not np.allclose(snapped, job.settings.pins, rtol=0, atol=1e-2):
        stored.pins.clear()
        for pin in snapped:
            anchors.set_ends(stored.pins.add(), pin, part, job.sections, depsgraph)
    if stored.pins or not stored.built_from:
        job = job_of(part, depsgraph)
    stored.built_from = job.fingerprint(stored.compare, scale)
    stored.seconds = time.perf_counter() - started


def _beside(result: Result) -> Floats:
    points = np.concatenate([part.surface.vertices for part in result.parts])
    low, high = points.min(axis=0), points.max(axis=0)
    depth = max(float(piece.corner[1] + piece.size[1]) for piece in result.pieces)
    return np.array([high[0] + 0.15 * size_of(points), (low[1] + high[1] - depth) / 2, low[2]])
