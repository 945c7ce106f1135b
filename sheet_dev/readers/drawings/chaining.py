"""Loose strokes to loops and chains, by the ends that they share."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ... import progress
from ...geometry.space import Floats
from ...sections.section import Section, backward, joined

_SAME_END = 1e-5
"""Ends this close, as a fraction of the drawing's size, are one point."""

# A stroke has two ends, numbered 2k and 2k + 1. `end ^ 1` is its other end.
Walk = list[int]
"""The ends by which strokes are entered, in order."""


def chain(strokes: Sequence[Section]) -> list[Section]:
    """Closed loops, and the open chains that are left. Of a network of lines, only its boundary is a loop."""
    loops = [stroke for stroke in strokes if stroke.closed]
    loose = [stroke for stroke in strokes if not stroke.closed]
    if not loose:
        return loops
    graph = _Graph(loose)
    loops += [graph.section(walk, closed=True) for walk in graph.boundaries()]
    return loops + [graph.section(walk, closed=False) for walk in graph.chains()]


class _Graph:
    def __init__(self, strokes: list[Section]) -> None:
        self._strokes = strokes
        traces = [stroke.trace for stroke in strokes]
        ends = np.array([trace[[0, -1]] for trace in traces]).reshape(-1, 3)
        extents = np.array([np.ptp(trace, axis=0).max() for trace in traces])
        # One stray mark far away must not make the whole outline look like a point.
        reach = _SAME_END * min(float(np.ptp(np.concatenate(traces), axis=0).max()), float(extents.sum())) + 1e-12
        self._node = _nodes(ends, reach)
        self._places = ends[:, :2].tolist()
        self._heading = [_heading(t[0], t[1]) for trace in traces for t in (trace, trace[::-1])]

        self._ends_at: dict[int, set[int]] = defaultdict(set)
        seen = set()
        for k, trace in enumerate(traces):
            progress.report("Joining lines", k / len(traces))
            start, end = self._node[2 * k : 2 * k + 2]
            middle = np.rint(trace.mean(axis=0) / (100 * reach)).tolist() if len(trace) > 2 else []
            identity = (min(start, end), max(start, end), *middle)
            if identity not in seen and (start != end or extents[k] > 4 * reach):  # Not drawn twice, nor a dot.
                seen.add(identity)
                self._ends_at[start].add(2 * k)
                self._ends_at[end].add(2 * k + 1)
        self._dangling = self._pruned()

    def section(self, walk: Walk, closed: bool) -> Section:
        return joined([backward(self._strokes[e // 2]) if e % 2 else self._strokes[e // 2] for e in walk], closed)

    def boundaries(self) -> Iterator[Walk]:
        """The loops round the outside of each network."""
        seen: set[int] = set()
        for node in [node for node, ends in self._ends_at.items() if ends]:
            if node in seen:
                continue
            network, frontier = [], [node]
            seen.add(node)
            while frontier:
                for end in self._ends_at[frontier.pop()]:
                    network.append(end)
                    if self._node[end ^ 1] not in seen:
                        seen.add(self._node[end ^ 1])
                        frontier.append(self._node[end ^ 1])
            yield from self._simple_loops(max(self._faces(sorted(network)), key=self._area))

    def chains(self) -> Iterator[Walk]:
        """The strokes on no loop, joined wherever just two meet."""
        ends_at = defaultdict(list)
        for end in self._dangling:
            ends_at[self._node[end]].append(end)
        used: set[int] = set()
        for end in sorted(self._dangling):
            if len(ends_at[self._node[end]]) != 2 and end // 2 not in used:
                walk = [end]
                while len(meeting := ends_at[self._node[walk[-1] ^ 1]]) == 2:
                    walk.append(sum(meeting) - (walk[-1] ^ 1))
                used.update(step // 2 for step in walk)
                yield walk

    def _pruned(self) -> list[int]:
        """Take out every stroke that leads to a dead end, and return their ends."""
        removed = []
        tips = [node for node, ends in self._ends_at.items() if len(ends) == 1]
        while tips:
            if ends := self._ends_at[tips.pop()]:
                far = ends.pop() ^ 1
                removed += [far ^ 1, far]
                self._ends_at[self._node[far]].remove(far)
                if len(self._ends_at[self._node[far]]) == 1:
                    tips.append(self._node[far])
        return removed

    def _faces(self, network: list[int]) -> Iterator[Walk]:
        """Walks that always take the next turning. The one with the greatest area is the outside."""
        following: dict[int, int] = {}
        for node in {self._node[end] for end in network}:
            ends = sorted(self._ends_at[node], key=lambda end: (self._heading[end], end))
            following.update(zip(ends, ends[1:] + ends[:1], strict=True))
        for end in network:
            walk = []
            while end ^ 1 in following:
                walk.append(end)
                end = following.pop(end ^ 1)
            if walk:
                yield walk

    def _area(self, walk: Walk) -> float:
        traces = (self._strokes[end // 2].trace[:: -1 if end % 2 else 1] for end in walk)
        x, y, _ = (np.concatenate(list(traces)) - [*self._places[walk[0]], 0]).T
        return float(x[:-1] @ y[1:] - y[:-1] @ x[1:])

    def _simple_loops(self, walk: Walk) -> Iterator[Walk]:
        """Split a walk wherever it comes back to a point. There and back along one stroke is no loop."""
        stack: Walk = []
        depth_of = {self._node[walk[0]]: 0}
        for end in walk:
            stack.append(end)
            depth = depth_of.setdefault(self._node[end ^ 1], len(stack))
            if depth < len(stack):
                loop = stack[depth:]
                del stack[depth:]
                for inner in loop[1:]:
                    del depth_of[self._node[inner]]
                if loop[0] != loop[-1] ^ 1:
                    yield loop


def _heading(start: Floats, toward: Floats) -> float:
    return math.atan2(toward[1] - start[1], toward[0] - start[0])


def _nodes(ends: Floats, reach: float) -> list[int]:
    """A number for each end, the same for ends within reach, found through a grid."""
    cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
    points, scaled = ends.tolist(), ends / (8 * reach)
    lows, highs, homes = (np.floor(scaled + shift).astype(int).tolist() for shift in (0.375, 0.625, 0.5))
    nodes = []
    for k, point in enumerate(points):
        around = itertools.product(*map(set, zip(lows[k], highs[k], strict=True)))
        near = (other for cell in around for other in cells.get(cell, ()) if math.dist(point, points[other]) <= reach)
        nodes.append(next(near, k))
        if nodes[-1] == k:
            cells[tuple(homes[k])].append(k)
    return nodes
