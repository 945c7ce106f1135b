"""The fields of the sidebar that stand for something else: a fitting's sizes, and lengths as a shop types them."""

import math
from typing import Any

import bpy
from bpy.types import PropertyGroup

from ...errors import SheetDevError
from ...options.gauges import gauge_names, gauge_thickness
from ...options.option import Option
from ...options.quantities import parse_length, plain, shop_length, without_diameter_mark
from ...options.settings import OPTIONS
from ...options.units import MM_PER
from ..common import mm_per_unit
from ..stored import store
from ..stored.callbacks import FieldValue
from ..stored.option_properties import STORED_OPTIONS, shown_units, switch_of, text_fields, value_in_use, write_options
from ..stored.schema import SettingsData, SizesData
from ..stored.unit_scale import is_settings
from ..wording import refusal_text
from . import sizes, updates


def read_size(holder: SizesData, size: Option) -> FieldValue:
    """Return a size as its field holds it: in scene units or radians, or as the index of a choice."""
    value = _read_value(holder, size)
    if size.kind in ("choice", "integer"):
        return size.choices.index(value) if size.choices else value
    scale = _field_scale(size)
    return [x / scale for x in value] if size.counts else value / scale


def write_size(holder: SizesData, size: Option, value: FieldValue) -> None:
    """Resize a part to what was put in one of its fields, or keep the reason why that is refused."""

    def convert(number: float) -> float:
        return float(f"{number * _field_scale(size):.6g}")  # As many digits as a float32 holds.

    if isinstance(value, int) and size.kind in ("choice", "integer"):
        _write_value(holder, size, size.choices[value] if size.choices else value)
    elif isinstance(value, int | float):
        _write_value(holder, size, convert(value))
    else:
        _write_value(holder, size, [convert(number) for number in value])


def read_text(holder: PropertyGroup, option: Option, index: int | None) -> str:
    """Return a length as a shop writes it, or a thickness as its gauge. `index` picks one number of a pair."""
    value = _read_value(holder, option)
    if value is None:
        return "None"
    if option.name == "thickness" and is_settings(holder) and holder.gauge in gauge_names(value, holder.material):
        return holder.gauge
    return shop_length(value if index is None else value[index], _units_of(holder))


def write_text(holder: PropertyGroup, option: Option, index: int | None, text: str) -> None:
    """Store a length or a gauge that was typed, or keep the reason why it is refused."""
    text = _complete_text(holder, dict(text_fields(option))[index], text)
    if option.name == "thickness" and is_settings(holder) and _write_gauge(holder, text):
        return
    units = _units_of(holder)
    length = parse_length(text if "radius" in option.name else without_diameter_mark(text), MM_PER[units])
    if length is None:
        example = '12 3/8" or 0.06' if units == "in" else "1.5 mm or 400"
        sizes.note_refusal(holder.id_data, f"'{text}' is not a length. Type one such as {example}.")
    elif index is None:
        _write_value(holder, option, length)
    else:
        if (switch := switch_of(option)) and not getattr(holder, switch):
            setattr(holder, switch, True)
        pair = list(_read_value(holder, option))
        pair[index] = length
        _write_value(holder, option, pair)


def follow_gauge(settings: SettingsData) -> None:
    """Keep a thickness that was typed as a gauge at that gauge, now that the metal has changed."""
    if settings.gauge:
        _write_gauge(settings, settings.gauge)


def _scene_scale() -> float:
    return mm_per_unit(store.scene_of(bpy.context))


def _field_scale(size: Option) -> float:
    """Return the mm or the degrees in one unit of a size's field."""
    return {"length": _scene_scale(), "angle": math.degrees(1)}.get(size.kind, 1)


def _units_of(holder: PropertyGroup) -> str:
    return shown_units(store.settings_of(holder.id_data), store.scene_of(bpy.context))


def _is_stored(option: Option) -> bool:
    return option in STORED_OPTIONS or option.group == "nest"


def _read_value(holder: PropertyGroup, option: Option) -> Any:
    """Return a stored option or a part's size, in mm and degrees."""
    if _is_stored(option):
        return value_in_use(holder, option, _scene_scale())
    return sizes.sizes_of(holder.id_data).get(option.name, option.default)


def _write_value(holder: PropertyGroup, option: Option, value: object, gauge: str = "") -> None:
    """Store a value in mm, or keep the reason why it is refused. A thickness may come with its gauge."""
    owner = holder.id_data
    sizes.note_refusal(owner, "")
    try:
        with updates.paused():
            if _is_stored(option):
                write_options(holder, [option], {option.name: option.parse(value, 1.0)}, _scene_scale())
                if gauge and is_settings(holder):
                    holder.gauge = gauge
            elif store.part_data(owner).fitting:
                sizes.resize(owner, {option.name: value}, bpy.context.evaluated_depsgraph_get())
    except SheetDevError as refusal:
        sizes.note_refusal(owner, refusal_text(refusal))
    updates.settings_changed(owner, bpy.context, is_of_metal=option.group == "material")


def _write_gauge(settings: SettingsData, text: str) -> bool:
    """Set the thickness if the text is a gauge. Return whether it is one, even one that the metal does not have."""
    try:
        thickness = gauge_thickness(text, settings.material)
    except SheetDevError as refusal:
        sizes.note_refusal(settings.id_data, refusal_text(refusal))
        return True
    if not thickness:
        return False
    names = gauge_names(thickness, settings.material)  # Where a thickness has two names, its SWG is the last.
    _write_value(settings, OPTIONS["thickness"], thickness, names[-1] if "swg" in plain(text).lower() else names[0])
    return True


def _complete_text(holder: PropertyGroup, name: str, text: str) -> str:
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
