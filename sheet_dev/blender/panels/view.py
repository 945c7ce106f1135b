"""Putting a new part where it can be seen. A duct is a speck in Blender's opening view, and fits inside its cube."""

from typing import Any

import bpy
from mathutils import Vector

from ..stored import store

_TAB_TRIES = 20


def clear_place(context: Any, room: float) -> Vector:
    """The 3D cursor or, if something is in the way there, the first clear place to its right."""
    context.view_layer.update()
    place: Vector = context.scene.cursor.location.copy()
    solids = (obj for obj in context.visible_objects if obj.type in ("MESH", "CURVE", "FONT", "SURFACE", "META"))
    for low, high in sorted((_bounds([obj]) for obj in solids), key=lambda box: box[0].x):
        is_floor = high.z <= place.z and min(high.x - low.x, high.y - low.y) > 7 * room
        is_across = all(low[axis] - room < place[axis] < high[axis] + room for axis in (1, 2))
        if is_across and not is_floor and low.x - 4 * room < place.x < high.x + room:  # The blank lies to the right.
            place.x = high.x + room
    return place


def show_part(context: Any, part: bpy.types.Object | None) -> None:
    space = context.space_data
    if part and getattr(space, "region_3d", None):
        frame(context, [part, store.data_of(part).flat])
        if not space.show_region_ui:
            space.show_region_ui = True
        _open_tab(context.area.as_pointer(), _TAB_TRIES)


def frame(context: Any, objects: list[Any]) -> None:
    space = context.space_data
    if not getattr(space, "region_3d", None):
        return
    context.view_layer.update()
    low, high = _bounds(objects)
    view = space.region_3d
    view.view_location, view.view_distance = (low + high) / 2, 1.5 * (high - low).length
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    if space.clip_end < 4 * view.view_distance:
        space.clip_start, space.clip_end = max(space.clip_start, view.view_distance / 1000), 100 * view.view_distance
    space.clip_start = min(space.clip_start, view.view_distance / 100)


def _open_tab(area: int, tries: int) -> None:
    """A sidebar has no tabs until it has been drawn."""
    context: Any = bpy.context
    areas = (each for window in context.window_manager.windows for each in window.screen.areas)
    for region in (r for each in areas if each.as_pointer() == area for r in each.regions if r.type == "UI"):
        try:
            region.active_panel_category = "Sheet Dev"
            region.tag_redraw()
        except (AttributeError, TypeError):
            if tries:
                bpy.app.timers.register(lambda: _open_tab(area, tries - 1), first_interval=0.05)


def _bounds(objects: list[Any]) -> tuple[Vector, Vector]:
    corners = [obj.matrix_world @ Vector(corner) for obj in objects for corner in obj.bound_box]
    low, high = (Vector([pick(axis) for axis in zip(*corners, strict=True)]) for pick in (min, max))
    return low, high
