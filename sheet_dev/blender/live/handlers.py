"""Following what Blender reports: a change in the scene, a new frame, an undo, or a file that was opened.

This module loads with the add-on, so it imports what needs numpy only when there is a part to work on.
"""

from collections.abc import Callable

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, Context, Depsgraph, Object, Scene

from ..common import mm_per_unit
from ..stored import store
from ..stored.unit_scale import follow_unit_scale
from . import linked, updates

_Handler = Callable[..., None]

_last_units: tuple[float, str, int] | None = None
"""The scale, the system of units and the session_uid of the scene that was last shown."""
_change_count = 0


def change_count() -> int:
    """Return a number that grows with every change in the file, of whatever kind."""
    return _change_count


def _count_a_change() -> None:
    global _change_count
    _change_count += 1


@persistent
def _after_change(scene: Scene, depsgraph: Depsgraph) -> None:
    _count_a_change()
    if updates.is_paused():
        return
    may_have_lost_objects = depsgraph.id_type_updated("COLLECTION")
    reshaped = {update.id.original for update in depsgraph.updates if update.is_updated_geometry and update.id}
    affected = _find_affected_parts(scene, depsgraph)
    _follow_unit_scale(scene)
    if reshaped:
        _follow_applied(affected, depsgraph, reshaped)  # For all of them first, since one may end on another.
    for part in affected:
        updates.update_part(part, depsgraph)
    if may_have_lost_objects:
        _tidy_up()
    linked.show_new(scene)


@persistent
def _after_frame(scene: Scene, depsgraph: Depsgraph) -> None:
    _count_a_change()
    if updates.is_paused():
        return
    # A render in a window runs in a thread of its own, and may change meshes only while the interface is locked.
    is_rendering = bpy.app.is_job_running("RENDER")
    for part in store.list_parts(scene):
        if (scene.render.use_lock_interface or not is_rendering) and updates.is_animated(part):
            updates.update_part(part, depsgraph, may_wait=not is_rendering and depsgraph.mode != "RENDER")
        if store.part_data(part).show_fold:
            from ..meshes import fold

            # In a render, only the evaluated copy holds the animated value.
            fold.pose(part, store.part_data(part.evaluated_get(depsgraph)).fold)


@persistent
def _after_undo_or_load(*_: object) -> None:
    _count_a_change()
    store.forget()
    _tidy_up()
    parts, view_layer = store.list_parts(store.scene_of(bpy.context)), bpy.context.view_layer
    # Blender stores the undo step of an Apply before the add-on has followed it.
    _follow_applied(parts, view_layer.depsgraph if view_layer else None)
    if not bpy.app.background:  # An update that waited for a drag is in no undo step.
        for part in parts:
            updates.update_later(part)


@persistent
def _after_load(*_: object) -> None:
    """Make the parts of an earlier release again: their meshes may show a blank that has since been corrected."""
    _forget_scenes()
    linked.note_present()
    for scene in bpy.data.scenes:
        _follow_unit_scale(scene)
        older = [part for part in store.list_parts(scene) if store.part_data(part).format < store.FORMAT]
        if older:
            with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
                _upgrade(older, bpy.context)


def _find_affected_parts(scene: Scene, depsgraph: Depsgraph) -> list[Object]:
    """Return the parts that may be out of date after the changes that the dependency graph reports."""
    changed = {
        obj.original
        for update in depsgraph.updates
        if isinstance(obj := update.id, Object) and (update.is_updated_transform or update.is_updated_geometry)
    }
    is_relinked = depsgraph.id_type_updated("COLLECTION")
    if is_relinked or any(store.is_part(obj) and obj not in store.list_parts(scene) for obj in changed):
        store.forget()  # A part may have been duplicated, linked or appended.
    if _note_units(scene) or is_relinked:
        return store.list_parts(scene)
    is_scene_changed = depsgraph.id_type_updated("SCENE")

    def is_affected(part: Object) -> bool:
        stored, inputs = store.part_data(part), store.inputs_of(part)
        if not changed.isdisjoint([part, stored.flat, *inputs]):
            return True
        # Blender reports an object that is deleted, disabled or enabled only as a change of the scene.
        return is_scene_changed and bool(stored.problem or not all(map(store.exists, inputs)))

    return [part for part in store.list_parts(scene) if is_affected(part)]


def _note_units(scene: Scene) -> bool:
    """Note the scene that is shown and its units. Return whether they differ from those last noted."""
    global _last_units
    before, _last_units = _last_units, (mm_per_unit(scene), scene.unit_settings.system, scene.session_uid)
    return before is not None and before != _last_units


def _forget_scenes() -> None:
    global _last_units
    _last_units = None
    store.forget()


def _tidy_up() -> None:
    """Remove what was made for parts that have been deleted."""
    store.release_copies()
    if store.orphans() or store.empty_homes():
        from .added import remove_leftovers

        with updates.paused():
            remove_leftovers()


def _follow_applied(parts: list[Object], depsgraph: Depsgraph | None, reshaped: set[ID | None] | None = None) -> None:
    if parts:
        from .transforms import follow_applied

        with updates.paused():
            for part in parts:
                follow_applied(part, depsgraph, reshaped)


def _follow_unit_scale(scene: Scene) -> None:
    if store.is_editable(scene) and scene.is_property_set("sheet_dev", ghost=False):
        stored = store.scene_data(scene)
        with updates.paused():
            for holder in (stored.settings, stored.nest):
                follow_unit_scale(holder, mm_per_unit(scene))


def _upgrade(parts: list[Object], context: Context) -> None:
    depsgraph = updates.evaluate_scene(context)
    for part in parts:
        updates.update_part(part, depsgraph, may_wait=False)
    if store.has_nest(store.scene_of(context)):
        from .nests import upgrade_nest

        with updates.paused():
            upgrade_nest(context)


def _list_handlers() -> list[tuple[list[_Handler], _Handler]]:
    """Return each of Blender's lists of handlers that is used, with the function that goes into it."""
    events = bpy.app.handlers
    return [
        (events.depsgraph_update_post, _after_change),
        (events.frame_change_post, _after_frame),
        (events.undo_post, _after_undo_or_load),
        (events.redo_post, _after_undo_or_load),
        (events.load_post, _after_load),
        (events.load_post, _after_undo_or_load),
    ]


def register() -> None:
    """Start to follow Blender's reports."""
    for handlers, handler in _list_handlers():
        handlers.append(handler)


def unregister() -> None:
    """Stop following them, and forget what was known of the scenes."""
    for handlers, handler in _list_handlers():
        handlers.remove(handler)
    _forget_scenes()
