"""Which lines of a formed sheet can be seen.

The faces are painted into a grid that keeps the height of the nearest one. A line shows wherever it is not below that.
This is right for faces of any shape, and for a hem that lies close on its flange.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....geometry.graphs import label_groups
from ....geometry.regions import spread_ranges
from ....geometry.space import Bools, Floats, Ints, cross, dot, norm, unit

_CELLS = 300
"""Along the longer side of a view. One is then about as wide as a line on the paper."""
_MARGIN = 2
"""Cells round the view."""
_FLAT, _SHARP = np.cos(np.radians([1.0, 25.0]))
"""Faces that meet at less than the first are one flat, and those that meet at more than the second make a corner."""
_WIDE_FLAT = 0.02
"""Fraction of the part's size. A narrower flat may be one step of a rounded bend, and needs no line."""
_EDGE_ON = 1e-3
"""Cosine between a face's normal and the view, below which it covers nothing."""


@dataclass(frozen=True, eq=False)
class FormedSheet:
    """Flat faces in space, each given by its sides."""

    points: Floats
    sides: Ints
    """(n, 2): the points that each side runs from and to."""
    faces: Ints
    """(n,): the face of each side, in rising order."""

    @cached_property
    def area_vectors(self) -> Floats:
        starts, ends = (self.points - self.points[0])[self.sides.T]
        return np.column_stack([np.bincount(self.faces, axis) for axis in cross(starts, ends).T]) / 2

    @cached_property
    def normals(self) -> Floats:
        return unit(self.area_vectors)

    @cached_property
    def edges(self) -> tuple[Ints, Ints, Bools]:
        """Each side once, as (n, 2) points; the (n, 2) faces beside it; and whether it is drawn from every view."""
        keys = np.sort(self.sides) @ (len(self.points), 1)
        order = np.argsort(keys, kind="stable")
        is_first = np.diff(keys[order], prepend=-1) != 0
        firsts, lasts = order[is_first], order[np.roll(is_first, -1)]
        one, other = self.faces[firsts], self.faces[lasts]
        cosines = dot(self.normals[one], self.normals[other])
        flats = label_groups(len(self.normals), one[cosines > _FLAT], other[cosines > _FLAT])
        lengths = norm(self.points[self.sides[firsts, 1]] - self.points[self.sides[firsts, 0]])
        is_corner = (firsts == lasts) | (cosines < _SHARP)
        is_border = is_corner | (flats[one] != flats[other])
        areas = np.bincount(flats, norm(self.area_vectors))
        girths = sum(np.bincount(flats[face], lengths * is_border, len(areas)) for face in (one, other))
        is_wide = 2 * areas > _WIDE_FLAT * np.ptp(self.points, axis=0).max() * girths / 2
        is_drawn = is_corner | (is_border & (is_wide[flats[one]] | is_wide[flats[other]]))
        return self.sides[firsts], np.column_stack([one, other]), is_drawn


class View:
    """A sheet as it is seen along the last of three axes, which are the rows: right, up and toward the viewer."""

    def __init__(self, sheet: FormedSheet, axes: Floats) -> None:
        self._sheet, self._axes = sheet, axes
        self.points = sheet.points @ axes.T
        self._cell = float(np.ptp(self.points, axis=0).max()) / _CELLS
        self._origin = self.points.min(axis=0) - _MARGIN * self._cell
        self._heights = self._paint()

    def draw_sheet(self) -> Floats:
        """Return the (n, 2, 2) lines that show: the sheet's cuts and corners, and where it turns from view."""
        edges, faces, is_drawn = self._sheet.edges
        faces_us = self._sheet.normals @ self._axes[2] > _EDGE_ON
        return self.draw(self._sheet.points[edges[is_drawn | (faces_us[faces[:, 0]] != faces_us[faces[:, 1]])]])

    def draw(self, lines: Floats, depth: float = 0.0) -> Floats:
        """Return the (k, 2, 2) stretches that show of (n, 2, 3) lines, which may lie `depth` mm under the surface."""
        starts, steps = lines[:, 0] @ self._axes.T, (lines[:, 1] - lines[:, 0]) @ self._axes.T
        counts = np.ceil(norm(steps[:, :2]) / self._cell).astype(int)
        line, nth = spread_ranges(0 * counts, counts)
        steps = steps[line] / counts[line, None]
        places = starts[line] + nth[:, None] * steps
        shows = self._shows(places + steps / 2, depth)
        goes_on = np.append(False, shows[1:] & shows[:-1] & (nth[1:] > 0))[: len(shows)]
        firsts, lasts = shows & ~goes_on, shows & ~np.roll(goes_on, -1)
        return np.stack([places[firsts, :2], (places + steps)[lasts, :2]], axis=1)

    def sees(self, points: Floats, depth: float) -> Bools:
        """Tell which (n, 3) points of the part show, if they may lie `depth` mm under the surface."""
        return self._shows(points @ self._axes.T, depth)

    def _shows(self, places: Floats, depth: float) -> Bools:
        column, row = ((places - self._origin)[:, :2] / self._cell).round().astype(int).clip(0, _CELLS + 2 * _MARGIN).T
        return np.asarray(places[:, 2] + depth + self._cell / 2 >= self._heights[row, column])

    def _paint(self) -> Floats:
        """Return the height at each cell: the least of it and its neighbors, so that no face hides its own sides."""
        sheet, size = self._sheet, _CELLS + 2 * _MARGIN + 1
        is_seen = np.abs(sheet.normals @ self._axes[2])[sheet.faces] > _EDGE_ON
        places = np.column_stack([(self.points - self._origin)[:, :2] / self._cell, self.points[:, 2]])
        starts, ends = places[sheet.sides[is_seen].T]
        lows, highs = np.ceil(np.sort([starts[:, 1], ends[:, 1]], axis=0)).astype(int)
        side, row = spread_ranges(lows, highs)
        along = (ends - starts)[side]
        crossings = starts[side] + along * ((row - starts[side, 1]) / along[:, 1])[:, None]
        # Along each row, a face's sides take turns to begin it and to end it.
        order = np.lexsort((crossings[:, 0], row, sheet.faces[is_seen][side]))
        left, right = crossings[order[::2]], crossings[order[1::2]]
        span, column = spread_ranges(np.ceil(left[:, 0]).astype(int), np.ceil(right[:, 0]).astype(int))
        painted = left[span, 2] + (column - left[span, 0]) * (right - left)[span, 2] / (right - left)[span, 0]
        heights = np.full(size * size, -np.inf)
        np.maximum.at(heights, row[order[::2]][span] * size + column, painted)
        grid = heights.reshape(size, size)
        for axis in (0, 1):
            grid = np.minimum(grid, np.minimum(np.roll(grid, 1, axis), np.roll(grid, -1, axis)))
        return grid
