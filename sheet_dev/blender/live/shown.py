"""Keeping what the viewport shows true, whatever is done to a part's own objects."""

import hashlib

import numpy as np
from bpy.types import Depsgraph, Mesh, Object
from mathutils import Matrix

from ...errors import SheetDevError
from ...geometry.space import Floats, affine, cross, remove_scale
from ...pipeline.result import Result
from ..common import mm_per_unit
from ..meshes.companions import THICKNESS
from ..meshes.matching import edges_of_flat_mesh, lie_on
from ..scene.applied import has_joined_points
from ..scene.meshes import unmodified_points
from ..scene.placement import is_driven, lineage, parent_matrix, scene_matrix
from ..scene.splines import read_array
from ..stored import store
from ..stored.migration import built_scale
from ..stored.store import part_data

_KEEP_THE_SHAPE = ("WEIGHTED_NORMAL", "NORMAL_EDIT", "EDGE_SPLIT", "TRIANGULATE", "SOLIDIFY", "COLLISION")
"""The modifiers that change only how a mesh is shaded or how thick it looks."""
_NO_VOLUME = 1e-9
"""A matrix has collapsed if its determinant is under this fraction of the cube of its largest entry."""
_RIGID = 1e-5
"""How far the axes of a float32 matrix may be from square and from unit length, if it only moves and turns."""
_SAME_ANGLE = 1e-2
"""Degrees, between a stored bend and one that is worked out again."""


def lock_transforms(part: Object, depsgraph: Depsgraph) -> None:
    """Lock a part that cannot take its sections along, and keep the flat mesh at true size."""
    carries_sections = all(part in lineage(source.object) for source in part_data(part).sources)
    _lock(part, not carries_sections, "location", "rotation", "scale")
    if flat := store.find_companion(part, "flat"):
        _lock(flat, True, "scale")
        if not is_driven(flat) and not _is_rigid(matrix := scene_matrix(flat, depsgraph)):
            if flat.parent:  # Only this can undo a parent's uneven scale.
                flat.matrix_parent_inverse = Matrix(np.linalg.pinv(scene_matrix(flat.parent, depsgraph)).tolist())
            flat.delta_scale, flat.matrix_basis = (1, 1, 1), Matrix(remove_scale(matrix).tolist())


def recenter(part: Object, center: Floats, depsgraph: Depsgraph) -> None:
    """Move the part's origin to a point in scene units, unless something follows the part and would move with it.

    Meshes are float32, so they are precise only near their origin.
    """
    sections = [obj for source in store.inputs_of(part) for obj in lineage(source)]
    is_followed = part in sections or any(obj.constraints for obj in sections) or part_data(part).fitting
    if not (is_followed or is_driven(part)):
        part.matrix_basis = Matrix((np.linalg.pinv(parent_matrix(part, depsgraph)) @ affine(1.0, center)).tolist())


def matrix_of(part: Object, depsgraph: Depsgraph) -> Floats:
    """Return the 4 x 4 matrix from a part's local space to the scene. Refuse one that is scaled to nothing."""
    matrix = scene_matrix(part, depsgraph)
    x, y, z = matrix[:3, :3].T
    if not abs(cross(x, y) @ z) > _NO_VOLUME * np.abs(matrix[:3, :3]).max() ** 3:
        raise SheetDevError(f"'{part.name}' is scaled to nothing. Clear its scale.")
    return matrix


def digest_meshes(part: Object) -> str:
    """Return a digest of the formed and the flat mesh, which changes when either is edited by hand."""
    digest = hashlib.sha256()
    for obj in _mesh_objects(part):
        digest.update(unmodified_points(obj).tobytes() + str(len(_mesh_of(obj).polygons)).encode())
    return digest.hexdigest()[:16]


def check_true_shape(part: Object, depsgraph: Depsgraph) -> None:
    """Refuse what changes the look of a part but cannot change its pattern."""
    flat = store.find_companion(part, "flat")
    if flat and not _is_rigid(scene_matrix(flat, depsgraph)):
        raise SheetDevError(f"'{flat.name}' is not at true size. Remove the animation or constraint that scales it.")
    for obj in _mesh_objects(part):
        check_not_deformed(obj)


def check_not_deformed(obj: Object) -> None:
    """Refuse one of our meshes if a modifier or a shape key draws it in another shape than it has."""
    sources = "the model" if store.is_modelled(store.owner_of(obj) or obj) else "the sections"
    for modifier in obj.modifiers:
        is_shading = modifier.type in _KEEP_THE_SHAPE or modifier.name.startswith(("Smooth by Angle", "Auto Smooth"))
        if modifier.show_viewport and modifier.name != THICKNESS and not is_shading:
            raise SheetDevError(
                f"'{obj.name}' has the modifier '{modifier.name}', which the pattern cannot follow. "
                f"Turn it off in viewports, or put it on {sources}."
            )
    mesh = _mesh_of(obj)
    if not (keys := mesh.shape_keys):
        return
    for key in keys.key_blocks:
        is_pinned = obj.show_only_shape_key and key == obj.active_shape_key
        is_active = key == keys.reference_key or (not key.mute and (key.value or is_pinned or not keys.use_relative))
        if is_active and not np.array_equal(read_array(key.data, "co", 3), read_array(mesh.vertices, "co", 3)):
            raise SheetDevError(
                f"'{obj.name}' has the shape key '{key.name}', which the pattern cannot follow. "
                f"Remove it, or put it on {sources}."
            )


def check_not_joined(part: Object) -> None:
    """Refuse to make a part's meshes again if that would wipe out what was joined into them."""
    for obj in _mesh_objects(part):
        if has_joined_points(obj):
            raise SheetDevError(
                f"Another mesh was joined into '{obj.name}', which the pattern cannot follow. Undo that, or press "
                "Update to drop it. To cut several parts together, nest them."
            )


def has_blanks_of(part: Object, result: Result, depsgraph: Depsgraph) -> bool:
    """Tell whether the part's flat mesh and its list of bends are those of this result, at the scene's scale."""
    flat, scale = store.find_companion(part, "flat"), mm_per_unit(store.scene_of(depsgraph))
    if not flat or built_scale(part) != scale:
        return False
    listed = sorted(bend.angle for bend in part_data(part).bends)
    angles = sorted(bend.angle for piece in result.pieces for bend, _ in piece.lines)
    if len(listed) != len(angles) or not np.allclose(listed, angles, rtol=0, atol=_SAME_ANGLE):
        return False
    cuts = np.concatenate([loop for piece in result.pieces for loop in (piece.outline, *piece.holes)])
    return lie_on(cuts, edges_of_flat_mesh(_mesh_of(flat), scale))


def _mesh_objects(part: Object) -> list[Object]:
    """Return the part, and its flat mesh if it has one."""
    flat = store.find_companion(part, "flat")
    return [part, flat] if flat else [part]


def _mesh_of(obj: Object) -> Mesh:
    if not isinstance(mesh := obj.data, Mesh):
        raise SheetDevError(f"'{obj.name}' is no longer a mesh. Undo that, or convert it back.")
    return mesh


def _is_rigid(matrix: Floats) -> bool:
    turn = matrix[:3, :3]
    return bool(np.abs(turn.T @ turn - np.eye(3)).max() < _RIGID and cross(turn[0], turn[1]) @ turn[2] > 0)


def _lock(obj: Object, locked: bool, *kinds: str) -> None:
    for name in (f"lock_{kind}" for kind in kinds):
        if getattr(obj, name)[:] != (locked,) * 3:  # Any write would set off another update.
            setattr(obj, name, (locked,) * 3)
