"""A part in the scene: making it, and bringing its meshes up to date in place.

One rule holds: what is exported is the part that the viewport shows, or it is refused with the reason.
"""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Context, Depsgraph, Object, Scene
from mathutils import Vector

from ...connect.pins import Pin
from ...errors import SheetDevError, refusals_in
from ...fittings.declaration import Fitting, Values
from ...fittings.transition import TRANSITION
from ...geometry.model import ModelFault
from ...geometry.space import Floats, affine, size_of, transform_points
from ...options.option import Option
from ...options.settings import Settings
from ...pipeline.result import Result
from ..common import mm_per_unit
from ..meshes import fold
from ..meshes.builder import build_flat, build_surface
from ..meshes.companions import ensure_companion, set_display, show_thickness
from ..scene.applied import keep_place, keep_points
from ..scene.placement import lineage, scene_matrix
from ..scene.sources import Source, read_sections
from ..stored import store
from ..stored.migration import upgrade
from ..stored.option_properties import (
    FLATTEN_OPTIONS,
    LOFT_OPTIONS,
    STORED_OPTIONS,
    OptionValues,
    read_options,
    resolve_units,
    write_options,
)
from ..stored.store import part_data
from ..stored.unit_scale import follow_unit_scale
from ..wording import refusal_text
from . import added, anchors, fittings, models, shown, tools
from .figures import store_figures
from .orders import SceneOrder, make_settings, order_between, order_from_model, read_order

_OUT_OF_DATE = "The part is out of date. Press Update, or turn on Live Update."
_SAME_PIN = 1e-2
"""mm. A pin that has snapped by no more than this is left where it is stored."""
_BLANK_GAP = 0.15
"""Between a part and its flat mesh, as a fraction of the part's size."""


class FlattenedModel(NamedTuple):
    """A mesh object whose order has been run, and how long that took."""

    model: Object
    order: SceneOrder
    seconds: float


def create(
    context: Context,
    sources: Sequence[Source],
    values_mm: OptionValues,
    pins: Sequence[Pin] = (),
    home: Collection | None = None,
) -> Object:
    """Add a part between sections, and return its object. Nothing is added if it is refused.

    With a `home`, it is an added transition: it goes into that collection, and the sections become its children.
    Updates must be paused.
    """
    depsgraph, started = context.evaluated_depsgraph_get(), time.perf_counter()
    settings = replace(_settings_for_new_part(values_mm, store.scene_of(context)), pins=tuple(pins))
    with refusals_in(settings.units):
        order = order_between(read_sections(sources, depsgraph), settings)
    order.run()
    part = _add_object(context, values_mm, home or store.active_collection(context), "Part")
    for source in sources:
        kept = part_data(part).sources.add()
        kept.object, kept.chosen, kept.count, kept.faces = source.object, source.chosen, source.count, source.faces
    if home:
        part.location = sources[0].object.location
        added.adopt_sections(part, TRANSITION, home)
    _show(part, order, depsgraph, started)
    return part


def create_fitting(
    context: Context, fitting: Fitting, sizes: Values, values_mm: OptionValues, location: Sequence[float] | Vector
) -> Object:
    """Add a fitting of these sizes in mm, at a place in scene units, and return its object.

    Nothing is added if it is refused. Updates must be paused.
    """
    depsgraph, started, scene = context.evaluated_depsgraph_get(), time.perf_counter(), store.scene_of(context)
    settings = _settings_for_new_part(values_mm, scene)
    with refusals_in(settings.units):
        sizes = fittings.check_sizes(fitting, sizes)
        SceneOrder(fittings.make_order(fitting, sizes, settings, depsgraph)).run()
    home = store.new_home(context)
    part = _add_object(context, values_mm, home, fitting.title)
    part.location = location
    added.adopt_sections(part, fitting.name, home)
    fittings.store_sizes(part, sizes, scene)
    _show(part, read_order(part, depsgraph), depsgraph, started)
    return part


def flatten_model(context: Context, model: Object, values_mm: OptionValues, part: Object | None) -> FlattenedModel:
    """Flatten a mesh object, or refuse it. Nothing in the scene is changed yet.

    If it has a part already, that part's settings stand in for the values that are left out.
    """
    depsgraph, started, scene = context.evaluated_depsgraph_get(), time.perf_counter(), store.scene_of(context)
    if part:
        own = part_data(part).settings
        values_mm = (
            read_options(own, FLATTEN_OPTIONS, mm_per_unit(scene)) | {"keeps_units": own.keeps_units} | values_mm
        )
    order = order_from_model(model, _settings_for_new_part(values_mm, scene, FLATTEN_OPTIONS), depsgraph, part)
    order.run()
    return FlattenedModel(model, order, time.perf_counter() - started)


def create_modelled(context: Context, flattened: FlattenedModel, values_mm: OptionValues) -> Object:
    """Add the part of a model that has been flattened, and return its object. Updates must be paused."""
    depsgraph, started = context.evaluated_depsgraph_get(), time.perf_counter() - flattened.seconds
    part = _add_object(context, values_mm, store.active_collection(context), f"{flattened.model.name} Part")
    stored = part_data(part)
    stored.is_modelled, stored.sources.add().object = True, flattened.model
    set_display(part)
    _show(part, flattened.order, depsgraph, started)
    return part


def update_modelled(context: Context, part: Object, values_mm: OptionValues) -> Object:
    """Give a modelled part these values, and make it again, accepting how it is now read. Updates must be paused."""
    stored, given = part_data(part), [option for option in STORED_OPTIONS if option.name in values_mm]
    write_options(stored.settings, given, values_mm, mm_per_unit(store.scene_of(context)))
    stored.first_reading = ""
    if values_mm.get("name"):
        part.name = values_mm["name"]
        stored.named_as = part.name
    if not refresh(part, context.evaluated_depsgraph_get(), force=True):
        raise SheetDevError(stored.problem)
    return part


def _settings_for_new_part(values_mm: OptionValues, scene: Scene, taken: Sequence[Option] = LOFT_OPTIONS) -> Settings:
    options = {option.name: values_mm[option.name] for option in taken}
    return make_settings(options, resolve_units(options["units"], values_mm.get("keeps_units", False), scene))


def _add_object(context: Context, values_mm: OptionValues, home: Collection, title: str) -> Object:
    """Add a part's object, with its settings and an empty mesh."""
    name = title if values_mm["name"] in ("", "Part") else values_mm["name"]
    part = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    home.objects.link(part)
    stored = part_data(part)
    stored.format, stored.live, stored.named_as = store.FORMAT, True, part.name
    given = [option for option in STORED_OPTIONS if option.name in values_mm]
    write_options(stored.settings, given, values_mm, mm_per_unit(store.scene_of(context)))
    stored.settings.keeps_units = values_mm.get("keeps_units", False)
    store.forget()
    return part


def refresh(part: Object, depsgraph: Depsgraph, rebuild: bool = True, force: bool = False) -> SceneOrder | None:
    """Bring a part's meshes up to date with its input, and return the order that they show.

    If the input is refused, store the reason on the part, leave its meshes alone and return None. Without `rebuild`,
    a part that is out of date is only marked so. With `force`, it is made again even if nothing has changed.
    A linked part is left alone. Updates must be paused.
    """
    if not store.is_editable(part):
        return None
    stored, started = part_data(part), time.perf_counter()
    problem, refused, has_faces = "", "", False
    rebuild |= upgrade(part)
    try:
        if stored.format == store.FORMAT:
            _follow_object_commands(part, depsgraph)
        order = read_order(part, depsgraph)
        if force or not _shows(part, order, depsgraph):
            _check_may_rebuild(part, rebuild, force)
            if order.fingerprint == stored.refused and stored.problem and not force:
                return None
            try:
                order.run()
            except SheetDevError:
                refused, stored.seconds = order.fingerprint, time.perf_counter() - started
                raise
            order = _show(part, order, depsgraph, started)
    except SheetDevError as refusal:
        problem, has_faces = refusal_text(refusal), isinstance(refusal, ModelFault) and bool(refusal.faces)
    if (stored.problem, stored.refused) != (problem, refused):  # Any write would set off another update.
        stored.problem, stored.refused, stored.has_faulty_faces = problem, refused, has_faces
    return None if problem else order


def _follow_object_commands(part: Object, depsgraph: Depsgraph) -> None:
    """Catch up with what the user may have renamed, rescaled, duplicated or moved."""
    tools.note_names(part)
    follow_unit_scale(part_data(part).settings, mm_per_unit(store.scene_of(depsgraph)))
    added.separate_duplicate(part, _original_scene(depsgraph))
    shown.lock_transforms(part, depsgraph)
    _keep_places(part, depsgraph)


def _check_may_rebuild(part: Object, rebuild: bool, force: bool) -> None:
    stored = part_data(part)
    if not force:
        shown.check_not_joined(part)
    if not rebuild:
        raise SheetDevError(_OUT_OF_DATE)
    if any(obj and obj.mode != "OBJECT" for obj in (part, stored.flat, stored.preview)):
        followed = "model" if stored.is_modelled else "sections"
        raise SheetDevError(f"The part cannot follow its {followed} while it is being edited. Go to Object Mode.")


def current_result(part: Object, depsgraph: Depsgraph, units: str) -> Result:
    """Return the result that the part's meshes show, in these units. Refuse if they show anything else."""
    return current_order(part, depsgraph, units).run()


def current_order(part: Object, depsgraph: Depsgraph, units: str) -> SceneOrder:
    """Return the order that the part's meshes show, without running it again. Refuse if they show anything else."""
    stored = part_data(part)
    order = refresh(part, depsgraph, rebuild=stored.live)
    if not store.is_editable(part):
        order = read_order(part, depsgraph)
        # The fingerprint in another file may be that of an earlier release, or of another computer.
        if not (_shows(part, order, depsgraph) or shown.has_blanks_of(part, order.run(), depsgraph)):
            raise SheetDevError(
                f"'{part.name}' is linked from another file and out of date here, so nothing was written. "
                "Update it in that file, with the same unit settings, or make it local."
            )
    elif stored.problem:
        raise SheetDevError(f"'{part.name}' shows an old pattern, so nothing was written. {stored.problem}")
    shown.check_true_shape(part, depsgraph)
    return order if order and order.settings.units == units else read_order(part, depsgraph, units)


def _keep_places(part: Object, depsgraph: Depsgraph) -> None:
    for section in store.watched_sections(part):
        keep_place(section, scene_matrix(section, depsgraph))


def _original_scene(depsgraph: Depsgraph) -> Scene:
    scene = store.scene_of(depsgraph)
    return scene.original or scene


def _digest_state(part: Object, order: SceneOrder, depsgraph: Depsgraph) -> str:
    """Return a digest of all that the meshes are made from, and of the meshes themselves."""
    matrix, scale = shown.matrix_of(part, depsgraph).tolist(), mm_per_unit(store.scene_of(depsgraph))
    state = order.fingerprint, part_data(part).compare, scale, matrix, shown.digest_meshes(part)
    return hashlib.sha256(repr(state).encode()).hexdigest()


def _shows(part: Object, order: SceneOrder, depsgraph: Depsgraph) -> bool:
    """Tell whether the part's meshes were made from this order, and are as they were made."""
    stored = part_data(part)
    is_duplicate = stored.flat and part_data(stored.flat).owner != part
    return not is_duplicate and stored.built_from == _digest_state(part, order, depsgraph)


def _show(part: Object, order: SceneOrder, depsgraph: Depsgraph, started: float, may_repeat: bool = True) -> SceneOrder:
    """Make the part's meshes and figures from an order. Return the order shown, which differs if pins have snapped."""
    stored, scene, result = part_data(part), _original_scene(depsgraph), order.run()
    scale = mm_per_unit(scene)
    shown.recenter(part, _center_of(result) / scale, depsgraph)
    frame = fittings.frame_of(part, depsgraph)
    to_part = np.linalg.inv(affine(scale) @ shown.matrix_of(part, depsgraph)) @ frame
    build_surface(part, result, to_part)

    is_new = not store.find_companion(part, "flat")
    flat = ensure_companion(part, "flat", scene)
    if is_new or not _is_placed_by_user(flat, part):
        flat.location = stored.flat_home = (_place_beside(result, frame) / scale).tolist()
    build_flat(flat, result, scale)
    for obj in (part, flat, *store.watched_sections(part)):
        keep_points(obj)
    _keep_places(part, depsgraph)
    store_figures(stored, order.order, result, to_part, scale)
    models.store_reading(stored, result)
    if stored.stays_solid:
        order = order.known_as_solid()
    show_thickness(part)
    fold.remember(part, result, to_part, scene)
    shown.lock_transforms(part, depsgraph)

    stored.order.clear()
    for found in order.found:
        end = stored.order.add()
        end.source, end.loop = found.source, found.loop
    # Pins move onto the points that they found, and so keep up with a section that is being edited.
    snapped = result.loft.snap_pins(order.settings.pins) if result.loft else ()
    if len(snapped) != len(stored.pins) or (
        snapped and not np.allclose(snapped, order.settings.pins, rtol=0, atol=_SAME_PIN)
    ):
        stored.pins.clear()
        for pin in snapped:
            anchors.set_ends(stored.pins.add(), pin, part, order.found, depsgraph)
        if may_repeat:  # What is shown must be what the pins give from where they now are.
            return _show(part, read_order(part, depsgraph), depsgraph, started, may_repeat=False)
    if stored.pins:
        order = read_order(part, depsgraph)
    stored.built_from = _digest_state(part, order, depsgraph)
    stored.seconds = time.perf_counter() - started
    return order


def _center_of(result: Result) -> Floats:
    """Return where a part's origin goes, in mm: on its first section, or in the middle of its model."""
    if result.loft:
        return result.loft.first_center
    points = np.concatenate([piece.wall_corners[1] for piece in result.pieces])
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2)


def _is_placed_by_user(flat: Object, part: Object) -> bool:
    """Tell whether the user has moved the flat mesh, given it a parent, or made it one. It then stays where it is."""
    if flat.parent or flat.location[:] != part_data(part).flat_home[:]:
        return True
    return any(flat in lineage(obj) for obj in (part, *store.inputs_of(part)))


def _place_beside(result: Result, frame: Floats) -> Floats:
    """Return where the pattern's origin goes in the world, in mm: on the +X side of the part, level with its foot."""
    points = transform_points(np.concatenate([piece.wall_corners[1] for piece in result.pieces]), frame)
    low, high = points.min(axis=0), points.max(axis=0)
    depth = max(float(piece.corner[1] + piece.size[1]) for piece in result.pieces)
    return np.array([high[0] + _BLANK_GAP * size_of(points), (low[1] + high[1] - depth) / 2, low[2]])
