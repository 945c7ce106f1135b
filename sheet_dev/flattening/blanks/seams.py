"""The edges of the pieces: a seam on each bank of a cut, and free edges between them.

 ___________ seam ________
/free                     |         A straight seam is the stretch along which both banks still have metal. The
   ________________________         cuts along a roll, or round its cap, are joined into one curved seam.
  |         mate           \\free
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.plane import move_points
from ...geometry.regions import following_in
from ...geometry.space import Bools, Floats, Ints, angle_between, dot, norm
from ...part.edges import Edge, Mate
from ...part.fold import Folded
from ..facets import Net
from .outline import Border
from .shapes import SAME_POINT
from .sides import Sides

_SHORTEST_SEAM = 0.05
"""mm. Banks that face each other for less than this are free edges."""
_SMOOTH_TURN = np.radians(40)
"""A seam that turns by more at a step of a roll has a corner there, and is two seams."""
_SAME_ANGLE = np.radians(0.5)
"""A seam whose corner varies by more along its length has no one angle."""


@dataclass(frozen=True, eq=False)
class _Borders:
    """The borders of all the pieces together. Segment k runs from point k to the next of its loop."""

    points: Floats
    loops: Ints
    pieces: Ints
    panels: Ints
    runs: Ints
    """The run of a cut crease whose seam each segment belongs to, or -1."""
    after_roll: Bools


def list_edges(
    sides: Sides, nets: Sequence[Net], borders: Sequence[Border], groups: Sequence[Ints], placed: Sequence[Folded]
) -> list[tuple[Edge, ...]]:
    """Return the edges of each piece, in order round its outline and its holes.

    For each piece, `groups` has the panel of each facet, and `placed` has each panel where the model has it.
    """
    joined = _mark_seams(sides, nets, borders, groups)
    following = following_in(joined.loops)
    of_pieces = list_members(joined.pieces)
    ends = np.stack([joined.points, joined.points[following]], axis=1)
    formed = np.concatenate(
        [
            folded.place(ends[own].reshape(-1, 2), joined.panels[own].repeat(2)).reshape(-1, 2, 3)
            for folded, own in zip(placed, of_pieces, strict=True)
        ]
    )
    chains = _list_chains(joined.loops, _find_breaks(sides, joined, formed))

    runs, pieces = joined.runs.tolist(), joined.pieces.tolist()
    counts, places = [0] * len(nets), {}
    for chain in chains:
        piece = pieces[chain[0]]
        places.update({runs[segment]: Mate(piece + 1, counts[piece]) for segment in chain})
        counts[piece] += 1
    edges: list[list[Edge]] = [[] for _ in nets]
    corner_angles = np.where(sides.table.is_roll, 0.0, sides.table.angles)  # A seam in a roll is on no corner.
    angles = corner_angles[sides.creases[joined.runs]].tolist()
    points, formed_points = ends.reshape(-1, 2), formed.reshape(-1, 3)
    for chain in chains:
        own, run = edges[pieces[chain[0]]], runs[chain[0]]
        corners = np.array([*(2 * segment for segment in chain), 2 * chain[-1] + 1])
        shape = points[corners], formed_points[corners], joined.panels[chain], len(own)
        if run < 0:
            own.append(Edge("free", *shape))
        else:
            turns = [angles[segment] for segment in chain]
            angle = sum(turns) / len(turns) if max(turns) - min(turns) < _SAME_ANGLE else None
            own.append(Edge("seam", *shape, angle=angle, mate=places[int(sides.twins[run])]))
    return [tuple(own) for own in edges]


def _mark_seams(sides: Sides, nets: Sequence[Net], borders: Sequence[Border], groups: Sequence[Ints]) -> _Borders:
    """Gather the borders, and divide each straight bank where the metal of the other bank begins and ends."""
    points, on_sides, after_roll = (
        np.concatenate([getattr(border, name) for border in borders]) for name in ("points", "sides", "after_roll")
    )
    panels = np.concatenate([own[border.places] for own, border in zip(groups, borders, strict=True)])
    pieces = np.arange(len(borders)).repeat([len(border.points) for border in borders])
    loops = np.cumsum(np.concatenate([np.diff(border.loops, prepend=-1) != 0 for border in borders])) - 1
    moves = np.concatenate([net.moves[border.places] for net, border in zip(nets, borders, strict=True)])
    steps = points[following_in(loops)] - points
    lengths, runs = norm(steps), np.where(on_sides >= 0, sides.runs[on_sides], -1)
    runs[~_is_main_stretch(runs, lengths, loops, sides.is_straight[on_sides])] = -1
    runs[~np.isin(sides.twins[runs], runs[runs >= 0])] = -1

    # Each bank's metal, as distances from the start of its side. Its twin counts them from the other end.
    is_straight = (runs >= 0) & sides.is_straight[runs] & ~_is_along_roll(sides)[runs]
    along = np.einsum("nij,nj->ni", moves[:, :2, :2], sides.along[runs])
    firsts = dot(points - move_points(sides.starts[runs], moves), along)
    spans = np.zeros((len(sides.starts), 2))
    spans[runs[is_straight]] = np.column_stack([firsts, firsts + lengths])[is_straight]
    twins = sides.twins[runs]
    facing = ((sides.lengths[runs] + sides.lengths[twins]) / 2)[:, None] - spans[twins, ::-1] - firsts[:, None]
    lows, highs = np.where(is_straight, facing.T, [0 * lengths, lengths]).clip(0, lengths)
    runs[is_straight & (highs - lows < _SHORTEST_SEAM)] = -1
    runs[~np.isin(twins, runs[runs >= 0])] = -1

    is_seam = runs >= 0
    has_lead, has_tail = is_seam & (lows > SAME_POINT), is_seam & (highs < lengths - SAME_POINT)
    segment, part = np.nonzero(np.column_stack([has_lead, np.ones(len(runs), bool), has_tail]))
    shares = np.column_stack([0 * lows, lows * has_lead, highs])[segment, part] / lengths[segment]
    points = points[segment] + shares[:, None] * steps[segment]
    runs = np.where(part == 1, runs[segment], -1)
    return _Borders(points, loops[segment], pieces[segment], panels[segment], runs, after_roll[segment] & (shares == 0))


def _is_along_roll(sides: Sides) -> Bools:
    """Tell which sides run round a roll, or face one that does. Each bank keeps its own length there."""
    is_step = (sides.table.is_roll & sides.table.is_whole)[sides.creases]
    is_rolled = np.array([facet.is_rolled for facet in sides.surface.facets])[sides.facets]
    is_beside = is_step[sides.preceding] | is_step[sides.following] | is_rolled & sides.table.must_be_cut[sides.creases]
    return np.asarray(is_beside | is_beside[sides.twins] & (sides.twins >= 0))


def _is_main_stretch(runs: Ints, lengths: Floats, loops: Ints, is_straight: Bools) -> Bools:
    """Tell which segments are in the longest unbroken stretch of their run, in case a notch has divided it."""
    breaks = is_straight | (runs != runs[np.argsort(following_in(loops))])
    chains = _list_chains(loops, breaks)
    stretches = np.empty(len(runs), int)
    stretches[np.concatenate(chains)] = np.arange(len(chains)).repeat([len(chain) for chain in chains])
    order = np.argsort(np.bincount(stretches, lengths)[stretches], kind="stable")
    longest = np.zeros(runs.max() + 2, int)
    longest[runs[order]] = stretches[order]
    return np.asarray(longest[runs] == stretches)


def _find_breaks(sides: Sides, joined: _Borders, formed: Floats) -> Bools:
    """Tell at which points an edge begins. A seam goes on from one run to the next only if its mate does too."""
    before = np.argsort(following_in(joined.loops))
    breaks = joined.runs != joined.runs[before]
    steps = formed[:, 1] - formed[:, 0]
    is_smooth = (
        breaks & (joined.runs >= 0) & (joined.runs[before] >= 0) & (angle_between(steps[before], steps) < _SMOOTH_TURN)
    )
    joints = {(int(joined.runs[before[point]]), int(joined.runs[point])): point for point in np.flatnonzero(is_smooth)}
    is_along_roll = _is_along_roll(sides)
    for (earlier, later), point in joints.items():
        facing = joints.get((int(sides.twins[later]), int(sides.twins[earlier])))
        if facing is not None:
            is_one_curve = is_along_roll[earlier] and is_along_roll[later]
            breaks[point] = not (is_one_curve or joined.after_roll[point] or joined.after_roll[facing])
    return breaks


def _list_chains(loops: Ints, breaks: Bools) -> list[list[int]]:
    """Return the segments from each break to the next, loop by loop. A loop without a break is one chain."""
    starts = defaultdict(list)
    for point, loop in zip(np.flatnonzero(breaks).tolist(), loops[breaks].tolist(), strict=True):
        starts[loop].append(point)
    firsts = np.flatnonzero(np.diff(loops, prepend=-1)).tolist()
    chains = []
    for first, end in zip(firsts, [*firsts[1:], len(loops)], strict=True):
        own = starts[int(loops[first])] or [first]
        chains += [list(range(start, stop)) for start, stop in zip(own, own[1:], strict=False)]
        chains.append([*range(own[-1], end), *range(first, own[0])])
    return chains
