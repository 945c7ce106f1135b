"""What goes with a part's formed mesh: its flat mesh, its fold preview, and the modifier that shows its thickness."""

import bpy
from bpy.types import Object, Scene, SolidifyModifier

from ..common import mesh_of
from ..stored import store
from ..stored.store import part_data

THICKNESS = "Sheet Dev Thickness"
"""The name of the modifier."""
_SUFFIXES = {"flat": "Flat", "preview": "Fold"}


def ensure_companion(part: Object, role: store.Role, scene: Scene) -> Object:
    """Return a part's flat mesh or fold preview. If it has none, make an empty one beside it in the outliner."""
    if existing := store.find_companion(part, role):
        return existing
    name = f"{part.name} {_SUFFIXES[role]}"
    mesh = bpy.data.meshes.new(name)
    for material in mesh_of(part).materials:
        mesh.materials.append(material)
    obj = bpy.data.objects.new(name, mesh)
    store.collection_for(part, scene).objects.link(obj)
    part_data(obj).owner, part_data(obj).is_added = part, bool(part_data(part).fitting)
    setattr(part_data(part), role, obj)
    return obj


def show_thickness(part: Object) -> None:
    """Add, update or remove the modifier that shows a part as solid sheet, as its settings ask.

    The mesh is the middle of the sheet, so the modifier grows it by half the thickness each way.
    """
    stored, modifier = part_data(part), part.modifiers.get(THICKNESS)
    if stored.show_thickness and stored.settings.thickness > 0:
        modifier = modifier or part.modifiers.new(THICKNESS, "SOLIDIFY")
        assert isinstance(modifier, SolidifyModifier)
        modifier.solidify_mode, modifier.offset, modifier.nonmanifold_merge_threshold = "NON_MANIFOLD", 0, 0
        object_scale = abs(part.matrix_world.determinant()) ** (1 / 3) or 1
        modifier.thickness = stored.settings.thickness / object_scale
    elif modifier:
        part.modifiers.remove(modifier)
