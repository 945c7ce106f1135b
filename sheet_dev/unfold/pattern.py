"""The pattern: flat pieces with their outlines, panels and bends."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import Wording
from ..geometry.plane import signed_area, turned
from ..geometry.space import Floats, norm
from ..options.settings import Cutting
from .layout import best_turn, shelve
from .seams import Seam, bend_numbers
from .splitting import Splitter
from .strip import Strip


@dataclass(frozen=True)
class Bend:
    number: int
    station: int
    """Its index in the piece's `flat` and `formed`."""
    angle: float
    """Degrees that the sheet turns through."""
    is_reverse: bool
    """Whether it turns away from the inside of the part."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One blank, in mm. A panel lies between each two neighboring stations."""

    part: int
    number: int
    places: Floats
    """(stations,): along the strip."""
    flat: Floats
    """(stations, 2, 2): each seam's and ruling's ends on the first and the second rim."""
    formed: Floats
    """(stations, 2, 3)"""
    outline: Floats
    marks: tuple[Floats, ...]
    tabs: tuple[Floats, ...]
    bends: tuple[Bend, ...]
    rims: Floats
    """(2,): the flat length along each section."""
    inside_up: bool = True

    @property
    def corner(self) -> Floats:
        return self.outline.min(axis=0)

    @property
    def size(self) -> Floats:
        return np.ptp(self.outline, axis=0)

    @property
    def area(self) -> float:
        return signed_area(self.outline)

    @property
    def panels(self) -> list[list[tuple[int, int]]]:
        """Each panel's corners as (station, rim), anticlockwise from outside."""
        moves = (np.diff(self.formed, axis=0) != 0).any(axis=2).tolist()
        return [
            [(k, 0), *[(k + 1, 0)] * on_first, *[(k + 1, 1)] * on_second, (k, 1)]
            for k, (on_first, on_second) in enumerate(moves)
        ]

    def direction(self, bend: Bend) -> str:
        """Up is toward the viewer."""
        return "up" if bend.is_reverse != self.inside_up else "down"

    def moved(self, move: Callable[[Floats], Floats]) -> "Piece":
        marks, tabs = tuple(map(move, self.marks)), tuple(map(move, self.tabs))
        return replace(self, flat=move(self.flat), outline=move(self.outline), marks=marks, tabs=tabs)

    def placed(self, corner: Floats) -> "Piece":
        own = self.corner
        return self.moved(lambda points: points - own + corner)

    def turned_over(self) -> "Piece":
        mirrored = self.moved(lambda points: points * (-1, 1))
        return replace(mirrored, outline=mirrored.outline[::-1], inside_up=not self.inside_up)


def cut_pieces(strip: Strip, seam: Seam, settings: Cutting, part: int) -> tuple[list[Piece], list[Wording]]:
    """One part's pieces, each turned but not yet placed or numbered; and warnings."""
    splitter = Splitter(strip, settings)
    cuts, warnings = splitter.cuts(seam)
    numbers, angles = bend_numbers(strip).tolist(), strip.surface.angles.tolist()
    pieces = []
    for start, end in itertools.pairwise(cuts):
        stations = strip.stations(start, end)
        flat, formed = strip.at(stations)
        bends = tuple(
            Bend(numbers[face], station, abs(math.degrees(angles[face])), angles[face] < 0)
            for station, face in enumerate((stations[1:-1].astype(int) % strip.count).tolist(), 1)
            if numbers[face]
        )
        # Where rails meet, the strip's end is one rail's last edge.
        tips = norm(flat[[0, -1], 1] - flat[[0, -1], 0]) * (start == 0, end == strip.count)
        rims = norm(np.diff(flat, axis=0)).sum(axis=0) + np.array([rim.tips for rim in strip.surface.rims]) @ tips
        blank = splitter.blank(start, end)
        assert blank is not None, "the splitter returns only sound pieces"
        turn = best_turn(blank.outline, (flat[:, 1] - flat[:, 0]).sum(axis=0), settings.sheet) or 0.0
        piece = Piece(
            part, 0, stations, flat, formed, blank.outline, tuple(blank.marks), tuple(blank.tabs), bends, rims
        )
        pieces.append(piece.moved(lambda points: turned(points, turn)))  # noqa: B023
    return pieces, warnings


def laid_out(pieces: Sequence[Piece], face: str) -> tuple[Piece, ...]:
    """The pieces numbered, with the given face up, and set out clear of each other from the origin."""
    facing = [piece if piece.inside_up == (face == "inside") else piece.turned_over() for piece in pieces]
    corners = shelve([piece.size for piece in facing])
    return tuple(
        replace(piece.placed(corner), number=number)
        for number, (piece, corner) in enumerate(zip(facing, corners, strict=True), 1)
    )
