"""Finding room for a joint's tab, in a blank whose other panels may lie close on every side.

    ____________                 A tab keeps its whole width, and its ends slope as much as it takes to clear
    \\  panel   /\\                the rest of the blank and the tabs that are already there.
     \\   _____/  \\
      \\ / tab  \\  \\              A lap must also land on the piece that it joins, and not on another lap.
       +--------+--+
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ...features.allowances import trace_tab
from ...geometry import clipping
from ...geometry.plane import signed_area
from ...geometry.polyline import project_onto
from ...geometry.space import Floats
from ...part.piece import Piece

_SLOPES = tuple(map(math.radians, (60, 45, 30, 20, 12)))
"""The angles from its base at which a tab's end is tried."""
_ENDS = sorted(itertools.product(_SLOPES, repeat=2), key=lambda ends: sum(1 / math.tan(end) for end in ends))
"""Pairs of those, from the fullest tab to the most tapered."""
_NO_OVERLAP = 0.01
"""mm2. A tab that covers less of other metal only touches it."""
_WHOLE_WIDTH = 0.999
"""Fraction of its width that a tab must reach. On a short base, its sloping ends may meet before that."""


def shape_tabs(base: Floats, width: float) -> Iterable[Floats]:
    """Yield the polygons that a tab of this width might have on the right of a base, the fullest first."""
    for ends in _ENDS:
        path = trace_tab(base, width, ends)
        if path is not None and project_onto(base, path)[1].max() >= _WHOLE_WIDTH * width:
            yield np.concatenate([path, base[-2:0:-1]])


class Footprints:
    """Polygons on one blank, in a grid, so that those near to a tab are quickly found."""

    def __init__(self, cell: float) -> None:
        self._cell = cell
        self._polygons: list[Floats] = []
        self._cells: dict[tuple[int, ...], list[int]] = defaultdict(list)

    def add(self, polygon: Floats) -> None:
        for cell in self._cells_under(polygon):
            self._cells[cell].append(len(self._polygons))
        self._polygons.append(clipping.wind_anticlockwise(polygon))

    def near(self, polygon: Floats) -> list[Floats]:
        found = {k for cell in self._cells_under(polygon) for k in self._cells.get(cell, ())}
        return [self._polygons[k] for k in sorted(found)]

    def covered_area(self, polygon: Floats) -> float:
        """Return how much of a polygon lies on those that are here."""
        return _area_of(clipping.intersection([polygon], near)) if (near := self.near(polygon)) else 0.0

    def is_clear(self, polygon: Floats) -> bool:
        return self.covered_area(polygon) <= _NO_OVERLAP

    def _cells_under(self, polygon: Floats) -> Iterable[tuple[int, ...]]:
        low, high = polygon.min(axis=0) // self._cell, polygon.max(axis=0) // self._cell
        return itertools.product(*(range(int(a), int(b) + 1) for a, b in zip(low, high, strict=True)))


def no_footprints(piece: Piece) -> Footprints:
    """Return an empty grid whose cells suit this piece: about one to a panel."""
    return Footprints(float(piece.size.max()) / math.sqrt(len(piece.tree.panels)))


def footprints_of_panels(piece: Piece) -> Footprints:
    """Return the footprints of all the panels of a piece."""
    footprints, panels = no_footprints(piece), piece.tree.panels
    for loop in panels.loops:
        if len(loop) > 2:
            footprints.add(panels.points[loop])
    return footprints


def _area_of(loops: Sequence[Floats]) -> float:
    return sum(map(signed_area, loops))
