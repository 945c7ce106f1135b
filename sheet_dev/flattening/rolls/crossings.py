"""Find where a restored curve would run into another edge of the same flat."""

import numpy as np

from ...geometry.plane import contains, touching_segments
from ...geometry.space import Bools, Floats, Ints, dot, successors


def find_crossed_sides(loops: list[Floats], traced: list[Floats], sides: list[Ints], sag: float) -> Ints:
    """Return the sides whose curves cross an edge, or pass over a whole hole. They are counted through all the loops.

    `traced` holds the loops with their curves, and `sides` the side of its loop that each of those points lies on.
    No curve is farther than `sag` from its side.
    """
    counts = np.array([len(loop) for loop in loops])
    firsts, owners = np.cumsum(counts) - counts, np.repeat(np.arange(len(loops)), counts)
    starts, ends = _list_segments(loops)
    near = touching_segments(starts, ends, 2 * sag)
    along = ends - starts
    near = near[~_are_joined(starts, ends, near) | (dot(along[near[:, 0]], along[near[:, 1]]) < 0)]
    if not len(near):
        return near[:, 0]
    sources = np.concatenate([numbers + first for numbers, first in zip(sides, firsts, strict=True)])
    is_near = np.isin(sources, near)
    fine_starts, fine_ends = (points[is_near] for points in _list_segments(traced))
    pairs = touching_segments(fine_starts, fine_ends, 0.0)
    crossed = [sources[is_near][pairs[~_are_joined(fine_starts, fine_ends, pairs)]].ravel()]
    for one, other in np.unique(owners[np.concatenate([near, near[:, ::-1]])], axis=0).tolist():
        if one != other and contains(loops[one], loops[other][:1]) != contains(traced[one], traced[other][:1]):
            crossed.append(near[(np.sort(owners[near]) == sorted((one, other))).all(axis=1)].ravel())
    return np.unique(np.concatenate(crossed))


def _list_segments(loops: list[Floats]) -> tuple[Floats, Floats]:
    return np.concatenate(loops), np.concatenate([successors(loop) for loop in loops])


def _are_joined(starts: Floats, ends: Floats, pairs: Ints) -> Bools:
    one, other = pairs.T
    return np.asarray((starts[one] == ends[other]).all(axis=1) | (ends[one] == starts[other]).all(axis=1))
