"""Finding where objects really are. Blender does not evaluate what is disabled, and then reports it at the origin."""

from collections.abc import Iterator

import numpy as np
from bpy.types import ID, Depsgraph, LayerCollection, Object

from ...errors import SheetDevError
from ...geometry.space import Floats
from ..common import mm_per_unit


def world_matrix(obj: Object, depsgraph: Depsgraph) -> Floats:
    """Return the 4 x 4 matrix from an object's local space to the world in mm. It refuses as `scene_matrix` does."""
    matrix = scene_matrix(obj, depsgraph)
    matrix[:3] *= mm_per_unit(depsgraph.scene)
    return matrix


def scene_matrix(obj: Object, depsgraph: Depsgraph) -> Floats:
    """Return the 4 x 4 matrix from an object's local space to the world in scene units.

    Refuses a driven object that Blender does not evaluate, since its place cannot be known.
    """
    if is_driven(obj):
        return np.array(evaluated(obj, depsgraph).matrix_world, float)
    basis = np.array([row[:] for row in obj.matrix_basis.row])  # Thrice as quick as from the matrix itself.
    return parent_matrix(obj, depsgraph) @ basis if obj.parent else basis


def parent_matrix(obj: Object, depsgraph: Depsgraph) -> Floats:
    """Return the 4 x 4 matrix that an object's location, rotation and scale are relative to, in scene units."""
    if not obj.parent:
        return np.eye(4)
    return scene_matrix(obj.parent, depsgraph) @ np.array(obj.matrix_parent_inverse, float)


def evaluated(obj: Object, depsgraph: Depsgraph) -> Object:
    """Return an object with its modifiers, constraints and animation worked out. Refuses one that is disabled."""
    if not _is_evaluated(obj, depsgraph):
        raise SheetDevError(
            f"'{obj.name}' is disabled or not in this view layer, so Blender does not work out its modifiers, "
            "constraints or animation. Enable it, and hide it with the eye if you like."
        )
    return obj.evaluated_get(depsgraph)


def lineage(obj: Object | None) -> Iterator[Object]:
    """Yield an object, then its parent, and so on up."""
    while obj:
        yield obj
        obj = obj.parent


def is_driven(obj: Object) -> bool:
    """Tell whether an object's place depends on more than its transform and those of its parents."""
    parent = obj.parent
    follows_path = parent is not None and parent.type == "CURVE" and getattr(parent.data, "use_path", False)
    follows_bone_or_vertex = parent is not None and obj.parent_type != "OBJECT"
    return bool(obj.constraints or obj.rigid_body or follows_path or follows_bone_or_vertex or _is_keyed(obj))


def may_move(obj: Object, shape_too: bool = True) -> bool:
    """Tell whether an object's place or, with `shape_too`, its shape can change from one frame to the next."""
    may_deform = obj.modifiers or getattr(obj.data, "shape_keys", None) or (obj.data and _is_keyed(obj.data))
    return bool(may_deform and shape_too) or any(map(is_driven, lineage(obj)))


def _is_keyed(block: ID) -> bool:
    animation = getattr(block, "animation_data", None)
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))


def _is_evaluated(obj: Object, depsgraph: Depsgraph) -> bool:
    disabled = "hide_render" if depsgraph.mode == "RENDER" else "hide_viewport"
    collections = set(obj.users_collection)

    def shows_object(layer: LayerCollection) -> bool:
        if getattr(layer.collection, disabled):
            return False
        return (layer.collection in collections and not layer.exclude) or any(map(shows_object, layer.children))

    root = depsgraph.view_layer.layer_collection if depsgraph.view_layer else None
    return bool(root and not getattr(obj, disabled) and shows_object(root))
