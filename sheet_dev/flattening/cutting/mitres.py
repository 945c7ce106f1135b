"""Where a frame could be mitred, so that each of its sides is bent from its own wall.

+-----------------+
| \\     lip     / |       A mitre begins on the corner between two creases of a hollow flat, and ends on a free edge.
|   +---------+   |       It goes to the matching corner of that edge if there is one, and else halves the angle.
|   |         |   |       Where a hole is in its way, it swings aside.
"""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from ...geometry.plane import Points, as_pairs, convex_hull, signed_area
from ...geometry.space import Floats, Ints
from ...geometry.tolerances import SAME_CHOICE
from ..facets import FREE
from .dividing import Chord
from .links import Links

MITRE_COST = 2.0
"""A mitre counts as this many times its length of weld, since it lies in a face and must be ground flush."""
_LEAST_CORNER = math.radians(20)
"""A border that turns by less has no corner."""
_SWINGS = np.radians([0, 22.5, -22.5, 45, -45]).tolist()
"""The directions that a mitre tries, from the line that halves its corner."""
_FARTHEST_CORNER = 2.5
"""Times the way straight across: a mitre goes no farther to end on a corner."""
_CLEAR_OF_HOLES = 1.0
"""Thicknesses of metal that are left between a mitre and a hole."""
_SAME_POINT = 0.01
"""mm."""


def list_mitres(links: Links) -> dict[int, list[Chord]]:
    """Return the mitres of each hollow flat that has some, from the largest flat to the smallest."""
    sides = links.sides
    has_free_edge = sides.sum_by_facet((sides.creases == FREE).astype(float)) > 0
    found = {}
    for number in sorted(np.flatnonzero(has_free_edge).tolist(), key=links.places.__getitem__):
        facet = sides.surface.facets[number]
        if len(links.of_facet[number]) < 2 or facet.is_rolled:
            continue
        is_hollow = facet.area < (1 - SAME_CHOICE) * signed_area(convex_hull(facet.loops[0]))
        if is_hollow and (mitres := _Frame(links, number).list_mitres()):
            found[number] = mitres
    return found


class _Frame:
    """One hollow flat. Its sides are numbered on through all its loops."""

    def __init__(self, links: Links, number: int) -> None:
        sides, facet = links.sides, links.sides.surface.facets[number]
        rows = sides.rows[number]
        self.starts, self.ends, self.directions = sides.starts[rows], sides.ends[rows], sides.directions[rows]
        self.creases, self.preceding = sides.creases[rows], sides.preceding[rows] - rows.start
        self.turns = np.angle(self.directions / self.directions[self.preceding])
        self.loops = np.repeat(np.arange(len(facet.loops)), [len(loop) for loop in facet.loops])
        areas = np.abs([signed_area(loop) for loop in facet.loops])
        self.is_hole = (self.loops > 0) & (areas[self.loops] < areas[1:].max(initial=0) * (1 - SAME_CHOICE))
        """Whether a side is of neither the border nor the window."""
        self.lengths = {link.crease: links.creases[link.crease].length for link in links.of_facet[number]}
        self.margin = _CLEAR_OF_HOLES * sides.surface.skin.settings.thickness + _SAME_POINT

    def list_mitres(self) -> list[Chord]:
        """Return those that are short enough to save weld, and that do not meet each other."""
        found = []
        for before, gap, after in self._list_corners():
            longest = max(self.lengths[self.creases[before]], self.lengths[self.creases[after]]) / MITRE_COST
            if (mitre := self._find_mitre(before, gap, after, longest)) is not None:
                found.append(mitre)
        kept: list[tuple[complex, complex]] = []
        for start, end in sorted(found, key=lambda mitre: abs(mitre[1] - mitre[0])):
            if not any(_meet(start, end, *other) for other in kept):
                kept.append((start, end))
        return [as_pairs(list(mitre)) for mitre in kept]

    def _list_corners(self) -> Iterator[tuple[int, Ints, int]]:
        """Yield the last side of a crease that may be bent, the sides of any relief, and the first side of the next."""
        for after in np.flatnonzero(np.isin(self.creases, list(self.lengths))).tolist():
            gap, before = [], int(self.preceding[after])
            while self.creases[before] not in self.lengths:
                gap.append(before)
                before = int(self.preceding[before])
            turn = abs(cmath.phase(self.directions[after] / self.directions[before]))
            if _LEAST_CORNER < turn < math.pi - _LEAST_CORNER:
                yield before, np.array(gap, int), after

    def _find_mitre(self, before: int, gap: Ints, after: int, longest: float) -> tuple[complex, complex] | None:
        one, other = self.directions[before], self.directions[after]
        inward = 1j * (one + other) / abs(one + other)
        # It begins as nearly as it can at the same distance from both creases.
        starts = np.concatenate(
            [self.starts[[after, *gap]], ((self.starts + self.ends) / 2)[gap[self.creases[gap] == FREE]]]
        )
        skews = ((starts - self.ends[before]) / one).imag - ((starts - self.starts[after]) / other).imag
        start = complex(starts[np.abs(skews).argmin()])
        may_end = (self.creases == FREE) & ~self.is_hole
        may_end[gap] = False
        hits = [self._cast(start, inward * cmath.rect(1, swing)) for swing in _SWINGS]
        ends = [end for side, end in hits if may_end[side]]
        reach = min(longest, _FARTHEST_CORNER * abs(ends[0] - start)) if ends else longest
        # Across a frame, the border turns the other way.
        is_match = self.turns * np.sign((other / one).imag) < -_LEAST_CORNER
        corners = self.starts[may_end & may_end[self.preceding] & is_match]
        corners = corners[(np.abs(corners - start) < reach) & (((corners - start) / inward).real > 0)]
        for end in [*corners[np.argsort(np.abs(corners - start))].tolist(), *ends]:
            if abs(end - start) < longest and self._is_clear(start, end):
                return start, end
        return None

    def _cast(self, start: complex, direction: complex) -> tuple[int, complex]:
        """Return the first side that a ray meets and where, or its own start if the ray does not run through metal."""
        here, there = (self.starts - start) / direction, (self.ends - start) / direction
        is_met = (here.imag * there.imag <= _SAME_POINT**2) & (np.abs(here.imag - there.imag) > _SAME_POINT**2)
        fractions = (here.imag / np.where(is_met, here.imag - there.imag, 1)).clip(0, 1)
        points = here + fractions * (there - here)
        side = int(np.where(is_met & (points.real > _SAME_POINT), points.real, np.inf).argmin())
        is_from_inside = is_met[side] and points[side].real > _SAME_POINT and here[side].imag < there[side].imag
        return side, start + complex(points[side]) * direction if is_from_inside else start

    def _is_clear(self, start: complex, end: complex) -> bool:
        """Tell whether a line runs through metal all the way, along no edge and past no hole."""
        length = abs(end - start)
        if length < self.margin or abs(self._cast(start, (end - start) / length)[1] - end) > _SAME_POINT:
            return False
        gaps = _measure_gaps(self.starts, start, end)
        is_between = np.minimum(np.abs(self.starts - start), np.abs(self.starts - end)) > _SAME_POINT
        return not (is_between & (gaps < np.where(self.is_hole, self.margin, _SAME_POINT / 2))).any()


def _measure_gaps(points: Points, start: complex, end: complex) -> Floats:
    """Return the distance of each point from a segment."""
    local = (points - start) / (end - start)
    return np.asarray(np.abs(local - local.real.clip(0, 1)) * abs(end - start))


def _meet(start: complex, end: complex, other_start: complex, other_end: complex) -> bool:
    """Tell whether two segments cross, or end on one point."""

    def straddles(a: complex, b: complex, c: complex, d: complex) -> bool:
        return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < 0

    if min(abs(one - other) for one in (start, end) for other in (other_start, other_end)) < 2 * _SAME_POINT:
        return True
    return straddles(start, end, other_start, other_end) and straddles(other_start, other_end, start, end)
