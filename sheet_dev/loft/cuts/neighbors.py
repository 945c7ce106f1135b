"""Do two walls that end on one section pass through each other?"""

from collections.abc import Sequence

import numpy as np

from ...errors import SheetDevError
from ...options.units import place_text
from ..strip import Strip
from .formed_surface import form_whole_wall

_CLEAR_OF_RIMS = 2e-3
"""Fraction of a ruling. The walls meet at their rims in any case."""


def check_neighbors(one: Strip, other: Strip, names: Sequence[str]) -> None:
    shared = one.surface.second
    before, after = ((rim.points - shared.center) @ shared.axes[2] for rim in (one.surface.first, other.surface.second))
    is_parted = max(before.max(), -after.min()) <= shared.reach or max(-before.min(), after.max()) <= shared.reach
    if shared.is_point or (shared.is_flat and is_parted):
        return
    skins = form_whole_wall(one), form_whole_wall(other)
    for rays, skin in (skins, skins[::-1]):
        lines = rays.lines_at(rays.seeds(one.surface.size / 100), rays.material.named_depth)
        hits = skin.hits(lines[:, 0], lines[:, 1] - lines[:, 0], skin.material.named_depth)
        margins = (
            _CLEAR_OF_RIMS + 4 * (skin.material.thickness + skin.material.inside_radius) / one.surface.lengths.min()
        )
        is_within = np.maximum(np.abs(hits.fraction - 0.5), np.abs(hits.distance - 0.5)) < 0.5 - min(margins, 0.1)
        if (crosses := is_within & (np.abs(hits.facing) > 1e-3)).any():
            place = skin.formed_at(hits.u[crosses][:1], hits.fraction[crosses][:1], 0.0)[0]
            raise SheetDevError(
                lambda voice: f"{names[0]} and {names[1].lower()} pass through each other at "
                f"{place_text(place, voice.units)}. "  # noqa: B023
                f"Move {other.surface.second.name} to the far side of {shared.name}.",
                [place],
            )
