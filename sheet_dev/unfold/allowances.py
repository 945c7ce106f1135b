"""A piece's cut outline: its panels, with the allowances at its seams and rims."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.plane import cross, left_of, self_crossings, signed_area, turned
from ..geometry.polyline import needed_points
from ..geometry.space import Floats, dot, norm, size_of, successors, unit
from ..options.settings import Cutting

_SQUARE = math.pi / 2
_MITER_LIMIT = math.radians(120)
_SAME_POINT = 1e-9
# Closer than this share of the piece's size, two cuts run into each other.
_TOUCHING = 1e-6
# A corner's angle is judged over this share of the piece's size, since a gain beside it may point anywhere.
_STEADY = 2e-3


@dataclass(frozen=True)
class Outline:
    points: Floats
    """(k, 2), anticlockwise, with no point repeated."""
    holes: tuple[Floats, ...] = ()
    """Clockwise."""
    marks: tuple[Floats, ...] = ()
    """The base of each allowance."""
    tabs: tuple[Floats, ...] = ()
    """The polygon of each allowance."""


@dataclass(frozen=True, eq=False)
class _Edge:
    points: Floats
    width: float
    """Of its allowance."""
    is_seam: bool = False
    is_tip: bool = False


def outline_between(first: Floats, second: Floats, is_tip: Sequence[bool], settings: Cutting) -> Outline | None:
    """Round the paths along two rims, which lie inside face up; or None if any of the blank overlaps.

    Panels all lie the same way up, so they overlap only if the outline crosses itself. A rim that is a tip has no
    allowance and makes no corners, though gains may have given it a little length.
    """
    size = size_of(np.concatenate([first, second]))
    edges = [
        _Edge(np.array([first[0], second[0]]), settings.seam_allowance[0], is_seam=True),
        _Edge(second, settings.rim_allowance[1] * (not is_tip[1]), is_tip=is_tip[1]),
        _Edge(np.array([second[-1], first[-1]]), settings.seam_allowance[1], is_seam=True),
        _Edge(first[::-1], settings.rim_allowance[0] * (not is_tip[0]), is_tip=is_tip[0]),
    ]
    edges = [edge for edge in edges if np.ptp(edge.points, axis=0).max() > _SAME_POINT * size]
    base = _outline([edge.points for edge in edges], size)
    if base is None or not any(edge.width for edge in edges):
        return None if base is None else Outline(base)

    edges = [replace(edge, points=_thinned(edge.points, size)) for edge in edges]
    full = [edge for edge in edges if not edge.is_tip]
    corners = [_inside_angle(full[k - 1].points, edge.points, _STEADY * size) for k, edge in enumerate(full)]
    paths = {}
    for k, edge in enumerate(full):
        if edge.width:
            ends = corners[k], corners[(k + 1) % len(full)]
            path = _tab(edge.points, edge.width, [_lap_angle(end) for end in ends]) if edge.is_seam else None
            path = _tab(edge.points, edge.width, [_square_angle(end) for end in ends]) if path is None else path
            if path is None:
                return None
            paths[edge] = path
    outline = _outline([paths.get(edge, edge.points) for edge in edges], size)
    tabs = tuple(np.concatenate([path, edge.points[-2:0:-1]]) for edge, path in paths.items())
    return None if outline is None else Outline(outline, (), tuple(edge.points for edge in paths), tabs)


def ring_between(first: Floats, second: Floats, settings: Cutting) -> Outline | None:
    """The same where both paths close on themselves: a plate, with a hole unless the inner one is a point."""
    size = size_of(np.concatenate([first, second]))
    loops, marks, tabs = [], [], []
    for side, width in zip((first[::-1], second), settings.rim_allowance, strict=True):
        if np.ptp(side, axis=0).max() <= _SAME_POINT * size:
            continue
        loop = side = side[:-1][needed_points(side[:-1], True, _SAME_POINT * size)]
        if width:
            # A tab all the way round, from the middle of the longest edge.
            side = np.roll(side, -1 - np.argmax(norm(successors(side) - side)), axis=0)
            start = (side[-1] + side[0]) / 2
            base = _thinned(np.vstack([start, side, start]), size)
            if (path := _tab(base, width, [_SQUARE, _SQUARE])) is None:
                return None
            loop = path[2:-2]
            marks.append(base)
            tabs.append(np.concatenate([path, base[-2:0:-1]]))
        simple = _simple_loop(loop, size) if len(loop) > 2 else None
        if simple is None or signed_area(simple) * signed_area(side) <= 0:
            return None
        loops.append(simple)
    outer, *holes = sorted(loops, key=signed_area, reverse=True)
    return Outline(outer, tuple(holes), tuple(marks), tuple(tabs))


def _thinned(side: Floats, size: float) -> Floats:
    return side[needed_points(side, False, min(_TOUCHING * size, 1e-3))]


def _outline(paths: list[Floats], size: float) -> Floats | None:
    points = _simple_loop(np.concatenate([path[:-1] for path in paths]), size)
    return points if points is not None and signed_area(points) > 0 else None


def _simple_loop(loop: Floats, size: float) -> Floats | None:
    """Without the points that it does not need; or None if it touches itself."""
    reach, loop = _TOUCHING * size, loop[needed_points(loop, True, _SAME_POINT * size)]
    if len(loop) < 3:
        return None
    if norm(successors(loop) - loop).min() >= 2 * reach:
        return None if len(self_crossings(loop, reach)) else loop
    coarse = loop[needed_points(loop, True, 2 * reach)]  # The edges on both sides of a tiny gain would seem to touch.
    if len(coarse) < 3 or len(self_crossings(coarse, reach)):
        return None
    return coarse if len(self_crossings(loop, _SAME_POINT * size)) else loop


def _inside_angle(before: Floats, after: Floats, reach: float) -> float:
    back, ahead = before[::-1] - before[-1], after - after[0]
    arriving, leaving = (way[np.argmax(norm(way) >= min(reach, norm(way).max()))] for way in (-back, ahead))
    return math.pi - math.atan2(cross(arriving, leaving), arriving @ leaving)


def _square_angle(corner: float) -> float:
    """A tab's end is square, unless it must share a hollow corner with the next tab."""
    return min(_SQUARE, 0.45 * (math.tau - corner)) if corner > 0.9 * math.pi else _SQUARE


def _lap_angle(corner: float) -> float:
    """A lap's end follows the rim where square would stand out past it, down to 45 degrees."""
    return min(_square_angle(corner), max(math.pi - corner, _SQUARE / 2))


def _tab(base: Floats, width: float, end_angles: list[float]) -> Floats | None:
    """The path round a tab on the right of `base`, from its first point to its last."""
    directions = unit(np.diff(base, axis=0))
    anchors = base[:-1] - width * left_of(directions)
    # A blunt cut across each sharp corner, whose miter would be a long spike.
    turns = np.arctan2(cross(directions[:-1], directions[1:]), dot(directions[:-1], directions[1:]))
    sharp = np.flatnonzero(turns > _MITER_LIMIT) + 1
    across = unit(directions[sharp - 1] + directions[sharp])
    anchors = np.insert(anchors, sharp, base[sharp] - width * left_of(across), axis=0)
    anchors = np.vstack([base[0], anchors, base[-1]])
    first, last = turned(directions[0], -end_angles[0]), turned(directions[-1], end_angles[1])
    directions = np.vstack([first, np.insert(directions, sharp, across, axis=0), last])
    # In a hollow, the neighbors of a short edge meet before it begins: it drops out.
    while len(anchors) > 2:
        slant = cross(directions[:-1], directions[1:])
        along = cross(np.diff(anchors, axis=0), directions[1:]) / np.where(slant == 0, 1e-300, slant)
        corners = anchors[:-1] + np.clip(along, -1e12, 1e12)[:, None] * directions[:-1]
        lengths = dot(np.diff(corners, axis=0), directions[1:-1])
        if lengths.min() > 0:
            sound = norm(corners - base.mean(axis=0)).max() < size_of(base) + 20 * width
            return np.vstack([base[0], corners, base[-1]]) if sound else None
        swallowed = 1 + np.argmin(lengths)
        anchors, directions = np.delete(anchors, swallowed, axis=0), np.delete(directions, swallowed, axis=0)
    return None
