"""Which way the rims run together, and which side of a surface is its outside."""

from dataclasses import replace

import numpy as np

from ..geometry.space import ODD_DIRECTION, Floats, dot, mean_of, norm, unit
from ..sections.rim import Rim, in_order
from .surface import Surface


def windings(first: Rim, second: Rim) -> list[tuple[Rim, Rim]]:
    """The ways to run the rims together that can give a part, the likeliest first."""
    if first.is_point or second.is_point:
        return [(first, second)]
    if not first.closed:
        return sorted([(first, second), (first, second.reversed())], key=_end_distance)
    normals = [unit(rim.area) for rim in (first, second)]
    sides = [_side(first, normals[0], second), -_side(second, normals[1], first)]
    agreement = float(normals[0] @ normals[1])
    if all(sides):
        # Each lies clear of the other's plane, so both run anticlockwise about the way from first to second.
        return [(_wound(first, sides[0]), _wound(second, sides[1]))]
    axis = second.center - first.center
    ahead = [side or float(normal @ axis) for side, normal in zip(sides, normals, strict=True)]
    together = agreement if abs(agreement) > 0.5 else ahead[0] * ahead[1]
    sense = ahead[0] if sides[0] or not sides[1] else ahead[1] * together
    likely = _wound(first, sense), _wound(second, (sense or 1) * together)
    return [likely] if abs(agreement) > 0.5 else [likely, (likely[0], likely[1].reversed())]


def lie_apart(first: Rim, second: Rim) -> bool:
    """Whether each lies wholly on one side of the other's plane."""
    return all(_side(rim, rim.axes[2], other) for rim, other in ((first, second), (second, first)))


def without_shared_ends(first: Rim, second: Rim) -> tuple[Rim, Rim]:
    """Rails may meet, as a plank's do at the stem. The second one's last edge there becomes the strip's end."""
    if first.closed or second.closed:
        return first, second
    start, end = _meeting_ends(first, second)
    return first, second if len(second) - start - end < 2 else _shortened(second, start, end)


def with_tips(surface: Surface) -> Surface:
    """Between the whole rails. Where they meet, it ends on a ruling of no length."""
    rims, rulings = list(surface.rims), surface.rulings
    for side, rim in enumerate(surface.rims):
        start, end = rim.tips
        if start or end:
            step, meeting = np.eye(2, dtype=int)[side], surface.rims[1 - side].points[[0, -1]]
            blocks = [arcs for arcs in (start, rim.arcs, end) if arcs]
            points = np.concatenate([meeting[: bool(start)], rim.points, meeting[2 - bool(end) :]])
            arcs = in_order(blocks, np.arange(len(points) - 1))
            rims[side] = replace(rim, points=points, arcs=arcs, tips=(None, None))
            rulings = np.concatenate([rulings[:1], rulings + step]) if start else rulings
            rulings = np.concatenate([rulings, rulings[-1:] + step]) if end else rulings
    return Surface(rims[0], rims[1], rulings)


def without_tips(surface: Surface) -> Surface:
    """The inverse of `with_tips`: at each tip, a rail that moves there gives up its last edge."""
    if surface.closed or surface.first.is_point or surface.second.is_point:
        return surface
    tips = np.zeros((2, 2), bool)
    tips[surface.advances[[0, -1], 1].astype(int), [0, 1]] = _meeting_ends(*surface.rims)
    first, second = (_shortened(rim, *ends) for rim, ends in zip(surface.rims, tips.tolist(), strict=True))
    if min(len(first), len(second)) < 2:
        return surface
    rulings = np.clip(surface.rulings - tips[:, 0], 0, (len(first) - 1, len(second) - 1))
    is_new = np.append(True, np.diff(rulings, axis=0).any(axis=1))
    guides = None if surface.guides is None else np.unique((np.cumsum(is_new) - 1)[surface.guides])
    return Surface(first, second, rulings[is_new], guides)


def _meeting_ends(first: Rim, second: Rim) -> list[bool]:
    return list((norm(first.points[[0, -1]] - second.points[[0, -1]]) <= max(first.reach, second.reach)).tolist())


def _shortened(rail: Rim, start: bool, end: bool) -> Rim:
    tips = rail.arcs[:1] if start else None, rail.arcs[-1:] if end else None
    points, arcs = rail.points[start : len(rail) - end], rail.arcs[start : len(rail) - 1 - end]
    return replace(rail, points=points, arcs=arcs, tips=tips)


def facing_outward(surface: Surface) -> Surface:
    """A closed surface has its outside away from what it holds; an open one curls toward its inside."""
    if surface.closed:
        origin = mean_of(surface.vertices)
        lids = [rim.area @ (rim.center - origin) for rim in surface.rims]
        outward = (dot(surface.area_vectors, surface.ends[:-1, 0] - origin).sum() + lids[1] - lids[0]) / surface.size**3
    else:
        outward = surface.angles @ surface.lengths[:-1] / surface.size
    if abs(outward) < 1e-6:
        outward = -surface.area_vectors.sum(axis=0) @ ODD_DIRECTION
    return surface if outward >= 0 else surface.reversed()


def _end_distance(rails: tuple[Rim, Rim]) -> float:
    """Squared, so that the way in which the rails' ends run alike wins however far apart they are."""
    return float((norm(rails[0].points[[0, -1]] - rails[1].points[[0, -1]]) ** 2).sum())


def _side(rim: Rim, normal: Floats, other: Rim) -> int:
    """1 or -1 if the other rim lies wholly on one side of this one's plane, else 0."""
    heights = (other.points - rim.center) @ normal
    reach = max(rim.reach, other.reach)
    return int(np.all(heights > reach)) - int(np.all(heights < -reach))


def _wound(rim: Rim, sense: float) -> Rim:
    return rim if sense >= 0 else rim.reversed()
