"""A part in the scene: making it, and bringing its meshes up to date in place.

One rule holds: what is exported is the part that the viewport shows, or it is refused with the reason.
"""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...connect.pins import Pin, snapped_pins
from ...errors import SheetDevError, refusals_in
from ...fittings.declaration import Fitting, Values
from ...fittings.transition import TRANSITION
from ...geometry.space import Floats, affine, size_of, transformed
from ...options.settings import Settings
from ...pipeline.result import Result
from ..common import mm_per_unit
from ..meshes import fold
from ..meshes.builder import build_flat, build_surface
from ..meshes.companions import companion, show_thickness
from ..scene.applied import keep_place, keep_points
from ..scene.placement import lineage, scene_matrix
from ..scene.sources import Source, read_sections
from ..stored import store
from ..stored.migration import upgrade
from ..stored.option_properties import STORED_OPTIONS, units_for, write_options
from ..stored.store import data_of
from ..stored.unit_scale import follow_unit_scale
from ..wording import without_flags
from . import added, anchors, fittings, shown, tools
from .figures import store_figures
from .jobs import Job, job_of, joining, settings_in

_OUT_OF_DATE = "The part is out of date. Press Update, or turn on Live Update."


def create(
    context: Any,
    sources: Sequence[Source],
    values_mm: dict[str, Any],
    pins: Sequence[Pin] = (),
    home: bpy.types.Collection | None = None,
) -> bpy.types.Object:
    """A new part between sections, which become its own if it has a home. Nothing is added if it is refused."""
    depsgraph, started = context.evaluated_depsgraph_get(), time.perf_counter()
    settings = replace(_settings(values_mm, context.scene), pins=tuple(pins))
    with refusals_in(settings.units):
        job = joining(read_sections(sources, depsgraph), settings)
    job.run()
    part = _new_part(context, values_mm, home or store.active_collection(context), "Part")
    for source in sources:
        kept = data_of(part).sources.add()
        kept.object, kept.chosen, kept.count, kept.faces = source.object, source.chosen, source.count, source.faces
    if home:
        part.location = sources[0].object.location
        added.gather(part, TRANSITION, home)
    _show(part, job, depsgraph, started)
    return part


def create_fitting(
    context: Any, fitting: Fitting, sizes: Values, values_mm: dict[str, Any], location: Any
) -> bpy.types.Object:
    depsgraph, started = context.evaluated_depsgraph_get(), time.perf_counter()
    settings = _settings(values_mm, context.scene)
    with refusals_in(settings.units):
        sizes = fittings.checked_sizes(fitting, sizes)
        Job(fittings.order_of(fitting, sizes, settings, depsgraph)).run()
    home = store.new_home(context)
    part = _new_part(context, values_mm, home, fitting.title)
    part.location = location
    added.gather(part, fitting.name, home)
    fittings.keep_sizes(part, sizes, context.scene)
    _show(part, job_of(part, depsgraph), depsgraph, started)
    return part


def _settings(values_mm: dict[str, Any], scene: bpy.types.Scene) -> Settings:
    options = {option.name: values_mm[option.name] for option in STORED_OPTIONS}
    return settings_in(options, units_for(options["units"], values_mm.get("keeps_units", False), scene))


def _new_part(context: Any, values_mm: dict[str, Any], home: bpy.types.Collection, title: str) -> bpy.types.Object:
    name = title if values_mm["name"] in ("", "Part") else values_mm["name"]
    part = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    home.objects.link(part)
    stored = data_of(part)
    stored.format, stored.live, stored.named_as = store.FORMAT, True, part.name
    write_options(stored.settings, STORED_OPTIONS, values_mm, mm_per_unit(context.scene))
    stored.settings.keeps_units = values_mm.get("keeps_units", False)
    store.forget()
    return part


def refresh(
    part: bpy.types.Object, depsgraph: bpy.types.Depsgraph, rebuild: bool = True, force: bool = False
) -> Job | None:
    """Follow the input, and return the job shown. If it is refused, say why on the part and leave its meshes alone."""
    if not store.is_editable(part):
        return None
    stored, started = data_of(part), time.perf_counter()
    problem = refused = ""
    rebuild |= upgrade(part)
    try:
        if stored.format == store.FORMAT:
            tools.note_names(part)
            follow_unit_scale(stored.settings, mm_per_unit(depsgraph.scene))
            added.own_its_sections(part, _scene_of(depsgraph))
            shown.hold(part, depsgraph)
            _keep_places(part, depsgraph)
        job = job_of(part, depsgraph)
        if force or not _shows(part, job, depsgraph):
            if not force:
                shown.check_not_joined(part)
            if not rebuild:
                raise SheetDevError(_OUT_OF_DATE)
            if any(obj and obj.mode != "OBJECT" for obj in (part, stored.flat, stored.preview)):
                raise SheetDevError("The part cannot follow its sections while it is being edited. Go to Object Mode.")
            if job.fingerprint == stored.refused and stored.problem and not force:
                return None
            try:
                job.run()
            except SheetDevError:
                refused, stored.seconds = job.fingerprint, time.perf_counter() - started
                raise
            job = _show(part, job, depsgraph, started)
    except SheetDevError as refusal:
        problem = without_flags(str(refusal))
    if (stored.problem, stored.refused) != (problem, refused):  # Any write would set off another update.
        stored.problem, stored.refused = problem, refused
    return None if problem else job


def current_result(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph, units: str) -> Result:
    """The result that the part's meshes show, or a refusal if they show anything else."""
    return current_job(part, depsgraph, units).run()


def current_job(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph, units: str) -> Job:
    """Return the job that the part's meshes show, without running it again. Refuse if they show anything else."""
    stored = data_of(part)
    job = refresh(part, depsgraph, rebuild=stored.live)
    if not store.is_editable(part):
        job = job_of(part, depsgraph)
        # The fingerprint in another file may be that of an earlier release, or of another computer.
        if not (_shows(part, job, depsgraph) or shown.has_blanks_of(part, job.run(), depsgraph)):
            raise SheetDevError(
                f"'{part.name}' is linked from another file and out of date here, so nothing was written. "
                "Update it in that file, with the same unit settings, or make it local."
            )
    elif stored.problem:
        raise SheetDevError(f"'{part.name}' shows an old pattern, so nothing was written. {stored.problem}")
    shown.check(part, depsgraph)
    return job if job and job.settings.units == units else job_of(part, depsgraph, units)


def _keep_places(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> None:
    for section in store.watched_sections(part):
        keep_place(section, scene_matrix(section, depsgraph))


def _scene_of(depsgraph: bpy.types.Depsgraph) -> Any:
    return depsgraph.scene and depsgraph.scene.original


def _state(part: bpy.types.Object, job: Job, depsgraph: bpy.types.Depsgraph) -> str:
    """Of all that the meshes are made from, and of the meshes themselves."""
    matrix = shown.matrix_of(part, depsgraph).tolist()
    state = job.fingerprint, data_of(part).compare, mm_per_unit(depsgraph.scene), matrix, shown.mesh_digest(part)
    return hashlib.sha256(repr(state).encode()).hexdigest()


def _shows(part: bpy.types.Object, job: Job, depsgraph: bpy.types.Depsgraph) -> bool:
    stored = data_of(part)
    is_copy = bool(stored.flat) and data_of(stored.flat).owner != part
    return not is_copy and stored.built_from == _state(part, job, depsgraph)


def _show(
    part: bpy.types.Object, job: Job, depsgraph: bpy.types.Depsgraph, started: float, may_repeat: bool = True
) -> Job:
    stored, scene, result = data_of(part), _scene_of(depsgraph), job.run()
    scale = mm_per_unit(scene)
    shown.recenter(part, result.rims[0].center / scale, depsgraph)
    frame = fittings.frame_of(part, depsgraph)
    to_part = np.linalg.inv(affine(scale) @ shown.matrix_of(part, depsgraph)) @ frame
    build_surface(part, result, to_part)

    is_new = not store.own(part, "flat")
    flat = companion(part, "flat", scene)
    is_tied = flat.parent or any(flat in lineage(obj) for obj in (part, *store.inputs_of(part)))
    if is_new or (flat.location[:] == stored.flat_home[:] and not is_tied):  # Once the user has moved it, it stays.
        flat.location = stored.flat_home = _beside(result, frame) / scale
    build_flat(flat, result, scale)
    for obj in (part, flat, *store.watched_sections(part)):
        keep_points(obj)
    _keep_places(part, depsgraph)
    store_figures(stored, job.order, result, to_part, scale)
    show_thickness(part)
    fold.remember(part, result, to_part, scene)
    shown.hold(part, depsgraph)

    stored.order.clear()
    for each in job.found:
        end = stored.order.add()
        end.source, end.loop = each.source, each.loop
    # Pins move onto the points that they found, and so keep up with a section that is being edited.
    snapped = snapped_pins(job.settings.pins, result.rims)
    if len(snapped) != len(stored.pins) or not np.allclose(snapped, job.settings.pins, rtol=0, atol=1e-2):
        stored.pins.clear()
        for pin in snapped:
            anchors.set_ends(stored.pins.add(), pin, part, job.found, depsgraph)
        if may_repeat:  # What is shown must be what the pins give from where they now are.
            return _show(part, job_of(part, depsgraph), depsgraph, started, may_repeat=False)
    if stored.pins:
        job = job_of(part, depsgraph)
    stored.built_from = _state(part, job, depsgraph)
    stored.seconds = time.perf_counter() - started
    return job


def _beside(result: Result, frame: Floats) -> Floats:
    points = transformed(np.concatenate([part.surface.vertices for part in result.parts]), frame)
    low, high = points.min(axis=0), points.max(axis=0)
    depth = max(float(piece.corner[1] + piece.size[1]) for piece in result.pieces)
    return np.array([high[0] + 0.15 * size_of(points), (low[1] + high[1] - depth) / 2, low[2]])
