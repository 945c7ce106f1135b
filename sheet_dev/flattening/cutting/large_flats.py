"""Where to divide a flat that is by itself larger than the sheet."""

import math

import numpy as np

from ...geometry.model import Doubt, ModelFault
from ...geometry.plane import cross
from ...geometry.space import Floats, unit
from ...options.units import shop_size
from ..facets import FREE, Surface
from .dividing import Line
from .sheet_fit import Stock, smallest_rectangle
from .sides import as_pairs

MOST_DIVISIONS = 100
"""Cuts through flats in one body. A sheet that needs more was probably given in the wrong unit."""
_PARALLEL = 1e-3
"""The sine of the angle within which the rulings of a roll are those of a cylinder."""


def plan_division(surface: Surface, facet: int, hull: Floats, stock: Stock) -> Line:
    """Return the first cut of those that divide a flat into the fewest equal rectangles that fit the sheet.

    Refuses if that takes too many, or if the facet is a strip of a cone, which no straight cut goes round.
    """
    along, low, high = smallest_rectangle(hull)
    size = high - low
    grids = [
        [_count_parts(length, room, stock.tab) for length, room in zip(size.tolist(), sheet, strict=True)]
        for sheet in ((stock.long, stock.short), (stock.short, stock.long))
    ]
    counts = min(grids, key=lambda grid: (grid[0] * grid[1], (grid[0] - 1) * size[1] + (grid[1] - 1) * size[0]))
    if counts[0] * counts[1] > MOST_DIVISIONS or _is_of_a_cone(surface, facet):
        raise refuse_flat(surface, facet, hull, stock)
    axis = 0 if counts[0] > 1 or counts[1] == 1 else 1
    count = max(2, counts[axis])
    point = (low + high) / 2
    point[axis] = low[axis] + size[axis] * (count // 2) / count
    return as_pairs(np.array(complex(*point) * along)), as_pairs(np.array(along * (1 if axis else 1j)))


def refuse_flat(surface: Surface, facet: int, hull: Floats, stock: Stock) -> ModelFault:
    _, low, high = smallest_rectangle(hull)
    return surface.skin.body.fault_at(
        surface.facets[facet].triangles,
        lambda voice, place: f"The face at {place} needs {shop_size(high - low, voice.units)}, and cannot be divided "
        f"to fit a sheet of {shop_size(stock.sheet, voice.units)}. Give a larger sheet{voice.aside('sheet')}, or mark "
        "seams across the face.",
        option="sheet",
    )


def note_division(surface: Surface, facet: int, hull: Floats) -> Doubt:
    _, low, high = smallest_rectangle(hull)
    return surface.skin.body.doubt_at(
        surface.facets[facet].triangles,
        lambda voice, place: f"The face at {place} needs {shop_size(high - low, voice.units)}, which is more than the "
        "sheet. It is divided by a straight seam. To choose where, mark a seam across it.",
    )


def _count_parts(length: float, room: float, tab: float) -> int:
    """Return how many equal parts of a length fit the room, when each new edge gains a tab."""
    if length <= room:
        return 1
    return math.ceil((length - 2 * tab) / (room - 2 * tab)) if room > 2 * tab else MOST_DIVISIONS + 1


def _is_of_a_cone(surface: Surface, facet: int) -> bool:
    creases = [surface.creases[k] for k in np.unique(np.concatenate(surface.facets[facet].creases)) if k != FREE]
    lines = [crease.line_in(facet) for crease in creases if crease.roll >= 0]
    rulings = [unit(end - start) for start, end in lines]
    return any(abs(cross(rulings[0], ruling)) > _PARALLEL for ruling in rulings[1:])
