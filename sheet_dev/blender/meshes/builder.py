"""A result as meshes, built in bmesh.

Edges carry `bend_angle` (radians, positive toward the inside) and `bend_number`. Faces carry `piece`,
`part` and, since shaders cannot read edges, `panel_angle`: the bend at which the face begins.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bmesh
import numpy as np

from ...geometry.plane import signed_area
from ...geometry.space import Floats, in_3d
from ...result import Result
from ...unfold.fold import Hinges
from ...unfold.fold_mesh import FoldMesh
from ...unfold.piece import Piece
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

    def face(self, corners: list[Any], uvs: list[Any], numbers: tuple[int, int], angle: float = 0.0) -> Any:
        """`numbers` are those of its piece and its part."""
        face, layer = self.mesh.faces.new(corners), self._uv
        face[self._piece], face[self._part], face[self._panel_angle] = *numbers, angle
        for loop, uv in zip(face.loops, uvs, strict=True):
            loop[layer].uv = uv
        return face

    def ruling(self, ends: list[Any], angle: float, number: int, is_seam: bool) -> Any:
        edge = self.mesh.edges.get(ends)
        edge[self._angle], edge[self._number], edge.seam = angle, number, is_seam
        return edge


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
            surface, count = part.surface, len(part.surface)
            pieces = [piece for piece in result.pieces if piece.part == number]
            vertices = builder.vertices((surface.vertices - origin) / mm_per_unit)
            corners, angles = surface.corners.tolist(), part.bends.angles.tolist()
            for k, (piece, flat) in enumerate(_flat_faces(pieces, count, _extent(result))):
                (p, q), (next_p, next_q) = corners[k : k + 2]
                uvs = {p: flat[0][0], next_p: flat[1][0], next_q: flat[1][1], q: flat[0][1]}
                face = builder.face([vertices[c] for c in uvs], list(uvs.values()), (piece, number), angles[k])
                face.smooth = surface.guides is not None
            numbers = {int(p.places[bend.station]) % count: bend.number for p in pieces for bend in p.bends}
            seams = {place % count for piece in pieces for place in piece.places[piece.seams].tolist()}
            for k, is_sharp in enumerate(part.bends.is_sharp.tolist()):
                edge = builder.ruling([vertices[c] for c in corners[k]], angles[k], numbers.get(k, 0), k in seams)
                edge.smooth = not is_sharp


def _flat_faces(pieces: list[Piece], count: int, extent: float) -> list[tuple[int, Any]]:
    """For each face, a piece that holds it and the flat ends of the rulings before and after it."""
    # A face that is cut away, as at an airfoil's tail, lies on the seam.
    faces = [(0.0, pieces[0].number, (pieces[0].flat[[0, 0]] / extent).tolist())] * count
    for piece in pieces:
        starts, shares = piece.places[:-1], np.diff(piece.places)
        across = np.diff(piece.flat, axis=0) / shares[:, None, None]
        before = piece.flat[:-1] - across * (starts % 1)[:, None, None]
        whole = (np.stack([before, before + across], axis=1) / extent).tolist()
        for face, share, flat in zip((starts.astype(int) % count).tolist(), shares.tolist(), whole, strict=True):
            if share > faces[face][0]:
                faces[face] = share, piece.number, flat
    return [(piece, flat) for _, piece, flat in faces]


def build_flat(obj: Any, result: Result, mm_per_unit: float) -> None:
    """The pattern in the object's XY plane, with its normals up."""
    extent = _extent(result)
    with _rebuilding(obj) as builder:
        for piece in result.pieces:
            vertices, uvs = builder.vertices(in_3d(piece.points) / mm_per_unit), (piece.points / extent).tolist()
            bends = {b.station: (math.radians(-b.angle if b.is_reverse else b.angle), b.number) for b in piece.bends}
            numbers, seams = (piece.number, piece.part), piece.seams
            for k, panel in piece.panels.items():
                panel = panel[::-1] if piece.inside_up else panel
                builder.face([vertices[c] for c in panel], [uvs[c] for c in panel], numbers, bends.get(k, (0, 0))[0])
            for k in (*bends, *seams):
                builder.ruling([vertices[end] for end in piece.stations[k]], *bends.get(k, (0.0, 0)), k in seams)
        for piece in result.pieces:  # After every panel, so that the panels' vertices come first.
            for tab in piece.tabs:
                tab = tab if piece.inside_up else tab[::-1]
                corners = builder.vertices(in_3d(tab) / mm_per_unit)
                builder.face(corners, (tab / extent).tolist(), (piece.number, piece.part))


def build_preview(obj: Any, meshes: Sequence[FoldMesh], hinges: Sequence[Hinges], parts: Sequence[int]) -> None:
    """A mesh for each piece, still to be posed."""
    extent = max(float(mesh.points.max()) for mesh in meshes)
    with _rebuilding(obj) as builder:
        for number, (mesh, own, part) in enumerate(zip(meshes, hinges, parts, strict=True), 1):
            vertices, uvs = builder.vertices(in_3d(mesh.points)), (mesh.points / extent).tolist()
            for face in mesh.faces:
                face = face if signed_area(mesh.points[face]) > 0 else face[::-1]
                angle = float(own.angles[mesh.panels[face].min()])
                builder.face([vertices[c] for c in face], [uvs[c] for c in face], (number, part), angle)
