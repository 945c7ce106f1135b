"""Move a face's border out to the widest outline, where a chamfered or rounded edge runs on through bends."""

import numpy as np

from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, unit
from .division import RIM
from .patches import sum_by
from .search import TriangleTree
from .wall import Wall

_WIDEST = 4.0
"""Thicknesses within which a chamfer's vertices lie of the border."""
_ONE_DIRECTION = 1e-3
"""Sides that differ in direction by less than about twice the root of this, in radians, hold a vertex as one."""
_OFF_THE_FACE = 0.01
"""Fraction of its move by which a vertex may leave the face."""


def widen_border(wall: Wall, vertices: Floats, side: int, is_over: Bools) -> tuple[Floats, Bools]:
    """Move each side of the border out as far as the rim beside it reaches, and return the patches so covered.

    A run of rim is left alone if that would take the border off the face, as it would round a slanted cut in a tube.
    """
    patches, joints = wall.patches, wall.patches.joints
    rows, numbers = np.nonzero((wall.sides[patches.pairs] == side) & (wall.sides[patches.pairs[::-1]] == RIM))
    beyond = patches.pairs[1 - rows, numbers]
    if not is_over[beyond].any():
        return vertices, np.zeros_like(is_over)
    ends = np.array([joints.ends[rows, numbers], joints.ends[1 - rows, numbers]])
    outward = unit(cross(vertices[ends[1]] - vertices[ends[0]], patches.normals[patches.pairs[rows, numbers]]))
    reaches = _measure_reaches(wall, vertices, is_over, ends, outward) * is_over[beyond]

    # Each vertex moves so as to stay on both its sides, and in the plane of every triangle round it.
    corners = wall.body.triangles[wall.faces[side]].ravel()
    normals = patches.normals[patches.of[wall.faces[side]]].repeat(3, axis=0)
    held, directions = np.concatenate([ends.ravel(), corners]), np.vstack([outward, outward, normals])
    moved = np.unique(ends[:, reaches > 0])
    squares = (directions[:, :, None] * directions[:, None]).reshape(-1, 9)
    matrices = sum_by(held, squares, len(vertices))[moved].reshape(-1, 3, 3)
    wanted = sum_by(ends.ravel(), np.tile(outward * reaches[:, None], (2, 1)), len(vertices))[moved]
    moves = np.zeros_like(vertices)
    moves[moved] = np.einsum("ijk,ik->ij", np.linalg.pinv(matrices, _ONE_DIRECTION, hermitian=True), wanted)

    is_astray = np.zeros(len(vertices), bool)
    is_astray[corners[np.abs(dot(moves[corners], normals)) > _OFF_THE_FACE * norm(moves[corners]) + wall.tolerance]] = (
        True
    )
    groups = patches.group(is_over[patches.pairs].all(axis=0))
    is_widened = (
        is_over & np.isin(groups, groups[beyond]) & ~np.isin(groups, groups[beyond[is_astray[ends].any(axis=0)]])
    )
    moves[ends[:, is_over[beyond] & ~is_widened[beyond]]] = 0
    return vertices + moves, is_widened


def _measure_reaches(wall: Wall, vertices: Floats, is_over: Bools, ends: Ints, outward: Floats) -> Floats:
    """Return how far the rim reaches beyond each side, judged by the rim's vertices that are nearest to its ends."""
    on_rim = np.flatnonzero(wall.patches.touch(is_over))
    nearest, _ = TriangleTree(vertices[ends[0]][:, None].repeat(3, axis=1)).find_nearest(
        vertices[on_rim], _WIDEST * wall.thickness
    )
    on_rim, nearest = on_rim[nearest >= 0], nearest[nearest >= 0]
    arriving = np.zeros(len(vertices), int)
    arriving[ends[1]] = np.arange(ends.shape[1])
    offsets, reaches = vertices[on_rim] - vertices[ends[0, nearest]], np.zeros(ends.shape[1])
    for sides in (nearest, arriving[ends[0, nearest]]):
        np.maximum.at(reaches, sides, dot(offsets, outward[sides]))
    return reaches
