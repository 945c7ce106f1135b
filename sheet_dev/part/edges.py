"""The edges of a piece: what each is for, what is added along it, and which edge it is joined to."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..geometry.space import Floats, Ints, norm
from .tree import Move

EdgeKind = Literal["seam", "opening", "free"]
SAME_LENGTH = 0.05
"""mm, to which edges are held to meet."""
BUTT_LEEWAY = 0.01
"""Thicknesses by which the two banks of a cut through a flat or a roll may differ in length, besides that."""
_AT_A_POINT = 1e-4
"""Fraction of a segment. An edge that is divided this near to one of its points is divided at that point."""


@dataclass(frozen=True)
class Allowance:
    """What is added along an edge, or taken off it, for a joint or for trimming."""

    width: float = 0.0
    joint: str = "none"
    size: float = 0.0
    """The joint's own size: a lap's width, a lock's depth or a weld's root gap."""
    is_last: bool = False
    """Which of the joint's two edges this is. The last has the lap, or a Pittsburgh lock's single edge."""

    @property
    def gap(self) -> float:
        """The width that is taken off the edge, which is its half of a weld's root gap."""
        return self.size / 2 if self.joint == "weld" else 0.0


@dataclass(frozen=True)
class Mate:
    """The edge that a seam is joined to."""

    piece: int
    """That piece's number, which counts from 1."""
    edge: int
    """An index into its edges."""


@dataclass(frozen=True, eq=False)
class Edge:
    """A stretch of a piece's border, before any allowance, flange or notch.

    It runs with the metal on its left while the inside is up. A seam has one mate, along its whole length.
    """

    kind: EdgeKind
    flat: Floats
    """(k, 2), on the blank."""
    formed: Floats
    """(k, 3): the same points on the part."""
    panels: Ints
    """(k - 1,): the panel that each segment borders."""
    side: int
    """Which side of the blank it lies on. A side is divided into several edges wherever its mate changes."""
    allowance: Allowance = Allowance()
    angle: float | None = None
    """Radians through which the metal turns on to the mate, or None where that varies along the seam."""
    mate: Mate | None = None
    number: int = 0
    """On a modelled part, the number that a seam shares with its mate, from 1. Other edges have 0."""

    @property
    def length(self) -> float:
        """On the blank."""
        return float(norm(np.diff(self.flat, axis=0)).sum())

    @property
    def is_straight(self) -> bool:
        return len(self.flat) == 2

    def moved(self, move: Move) -> "Edge":
        """Return the edge with its blank somewhere else."""
        flat, kind, panels = move(self.flat), self.kind, self.panels
        return Edge(kind, flat, self.formed, panels, self.side, self.allowance, self.angle, self.mate, self.number)

    def between(self, start: float, end: float) -> "Edge":
        """Return the stretch between two places, where k is point k and k + 0.5 lies halfway to the next."""
        start, end = (round(place) if abs(place - round(place)) < _AT_A_POINT else place for place in (start, end))
        first = min(int(start), len(self.panels) - 1)
        last = max(math.ceil(end), first + 1)

        def cut(points: Floats) -> Floats:
            stretch = points[first : last + 1].copy()
            stretch[0] += (start - first) * (points[first + 1] - points[first])
            stretch[-1] -= (last - end) * (points[last] - points[last - 1])
            return stretch

        return replace(self, flat=cut(self.flat), formed=cut(self.formed), panels=self.panels[first:last])
