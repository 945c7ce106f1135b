"""What the user has selected, as sources; and selecting what is at fault."""

import json
from collections.abc import Sequence
from typing import Any

import bmesh
import bpy
import numpy as np

from ...errors import Point
from ...geometry.space import distance_to_segment, mean_of, norm, size_of, transformed
from .meshes import own_arrays
from .placement import world_matrix
from .sources import Source


def selected_source(obj: bpy.types.Object) -> Source | None:
    """The whole object or, in Edit Mode, what is selected in it."""
    if obj.mode != "EDIT" or obj.type not in ("CURVE", "MESH"):
        return Source(obj)
    data: Any = obj.data
    if obj.type == "CURVE":
        splines = data.splines
        chosen: list[Any] = [
            k
            for k, spline in enumerate(splines)
            if any(p.select for p in spline.points) or any(p.select_control_point for p in spline.bezier_points)
        ]
        return Source(obj, json.dumps(chosen), len(splines)) if chosen else None
    mesh: Any = bmesh.from_edit_mesh(data)
    mesh.verts.index_update()
    rims = (e for e in mesh.edges if e.select and sum(face.select for face in e.link_faces) < 2)
    chosen = [[vertex.index for vertex in edge.verts] for edge in rims]
    chosen += [[v.index] * 2 for v in mesh.verts if v.select and not any(edge.select for edge in v.link_edges)]
    faces = [[vertex.index for vertex in face.verts] for face in mesh.faces if face.select]
    if faces and all(any(face.select for face in v.link_faces) for v in mesh.verts if v.select):
        return Source(obj, json.dumps(chosen), len(mesh.verts), json.dumps(faces))
    return Source(obj, json.dumps(chosen), len(mesh.verts)) if chosen else None


def select_faults(objects: Sequence[Any], faults: Sequence[Point], depsgraph: Any) -> None:
    """In Edit Mode, select the points at these places, or else the ends of the edges through them."""
    for obj in (obj for obj in objects if obj.mode == "EDIT" and obj.type in ("MESH", "CURVE") and faults):
        if obj.type == "MESH":
            mesh: Any = bmesh.from_edit_mesh(obj.data)
            items = list(mesh.verts)
            edges = [[vertex.index for vertex in edge.verts] for edge in mesh.edges if edge.select]
        else:
            items, edges = [], []
            for spline in obj.data.splines:
                run = list(range(len(items), len(items) + len(spline.points) + len(spline.bezier_points)))
                items += [*spline.points, *spline.bezier_points]
                edges += map(list, zip(run, run[1:] + run[: spline.use_cyclic_u], strict=False))
        points = transformed(np.array([item.co[:3] for item in items]), world_matrix(obj, depsgraph))
        pairs, reach = np.array(edges, int).reshape(-1, 2), 1e-4 * size_of(points)
        guilty: set[int] = set()
        for fault in map(np.array, faults):
            on_edges = pairs[distance_to_segment(fault, points[pairs[:, 0]], points[pairs[:, 1]]) <= reach]
            guilty.update(np.flatnonzero(norm(points - fault) <= reach).tolist() or on_edges.ravel().tolist())
        if guilty and obj.type == "MESH":
            for element in (*mesh.faces, *mesh.edges):
                element.select = False
            mesh.select_mode = {"VERT"}
            depsgraph.scene.original.tool_settings.mesh_select_mode = True, False, False
        for k, item in enumerate(items if guilty else ()):
            setattr(item, "select_control_point" if hasattr(item, "handle_left") else "select", k in guilty)
        if obj.type == "MESH":
            bmesh.update_edit_mesh(obj.data)


def select_faces(obj: bpy.types.Object, middles: Sequence[Point], depsgraph: bpy.types.Depsgraph) -> bool:
    """Select the faces whose middles lie at these places, in any mode. Returns whether there were any."""
    mesh: Any = obj.data
    if obj.type != "MESH" or not middles or mesh.library:
        return False
    arrays = own_arrays(obj)
    points, wanted = transformed(arrays.points, world_matrix(obj, depsgraph)), np.array(middles)
    reach = 1e-5 * size_of(points) if len(points) else 0
    guilty = [k for k, face in enumerate(arrays.faces) if norm(wanted - mean_of(points[face])).min() <= reach]
    if not guilty:
        return False
    edited: Any = bmesh.from_edit_mesh(mesh) if obj.mode == "EDIT" else bmesh.new()
    if obj.mode != "EDIT":
        edited.from_mesh(mesh)
    edited.select_mode = {"FACE"}
    for element in (*edited.faces, *edited.edges, *edited.verts):
        element.select = False
    edited.faces.ensure_lookup_table()
    for k in guilty:
        edited.faces[k].select = True
    if obj.mode == "EDIT":
        bmesh.update_edit_mesh(mesh)
    else:
        edited.to_mesh(mesh)
        edited.free()
    settings: Any = bpy.context.tool_settings
    settings.mesh_select_mode = False, False, True
    return True
