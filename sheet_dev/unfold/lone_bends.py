"""Corners where one bend alone joins two flat sides, as on a hopper. There the bend's own angle is deducted."""

from dataclasses import dataclass

import numpy as np

from ..connect.surface import Surface
from ..geometry.space import Floats, Ints, angle_between, dot, norm, unit
from ..geometry.tolerances import MAX_IGNORED_BEND


@dataclass(frozen=True)
class LoneBends:
    """Those of one rim. Moves are for each mm that a bend takes from the side next to it."""

    points: Ints
    """(k,): where they end on the rim."""
    angles: Floats
    """(k,) radians."""
    slides: Floats
    """(k, 3): how the bend's end moves along the bend."""
    insets: Floats
    """(k, 2, 3): square to the bend, into the side before it and the side after."""
    shortening: Floats
    """(k, 2): what the rim edges before and after lose."""


def lone_bends(surface: Surface, side: int) -> LoneBends:
    rim, other = surface.rims[side], surface.rims[1 - side]
    tangents = rim.tangents[surface.rulings[:-1, side] % len(rim.tangents)]
    is_straight = angle_between(tangents[:, 0], tangents[:, 1]) < MAX_IGNORED_BEND
    is_side = is_straight & (surface.advances.all(axis=1) | other.is_point)
    faces = np.flatnonzero(is_side & np.roll(is_side, 1) & surface.is_bend)

    ends = surface.ends[faces]
    along = unit(ends[:, 1 - side] - ends[:, side])
    edges = np.stack([-tangents[faces - 1, 1], tangents[faces, 0]], axis=1)
    cosines = dot(edges, along[:, None])
    across = edges - cosines[..., None] * along[:, None]
    sines = norm(across)
    # Two edges that slant differently would meet the bend line at two places. Take the one nearest both edges.
    slides = (dot(sines, cosines) / dot(sines, sines))[:, None]
    points = surface.rulings[faces, side] % len(rim)
    return LoneBends(points, np.abs(surface.angles[faces]), slides * along, unit(across), sines + slides * cosines)
