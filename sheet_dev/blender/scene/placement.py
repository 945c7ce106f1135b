"""Where objects really are. Blender does not evaluate what is disabled, and then reports it at the origin."""

from collections.abc import Iterator

import bpy
import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats
from ..common import mm_per_unit


def world_matrix(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    """From the object's own space to the world in mm."""
    matrix = scene_matrix(obj, depsgraph)
    matrix[:3] *= mm_per_unit(depsgraph.scene)
    return matrix


def scene_matrix(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    """The same in scene units."""
    if is_driven(obj):
        return np.array(evaluated(obj, depsgraph).matrix_world, float)
    own = np.array([row[:] for row in obj.matrix_basis.row])  # Thrice as quick as from the matrix itself.
    return parent_matrix(obj, depsgraph) @ own if obj.parent else own


def parent_matrix(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    """What an object's own transform is relative to."""
    return scene_matrix(obj.parent, depsgraph) @ np.array(obj.matrix_parent_inverse, float) if obj.parent else np.eye(4)


def evaluated(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> bpy.types.Object:
    if not _is_evaluated(obj, depsgraph):
        raise SheetDevError(
            f"'{obj.name}' is disabled or not in this view layer, so Blender does not work out its modifiers, "
            "constraints or animation. Enable it, and hide it with the eye if you like."
        )
    return obj.evaluated_get(depsgraph)


def lineage(obj: bpy.types.Object | None) -> Iterator[bpy.types.Object]:
    """The object and its parents."""
    while obj:
        yield obj
        obj = obj.parent


def is_driven(obj: bpy.types.Object) -> bool:
    """Whether its place depends on more than its own and its parents' transforms."""
    follows_path = obj.parent is not None and obj.parent.type == "CURVE" and getattr(obj.parent.data, "use_path", False)
    by_parent = obj.parent is not None and obj.parent_type != "OBJECT"
    return bool(obj.constraints or obj.rigid_body or follows_path or by_parent or _is_keyed(obj))


def may_move(obj: bpy.types.Object, shape_too: bool = True) -> bool:
    """Whether it can change with the frame."""
    shapes = obj.modifiers or getattr(obj.data, "shape_keys", None) or (obj.data and _is_keyed(obj.data))
    return bool(shapes and shape_too) or any(map(is_driven, lineage(obj)))


def _is_keyed(block: bpy.types.ID) -> bool:
    animation = getattr(block, "animation_data", None)
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))


def _is_evaluated(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> bool:
    switch = "hide_render" if depsgraph.mode == "RENDER" else "hide_viewport"
    homes = set(obj.users_collection)

    def shows(layer: bpy.types.LayerCollection) -> bool:
        if getattr(layer.collection, switch):
            return False
        return (layer.collection in homes and not layer.exclude) or any(map(shows, layer.children))

    layer = depsgraph.view_layer
    return bool(layer and layer.layer_collection and not getattr(obj, switch) and shows(layer.layer_collection))
