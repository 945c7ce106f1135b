"""Dropping the points that a polyline does not need, in 2D or 3D."""

import numpy as np

from .space import Floats, Ints, distance_to_segment, norm


def needed_points(points: Floats, closed: bool, reach: float) -> Ints:
    """Indices of the points to keep, so that no dropped one is over `reach` from what is left.

    Doubled and collinear points go. Stretches of doubtful points are judged as a whole (Douglas and
    Peucker), since on a fine curve every point is nearly in line with its neighbors.
    """
    count = len(points)
    keep = distance_to_segment(points, np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)) > reach
    if not closed:
        keep[[0, -1]] = True
    elif not keep.any():
        keep[np.argmax(norm(points - points.mean(axis=0)))] = True
    sure = np.flatnonzero(keep)
    following = np.append(sure[1:], sure[0] + count if closed else sure[-1])
    stretches = [(a, b) for a, b in zip(sure.tolist(), following.tolist(), strict=True) if b - a > 1]
    twice = np.concatenate([points, points])
    while stretches:
        a, b = stretches.pop()
        if b - a > 1:
            away = distance_to_segment(twice[a + 1 : b], twice[a], twice[b])
            farthest = a + 1 + int(np.argmax(away))
            if away.max() > reach:
                keep[farthest % count] = True
                stretches += [(a, farthest), (farthest, b)]
    return _without_stragglers(points, np.flatnonzero(keep), closed, reach)


def _without_stragglers(points: Floats, kept: Ints, closed: bool, reach: float) -> Ints:
    """A side parallel to a stretch's chord can have its middle picked as the farthest point."""
    corners = points[kept]
    away = distance_to_segment(corners, np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0))
    idle = away <= reach
    if not closed:
        idle[[0, -1]] = False
    idle &= ~np.roll(idle, 1)
    return kept[~idle]
