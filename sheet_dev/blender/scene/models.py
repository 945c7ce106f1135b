"""Reading a whole mesh as a model to flatten: after its modifiers, in the world, in mm."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bmesh
import bpy
import numpy as np
from bpy.types import BevelModifier, Depsgraph, Mesh, Object

from ...errors import SheetDevError
from ...geometry.model import Model, check_triangle_count
from ...geometry.space import Floats, Ints, norm, transform_points
from ...geometry.tolerances import MAX_COORDINATE
from ...sections.section import float32_noise
from ..common import mesh_of, required
from ..stored.store import exists
from .meshes import evaluate_apart, is_modified, temporary_data
from .placement import evaluated, world_matrix
from .splines import read_array

_FACE_NUMBER, _EDGE_NUMBER = "sheet_dev_face", "sheet_dev_edge"
"""Attributes that number the faces and edges of a copy from 1. Modifiers hand them on, and give 0 to what is new."""


@dataclass(frozen=True, eq=False)
class Traced:
    """A model's faces and edges, each with the one in the object's own mesh that it comes from, or -1."""

    model: Model
    edges: Ints
    """(k, 2), by the model's vertices."""
    corner_edges: Ints
    """The edges round each face in turn. The model's `starts` say where each face begins."""
    own_faces: Ints
    """(faces,)"""
    own_edges: Ints
    """(k,)"""


def read_model(obj: Object | None, depsgraph: Depsgraph) -> Model:
    """Return a mesh object as Object Mode shows it, with its marked seams. Refuse one that cannot be read whole."""
    obj = check_model(obj)
    model = _read_as_shown(obj, depsgraph)
    has_chamfer = any(isinstance(m, BevelModifier) and m.show_viewport and m.segments == 1 for m in obj.modifiers)
    if has_chamfer and len(model.seams):
        return replace(model, seams=_keep_one_seam_to_a_chamfer(trace_model(obj, depsgraph)))
    return model


def _keep_one_seam_to_a_chamfer(traced: Traced) -> Ints:
    """Return a model's seams, with one of each two that Bevel has made of one. Both would cut the chamfer loose.

    The two seams of a rounded edge are taken as one cut when its bend is found.
    """
    model, count = traced.model, len(traced.model.vertices)
    is_seam = np.isin(traced.edges @ [count, 1], model.seams @ [count, 1])
    quads = traced.corner_edges[model.starts[:-1][np.diff(model.starts) == 4, None] + np.arange(4)]
    pairs = np.concatenate([quads[:, ::2], quads[:, 1::2]])
    one, other = traced.own_edges[pairs].T
    is_seam[pairs[is_seam[pairs].all(axis=1) & (one == other) & (one >= 0)].max(axis=1)] = False
    return traced.edges[is_seam]


def _read_as_shown(obj: Object, depsgraph: Depsgraph) -> Model:
    matrix, own = world_matrix(obj, depsgraph), mesh_of(obj)
    if not (own.is_editmode or is_modified(obj)):
        return _make_model(own, matrix, obj.name)
    shown = evaluated(obj, depsgraph)
    if own.is_editmode and _looks_different_in_edit_mode(obj):
        with _evaluated_copy(obj, depsgraph) as mesh:
            return _make_model(mesh, matrix, obj.name)
    _check_no_instances(obj, depsgraph)
    with _mesh_shown_by(shown) as mesh:
        return _make_model(mesh, matrix, obj.name)


def trace_model(obj: Object, depsgraph: Depsgraph) -> Traced:
    """Read a model, and find where in the object's own mesh each of its faces and edges comes from."""
    with _evaluated_copy(obj, depsgraph, is_numbered=True) as mesh:
        return Traced(
            _make_model(mesh, world_matrix(obj, depsgraph), obj.name),
            read_array(mesh.edges, "vertices", 2, np.int32),
            read_array(mesh.loops, "edge_index", 1, np.int32).ravel(),
            _read_numbers(mesh, _FACE_NUMBER, len(mesh.polygons)),
            _read_numbers(mesh, _EDGE_NUMBER, len(mesh.edges)),
        )


def check_model(obj: Object | None) -> Object:
    """Return a part's model. Refuse one that has been deleted, or converted to something else."""
    if obj is None or not exists(obj):
        which = f"The model '{obj.name}'" if obj else "The model"
        raise SheetDevError(f"{which} was deleted. Undo that, or select a mesh and flatten a new part.")
    if obj.type != "MESH":
        raise SheetDevError(f"'{obj.name}' is no longer a mesh. Undo that, or convert it back.")
    return obj


def _looks_different_in_edit_mode(obj: Object) -> bool:
    """Edit Mode shows one shape key alone, and leaves out some modifiers, such as a new Boolean."""
    is_left_out = any(modifier.show_viewport and not modifier.show_in_editmode for modifier in obj.modifiers)
    return is_left_out or bool(mesh_of(obj).shape_keys)


def _check_no_instances(obj: Object, depsgraph: Depsgraph) -> None:
    """Refuse an object whose nodes make instances. They are seen, but are not in its mesh, and would be lost."""
    if not any(modifier.type == "NODES" and modifier.show_viewport for modifier in obj.modifiers):
        return
    for instance in depsgraph.object_instances:
        if instance and instance.is_instance and instance.parent and instance.parent.original == obj:
            raise SheetDevError(
                f"The modifiers of '{obj.name}' make instances, which are no part of its mesh. "
                "Turn on Realize Instances, or add that node."
            )


@contextmanager
def _mesh_shown_by(shown: Object) -> Iterator[Mesh]:
    try:
        yield required(shown.to_mesh())
    finally:
        shown.to_mesh_clear()


@contextmanager
def _evaluated_copy(obj: Object, depsgraph: Depsgraph, is_numbered: bool = False) -> Iterator[Mesh]:
    """Yield the mesh that a copy of the object shows in Object Mode. The object itself is not touched."""
    with temporary_data(obj, depsgraph) as temporary:
        temporary.append(mesh := mesh_of(obj).copy())
        if mesh_of(obj).is_editmode:
            edited = bmesh.from_edit_mesh(mesh_of(obj)).copy()
            edited.to_mesh(mesh)
            edited.free()
        if is_numbered:
            _write_numbers(mesh)
        temporary.append(copy := obj.copy())
        copy.data, copy.hide_viewport = mesh, False
        apart = evaluate_apart(copy, depsgraph, temporary)
        with _mesh_shown_by(copy.evaluated_get(apart)) as shown:
            yield shown


def _write_numbers(mesh: Mesh) -> None:
    mesh.attributes.new(_FACE_NUMBER, "INT", "FACE")
    mesh.attributes.new(_EDGE_NUMBER, "INT", "EDGE")
    for name, count in ((_FACE_NUMBER, len(mesh.polygons)), (_EDGE_NUMBER, len(mesh.edges))):
        attribute = mesh.attributes[name]
        assert isinstance(attribute, bpy.types.IntAttribute)
        attribute.data.foreach_set("value", np.arange(1, count + 1, dtype=np.int32))


def _read_numbers(mesh: Mesh, name: str, count: int) -> Ints:
    attribute = mesh.attributes.get(name)
    if not isinstance(attribute, bpy.types.IntAttribute) or len(attribute.data) != count:
        return np.full(count, -1)  # A modifier has made the mesh afresh.
    return read_array(attribute.data, "value", 1, np.int32).ravel() - 1


def _make_model(mesh: Mesh, matrix: Floats, name: str) -> Model:
    if not mesh.polygons:
        raise SheetDevError(f"'{name}' has no faces. Fill its edges, or press Develop Selection to join its loops.")
    check_triangle_count(len(mesh.loops) - 2 * len(mesh.polygons), f"'{name}'")
    points = read_array(mesh.vertices, "co", 3)
    vertices = transform_points(points, matrix)
    if not np.abs(vertices).max() < MAX_COORDINATE:
        raise SheetDevError(f"'{name}' has a vertex that is nowhere, or too far away. Delete it, or check the scale.")
    corners = read_array(mesh.loops, "vertex_index", 1, np.int32).ravel()
    starts = np.append(read_array(mesh.polygons, "loop_start", 1, np.int32), len(corners))
    is_seam = read_array(mesh.edges, "use_seam", 1, np.bool_).ravel() > 0
    return Model(
        vertices,
        _turn_faces_over(corners, starts) if np.linalg.det(matrix) < 0 else corners,
        starts,
        seams=read_array(mesh.edges, "vertices", 2, np.int32)[is_seam],
        # The points were rounded about the object's origin, which may be farther from them than the world's is.
        rounding=float32_noise(points) * float(norm(matrix[:3, :3].T).max()),
        name=f"'{name}'",
    )


def _turn_faces_over(corners: Ints, starts: Ints) -> Ints:
    """Go round each face the other way, from the same corner. Blender does so for an object that is mirrored."""
    sizes = np.diff(starts)
    firsts = np.repeat(starts[:-1], sizes)
    return corners[firsts + (firsts - np.arange(len(corners))) % np.repeat(sizes, sizes)]
