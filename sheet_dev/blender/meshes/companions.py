"""What goes with a part's surface: its flat mesh, its fold preview and its thickness."""

from typing import Any

import bpy

from ..stored import store

THICKNESS = "Sheet Dev Thickness"
_SUFFIXES = {"flat": "Flat", "preview": "Fold"}


def companion(part: Any, role: str, scene: Any) -> Any:
    """The part's own object in this role, made beside it in the outliner if it has none."""
    if existing := store.own(part, role):
        return existing
    name = f"{part.name} {_SUFFIXES[role]}"
    obj: Any = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    for material in part.data.materials:
        obj.data.materials.append(material)
    store.collection_for(part, scene).objects.link(obj)
    obj.sheet_dev.owner, obj.sheet_dev.is_added = part, bool(part.sheet_dev.fitting)
    setattr(part.sheet_dev, role, obj)
    return obj


def show_thickness(part: Any) -> None:
    """The surface is the middle of the sheet, so a modifier grows it half each way."""
    stored, modifier = part.sheet_dev, part.modifiers.get(THICKNESS)
    if stored.show_thickness and stored.settings.thickness > 0:
        modifier = modifier or part.modifiers.new(THICKNESS, "SOLIDIFY")
        modifier.solidify_mode, modifier.offset, modifier.nonmanifold_merge_threshold = "NON_MANIFOLD", 0, 0
        modifier.thickness = stored.settings.thickness / (abs(part.matrix_world.determinant()) ** (1 / 3) or 1)
    elif modifier:
        part.modifiers.remove(modifier)
