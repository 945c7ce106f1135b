"""Vectors, planes and transforms in 3D.

A vector lies along the last axis of its array, and the other axes broadcast. `dot`, `norm`, `unit` and
`distance_to_segment` serve in 2D as well. Several routines stand in for numpy's, whose overhead on small arrays
would be most of the time of a live update.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .tolerances import LEAST_DIVISOR

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Scalar = TypeVar("Scalar", bound=np.generic)

_einsum = getattr(np.einsum, "__wrapped__", np.einsum)
"""Without numpy's search for other kinds of array, which is a third of the time that a small product takes."""

ODD_DIRECTION = np.array([0.2113248654, 0.5773502692, 0.7886751346])
"""A unit vector that no drawn shape lines up with, so it orders points without ties."""


def dot(a: Floats, b: Floats) -> Floats:
    """Return the dot products along the last axis."""
    return a @ b if b.ndim == 1 and b.dtype == a.dtype else _einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """Return the cross products of (..., 3) vectors, as `np.cross` does."""
    if a.ndim == b.ndim == 1:
        (u, v, w), (x, y, z) = a.tolist(), b.tolist()
        return np.array((v * z - w * y, w * x - u * z, u * y - v * x))
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    product = np.empty((*x.shape, 3))
    product[..., 0], product[..., 1], product[..., 2] = x, az * bx - ax * bz, ax * by - ay * bx
    return product


def successors(loop: NDArray[Scalar]) -> NDArray[Scalar]:
    """Return, for each row, the next one round the loop. The last row gets the first."""
    return shift_rows(loop, -1)


def predecessors(loop: NDArray[Scalar]) -> NDArray[Scalar]:
    """Return, for each row, the one before it round the loop. The first row gets the last."""
    return shift_rows(loop, 1)


def shift_rows(loop: NDArray[Scalar], steps: int) -> NDArray[Scalar]:
    """Move every row `steps` places on, as `np.roll` does, but by no more than the number of rows either way."""
    return np.concatenate((loop[-steps:], loop[:-steps]))


def mean_of(points: Floats) -> Floats:
    """Return the mean along the first axis."""
    return np.asarray(np.add.reduce(points) / len(points))


def in_3d(points: Floats) -> Floats:
    """Give (..., 2) points a height of 0. Points that have a height keep it."""
    return np.concatenate([points, np.zeros((*points.shape[:-1], 3 - points.shape[-1]))], axis=-1)


def norm(vectors: Floats) -> Floats:
    """Return the length of each vector."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Scale each vector to a length of 1. Zero vectors stay zero."""
    return vectors / np.maximum(norm(vectors), LEAST_DIVISOR)[..., None]


def angle_between(a: Floats, b: Floats) -> Floats:
    """Return the angles between (..., 3) vectors, in radians from 0 to pi. A zero vector gives 0."""
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def size_of(points: Floats) -> float:
    """Return the diameter of the ball about the points' mean that holds them. It is the same in any position."""
    return 2 * float(norm(points - mean_of(points)).max())


def area_vector(loop: Floats) -> Floats:
    """Return the normal of a closed (k, 3) loop by the right-hand rule, as long as the area inside the loop."""
    spokes = loop - mean_of(loop)
    return cross(spokes, successors(spokes)).sum(0) / 2


def principal_axes(points: Floats) -> Floats:
    """Return three unit rows: two that span the plane which best fits (k, 3) points, and then its normal.

    Each row may point either way, so the frame may be left-handed.
    """
    spokes = points - mean_of(points)
    return np.linalg.eigh(spokes.T @ spokes)[1].T[::-1]


def frame_about(axis: Floats) -> Floats:
    """Return a right-handed frame as three unit rows, the last along `axis`."""
    z = unit(axis)
    x = unit(cross(np.eye(3)[np.argmin(np.abs(z))], z))
    return np.array([x, cross(z, x), z])


def distance_to_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    """Return the distance from each point to the nearest place on its segment, which may have no length."""
    along = end - start
    offsets = points - start
    fraction = np.minimum(np.maximum(dot(offsets, along) / np.maximum(dot(along, along), LEAST_DIVISOR), 0), 1)
    return norm(offsets - fraction[..., None] * along)


def rotation(axis: Floats, radians: float) -> Floats:
    """Return the 3 x 3 matrix that turns about a unit axis by the right-hand rule."""
    x, y, z = axis
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + np.sin(radians) * skew + (1 - np.cos(radians)) * skew @ skew


def affine(linear: ArrayLike, shift: ArrayLike = 0.0) -> Floats:
    """Return the 4 x 4 transform that applies a 3 x 3 matrix or a scale, and then a shift."""
    matrix = np.eye(4)
    matrix[:3, :3] = linear if np.ndim(linear) == 2 else np.eye(3) * np.asarray(linear)
    matrix[:3, 3] = shift
    return matrix


def remove_scale(matrix: Floats) -> Floats:
    """Take the scale, shear and mirroring out of a 4 x 4 transform.

    X keeps its direction, and Y its plane. If X and Y are in line, only the shift is left.
    """
    x, z = unit(matrix[:3, 0]), unit(cross(matrix[:3, 0], matrix[:3, 1]))
    return affine(np.column_stack([x, cross(z, x), z]) if z.any() else 1.0, matrix[:3, 3])


def placement(shift: ArrayLike, degrees: ArrayLike) -> Floats:
    """Return the 4 x 4 transform that turns about Z (the twist), then X, then Y, and then shifts.

    `degrees` holds the angles about X, Y and Z, in that order.
    """
    x, y, z = (rotation(axis, angle) for axis, angle in zip(np.eye(3), np.radians(degrees), strict=True))
    return affine(y @ x @ z, shift)


def transform_points(points: Floats, matrix: Floats) -> Floats:
    """Apply a 4 x 4 transform to (..., 3) points."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]
