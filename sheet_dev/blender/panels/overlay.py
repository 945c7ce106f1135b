"""Bends and seams in color in the viewport, with their numbers and angles on request."""

from collections.abc import Callable, Iterator
from typing import Any

import blf
import bpy
import gpu
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Vector

from ...writers.drawing.palette import BEND_DOWN, BEND_UP, GUIDE, SEAM
from ..stored import store

_HIGHLIGHT = (0.94, 0.89, 0.26)
_MOST_LABELS = 400
_handles: list[Any] = []


def _shown(context: Any) -> Iterator[tuple[Any, Any, str]]:
    """Each visible mesh with its part's data, and which of a line's two pairs of ends lies on it."""
    if context.space_data.overlay.show_overlays:
        for part in store.parts_of(context.scene):
            for obj, key in ((part, "formed"), (store.own(part, "flat"), "flat")):
                if obj and not part.sheet_dev.show_fold and obj.visible_get(viewport=context.space_data):
                    yield obj, part.sheet_dev, key


def _lifted(context: Any, obj: Any, stored: Any, lines: list[Any], key: str) -> list[list[Any]]:
    """Each line's two ends in the world, brought toward the eye so that their own mesh does not hide them."""
    lift = 0.004 * max(obj.dimensions) + 2 * stored.settings.thickness * stored.show_thickness
    toward_eye, matrix = _toward_eye(context), obj.matrix_world
    ends = ([matrix @ Vector(getattr(line, key)[k : k + 3]) for k in (0, 3)] for line in lines)
    return [[point + lift * toward_eye(point).normalized() for point in pair] for pair in ends]


def _toward_eye(context: Any) -> Callable[[Any], Any]:
    view = context.region_data
    eye = view.view_matrix.inverted()
    return lambda point: eye.translation - point if view.is_perspective else eye.col[2].xyz


def _draw_lines() -> None:
    context: Any = bpy.context
    for obj, stored, key in _shown(context):
        groups = [
            ([bend for bend in stored.bends if bend.is_up and not bend.is_guide], BEND_UP.rgb, 2),
            ([bend for bend in stored.bends if not (bend.is_up or bend.is_guide)], BEND_DOWN.rgb, 2),
            ([bend for bend in stored.bends if bend.is_guide], GUIDE.rgb, 1),
            (list(stored.seams), SEAM.rgb, 4),
        ] * stored.show_bends
        if 0 <= stored.active_bend < len(stored.bends):
            groups.append(([stored.bends[stored.active_bend]], _HIGHLIGHT, 6))
        shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        gpu.state.blend_set("ALPHA")
        for lines, color, width in (group for group in groups if group[0]):
            gpu.state.depth_test_set("NONE" if color is _HIGHLIGHT else "LESS_EQUAL")
            points = [point for ends in _lifted(context, obj, stored, lines, key) for point in ends]
            shader.bind()
            shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
            shader.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
            shader.uniform_float("color", (*color, 1))
            batch_for_shader(shader, "LINES", {"pos": points}).draw(shader)
        gpu.state.depth_test_set("NONE")
        gpu.state.blend_set("NONE")


def _draw_labels() -> None:
    context: Any = bpy.context
    taken: list[tuple[float, float, float]] = []
    size = 12 * context.preferences.system.ui_scale
    for obj, stored, key in _shown(context):
        if not (stored.show_numbers or stored.show_angles):
            continue
        blf.size(0, size)
        blf.color(0, 1, 1, 1, 1)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 6, 0, 0, 0, 1)
        bends = list(stored.bends)[:: 1 + len(stored.bends) // _MOST_LABELS]
        lines = _lifted(context, obj, stored, bends, key)
        for k, bend in enumerate(bends):
            words = ": ".join([str(bend.number)] * stored.show_numbers + [f"{bend.angle:.1f}°"] * stored.show_angles)
            width = blf.dimensions(0, words)[0]
            start, end = _open_end_last(lines, k)
            for point in (start.lerp(end, fraction) for fraction in (0.88, 0.74, 0.6, 0.46)):
                at: Any = location_3d_to_region_2d(context.region, context.region_data, point)
                is_free = at and all(abs(at.x - x) > (width + w) / 2 + 3 or abs(at.y - y) > size for x, y, w in taken)
                if is_free and not _is_behind(context, obj, point):
                    taken.append((at.x, at.y, width))
                    blf.position(0, at.x - width / 2, at.y - size / 3, 0)
                    blf.draw(0, words)
                    break
        blf.disable(0, blf.SHADOW)


def _open_end_last(lines: list[list[Any]], k: int) -> list[Any]:
    """Where bends fan out from a point, a label near that point could be any one's."""
    near = [lines[(k + way) % len(lines)] for way in (-2, -1, 1, 2)]
    shared = [sum((lines[k][end] - other[end]).length < 1e-6 for other in near) for end in (0, 1)]
    return lines[k] if shared[0] >= shared[1] else lines[k][::-1]


def _is_behind(context: Any, obj: Any, point: Any) -> bool:
    to_local, toward = obj.matrix_world.inverted_safe(), _toward_eye(context)(point)
    return obj.mode == "OBJECT" and bool(obj.ray_cast(to_local @ point, to_local.to_3x3() @ toward)[0])


def register() -> None:
    for draw, stage in ((_draw_lines, "POST_VIEW"), (_draw_labels, "POST_PIXEL")):
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
