"""A piece's cut edge along one rim: the panels' true edges, joined across the gains.

A gain is minus the bend deduction, as in strip.py. The stations between two edges are a knot: one bend, or a fan of
them. Where a knot's gains are all positive, the path goes through every corner. Where any is negative, the panels
overlap; both edges then stop short, within the bend, and one straight step joins them.

    positive   ____.-.____          negative   ____   ____
                    |                              \\_/
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.plane import cross, intersect_lines, left_of
from ...geometry.space import Bools, Floats, Ints, dot, norm, predecessors, unit
from .stations import Stations

_ARRIVES, _MEETS, _LEAVES = range(3)
"""The path's three points at each station: where it arrives, where it meets the station's line, and where it leaves."""
_CLEAR = 1.02
"""Times the least by which an edge must stop short."""
_MOST_CUT_OFF = 0.99
"""Fraction of an edge that its two ends together may give up."""
_ONE_TIP = 0.002
"""mm. Lines that meet this close together meet in a point."""
_CLEAR_OF_TIP = 1.05
"""Times the depth at which the lines of an apex first cross. The piece ends there."""
_ON_ITS_LINE = 1e-7
"""mm. A station whose point is farther than this from its line is loose."""
_NO_WIDTH = 1e-12
"""It stands in for 0 in a divisor."""
_PARALLEL = 1e-12
"""The sine below which two lines never meet."""


@dataclass(frozen=True)
class RimPath:
    """The edge of a piece along one rim, from its first seam to its last, in mm."""

    points: Floats
    """(k, 2), on the strip."""
    formed: Floats
    """(k, 3), on the middle of the formed sheet."""
    stations: Ints
    """(stations,): the index of the point at which each station ends."""
    is_loose: Bools
    """(stations,): those whose true line may miss that point, or cross another."""
    tip_depth: float
    """How far short of an apex it stops."""
    is_cut: Bools | None = None
    """(stations,): on a trimmed rim, those that end on the trim."""
    cut_by: Ints | None = None
    """(k - 1,): on a trimmed rim, the index of the trim that made each segment, or -1 where it is the rim itself."""

    @property
    def length(self) -> float:
        return float(norm(np.diff(self.points, axis=0)).sum())


class _Knots(NamedTuple):
    of_station: Ints
    """(stations,): the knot that each belongs to, counted from 0."""
    overlaps: Floats
    """(knots,): mm by which the edges on the two sides of each overlap."""


def trace_rim_path(stations: Stations, rim_index: int, least_tip: float) -> RimPath | None:
    """Return a piece's edge along one rim, or None if the bends leave no room for one.

    If that rim is an apex, the piece stops at least `least_tip` mm short of it.
    """
    before, after = stations.before[:, rim_index], stations.after[:, rim_index]
    corners = np.stack([before, (before + after) / 2, after], axis=1)
    forward = left_of(unit(stations.lines[:, 1] - stations.lines[:, 0]))
    is_tangled: Bools = np.zeros(len(corners), bool)
    tip_depth = 0.0
    if stations.overlaps[:, rim_index].any() or least_tip:
        knots = _find_knots(stations, rim_index, forward)
        if len(knots.overlaps) > 1:
            is_tangled = _join_short(corners, stations, rim_index, forward, knots)
        elif (tip := _cut_tip(corners[:, _MEETS], stations, rim_index, least_tip)) is not None:
            ends, tip_depth = tip
            corners[:], is_tangled[:] = ends[:, None], True
        else:
            return None
    _smooth_rolls(corners, stations, rim_index, stations.is_rolled & ~is_tangled)

    points = corners.reshape(-1, 2)
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    off_line = np.abs(dot(corners[:, _MEETS] - stations.lines[:, rim_index], forward))
    is_loose = off_line > _ONE_TIP if tip_depth else is_tangled | (off_line > _ON_ITS_LINE)
    formed = np.repeat(stations.formed[:, rim_index], 3, axis=0)
    return RimPath(points[is_new], formed[is_new], np.cumsum(is_new)[_MEETS::3] - 1, is_loose, tip_depth)


def _smooth_rolls(corners: Floats, stations: Stations, rim_index: int, is_smooth: Bools) -> None:
    """Lead the path through one point at each rolled station. Only a straight edge has true ends to keep."""
    is_straight = stations.has_edge[:, rim_index] & ~stations.is_curved[:, rim_index]
    for corner, keeps_edge in ((_ARRIVES, predecessors(is_straight)), (_LEAVES, is_straight)):
        moved = is_smooth & ~keeps_edge
        corners[moved, corner] = corners[moved, _MEETS]


def _edge_widths(stations: Stations, rim_index: int, forward: Floats) -> Floats:
    """Return the (2, panels) widths of the edges: square to the station at each one's start, and to that at its end."""
    edges = stations.before[1:, rim_index] - stations.after[:-1, rim_index]
    return np.maximum([dot(edges, forward[:-1]), dot(edges, forward[1:])], _NO_WIDTH)


def _least_stops(overlaps: Floats) -> Floats:
    """Return how far short of each knot its edges must stop. A seam stays put, so its one edge gives up all of it."""
    stops = _CLEAR * overlaps / 2
    stops[[0, -1]] *= 2
    return stops


def _find_knots(stations: Stations, rim_index: int, forward: Floats) -> _Knots:
    """Group the stations into knots. An edge that is used up by the knots at its ends joins them into one."""
    at_stations, widths = stations.overlaps[:, rim_index], _edge_widths(stations, rim_index, forward)
    has_edge = stations.has_edge[:-1, rim_index]
    is_kept = has_edge.copy()
    while True:
        firsts = np.flatnonzero(np.append(True, is_kept))
        # An edge within a knot takes up some of its overlap, but no knot overlaps by less than its worst station.
        used_up = np.append(widths.min(axis=0) * (has_edge & ~is_kept), 0)
        overlaps = np.maximum(np.add.reduceat(at_stations - used_up, firsts), np.maximum.reduceat(at_stations, firsts))
        stops = _least_stops(overlaps)
        is_lost = stops[:-1] / widths[0, is_kept] + stops[1:] / widths[1, is_kept] >= 1 / _CLEAR
        if not is_lost.any():
            return _Knots(np.append(0, np.cumsum(is_kept)), overlaps)
        is_kept[np.flatnonzero(is_kept)[is_lost]] = False


def _join_short(corners: Floats, stations: Stations, rim_index: int, forward: Floats, knots: _Knots) -> Bools:
    """Lead the path straight across each knot that overlaps, by moving its (stations, 3, 2) `corners` in place.

                     \\  |  /              the knot's stations, which all end at one point of the step
                      \\ | /
        edge ------a----m----l------ edge      a: arrives    m: meets    l: leaves
                    `-. . .-'
                      .-'-.               the true ends of the two edges, which have crossed

    Returns which stations share such a knot with another.
    """
    edges = np.flatnonzero(np.diff(knots.of_station))
    firsts, lasts = np.append(0, edges + 1), np.append(edges, len(corners) - 1)
    starts, ends = _shorten_edges(stations, rim_index, forward, edges, knots.overlaps)
    arrives, leaves = np.vstack([corners[0, _MEETS], ends]), np.vstack([starts, corners[-1, _MEETS]])
    meets = _place_on_steps(arrives, leaves, stations, rim_index, forward, firsts, lasts)

    first_seam, last_seam = corners[[0, -1]]
    is_joined = knots.overlaps > 0
    in_joined = is_joined[knots.of_station]
    corners[in_joined] = meets[knots.of_station[in_joined], None]
    corners[firsts[is_joined], _ARRIVES] = arrives[is_joined]
    corners[lasts[is_joined], _LEAVES] = leaves[is_joined]
    # The seams stay where they were.
    corners[0, :_LEAVES], corners[-1, _MEETS:] = first_seam[:_LEAVES], last_seam[_MEETS:]
    return (is_joined & (lasts > firsts))[knots.of_station]


def _shorten_edges(
    stations: Stations, rim_index: int, forward: Floats, edges: Ints, overlaps: Floats
) -> tuple[Floats, Floats]:
    """Return where the edges of these panels start and end, once they stop short of the knots between them."""
    widths, stops = _edge_widths(stations, rim_index, forward)[:, edges], _least_stops(overlaps)
    # Each array has a row for the edges' starts, and one for their ends.
    least = np.array([stops[:-1], stops[1:]])
    # An edge would stop as far short of the line as a positive gain leaves it, if that is still within the bend.
    wanted = np.clip([stations.setbacks[edges], stations.setbacks[edges + 1]], least, least * 2 / _CLEAR)
    # As fractions of the edge, it gives up what it must, and as much of the rest as it can spare.
    needed, extra = least / widths, (wanted - least) / widths
    granted = np.minimum((_MOST_CUT_OFF - needed.sum(axis=0)) / np.maximum(extra.sum(axis=0), _NO_WIDTH), 1)
    off_start, off_end = (needed + extra * granted)[..., None]
    starts, ends = stations.after[edges, rim_index], stations.before[edges + 1, rim_index]
    return starts + off_start * (ends - starts), ends - off_end * (ends - starts)


def _place_on_steps(
    arrives: Floats, leaves: Floats, stations: Stations, rim_index: int, forward: Floats, firsts: Ints, lasts: Ints
) -> Floats:
    """Return the point of each knot's step at which its stations end. `firsts` and `lasts` are its outer stations."""
    # A lone station ends where its line crosses the step, a fan in the middle of it, and a seam at its own end.
    behind, ahead = (dot(points - stations.lines[firsts, rim_index], forward[firsts]) for points in (arrives, leaves))
    fractions = np.where(firsts == lasts, np.clip(-behind / np.maximum(ahead - behind, _NO_WIDTH), 0, 1), 0.5)
    fractions[[0, -1]] = 0, 1
    # The panels must not twist. If the step faces away from the panel on one side, all of it goes to the other.
    steps, handedness = leaves - arrives, -1 if rim_index else 1
    faces_first, faces_last = (
        cross(stations.lines[outer, 1 - rim_index] - arrives, steps) * handedness > 0 for outer in (firsts, lasts)
    )
    fractions = np.where(faces_first == faces_last, fractions, faces_first)
    # The far end is taken as it is, so that rounding does not make two points of it.
    return np.where(fractions[:, None] == 1, leaves, arrives + fractions[:, None] * steps)


def _cut_tip(points: Floats, stations: Stations, rim_index: int, least_depth: float) -> tuple[Floats, float] | None:
    """End the stations short of an apex: where their lines all meet, or else just before any do.

    Returns the point at which each ends, and the mm that are cut off. None if that would take all of a station.
    """
    lines = stations.lines[:, 1 - rim_index] - stations.lines[:, rim_index]
    lines[[0, -1]] = stations.after[[0, -1], 1 - rim_index] - points[[0, -1]]
    directions = unit(lines)
    depths = _meeting_depths(points, directions)
    meetings = points[:-1] + depths[:, None] * directions[:-1]
    if depths.min() >= max(least_depth - _ONE_TIP, 0) and np.ptp(meetings, axis=0).max() < _ONE_TIP:
        depth, tips = depths.max(), np.repeat(meetings.mean(axis=0)[None], len(points), axis=0)
    else:
        deepest = max(depths.max(), _meeting_depths(points[::-1], directions[::-1]).max())
        depth = max(least_depth, _CLEAR_OF_TIP * deepest)
        tips = points + depth * directions
    return (tips, float(depth)) if depth < norm(lines).min() else None


def _meeting_depths(points: Floats, directions: Floats) -> Floats:
    """Return how far from its point each line meets the next, or 0 where they are parallel."""
    is_parallel = np.abs(cross(directions[:-1], directions[1:])) < _PARALLEL
    return np.where(is_parallel, 0.0, intersect_lines(points[:-1], directions[:-1], points[1:], directions[1:]))
