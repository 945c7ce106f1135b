"""Measure a wall's thickness, and compare it with the order's."""

import numpy as np

from ...errors import Voice
from ...geometry.model import Doubt
from ...geometry.space import Floats, dot
from ...options.gauges import GAUGE_SIZES
from ...options.units import MM_PER, length_text
from .division import BACK, EVEN, FARTHEST, FRONT, PARALLEL, RIM
from .wall import Wall

AS_GIVEN = 0.01
"""Fraction within which the order's thickness is the wall's."""
_SHOP_STEPS = (0.01, 0.0254)
"""mm. Sheet is sold in hundredths of a millimeter or in thousandths of an inch."""
_MOST_ROUNDING = 6e-4
"""mm. However noisy its vertices, a thickness is a mean of many, and is known at least this well."""
_SMOOTHINGS = 4
_SURELY_FLATS = 0.25
"""Fraction of the area. Fewer flats than this may be only the broadest facets of a coarse roll."""
_DECIMALS = 3
_MOST_VERTICES = 600
"""So many vertices of a roll are enough to find one that has its partner straight behind it."""
MOST_CHORD_LOSS = 1.09
"""The vertices of a curve are at most this many times as far apart as its chords, which turn by 45 degrees or less."""
_UNIT_NAMES = {"mm": "millimeters", "cm": "centimeters", "m": "meters", "in": "inches"}


def measure_thickness(wall: Wall, given: float) -> float:
    """Return the distance between the two faces, given a wall whose thickness is only roughly known.

    Flats give it directly. The facets of a roll are chords, which lie nearer together than the faces that they stand
    for, so a wall that is mostly rolled is measured between its vertices.
    """
    patches, rays = wall.patches, wall.rays
    is_pair = (wall.sides[rays.patches].prod(axis=0) < 0) & (rays.skews < PARALLEL)
    is_pair &= np.abs(rays.depths - wall.thickness) < EVEN * wall.thickness + patches.sags[rays.patches].sum(axis=0)
    weights = patches.areas[rays.patches].min(axis=0)
    of_flats = is_pair & (patches.sags[rays.patches] == 0).all(axis=0)
    across_flats = _find_median(_measure_gaps(wall)[of_flats], weights[of_flats]) if of_flats.any() else 0.0
    if patches.areas[np.unique(rays.patches[:, of_flats])].sum() > _SURELY_FLATS * patches.areas.sum():
        return round_off(across_flats, wall.tolerance)
    across_vertices = _measure_between_vertices(wall)
    if across_flats:
        return choose_thickness(across_flats, across_vertices, given, wall.tolerance)
    if not is_pair.any():
        return round_off(across_vertices, wall.tolerance)
    gaps = _measure_gaps(wall)[is_pair]
    across_facets = _find_median(gaps, weights[is_pair])
    if weights[is_pair] @ (np.abs(gaps - across_facets) < wall.tolerance) < weights[is_pair].sum() / 2:
        return round_off(across_vertices, wall.tolerance)
    return choose_thickness(across_facets, across_vertices, given, wall.tolerance)


def choose_thickness(across_facets: float, across_vertices: float, given: float, tolerance: float) -> float:
    """Choose between the two readings of a wall whose faces are like polygons: as flats, or as chords of a curve.

    The one that was given is taken, or else the one that is a size of sheet. Otherwise they are chords, unless they
    meet more sharply than a curve's would.
    """
    if across_vertices > MOST_CHORD_LOSS * across_facets:
        return round_off(across_facets, tolerance)
    readings = across_vertices, across_facets
    chosen = min(readings, key=lambda reading: (abs(reading - given) > tolerance, not is_stock(reading, tolerance)))
    return round_off(chosen, tolerance)


def is_stock(thickness: float, tolerance: float) -> bool:
    """Say whether a thickness is a round number of hundredths of a millimeter."""
    return abs(thickness - round(thickness, 2)) <= tolerance


def round_off(thickness: float, tolerance: float) -> float:
    """Return the size of sheet that a measured thickness is within the noise of, or else the thickness itself."""
    tolerance = min(tolerance, _MOST_ROUNDING)
    sizes = [*(round(round(thickness / step) * step, 4) for step in _SHOP_STEPS), *GAUGE_SIZES]
    return next((size for size in sizes if size and abs(size - thickness) <= tolerance), round(thickness, _DECIMALS))


def compare_with_order(thickness: float, given: float) -> list[Doubt]:
    """Return a warning if the order gives a thickness that is not the wall's."""
    if not given or abs(thickness - given) <= AS_GIVEN * thickness:
        return []

    def wording(voice: Voice) -> str:
        text = (
            f"The model's wall is {length_text(thickness, voice.units, 4)} thick, so that is used in place of the "
            f"{length_text(given, voice.units, 4)} that was given."
        )
        for unit, name in _UNIT_NAMES.items():
            if abs(thickness * MM_PER[unit] / MM_PER[voice.units] - given) <= AS_GIVEN * given:
                return f"{text} The two would agree if the model were in {name}: check its units and its size."
        return text

    return [Doubt(wording, unused="thickness")]


def _measure_gaps(wall: Wall) -> Floats:
    """Return, for each ray, how far the middle of the smaller of its patches is from the plane of the larger."""
    patches, pairs = wall.patches, wall.rays.patches
    smaller, larger = np.where(patches.areas[pairs[0]] < patches.areas[pairs[1]], pairs, pairs[::-1])
    return dot(patches.centers[larger] - patches.centers[smaller], patches.normals[larger])


def _measure_between_vertices(wall: Wall) -> float:
    """Return the least distance from a vertex on the outside of a curve to the other face.

    The inside's chords sag away from such a vertex, so none is nearer than the thickness, and some are just that far.
    """
    body, joints = wall.body, wall.patches.joints
    gaps = []
    for side in (FRONT, BACK):
        ends = joints.ends[:, wall.joints_within(side)]
        bending = np.tile((joints.angles * joints.lengths)[wall.joints_within(side)], 2)
        for _ in range(_SMOOTHINGS):  # One edge of an irregular mesh may bend against its curve.
            at_vertices = np.bincount(ends.ravel(), bending, len(body.vertices))
            bending = np.tile(at_vertices[ends].mean(axis=0), 2)
        on_ridges = np.flatnonzero(at_vertices > wall.tolerance)
        on_rim = np.intersect1d(on_ridges, np.flatnonzero(wall.patches.touch(wall.sides == RIM)))
        asked = np.concatenate([some[:: len(some) // _MOST_VERTICES + 1] for some in (on_ridges, on_rim)])
        gaps.append(wall.trees[-side].find_nearest(body.vertices[asked], FARTHEST * wall.thickness)[1])
    found = np.concatenate(gaps)
    if not np.isfinite(found).any():
        return wall.thickness
    return float(np.median(found[found <= found.min() + 2 * body.noise]))


def _find_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])
