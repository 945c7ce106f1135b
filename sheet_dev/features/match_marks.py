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
"""A joint that takes up less of its side gets no ticks."""
_SHORTEST_JOINT = 4
"""Nor does one that spans fewer times the distance by which its sides may lie apart."""
_TICKS_AT = (0.2, 0.6)
"""Fractions of the joint. They are uneven, so that a piece cannot be fitted end for end."""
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
    """Put two pairs of ticks on each joint between two pieces, unless it is very short.

    The pieces lie inside up, and their seams have their mates. The two sides of a joint may lie `tolerance` mm apart.
    """
    marks: list[list[MatchMark]] = [[] for _ in pieces]

    def mark(number: int, edge: Edge, place: float, mate_number: int) -> None:
        behind, foot, ahead = points_at(edge.flat, place + _AROUND_THE_FOOT)
        length = min(_TICK, float(pieces[number - 1].size.min()) / 5)
        tick = np.array([foot, foot + length * left_of(unit(ahead - behind))])
        marks[number - 1].append(MatchMark(tick, mate_number))

    for number in range(1, len(pieces) + 1):
        for spots in _find_joints(pieces, number, tolerance):
            formed = np.array([spot.formed for spot in spots])
            if len(spots) < _FEWEST_STEPS or norm(np.ptp(formed, axis=0)) <= _SHORTEST_JOINT * tolerance:
                continue
            for k in (int(fraction * len(spots)) for fraction in _TICKS_AT):
                edge, mate, place, _ = spots[k]
                mate_edge = pieces[mate.piece - 1].edges[mate.edge]
                mark(number, edge, place, mate.piece)
                mark(mate.piece, mate_edge, float(nearest_places(mate_edge.formed, formed[k : k + 1])[0]), number)
    return [replace(piece, matches=tuple(of_piece)) for piece, of_piece in zip(pieces, marks, strict=True)]


def _find_joints(pieces: Sequence[Piece], number: int, tolerance: float) -> Iterator[list[_Spot]]:
    """Yield the middles of the steps along each joint between a side of this piece and a side of a later one."""
    for _, group in itertools.groupby(pieces[number - 1].edges, lambda edge: edge.side):
        edges = list(group)
        steps = (np.arange(_STEPS) + 0.5) / _STEPS * sum(edge.length for edge in edges)
        joints: dict[tuple[int, int], dict[int, _Spot]] = defaultdict(dict)
        for edge in edges:
            along = distances_along(edge.flat)
            if edge.mate and edge.mate.piece > number:
                numbers = np.flatnonzero((steps > -tolerance) & (steps < along[-1] + tolerance))
                places = np.interp(steps[numbers], along, np.arange(len(along)))
                joint = joints[edge.mate.piece, pieces[edge.mate.piece - 1].edges[edge.mate.edge].side]
                for step, place, formed in zip(numbers.tolist(), places, points_at(edge.formed, places), strict=True):
                    if step not in joint or steps[step] >= 0:  # A step at the end of two edges belongs to one.
                        joint[step] = _Spot(edge, edge.mate, float(place), formed)
            steps = steps - along[-1]
        yield from (list(joint.values()) for joint in joints.values() if joint)
