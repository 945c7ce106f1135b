"""The fields of the sidebar that stand for something else: a fitting's sizes, and lengths as a shop types them."""

from typing import Any

import bpy

from ...errors import SheetDevError
from ...fittings.declaration import Values
from ...options.gauges import gauge_names, gauge_thickness
from ...options.option import Option
from ...options.quantities import parse_length, plain, shop_length, without_diameter_mark
from ...options.settings import OPTIONS
from ...options.units import MM_PER
from ..common import mm_per_unit
from ..stored import store
from ..stored.option_properties import STORED_OPTIONS, read_options, shown_units, switch_of, value_in_use, write_options
from ..wording import without_flags
from . import updates

_refusals: dict[int, str] = {}
"""By session_uid: why the last thing typed was not taken. A field has no other way to say."""


def refusal_for(owner: bpy.types.ID) -> str:
    return _refusals.get(owner.session_uid, "")


def sizes_of(part: bpy.types.Object) -> Values:
    """Empty where they cannot be measured."""
    depsgraph = getattr(bpy.context.view_layer, "depsgraph", None)  # As it is: a panel must not set off an update.
    try:
        return _keeper(part).sizes_of(part, depsgraph) if depsgraph and store.data_of(part).fitting else {}
    except SheetDevError:
        return {}


def _is_stored(option: Option) -> bool:
    return option in STORED_OPTIONS or option.group == "nest"


def _keeper(part: bpy.types.Object) -> Any:
    """The module that knows its sizes."""
    from . import added, fittings

    return fittings if fittings.fitting_of(part) else added


def all_values(part: bpy.types.Object) -> dict[str, Any]:
    """Its sizes and its settings, in mm."""
    settings = store.data_of(part).settings
    options = read_options(settings, STORED_OPTIONS, mm_per_unit(bpy.context.scene))
    # By name, since objects do not survive undo.
    sizes = {name: v and v.name if name.endswith("_object") else v for name, v in sizes_of(part).items()}
    return {**sizes, **options, "keeps_units": settings.keeps_units}


def value_of(holder: Any, option: Option) -> Any:
    """In mm."""
    if _is_stored(option):
        return value_in_use(holder, option, mm_per_unit(bpy.context.scene))
    return sizes_of(holder.id_data).get(option.name, option.default)


def set_value(holder: Any, option: Option, value: Any, gauge: str = "") -> None:
    """Store a value in mm, or keep the reason why it is refused. A thickness may come with its gauge."""
    owner = holder.id_data
    _refusals.pop(owner.session_uid, None)
    try:
        with updates.paused():
            if _is_stored(option):
                values = {option.name: option.parse(value, 1.0)}
                write_options(holder, [option], values, mm_per_unit(bpy.context.scene))
                if gauge:
                    holder.gauge = gauge
            elif store.data_of(owner).fitting:
                _keeper(owner).resize(owner, {option.name: value}, bpy.context.evaluated_depsgraph_get())
    except SheetDevError as refusal:
        _refusals[owner.session_uid] = without_flags(str(refusal))
    updates.settings_changed(owner, bpy.context, is_of_metal=option.group == "material")


def text_of(holder: Any, option: Option, index: int | None) -> str:
    value = value_of(holder, option)
    if value is None:
        return "None"
    if option.name == "thickness" and holder.gauge in gauge_names(value, holder.material):
        return str(holder.gauge)
    return shop_length(value if index is None else value[index], _units(holder))


def whole_text(holder: Any, name: str, text: str) -> str:
    """Return the text that is meant for the field of this name.

    Alt+Enter copies a field to the other selected objects. Some versions of Blender hand a setter only its first
    character, so the rest is read from the field that was typed into.
    """
    typed_into = getattr(bpy.context, "property", None)
    if len(text) != 1 or not typed_into:
        return text
    owner, path, _ = typed_into
    if owner == holder.id_data or owner.id_type != "OBJECT" or path.rpartition(".")[2] != name:
        return text
    whole = str(owner.path_resolve(holder.path_from_id(name)))
    return whole if whole.startswith(text) else text


def set_text(holder: Any, option: Option, index: int | None, text: str) -> None:
    if option.name == "thickness" and _set_gauge(holder, text):
        return
    length: Any = parse_length(text if "radius" in option.name else without_diameter_mark(text), MM_PER[_units(holder)])
    if length is None:
        example = '12 3/8" or 0.06' if _units(holder) == "in" else "1.5 mm or 400"
        _refusals[holder.id_data.session_uid] = f"'{text}' is not a length. Type one such as {example}."
        return
    if index is not None:
        if (switch := switch_of(option)) and not getattr(holder, switch):
            setattr(holder, switch, True)
        length = [length if k == index else other for k, other in enumerate(value_of(holder, option))]
    set_value(holder, option, length)


def follow_gauge(settings: Any) -> None:
    """A thickness that was typed as a gauge stays that gauge in another metal."""
    if settings.gauge:
        _set_gauge(settings, settings.gauge)


def _set_gauge(settings: Any, text: str) -> bool:
    """Returns whether the text is a gauge, even one that the metal does not have."""
    try:
        thickness = gauge_thickness(text, settings.material)
    except SheetDevError as refusal:
        _refusals[settings.id_data.session_uid] = str(refusal)
        return True
    if thickness:
        gauge = gauge_names(thickness, settings.material)[-("swg" in plain(text).lower())]
        set_value(settings, OPTIONS["thickness"], thickness, gauge)
    return bool(thickness)


def _units(holder: Any) -> str:
    return shown_units(store.data_of(holder.id_data).settings, bpy.context.scene)
