"""Circular arcs in 2D, and finding them in finely divided curves.

An arc is given by its ends and its bulge, as in DXF: the tangent of a quarter of its sweep, positive anticlockwise.
A straight line has a bulge of 0.
"""

import bisect
import math

import numpy as np

from .plane import cross, left_of, rotate_2d
from .space import Floats, distance_to_segment, dot, norm, predecessors, successors

_FIT_ERROR = 0.004
"""mm from a point to the arc that replaces it."""
_OFF_CHORD = 0.02
"""mm from the middle of an edge to that arc. A real straight edge lies farther off."""
_ARC_ENDING_TURN = math.radians(20)
"""A point at which a polyline turns by more is a corner, which no arc passes."""
_TURN_DECIMALS = 6
"""Turns that agree to so many decimals of a radian are alike, so that noise cannot pick the sharpest."""
_WIDEST_FIT = math.pi + 0.05
"""Radians. Toward a whole circle, the bulge grows without limit."""
_WIDEST_CUBIC = math.radians(30)
"""A Bezier curve of this sweep keeps within 4e-7 of the radius."""
_IN_LINE_SINE = 1e-12
"""Three points are in line if twice the sine of the angle at the first is no more than this."""


def circle_through(a: Floats, b: Floats, c: Floats) -> Floats | None:
    """Return the center of the circle through three points, or None if they are in line."""
    one, other = b - a, c - a
    determinant = 2 * float(cross(one, other))
    if abs(determinant) <= _IN_LINE_SINE * float(norm(one) * norm(other)):
        return None
    return a - left_of(other * (one @ one) - one * (other @ other)) / determinant


def fit_arcs(points: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Replace runs of a polyline's (k, 2) points, in mm, with arcs and lines.

    Returns the points that are left, and the bulge of the edge that leaves each. A closed polyline then starts at its
    sharpest corner.
    """
    before, after = points - predecessors(points), successors(points) - points
    turns = np.abs(np.arctan2(cross(before, after), dot(before, after)))
    if closed:
        start = int(np.argmax(turns.round(_TURN_DECIMALS)))
        points, turns = (np.concatenate([values[start:], values[: start + 1]]) for values in (points, turns))
    corners = [*np.flatnonzero(turns[:-1] > _ARC_ENDING_TURN).tolist(), len(points) - 1]
    kept, bulges = [0], []
    while (first := kept[-1]) < len(points) - 1:
        next_corner = corners[bisect.bisect_right(corners, first)]
        edge_count, bulge = _fit_longest_arc(points[first : next_corner + 1])
        kept.append(first + edge_count)
        bulges.append(bulge)
    if closed:
        return points[kept[:-1]], np.array(bulges)
    return points[kept], np.array([*bulges, 0.0])


def split_arc(start: Floats, end: Floats, bulge: float, widest: float) -> tuple[Floats, float, float]:
    """Divide an arc into n equal arcs of at most `widest` radians. The bulge must not be 0.

    Returns their (n + 1, 2) ends, the signed sweep of one of them, and the radius.
    """
    sweep, chord = 4 * math.atan(bulge), complex(*(end - start))
    count = math.ceil(abs(sweep) / widest)
    turns = np.arange(count + 1) * sweep / count
    steps = chord * np.sin(turns / 2) / math.sin(sweep / 2) * np.exp(0.5j * (turns - sweep))
    return start + np.column_stack([steps.real, steps.imag]), sweep / count, abs(chord / 2 / math.sin(sweep / 2))


def arc_to_cubics(start: Floats, end: Floats, bulge: float) -> Floats:
    """Return an arc as (n, 3, 2) cubic Bezier curves, each by its two handles and its end."""
    points, sweep, _ = split_arc(start, end, bulge, _WIDEST_CUBIC)
    handles = np.diff(points, axis=0) / 3 / math.cos(sweep / 4) ** 2
    return np.stack(
        [points[:-1] + rotate_2d(handles, -sweep / 2), points[1:] - rotate_2d(handles, sweep / 2), points[1:]], 1
    )


def _fit_longest_arc(points: Floats) -> tuple[int, float]:
    """Return how many edges from the first point one arc or line can replace, and its bulge."""
    edge_count, bulge = len(points) - 1, _fit_bulge(points)
    if bulge is None:
        counts = range(2, edge_count)
        edge_count = 1 + bisect.bisect_left(counts, True, key=lambda count: _fit_bulge(points[: count + 1]) is None)
        bulge = _fit_bulge(points[: edge_count + 1])
    return edge_count, bulge or 0.0


def _fit_bulge(points: Floats) -> float | None:
    """Return the bulge of one line or arc along all the points, or None if there is none."""
    if len(points) == 2 or distance_to_segment(points, points[0], points[-1]).max() <= _FIT_ERROR:
        return 0.0
    lengths = norm(np.diff(points, axis=0))
    middle = min(int(np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)) + 1, len(points) - 2)
    center = circle_through(points[0], points[middle], points[-1])
    if center is None:
        return None
    spokes = points - center
    radius, turns = norm(spokes[0]), np.arctan2(cross(spokes[:-1], spokes[1:]), dot(spokes[:-1], spokes[1:]))
    fits = np.abs(norm(spokes) - radius).max() <= _FIT_ERROR and lengths.max() ** 2 / 8 / radius <= _OFF_CHORD
    runs_one_way = np.abs(turns).sum() - abs(turns.sum()) <= _FIT_ERROR / radius
    return math.tan(turns.sum() / 4) if fits and runs_one_way and abs(turns.sum()) <= _WIDEST_FIT else None
