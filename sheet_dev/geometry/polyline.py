"""Polylines in 2D or 3D: places along them, and dropping the points that they do not need."""

from collections.abc import Callable

import numpy as np

from .space import Floats, Ints, distance_to_segment, dot, mean_of, norm, predecessors, successors

_MOST_HALVINGS = 24
_LONGEST_CHORD = 0.03
"""Fraction of a curve's length. A longer chord may hide an S whose middle lies on it, so it is halved in any case."""
_BLIND_HALVINGS = 3
"""How often that is done. A jump stays long however often it is halved."""


def points_at(points: Floats, places: Floats) -> Floats:
    """Place k is point k, and k + 0.5 lies halfway to the next."""
    return np.column_stack([np.interp(places, np.arange(len(points)), axis) for axis in points.T])


def nearest_places(points: Floats, others: Floats) -> Floats:
    """The place on an open polyline that is nearest to each of the other points."""
    edges, offsets = np.diff(points, axis=0), others[:, None] - points[:-1]
    fractions = np.clip(dot(offsets, edges) / np.maximum(dot(edges, edges), 1e-300), 0, 1)
    nearest = norm(offsets - fractions[..., None] * edges).argmin(axis=1)
    return np.asarray(nearest + fractions[np.arange(len(others)), nearest])


def trace_curve(curve: Callable[[Floats], Floats], seeds: Floats, sag: float) -> tuple[Floats, Floats]:
    """Parameters, and the curve's row at each, so close that chords keep within `sag` of it.

    A row begins with x and y. The seeds must be near enough to show each bulge; kinks and jumps are found.
    """
    at, rows = seeds, curve(seeds)
    doubtful: Ints = np.arange(len(at) - 1)
    longest = _LONGEST_CHORD * norm(np.diff(rows[:, :2], axis=0)).sum()
    for halving in range(_MOST_HALVINGS):
        middles = (at[doubtful] + at[doubtful + 1]) / 2
        found = curve(middles)
        starts, ends = rows[doubtful, :2], rows[doubtful + 1, :2]
        is_off = distance_to_segment(found[:, :2], starts, ends) > sag
        if halving < _BLIND_HALVINGS:
            is_off |= norm(ends - starts) > longest
        if not is_off.any():
            break
        after = doubtful[is_off] + 1
        at, rows = np.insert(at, after, middles[is_off]), np.insert(rows, after, found[is_off], axis=0)
        doubtful = np.add.outer(after + np.arange(len(after)), np.array([-1, 0])).ravel()
    return at, rows


def simplify_indices(points: Floats, closed: bool, reach: float) -> Ints:
    """Indices of the points to keep, so that no dropped one is over `reach` from what is left.

    Doubled and collinear points go. Stretches of doubtful points are judged as a whole (Douglas and
    Peucker), since on a fine curve every point is nearly in line with its neighbors.
    """
    count = len(points)
    keep = distance_to_segment(points, predecessors(points), successors(points)) > reach
    if keep.all():
        return np.arange(count)
    if not closed:
        keep[[0, -1]] = True
    elif not keep.any():
        keep[np.argmax(norm(points - mean_of(points)))] = True
    sure = np.flatnonzero(keep)
    # Every stretch is split at once, so the passes are few however many stretches there are.
    order = (np.arange(count + closed) + sure[0]) % count
    path, kept = points[order], keep[order]
    doubtful = np.flatnonzero(~kept)
    while len(doubtful):
        ends = np.flatnonzero(kept)
        stretch = np.searchsorted(ends, doubtful)
        away = distance_to_segment(path[doubtful], path[ends[stretch - 1]], path[ends[stretch]])
        is_first = np.append(True, stretch[1:] != stretch[:-1])
        group = np.cumsum(is_first) - 1
        worst = np.maximum.reduceat(away, np.flatnonzero(is_first))[group]
        farthest = np.flatnonzero((away == worst) & (away > reach))
        kept[doubtful[farthest[np.unique(group[farthest], return_index=True)[1]]]] = True
        doubtful = doubtful[(worst > reach) & ~kept[doubtful]]
    keep[order] = kept
    return _without_stragglers(points, np.flatnonzero(keep), closed, reach)


def _without_stragglers(points: Floats, kept: Ints, closed: bool, reach: float) -> Ints:
    """A side parallel to a stretch's chord can have its middle picked as the farthest point."""
    corners = points[kept]
    away = distance_to_segment(corners, predecessors(corners), successors(corners))
    idle = away <= reach
    if not closed:
        idle[[0, -1]] = False
    idle &= ~predecessors(idle)
    return kept[~idle]
