"""Vectors, planes and transforms in 3D."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Rows = TypeVar("Rows", bound=NDArray[Any])

ODD_DIRECTION = np.array([0.2113248654, 0.5773502692, 0.7886751346])
"""A unit vector that no drawn shape lines up with, so it orders points without ties."""


def dot(a: Floats, b: Floats) -> Floats:
    return a @ b if b.ndim == 1 and b.dtype == a.dtype else np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """As `np.cross`, whose overhead is most of a small part's time."""
    if a.ndim == b.ndim == 1:
        (u, v, w), (x, y, z) = a.tolist(), b.tolist()
        return np.array((v * z - w * y, w * x - u * z, u * y - v * x))
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    product = np.empty((*x.shape, 3))
    product[..., 0], product[..., 1], product[..., 2] = x, az * bx - ax * bz, ax * by - ay * bx
    return product


def successors(loop: Rows) -> Rows:
    """For each row, the next one round the loop."""
    return shift_rows(loop, -1)


def predecessors(loop: Rows) -> Rows:
    return shift_rows(loop, 1)


def shift_rows(loop: Rows, steps: int) -> Rows:
    """As `np.roll` along the first axis, with a fraction of its overhead. Up to one lap either way."""
    joined: Any = np.concatenate((loop[-steps:], loop[:-steps]))
    return joined


def mean_of(points: Floats) -> Floats:
    return np.asarray(np.add.reduce(points) / len(points))


def in_3d(points: Floats) -> Floats:
    """Flat points at a height of 0. Those that have a height keep it."""
    return np.concatenate([points, np.zeros((*points.shape[:-1], 3 - points.shape[-1]))], axis=-1)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors of length 1. Zero vectors stay zero."""
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def angle_between(a: Floats, b: Floats) -> Floats:
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def size_of(points: Floats) -> float:
    """Diameter of the ball about the points' mean that holds them; the same in any position."""
    return 2 * float(norm(points - mean_of(points)).max())


def area_vector(loop: Floats) -> Floats:
    """Normal of a closed (k, 3) loop by the right-hand rule, as long as the area inside it."""
    centered = loop - mean_of(loop)
    return cross(centered, successors(centered)).sum(0) / 2


def principal_axes(points: Floats) -> Floats:
    """Three rows: the first two span the best-fitting plane, the last is its normal."""
    centered = points - mean_of(points)
    return np.linalg.eigh(centered.T @ centered)[1].T[::-1]


def frame_about(axis: Floats) -> Floats:
    """A right-handed frame as rows, the last along `axis`."""
    z = unit(axis)
    x = unit(cross(np.eye(3)[np.argmin(np.abs(z))], z))
    return np.array([x, cross(z, x), z])


def distance_to_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    along = end - start
    offsets = points - start
    fraction = np.minimum(np.maximum(dot(offsets, along) / np.maximum(dot(along, along), 1e-300), 0), 1)
    return norm(offsets - fraction[..., None] * along)


def rotation(axis: Floats, radians: float) -> Floats:
    """The 3 x 3 turn about a unit axis."""
    x, y, z = axis
    turn = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + np.sin(radians) * turn + (1 - np.cos(radians)) * turn @ turn


def affine(linear: ArrayLike, shift: ArrayLike = 0.0) -> Floats:
    """The 4 x 4 transform from a 3 x 3 matrix or a scale, and a shift."""
    matrix = np.eye(4)
    matrix[:3, :3] = linear if np.ndim(linear) == 2 else np.eye(3) * np.asarray(linear)
    matrix[:3, 3] = shift
    return matrix


def rigid_part(matrix: Floats) -> Floats:
    """A 4 x 4 transform without its scale, shear or mirroring. X keeps its direction, and Y its plane."""
    x, z = unit(matrix[:3, 0]), unit(cross(matrix[:3, 0], matrix[:3, 1]))
    return affine(np.column_stack([x, cross(z, x), z]) if z.any() else 1.0, matrix[:3, 3])


def placement(shift: ArrayLike, degrees: ArrayLike) -> Floats:
    """Turn about Z (the twist), then X, then Y, then shift."""
    x, y, z = (rotation(axis, angle) for axis, angle in zip(np.eye(3), np.radians(degrees), strict=True))
    return affine(y @ x @ z, shift)


def transformed(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]
