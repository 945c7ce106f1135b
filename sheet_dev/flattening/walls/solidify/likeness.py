"""Tell a surface that somebody modelled from its offset, where each is as good an offset of the other."""

import numpy as np

from ....geometry.space import Floats, angle_between, norm
from ....geometry.tolerances import LEAST_DIVISOR
from ...body import Body
from ..patches import GENTLE, Patches

_ROUND_STEPS = (0.25, 25.4 / 32)
"""mm. The sizes that people type are multiples of one of these."""
_MOST_PLAY = 1e-3
"""mm by which a size may miss a round one. With more, too many would be round by chance."""


def measure_irregularity(patches: Patches) -> float:
    """Return the fraction of a surface's gentle joints, by length, whose two facets differ in width.

    Bevel makes the facets of a curve alike, and an offset spoils that.
    """
    widths, _, lengths = _measure_facets(patches)
    is_unlike = np.abs(widths[0] - widths[1]) > patches.body.tolerance
    return float(lengths[is_unlike].sum() / max(lengths.sum(), LEAST_DIVISOR))


def measure_roundness(patches: Patches) -> float:
    """Return the fraction of a surface's edges that have round lengths, plus those of its curves with round radii."""
    surface = patches.body
    tolerance = min(surface.tolerance, _MOST_PLAY)
    widths, angles, _ = _measure_facets(patches)
    lengths, turns = _measure_border(surface)
    kinds = (
        np.append(patches.joints.lengths, lengths[0]),
        _find_radii(widths, angles, tolerance),
        _find_radii(lengths, turns, tolerance),
    )
    return sum(_find_round_share(sizes, tolerance) for sizes in kinds if len(sizes))


def _measure_facets(patches: Patches) -> tuple[Floats, Floats, Floats]:
    """Return the (2, k) widths of the triangles beside each gentle joint, its radians and its length."""
    joints = patches.joints
    on_curves = np.abs(joints.angles) < GENTLE
    widths = 2 * patches.body.areas[joints.triangles] / np.maximum(joints.lengths, LEAST_DIVISOR)
    return widths[:, on_curves], np.abs(joints.angles[on_curves]), joints.lengths[on_curves]


def _measure_border(surface: Body) -> tuple[Floats, Floats]:
    """Return the (2, k) lengths of the sides at each vertex of the border, and the radians that it turns there."""
    triangles, sides = np.nonzero(surface.twins < 0)
    starts, ends = surface.triangles[triangles, sides], surface.triangles[triangles, (sides + 1) % 3]
    leaving = np.zeros_like(surface.vertices)
    leaving[starts] = surface.vertices[ends] - surface.vertices[starts]
    return norm(leaving[np.array([starts, ends])]), angle_between(leaving[starts], leaving[ends])


def _find_radii(chords: Floats, turns: Floats, tolerance: float) -> Floats:
    """Return the radius of the circle through each pair of equal chords that turn gently."""
    is_arc = (np.abs(chords[0] - chords[1]) < tolerance) & (turns < GENTLE) & (chords[0] * turns > tolerance)
    return np.asarray(chords[:, is_arc].mean(axis=0) / (2 * np.sin(turns[is_arc] / 2)))


def _find_round_share(sizes: Floats, tolerance: float) -> float:
    """Return the fraction of the sizes that are round. Those that differ only by noise count as their mean."""
    sizes = np.sort(sizes)
    groups = np.cumsum(np.diff(sizes, prepend=sizes[0]) > 10 * _MOST_PLAY)
    means = (np.bincount(groups, sizes) / np.bincount(groups))[groups]
    misses = [np.abs(means - np.round(means / step) * step) for step in _ROUND_STEPS]
    return float((np.min(misses, axis=0) <= tolerance).mean())
