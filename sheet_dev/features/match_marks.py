"""Ticks at the same places on two edges that join, each with the number of the other piece."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import progress
from ..geometry.plane import left_of, signed_area
from ..geometry.polyline import nearest_places, points_at
from ..geometry.space import Floats, norm, unit
from ..part.piece import Match, Piece

_SAMPLES = 60
_LEAST_JOINED = 6
"""Of an edge's samples, for it to count as joining another."""
_AT = (0.2, 0.6)
"""Fractions of the joint. They are uneven, so that a piece cannot be fitted end for end."""
_TICK = 12.0


@dataclass(frozen=True)
class _Edge:
    piece: int
    rows: Floats
    """(k, 5): flat and formed points, with the metal on the left while the inside is up."""

    def at(self, places: Floats) -> Floats:
        return points_at(self.rows, places)

    @cached_property
    def samples(self) -> Floats:
        lengths = np.append(0, np.cumsum(norm(np.diff(self.rows[:, :2], axis=0))))
        return np.interp((np.arange(_SAMPLES) + 0.5) / _SAMPLES * lengths[-1], lengths, np.arange(len(lengths)))

    @cached_property
    def formed_samples(self) -> Floats:
        return self.at(self.samples)[:, 2:]


def with_match_marks(pieces: Sequence[Piece], reach: float) -> list[Piece]:
    """Of pieces that lie inside up, and will be numbered in this order. Edges within `reach` of each other join."""
    matches: list[list[Match]] = [[] for _ in pieces]
    edges = [edge for k, piece in enumerate(pieces) for edge in _edges(k, piece)]
    for one, other in _near_pairs(edges, reach):
        own, formed = one.samples, one.formed_samples
        theirs = nearest_places(other.rows[:, 2:], formed)
        joined = np.flatnonzero(norm(formed - other.at(theirs)[:, 2:]) < reach)
        if len(joined) >= _LEAST_JOINED and norm(np.ptp(formed[joined], axis=0)) > 4 * reach:
            for k in joined[(np.array(_AT) * len(joined)).astype(int)].tolist():
                for edge, place, mate in ((one, own[k], other), (other, theirs[k], one)):
                    size = min(_TICK, float(pieces[edge.piece].size.min()) / 5)
                    matches[edge.piece].append(Match(_tick(edge, place, size), mate.piece + 1))
    return [replace(piece, matches=tuple(own)) for piece, own in zip(pieces, matches, strict=True)]


def _near_pairs(edges: Sequence[_Edge], reach: float) -> Iterator[tuple[_Edge, _Edge]]:
    """Yield the edges of different pieces that might join: enough of the first lies in the box round the second."""
    lows = np.array([edge.rows[:, 2:].min(axis=0) - reach for edge in edges])
    highs = np.array([edge.rows[:, 2:].max(axis=0) + reach for edge in edges])
    pieces = np.array([edge.piece for edge in edges])
    for k, one in enumerate(edges):
        progress.report("Matching edges", k / len(edges))
        later = np.flatnonzero((pieces > one.piece) & ((lows <= highs[k]) & (highs >= lows[k])).all(axis=1))
        samples = one.formed_samples[:, None]
        is_within = ((samples >= lows[later]) & (samples <= highs[later])).all(axis=2)
        for other in later[is_within.sum(axis=0) >= _LEAST_JOINED].tolist():
            yield one, edges[other]


def _edges(number: int, piece: Piece) -> Iterator[_Edge]:
    rows, split = np.column_stack([piece.points, piece.formed_points]), piece.stations[0, 1]
    seams = [rows[piece.stations[0]], rows[piece.stations[-1, ::-1]]] * piece.has_seams
    seats = [seat if signed_area(seat[:, :2]) < 0 else seat[::-1] for seat in piece.seats]
    for edge in (rows[:split][::-1], rows[split:], *seams, *seats):
        if norm(np.ptp(edge[:, 2:], axis=0)) > 0:
            yield _Edge(number, edge)


def _tick(edge: _Edge, place: float, size: float) -> Floats:
    behind, foot, ahead = edge.at(place + np.array([-0.01, 0, 0.01]))[:, :2]
    return np.array([foot, foot + size * left_of(unit(ahead - behind))])
