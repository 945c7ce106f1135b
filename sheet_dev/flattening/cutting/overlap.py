"""Whether the metal of two facets overlaps, once they are laid flat in one blank."""

import math

import numpy as np

from ...geometry import clipping
from ...geometry.plane import Points, as_complex, as_pairs, signed_area
from ...geometry.space import Floats, norm, successors
from .metal import Metal

_STEPS_PER_MM = 1e4
"""Verdicts are remembered by where one facet lies from the other, rounded to these steps."""
_PROBE = complex(math.pi, math.e) * 1e3 * _STEPS_PER_MM
"""Two facets lie as they did before if their move takes this far and odd point to the same step."""
_WORK_OF_CLIPPING = 100
"""Clipping two hollow facets takes about as long as comparing this many convex ones."""


class Overlaps:
    """Judges pairs of facets. Edges may touch, and metal may overlap in the corner where two bends meet."""

    def __init__(self, metal: Metal) -> None:
        self.metal = metal
        self.work = 0
        """Counts the pairs that were compared, so that a search can be bounded without a clock."""
        self._known: dict[tuple[int, int, int, int], bool] = {}

    def collide(self, facet: int, other: int, turn: complex, shift: complex) -> bool:
        """Tell whether a facet is overlapped by another, which this move takes into its coordinates."""
        self.work += 1
        probe = turn * _PROBE + shift * _STEPS_PER_MM
        key = (facet, other, round(probe.real), round(probe.imag))
        verdict = self._known.get(key)
        if verdict is None:
            verdict = self._known[key] = self._compare(facet, other, turn, shift)
        return verdict

    def forbid(self, facet: int, other: int, turn: complex, shift: complex) -> None:
        """Take two facets to collide when they lie so, though this metal of theirs does not."""
        for one, two, move in ((facet, other, (turn, shift)), (other, facet, (1 / turn, -shift / turn))):
            probe = move[0] * _PROBE + move[1] * _STEPS_PER_MM
            self._known[one, two, round(probe.real), round(probe.imag)] = True

    def _compare(self, facet: int, other: int, turn: complex, shift: complex) -> bool:
        metal = self.metal
        shape, other_shape = metal.shape(facet), metal.shape(other)
        points = [turn * point + shift for point in other_shape.points]
        if _lie_beyond_an_edge(points, shape.edges, metal.touch):
            return False
        if _lie_beyond_an_edge([(point - shift) / turn for point in shape.points], other_shape.edges, metal.touch):
            return False
        if not (shape.is_exact and other_shape.is_exact):
            self.work += _WORK_OF_CLIPPING
            return self._collide_hollow(facet, other, turn, shift)
        corners = self._list_shared_corners(facet, other, turn, shift)
        return not corners or not _is_relieved(_clip(points, shape.edges, metal.touch), corners)

    def _collide_hollow(self, facet: int, other: int, turn: complex, shift: complex) -> bool:
        metal = self.metal
        loops = _keep_near(metal.loops(facet), turn * np.array(metal.shape(other).points) + shift)
        others = _keep_near(metal.loops(other), (np.array(metal.shape(facet).points) - shift) / turn)
        if not loops or not others:
            return False
        shared = clipping.intersection(loops, [as_pairs(turn * as_complex(loop) + shift) for loop in others])
        holes = sum(area for area in map(signed_area, shared) if area < 0)
        return any(
            2 * (signed_area(loop) + holes) > metal.touch * norm(successors(loop) - loop).sum()
            and not _is_relieved(as_complex(loop).tolist(), self._list_shared_corners(facet, other, turn, shift))
            for loop in shared
        )

    def _list_shared_corners(
        self, facet: int, other: int, turn: complex, shift: complex
    ) -> list[tuple[complex, float]]:
        """Return the center and the reach of each corner at which bends of both facets end, flat and formed alike."""
        shared = []
        for corner in self.metal.corners(facet):
            for other_corner in self.metal.corners(other):
                point, apart = turn * other_corner.point + shift, corner.reach + other_corner.reach
                if abs(point - corner.point) < apart and math.dist(corner.on_part, other_corner.on_part) < apart:
                    shared.append(((point + corner.point) / 2, max(corner.reach, other_corner.reach)))
        return shared


def _lie_beyond_an_edge(points: list[complex], edges: list[tuple[complex, float]], touch: float) -> bool:
    """Tell whether some edge of a convex polygon has all the points outside it. Then the two cannot overlap."""
    for factor, height in edges:
        height += touch
        for point in points:
            if (factor * point).imag > height:
                break
        else:
            return True
    return not edges


def _clip(points: list[complex], edges: list[tuple[complex, float]], touch: float) -> list[complex]:
    """Return the part of a convex polygon that lies deeper than half of `touch` behind all these edges."""
    for factor, height in edges:
        depths = [(factor * point).imag - height - touch / 2 for point in points]
        kept = []
        for k, (point, depth) in enumerate(zip(points, depths, strict=True)):
            if (depth > 0) != (depths[k - 1] > 0):
                kept.append(point + (points[k - 1] - point) * depth / (depth - depths[k - 1]))
            if depth > 0:
                kept.append(point)
        points = kept
    return points


def _is_relieved(overlap: list[complex], corners: list[tuple[complex, float]]) -> bool:
    return any(all(abs(point - center) <= reach for point in overlap) for center, reach in corners)


def _keep_near(loops: list[Floats], points: Points) -> list[Floats]:
    """Return the loops whose boxes meet the box of these points. The rest are holes that do not matter."""
    low, high = as_pairs(points).min(axis=0), as_pairs(points).max(axis=0)
    if not loops:
        return []
    firsts, corners = np.cumsum([0, *map(len, loops[:-1])]), np.concatenate(loops)
    is_near = (np.minimum.reduceat(corners, firsts) <= high) & (np.maximum.reduceat(corners, firsts) >= low)
    return [loops[k] for k in np.flatnonzero(is_near.all(axis=1))]
