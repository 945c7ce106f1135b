"""Unroll each rounded bend along its neutral line, half of it into the plane of each flat."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.space import Bools, Floats, dot, norm
from ...part.bend_allowance import k_factor
from ..skin import Skin
from .cylinders import Bend
from .flats import tolerance_of
from .growing import GATE
from .tiles import NO_BEND, Tiles, split_tiles

SAME_PLANE = math.radians(1.5)
"""The end of a bend and the flat or the bend that follows it lie in one plane, if they differ by less."""
_WIDEST_SNAP = 0.01
"""Radians. No vertex is moved further than this, onto an end or the middle of its bend."""
_SAME_PLACE = 0.02
"""mm. Two bends are one metal along an edge, if unrolling them leaves it this near to itself."""


def unroll_bends(skin: Skin, tiles: Tiles, bends: Sequence[Bend]) -> Tiles:
    """Return the tiles cut along the middle of each bend, and with each half laid flat as a region of its own."""
    if not bends:
        return tiles
    numbers, turns = np.full(len(skin.body.triangles), NO_BEND), np.zeros(skin.body.triangles.shape)
    for number, bend in enumerate(bends):
        numbers[bend.triangles] = number
        turns[bend.triangles] = _measure_turns(skin, bend)
    tiles = replace(tiles, bends=numbers[tiles.triangles], turns=turns[tiles.triangles])
    middles = np.array([bend.turn / 2 for bend in bends] + [0.0])
    tiles, levels = split_tiles(tiles, tiles.turns - middles[tiles.bends, None])

    laid, regions, normals = tiles.laid.copy(), tiles.regions.copy(), tiles.normals.copy()
    turns = np.where(levels == 0, middles[tiles.bends, None], tiles.turns)
    bent = np.flatnonzero(tiles.bends != NO_BEND)
    halves = 2 * tiles.bends[bent] + (levels[bent].sum(axis=1) > 0)
    regions[bent] = regions.max() + 1 + halves
    for half, members in enumerate(list_members(halves)):
        rows, bend = bent[members], bends[half // 2]
        end_turn = half % 2 * bend.turn
        end = bend.cylinder.at_turn(end_turn)
        neutral = bend.inside_radius + k_factor(bend.inside_radius, skin.settings) * skin.settings.thickness
        across, along = neutral * (turns[rows] - end_turn), end.locate(laid[rows])[..., 2]
        laid[rows] = end.origin + across[..., None] * end.axes[0] + along[..., None] * end.axes[2]
        normals[rows] = bend.normal_at(end_turn)
    return replace(tiles, laid=laid, regions=regions, normals=normals, turns=turns)


def _measure_turns(skin: Skin, bend: Bend) -> Floats:
    """Return the angle to each corner of a bend's triangles. Those at its ends and its middle are made exact."""
    turns = bend.turns_to(skin.body.points[bend.triangles]).clip(0, bend.turn)
    snap = min((GATE * tolerance_of(skin.body) + bend.out_of_round) / bend.cylinder.radius, _WIDEST_SNAP)
    for exact in (0.0, bend.turn / 2, bend.turn):
        turns[np.abs(turns - exact) <= snap] = exact
    return turns


def find_joined_sides(tiles: Tiles) -> Bools:
    """Tell at which of the (n, 3) sides two tiles lie flat together: within a region, or where a bend ends."""
    twins, others = tiles.mesh.twins, tiles.mesh.neighbors
    can_join = (twins >= 0) & ~tiles.is_marked
    is_joined = can_join & (tiles.regions[others] == tiles.regions[:, None])
    rows, sides = np.nonzero(can_join & (tiles.bends[others] != tiles.bends[:, None]))
    across, across_sides = np.divmod(twins[rows, sides], 3)
    is_in_plane = dot(tiles.normals[rows], tiles.normals[across]) > math.cos(SAME_PLANE)
    gaps = np.maximum(
        norm(tiles.laid[rows, sides] - tiles.laid[across, (across_sides + 1) % 3]),
        norm(tiles.laid[rows, (sides + 1) % 3] - tiles.laid[across, across_sides]),
    )
    has_flat = (tiles.bends[rows] == NO_BEND) | (tiles.bends[across] == NO_BEND)
    is_joined[rows, sides] = is_in_plane & (has_flat | (gaps <= _SAME_PLACE))
    return np.asarray(is_joined)
