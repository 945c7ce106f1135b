"""Polygons and segments in 2D."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .space import Bools, Floats, Ints, distance_to_segment, dot, norm, predecessors, successors

_PAIRS_AT_ONCE = 500_000
_QUARTER_TURN = np.array([-1.0, 1.0])
_PARALLEL_DIVISOR = 1e-200
"""Stands in for a cross product of 0. It is far below any real one, and yet no quotient by it overflows."""


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def left_of(vectors: Floats) -> Floats:
    return vectors[..., ::-1] * _QUARTER_TURN


def rotate_2d(points: Floats, radians: float) -> Floats:
    return points * np.cos(radians) + left_of(points) * np.sin(radians)


def intersect_lines(start: Floats, direction: Floats, other_start: Floats, other_direction: Floats) -> Floats:
    """Return how many `direction`s from `start` each line meets the other line.

    The arguments are (..., 2) and broadcast together. The lines have no ends, so the answer may be negative. The
    meeting point is `start + answer[..., None] * direction`.

    The answer is always finite, and no warning is raised. Lines that are exactly parallel give a huge number of either
    sign (1e200 times the cross product of their offset and `other_direction`), so they fail any test of range. Lines
    that lie exactly on each other give 0, and so does an `other_direction` of no length. A caller that must treat
    nearly parallel lines apart tests their `cross` against a tolerance of its own.
    """
    slant = cross(direction, other_direction)
    divisor = np.where(np.abs(slant) < _PARALLEL_DIVISOR, _PARALLEL_DIVISOR, slant)
    return cross(other_start - start, other_direction) / divisor


def signed_area(polygon: Floats) -> float:
    """Positive for a polygon that runs anticlockwise."""
    shifted = polygon - polygon[0]
    return float(cross(shifted[:-1], shifted[1:]).sum()) / 2


def centroid(polygon: Floats) -> Floats:
    shifted = polygon - polygon[0]
    areas = cross(shifted[:-1], shifted[1:])
    return np.asarray(polygon[0] + areas @ (shifted[:-1] + shifted[1:]) / 3 / areas.sum())


def is_convex(polygon: Floats, reach: float) -> bool:
    """Whether it goes once round, always turning the same way, and is nowhere as thin as `reach`."""
    edges = successors(polygon) - polygon
    turns = np.arctan2(cross(predecessors(edges), edges), dot(predecessors(edges), edges))
    once_round = abs(np.abs(turns).sum() - 2 * np.pi) < 1e-9
    return bool(once_round and norm(edges).min() > 100 * reach and np.abs(turns).max() < 3)


def contains(polygon: Floats, points: Floats) -> Bools:
    """Which of the (n, 2) points lie inside the polygon."""
    start = polygon[None] - points[:, None]
    end = np.roll(start, -1, axis=1)
    straddles = (start[..., 1] > 0) != (end[..., 1] > 0)
    on_the_right = (cross(start, end) > 0) == (end[..., 1] > start[..., 1])
    return (straddles & on_the_right).sum(axis=1) % 2 == 1


def on_the_left(polygon: Floats, point: Floats, direction: Floats) -> Floats:
    """What is left of a polygon on the left of a line."""
    heights = cross(direction, polygon - point)
    after, following = successors(heights), successors(polygon)
    passes = heights * after < 0
    meets = polygon + (following - polygon) * (heights / np.where(passes, heights - after, 1))[:, None]
    return np.stack([polygon, meets], axis=1)[np.column_stack([heights >= 0, passes])]


def spans_inside(line: Floats, loops: Sequence[Floats]) -> Floats:
    """(n, 2): the fractions between which a line runs within an odd number of the loops, drawn on both ways."""
    along = line[1] - line[0]
    starts = np.concatenate(loops) - line[0]
    ends = np.concatenate([successors(loop) for loop in loops]) - line[0]
    here, there = cross(along, starts), cross(along, ends)
    passes = (here > 0) != (there > 0)
    meets = starts[passes] + (ends - starts)[passes] * (here[passes] / (here - there)[passes])[:, None]
    return np.sort(meets @ along / (along @ along)).reshape(-1, 2)


def circle(center: Floats, radius: float, sag: float) -> Floats:
    """Anticlockwise, with edges that keep within `sag` of it."""
    count = 4 * max(3, math.ceil(np.pi / 4 * math.sqrt(radius / 2 / sag)))
    angles = np.arange(count) * math.tau / count
    return center + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def touching_segments(starts: Floats, ends: Floats, reach: float, skip: tuple[int, ...] = ()) -> Ints:
    """The (n, 2) pairs of segments that cross or come within `reach`, lower index first.

    Pairs whose indices differ by a number in `skip` are left out.
    """
    found: list[Ints] = [np.empty((0, 2), int)]
    for one, other in _pairs_with_meeting_boxes(starts, ends, reach):
        for apart in skip:
            wanted = np.abs(one - other) != apart
            one, other = one[wanted], other[wanted]
        if not len(one):
            continue
        a, b, c, d = starts[one], ends[one], starts[other], ends[other]
        # Sides are judged beyond the reach, or rounding would cross collinear segments.
        meet = _straddle(a, b, c, d, reach) & _straddle(c, d, a, b, reach)
        near = distance_to_segment(np.array([a, b, c, d]), np.array([c, c, a, a]), np.array([d, d, b, b]))
        meet |= near.min(axis=0) <= reach
        found.append(np.sort(np.column_stack([one[meet], other[meet]]), axis=1))
    return np.concatenate(found)


def self_crossings(points: Floats, reach: float, closed: bool = True) -> Ints:
    """Pairs of a polyline's edges that touch though they are not neighbors."""
    ends = successors(points) if closed else points[1:]
    return touching_segments(points[: len(ends)], ends, reach, skip=(1, len(points) - 1))


def meeting_fraction(a: Floats, b: Floats, c: Floats, d: Floats) -> float:
    """How far along a-b it meets c-d, from 0 to 1."""
    along, other_along = b - a, d - c
    if abs(cross(along, other_along)) > 1e-9 * math.hypot(*along) * math.hypot(*other_along):
        return min(max(float(intersect_lines(a, along, c, other_along)), 0.0), 1.0)
    return float(np.argmin(distance_to_segment(np.array([a, b]), c, d)))


def convex_hull(points: Floats) -> Floats:
    """Corners of the hull, anticlockwise."""
    ordered = points[np.lexsort(points.T[::-1])].tolist()
    hull: list[list[float]] = []
    for sweep in (ordered, ordered[::-1]):
        floor = len(hull) + 1
        for point in sweep:
            x, y = point
            while len(hull) > floor:
                (ax, ay), (bx, by) = hull[-2], hull[-1]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                hull.pop()
            hull.append(point)
        hull.pop()
    return np.array(hull)


def _straddle(a: Floats, b: Floats, c: Floats, d: Floats, reach: float) -> Bools:
    margin = reach * 1e-3 * np.hypot(*(b - a).T)
    one, other = cross(b - a, c - a), cross(b - a, d - a)
    return (np.minimum(one, other) < -margin) & (np.maximum(one, other) > margin)


def _pairs_with_meeting_boxes(starts: Floats, ends: Floats, reach: float) -> Iterator[tuple[Ints, Ints]]:
    """Sweep along the longer axis, in batches that bound the memory."""
    low, high = np.minimum(starts, ends), np.maximum(starts, ends) + reach
    along = int(np.argmax(high.max(axis=0) - low.min(axis=0)))
    order = np.argsort(low[:, along], kind="stable")
    rank = np.arange(len(order))
    counts = np.searchsorted(low[order, along], high[order, along], side="right") - rank - 1
    for batch in np.array_split(rank, min(len(rank), 1 + counts.sum() // _PAIRS_AT_ONCE)):
        first = np.repeat(batch, counts[batch])
        nth = np.arange(len(first)) - np.repeat(np.cumsum(counts[batch]) - counts[batch], counts[batch])
        one, other = order[first], order[first + 1 + nth]
        meet = (low[one, 1 - along] <= high[other, 1 - along]) & (low[other, 1 - along] <= high[one, 1 - along])
        yield one[meet], other[meet]
