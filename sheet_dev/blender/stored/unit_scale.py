"""Keeping the metal's real sizes when a scene's Unit Scale changes, or a part moves to a scene of another scale.

Lengths are stored in scene units, so each group of settings also stores the scale at which they were written.
"""

import math
from typing import TypeGuard

from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..common import tidy
from .schema import OptionsData, SettingsData

_LENGTHS = {name: option for name, option in (OPTIONS | NEST_OPTIONS).items() if option.kind == "length"}
_SAME_SCALE = 1e-6
"""Scales that differ by less than this fraction are one scale, rounded to float32."""


def _stores_scale(holder: object) -> TypeGuard[OptionsData]:
    return hasattr(holder, "mm_per_unit")


def is_settings(holder: object) -> TypeGuard[SettingsData]:
    """Tell the settings of a part or a scene from the other holders of options: a nest, sizes and operators."""
    return hasattr(holder, "gauge")


def stored_scale(holder: object, mm_per_unit: float) -> float:
    """Return the mm in one unit of the holder's lengths. That is the scene's, unless the holder has stored another."""
    stored = tidy(getattr(holder, "mm_per_unit", 0.0))
    return stored if stored and not math.isclose(stored, mm_per_unit, rel_tol=_SAME_SCALE) else mm_per_unit


def follow_unit_scale(holder: object, mm_per_unit: float, just_set: str = "") -> None:
    """Rewrite stored lengths in the scene's present units. Updates must be paused.

    `just_set` names a property that is in those units already.
    """
    if not _stores_scale(holder):  # An operator's lengths are always in the scene's units.
        return
    before = stored_scale(holder, mm_per_unit)
    if before != mm_per_unit or not holder.mm_per_unit:  # Any write would set off another update.
        holder.mm_per_unit = mm_per_unit
    if before == mm_per_unit:
        return

    def convert(length: float) -> float:
        return float(f"{length * before:.6g}") / mm_per_unit  # Rounded in mm, so that float32 errors cannot add up.

    gauge = holder.gauge if is_settings(holder) else ""
    for name, option in _LENGTHS.items():
        if name != just_set and hasattr(holder, name) and holder.is_property_set(name):
            value = getattr(holder, name)
            setattr(holder, name, [convert(length) for length in value] if option.counts else convert(value))
    if gauge and is_settings(holder):
        holder.gauge = gauge  # Writing the thickness has cleared it.
