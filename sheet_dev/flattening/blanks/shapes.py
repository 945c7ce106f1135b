"""The metal of all the facets in one table, tidied, with the crease that each segment lies along."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.plane import contains, cross, signed_area
from ...geometry.regions import following_in, spread_ranges
from ...geometry.space import Bools, Floats, Ints, distance_to_segment, dot, norm, unit
from ..facets import FREE
from .sides import Sides

SAME_POINT = 2.5e-3
"""mm. The overlaps and margins that make clipping sure leave steps of less than this."""
_PAIRS_AT_ONCE = 200_000
"""Bounds the memory that matching segments with sides takes."""
_IN_LINE = 1e-4
"""mm. A point that is nearer to the line between its neighbors is not needed."""


@dataclass(frozen=True, eq=False)
class Shapes:
    """The loops round the metal of all the facets. Segment k runs from point k to the next of its loop."""

    points: Floats
    loops: Ints
    """A facet's loops lie together, its border first."""
    facets: Ints
    sides: Ints
    """The side of a crease that each segment lies along, or -1."""
    lost: dict[int, float]
    """By facet, the area that its corners have cut loose, or that lay over another facet."""


def gather_shapes(sides: Sides, metal: Sequence[list[Floats]], trimmed: Mapping[int, float]) -> Shapes:
    """Tidy the loops that were clipped, and find the side that each segment lies along.

    `trimmed` has the facets that were clipped after they were shaped, each with the area that it has lost already.
    """
    is_clipped, shapes, lost = sides.is_inset.copy(), list(metal), dict(trimmed)
    is_clipped[list(trimmed)] = True
    for facet in np.flatnonzero(is_clipped).tolist():
        if len(shapes[facet]) > 1:
            shapes[facet], scraps = _keep_largest(shapes[facet])
            lost[facet] = lost.get(facet, 0.0) + sum(map(signed_area, scraps))
    loops = [loop for shape in shapes for loop in shape]
    of_loop = np.arange(len(loops)).repeat([len(loop) for loop in loops])
    facets = np.arange(len(shapes)).repeat([len(shape) for shape in shapes])[of_loop]
    points = np.concatenate([np.empty((0, 2)), *loops])
    kept = ~is_clipped[facets]
    kept[~kept] = find_needed(points[~kept], of_loop[~kept], SAME_POINT)
    points, of_loop, facets = points[kept], of_loop[kept], facets[kept]

    labels: Ints = np.full(len(points), -1)
    labels[~is_clipped[facets]] = np.where(sides.creases == FREE, -1, np.arange(len(sides.starts)))[
        ~is_clipped[sides.facets]
    ]
    steps = unit(points[following_in(of_loop)] - points)
    segment, side = _match_sides(sides, is_clipped, points, of_loop, facets)
    distances = dot(
        sides.point_at(side, sides.extents[side, 0], -sides.growths[side]) - points[segment], steps[segment]
    )
    order = np.lexsort((distances, segment))
    segment, side, distances = segment[order], side[order], distances[order]
    # A segment that runs along several sides in a line is divided where each further one begins.
    is_first = np.diff(segment, prepend=-1) != 0
    labels[segment[is_first]] = side[is_first]
    segment, side, distances = segment[~is_first], side[~is_first], distances[~is_first]
    added = points[segment] + distances[:, None] * steps[segment], of_loop[segment], facets[segment], side
    points, of_loop, facets, labels = (
        np.insert(column, segment + 1, more, axis=0)
        for column, more in zip((points, of_loop, facets, labels), added, strict=True)
    )
    return Shapes(points, of_loop, facets, labels, lost)


def find_needed(points: Floats, loops: Ints, near: Floats | float) -> Bools:
    """Tell which points of some loops are needed: those that neither double the next one nor lie within a side."""
    is_needed = norm(points[following_in(loops)] - points) > near
    while True:
        kept = np.flatnonzero(is_needed)
        following = following_in(loops[kept])
        preceding, here = np.argsort(following), points[kept]
        is_idle = distance_to_segment(here, here[preceding], here[following]) < _IN_LINE
        is_idle |= norm(here[preceding] - here[following]) < _IN_LINE
        # Each was judged with its neighbors in place, so two neighbors never go at once.
        is_odd = np.arange(len(kept)) % 2 == 1
        is_idle &= np.where(is_odd, True, ~(is_idle & is_odd)[preceding] & ~(is_idle & is_odd)[following])
        if not is_idle.any():
            return is_needed
        is_needed[kept[is_idle]] = False


def _keep_largest(loops: Sequence[Floats]) -> tuple[list[Floats], list[Floats]]:
    """Return the largest border with its holes, and the other borders. Threads that clipping left are in neither."""
    areas = np.array([signed_area(loop) for loop in loops])
    real = [k for k in np.argsort(-areas) if abs(areas[k]) > SAME_POINT * np.ptp(loops[k], axis=0).max()]
    borders, holes = [loops[k] for k in real if areas[k] > 0], [loops[k] for k in real if areas[k] < 0]
    if len(borders) > 1:
        holes = [hole for hole in holes if contains(borders[0], hole[:1])[0]]
    return borders[:1] + holes, borders[1:]


def _match_sides(sides: Sides, is_clipped: Bools, points: Floats, loops: Ints, facets: Ints) -> tuple[Ints, Ints]:
    """Pair the segments of the clipped facets with the sides of creases that they lie along."""
    creased = np.flatnonzero((sides.creases != FREE) & is_clipped[sides.facets])
    firsts, lasts = np.searchsorted(facets, [sides.facets[creased], sides.facets[creased] + 1])
    following = following_in(loops)
    found: list[Ints] = [np.empty((2, 0), int)]
    for batch in list_members(np.cumsum(lasts - firsts) // _PAIRS_AT_ONCE) if len(creased) else ():
        owner, segment = spread_ranges(firsts[batch], lasts[batch])
        side = creased[batch][owner]
        found.append(
            np.array([segment, side])[:, _lies_along(sides, side, points[segment], points[following[segment]])]
        )
    segments, matches = np.concatenate(found, axis=1)
    return segments, matches


def _lies_along(sides: Sides, side: Ints, starts: Floats, ends: Floats) -> Bools:
    """Tell whether each segment lies where the border of its side has moved to, or within a slit of that."""
    origins, along = sides.point_at(side, 0.0, -sides.growths[side]), sides.along[side]
    starts, ends = starts - origins, ends - origins
    depths = np.array([cross(along, starts), cross(along, ends)])
    slits = np.where(sides.table.is_whole[sides.creases[side]], 0.0, sides.slit)
    is_in_line = (depths.min(axis=0) > -SAME_POINT) & (depths.max(axis=0) < SAME_POINT + slits)
    is_in_line &= np.abs(depths[0] - depths[1]) < 2 * SAME_POINT
    first, last = dot(starts, along), dot(ends, along)
    begins, finishes = sides.extents[side].T
    return is_in_line & (last > first) & (last > begins + SAME_POINT) & (first < finishes - SAME_POINT)
