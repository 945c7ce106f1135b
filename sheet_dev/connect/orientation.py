r"""Which way the rims run together, which side of a surface is its outside, and the tips at which rails meet.

Two open rails may meet, as a plank's do at the stem. A ruling there would have no length, so one rail gives up its last
edge, which becomes the end of the strip. The rim remembers that edge as its tip:

    second   o-----o-----o
             |     |     | \     <- the tip: an edge of the second rail, and the last ruling
    first    o-----o-----o--o
"""

from dataclasses import replace

import numpy as np

from ..geometry.space import ODD_DIRECTION, Floats, dot, mean_of, norm, unit
from ..sections.rim import Rim
from ..sections.rim_arcs import merge_arcs
from .surface import Surface

_CLEARLY_ALIGNED = 0.5
"""The cosine of the angle between two rims' normals, above which they show how the rims run together."""
_NO_INSIDE = 1e-6
"""A surface has no inside if it holds less than this fraction of its size cubed, or curls by fewer radians."""


def windings(first: Rim, second: Rim) -> list[tuple[Rim, Rim]]:
    """Return the ways to run two rims together that can give a wall, the likeliest first.

    In each, both loops run anticlockwise about the way from the first to the second, as far as that can be told.
    """
    if first.is_point or second.is_point:
        return [(first, second)]
    if not first.closed:
        return sorted([(first, second), (first, second.reversed())], key=_distance_between_ends)

    # For each rim: 1 if the way from first to second is along its normal, -1 if against, 0 if that is not clear.
    first_normal, second_normal = unit(first.area), unit(second.area)
    first_sense, second_sense = (
        _side_of_plane(first, first_normal, second),
        -_side_of_plane(second, second_normal, first),
    )
    if first_sense and second_sense:
        return [(_wind(first, first_sense), _wind(second, second_sense))]

    # One rim cuts the other's plane. Guess what is not clear from the line between their centers.
    axis = second.center - first.center
    first_guess, second_guess = first_sense or float(first_normal @ axis), second_sense or float(second_normal @ axis)
    alignment = float(first_normal @ second_normal)
    are_aligned = abs(alignment) > _CLEARLY_ALIGNED
    run_together = alignment if are_aligned else first_guess * second_guess
    sense = second_sense * run_together if second_sense else first_guess
    one, other = _wind(first, sense), _wind(second, (sense or 1) * run_together)
    return [(one, other)] if are_aligned else [(one, other), (one, other.reversed())]


def lie_apart(first: Rim, second: Rim) -> bool:
    """Tell whether each rim lies wholly on one side of the other's plane."""
    return all(_side_of_plane(rim, rim.axes[2], other) for rim, other in ((first, second), (second, first)))


def orient_outward(surface: Surface) -> Surface:
    """Turn a surface inside out if need be.

    A closed surface has its outside away from what it holds, and an open one curls toward its inside. A flat one faces
    downward.
    """
    if surface.closed:
        # Three times the volume that it holds, with a lid on each rim.
        origin = mean_of(surface.vertices)
        lids = [rim.area @ (rim.center - origin) for rim in surface.rims]
        outward = (dot(surface.area_vectors, surface.ends[:-1, 0] - origin).sum() + lids[1] - lids[0]) / surface.size**3
    else:
        outward = surface.angles @ surface.lengths[:-1] / surface.size
    if abs(outward) < _NO_INSIDE:
        outward = -surface.area_vectors.sum(axis=0) @ ODD_DIRECTION
    return surface if outward >= 0 else surface.reversed()


def drop_shared_ends(first: Rim, second: Rim) -> tuple[Rim, Rim]:
    """Where two rails meet, make the second one's last edge a tip. It keeps at least one edge."""
    if first.closed or second.closed:
        return first, second
    at_start, at_end = _find_meeting_ends(first, second)
    if len(second) - at_start - at_end < 2:
        return first, second
    return first, _shorten_rail(second, at_start, at_end)


def restore_tips(surface: Surface) -> Surface:
    """Return the surface between the whole rails. Where they meet, it ends on a ruling of no length."""
    rims, rulings = list(surface.rims), surface.rulings
    for side, rim in enumerate(surface.rims):
        start_tip, end_tip = rim.tips
        if not (start_tip or end_tip):
            continue
        step, other_points = np.eye(2, dtype=int)[side], surface.rims[1 - side].points
        points, arcs = [rim.points], [rim.arcs]
        if start_tip:
            points, arcs = [other_points[:1], *points], [start_tip, *arcs]
            rulings = np.concatenate([rulings[:1], rulings + step])
        if end_tip:
            points, arcs = [*points, other_points[-1:]], [*arcs, end_tip]
            rulings = np.concatenate([rulings, rulings[-1:] + step])
        whole = np.concatenate(points)
        rims[side] = replace(rim, points=whole, arcs=merge_arcs(arcs, np.arange(len(whole) - 1)), tips=(None, None))
    return Surface(rims[0], rims[1], rulings)


def drop_tips(surface: Surface) -> Surface:
    """Undo `restore_tips`: where the rails meet, one that has an edge in the last face gives that edge up."""
    if surface.closed or surface.first.is_point or surface.second.is_point:
        return surface
    has_tip = np.zeros((2, 2), bool)  # Indexed by [side, start or end].
    side_at_each_end = surface.advances[[0, -1], 1].astype(int)
    has_tip[side_at_each_end, [0, 1]] = _find_meeting_ends(*surface.rims)
    first, second = (_shorten_rail(rim, *ends) for rim, ends in zip(surface.rims, has_tip.tolist(), strict=True))
    if min(len(first), len(second)) < 2:
        return surface
    rulings = np.clip(surface.rulings - has_tip[:, 0], 0, (len(first) - 1, len(second) - 1))
    is_new = np.append(True, np.diff(rulings, axis=0).any(axis=1))
    guides = None if surface.guides is None else np.unique((np.cumsum(is_new) - 1)[surface.guides])
    return Surface(first, second, rulings[is_new], guides)


def _find_meeting_ends(first: Rim, second: Rim) -> list[bool]:
    """Tell whether two rails meet at their starts, and whether at their ends."""
    return list(
        (norm(first.points[[0, -1]] - second.points[[0, -1]]) <= max(first.resolution, second.resolution)).tolist()
    )


def _shorten_rail(rail: Rim, at_start: bool, at_end: bool) -> Rim:
    tips = rail.arcs[:1] if at_start else None, rail.arcs[-1:] if at_end else None
    first, last = int(at_start), len(rail) - 1 - at_end
    return replace(rail, points=rail.points[first : last + 1], arcs=rail.arcs[first:last], tips=tips)


def _distance_between_ends(rails: tuple[Rim, Rim]) -> float:
    """Add up the squares, so that the way in which the rails' ends run alike wins however far apart they are."""
    return float((norm(rails[0].points[[0, -1]] - rails[1].points[[0, -1]]) ** 2).sum())


def _side_of_plane(rim: Rim, normal: Floats, other: Rim) -> int:
    """Return 1 or -1 if the other rim lies wholly on one side of this one's plane, and otherwise 0."""
    heights = (other.points - rim.center) @ normal
    resolution = max(rim.resolution, other.resolution)
    return int(np.all(heights > resolution)) - int(np.all(heights < -resolution))


def _wind(rim: Rim, sense: float) -> Rim:
    return rim if sense >= 0 else rim.reversed()
