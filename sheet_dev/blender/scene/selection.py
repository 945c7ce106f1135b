"""Reading the user's selection as sources, and selecting the places that a refusal blames."""

import json
from collections.abc import Sequence

import bmesh
import bpy
import numpy as np
from bpy.types import BezierSplinePoint, Depsgraph, Object, SplinePoint

from ...errors import Point
from ...geometry.space import Floats, distance_to_segment, mean_of, norm, size_of, transform_points
from ..common import curve_of, mesh_of, required
from ..stored.store import scene_of
from .meshes import unmodified_arrays
from .placement import world_matrix
from .sources import Source

_ON_POINT_OR_EDGE = 1e-4
"""The fraction of an object's size within which a fault lies on one of its points or edges."""
_ON_FACE_MIDDLE = 1e-5
"""The same for the middle of a face. It is tighter, since such a fault was worked out from that very face."""


def selected_source(obj: Object) -> Source | None:
    """Return the whole object or, in Edit Mode, what is selected in it. Returns None if no loop is selected there."""
    if obj.mode == "EDIT" and obj.type == "CURVE":
        return _selected_splines(obj)
    if obj.mode == "EDIT" and obj.type == "MESH":
        return _selected_loops(obj)
    return Source(obj)


def _selected_splines(obj: Object) -> Source | None:
    splines = curve_of(obj).splines
    chosen = [
        index
        for index, spline in enumerate(splines)
        if any(p.select for p in spline.points) or any(p.select_control_point for p in spline.bezier_points)
    ]
    return Source(obj, json.dumps(chosen), len(splines)) if chosen else None


def _selected_loops(obj: Object) -> Source | None:
    mesh = bmesh.from_edit_mesh(mesh_of(obj))
    mesh.verts.index_update()
    vertices = [vertex for vertex in mesh.verts if vertex.select]
    rim_edges = (edge for edge in mesh.edges if edge.select and sum(face.select for face in edge.link_faces) < 2)
    apexes = (vertex for vertex in vertices if not any(edge.select for edge in vertex.link_edges))
    chosen = [[vertex.index for vertex in edge.verts] for edge in rim_edges]
    chosen += [[apex.index, apex.index] for apex in apexes]
    faces = [[vertex.index for vertex in face.verts] for face in mesh.faces if face.select]
    is_only_faces = faces and all(any(face.select for face in vertex.link_faces) for vertex in vertices)
    if is_only_faces:
        return Source(obj, json.dumps(chosen), len(mesh.verts), json.dumps(faces))
    return Source(obj, json.dumps(chosen), len(mesh.verts)) if chosen else None


def select_faults(objects: Sequence[Object], faults: Sequence[Point], depsgraph: Depsgraph) -> None:
    """In Edit Mode, select the points at these places, or else the ends of the edges through them.

    The places are in the world, in mm. An object that has none of them keeps its selection.
    """
    if not faults:
        return
    for obj in objects:
        if obj.mode == "EDIT" and obj.type == "MESH":
            _select_mesh_faults(obj, faults, depsgraph)
        elif obj.mode == "EDIT" and obj.type == "CURVE":
            _select_curve_faults(obj, faults, depsgraph)


def _select_mesh_faults(obj: Object, faults: Sequence[Point], depsgraph: Depsgraph) -> None:
    mesh = bmesh.from_edit_mesh(mesh_of(obj))
    points = transform_points(np.array([vertex.co[:] for vertex in mesh.verts]), world_matrix(obj, depsgraph))
    edges = [[vertex.index for vertex in edge.verts] for edge in mesh.edges if edge.select]
    if at_fault := _find_points_at_fault(points, edges, faults):
        _deselect_faces_and_edges(mesh)
        mesh.select_mode = {"VERT"}
        scene = required(scene_of(depsgraph).original)
        scene.tool_settings.mesh_select_mode = True, False, False
        for index, vertex in enumerate(mesh.verts):
            vertex.select = index in at_fault
    bmesh.update_edit_mesh(mesh_of(obj))


def _select_curve_faults(obj: Object, faults: Sequence[Point], depsgraph: Depsgraph) -> None:
    controls: list[SplinePoint | BezierSplinePoint] = []
    edges: list[list[int]] = []
    for spline in curve_of(obj).splines:
        first = len(controls)
        controls.extend(spline.points)
        controls.extend(spline.bezier_points)
        edges += [[index, index + 1] for index in range(first, len(controls) - 1)]
        if spline.use_cyclic_u:
            edges.append([len(controls) - 1, first])
    points = transform_points(np.array([control.co[:3] for control in controls]), world_matrix(obj, depsgraph))
    if at_fault := _find_points_at_fault(points, edges, faults):
        for index, control in enumerate(controls):
            if isinstance(control, BezierSplinePoint):
                control.select_control_point = index in at_fault
            else:
                control.select = index in at_fault


def _find_points_at_fault(points: Floats, edges: list[list[int]], faults: Sequence[Point]) -> set[int]:
    """Return the indices of the (n, 3) points at each fault or, if none is there, of the ends of edges through it."""
    pairs, tolerance = np.array(edges, int).reshape(-1, 2), _ON_POINT_OR_EDGE * size_of(points)
    starts, ends = points[pairs[:, 0]], points[pairs[:, 1]]
    found: set[int] = set()
    for fault in map(np.array, faults):
        at_fault = np.flatnonzero(norm(points - fault) <= tolerance)
        if not len(at_fault):
            at_fault = pairs[distance_to_segment(fault, starts, ends) <= tolerance].ravel()
        found.update(at_fault.tolist())
    return found


def select_faces(obj: Object, middles: Sequence[Point], depsgraph: Depsgraph) -> bool:
    """Select the faces whose middles lie at these places, in any mode, and tell whether there were any.

    The places are in the world, in mm.
    """
    if obj.type != "MESH" or not middles or mesh_of(obj).library:
        return False
    arrays = unmodified_arrays(obj)
    points, wanted = transform_points(arrays.points, world_matrix(obj, depsgraph)), np.array(middles)
    tolerance = _ON_FACE_MIDDLE * size_of(points) if len(points) else 0
    at_fault = [k for k, face in enumerate(arrays.faces) if norm(wanted - mean_of(points[face])).min() <= tolerance]
    if not at_fault:
        return False
    mesh = mesh_of(obj)
    if obj.mode == "EDIT":
        select_only_faces(bmesh.from_edit_mesh(mesh), at_fault)
        bmesh.update_edit_mesh(mesh)
    else:
        copy = bmesh.new()
        copy.from_mesh(mesh)
        select_only_faces(copy, at_fault)
        copy.to_mesh(mesh)
        copy.free()
    required(bpy.context.tool_settings).mesh_select_mode = False, False, True
    return True


def select_only_faces(mesh: bmesh.types.BMesh, indices: list[int]) -> None:
    """Select these faces and nothing else."""
    mesh.select_mode = {"FACE"}
    _deselect_faces_and_edges(mesh)
    for vertex in mesh.verts:
        vertex.select = False
    mesh.faces.ensure_lookup_table()
    for index in indices:
        mesh.faces[index].select = True


def _deselect_faces_and_edges(mesh: bmesh.types.BMesh) -> None:
    for face in mesh.faces:
        face.select = False
    for edge in mesh.edges:
        edge.select = False
