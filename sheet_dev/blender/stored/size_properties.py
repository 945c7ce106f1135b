"""Properties that store nothing: each fitting's sizes from its declaration, and a text field for every length."""

from collections.abc import Iterable
from typing import Any

from bpy import props

from ...options.option import Option
from . import callbacks
from .option_properties import label_of, text_fields


def size_properties(sizes: Iterable[Option]) -> dict[str, Any]:
    return {size.name: _size_property(size) for size in sizes}


def text_properties(options: Iterable[Option]) -> dict[str, Any]:
    return {
        name: props.StringProperty(
            name=label_of(option), description=option.help, options=set(), **callbacks.text_access(option, index)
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
