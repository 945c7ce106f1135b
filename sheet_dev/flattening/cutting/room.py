"""Whether there is room for one more facet in a piece: clear of the others, and within the sheet."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...geometry.space import Floats
from .forest import Pose, Tree
from .links import Links
from .overlap import Overlaps
from .sheet_fit import Stock
from .sides import directions_of

_CELL = 3.0
"""The side of a cell of the grid, in radii of an average facet."""
_ROW = 1 << 24
"""A cell of the grid is numbered column x this + row."""
_TURNS = 90
"""A piece is tried on the sheet in this many turns within a quarter of a circle."""
_COMPASS = np.exp(-0.5j * math.pi * np.arange(4 * _TURNS) / _TURNS)
"""Those turns all round the circle, as factors that bring each direction onto X."""
_WORK_OF_A_POSE = 5
"""Finding a facet's neighbors, and laying it, takes about as long as comparing this many pairs."""
_WORK_OF_THE_SHEET = 10
"""And trying a piece on the sheet, as long as this many."""
_SEEN_PER_WORK = 20
"""This many distant facets are passed over in the time of one comparison."""


class Floor:
    """The `Room` of one forest. With no `overlaps` to judge them, facets are taken to be clear of each other."""

    def __init__(self, links: Links, facets: list[int], overlaps: Overlaps | None, stock: Stock | None) -> None:
        self.links, self.overlaps, self.stock = links, overlaps, stock
        self.most_area = math.inf
        """mm2 that a piece may have, by which pieces are made equal."""
        self.finished: set[Tree] = set()
        """Pieces that take no more facets, though the sheet has room."""
        self.work = 0.0
        self._grids: defaultdict[Tree, defaultdict[int, dict[int, Pose]]] = defaultdict(lambda: defaultdict(dict))
        self._extents: dict[Tree, Floats] = {}
        """How far each piece reaches in each direction of its compass. Lifting a facet makes that unknown."""
        self._reaches: defaultdict[Tree, dict[int, Floats]] = defaultdict(dict)
        self._norths: dict[Tree, complex] = {}
        self._measured: tuple[Pose | None, Floats] = None, np.empty(0)
        if overlaps:
            self._cell = _CELL * math.sqrt(
                sum(overlaps.metal.shape(facet).radius ** 2 for facet in facets) / len(facets)
            )
            self._convex = {facet for facet in facets if overlaps.metal.shape(facet).is_exact}

    def admits(self, pose: Pose) -> bool:
        return self.fits_sheet(pose) and next(self.find_obstacles(pose), None) is None

    def fits_sheet(self, pose: Pose) -> bool:
        """Tell whether a piece would still fit the sheet with this facet."""
        self.work += _WORK_OF_A_POSE
        if not self.stock:
            return True
        self.work += _WORK_OF_THE_SHEET
        tree = pose.tree
        if tree in self.finished or tree.area + self.links.areas[pose.facet] / 2 > self.most_area:
            return False
        if tree not in self._extents:
            self.work += tree.count // _SEEN_PER_WORK
            self._extents[tree] = np.max(list(self._reaches[tree].values()), axis=0)
        extents = np.maximum(self._extents[tree], self._measure(pose))
        widths = extents[: 2 * _TURNS] + extents[2 * _TURNS :]
        along, across = widths[:_TURNS], widths[_TURNS:]
        return bool(
            ((np.maximum(along, across) <= self.stock.long) & (np.minimum(along, across) <= self.stock.short)).any()
        )

    def find_obstacles(self, pose: Pose) -> Iterator[int]:
        """Yield the facets that one would overlap in this pose."""
        if not self.overlaps:
            return
        self._locate(pose)
        grid, center, radius = self._grids[pose.tree], pose.center, pose.radius
        near: dict[int, Pose] = {}
        for cell in pose.cells:
            near.update(grid[cell])
        self.work += len(near) // _SEEN_PER_WORK
        facet, rolls, back, collide = pose.facet, self.links.rolls, 1 / pose.turn, self.overlaps.collide
        roll, shift = rolls[facet], pose.shift
        if pose.link and facet in self._convex and pose.link.facet in self._convex:
            near.pop(pose.link.facet, None)
        for other in [one for one in near.values() if abs(one.center - center) < one.radius + radius]:
            # The strips of a roll are many and lie close, and the first inspection has found them clear.
            is_same_roll = roll >= 0 and rolls[other.facet] == roll
            if not is_same_roll and collide(facet, other.facet, other.turn * back, (other.shift - shift) * back):
                yield other.facet

    def enter(self, pose: Pose) -> None:
        tree = pose.tree
        if self.overlaps:
            if not pose.cells:
                self._locate(pose)
            grid = self._grids[tree]
            for cell in pose.cells:
                grid[cell][pose.facet] = pose
        if self.stock:
            reach = self._reaches[tree][pose.facet] = self._measure(pose)
            if tree in self._extents:
                self._extents[tree] = np.maximum(self._extents[tree], reach)

    def leave(self, pose: Pose) -> None:
        tree = pose.tree
        self.work += 1
        grid = self._grids[tree]
        for cell in pose.cells:
            del grid[cell][pose.facet]
        if self.stock:
            del self._reaches[tree][pose.facet]
            self._extents.pop(tree, None)
        if not tree.count:
            self._grids.pop(tree, None)

    def _locate(self, pose: Pose) -> None:
        """Note the circle round a pose, and the cells of the grid that it touches."""
        if pose.cells or not self.overlaps:
            return
        shape, cell = self.overlaps.metal.shape(pose.facet), self._cell
        center, radius = pose.center, pose.radius = pose.turn * shape.center + pose.shift, shape.radius
        rows = range(int((center.imag - radius) // cell), int((center.imag + radius) // cell) + 1)
        columns = range(int((center.real - radius) // cell), int((center.real + radius) // cell) + 1)
        pose.cells = [column * _ROW + row for column in columns for row in rows]

    def _measure(self, pose: Pose) -> Floats:
        """Return how far a facet reaches in each direction of a compass that is square to its piece's first bend."""
        assert self.stock
        if self._measured[0] is not pose:
            if pose.tree not in self._norths:
                links = self.links.of_facet[pose.facet]
                first = min(links, key=lambda link: (link.rank, link.order), default=None)
                self._norths[pose.tree] = complex(directions_of(np.array(first.end - first.start))) if first else 1
            points = (pose.turn * self.stock.most_metal(pose.facet) + pose.shift) / self._norths[pose.tree]
            self._measured = pose, (points[:, None] * _COMPASS).real.max(axis=0)
        return self._measured[1]
