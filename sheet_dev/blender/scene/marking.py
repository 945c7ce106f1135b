"""Pointing things out on the user's own mesh: selecting faces at fault, and marking edges as seams."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ..common import mesh_of, required
from .models import trace_model
from .selection import select_only_faces


class SelectedFaces(NamedTuple):
    found: int
    """How many of the object's own faces are selected."""
    unfound: int
    """How many of the model's faces come from none, since a modifier made them."""


def select_model_faces(obj: Object, faces: Sequence[int], depsgraph: Depsgraph) -> SelectedFaces:
    """Select those of an object's faces that some faces of its model come from, in any mode.

    If there are none, the selection stays as it is.
    """
    origins = trace_model(obj, depsgraph).own_faces[list(faces)]
    own = np.unique(origins[origins >= 0]).tolist()
    if own:
        with editing(obj) as mesh:
            mesh.faces.ensure_lookup_table()
            for index in own:
                mesh.faces[index].hide_set(False)
            select_only_faces(mesh, own)
        required(bpy.context.tool_settings).mesh_select_mode = False, False, True
    return SelectedFaces(len(own), int((origins < 0).sum()))


def set_seams(obj: Object, edges: Sequence[int], is_seam: bool) -> list[int]:
    """Mark some of an object's edges as seams, or clear them, in any mode. Return those that have changed."""
    with editing(obj) as mesh:
        mesh.edges.ensure_lookup_table()
        changed = [index for index in edges if mesh.edges[index].seam != is_seam]
        for index in changed:
            mesh.edges[index].seam = is_seam
    return changed


@contextmanager
def editing(obj: Object, is_changed: bool = True) -> Iterator[bmesh.types.BMesh]:
    """Yield an object's own mesh as a bmesh, in any mode, and keep what is done to it."""
    data = mesh_of(obj)
    if data.is_editmode:
        yield bmesh.from_edit_mesh(data)
        if is_changed:
            bmesh.update_edit_mesh(data)
        return
    mesh = bmesh.new()
    try:
        mesh.from_mesh(data)
        yield mesh
        if is_changed:
            mesh.to_mesh(data)
            data.update()
    finally:
        mesh.free()
