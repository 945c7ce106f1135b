"""Dividing a model's faces into triangles."""

import numpy as np

from ...geometry import plane
from ...geometry.model import Model
from ...geometry.space import Floats, Ints, area_vector, cross, dot, frame_about, norm, predecessors, successors

_FLAT_EAR = 1e-9
"""An ear whose area is this fraction of its base squared has none."""


def triangulate(model: Model) -> tuple[Ints, Ints]:
    """Return the (m, 3) triangles of a model, and the face that each comes from."""
    sizes = np.diff(model.starts)
    of_three, of_four, larger = np.flatnonzero(sizes == 3), np.flatnonzero(sizes == 4), np.flatnonzero(sizes > 4)
    triangles = [
        model.corners[model.starts[of_three, None] + np.arange(3)],
        _halve_quads(model.vertices, model.corners[model.starts[of_four, None] + np.arange(4)]),
    ]
    for face in larger.tolist():
        corners = model.corners[model.starts[face] : model.starts[face + 1]]
        triangles.append(corners[_clip_ears(model.vertices[corners])])
    faces = np.concatenate([of_three, of_four.repeat(2), larger.repeat(sizes[larger] - 2)])
    order = np.argsort(faces, kind="stable")
    return np.concatenate(triangles)[order], faces[order]


def _halve_quads(vertices: Floats, quads: Ints) -> Ints:
    """Divide each quad from its first corner to its third, as Blender shows it, unless that line lies outside it."""
    a, b, c, d = vertices[quads].transpose(1, 0, 2)
    is_outside = dot(cross(b - a, c - a), cross(c - a, d - a)) <= 0
    turned = np.where(is_outside[:, None], quads[:, [1, 2, 3, 0]], quads)
    return turned[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def _clip_ears(polygon: Floats) -> Ints:
    """Return the (k - 2, 3) triangles of a polygon, which may be hollow, or touch itself to reach round a hole.

    An ear is a corner that turns left and covers no other corner. Each round cuts off every second ear, which keeps
    the triangles short and the rounds few.
    """
    normal = area_vector(polygon - polygon[0])
    axes = frame_about(normal / norm(normal)) if normal.any() else np.eye(3)
    flat = (polygon - polygon[0]) @ axes[:2].T
    left, triangles = np.arange(len(polygon)), []
    while len(left) > 3:
        corners = np.column_stack([predecessors(left), left, successors(left)])
        ears = _find_ears(flat[corners])
        triangles.append(corners[ears])
        left = np.delete(left, ears)
    return np.concatenate([*triangles, left[None]])


def _find_ears(corners: Floats) -> list[int]:
    """Return ears that can be cut off together, given the (k, 3, 2) triangle at each corner of a polygon."""
    sides = corners[:, [1, 2, 0]] - corners
    turns, least = plane.cross(sides[:, 0], sides[:, 1]), _FLAT_EAR * dot(sides[:, 2], sides[:, 2])
    hollow = corners[turns <= least, 1]
    ears: list[int] = []
    for k in np.flatnonzero(turns > least).tolist():
        is_beside_ear = ears and (ears[-1] == k - 1 or (ears[0] == 0 and k == len(corners) - 1))
        if is_beside_ear or len(corners) - len(ears) == 3:
            continue
        offsets = hollow[:, None] - corners[k]
        is_covered = (plane.cross(sides[k], offsets) >= -least[k]).all(axis=1) & offsets.any(axis=2).all(axis=1)
        if not is_covered.any():
            ears.append(k)
    return ears or [int(np.abs(turns).argmin())]  # Only a polygon with no area, or one that crosses itself, has none.
