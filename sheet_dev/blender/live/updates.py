"""Keeping parts up to date as their sections and settings change."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..common import mm_per_unit, showing_progress
from ..stored import store
from ..stored.option_properties import STORED_OPTIONS, start_unset
from . import redo

SLOW_SECONDS = 0.1
"""A part that took longer than this waits until a drag is over."""
_PAUSE_SECONDS = 0.3
_waiting: set[int] = set()
_units: list[tuple[float, str, int]] = []
"""The scene that was last shown, and its units."""
_busy = False


@contextmanager
def paused() -> Iterator[None]:
    """Our own changes must not set off another update."""
    global _busy
    before, _busy = _busy, True
    try:
        yield
    finally:
        _busy = before


def settings_changed(owner: Any, context: Any) -> None:
    if _busy:
        return
    with paused():
        start_unset(owner.sheet_dev.settings, STORED_OPTIONS, mm_per_unit(context.scene))
    if owner.id_type == "SCENE":
        owner.sheet_dev.format = store.FORMAT  # Written out, so that a later release can tell.
    elif store.is_part(owner) and store.exists(owner):
        with paused():
            depsgraph = context.evaluated_depsgraph_get()
        _follow(owner, depsgraph)
        if redo.is_watched(owner.session_uid):
            from .sizes import all_values

            redo.note(all_values(owner))


def name_changed(owner: Any, context: Any) -> None:
    if not _busy and owner.id_type == "OBJECT" and store.is_part(owner):
        owner.name = owner.sheet_dev.settings.name or "Part"
        owner.sheet_dev.named_as = owner.name
    settings_changed(owner, context)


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
    bpy.app.timers.register(_catch_up, first_interval=_PAUSE_SECONDS)


def _catch_up() -> float | None:
    context: Any = bpy.context
    operators = (operator for window in context.window_manager.windows for operator in window.modal_operators)
    if bpy.app.is_job_running("RENDER") or any(o and o.bl_idname.startswith("TRANSFORM_OT") for o in operators):
        return _PAUSE_SECONDS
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


@persistent
def _after_change(scene: Any, depsgraph: Any) -> None:
    if not _busy:
        may_have_lost = depsgraph.id_type_updated("COLLECTION")
        for part in _affected(scene, depsgraph):
            _follow(part, depsgraph)
        if may_have_lost:
            _tidy_up()


def is_animated(part: Any, by_modifiers: bool = True) -> bool:
    from ..scene.placement import may_move

    return may_move(part, shape_too=False) or any(obj and may_move(obj, by_modifiers) for obj in store.inputs_of(part))


@persistent
def _after_frame(scene: Any, depsgraph: Any) -> None:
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
    store.forget()
    _tidy_up()
    if not bpy.app.background:  # An update that waited for a drag is in no undo step.
        for part in store.parts_of(bpy.context.scene):
            _later(part)


@persistent
def _after_load(*_: Any) -> None:
    """An earlier release's meshes may show a blank that has since been corrected."""
    store.forget()
    _units.clear()
    for scene in bpy.data.scenes:
        for part in store.parts_of(scene):
            if part.sheet_dev.format < store.FORMAT:
                with paused(), bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                    depsgraph = bpy.context.evaluated_depsgraph_get()
                _follow(part, depsgraph, may_wait=False)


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
