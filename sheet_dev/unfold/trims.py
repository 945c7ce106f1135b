"""Ending a wall on a plane or on another wall. Each ruling is cut where it gets there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import Misfit
from ..geometry.plane import left_of
from ..geometry.polyline import followed, needed_points
from ..geometry.space import Bools, Floats, Ints, dot, norm, predecessors, successors, unit
from ..geometry.tolerances import CUT_SAG
from .rim_paths import RimPath
from .skin import Skin
from .stations import Stations

_COPLANAR = 1e-3
"""mm within which two legs' flats are one."""
_SHARED = 1.0
"""mm of a ruling. If they are one for less, they only cross."""
_UNCUT = 0.01
"""mm. No less is taken off."""
_GRAZING = 0.1
"""Share of a crotch's depth."""
_LEAST_LEFT = 0.1
"""mm of a ruling."""


@dataclass(frozen=True, eq=False)
class Plane:
    point: Floats
    normal: Floats
    """Toward the side that is kept."""

    def shares(self, lines: Floats) -> Floats:
        near, far = ((lines - self.point) @ self.normal).T
        return np.where(far > near + 1e-12, near / np.minimum(near - far, -1e-12), np.where(near < 0, 1.0, -np.inf))


@dataclass(frozen=True, eq=False)
class Solid:
    """What some walls hold, up to their outside."""

    skins: Sequence[Skin]
    is_endless: bool = False
    """Whether they go on past their rims."""

    def shares(self, lines: Floats, depth: float | None = None) -> Floats:
        distances = []
        for skin in self.skins:
            hits = skin.hits(
                lines[:, 1], lines[:, 0] - lines[:, 1], skin.material.thickness if depth is None else depth
            )
            distances.append(
                hits.best(len(lines), (hits.is_on_wall | self.is_endless) & hits.is_entering, hits.distance)[:, 2]
            )
        return np.nan_to_num(1 - np.fmin.reduce(distances), nan=-np.inf)


@dataclass(frozen=True, eq=False)
class Crotch:
    """The other leg, on the named face. Where the two walls are one, the plane between the legs parts them."""

    leg: Skin
    plane: Plane
    own: Skin

    def shares(self, lines: Floats) -> Floats:
        samples, is_flat, is_cut = self._samples
        nearest = (dot(samples, samples) - 2 * lines.reshape(-1, 6) @ samples.T).argmin(axis=1)
        return self._within_leg(lines, is_flat[nearest], is_cut[nearest])

    def _within_leg(self, lines: Floats, is_flat: Bools, wanted: Bools) -> Floats:
        shares, depth = np.full(len(lines), -np.inf), self.leg.material.named_depth
        if (curved := wanted & ~is_flat).any():
            shares[curved] = Solid([self.leg]).shares(lines[curved], depth)
        if (flat := wanted & is_flat).any():
            least, most = (Solid([self.leg]).shares(lines[flat], depth + way * _COPLANAR) for way in (-1, 1))
            is_one = (most - least.clip(0)) * norm(lines[flat, 1] - lines[flat, 0]) > _SHARED
            shares[flat] = np.where(is_one, self.plane.shares(lines[flat]).clip(least, most), (least + most) / 2)
        return shares

    @cached_property
    def _samples(self) -> tuple[Floats, Bools, Bools]:
        """Its own lines, those on flats, and those that are cut.

        Both legs stand on one rim, so their facets and bend radii graze each other all along it. That is no cut.
        """
        u = self.own.seeds(_step(self.own))
        u = np.append((u[:-1] + u[1:]) / 2, u[-1])
        lines = self.own.lines_at(u, self.own.material.named_depth)
        is_flat = (norm(self.own.normals[:, 2] - self.own.normals[:, 0]) < 1e-6)[u.astype(int) % len(self.own)]
        depths = self._within_leg(lines, is_flat, np.full(len(u), True)).clip(0) * norm(lines[:, 1] - lines[:, 0])
        is_within = depths > _UNCUT
        runs = np.cumsum(~is_within) % max(1, (~is_within).sum())
        is_deep = np.isin(runs, runs[depths > _GRAZING * depths.max()]) & is_within
        return lines.reshape(-1, 6), is_flat, is_deep | predecessors(is_deep) | successors(is_deep)


@dataclass(frozen=True, eq=False)
class Trim:
    """A cutter's shares run along each line from the end that is cut, and are -inf where it is missed."""

    cutter: Plane | Solid | Crotch
    side: int
    fault: str
    """What is wrong if it cuts right across the wall."""
    remedies: Mapping[str, int] = field(default_factory=dict)
    depth: float | None = None
    """Of the face that ends on the cutter. None: the named one."""
    lengthens: bool = False
    """Whether every ruling ends on the cutter, even one that stops short of it."""


def cut_shares(skin: Skin, trims: Sequence[Trim], side: int, u: Floats) -> Floats:
    """From the first rim to the second: where the wall ends on this side."""
    trims = [trim for trim in trims if trim.side == side]
    taken = np.full(len(u), -np.inf if any(trim.lengthens for trim in trims) else 0.0)
    for trim in trims:
        lines = skin.lines_at(u, skin.material.named_depth if trim.depth is None else trim.depth)[:, :: 1 - 2 * side]
        shares, lengths = trim.cutter.shares(lines), norm(lines[:, 1] - lines[:, 0])
        is_fault = ((1 - shares) * lengths < _LEAST_LEFT) | (np.isinf(shares) & trim.lengthens)
        if is_fault.any():
            raise Misfit(trim.fault, lines[is_fault][:1, 1], **trim.remedies)
        taken = np.maximum(taken, shares if trim.lengthens else np.where(shares * lengths > _UNCUT, shares, 0))
    return 1 - taken if side else taken


def check_ends_apart(skin: Skin, trims: Sequence[Trim]) -> None:
    u = skin.seeds(_step(skin))
    first, second = (cut_shares(skin, trims, side, u) for side in (0, 1))
    if (crossed := first >= second).any():
        place = skin.formed_at(u[crossed][:1], first[crossed][:1], 0.0)
        raise Misfit(trims[-1].fault, place, **trims[-1].remedies)


def trimmed_path(path: RimPath, skin: Skin, stations: Stations, trims: Sequence[Trim], side: int) -> RimPath:
    """The rim's own path where nothing is cut off, and the cut elsewhere."""

    def cut_at(u: Floats) -> Floats:
        shares = cut_shares(skin, trims, side, u)
        return np.column_stack([skin.flat_at(u, shares), shares])

    u, rows = followed(cut_at, skin.seeds(_step(skin)), CUT_SAG / 2)
    points = np.column_stack([rows[:, :2], skin.formed_at(u, rows[:, 2], skin.material.thickness / 2)])
    own = np.column_stack([path.points, path.formed])
    nodes = np.searchsorted(u, skin.stations)
    is_cut = rows[:, 2] != side
    if not is_cut.any():
        return path
    points = _within_seams(points, stations.after[0], stations.before[-1])
    # Close to where bends converge, their lines cross, and the rim's own path has dealt with that.
    is_cut[nodes] &= ~(path.is_loose & (norm(points[nodes, :2] - own[path.stations, :2]) < skin.material.thickness))
    is_cut[nodes] |= any(trim.lengthens for trim in trims if trim.side == side)
    # Where a cut ends within a bend, the path must regain the rim at the edge of that bend.
    past_bends = np.concatenate(
        [skin.panel_middles[is_cut[nodes[:-1]]] - 0.5, skin.panel_middles[is_cut[nodes[1:]]] + 0.5]
    )
    is_kept = (_is_cut_edge(is_cut) | np.isin(u, past_bends)) & _is_between_stations(points[:, :2], nodes, stations)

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
    merged, places = _thinned(merged, np.flatnonzero(order < len(nodes)))
    return RimPath(merged[:, :2], merged[:, 2:], places, path.is_loose & ~is_cut[nodes], 0.0, is_cut[nodes])


def _step(skin: Skin) -> float:
    return float(norm(skin.flat[:, 2] - skin.flat[:, 0]).max(axis=1).sum()) / 200


def _is_cut_edge(is_cut: Bools) -> Bools:
    """The points of the cut, and those on the rim at which it begins and ends."""
    padded = np.pad(is_cut, 1)
    return padded[:-2] | is_cut | padded[2:]


def _is_between_stations(points: Floats, nodes: Ints, stations: Stations) -> Bools:
    """Where the widths of two bends overlap, the cut would run back on itself."""
    station = (np.searchsorted(nodes, np.arange(len(points)), "right") - 1).clip(0, len(nodes) - 2)
    forward = left_of(unit(stations.lines[:, 1] - stations.lines[:, 0]))
    past, short = (dot(points - stations.lines[k, 0], forward[k]) for k in (station, station + 1))
    is_sound = (past > -1e-6) & (short < 1e-6)
    gone = past / np.maximum(past - short, 1e-12)
    ahead = np.where(is_sound, station + gone, -1)
    return is_sound & (ahead >= np.maximum.accumulate(ahead) - 1e-6)


def _within_seams(points: Floats, first: Floats, last: Floats) -> Floats:
    """A seam on a corner may have been drawn back."""
    points = points.copy()
    for way, seam in ((1, first), (-1, last)):
        run = points[::way]
        heights = (run[:, :2] - seam[0]) @ left_of(unit(seam[1] - seam[0])) * way
        if heights[0] < -CUT_SAG and (k := int(np.argmax(heights > 0))):
            run[:k] = run[k] + (run[k - 1] - run[k]) * heights[k] / (heights[k] - heights[k - 1])
    return points


def _thinned(rows: Floats, stations: Ints) -> tuple[Floats, Ints]:
    is_kept = np.zeros(len(rows), bool)
    is_kept[needed_points(rows[:, :2], False, CUT_SAG / 6)] = is_kept[stations] = True
    kept = np.flatnonzero(is_kept)
    is_kept[kept[1:][norm(np.diff(rows[kept, :2], axis=0)) < 1e-7]] = False
    return rows[is_kept], np.cumsum(is_kept)[stations] - 1
