"""Slice a run's borders at its stations, into the outlines of narrow facets.

+---<---+---<---+       Each border falls into chains, each within one strip. On a station, the chains that
|      ,^.      |       end there and those that start there alternate. So the first end is joined to the first
|     (hole)    |       start, and so on, by sides that are the metal across the station.
|      `v'      |
+--->---+--->---+
"""

from dataclasses import dataclass

import numpy as np

from ...geometry.plane import as_pairs, contains, signed_area
from ...geometry.regions import count_through
from ...geometry.space import Bools, Floats, Ints, predecessors, successors
from .borders import NO_EDGE, Border, list_cycles
from .development import Development
from .stations import Stations

_SAME_POINT = 1e-4
"""mm. A side round an apex that is shorter than this is left out."""


@dataclass(frozen=True, eq=False)
class Slices:
    """The points of all the outlines. Each begins a side."""

    points: Floats
    """(n, 2), on the flat."""
    heights: Floats
    vertices: Ints
    edges: Ints
    outlines: list[list[Ints]]
    """For each facet, the points of its border and then of each hole."""
    strips: Ints
    """For each facet."""
    joints: Ints
    """(k, 2, 2): sides that meet across a station. Each has the point at its foot and the one at its head, first in
    the facet before the station and then in the one after."""


@dataclass(frozen=True, eq=False)
class _Pieces:
    """The sides of borders, divided at the stations. Each has its start and its end along the last axis."""

    numbers: Floats
    """Of stations, less that of the piece's strip."""
    heights: Floats
    vertices: Ints
    edges: Ints
    strips: Ints
    is_last: Bools
    """Whether the next piece is in another strip."""


def slice_borders(development: Development, stations: Stations, borders: list[Border]) -> Slices | None:
    """Return the outlines of the facets, or None if the borders do not bound a sheet."""
    parts = [_divide_border(development, stations, border) for border in borders]
    pieces = _Pieces(*(np.concatenate(column) for column in zip(*(vars(part).values() for part in parts), strict=True)))
    count, lasts = len(pieces.strips), np.flatnonzero(pieces.is_last)
    sizes = [len(part.strips) for part in parts]
    following = np.concatenate([successors(row) for row in np.split(np.arange(count), np.cumsum(sizes)[:-1])])
    rejoins = _pair_chains(pieces, lasts, following[lasts])
    if rejoins is None:
        return None
    # The end of each chain is one more point, which begins the side along the station.
    ends = count + np.arange(len(lasts))
    end_before = np.zeros(count, int)
    end_before[following[lasts]] = ends
    joints = np.stack([ends, rejoins, following[lasts], end_before[rejoins]], axis=1)[pieces.numbers[lasts, 1] > 0.5]
    following[lasts] = ends

    numbers, heights, vertices = (
        np.append(a[:, 0], a[lasts, 1]) for a in (pieces.numbers, pieces.heights, pieces.vertices)
    )
    strips, edges = (
        np.append(pieces.strips, pieces.strips[lasts]),
        np.append(pieces.edges, np.full(len(lasts), NO_EDGE)),
    )
    heights = _stop_where_rulings_cross(development, stations, strips + numbers, heights)
    for apex in np.unique(pieces.vertices[pieces.edges == NO_EDGE]):
        # The rulings of an oblique cone cross at different heights. All stop at the first of those.
        at_apex = heights[vertices == apex]
        heights[vertices == apex] = at_apex[np.abs(at_apex).argmin()]
    flat = development.flatten(stations.step_of(strips + numbers), heights)
    following = np.append(following, rejoins)
    is_kept = (np.abs(flat[following] - flat) > _SAME_POINT) | (edges != NO_EDGE) | (np.arange(len(flat)) >= count)
    points = as_pairs(flat)
    outlines = _gather_holes(points, strips, [np.array(cycle)[is_kept[cycle]] for cycle in list_cycles(following)])
    if outlines is None:
        return None
    own_strips = strips[[loops[0][0] for loops in outlines]]
    return Slices(points, heights, vertices, edges, outlines, own_strips, joints.reshape(-1, 2, 2))


def _divide_border(development: Development, stations: Stations, border: Border) -> _Pieces:
    starts = _snap_to_stations(stations, border, 2 * development.run.step_tolerance)
    ends = np.append(starts[1:], starts[0] + stations.count * border.lap / development.run.period)
    ways = np.sign(ends - starts)
    counts = np.maximum(np.ceil(np.maximum(starts, ends)) - np.floor(np.minimum(starts, ends)), 1).astype(int)
    sides, nth = count_through(counts)
    numbers = np.where(nth > 0, ways[sides] * (np.floor(ways * starts)[sides] + nth), starts[sides])
    first, last = stations.step_of(starts)[sides], stations.step_of(ends)[sides]
    fractions = np.divide(stations.step_of(numbers) - first, last - first, out=np.zeros(len(sides)), where=nth > 0)
    heights = border.heights[sides] + fractions * (successors(border.heights) - border.heights)[sides]
    edges = border.edges[sides]
    vertices = np.where((nth == 0) | (edges == NO_EDGE), border.vertices[sides], -1)

    spans = np.column_stack([numbers, np.append(numbers[1:], ends[-1])])
    # A side along a station belongs to the strip on its left.
    goes_up = (spans == numbers.round()[:, None]).all(axis=1) & (successors(heights) > heights)
    strips = np.floor(spans.mean(axis=1)).astype(int) - goes_up
    own = strips % stations.count
    return _Pieces(
        spans - strips[:, None],
        np.column_stack([heights, successors(heights)]),
        np.column_stack([vertices, successors(vertices)]),
        edges,
        own,
        own != successors(own),
    )


def _snap_to_stations(stations: Stations, border: Border, tolerance: float) -> Floats:
    """Return a border's steps as numbers of stations. A point that is all but on a station is put on it.

    A point that would only touch a station and turn back is kept a hair away, so that no outline touches itself.
    """
    numbers = stations.number_of(border.steps)
    nearest = stations.step_of(numbers.round())
    is_on = np.abs(nearest - border.steps) <= tolerance
    steps = np.where(is_on, nearest, border.steps)
    ahead = np.append(steps[1:], steps[0] + border.lap) - steps
    ways = np.sign(ahead) * (np.abs(ahead) > tolerance / 100)
    touches = is_on & (ways * predecessors(ways) < 0)
    return np.where(touches, stations.number_of(steps + ways * tolerance), np.where(is_on, numbers.round(), numbers))


def _pair_chains(pieces: _Pieces, lasts: Ints, firsts: Ints) -> Ints | None:
    """Return, for the last piece of each chain, the first piece of the next chain round the same facet."""
    end_keys = 2 * pieces.strips[lasts] + pieces.numbers[lasts, 1].round()
    start_keys = 2 * pieces.strips[firsts] + pieces.numbers[firsts, 0].round()
    ends, starts = np.lexsort((pieces.heights[lasts, 1], end_keys)), np.lexsort((pieces.heights[firsts, 0], start_keys))
    rises = pieces.heights[firsts[starts], 0] - pieces.heights[lasts[ends], 1]
    if (end_keys[ends] != start_keys[starts]).any() or (np.where(end_keys[ends] % 2, rises, -rises) <= 0).any():
        return None
    rejoins = np.empty_like(lasts)
    rejoins[ends] = firsts[starts]
    return rejoins


def _stop_where_rulings_cross(development: Development, stations: Stations, numbers: Floats, heights: Floats) -> Floats:
    """Draw points back from an apex. A neutral surface inside the skin comes to its own apex before the skin does."""
    bases, directions = development.flat_rulings(stations.steps)
    fanning = (directions[:-1] * directions[1:].conj()).imag
    # In 1 / mm, so that parallel rulings give 0.
    nearness = np.array([fanning / (np.diff(bases) * ends.conj()).imag for ends in (directions[1:], directions[:-1])])
    strips = np.array([np.ceil(numbers) - 1, np.floor(numbers)], int)
    strips = strips % stations.count if stations.is_closed else strips.clip(0, stations.count - 1)
    return np.asarray(heights / np.maximum((heights * nearness[:, strips]).max(axis=(0, 1)), 1))


def _gather_holes(points: Floats, strips: Ints, loops: list[Ints]) -> list[list[Ints]] | None:
    """Return each anticlockwise loop with the clockwise ones inside it, in the order of their strips."""
    by_strip: dict[int, list[list[Ints]]] = {}
    holes = []
    for loop in sorted(loops, key=lambda loop: strips[loop[0]]):
        if signed_area(points[loop]) > 0:
            by_strip.setdefault(strips[loop[0]], []).append([loop])
        else:
            holes.append(loop)
    for hole in holes:
        around = [own for own in by_strip.get(strips[hole[0]], ()) if contains(points[own[0]], points[hole[:1]])]
        if not around:
            return None
        around[0].append(hole)
    return [outline for outlines in by_strip.values() for outline in outlines]
