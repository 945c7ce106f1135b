"""Circular arcs in 2D, and finding them in finely divided curves.

An arc is given by its ends and its bulge: the tangent of a quarter of its sweep, positive anticlockwise.
"""

import bisect
import math

import numpy as np

from .plane import cross, left_of, rotate_2d
from .space import Floats, distance_to_segment, dot, norm, predecessors, successors

_ON_ARC = 0.004
"""mm from a point to the arc that replaces it."""
_OFF_CHORD = 0.02
"""mm from the middle of an edge to that arc. A real straight edge lies farther off."""
_CORNER = math.radians(20)
_WIDEST = math.pi + 0.05
_WIDEST_CUBIC = math.radians(30)
"""Such a Bezier curve keeps within 4e-7 of the radius."""


def circle_through(a: Floats, b: Floats, c: Floats) -> Floats | None:
    """The center, or None if the points are in line."""
    one, other = b - a, c - a
    slant = 2 * float(cross(one, other))
    if abs(slant) <= 1e-12 * float(norm(one) * norm(other)):
        return None
    return a - left_of(other * (one @ one) - one * (other @ other)) / slant


def fitted_arcs(points: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Fewer points, and the bulge of the edge that leaves each."""
    before, after = points - predecessors(points), successors(points) - points
    turns = np.abs(np.arctan2(cross(before, after), dot(before, after)))
    if closed:  # From its sharpest corner, which no arc passes.
        start = int(np.argmax(turns.round(6)))
        points, turns = (np.concatenate([each[start:], each[: start + 1]]) for each in (points, turns))
    corners = [*np.flatnonzero(turns[:-1] > _CORNER).tolist(), len(points) - 1]
    kept, bulges = [0], []
    while (first := kept[-1]) < len(points) - 1:
        last = corners[bisect.bisect_right(corners, first)]
        if (bulge := _bulge(points[first : last + 1])) is None:
            ends = range(first + 2, last)
            last = first + 1 + bisect.bisect_left(ends, True, key=lambda end: _bulge(points[first : end + 1]) is None)  # noqa: B023
            bulge = _bulge(points[first : last + 1])
        kept.append(last)
        bulges.append(bulge or 0.0)
    return (points[kept[:-1]], np.array(bulges)) if closed else (points[kept], np.array([*bulges, 0.0]))


def split_arc(start: Floats, end: Floats, bulge: float, widest: float) -> tuple[Floats, float, float]:
    """Points that part an arc into equal ones of at most `widest` radians, with their signed sweep and radius."""
    sweep, chord = 4 * math.atan(bulge), complex(*(end - start))
    count = math.ceil(abs(sweep) / widest)
    turns = np.arange(count + 1) * sweep / count
    steps = chord * np.sin(turns / 2) / math.sin(sweep / 2) * np.exp(0.5j * (turns - sweep))
    return start + np.column_stack([steps.real, steps.imag]), sweep / count, abs(chord / 2 / math.sin(sweep / 2))


def cubics_of(start: Floats, end: Floats, bulge: float) -> Floats:
    """(n, 3, 2): an arc as Bezier curves, each by its two handles and its end."""
    points, sweep, _ = split_arc(start, end, bulge, _WIDEST_CUBIC)
    handles = np.diff(points, axis=0) / 3 / math.cos(sweep / 4) ** 2
    return np.stack(
        [points[:-1] + rotate_2d(handles, -sweep / 2), points[1:] - rotate_2d(handles, sweep / 2), points[1:]], 1
    )


def _bulge(points: Floats) -> float | None:
    """That of one line or arc along all the points, if there is one."""
    if len(points) == 2 or distance_to_segment(points, points[0], points[-1]).max() <= _ON_ARC:
        return 0.0
    lengths = norm(np.diff(points, axis=0))
    middle = min(int(np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)) + 1, len(points) - 2)
    center = circle_through(points[0], points[middle], points[-1])
    if center is None:
        return None
    spokes = points - center
    radius, turns = norm(spokes[0]), np.arctan2(cross(spokes[:-1], spokes[1:]), dot(spokes[:-1], spokes[1:]))
    fits = np.abs(norm(spokes) - radius).max() <= _ON_ARC and lengths.max() ** 2 / 8 / radius <= _OFF_CHORD
    one_way = np.abs(turns).sum() - abs(turns.sum()) <= _ON_ARC / radius
    return math.tan(turns.sum() / 4) if fits and one_way and abs(turns.sum()) <= _WIDEST else None
