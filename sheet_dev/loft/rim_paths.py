"""A piece's cut edge along one rim: the panels' true edges, joined across the gains.

The stations between two edges are a knot. Where its gains are all positive, the path goes through every corner.
Where any is negative, the panels overlap; both edges then stop short, within the bend, and one line joins them.

    positive   ____.-.____          negative   ____   ____
                    |                              \\_/
"""

from dataclasses import dataclass

import numpy as np

from ..geometry.plane import cross, left_of
from ..geometry.space import Bools, Floats, Ints, dot, norm, predecessors, unit
from .stations import Stations

_CLEAR = 1.02
"""Times the least by which an edge must stop short."""
_ONE_TIP = 0.002
"""mm. Lines that meet this close together meet in a point."""


@dataclass(frozen=True)
class RimPath:
    points: Floats
    """(k, 2)"""
    formed: Floats
    """(k, 3)"""
    stations: Ints
    """(stations,): the point at which each ends."""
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


def rim_path(stations: Stations, side: int, least_tip: float) -> RimPath | None:
    """None if the bends leave no room for one."""
    before, after = stations.before[:, side], stations.after[:, side]
    # For each station: where the path arrives, where it meets the station's line, and where it leaves.
    slots = np.stack([before, (before + after) / 2, after], axis=1)
    forward = left_of(unit(stations.lines[:, 1] - stations.lines[:, 0]))
    is_tangled: Bools = np.zeros(len(slots), bool)
    depth = 0.0
    if stations.overlaps[:, side].any() or least_tip:
        knots, overlaps = _knots(stations, side, forward)
        if knots[-1]:
            is_tangled = _join_short(slots, stations, side, forward, knots, overlaps)
        elif (tip := _tip(slots[:, 1], stations, side, least_tip)) is not None:
            slots[:], is_tangled[:], depth = tip[0][:, None], True, tip[1]
        else:
            return None
    # A rolled edge is smooth: it has no panels to keep true.
    is_smooth, is_straight = stations.is_rolled & ~is_tangled, stations.has_edge[:, side] & ~stations.is_curved[:, side]
    for slot, keeps_edge in ((0, predecessors(is_straight)), (2, is_straight)):
        slots[is_smooth & ~keeps_edge, slot] = slots[is_smooth & ~keeps_edge, 1]
    points = slots.reshape(-1, 2)
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    aside = np.abs(dot(slots[:, 1] - stations.lines[:, side], forward))
    is_loose = aside > _ONE_TIP if depth else is_tangled | (aside > 1e-7)
    formed = np.repeat(stations.formed[:, side], 3, axis=0)
    return RimPath(points[is_new], formed[is_new], np.cumsum(is_new)[1::3] - 1, is_loose, depth)


def _meeting_depths(points: Floats, directions: Floats) -> Floats:
    """How far from its point each line meets the next."""
    slant = cross(directions[:-1], directions[1:])
    return cross(np.diff(points, axis=0), directions[1:]) / np.where(np.abs(slant) < 1e-12, np.inf, slant)


def _widths(stations: Stations, side: int, forward: Floats) -> Floats:
    """(2, panels): of each edge, square to the station at its start and to that at its end."""
    edges = stations.before[1:, side] - stations.after[:-1, side]
    return np.maximum([dot(edges, forward[:-1]), dot(edges, forward[1:])], 1e-12)


def _least_stops(overlaps: Floats) -> Floats:
    """How far from its knot each edge must stop. A seam stays where it is, so the edge beside it goes all the way."""
    stops = _CLEAR * overlaps / 2
    stops[[0, -1]] *= 2
    return stops


def _knots(stations: Stations, side: int, forward: Floats) -> tuple[Ints, Floats]:
    """Each station's knot, and each knot's overlap. An edge that its knots use up joins them into one."""
    own, widths = stations.overlaps[:, side], _widths(stations, side, forward)
    kept = stations.has_edge[:-1, side].copy()
    while True:
        knots = np.append(0, np.cumsum(kept))
        firsts = np.flatnonzero(np.append(True, kept))
        used_up = np.append(widths.min(axis=0) * (stations.has_edge[:-1, side] & ~kept), 0)
        overlaps = np.maximum(np.add.reduceat(own - used_up, firsts), np.maximum.reduceat(own, firsts))
        stops = _least_stops(overlaps)
        lost = stops[:-1] / widths[0, kept] + stops[1:] / widths[1, kept] >= 1 / _CLEAR
        if not lost.any():
            return knots, overlaps
        kept[np.flatnonzero(kept)[lost]] = False


def _join_short(slots: Floats, stations: Stations, side: int, forward: Floats, knots: Ints, overlaps: Floats) -> Bools:
    """Lead the path straight across each knot that overlaps. Returns the stations that share such a knot."""
    edges = np.flatnonzero(np.diff(knots))
    starts, ends = stations.after[edges, side], stations.before[edges + 1, side]
    widths, stops = _widths(stations, side, forward)[:, edges], _least_stops(overlaps)
    least = np.array([stops[:-1], stops[1:]])
    # As far short of the line as a positive gain would leave it, if that is still within the bend.
    wanted = np.clip([stations.setbacks[edges], stations.setbacks[edges + 1]], least, least * 2 / _CLEAR)
    least, more = least / widths, (wanted - least) / widths
    fractions = least + more * np.minimum((0.99 - least.sum(axis=0)) / np.maximum(more.sum(axis=0), 1e-12), 1)
    arrive = np.vstack([slots[0, 1], ends - fractions[1, :, None] * (ends - starts)])
    leave = np.vstack([starts + fractions[0, :, None] * (ends - starts), slots[-1, 1]])

    firsts, lasts = np.append(0, edges + 1), np.append(edges, len(knots) - 1)
    behind, ahead = (dot(points - stations.lines[firsts, side], forward[firsts]) for points in (arrive, leave))
    fraction = np.where(firsts == lasts, np.clip(-behind / np.maximum(ahead - behind, 1e-12), 0, 1), 0.5)
    # The panels must not twist. If the step faces away from the one on either side, it goes to the other.
    first_sees, last_sees = (
        cross(stations.lines[k, 1 - side] - arrive, leave - arrive) * (1 - 2 * side) > 0 for k in (firsts, lasts)
    )
    fraction[[0, -1]] = 0, 1
    fraction = np.where(first_sees == last_sees, fraction, first_sees)
    meets = arrive + fraction[:, None] * (leave - arrive)
    meets[fraction == 1] = leave[fraction == 1]
    closed, seams = overlaps > 0, slots[[0, -1]]
    slots[closed[knots]] = meets[knots[closed[knots]], None]
    slots[firsts[closed], 0], slots[lasts[closed], 2] = arrive[closed], leave[closed]
    slots[0, :2], slots[-1, 1:] = seams[0, :2], seams[1, 1:]
    return (closed & (lasts > firsts))[knots]


def _tip(points: Floats, stations: Stations, side: int, least_depth: float) -> tuple[Floats, float] | None:
    """Where each line ends short of an apex, and by how much: where they all meet, or just before any do."""
    lines = stations.lines[:, 1 - side] - stations.lines[:, side]
    lines[[0, -1]] = stations.after[[0, -1], 1 - side] - points[[0, -1]]
    directions = unit(lines)
    depths = _meeting_depths(points, directions)
    meetings = points[:-1] + depths[:, None] * directions[:-1]
    if depths.min() >= max(least_depth - _ONE_TIP, 0) and np.ptp(meetings, axis=0).max() < _ONE_TIP:
        depth, tips = depths.max(), np.repeat(meetings.mean(axis=0)[None], len(points), axis=0)
    else:
        depth = max(least_depth, 1.05 * max(depths.max(), _meeting_depths(points[::-1], directions[::-1]).max()))
        tips = points + depth * directions
    return (tips, float(depth)) if depth < norm(lines).min() else None
