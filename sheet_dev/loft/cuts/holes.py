"""Holes: a closed family of rays, followed to where it meets the wall, as loops on the strip."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import SizeConflict
from ...geometry import clipping
from ...geometry.polyline import trace_curve
from ...geometry.space import Floats, norm
from ...geometry.tolerances import CUT_SAG
from ..strip import Strip
from .formed_surface import FormedSurface, form_whole_wall
from .trims import Trim, cut_fractions

_LEAST_RIM = 0.1
"""mm of metal between a hole and a rim."""


@dataclass(frozen=True, eq=False)
class HoleCut:
    rays: Callable[[Floats], Floats]
    """From parameters to (n, 2, 3) lines, which run toward the wall."""
    seeds: Floats
    """Once round."""
    fault: str
    """What is wrong if some of the rays miss."""
    remedies: Mapping[str, int] = field(default_factory=dict)
    is_seat: bool = False
    """Whether another wall stands round it. It is then true on the outside, and need not clear the thickness."""
    mate: int | None = None
    """The index of the wall that stands on the seat."""
    hole: int | None = None
    """Which of the user's holes this is, counted from 1."""


@dataclass(frozen=True, eq=False)
class Seat:
    """The edge of a hole on which another wall stands. It is closed: its last point is its first."""

    flat: Floats
    """(k, 2), on the strip."""
    formed: Floats
    """(k, 3), on the outside of the sheet."""
    places: Floats
    """(k,), along the strip."""
    mate: int | None
    """The index of the wall that stands on it."""


@dataclass(frozen=True, eq=False)
class Hole:
    loops: tuple[Floats, ...]
    low: float
    high: float
    """The places between which it lies."""
    seat: Seat | None = None


def first_hit(skin: FormedSurface, line: Floats) -> tuple[float, float, bool] | None:
    """Where a line meets the wall nearest to its start, ahead if that ties: distance, place, and if it enters."""
    hits = skin.hits(line[:1], line[1:] - line[:1], skin.material.thickness / 2)
    if not hits.is_on_wall.any():
        return None
    k = int(np.argmin(np.where(hits.is_on_wall, np.abs(hits.distance) * (1 + 1e-6 * (hits.distance < 0)), np.inf)))
    return float(hits.distance[k]), float(skin.places_at(hits.u[[k]])[0]), bool(hits.facing[k] < 0)


def holes_of(strip: Strip, hole_cut: HoleCut, trims: Sequence[Trim]) -> list[Hole]:
    """On a closed wall, once for each lap of the strip that it may fall in."""
    miss = SizeConflict(hole_cut.fault, (), hole_cut.hole, **hole_cut.remedies)
    rays = hole_cut.rays(hole_cut.seeds)
    lines = [(rays.min(axis=0) + rays.max(axis=0)) / 2, *rays[:: 1 + len(rays) // 8]]
    whole = form_whole_wall(strip)
    if not (middle := next(filter(None, (first_hit(whole, line) for line in lines)), None)):
        raise miss
    distance, place, enters = middle
    skin, thickness = form_whole_wall(strip, place), strip.material.thickness
    depths = [thickness] if hole_cut.is_seat or not thickness else [0.0, thickness]

    def landing(at: Floats, depth: float) -> Floats:
        rays = hole_cut.rays(at)
        hits = skin.hits(rays[:, 0], rays[:, 1] - rays[:, 0], depth)
        is_same_way = (hits.is_entering if enters else hits.facing > -1e-3) & hits.is_on_wall
        u, fractions, _ = hits.best(
            len(at), is_same_way, hits.distance if hole_cut.is_seat else np.abs(hits.distance - distance)
        ).T
        if np.isnan(u).any():
            raise miss
        return np.column_stack([skin.flat_at(u, fractions), u, fractions])

    at = np.unique(np.concatenate([trace_curve(lambda t: landing(t, d), hole_cut.seeds, CUT_SAG)[0] for d in depths]))  # noqa: B023
    faces = np.array([landing(at, depth) for depth in depths])
    u, fractions = faces[..., 2].ravel(), faces[..., 3].ravel()
    places, lines_there = skin.places_at(u), skin.lines_at(u, 0.0)
    room = np.minimum(fractions - cut_fractions(skin, trims, 0, u), cut_fractions(skin, trims, 1, u) - fractions)
    goes_round = np.abs(np.diff(places.reshape(len(depths), -1))).max() > 0.75 * strip.count and strip.surface.closed
    if goes_round or (room * norm(lines_there[:, 1] - lines_there[:, 0])).min() < _LEAST_RIM:
        raise miss
    if not (loops := _swept(faces[..., :2])):
        raise miss
    seat = None
    if hole_cut.is_seat:
        closed = np.append(np.arange(len(u) - 1), 0)
        formed = skin.formed_at(u, fractions, thickness)
        seat = Seat(faces[0, closed, :2], formed[closed], places[closed], hole_cut.mate)
    hole = Hole(tuple(loops), float(places.min()), float(places.max()), seat)
    return [_lapped(hole, strip, laps) for laps in (-2, -1, 0, 1)] if strip.surface.closed else [hole]


def _swept(faces: Floats) -> list[Floats]:
    """All that a loop covers on its way from one face of the sheet to the other. Square cuts must clear it all."""
    loops = [clipping.anticlockwise(face[:-1]) for face in faces]
    if len(faces) > 1 and norm(faces[0] - faces[1]).max() > CUT_SAG:
        corners = [(faces[k, :-1], faces[k, 1:], faces[1 - k, 1:] if k == 0 else faces[0, :-1]) for k in (0, 1)]
        loops += map(clipping.anticlockwise, np.concatenate([np.stack(each, axis=1) for each in corners]))
    return clipping.union(loops)[:1]


def _lapped(hole: Hole, strip: Strip, laps: int) -> Hole:
    (start, end), (next_start, next_end) = strip.after[[0, strip.count]] @ (1, 1j)
    turn = (next_end - next_start) / (end - start)

    def moved(points: Floats) -> Floats:
        z = points @ (1, 1j)
        for _ in range(abs(laps)):
            z = next_start + (z - start) * turn if laps > 0 else start + (z - next_start) / turn
        return np.column_stack([z.real, z.imag])

    shift, seat = laps * strip.count, hole.seat
    if seat is not None:
        seat = replace(seat, flat=moved(seat.flat), places=seat.places + shift)
    return Hole(tuple(map(moved, hole.loops)), hole.low + shift, hole.high + shift, seat)
