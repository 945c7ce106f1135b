"""Properties that store nothing: each fitting's sizes from its declaration, and a text field for every length."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from bpy import props

from ...fittings.catalog import FITTINGS
from ...fittings.transition import TRANSITION_SIZES
from ...options.option import Option
from . import callbacks
from .option_properties import label_of, text_fields


def shared_sizes(sizes_by_title: Mapping[str, Iterable[Option]]) -> list[Option]:
    """Fittings that have a size of the same name share its field, whose help then speaks for each."""
    helps: dict[str, dict[str, str]] = {}
    firsts: dict[str, Option] = {}
    for title, sizes in sizes_by_title.items():
        for size in sizes:
            helps.setdefault(size.name, {}).setdefault(size.help, title)
            firsts.setdefault(size.name, size)
    return [
        replace(size, help=". ".join(f"{title}: {help}" for help, title in helps[name].items()))
        if len(helps[name]) > 1
        else size
        for name, size in firsts.items()
    ]


ALL_SIZES = shared_sizes({"Transition": TRANSITION_SIZES} | {f.title: f.panel_sizes for f in FITTINGS.values()})


def size_properties(sizes: Iterable[Option]) -> dict[str, Any]:
    return {size.name: _size_property(size) for size in sizes}


def text_properties(options: Iterable[Option]) -> dict[str, Any]:
    return {
        name: props.StringProperty(
            name=label_of(option), description=option.help, options=set(), **callbacks.text_access(option, index, name)
        )
        for option in options
        for index, name in text_fields(option)
    }


def _size_property(size: Option) -> Any:
    shared: dict[str, Any] = {"name": label_of(size), "description": size.help, "options": set()}
    shared |= callbacks.size_access(size)
    if size.kind == "choice":
        return props.EnumProperty(items=[(c, c.title(), size.help, k) for k, c in enumerate(size.choices)], **shared)
    if size.kind == "integer":
        return props.IntProperty(soft_min=int(size.low), soft_max=32, **shared)
    shared["unit"] = {"length": "LENGTH", "angle": "ROTATION"}.get(size.kind, "NONE")
    shared["step"] = 100 if size.kind == "angle" else 1
    return props.FloatVectorProperty(size=2, **shared) if size.counts else props.FloatProperty(**shared)
