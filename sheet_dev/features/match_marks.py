"""Ticks at the same places on a seam and on its mate, each with the number of the other piece."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geometry.plane import left_of
from ..geometry.polyline import distances_along, nearest_places, points_at
from ..geometry.space import Floats, norm, unit
from ..part.edges import Edge, Mate
from ..part.piece import MatchMark, Piece

_STEPS = 60
"""A side of a blank is divided into this many equal steps, and a tick stands in the middle of one."""
_FEWEST_STEPS = 6
"""A seam that takes up less of its side gets no ticks."""
_SHORTEST_SEAM = 4
"""Nor does one that spans fewer times the distance by which its sides may lie apart."""
_TICKS_AT = (0.2, 0.6)
"""Fractions of the seam. They are uneven, so that a piece cannot be fitted end for end."""
_TICK = 12.0
"""mm, but no more than a fifth of the blank's width."""
_AROUND_THE_FOOT = np.array([-0.01, 0, 0.01])
"""Fractions of a segment, over which the edge's direction is taken."""


class _Spot(NamedTuple):
    """The middle of one step along a seam."""

    edge: Edge
    mate: Mate
    place: float
    formed: Floats


def add_match_marks(pieces: Sequence[Piece], tolerance: float) -> list[Piece]:
    """Put two pairs of ticks on each seam between two pieces, unless it is very short.

    The pieces lie inside up, and their seams have their mates. The two sides of a seam may lie `tolerance` mm apart.
    """
    marks: list[list[MatchMark]] = [[] for _ in pieces]

    for number, piece in enumerate(pieces, 1):
        for spots in _find_steps(pieces, number, tolerance):
            formed = np.array([spot.formed for spot in spots])
            if len(spots) < _FEWEST_STEPS or norm(np.ptp(formed, axis=0)) <= _SHORTEST_SEAM * tolerance:
                continue
            mate_number = spots[0].mate.piece
            for wanted in (int(fraction * len(spots)) for fraction in _TICKS_AT):
                nearest_first = sorted(range(len(spots)), key=lambda k: abs(k - wanted))  # noqa: B023
                pairs = (_draw_ticks(piece, pieces[mate_number - 1], spots[k]) for k in nearest_first)
                if ticks := next(filter(None, pairs), None):
                    marks[number - 1].append(MatchMark(ticks[0], mate_number))
                    marks[mate_number - 1].append(MatchMark(ticks[1], number))
    return [replace(piece, matches=tuple(of_piece)) for piece, of_piece in zip(pieces, marks, strict=True)]


def _draw_ticks(piece: Piece, mate_piece: Piece, spot: _Spot) -> list[Floats] | None:
    """Return the tick at a spot of a seam and the one on its mate, or None if a hole has taken the metal for either."""
    mate_edge = mate_piece.edges[spot.mate.edge]
    mate_place = float(nearest_places(mate_edge.formed, spot.formed[None])[0])
    ticks = []
    for owner, edge, place in ((piece, spot.edge, spot.place), (mate_piece, mate_edge, mate_place)):
        behind, foot, ahead = points_at(edge.flat, place + _AROUND_THE_FOOT)
        tip = foot + min(_TICK, float(owner.size.min()) / 5) * left_of(unit(ahead - behind))
        ticks.append(np.array([foot, tip]))
        if owner.cutouts and not len(owner.on_metal(ticks[-1])):
            return None
    return ticks


def _find_steps(pieces: Sequence[Piece], number: int, tolerance: float) -> Iterator[list[_Spot]]:
    """Yield the middles of the steps along each seam between a side of this piece and a side of a later one."""
    for _, group in itertools.groupby(pieces[number - 1].edges, lambda edge: edge.side):
        edges = list(group)
        steps = (np.arange(_STEPS) + 0.5) / _STEPS * sum(edge.length for edge in edges)
        seams: dict[tuple[int, int], dict[int, _Spot]] = defaultdict(dict)
        for edge in edges:
            along = distances_along(edge.flat)
            if edge.mate and edge.mate.piece > number:
                numbers = np.flatnonzero((steps > -tolerance) & (steps < along[-1] + tolerance))
                places = np.interp(steps[numbers], along, np.arange(len(along)))
                seam = seams[edge.mate.piece, pieces[edge.mate.piece - 1].edges[edge.mate.edge].side]
                for step, place, formed in zip(numbers.tolist(), places, points_at(edge.formed, places), strict=True):
                    if step not in seam or steps[step] >= 0:  # A step at the end of two edges belongs to one.
                        seam[step] = _Spot(edge, edge.mate, float(place), formed)
            steps = steps - along[-1]
        yield from (list(seam.values()) for seam in seams.values() if seam)
