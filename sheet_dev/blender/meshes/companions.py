"""What goes with a part's formed mesh: its flat mesh, its fold preview, and the modifier that shows its thickness."""

import bpy
from bpy.types import IntAttribute, Object, Scene, SolidifyModifier

from ..common import mesh_of, mm_per_unit
from ..stored import store
from ..stored.store import part_data

THICKNESS = "Sheet Dev Thickness"
"""The name of the modifier."""
_SUFFIXES = {"flat": "Flat", "preview": "Fold"}


def ensure_companion(part: Object, role: store.Role, scene: Scene) -> Object:
    """Return a part's flat mesh or fold preview. If it has none, make an empty one beside it in the outliner."""
    if existing := store.find_companion(part, role):
        return existing
    _remove_deleted(part, role)
    name = f"{part.name} {_SUFFIXES[role]}"
    mesh = bpy.data.meshes.new(name)
    for material in mesh_of(part).materials:
        mesh.materials.append(material)
    obj = bpy.data.objects.new(name, mesh)
    store.collection_for(part, scene).objects.link(obj)
    part_data(obj).owner, part_data(obj).is_added = part, bool(part_data(part).fitting or store.is_modelled(part))
    setattr(part_data(part), role, obj)
    return obj


def _remove_deleted(part: Object, role: store.Role) -> None:
    """Free the name of a mesh that the user has deleted. It has lived on only because the part points at it."""
    deleted: Object | None = getattr(part_data(part), role)
    if deleted and store.is_editable(deleted) and store.owner_of(deleted) == part:
        data = deleted.data
        bpy.data.batch_remove([deleted, data] if data and data.users == 1 else [deleted])


def set_display(part: Object) -> None:
    """Draw a part and its flat mesh as wire while the fold preview is shown, and otherwise as surfaces.

    A modelled part lies where its model is, and would cover that. So it stays wire until its thickness is shown.
    """
    stored = part_data(part)
    is_on_model = stored.is_modelled and not stored.show_thickness
    for obj, is_wire in (
        (part, stored.show_fold or is_on_model),
        (store.find_companion(part, "flat"), stored.show_fold),
    ):
        if obj:
            obj.display_type, obj.hide_render = "WIRE" if is_wire else "TEXTURED", is_wire


def thickness_of(part: Object) -> float:
    """Return the thickness of a part's sheet in scene units. Of a model's bodies, it is that of the thickest."""
    stored = part_data(part)
    if not stored.bodies:
        return stored.settings.thickness
    return max(body.thickness_mm for body in stored.bodies) / mm_per_unit(bpy.context.scene)


def show_thickness(part: Object) -> None:
    """Add, update or remove the modifier that shows a part as solid sheet, as its settings ask.

    The mesh is the middle of the sheet, so the modifier grows it by half the thickness each way.
    """
    stored, modifier = part_data(part), part.modifiers.get(THICKNESS)
    if stored.show_thickness and (thickness := thickness_of(part)) > 0:
        modifier = modifier or part.modifiers.new(THICKNESS, "SOLIDIFY")
        assert isinstance(modifier, SolidifyModifier)
        modifier.solidify_mode, modifier.offset, modifier.nonmanifold_merge_threshold = "NON_MANIFOLD", 0, 0
        object_scale = abs(part.matrix_world.determinant()) ** (1 / 3) or 1
        modifier.thickness = thickness / object_scale
        if stored.is_modelled:
            modifier.vertex_group = _weigh_bodies(part)
    elif modifier:
        part.modifiers.remove(modifier)


def _weigh_bodies(part: Object) -> str:
    """Return the name of a vertex group that thins each body to its own thickness, or none if all are alike."""
    thicknesses, mesh = [body.thickness_mm for body in part_data(part).bodies], mesh_of(part)
    if len(set(thicknesses)) == 1:
        return ""
    group, bodies = part.vertex_groups.get(THICKNESS) or part.vertex_groups.new(name=THICKNESS), mesh.attributes["part"]
    assert isinstance(bodies, IntAttribute)
    numbers = [body.value for body in bodies.data]
    for face, number in zip(mesh.polygons, numbers, strict=True):
        group.add(face.vertices[:], thicknesses[number - 1] / max(thicknesses), "REPLACE")
    return THICKNESS
