"""A piece's cut outline: its panels, with the allowances at its seams and rims."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.plane import cross, left_of, self_crossings, signed_area, turned
from ..geometry.polyline import needed_points
from ..geometry.space import Floats, dot, norm, size_of, unit
from ..options.settings import Cutting

_SQUARE = math.pi / 2
_MITER_LIMIT = math.radians(120)
_SAME_POINT = 1e-9
# Closer than this share of the piece's size, two cuts run into each other.
_TOUCHING = 1e-6


@dataclass(frozen=True)
class Blank:
    outline: Floats
    """(k, 2), anticlockwise, with no point repeated."""
    marks: list[Floats]
    """The base of each allowance."""
    tabs: list[Floats]
    """The polygon of each allowance."""


def blank_of(stations: Floats, settings: Cutting) -> Blank | None:
    """The blank round (k, 2, 2) stations that lie inside face up, or None if any of it overlaps.

    Panels all lie the same way up, so they overlap only if the outline crosses itself.
    """
    size = size_of(stations.reshape(-1, 2))
    sides = [stations[0], _unrepeated(stations[:, 1]), stations[-1, ::-1], _unrepeated(stations[::-1, 0])]
    widths = (
        settings.seam_allowance[0],
        settings.rim_allowance[1],
        settings.seam_allowance[1],
        settings.rim_allowance[0],
    )
    edges = [
        (side, width, k % 2 == 0)
        for k, (side, width) in enumerate(zip(sides, widths, strict=True))
        if np.ptp(side, axis=0).max() > _SAME_POINT * size  # A rim can be a single point.
    ]
    base = _outline([side for side, _, _ in edges], size)
    if base is None or not any(widths):
        return None if base is None else Blank(base, [], [])

    edges = [(side[needed_points(side, False, _TOUCHING * size)], width, is_seam) for side, width, is_seam in edges]
    corners = [_inside_angle(edges[k - 1][0], edges[k][0]) for k in range(len(edges))]
    paths = []
    for k, (side, width, is_seam) in enumerate(edges):
        ends = corners[k], corners[(k + 1) % len(edges)]
        path = _tab(side, width, [_lap_angle(end) for end in ends]) if width and is_seam else None
        if path is None:
            path = _tab(side, width, [_square_angle(end) for end in ends]) if width else side
        if path is None:
            return None
        paths.append(path)
    outline = _outline(paths, size)
    allowed = [(side, path) for (side, width, _), path in zip(edges, paths, strict=True) if width]
    tabs = [np.concatenate([path, side[-2:0:-1]]) for side, path in allowed]
    return None if outline is None else Blank(outline, [side for side, _ in allowed], tabs)


def _unrepeated(rim: Floats) -> Floats:
    """Rulings that fan out share a point."""
    return rim[np.append(True, np.diff(rim, axis=0).any(axis=1))]


def _outline(paths: list[Floats], size: float) -> Floats | None:
    points = np.concatenate([path[:-1] for path in paths])
    points = points[needed_points(points, True, _SAME_POINT * size)]
    if len(points) < 3 or signed_area(points) <= 0 or len(self_crossings(points, _TOUCHING * size)):
        return None
    return points


def _inside_angle(before: Floats, after: Floats) -> float:
    arriving, leaving = before[-1] - before[-2], after[1] - after[0]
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
