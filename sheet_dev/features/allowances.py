"""A blank's outline: its panels, with a tab along each side that has an allowance.

       ______________   ______________
      /     tab      \\ /     tab      \\       A bend that ends on a side notches its allowance, so that the
     +------base------+------base------+      two tabs can turn in and meet. A tab's ends are square, unless
     |     panel      :     panel      |      a joint, a hollow corner or a notch needs them cut back.

Every blank here lies inside face up. Its panels all lie the same way up, so they overlap only if the outline
crosses itself. That is how an unsound blank is told: these functions then return None.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.plane import cross, intersect_lines, left_of, rotate_2d, self_crossings, signed_area
from ..geometry.polyline import simplify_indices
from ..geometry.space import Floats, Ints, dot, norm, size_of, successors, unit
from ..part.edges import Allowance
from ..part.tabs import Tab

_SQUARE = math.pi / 2
_JOINT_END = math.radians(60)
"""The most that the ends of a joint's tab stand from its base, so that layers of metal do not pile up there."""
_MITER_LIMIT = math.radians(120)
"""A base that turns by more would give its tab a long spike, which is cut blunt."""
_NEARLY_STRAIGHT = 0.9 * math.pi
"""At a corner that is more open than this, the square ends of two tabs could run into each other."""
_SHARE_OF_HOLLOW = 0.45
"""Each then takes this much of the angle outside the corner, which leaves a notch between them."""
_LEAST_NOTCH = math.radians(1)
_ROUNDING = 1e-9
"""Fraction of the blank's size."""
_TOUCHING = 1e-6
"""Fraction of the blank's size. Two cuts that come closer run into each other."""
_MOST_THINNING = 1e-3
"""mm by which a tab's base may leave the side, in dropping points that it does not need."""
_STEADY = 2e-3
"""Fraction of the blank's size over which a corner's angle is judged. The step across a bend may point anywhere."""
_FARTHEST_MITER = 20
"""Tab widths. A corner that lands farther from its base shows that the tab has turned inside out."""
_FAR_AWAY = 1e12
"""mm. Parallel edges are taken to meet here."""


@dataclass(frozen=True)
class Outline:
    points: Floats
    """(k, 2), anticlockwise, with no point repeated."""
    holes: tuple[Floats, ...] = ()
    """Clockwise."""
    tabs: tuple[Tab, ...] = ()
    notches: tuple[Floats, ...] = ()
    """Cut where edge flanges meet."""
    collar_gap: float = 0.0
    """The widest gap that stays open between two tabs of a collar."""


@dataclass(frozen=True)
class Notch:
    """Where a bend ends on a side."""

    stop: int
    """The side's point at which the tab before it stops."""
    start: int
    """The point at which the next tab starts."""
    turn: float
    """Radians through which the formed side turns there."""


@dataclass(frozen=True, eq=False)
class BlankSide:
    """One side of a blank, run with the metal on its left."""

    number: int
    points: Floats
    panels: Ints
    """The panel that each segment borders."""
    allowance: Allowance
    is_seam: bool = False
    is_tip: bool = False
    """Whether it is the point of a cone. Bends may have given it a little length, but it takes no tab."""
    notches: Sequence[Notch] = ()

    @property
    def width(self) -> float:
        return 0.0 if self.is_tip else self.allowance.width


@dataclass
class _Base:
    """The stretch of a side that one tab stands on."""

    points: Floats
    panel: int | None
    end_angles: list[float]
    following: Floats
    """The side's points between this tab and the next."""


def trace_outline(sides: Sequence[BlankSide]) -> Outline | None:
    """Go anticlockwise round the sides of a blank and their tabs. Returns None if any of it overlaps."""
    size = size_of(np.concatenate([side.points for side in sides if not side.is_seam]))
    sides = [side for side in sides if np.ptp(side.points, axis=0).max() > _ROUNDING * size]
    bare = _close_paths([side.points for side in sides], size)
    if bare is None:
        return None
    if not any(side.width for side in sides):
        return Outline(bare)
    outline = _trace_with_tabs(sides, size)
    if outline is None and any(side.notches for side in sides):  # The facets are too short to carry a tab each.
        return _trace_with_tabs([replace(side, notches=()) for side in sides], size)
    return outline


def trace_ring(sides: Sequence[BlankSide]) -> Outline | None:
    """Trace a flat plate whose two sides each close on themselves. It has a hole unless the inner one is a point."""
    size = size_of(np.concatenate([side.points for side in sides]))
    loops, tabs = [], []
    for side in sides:
        if np.ptp(side.points, axis=0).max() <= _ROUNDING * size:
            continue
        loop = bare = side.points[:-1][simplify_indices(side.points[:-1], True, _ROUNDING * size)]
        if side.width:
            # One tab goes all the way round, from the middle of the longest segment.
            bare = np.roll(bare, -1 - np.argmax(norm(successors(bare) - bare)), axis=0)
            start = (bare[-1] + bare[0]) / 2
            base = _thin(np.vstack([start, bare, start]), size)
            if (path := trace_tab(base, side.width, [_SQUARE, _SQUARE])) is None:
                return None
            loop = path[2:-2]
            tabs.append(Tab(base, np.concatenate([path, base[-2:0:-1]]), None, side.number))
        simple = _simple_loop(loop, size) if len(loop) > 2 else None
        if simple is None or signed_area(simple) * signed_area(bare) <= 0:
            return None
        loops.append(simple)
    outer, *holes = sorted(loops, key=signed_area, reverse=True)
    return Outline(outer, tuple(holes), tuple(tabs))


def _trace_with_tabs(sides: Sequence[BlankSide], size: float) -> Outline | None:
    full = [side for side in sides if not side.is_tip]
    corners = [_inside_angle(full[k - 1].points, side.points, _STEADY * size) for k, side in enumerate(full)]
    paths, tabs = {}, []
    for k, side in enumerate(full):
        if not side.width:
            continue
        path = []
        bases = _divide_at_notches(side, size)
        for base in bases:
            at_corners = (
                corners[k] if base is bases[0] else None,
                corners[(k + 1) % len(full)] if base is bases[-1] else None,
            )
            if (round_tab := _fit_tab(side, base, at_corners)) is None:
                return None
            path += [round_tab, base.following]
            tabs.append(Tab(base.points, np.concatenate([round_tab, base.points[-2:0:-1]]), base.panel, side.number))
        paths[side] = np.concatenate(path)
    points = _close_paths([paths.get(side, side.points) for side in sides], size)
    return None if points is None else Outline(points, tabs=tuple(tabs))


def _divide_at_notches(side: BlankSide, size: float) -> list[_Base]:
    """Return the bases of a side's tabs. A notch lets two turn in and meet, but leaves each a third of its base."""
    starts = [0, *(notch.start for notch in side.notches)]
    stops = [*(notch.stop for notch in side.notches), len(side.points) - 1]
    bases = []
    for start, stop, next_start in zip(starts, stops, [*starts[1:], 0], strict=True):
        points, panels = _thin(side.points[start : stop + 1], size), side.panels[start:stop]
        panel = int(panels[0]) if len(points) == 2 and panels[0] == panels[-1] else None
        bases.append(_Base(points, panel, [_SQUARE, _SQUARE], side.points[stop + 1 : next_start]))
    for notch, before, after in zip(side.notches, bases, bases[1:], strict=False):
        when_flat = _square_angle(_inside_angle(before.points, after.points, _STEADY * size))
        for base, end in ((before, 1), (after, 0)):
            most = math.atan(float(norm(base.points[-1] - base.points[0])) / 3 / side.width)
            base.end_angles[end] = min(when_flat, _SQUARE - max(min(notch.turn / 2, most), _LEAST_NOTCH))
    return bases


def _fit_tab(side: BlankSide, base: _Base, corners: Sequence[float | None]) -> Floats | None:
    """Return the path round a tab. `corners` has the blank's inside angle at each end of it that is at a corner."""
    rules: Sequence[Callable[[float], float]] = (_lap_angle, _square_angle) if side.is_seam else (_square_angle,)
    steepest = _SQUARE if side.allowance.joint == "none" else _JOINT_END
    for rule in rules:
        angles = [
            at_notch if corner is None else min(rule(corner), steepest)
            for corner, at_notch in zip(corners, base.end_angles, strict=True)
        ]
        if (path := trace_tab(base.points, side.width, angles)) is not None:
            return path
    return None


def _square_angle(corner: float) -> float:
    """Return the angle of a tab's end, which is square unless it must share a hollow corner with the next tab."""
    return min(_SQUARE, _SHARE_OF_HOLLOW * (math.tau - corner)) if corner > _NEARLY_STRAIGHT else _SQUARE


def _lap_angle(corner: float) -> float:
    """Return the angle of a lap's end. It follows the opening where square would stand out past that, down to 45."""
    return min(_square_angle(corner), max(math.pi - corner, _SQUARE / 2))


def trace_tab(base: Floats, width: float, end_angles: Sequence[float]) -> Floats | None:
    """Return the path round a tab on the right of `base`, from the base's first point to its last.

    The path is a run of lines, each a point and a direction: up one end, along each segment of the base at the tab's
    width, and down the other end. Its corners are where each line meets the next.
    """
    directions = unit(np.diff(base, axis=0))
    anchors = base[:-1] - width * left_of(directions)
    turns = np.arctan2(cross(directions[:-1], directions[1:]), dot(directions[:-1], directions[1:]))
    sharp = np.flatnonzero(turns > _MITER_LIMIT) + 1
    across = unit(directions[sharp - 1] + directions[sharp])
    anchors = np.vstack([base[0], np.insert(anchors, sharp, base[sharp] - width * left_of(across), axis=0), base[-1]])
    first, last = rotate_2d(directions[0], -end_angles[0]), rotate_2d(directions[-1], end_angles[1])
    directions = np.vstack([first, np.insert(directions, sharp, across, axis=0), last])
    while len(anchors) > 2:
        along = intersect_lines(anchors[:-1], directions[:-1], anchors[1:], directions[1:])
        corners = anchors[:-1] + np.clip(along, -_FAR_AWAY, _FAR_AWAY)[:, None] * directions[:-1]
        lengths = dot(np.diff(corners, axis=0), directions[1:-1])
        if lengths.min() > 0:
            is_sound = norm(corners - base.mean(axis=0)).max() < size_of(base) + _FARTHEST_MITER * width
            return np.vstack([base[0], corners, base[-1]]) if is_sound else None
        # In a hollow, the neighbors of a short line meet before it begins, and it drops out.
        swallowed = 1 + np.argmin(lengths)
        anchors, directions = np.delete(anchors, swallowed, axis=0), np.delete(directions, swallowed, axis=0)
    return None


def _thin(path: Floats, size: float) -> Floats:
    return path[simplify_indices(path, False, min(_TOUCHING * size, _MOST_THINNING))]


def _close_paths(paths: Sequence[Floats], size: float) -> Floats | None:
    points = _simple_loop(np.concatenate([path[:-1] for path in paths]), size)
    return points if points is not None and signed_area(points) > 0 else None


def _simple_loop(loop: Floats, size: float) -> Floats | None:
    """Return a loop without the points that it does not need, or None if it touches itself."""
    touching, loop = _TOUCHING * size, loop[simplify_indices(loop, True, _ROUNDING * size)]
    if len(loop) < 3:
        return None
    if norm(successors(loop) - loop).min() >= 2 * touching:
        return None if len(self_crossings(loop, touching)) else loop
    # The segments on both sides of a tiny step would seem to touch.
    coarse = loop[simplify_indices(loop, True, 2 * touching)]
    if len(coarse) < 3 or len(self_crossings(coarse, touching)):
        return None
    return coarse if len(self_crossings(loop, _ROUNDING * size)) else loop


def _inside_angle(before: Floats, after: Floats, distance: float) -> float:
    """Return the angle within the metal where one path goes on as another, judged this far along each."""
    back, ahead = before[::-1] - before[-1], after - after[0]
    arriving, leaving = (way[np.argmax(norm(way) >= min(distance, norm(way).max()))] for way in (-back, ahead))
    return math.pi - math.atan2(cross(arriving, leaving), arriving @ leaving)
