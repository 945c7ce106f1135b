"""A part that we added is one thing: its sections are its children, and go with it when it is copied or deleted.

A transition's sizes are stored nowhere else. They are measured from the sections, so they can never disagree with them.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...errors import SheetDevError
from ...fittings.declaration import EDITED, Shape, Values
from ...fittings.transition import TRANSITION_SIZES, Placed, measured_sizes, placed_shapes
from ...geometry.space import Floats, affine, cross, norm, placement, rigid_part
from ...sections.section import Section
from ...sections.shapes import parse_shape
from ..common import mm_per_unit, tidy
from ..scene.applied import keep_points, set_basis_alone
from ..scene.placement import is_driven, lineage, parent_matrix, scene_matrix
from ..scene.splines import draw_section, spline_data
from ..stored import store
from ..stored.store import data_of

_MIRROR = np.diag([1.0, 1.0, -1.0, 1.0])


def shape_section(shape: Shape) -> Section:
    return parse_shape(str(shape), 1.0)


def new_sections(openings: Sequence[Placed], origin: Floats, scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Not yet in any collection. `origin` is in scene units."""
    shapes, objects = [shape_section(opening.shape) for opening in openings], []
    for opening, section in zip(openings, shapes, strict=True):
        obj = bpy.data.objects.new(opening.name, bpy.data.curves.new(opening.name, "CURVE"))
        _draw(obj, opening.shape, section, scene)
        _put(obj, affine(1.0, origin) @ _place_of(opening, scene))
        objects.append(obj)
    return objects


def gather(part: bpy.types.Object, fitting: str, home: bpy.types.Collection) -> None:
    """Make the part's sections its own, and name its collection after it."""
    data_of(part).fitting, data_of(part).home, home.name = fitting, home, part.name
    for obj in _sections(part):
        obj.parent, obj.matrix_parent_inverse = part, part.matrix_basis.inverted()
        data_of(obj).owner, data_of(obj).is_added = part, True


def own_its_sections(part: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """A duplicate gets a collection of its own, and copies of any sections that were not duplicated with it."""
    stored = data_of(part)
    if not stored.fitting or not all(map(store.exists, _sections(part))):
        return
    for source in stored.sources:
        original, owner = source.object, data_of(source.object).owner
        if owner != part:
            source.object = copy = original.copy()
            copy.data, data_of(copy).owner = original.data.copy(), part
            copy.parent = part if owner and original.parent == owner else original.parent
            copy.matrix_parent_inverse = original.matrix_parent_inverse  # Setting the parent has reset it.
            store.collection_for(part, scene).objects.link(copy)
    others = (other for other in store.parts_of(scene) if other.session_uid < part.session_uid)
    if stored.home and any(data_of(other).home == stored.home for other in others):
        shared, stored.home = stored.home, bpy.data.collections.new(part.name)
        stored.home[store.HOME_MARK] = True
        holders = (c for c in (*scene.collection.children_recursive, scene.collection) if shared in c.children[:])
        next((c for c in holders if store.is_editable(c)), scene.collection).children.link(stored.home)
        for obj in [obj for obj in shared.objects if part in (obj, store.owner_of(obj))]:
            stored.home.objects.link(obj)
            shared.objects.unlink(obj)


def remove_leftovers() -> None:
    """What was made for parts that have been deleted, but for sections that another part uses in any way."""
    orphans = store.orphans()
    parts = (obj for obj in bpy.data.objects if store.is_part(obj) and store.exists(obj))
    used = {obj for part in parts for obj in store.inputs_of(part) if obj}
    owners = {data_of(obj).owner for obj in orphans} - {None}
    for obj in used.intersection(orphans):
        world, obj.parent = _last_world_matrix(obj), None
        obj.matrix_basis, data_of(obj).owner, data_of(obj).is_added = world, None, False
    gone = [*(obj for obj in orphans if obj not in used), *owners]
    bpy.data.batch_remove([*gone, *(obj.data for obj in gone if obj.data and obj.data.users == 1)])
    bpy.data.batch_remove(store.empty_homes())


def _last_world_matrix(obj: bpy.types.Object) -> Matrix:
    """Blender's own is stale for a section that is disabled, so it is trusted only where nothing else will do."""
    if is_driven(obj):
        return obj.matrix_world.copy()
    own = obj.matrix_basis.copy()
    return _last_world_matrix(obj.parent) @ obj.matrix_parent_inverse @ own if obj.parent else own


def keep_top_above(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None) -> None:
    """After Apply, a flat section no longer says whether it was mirrored. Take it so that the height is positive."""
    sections = _sections(part)
    if depsgraph and all(obj and not any(map(is_driven, lineage(obj))) for obj in sections):
        bottom, top = (scene_matrix(obj, depsgraph) for obj in sections)
        is_mirrored = cross(bottom[:3, 0], bottom[:3, 1]) @ (top - bottom)[:3, 3] < 0
        for obj, matrix in zip(sections, (bottom, top), strict=True):
            is_flat = obj.type == "CURVE" and _drawn(obj, 1.0).kind != EDITED
            if is_flat and (np.linalg.det(matrix) < 0) != is_mirrored:
                set_basis_alone(obj, np.array(obj.matrix_basis) @ _MIRROR)


def sizes_of(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Values:
    sections, scale = _sections(part), mm_per_unit(depsgraph.scene)
    if not all(map(store.exists, sections)):
        raise SheetDevError("A section was deleted. Undo that, or add a new part.")
    matrices = [_matrix(obj, depsgraph) for obj in sections]
    to_first = np.linalg.inv(_base_of(matrices))
    openings = [_measured(obj, to_first @ matrix, scale) for obj, matrix in zip(sections, matrices, strict=True)]
    return measured_sizes(openings)


def resize(part: bpy.types.Object, changes: Values, depsgraph: bpy.types.Depsgraph) -> None:
    """Nothing changes if a size is refused."""
    scene, sections = depsgraph.scene, _sections(part)
    values = dict(sizes_of(part, depsgraph))
    for size in TRANSITION_SIZES:
        if size.name in changes:
            values[size.name] = size.parse(changes[size.name], 1.0)
    openings = placed_shapes(values)
    shapes = [None if opening.shape.kind == EDITED else shape_section(opening.shape) for opening in openings]
    for obj in (obj for obj, section in zip(sections, shapes, strict=True) if section):
        if obj.type != "CURVE":
            raise SheetDevError(f"'{obj.name}' is no longer a curve. Convert it back to give it a standard shape.")
        if obj.data.shape_keys:
            raise SheetDevError(f"'{obj.name}' has shape keys. Remove them to give it a standard shape.")
    before = [_matrix(obj, depsgraph) for obj in sections]
    if all(obj.parent == part for obj in sections):  # Its scale goes into the sizes.
        _put(part, np.linalg.inv(parent_matrix(part, depsgraph)) @ _unscaled(scene_matrix(part, depsgraph)))
    base = _base_of(before)
    for index, (obj, opening, section) in enumerate(zip(sections, openings, shapes, strict=True)):
        from_base = np.linalg.inv(base) @ before[index]
        own = np.linalg.inv(rigid_part(from_base)) @ from_base
        if section:
            _carry_anchors(part, index, _drawn(obj, mm_per_unit(scene)), opening.shape)
            _draw(obj, opening.shape, section, scene)
        wanted = base @ _place_of(opening, scene) @ (np.eye(4) if section else own)
        _put(obj, np.linalg.inv(parent_matrix(obj, depsgraph)) @ wanted)


def _sections(part: bpy.types.Object) -> list[Any]:
    return [source.object for source in data_of(part).sources]


def _unscaled(matrix: Floats) -> Floats:
    """Return a matrix without its scale, but still mirrored if it was."""
    return rigid_part(matrix) @ _MIRROR if np.linalg.det(matrix) < 0 else rigid_part(matrix)


def _base_of(matrices: Sequence[Floats]) -> Floats:
    """Return the frame that sizes are measured in: the first section's, and mirrored if the whole part is."""
    is_mirrored = all(np.linalg.det(matrix) < 0 for matrix in matrices)
    return _unscaled(matrices[0]) if is_mirrored else rigid_part(matrices[0])


def _matrix(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    matrix = scene_matrix(obj, depsgraph)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:3, :2]) < 2:
        raise SheetDevError(f"'{obj.name}' is scaled to nothing. Clear its scale, or that of its part.")
    return matrix


def _put(obj: bpy.types.Object, matrix: Floats) -> None:
    obj.matrix_basis = Matrix(matrix.tolist())


def _place_of(opening: Placed, scene: bpy.types.Scene | None) -> Floats:
    return placement(np.array(opening.place[:3]) / mm_per_unit(scene), opening.place[3:])


def _draw(obj: bpy.types.Object, shape: Shape, section: Section, scene: bpy.types.Scene | None) -> None:
    curve: Any = obj.data
    if curve.users > 1:
        curve = obj.data = curve.copy()
    scale, stored = mm_per_unit(scene), data_of(obj).shape
    draw_section(curve, section, scale)
    keep_points(obj)
    stored.kind, stored.sides, stored.drawn_as = shape.kind, shape.sides, _digest(curve)
    stored.lengths = shape.width / scale, shape.depth / scale, shape.radius / scale


def _digest(curve: Any) -> str:
    splines = [replace(spline_data(spline), drawn_length=0) for spline in curve.splines]
    return hashlib.sha256(repr((splines, curve.offset)).encode()).hexdigest()[:16]


def _drawn(obj: bpy.types.Object, scale: float) -> Shape:
    """Its shape in its own space."""
    stored = data_of(obj).shape
    curve: Any = obj.data
    is_plain_curve = obj.type == "CURVE" and not (obj.modifiers or curve.shape_keys)
    is_as_drawn = is_plain_curve and _digest(curve) == stored.drawn_as
    width, depth, radius = (tidy(length) * scale for length in stored.lengths)
    return Shape(stored.kind if is_as_drawn else EDITED, width, depth, radius, stored.sides)


def _measured(obj: bpy.types.Object, matrix: Floats, scale: float) -> Placed:
    across, along = norm(matrix[:3, :2].T).tolist()
    shape = _drawn(obj, scale).stretched(across, along)
    if abs(matrix[:3, 0] @ matrix[:3, 1]) > 1e-5 * across * along:
        shape = replace(shape, kind=EDITED)
    turns = [round(math.degrees(turn), 4) + 0.0 for turn in Matrix(rigid_part(matrix).tolist()).to_euler("ZXY")[:]]
    shift = [round(x * scale, 3) + 0.0 for x in matrix[:3, 3].tolist()]
    lengths = {name: float(f"{getattr(shape, name):.6g}") for name in ("width", "depth", "radius")}
    return Placed(obj.name, Shape(shape.kind, sides=shape.sides, **lengths), (*shift, *turns))


def _carry_anchors(part: bpy.types.Object, source: int, before: Shape, after: Shape) -> None:
    """Pins and the seam edge stay on their corners."""
    widths, depths = (before.width, after.width), [s.depth if s.uses("depth") else s.width for s in (before, after)]
    for anchor in (*data_of(part).pins, *data_of(part).seam_edge):
        for end in ("start", "end"):
            if getattr(anchor, f"{end}_source") == source:
                x, y, z = getattr(anchor, end)
                setattr(anchor, end, (x * widths[1] / widths[0], y * depths[1] / depths[0], z))
