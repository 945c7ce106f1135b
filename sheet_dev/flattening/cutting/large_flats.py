"""Where to divide a flat: one that is by itself larger than the sheet, or one whose bends should not be cut."""

import math

import numpy as np

from ...geometry.model import Doubt, ModelFault
from ...geometry.plane import as_complex, as_pairs, cross, spans_inside
from ...geometry.space import Floats, norm, unit
from ...options.units import shop_size
from ...part.tree import HingeKind
from ..facets import FREE, Surface
from .dividing import SQUARE_ENOUGH, Line
from .forest import Pose
from .inspection import Inspection
from .sheet_fit import Stock, smallest_rectangle

MOST_DIVISIONS = 100
"""Cuts through flats in one body. A sheet that needs more was probably given in the wrong unit."""
_PARALLEL = 1e-3
"""The sine of the angle within which the rulings of a roll are those of a cylinder."""
_LEAST_FLANGE = 4.0
"""Thicknesses of flat that a seam leaves beside a bend, for the brake to hold."""
_LEAST_STRIP = 5.0
"""And the mm that it leaves, however thin the sheet."""
_MOST_FLATS = 12
"""A seam is tried in this many of a piece's flats, the largest."""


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


def plan_butt_seam(piece: list[Pose], inspection: Inspection) -> tuple[int, Line] | None:
    """Return a flat and a line across it that divide a piece for the sheet, clear of its bends, if there are any.

    The best line leaves the fewest parts, then meets the fewest holes, then is shortest, then is most central.
    """
    stock, surface = inspection.stock, inspection.sides.surface
    assert stock
    along, low, high = smallest_rectangle(stock.outline(piece, inspection.metal, inspection.is_whole))
    found = []
    for axis, across in enumerate((along, along * 1j)):
        layout = _Layout(surface, piece, across)
        first, last, width = float(low[axis]), float(high[axis]), float(high[1 - axis] - low[1 - axis])
        shares = [_count_parts(last - first, room, stock.tab) for room in (stock.long, stock.short)]
        places = [first + (last - first) * max(1, count // 2) / max(2, count) for count in shares]
        places += [
            end + way * (room - stock.tab - _LEAST_STRIP)
            for room in stock.sheet
            for end, way in ((first, 1), (last, -1))
        ]
        for place in (*places, *layout.list_middles()):
            if first < place < last and (seam := layout.measure_seam(place)):
                pose, holes, weld = seam
                parts = sum(_count_sheets(size + stock.tab, width, stock) for size in (place - first, last - place))
                line = as_pairs([(place * across - pose.shift) / pose.turn, 1j * across / pose.turn])
                merit = (parts, holes, round(weld), round(abs(2 * place - first - last)))
                found.append((merit, pose.facet, (line[0], line[1])))
    return min(found, key=lambda one: one[0])[1:] if found else None


class _Layout:
    """A piece, turned so that the seams that are tried run along Y. The place of a seam is its X."""

    def __init__(self, surface: Surface, piece: list[Pose], across: complex) -> None:
        def lay(pose: Pose, points: Floats) -> Floats:
            return as_pairs((pose.turn * as_complex(points) + pose.shift) / across)

        self.surface, thickness = surface, surface.skin.settings.thickness
        self.piece = sorted(piece, key=lambda pose: -round(surface.facets[pose.facet].area))
        self.loops = [[lay(pose, loop) for loop in surface.facets[pose.facet].loops] for pose in self.piece]
        self.extents = np.array([(loops[0][:, 0].min(), loops[0][:, 0].max()) for loops in self.loops])
        creases = [(pose, surface.creases[pose.link.crease]) for pose in piece if pose.link]
        bends = [(pose, crease) for pose, crease in creases if crease.kind == HingeKind.BEND]
        self.bends = np.array([lay(pose, crease.line_in(pose.facet)) for pose, crease in bends]).reshape(-1, 2, 2)
        flange = max(_LEAST_FLANGE * thickness, _LEAST_STRIP)
        self.margins = np.array([crease.half_allowance(thickness) + flange for _, crease in bends])

    def list_middles(self) -> list[float]:
        return list(self.extents[:_MOST_FLATS].mean(axis=1).tolist())

    def measure_seam(self, place: float) -> tuple[Pose, int, float] | None:
        """Return the largest flat that a seam crosses, the holes that it meets and its length, if it may lie here."""
        offsets = self.bends[..., 0] - place
        is_square = np.ptp(offsets, axis=1) > SQUARE_ENOUGH * norm(self.bends[:, 1] - self.bends[:, 0])
        if ((np.abs(offsets).min(axis=1) < self.margins) | ((offsets.prod(axis=1) < 0) & ~is_square)).any():
            return None
        crossed = np.flatnonzero((self.extents[:, 0] < place) & (place < self.extents[:, 1])).tolist()
        flats = [self.piece[k] for k in crossed if not self.surface.facets[self.piece[k].facet].is_rolled]
        if not flats or any(_is_of_a_cone(self.surface, self.piece[k].facet) for k in crossed):
            return None
        spans = [spans_inside(np.array([[place, 0.0], [place, 1.0]]), self.loops[k]) for k in crossed]
        return flats[0], sum(map(len, spans)) - len(spans), sum(float(np.diff(one).sum()) for one in spans)


def _count_sheets(length: float, width: float, stock: Stock) -> int:
    return min(
        _count_parts(length, one, stock.tab) * _count_parts(width, other, stock.tab)
        for one, other in ((stock.long, stock.short), (stock.short, stock.long))
    )


def note_butt_seam(surface: Surface, facet: int) -> Doubt:
    return surface.skin.body.doubt_at(
        surface.facets[facet].triangles,
        lambda voice, place: "The part is larger than the sheet. To keep its bends whole, the face at "
        f"{place} is divided by a straight seam. To choose where, mark a seam across it.",
    )


def refuse_flat(surface: Surface, facet: int, hull: Floats, stock: Stock) -> ModelFault:
    _, low, high = smallest_rectangle(hull)
    is_for_tabs = 2 * stock.tab > stock.short / 2
    return surface.skin.body.fault_at(
        surface.facets[facet].triangles,
        lambda voice, place: f"The face at {place} needs {shop_size(high - low, voice.units)}, and cannot be divided "
        f"to fit a sheet of {shop_size(stock.sheet, voice.units)}. Give a larger sheet{voice.aside('sheet')}, or "
        + (f"a joint with narrower tabs{voice.aside('joint')}." if is_for_tabs else "mark seams across the face."),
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
