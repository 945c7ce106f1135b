"""Tell which sides of a polygon stand for curves, and how each of them bows.

          . - ~ ~ - .              A side bows by two leans: the angles between the curve and the side at its start
      . '             ' .          and at its end. Both are half the sweep on an arc, and 0 on a straight side. They
    +---------------------+        are positive where the curve turns left.

Points are complex numbers here, so that a quotient holds the angle between two sides.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.plane import Points, as_pairs
from ...geometry.polyline import simplify_indices
from ...geometry.regions import count_through
from ...geometry.space import Bools, Floats, Ints, predecessors, shift_rows, successors
from ...geometry.tolerances import CUT_SAG, LEAST_DIVISOR, NOISE_MARGIN

COARSEST_SIDE = math.radians(37)
"""The most that one side of a curve turns. Ten sides make a circle, and nine make a polygon."""
_COARSEST_TANGENT_SIDE = math.radians(45.5)
"""The same for an arc that is tangent to the sides at both of its ends, as a corner of two segments is."""
_LEAST_TOLERANCE = 4e-4
"""mm. However exact its numbers are, CAD may put a point so far from its curve."""
_UNEVEN = 2.1
"""A side of a circle that is so many times as long as those near it is a flat, as in a D-shaped hole."""
_SURE_SIDES = 4
"""So many sides are not on one circle by chance. Three are, whenever they are symmetrical."""
_SMOOTH_SIDES = 6
"""The fewest sides that stand for a curve which is no circle."""
_SMOOTH_CHANGE = 3.0
"""The factor by which the lengths of its sides, or its curvature, may change from one to the next."""
_TANGENT_TURN = 0.9
"""An arc of two sides ends where the polygon turns by less than this fraction of its turn between them."""
_HALVINGS = 30
"""Of a chord, to find where its curve meets a bend."""
_WIDEST_STEP = math.radians(12)
"""The most that a traced curve turns at a point, so that the writers see no corner in a small hole."""


@dataclass(frozen=True, eq=False)
class Bows:
    """The true curve of a closed polygon. Side k runs from point k to the next."""

    points: Points
    chords: Ints
    """For each side, the chord that it is part of. A mesher may have divided a chord into several sides."""
    corners: Ints
    """The point at which each chord starts."""
    leans: Floats
    """(chords, 2)."""

    @property
    def sag(self) -> float:
        """No point of the curve is farther than this from the polygon."""
        corners = self.points[self.corners]
        return float((np.abs(successors(corners) - corners) * np.tan(np.abs(self.leans).max(axis=1) / 2)).max() / 2)

    def trace(self, rails: Points | None = None) -> tuple[Points, Ints]:
        """Return points along the curve, and the side of the polygon that each lies on.

        The first point of each side is the polygon's own. If that was on a chord, it has moved out to the curve: in
        its direction in `rails`, unless that is 0.
        """
        starts = self.points[self.corners][self.chords]
        spans = successors(self.points[self.corners])[self.chords] - starts
        spans[spans == 0] = LEAST_DIVISOR
        leans = self.leans[self.chords]
        begins: Floats = ((self.points - starts) / spans).real
        if rails is not None:
            begins = _slide_on_rails(begins, (self.points - starts) / spans, rails / spans, leans)
        ends = np.where(successors(self.chords) == self.chords, successors(begins), 1.0)
        steepest = np.abs(leans).max(axis=1) + np.abs(leans[:, 0] - leans[:, 1])
        steps = np.maximum(np.sqrt(np.abs(spans) * steepest / 4 / CUT_SAG), 2 * steepest / _WIDEST_STEP)
        counts = np.maximum(np.ceil(steps * (ends - begins)), 1).astype(int)
        if len(counts) % 2 and steepest.all():
            counts += counts % 2  # A circle is written as two halves, so it needs a point opposite its first.
        sides, nth = count_through(counts)
        fractions = begins[sides] + nth * ((ends - begins) / counts)[sides]
        traced = starts[sides] + spans[sides] * _bow(fractions, leans[sides])
        return np.where(steepest[sides] > 0, traced, self.points[sides]), sides


def find_bows(points: Points, is_loose: Bools, noise: float) -> Bows | None:
    """Find the curves along a closed polygon, or return None if it has none. Only loose sides may bow."""
    tolerance = max(NOISE_MARGIN * noise, _LEAST_TOLERANCE)
    if is_loose.all() and (circle := _find_even_circle(points, tolerance)):
        return circle
    corners = _find_corners(points, is_loose, tolerance)
    if len(corners) < 3 or (points[corners] == successors(points[corners])).any():
        return None
    leans = _Polygon(points[corners], is_loose[corners], tolerance).find_leans()
    if not leans.any():
        return None
    chords = (np.searchsorted(corners, np.arange(len(points)), side="right") - 1) % len(corners)
    return Bows(points, chords, corners, leans)


def list_stretches(is_in: Bools) -> list[Ints]:
    """Return the indices of each unbroken stretch of true values round a loop."""
    if is_in.all():
        return [np.arange(len(is_in))]
    firsts, lasts = np.flatnonzero(is_in & ~predecessors(is_in)), np.flatnonzero(is_in & ~successors(is_in))
    if len(firsts) and lasts[0] < firsts[0]:
        lasts = np.append(lasts[1:], lasts[0] + len(is_in))
    return [np.arange(first, last + 1) % len(is_in) for first, last in zip(firsts, lasts, strict=True)]


def _bow(fractions: Floats, leans: Floats) -> Points:
    """Return points of curves from 0 to 1. Each is an arc whose lean changes evenly from the first to the second."""
    lean = leans[:, 0] + fractions * (leans[:, 1] - leans[:, 0])
    chords = fractions * np.sinc(fractions * lean / np.pi) / np.sinc(lean / np.pi)
    return np.asarray(chords * np.exp(1j * (fractions - 1) * lean))


def _slide_on_rails(fractions: Floats, points: Points, rails: Points, leans: Floats) -> Floats:
    """Return the fractions at which curves from 0 to 1 meet the rails through points of their chords.

    A chord's ends lie on either side of its rail, so its curve crosses that too, however shallow their angle is.
    """
    sliding = np.flatnonzero((rails != 0) & (fractions > 0))
    points, rails, leans = points[sliding], rails[sliding], leans[sliding]
    lows: Floats = np.zeros(len(sliding))
    highs: Floats = np.ones(len(sliding))
    for _ in range(_HALVINGS):
        middles = (lows + highs) / 2
        is_short = ((_bow(middles, leans) - points) / rails).imag * (-points / rails).imag > 0
        lows, highs = np.where(is_short, middles, lows), np.where(is_short, highs, middles)
    slid = fractions.copy()
    slid[sliding] = (lows + highs) / 2
    return slid


def _find_even_circle(points: Points, tolerance: float) -> Bows | None:
    """Return the circle of a regular polygon of enough sides. Most holes are that, and there may be thousands."""
    count, spokes = len(points), points - points.sum() / len(points)
    step = math.copysign(math.tau / count, (spokes[1] * spokes[0].conjugate()).imag)
    every = np.arange(count)
    if abs(step) > COARSEST_SIDE or np.abs(spokes - spokes[0] * np.exp(1j * step * every)).max() > tolerance:
        return None
    return Bows(points, every, every, np.full((count, 2), step / 2))


def _find_corners(points: Points, is_loose: Bools, tolerance: float) -> Ints:
    """Return the points at which the polygon turns, and those at which its loose stretches end."""
    before, across = points - predecessors(points), successors(points) - predecessors(points)
    is_corner = np.abs((before * across.conj()).imag) > tolerance * np.abs(across)
    is_corner |= is_loose != predecessors(is_loose)
    if not is_corner.all():
        # The points that give the shape may not stand out from near neighbors. Of points in line, any may be kept.
        kept = simplify_indices(as_pairs(points), True, tolerance)
        is_corner[kept] = True
    return np.flatnonzero(is_corner)


class _Polygon:
    """A polygon that turns at every point, while its sides are being sorted into arcs, curves and lines."""

    def __init__(self, points: Points, is_loose: Bools, tolerance: float) -> None:
        self.points, self.tolerance = points, tolerance
        ends = successors(points)
        sides = ends - points
        self.lengths = np.abs(sides)
        self.turns = np.angle(sides * predecessors(sides).conj())
        # A side leans by the angle that it fills as seen from any other point of its circle.
        viewpoints = np.array([predecessors(points), successors(ends)])
        self.guesses = np.angle((ends - viewpoints) * (points - viewpoints).conj()).T
        self.slack = 2 * tolerance * (1 / predecessors(self.lengths) + 1 / self.lengths)
        """Radians by which noise may have changed the turn at each point."""
        self.is_open = is_loose.copy()
        """The sides that are not settled yet."""
        self.leans = np.zeros((len(points), 2))

    def find_leans(self) -> Floats:
        """Settle the sides, the surest first: long arcs, tangent arcs, other curves, and short even arcs."""
        arcs = self._list_arcs()
        for sides in arcs:
            self._try_arc(sides, is_last_chance=False)
        if self.is_open.any():
            is_even = np.abs(self.lengths - predecessors(self.lengths)) <= 2 * self.tolerance
            beside = np.minimum(predecessors(self.turns) * self.turns, successors(self.turns) * self.turns)
            is_even &= beside < _TANGENT_TURN * self.turns**2
            for point in np.flatnonzero(is_even & self.is_open & (np.abs(self.turns) <= _COARSEST_TANGENT_SIDE)):
                self._try_arc(np.array([point - 1, point]) % len(self.points), is_last_chance=False)
            self._bow_smooth_curves()
            for sides in arcs:
                self._try_arc(sides, is_last_chance=True)
        return self.leans

    def _list_arcs(self) -> list[Ints]:
        """Return the rows of sides in which every four points are on a circle, the longest first."""
        lengths, count = self.lengths, len(self.points)
        near = np.max([shift_rows(lengths, step) for step in (-2, -1, 1, 2)], axis=0)
        is_short = self.is_open & (lengths <= _UNEVEN * near)
        is_gentle = np.abs(self.turns) <= _COARSEST_TANGENT_SIDE
        agrees = np.abs(self.guesses[:, 0] - self.guesses[:, 1]) <= (self.slack + successors(self.slack)) / 2
        is_inner = agrees & is_gentle & successors(is_gentle) & is_short & predecessors(is_short) & successors(is_short)
        rows = [(row[0] - 1 + np.arange(min(len(row) + 2, count))) % count for row in list_stretches(is_inner)]
        return sorted(rows, key=len, reverse=True)

    def _try_arc(self, sides: Ints, is_last_chance: bool) -> None:
        """Make an arc of those of the sides that are still open, if there is evidence enough for it."""
        sides = sides[self.is_open[sides]]
        if len(sides) < 2 or (np.diff(sides) % len(self.points) != 1).any():
            return
        before, after = sides[0] - 1, (sides[-1] + 1) % len(self.points)
        radius = fit_radius(self.points[np.append(sides, after)], self.tolerance)
        if radius is None:
            return
        leans = np.arcsin(np.minimum(self.lengths[sides] / 2 / radius, 1)) * np.sign(self.turns[sides[1]])
        kinks = self.turns[[sides[0], after]] - leans[[0, -1]] - [self.leans[before, 1], self.leans[after, 0]]
        is_tangent = np.abs(kinks) <= np.minimum(self.slack[[sides[0], after]], np.abs(leans[[0, -1]]) / 4)
        if 2 * np.abs(leans).max() > (_COARSEST_TANGENT_SIDE if is_tangent.all() else COARSEST_SIDE):
            return
        is_even = np.ptp(self.lengths[sides]) <= 2 * self.tolerance
        if len(sides) >= _SURE_SIDES or is_tangent.all() or (is_even and (is_tangent.any() or is_last_chance)):
            self.leans[sides] = leans[:, None]
            self.is_open[sides] = False

    def _bow_smooth_curves(self) -> None:
        """Bow the long rows of sides along which the curvature changes little by little, as round an ellipse."""
        lengths, before = self.lengths, predecessors(self.lengths)
        curvatures = 2 * self.turns / (lengths + before)
        is_smooth = (np.abs(self.turns) <= COARSEST_SIDE) & self.is_open & predecessors(self.is_open)
        is_smooth &= np.maximum(lengths, before) <= _SMOOTH_CHANGE * np.minimum(lengths, before)
        here, there = curvatures, successors(curvatures)
        is_steady = np.maximum(here**2, there**2) <= _SMOOTH_CHANGE * here * there
        # Where the curve changes hands, its curvature keeps rising or falling, at about the same rate.
        changes = there - here
        rates = np.array([predecessors(changes), successors(changes)]) * np.sign(changes)
        is_changing_hands = (_SMOOTH_CHANGE * rates >= np.abs(changes)).all(axis=0)
        for inner in list_stretches(is_smooth & successors(is_smooth) & (is_steady | is_changing_hands)):
            if len(inner) + 2 < _SMOOTH_SIDES:
                continue
            self._bow_row(inner)

    def _bow_row(self, inner: Ints) -> None:
        """Bow each side of a row as the cubic through four points does, and the side past each end likewise."""
        own, before, after = (
            lengths[inner] for lengths in (self.lengths, predecessors(self.lengths), successors(self.lengths))
        )
        # A sixth of the rate at which the curvature changes along each side.
        rates = (self.guesses[inner, 1] - self.guesses[inner, 0]) / own / (before + own + after)
        self.leans[inner] = self.guesses[inner] + (rates * own)[:, None] * np.column_stack([before, -after])
        self.is_open[inner] = False
        first, last = inner[0] - 1, (inner[-1] + 1) % len(self.lengths)
        if self.is_open[first]:
            self.leans[first] = self.guesses[first, 1] - rates[0] * before[0] * (own[0] + np.array([before[0], 0]))
        if self.is_open[last]:
            self.leans[last] = self.guesses[last, 0] + rates[-1] * after[-1] * (own[-1] + np.array([0, after[-1]]))
        self.is_open[[first, last]] = False


def fit_radius(points: Points, tolerance: float) -> float | None:
    """Return the radius of the circle on which all the points lie, or None if there is none."""
    points = points - points.mean()
    squares = np.abs(points) ** 2
    # The least-squares center c solves c sum(|z|^2) + conj(c) sum(z^2) = sum(z |z|^2).
    spread, skew, moment = squares.sum(), (points**2).sum(), points @ squares
    determinant = spread**2 - abs(skew) ** 2
    if determinant <= 0:
        return None
    radii = np.abs(points - (spread * moment - skew * moment.conjugate()) / determinant)
    return float(radii.mean()) if np.ptp(radii) <= 2 * tolerance else None
