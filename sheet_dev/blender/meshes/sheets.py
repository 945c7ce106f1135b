"""A nest in the scene: a collection with a mesh for each sheet. Faces carry `piece` and `part`, the job's row."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Context, Curve, IntAttribute, Mesh, Object, Scene, TextCurve
from mathutils.geometry import tessellate_polygon

from ...geometry.space import Floats, Ints, cross, in_3d
from ...nesting.nest import Nest, Sheet
from ...part.piece import Piece
from ...writers.drawing.items import Text, rectangle, text
from ...writers.drawing.sheet_drawing import mark_of
from ..common import mesh_of, mm_per_unit
from ..scene.meshes import unmodified_points
from ..scene.placement import scene_matrix
from ..stored import store
from ..stored.store import part_data, scene_data, scene_of
from .matching import edges_of_flat_mesh, edges_of_loops, lie_on, tolerance_for

_MOST_MARKS = 300
"""Each is an object, so a larger nest goes without."""
_MARK_HEIGHT = 40
"""mm: the tallest lettering on a blank."""
_PITCH = 1.2
"""Times a sheet's width, from one to the next."""
_TITLE_BASE, _TITLE_HEIGHT = 1.02, 1 / 16
"""Times a sheet's width: where its title stands, and how tall it is."""
_SHEET_CORNERS = 4
"""A sheet's mesh begins with its corners. The points of its blanks follow."""
_UNSCALED_WITHIN = 1e-5
"""How far float32 rounding may take a rotation from being exactly one."""


class _Triangles(NamedTuple):
    """A blank, filled with triangles that face up."""

    points: Floats
    """(n, 2), in mm."""
    faces: Ints
    """(m, 3) indices of points."""


def lay_out(nest: Nest, parts: Sequence[Object], context: Context) -> list[Object]:
    """Replace the scene's nest with this one, in a row in front of the parts. Returns the sheets' objects."""
    scene = scene_of(context)
    remove(scene)
    home, scale = _ensure_home(scene), mm_per_unit(scene)
    shown = (obj for part in parts for obj in (part, store.find_companion(part, "flat")) if obj)
    corners = [np.array(obj.matrix_world) @ (*corner, 1) for obj in shown for corner in obj.bound_box]
    x, y, z, _ = np.min(corners, axis=0).tolist()
    has_marks = sum(len(sheet.placed) for sheet in nest.sheets) <= _MOST_MARKS
    triangles = {piece: _triangulate(piece) for part in nest.parts for piece in part.developed.pieces}
    objects = []
    for sheet in nest.sheets:
        title, width = f"Sheet {sheet.number}", sheet.size[1]
        y -= _PITCH * width / scale
        obj = _add_object(title, _build_mesh(sheet, triangles, scale), home, sheet.number)
        obj.location, obj.lock_scale = (x, y, z), (True, True, True)
        _add_text(text(0, width * _TITLE_BASE, title, width * _TITLE_HEIGHT), obj, scale, home)
        if has_marks:
            for placed in sheet.placed:
                _add_text(mark_of(placed, _MARK_HEIGHT), obj, scale, home)
        objects.append(obj)
    return objects


def remove(scene: Scene) -> None:
    """Delete the sheets and marks of a scene's nest. Anything else in its collection stays."""
    objects = _nest_objects(scene)
    bpy.data.batch_remove([*objects, *(obj.data for obj in objects if obj.data and obj.data.users == 1)])


def sheet_objects(scene: Scene) -> list[Object]:
    """Return the meshes that show the sheets of a scene's nest."""
    return [obj for obj in _nest_objects(scene) if obj.type == "MESH"]


def are_shown(sheets: Sequence[Sheet], scene: Scene) -> bool:
    """Tell whether the scene's sheet meshes have the outlines and holes of these sheets' blanks, and no others."""
    objects, scale = {part_data(obj).sheet_number: obj for obj in sheet_objects(scene)}, mm_per_unit(scene)
    for sheet in sheets:
        obj = objects[sheet.number]
        loops = [placed.moved(loop) for placed in sheet.placed for loop in (placed.piece.outline, *placed.piece.holes)]
        cut, drawn = np.concatenate(loops), unmodified_points(obj)[_SHEET_CORNERS:, :2] * scale
        if cut.shape == drawn.shape and np.abs(cut - drawn).max() <= tolerance_for(cut):
            continue
        if not (lie_on(drawn, edges_of_loops(loops)) and lie_on(cut, edges_of_flat_mesh(mesh_of(obj), scale))):
            return False
    return True


def sheet_states(scene: Scene) -> list[tuple[int, str, int, bool]]:
    """Return a record of the sheets that changes when one is edited, scaled or deleted, but not when one is moved.

    A row holds a sheet's number, a digest of its points, its count of faces, and whether it is true to scale.
    Saved files hold a digest of its `repr`, which must therefore never change.
    """
    depsgraph, rows = bpy.context.evaluated_depsgraph_get(), set()
    for obj in sheet_objects(scene):
        axes = scene_matrix(obj, depsgraph)[:3, :3]
        is_rigid = bool(np.abs(axes.T @ axes - np.eye(3)).max() < _UNSCALED_WITHIN and np.linalg.det(axes) > 0)
        digest = hashlib.sha256(unmodified_points(obj).tobytes()).hexdigest()
        rows.add((part_data(obj).sheet_number, digest, len(mesh_of(obj).polygons), is_rigid and obj.mode == "OBJECT"))
    return sorted(rows)


def _nest_objects(scene: Scene) -> list[Object]:
    home = scene_data(scene).nest.home
    return [obj for obj in home.objects if store.is_of_nest(obj)] if home else []


def _ensure_home(scene: Scene) -> Collection:
    """Return the nest's collection, and make it if the scene has none."""
    stored = scene_data(scene).nest
    home = stored.home
    if not home or home not in scene.collection.children_recursive:
        home = stored.home = bpy.data.collections.new("Nest")
        home[store.HOME_MARK] = True
        scene.collection.children.link(home)
    return home


def _add_object(name: str, data: Mesh | Curve, home: Collection, sheet_number: int = -1) -> Object:
    """Add an object to the nest. Lettering has the sheet number -1."""
    obj = bpy.data.objects.new(name, data)
    part_data(obj).sheet_number = sheet_number
    home.objects.link(obj)
    return obj


def _triangulate(piece: Piece) -> _Triangles:
    loops = [in_3d(loop) for loop in (piece.outline, *piece.holes)]
    points, faces = np.concatenate(loops), np.array(tessellate_polygon([loop.tolist() for loop in loops]))
    is_down = cross(points[faces[:, 1]] - points[faces[:, 0]], points[faces[:, 2]] - points[faces[:, 0]])[:, 2] < 0
    return _Triangles(points[:, :2], np.where(is_down[:, None], faces[:, ::-1], faces))


def _build_mesh(sheet: Sheet, triangles: dict[Piece, _Triangles], scale: float) -> Mesh:
    """Make a mesh with the sheet's border as bare edges, and its blanks as faces. `scale` is mm per scene unit."""
    points, faces = [rectangle(np.zeros(2), np.array(sheet.size)).points], []
    for placed in sheet.placed:
        blank = triangles[placed.piece]
        faces.append(blank.faces + sum(map(len, points)))
        points.append(placed.moved(blank.points))
    mesh = bpy.data.meshes.new(f"Sheet {sheet.number}")
    border = [(k, (k + 1) % _SHEET_CORNERS) for k in range(_SHEET_CORNERS)]
    mesh.from_pydata((in_3d(np.concatenate(points)) / scale).tolist(), border, np.concatenate(faces).tolist())
    for name, by_blank in (
        ("piece", [placed.piece.number for placed in sheet.placed]),
        ("part", [placed.part.row for placed in sheet.placed]),
    ):
        attribute = mesh.attributes.new(name, "INT", "FACE")
        assert isinstance(attribute, IntAttribute)
        attribute.data.foreach_set("value", np.repeat(by_blank, list(map(len, faces))).astype(np.int32))
    return mesh


def _add_text(words: Text, sheet: Object, scale: float, home: Collection) -> None:
    """Add lettering 1 mm above a sheet, as its child."""
    curve = bpy.data.curves.new("Mark", "FONT")
    assert isinstance(curve, TextCurve)
    curve.body, curve.size = words.text, words.size / scale
    curve.align_x = "CENTER" if words.anchor else "LEFT"
    obj = _add_object(f"Mark {words.text}", curve, home)
    # Its origin stays at the sheet's, or Blender would draw a line across the blanks from one to the other.
    offset = complex(*words.at) * np.exp(-1j * words.angle) / scale
    curve.offset_x, curve.offset_y = offset.real, offset.imag
    obj.parent, obj.location.z, obj.rotation_euler.z = sheet, 1 / scale, words.angle
    obj.hide_select = True
    obj.display_type = "WIRE" if words.anchor else "TEXTURED"
