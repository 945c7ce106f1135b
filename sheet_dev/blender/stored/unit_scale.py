"""Keeping the metal's real sizes when a scene's Unit Scale changes, or a part moves to a scene of another scale.

Lengths are stored in scene units, so each group of settings also stores the scale at which they were written.
"""

import math
from typing import Any

from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..common import tidy

_LENGTHS = {name: option for name, option in (OPTIONS | NEST_OPTIONS).items() if option.kind == "length"}


def stored_scale(holder: Any, mm_per_unit: float) -> float:
    """Return the mm in one unit of the holder's lengths. That is the scene's, unless the holder has stored another."""
    stored = tidy(getattr(holder, "mm_per_unit", 0.0))
    return stored if stored and not math.isclose(stored, mm_per_unit, rel_tol=1e-6) else mm_per_unit


def follow_unit_scale(holder: Any, mm_per_unit: float, just_set: str = "") -> None:
    """Rewrite stored lengths in the scene's present units. Updates must be paused.

    `just_set` names a property that is in those units already.
    """
    if not hasattr(holder, "mm_per_unit"):  # An operator's lengths are always in the scene's units.
        return
    before = stored_scale(holder, mm_per_unit)
    if before != mm_per_unit or not holder.mm_per_unit:  # Any write would set off another update.
        holder.mm_per_unit = mm_per_unit
    if before == mm_per_unit:
        return

    def convert(length: float) -> float:
        return float(f"{length * before:.6g}") / mm_per_unit  # Rounded in mm, so that float32 errors cannot add up.

    gauge = getattr(holder, "gauge", "")
    for name, option in _LENGTHS.items():
        if name != just_set and hasattr(holder, name) and holder.is_property_set(name):
            value = getattr(holder, name)
            setattr(holder, name, [convert(each) for each in value] if option.counts else convert(value))
    if gauge:
        holder.gauge = gauge  # Writing the thickness has cleared it.
