"""Keeping parts up to date as their sections and settings change."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..common import mm_per_unit, showing_progress
from ..stored import last_metal, store
from ..stored.option_properties import STORED_OPTIONS, start_unset
from ..stored.unit_scale import follow_unit_scale
from . import linked, redo

SLOW_SECONDS = 0.1
"""A part that took longer than this waits until a drag is over."""
PAUSE_SECONDS = 0.3
_waiting: set[int] = set()
_units: list[tuple[float, str, int]] = []
"""The scene that was last shown, and its units."""
_busy = False
_change_count = 0


@contextmanager
def paused() -> Iterator[None]:
    """Our own changes must not set off another update."""
    global _busy
    before, _busy = _busy, True
    try:
        yield
    finally:
        _busy = before


def is_paused() -> bool:
    return _busy


def change_count() -> int:
    """Return a number that grows with every change in the file, of whatever kind."""
    return _change_count


def is_user_busy() -> bool:
    """Tell whether a drag or a render is going on."""
    context: Any = bpy.context
    operators = (operator for window in context.window_manager.windows for operator in window.modal_operators)
    return bpy.app.is_job_running("RENDER") or any(o and o.bl_idname.startswith("TRANSFORM_OT") for o in operators)


def settings_changed(owner: Any, context: Any, is_of_metal: bool = False) -> None:
    """Bring a part or a scene up to date with its settings, and note its metal if that is what has changed."""
    if _busy:
        return
    settings, scale = owner.sheet_dev.settings, mm_per_unit(context.scene)
    with paused():
        follow_unit_scale(settings, scale)
        start_unset(settings, STORED_OPTIONS, scale)
    if is_of_metal and (owner.id_type == "SCENE" or store.is_part(owner)):
        last_metal.remember(settings, context.scene)
    if owner.id_type == "SCENE":
        owner.sheet_dev.format = store.FORMAT  # Written out, so that a later release can tell.
    elif store.is_part(owner) and store.exists(owner):
        with paused():
            depsgraph = context.evaluated_depsgraph_get()
        _follow(owner, depsgraph)
        if redo.is_watched(owner.session_uid):
            from .sizes import all_values

            redo.note(all_values(owner))


def redraw_views() -> None:
    context: Any = bpy.context
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def _follow(part: Any, depsgraph: Any, may_wait: bool = True) -> None:
    if may_wait and part.sheet_dev.seconds > SLOW_SECONDS and not bpy.app.background:
        _later(part)
        return
    from . import parts

    with paused(), showing_progress(bpy.context):
        parts.refresh(part, depsgraph, rebuild=part.sheet_dev.live)


def _later(part: Any) -> None:
    _waiting.add(part.session_uid)
    if bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.unregister(_catch_up)
    bpy.app.timers.register(_catch_up, first_interval=PAUSE_SECONDS)


def _catch_up() -> float | None:
    context: Any = bpy.context
    if is_user_busy():
        return PAUSE_SECONDS
    with paused():
        depsgraph = context.evaluated_depsgraph_get()
    for part in store.parts_of(context.scene):
        if part.session_uid in _waiting:
            _follow(part, depsgraph, may_wait=False)
    _waiting.clear()
    redraw_views()
    return None


def _affected(scene: Any, depsgraph: Any) -> list[Any]:
    updates = [update for update in depsgraph.updates if isinstance(update.id, bpy.types.Object)]
    changed = {u.id.original for u in updates if u.is_updated_transform or u.is_updated_geometry}
    relinked = depsgraph.id_type_updated("COLLECTION")
    if relinked or any(store.is_part(obj) and obj not in store.parts_of(scene) for obj in changed):
        store.forget()  # A part may have been duplicated, linked or appended.
    reset = relinked or depsgraph.id_type_updated("SCENE")
    units = mm_per_unit(scene), scene.unit_settings.system, scene.session_uid
    has_new_units, _units[:] = bool(_units) and _units != [units], [units]

    def is_affected(part: Any) -> bool:
        sources = store.inputs_of(part)
        if has_new_units or not changed.isdisjoint([part, part.sheet_dev.flat, *sources]):
            return True
        return bool(relinked or (reset and (part.sheet_dev.problem or not all(map(store.exists, sources)))))

    return [part for part in store.parts_of(scene) if is_affected(part)]


def _tidy_up() -> None:
    store.release_copies()
    if store.orphans() or store.empty_homes():
        from .added import remove_leftovers

        with paused():
            remove_leftovers()


def _follow_applied(parts: list[Any], depsgraph: Any, reshaped: set[Any] | None) -> None:
    if parts and reshaped != set():
        from .transforms import follow_applied

        with paused():
            for part in parts:
                follow_applied(part, depsgraph, reshaped)


def _follow_unit_scale(scene: Any) -> None:
    if store.is_editable(scene) and scene.is_property_set("sheet_dev", ghost=False):
        with paused():
            for holder in (scene.sheet_dev.settings, scene.sheet_dev.nest):
                follow_unit_scale(holder, mm_per_unit(scene))


def _count_a_change() -> None:
    global _change_count
    _change_count += 1


@persistent
def _after_change(scene: Any, depsgraph: Any) -> None:
    _count_a_change()
    if _busy:
        return
    may_have_lost = depsgraph.id_type_updated("COLLECTION")
    reshaped = {update.id.original for update in depsgraph.updates if update.is_updated_geometry}
    affected = _affected(scene, depsgraph)
    _follow_unit_scale(scene)
    _follow_applied(affected, depsgraph, reshaped)  # For all of them first, since one may end on another.
    for part in affected:
        _follow(part, depsgraph)
    if may_have_lost:
        _tidy_up()
    linked.show_new(scene)


def is_animated(part: Any, by_modifiers: bool = True) -> bool:
    from ..scene.placement import may_move

    return may_move(part, shape_too=False) or any(obj and may_move(obj, by_modifiers) for obj in store.inputs_of(part))


@persistent
def _after_frame(scene: Any, depsgraph: Any) -> None:
    _count_a_change()
    if _busy:
        return
    # A render in a window runs in a thread of its own, and may change meshes only while the interface is locked.
    is_rendering = bpy.app.is_job_running("RENDER")
    for part in store.parts_of(scene):
        if (scene.render.use_lock_interface or not is_rendering) and is_animated(part):
            _follow(part, depsgraph, may_wait=not is_rendering and depsgraph.mode != "RENDER")
        if part.sheet_dev.show_fold:
            from ..meshes import fold

            # In a render, only the evaluated copy holds the animated value.
            fold.pose(part, part.evaluated_get(depsgraph).sheet_dev.fold)


@persistent
def _after_undo_or_load(*_: Any) -> None:
    _count_a_change()
    store.forget()
    _tidy_up()
    # Blender stores the undo step of an Apply before we have followed it.
    _follow_applied(store.parts_of(bpy.context.scene), getattr(bpy.context.view_layer, "depsgraph", None), None)
    if not bpy.app.background:  # An update that waited for a drag is in no undo step.
        for part in store.parts_of(bpy.context.scene):
            _later(part)


@persistent
def _after_load(*_: Any) -> None:
    """An earlier release's meshes may show a blank that has since been corrected."""
    store.forget()
    _units.clear()
    linked.note_present()
    for scene in bpy.data.scenes:
        _follow_unit_scale(scene)
        older = [part for part in store.parts_of(scene) if part.sheet_dev.format < store.FORMAT]
        if older:
            with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                _upgrade(older, bpy.context)


def _upgrade(parts: list[Any], context: Any) -> None:
    with paused():
        depsgraph = context.evaluated_depsgraph_get()
    for part in parts:
        _follow(part, depsgraph, may_wait=False)
    if store.has_nest(context.scene):
        from .nests import upgrade_nest

        with paused():
            upgrade_nest(context)


def _handlers() -> list[tuple[Any, Any]]:
    lists = bpy.app.handlers
    return [
        (lists.depsgraph_update_post, _after_change),
        (lists.frame_change_post, _after_frame),
        (lists.load_post, _after_load),
        *((each, _after_undo_or_load) for each in (lists.undo_post, lists.redo_post, lists.load_post)),
    ]


def register() -> None:
    for handlers, handler in _handlers():
        handlers.append(handler)


def unregister() -> None:
    for handlers, handler in _handlers():
        handlers.remove(handler)
    if bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.unregister(_catch_up)
    _waiting.clear()
    _units.clear()
    store.forget()
