"""Giving each seam its mate.

Whoever makes the pieces knows which edges lie along the same line, and says so. But the two sides of a line are
often cut into pieces at different places. Each side is then divided where the other's edges end, so that every seam
has just one mate:

    one side      |--------- a ---------|------ b ------|          |--a--|------a-------|------ b ------|
    the other     |--c--|-------------- d --------------|    ->    |--c--|------d-------|------ d ------|
"""

import itertools
import logging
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
from .tree import PanelKind, PanelTree

_NO_STRETCH = 0.01
"""mm. No edge is divided so near to its end."""

_log = logging.getLogger(__name__)


class EdgeIndex(NamedTuple):
    """An edge, by its place in a list of pieces and in that piece's edges."""

    piece: int
    edge: int


@dataclass(frozen=True)
class SeamLine:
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
        if norm(edge.flat[-1] - edge.flat[0]) > _NO_STRETCH:
            return self
        start = float(nearest_places(edge.formed, point[None])[0])
        flat, formed = (np.concatenate([points[:-1], points]) for points in (edge.flat, edge.formed))
        twice_round = replace(edge, flat=flat, formed=formed, panels=np.tile(edge.panels, 2))
        return _JoinedEdge(twice_round.between(start, start + len(edge.panels)), self.fold_piece)


def mate_edges(pieces: Sequence[Piece], lines: Iterable[SeamLine]) -> list[Piece]:
    """Return the pieces with the edges of these lines made seams. Mates count the pieces from 1, in this order.

    A stretch of a line that faces no metal becomes a free edge.
    """
    stretches: dict[EdgeIndex, list[Edge]] = {}
    pairs: list[tuple[Edge, Edge]] = []
    folded = cache(lambda index: _fold_wall(pieces[index].tree))

    def take(index: EdgeIndex) -> _JoinedEdge:
        piece = pieces[index.piece]
        return _JoinedEdge(
            piece.edges[index.edge],
            partial(folded, index.piece) if piece.tree.thickness and piece.tree.hinges.kinds.any() else None,
        )

    for line in lines:
        if not (line.one_side and line.other_side):
            continue
        one, other = list(map(take, line.one_side)), list(map(take, line.other_side))
        if line.tolerance is None:
            divided = [[one[0].edge], [other[0].edge]]
            pairs.append((one[0].edge, other[0].edge))
        else:
            divided = _divide_at_ends(one, other, line.tolerance)
            pairs += _pair_up(sum(divided[: len(one)], []), sum(divided[len(one) :], []), line.tolerance)
        stretches.update(zip([*line.one_side, *line.other_side], divided, strict=True))

    edges = [
        [stretch for k, edge in enumerate(piece.edges) for stretch in stretches.get(EdgeIndex(index, k), [edge])]
        for index, piece in enumerate(pieces)
    ]
    names = {edge: Mate(number, k) for number, of_piece in enumerate(edges, 1) for k, edge in enumerate(of_piece)}
    joined = {edge: replace(edge, kind="seam", mate=names[mate]) for pair in pairs for edge, mate in (pair, pair[::-1])}
    joined |= {edge: replace(edge, kind="free") for side in stretches.values() for edge in side if edge not in joined}
    return [
        replace(piece, edges=tuple(joined.get(edge, edge) for edge in of_piece))
        for piece, of_piece in zip(pieces, edges, strict=True)
    ]


def _fold_wall(tree: PanelTree) -> Folded:
    """Fold the wall alone. An edge is where the wall ends, before any tab on it is turned."""
    return fold(tree, tree.hinges.angles * (tree.panels.kinds == PanelKind.WALL))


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
            shortest = min(joined.edge.length for joined in facing)
            divided += _divide(side, lone_ends, tolerance, min(tolerance, shortest / 2))
        else:
            divided += [[joined.edge] for joined in side]
    return divided


def _divide(side: Sequence[_JoinedEdge], points: Floats, tolerance: float, widest_gap: float) -> Iterator[list[Edge]]:
    """Yield the stretches of each edge, once the edge that is nearest to each point has been divided there.

    Two facing pieces may end a little apart, as they do at a seam on a corner. Points up to `widest_gap` mm apart
    therefore make one cut, halfway between them.
    """
    places, distances = map(np.array, zip(*(project_onto(joined.true_points, points) for joined in side), strict=True))
    nearest_edges = distances.argmin(axis=0)
    for k, edge in enumerate(joined.edge for joined in side):
        along, numbers = distances_along(edge.flat), np.arange(len(edge.flat))
        is_here = (nearest_edges == k) & (distances[k] < tolerance)
        cuts: list[float] = []
        for cut in sorted(np.interp(places[k, is_here], numbers, along).tolist()):
            if cuts and cut - cuts[-1] < max(widest_gap, _NO_STRETCH):
                cuts[-1] = (cuts[-1] + cut) / 2
            elif _NO_STRETCH < cut < along[-1] - _NO_STRETCH:
                cuts.append(cut)
        bounds = [0.0, *np.interp(cuts, along, numbers).tolist(), len(edge.panels)]
        yield [edge.between(start, end) for start, end in itertools.pairwise(bounds)]


def _pair_up(one: Sequence[Edge], other: Sequence[Edge], tolerance: float) -> list[tuple[Edge, Edge]]:
    """Pair the stretches of a line's two sides that have the same middle and the same ends."""
    marks, other_marks = (np.array([_find_landmarks(edge) for edge in side]) for side in (one, other))
    apart = norm(marks[:, None, 1] - other_marks[:, 1])
    nearest = apart.argmin(axis=1)
    ends, their_ends = marks[:, ::2], other_marks[nearest, ::2]
    miss = np.minimum(norm(ends - their_ends).max(axis=1), norm(ends - their_ends[:, ::-1]).max(axis=1))
    is_pair = (apart.argmin(axis=0)[nearest] == np.arange(len(one))) & (miss < 2 * tolerance)
    if not is_pair.all() or len(one) != len(other):
        _log.debug("Of %d and %d stretches along one seam, %d face each other.", len(one), len(other), is_pair.sum())
    return [(one[k], other[nearest[k]]) for k in np.flatnonzero(is_pair).tolist()]


def _find_landmarks(edge: Edge) -> Floats:
    """Return an edge's start, its middle and its end, on the part."""
    points, along = edge.formed, distances_along(edge.formed)
    middle = [np.interp(along[-1] / 2, along, axis) for axis in points.T]
    return np.array([points[0], middle, points[-1]])
