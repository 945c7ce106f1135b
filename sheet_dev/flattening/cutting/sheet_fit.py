"""Whether a piece fits the sheet, with the tabs of its joint."""

import numpy as np

from ...features.joints import joint_allowances
from ...geometry.plane import Points, as_complex, as_pairs, convex_hull
from ...geometry.space import Bools, Floats
from ...options.settings import Settings
from ...part.layout import JUST_FITS, best_turn
from ..facets import FREE, Choice
from .forest import Pose
from .metal import Metal, measure_offsets
from .sides import Sides

_FEW_POINTS = 20
"""Fewer points are quicker to measure than to take the hull of."""


def measure_tabs(settings: Settings) -> tuple[float, float]:
    """Return the widths of the tabs that the joint adds to the two banks of a seam."""
    first, last = joint_allowances(settings, settings)
    return first.width, last.width


class Stock:
    """The sheet. Either bank of a seam may get the wider tab, so each is given room for it."""

    def __init__(self, sides: Sides, cut: set[int], sheet: tuple[float, float]) -> None:
        self.sides, self.sheet = sides, sheet
        self.short, self.long = (side + JUST_FITS / 2 for side in sorted(sheet))  # Stricter than the final layout.
        self.tab = max(measure_tabs(sides.surface.skin.settings))
        bent, drawn_back = measure_offsets(sides)
        is_kept = np.array([crease.choice == Choice.KEEP for crease in sides.surface.creases], bool)
        is_cut = np.isin(np.arange(len(bent)), list(cut))
        tabbed = drawn_back + self.tab
        self._most = sides.spread(np.select([is_cut, is_kept], [tabbed, bent], np.maximum(bent, tabbed)))
        self._hulls: dict[int, Points] = {}

    def most_metal(self, facet: int) -> Points:
        """Return points whose convex hull holds a facet and its tabs, whatever becomes of its creases."""
        if facet not in self._hulls:
            rows = self.sides.rows[facet]
            points = np.concatenate(
                [self.sides.starts[rows], self._move_out(rows, self._most[rows], self._most[rows] > 0)]
            )
            self._hulls[facet] = points if len(points) < _FEW_POINTS else as_complex(convex_hull(as_pairs(points)))
        return self._hulls[facet]

    def outline(self, poses: list[Pose], metal: Metal, is_whole: Bools) -> Floats:
        """Return the convex hull of a piece as it is really cut, with its tabs."""
        placed = []
        for pose in poses:
            points, rows = metal.outer_points(pose.facet), self.sides.rows[pose.facet]
            if self.tab and len(is_whole):
                is_seam = (self.sides.creases[rows] != FREE) & ~is_whole[self.sides.creases[rows]]
                points = np.concatenate([points, self._move_out(rows, metal.offsets[rows] + self.tab, is_seam)])
            placed.append(pose.turn * points + pose.shift)
        return convex_hull(as_pairs(np.concatenate(placed)))

    def holds(self, hull: Floats) -> bool:
        """Tell whether a convex outline fits the sheet in some turn."""
        return bool(np.hypot(*np.ptp(hull, axis=0)) <= self.short) or best_turn(hull, sheet=self.sheet) is not None

    def _move_out(self, rows: slice, distances: Floats, is_wanted: Bools) -> Points:
        """Return both ends of some sides, moved outward."""
        steps = distances * self.sides.outwards[rows]
        return np.concatenate(
            [(self.sides.starts[rows] + steps)[is_wanted], (self.sides.ends[rows] + steps)[is_wanted]]
        )


def smallest_rectangle(hull: Floats) -> tuple[complex, Floats, Floats]:
    """Return the long direction of the smallest rectangle round a hull, and its two corners in that turn."""
    along = complex(np.exp(-1j * (best_turn(hull) or 0.0)))
    turned = as_pairs(as_complex(hull) / along)
    return along, turned.min(axis=0), turned.max(axis=0)
