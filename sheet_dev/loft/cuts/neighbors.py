"""The check that two walls which end on one section do not pass through each other."""

from collections.abc import Sequence

import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats
from ...options.units import place_text
from ..unrolling.strip import Strip
from .formed_surface import FormedSurface, form_whole_wall
from .rays import TANGENT

_CLEAR_OF_RIMS = 2e-3
"""Fraction of a ruling that is ignored at each end. The walls meet at their rims in any case."""
_CORNER_RADII = 4
"""So many outside radii are ignored there too, since the two walls round their corners differently."""
_MOST_IGNORED = 0.1
"""Fraction of a ruling, at each end, however thick the sheet is."""
_SAMPLES = 100
"""The rulings that are tried lie at most the wall's size over this apart."""


def check_neighbors(one: Strip, other: Strip, names: Sequence[str]) -> None:
    """Refuse two walls that pass through each other. `one` ends on the section at which `other` begins.

    `names` holds what the refusal calls the two walls.
    """
    shared = one.surface.second
    if shared.is_point or (shared.is_flat and _lie_on_opposite_sides(one, other)):
        return
    material, walls = one.material, (form_whole_wall(one), form_whole_wall(other))
    outside_radius = material.thickness + material.inside_radius
    margin = min(_CLEAR_OF_RIMS + _CORNER_RADII * outside_radius / one.surface.lengths.min(), _MOST_IGNORED)
    step = one.surface.size / _SAMPLES
    place = _find_crossing(walls[0], walls[1], step, margin)
    if place is None:
        place = _find_crossing(walls[1], walls[0], step, margin)
    if place is not None:
        raise SheetDevError(
            lambda voice: f"{names[0]} and {names[1].lower()} pass through each other at "
            f"{place_text(place, voice.units)}. Move {other.surface.second.name} to the far side of {shared.name}.",
            [place],
        )


def _lie_on_opposite_sides(one: Strip, other: Strip) -> bool:
    """Tell whether the plane of the section between two walls keeps them apart."""
    shared = one.surface.second
    before, after = ((rim.points - shared.center) @ shared.axes[2] for rim in (one.surface.first, other.surface.second))
    return bool(
        max(before.max(), -after.min()) <= shared.resolution or max(-before.min(), after.max()) <= shared.resolution
    )


def _find_crossing(piercing: FormedSurface, pierced: FormedSurface, step: float, margin: float) -> Floats | None:
    """Return a point where a ruling of one wall passes through the other, over `margin` from the rims of both."""
    lines = piercing.lines_at(piercing.seeds(step), piercing.material.named_depth)
    hits = pierced.hits(lines[:, 0], lines[:, 1] - lines[:, 0], pierced.material.named_depth)
    is_within = np.maximum(np.abs(hits.fraction - 0.5), np.abs(hits.distance - 0.5)) < 0.5 - margin
    crosses = is_within & (np.abs(hits.facing) > TANGENT)
    if not crosses.any():
        return None
    return np.asarray(pierced.formed_at(hits.u[crosses][:1], hits.fraction[crosses][:1], 0.0)[0])
