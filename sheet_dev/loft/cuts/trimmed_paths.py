"""The cut edge of a piece along a rim that is trimmed: the trim's own curve, joined to what is left of the rim."""

from collections.abc import Sequence

import numpy as np

from ...geometry.plane import left_of, meeting_fraction, self_crossings
from ...geometry.polyline import simplify_indices, trace_curve
from ...geometry.space import Bools, Floats, Ints, distance_to_segment, dot, norm, size_of, unit
from ...geometry.tolerances import CUT_SAG
from ..rim_paths import RimPath
from ..stations import Stations
from .formed_surface import FormedSurface
from .trims import LEAST_LEFT, NO_TRIM, Trim, find_wall_end, sampling_step

_THINNEST_TIP = 0.02
"""mm. Metal that tapers away under a cut ends at this width, and not in a hair."""
_SHORTEST_RUN = 1.0
"""mm. A shorter stretch of a path is no edge of its own, and nor is one shorter than the sheet is thick."""


def trimmed_path(path: RimPath, skin: FormedSurface, stations: Stations, trims: Sequence[Trim], side: int) -> RimPath:
    """The rim's own path where nothing is cut off, and the cut elsewhere."""

    def cut_at(u: Floats) -> Floats:
        fractions, cut_by = find_wall_end(skin, trims, side, u)
        return np.column_stack([skin.flat_at(u, fractions), fractions, cut_by])

    u, rows = trace_curve(cut_at, skin.seeds(sampling_step(skin)), CUT_SAG / 2)
    points = _flat_and_formed(skin, u, rows[:, 2])
    own = np.column_stack([path.points, path.formed])
    nodes = np.searchsorted(u, skin.stations)
    is_cut = rows[:, 2] != side
    if not is_cut.any():
        return path
    cut_by = rows[:, 3].astype(int)
    points = _within_seams(points, stations.after[0], stations.before[-1])
    # Close to where bends converge, their lines cross, and the rim's own path has dealt with that.
    is_cut[nodes] &= ~(path.is_loose & (norm(points[nodes, :2] - own[path.stations, :2]) < skin.material.thickness))
    is_cut[nodes] |= any(trim.lengthens for trim in trims if trim.side == side)
    # Where a cut ends within a bend, the path must regain the rim at the edge of that bend.
    past_bends = np.concatenate(
        [skin.panel_middles[is_cut[nodes[:-1]]] - 0.5, skin.panel_middles[is_cut[nodes[1:]]] + 0.5]
    )
    is_kept = _is_cut_edge(is_cut) | np.isin(u, past_bends)
    is_kept &= _is_between_stations(points[:, :2], nodes, stations) & _is_onward(points[:, :2], skin, u)
    for trim in trims:
        if trim.exits and trim.side == side:
            places, detours = _undercuts(skin, trim, u, rows[:, 2] != side)
            points, u = np.insert(points, places, detours, axis=0), np.insert(u, places, u[places])
            is_cut, is_kept = (np.insert(each, places, True) for each in (is_cut, is_kept))
            cut_by = np.insert(cut_by, places, trims.index(trim))
            nodes = nodes + np.searchsorted(places, nodes, "right")

    # Both kinds of point are sorted by the station before them. Those of the rim come first if that one is uncut.
    station_of_cut = np.searchsorted(nodes, np.arange(len(u)), "right") - 1
    station_of_own = (np.searchsorted(path.stations, np.arange(len(own)), "right") - 1).clip(0)
    at_knot = (own[:, 2:] == own[path.stations[station_of_own], 2:]).all(axis=1)
    knot = np.where(at_knot, station_of_own, np.minimum(station_of_own + 1, len(nodes) - 1))
    shown = np.flatnonzero(~is_cut[nodes[knot]] & ~np.isin(np.arange(len(own)), path.stations))
    inner = np.setdiff1d(np.flatnonzero(is_kept), nodes)
    at_stations = np.where(is_cut[nodes, None], points[nodes], own[path.stations])
    keys = [
        np.arange(len(nodes)),
        station_of_own[shown] + np.where(at_knot[shown], 0.25, 0.75),
        station_of_cut[inner] + 0.5,
    ]
    order = np.argsort(np.concatenate(keys), kind="stable")
    merged = np.concatenate([at_stations, own[shown], points[inner]])[order]
    cut_by[nodes[~is_cut[nodes]]] = NO_TRIM
    cut_by = np.concatenate([cut_by[nodes], np.full(len(shown), NO_TRIM), cut_by[inner]])[order]
    # A segment with one end on the rim and one on a cut belongs to the cut.
    cut_by, lengths = np.maximum(cut_by[:-1], cut_by[1:]), norm(np.diff(merged[:, :2], axis=0))
    at_station = np.flatnonzero(order < len(nodes))
    merged, thinned = _thinned(merged, at_station)
    places, cut_by = thinned[at_station], _longest_in_each(thinned[:-1], cut_by, lengths)[: len(merged) - 1]
    merged, untangled = _untangled(merged, 2 * (skin.material.thickness + skin.material.inside_radius))
    is_loose = path.is_loose & ~is_cut[nodes] | (np.bincount(untangled)[untangled[places]] > 1)
    cut_by = _absorb_short_runs(
        cut_by[np.diff(untangled) > 0], merged[:, :2], max(_SHORTEST_RUN, skin.material.thickness)
    )
    return RimPath(merged[:, :2], merged[:, 2:], untangled[places], is_loose, 0.0, is_cut[nodes], cut_by)


def _longest_in_each(groups: Ints, cut_by: Ints, lengths: Floats) -> Ints:
    """Return for each group of segments the trim that made the most of its length."""
    trims = np.unique(cut_by)
    return np.asarray(trims[np.argmax([np.bincount(groups, lengths * (cut_by == trim)) for trim in trims], axis=0)])


def _absorb_short_runs(cut_by: Ints, points: Floats, shortest: float) -> Ints:
    """Give each run of segments that is too short to be an edge to the longer run beside it."""
    cut_by, lengths = cut_by.copy(), norm(np.diff(points, axis=0))
    while True:
        bounds = np.concatenate([[0], np.flatnonzero(np.diff(cut_by)) + 1, [len(cut_by)]])
        runs = np.add.reduceat(lengths, bounds[:-1])
        run = int(np.argmin(runs))
        if len(runs) == 1 or runs[run] >= shortest:
            return cut_by
        neighbor = max((k for k in (run - 1, run + 1) if 0 <= k < len(runs)), key=lambda k: runs[k])
        cut_by[bounds[run] : bounds[run + 1]] = cut_by[bounds[neighbor]]


def _flat_and_formed(skin: FormedSurface, u: Floats, fractions: Floats) -> Floats:
    """Return (n, 5) rows: each place on the blank, and then on the middle of the formed sheet."""
    return np.column_stack([skin.flat_at(u, fractions), skin.formed_at(u, fractions, skin.material.thickness / 2)])


def _undercuts(skin: FormedSurface, trim: Trim, u: Floats, is_cut: Bools) -> tuple[Ints, Floats]:
    """Find where a cut curls back under itself on its way to the rim.

    Rulings there pass through the cutter and come out again, so the path follows their exits down to the rim.
    That keeps the corner of metal under a bend's radius. Anything larger would be a whisker, and is cut off.
    Returns the rows to insert in the path, and before which of its points each goes.

        entries ----.
                     )  the last ruling that is cut
              .-exits
        rim  /____________
    """

    def exit_at(at: Floats) -> Floats:
        """Return rows of x and y on the blank, the fraction along the ruling, and the mm of metal that are left."""
        assert trim.exits
        lines = skin.lines_at(at, skin.material.named_depth)[:, :: 1 - 2 * trim.side]
        left = trim.exits(lines).clip(0)
        fractions = 1 - left if trim.side else left
        return np.column_stack([skin.flat_at(at, fractions), fractions, left * norm(lines[:, 1] - lines[:, 0])])

    largest = skin.material.thickness / 2
    places: list[int] = []
    detours: list[Floats] = [np.empty((0, 5))]
    for after in (np.flatnonzero(is_cut[:-1] != is_cut[1:]) + 1).tolist():
        into_cut = u[after:] if is_cut[after] else u[:after][::-1]
        if not LEAST_LEFT <= exit_at(into_cut[:1])[0, 3] <= largest:
            continue
        # A detour keeps to one panel, since the path must cross each bend once.
        panels = np.searchsorted(skin.stations, into_cut)
        seeds = into_cut[(panels == panels[0]) & ~np.isin(into_cut, skin.stations)]
        if len(seeds) < 2:
            continue
        at, rows = trace_curve(exit_at, seeds, CUT_SAG / 2)
        count = int(np.argmax(rows[:, 3] < _THINNEST_TIP))
        if count and norm(rows[count, :2] - rows[0, :2]) <= largest:
            detour = _flat_and_formed(skin, np.append(at[:count], at[count - 1]), np.append(rows[:count, 2], trim.side))
            detours.append(detour[::-1] if is_cut[after] else detour)
            places += [after] * len(detour)
    return np.array(places, int), np.concatenate(detours)


def _is_cut_edge(is_cut: Bools) -> Bools:
    """The points of the cut, and those on the rim at which it begins and ends."""
    padded = np.pad(is_cut, 1)
    return padded[:-2] | is_cut | padded[2:]


def _is_between_stations(points: Floats, nodes: Ints, stations: Stations) -> Bools:
    """Tell which points of a cut lie in their own panel. Near a corner, its lines may have crossed."""
    station = (np.searchsorted(nodes, np.arange(len(points)), "right") - 1).clip(0, len(nodes) - 2)
    forward = left_of(unit(stations.lines[:, 1] - stations.lines[:, 0]))
    past, short = (dot(points - stations.lines[k, 0], forward[k]) for k in (station, station + 1))
    return (past > -1e-6) & (short < 1e-6)


def _is_onward(points: Floats, skin: FormedSurface, u: Floats) -> Bools:
    """Tell which points of a cut get farther than all before. Where the widths of two bends overlap, it runs back.

    Each step is measured square to the ruling that it leaves, since a cut may run almost along one.
    """
    rulings = skin.flat_at(u[:-1], np.ones(len(u) - 1)) - skin.flat_at(u[:-1], np.zeros(len(u) - 1))
    gone = np.append(0, np.cumsum(dot(np.diff(points, axis=0), left_of(unit(rulings)))))
    return gone >= np.maximum.accumulate(gone) - 1e-6


def _within_seams(points: Floats, first: Floats, last: Floats) -> Floats:
    """A seam on a corner may have been drawn back."""
    points = points.copy()
    for way, seam in ((1, first), (-1, last)):
        run = points[::way]
        heights = (run[:, :2] - seam[0]) @ left_of(unit(seam[1] - seam[0])) * way
        if heights[0] < -CUT_SAG and (k := int(np.argmax(heights > 0))):
            run[:k] = run[k] + (run[k - 1] - run[k]) * heights[k] / (heights[k] - heights[k - 1])
    return points


def _untangled(rows: Floats, largest: float) -> tuple[Floats, Ints]:
    """Cut out the small loops that a path ties where a cut ends among converging bends.

    Returns the rows that are left, and the new number of each row that was given.
    """
    numbers: Ints = np.arange(len(rows))
    while True:
        crossings = np.sort(self_crossings(rows[:, :2], CUT_SAG / 2, closed=False), axis=1).tolist()
        loops = [(k, last) for k, last in crossings if size_of(rows[k + 1 : last + 1, :2]) <= largest]
        if not loops:
            return rows, numbers
        k, last = max(loops, key=lambda loop: loop[1] - loop[0])
        rows = np.vstack([rows[: k + 1], _meeting(rows[[k, k + 1, last, last + 1]]), rows[last + 1 :]])
        numbers = np.where(numbers > last, numbers - (last - k - 1), np.minimum(numbers, k + 1))


def _meeting(ends: Floats) -> Floats:
    """Return the row at which two edges cross or touch, from the rows of their four ends."""
    a, b, c, d = ends[:, :2]
    places = np.vstack([ends[0] + meeting_fraction(a, b, c, d) * (ends[1] - ends[0]), ends])
    apart = distance_to_segment(places[:, :2], a, b) + distance_to_segment(places[:, :2], c, d)
    return np.asarray(places[np.argmin(apart)])


def _thinned(rows: Floats, stations: Ints) -> tuple[Floats, Ints]:
    is_kept = np.zeros(len(rows), bool)
    is_kept[simplify_indices(rows[:, :2], False, CUT_SAG / 6)] = is_kept[stations] = True
    kept = np.flatnonzero(is_kept)
    is_kept[kept[1:][norm(np.diff(rows[kept, :2], axis=0)) < 1e-7]] = False
    return rows[is_kept], np.cumsum(is_kept) - 1
