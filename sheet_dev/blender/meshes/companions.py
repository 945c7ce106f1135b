"""The objects that go with a part's surface: its flat mesh and its fold preview."""

from typing import Any

import bpy

from ..stored import store

_SUFFIXES = {"flat": "Flat", "preview": "Fold"}


def companion(part: Any, role: str, scene: Any) -> Any:
    """The part's own object in this role, made beside it in the outliner if it has none."""
    if existing := store.own(part, role, scene):
        return existing
    name = f"{part.name} {_SUFFIXES[role]}"
    obj: Any = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    for material in part.data.materials:
        obj.data.materials.append(material)
    part.users_collection[0].objects.link(obj)
    obj.sheet_dev.owner = part
    setattr(part.sheet_dev, role, obj)
    return obj
