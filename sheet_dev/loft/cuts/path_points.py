"""The points of a trimmed edge, each both flat and formed, and the steps that tidy a path through them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.plane import meeting_fraction, self_crossings
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats, Ints, distance_to_segment, norm, size_of
from ...geometry.tolerances import CUT_SAG
from .formed_surface import FormedSurface

_SAME_POINT = 1e-7
"""mm. Of neighbors that are closer than this, only the first is kept."""
_THINNING_SAG = CUT_SAG / 6
"""mm by which dropping points may move a path. Tracing it has already used half of `CUT_SAG`."""
_TOUCHING = CUT_SAG / 2
"""mm. A path that comes this near to itself has tied a loop."""


@dataclass(frozen=True)
class PathPoints:
    """Points in order. They are indexed as an array is, by a slice or by indices."""

    flat: Floats
    """(n, 2), on the strip."""
    formed: Floats
    """(n, 3), on the middle of the formed sheet."""

    @staticmethod
    def on_wall(wall: FormedSurface, u: Floats, fractions: Floats) -> "PathPoints":
        """Return the points of a wall that have these coordinates."""
        return PathPoints(wall.flat_at(u, fractions), wall.formed_at(u, fractions, wall.material.thickness / 2))

    @staticmethod
    def join(runs: Sequence["PathPoints"]) -> "PathPoints":
        """Return the points of all the runs, one run after another."""
        return PathPoints(np.concatenate([run.flat for run in runs]), np.concatenate([run.formed for run in runs]))

    def __len__(self) -> int:
        return len(self.flat)

    def __getitem__(self, rows: slice | Ints | Sequence[int]) -> "PathPoints":
        return PathPoints(self.flat[rows], self.formed[rows])

    def point_between(self, start: int, end: int, fraction: float) -> "PathPoints":
        """Return the one point that lies this fraction of the way from one of these points to another."""
        flat = self.flat[start] + fraction * (self.flat[end] - self.flat[start])
        formed = self.formed[start] + fraction * (self.formed[end] - self.formed[start])
        return PathPoints(flat[None], formed[None])


def thin_path(points: PathPoints, needed: Ints) -> tuple[PathPoints, Ints]:
    """Drop the points that add nothing to the shape, but for the `needed` ones, and all that are doubled.

    Returns the points that are left, and for each given point the new index of itself or of the last one kept.
    """
    is_kept = np.zeros(len(points), bool)
    is_kept[simplify_indices(points.flat, False, _THINNING_SAG)] = True
    is_kept[needed] = True
    kept = np.flatnonzero(is_kept)
    is_kept[kept[1:][norm(np.diff(points.flat[kept], axis=0)) < _SAME_POINT]] = False
    return points[np.flatnonzero(is_kept)], np.cumsum(is_kept) - 1


def untangle_path(points: PathPoints, largest: float) -> tuple[PathPoints, Ints]:
    """Cut out the loops, up to `largest` mm across, that a path ties where a cut ends among converging bends.

    Returns the points that are left, and the new index of each given point. All of a loop becomes its crossing.
    """
    indices: Ints = np.arange(len(points))
    while len(points) > 1:
        crossings = np.sort(self_crossings(points.flat, _TOUCHING, closed=False), axis=1).tolist()
        loops = [(first, last) for first, last in crossings if size_of(points.flat[first + 1 : last + 1]) <= largest]
        if not loops:
            break
        first, last = max(loops, key=lambda loop: loop[1] - loop[0])
        points = PathPoints.join([points[: first + 1], _find_crossing(points, first, last), points[last + 1 :]])
        indices = np.where(indices > last, indices - (last - first - 1), np.minimum(indices, first + 1))
    return points, indices


def _find_crossing(points: PathPoints, first: int, last: int) -> PathPoints:
    """Return the point at which two segments of a path cross, or the end of one at which they touch."""
    ends = points[[first, first + 1, last, last + 1]]
    a, b, c, d = ends.flat
    candidates = PathPoints.join([ends.point_between(0, 1, meeting_fraction(a, b, c, d)), ends])
    misses = distance_to_segment(candidates.flat, a, b) + distance_to_segment(candidates.flat, c, d)
    return candidates[[int(np.argmin(misses))]]
