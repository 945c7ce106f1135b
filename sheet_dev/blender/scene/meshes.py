"""Reading the points, edges and faces of an object as arrays, in its local space and in scene units."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bmesh
import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Mesh, NodesModifier, NodeSocketObject, NodeTree, Object

from ...errors import SheetDevError
from ...geometry.space import Floats, Ints
from ..common import curve_of, mesh_of, required
from .placement import evaluated
from .splines import read_array

_BAND_EXTRUSION = 1e-3
"""Scene units. Any extrusion will do, since only the middle of the band is kept."""


@dataclass(frozen=True, eq=False)
class Arrays:
    """A mesh as plain data. Two are equal if their contents are, so that what is made from one can be cached."""

    points: Floats
    """(n, 3)"""
    edges: Ints
    """(m, 2) indices of points."""
    faces: list[list[int]]

    def __hash__(self) -> int:
        return hash(self.points.tobytes())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Arrays)
            and self.points.tobytes() == other.points.tobytes()
            and self.edges.tobytes() == other.edges.tobytes()
            and self.faces == other.faces
        )

    @property
    def face_edges(self) -> Ints:
        """Every face's edges, as pairs of vertices."""
        pairs = [(face[k - 1], vertex) for face in self.faces for k, vertex in enumerate(face)]
        return np.array(pairs, int).reshape(-1, 2)


def is_modified(obj: Object) -> bool:
    """Tell whether modifiers or shape keys may make an object look different from its data."""
    return any(modifier.show_viewport for modifier in obj.modifiers) or bool(getattr(obj.data, "shape_keys", None))


def unmodified_points(obj: Object) -> Floats:
    """Return the (n, 3) vertices of a mesh before its modifiers, in any mode."""
    return unmodified_arrays(obj).points if obj.mode == "EDIT" else read_array(mesh_of(obj).vertices, "co", 3)


def unmodified_arrays(obj: Object) -> Arrays:
    """Return a mesh as it is before its modifiers, in any mode."""
    if obj.mode != "EDIT":
        return _read_mesh(mesh_of(obj))
    edited = bmesh.from_edit_mesh(mesh_of(obj))
    edited.verts.index_update()
    points = np.array([vertex.co for vertex in edited.verts], float).reshape(-1, 3)
    edges = [[vertex.index for vertex in edge.verts] for edge in edited.edges]
    faces = [[vertex.index for vertex in face.verts] for face in edited.faces]
    return Arrays(points, np.array(edges, int).reshape(-1, 2), faces)


def shown_arrays(obj: Object, depsgraph: Depsgraph) -> Arrays:
    """Return any object as the viewport shows it, after its modifiers. Refuses one that Blender does not evaluate."""
    if obj.type == "MESH" and not is_modified(obj):
        return unmodified_arrays(obj)
    shown = evaluated(obj, depsgraph)
    if obj.type == "CURVES":
        return _read_node_curves(obj, depsgraph)
    arrays = _read_as_mesh(shown)
    if not len(arrays.points) and any(modifier.type == "NODES" for modifier in obj.modifiers):
        return _read_node_curves(obj, depsgraph)
    return arrays


def outline_arrays(obj: Object, depsgraph: Depsgraph) -> Arrays:
    """Return the line that a curve or text is drawn along, with its offset. Refuses one that is in Edit Mode.

    Blender offsets only what has faces. So a copy is extruded into a plain band, and this is the band's middle:

        1---3---5
        + - + - +
        0---2---4
    """
    if obj.mode == "EDIT":
        raise SheetDevError(f"'{obj.name}' has an offset, and cannot be read while it is edited. Go to Object Mode.")
    with temporary_data(obj, depsgraph) as temporary:
        temporary.append(curve := curve_of(obj).copy())
        curve.extrude, curve.bevel_depth, curve.bevel_object = _BAND_EXTRUSION, 0, None
        # The stubs list only the modes of a 3D curve.
        curve.fill_mode = "FULL" if curve.dimensions == "3D" else "NONE"  # type: ignore[assignment]
        temporary.append(extruded := bpy.data.objects.new("Sheet Dev Outline", curve))
        band = _read_as_mesh(extruded)
    lower_edges = band.edges[(band.edges % 2 == 0).all(axis=1)]
    return Arrays(band.points.reshape(-1, 2, 3).mean(axis=1), lower_edges // 2, [])


def _read_node_curves(obj: Object, depsgraph: Depsgraph) -> Arrays:
    """Read the curves that Geometry Nodes make. Python cannot get at them, but other nodes can turn them into edges."""
    with temporary_data(obj, depsgraph) as temporary:
        # The stubs list no kinds of tree.
        tree = bpy.data.node_groups.new("Sheet Dev Edges", "GeometryNodeTree")  # type: ignore[arg-type]
        temporary.append(tree)
        _wire_curves_to_edges(tree, obj)
        temporary.append(mesh := bpy.data.meshes.new("Sheet Dev Edges"))
        temporary.append(host := bpy.data.objects.new("Sheet Dev Edges", mesh))
        modifier = host.modifiers.new("Edges", "NODES")
        assert isinstance(modifier, NodesModifier)
        modifier.node_group = tree
        return _read_as_mesh(host.evaluated_get(evaluate_apart(host, depsgraph, temporary)))


def evaluate_apart(obj: Object, depsgraph: Depsgraph, temporary: list[ID]) -> Depsgraph:
    """Evaluate a temporary object in a temporary scene, at the present frame, and return that scene's graph."""
    temporary.append(scene := bpy.data.scenes.new("Sheet Dev"))
    scene.frame_current = depsgraph.scene.frame_current if depsgraph.scene else 1
    scene.collection.objects.link(obj)
    scene.view_layers[0].update()
    return required(scene.view_layers[0].depsgraph)


def _wire_curves_to_edges(tree: NodeTree, obj: Object) -> None:
    required(tree.interface).new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = "GeometryNodeObjectInfo", "GeometryNodeRealizeInstances", "GeometryNodeCurveToMesh", "NodeGroupOutput"
    source, realize, convert, output = map(tree.nodes.new, kinds)
    object_socket = source.inputs["Object"]
    assert isinstance(object_socket, NodeSocketObject)
    object_socket.default_value = obj
    tree.links.new(source.outputs["Geometry"], realize.inputs[0])
    tree.links.new(realize.outputs[0], convert.inputs[0])
    tree.links.new(convert.outputs[0], output.inputs[0])


@contextmanager
def temporary_data(obj: Object, depsgraph: Depsgraph) -> Iterator[list[ID]]:
    """Yield a list for the data that reading an object needs, and remove all that is in it afterwards."""
    if depsgraph.mode == "RENDER":
        raise SheetDevError(
            f"'{obj.name}' cannot be read during a render. Convert it to a mesh for the part to follow."
        )
    temporary: list[ID] = []
    try:
        yield temporary
    finally:
        bpy.data.batch_remove(temporary)
        depsgraph.update()  # Now, while updates are paused, or the removal would set off another reading.


def _read_as_mesh(obj: Object) -> Arrays:
    try:
        return _read_mesh(obj.to_mesh())
    finally:
        obj.to_mesh_clear()


def _read_mesh(mesh: Mesh | None) -> Arrays:
    if mesh is None:
        return Arrays(np.empty((0, 3)), np.empty((0, 2), int), [])
    faces = [list(face.vertices[:]) for face in mesh.polygons]
    return Arrays(read_array(mesh.vertices, "co", 3), read_array(mesh.edges, "vertices", 2, np.int32), faces)
