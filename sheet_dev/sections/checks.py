"""Refuse rims that no surface can join: one that crosses itself, or two that cut through each other."""

import numpy as np

from ..errors import SheetDevError
from ..geometry import plane
from ..geometry.space import Floats, angle_between, mean_of, norm, predecessors, principal_axes, successors
from ..geometry.tolerances import PLANAR
from ..options.units import length_text, place_text
from .rim import Rim

_NEAR_MISS = 0.01
"""Fraction of a warped loop's size. Strands that pass this close were meant to be in one plane, and so cross."""
_DOUBLED_BACK = np.pi - 1e-6
"""Radians. An outline that turns more at one point runs back along itself."""
_PLAINLY_APART = 0.01
"""Fraction of two rims' sizes together. If one's center is farther from the other's plane, no closer test is needed."""
_ON_THE_BORDER = PLANAR / 1000
"""Fraction by which an opening is enlarged, so that a point on its border counts as inside."""


def check_rim(rim: Rim) -> None:
    """Refuse a rim that crosses, touches or doubles back on itself."""
    place = None if rim.is_point else _find_self_crossing(rim)
    if place is not None:
        raise SheetDevError(
            lambda voice: f"{rim.name} crosses itself at {rim.place(place, voice.units)}. Move or reorder its "
            "points there.",
            [place],
        )


def check_pair(first: Rim, second: Rim) -> None:
    """Refuse two points, a loop with a rail, and rims that coincide or cut through each other."""
    names = f"{first.name} and {second.name}"
    if first.is_point and second.is_point:
        raise SheetDevError(f"{names} are both points. Make one of them a loop.")
    if first.closed != second.closed and not (first.is_point or second.is_point):
        loop, rail = (first, second) if first.closed else (second, first)
        ends = rail.points[[0, -1]]
        raise SheetDevError(
            lambda voice: f"{loop.name} is closed but {rail.name} is open, with a gap of "
            f"{length_text(float(norm(ends[1] - ends[0])), voice.units)} from {rail.place(ends[0], voice.units)} to "
            f"{rail.place(ends[1], voice.units)}. Close it, or give two open rails.",
            ends,
        )
    if len(first) == len(second) and np.abs(first.points - second.points).max() <= max(
        first.resolution, second.resolution
    ):
        raise SheetDevError(
            lambda voice: f"{names} coincide. Move one away from the other, or give a height{voice.aside('height')}.",
            option="height",
        )
    for loop, other in ((first, second), (second, first)):
        if loop.closed and not loop.is_point and loop.is_flat:
            if in_one_plane(loop, other):
                _check_nested(loop, other, names)
            else:
                _check_not_pierced(loop, other, names)


def in_one_plane(first: Rim, second: Rim) -> bool:
    """Tell whether all the points of two rims lie in one plane, within their noise."""
    finer, other = (first, second) if len(first) > len(second) else (second, first)
    if finer.closed and abs((other.center - finer.center) @ finer.axes[2]) > _PLAINLY_APART * (finer.size + other.size):
        return False
    points = np.concatenate([first.points, second.points])
    off_plane = (points - mean_of(points)) @ principal_axes(points)[2]
    return bool(np.abs(off_plane).max() <= max(first.resolution, second.resolution))


def _find_self_crossing(rim: Rim) -> Floats | None:
    doubles_back = angle_between(predecessors(rim.edges), rim.edges) > _DOUBLED_BACK
    doubles_back[0] &= rim.closed
    if doubles_back.any():
        return rim.points[np.argmax(doubles_back)]
    flat = (rim.points - rim.center) @ rim.axes[:2].T
    if rim.closed and plane.is_convex(flat, rim.resolution):
        return None
    for one, other in plane.self_crossings(flat, rim.resolution, rim.closed):
        here, there = _crossing_on_edge(rim, flat, one, other), _crossing_on_edge(rim, flat, other, one)
        if rim.is_flat or norm(here - there) <= _NEAR_MISS * rim.size:
            return here
    return None


def _crossing_on_edge(rim: Rim, flat: Floats, edge: int, other_edge: int) -> Floats:
    """Return the 3D point of an edge at which another crosses it in the rim's flat view."""
    a, b, c, d = flat[np.array([edge, edge + 1, other_edge, other_edge + 1]) % len(flat)]
    return rim.points[edge] + plane.meeting_fraction(a, b, c, d) * rim.edges[edge]


def _to_frame_of(loop: Rim, points: Floats) -> Floats:
    """Return points as x and y in a flat loop's plane, and their height above it."""
    return (points - loop.center) @ loop.axes.T


def _check_nested(loop: Rim, other: Rim, names: str) -> None:
    """Refuse two rims in one plane, unless one lies inside the other, so that they bound a flat ring."""
    outlines = one, another = [_to_frame_of(loop, rim.points)[:, :2] for rim in (loop, other)]
    starts, ends = np.concatenate(outlines), np.concatenate([successors(outline) for outline in outlines])
    pairs = plane.touching_segments(starts, ends, max(loop.resolution, other.resolution))
    they_cross = ((pairs < len(loop)).sum(axis=1) == 1).any()  # One edge of a pair is the loop's, and one is not.
    are_nested = plane.contains(one, another[:1])[0] or plane.contains(another, one[:1])[0]
    if they_cross or not are_nested or other.is_point:
        fault = "cut through each other in one plane" if they_cross else "lie in one plane"
        raise SheetDevError(
            lambda voice: f"{names} {fault}. Move one out of that plane, or give a height{voice.aside('height')}.",
            option="height",
        )


def _check_not_pierced(loop: Rim, other: Rim, names: str) -> None:
    """Refuse a rim that passes through the opening of a flat loop, or touches it."""
    points, resolution = _to_frame_of(loop, other.points), max(loop.resolution, other.resolution)
    heights = points[:, 2]
    if heights.min() > resolution or heights.max() < -resolution:
        return
    next_points = successors(points)
    passes = heights * next_points[:, 2] < 0
    start, end = points[passes], next_points[passes]
    piercings = start + (end - start) * (start[:, 2:] / (start[:, 2:] - end[:, 2:]))
    piercings = np.concatenate([piercings, points[np.abs(heights) <= resolution]])
    is_inside = plane.contains(_to_frame_of(loop, loop.points)[:, :2] * (1 + _ON_THE_BORDER), piercings[:, :2])
    if is_inside.any():
        place = piercings[np.argmax(is_inside)] @ loop.axes + loop.center
        raise SheetDevError(
            lambda voice: f"{names} cut through each other at {place_text(place, voice.units)}. "
            "Give more height or less tilt.",
            [place],
        )
