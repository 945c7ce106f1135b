"""Pointing things out on the user's own mesh: selecting faces at fault, and marking cuts as seams.

Faults and cuts are found on the model, which is the mesh after its modifiers. So each is first traced back.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.kdtree import KDTree

from ...geometry.graphs import label_groups, list_members
from ...geometry.space import Bools, Floats, distance_to_segment, norm
from ..common import mesh_of, required
from .models import Traced, trace_model
from .selection import select_only_faces

_ON_CUT = 0.01
"""mm by which a vertex may miss a cut that runs through it. Mending may have welded it to one that near."""
_MOST_OF_CUT = 0.99
"""The fraction of a cut's length that edges must cover, for it to count as lying along them."""


class SelectedFaces(NamedTuple):
    count: int
    """How many of the object's own faces are selected."""
    unfound: int
    """How many of the model's faces come from none, since a modifier made them."""


class CutEdges(NamedTuple):
    edges: list[int]
    """Those of the object's own mesh that the cuts lie along."""
    across_faces: int
    """How many cuts lie along no edge of the model."""
    of_modifiers: int
    """How many lie along edges that a modifier has made."""


def select_model_faces(obj: Object, faces: Sequence[int], depsgraph: Depsgraph) -> SelectedFaces:
    """Select those of an object's faces that some faces of its model come from, in any mode.

    If there are none, the selection stays as it is.
    """
    origins = trace_model(obj, depsgraph).own_faces[list(faces)]
    own = np.unique(origins[origins >= 0]).tolist()
    if own:
        with _editing(obj) as mesh:
            mesh.faces.ensure_lookup_table()
            for index in own:
                mesh.faces[index].hide_set(False)
            select_only_faces(mesh, own)
        required(bpy.context.tool_settings).mesh_select_mode = False, False, True
    return SelectedFaces(len(own), int((origins < 0).sum()))


def find_cut_edges(obj: Object, cuts: Floats, depsgraph: Depsgraph) -> CutEdges:
    """Find the object's own edges under these (n, 2, 3) lines, which lie on its model."""
    traced = trace_model(obj, depsgraph)
    along = list(_find_edges_along(traced, cuts))
    own = _find_own_edges(obj, traced, [edge for edges in along for edge in edges])
    return CutEdges(
        sorted({edge for edge in own.values() if edge >= 0}),
        across_faces=sum(not edges for edges in along),
        of_modifiers=sum(any(own[edge] < 0 for edge in edges) for edges in along),
    )


def set_seams(obj: Object, edges: Sequence[int], is_seam: bool) -> list[int]:
    """Mark some of an object's edges as seams, or clear them, in any mode. Return those that have changed."""
    with _editing(obj) as mesh:
        mesh.edges.ensure_lookup_table()
        changed = [index for index in edges if mesh.edges[index].seam != is_seam]
        for index in changed:
            mesh.edges[index].seam = is_seam
    return changed


@contextmanager
def _editing(obj: Object, is_changed: bool = True) -> Iterator[bmesh.types.BMesh]:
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


def _find_edges_along(traced: Traced, cuts: Floats) -> Iterator[list[int]]:
    """Yield for each cut the model's edges that make it up, or none if it runs across a face."""
    points, tree = traced.model.vertices, KDTree(len(traced.model.vertices))
    middle = points.mean(axis=0)  # The tree holds float32.
    for index, point in enumerate((points - middle).tolist()):
        tree.insert(point, index)
    tree.balance()
    reach = _ON_CUT + traced.model.rounding
    edges_from = defaultdict(list)
    for edge, (first, second) in enumerate(traced.edges.tolist()):
        edges_from[first].append((edge, second))
    is_vertex = np.array([tree.find(end)[2] <= reach for end in (cuts - middle).reshape(-1, 3).tolist()], bool)
    for start, end in _join_steps(cuts, is_vertex):
        length = float(norm(end - start))
        found = tree.find_range(((start + end) / 2 - middle).tolist(), length / 2 + reach)
        near = np.array([index for _, index, _ in found], int)
        on_cut = set(near[distance_to_segment(points[near], start, end) <= reach].tolist())
        edges = [edge for first in on_cut for edge, second in edges_from[first] if second in on_cut]
        covered = norm(np.diff(points[traced.edges[edges]], axis=1)).sum()
        yield edges if covered >= _MOST_OF_CUT * length else []


def _join_steps(cuts: Floats, is_vertex: Bools) -> Iterator[Floats]:
    """Yield the cuts as (2, 3) lines from vertex to vertex. `is_vertex` tells of each end in turn.

    A cut along a curved edge comes in fine steps, which follow the true curve between the mesh's vertices:

        o--.--.--o--.--.--o    ->    o--------o--------o
    """
    ends = cuts.reshape(-1, 3)
    loose = np.flatnonzero(~is_vertex)
    _, firsts, same = np.unique(np.round(ends[loose] / _ON_CUT), axis=0, return_index=True, return_inverse=True)
    for steps in list_members(label_groups(len(cuts), loose // 2, loose[firsts[same.ravel()]] // 2)):
        vertices = [end for cut in steps for end in (2 * cut, 2 * cut + 1) if is_vertex[end]]
        yield from [ends[vertices]] if len(vertices) == 2 else cuts[steps]


def _find_own_edges(obj: Object, traced: Traced, edges: Sequence[int]) -> dict[int, int]:
    """Return the object's own edge that each of these edges of its model comes from, or -1.

    An edge in the middle of a Bevel comes from none. It stands for the edge between the faces on its two sides.
    """
    own = {edge: int(traced.own_edges[edge]) for edge in edges}
    if not (new := [edge for edge, origin in own.items() if origin < 0]):
        return own
    model = traced.model
    face_at = np.repeat(traced.own_faces, np.diff(model.starts))
    with _editing(obj, is_changed=False) as mesh:
        mesh.faces.ensure_lookup_table()
        mesh.edges.index_update()
        for edge in new:
            first, second = (set(face_at[model.corners == vertex].tolist()) for vertex in traced.edges[edge])
            sides = [{side.index for side in mesh.faces[face].edges} for face in first & second if face >= 0]
            if len(sides) == 2 and len(shared := sides[0] & sides[1]) == 1:
                own[edge] = shared.pop()
    return own
