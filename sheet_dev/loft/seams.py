"""Where seams go, as places along the strip."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import SheetDevError
from ..features.joints import CORNER
from ..geometry.space import Floats, Ints, distance_to_segment, norm, predecessors, unit
from ..geometry.tolerances import SAME_CHOICE
from ..options.quantities import parse_length, parse_number, plain, split_list
from .strip import Strip

_FRONT = np.array([0.11, -1.0, 0.03])
"""Of seams that tie, the one nearest the front is taken. Askew, so that none tie again."""
_EQUAL_ENOUGH = 0.05
"""Fraction of a piece by which a cut may miss equal parts in order to lie in the middle of a flat."""
_CLEAR_OF_HOLES = 30.0
"""mm that a seam keeps from a hole, if it can."""


class NoSuchBend(SheetDevError):
    """The seam names a bend past the last."""


@dataclass(frozen=True)
class Seam:
    kind: str
    numbers: tuple[float, ...] = ()
    is_default: bool = False
    """Whether a fitting chose it, and not the user."""


def parse_seam(given: str, mm_per_unit: float) -> Seam:
    text = plain(given).lower().replace(" ", "")
    if text in ("flat", "shortest", "longest"):
        return Seam(text)
    if match := re.fullmatch(r"bend[:=]?([0-9]{1,9})", text):
        return Seam("bend", (int(match[1]),))
    if match := re.fullmatch(r"([-+]?)([xyz])", text):
        return Seam("side", tuple(float(match[1] + "1") * (axis == match[2]) for axis in "xyz"))
    is_point, items = text.startswith("near:"), split_list(plain(given).rpartition(":")[2])
    read = [parse_length(item, mm_per_unit) if is_point else parse_number(item) for item in items]
    numbers = tuple(number for number in read if number is not None and abs(number) < 1e9)
    if len(numbers) == len(items) and text.count(":") == is_point:
        if is_point and len(numbers) == 3:
            return Seam("near", numbers)
        if not is_point and len(numbers) in (2, 3) and any(numbers):
            return Seam("side", (*numbers, 0.0)[:3])
    raise SheetDevError(
        f"The option seam (--seam) cannot be {given!r}. Give flat, shortest, longest, bend:N, "
        "a side (+x, -y, or X,Y,Z) or near:X,Y,Z."
    )


def flats(strip: Strip) -> list[float]:
    """The middle of every facet, the best seam first and the rest by width."""
    best, middles = best_flat(strip), strip.middles[np.argsort(-strip.widths, kind="stable")]
    return [best, *(place for place in middles.tolist() if place != best)]


def seam_place(strip: Strip, seam: Seam, numbers: Ints) -> float:
    surface, rulings = strip.surface, strip.facets[:-1]
    if seam.kind == "flat":
        return float(strip.tail.ruling) if strip.tail else best_flat(strip)
    if seam.kind == "near":
        ends, points = surface.ends[rulings], np.reshape(seam.numbers, (-1, 1, 3))  # A chain may have one a part.
        return float(rulings[np.argmin(distance_to_segment(points, ends[:, 0], ends[:, 1]).min(axis=0))])
    if seam.kind == "bend":
        if not 1 <= seam.numbers[0] <= numbers.max():
            raise NoSuchBend(f"There is no bend {seam.numbers[0]} to put the seam on. Give 1 to {numbers.max()}.")
        return float(np.argmax(numbers == seam.numbers[0]))
    places = np.column_stack([rulings, strip.middles]).ravel()
    widths = np.column_stack([0 * strip.widths, strip.widths]).ravel()
    if seam.kind != "side":
        return _best(strip, places, _lengths(strip, places) * (1 if seam.kind == "shortest" else -1), -widths)
    axis = unit(surface.first.area + surface.second.area)
    across = np.eye(3) - np.outer(axis, axis)
    side = unit(np.array(seam.numbers)) @ across
    if norm(side) < 1e-3:
        raise SheetDevError("The seam's side points along the part. Give a direction across it.")
    spokes = strip.formed_at(places).mean(axis=1) - (surface.first.center + surface.second.center) / 2
    return _best(strip, places, -unit(spokes @ across) @ unit(side), -widths)


def equal_cuts(strip: Strip, start: float, end: float, pieces: int) -> list[float]:
    """Cuts from `start` to `end` that give pieces of equal area, in the middle of flats if near enough."""
    if pieces == 1:
        return [start, end]
    surface, count = strip.surface, len(strip.after) - 1
    rulings = np.arange(count + 1)
    areas = np.concatenate([[0], np.cumsum(np.resize(surface.areas, count))])
    low, high = np.interp([start, end], rulings, areas)
    fraction = (high - low) / pieces
    middles, widths = rulings[:-1] + 0.5, np.resize(norm(np.diff(surface.ends, axis=0)).sum(axis=1), count)
    is_flat = np.resize(surface.is_side | (surface.guides is None), count)
    cuts = [start]
    for wanted in low + fraction * np.arange(1, pieces):
        miss = np.abs((areas[:-1] + areas[1:]) / 2 - wanted)
        near = is_flat & (miss <= _EQUAL_ENOUGH * fraction)
        if near.any():
            cuts.append(_best(strip, middles[near], -widths[near], miss[near] + fraction))
        elif np.abs(areas - wanted).min() <= _EQUAL_ENOUGH * fraction:
            cuts.append(float(np.argmin(np.abs(areas - wanted))))  # On the bend, not a sliver away from it.
        else:
            cuts.append(float(np.interp(wanted, areas, rulings)))
    return [*cuts, end]


def corner_cuts(strip: Strip, start: float, pieces: int, may_move: bool) -> list[float] | None:
    """From the corner nearest to `start`. None if there are too few."""
    corners = np.flatnonzero(strip.bends.is_sharp & (strip.bends.angles >= CORNER))
    if len(corners) < pieces or not (may_move or start in corners):
        return None
    first = int(np.argmin(np.abs((corners - start + strip.count / 2) % strip.count - strip.count / 2)))
    laps, nth = np.divmod(first + np.arange(pieces + 1) * len(corners) // pieces, len(corners))
    return [float(cut) for cut in corners[nth] + laps * strip.count]


def clear_cuts(strip: Strip, cuts: list[float], holes: Floats) -> list[float]:
    """Equal cuts clear of the (n, 2) spans of holes: these if they are, or else from the widest flat that is."""
    girth = np.append(0, np.cumsum(np.tile(norm(np.diff(strip.surface.ends, axis=0)).mean(axis=1), 5)))

    def clearance(places: list[float]) -> float:
        at, spans = (np.interp(each, np.arange(len(girth)) - 2 * strip.count, girth) for each in (places, holes))
        return float(np.maximum(spans[:, :1] - at, at - spans[:, 1:]).min())

    if clearance(cuts) > _CLEAR_OF_HOLES:
        return cuts
    starts = [*zip(strip.middles.tolist(), strip.widths.tolist(), strict=True), *((r, 0.0) for r in strip.facets[:-1])]
    tried = [(equal_cuts(strip, float(s), float(s + strip.count), len(cuts) - 1), width) for s, width in starts]
    ranked = [(clearance(own), round(width / strip.widths.max(), 3), own) for own, width in [(cuts, 0.0), *tried]]
    best = max(ranked, key=lambda each: (min(each[0], _CLEAR_OF_HOLES), each[1], each[0]))
    return best[2] if best[0] > 0 else cuts


def plate_cuts(strip: Strip) -> list[float]:
    """The rulings at which a flat side ends, or two corners meet."""
    surface, is_sharp = strip.surface, strip.bends.is_sharp
    after, before = surface.is_side, predecessors(surface.is_side)
    corners = [rim.is_corner[surface.rulings[:-1, k] % len(rim)] | rim.is_point for k, rim in enumerate(surface.rims)]
    is_cut = is_sharp & (before | after | np.all(corners, axis=0)) | (before != after) & (strip.bends.angles != 0)
    return [float(ruling) for ruling in np.flatnonzero(is_cut) if not strip.is_skipped(ruling)]


@lru_cache(1)  # Asked for by the numbering, and then by the seam.
def best_flat(strip: Strip) -> float:
    """The middle of the widest flat, and of those the shortest weld."""
    return _best(strip, strip.middles, -strip.widths, _lengths(strip, strip.middles))


def _lengths(strip: Strip, places: Floats) -> Floats:
    ends = strip.formed_at(places)
    return norm(ends[:, 1] - ends[:, 0])


def _best(strip: Strip, places: Floats, *measures: Floats) -> float:
    """The place that is least by each measure in turn."""
    left = np.arange(len(places))
    for measure in measures:
        left = left[measure[left] <= measure[left].min() + SAME_CHOICE * np.abs(measure).max()]
    return float(places[left[np.argmax(strip.formed_at(places[left]).mean(axis=1) @ _FRONT)]])
