"""A piece's cut outline: its panels, with the allowances at its seams and rims."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.plane import cross, left_of, rotate_2d, self_crossings, signed_area
from ..geometry.polyline import simplify_indices
from ..geometry.space import Floats, dot, norm, size_of, successors, unit
from ..part.tabs import Tab
from .joints import Allowance

_SQUARE = math.pi / 2
_MITER_LIMIT = math.radians(120)
_LEAST_NOTCH = math.radians(1)
_SAME_POINT = 1e-9
# Closer than this fraction of the piece's size, two cuts run into each other.
_TOUCHING = 1e-6
# A corner's angle is judged over this fraction of the piece's size, since a gain beside it may point anywhere.
_STEADY = 2e-3


@dataclass(frozen=True)
class Outline:
    points: Floats
    """(k, 2), anticlockwise, with no point repeated."""
    holes: tuple[Floats, ...] = ()
    """Clockwise."""
    marks: tuple[Floats, ...] = ()
    """The base of each allowance."""
    tabs: tuple[Tab, ...] = ()
    edges: tuple[int, ...] = ()
    """Of each allowance, the edge that it is on: the first seam, the second rim, the last seam or the first rim."""
    notches: tuple[Floats, ...] = ()
    collar_gap: float = 0.0
    """The widest that stays open between two tabs of a collar."""


Notch = tuple[int, int, float]
"""Where a bend ends on a rim: the path's points at which one edge stops and the next starts, and the rim's turn."""


@dataclass(frozen=True, eq=False)
class _Edge:
    number: int
    points: Floats
    allowance: Allowance
    is_tip: bool = False
    notches: Sequence[Notch] = ()

    @property
    def width(self) -> float:
        return self.allowance.width * (not self.is_tip)


def outline_between(
    rims: Sequence[Floats], is_tip: Sequence[bool], notches: Sequence[Sequence[Notch]], allowances: Sequence[Allowance]
) -> Outline | None:
    """Round the paths along two rims, which lie inside face up; or None if any of the blank overlaps.

    Panels all lie the same way up, so they overlap only if the outline crosses itself. A rim that is a tip has no
    allowance and makes no corners, though gains may have given it a little length.
    """
    (first, second), size = rims, size_of(np.concatenate(rims))
    last = len(first) - 1
    edges = [
        _Edge(0, np.array([first[0], second[0]]), allowances[0]),
        _Edge(1, second, allowances[1], is_tip[1], notches[1]),
        _Edge(2, np.array([second[-1], first[-1]]), allowances[2]),
        _Edge(
            3, first[::-1], allowances[3], is_tip[0], [(last - b, last - a, turn) for a, b, turn in notches[0][::-1]]
        ),
    ]
    edges = [edge for edge in edges if np.ptp(edge.points, axis=0).max() > _SAME_POINT * size]
    base = _outline([edge.points for edge in edges], size)
    if base is None or not any(edge.width for edge in edges):
        return None if base is None else Outline(base)
    outline = _with_allowances(edges, size)
    if outline is None and any(edge.notches for edge in edges):  # Edges too short to carry a tab each.
        return _with_allowances([replace(edge, notches=()) for edge in edges], size)
    return outline


def _with_allowances(edges: list[_Edge], size: float) -> Outline | None:
    full = [edge for edge in edges if not edge.is_tip]
    corners = [_inside_angle(full[k - 1].points, edge.points, _STEADY * size) for k, edge in enumerate(full)]
    paths, tabs, numbers = {}, [], []
    for k, edge in enumerate(full):
        if not edge.width:
            continue
        ends, path = (corners[k], corners[(k + 1) % len(full)]), []
        runs = _runs(edge, size)
        for j, (base, between, angles) in enumerate(runs):
            round_tab = None
            for rule in (_lap_angle, _square_angle)[edge.number % 2 :]:
                own = [min(rule(end), edge.allowance.end_angle) for end in ends]
                angles = [own[0] if j == 0 else angles[0], own[1] if j == len(runs) - 1 else angles[1]]
                round_tab = _tab(base, edge.width, angles) if round_tab is None else round_tab
            if round_tab is None:
                return None
            path += [round_tab, between]
            tabs.append(Tab(base, np.concatenate([round_tab, base[-2:0:-1]])))
            numbers.append(edge.number)
        paths[edge] = np.concatenate(path)
    outline = _outline([paths.get(edge, edge.points) for edge in edges], size)
    return (
        None if outline is None else Outline(outline, (), tuple(tab.base for tab in tabs), tuple(tabs), tuple(numbers))
    )


def _runs(edge: _Edge, size: float) -> list[tuple[Floats, Floats, list[float]]]:
    """The bases of an edge's tabs, each with the points that follow it and the angles of its ends.

    A notch lets two tabs turn in flat and meet, but leaves each a third of its length.
    """
    starts, stops = [0, *(b for _, b, _ in edge.notches)], [*(a for a, _, _ in edge.notches), len(edge.points) - 1]
    bases = [_thinned(edge.points[start : stop + 1], size) for start, stop in zip(starts, stops, strict=True)]
    angles = [[_SQUARE, _SQUARE] for _ in bases]
    for k, (*_, turn) in enumerate(edge.notches):
        flat = _square_angle(_inside_angle(bases[k], bases[k + 1], _STEADY * size))
        for run, end in ((k, 1), (k + 1, 0)):
            most = math.atan(float(norm(bases[run][-1] - bases[run][0])) / 3 / edge.width)
            angles[run][end] = min(flat, _SQUARE - max(min(turn / 2, most), _LEAST_NOTCH))
    between = [edge.points[stop + 1 : start] for stop, start in zip(stops, [*starts[1:], 0], strict=True)]
    return list(zip(bases, between, angles, strict=True))


def ring_between(first: Floats, second: Floats, widths: Sequence[float]) -> Outline | None:
    """The same where both paths close on themselves: a plate, with a hole unless the inner one is a point."""
    size = size_of(np.concatenate([first, second]))
    loops, marks, tabs = [], [], []
    for side, width in zip((first[::-1], second), widths, strict=True):
        if np.ptp(side, axis=0).max() <= _SAME_POINT * size:
            continue
        loop = side = side[:-1][simplify_indices(side[:-1], True, _SAME_POINT * size)]
        if width:
            # A tab all the way round, from the middle of the longest edge.
            side = np.roll(side, -1 - np.argmax(norm(successors(side) - side)), axis=0)
            start = (side[-1] + side[0]) / 2
            base = _thinned(np.vstack([start, side, start]), size)
            if (path := _tab(base, width, [_SQUARE, _SQUARE])) is None:
                return None
            loop = path[2:-2]
            marks.append(base)
            tabs.append(Tab(base, np.concatenate([path, base[-2:0:-1]])))
        simple = _simple_loop(loop, size) if len(loop) > 2 else None
        if simple is None or signed_area(simple) * signed_area(side) <= 0:
            return None
        loops.append(simple)
    outer, *holes = sorted(loops, key=signed_area, reverse=True)
    return Outline(outer, tuple(holes), tuple(marks), tuple(tabs))


def _thinned(side: Floats, size: float) -> Floats:
    return side[simplify_indices(side, False, min(_TOUCHING * size, 1e-3))]


def _outline(paths: list[Floats], size: float) -> Floats | None:
    points = _simple_loop(np.concatenate([path[:-1] for path in paths]), size)
    return points if points is not None and signed_area(points) > 0 else None


def _simple_loop(loop: Floats, size: float) -> Floats | None:
    """Without the points that it does not need; or None if it touches itself."""
    reach, loop = _TOUCHING * size, loop[simplify_indices(loop, True, _SAME_POINT * size)]
    if len(loop) < 3:
        return None
    if norm(successors(loop) - loop).min() >= 2 * reach:
        return None if len(self_crossings(loop, reach)) else loop
    coarse = loop[
        simplify_indices(loop, True, 2 * reach)
    ]  # The edges on both sides of a tiny gain would seem to touch.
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
    first, last = rotate_2d(directions[0], -end_angles[0]), rotate_2d(directions[-1], end_angles[1])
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
