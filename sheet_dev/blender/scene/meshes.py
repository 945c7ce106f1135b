"""What an object shows, as arrays in its own space."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bmesh
import bpy
import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, Ints
from .placement import evaluated
from .splines import values_of


@dataclass(frozen=True, eq=False)
class Arrays:
    """Equal where their contents are, so that what is made of them can be kept."""

    points: Floats
    edges: Ints
    faces: list[list[int]]

    def __hash__(self) -> int:
        return hash(self.points.tobytes())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Arrays)
            and all(a.tobytes() == b.tobytes() for a, b in ((self.points, other.points), (self.edges, other.edges)))
            and self.faces == other.faces
        )

    @property
    def face_edges(self) -> Ints:
        """Every face's edges, as pairs of vertices."""
        pairs = [(face[k - 1], vertex) for face in self.faces for k, vertex in enumerate(face)]
        return np.array(pairs, int).reshape(-1, 2)


def is_modified(obj: bpy.types.Object) -> bool:
    return any(modifier.show_viewport for modifier in obj.modifiers) or bool(getattr(obj.data, "shape_keys", None))


def own_points(obj: bpy.types.Object) -> Floats:
    mesh: Any = obj.data
    return own_arrays(obj).points if obj.mode == "EDIT" else values_of(mesh.vertices, "co", 3)


def own_arrays(obj: bpy.types.Object) -> Arrays:
    """Of a mesh, before its modifiers."""
    mesh: Any = obj.data
    if obj.mode != "EDIT":
        return _arrays(mesh)
    edited: Any = bmesh.from_edit_mesh(mesh)
    edited.verts.index_update()
    edges, faces = ([[vertex.index for vertex in each.verts] for each in kind] for kind in (edited.edges, edited.faces))
    points = np.array([vertex.co for vertex in edited.verts], float).reshape(-1, 3)
    return Arrays(points, np.array(edges, int).reshape(-1, 2), faces)


def shown_arrays(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Arrays:
    if obj.type == "MESH" and not is_modified(obj):
        return own_arrays(obj)
    shown = evaluated(obj, depsgraph)
    arrays = _converted(shown) if obj.type != "CURVES" else _arrays(None)
    has_nodes = obj.type == "CURVES" or any(modifier.type == "NODES" for modifier in obj.modifiers)
    return _curves_of_nodes(obj, depsgraph) if has_nodes and not len(arrays.points) else arrays


def outline_arrays(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Arrays:
    """The line that a curve or text is drawn along, with its offset.

    Blender offsets only what has faces, so this is the middle of a plain extruded band.
    """
    if obj.mode == "EDIT":
        raise SheetDevError(f"'{obj.name}' has an offset, and cannot be read while it is edited. Go to Object Mode.")
    with _scratch(obj, depsgraph) as made:
        curve: Any = obj.data
        made.append(curve := curve.copy())
        curve.extrude, curve.bevel_depth, curve.bevel_object = 1e-3, 0, None
        curve.fill_mode = "FULL" if curve.dimensions == "3D" else "NONE"
        made.append(bare := bpy.data.objects.new("Sheet Dev Outline", curve))
        band = _converted(bare)
    along = band.edges[(band.edges % 2 == 0).all(axis=1)] // 2
    return Arrays(band.points.reshape(-1, 2, 3).mean(axis=1), along, [])


def _curves_of_nodes(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Arrays:
    """Python cannot reach curves that nodes make, but other nodes can turn them into edges."""
    with _scratch(obj, depsgraph) as made:
        trees: Any = bpy.data.node_groups
        made.append(tree := trees.new("Sheet Dev Edges", "GeometryNodeTree"))
        _wire_curves_to_edges(tree, obj)
        made.append(mesh := bpy.data.meshes.new("Sheet Dev Edges"))
        made.append(host := bpy.data.objects.new("Sheet Dev Edges", mesh))
        modifier: Any = host.modifiers.new("Edges", "NODES")
        modifier.node_group = tree
        scene: Any = bpy.data.scenes.new("Sheet Dev Edges")
        made.append(scene)
        scene.frame_current = getattr(depsgraph.scene, "frame_current", 1)
        scene.collection.objects.link(host)
        scene.view_layers[0].update()
        return _converted(host.evaluated_get(scene.view_layers[0].depsgraph))


def _wire_curves_to_edges(tree: Any, obj: bpy.types.Object) -> None:
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = "GeometryNodeObjectInfo", "GeometryNodeRealizeInstances", "GeometryNodeCurveToMesh", "NodeGroupOutput"
    source, realize, convert, output = map(tree.nodes.new, kinds)
    source.inputs["Object"].default_value = obj
    for start, end in (
        (source.outputs["Geometry"], realize),
        (realize.outputs[0], convert),
        (convert.outputs[0], output),
    ):
        tree.links.new(start, end.inputs[0])


@contextmanager
def _scratch(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Iterator[list[Any]]:
    """A list for data that is removed again."""
    if depsgraph.mode == "RENDER":
        raise SheetDevError(
            f"'{obj.name}' cannot be read during a render. Convert it to a mesh for the part to follow."
        )
    made: list[Any] = []
    try:
        yield made
    finally:
        bpy.data.batch_remove(made)
        depsgraph.update()  # Now, while updates are paused, or the removal would set off another reading.


def _converted(obj: bpy.types.Object) -> Arrays:
    try:
        return _arrays(obj.to_mesh())
    finally:
        obj.to_mesh_clear()


def _arrays(mesh: bpy.types.Mesh | None) -> Arrays:
    if mesh is None:
        return Arrays(np.empty((0, 3)), np.empty((0, 2), int), [])
    faces = [list(face.vertices[:]) for face in mesh.polygons]
    return Arrays(values_of(mesh.vertices, "co", 3), values_of(mesh.edges, "vertices", 2, np.int32), faces)
