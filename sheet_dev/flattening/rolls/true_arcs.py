"""Give a surface's cut edges back the curves that its mesh has only as polygons.

An edge is followed from facet to facet through rounded bends, which are already unrolled. So a hole that crosses a
bend is one curve, although each facet has only a part of it. `bows.py` tells which sides are curves.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import progress
from ...geometry.plane import Points, as_complex, as_pairs
from ...geometry.space import Bools, Floats, Ints, predecessors
from ..facets import Choice, Crease, Facet, Surface
from .bows import Bows, find_bows, list_stretches
from .crossings import find_crossed_sides

_SAME_POINT = 1e-3
"""mm. An edge goes on across a bend if it begins again so near to where it ended."""


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Sides in a row in one loop of one facet: from one rounded bend to the next, or the whole loop."""

    facet: int
    loop: int
    sides: Ints
    points: Points
    """One more than the sides."""
    is_cut: Bools
    bends: tuple[int, int] | None
    """The creases before and after it, unless it is the whole loop."""


@dataclass(frozen=True)
class _Laid:
    """A stretch, with the turn and the shift that lay it beside the first of its edge."""

    stretch: _Stretch
    turn: complex = 1
    shift: complex = 0


@dataclass(frozen=True, eq=False)
class _Edge:
    """Stretches that follow each other, as one polygon. If they do not close, one more side closes it."""

    stretches: list[_Laid]
    bows: Bows
    rails: Points | None
    """The direction of the bend at each point that lies on one, and must stay on it."""


@dataclass(eq=False)
class _TracedLoop:
    """A loop of a facet, while its curves are put in."""

    points: Floats
    added: list[tuple[Ints, Floats]]
    """New points, with the side that each lies on."""
    chords: list[tuple[Ints, Bows, Ints]]
    """Sides, with the chords of an edge that they are part of."""

    def join(self) -> tuple[Floats, Ints]:
        """Return all the points in order, and the side that each lies on."""
        sides = np.concatenate([np.arange(len(self.points)), *(sides for sides, _ in self.added)])
        order = np.argsort(sides, kind="stable")
        return np.concatenate([self.points, *(points for _, points in self.added)])[order], sides[order]


def restore_arcs(surface: Surface) -> Surface:
    """Return the surface with points added along its round holes, slots, rounded corners and smooth curves.

    A side whose curve would cross another edge stays straight.
    """
    edges = [edge for stretches in _follow_edges(surface) if (edge := _find_curves(surface, stretches))]
    while True:
        traced = _trace_edges(surface, edges)
        if not sum(_straighten_crossings(surface.facets[number], loops) for number, loops in traced.items()):
            break
    facets = [_with_loops(facet, traced[k]) if k in traced else facet for k, facet in enumerate(surface.facets)]
    return replace(surface, facets=tuple(facets))


def _may_be_curved(surface: Surface, crease: Crease) -> bool:
    """Say whether a crease cannot be a bend. The user may have marked such a one, as round the lid of a tube."""
    is_on_roll = any(surface.facets[facet].is_rolled for facet in crease.facets)
    return crease.choice == Choice.CUT or (crease.choice == Choice.MARKED and is_on_roll)


def _list_stretches(surface: Surface) -> Iterator[_Stretch]:
    # FREE is -1, and so picks the last of each.
    is_cut = np.array([*(_may_be_curved(surface, crease) for crease in surface.creases), True])
    is_rounded = np.array(
        [*(not c.growth and c.choice in (Choice.MODELLED, Choice.KEEP) for c in surface.creases), False]
    )
    for number, facet in enumerate(surface.facets):
        if facet.is_rolled or sum(map(len, facet.loops)) <= 3:
            continue
        for loop, (points, creases) in enumerate(zip(facet.loops, facet.creases, strict=True)):
            for sides in list_stretches(~is_rounded[creases]):
                ends = np.append(sides, (sides[-1] + 1) % len(points))
                bends = None if len(sides) == len(points) else (int(creases[sides[0] - 1]), int(creases[ends[-1]]))
                yield _Stretch(number, loop, sides, as_complex(points[ends]), is_cut[creases[sides]], bends)


def _follow_edges(surface: Surface) -> Iterator[list[_Laid]]:
    """Yield the stretches of each edge in order."""
    stretches = list(_list_stretches(surface))
    links = _link_stretches(surface, stretches)
    followers = {link.stretch for link in links.values()}
    seen = set()
    for first in sorted(stretches, key=followers.__contains__):
        edge, laid = [], _Laid(first)
        while laid.stretch not in seen:
            seen.add(laid.stretch)
            edge.append(laid)
            if link := links.get(laid.stretch):
                laid = _Laid(link.stretch, laid.turn * link.turn, laid.shift + laid.turn * link.shift)
        if sum(laid.stretch.is_cut.sum() for laid in edge) > 1:
            yield edge


def _link_stretches(surface: Surface, stretches: list[_Stretch]) -> dict[_Stretch, _Laid]:
    """Return, for each stretch that ends on a bend, the one that goes on from there, laid beside it."""
    leaving = defaultdict(list)
    for stretch in stretches:
        if stretch.bends:
            leaving[stretch.facet, stretch.bends[0]].append(stretch)
    starts = {key: np.array([stretch.points[0] for stretch in found]) for key, found in leaving.items()}
    links = {}
    for stretch in stretches:
        if not stretch.bends:
            continue
        crease = surface.creases[stretch.bends[1]]
        if (key := (crease.other(stretch.facet), stretch.bends[1])) in starts:
            move = crease.lay_beside(stretch.facet)
            turn, shift = complex(*move[:2, 0]), complex(*move[:2, 2])
            gaps = np.abs(turn * starts[key] + shift - stretch.points[-1])
            if gaps.min() <= _SAME_POINT:
                links[stretch] = _Laid(leaving[key][gaps.argmin()], turn, shift)
    return links


def _find_curves(surface: Surface, stretches: list[_Laid]) -> _Edge | None:
    progress.report("Restoring arcs")
    rows = [laid.turn * laid.stretch.points + laid.shift for laid in stretches]
    points = np.concatenate([*(row[:-1] for row in rows), rows[-1][-1:]])
    is_cut = np.concatenate([*(laid.stretch.is_cut for laid in stretches), [False]])
    if abs(points[-1] - points[0]) <= _SAME_POINT:
        points, is_cut = points[:-1], is_cut[:-1]
    bows = find_bows(points, is_cut, surface.skin.body.noise)
    if bows is None:
        return None
    rails, first = np.zeros(len(points), complex), 0
    for laid in stretches:
        if laid.stretch.bends:
            crease = surface.creases[laid.stretch.bends[0]]
            start, end = as_complex(crease.lines[crease.facets.index(laid.stretch.facet)])
            rails[first] = laid.turn * (end - start)
        first += len(laid.stretch.sides)
    return _Edge(stretches, bows, rails if rails.any() else None)


def _trace_edges(surface: Surface, edges: list[_Edge]) -> dict[int, list[_TracedLoop]]:
    """Trace each edge's curve, and deal its points out to the loops of its facets."""
    traced: dict[int, list[_TracedLoop]] = {}
    for edge in edges:
        points, sides = edge.bows.trace(edge.rails)
        is_added = sides == predecessors(sides)
        moved, points, sides, first = points[~is_added], points[is_added], sides[is_added], 0
        for laid in edge.stretches:
            stretch, last = laid.stretch, first + len(laid.stretch.sides)
            if stretch.facet not in traced:
                traced[stretch.facet] = [_TracedLoop(old.copy(), [], []) for old in surface.facets[stretch.facet].loops]
            loop, span = traced[stretch.facet][stretch.loop], slice(*np.searchsorted(sides, [first, last]))
            ends = np.arange(first, last + 1) % len(moved)
            shifts = as_pairs((moved[ends] - edge.bows.points[ends]) / laid.turn)
            loop.points[np.append(stretch.sides, (stretch.sides[-1] + 1) % len(loop.points))] += shifts
            loop.added.append((stretch.sides[sides[span] - first], as_pairs((points[span] - laid.shift) / laid.turn)))
            loop.chords.append((stretch.sides, edge.bows, edge.bows.chords[first:last]))
            first = last
    return traced


def _straighten_crossings(facet: Facet, loops: list[_TracedLoop]) -> int:
    """Take the bow out of the chords whose curves cross another edge of the facet. Returns how many they are."""
    points, sides = zip(*(loop.join() for loop in loops), strict=True)
    sag = max(bows.sag for bows in {bows for loop in loops for _, bows, _ in loop.chords})
    crossed = find_crossed_sides(list(facet.loops), list(points), list(sides), sag)
    count, first = 0, 0
    for loop in loops if len(crossed) else ():
        for own_sides, bows, chords in loop.chords:
            at_fault = chords[np.isin(own_sides + first, crossed)]
            count += np.count_nonzero(bows.leans[at_fault])
            bows.leans[at_fault] = 0
        first += len(loop.points)
    return count


def _with_loops(facet: Facet, loops: list[_TracedLoop]) -> Facet:
    points, sides = zip(*(loop.join() for loop in loops), strict=True)
    return replace(
        facet,
        loops=points,
        creases=tuple(creases[own] for creases, own in zip(facet.creases, sides, strict=True)),
        vertices=tuple(
            np.where(own == predecessors(own), -1, vertices[own])
            for vertices, own in zip(facet.vertices, sides, strict=True)
        ),
    )
