"""Vectors, lines, polygons and segments in 2D.

A polygon is a (k, 2) array of its corners. It does not repeat the first one at its end.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .space import Bools, Floats, Ints, distance_to_segment, dot, norm, predecessors, successors

Points = NDArray[np.complexfloating[Any, Any]]
"""Points as complex numbers, so that a product turns them and a quotient holds an angle."""

_QUARTER_TURN = np.array([-1.0, 1.0])
_NO_SPAN = 1e-6
"""Fraction of a line. A shorter stretch of it only touches a loop."""
_QUICK_PASSES = 2
"""Of numpy over a chain of the hull, before a loop in Python takes over."""
_SEGMENT_PAIRS_AT_ONCE = 500_000
"""Bounds the memory that a search for touching segments takes."""
_PARALLEL_DIVISOR = 1e-200
"""Stands in for a cross product of 0. It is far below any real one, and yet no quotient by it overflows."""
_PARALLEL_SEGMENTS = 1e-9
"""Radians. Segments that meet at less than this overlap, and have no one meeting point."""
_FULL_TURN_ERROR = 1e-9
"""Radians that rounding may add to the turns of a polygon that goes once round."""
_NEEDLE_TURN = 3
"""Radians. A corner that turns more is a needle, whose two sides may touch."""
_SHORT_EDGE = 100
"""Times the tolerance. The neighbors of a shorter edge may touch."""
_SIDE_MARGIN = 1e-3
"""Fraction of the tolerance. A point nearer to a line is on neither side, or rounding would cross collinear edges."""


def as_complex(points: Floats) -> Points:
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def as_pairs(points: Points | list[complex]) -> Floats:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def cross(a: Floats, b: Floats) -> Floats:
    """Return the cross products of (..., 2) vectors. They are positive where `b` points to the left of `a`."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def left_of(vectors: Floats) -> Floats:
    """Turn (..., 2) vectors a quarter turn anticlockwise."""
    return vectors[..., ::-1] * _QUARTER_TURN


def rotate_2d(points: Floats, radians: float) -> Floats:
    """Turn (..., 2) points anticlockwise about the origin."""
    return points * math.cos(radians) + left_of(points) * math.sin(radians)


def move_points(points: Floats, moves: Floats) -> Floats:
    """Apply a 3 x 3 move to (..., 2) points: one move to them all, or its own to each."""
    return np.asarray(np.einsum("...ij,...j->...i", moves[..., :2, :2], points) + moves[..., :2, 2])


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


def meeting_fraction(a: Floats, b: Floats, c: Floats, d: Floats) -> float:
    """Return how far along the segment a-b it meets c-d, from 0 to 1.

    Parallel segments meet at whichever of `a` and `b` is nearer to c-d.
    """
    along, other_along = b - a, d - c
    if abs(cross(along, other_along)) > _PARALLEL_SEGMENTS * math.hypot(*along) * math.hypot(*other_along):
        return min(max(float(intersect_lines(a, along, c, other_along)), 0.0), 1.0)
    return float(np.argmin(distance_to_segment(np.array([a, b]), c, d)))


def signed_area(polygon: Floats) -> float:
    """Return a polygon's area, which is positive if it runs anticlockwise."""
    spokes = polygon - polygon[0]
    return float(cross(spokes[:-1], spokes[1:]).sum()) / 2


def centroid(polygon: Floats) -> Floats:
    """Return the center of a polygon's area, which must not be 0."""
    spokes = polygon - polygon[0]
    areas = cross(spokes[:-1], spokes[1:])
    return np.asarray(polygon[0] + areas @ (spokes[:-1] + spokes[1:]) / 3 / areas.sum())


def is_convex(polygon: Floats, tolerance: float) -> bool:
    """Tell whether a polygon is so plainly convex that no two of its edges can come within `tolerance`.

    It must go once round, always turn the same way, and have neither a very short edge nor a needle.
    """
    edges = successors(polygon) - polygon
    turns = np.arctan2(cross(predecessors(edges), edges), dot(predecessors(edges), edges))
    once_round = abs(np.abs(turns).sum() - 2 * np.pi) < _FULL_TURN_ERROR
    return bool(once_round and norm(edges).min() > _SHORT_EDGE * tolerance and np.abs(turns).max() < _NEEDLE_TURN)


def contains(polygon: Floats, points: Floats) -> Bools:
    """Tell which of the (n, 2) points lie inside a polygon. A point on its border may count either way."""
    # From a point inside, a ray to the right crosses an odd number of edges.
    start = polygon[None] - points[:, None]
    end = np.roll(start, -1, axis=1)
    straddles = (start[..., 1] > 0) != (end[..., 1] > 0)
    on_the_right = (cross(start, end) > 0) == (end[..., 1] > start[..., 1])
    return (straddles & on_the_right).sum(axis=1) % 2 == 1


def clip_to_left(polygon: Floats, point: Floats, direction: Floats) -> Floats:
    """Cut a polygon along the line through `point`, and return what lies on the left. That may have no corners."""
    heights = cross(direction, polygon - point)
    next_heights, next_corners = successors(heights), successors(polygon)
    is_cut = heights * next_heights < 0
    cuts = polygon + (next_corners - polygon) * (heights / np.where(is_cut, heights - next_heights, 1))[:, None]
    return np.stack([polygon, cuts], axis=1)[np.column_stack([heights >= 0, is_cut])]


def spans_inside(line: Floats, loops: Sequence[Floats]) -> Floats:
    """Return the (n, 2) fractions between which a line runs inside an outline and outside its holes.

    `line` holds two points, at the fractions 0 and 1, and is extended past both. A place is inside if an odd number of
    the loops go round it.
    """
    along = line[1] - line[0]
    starts = np.concatenate(loops) - line[0]
    ends = np.concatenate([successors(loop) for loop in loops]) - line[0]
    here, there = cross(along, starts), cross(along, ends)
    is_cut = (here > 0) != (there > 0)
    cuts = starts[is_cut] + (ends - starts)[is_cut] * (here[is_cut] / (here - there)[is_cut])[:, None]
    return np.sort(cuts @ along / (along @ along)).reshape(-1, 2)


def clip_line(line: Floats, loops: Sequence[Floats]) -> Floats:
    """Return the (n, 2, 2) stretches of a (2, 2) line that lie within an odd number of the loops."""
    spans = spans_inside(line, loops).clip(0, 1)
    return line[0] + spans[spans[:, 1] > spans[:, 0] + _NO_SPAN, :, None] * (line[1] - line[0])


def circle(center: Floats, radius: float, sag: float) -> Floats:
    """Return an anticlockwise polygon with its corners on a circle, and its edges within `sag` of it."""
    count = 4 * max(3, math.ceil(np.pi / 4 * math.sqrt(radius / 2 / sag)))
    angles = np.arange(count) * math.tau / count
    return center + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def convex_hull(points: Floats) -> Floats:
    """Return the corners of the convex hull of (n, 2) points, anticlockwise (Andrew's monotone chain)."""
    ordered = points[np.lexsort(points.T[::-1])]
    ordered = ordered[np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))]
    heights = cross(ordered[-1] - ordered[0], ordered - ordered[0])
    heights[[0, -1]] = 0
    lower, upper = _keep_left_turns(ordered[heights <= 0]), _keep_left_turns(ordered[heights >= 0][::-1])
    return np.concatenate([lower[:-1], upper[:-1]])


def _keep_left_turns(chain: Floats) -> Floats:
    """Drop points from a sorted chain until it turns left at each. Its two ends stay."""
    for _ in range(_QUICK_PASSES):  # These settle most outlines, whose hollows are few.
        steps = chain[1:] - chain[:-1]
        turns_left = cross(steps[:-1], steps[1:]) > 0
        if turns_left.all():
            return chain
        chain = chain[np.concatenate([[True], turns_left, [True]])]
    kept: list[list[float]] = []
    for point in chain.tolist():
        x, y = point
        while len(kept) > 1:
            (ax, ay), (bx, by) = kept[-2], kept[-1]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            kept.pop()
        kept.append(point)
    return np.array(kept)


def self_crossings(points: Floats, tolerance: float, closed: bool = True) -> Ints:
    """Return the (n, 2) pairs of a polyline's edges that cross or touch, though they are not neighbors."""
    ends = successors(points) if closed else points[1:]
    return touching_segments(points[: len(ends)], ends, tolerance, skip=(1, len(points) - 1))


def touching_segments(starts: Floats, ends: Floats, tolerance: float, skip: tuple[int, ...] = ()) -> Ints:
    """Return the (n, 2) pairs of segments that cross or come within `tolerance`, lower index first.

    Pairs whose indices differ by a number in `skip` are left out.
    """
    found: list[Ints] = [np.empty((0, 2), int)]
    for one, other in _pairs_with_meeting_boxes(starts, ends, tolerance):
        for difference in skip:
            wanted = np.abs(one - other) != difference
            one, other = one[wanted], other[wanted]
        if not len(one):
            continue
        a, b, c, d = starts[one], ends[one], starts[other], ends[other]
        meet = _straddles(a, b, c, d, tolerance) & _straddles(c, d, a, b, tolerance)
        from_ends = distance_to_segment(np.array([a, b, c, d]), np.array([c, c, a, a]), np.array([d, d, b, b]))
        meet |= from_ends.min(axis=0) <= tolerance
        found.append(np.sort(np.column_stack([one[meet], other[meet]]), axis=1))
    return np.concatenate(found)


def _straddles(a: Floats, b: Floats, c: Floats, d: Floats, tolerance: float) -> Bools:
    """Tell where `c` and `d` lie clearly on opposite sides of the line through `a` and `b`."""
    margin = tolerance * _SIDE_MARGIN * np.hypot(*(b - a).T)
    one, other = cross(b - a, c - a), cross(b - a, d - a)
    return (np.minimum(one, other) < -margin) & (np.maximum(one, other) > margin)


def _pairs_with_meeting_boxes(starts: Floats, ends: Floats, tolerance: float) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, the pairs of segments whose bounding boxes come within `tolerance`."""
    low, high = np.minimum(starts, ends), np.maximum(starts, ends) + tolerance
    along = int(np.argmax(high.max(axis=0) - low.min(axis=0)))
    across = 1 - along
    # Sorted along the longer axis, each box can meet only the next few: those that begin before it ends.
    order = np.argsort(low[:, along], kind="stable")
    rank = np.arange(len(order))
    counts = np.searchsorted(low[order, along], high[order, along], side="right") - rank - 1
    for batch in np.array_split(rank, min(len(rank), 1 + counts.sum() // _SEGMENT_PAIRS_AT_ONCE)):
        first = np.repeat(batch, counts[batch])
        nth = np.arange(len(first)) - np.repeat(np.cumsum(counts[batch]) - counts[batch], counts[batch])
        one, other = order[first], order[first + 1 + nth]
        meet = (low[one, across] <= high[other, across]) & (low[other, across] <= high[one, across])
        yield one[meet], other[meet]
