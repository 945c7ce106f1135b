"""The last word on a set of pieces: they are judged on their real metal, as they would be cut."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ...geometry.regions import count_through
from ...geometry.space import Floats, Ints
from .forest import Forest, Pose, Tree
from .metal import metal_as_cut
from .overlap import Overlaps
from .sheet_fit import Stock
from .sides import Sides

_ENOUGH_PAIRS = 50
"""Of one piece. More are not looked for until these are mended."""


class Inspection:
    """Finds what is wrong with the pieces of some forests, which together hold every facet."""

    def __init__(self, sides: Sides, forests: list[Forest], stock: Stock | None) -> None:
        self.sides, self.stock = sides, stock
        self.pieces = [piece for forest in forests for piece in forest.list_pieces()]
        self.is_whole = np.zeros(len(sides.surface.creases), bool)
        self.is_whole[[crease for forest in forests for crease in forest.savings if forest.is_whole(crease)]] = True
        self.metal = metal_as_cut(sides, self.is_whole)

    @cached_property
    def oversize(self) -> list[list[Pose]]:
        """The pieces that fit the sheet in no turn."""
        stock = self.stock
        if not stock:
            return []
        return [piece for piece in self.pieces if not stock.holds(stock.outline(piece, self.metal, self.is_whole))]

    @cached_property
    def overlapping(self) -> list[tuple[int, int]]:
        """Pairs of facets that overlap: some for each piece that overlaps itself."""
        poses = {pose.facet: pose for piece in self.pieces for pose in piece}
        collide = Overlaps(self.metal).collide
        found: dict[Tree, list[tuple[int, int]]] = defaultdict(list)
        for one, other in self._pair_by_borders().tolist():
            turn, shift = poses[one].turn, poses[one].shift
            pairs = found[poses[one].tree]
            is_wanted = len(pairs) < _ENOUGH_PAIRS
            if is_wanted and collide(one, other, poses[other].turn / turn, (poses[other].shift - shift) / turn):
                pairs.append((one, other))
        return [pair for pairs in found.values() for pair in pairs]

    def outline_alone(self, facet: int) -> Floats:
        """Return the convex hull of one facet, with its tabs."""
        assert self.stock
        return self.stock.outline([Pose(facet, Tree())], self.metal, self.is_whole)

    def _pair_by_borders(self) -> Ints:
        """Return the (n, 2) pairs of facets of one piece whose stretches of its border share a cell of a grid.

        A blank is in one piece, so it cannot lie over itself unless its border crosses itself. That spares comparing
        the strips of a roll, which are long and lie side by side.
        """
        sides, count = self.sides, len(self.sides.areas)
        turns, shifts, pieces = np.zeros(count, complex), np.zeros(count, complex), np.zeros(count, int)
        for number, piece in enumerate(self.pieces):
            for pose in piece:
                turns[pose.facet], shifts[pose.facet], pieces[pose.facet] = pose.turn, pose.shift, number
        is_border = (sides.spread(self.is_whole) == 0) & (np.bincount(pieces) > 1)[pieces[sides.facets]]
        if not is_border.any():
            return np.empty((0, 2), int)
        facets, starts = sides.facets[is_border], sides.starts[is_border]
        spans = sides.ends[is_border] - starts
        margins = (sides.most_by_facet(np.abs(self.metal.offsets) + self.metal.reaches) + self.metal.touch)[facets]
        cell = max(np.abs(spans).sum() / count / 2, margins.mean(), margins.max() / 8)

        # Divide the sides into steps no longer than a cell, and list the cells that the box of each step covers.
        steps = np.ceil(np.abs(spans) / cell).astype(int).clip(1)
        side, nth = count_through(steps)
        facets, step = facets[side], turns[facets[side]] * (spans / steps)[side]
        middles = turns[facets] * starts[side] + shifts[facets] + (nth + 0.5) * step
        middles, halves = np.array([middles.real, middles.imag]), np.abs([step.real, step.imag]) / 2 + margins[side]
        low, high = (np.floor((middles + sign * halves) / cell).astype(np.int64) for sign in (-1, 1))
        columns, rows = high - low + 1
        box, nth = count_through(columns * rows)
        entries = np.array(
            [facets[box], low[0, box] + nth // rows[box], low[1, box] + nth % rows[box], pieces[facets[box]]]
        )
        entries = entries[:, np.lexsort(entries)]
        entries = entries[:, np.append(True, np.diff(entries).any(axis=0))]

        # Pair each entry with those after it in its cell.
        cells = np.cumsum(np.append(False, np.diff(entries[1:]).any(axis=0)))
        first, nth = count_through(np.searchsorted(cells, cells, side="right") - np.arange(len(cells)) - 1)
        return np.column_stack(np.divmod(np.unique(entries[0, first] * count + entries[0, first + nth + 1]), count))
