"""A piece: one blank, with its outline, panels and bends."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.plane import signed_area
from ..geometry.space import Floats, Ints
from .fold import Hinges
from .fold_mesh import faces_between


@dataclass(frozen=True)
class Bend:
    number: int
    station: int
    """Its index in the piece's `flat` and `formed`."""
    angle: float
    """Degrees that the sheet turns through. For a guide, from halfway to the one before to halfway to the next."""
    is_reverse: bool
    """Whether it turns away from the inside of the part."""
    is_guide: bool
    """A line to roll along, not to bend on."""
    radius: float
    """Inside. For a guide, halfway along it."""
    k: float

    @property
    def kind(self) -> str:
        return "guide" if self.is_guide else "bend"


@dataclass(frozen=True, eq=False)
class Piece:
    """In mm. A panel lies between each two neighboring stations, and the panels tile the blank."""

    part: int
    number: int
    places: Floats
    """(stations,): along the strip."""
    points: Floats
    """(k, 2): along the first rim, and then along the second."""
    formed_points: Floats
    """(k, 3): the same on the middle of the sheet, with sharp corners."""
    stations: Ints
    """(stations, 2): the points at which each seam and ruling ends."""
    facets: Ints
    """The stations that are seams or edges of facets: on a bent piece, all."""
    outline: Floats
    holes: tuple[Floats, ...]
    marks: tuple[Floats, ...]
    tabs: tuple[Floats, ...]
    bends: tuple[Bend, ...]
    bend_lines: Floats
    """(bends, 2, 2). Where bends converge, these may miss their stations' ends by the gains."""
    hinges: Hinges
    rims: Floats
    """(2,): the flat length along each section."""
    is_smooth: bool
    """Whether its edges follow curves in steps too fine to see."""
    has_seams: bool
    inside_up: bool = True

    @cached_property
    def flat(self) -> Floats:
        """(stations, 2, 2)"""
        return self.points[self.stations]

    @cached_property
    def formed(self) -> Floats:
        """(stations, 2, 3)"""
        return self.formed_points[self.stations]

    @property
    def bend_stations(self) -> list[int]:
        return [bend.station for bend in self.bends]

    @property
    def seams(self) -> list[int]:
        """Their stations."""
        return [0, len(self.stations) - 1] * self.has_seams

    @property
    def formed_facets(self) -> list[Floats]:
        """The corners of each facet, anticlockwise from outside. A smooth piece's have many."""
        spans = (self.formed[start : end + 1] for start, end in itertools.pairwise(self.facets.tolist()))
        return [np.concatenate([span[:, 0], span[::-1, 1]]) for span in spans]

    @cached_property
    def corner(self) -> Floats:
        return self.outline.min(axis=0)

    @cached_property
    def size(self) -> Floats:
        return np.ptp(self.outline, axis=0)

    @cached_property
    def area(self) -> float:
        return signed_area(self.outline) - sum(abs(signed_area(hole)) for hole in self.holes)

    @property
    def panels(self) -> dict[int, list[int]]:
        """The points round each panel, anticlockwise from outside, by the station at which it begins."""
        return faces_between(self.stations)

    def direction(self, bend: Bend) -> str:
        """Up is toward the viewer."""
        return "up" if bend.is_reverse != self.inside_up else "down"

    def moved(self, move: Callable[[Floats], Floats]) -> "Piece":
        hinges = replace(self.hinges, lines=move(self.hinges.lines), anchor=move(self.hinges.anchor))
        holes, marks, tabs = (tuple(map(move, each)) for each in (self.holes, self.marks, self.tabs))
        points, outline, lines = map(move, (self.points, self.outline, self.bend_lines))
        return replace(
            self, points=points, outline=outline, holes=holes, marks=marks, tabs=tabs, bend_lines=lines, hinges=hinges
        )

    def placed(self, corner: Floats) -> "Piece":
        own = self.corner
        return self.moved(lambda points: points - own + corner)

    def turned_over(self) -> "Piece":
        mirrored = self.moved(lambda points: points * (-1, 1))
        holes = tuple(hole[::-1] for hole in mirrored.holes)
        return replace(mirrored, outline=mirrored.outline[::-1], holes=holes, inside_up=not self.inside_up)
