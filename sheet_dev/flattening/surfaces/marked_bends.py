"""Rounded bends that are marked to be cut.

Blender's Bevel hands an edge's seam on to both borders of the rounded edge that it makes. Those two seams stand for
one cut, which makes the bend a welded sharp corner. Taken as they lie, they would cut the bend out as a loose sliver.
"""

from dataclasses import replace

import numpy as np

from ...geometry.space import Bools
from ..skin import Skin
from .bends import find_bends, widest_punch
from .cylinders import Bend
from .flats import find_marked_sides, find_planes

_ON_BORDER = 0.01
"""The fraction of a bend's turn within which a side lies along its start or its end."""


def lift_seams_from_bends(skin: Skin) -> tuple[Skin, Bools]:
    """Return the skin without the seams of bends that have one on both borders, and the triangles of those bends."""
    body = skin.body
    is_cut = np.zeros(len(body.triangles), bool)
    if len(body.seams) < 2:
        return skin, is_cut
    unmarked = replace(skin, body=replace(body, seams=body.seams[:0]))
    is_marked, widest = find_marked_sides(body), widest_punch(skin.settings) + body.tolerance
    for bend in find_bends(unmarked, find_planes(unmarked.body)):
        if bend.can_be_cut and bend.inside_radius <= widest and _has_both_borders_marked(skin, bend, is_marked):
            is_cut[bend.triangles] = True
    corners, count = body.triangles[is_cut], len(body.vertices)
    sides = np.sort(np.stack([corners, corners[:, [1, 2, 0]]], axis=-1), axis=-1) @ [count, 1]
    is_lifted = np.isin(np.sort(body.seams, axis=1) @ [count, 1], sides)
    return replace(skin, body=replace(body, seams=body.seams[~is_lifted])), is_cut


def _has_both_borders_marked(skin: Skin, bend: Bend, is_marked: Bools) -> bool:
    body = skin.body
    rows, sides = np.nonzero(is_marked[bend.triangles] & ~np.isin(body.neighbors[bend.triangles], bend.triangles))
    if len(rows) < 2:
        return False
    points = body.points[bend.triangles[rows]]
    ends = np.stack([points[np.arange(len(rows)), (sides + k) % 3] for k in (0, 1)], axis=1)
    fractions = bend.turns_to(ends) / bend.turn
    return bool((fractions.max(axis=1) < _ON_BORDER).any() and (fractions.min(axis=1) > 1 - _ON_BORDER).any())
