"""Unroll each rounded bend along its neutral line, half of it into the plane of each flat."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.space import Bools, Floats, cross, dot, norm, unit
from ...part.bend_allowance import k_factor
from ..skin import Skin
from .cylinders import Bend
from .growing import GATE
from .tiles import NO_BEND, Tiles, split_tiles

SAME_PLANE = math.radians(1.5)
"""The end of a bend and the flat or the bend that follows it lie in one plane, if they differ by less."""
_WIDEST_SNAP = 0.01
"""Radians. No vertex is moved further than this, onto an end or the middle of its bend."""
_BLUR = 0.002
"""mm. On the inner face of a very tight bend, a vertex is moved so far even if that is a wider angle."""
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
    clearances = _clear_mitres(tiles, bends, skin.settings.thickness)
    for half, members in enumerate(list_members(halves)):
        rows, bend = bent[members], bends[half // 2]
        end_turn = half % 2 * bend.turn
        end = bend.cylinder.at_turn(end_turn)
        neutral = bend.inside_radius + k_factor(bend.inside_radius, skin.settings) * skin.settings.thickness
        across, along = neutral * (turns[rows] - end_turn), end.locate(laid[rows])[..., 2] + clearances[rows]
        laid[rows] = end.origin + across[..., None] * end.axes[0] + along[..., None] * end.axes[2]
        normals[rows] = bend.normal_at(end_turn)
    return replace(tiles, laid=laid, regions=regions, normals=normals, turns=turns)


def _measure_turns(skin: Skin, bend: Bend) -> Floats:
    """Return the angle to each corner of a bend's triangles. Those at its ends and its middle are made exact."""
    turns = bend.turns_to(skin.body.points[bend.triangles]).clip(0, bend.turn)
    snap = min((GATE * skin.body.tolerance + bend.out_of_round) / bend.cylinder.radius, _WIDEST_SNAP)
    snap = max(snap, min(_BLUR / max(bend.cylinder.radius, _BLUR), bend.turn / 8) * bend.has_flats)
    for exact in (0.0, bend.turn / 2, bend.turn):
        turns[np.abs(turns - exact) <= snap] = exact
    return turns


def _clear_mitres(tiles: Tiles, bends: Sequence[Bend], thickness: float) -> Floats:
    """Return how far each corner of each tile must move along its bend's axis, to clear another bend that it meets.

    The sheet is cut square, so its edge must stop where the first of its two faces reaches the plane of the mitre.
    """
    mesh, shifts = tiles.mesh, np.zeros(tiles.turns.shape)
    others = np.where(mesh.neighbors < 0, NO_BEND, tiles.bends[mesh.neighbors])
    rows, sides = np.nonzero((others != tiles.bends[:, None]) & (np.minimum(others, tiles.bends[:, None]) != NO_BEND))
    axes = np.array([bend.cylinder.axes[2] for bend in bends])
    is_crossing = np.abs(dot(axes[tiles.bends[rows]], axes[others[rows, sides]])) < math.cos(SAME_PLANE)
    rows, sides = rows[is_crossing], sides[is_crossing]
    if not len(rows):
        return shifts
    numbers, ends = tiles.bends[rows], np.stack([sides, (sides + 1) % 3], axis=1)
    points = mesh.points[rows[:, None], ends]
    hands = np.sign(dot(cross(mesh.normals[rows], points[:, 1] - points[:, 0]), axes[numbers]))
    into = hands[:, None] * axes[numbers]
    mitres = unit(into - into[np.searchsorted(3 * rows + sides, mesh.twins[rows, sides])])
    centers = np.array([bend.cylinder.origin + bend.cylinder.radius * bend.cylinder.axes[1] for bend in bends])
    offsets = centers[numbers, None] - points
    to_axis = unit(offsets - dot(offsets, into[:, None])[..., None] * into[:, None])
    rates = -dot(to_axis, mitres[:, None]) / dot(into, mitres).clip(math.sin(SAME_PLANE))[:, None]
    depths = np.array([bend.cylinder.radius - bend.inside_radius for bend in bends])[numbers, None]
    moves = hands[:, None] * np.maximum(depths * rates, (depths - thickness) * rates)

    keys, first = np.unique(
        numbers[:, None] * len(mesh.vertices) + mesh.triangles[rows[:, None], ends], return_index=True
    )
    wanted = tiles.bends[:, None] * len(mesh.vertices) + mesh.triangles
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[found] == wanted, moves.ravel()[first][found], 0.0)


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
