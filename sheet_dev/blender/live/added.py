"""An added part is one thing: its sections are its children, and go with it when it is copied or deleted.

A transition's sizes are stored nowhere else. They are measured from the sections, so they can never disagree with them.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import ID, Collection, Curve, Depsgraph, Object, Scene
from mathutils import Matrix

from ...errors import SheetDevError
from ...fittings.declaration import EDITED, Shape, Values
from ...fittings.transition import TRANSITION_SIZES, Placed, measured_sizes, placed_shapes
from ...geometry.space import Floats, affine, cross, norm, placement, remove_scale
from ...sections.section import Section
from ...sections.shapes import parse_shape
from ..common import mm_per_unit, tidy
from ..scene.applied import keep_points, set_basis_alone
from ..scene.placement import is_driven, lineage, parent_matrix, scene_matrix
from ..scene.splines import draw_section, spline_data
from ..stored import store
from ..stored.store import part_data
from . import anchors

_MIRROR = np.diag([1.0, 1.0, -1.0, 1.0])
_SQUARE = 1e-5
"""The cosine between a section's X and Y axes, above which it is sheared and so no longer a standard shape."""


def make_shape_section(shape: Shape) -> Section:
    """Return a standard shape as a section in XY, in mm. Refuse sizes that make no such shape."""
    return parse_shape(str(shape), 1.0)


def new_sections(openings: Sequence[Placed], origin: Floats, scene: Scene) -> list[Object]:
    """Make a curve object for each opening, in no collection yet. `origin` is in scene units."""
    sections = [make_shape_section(opening.shape) for opening in openings]  # Any refusal comes before the first object.
    objects = []
    for opening, section in zip(openings, sections, strict=True):
        obj = bpy.data.objects.new(opening.name, bpy.data.curves.new(opening.name, "CURVE"))
        _draw(obj, opening.shape, section, scene)
        _set_basis(obj, affine(1.0, origin) @ _place_of(opening, scene))
        objects.append(obj)
    return objects


def adopt_sections(part: Object, fitting: str, home: Collection) -> None:
    """Mark a new part as added, make its sections its children, and name its collection after it."""
    stored = part_data(part)
    stored.fitting, stored.home, home.name = fitting, home, part.name
    for obj in _sections_of(part):
        obj.parent, obj.matrix_parent_inverse = part, part.matrix_basis.inverted()
        part_data(obj).owner, part_data(obj).is_added = part, True


def separate_duplicate(part: Object, scene: Scene) -> None:
    """Give a duplicated part its own collection, and copies of any sections that were not duplicated with it."""
    stored = part_data(part)
    if not stored.fitting or not _has_all_sections(part):
        return
    for source in stored.sources:
        if source.object and part_data(source.object).owner != part:
            source.object = _copy_section(source.object, part, scene)
    older_parts = (other for other in store.list_parts(scene) if other.session_uid < part.session_uid)
    if stored.home and any(part_data(other).home == stored.home for other in older_parts):
        _move_to_new_home(part, stored.home, scene)


def _copy_section(original: Object, part: Object, scene: Scene) -> Object:
    copy, owner = original.copy(), part_data(original).owner
    if original.data:
        copy.data = original.data.copy()
    part_data(copy).owner = part
    copy.parent = part if owner and original.parent == owner else original.parent
    copy.matrix_parent_inverse = original.matrix_parent_inverse  # Setting the parent has reset it.
    store.collection_for(part, scene).objects.link(copy)
    return copy


def _move_to_new_home(part: Object, shared: Collection, scene: Scene) -> None:
    """Move a part and its objects out of the collection of its original, into a new one beside that."""
    part_data(part).home = home = bpy.data.collections.new(part.name)
    home[store.HOME_MARK] = True
    parents = (c for c in (*scene.collection.children_recursive, scene.collection) if shared in c.children[:])
    next(filter(store.is_editable, parents), scene.collection).children.link(home)
    for obj in [obj for obj in shared.objects if part in (obj, store.owner_of(obj))]:
        home.objects.link(obj)
        shared.objects.unlink(obj)


def remove_leftovers() -> None:
    """Remove what was made for parts that have been deleted. A section that another part uses stays, where it is."""
    orphans = store.orphans()
    parts = (obj for obj in bpy.data.objects if store.is_part(obj) and store.exists(obj))
    used = {obj for part in parts for obj in store.inputs_of(part) if obj}
    deleted_parts = {owner for obj in orphans if (owner := part_data(obj).owner)}
    for obj in used.intersection(orphans):
        world, obj.parent = last_world_matrix(obj), None
        obj.matrix_basis, part_data(obj).owner, part_data(obj).is_added = world, None, False
    gone = [*(obj for obj in orphans if obj not in used), *deleted_parts]
    unused_data: list[ID] = [obj.data for obj in gone if obj.data and obj.data.users == 1]
    bpy.data.batch_remove([*gone, *unused_data])
    bpy.data.batch_remove(store.empty_homes())


def last_world_matrix(obj: Object) -> Matrix:
    """Return where an object stands in the scene, when nothing can be evaluated, as after its parent was deleted.

    `placement.scene_matrix` evaluates what is animated or constrained, and refuses it if it is not in the scene. This
    takes the matrix that Blender last worked out for such an object.
    """
    if is_driven(obj):
        return obj.matrix_world.copy()
    basis = obj.matrix_basis.copy()
    return last_world_matrix(obj.parent) @ obj.matrix_parent_inverse @ basis if obj.parent else basis


def keep_top_above(part: Object, depsgraph: Depsgraph | None) -> None:
    """Mirror a transition's sections along their normals, where that is needed for its height to be positive.

    After Apply, a flat section no longer says whether it was mirrored.
    """
    sections = _sections_of(part)
    is_whole = len(sections) == len(part_data(part).sources)
    if not depsgraph or not is_whole or any(is_driven(parent) for obj in sections for parent in lineage(obj)):
        return
    bottom, top = (scene_matrix(obj, depsgraph) for obj in sections)
    is_mirrored = cross(bottom[:3, 0], bottom[:3, 1]) @ (top - bottom)[:3, 3] < 0
    for obj, matrix in zip(sections, (bottom, top), strict=True):
        is_flat = _drawn_shape(obj, 1.0).kind != EDITED
        if is_flat and (np.linalg.det(matrix) < 0) != is_mirrored:
            set_basis_alone(obj, np.array(obj.matrix_basis) @ _MIRROR)


def measure_sizes(part: Object, depsgraph: Depsgraph) -> Values:
    """Return a transition's sizes in mm and degrees. Refuse if a section is deleted, or scaled to nothing."""
    if not _has_all_sections(part):
        raise SheetDevError("A section was deleted. Undo that, or add a new part.")
    sections, scale = _sections_of(part), mm_per_unit(store.scene_of(depsgraph))
    matrices = [_section_matrix(obj, depsgraph) for obj in sections]
    to_base = np.linalg.inv(_base_frame(matrices))
    openings = [_measure_opening(obj, to_base @ matrix, scale) for obj, matrix in zip(sections, matrices, strict=True)]
    return measured_sizes(openings)


def resize(part: Object, changes: Values, depsgraph: Depsgraph) -> None:
    """Draw and place a transition's sections for some new sizes. Nothing changes if a size is refused.

    A section that was edited by hand is only moved, unless it is given a standard shape again.
    """
    scene, objects = store.scene_of(depsgraph), _sections_of(part)
    values = dict(measure_sizes(part, depsgraph))
    for size in TRANSITION_SIZES:
        if size.name in changes:
            values[size.name] = size.parse(changes[size.name], 1.0)
    openings = placed_shapes(values)
    sections = [None if opening.shape.kind == EDITED else make_shape_section(opening.shape) for opening in openings]
    for obj, section in zip(objects, sections, strict=True):
        if section:
            _drawable_curve(obj)

    before = [_section_matrix(obj, depsgraph) for obj in objects]
    if all(obj.parent == part for obj in objects):  # The part's scale goes into the sizes.
        _set_in_scene(part, _without_scale(scene_matrix(part, depsgraph)), depsgraph)
    base = _base_frame(before)
    for index, (obj, opening, section) in enumerate(zip(objects, openings, sections, strict=True)):
        wanted = base @ _place_of(opening, scene)
        if section:
            _stretch_anchors(part, index, _drawn_shape(obj, mm_per_unit(scene)), opening.shape)
            _draw(obj, opening.shape, section, scene)
        else:  # It keeps its scale.
            in_base = np.linalg.inv(base) @ before[index]
            wanted = wanted @ (np.linalg.inv(remove_scale(in_base)) @ in_base)
        _set_in_scene(obj, wanted, depsgraph)


def _sections_of(part: Object) -> list[Object]:
    return [source.object for source in part_data(part).sources if source.object]


def _has_all_sections(part: Object) -> bool:
    return all(store.exists(source.object) for source in part_data(part).sources)


def _without_scale(matrix: Floats) -> Floats:
    """Return a matrix without its scale, but still mirrored if it was."""
    return remove_scale(matrix) @ _MIRROR if np.linalg.det(matrix) < 0 else remove_scale(matrix)


def _base_frame(matrices: Sequence[Floats]) -> Floats:
    """Return the frame that sizes are measured in: the first section's, and mirrored if the whole part is."""
    is_mirrored = all(np.linalg.det(matrix) < 0 for matrix in matrices)
    return _without_scale(matrices[0]) if is_mirrored else remove_scale(matrices[0])


def _section_matrix(obj: Object, depsgraph: Depsgraph) -> Floats:
    matrix = scene_matrix(obj, depsgraph)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:3, :2]) < 2:
        raise SheetDevError(f"'{obj.name}' is scaled to nothing. Clear its scale, or that of its part.")
    return matrix


def _set_basis(obj: Object, matrix: Floats) -> None:
    obj.matrix_basis = Matrix(matrix.tolist())


def _set_in_scene(obj: Object, matrix: Floats, depsgraph: Depsgraph) -> None:
    _set_basis(obj, np.linalg.inv(parent_matrix(obj, depsgraph)) @ matrix)


def _place_of(opening: Placed, scene: Scene) -> Floats:
    """Return the matrix that places an opening in its part's base frame, in scene units."""
    shift, turns = opening.place[:3], opening.place[3:]
    return placement(np.array(shift) / mm_per_unit(scene), turns)


def _drawable_curve(obj: Object) -> Curve:
    """Return a section's curve. Refuse a section that cannot be drawn again."""
    curve = obj.data
    if obj.type != "CURVE" or not isinstance(curve, Curve):
        raise SheetDevError(f"'{obj.name}' is no longer a curve. Convert it back to give it a standard shape.")
    if curve.shape_keys:
        raise SheetDevError(f"'{obj.name}' has shape keys. Remove them to give it a standard shape.")
    return curve


def _draw(obj: Object, shape: Shape, section: Section, scene: Scene) -> None:
    """Draw a standard shape as a section's curve, and store what it was drawn as."""
    curve = _drawable_curve(obj)
    if curve.users > 1:
        obj.data = curve = curve.copy()
    scale, stored = mm_per_unit(scene), part_data(obj).shape
    draw_section(curve, section, scale)
    keep_points(obj)
    stored.kind, stored.sides, stored.drawn_as = shape.kind, shape.sides, _digest_curve(curve)
    stored.lengths = shape.width / scale, shape.depth / scale, shape.radius / scale


def _digest_curve(curve: Curve) -> str:
    """Return a digest of a curve's shape. Saved files hold it, so the `repr` of a `Spline` must not change."""
    splines = [replace(spline_data(spline), drawn_length=0) for spline in curve.splines]
    return hashlib.sha256(repr((splines, curve.offset)).encode()).hexdigest()[:16]


def _drawn_shape(obj: Object, scale: float) -> Shape:
    """Return a section's shape in its local space, in mm. Its kind is EDITED unless it is as it was drawn."""
    stored, curve = part_data(obj).shape, obj.data
    is_as_drawn = (
        obj.type == "CURVE"
        and isinstance(curve, Curve)
        and not (obj.modifiers or curve.shape_keys)
        and _digest_curve(curve) == stored.drawn_as
    )
    width, depth, radius = (tidy(length) * scale for length in stored.lengths)
    return Shape(stored.kind if is_as_drawn else EDITED, width, depth, radius, stored.sides)


def _measure_opening(obj: Object, matrix: Floats, scale: float) -> Placed:
    """Return a section's shape and place, from its matrix in the base frame. The figures are rounded for a field."""
    across, along = norm(matrix[:3, :2].T).tolist()
    shape = _drawn_shape(obj, scale).stretched(across, along)
    if abs(matrix[:3, 0] @ matrix[:3, 1]) > _SQUARE * across * along:
        shape = replace(shape, kind=EDITED)
    # Adding 0.0 turns -0.0 into 0.0.
    turns = [round(math.degrees(turn), 4) + 0.0 for turn in Matrix(remove_scale(matrix).tolist()).to_euler("ZXY")[:]]
    shift = [round(x * scale, 3) + 0.0 for x in matrix[:3, 3].tolist()]
    lengths = {name: float(f"{getattr(shape, name):.6g}") for name in ("width", "depth", "radius")}
    return Placed(obj.name, Shape(shape.kind, sides=shape.sides, **lengths), (*shift, *turns))


def _stretch_anchors(part: Object, source: int, before: Shape, after: Shape) -> None:
    """Keep pins and the seam edge on their corners while a section changes its size."""
    stored = part_data(part)
    if stored.pins or stored.seam_edge:
        old_depth, new_depth = (shape.depth if shape.uses("depth") else shape.width for shape in (before, after))
        anchors.transform_ends(part, source, np.diag([after.width / before.width, new_depth / old_depth, 1.0, 1.0]))
