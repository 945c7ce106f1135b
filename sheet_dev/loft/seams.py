"""Where seams go, as places along the strip. A list of cuts holds both ends of every piece, in order."""

from functools import lru_cache

import numpy as np

from ..errors import SheetDevError
from ..features.joints import CORNER
from ..geometry.space import Floats, Ints, distance_to_segment, norm, predecessors, unit
from ..geometry.tolerances import SAME_CHOICE
from ..options.seam_choice import Seam
from .unrolling.strip import Strip

_FRONT = np.array([0.11, -1.0, 0.03])
"""Of seams that tie, the one nearest the front is taken. It is askew, so that none tie again."""
_ALONG_THE_AXIS = 1e-3
"""A direction within this sine of a wall's axis points to no side of it."""
_EQUAL_ENOUGH = 0.05
"""Fraction of a piece by which a cut may miss equal areas in order to lie in the middle of a flat."""
_CLEAR_OF_HOLES = 30.0
"""mm that a seam keeps from a hole, if it can."""
_WIDTH_DECIMALS = 3
"""Flats tie if their widths, as fractions of the widest, agree to this many decimals."""


class NoSuchBend(SheetDevError):
    """The seam names a bend past the last."""


def find_seam_place(strip: Strip, seam: Seam, numbers: Ints) -> float:
    """Return the place on a closed wall that a seam asks for. `numbers` holds the bend number at each ruling.

    Refuses a side that points along the wall, and raises `NoSuchBend` for a bend that the wall does not have.
    """
    rulings = strip.facets[:-1]
    if seam.kind == "flat":
        return float(strip.trailing_edge.ruling) if strip.trailing_edge else best_flat(strip)
    if seam.kind == "near":
        # A chain of walls may give a point for each wall.
        ends, points = strip.surface.ends[rulings], np.reshape(seam.numbers, (-1, 1, 3))
        return float(rulings[np.argmin(distance_to_segment(points, ends[:, 0], ends[:, 1]).min(axis=0))])
    if seam.kind == "bend":
        if not 1 <= seam.numbers[0] <= numbers.max():
            remedy = f"Give 1 to {numbers.max()}." if numbers.any() else "A wall is flat, so give a side, such as +x."
            raise NoSuchBend(f"There is no bend {seam.numbers[0]} to put the seam on. {remedy}", option="seam")
        return float(np.argmax(numbers == seam.numbers[0]))
    # The other kinds choose among the edges and the middles of the facets. In a tie, the widest flat wins.
    places = np.column_stack([rulings, strip.middles]).ravel()
    widths = np.column_stack([np.zeros(len(rulings)), strip.widths]).ravel()
    if seam.kind == "side":
        return _pick_least(strip, places, -_cosines_to_side(strip, places, np.array(seam.numbers)), -widths)
    lengths = _seam_lengths(strip, places)
    return _pick_least(strip, places, lengths if seam.kind == "shortest" else -lengths, -widths)


@lru_cache(1)  # The numbering asks for it, and then the seam.
def best_flat(strip: Strip) -> float:
    """Return the place in the middle of the widest flat. Of flats that tie, it is the one with the shortest seam."""
    return _pick_least(strip, strip.middles, -strip.widths, _seam_lengths(strip, strip.middles))


def rank_flats(strip: Strip) -> list[float]:
    """Return the place in the middle of every facet: the best for a seam first, and the rest from wide to narrow."""
    best, middles = best_flat(strip), strip.middles[np.argsort(-strip.widths, kind="stable")]
    return [best, *(place for place in middles.tolist() if place != best)]


def cut_equally(strip: Strip, start: float, end: float, pieces: int) -> list[float]:
    """Return cuts from `start` to `end` that give pieces of equal area, in the middle of flats if near enough."""
    if pieces == 1:
        return [start, end]
    surface, count = strip.surface, len(strip.after) - 1
    rulings = np.arange(count + 1)
    area_before = np.concatenate([[0], np.cumsum(np.resize(surface.areas, count))])
    low, high = np.interp([start, end], rulings, area_before)
    piece_area = (high - low) / pieces
    middles, widths = rulings[:-1] + 0.5, np.resize(norm(np.diff(surface.ends, axis=0)).sum(axis=1), count)
    is_flat = np.resize(surface.is_side | (surface.guides is None), count)
    cuts = [start]
    for wanted in low + piece_area * np.arange(1, pieces):
        misses = np.abs((area_before[:-1] + area_before[1:]) / 2 - wanted)
        is_near = is_flat & (misses <= _EQUAL_ENOUGH * piece_area)
        if is_near.any():
            # With a piece's area added, misses tie when they are alike beside that, however small they are.
            cuts.append(_pick_least(strip, middles[is_near], -widths[is_near], misses[is_near] + piece_area))
        elif np.abs(area_before - wanted).min() <= _EQUAL_ENOUGH * piece_area:
            cuts.append(float(np.argmin(np.abs(area_before - wanted))))  # On the bend, not a sliver away from it.
        else:
            cuts.append(float(np.interp(wanted, area_before, rulings)))
    return [*cuts, end]


def cut_at_corners(strip: Strip, start: float, pieces: int, may_move: bool) -> list[float] | None:
    """Return cuts round a closed wall that all lie on corners, from the corner nearest to `start`.

    Returns None if there are too few corners, or if `start` is no corner and may not move.
    """
    corners = np.flatnonzero(strip.bends.is_sharp & (strip.bends.angles >= CORNER))
    if len(corners) < pieces or not (may_move or start in corners):
        return None
    first = int(np.argmin(np.abs((corners - start + strip.count / 2) % strip.count - strip.count / 2)))
    circuits, nth = np.divmod(first + np.arange(pieces + 1) * len(corners) // pieces, len(corners))
    return [float(cut) for cut in corners[nth] + circuits * strip.count]


def move_clear_of_holes(strip: Strip, cuts: list[float], holes: Floats) -> list[float]:
    """Return as many equal cuts round a closed wall, clear of the holes that lie between (n, 2) places.

    They are the given cuts if those are well clear, or if no others are clear at all. Otherwise they begin on the
    widest flat that leaves them well clear, or failing that wherever they are clearest.
    """
    # The copies of a hole lie up to twice round before the strip's start, and three times round after it.
    widths = norm(np.diff(strip.surface.ends, axis=0)).mean(axis=1)
    girth = np.append(0, np.cumsum(np.tile(widths, 5)))
    rulings = np.arange(len(girth)) - 2 * strip.count
    hole_starts, hole_ends = np.interp(holes, rulings, girth).T[..., None]

    def measure_clearance(places: list[float]) -> float:
        at = np.interp(places, rulings, girth)
        return float(np.maximum(hole_starts - at, at - hole_ends).min())

    def rank(choice: tuple[list[float], float]) -> tuple[float, float, float]:
        clearance, flat_width = measure_clearance(choice[0]), choice[1]
        return min(clearance, _CLEAR_OF_HOLES), round(flat_width / strip.widths.max(), _WIDTH_DECIMALS), clearance

    if measure_clearance(cuts) > _CLEAR_OF_HOLES:
        return cuts
    starts = [*zip(strip.middles.tolist(), strip.widths.tolist(), strict=True)]
    starts += [(float(ruling), 0.0) for ruling in strip.facets[:-1]]
    choices = [(cut_equally(strip, start, start + strip.count, len(cuts) - 1), width) for start, width in starts]
    best, _ = max([(cuts, 0.0), *choices], key=rank)
    return best if measure_clearance(best) > 0 else cuts


def find_plate_edges(strip: Strip) -> list[float]:
    """Return the rulings that part a wall into plates: where a flat side ends, or a bend joins two corners."""
    surface, bends = strip.surface, strip.bends
    side_after, side_before = surface.is_side, predecessors(surface.is_side)
    corners = [rim.is_corner[surface.rulings[:-1, k] % len(rim)] | rim.is_point for k, rim in enumerate(surface.rims)]
    is_bent_edge = bends.is_sharp & (side_before | side_after | np.all(corners, axis=0))
    begins_roll = (side_before != side_after) & (bends.angles != 0)
    return [float(ruling) for ruling in np.flatnonzero(is_bent_edge | begins_roll) if not strip.is_skipped(ruling)]


def _cosines_to_side(strip: Strip, places: Floats, direction: Floats) -> Floats:
    """Return how nearly each place lies in this direction from the wall's axis, as seen along that axis."""
    first, second = strip.surface.rims
    axis = unit(first.area + second.area)
    across_axis = np.eye(3) - np.outer(axis, axis)
    side = unit(direction) @ across_axis
    if norm(side) < _ALONG_THE_AXIS:
        raise SheetDevError("The seam's side points along the part. Give a direction across it.", option="seam")
    spokes = strip.formed_at(places).mean(axis=1) - (first.center + second.center) / 2
    return unit(spokes @ across_axis) @ unit(side)


def _seam_lengths(strip: Strip, places: Floats) -> Floats:
    ends = strip.formed_at(places)
    return norm(ends[:, 1] - ends[:, 0])


def _pick_least(strip: Strip, places: Floats, *measures: Floats) -> float:
    """Return the place that is least by the first measure. Ties go by the next one, and at last to the front."""
    tied = np.arange(len(places))
    for measure in measures:
        tied = tied[measure[tied] <= measure[tied].min() + SAME_CHOICE * np.abs(measure).max()]
    return float(places[tied[np.argmax(strip.formed_at(places[tied]).mean(axis=1) @ _FRONT)]])
