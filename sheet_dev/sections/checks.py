"""Refusing rims that no surface can join."""

import numpy as np

from ..errors import SheetDevError
from ..geometry import plane
from ..geometry.space import Floats, angle_between, mean_of, norm, predecessors, principal_axes, successors
from ..geometry.tolerances import PLANAR
from ..options.units import length_text, place_text
from .rim import Rim

# Strands of a warped loop this close, as a fraction of its size, were meant to be in one plane.
_NEAR_MISS = 0.01


def check_rim(rim: Rim) -> None:
    place = None if rim.is_point else self_crossing(rim)
    if place is not None:
        raise SheetDevError(
            lambda voice: f"{rim.name} crosses itself at {rim.place(place, voice.units)}. Move or reorder its "
            "points there.",
            [place],
        )


def self_crossing(rim: Rim) -> Floats | None:
    """A place where the rim crosses, touches or doubles back on itself."""
    edges = rim.edges
    doubled_back = angle_between(predecessors(edges), edges) > np.pi - 1e-6
    doubled_back[0] &= rim.closed
    if doubled_back.any():
        return rim.points[np.argmax(doubled_back)]
    flat = (rim.points - rim.center) @ rim.axes[:2].T
    if rim.closed and plane.is_convex(flat, rim.reach):
        return None
    for one, other in plane.self_crossings(flat, rim.reach, rim.closed):
        here, there = _meeting(flat, rim, one, other), _meeting(flat, rim, other, one)
        if rim.is_flat or norm(here - there) <= _NEAR_MISS * rim.size:
            return here
    return None


def check_pair(first: Rim, second: Rim) -> None:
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
    reach = max(first.reach, second.reach)
    if len(first) == len(second) and np.abs(first.points - second.points).max() <= reach:
        raise SheetDevError(
            lambda voice: f"{names} coincide. Move one away from the other, or give a height{voice.aside('height')}.",
            option="height",
        )
    for loop, other in ((first, second), (second, first)):
        if loop.closed and not loop.is_point and loop.is_flat:
            _check_clear_of(loop, other, names)


def in_one_plane(first: Rim, second: Rim) -> bool:
    flat, other = (first, second) if len(first) > len(second) else (second, first)
    if flat.closed and abs((other.center - flat.center) @ flat.axes[2]) > 0.01 * (flat.size + other.size):
        return False
    points = np.concatenate([first.points, second.points])
    off_plane = (points - mean_of(points)) @ principal_axes(points)[2]
    return bool(np.abs(off_plane).max() <= max(first.reach, second.reach))


def _check_clear_of(loop: Rim, other: Rim, names: str) -> None:
    """Refuse a rim that passes through the opening of a flat loop, or lies beside it in its plane."""
    axes = loop.axes
    own, local = (loop.points - loop.center) @ axes.T, (other.points - loop.center) @ axes.T
    reach = max(loop.reach, other.reach)
    if in_one_plane(loop, other):
        both = [own[:, :2], local[:, :2]]
        pairs = plane.touching_segments(np.concatenate(both), np.concatenate([successors(p) for p in both]), reach)
        crossing = ((pairs < len(own)).sum(axis=1) == 1).any()
        nested = plane.contains(both[0], both[1][:1])[0] or plane.contains(both[1], both[0][:1])[0]
        if crossing or not nested or other.is_point:
            fault = "cut through each other in one plane" if crossing else "lie in one plane"
            raise SheetDevError(
                lambda voice: f"{names} {fault}. Move one out of that plane, or give a height{voice.aside('height')}.",
                option="height",
            )
        return
    if local[:, 2].min() > reach or local[:, 2].max() < -reach:
        return
    following = successors(local)
    through = local[:, 2] * following[:, 2] < 0
    start, end = local[through], following[through]
    piercings = start + (end - start) * (start[:, 2:] / (start[:, 2:] - end[:, 2:]))
    piercings = np.concatenate([piercings, local[np.abs(local[:, 2]) <= reach]])
    inside = plane.contains(own[:, :2] * (1 + PLANAR / 1000), piercings[:, :2])
    if inside.any():
        place = piercings[np.argmax(inside)] @ axes + loop.center
        raise SheetDevError(
            lambda voice: f"{names} cut through each other at {place_text(place, voice.units)}. "
            "Give more height or less tilt.",
            [place],
        )


def _meeting(flat: Floats, rim: Rim, edge: int, other: int) -> Floats:
    a, b, c, d = flat[np.array([edge, edge + 1, other, other + 1]) % len(flat)]
    return rim.points[edge] + plane.meeting_fraction(a, b, c, d) * rim.edges[edge]
