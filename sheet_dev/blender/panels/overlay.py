"""Drawing bends and seams in color in the viewport, with their numbers and angles on request."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import blf
import bpy
import gpu
from bpy.types import Context, Object, SpaceView3D
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Vector

from ...writers.drawing.palette import BEND_DOWN, BEND_UP, GUIDE, SEAM
from ..common import required
from ..meshes.companions import thickness_of
from ..stored import store
from ..stored.schema import LineData, PartData

_HIGHLIGHT = (0.94, 0.89, 0.26)
_LIFT = 0.004
"""The fraction of a mesh's size by which its lines are brought toward the eye, so that it does not hide them."""
_MOST_LABELS = 400
_FONT = 0
"""Blender's default font."""
_FONT_PIXELS = 12
_LABEL_GAP_PIXELS = 3
_LABEL_PLACES = (0.88, 0.74, 0.6, 0.46)
"""The fractions of the way along a bend at which its label is tried, in turn."""
_SHARED_END = 1e-6
"""Scene units. Ends of bends that are closer than this are one point."""

_handles: list[object] = []


class _Shown(NamedTuple):
    """A visible mesh of a part."""

    obj: Object
    stored: PartData
    ends: Literal["formed", "flat"]
    """The field of a stored line that has its ends on this mesh."""


class _Stroke(NamedTuple):
    """Lines that are drawn alike."""

    lines: list[LineData]
    color: Sequence[float]
    pixels: int
    is_on_top: bool = False


class _Label(NamedTuple):
    """The center and the width of a label, in pixels."""

    x: float
    y: float
    width: float


def _shown_meshes(context: Context) -> Iterator[_Shown]:
    space = context.space_data
    if not isinstance(space, SpaceView3D) or not space.overlay.show_overlays:
        return
    for part in store.list_parts(store.scene_of(context)):
        stored = store.part_data(part)
        if stored.show_fold:
            continue
        if part.visible_get(viewport=space) and not _is_model_being_edited(stored):
            yield _Shown(part, stored, "formed")
        if (flat := store.find_companion(part, "flat")) and flat.visible_get(viewport=space):
            yield _Shown(flat, stored, "flat")


def _is_model_being_edited(stored: PartData) -> bool:
    """Lines would then cover what Blender shows on the model's edges: the selection and the marked seams."""
    return bool(stored.is_modelled and (model := stored.sources[0].object) and model.mode == "EDIT")


def _lift_lines(context: Context, shown: _Shown, lines: Iterable[LineData]) -> list[list[Vector]]:
    """Return the two ends of each line in the world, brought toward the eye."""
    lift = _LIFT * max(shown.obj.dimensions[:])
    if shown.stored.show_thickness or shown.stored.is_modelled:  # A model covers its part, as a thickness does.
        lift += 2 * thickness_of(shown.stored.id_data)
    toward_eye, matrix = _toward_eye(context), shown.obj.matrix_world
    ends = ([matrix @ Vector(getattr(line, shown.ends)[k : k + 3]) for k in (0, 3)] for line in lines)
    return [[point + lift * toward_eye(point).normalized() for point in pair] for pair in ends]


def _toward_eye(context: Context) -> Callable[[Vector], Vector]:
    """Return a function that gives the direction from a point in the world to the eye."""
    view = required(context.region_data)
    eye = view.view_matrix.inverted()
    return lambda point: eye.translation - point if view.is_perspective else eye.col[2].xyz


def _strokes_of(stored: PartData) -> list[_Stroke]:
    strokes = []
    if stored.show_bends:
        strokes += [
            _Stroke([bend for bend in stored.bends if bend.is_up and not bend.is_guide], BEND_UP.rgb, 2),
            _Stroke([bend for bend in stored.bends if not (bend.is_up or bend.is_guide)], BEND_DOWN.rgb, 2),
            _Stroke([bend for bend in stored.bends if bend.is_guide], GUIDE.rgb, 1),
            _Stroke(list(stored.seams), SEAM.rgb, 4),
        ]
    if 0 <= stored.active_bend < len(stored.bends):
        strokes.append(_Stroke([stored.bends[stored.active_bend]], _HIGHLIGHT, 6, is_on_top=True))
    return [stroke for stroke in strokes if stroke.lines]


def _draw_lines() -> None:
    context = bpy.context
    for shown in _shown_meshes(context):
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        gpu.state.blend_set("ALPHA")
        for stroke in _strokes_of(shown.stored):
            gpu.state.depth_test_set("NONE" if stroke.is_on_top else "LESS_EQUAL")
            points = [point for ends in _lift_lines(context, shown, stroke.lines) for point in ends]
            shader.bind()
            shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
            shader.uniform_float("lineWidth", stroke.pixels * required(context.preferences).system.ui_scale)
            shader.uniform_float("color", (*stroke.color, 1))
            batch_for_shader(shader, "LINES", {"pos": points}).draw(shader)
        gpu.state.depth_test_set("NONE")
        gpu.state.blend_set("NONE")


def _draw_labels() -> None:
    context = bpy.context
    height = _FONT_PIXELS * required(context.preferences).system.ui_scale
    drawn: list[_Label] = []
    for shown in _shown_meshes(context):
        stored = shown.stored
        if not (stored.show_numbers or stored.show_angles):
            continue
        blf.size(_FONT, height)
        blf.color(_FONT, 1, 1, 1, 1)
        blf.enable(_FONT, blf.SHADOW)
        blf.shadow(_FONT, 6, 0, 0, 0, 1)
        bends = list(stored.bends)[:: 1 + len(stored.bends) // _MOST_LABELS]
        lines = _lift_lines(context, shown, bends)
        for k, bend in enumerate(bends):
            words = _label_text(stored, bend)
            width = blf.dimensions(_FONT, words)[0]
            if label := _place_label(context, shown.obj, _free_end_last(lines, k), width, height, drawn):
                drawn.append(label)
                blf.position(_FONT, label.x - width / 2, label.y - height / 3, 0)
                blf.draw(_FONT, words)
        blf.disable(_FONT, blf.SHADOW)


def _label_text(stored: PartData, bend: LineData) -> str:
    if stored.show_numbers and stored.show_angles:
        return f"{bend.number}: {bend.angle:.1f}°"
    return str(bend.number) if stored.show_numbers else f"{bend.angle:.1f}°"


def _place_label(
    context: Context, obj: Object, line: list[Vector], width: float, height: float, drawn: list[_Label]
) -> _Label | None:
    """Find a place on a line that is in sight, and clear of the labels that have been drawn."""
    start, end = line
    for fraction in _LABEL_PLACES:
        point = start.lerp(end, fraction)
        at = location_3d_to_region_2d(required(context.region), required(context.region_data), point)
        if not at:
            continue
        is_clear = all(
            abs(at.x - other.x) > (width + other.width) / 2 + _LABEL_GAP_PIXELS or abs(at.y - other.y) > height
            for other in drawn
        )
        if is_clear and not _is_hidden_by(obj, point, context):
            return _Label(at.x, at.y, width)
    return None


def _free_end_last(lines: list[list[Vector]], k: int) -> list[Vector]:
    """Return line `k`, ending where fewer of its neighbors do. A label near the point of a fan could be any bend's."""
    neighbors = [lines[(k + step) % len(lines)] for step in (-2, -1, 1, 2)]
    at_start, at_end = (sum((lines[k][end] - other[end]).length < _SHARED_END for other in neighbors) for end in (0, 1))
    return lines[k] if at_start >= at_end else lines[k][::-1]


def _is_hidden_by(obj: Object, point: Vector, context: Context) -> bool:
    to_local, toward_eye = obj.matrix_world.inverted_safe(), _toward_eye(context)(point)
    return obj.mode == "OBJECT" and bool(obj.ray_cast(to_local @ point, to_local.to_3x3() @ toward_eye)[0])


def register() -> None:
    """Start drawing in every 3D view."""
    for draw, stage in ((_draw_lines, "POST_VIEW"), (_draw_labels, "POST_PIXEL")):
        _handles.append(SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    """Stop drawing."""
    while _handles:
        SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
