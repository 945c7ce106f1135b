"""The rims and holes of a run, as steps and heights along their true curves."""

from dataclasses import dataclass

import numpy as np

from ...geometry.plane import Points, as_pairs, signed_area
from ...geometry.space import Bools, Floats, Ints, predecessors, successors
from ..body import Body
from .bows import Bows, find_bows
from .crossings import find_crossed_sides
from .development import Development
from .rulings import Run

NO_EDGE = -1
"""In place of a side of the skin, round an apex: that is one point of the skin, but a line of steps."""


@dataclass(frozen=True, eq=False)
class Border:
    """A loop with the metal on its left. Side k runs from point k to the next."""

    steps: Floats
    heights: Floats
    vertices: Ints
    """Of the skin, or -1."""
    edges: Ints
    """The side of the skin that each side lies along."""
    lap: float
    """The steps that it has gained when it is back at its start. That is 0, unless it goes round a tube."""

    @property
    def next_steps(self) -> Floats:
        return np.append(self.steps[1:], self.steps[0] + self.lap)


def find_border_sides(body: Body, run: Run) -> tuple[Bools, Bools]:
    """Tell which of the (triangles, 3) sides of a run are on its border, and which are seams along its rulings.

    A seam that crosses the rulings is a border.
    """
    corners = body.triangles[run.triangles]
    ends = corners[:, [1, 2, 0]]
    seams = np.sort(body.seams, axis=1) @ [len(body.vertices), 1]
    is_seam = np.isin(np.minimum(corners, ends) * len(body.vertices) + np.maximum(corners, ends), seams)
    is_inner = np.isin(body.neighbors[run.triangles], run.triangles)
    is_across = crosses_rulings(run)
    return ~is_inner | (is_seam & is_across), is_inner & is_seam & ~is_across


def crosses_rulings(run: Run) -> Bools:
    """Tell which of the (triangles, 3) sides of a run do not lie along a ruling."""
    return np.asarray(np.abs(run.steps - run.steps[:, [1, 2, 0]]) > run.step_tolerance)


def trace_borders(body: Body, run: Run, is_border: Bools) -> list[Border]:
    """Return the loops round a run, with a point for each vertex."""
    borders = [_place_border(body, run, sides) for sides in _list_loops(body, run, is_border)]
    at_apex = np.isnan(run.steps)
    if at_apex.any() and not any((border.edges == NO_EDGE).any() for border in borders):
        height, apex = run.heights[at_apex].mean(), body.triangles[run.triangles][at_apex][:1]
        borders.append(
            Border(np.zeros(1), np.array([height]), apex, np.array([NO_EDGE]), -np.sign(height) * run.period)
        )
    return borders


def _list_loops(body: Body, run: Run, is_border: Bools) -> list[Ints]:
    """Return the border's sides in order, as 3 x the run's own triangle + side. They run against the triangles."""
    in_body = body.twins[run.triangles].ravel()
    twins = 3 * np.searchsorted(run.triangles, in_body // 3) + in_body % 3
    sides, is_border = np.flatnonzero(is_border), is_border.ravel()
    following = sides - sides % 3 + (sides + 2) % 3
    turning = np.flatnonzero(~is_border[following])
    while len(turning):
        across = twins[following[turning]]
        following[turning] = across - across % 3 + (across + 2) % 3
        turning = turning[~is_border[following[turning]]]
    return [sides[cycle] for cycle in list_cycles(np.searchsorted(sides, following))]


def list_cycles(following: Ints) -> list[list[int]]:
    """Return the cycles of a permutation."""
    links, cycles = following.tolist(), []
    for first in range(len(links)):
        cycle, at = [], first
        while links[at] >= 0:
            cycle.append(at)
            links[at], at = -1, links[at]
        if cycle:
            cycles.append(cycle)
    return cycles


def _place_border(body: Body, run: Run, sides: Ints) -> Border:
    firsts = sides - sides % 3 + (sides + 1) % 3
    starts, ends, heights = run.steps.ravel()[firsts], run.steps.ravel()[sides], run.heights.ravel()[firsts]
    vertices, edges = body.triangles[run.triangles].ravel()[firsts], 3 * run.triangles[sides // 3] + sides % 3
    leaves_apex = np.flatnonzero(np.isnan(starts))
    starts, ends = np.where(np.isnan(starts), ends, starts), np.where(np.isnan(ends), starts, ends)
    arrivals = predecessors(ends)[leaves_apex]
    jumps = starts[leaves_apex] - arrivals
    if run.is_closed:
        way = -np.sign(heights[leaves_apex])
        jumps = way * (way * jumps % run.period)
    steps, gains = np.insert(starts, leaves_apex, arrivals), np.insert(ends - starts, leaves_apex, jumps)
    laps = np.round((steps[0] + np.cumsum(gains) - successors(steps)) / run.period) * run.period * run.is_closed
    return Border(
        steps + np.append(0, laps[:-1]),
        np.insert(heights, leaves_apex, heights[leaves_apex]),
        np.insert(vertices, leaves_apex, vertices[leaves_apex]),
        np.insert(edges, leaves_apex, NO_EDGE),
        float(laps[-1]),
    )


def smooth_borders(body: Body, development: Development, borders: list[Border], keep_holes: bool) -> list[Border]:
    """Add points along the curves that the borders stand for, unless a curve would then cross another edge.

    Any other side rises evenly from step to step, which is already right for the rim of a right cone or a cylinder.
    """
    bows = [_find_bows(body, development, border, keep_holes) for border in borders]
    while True:
        traced = [_trace(development, border, own) for border, own in zip(borders, bows, strict=True)]
        if not any(bows) or not _straighten_crossings(development, borders, bows, traced):
            return [border for border, _ in traced]


def _find_bows(body: Body, development: Development, border: Border, keep_holes: bool) -> Bows | None:
    """Find the curves of a border. One that goes round a tube is laid out three times, so that it has no ends."""
    laps = np.array([-1, 0, 1] if border.lap else [0])
    steps = (border.steps + border.lap * laps[:, None]).ravel()
    points = development.flatten(steps, np.tile(border.heights, len(laps)))
    if len(border.steps) < 3 or (keep_holes and not border.lap and signed_area(as_pairs(points)) < 0):
        return None
    is_ruling = np.abs(border.next_steps - border.steps) <= development.run.step_tolerance
    is_bent = is_ruling & (body.twins.ravel()[border.edges] >= 0)
    is_loose = np.tile((border.edges != NO_EDGE) & ~is_bent, len(laps))
    is_loose[-1] &= not border.lap
    return find_bows(_ignore_facet_edges(points, steps), is_loose, body.noise)


def _ignore_facet_edges(points: Points, steps: Floats) -> Points:
    """Put in line the points at which a side of a hole only passes from one facet of the mesh to the next."""
    before, after = predecessors(points), successors(points)
    turns = np.abs(np.angle((after - points) * (points - before).conj()))
    is_on_ruling = steps == steps.round()
    is_passing = is_on_ruling & ~predecessors(is_on_ruling) & ~successors(is_on_ruling)
    is_passing &= 2 * turns < np.minimum(predecessors(turns), successors(turns))
    spans = np.where(is_passing, after - before, 1)
    return np.where(is_passing, before + spans * ((points - before) / spans).real, points)


def _trace(development: Development, border: Border, bows: Bows | None) -> tuple[Border, Ints]:
    """Return a border with the points of its curves, and the side of the old one that each point lies on."""
    count = len(border.steps)
    if bows is None:
        return border, np.arange(count)
    first = count * bool(border.lap)
    points, sides = bows.trace()
    is_own = (sides >= first) & (sides < first + count)
    points, is_bowed, sides = points[is_own], bows.leans[bows.chords[sides[is_own]]].any(axis=1), sides[is_own] - first
    steps, heights = border.steps[sides], border.heights[sides]
    guesses = (steps + border.next_steps[sides]) / 2
    steps[is_bowed], heights[is_bowed] = development.locate(points[is_bowed], guesses[is_bowed])
    vertices = np.where(sides == predecessors(sides), -1, border.vertices[sides])
    return Border(steps, heights, vertices, border.edges[sides], border.lap), sides


def _straighten_crossings(
    development: Development, borders: list[Border], bows: list[Bows | None], traced: list[tuple[Border, Ints]]
) -> bool:
    """Take the bow out of the chords of holes and open outlines that cross an edge. Tells whether there were any."""
    closed = [k for k, border in enumerate(borders) if not border.lap]
    if not any(bows[k] for k in closed):
        return False
    loops, fine = (
        [as_pairs(development.flatten(rows[k].steps, rows[k].heights)) for k in closed]
        for rows in (borders, [border for border, _ in traced])
    )
    crossed = find_crossed_sides(loops, fine, [traced[k][1] for k in closed], max(own.sag for own in bows if own))
    found = False
    for k in closed:
        count = len(borders[k].steps)
        if own := bows[k]:
            chords = own.chords[crossed[(crossed >= 0) & (crossed < count)]]
            found |= bool(own.leans[chords].any())
            own.leans[chords] = 0
        crossed = crossed - count
    return found
