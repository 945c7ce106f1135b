"""Putting a new part where it can be seen. A duct is a speck in Blender's opening view, and fits inside its cube."""

from collections.abc import Iterable
from typing import NamedTuple

import bpy
from bpy.types import Context, Object, SpaceView3D
from mathutils import Vector

from ..common import required, view_layer_of, window_manager_of
from ..stored import store

_VISIBLE_TYPES = ("MESH", "CURVE", "FONT", "SURFACE", "META")
_FLOOR_WIDTH = 7
"""In clearances. An object below the part that is wider than this both ways is a floor, and not in the way."""
_BLANK_LENGTH = 4
"""In clearances: how far to the right of a new part its blank may extend."""
_VIEW_DISTANCE = 1.5
"""From the eye to what is framed, in diagonals of its box."""
_TAB_TRIES = 20
_TAB_SECONDS = 0.05


class _Box(NamedTuple):
    low: Vector
    high: Vector


def clear_place(context: Context, clearance: float) -> Vector:
    """Return the 3D cursor or, if something is in the way there, the first clear place to its right.

    `clearance` is how far other objects should be from that place, in scene units.
    """
    view_layer_of(context).update()
    place = store.scene_of(context).cursor.location.copy()
    boxes = [_box_round([obj]) for obj in context.visible_objects if obj.type in _VISIBLE_TYPES]
    for low, high in sorted(boxes, key=lambda box: box.low.x):
        is_floor = high.z <= place.z and min(high.x - low.x, high.y - low.y) > _FLOOR_WIDTH * clearance
        is_in_line = all(low[axis] - clearance < place[axis] < high[axis] + clearance for axis in (1, 2))
        if is_in_line and not is_floor and low.x - _BLANK_LENGTH * clearance < place.x < high.x + clearance:
            place.x = high.x + clearance
    return place


def show_part(context: Context, part: Object | None) -> None:
    """Frame a part and its blank, and open the Sheet Dev tab. Outside a 3D view, this does nothing."""
    space = context.space_data
    if part and isinstance(space, SpaceView3D) and space.region_3d:
        frame(context, filter(None, (part, store.part_data(part).flat)))
        if not space.show_region_ui:
            space.show_region_ui = True
        _open_tab(required(context.area).as_pointer(), _TAB_TRIES)


def frame(context: Context, objects: Iterable[Object]) -> None:
    """Fill the 3D view with these objects, and widen its clipping range if that would cut them off."""
    space = context.space_data
    if not isinstance(space, SpaceView3D) or not (view := space.region_3d):
        return
    view_layer_of(context).update()
    low, high = _box_round(objects)
    view.view_location, view.view_distance = (low + high) / 2, _VIEW_DISTANCE * (high - low).length
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    if space.clip_end < 4 * view.view_distance:  # The near limit moves out too, or the depth buffer would be coarse.
        space.clip_start, space.clip_end = max(space.clip_start, view.view_distance / 1000), 100 * view.view_distance
    space.clip_start = min(space.clip_start, view.view_distance / 100)


def _open_tab(area_pointer: int, tries: int) -> None:
    """A sidebar has no tabs until it has been drawn, so this may have to try again. The area may close meanwhile."""
    windows = window_manager_of(bpy.context).windows
    areas = [area for window in windows for area in window.screen.areas if area.as_pointer() == area_pointer]
    for sidebar in (region for area in areas for region in area.regions if region.type == "UI"):
        try:
            sidebar.active_panel_category = "Sheet Dev"  # type: ignore[assignment]  # The stubs list no tabs.
            sidebar.tag_redraw()
        except (AttributeError, TypeError):
            if tries:
                bpy.app.timers.register(lambda: _open_tab(area_pointer, tries - 1), first_interval=_TAB_SECONDS)


def _box_round(objects: Iterable[Object]) -> _Box:
    corners = [obj.matrix_world @ Vector(corner) for obj in objects for corner in obj.bound_box]
    by_axis = list(zip(*corners, strict=True))
    return _Box(Vector([min(values) for values in by_axis]), Vector([max(values) for values in by_axis]))
