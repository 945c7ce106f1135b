"""Where a cut curls back under itself on its way to the rim.

Rulings there pass through the cutter and come out again, so the cut edge follows their exits down to the rim.
That keeps the corner of metal under a bend's radius. Anything larger would be a whisker, and is cut off.

    entries ----.
                 )  the last ruling that is cut
          .-exits
    rim  /____________
"""

from collections.abc import Iterator

import numpy as np

from ...geometry.polyline import trace_curve
from ...geometry.space import Bools, Floats, norm
from ...geometry.tolerances import CUT_SAG
from .formed_surface import FormedSurface
from .path_points import PathPoints
from .trims import LEAST_LEFT, Trim

_THINNEST_TIP = 0.02
"""mm. Metal that tapers away under a cut ends at this width, and not in a hair."""


def find_undercuts(wall: FormedSurface, trim: Trim, u: Floats, is_cut: Bools) -> Iterator[tuple[int, PathPoints]]:
    """Yield the detours that a cut makes at its ends, each with the index of the traced point that it goes before.

    `u` holds the rulings at which the cut was traced, and `is_cut` tells which of them are cut.
    """
    for boundary in (np.flatnonzero(is_cut[:-1] != is_cut[1:]) + 1).tolist():
        begins_here = is_cut[boundary]
        into_cut = u[boundary:] if begins_here else u[:boundary][::-1]
        if (detour := _trace_detour(wall, trim, into_cut)) is not None:
            yield boundary, detour[::-1] if begins_here else detour


def _trace_detour(wall: FormedSurface, trim: Trim, into_cut: Floats) -> PathPoints | None:
    """Follow the exits from the end of a cut, back under it and down to the rim. None if that metal is not kept."""

    def exit_at(u: Floats) -> Floats:
        """Return rows of x and y on the strip, the fraction along the ruling, and the mm of metal that are left."""
        assert trim.exits
        lines = wall.lines_from(trim.rim_index, u, wall.material.named_depth)
        left = trim.exits(lines).clip(0)
        fractions = 1 - left if trim.rim_index else left
        return np.column_stack([wall.flat_at(u, fractions), fractions, left * norm(lines[:, 1] - lines[:, 0])])

    largest = wall.material.thickness / 2
    if largest < LEAST_LEFT or not LEAST_LEFT <= exit_at(into_cut[:1])[0, -1] <= largest:
        return None
    # A detour keeps to one panel, since the path must cross each bend once.
    panels = np.searchsorted(wall.stations, into_cut)
    seeds = into_cut[(panels == panels[0]) & ~np.isin(into_cut, wall.stations)]
    if len(seeds) < 2:
        return None
    u, rows = trace_curve(exit_at, seeds, CUT_SAG / 2)
    flat, fractions, heights = rows[:, :2], rows[:, 2], rows[:, 3]
    tip = int(np.argmax(heights < _THINNEST_TIP))
    if not tip or norm(flat[tip] - flat[0]) > largest:
        return None
    # The last step goes straight down its ruling to the rim.
    return PathPoints.on_wall(wall, np.append(u[:tip], u[tip - 1]), np.append(fractions[:tip], trim.rim_index))
