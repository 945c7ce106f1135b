"""A part's meshes in Blender: its formed surface, its flat pattern and its fold preview, built in bmesh.

Edges carry `bend_angle` (radians, positive toward the inside) and `bend_number`. Faces carry `piece`,
`part` and, since shaders cannot read edges, `panel_angle`: the bend at which the face begins.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import bmesh
import bpy
import numpy as np
from numpy.typing import NDArray

from ...geometry.space import Bools, Floats, Ints, in_3d, transform_points
from ...part.mesh import Mesh, mesh_blank, mesh_formed
from ...part.part import Part
from ...part.piece import Piece
from ...part.surface import join_meshes
from ...part.tree import HingeKind, PanelTree
from ..scene.splines import read_array

_EDGE = np.dtype([("ends", int, 2), ("angle", float), ("number", int), ("is_seam", bool), ("is_sharp", bool)])
"""An edge that lies on a bend or a seam."""


@dataclass(frozen=True)
class _Patch:
    """Faces of one wall, on points of their own."""

    points: Floats
    faces: list[list[int]]
    uvs: Floats
    """(corners, 2): where each corner of each face lies on the pattern."""
    wall: int
    pieces: Ints
    """The number of each face's piece."""
    angles: Floats
    """The bend at which each face begins."""
    edges: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, _EDGE))
    is_smooth: bool = False


def build_surface(obj: bpy.types.Object, part: Part, to_object: Floats) -> None:
    """Show the part as it stands, with one sharp-cornered face for each flat. Its UV map is the pattern."""
    patches = []
    for wall, group in itertools.groupby(part.pieces, lambda piece: piece.wall):
        pieces = list(group)
        meshes = [mesh_formed(piece) for piece in pieces]
        surface = join_meshes(pieces, meshes)
        edges = [_find_edges(piece, mesh, piece.tree.hinges.angles) for piece, mesh in zip(pieces, meshes, strict=True)]
        for of_piece, points in zip(edges, surface.mesh_points, strict=True):
            of_piece["ends"] = points[of_piece["ends"]]
        numbers = np.repeat([piece.number for piece in pieces], [len(mesh.faces) for mesh in meshes])
        angles = np.concatenate(
            [piece.tree.hinges.angles[mesh.face_panels] for piece, mesh in zip(pieces, meshes, strict=True)]
        )
        patches.append(
            _Patch(
                transform_points(surface.points, to_object),
                surface.faces,
                surface.flat_corners,
                wall,
                numbers[surface.sources],
                angles[surface.sources],
                _join(edges),
                pieces[0].is_smooth,
            )
        )
    _rebuild(obj, patches, _extent(part))
    if np.linalg.det(to_object) < 0 and isinstance(obj.data, bpy.types.Mesh):
        obj.data.flip_normals()  # Blender turns a mirrored object's faces round again.


def build_flat(obj: bpy.types.Object, part: Part, mm_per_unit: float) -> None:
    """Show the pattern in the object's XY plane, with its normals up. Only the numbered lines have angles."""
    patches = []
    for piece in part.pieces:
        mesh, angles = mesh_blank(piece.tree, piece.curved_tabs, piece.cutouts), np.zeros(len(piece.tree.panels))
        for bend in piece.bends:
            if bend.panel is not None:
                angles[bend.panel] = math.radians(-bend.angle if bend.is_reverse else bend.angle)
        faces = _face_upward(mesh, piece.tree)
        numbers, edges = np.full(len(faces), piece.number), _find_edges(piece, mesh, angles)
        points, uvs = in_3d(mesh.flat) / mm_per_unit, _corners_of(mesh, faces)
        patches.append(_Patch(points, faces, uvs, piece.wall, numbers, angles[mesh.face_panels], edges))
    _rebuild(obj, patches, _extent(part))


def build_preview(
    obj: bpy.types.Object, meshes: Sequence[Mesh], trees: Sequence[PanelTree], walls: Sequence[int]
) -> None:
    """Give the fold preview a mesh for each piece. Its points are still to be posed."""
    patches = []
    for number, (mesh, tree, wall) in enumerate(zip(meshes, trees, walls, strict=True), 1):
        faces, angles = _face_upward(mesh, tree), tree.hinges.angles[mesh.face_panels]
        patches.append(
            _Patch(in_3d(mesh.flat), faces, _corners_of(mesh, faces), wall, np.full(len(faces), number), angles)
        )
    _rebuild(obj, patches, max(float(mesh.flat.max()) for mesh in meshes))


def _extent(part: Part) -> float:
    return max(float(piece.outline.max()) for piece in part.pieces)


def _face_upward(mesh: Mesh, tree: PanelTree) -> list[list[int]]:
    return [face[::-1] for face in mesh.faces] if tree.inside_up else mesh.faces


def _corners_of(mesh: Mesh, faces: list[list[int]]) -> Floats:
    return mesh.flat[list(itertools.chain.from_iterable(faces))]


def _find_edges(piece: Piece, mesh: Mesh, angles: Floats) -> NDArray[np.void]:
    """Return the edges of a piece's mesh that lie on its bends, whose angles are given by panel, and on its seams."""
    edges, panels = _label_edges(piece, mesh)
    edges = edges.copy()
    edges["angle"][: len(panels)] = angles[panels]
    return edges


@lru_cache(8)  # A plain piece has one mesh for both its surface and its blank.
def _label_edges(piece: Piece, mesh: Mesh) -> tuple[NDArray[np.void], Ints]:
    """Return the edges on bends, still without their angles, and then those on seams; and the panel of each bend."""
    numbers = np.zeros(len(piece.tree.panels), int)
    turning = [bend for bend in piece.bends if bend.panel is not None]
    numbers[np.array([bend.panel for bend in turning], int)] = [bend.number for bend in turning]
    bend_sides, panels = mesh.find_bend_sides(piece.tree)
    seam_sides, seams = mesh.find_seam_sides(piece.straight_seams)
    edges = np.zeros(len(panels) + len(seams), _EDGE)
    on_bends, on_seams = edges[: len(panels)], edges[len(panels) :]
    on_bends["ends"], on_bends["number"] = bend_sides, numbers[panels]
    on_bends["is_sharp"] = piece.tree.hinges.kinds[panels] == HingeKind.BEND
    on_seams["ends"], on_seams["is_seam"] = seam_sides, True
    on_seams["angle"] = np.array([seam.angle or 0.0 for seam in piece.straight_seams])[seams]
    on_seams["is_sharp"] = on_seams["angle"] != 0
    return edges, panels


def _join(edges: Sequence[NDArray[np.void]]) -> NDArray[np.void]:
    return edges[0] if len(edges) == 1 else np.concatenate(edges)  # Joining arrays of records is slow.


def _rebuild(obj: bpy.types.Object, patches: Sequence[_Patch], extent: float) -> None:
    """Replace an object's geometry, keeping its mesh's name and materials. `extent` mm of pattern fill the UV map."""
    mesh = obj.data
    assert isinstance(mesh, bpy.types.Mesh)
    if mesh.users > 1:
        mesh = obj.data = mesh.copy()  # A linked duplicate must not change with it.
    materials = read_array(mesh.polygons, "material_index", 1, np.int32).ravel() if mesh.polygons else np.zeros(0, int)
    built = bmesh.new()
    try:
        for patch in patches:
            vertices = list(map(built.verts.new, patch.points.tolist()))
            for face in patch.faces:
                built.faces.new([vertices[corner] for corner in face])
        built.to_mesh(mesh)
    finally:
        built.free()
    _describe_faces(mesh, patches, extent)
    _describe_edges(mesh, patches)
    if materials.any():
        count = len(mesh.polygons)
        kept = materials if len(materials) == count else np.full(count, np.bincount(materials).argmax())
        mesh.polygons.foreach_set("material_index", kept.astype(np.int32))
    mesh.update()


def _describe_faces(mesh: bpy.types.Mesh, patches: Sequence[_Patch], extent: float) -> None:
    counts = [len(patch.faces) for patch in patches]
    _store(mesh, "piece", "INT", "FACE", np.concatenate([patch.pieces for patch in patches]))
    _store(mesh, "part", "INT", "FACE", np.repeat([patch.wall for patch in patches], counts))
    _store(mesh, "panel_angle", "FLOAT", "FACE", np.concatenate([patch.angles for patch in patches]))
    if any(patch.is_smooth for patch in patches):
        _store(mesh, "sharp_face", "BOOLEAN", "FACE", np.repeat([not patch.is_smooth for patch in patches], counts))
    uvs = (np.concatenate([patch.uvs for patch in patches]) / extent).astype(np.float32)
    mesh.uv_layers.new(name="Pattern", do_init=False).uv.foreach_set("vector", uvs.ravel())


def _describe_edges(mesh: bpy.types.Mesh, patches: Sequence[_Patch]) -> None:
    offsets = np.array([0, *itertools.accumulate(len(patch.points) for patch in patches)])
    wanted = _join([patch.edges for patch in patches])
    ends = wanted["ends"] + offsets[:-1].repeat([len(patch.edges) for patch in patches])[:, None]
    keys, wanted_keys = (
        np.sort(pairs) @ (offsets[-1], 1) for pairs in (read_array(mesh.edges, "vertices", 2, np.int32), ends)
    )
    order = np.argsort(keys)
    found = order[keys.searchsorted(wanted_keys, sorter=order) % len(keys)]
    # A seam in the middle of a flat is no edge of the surface.
    is_there = (keys[found] == wanted_keys) & (wanted["ends"] >= 0).all(axis=1)
    edges = np.zeros(len(keys), _EDGE)
    edges[found[is_there]] = wanted[is_there]
    _store(mesh, "bend_angle", "FLOAT", "EDGE", edges["angle"])
    _store(mesh, "bend_number", "INT", "EDGE", edges["number"])
    if any(patch.is_smooth for patch in patches):
        _store(mesh, "sharp_edge", "BOOLEAN", "EDGE", edges["is_sharp"])
    for edge in np.flatnonzero(edges["is_seam"]).tolist():
        mesh.edges[edge].use_seam = True


def _store(
    mesh: bpy.types.Mesh,
    name: str,
    kind: Literal["INT", "FLOAT", "BOOLEAN"],
    domain: Literal["FACE", "EDGE"],
    values: Floats | Ints | Bools,
) -> None:
    attribute: Any = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
    attribute.data.foreach_set("value", values.astype({"INT": np.int32, "FLOAT": np.float32, "BOOLEAN": bool}[kind]))
