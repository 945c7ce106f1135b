"""Dividing a flat by a straight cut, which runs on through the flanges and the rolls that it meets.

+-----------------+        +--------+--------+
|     flange      |        |        |        |       Each facet on the way falls into parts. Each crease that the
+ . . . . . . . . +        + . . . .+. . . . +       cut crosses becomes two, and the cut itself becomes a flush
|    flat  ( )    |        |        |  ( )   |       crease between each pair of parts.
+-----------------+        +--------+--------+
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from ...geometry.plane import contains, cross, signed_area
from ...geometry.space import Floats, Ints, distance_to_segment, norm, successors, unit
from ...part.tree import HingeKind
from ..facets import FREE, Choice, Crease, Facet, Surface

_ON_THE_LINE = 1e-3
"""mm. A point that is nearer to the cut is on it."""
_ON_A_CORNER = 0.01
"""mm. The end of a chord that is nearer to a corner is on it."""
SQUARE_ENOUGH = 0.5
"""The sine of the least angle at which the cut runs on across a crease."""

Line = tuple[Floats, Floats]
"""A point, and a direction of length 1."""
Chord = Floats
"""(2, 2): the ends of a cut through the metal of one facet. Each is on a corner, or on a free side."""


@dataclass(frozen=True)
class _Loop:
    points: Floats
    creases: Ints
    vertices: Ints

    def take(self, rows: Ints) -> "_Loop":
        return _Loop(self.points[rows], self.creases[rows], self.vertices[rows])


def divide(surface: Surface, facet: int, line: Line, cut: set[int]) -> Surface:
    """Return the surface with a facet divided along a line. The line does not run on across the creases in `cut`."""
    lines, crossings = _follow(surface, facet, line, cut)
    creases = list(surface.creases)
    parts = {}
    for number in sorted({*lines, *(one for crease in crossings for one in creases[crease].facets)}):
        whole = surface.facets[number]
        loops = [_Loop(*loop) for loop in zip(whole.loops, whole.creases, whole.vertices, strict=True)]
        for crease, fractions in crossings.items():
            if number in creases[crease].facets:
                start, end = creases[crease].line_in(number)
                for fraction in fractions:
                    across = (start + fraction * (end - start), unit(end - start)[::-1] * (1, -1))
                    loops = [_add_crossings(loop, across, crease) for loop in loops]
        if number in lines:
            point, direction = lines[number]
            parts[number] = _split(
                whole, [_add_crossings(loop, lines[number]) for loop in loops], lines[number], len(creases)
            )
            ends = np.array([[point, point + direction]] * 2)
            creases.append(_make_flush_cut(number, ends))
        else:
            parts[number] = [_make_facet(whole, loops, whole.marks)]
    return _reconnect(surface, parts, creases)


def divide_by_chords(surface: Surface, facet: int, chords: list[Chord]) -> tuple[Surface, list[Chord]]:
    """Return the surface with a facet divided along chords, and the chords, whose creases are now its last.

    A chord that would have the same part on both banks is left out.
    """
    whole, first = surface.facets[facet], len(surface.creases)
    loops = [_Loop(*loop) for loop in zip(whole.loops, whole.creases, whole.vertices, strict=True)]
    closed = _cut_loops(loops, chords, first)
    counts = [np.bincount(loop.creases[loop.creases >= first] - first, minlength=len(chords)) for loop in closed]
    if (is_slit := np.max(counts, axis=0) > 1).any():
        return divide_by_chords(surface, facet, [chords[k] for k in np.flatnonzero(~is_slit)])
    if not chords:
        return surface, []
    marks = list(whole.marks)
    for start, end in chords:
        along = unit(end - start)
        marks = [run for mark in marks for way in (along, -along) for run in _clip_mark(mark, (start, way))]
    cuts = [_make_flush_cut(facet, np.array([chord, chord])) for chord in chords]
    return _reconnect(surface, {facet: _gather_parts(whole, closed, marks)}, [*surface.creases, *cuts]), chords


def _cut_loops(loops: list[_Loop], chords: list[Chord], first: int) -> list[_Loop]:
    """Return the loops that result if the border turns off along each chord. Their creases count from `first`."""
    for point in (point for chord in chords for point in chord):
        loops = [_add_point(loop, point) for loop in loops]
    sides = _join(loops)
    bounds = np.cumsum([0, *(len(loop.points) for loop in loops)]).tolist()
    following = [row for low, high in pairwise(bounds) for row in (*range(low + 1, high), low)]
    rows, creases = list(range(len(following))), sides.creases.tolist()
    for number, chord in enumerate(chords, first):
        # Each end becomes two points: one from which the border crosses over, and one from which it goes on.
        one, other = (int(norm(sides.points - point).argmin()) for point in chord)
        rows += [one, other]
        creases += [creases[one], creases[other]]
        following += [following[one], following[other]]
        creases[one] = creases[other] = number
        following[one], following[other] = len(rows) - 1, len(rows) - 2
    sides, closed, waiting = (
        replace(sides.take(np.array(rows)), creases=np.array(creases)),
        [],
        dict(enumerate(following)),
    )
    while waiting:
        closed.append(sides.take(np.array(_pop_ring(waiting))))
    return closed


def _add_point(loop: _Loop, point: Floats) -> _Loop:
    """Put a point into the side that it lies on, unless it is on a corner or off the loop."""
    gaps = distance_to_segment(point, loop.points, successors(loop.points))
    if gaps.min() > _ON_THE_LINE or norm(loop.points - point).min() < _ON_A_CORNER:
        return loop
    row = int(gaps.argmin())
    return _Loop(
        np.insert(loop.points, row + 1, point, axis=0),
        np.insert(loop.creases, row + 1, loop.creases[row]),
        np.insert(loop.vertices, row + 1, -1),
    )


def _join(loops: list[_Loop]) -> _Loop:
    return _Loop(*(np.concatenate([getattr(one, name) for one in loops]) for name in ("points", "creases", "vertices")))


def _pop_ring(following: dict[int, int]) -> list[int]:
    """Take one ring out of a table that says what follows what."""
    ring, at = [], next(iter(following))
    while at in following:
        ring.append(at)
        at = following.pop(at)
    return ring


def _make_flush_cut(facet: int, lines: Floats) -> Crease:
    """Return the crease of a cut through a facet. `_reconnect` gives it its length, and the parts beside it."""
    return Crease(
        (facet, facet),
        lines,
        length=0.0,
        angle=0.0,
        radius=0.0,
        k=0.5,
        kind=HingeKind.ROLL,
        growth=0.0,
        clearance=0.0,
        choice=Choice.CUT,
    )


def _follow(surface: Surface, facet: int, line: Line, cut: set[int]) -> tuple[dict[int, Line], dict[int, list[float]]]:
    """Return the cut in each facet that it divides, and the fractions at which it crosses creases."""
    lines, queue = {facet: line}, [facet]
    crossings: dict[int, list[float]] = defaultdict(list)
    for number in queue:
        point, direction = lines[number]
        for index in sorted(set(np.concatenate(surface.facets[number].creases).tolist()) - {FREE}):
            crease = surface.creases[index]
            ends = crease.line_in(number)
            first, last = cross(direction, ends - point)
            if first * last >= 0 or min(abs(first), abs(last)) < _ON_THE_LINE:
                continue
            crossings[index].append(float(first / (first - last)))
            other = crease.other(number)
            if index not in cut and other not in lines and abs(first - last) > SQUARE_ENOUGH * norm(ends[1] - ends[0]):
                start, end = crease.line_in(other)
                lines[other] = (
                    start + crossings[index][-1] * (end - start),
                    crease.lay_beside(other)[:2, :2] @ direction,
                )
                queue.append(other)
    return lines, crossings


def _heights(points: Floats, line: Line) -> Floats:
    heights = cross(line[1], points - line[0])
    return np.where(np.abs(heights) < _ON_THE_LINE, 0.0, heights)


def _add_crossings(loop: _Loop, line: Line, crease: int | None = None) -> _Loop:
    """Put a point into each side that a line crosses, or only into those on one crease."""
    here = _heights(loop.points, line)
    there = successors(here)
    rows = np.flatnonzero((here * there < 0) & (True if crease is None else loop.creases == crease))
    steps = (successors(loop.points) - loop.points)[rows] * (here[rows] / (here - there)[rows])[:, None]
    return _Loop(
        np.insert(loop.points, rows + 1, loop.points[rows] + steps, axis=0),
        np.insert(loop.creases, rows + 1, loop.creases[rows]),
        np.insert(loop.vertices, rows + 1, -1),
    )


def _split(facet: Facet, loops: list[_Loop], line: Line, crease: int) -> list[Facet]:
    """Return the parts of a facet on the left of a line, and then those on its right."""
    parts = []
    for half in (line, (line[0], -line[1])):
        marks = [run for mark in facet.marks for run in _clip_mark(mark, half)]
        parts += _gather_parts(facet, _keep_left(loops, half, crease), marks)
    return parts


def _gather_parts(facet: Facet, closed: list[_Loop], marks: list[Floats]) -> list[Facet]:
    """Make a part of each anticlockwise loop, with the holes and the marks that lie in it."""
    parts = []
    holes = [loop for loop in closed if signed_area(loop.points) < 0]
    for border in (loop for loop in closed if signed_area(loop.points) > 0):
        inside = [hole for hole in holes if contains(border.points, hole.points[:2].mean(axis=0)[None])[0]]
        scribed = tuple(mark for mark in marks if contains(border.points, mark[:2].mean(axis=0)[None])[0])
        parts.append(_make_facet(facet, [border, *inside], scribed))
    return parts


def _keep_left(loops: list[_Loop], line: Line, crease: int) -> list[_Loop]:
    """Return the loops round the metal on the left of a line. Their new sides, along the line, are on this crease."""
    closed, chains = [], []
    for loop in loops:
        heights = _heights(loop.points, line)
        sums = heights + successors(heights)
        is_left = np.where(sums == 0, (successors(loop.points) - loop.points) @ line[1] > 0, sums > 0)
        if is_left.all():
            closed.append(loop)
            continue
        rows = np.roll(np.arange(len(heights)), -int(is_left.argmin()))
        for left, run in groupby(rows.tolist(), is_left.__getitem__):
            if left:
                kept = list(run)
                chains.append(loop.take(np.array([*kept, (kept[-1] + 1) % len(heights)])))
                chains[-1].creases[-1] = crease
    # Along the line, the border leaves a chain, runs on through the metal, and takes up the next chain.
    leaving, joining = (np.argsort([chain.points[end] @ line[1] for chain in chains]).tolist() for end in (-1, 0))
    following = dict(zip(leaving, joining, strict=True))
    while following:
        loop = _join([chains[at] for at in _pop_ring(following)])
        closed.append(loop.take(np.flatnonzero(norm(successors(loop.points) - loop.points) > 0)))
    return closed


def _clip_mark(mark: Floats, line: Line) -> list[Floats]:
    """Return the stretches of a path that lie on the left of a line."""
    here = _heights(mark, line)
    rows = np.flatnonzero(here[:-1] * here[1:] < 0)
    steps = (mark[rows + 1] - mark[rows]) * (here[rows] / (here[rows] - here[rows + 1]))[:, None]
    points, heights = np.insert(mark, rows + 1, mark[rows] + steps, axis=0), np.insert(here, rows + 1, 0.0)
    runs = [list(run) for left, run in groupby(range(len(points)), lambda row: heights[row] >= 0) if left]
    return [points[run] for run in runs if len(run) > 1]


def _make_facet(whole: Facet, loops: list[_Loop], marks: tuple[Floats, ...]) -> Facet:
    return replace(
        whole,
        loops=tuple(loop.points for loop in loops),
        creases=tuple(loop.creases.copy() for loop in loops),
        vertices=tuple(loop.vertices for loop in loops),
        marks=marks,
    )


@dataclass(frozen=True)
class _Side:
    """A side of a new facet, and the fractions of its old crease between which it lies."""

    facet: int
    creases: Ints
    row: int
    low: float
    high: float


def _reconnect(surface: Surface, parts: dict[int, list[Facet]], creases: list[Crease]) -> Surface:
    """Put the parts in place of their facets, and make a crease of each pair of parts that meet along an old one."""
    facets = list(surface.facets)
    changed = {number for part in sum(parts.values(), []) for number in np.concatenate(part.creases).tolist()} - {FREE}
    neighbors = {facet for number in changed for facet in creases[number].facets} - parts.keys()
    copies = {
        k: [replace(facets[k], creases=tuple(loop.copy() for loop in facets[k].creases))] for k in sorted(neighbors)
    }
    banks: dict[int, tuple[list[_Side], list[_Side]]] = {number: ([], []) for number in sorted(changed)}
    for old, made in (parts | copies).items():
        numbers = [old, *range(len(facets), len(facets) + len(made) - 1)]
        facets[old] = made[0]
        facets += made[1:]
        for number, part in zip(numbers, made, strict=True):
            for points, labels in zip(part.loops, part.creases, strict=True):
                for row in np.flatnonzero(np.isin(labels, list(changed))).tolist():
                    crease = creases[labels[row]]
                    start, end = crease.line_in(old)
                    ends = (
                        (points[[row, (row + 1) % len(points)]] - start)
                        @ (end - start)
                        / ((end - start) @ (end - start))
                    )
                    bank = int(ends[1] < ends[0]) if crease.facets == (old, old) else crease.facets.index(old)
                    banks[labels[row]][bank].append(_Side(number, labels, row, *sorted(ends.tolist())))
    result = dict(enumerate(surface.creases))
    for number, (left, right) in banks.items():
        meetings = _pair_banks(left, right)
        for nth, (pair, meeting) in enumerate(meetings.items()):
            new = number if nth == 0 and number < len(surface.creases) else len(result)
            is_same = len(meetings) == 1 and number < len(surface.creases)
            result[new] = replace(creases[number], facets=pair) if is_same else _shorten(creases[number], pair, meeting)
            for side in meeting:
                side.creases[side.row] = new
    return replace(surface, facets=tuple(facets), creases=tuple(result.values()))


def _pair_banks(left: list[_Side], right: list[_Side]) -> dict[tuple[int, int], list[_Side]]:
    """Sort the sides on both banks of a crease by the two facets that they lie between."""

    def opposite(side: _Side, bank: list[_Side]) -> int:
        return max(bank, key=lambda other: min(side.high, other.high) - max(side.low, other.low)).facet

    meetings = defaultdict(list)
    for side in left:
        meetings[side.facet, opposite(side, right)].append(side)
    for side in right:
        meetings[opposite(side, left), side.facet].append(side)
    return meetings


def _shorten(crease: Crease, facets: tuple[int, int], sides: list[_Side]) -> Crease:
    """Return the stretch of a crease that these sides, of both its banks, lie on."""
    fractions = np.array([min(side.low for side in sides), max(side.high for side in sides)])
    starts, spans = crease.lines[:, :1], crease.lines[:, 1:] - crease.lines[:, :1]
    length = sum(side.high - side.low for side in sides) / 2 * float(norm(spans[0, 0]))
    return replace(crease, facets=facets, lines=starts + fractions[:, None] * spans, length=length)
