"""Find the triangle that a short ray strikes, or that is nearest to a point, for many rays or points at once."""

from collections.abc import Iterator

import numpy as np

from ...geometry.space import Floats, Ints, cross, dot, norm, unit
from ...geometry.tolerances import LEAST_DIVISOR

_BRANCHES = 4
"""Boxes in each box of the tree."""
_BITS = 16
"""Binary digits of each coordinate that order the triangles."""
_MOST_PAIRS = 100_000
"""Pairs of a query and a box that are opened at once. This bounds the memory."""
_EDGE_MARGIN = 1e-6
"""Fraction of a triangle by which a ray may miss it and still strike, so that none slips between two."""


class TriangleTree:
    """Triangles in nested boxes. The boxes are square to the largest triangle, and so to most of a sheet metal part."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self._origin, self._axes = _frame_of_largest(points)
        lows, highs = self._box(points)
        self._order = _order_by_size_and_place(lows, highs)
        self._levels = [_group_boxes(lows[self._order], highs[self._order])]
        while self._levels[0][0].shape[1] > 1:
            lows, highs = self._levels[0]
            self._levels.insert(0, _group_boxes(lows.min(axis=2).T, highs.max(axis=2).T))

    def cast(self, starts: Floats, directions: Floats, reach: float) -> tuple[Ints, Floats]:
        """Return the first triangle that each ray strikes from behind, and how far off. A miss gives -1 and inf."""
        found, depths = np.full(len(starts), -1), np.full(len(starts), np.inf)
        for rays, triangles in self.pair_up(np.stack([starts, starts + reach * directions], axis=1), reach / 1000):
            distances = _strike(starts[rays], directions[rays], self.points[triangles])
            _keep_least(found, depths, rays, triangles, distances, reach)
        return found, depths

    def find_nearest(self, places: Floats, reach: float) -> tuple[Ints, Floats]:
        """Return the triangle that is nearest to each place, and how far off. Past `reach` it gives -1 and inf."""
        found, gaps = np.full(len(places), -1), np.full(len(places), np.inf)
        for queries, triangles in self.pair_up(places[:, None], reach):
            distances = norm(places[queries] - nearest_points(places[queries], self.points[triangles]))
            _keep_least(found, gaps, queries, triangles, distances, reach)
        return found, gaps

    def pair_up(self, shapes: Floats, margin: float) -> Iterator[tuple[Ints, Ints]]:
        """Yield, in batches, each of the (k, corners, 3) shapes with each triangle whose box is within `margin`."""
        lows, highs = self._box(shapes)
        lows, highs = (lows - margin).T[:, :, None].copy(), (highs + margin).T[:, :, None].copy()
        waiting: list[tuple[int, Ints, Ints]] = [(0, np.arange(len(shapes)), np.zeros(len(shapes), int))]
        while waiting:
            level, queries, boxes = waiting.pop()
            if len(queries) > _MOST_PAIRS:
                half = len(queries) // 2
                waiting += [(level, queries[:half], boxes[:half]), (level, queries[half:], boxes[half:])]
            elif level == len(self._levels):
                yield queries, self._order[boxes]
            elif len(queries):
                box_lows, box_highs = self._levels[level]
                meets = np.ones((len(queries), _BRANCHES), bool)
                for axis in range(3):
                    meets &= box_lows[axis].take(boxes, axis=0) <= highs[axis].take(queries, axis=0)
                    meets &= box_highs[axis].take(boxes, axis=0) >= lows[axis].take(queries, axis=0)
                rows, branches = np.divmod(np.flatnonzero(meets), _BRANCHES)
                waiting.append((level + 1, queries[rows], boxes[rows] * _BRANCHES + branches))

    def _box(self, shapes: Floats) -> tuple[Floats, Floats]:
        corners = [(shapes[:, k] - self._origin) @ self._axes.T for k in range(shapes.shape[1])]
        return np.minimum.reduce(corners), np.maximum.reduce(corners)


def nearest_points(places: Floats, points: Floats) -> Floats:
    """Return the point of each (3, 3) triangle that is nearest to its place."""
    sides, offsets = points[:, [1, 2, 0]] - points, places[:, None] - points
    normals = unit(cross(sides[:, 0], sides[:, 1]))
    fractions = (dot(offsets, sides) / np.maximum(dot(sides, sides), LEAST_DIVISOR)).clip(0, 1)
    misses = offsets - fractions[..., None] * sides
    to_border = misses[np.arange(len(places)), dot(misses, misses).argmin(axis=1)]
    is_over = dot(cross(sides, offsets), normals[:, None]).min(axis=1) > 0
    return places - np.where(is_over[:, None], dot(offsets[:, 0], normals)[:, None] * normals, to_border)


def _strike(starts: Floats, directions: Floats, points: Floats) -> Floats:
    """Return how far each ray runs to the back of its triangle, or inf."""
    first, second, offsets = points[:, 1] - points[:, 0], points[:, 2] - points[:, 0], points[:, 0] - starts
    normals, swept = cross(first, second), cross(directions, offsets)
    facing = dot(normals, directions)
    divisor = np.where(facing > 0, facing, 1.0)
    u, v, distances = -dot(second, swept) / divisor, dot(first, swept) / divisor, dot(offsets, normals) / divisor
    is_within = (u >= -_EDGE_MARGIN) & (v >= -_EDGE_MARGIN) & (u + v <= 1 + _EDGE_MARGIN)
    return np.where((facing > 0) & is_within & (distances > 0), distances, np.inf)


def _keep_least(found: Ints, least: Floats, queries: Ints, triangles: Ints, distances: Floats, reach: float) -> None:
    """Note, for each query, a triangle that is within reach and nearer than the one that it has."""
    nearer = np.flatnonzero((distances <= reach) & (distances < least[queries]))
    nearer = nearer[np.argsort(-distances[nearer], kind="stable")]
    found[queries[nearer]], least[queries[nearer]] = triangles[nearer], distances[nearer]


def _frame_of_largest(points: Floats) -> tuple[Floats, Floats]:
    """Return an origin and three axes: square to the largest triangle, along the side that gives the least boxes."""
    normals = cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    largest = int(dot(normals, normals).argmax())
    z, sample = unit(normals[largest]), points[:: len(points) // 500 + 1]
    frames = [np.array([x, cross(z, x), z]) for x in unit(points[largest, [1, 2, 0]] - points[largest])]
    bulks = [float((np.ptp(sample @ frame.T, axis=1) ** 0.5).sum()) for frame in frames]
    return points[largest, 0], frames[int(np.argmin(bulks))] if z.any() else np.eye(3)


def _order_by_size_and_place(lows: Floats, highs: Floats) -> Ints:
    """Order boxes along a Z curve, with the large apart from the small, whose groups they would swell."""
    size = max(float(highs.max() - lows.min()), LEAST_DIVISOR)
    cells = (((lows + highs) / 2 - lows.min()) / size * (2**_BITS - 1)).astype(np.int64)
    for shift, mask in ((16, 0xFF0000FF), (8, 0xF00F00F00F), (4, 0xC30C30C30C3), (2, 0x249249249249)):
        cells = (cells | cells << shift) & mask
    grades = (-np.log2(np.maximum(norm(highs - lows) / size, 2.0**-_BITS)) / 2 + 1).astype(np.int64)
    return np.argsort(grades << 3 * _BITS | cells[:, 0] << 2 | cells[:, 1] << 1 | cells[:, 2], kind="stable")


def _group_boxes(lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Return (k, 3) bounds as (3, groups, branches), filling the last group with boxes that nothing meets."""
    filler = np.full((-len(lows) % _BRANCHES, 3), np.inf)
    shape = (3, -1, _BRANCHES)
    return np.vstack([lows, filler]).T.copy().reshape(shape), np.vstack([highs, -filler]).T.copy().reshape(shape)
