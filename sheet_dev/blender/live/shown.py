"""Keeping what the viewport shows true, whatever is done to a part's own objects."""

import hashlib
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...errors import SheetDevError
from ...geometry.space import Floats, affine, cross, rigid_part
from ...pipeline.result import Result
from ..common import mm_per_unit
from ..meshes.companions import THICKNESS
from ..meshes.matching import edges_of_flat_mesh, lie_on
from ..scene.applied import has_joined_points
from ..scene.meshes import own_points
from ..scene.placement import is_driven, lineage, parent_matrix, scene_matrix
from ..scene.splines import values_of
from ..stored import store
from ..stored.migration import built_scale
from ..stored.store import data_of

_KEEP_THE_SHAPE = ("WEIGHTED_NORMAL", "NORMAL_EDIT", "EDGE_SPLIT", "TRIANGULATE", "SOLIDIFY", "COLLISION")


def hold(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> None:
    """Lock a part that cannot take its sections along, and keep the flat mesh at true size."""
    _lock(
        part,
        not all(part in lineage(source.object) for source in data_of(part).sources),
        "location",
        "rotation",
        "scale",
    )
    if flat := store.own(part, "flat"):
        _lock(flat, True, "scale")
        if not is_driven(flat) and not _is_rigid(matrix := scene_matrix(flat, depsgraph)):
            if flat.parent:  # Only this can undo a parent's uneven scale.
                flat.matrix_parent_inverse = Matrix(np.linalg.pinv(scene_matrix(flat.parent, depsgraph)).tolist())
            flat.delta_scale, flat.matrix_basis = (1, 1, 1), Matrix(rigid_part(matrix).tolist())


def recenter(part: bpy.types.Object, center: Floats, depsgraph: bpy.types.Depsgraph) -> None:
    """Meshes are float32, and an origin on the part keeps them fine. But nothing that follows the part may move."""
    sections = [obj for source in store.inputs_of(part) for obj in lineage(source)]
    is_followed = part in sections or any(obj.constraints for obj in sections) or data_of(part).fitting
    if not (is_followed or is_driven(part)):
        part.matrix_basis = Matrix((np.linalg.pinv(parent_matrix(part, depsgraph)) @ affine(1.0, center)).tolist())


def matrix_of(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    matrix = scene_matrix(part, depsgraph)
    x, y, z = matrix[:3, :3].T
    if not abs(cross(x, y) @ z) > 1e-9 * np.abs(matrix[:3, :3]).max() ** 3:
        raise SheetDevError(f"'{part.name}' is scaled to nothing. Clear its scale.")
    return matrix


def mesh_digest(part: bpy.types.Object) -> str:
    """It changes when either mesh is edited by hand."""
    digest = hashlib.sha256()
    for obj in filter(None, (part, store.own(part, "flat"))):
        mesh: Any = obj.data
        digest.update(own_points(obj).tobytes() + str(len(mesh.polygons)).encode())
    return digest.hexdigest()[:16]


def check(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> None:
    """Refuse what changes the look of a part but cannot change its pattern."""
    flat = store.own(part, "flat")
    if flat and not _is_rigid(scene_matrix(flat, depsgraph)):
        raise SheetDevError(f"'{flat.name}' is not at true size. Remove the animation or constraint that scales it.")
    for obj in filter(None, (part, flat)):
        check_not_deformed(obj)


def check_not_deformed(obj: Any) -> None:
    """Refuse one of our meshes if a modifier or a shape key draws it in another shape than it has."""
    for modifier in obj.modifiers:
        is_shading = modifier.type in _KEEP_THE_SHAPE or modifier.name.startswith(("Smooth by Angle", "Auto Smooth"))
        if modifier.show_viewport and modifier.name != THICKNESS and not is_shading:
            raise SheetDevError(
                f"'{obj.name}' has the modifier '{modifier.name}', which the pattern cannot follow. "
                "Turn it off in viewports, or put it on the sections."
            )
    keys = obj.data.shape_keys
    for key in keys.key_blocks if keys else ():
        is_pinned = obj.show_only_shape_key and key == obj.active_shape_key
        counts = key == keys.reference_key or (not key.mute and (key.value or is_pinned or not keys.use_relative))
        if counts and not np.array_equal(values_of(key.data, "co", 3), values_of(obj.data.vertices, "co", 3)):
            raise SheetDevError(
                f"'{obj.name}' has the shape key '{key.name}', which the pattern cannot follow. "
                "Remove it, or put it on the sections."
            )


def check_not_joined(part: bpy.types.Object) -> None:
    """Refuse to make a part's meshes again if that would wipe out what was joined into them."""
    for obj in filter(None, (part, store.own(part, "flat"))):
        if has_joined_points(obj):
            raise SheetDevError(
                f"Another mesh was joined into '{obj.name}', which the pattern cannot follow. Undo that, or press "
                "Update to drop it. To cut several parts together, nest them."
            )


def has_blanks_of(part: bpy.types.Object, result: Result, depsgraph: bpy.types.Depsgraph) -> bool:
    """Tell whether the part's flat mesh and its list of bends are those of this result, at the scene's scale."""
    flat, scale = store.own(part, "flat"), mm_per_unit(depsgraph.scene)
    if not flat or built_scale(part) != scale:
        return False
    listed = sorted(bend.angle for bend in data_of(part).bends)
    angles = sorted(bend.angle for piece in result.pieces for bend, _ in piece.lines)
    if len(listed) != len(angles) or not np.allclose(listed, angles, rtol=0, atol=1e-2):
        return False
    cuts = np.concatenate([loop for piece in result.pieces for loop in (piece.outline, *piece.holes)])
    return lie_on(cuts, edges_of_flat_mesh(flat.data, scale))


def _is_rigid(matrix: Floats) -> bool:
    turn = matrix[:3, :3]
    return bool(np.abs(turn.T @ turn - np.eye(3)).max() < 1e-5 and cross(turn[0], turn[1]) @ turn[2] > 0)


def _lock(obj: bpy.types.Object, locked: bool, *kinds: str) -> None:
    for name in (f"lock_{kind}" for kind in kinds):
        if getattr(obj, name)[:] != (locked,) * 3:  # Any write would set off another update.
            setattr(obj, name, (locked,) * 3)
