"""Try each of Solidify's offsets on a surface, and see which give the wall."""

from dataclasses import dataclass, replace

import numpy as np

from ....geometry.space import Bools, Floats, Ints, dot, norm, unit
from ....geometry.tolerances import LEAST_DIVISOR
from ...body import Body
from ..division import RIM
from ..wall import Wall
from .offsets import Offset, Rule, find_corners, list_offsets

_FIT = 0.01
"""Fraction of the thickness by which a partner may be from where Solidify would put it, as on a warped quad."""
_FIT_ASIDE = 0.08
"""The same, along the wall and away from its rim, where it changes no size."""
_MOST_WARPED = 8
"""A polygon of more triangles than this is taken to be flat, so that some of them show its normal."""
_ROUGH_FIT = 0.2
"""Fraction of its move by which a vertex may be astray, if the offset foretells it only roughly."""


@dataclass(frozen=True)
class Fit:
    rule: Rule
    thickness: float
    misfit: float
    """mm by which the partners are, on average, from where Solidify would put them."""
    is_parallel: bool


def find_fits(wall: Wall, surface: Body, shifts: Floats, asked: Ints) -> list[Fit]:
    """Return the offsets of a surface that span the wall at these vertices. `shifts` run from partner to vertex."""
    is_asked = np.zeros(len(surface.vertices), bool)
    is_asked[asked] = True
    is_near = is_asked[surface.triangles].any(axis=1)
    is_whole = (np.bincount(surface.faces, is_near) > 0) & (np.bincount(surface.faces) <= _MOST_WARPED)
    near = np.flatnonzero(is_near | is_whole[surface.faces])
    used, triangles = np.unique(surface.triangles[near], return_inverse=True)
    part = replace(
        surface, vertices=surface.vertices[used], triangles=triangles.reshape(-1, 3), faces=surface.faces[near]
    )
    own, is_on_rim = np.searchsorted(used, asked), wall.patches.touch(wall.sides == RIM)[asked]
    offsets = list_offsets(find_corners(part))
    return [fit for offset in offsets if (fit := _fit(wall, offset, own, shifts[asked], is_on_rim))]


def _fit(wall: Wall, offset: Offset, own: Ints, shifts: Floats, is_on_rim: Bools) -> Fit | None:
    """Return how well an offset puts these vertices' partners where they are, or None if it does not."""
    is_sure = np.ones(len(own), bool) if offset.is_exact is None else offset.is_exact[own]
    if not is_sure.any():
        return None
    rough_moves, rough_shifts = offset.moves[own[~is_sure]], shifts[~is_sure]
    moves, shifts, is_on_rim = offset.moves[own[is_sure]], shifts[is_sure], is_on_rim[is_sure]
    directions, lengths = unit(moves), norm(moves).clip(min=LEAST_DIVISOR)
    depths = dot(shifts, directions)
    thickness = float(np.median(depths / lengths))
    aside, errors = norm(shifts - depths[:, None] * directions), np.abs(depths - thickness * lengths)
    if (aside > np.where(is_on_rim, _FIT, _FIT_ASIDE) * thickness + wall.tolerance).any():
        return None
    if errors.max() > _FIT * thickness + wall.tolerance:
        return None
    if (norm(rough_shifts - thickness * rough_moves) > _ROUGH_FIT * norm(rough_shifts)).any():
        return None
    return Fit(offset.rule, thickness, float(errors.mean() + aside.mean()), offset.is_exact is not None)
