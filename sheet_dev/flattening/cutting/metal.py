"""The metal of each facet, once its borders have moved out for bends and back for cuts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry import clipping
from ...geometry.plane import Points, as_complex, as_pairs, convex_hull
from ...geometry.space import Bools, Floats
from ...geometry.tolerances import NOISE_MARGIN
from ...part.tree import HingeKind
from ..facets import Choice
from .sides import Sides, directions_of

_TOUCH = {"shell": 1e-3, "wall": 0.02}
"""mm of overlap that count as touching. The banks of a rip in a solid are only as true as its bends were meshed."""
_LEAST_MITER = 0.05
"""The sine of a corner's turn. Sides that move by different amounts meet in a step if they turn by less."""
_STRAIGHT = 1e-7
"""The sine of a turn to the right that still leaves a facet convex."""


@dataclass(frozen=True, slots=True)
class Shape:
    """A convex polygon that holds all the metal of a facet."""

    points: list[complex]
    edges: list[tuple[complex, float]]
    """For each edge, a factor and a height such that `(factor * point).imag - height` is a point's depth behind it."""
    center: complex
    radius: float
    is_exact: bool
    """Whether the metal fills it."""


@dataclass(frozen=True, slots=True)
class Corner:
    """The end of a bend. Metal that overlaps within `reach` of it is cut away by the corner's relief."""

    point: complex
    on_part: tuple[float, float, float]
    reach: float


def measure_offsets(sides: Sides) -> tuple[Floats, Floats]:
    """Return the mm by which each crease moves its sides outward: if it is bent, and if it is cut."""
    creases = sides.surface.creases
    return np.array([crease.growth for crease in creases]), -np.array([crease.clearance for crease in creases])


def metal_as_cut(sides: Sides, is_whole: Bools) -> "Metal":
    """Return the real metal of the facets, given which creases stay whole."""
    return Metal(sides, np.where(is_whole, *measure_offsets(sides)))


def least_metal(sides: Sides, cut: set[int]) -> "Metal":
    """Return the metal that each facet has whatever becomes of the creases that are not yet `cut`."""
    bent, drawn_back = measure_offsets(sides)
    is_open = np.array([crease.choice == Choice.OPEN for crease in sides.surface.creases], bool)
    may_bend = ~np.isin(np.arange(len(bent)), list(cut))
    least = np.where(is_open, np.minimum(bent, drawn_back), bent)
    return Metal(sides, np.where(may_bend, least, drawn_back))


class Metal:
    """The facets, with the sides on each crease moved outward by its offset. Each is worked out when first needed."""

    def __init__(self, sides: Sides, offsets: Floats) -> None:
        self.sides, skin = sides, sides.surface.skin
        self.touch = _TOUCH[skin.read_as] + NOISE_MARGIN * skin.body.noise
        self.offsets = sides.spread(offsets)
        thickness = skin.settings.thickness
        reaches = [
            math.sqrt(2) * (crease.half_allowance(thickness) + abs(crease.growth)) + thickness
            if crease.kind == HingeKind.BEND
            else 0.0
            for crease in sides.surface.creases
        ]
        self.reaches = sides.spread(reaches)
        self._mitered, self._is_convex = self._miter()
        self._shapes: dict[int, Shape] = {}
        self._loops: dict[int, list[Floats]] = {}
        self._corners: dict[int, list[Corner]] = {}

    def shape(self, facet: int) -> Shape:
        if shape := self._shapes.get(facet):
            return shape
        is_exact = self._is_convex[facet]
        points = self.outer_points(facet)
        corners = (points if is_exact else as_complex(convex_hull(as_pairs(points)))).tolist()
        edges = []
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            if (length := abs(end - start)) > self.touch:
                factor = (end - start).conjugate() / length
                edges.append((factor, (factor * start).imag))
        center = sum(corners) / len(corners)
        shape = self._shapes[facet] = Shape(corners, edges, center, max(abs(p - center) for p in corners), is_exact)
        return shape

    def outer_points(self, facet: int) -> Points:
        """Return points whose convex hull holds the facet's metal."""
        rows = self.sides.rows[facet]
        if self._is_convex[facet]:
            return self._mitered[rows]
        starts, offsets = self.sides.starts[rows], self.offsets[rows]
        steps = offsets * self.sides.outwards[rows]
        return np.concatenate([starts, (starts + steps)[offsets > 0], (self.sides.ends[rows] + steps)[offsets > 0]])

    def loops(self, facet: int) -> list[Floats]:
        """Return the loops round the facet's metal, with its hollows and holes."""
        if facet not in self._loops:
            self._loops[facet] = [as_pairs(self.outer_points(facet))] if self._is_convex[facet] else self._trim(facet)
        return self._loops[facet]

    def corners(self, facet: int) -> list[Corner]:
        """Return the ends of the facet's bends."""
        if facet not in self._corners:
            self._corners[facet] = [Corner(*one) for one in self._ends_of_sides[self.sides.rows[facet]] if one[2]]
        return self._corners[facet]

    @cached_property
    def _ends_of_sides(self) -> list[tuple[complex, tuple[float, float, float], float]]:
        """The fields of a `Corner` for the start of each side. The reach is 0 where no bend ends."""
        sides = self.sides
        reaches = np.maximum(self.reaches, self.reaches[sides.preceding])
        reaches = np.where(sides.creases != sides.creases[sides.preceding], reaches, 0.0)
        frames = np.array([facet.frame[:3] for facet in sides.surface.facets])[sides.facets]
        on_part = (
            frames[..., 0] * sides.starts.real[:, None] + frames[..., 1] * sides.starts.imag[:, None] + frames[..., 3]
        )
        return list(zip(sides.starts.tolist(), map(tuple, on_part.tolist()), reaches.tolist(), strict=True))

    def _miter(self) -> tuple[Points, list[bool]]:
        """Return where each moved side meets the one before, and for which facets that gives the true, convex metal."""
        sides, offsets = self.sides, self.offsets
        before = sides.preceding
        turns = sides.directions / sides.directions[before]
        steps = offsets - offsets[before]
        is_corner = np.abs(turns.imag) > _LEAST_MITER
        is_needle = ~is_corner & (turns.real < 0)
        slides = steps / np.where(is_corner, turns.imag, np.inf)
        slides += offsets[before] * np.where(is_needle, 0, np.tan(np.angle(turns) / 2))
        points = sides.starts + offsets[before] * sides.outwards[before] + slides * sides.directions[before]
        is_odd = (turns.imag < -_STRAIGHT) | (~is_corner & (np.abs(steps) > self.touch / 2))
        is_odd |= (directions_of(points[sides.following] - points) / sides.directions).real < 1 - _LEAST_MITER**2
        is_odd |= is_needle & (np.abs(offsets) > self.touch / 2)
        return points, ((sides.sum_by_facet(is_odd.astype(float)) == 0) & (sides.loop_counts == 1)).tolist()

    def _trim(self, facet: int) -> list[Floats]:
        """Add a strip along each side that moves out, and take one off each that moves back."""
        sides, rows = self.sides, self.sides.rows[facet]
        loops = list(sides.surface.facets[facet].loops)
        for sign in (1, -1):
            moved = rows.start + np.flatnonzero(sign * self.offsets[rows] > self.touch / 4)
            if len(moved):
                starts, ends, outwards = sides.starts[moved], sides.ends[moved], sides.outwards[moved]
                near, far = -sign * self.touch * outwards, self.offsets[moved] * outwards
                strips = list(
                    as_pairs(np.column_stack([starts + near, starts + far, ends + far, ends + near])[:, ::sign])
                )
                loops = clipping.union(loops + strips) if sign > 0 else clipping.difference(loops, strips)
        return loops
