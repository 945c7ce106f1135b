"""Polylines in 2D or 3D: places along them, tracing a curve with one, and dropping points that are not needed.

A place on a polyline is a number: k is point k, and k + 0.5 lies halfway to the next.
"""

from collections.abc import Callable

import numpy as np

from .space import Bools, Floats, Ints, distance_to_segment, dot, mean_of, norm, predecessors, successors
from .tolerances import LEAST_DIVISOR

_MOST_HALVINGS = 24
_LONGEST_CHORD = 0.03
"""Fraction of a curve's length. A longer chord may hide an S whose middle lies on it, so it is halved in any case."""
_BLIND_HALVINGS = 3
"""How often that is done. A jump stays long however often it is halved."""


def points_at(points: Floats, places: Floats) -> Floats:
    """Return the points at (n,) places on an open polyline. A place beyond either end gives that end."""
    return np.column_stack([np.interp(places, np.arange(len(points)), axis) for axis in points.T])


def distances_along(points: Floats) -> Floats:
    """Return how far along an open polyline each of its points lies."""
    return np.concatenate([[0.0], norm(points[1:] - points[:-1]).cumsum()])


def nearest_places(points: Floats, others: Floats) -> Floats:
    """Return the place on an open polyline that is nearest to each of the other points."""
    return project_onto(points, others)[0]


def project_onto(points: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Return the place on an open polyline that is nearest to each of the other points, and its distance from that."""
    edges, offsets = points[1:] - points[:-1], others[:, None] - points[:-1]
    fractions = np.clip(dot(offsets, edges) / np.maximum(dot(edges, edges), LEAST_DIVISOR), 0, 1)
    distances = norm(offsets - fractions[..., None] * edges)
    nearest = np.arange(len(others)), distances.argmin(axis=1)
    return np.asarray(nearest[1] + fractions[nearest]), distances[nearest]


def trace_curve(curve: Callable[[Floats], Floats], seeds: Floats, sag: float) -> tuple[Floats, Floats]:
    """Sample a 2D curve so finely that the chords keep within `sag` of it. Returns the parameters and their rows.

    `curve` gives one row for each parameter. A row begins with x and y, and may hold more. The seeds are rising
    parameters, which must lie close enough to show each bulge. Kinks and jumps between them are found by halving.
    """
    at, rows = seeds, curve(seeds)
    doubtful: Ints = np.arange(len(at) - 1)
    longest = _LONGEST_CHORD * norm(np.diff(rows[:, :2], axis=0)).sum()
    for halving in range(_MOST_HALVINGS):
        middles = (at[doubtful] + at[doubtful + 1]) / 2
        middle_rows = curve(middles)
        starts, ends = rows[doubtful, :2], rows[doubtful + 1, :2]
        is_off = distance_to_segment(middle_rows[:, :2], starts, ends) > sag
        if halving < _BLIND_HALVINGS:
            is_off |= norm(ends - starts) > longest
        if not is_off.any():
            break
        after = doubtful[is_off] + 1
        at, rows = np.insert(at, after, middles[is_off]), np.insert(rows, after, middle_rows[is_off], axis=0)
        inserted = after + np.arange(len(after))
        doubtful = np.add.outer(inserted, np.array([-1, 0])).ravel()  # The chords on both sides of each new point.
    return at, rows


def simplify_indices(points: Floats, closed: bool, tolerance: float) -> Ints:
    """Return the indices of the points to keep, so that no dropped one is over `tolerance` from what is left.

    Doubled and collinear points go. Stretches of doubtful points are judged as a whole (Douglas and
    Peucker), since on a fine curve every point is nearly in line with its neighbors.
    """
    count = len(points)
    keep = distance_to_segment(points, predecessors(points), successors(points)) > tolerance
    if keep.all():
        return np.arange(count)
    if not closed:
        keep[[0, -1]] = True
    elif not keep.any():
        keep[np.argmax(norm(points - mean_of(points)))] = True
    # Open a loop at a point that stays, and end on that point again.
    order = (np.arange(count + closed) + np.flatnonzero(keep)[0]) % count
    keep[order] = _keep_farthest(points[order], keep[order], tolerance)
    return _drop_stragglers(points, np.flatnonzero(keep), closed, tolerance)


def _keep_farthest(points: Floats, keep: Bools, tolerance: float) -> Bools:
    """Between each two kept points, keep the one farthest from their chord too, until all are within `tolerance`.

    Every stretch is split at once, so the passes are few however many stretches there are. `keep` is changed in place.
    """
    doubtful = np.flatnonzero(~keep)
    while len(doubtful):
        ends = np.flatnonzero(keep)
        stretch = np.searchsorted(ends, doubtful)
        away = distance_to_segment(points[doubtful], points[ends[stretch - 1]], points[ends[stretch]])
        is_first = np.append(True, stretch[1:] != stretch[:-1])
        group = np.cumsum(is_first) - 1
        worst = np.maximum.reduceat(away, np.flatnonzero(is_first))[group]
        farthest = np.flatnonzero((away == worst) & (away > tolerance))
        one_a_stretch = farthest[np.unique(group[farthest], return_index=True)[1]]
        keep[doubtful[one_a_stretch]] = True
        doubtful = doubtful[(worst > tolerance) & ~keep[doubtful]]
    return keep


def _drop_stragglers(points: Floats, kept: Ints, closed: bool, tolerance: float) -> Ints:
    """Drop kept points that lie within a straight side.

    A side that is parallel to a stretch's chord can have its middle picked as the farthest point.
    """
    corners = points[kept]
    is_needless = distance_to_segment(corners, predecessors(corners), successors(corners)) <= tolerance
    if not closed:
        is_needless[[0, -1]] = False
    is_needless &= ~predecessors(is_needless)  # Each was judged with its neighbors in place.
    return kept[~is_needless]
