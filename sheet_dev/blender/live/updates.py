"""When a part is brought up to date: at once, after a drag if it is slow, or not at all while updates are paused.

This module loads with the add-on, so it imports what needs numpy only when there is a part to update.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Context, Depsgraph, Object, Scene, Window

from ..common import mm_per_unit, showing_progress
from ..stored import last_metal, store
from ..stored.option_properties import STORED_OPTIONS, start_unset
from ..stored.unit_scale import follow_unit_scale
from . import redo, sizes

SLOW_SECONDS = 0.1
"""A part that took longer than this waits until a drag is over."""
PAUSE_SECONDS = 0.3
"""How long nothing must have changed before work that has waited is done."""
_DRAGS = ("TRANSFORM_OT", "MESH_OT")
"""How the names begin of the operators that change things as the pointer moves: Move, and Extrude, Inset or Bevel."""

_waiting: set[int] = set()
"""The session_uid of each part whose update is waiting."""
_is_paused = False


@contextmanager
def paused() -> Iterator[None]:
    """Hold back updates, so that the add-on's changes to the scene do not set off more of them."""
    global _is_paused
    before, _is_paused = _is_paused, True
    try:
        yield
    finally:
        _is_paused = before


def is_paused() -> bool:
    """Tell whether the add-on itself is changing the scene."""
    return _is_paused


def _windows() -> list[Window]:
    manager = bpy.context.window_manager
    return list(manager.windows) if manager else []


def is_user_busy() -> bool:
    """Tell whether a drag or a render is going on."""
    operators = (operator for window in _windows() for operator in window.modal_operators)
    return bpy.app.is_job_running("RENDER") or any(o and o.bl_idname.startswith(_DRAGS) for o in operators)


def is_animated(part: Object, by_modifiers: bool = True) -> bool:
    """Tell whether a part can change with the frame. With `by_modifiers`, an input that may deform counts too."""
    from ..scene.placement import may_move

    return may_move(part, shape_too=False) or any(obj and may_move(obj, by_modifiers) for obj in store.inputs_of(part))


def redraw_views() -> None:
    """Have every 3D viewport drawn again, with its sidebar."""
    for window in _windows():
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def evaluate_scene(context: Context) -> Depsgraph:
    """Return the evaluated dependency graph, without following the changes that evaluating it reports."""
    with paused():
        return context.evaluated_depsgraph_get()


def settings_changed(owner: Object | Scene, context: Context, is_of_metal: bool = False) -> None:
    """Bring a part or a scene up to date with its settings, and note its metal if that is what has changed."""
    if _is_paused:
        return
    scene = store.scene_of(context)
    settings, scale = store.settings_of(owner), mm_per_unit(scene)
    with paused():
        follow_unit_scale(settings, scale)
        start_unset(settings, STORED_OPTIONS, scale)
    if is_of_metal and (isinstance(owner, Scene) or store.is_part(owner)):
        last_metal.remember(settings, scene)
    if isinstance(owner, Scene):
        store.scene_data(owner).format = store.FORMAT  # Written out, so that a later release can tell.
    elif store.is_part(owner) and store.exists(owner):
        update_part(owner, evaluate_scene(context))
        if redo.is_watched(owner.session_uid):
            redo.note_edits(sizes.read_all_values(owner))


def update_part(part: Object, depsgraph: Depsgraph, may_wait: bool = True) -> None:
    """Bring a part up to date. In a window, a slow one waits for a pause, unless it may not."""
    stored = store.part_data(part)
    if may_wait and stored.seconds > SLOW_SECONDS and not bpy.app.background:
        update_later(part)
        return
    from . import parts

    with paused(), showing_progress(bpy.context):
        parts.refresh(part, depsgraph, rebuild=stored.live)


def update_later(part: Object) -> None:
    """Bring a part up to date once the user has paused, and no drag or render is going on."""
    _waiting.add(part.session_uid)
    if bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.unregister(_catch_up)
    bpy.app.timers.register(_catch_up, first_interval=PAUSE_SECONDS)


def stop_waiting() -> None:
    """Drop the updates that are waiting."""
    if bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.unregister(_catch_up)
    _waiting.clear()


def _catch_up() -> float | None:
    """Update the parts that are waiting. As a timer, it returns the seconds until it should be called again."""
    if is_user_busy():
        return PAUSE_SECONDS
    depsgraph = evaluate_scene(bpy.context)
    for part in store.list_parts(store.scene_of(bpy.context)):
        if part.session_uid in _waiting:
            update_part(part, depsgraph, may_wait=False)
    _waiting.clear()
    redraw_views()
    return None
