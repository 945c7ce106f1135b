"""Holes: a closed family of rays, followed to where it meets the wall, as loops on the strip."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import SizeConflict, Wording
from ...geometry import clipping
from ...geometry.polyline import trace_curve
from ...geometry.space import Floats, norm
from ...geometry.tolerances import CUT_SAG
from ..unrolling.strip import Strip
from .formed_surface import FormedSurface, form_whole_wall
from .trims import Trim, find_end_fractions

_LEAST_RIM = 0.1
"""mm of metal between a hole and a rim."""
_BEHIND = 1e-6
"""A hit behind a line's start counts as farther by this fraction, so that one ahead wins a tie."""
_RAYS_TO_TRY = 8
"""About this many rays round a hole are tried, if the one through its middle misses the wall."""
_JUMP = 0.75
"""Fraction of a closed wall's faces. A hole's edge that jumps by more has passed the far side: it goes right round."""
_CIRCUITS = (-2, -1, 0, 1)
"""How often round a closed wall a hole is moved, to have a copy wherever a piece may lie on the strip."""


@dataclass(frozen=True, eq=False)
class HoleCut:
    """What pierces a wall: a ray for each point of the hole's edge."""

    rays: Callable[[Floats], Floats]
    """From parameters to (n, 2, 3) lines, which run toward the wall."""
    seeds: Floats
    """Parameters that go once round the hole, and end on the ray that they began with."""
    fault: str | Wording
    """What is wrong if some of the rays miss."""
    remedies: Mapping[str, int] = field(default_factory=dict)
    """The sizes to try then, as a `SizeConflict` takes them."""
    is_seat: bool = False
    """Whether another wall stands round it. It is then true on the outside, and need not clear the thickness."""
    other_wall: int | None = None
    """The index of the wall that stands on the seat."""
    hole: int | None = None
    """Which of the user's holes this is. It is passed on as the `hole` of a `SizeConflict`."""

    def refusal(self) -> SizeConflict:
        """Return the refusal for a hole that does not lie wholly on the wall."""
        return SizeConflict(self.fault, (), self.hole, **self.remedies)


@dataclass(frozen=True, eq=False)
class Seat:
    """The edge of a hole on which another wall stands. It is closed: its last point is its first."""

    flat: Floats
    """(k, 2), on the strip."""
    formed: Floats
    """(k, 3), on the outside of the sheet."""
    places: Floats
    """(k,), along the strip."""
    other_wall: int | None
    """The index of the wall that stands on it."""


@dataclass(frozen=True, eq=False)
class Hole:
    """A hole as it lies on the strip."""

    loops: tuple[Floats, ...]
    """(k, 2) polygons round what is cut out."""
    low: float
    high: float
    """The places along the strip between which it lies."""
    seat: Seat | None = None


class WallHit(NamedTuple):
    """Where one line meets a wall."""

    distance: float
    """From the line's start, in lengths of the line."""
    place: float
    """Along the strip."""
    enters: bool
    """Whether the line comes from the outside of the wall."""


def find_first_hit(wall: FormedSurface, line: Floats) -> WallHit | None:
    """Find where a (2, 3) line meets the middle of the sheet nearest to its start, ahead or behind. None if nowhere."""
    hits = wall.hits(line[:1], line[1:] - line[:1], wall.material.thickness / 2)
    if not hits.is_on_wall.any():
        return None
    distances = np.abs(hits.distance) * np.where(hits.distance < 0, 1 + _BEHIND, 1)
    k = int(np.argmin(np.where(hits.is_on_wall, distances, np.inf)))
    return WallHit(float(hits.distance[k]), float(wall.places_at(hits.u[[k]])[0]), bool(hits.facing[k] < 0))


def lay_out_hole(strip: Strip, hole_cut: HoleCut, trims: Sequence[Trim]) -> list[Hole]:
    """Lay a hole out on the strip. A closed wall gets a copy for each time round that the strip goes.

    The sheet is cut square to its faces, so a slanting hole must clear its rays on both of them:

                  \\       \\   rays
        outside ___\\       \\  ______
                   |\\       \\|
        inside  ___| \\       \\______
                   |<- hole ->|

    Raises the cut's `SizeConflict` if the hole misses the wall, runs across a rim or a trim, or goes right round.
    """
    middle = _find_middle(strip, hole_cut)
    # With the hole in the middle of the formed wall, that wall's own two ends are out of its way.
    wall, thickness = form_whole_wall(strip, middle.place), strip.material.thickness
    depths = [thickness] if hole_cut.is_seat or not thickness else [0.0, thickness]

    # Both faces are traced, and then sampled at the same rays, so that their points pair up.
    tracers = [partial(_land_rays, wall, hole_cut, middle, depth) for depth in depths]
    parameters = np.unique(np.concatenate([trace_curve(tracer, hole_cut.seeds, CUT_SAG)[0] for tracer in tracers]))
    rows = np.array([tracer(parameters) for tracer in tracers])
    flat, u, fractions = rows[..., :2], rows[..., 2].ravel(), rows[..., 3].ravel()
    places = wall.places_at(u)

    metal_left = _measure_to_ends(wall, trims, u, fractions)
    goes_round = strip.surface.closed and np.abs(np.diff(places.reshape(len(depths), -1))).max() > _JUMP * strip.count
    if goes_round or metal_left < _LEAST_RIM or not (loops := _sweep_through_sheet(flat)):
        raise hole_cut.refusal()

    seat = None
    if hole_cut.is_seat:
        closed = np.append(np.arange(len(u) - 1), 0)
        seat = Seat(
            flat[0, closed], wall.formed_at(u, fractions, thickness)[closed], places[closed], hole_cut.other_wall
        )
    hole = Hole(tuple(loops), float(places.min()), float(places.max()), seat)
    return [_move_round(hole, strip, circuits) for circuits in _CIRCUITS] if strip.surface.closed else [hole]


def _find_middle(strip: Strip, hole_cut: HoleCut) -> WallHit:
    """Find where the ray through the middle of the hole meets the wall, or failing that one on its edge."""
    rays, wall = hole_cut.rays(hole_cut.seeds), form_whole_wall(strip)
    middle_ray = (rays.min(axis=0) + rays.max(axis=0)) / 2
    for ray in (middle_ray, *rays[:: 1 + len(rays) // _RAYS_TO_TRY]):
        if hit := find_first_hit(wall, ray):
            return hit
    raise hole_cut.refusal()


def _land_rays(wall: FormedSurface, hole_cut: HoleCut, middle: WallHit, depth: float, parameters: Floats) -> Floats:
    """Return where rays meet the face at this depth, as the rows that `trace_curve` takes: x, y, u and fraction.

    A ray must pass through the wall the same way as the middle one. Of such hits, a seat takes the first, and any other
    hole the one that is most nearly as far off as its middle.
    """
    rays = hole_cut.rays(parameters)
    hits = wall.hits(rays[:, 0], rays[:, 1] - rays[:, 0], depth)
    is_same_way = hits.is_entering if middle.enters else hits.is_leaving
    measure = hits.distance if hole_cut.is_seat else np.abs(hits.distance - middle.distance)
    best = hits.pick_least(measure, is_same_way & hits.is_on_wall, len(rays))
    if np.isnan(best.u).any():
        raise hole_cut.refusal()
    return np.column_stack([wall.flat_at(best.u, best.fraction), best.u, best.fraction])


def _measure_to_ends(wall: FormedSurface, trims: Sequence[Trim], u: Floats, fractions: Floats) -> float:
    """Return the least mm along a ruling from any of these points to an end of the wall. It is negative past one."""
    first, second = (find_end_fractions(wall, trims, rim_index, u) for rim_index in (0, 1))
    rulings = wall.lines_at(u, 0.0)
    return float((np.minimum(fractions - first, second - fractions) * norm(rulings[:, 1] - rulings[:, 0])).min())


def _sweep_through_sheet(faces: Floats) -> list[Floats]:
    """Return the loop round all that a hole's edge covers on its way through the sheet, or no loop if it has no area.

    `faces` is (1 or 2, k, 2): the closed edge on each face.
    """
    loops = [clipping.wind_anticlockwise(face[:-1]) for face in faces]
    if len(faces) > 1 and norm(faces[0] - faces[1]).max() > CUT_SAG:
        inside, outside = faces
        # Two triangles fill the band between each segment of the one edge and that of the other.
        for corners in ((inside[:-1], inside[1:], outside[1:]), (outside[:-1], outside[1:], inside[:-1])):
            loops += map(clipping.wind_anticlockwise, np.stack(corners, axis=1))
    return clipping.union(loops)[:1]


def _move_round(hole: Hole, strip: Strip, circuits: int) -> Hole:
    """Return the same hole where it lies on the strip this many times farther round the wall, or back if negative."""
    # As complex numbers: the strip's first ruling, and the same ruling when it comes round again.
    (start, end), (next_start, next_end) = strip.after[[0, strip.count]] @ (1, 1j)
    turn = (next_end - next_start) / (end - start)

    def move(points: Floats) -> Floats:
        z = points @ (1, 1j)
        for _ in range(abs(circuits)):
            z = next_start + (z - start) * turn if circuits > 0 else start + (z - next_start) / turn
        return np.column_stack([z.real, z.imag])

    shift, seat = circuits * strip.count, hole.seat
    if seat is not None:
        seat = replace(seat, flat=move(seat.flat), places=seat.places + shift)
    return Hole(tuple(map(move, hole.loops)), hole.low + shift, hole.high + shift, seat)
