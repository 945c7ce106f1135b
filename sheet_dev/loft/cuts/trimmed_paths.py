"""The cut edge of a piece along a rim that is trimmed: the trim's curve, joined to what is left of the rim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.plane import left_of
from ...geometry.polyline import trace_curve
from ...geometry.space import Bools, Floats, Ints, dot, norm, unit
from ...geometry.tolerances import CUT_SAG
from ..unrolling.rim_paths import RimPath
from ..unrolling.stations import Stations
from .formed_surface import FormedSurface
from .path_points import PathPoints, thin_path, untangle_path
from .trims import NO_TRIM, Trim, find_wall_end, sampling_step
from .undercuts import find_undercuts

_ROUNDING = 1e-6
"""mm by which a point may lie behind a line, and still count as on it."""
_SHORTEST_RUN = 1.0
"""mm. A shorter stretch of a path is no edge by itself, and nor is one shorter than the sheet is thick."""
_JUST_AFTER, _BETWEEN, _JUST_BEFORE = 0.25, 0.5, 0.75
"""For sorting the points between two stations: the rim's at the first, then the cut's, then the rim's at the second."""


@dataclass(frozen=True)
class _Trace:
    """Where a wall ends, ruling by ruling from seam to seam. Where nothing is cut, it runs along the rim."""

    u: Floats
    points: PathPoints
    cut_by: Ints
    """For each point, the index of the trim that it lies on, or `NO_TRIM`."""
    stations: Ints
    """The index of the point on each station."""

    @property
    def is_cut(self) -> Bools:
        return np.asarray(self.cut_by != NO_TRIM)


def trim_rim_path(
    path: RimPath, wall: FormedSurface, stations: Stations, trims: Sequence[Trim], rim_index: int
) -> RimPath:
    """Return a piece's edge on one side: the rim's `path` where nothing is cut off, and the cut elsewhere.

        stations     |      |      |      |      |
                     |      |   ..-+--..  |      |       the cut, traced on the formed wall
        rim    ______|______|_.'   :    '.|______|___    the rim's path, which has dealt with the bend deductions
        cut_by   -1     -1      0     0      -1

    `wall` is the piece's formed surface, with the same stations. If no trim cuts this side, `path` itself is returned.
    Raises `SizeConflict` if a trim cuts right across the wall.
    """
    traced = _trace_wall_end(wall, trims, rim_index)
    if not traced.is_cut.any():
        return path
    trace = replace(traced, points=_stop_at_seams(traced.points, stations))
    if not any(trim.lengthens for trim in trims if trim.rim_index == rim_index):
        trace = _leave_loose_stations(trace, path, wall.material.thickness)
    is_used = _is_on_cut_edge(trace, wall) & _is_in_its_panel(trace, stations) & _is_onward(trace, wall)
    for index, trim in enumerate(trims):
        if trim.exits and trim.rim_index == rim_index:
            detours = list(find_undercuts(wall, trim, traced.u, traced.is_cut))
            trace, is_used = _insert_detours(trace, is_used, detours, index)
    is_cut = trace.is_cut[trace.stations]
    points, cut_by, at_stations = _merge_with_rim(trace, is_used, path)

    # Tidy the path in two steps. Each also returns the new index of every old point, by which the stations and the
    # segments are followed through it.
    thinned, after_thinning = thin_path(points, at_stations)
    largest_loop = 2 * (wall.material.thickness + wall.material.inside_radius)
    tidied, after_untangling = untangle_path(thinned, largest_loop)
    at_stations = after_untangling[after_thinning[at_stations]]
    was_in_loop = np.bincount(after_untangling)[at_stations] > 1
    cut_by = _label_segments(points, cut_by, after_thinning)[np.diff(after_untangling) > 0]
    cut_by = _absorb_short_runs(cut_by, tidied, max(_SHORTEST_RUN, wall.material.thickness))
    is_loose = path.is_loose & ~is_cut | was_in_loop
    return RimPath(tidied.flat, tidied.formed, at_stations, is_loose, tip_depth=0.0, is_cut=is_cut, cut_by=cut_by)


def _trace_wall_end(wall: FormedSurface, trims: Sequence[Trim], rim_index: int) -> _Trace:
    def end_at(u: Floats) -> Floats:
        fractions, cut_by = find_wall_end(wall, trims, rim_index, u)
        return np.column_stack([wall.flat_at(u, fractions), fractions, cut_by])

    u, rows = trace_curve(end_at, wall.seeds(sampling_step(wall)), CUT_SAG / 2)
    fractions, cut_by = rows[:, 2], rows[:, 3].astype(int)
    return _Trace(u, PathPoints.on_wall(wall, u, fractions), cut_by, np.searchsorted(u, wall.stations))


def _stop_at_seams(points: PathPoints, stations: Stations) -> PathPoints:
    """Move the points that lie past a seam to where the cut crosses it. A seam on a corner may have been drawn back."""
    points = PathPoints(points.flat.copy(), points.formed.copy())
    for way, seam in ((1, stations.after[0]), (-1, stations.before[-1])):
        from_seam = points[::way]
        depths = (from_seam.flat - seam[0]) @ left_of(unit(seam[1] - seam[0])) * way
        if depths[0] < -CUT_SAG and (inside := int(np.argmax(depths > 0))):
            fraction = depths[inside] / (depths[inside] - depths[inside - 1])
            crossing = from_seam.point_between(inside, inside - 1, fraction)
            from_seam.flat[:inside], from_seam.formed[:inside] = crossing.flat, crossing.formed
    return points


def _leave_loose_stations(trace: _Trace, path: RimPath, thickness: float) -> _Trace:
    """Count a loose station as uncut if the cut passes within a thickness of its end.

    Close to where bends converge their lines cross, and the rim's path has already dealt with that.
    """
    is_near = norm(trace.points.flat[trace.stations] - path.points[path.stations]) < thickness
    cut_by = trace.cut_by.copy()
    cut_by[trace.stations[path.is_loose & is_near]] = NO_TRIM
    return replace(trace, cut_by=cut_by)


def _is_on_cut_edge(trace: _Trace, wall: FormedSurface) -> Bools:
    """Tell which points are cut, or are those on the rim at which a cut begins and ends."""
    is_cut = trace.is_cut
    padded, at_stations, middles = np.pad(is_cut, 1), is_cut[trace.stations], wall.panel_middles
    # Where a cut ends within a bend, the path must regain the rim at the edge of that bend.
    bend_edges = np.concatenate([middles[at_stations[:-1]] - 0.5, middles[at_stations[1:]] + 0.5])
    return np.asarray(padded[:-2] | is_cut | padded[2:] | np.isin(trace.u, bend_edges))


def _is_in_its_panel(trace: _Trace, stations: Stations) -> Bools:
    """Tell which points lie between the lines of their two stations. Near a corner, those lines may have crossed."""
    panel = _station_before(trace.stations, len(trace.u)).clip(0, len(trace.stations) - 2)
    forward = left_of(unit(stations.lines[:, 1] - stations.lines[:, 0]))
    past_start, past_end = (dot(trace.points.flat - stations.lines[k, 0], forward[k]) for k in (panel, panel + 1))
    return (past_start > -_ROUNDING) & (past_end < _ROUNDING)


def _is_onward(trace: _Trace, wall: FormedSurface) -> Bools:
    """Tell which points get farther than all before. Where the allowances of two bends overlap, the trace runs back.

    Each step is measured square to the ruling that it leaves, since a cut may run almost along one.
    """
    u = trace.u[:-1]
    rulings = wall.flat_at(u, np.ones(len(u))) - wall.flat_at(u, np.zeros(len(u)))
    progress = np.append(0, np.cumsum(dot(np.diff(trace.points.flat, axis=0), left_of(unit(rulings)))))
    return progress >= np.maximum.accumulate(progress) - _ROUNDING


def _insert_detours(
    trace: _Trace, is_used: Bools, detours: Sequence[tuple[int, PathPoints]], trim_index: int
) -> tuple[_Trace, Bools]:
    """Put each detour into the trace, before the point that it names. All its points are cut, and are used."""
    if not detours:
        return trace, is_used
    before = np.concatenate([np.full(len(detour), index) for index, detour in detours])
    added = PathPoints.join([detour for _, detour in detours])
    points = PathPoints(
        np.insert(trace.points.flat, before, added.flat, axis=0),
        np.insert(trace.points.formed, before, added.formed, axis=0),
    )
    u, cut_by = np.insert(trace.u, before, trace.u[before]), np.insert(trace.cut_by, before, trim_index)
    stations = trace.stations + np.searchsorted(before, trace.stations, "right")
    return _Trace(u, points, cut_by, stations), np.insert(is_used, before, True)


def _merge_with_rim(trace: _Trace, is_used: Bools, path: RimPath) -> tuple[PathPoints, Ints, Ints]:
    """Put the used points of the trace in one order with the points of the rim's path that are not cut away.

    Returns the points, the trim that each lies on, and the index of the point on each station.
    """
    rim, count = PathPoints(path.points, path.formed), len(path.stations)
    is_station_cut = trace.is_cut[trace.stations]
    # Each of the rim's points belongs to the station before it, if they are one point when formed, or else to the next.
    rim_station = _station_before(path.stations, len(rim)).clip(0)
    is_just_after = (rim.formed == rim.formed[path.stations[rim_station]]).all(axis=1)
    owner = np.where(is_just_after, rim_station, np.minimum(rim_station + 1, count - 1))
    from_rim = np.setdiff1d(np.flatnonzero(~is_station_cut[owner]), path.stations)
    from_trace = np.setdiff1d(np.flatnonzero(is_used), trace.stations)

    # The pool holds the rim's points and then the trace's. One is picked for each station, and then those between.
    pool, pool_cut_by = PathPoints.join([rim, trace.points]), np.append(np.full(len(rim), NO_TRIM), trace.cut_by)
    on_stations = np.where(is_station_cut, len(rim) + trace.stations, path.stations)
    picked = np.concatenate([on_stations, from_rim, len(rim) + from_trace])
    keys = [
        np.arange(count),
        rim_station[from_rim] + np.where(is_just_after[from_rim], _JUST_AFTER, _JUST_BEFORE),
        _station_before(trace.stations, len(trace.u))[from_trace] + _BETWEEN,
    ]
    order = np.argsort(np.concatenate(keys), kind="stable")
    return pool[picked[order]], pool_cut_by[picked[order]], np.flatnonzero(order < count)


def _station_before(stations: Ints, point_count: int) -> Ints:
    """Return for each point of a path the last station at or before it, from the index of each station's point."""
    return np.searchsorted(stations, np.arange(point_count), "right") - 1


def _label_segments(points: PathPoints, cut_by: Ints, after_thinning: Ints) -> Ints:
    """Return for each segment of the thinned path the trim that made most of its length, from that of each point."""
    # A segment with one end on the rim and the other on a cut belongs to the cut.
    made_by, lengths = np.maximum(cut_by[:-1], cut_by[1:]), norm(np.diff(points.flat, axis=0))
    trims = np.unique(made_by)
    totals = [np.bincount(after_thinning[:-1], lengths * (made_by == trim)) for trim in trims]
    return np.asarray(trims[np.argmax(totals, axis=0)][: after_thinning[-1]])


def _absorb_short_runs(cut_by: Ints, points: PathPoints, shortest: float) -> Ints:
    """Give each run of segments that is too short to be an edge to the longer run beside it."""
    cut_by, lengths = cut_by.copy(), norm(np.diff(points.flat, axis=0))
    while np.diff(cut_by).any():
        bounds = np.concatenate([[0], np.flatnonzero(np.diff(cut_by)) + 1, [len(cut_by)]])
        runs = np.add.reduceat(lengths, bounds[:-1])
        run = int(np.argmin(runs))
        if runs[run] >= shortest:
            break
        neighbor = max((k for k in (run - 1, run + 1) if 0 <= k < len(runs)), key=lambda k: runs[k])
        cut_by[bounds[run] : bounds[run + 1]] = cut_by[bounds[neighbor]]
    return cut_by
