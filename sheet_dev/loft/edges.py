"""The edges of a lofted piece, each with the line of its wall that it lies on.

A line is named by what made it: a cut of the strip, a rim, or the meeting with another wall. The plan says which
lines are joined to which. All that is left to `part/mates.py` is where along those lines each edge ends.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..features.allowances import BlankSide
from ..geometry.plane import signed_area
from ..geometry.space import Floats, Ints
from ..part.edges import Edge, EdgeKind
from .blanks import Blank
from .cuts.holes import Seat
from .plan import WallRim
from .unrolling.strip import Strip
from .wall_features import CUT_SIDES, FIRST_CUT, RIM_SIDES, WallFeatures

_NO_LENGTH = 1e-6
"""mm"""


@dataclass(frozen=True)
class StripCut:
    """One bank of a cut across a wall's strip."""

    wall: int
    number: int
    """The piece that begins at the cut, counted from 0 within the wall."""
    side: int


@dataclass(frozen=True)
class Meeting:
    """Where a wall is cut to fit another: a branch's foot, its seat on the main, or a crotch."""

    wall: int
    other_wall: int


WallLine = StripCut | WallRim | Meeting | None


def find_edges(
    strip: Strip, blank: Blank, features: WallFeatures, wall: int, numbers: tuple[int, int]
) -> list[tuple[Edge, WallLine]]:
    """Return a blank's edges anticlockwise from its first cut, and then the seats in it. None has a mate yet.

    `numbers` are those of its first and its last cut.
    """
    found: list[tuple[Edge, WallLine]] = []
    for side in blank.sides:
        if side.number in RIM_SIDES:
            found += _find_rim_edges(blank, side, features, wall)
        elif not blank.is_ring:
            number = numbers[CUT_SIDES.index(side.number)]
            found.append((_make_cut_edge(strip, blank, side, features), StripCut(wall, number, side.number)))
    seats = [
        hole.seat for hole in features.holes if hole.seat and hole.low < blank.span[1] and hole.high > blank.span[0]
    ]
    for number, seat in enumerate(seats, len(blank.sides)):
        line = None if seat.other_wall is None else Meeting(wall, seat.other_wall)
        found += [(edge, line) for edge in _find_seat_edges(seat, blank.stations.places, number)]
    return [(edge, line) for edge, line in found if np.abs(edge.flat - edge.flat[0]).max() > _NO_LENGTH]


def corner_at(strip: Strip, place: float) -> float:
    """Return the radians through which a wall turns at a cut. They are 0 unless the cut takes the place of a bend."""
    ruling = int(place) % strip.count
    return float(strip.bends.angles[ruling]) if place % 1 == 0 and strip.bends.is_sharp[ruling] else 0.0


def _make_cut_edge(strip: Strip, blank: Blank, side: BlankSide, features: WallFeatures) -> Edge:
    end, way = (0, 1) if side.number == FIRST_CUT else (-1, -1)
    formed = np.array([path.formed[end] for path in blank.paths])[::way]
    kind: EdgeKind = "opening" if features.ends else "free"
    return Edge(kind, side.points, formed, side.panels, side.number, side.allowance, corner_at(strip, blank.span[end]))


def _find_rim_edges(
    blank: Blank, side: BlankSide, features: WallFeatures, wall: int
) -> Iterator[tuple[Edge, WallLine]]:
    """Yield one edge for each stretch of a rim that is left whole, and one for each stretch that a trim has cut."""
    rim = RIM_SIDES.index(side.number)
    path, way = blank.paths[rim], 1 if rim else -1
    if side.is_tip:  # Bends may have opened the point of a cone into a small hole.
        yield Edge("free", side.points, path.formed[::way], side.panels, side.number), None
        return
    angle = features.corners[rim] if features.corners else None
    kind = features.rim_kind if rim else "opening"
    whole = Edge(kind, side.points, path.formed[::way], side.panels, side.number, side.allowance, angle)
    if path.cut_by is None or not len(path.cut_by):
        yield whole, WallRim(wall, rim)
        return
    for start, end in _find_runs(path.cut_by[::way]):
        trim, edge = int(path.cut_by[::way][start]), whole.between(start, end)
        if trim < 0:
            yield edge, WallRim(wall, rim)
        elif (other_wall := features.trims[trim].other_wall) is None:
            yield replace(edge, kind="opening"), None
        else:
            yield edge, Meeting(wall, other_wall)


def _find_seat_edges(seat: Seat, stations: Floats, number: int) -> Iterator[Edge]:
    """Yield the stretches of a seat that lie between a blank's two cuts: all of it, unless a seam crosses it."""
    is_anticlockwise = signed_area(seat.flat) > 0
    order = np.arange(len(seat.flat) - 1)[:: -1 if is_anticlockwise else 1]
    is_outside = (seat.places[order] < stations[0]) | (seat.places[order] > stations[-1])
    order = np.roll(order, -int(np.argmax(is_outside)))  # No stretch may run past the end of the loop.
    order = np.append(order, order[0])
    places = seat.places[order]
    panels = np.searchsorted(stations[1:-1], (places[:-1] + places[1:]) / 2, "right")
    loop = Edge("free", seat.flat[order], seat.formed[order], panels, number)
    is_inside = (places >= stations[0]) & (places <= stations[-1])

    def cross_cut(inner: int, outer: int) -> float:
        """Return the place on the loop, between a point within the blank and the next one, at which it leaves."""
        if not 0 <= outer < len(places):
            return inner
        cut = np.clip(places[outer], stations[0], stations[-1])
        return float(inner + (outer - inner) * (cut - places[inner]) / (places[outer] - places[inner]))

    for start, end in _find_runs(is_inside.astype(int)):
        if is_inside[start] and (first := cross_cut(start, start - 1)) < (last := cross_cut(end - 1, end)):
            yield loop.between(first, last)


def _find_runs(values: Ints) -> Iterator[tuple[int, int]]:
    """Yield where each run of equal values starts, and where the next one does."""
    return itertools.pairwise([0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)])
