"""Finding the circles, arcs and straight edges that a modelled part's cuts were made of.

A cut arrives as a polygon. Its curves are fine chords, and clipping has cut some of those short:

      line      . - o - .                   The corners of the chords lie on the true arc. The two ends, x, may lie
    o-------x.'           '.x-------o       on a chord, and so a little inside it.

Arcs are given by their ends and bulges, as in `arcs`.
"""

import bisect
import itertools
import math
from dataclasses import dataclass

import numpy as np

from .plane import cross, signed_area
from .polyline import simplify_indices
from .space import Floats, dot, norm, predecessors, successors

_IN_LINE = 1e-3
"""mm. A point this near to the line between its neighbors is no corner."""
_OFF_ARC = 0.004
"""mm from a corner of the chords to the arc."""
_CLIPPED = 0.008
"""The same for a point that may lie on a chord."""
_OFF_CHORD = 0.02
"""mm from the middle of a chord to its arc. A real straight edge lies farther off."""
_SHARPEST_STEP = math.radians(31)
"""Even the smallest circle is made of twelve chords. A point that turns by more is a corner."""
_FEWEST_CHORDS = 3
"""Any two edges have a circle through their ends, so two prove nothing."""
_WIDEST_ARC = math.pi + 0.05
"""Radians. Toward a whole circle the bulge grows without limit, so a wider arc is written as two."""
_TURN_DECIMALS = 6
"""Turns that agree to so many decimals of a radian are alike, so that noise cannot pick the sharpest."""


@dataclass(frozen=True)
class Circle:
    center: Floats
    radius: float


def find_circle(loop: Floats) -> Circle | None:
    """Return the circle that a closed (k, 2) polygon stands for, or None if it is not round."""
    if len(loop) < math.tau / _SHARPEST_STEP:
        return None
    return _fit_circle(np.concatenate([loop, loop[:1]]), _CLIPPED)


def fit_true_arcs(points: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Replace the fine chords of a (k, 2) polyline, in mm, with as few arcs as they were made from.

    Returns the points that are left, and the bulge of the edge that leaves each. A circle is two points, whose
    bulges are exactly 1 or -1.
    """
    if closed and (circle := find_circle(points)):
        ends = circle.center + np.array([(circle.radius, 0), (-circle.radius, 0)])
        return ends, np.full(2, math.copysign(1, signed_area(points)))
    if len(kept := simplify_indices(points, closed, _IN_LINE)) > closed + 1:
        points = points[kept]
    before, after = points - predecessors(points), successors(points) - points
    turns, lengths = np.abs(np.arctan2(cross(before, after), dot(before, after))), norm(after)
    if not closed:
        turns[[0, -1]] = math.pi
    is_straight = lengths * np.minimum(turns, successors(turns)) / 8 > _OFF_CHORD
    ends_run = (turns > _SHARPEST_STEP) | is_straight | predecessors(is_straight)
    if closed:
        start = int(np.argmax(ends_run * math.tau + turns.round(_TURN_DECIMALS) if ends_run.any() else lengths))
        points, ends_run = (np.concatenate([values[start:], values[: start + 1]]) for values in (points, ends_run))
    ends_run[[0, -1]] = True
    edges = [
        edge
        for first, last in itertools.pairwise(np.flatnonzero(ends_run).tolist())
        for edge in _fit_run(points[first : last + 1])
    ]
    if not closed:
        edges.append((points[-1], 0.0))
    return np.array([start for start, _ in edges]), np.array([bulge for _, bulge in edges])


def _fit_run(points: Floats) -> list[tuple[Floats, float]]:
    """Return the start and the bulge of each arc or line along points that have no corner between them."""
    joints = [0]
    while (first := joints[-1]) < len(points) - 1:
        last = first + _count_chords(points[first:])
        # The arc before may have taken this one's first chords. They belong to whichever has more.
        if len(joints) > 1 and last - first > first - joints[-2]:
            joints[-1] = min(first, last - _count_chords(points[joints[-2] : last + 1][::-1]))
        joints.append(last)
    stretches = (points[first : last + 1] for first, last in itertools.pairwise(joints) if last > first)
    return [edge for stretch in stretches for edge in _write_arc(stretch)]


def _count_chords(points: Floats) -> int:
    """Return how many edges from the first point one arc replaces, or 1 if no arc begins there."""
    most = len(points) - 1
    if most < _FEWEST_CHORDS:
        return 1

    def fails(count: int) -> bool:
        return _fit_circle(points[: count + 1]) is None

    good, trial = 1, _FEWEST_CHORDS
    while not fails(trial):  # Growing by steps keeps the work in proportion to the arc, however long the run is.
        if trial == most:
            return most
        good, trial = trial, min(8 * trial, most)
    return good if good == 1 else good + bisect.bisect_left(range(good + 1, trial), True, key=fails)


def _fit_circle(points: Floats, tolerance: float = _OFF_ARC) -> Circle | None:
    """Return the circle that an open row of chords follows, by least squares, or None if there is none."""
    inner = points[1:-1] if len(points) > _FEWEST_CHORDS + 2 else points
    middle = inner.sum(axis=0) / len(inner)
    offsets = inner - middle
    (xx, xy), (_, yy) = (offsets.T @ offsets).tolist()
    if (determinant := xx * yy - xy * xy) <= 0:
        return None
    u, v = (dot(offsets, offsets) @ offsets / 2).tolist()
    center = middle + ((u * yy - v * xy) / determinant, (v * xx - u * xy) / determinant)
    spokes = points - center
    radii = norm(spokes)
    radius = float(radii[1:-1].sum()) / (len(points) - 2)
    errors, steps = radii - radius, cross(spokes[:-1], spokes[1:])
    if np.abs(errors[1:-1]).max() > tolerance or not all(-_CLIPPED <= errors[k] <= tolerance for k in (0, -1)):
        return None
    runs_one_way = np.abs(steps).sum() - abs(steps.sum()) <= tolerance * radius
    is_fine = norm(points[1:] - points[:-1]).max() ** 2 / 8 / radius <= _OFF_CHORD
    return Circle(center, radius) if runs_one_way and is_fine else None


def _write_arc(points: Floats) -> list[tuple[Floats, float]]:
    """Return the start and the bulge of the one or two arcs along the points, or of their edges if they are no arc."""
    circle = _fit_circle(points) if len(points) > _FEWEST_CHORDS else None
    if not circle:
        return [(point, 0.0) for point in points[:-1]]
    spokes = points - circle.center
    sweep = float(np.arctan2(cross(spokes[:-1], spokes[1:]), dot(spokes[:-1], spokes[1:])).sum())

    def on_arc(fraction: float) -> Floats:
        angle = math.atan2(spokes[0, 1], spokes[0, 0]) + fraction * sweep
        return circle.center + circle.radius * np.array([math.cos(angle), math.sin(angle)])

    if abs(sweep) <= _WIDEST_ARC:
        return [(points[0], _bulge_through(points[0], on_arc(0.5), points[-1]))]
    return [
        (points[0], _bulge_through(points[0], on_arc(0.25), on_arc(0.5))),
        (on_arc(0.5), _bulge_through(on_arc(0.5), on_arc(0.75), points[-1])),
    ]


def _bulge_through(start: Floats, middle: Floats, end: Floats) -> float:
    """The chords to and from any point of an arc turn by half of its sweep."""
    one, other = middle - start, end - middle
    return math.tan(math.atan2(cross(one, other), one @ other) / 2)
