"""Tangles: the small loops that an edge makes where it runs through itself. A cut must never do that.

    ____    ____            ____    ____       A hole that is drilled at a slant is seen through both faces of the
        \\  /                    \\  /           sheet, and its edge runs back on itself where it changes from one to
         \\/         ->           \\/            the other. Such a loop is cut off at the crossing.
        /__\\
"""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.plane import cross, signed_area, touching_segments
from ...geometry.regions import following_in
from ...geometry.space import Bools, Floats, Ints, distance_to_segment, dot, norm
from ..facets import FREE, Surface
from .outline import Border

_MEETING = 2e-4
"""mm. Segments that come this near may cross once the points that lie within a side are left out."""
_TURNING_BACK = np.radians(160)
_LONGEST_ZIGZAG = 2.0
"""Thicknesses by which an edge may run back, at most, for that to be no shape that was meant."""


def remove_zigzags(surface: Surface) -> Surface:
    """Return a wall's surface without the needles where a free edge turns back and on again, but just misses itself."""
    if surface.skin.read_as != "wall":
        return surface
    facets, longest = list(surface.facets), _LONGEST_ZIGZAG * surface.skin.settings.thickness
    owners = [(number, loop) for number, facet in enumerate(facets) for loop in range(len(facet.loops))]
    counts = np.array([len(loop) for facet in facets for loop in facet.loops])
    points = np.concatenate([loop for facet in facets for loop in facet.loops])
    is_free = np.concatenate([row for facet in facets for row in facet.creases]) == FREE
    loops, is_kept = np.arange(len(counts)).repeat(counts), np.ones(len(points), bool)
    while len(tips := _find_zigzags(points[is_kept], loops[is_kept], is_free[is_kept], longest)):
        is_kept[np.flatnonzero(is_kept)[tips]] = False
    for changed in np.unique(loops[~is_kept]).tolist():
        (number, loop), own = owners[changed], is_kept[loops == changed]
        columns = {name: list(getattr(facets[number], name)) for name in ("loops", "creases", "vertices")}
        for rows in columns.values():
            rows[loop] = rows[loop][own]
        facets[number] = replace(
            facets[number],
            loops=tuple(columns["loops"]),
            creases=tuple(columns["creases"]),
            vertices=tuple(columns["vertices"]),
        )
    return replace(surface, facets=tuple(facets))


def _find_zigzags(points: Floats, loops: Ints, is_free: Bools, longest: float) -> Ints:
    """Return the points at both ends of each short side that runs back between two others."""
    following = following_in(loops)
    steps = points[following] - points
    turns = np.arctan2(cross(steps, steps[following]), dot(steps, steps[following]))
    turns_back = (np.abs(turns) > _TURNING_BACK) & is_free & is_free[following]
    is_before = turns_back & turns_back[following] & (turns * turns[following] < 0) & (norm(steps)[following] < longest)
    # The teeth of a comb follow each other, and are left as they were drawn.
    is_before[following[turns_back]] = False
    backward = following[is_before & ~turns_back[following[following]]]
    return np.concatenate([backward, following[backward]])


def find_tangles(points: Floats, loops: Ints, pairs: Ints | None = None) -> Ints:
    """Return the (n, 2) pairs of segments that meet, though they are no neighbors. Only `pairs` are tried, if given."""
    following = following_in(loops)
    if pairs is None:
        pairs = touching_segments(points, points[following], _MEETING)
    pairs = pairs[(following[pairs] != pairs[:, ::-1]).all(axis=1)]
    return pairs[_find_meetings(points, following, pairs)[1] <= _MEETING]


def untangle_facet(loops: list[Floats]) -> tuple[list[Floats], float]:
    """Return a facet's loops without their tangles, and the area of those."""
    numbers = np.arange(len(loops)).repeat([len(loop) for loop in loops])
    points, kept, area = _untangle(np.concatenate(loops), numbers)
    return [points[own] for own in list_members(numbers[kept]) if len(own)], area


def untangle_border(border: Border) -> tuple[Border, float]:
    """Return a blank's border without its tangles, and the area of those."""
    points, kept, area = _untangle(border.points, border.loops)
    columns = {name: getattr(border, name)[kept] for name in ("loops", "places", "sides", "after_roll")}
    return replace(border, points=points, **columns), area


def _untangle(points: Floats, loops: Ints) -> tuple[Floats, Ints, float]:
    """Cut off the tangles of each loop. Returns the points, the segment that each begins, and the area cut off."""
    points, area = points.copy(), 0.0
    kept: Ints = np.arange(len(points))
    while len(kept):
        pairs = find_tangles(points, loops[kept])
        pairs = pairs[loops[kept[pairs[:, 0]]] == loops[kept[pairs[:, 1]]]]
        if not len(pairs):
            break
        is_left, cut_off = _cut_off(points, loops[kept], pairs)
        is_left &= np.bincount(loops[kept], is_left)[loops[kept]] > 2
        points, kept, area = points[is_left], kept[is_left], area + cut_off
    return points, kept, area


def _cut_off(points: Floats, loops: Ints, pairs: Ints) -> tuple[Bools, float]:
    """Cut off the shorter way round between each pair of segments, the longest first. A point moves to the crossing.

    Tells which points are left, and returns the area cut off. A tangle that overlaps another waits for the next turn.
    """
    following = following_in(loops)
    meetings, lengths = _find_meetings(points, following, pairs)[0], norm(points[following] - points)
    reached, rounds = np.cumsum(lengths), np.bincount(loops, lengths)[loops[pairs[:, 0]]]
    firsts, lasts = pairs.T
    ways = reached[lasts] - reached[firsts] + norm(points[following[firsts]] - meetings)
    ways -= norm(points[following[lasts]] - meetings)
    pairs = np.where((2 * ways > rounds)[:, None], pairs[:, ::-1], pairs)
    is_left, is_changed, area = np.ones(len(points), bool), np.zeros(len(points), bool), 0.0
    for number in np.argsort(-np.minimum(ways, rounds - ways), kind="stable"):
        tangle = [pairs[number, 0]]
        while tangle[-1] != pairs[number, 1] and not is_changed[tangle[-1]]:
            tangle.append(following[tangle[-1]])
        if not is_changed[tangle[-1]]:
            area += abs(signed_area(np.vstack([meetings[number], points[tangle[1:]]])))
            is_changed[tangle], is_left[tangle[1:-1]], points[tangle[-1]] = True, False, meetings[number]
    return is_left, area


def _find_meetings(points: Floats, following: Ints, pairs: Ints) -> tuple[Floats, Floats]:
    """Return where each pair of segments crosses, or else the end that is nearest to the other, and the gap there."""
    a, c = points[pairs.T]
    b, d = points[following[pairs.T]]
    ends, every = np.array([a, b, c, d]), np.arange(len(pairs))
    starts, finishes = np.array([c, c, a, a]), np.array([d, d, b, b])
    gaps, heights = distance_to_segment(ends, starts, finishes), cross(finishes - starts, ends - starts)
    crosses = (heights[0] * heights[1] < 0) & (heights[2] * heights[3] < 0)
    crossings = a + (b - a) * (heights[0] / np.where(crosses, heights[0] - heights[1], 1.0))[:, None]
    # Along one line, rounding alone may put the ends of each segment on both hands of the other.
    crosses &= distance_to_segment(crossings, c, d) <= _MEETING
    return np.where(crosses[:, None], crossings, ends[gaps.argmin(axis=0), every]), gaps.min(axis=0) * ~crosses
