"""Which creases are cut whatever the net: those that are marked, and the sharp corners that no brake can bend."""

import numpy as np

from ...geometry.plane import clip_to_left, convex_hull, cross, left_of
from ...geometry.space import Bools, Floats, unit
from ...geometry.tolerances import SAME_CHOICE, SHARPEST_BEND
from ...part.tree import HingeKind
from ..facets import Choice, Crease, Surface
from .sides import Sides

_SHORTEST_BEND = 1.0
"""Thicknesses. A bend that is shorter than the sheet is thick would tear, or be lost in its own reliefs."""
_LENGTH_TO_USE_UP = 0.5
"""A bend can use a facet up only if it runs along this fraction of it. Otherwise flat metal is left beside it."""


def is_sharp_corner(crease: Crease) -> bool:
    """Tell whether a crease is a corner that may be either bent or welded."""
    return crease.choice == Choice.OPEN and crease.kind == HingeKind.BEND


def list_ordered_cuts(surface: Surface) -> set[int]:
    """Return the creases that the model or the options say must be cut."""
    plates = surface.skin.settings.plates
    return {
        number
        for number, crease in enumerate(surface.creases)
        if crease.choice in (Choice.CUT, Choice.MARKED) or (plates and is_sharp_corner(crease))
    }


def list_unbendable(sides: Sides) -> set[int]:
    """Return the sharp corners that are too sharp or too short to bend, or that have too little metal beside them."""
    surface = sides.surface
    shortest = _SHORTEST_BEND * surface.skin.settings.thickness * (1 - SAME_CHOICE)
    corners = {number: crease for number, crease in enumerate(surface.creases) if is_sharp_corner(crease)}
    found = {
        number
        for number, crease in corners.items()
        if abs(crease.angle) > SHARPEST_BEND * (1 + SAME_CHOICE) or crease.length < shortest
    }
    for facet, numbers in _find_narrow_facets(sides, np.ones(len(surface.creases), bool)).items():
        found |= {number for number in numbers if _use_up(surface, facet, [number])}
    return found


def list_crowded_bends(sides: Sides, is_whole: Bools) -> set[int]:
    """Return the shortest bend of each facet that its bends together leave nothing of."""
    surface = sides.surface
    found: set[int] = set()
    for facet, numbers in _find_narrow_facets(sides, is_whole).items():
        if bends := _use_up(surface, facet, [number for number in numbers if number not in found]):
            found.add(min(bends, key=lambda number: surface.creases[number].length))
    return found


def _setback(crease: Crease, thickness: float) -> float:
    """Return the mm of each facet that a sharp corner takes up if it is bent."""
    return crease.half_allowance(thickness) - crease.growth if is_sharp_corner(crease) else 0.0


def _find_narrow_facets(sides: Sides, is_whole: Bools) -> dict[int, list[int]]:
    """Return the facets whose area is not much more than that of their bends, each with those bends."""
    surface = sides.surface
    thickness = surface.skin.settings.thickness
    setbacks = sides.spread(np.array([_setback(crease, thickness) for crease in surface.creases]) * is_whole)
    taken = sides.sum_by_facet(setbacks * np.abs(sides.ends - sides.starts)) / _LENGTH_TO_USE_UP
    return {
        facet: np.unique(sides.creases[sides.rows[facet]][setbacks[sides.rows[facet]] > 0]).tolist()
        for facet in np.flatnonzero(sides.areas < taken).tolist()
    }


def _use_up(surface: Surface, facet: int, numbers: list[int]) -> list[int]:
    """Return those of these bends that run along the outside of a facet, if they leave none of it flat."""
    flat = hull = convex_hull(surface.facets[facet].loops[0])
    bends = []
    for number in numbers:
        crease = surface.creases[number]
        setback = _setback(crease, surface.skin.settings.thickness)
        start, end = _line_with_facet_on_left(crease, facet)
        along = unit(end - start)
        is_outermost = cross(along, hull - start).min() > -setback
        if is_outermost and crease.length >= _LENGTH_TO_USE_UP * np.ptp(hull @ along):
            bends.append(number)
            flat = clip_to_left(flat, start + setback * (1 - SAME_CHOICE) * left_of(along), along)
            if len(flat) < 3:
                return bends
    return []


def _line_with_facet_on_left(crease: Crease, facet: int) -> Floats:
    return np.asarray(crease.lines[0] if crease.facets[0] == facet else crease.lines[1, ::-1])
