"""Move a face's border out to the widest outline, where a chamfered or rounded edge runs on through bends."""

from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import sum_by
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, unit
from .rims import Rim
from .search import TriangleTree
from .wall import Wall

_WIDEST = 4.0
"""Thicknesses within which a chamfer's vertices lie of the border."""
_ONE_DIRECTION = 1e-3
"""Sides that differ in direction by less than about twice the root of this, in radians, hold a vertex as one."""
_OFF_THE_FACE = 0.01
"""Fraction of its move by which a vertex may leave the face."""


@dataclass(frozen=True, eq=False)
class Border:
    """The sides round some patches."""

    joints: Ints
    patches: Ints
    """(2, k): the patch within each side, and the one beyond it."""
    ends: Ints
    """(2, k): its start and its end, going anticlockwise."""
    outward: Floats
    """Square to it, in the plane of the patch within."""


def find_border(wall: Wall, is_within: Bools) -> Border:
    patches, vertices = wall.patches, wall.body.vertices
    rows, joints = np.nonzero(is_within[patches.pairs] & ~is_within[patches.pairs[::-1]])
    pairs, ends = patches.pairs[[rows, 1 - rows], joints], patches.joints.ends[[rows, 1 - rows], joints]
    return Border(joints, pairs, ends, unit(cross(vertices[ends[1]] - vertices[ends[0]], patches.normals[pairs[0]])))


def widen_border(wall: Wall, rim: Rim, is_over: Bools) -> tuple[Floats, Bools]:
    """Return the moves that take the border out as far as the rim beside it reaches, and the patches so covered.

    A run of rim is left alone if that would take the border off the face, as it would round a slanted cut in a tube.
    """
    patches, border = wall.patches, find_border(wall, wall.sides == rim.side)
    beyond = border.patches[1]
    if not is_over[beyond].any():
        return np.zeros_like(wall.body.vertices), np.zeros_like(is_over)
    reaches = _measure_reaches(wall, wall.body.vertices, rim.hosts >= 0, border.ends, border.outward) * is_over[beyond]
    moves, is_astray = move_border(wall, border, wall.sides == rim.side, reaches)
    groups = patches.group(is_over[patches.pairs].all(axis=0))
    is_widened = is_over & np.isin(groups, groups[beyond])
    is_widened &= ~np.isin(groups, groups[beyond[is_astray[border.ends].any(axis=0)]])
    moves[border.ends[:, is_over[beyond] & ~is_widened[beyond]]] = 0
    return moves, is_widened


def move_border(wall: Wall, border: Border, is_within: Bools, reaches: Floats) -> tuple[Floats, Bools]:
    """Return the move of each vertex that takes each side out by its reach, and whether it strays off the face.

    Each vertex keeps to both its sides, and to the plane of every triangle round it, as nearly as it can.
    """
    triangles, count, ends = wall.patches.triangles_of(is_within), len(wall.body.vertices), border.ends.ravel()
    corners = wall.body.triangles[triangles].ravel()
    normals = wall.patches.normals[wall.patches.of[triangles]].repeat(3, axis=0)
    directions = np.vstack([border.outward, border.outward, normals])
    squares = (directions[:, :, None] * directions[:, None]).reshape(-1, 9)
    moved, moves = np.unique(border.ends[:, reaches != 0]), np.zeros((count, 3))
    matrices = sum_by(np.concatenate([ends, corners]), squares, count)[moved].reshape(-1, 3, 3)
    wanted = sum_by(ends, np.tile(border.outward * reaches[:, None], (2, 1)), count)[moved]
    moves[moved] = np.einsum("ijk,ik->ij", np.linalg.pinv(matrices, _ONE_DIRECTION, hermitian=True), wanted)
    is_astray = norm(moves) > _WIDEST * wall.thickness
    is_off = np.abs(dot(moves[corners], normals)) > _OFF_THE_FACE * norm(moves[corners]) + wall.tolerance
    is_astray[corners[is_off]] = True
    return moves, is_astray


def _measure_reaches(wall: Wall, vertices: Floats, is_rim: Bools, ends: Ints, outward: Floats) -> Floats:
    """Return how far the rim reaches beyond each side, judged by the rim's vertices that are nearest to its ends."""
    on_rim = np.flatnonzero(wall.patches.touch(is_rim))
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
