"""Finding the edges of the user's own mesh that a part's cuts lie along.

A cut is a line on the model. It may span several edges, or be one fine step along a curved one. A tube's seam may also
lie between two of the edges that make it round, and then the nearer one stands for it.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.bvhtree import BVHTree

from ...geometry.graphs import list_members
from ...geometry.space import Floats, Ints, area_vector, cross, dot, norm, unit
from .marking import editing
from .models import Traced, trace_model

_ON_EDGE = 0.01
"""mm by which a cut may miss the edge that it lies along."""
_PARALLEL = math.cos(math.radians(20))
"""A step along a curve is at least this nearly parallel to the edge that it mostly lies on."""
_STEP_SAG = 0.15
"""The fraction of its length by which such a step may leave that edge, as it cuts the corner at a vertex."""
_LEAST_LEFT = 0.05
"""An end of a step that overhangs an edge by less than this fraction of its length is not followed to the next."""
_ROUNDING_TURNS = math.radians(0.2), math.radians(31)
"""An edge whose faces turn by an angle between these is one of those that make a surface round."""
_NUDGE = np.array([0.0011, 0.0017, 0.0023])
"""mm. A seam that is just halfway between two edges is moved by this, so that all of it goes to the same one."""


class CutEdges(NamedTuple):
    edges: list[int]
    """Those of the object's own mesh that the cuts lie along."""
    across_faces: int
    """How many cuts lie along no edge of the model."""
    of_modifiers: int
    """How many lie along edges that a modifier has made."""


def find_cut_edges(obj: Object, cuts: Floats, depsgraph: Depsgraph) -> CutEdges:
    """Find the object's own edges under these (n, 2, 3) lines, which lie on its model."""
    search = _EdgeSearch(trace_model(obj, depsgraph))
    along = [search.follow(*cut) for cut in cuts]
    own = _find_own_edges(obj, search, {edge for edges in along for edge in edges})
    return CutEdges(
        sorted({edge for edge in own.values() if edge >= 0}),
        across_faces=sum(not edges for edges in along),
        of_modifiers=sum(any(own[edge] < 0 for edge in edges) for edges in along),
    )


class _EdgeSearch:
    """Finds the edges of a model that lie along a line."""

    def __init__(self, traced: Traced) -> None:
        model, self.traced = traced.model, traced
        self._middle = model.vertices.mean(axis=0)  # The tree holds float32.
        self._points = model.vertices - self._middle
        self._faces = np.split(model.corners, model.starts[1:-1])
        polygons = [face.tolist() for face in self._faces]
        # The stubs say None.
        self._tree: BVHTree = BVHTree.FromPolygons(self._points.tolist(), polygons)  # type: ignore[assignment]
        self._face_of_corner = np.repeat(np.arange(len(polygons)), np.diff(model.starts))
        self._corners_of_edge = list_members(traced.corner_edges)

    def faces_beside(self, edge: int) -> Ints:
        """Return the faces that have this edge."""
        return self._face_of_corner[self._corners_of_edge[edge]]

    def edges_abreast(self, edge: int) -> list[int]:
        """Return this edge, and then those that face it across the quads on both sides of it."""
        starts, abreast = self.traced.model.starts, [edge]
        for face in self.faces_beside(edge):
            sides = self.traced.corner_edges[starts[face] : starts[face + 1]].tolist()
            abreast += [sides[sides.index(edge) - 2]] if len(sides) == 4 else []
        return abreast

    def follow(self, start: Floats, end: Floats) -> list[int]:
        """Return the edges that make up a cut, or none if any of it runs across a face."""
        start, end = start - self._middle, end - self._middle
        length, way = float(norm(end - start)), unit(end - start)
        edges, left = [], [(0.0, length)]
        while left:
            low, high = left.pop()
            found = self._find_edge(start, way, (low, high), length)
            if found is None:
                return []
            edge, first, last = found
            edges.append(edge)
            least = max(2 * _ON_EDGE, _LEAST_LEFT * min(length, last - first))
            left += [(a, b) for a, b in ((low, first), (last, high)) if b - a > least]
        return edges

    def _find_edge(
        self, start: Floats, way: Floats, span: tuple[float, float], length: float
    ) -> tuple[int, float, float] | None:
        """Return the edge under the middle of a span of a cut, and from where to where along the cut it lies."""
        model, middle = self.traced.model, sum(span) / 2
        _, _, face, depth = self._tree.find_nearest((start + middle * way + _NUDGE).tolist())
        # A cut may lie within a wall, on the surface that Solidify made that from.
        reach = _ON_EDGE + model.rounding + 2 * depth
        fitting = []
        for edge in self.traced.corner_edges[model.starts[face] : model.starts[face + 1]].tolist():
            one, other = self._points[self.traced.edges[edge]] - start
            first, last = sorted((float(one @ way), float(other @ way)))
            edge_length = float(norm(other - one))
            if last - first <= _PARALLEL * edge_length or not first - reach <= middle <= last + reach:
                continue
            ends = np.clip((first, last), *span)[:, None] * way + _NUDGE
            miss = float(norm(cross(ends - one, other - one)).max()) / edge_length
            is_step = length < edge_length - reach and miss <= _STEP_SAG * length
            if miss <= reach or is_step or miss <= self._measure_facets(edge) / edge_length:
                fitting.append((miss, edge, min(first, middle), max(last, middle)))
        return min(fitting)[1:] if fitting else None

    def _measure_facets(self, edge: int) -> float:
        """Return twice the area of the smaller face beside an edge that makes a surface round, and otherwise 0."""
        loops = [self._points[self._faces[face]] for face in self.faces_beside(edge)]
        if len(loops) != 2:
            return 0.0
        areas = np.array([area_vector(loop) for loop in loops])
        turn = math.acos(min(abs(float(dot(*unit(areas)))), 1))
        return 2 * float(norm(areas).min()) if _ROUNDING_TURNS[0] < turn < _ROUNDING_TURNS[1] else 0.0


def _find_own_edges(obj: Object, search: _EdgeSearch, edges: Iterable[int]) -> dict[int, int]:
    """Return the object's own edge that each of these edges of its model comes from, or -1.

    An edge in the middle of a Bevel comes from none. It stands for the edge between the faces on its two sides. So
    does the edge next to it, since a Bevel of an odd number of segments has a strip in its middle.
    """
    own = {edge: int(search.traced.own_edges[edge]) for edge in edges}
    with editing(obj, is_changed=False) as mesh:
        mesh.faces.ensure_lookup_table()
        mesh.edges.index_update()
        for edge in [edge for edge, origin in own.items() if origin < 0]:
            for near in (near for near in search.edges_abreast(edge) if search.traced.own_edges[near] < 0):
                faces = set(search.traced.own_faces[search.faces_beside(near)].tolist()) - {-1}
                sides = [{side.index for side in mesh.faces[face].edges} for face in faces]
                if len(sides) == 2 and len(shared := sides[0] & sides[1]) == 1:
                    own[edge] = shared.pop()
                    break
    return own
