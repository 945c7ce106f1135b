"""Fields that store nothing: one for each size that a fitting declares, and a text field for every length."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from bpy import props

from ...fittings.catalog import FITTINGS
from ...fittings.transition import TRANSITION_SIZES
from ...options.option import Option
from . import callbacks
from .option_properties import Keywords, label_of, text_fields


def shared_sizes(sizes_by_title: Mapping[str, Iterable[Option]]) -> list[Option]:
    """Merge the sizes of several fittings, which are given by the fittings' titles.

    Sizes of the same name become one. If their tooltips differ, it has them all, each after its fitting's title.
    """
    titles_by_help: dict[str, dict[str, str]] = {}
    merged: dict[str, Option] = {}
    for title, sizes in sizes_by_title.items():
        for size in sizes:
            titles_by_help.setdefault(size.name, {}).setdefault(size.help, title)
            merged.setdefault(size.name, size)
    for name, titles in titles_by_help.items():
        if len(titles) > 1:
            merged[name] = replace(merged[name], help=". ".join(f"{title}: {text}" for text, title in titles.items()))
    return list(merged.values())


ALL_SIZES = shared_sizes({"Transition": TRANSITION_SIZES} | {f.title: f.panel_sizes for f in FITTINGS.values()})


def size_properties(sizes: Iterable[Option]) -> dict[str, object]:
    """Declare a field for each size, by its name. Lengths are in scene units, and angles in radians."""
    return {size.name: _declare_size(size) for size in sizes}


def text_properties(options: Iterable[Option]) -> dict[str, object]:
    """Declare the text fields of those options that are lengths, by the names that `text_fields` gives."""
    properties: dict[str, object] = {}
    for option in options:
        for index, name in text_fields(option):
            keywords = _field_keywords(option) | callbacks.text_access(option, index)
            properties[name] = props.StringProperty(**keywords)
    return properties


def _field_keywords(option: Option) -> Keywords:
    return {"name": label_of(option), "description": option.help, "options": set()}


def _declare_size(size: Option) -> object:
    keywords = _field_keywords(size) | callbacks.size_access(size)
    if size.kind == "choice":
        items = [(choice, choice.title(), size.help, k) for k, choice in enumerate(size.choices)]
        return props.EnumProperty(items=items, **keywords)
    if size.kind == "integer":
        return props.IntProperty(soft_min=int(size.low), soft_max=32, **keywords)
    keywords["unit"] = {"length": "LENGTH", "angle": "ROTATION"}.get(size.kind, "NONE")
    keywords["step"] = 100 if size.kind == "angle" else 1  # Blender counts steps in hundredths.
    return props.FloatVectorProperty(size=2, **keywords) if size.counts else props.FloatProperty(**keywords)
