"""A nest in the scene: a collection with a mesh for each sheet. Faces carry `piece` and `part`, the job's row."""

import hashlib
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils.geometry import tessellate_polygon

from ...geometry.space import Floats, cross, in_3d
from ...nesting.nest import Nest, Sheet
from ...part.piece import Piece
from ...writers.drawing.items import Text, rectangle, text
from ...writers.drawing.sheet_drawing import mark_of
from ..common import mm_per_unit
from ..scene.meshes import own_points
from ..scene.placement import scene_matrix
from ..stored import store
from ..stored.store import data_of
from .matching import edges_of_flat_mesh, edges_of_loops, lie_on, tolerance_for

_MOST_MARKS = 300
"""Each is an object, so a larger nest goes without."""
_PITCH = 1.2
"""Times a sheet's width, from one to the next."""


def lay_out(nest: Nest, parts: Sequence[Any], context: Any) -> list[Any]:
    """In front of the parts."""
    stored, scale = data_of(context.scene).nest, mm_per_unit(context.scene)
    remove(context.scene)
    if not stored.home or stored.home not in context.scene.collection.children_recursive:
        stored.home = bpy.data.collections.new("Nest")
        stored.home[store.HOME_MARK] = True
        context.scene.collection.children.link(stored.home)
    shown = (obj for part in parts for obj in (part, store.own(part, "flat")) if obj)
    corners = [np.array(obj.matrix_world) @ (*corner, 1) for obj in shown for corner in obj.bound_box]
    (x, y, z, _), objects = np.min(corners, axis=0).tolist(), []
    has_marks = sum(len(sheet.placed) for sheet in nest.sheets) <= _MOST_MARKS
    triangles = {piece: _triangles(piece) for part in nest.parts for piece in part.development.pieces}
    for sheet in nest.sheets:
        y -= _PITCH * sheet.size[1] / scale
        obj = _new(f"Sheet {sheet.number}", _mesh(sheet, triangles, scale), stored.home)
        obj.location, obj.lock_scale, data_of(obj).sheet_number = (x, y, z), (True,) * 3, sheet.number
        title = text(0, sheet.size[1] * 1.02, f"Sheet {sheet.number}", sheet.size[1] / 16)
        for words in (title, *(mark_of(placed, 40) for placed in sheet.placed if has_marks)):
            _write(words, obj, scale, stored.home)
        objects.append(obj)
    return objects


def remove(scene: Any) -> None:
    home = data_of(scene).nest.home
    gone = [obj for obj in (home.objects if home else ()) if store.is_of_nest(obj)]
    bpy.data.batch_remove([*gone, *(obj.data for obj in gone if obj.data.users == 1)])


def sheet_objects(scene: Any) -> list[Any]:
    home = data_of(scene).nest.home
    return [obj for obj in (home.objects if home else ()) if store.is_of_nest(obj) and obj.type == "MESH"]


def are_shown(sheets: Sequence[Sheet], scene: Any) -> bool:
    """Tell whether the scene's sheet meshes have the outlines and holes of these sheets' blanks, and no others."""
    objects, scale = {data_of(obj).sheet_number: obj for obj in sheet_objects(scene)}, mm_per_unit(scene)
    for sheet in sheets:
        obj = objects[sheet.number]
        loops = [placed.moved(loop) for placed in sheet.placed for loop in (placed.piece.outline, *placed.piece.holes)]
        cut, drawn = np.concatenate(loops), own_points(obj)[4:, :2] * scale  # After the sheet's own corners.
        if cut.shape == drawn.shape and np.abs(cut - drawn).max() <= tolerance_for(cut):
            continue
        if not (lie_on(drawn, edges_of_loops(loops)) and lie_on(cut, edges_of_flat_mesh(obj.data, scale))):
            return False
    return True


def shapes_of(scene: Any) -> list[Any]:
    """It changes when a sheet is edited, scaled or deleted, but not when one is moved."""
    depsgraph, found = bpy.context.evaluated_depsgraph_get(), []
    for obj in sheet_objects(scene):
        turn = scene_matrix(obj, depsgraph)[:3, :3]
        is_true = (
            bool(np.abs(turn.T @ turn - np.eye(3)).max() < 1e-5 and np.linalg.det(turn) > 0) and obj.mode == "OBJECT"
        )
        points = hashlib.sha256(own_points(obj).tobytes()).hexdigest()
        found.append((data_of(obj).sheet_number, points, len(obj.data.polygons), is_true))
    return sorted(set(found))


def _new(name: str, data: Any, home: Any) -> Any:
    obj = bpy.data.objects.new(name, data)
    data_of(obj).sheet_number = -1
    home.objects.link(obj)
    return obj


def _triangles(piece: Piece) -> tuple[Floats, Any]:
    loops = [in_3d(loop) for loop in (piece.outline, *piece.holes)]
    points, faces = np.concatenate(loops), np.array(tessellate_polygon([loop.tolist() for loop in loops]))
    is_down = cross(points[faces[:, 1]] - points[faces[:, 0]], points[faces[:, 2]] - points[faces[:, 0]])[:, 2] < 0
    return points[:, :2], np.where(is_down[:, None], faces[:, ::-1], faces)


def _mesh(sheet: Sheet, triangles: dict[Piece, tuple[Floats, Any]], scale: float) -> Any:
    points, faces = [rectangle(np.zeros(2), np.array(sheet.size)).points], []
    for placed in sheet.placed:
        own, corners = triangles[placed.piece]
        faces.append(corners + sum(map(len, points)))
        points.append(placed.moved(own))
    mesh: Any = bpy.data.meshes.new(f"Sheet {sheet.number}")
    border = [(k, (k + 1) % 4) for k in range(4)]
    mesh.from_pydata((in_3d(np.concatenate(points)) / scale).tolist(), border, np.concatenate(faces).tolist())
    for name, values in (
        ("piece", [p.piece.number for p in sheet.placed]),
        ("part", [p.part.row for p in sheet.placed]),
    ):
        each = np.repeat(values, list(map(len, faces))).astype(np.int32)
        mesh.attributes.new(name, "INT", "FACE").data.foreach_set("value", each)
    return mesh


def _write(words: Text, sheet: Any, scale: float, home: Any) -> None:
    curve: Any = bpy.data.curves.new("Mark", "FONT")
    curve.body, curve.size, curve.align_x = words.text, words.size / scale, "CENTER" if words.anchor else "LEFT"
    obj = _new(f"Mark {words.text}", curve, home)
    # Its origin stays at the sheet's, or Blender would draw a line across the blanks from one to the other.
    offset = complex(*words.at) * np.exp(-1j * words.angle) / scale
    curve.offset_x, curve.offset_y = offset.real, offset.imag
    obj.parent, obj.location.z, obj.rotation_euler.z = sheet, 1 / scale, words.angle
    obj.hide_select, obj.display_type = True, "WIRE" if words.anchor else "TEXTURED"
