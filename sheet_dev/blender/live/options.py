"""What happens when a stored option is set: on a part, on the scene, or on the scene's nest."""

from typing import Any

from ...options.nesting import NEST_OPTIONS
from ..common import mm_per_unit
from ..stored import store
from ..stored.last_metal import METAL_OPTIONS
from ..stored.option_properties import start_unset
from ..stored.unit_scale import follow_unit_scale
from . import sizes, updates

_METAL_NAMES = {option.name for option in METAL_OPTIONS}


def option_changed(holder: Any, name: str, context: Any) -> None:
    """Bring all that depends on one property up to date. `name` is that of an option, or of its checkbox."""
    owner, scale = holder.id_data, mm_per_unit(context.scene)
    if name == "thickness":
        holder.gauge = ""
    if updates.is_paused():
        return
    with updates.paused():
        follow_unit_scale(holder, scale, just_set=name)
        if owner.id_type == "SCENE" and holder == owner.sheet_dev.nest:
            start_unset(holder, NEST_OPTIONS.values(), scale)
        if name == "material":
            sizes.follow_gauge(holder)
    if name == "name" and owner.id_type == "OBJECT" and store.is_part(owner):
        owner.name = holder.name or "Part"
        owner.sheet_dev.named_as = owner.name
    updates.settings_changed(owner, context, is_of_metal=name.removeprefix("use_") in _METAL_NAMES)
