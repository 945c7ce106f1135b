"""A sheet as rigid facets, and the creases at which they meet. No cut is chosen yet.

    facet          crease          facet           Each facet has its own flat coordinates, and runs up to the line
    ______________ . . : . . ______________        of each of its creases. What becomes of the crease then moves
    ______________|. . : . .|______________        that border: out by `growth` if it is bent, and back by
                 growth growth                     `clearance` if it is cut.

A sharp crease lies on the corner of the skin. A rounded bend is already unrolled, half of it into the facet on each
side, so its crease is the middle of the bend and has no growth. A roll is a row of narrow facets, unrolled too.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..geometry.model import Doubt
from ..geometry.plane import left_of, signed_area
from ..geometry.space import Bools, Floats, Ints, unit
from ..part.bend_allowance import bend_allowance
from ..part.tree import HingeKind
from .skin import Skin

FREE = -1
"""In place of a crease, on a side of a facet that meets no other."""


@dataclass(frozen=True, eq=False)
class Facet:
    """A connected flat of metal, seen from inside the part. Side k of a loop runs from its point k to the next."""

    loops: tuple[Floats, ...]
    """(k, 2) each: the anticlockwise border, and then each hole, clockwise."""
    creases: tuple[Ints, ...]
    """For each side of each loop, its crease or `FREE`."""
    vertices: tuple[Ints, ...]
    """For each point of each loop, its vertex of the skin, or -1 if it is a new point."""
    frame: Floats
    """(4, 4), rigid: takes (x, y, 0) to the middle of the sheet on the part. Its Z points to the inside."""
    triangles: Ints
    """The triangles of the skin that it comes from. A bend's triangles are in the facets on both sides."""
    marks: tuple[Floats, ...] = ()
    """(k, 2) paths to be scribed."""
    is_rolled: bool = False
    """Whether it is one step of a smooth run. Its cut edges then follow their true curves already."""

    @cached_property
    def area(self) -> float:
        return sum(map(signed_area, self.loops))

    def form(self, points: Floats) -> Floats:
        """Return where (..., 2) points of the facet lie on the part, if it stays flat."""
        return points @ self.frame[:3, :2].T + self.frame[:3, 3]


class Choice(IntEnum):
    """What may become of a crease."""

    OPEN = 0
    """A sharp corner, which is as well welded as bent."""
    MODELLED = 1
    """A rounded bend or a step of a roll, which is cut only if the part cannot be made otherwise."""
    KEEP = 2
    """It cannot be cut, as a hem cannot."""
    CUT = 3
    """It cannot be bent, as where a roll's curved edge meets another wall."""
    MARKED = 4
    """The user marked it as a seam."""


@dataclass(frozen=True, eq=False)
class Crease:
    """All the sides along which two facets meet. Holes may divide it into several stretches of one line."""

    facets: tuple[int, int]
    lines: Floats
    """(2, 2, 2): its start and its end, in each facet's coordinates. The first facet lies on its left, the other on
    its right, and it is as long in both. The sides of a crease that must be cut may curve away from it."""
    length: float
    """mm of metal along it, which is the weld that a cut would need."""
    angle: float
    """Radians, positive toward the inside of the part."""
    radius: float
    """Inside."""
    k: float
    kind: HingeKind
    """`BEND` for a sharp corner or a rounded bend. `ROLL` for a step of a roll, and where the facets are flush."""
    growth: float
    """mm that each facet gains if this is bent, up to the middle of the bend. It may be negative."""
    clearance: float
    """mm that each facet loses if this is cut, so that the sheets just touch. A rounded bend's is negative or
    positive as it takes to run its flats on to a sharp corner."""
    choice: Choice = Choice.OPEN
    roll: int = -1
    """The number of the roll that it is a step of, if it is."""
    guide: float = 0.0
    """Radians of roll that it stands for, if it is drawn as a rolling guide."""

    def other(self, facet: int) -> int:
        """Return the facet across the crease from this one."""
        return self.facets[0] + self.facets[1] - facet

    def line_in(self, facet: int) -> Floats:
        """Return its start and its end, in the coordinates of one of its facets."""
        return np.asarray(self.lines[self.facets.index(facet)])

    def half_allowance(self, thickness: float) -> float:
        """Return the mm from the middle of its bend to where the sheet is flat again. A step of a roll has none."""
        is_bend = self.kind == HingeKind.BEND
        return float(bend_allowance(self.angle, self.radius, self.k, thickness)) / 2 if is_bend else 0.0

    def bend_line(self, facet: int) -> Floats:
        """Return the middle of the bend in a facet's coordinates, from the crease's start to its end."""
        side = self.facets.index(facet)
        line = self.lines[side]
        return line + (1 if side else -1) * self.growth * left_of(unit(line[1] - line[0]))

    def lay_beside(self, facet: int) -> Floats:
        """Return the (3, 3) rigid move that lays the other facet flat beside this one, in this one's coordinates."""
        (start, end), (other_start, other_end) = self.bend_line(facet), self.bend_line(self.other(facet))
        along, other_along = unit(end - start), unit(other_end - other_start)
        move = np.eye(3)
        move[:2, :2] = np.array([along, left_of(along)]).T @ np.array([other_along, left_of(other_along)])
        move[:2, 2] = (start + end) / 2 - move[:2, :2] @ (other_start + other_end) / 2
        return move


@dataclass(frozen=True, eq=False)
class Surface:
    """All the facets of one skin."""

    skin: Skin
    facets: tuple[Facet, ...]
    creases: tuple[Crease, ...]
    doubts: tuple[Doubt, ...] = ()
    open_corners: Ints = field(default_factory=lambda: np.empty(0, int))
    """The triangles of the skin that are in no facet: the doubly curved patches where rounded bends meet."""
    had_tube: bool = False
    """Whether a closed tube of it has been given a seam."""

    def triangles_of(self, facets: Iterable[int]) -> Ints:
        """Return the triangles of the skin that these facets come from."""
        return np.concatenate([self.facets[facet].triangles for facet in facets])

    def find_whole(self, nets: "Iterable[Net]") -> Bools:
        """Tell which creases the nets hang on or tie. All the others are cut."""
        is_whole = np.zeros(len(self.creases), bool)
        is_whole[[crease for net in nets for crease in (*net.creases[1:].tolist(), *net.ties)]] = True
        return is_whole


@dataclass(frozen=True, eq=False)
class Net:
    """The facets of one piece, laid flat. Every crease that no net hangs on or ties is cut."""

    facets: Ints
    """The root first, and each other facet after its parent."""
    creases: Ints
    """For each facet, the crease by which it hangs on its parent. The root has -1."""
    moves: Floats
    """(facets, 3, 3): from each facet's coordinates to the blank's."""
    ties: tuple[int, ...] = ()
    """Further creases that stay whole, since their two sides lie together all the way from flat to formed. They
    close the ring of facets round a hole that crosses a roll, or several bends."""
