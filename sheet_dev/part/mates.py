"""Giving each seam its mate.

Whoever makes the pieces knows which edges lie along the same joint, and says so. But the two sides of a joint are
often cut into pieces at different places. Each side is then divided where the other's edges end, so that every seam
has just one mate:

    one side      |--------- a ---------|------ b ------|          |--a--|------a-------|------ b ------|
    the other     |--c--|-------------- d --------------|    ->    |--c--|------d-------|------ d ------|
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ..geometry.polyline import distances_along, nearest_places, project_onto
from ..geometry.space import Floats, norm
from .edges import Edge, Mate
from .fold import Folded, fold
from .piece import Piece

_SAME_POINT = 0.01
"""mm"""


class EdgeIndex(NamedTuple):
    """An edge, by its place in a list of pieces and in that piece's edges."""

    piece: int
    edge: int


@dataclass(frozen=True)
class JointLine:
    """The edges on both sides of one line along which metal is joined."""

    one_side: Sequence[EdgeIndex]
    other_side: Sequence[EdgeIndex]
    tolerance: float | None = None
    """How far apart, in mm, the two sides may lie on the part. None where they are the two banks of a single cut."""


@dataclass(frozen=True, eq=False)
class _JoinedEdge:
    edge: Edge
    fold_piece: Callable[[], Folded] | None
    """None where the piece has no bend with a radius, so that its metal lies just as it was designed."""

    @cached_property
    def true_points(self) -> Floats:
        """Its points on the folded metal. The design has one sharp corner for all the points within a bend."""
        if self.fold_piece is None:
            return self.edge.formed
        return self.fold_piece().place(self.edge.flat, np.append(self.edge.panels, self.edge.panels[-1]))

    def starting_near(self, point: Floats) -> "_JoinedEdge":
        """Let an edge that is a closed loop on the blank, and so has no true ends, begin nearest to this point."""
        edge = self.edge
        if norm(edge.flat[-1] - edge.flat[0]) > _SAME_POINT:
            return self
        start = float(nearest_places(edge.formed, point[None])[0])
        flat, formed = (np.concatenate([points[:-1], points]) for points in (edge.flat, edge.formed))
        twice_round = replace(edge, flat=flat, formed=formed, panels=np.tile(edge.panels, 2))
        return _JoinedEdge(twice_round.between(start, start + len(edge.panels)), self.fold_piece)


def mate_edges(pieces: Sequence[Piece], joints: Iterable[JointLine]) -> list[Piece]:
    """Return the pieces with the edges of these joints made seams. Mates count the pieces from 1, in this order.

    A stretch of a joint that faces no metal, such as the open corner of a plate's seam, becomes a free edge.
    """
    stretches: dict[EdgeIndex, list[Edge]] = {}
    pairs: list[tuple[Edge, Edge]] = []
    folded = cache(lambda index: fold(pieces[index].tree))

    def take(index: EdgeIndex) -> _JoinedEdge:
        piece = pieces[index.piece]
        return _JoinedEdge(
            piece.edges[index.edge],
            partial(folded, index.piece) if piece.tree.thickness and piece.tree.hinges.kinds.any() else None,
        )

    for joint in joints:
        if not (joint.one_side and joint.other_side):
            continue
        one, other = list(map(take, joint.one_side)), list(map(take, joint.other_side))
        if joint.tolerance is None:
            divided = [[one[0].edge], [other[0].edge]]
            pairs.append((one[0].edge, other[0].edge))
        else:
            divided = _divide_at_ends(one, other, joint.tolerance)
            pairs += _pair_up(sum(divided[: len(one)], []), sum(divided[len(one) :], []), joint.tolerance)
        stretches.update(zip([*joint.one_side, *joint.other_side], divided, strict=True))

    edges = [
        [stretch for k, edge in enumerate(piece.edges) for stretch in stretches.get(EdgeIndex(index, k), [edge])]
        for index, piece in enumerate(pieces)
    ]
    names = {edge: Mate(number, k) for number, of_piece in enumerate(edges, 1) for k, edge in enumerate(of_piece)}
    joined = {edge: replace(edge, kind="free") for divided in stretches.values() for edge in divided}
    for pair in pairs:
        joined |= {edge: replace(edge, kind="seam", mate=names[mate]) for edge, mate in (pair, pair[::-1])}
    return [
        replace(piece, edges=tuple(joined.get(edge, edge) for edge in of_piece))
        for piece, of_piece in zip(pieces, edges, strict=True)
    ]


def _divide_at_ends(one: list[_JoinedEdge], other: list[_JoinedEdge], tolerance: float) -> list[list[Edge]]:
    """Divide each side's edges wherever an edge of the other side ends and none of its own does.

    Returns the stretches of each edge: first those of one side, and then those of the other.
    """
    one = [joined.starting_near(other[0].edge.formed[0]) for joined in one]
    other = [joined.starting_near(one[0].edge.formed[0]) for joined in other]
    ends, other_ends = (np.concatenate([joined.edge.formed[[0, -1]] for joined in side]) for side in (one, other))
    is_shared = norm(ends[:, None] - other_ends) < tolerance
    divided: list[list[Edge]] = []
    for side, facing, is_lone in ((one, other, ~is_shared.any(axis=0)), (other, one, ~is_shared.any(axis=1))):
        if is_lone.any():
            lone_ends = np.concatenate([joined.true_points[[0, -1]] for joined in facing])[is_lone]
            divided += _divide(side, lone_ends, tolerance)
        else:
            divided += [[joined.edge] for joined in side]
    return divided


def _divide(side: Sequence[_JoinedEdge], points: Floats, tolerance: float) -> Iterator[list[Edge]]:
    """Yield the stretches of each edge, once the edge that is nearest to each point has been divided there."""
    places, distances = map(np.array, zip(*(project_onto(joined.true_points, points) for joined in side), strict=True))
    nearest_edges = distances.argmin(axis=0)
    for k, edge in enumerate(joined.edge for joined in side):
        cuts, along = np.sort(places[k, (nearest_edges == k) & (distances[k] < tolerance)]), distances_along(edge.flat)
        bounds, reached = [0.0], 0.0
        for cut, distance in zip(cuts.tolist(), np.interp(cuts, np.arange(len(along)), along).tolist(), strict=True):
            if reached + _SAME_POINT < distance < along[-1] - _SAME_POINT:
                bounds, reached = [*bounds, cut], distance
        yield [edge.between(start, end) for start, end in itertools.pairwise([*bounds, len(edge.panels)])]


def _pair_up(one: Sequence[Edge], other: Sequence[Edge], tolerance: float) -> list[tuple[Edge, Edge]]:
    """Pair the stretches of a joint's two sides that have the same middle and the same ends."""
    marks, other_marks = (np.array([_find_landmarks(edge) for edge in side]) for side in (one, other))
    apart = norm(marks[:, None, 1] - other_marks[:, 1])
    nearest = apart.argmin(axis=1)
    ends, their_ends = marks[:, ::2], other_marks[nearest, ::2]
    miss = np.minimum(norm(ends - their_ends).max(axis=1), norm(ends - their_ends[:, ::-1]).max(axis=1))
    is_pair = (apart.argmin(axis=0)[nearest] == np.arange(len(one))) & (miss < 2 * tolerance)
    return [(one[k], other[nearest[k]]) for k in np.flatnonzero(is_pair).tolist()]


def _find_landmarks(edge: Edge) -> Floats:
    """Return an edge's start, its middle and its end, on the part."""
    points, along = edge.formed, distances_along(edge.formed)
    middle = [np.interp(along[-1] / 2, along, axis) for axis in points.T]
    return np.array([points[0], middle, points[-1]])
