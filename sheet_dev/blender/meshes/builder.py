"""A result as meshes, built in bmesh.

Edges carry `bend_angle` (radians, positive toward the inside) and `bend_number`. Faces carry `piece`,
`part` and, since shaders cannot read edges, `panel_angle`: the bend at which the face begins.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bmesh
import numpy as np

from ...geometry.space import Floats, in_3d
from ...result import Result
from ...unfold.pattern import Piece
from ..scene.splines import values_of


class _Builder:
    def __init__(self) -> None:
        self.mesh: Any = bmesh.new()
        edges, faces = self.mesh.edges.layers, self.mesh.faces.layers
        self._angle, self._number = edges.float.new("bend_angle"), edges.int.new("bend_number")
        self._piece, self._part = faces.int.new("piece"), faces.int.new("part")
        self._panel_angle = faces.float.new("panel_angle")
        self._uv = self.mesh.loops.layers.uv.new("Pattern")

    def vertices(self, points: Floats) -> list[Any]:
        return [self.mesh.verts.new(point) for point in points.tolist()]

    def face(self, corners: list[Any], uvs: list[Any], piece: Piece, angle: float = 0.0) -> None:
        face = self.mesh.faces.new(corners)
        face[self._piece], face[self._part], face[self._panel_angle] = piece.number, piece.part, angle
        for loop, uv in zip(face.loops, uvs, strict=True):
            loop[self._uv].uv = uv

    def ruling(self, ends: list[Any], angle: float, number: int, is_seam: bool) -> None:
        edge = self.mesh.edges.get(ends)
        edge[self._angle], edge[self._number], edge.seam = angle, number, is_seam


@contextmanager
def _rebuilding(obj: Any) -> Iterator[_Builder]:
    """Replace an object's geometry, keeping its mesh's name and materials."""
    builder = _Builder()
    try:
        yield builder
        if obj.data.users > 1:
            obj.data = obj.data.copy()  # A linked duplicate must not change with it.
        materials = values_of(obj.data.polygons, "material_index", 1, np.int32).ravel()
        builder.mesh.normal_update()
        builder.mesh.to_mesh(obj.data)
        if materials.any():
            count = len(obj.data.polygons)
            kept = materials if len(materials) == count else np.full(count, np.bincount(materials).argmax())
            obj.data.polygons.foreach_set("material_index", kept.astype(np.int32))
        obj.data.update()
    finally:
        builder.mesh.free()


def _extent(result: Result) -> float:
    return max(float((piece.corner + piece.size).max()) for piece in result.pieces)


def build_surface(obj: Any, result: Result, origin: Floats, mm_per_unit: float) -> None:
    """The connector's faces, whole. In the UV map, one that a seam splits lies with its larger part."""
    with _rebuilding(obj) as builder:
        for number, part in enumerate(result.parts, 1):
            surface = part.surface
            pieces = [piece for piece in result.pieces if piece.part == number]
            vertices = builder.vertices((surface.vertices - origin) / mm_per_unit)
            corners, angles = surface.corners.tolist(), (surface.angles * surface.is_bend).tolist()
            for k, (piece, flat) in sorted(_flat_faces(pieces, len(surface), _extent(result)).items()):
                uvs = {corners[k + step][rim]: flat[step][rim] for step, rim in ((0, 0), (1, 0), (1, 1), (0, 1))}
                builder.face([vertices[corner] for corner in uvs], list(uvs.values()), piece, angles[k])
            numbers = {int(p.places[bend.station]) % len(surface): bend.number for p in pieces for bend in p.bends}
            seams = {piece.places[0] % len(surface) for piece in pieces}
            for k, angle in enumerate(angles):
                builder.ruling([vertices[corner] for corner in corners[k]], angle, numbers.get(k, 0), k in seams)


def _flat_faces(pieces: list[Piece], count: int, extent: float) -> dict[int, tuple[Piece, Any]]:
    """For each face, a piece that holds it and the flat ends of the rulings before and after it."""
    faces: dict[int, tuple[float, Piece, Any]] = {}
    for piece in pieces:
        starts, shares = piece.places[:-1], np.diff(piece.places)
        across = np.diff(piece.flat, axis=0) / shares[:, None, None]
        before = piece.flat[:-1] - across * (starts % 1)[:, None, None]
        whole = (np.stack([before, before + across], axis=1) / extent).tolist()
        for face, share, flat in zip((starts.astype(int) % count).tolist(), shares.tolist(), whole, strict=True):
            if face not in faces or share > faces[face][0]:
                faces[face] = share, piece, flat
    return {face: (piece, flat) for face, (_, piece, flat) in faces.items()}


def station_vertices(formed: Floats) -> tuple[Any, Any]:
    """For (stations, 2, 3) points: which are new vertices, and each one's vertex index."""
    is_new = np.ones(formed.shape[:2], bool)
    is_new[1:] = (np.diff(formed, axis=0) != 0).any(axis=2)
    return is_new, np.maximum.accumulate(np.where(is_new, np.cumsum(is_new).reshape(-1, 2) - 1, 0), axis=0)


def build_flat(obj: Any, result: Result, mm_per_unit: float) -> None:
    """The pattern in the object's XY plane, with its normals up."""
    extent = _extent(result)
    with _rebuilding(obj) as builder:
        for piece in result.pieces:
            is_new, index = station_vertices(piece.formed)
            vertices = builder.vertices(in_3d(piece.flat[is_new]) / mm_per_unit)
            index, uvs = index.tolist(), (piece.flat / extent).tolist()
            bends = {b.station: (math.radians(-b.angle if b.is_reverse else b.angle), b.number) for b in piece.bends}
            for k, panel in enumerate(piece.panels):
                panel = panel[::-1] if piece.inside_up else panel
                corners = [vertices[index[station][rim]] for station, rim in panel]
                builder.face(corners, [uvs[station][rim] for station, rim in panel], piece, bends.get(k, (0, 0))[0])
            for k, ends in enumerate(index):
                builder.ruling([vertices[end] for end in ends], *bends.get(k, (0.0, 0)), k in (0, len(index) - 1))
        for piece in result.pieces:  # After every panel, so that the panels' vertices come first.
            for tab in piece.tabs:
                tab = tab if piece.inside_up else tab[::-1]
                builder.face(builder.vertices(in_3d(tab) / mm_per_unit), (tab / extent).tolist(), piece)


def copy_panels(flat: Any, target: Any, vertex_count: int) -> None:
    """The flat mesh without its allowances."""
    mesh: Any = bmesh.new()
    mesh.from_mesh(flat.data)
    bmesh.ops.delete(mesh, geom=list(mesh.verts)[vertex_count:])
    mesh.to_mesh(target.data)
    mesh.free()
