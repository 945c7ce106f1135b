"""Joining loose strokes into loops and open chains, by the ends that they have in common.

The strokes are the edges of a graph, whose nodes are the places where they end:

    a-------b-------c
    |       |       |           the loop:   a b c f e d, round the outside of the network
    |       |       |           the chain:  f g h, which leads to a dead end
    d-------e-------f---g---h   dropped:    b e, which lies within the loop, as a bend line does

Stroke k has the ends 2k, where it starts, and 2k + 1. So `end // 2` is an end's stroke, and `end ^ 1` its other end.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ... import progress
from ...geometry.space import Floats
from ...sections.section import Section, join_rails, reverse_rail

_SAME_END = 1e-5
"""Ends this close, as a fraction of the drawing's size, are one point."""
_LEAST_TOLERANCE = 1e-12
"""mm. It keeps the tolerance above 0 in a drawing of no size."""
_SAME_MIDDLE = 100
"""Tolerances. Curves with the same ends are one curve drawn twice if their middles agree this well."""
_DOT = 4
"""Tolerances. A stroke that ends where it began, and is no larger than this, is a dot."""
_CELL_SIZE = 8
"""Tolerances. In so coarse a grid, most ends need look for neighbors in only one cell."""

Walk = list[int]
"""A route along strokes, as the end by which each is entered."""


def chain_strokes(strokes: Sequence[Section]) -> list[Section]:
    """Join strokes end to end. Returns the closed loops, and then the open chains that are left.

    Of a network of lines, only the boundary is a loop. A stroke that is drawn twice counts once.
    """
    loops = [stroke for stroke in strokes if stroke.closed]
    loose = [stroke for stroke in strokes if not stroke.closed]
    if not loose:
        return loops
    graph = _StrokeGraph(loose)
    loops += [graph.section_along(walk, closed=True) for walk in graph.boundaries()]
    return loops + [graph.section_along(walk, closed=False) for walk in graph.open_chains()]


def entered_by(end: int, strokes: Sequence[Section]) -> Section:
    """Return the open stroke that has this end, turned so that it starts there."""
    return reverse_rail(strokes[end // 2]) if end % 2 else strokes[end // 2]


class _StrokeGraph:
    def __init__(self, strokes: list[Section]) -> None:
        self._strokes = strokes
        traces = [stroke.trace for stroke in strokes]
        ends = np.array([trace[[0, -1]] for trace in traces]).reshape(-1, 3)
        extents = np.array([np.ptp(trace, axis=0).max() for trace in traces])
        # One stray mark far away must not make the whole outline look like a point.
        size = min(float(np.ptp(np.concatenate(traces), axis=0).max()), float(extents.sum()))
        tolerance = _SAME_END * size + _LEAST_TOLERANCE
        self._node_of = _number_nodes(ends, tolerance)
        self._place_of = ends[:, :2].tolist()
        self._heading_of = [_heading(way[0], way[1]) for trace in traces for way in (trace, trace[::-1])]
        self._ends_at: dict[int, set[int]] = defaultdict(set)
        self._link_strokes(traces, extents, tolerance)
        self._dangling_ends = self._prune_dead_ends()

    def section_along(self, walk: Walk, closed: bool) -> Section:
        return join_rails([entered_by(end, self._strokes) for end in walk], closed)

    def boundaries(self) -> Iterator[Walk]:
        """Yield the loops round the outside of each network."""
        visited: set[int] = set()
        for node in [node for node, ends in self._ends_at.items() if ends]:
            if node not in visited:
                network = self._explore_network(node, visited)
                outside = max(self._faces(network), key=self._signed_area)
                yield from self._split_into_simple_loops(outside)

    def open_chains(self) -> Iterator[Walk]:
        """Yield the strokes that are on no loop, joined wherever just two of them meet."""
        ends_at = defaultdict(list)
        for end in self._dangling_ends:
            ends_at[self._node_of[end]].append(end)
        used_strokes: set[int] = set()
        for first in sorted(self._dangling_ends):
            if len(ends_at[self._node_of[first]]) == 2 or first // 2 in used_strokes:
                continue
            walk = [first]
            while len(meeting := ends_at[self._node_of[walk[-1] ^ 1]]) == 2:
                arrival = walk[-1] ^ 1
                walk.append(meeting[1] if meeting[0] == arrival else meeting[0])
            used_strokes.update(end // 2 for end in walk)
            yield walk

    def _link_strokes(self, traces: list[Floats], extents: Floats, tolerance: float) -> None:
        """Enter each stroke at its two nodes, unless it is a dot or repeats an earlier stroke."""
        seen = set()
        for k, trace in enumerate(traces):
            progress.report("Joining lines", k / len(traces))
            start, finish = self._node_of[2 * k : 2 * k + 2]
            middle = np.rint(trace.mean(axis=0) / (_SAME_MIDDLE * tolerance)).tolist() if len(trace) > 2 else []
            identity = (min(start, finish), max(start, finish), *middle)
            if identity not in seen and (start != finish or extents[k] > _DOT * tolerance):
                seen.add(identity)
                self._ends_at[start].add(2 * k)
                self._ends_at[finish].add(2 * k + 1)

    def _prune_dead_ends(self) -> list[int]:
        """Take out every stroke that leads to a dead end, and return the ends of those strokes."""
        removed = []
        tips = [node for node, ends in self._ends_at.items() if len(ends) == 1]
        while tips:
            if ends := self._ends_at[tips.pop()]:
                tip_end = ends.pop()
                far_end = tip_end ^ 1
                far_node = self._node_of[far_end]
                removed += [tip_end, far_end]
                self._ends_at[far_node].remove(far_end)
                if len(self._ends_at[far_node]) == 1:
                    tips.append(far_node)
        return removed

    def _explore_network(self, start: int, visited: set[int]) -> list[int]:
        """Return the ends of all strokes that are connected to a node, and add their nodes to `visited`."""
        network, frontier = [], [start]
        visited.add(start)
        while frontier:
            for end in self._ends_at[frontier.pop()]:
                network.append(end)
                if (neighbor := self._node_of[end ^ 1]) not in visited:
                    visited.add(neighbor)
                    frontier.append(neighbor)
        return sorted(network)

    def _faces(self, network: list[int]) -> Iterator[Walk]:
        """Yield the walks that take the first turning on the right at every node.

        They run clockwise round each cell of the network, and anticlockwise round its outside.
        """
        next_turning: dict[int, int] = {}
        for node in {self._node_of[end] for end in network}:
            ends = sorted(self._ends_at[node], key=lambda end: (self._heading_of[end], end))
            next_turning.update(zip(ends, ends[1:] + ends[:1], strict=True))
        for end in network:
            walk = []
            while end ^ 1 in next_turning:
                walk.append(end)
                end = next_turning.pop(end ^ 1)
            if walk:
                yield walk

    def _signed_area(self, walk: Walk) -> float:
        """Return twice the area within a walk, which is positive if it runs anticlockwise."""
        traces = [self._strokes[end // 2].trace[:: -1 if end % 2 else 1] for end in walk]
        x, y, _ = (np.concatenate(traces) - [*self._place_of[walk[0]], 0]).T
        return float(x[:-1] @ y[1:] - y[:-1] @ x[1:])

    def _split_into_simple_loops(self, walk: Walk) -> Iterator[Walk]:
        """Split a walk wherever it comes back to a node. There and back along one stroke is no loop."""
        stack: Walk = []
        depth_of = {self._node_of[walk[0]]: 0}
        for end in walk:
            stack.append(end)
            depth = depth_of.setdefault(self._node_of[end ^ 1], len(stack))
            if depth < len(stack):
                loop = stack[depth:]
                del stack[depth:]
                for inner in loop[1:]:
                    del depth_of[self._node_of[inner]]
                if loop[0] != loop[-1] ^ 1:
                    yield loop


def _heading(start: Floats, toward: Floats) -> float:
    return math.atan2(toward[1] - start[1], toward[0] - start[0])


def _number_nodes(ends: Floats, tolerance: float) -> list[int]:
    """Give each of the (n, 3) ends a node's number. Ends within the tolerance take that of the first of them."""
    points, in_cells = ends.tolist(), ends / (_CELL_SIZE * tolerance)
    # Cells are centered on whole numbers. A neighbor is in the end's cell, or in one that its tolerance extends into.
    lowest, home, highest = (np.floor(in_cells + (0.5 + side / _CELL_SIZE)).astype(int).tolist() for side in (-1, 0, 1))
    nodes_in: dict[tuple[int, ...], list[int]] = defaultdict(list)
    nodes = []
    for k, point in enumerate(points):
        cells = itertools.product(*map(set, zip(lowest[k], highest[k], strict=True)))
        near = (
            node for cell in cells for node in nodes_in.get(cell, ()) if math.dist(point, points[node]) <= tolerance
        )
        nodes.append(next(near, k))
        if nodes[-1] == k:
            nodes_in[tuple(home[k])].append(k)
    return nodes
