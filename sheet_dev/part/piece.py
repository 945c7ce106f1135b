"""A piece: one blank, with its outline, panels and bends."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.plane import signed_area, spans_inside
from ..geometry.space import Floats, Ints, norm, successors
from .fold import Hinges
from .mesh import faces_between
from .tabs import Tab

_ARRAYS = ("points", "outline", "bend_lines", "seam_lines", "fold_lines")


@dataclass(frozen=True)
class Bend:
    number: int
    station: int
    """Its index in the piece's `flat` and `formed`."""
    angle: float
    """Degrees that the sheet turns through. For a guide, from halfway to the one before to halfway to the next."""
    is_reverse: bool
    """Whether it turns away from the inside of the part."""
    kind: str
    """A bend; a guide, which is a line to roll along; or the fold of a tab, whose panel begins at its station."""
    radius: float
    """Inside. For a guide, halfway along it."""
    k: float

    @property
    def is_guide(self) -> bool:
        return self.kind == "guide"


@dataclass(frozen=True, eq=False)
class Match:
    tick: Floats
    """(2, 2): from the edge into the metal."""
    mate: int
    """The number of the piece that has the same tick."""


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
    tabs: tuple[Tab, ...]
    bends: tuple[Bend, ...]
    bend_lines: Floats
    """(bends, 2, 2). Where bends converge, these may miss their stations' ends by the gains."""
    hinges: Hinges
    rims: Floats
    """(2,): the flat length along each section."""
    is_smooth: bool
    """Whether its edges follow curves in steps too fine to see."""
    seam_lines: Floats
    """(2, 2, 2), without allowances; none on a flat ring."""
    is_trimmed: bool = False
    cutouts: tuple[Floats, ...] = ()
    """What was taken out of the panels and tabs, as anticlockwise loops while the inside is up."""
    seats: tuple[Floats, ...] = ()
    """(k, 5): the flat and formed points round each hole on which another wall stands."""
    folds: tuple[Bend, ...] = ()
    fold_lines: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    matches: tuple[Match, ...] = ()
    role: str = "wall"
    nests: bool = False
    """Whether it lies close against the piece before, as an elbow's gores do."""
    inside_up: bool = True

    @property
    def has_seams(self) -> bool:
        return bool(len(self.seam_lines))

    @property
    def is_shaped(self) -> bool:
        """Whether it is more than the surface between its sections, with plain allowances."""
        return self.is_trimmed or bool(self.cutouts) or any(tab.creases or tab.is_lip for tab in self.tabs)

    @property
    def has_curves(self) -> bool:
        return self.is_smooth or self.is_trimmed or bool(self.cutouts)

    @property
    def lines(self) -> list[tuple[Bend, Floats]]:
        """Bends and guides in order, and then folds."""
        return [*zip(self.bends, self.bend_lines, strict=True), *zip(self.folds, self.fold_lines, strict=True)]

    def on_metal(self, line: Floats) -> Floats:
        """(n, 2, 2): the stretches of a line that cross no hole or notch."""
        if not self.cutouts:
            return line[None]
        spans = spans_inside(line, [self.outline, *self.holes]).clip(0, 1)
        return line[0] + spans[spans[:, 1] > spans[:, 0] + 1e-6, :, None] * (line[1] - line[0])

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

    @cached_property
    def cut_length(self) -> float:
        return sum(float(norm(successors(loop) - loop).sum()) for loop in (self.outline, *self.holes))

    @property
    def panels(self) -> dict[int, list[int]]:
        """The points round each panel, anticlockwise from outside, by the station at which it begins."""
        return faces_between(self.stations)

    def direction(self, bend: Bend) -> str:
        """Up is toward the viewer."""
        return "up" if bend.is_reverse != self.inside_up else "down"

    def moved(self, move: Callable[[Floats], Floats]) -> "Piece":
        hinges = replace(self.hinges, lines=move(self.hinges.lines), anchor=move(self.hinges.anchor))
        arrays: dict[str, Any] = {name: move(getattr(self, name)) for name in _ARRAYS}
        arrays |= {name: tuple(map(move, getattr(self, name))) for name in ("holes", "marks", "cutouts")}
        return replace(
            self,
            hinges=hinges,
            tabs=tuple(tab.moved(move) for tab in self.tabs),
            seats=tuple(np.column_stack([move(seat[:, :2]), seat[:, 2:]]) for seat in self.seats),
            matches=tuple(replace(match, tick=move(match.tick)) for match in self.matches),
            **arrays,
        )

    def placed(self, corner: Floats) -> "Piece":
        own = self.corner
        return self.moved(lambda points: points - own + corner)

    def turned_over(self) -> "Piece":
        mirrored = self.moved(lambda points: points * (-1, 1))
        holes = tuple(hole[::-1] for hole in mirrored.holes)
        return replace(mirrored, outline=mirrored.outline[::-1], holes=holes, inside_up=not self.inside_up)
