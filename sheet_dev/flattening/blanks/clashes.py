"""Room for real sheet at the vertices of a model.

Clearances keep two sheets apart along their own crease. Round a vertex, a sheet may still run into one that it meets
only there, or into the end of a bend. So a plane is put between every two corners of the vertex, where it costs least,
and whatever lies across it is drawn back along its own side:

       \\  flat  /                 \\  flat  /
        \\      /                   \\______/           The tip of the flat is cut off, and the strips
     ----\\----/---- plane       -------------          of its bends are shortened.
          \\  /

A wide corner has no tip. The others pass through it as they are, and it is notched where they do.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.graphs import label_groups
from ...geometry.plane import convex_hull
from ...geometry.regions import spread_ranges
from ...geometry.space import Bools, Floats, Ints, cross, in_3d, norm, unit
from .corners import Ends, match_strips
from .sides import Sides

_CONTACT = 1e-3
"""mm. Sheets that run into each other by less than this only touch."""
_ALONG_THE_PLANE = 1e-3
"""A side that leaves a plane at a lower slope runs along it, and cannot be drawn back from it."""
_PAIRS_AT_ONCE = 1000
"""Bounds the memory that trying every plane between two tips takes."""
_NO_NORMAL = 1e-6
"""A shorter normal comes from arms that are parallel or opposed, and gives no plane."""
_REACH = 10.0
"""Thicknesses and insets from a vertex, within which a wide corner is notched."""


@dataclass(frozen=True, eq=False)
class _Tips:
    """Convex bodies of metal that point at vertices. Each has two arms, which run away along sides of its facet."""

    corners: Ints
    sides: Ints
    """(tips, 2): the side of each arm."""
    ends: Ints
    """(tips, 2): which end of that side is at the vertex."""
    headings: Floats
    """(tips, 2, 3), on the part."""
    sections: Floats
    """(tips, 2, 7, 3): for each arm, two points where the flat's edge begins, and five round the end of its strip."""
    normals: Floats
    """(tips, 3): toward the inside of the part."""
    inward: Floats
    """(tips, 2, 3): from each arm into its facet."""


def clear_corners(sides: Sides, ends: Ends) -> tuple[Ends, dict[int, list[Floats]], Ints]:
    """Return the ends drawn back until no two sheets overlap at a vertex, and the notches in wide corners, by facet.

    Also returns the facets of any corners that no plane can part, as where the model passes through itself.
    """
    pairs = _pair_corners(sides)
    if not sides.surface.skin.settings.thickness or not len(pairs):
        return ends, {}, np.empty(0, int)
    tips = _list_tips(sides, ends, np.unique(pairs))
    vertices = label_groups(len(sides.starts), *pairs.T)
    facing = _pair_within(vertices[tips.corners])
    facing = facing[~_are_one_flat(sides, tips.corners[facing])]
    retreats = np.zeros((len(sides.starts), 2, 2))
    unparted = []
    for batch in np.array_split(facing, 1 + len(facing) // _PAIRS_AT_ONCE):
        needed, costs = _part_tips(tips, batch)
        np.maximum.at(retreats, (tips.sides[batch], tips.ends[batch]), needed)
        unparted.append(tips.corners[batch[np.isinf(costs)]])
    flats = ends.flats + retreats[..., 0] * ~ends.is_wide
    strips = np.maximum(ends.strips + retreats[..., 1], flats)
    ends = replace(ends, flats=flats, strips=match_strips(sides, strips))
    return ends, _cast_shadows(sides, ends, pairs), np.unique(sides.facets[np.concatenate(unparted)])


def _pair_corners(sides: Sides) -> Ints:
    """Return the (n, 2) pairs of sharp corners that share a vertex. Rolls and rounded bends stay as modelled."""
    joined = np.flatnonzero((sides.twins >= 0) & sides.is_straight)
    vertices = label_groups(len(sides.starts), joined, sides.following[sides.twins[joined]])
    is_curved = (sides.table.is_roll | sides.table.is_rounded)[sides.creases] | ~sides.is_straight
    corners = np.flatnonzero(~is_curved & ~is_curved[sides.preceding])
    return np.asarray(corners[_pair_within(vertices[corners])])


def _pair_within(groups: Ints) -> Ints:
    """Return the (n, 2) pairs of things that are in the same group."""
    order = np.argsort(groups, kind="stable")
    firsts, seconds = spread_ranges(np.arange(len(order)) + 1, np.searchsorted(groups[order], groups[order], "right"))
    return np.column_stack([order[firsts], order[seconds]])


def _are_one_flat(sides: Sides, pairs: Ints) -> Bools:
    """Tell which pairs of corners are joined by a crease that is neither cut nor bent."""
    is_flush = (sides.table.is_whole & ~sides.table.is_bend)[sides.creases]
    return np.asarray((is_flush[pairs] & (sides.twins[pairs] == sides.preceding[pairs[:, ::-1]])).any(axis=1))


def _list_tips(sides: Sides, ends: Ends, corners: Ints) -> _Tips:
    """Make a tip of each convex corner, and one of each strip that ends in a wide corner."""
    arms, at = np.column_stack([corners, sides.preceding[corners]]), np.tile([0, 1], (len(corners), 1))
    is_wide = ends.is_wide[corners, 0]
    wide, arm = np.nonzero(is_wide[:, None] & sides.is_sharp_bend[arms])
    corners = np.append(corners[~is_wide], corners[wide])
    arms, at = (np.concatenate([rows[~is_wide], rows[wide, arm, None].repeat(2, axis=1)]) for rows in (arms, at))

    frames, half = sides.frames[sides.facets[corners]], sides.surface.skin.settings.thickness / 2
    ways = (1 - 2 * at)[..., None]
    headings, inward = (
        rows @ frames[:, :3, :2].swapaxes(1, 2) for rows in (sides.along[arms] * ways, sides.inward[arms])
    )
    normals = frames[:, :3, 2]
    origins = sides.form(sides.starts[corners], sides.facets[corners])[:, None] + inward * sides.insets[arms, None]

    across, up = _outline_strips(sides, arms)
    flats = np.where(ends.is_wide, ends.strips, ends.flats)[arms, at]
    strips = np.where(sides.is_sharp_bend[arms], ends.strips[arms, at], flats)
    distances = np.stack([flats] * 2 + [strips] * 5, axis=-1)
    across = np.concatenate([np.zeros((*arms.shape, 2)), across], axis=-1)
    up = np.concatenate([np.tile([-half, half], (*arms.shape, 1)), up], axis=-1)
    sections = origins[:, :, None] + distances[..., None] * headings[:, :, None]
    sections += across[..., None] * inward[:, :, None] + up[..., None] * normals[:, None, None]
    return _Tips(corners, arms, at, headings, sections, normals, inward)


def _outline_strips(sides: Sides, arms: Ints) -> tuple[Floats, Floats]:
    """Return five points that enclose the section of each side's half of its bend, from where the flat ends.

    They are given as distances into the facet, and as heights toward the inside.
    """
    thickness, creases = sides.surface.skin.settings.thickness, sides.creases[arms]
    angles, inside = sides.table.angles[creases, None], sides.table.radii[creases, None]
    turns = np.abs(angles) * sides.is_sharp_bend[arms, None] * np.array([0, 0, 0.5, 0.5, 0.25])
    radii = inside + thickness * np.array([0, 1, 0, 1, 1])
    radii[..., 4] /= np.cos(turns[..., 4])
    return -radii * np.sin(turns), np.where(angles < 0, -1, 1) * (inside + thickness / 2 - radii * np.cos(turns))


def _part_tips(tips: _Tips, pairs: Ints) -> tuple[Floats, Floats]:
    """Return (pairs, tip, arm, 2): how far each flat and each strip must draw back, for the best plane between them.

    Also returns each pair's sum of those, which is infinite if no plane lies between them.
    """
    # The second tip is turned inside out, so that each must lie on the positive side of the plane.
    signs = np.array([1.0, -1.0])[:, None, None]
    origins = tips.sections[pairs[:, :1], :1, :1]
    sections, headings = (tips.sections[pairs] - origins) * signs[..., None], tips.headings[pairs] * signs
    normals, inward = tips.normals[pairs], tips.inward[pairs] * signs
    halving = normals[:, 0] - normals[:, 1]
    retreats, costs = _draw_back(sections, headings, np.stack([halving, -halving], axis=1))
    if len(rest := np.flatnonzero(costs > 0)):
        planes = _list_planes(headings[rest].reshape(-1, 4, 3), normals[rest], inward[rest].reshape(-1, 4, 3))
        others, other_costs = _draw_back(sections[rest], headings[rest], planes)
        is_better = other_costs < costs[rest]
        retreats[rest[is_better]] = others[is_better]
        costs[rest[is_better]] = other_costs[is_better]
    return retreats, costs


def _list_planes(headings: Floats, normals: Floats, inward: Floats) -> Floats:
    """Return the (pairs, k, 3) normals of planes that may lie between two tips, given their four arms."""
    two, three = (np.array(list(itertools.combinations(range(4), count))).T for count in (2, 3))
    between_arms = headings[:, two[0]] + headings[:, two[1]]
    facing_arms = cross(headings[:, three[1]] - headings[:, three[0]], headings[:, three[2]] - headings[:, three[0]])
    along_arms = cross(headings[:, two[0]], headings[:, two[1]])
    either_way = np.concatenate([facing_arms, along_arms, normals], axis=1)
    either_way *= np.where(either_way @ headings.sum(axis=1)[..., None] < 0, -1, 1)
    between_sides = inward[:, [0, 0, 1, 1]] + inward[:, [2, 3, 2, 3]]
    return np.concatenate([between_arms, either_way, between_sides, inward], axis=1)


def _draw_back(sections: Floats, headings: Floats, planes: Floats) -> tuple[Floats, Floats]:
    """Return the retreats for the best of each pair's planes, and their sum. That is infinite if no plane will do."""
    count, is_plane, normals = len(planes), norm(planes) > _NO_NORMAL, unit(planes).swapaxes(1, 2)
    slopes = (headings.reshape(count, 4, 3) @ normals).reshape(count, 2, 2, 1, planes.shape[1])
    heights = (sections.reshape(count, 28, 3) @ normals).reshape(count, 2, 2, 7, planes.shape[1])
    heights = np.stack([heights[:, :, :, :2].min(axis=3), heights[:, :, :, 2:].min(axis=3)], axis=3)
    is_fixed = slopes < _ALONG_THE_PLANE
    lowest, fixed = heights.min(axis=(2, 3)), np.where(is_fixed, heights, np.inf).min(axis=(2, 3))
    levels = np.minimum(np.maximum((lowest[:, 0] - lowest[:, 1]) / 2, -fixed[:, 1]), fixed[:, 0])
    depths = np.stack([levels, -levels], axis=1)[:, :, None, None] - heights
    retreats = np.where(is_fixed | (depths < _CONTACT), 0.0, depths / np.maximum(slopes, _ALONG_THE_PLANE))
    will_do = is_plane & (slopes.min(axis=(1, 2, 3)) > -_ALONG_THE_PLANE) & (fixed.sum(axis=1) > -5 * _CONTACT)
    costs = np.where(will_do, retreats.sum(axis=(1, 2, 3)), np.inf)
    best, every = costs.argmin(axis=1), np.arange(count)
    return retreats[every, ..., best] * will_do[every, best, None, None, None], costs[every, best]


def _cast_shadows(sides: Sides, ends: Ends, pairs: Ints) -> dict[int, list[Floats]]:
    """Return, by facet, where the metal of other corners passes through the sheet of each wide corner."""
    is_wide, half = ends.is_wide[pairs, 0], sides.surface.skin.settings.thickness / 2 - 2 * _CONTACT
    pairs = np.where(is_wide[:, :1], pairs, pairs[:, ::-1])[is_wide.any(axis=1)]
    shadows = defaultdict(list)
    for wide, other in pairs[~_are_one_flat(sides, pairs)].tolist():
        facet = int(sides.facets[wide])
        into_facet = np.linalg.inv(sides.frames[facet]) @ sides.frames[sides.facets[other]]
        for solid in _list_solids(sides, ends, other, half, sides.creases[[wide, sides.preceding[wide]]]):
            if len(shadow := _slice_solid(solid @ into_facet[:3, :3].T + into_facet[:3, 3], half)) > 2:
                shadows[facet].append(shadow)
    return shadows


def _list_solids(sides: Sides, ends: Ends, corner: int, half: float, shared: Ints) -> list[Floats]:
    """Return the (k, 3) points of convex solids that hold the metal near a corner, in its facet's coordinates.

    The strips of the `shared` creases are left out.
    """
    arms, at = np.array([corner, sides.preceding[corner]]), [0, 1]
    headings, inward = sides.along[arms] * [[1], [-1]], sides.inward[arms]
    reach = _REACH * (2 * half + sides.insets[arms].max())
    edges = sides.starts[corner] + inward * (sides.insets[arms, None] + 2 * _CONTACT)
    nears = edges + headings * (ends.flats[arms, at, None] + 2 * _CONTACT)
    fars = edges + headings * np.minimum(reach, sides.lengths[arms] - ends.flats[arms, at[::-1]])[:, None]
    flats = [np.concatenate([nears, fars])]
    if ends.is_wide[corner, 0]:
        flats = [np.array([near, far]) for near, far in zip(nears, fars, strict=True)]
        flats = [np.concatenate([flat, flat + 2 * half * way]) for flat, way in zip(flats, inward, strict=True)]
        flats.append(np.concatenate([nears, nears + 2 * half * inward]))
    solids = [np.concatenate([in_3d(flat) + (0, 0, height) for height in (-half, half)]) for flat in flats]
    for arm, across, up in zip(at, *_outline_strips(sides, arms), strict=True):
        if sides.is_sharp_bend[arms[arm]] and sides.creases[arms[arm]] not in shared:
            lengthwise = edges[arm] + headings[arm] * (ends.strips[arms[arm], arm] + 2 * _CONTACT), fars[arm]
            section = np.column_stack([np.outer(across, inward[arm]), up])
            solids.append(np.concatenate([in_3d(end) + section for end in lengthwise]))
    return solids


def _slice_solid(points: Floats, half: float) -> Floats:
    """Return the outline, seen along Z, of what a convex solid has between the heights of -`half` and `half`."""
    found = [points[np.abs(points[:, 2]) <= half, :2]]
    for level in (-half, half):
        below, above = points[points[:, 2] < level, None], points[points[:, 2] > level]
        shares = (level - below[..., 2:]) / (above[:, 2:] - below[..., 2:])
        found.append((below + shares * (above - below))[..., :2].reshape(-1, 2))
    within = np.concatenate(found)
    return convex_hull(within) if len(within) > 2 else within
