"""Recognizing Apply Transform and Set Origin, which move an object's points one way and its matrix the other.

Blender gives no sign of either. So a mesh or curve keeps a copy of its points, to compare them with later.
"""

from collections.abc import Sequence

import numpy as np
from bpy.types import Curve, Mesh, Object
from mathutils import Matrix

from ...geometry.space import Floats, affine, cross, mean_of, norm, size_of, transform_points
from ..common import curve_of, mesh_of, required
from .splines import read_array

_KEPT_POINTS = "sheet_dev_points"
_KEPT_PLACE = "sheet_dev_place"
_ROUNDING = 1e-6
"""The most by which float32 arithmetic moves a point, as a fraction of the largest coordinate."""
_FLAT = 1e-4
"""Points do not extend in a direction in which they spread less than this fraction of their widest spread."""
_EVEN_SCALE = 1e-6
"""The fraction by which the scales along three axes may differ, through float32 rounding, and count as one."""
_NO_SHEAR = 1e-4
"""The largest cosine between two axes that counts as square."""
_TINY = 1e-300
"""Stands in for a length of zero in a division."""


def keep_points(obj: Object) -> None:
    """Store a copy of the points of a mesh or a curve.

    Other objects, linked ones and those in Edit Mode are left alone.
    """
    if obj.type not in ("MESH", "CURVE") or obj.mode == "EDIT":
        return
    data = required(obj.data)
    if not data.library and len(points := _points_of(obj)):
        forget_points(obj)  # Blender 4.5 corrupts its memory if an array is assigned over one that is stored.
        data[_KEPT_POINTS] = points.ravel()


def forget_points(obj: Object) -> None:
    """Drop the copy, so that what is done to the points next counts as an edit by hand."""
    if obj.data and not obj.data.library:
        obj.data.pop(_KEPT_POINTS, None)


def keep_place(obj: Object, world: Floats) -> None:
    """Store the 4 x 4 matrix that places an object in the world, if its points are kept."""
    data = obj.data
    if not data or data.library or not len(_kept_numbers(obj, _KEPT_POINTS)):
        return
    if not np.array_equal(_kept_numbers(obj, _KEPT_PLACE), world.ravel()):
        data.pop(_KEPT_PLACE, None)
        data[_KEPT_PLACE] = world.ravel()


def has_stayed_in_place(obj: Object, world: Floats) -> bool:
    """Tell whether the 4 x 4 matrix `world` puts an object's points where the kept ones lay in the world.

    Apply Transform leaves them there. A script that transforms the mesh does not.
    """
    place = _kept_numbers(obj, _KEPT_PLACE)
    if not len(place):
        return False
    before = transform_points(_kept_points(obj), np.array(place).reshape(4, 4))
    return bool(norm(transform_points(_points_of(obj), world) - before).max() <= 10 * _ROUNDING * np.abs(before).max())


def is_as_kept(obj: Object) -> bool:
    """Tell whether an object has just the points that were kept."""
    kept = _kept_points(obj)
    return bool(len(kept)) and np.array_equal(kept, _points_of(obj))


def has_joined_points(obj: Object) -> bool:
    """Tell whether a mesh has all its kept points and more after them, as Join leaves it."""
    kept = _kept_points(obj)
    return 0 < len(kept) < len(mesh_of(obj).vertices) and np.array_equal(_points_of(obj)[: len(kept)], kept)


def applied_matrix(obj: Object) -> Floats | None:
    """Return the 4 x 4 matrix that has moved all the points since they were kept.

    Returns None if none were kept, or if they have not moved as one.
    """
    before = _kept_points(obj)
    if not len(before) or (after := _points_of(obj)).shape != before.shape or not np.isfinite(after).all():
        return None
    linear = _fit_linear(before - mean_of(before), after - mean_of(after))
    noise = _ROUNDING * max(np.abs(after).max(), np.abs(before @ linear.T).max())
    if size_of(before):
        linear = _snap_scale(linear, noise / size_of(before))
    matrix = affine(linear, mean_of(after) - linear @ mean_of(before))
    fits = norm(transform_points(before, matrix) - after).max() <= 4 * noise
    return matrix if fits and np.linalg.matrix_rank(linear) == 3 else None


def is_even(matrix: Floats) -> bool:
    """Tell whether a matrix only moves, turns and scales evenly, with no mirroring."""
    scales = np.linalg.svd(matrix[:3, :3])[1]
    return bool(np.linalg.det(matrix) > 0 and scales[0] - scales[2] <= _EVEN_SCALE * scales[0])


def take_back(obj: Object, applied: Floats) -> bool:
    """Move an applied matrix out of the points and into the object again. Nothing moves in the world.

    Returns False, and changes nothing, if that would shear the object, which Blender cannot store, or if
    other objects use the same data.
    """
    basis = np.array(obj.matrix_basis) @ applied
    axes = basis[:3, :3] / np.maximum(norm(basis[:3, :3].T), _TINY)
    data = obj.data
    assert isinstance(data, Mesh | Curve)
    if np.abs(axes.T @ axes - np.eye(3)).max() > _NO_SHEAR or data.users > 1:
        return False
    kept = _kept_points(obj)
    data.transform(Matrix(np.linalg.inv(applied).tolist()))
    if isinstance(data, Mesh):  # Exactly as they were, so that they do not read as edited.
        data.vertices.foreach_set("co", kept.ravel())
    elif len(data.splines) == 1 and (spline := data.splines[0]).type != "BEZIER":
        weights = read_array(spline.points, "co", 4)[:, 3]
        spline.points.foreach_set("co", np.column_stack([kept, weights]).ravel())
    data.update_tag()
    set_basis_alone(obj, basis)
    return True


def set_basis_alone(obj: Object, basis: Floats) -> None:
    """Set an object's location, rotation and scale from a 4 x 4 matrix, and leave its children where they are."""
    undo = np.linalg.pinv(basis) @ np.array(obj.matrix_basis)
    obj.matrix_basis = Matrix(basis.tolist())
    for child in obj.children:
        child.matrix_parent_inverse = Matrix((undo @ np.array(child.matrix_parent_inverse)).tolist())


def _kept_numbers(obj: Object, key: str) -> Sequence[float]:
    # The stubs say that `get` returns nothing.
    return obj.data.get(key, ()) if obj.data else ()  # type: ignore[return-value]


def _kept_points(obj: Object) -> Floats:
    return np.array(_kept_numbers(obj, _KEPT_POINTS), float).reshape(-1, 3)


def _points_of(obj: Object) -> Floats:
    if obj.type == "MESH":
        return read_array(mesh_of(obj).vertices, "co", 3)
    by_spline = [
        read_array(spline.bezier_points, "co", 3) if spline.type == "BEZIER" else read_array(spline.points, "co", 4)
        for spline in curve_of(obj).splines
    ]
    return np.concatenate([np.empty((0, 3)), *(points[:, :3] for points in by_spline)])


def _fit_linear(before: Floats, after: Floats) -> Floats:
    """Fit a 3 x 3 matrix between two sets of centered points. Flat ones keep their normal square to them."""
    if len(before) < 3:
        return np.eye(3)
    weights, spreads, axes = np.linalg.svd(before, full_matrices=False)
    rank = int((spreads > _FLAT * spreads[0]).sum())
    if rank < 2:
        return np.eye(3)
    images = (weights[:, :rank] / spreads[:rank]).T @ after
    if rank == 2:
        normal = cross(images[0], images[1])
        axes[2] = cross(axes[0], axes[1])
        images = np.vstack([images, normal / max(float(norm(normal)) ** 0.5, _TINY)])
    return np.asarray(images.T @ axes)


def _snap_scale(linear: Floats, noise: float) -> Floats:
    """Make a nearly even scale exactly even, and snap it to three figures if it is within the noise of those."""
    left, scales, right = np.linalg.svd(linear)
    if scales[0] - scales[2] > 4 * noise:
        return linear
    scale = float(scales.mean())
    rounded = float(f"{scale:.3g}")
    return np.asarray(left @ right * (rounded if abs(rounded - scale) <= noise else scale))
