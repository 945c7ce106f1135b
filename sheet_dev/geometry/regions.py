"""Asking many questions at once of a region with many sides: what lies in it, and which sides are near.

The work grows with the number of answers, and not with the questions times the sides.
"""

from collections.abc import Sequence

import numpy as np

from .plane import cross
from .space import Bools, Floats, Ints, norm, successors
from .tolerances import LEAST_DIVISOR

_NO_STRETCH = 1e-3
"""mm. A shorter stretch of a line only touches the region."""
_PAST_THE_END = 1e-9
"""Fraction of a side. A line through a corner must not slip between the two sides that meet there."""


def sides_of(loops: Sequence[Floats]) -> Floats:
    """Return the (n, 2, 2) sides of closed loops."""
    return np.stack([np.concatenate(loops), np.concatenate([successors(loop) for loop in loops])], axis=1)


def following_in(loops: Ints) -> Ints:
    """Return the index of the next point round each point's loop, given the loop of each.

    The points of one loop must stand together, in their order.
    """
    following = np.arange(1, len(loops) + 1)
    firsts = np.flatnonzero(np.diff(loops, prepend=-1))
    following[np.append(firsts[1:], len(loops))[: len(firsts)] - 1] = firsts
    return following


def spread_ranges(firsts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """List every number from each first up to its end. Returns the range that each is of, and the numbers."""
    counts = np.maximum(ends - firsts, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - np.cumsum(counts) + counts)[owners]


def count_through(counts: Ints) -> tuple[Ints, Ints]:
    """Return each index as many times as its count, and beside it 0, 1, 2 and so on."""
    return spread_ranges(np.zeros_like(counts), counts)


def are_inside(sides: Floats, points: Floats) -> Bools:
    """Tell which of the (n, 2) points have an odd number of loops round them, given the sides of those loops."""
    order = np.argsort(points[:, 1])
    levels, heights = points[order, 1], np.sort(sides[:, :, 1])
    side, rank = spread_ranges(np.searchsorted(levels, heights[:, 0]), np.searchsorted(levels, heights[:, 1]))
    start, along = sides[side, 0], sides[side, 1] - sides[side, 0]
    is_on_the_right = (cross(along, points[order[rank]] - start) > 0) == (along[:, 1] > 0)
    return np.asarray(np.bincount(order[rank[is_on_the_right]], minlength=len(points)) % 2 == 1)


def pair_with_near(points: Floats, segments: Floats, distance: float) -> tuple[Ints, Ints]:
    """Pair each of the (n, 2) points with all the (m, 2, 2) segments within a distance of it, and some farther ones.

    Returns the indices of the points and of the segments. A pair may be listed more than once.
    """
    step = max(distance, float(norm(segments[:, 1] - segments[:, 0]).mean()) / 2, _NO_STRETCH)
    owners, middles = _sample(segments, step)
    # Within the distance of a segment is within one cell of one of its samples. A cell's key is its row and column.
    cell, low = distance + step / 2, middles.min(axis=0)
    columns = int(np.ptp(middles[:, 0]) / cell) + 5

    def key(places: Floats) -> Ints:
        column, row = np.floor((places - low) / cell).astype(np.int64).T
        return np.asarray(row * columns + column.clip(-1, columns - 4))

    order = np.argsort(key(middles))
    keys, wanted = key(middles)[order], (key(points)[:, None] + columns * np.arange(-1, 2)).ravel()
    asking, found = spread_ranges(np.searchsorted(keys, wanted - 1), np.searchsorted(keys, wanted + 2))
    return asking // 3, owners[order[found]]


def clip_lines(lines: Floats, sides: Floats) -> tuple[Ints, Floats]:
    """Return the (k, 2, 2) stretches of (n, 2, 2) lines that lie inside a region, after the line that each is of.

    They come in the order of the lines, and along each line from its start.
    """
    if not len(lines):
        return np.zeros(0, int), lines
    along, lengths = lines[:, 1] - lines[:, 0], norm(lines[:, 1] - lines[:, 0])
    step = max(float(norm(sides[:, 1] - sides[:, 0]).mean()), _NO_STRETCH)
    sampled, samples = _sample(lines, step)
    sample, side = pair_with_near(samples, sides, step / 2)
    line, side = np.divmod(np.unique(sampled[sample] * len(sides) + side), len(sides))
    offsets, across = sides[side, 0] - lines[line, 0], sides[side, 1] - sides[side, 0]
    slant = cross(along[line], across)
    slant = np.where(np.abs(slant) > _PAST_THE_END**2, slant, np.nan)
    on_line, on_side = cross(offsets, across) / slant, cross(offsets, along[line]) / slant
    meets = (on_line > 0) & (on_line < 1) & (np.abs(on_side - 0.5) <= 0.5 + _PAST_THE_END)

    # Divide each line wherever it meets a side, and keep the stretches whose middles are inside.
    owners = np.concatenate([line[meets], np.repeat(np.arange(len(lines)), 2)])
    fractions = np.concatenate([on_line[meets], np.tile([0.0, 1.0], len(lines))])
    order = np.lexsort((fractions, owners))
    owners, fractions = owners[order], fractions[order]
    places = lines[owners, 0] + fractions[:, None] * along[owners]
    starts = np.flatnonzero((owners[1:] == owners[:-1]) & (np.diff(fractions) * lengths[owners[1:]] > _NO_STRETCH))
    starts = starts[are_inside(sides, (places[starts] + places[starts + 1]) / 2)]
    return owners[starts], np.stack([places[starts], places[starts + 1]], axis=1)


def _sample(segments: Floats, step: float) -> tuple[Ints, Floats]:
    """Divide segments into parts no longer than a step. Returns the segment of each part, and its middle."""
    along = segments[:, 1] - segments[:, 0]
    counts = np.ceil(norm(along) / max(step, LEAST_DIVISOR)).astype(int).clip(1)
    owners, nth = count_through(counts)
    return owners, segments[owners, 0] + along[owners] * ((nth + 0.5) / counts[owners])[:, None]
