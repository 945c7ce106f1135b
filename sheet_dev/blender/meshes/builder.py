"""A result as meshes, built in bmesh.

Edges carry `bend_angle` (radians, positive toward the inside) and `bend_number`. Faces carry `piece`,
`part` and, since shaders cannot read edges, `panel_angle`: the bend at which the face begins.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import bmesh
import bpy
import numpy as np

from ...geometry.plane import signed_area
from ...geometry.space import Bools, Floats, Ints, affine, in_3d, transformed
from ...part.fold import Hinges
from ...part.formed import formed_piece
from ...part.mesh import FoldMesh
from ...part.piece import Piece
from ...pipeline.result import Result
from ..scene.splines import values_of


@dataclass(frozen=True)
class _Rulings:
    ends: Ints = field(default_factory=lambda: np.empty((0, 2), int))
    angles: Floats | float = 0.0
    numbers: Ints | int = 0
    is_seam: Bools | bool = False
    is_sharp: Bools | bool = False


@dataclass(frozen=True)
class _Patch:
    """Faces of one part on points of their own. A single number stands for all of them."""

    points: Floats
    faces: list[list[int]]
    uvs: Floats
    """(corners, 2): for each corner of each face."""
    pieces: Ints | int
    part: int
    angles: Floats | float = 0.0
    rulings: _Rulings = _Rulings()
    is_smooth: bool = False


def _rebuild(obj: bpy.types.Object, patches: Sequence[_Patch]) -> None:
    """Replace an object's geometry, keeping its mesh's name and materials."""
    mesh = obj.data
    assert isinstance(mesh, bpy.types.Mesh)
    if mesh.users > 1:
        mesh = obj.data = mesh.copy()  # A linked duplicate must not change with it.
    materials = values_of(mesh.polygons, "material_index", 1, np.int32).ravel() if mesh.polygons else np.zeros(0, int)
    built = bmesh.new()
    try:
        for patch in patches:
            vertices = list(map(built.verts.new, patch.points.tolist()))
            for face in patch.faces:
                built.faces.new([vertices[corner] for corner in face])
        built.to_mesh(mesh)
    finally:
        built.free()
    _describe_faces(mesh, patches)
    _describe_edges(mesh, patches)
    if materials.any():
        count = len(mesh.polygons)
        kept = materials if len(materials) == count else np.full(count, np.bincount(materials).argmax())
        mesh.polygons.foreach_set("material_index", kept.astype(np.int32))
    mesh.update()


def _describe_faces(mesh: bpy.types.Mesh, patches: Sequence[_Patch]) -> None:
    def gathered(key: str) -> Floats:
        return np.concatenate([np.full(len(patch.faces), getattr(patch, key)) for patch in patches])

    _store(mesh, "piece", "INT", "FACE", gathered("pieces"))
    _store(mesh, "part", "INT", "FACE", gathered("part"))
    _store(mesh, "panel_angle", "FLOAT", "FACE", gathered("angles"))
    if any(patch.is_smooth for patch in patches):
        _store(mesh, "sharp_face", "BOOLEAN", "FACE", gathered("is_smooth") == 0)
    uvs = np.concatenate([patch.uvs for patch in patches]).astype(np.float32)
    mesh.uv_layers.new(name="Pattern", do_init=False).uv.foreach_set("vector", uvs.ravel())


def _describe_edges(mesh: bpy.types.Mesh, patches: Sequence[_Patch]) -> None:
    firsts = np.cumsum([0, *(len(patch.points) for patch in patches)])
    ends = np.concatenate([patch.rulings.ends + first for patch, first in zip(patches, firsts, strict=False)])
    own, wanted = (np.sort(pairs) @ (firsts[-1], 1) for pairs in (values_of(mesh.edges, "vertices", 2, np.int32), ends))
    order = np.argsort(own)
    edges = order[np.searchsorted(own, wanted, sorter=order)]

    def spread(key: str) -> Floats:
        values = np.zeros(len(own))
        values[edges] = np.concatenate([np.full(len(p.rulings.ends), getattr(p.rulings, key)) for p in patches])
        return values

    _store(mesh, "bend_angle", "FLOAT", "EDGE", spread("angles"))
    _store(mesh, "bend_number", "INT", "EDGE", spread("numbers"))
    if any(patch.is_smooth for patch in patches):
        _store(mesh, "sharp_edge", "BOOLEAN", "EDGE", spread("is_sharp"))
    for edge in np.flatnonzero(spread("is_seam")).tolist():
        mesh.edges[edge].use_seam = True


def _store(mesh: bpy.types.Mesh, name: str, kind: Any, domain: Any, values: Any) -> None:
    attribute: Any = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
    attribute.data.foreach_set("value", values.astype({"INT": np.int32, "FLOAT": np.float32, "BOOLEAN": bool}[kind]))


def _extent(result: Result) -> float:
    return max(float(piece.outline.max()) for piece in result.pieces)


def _corners(faces: list[list[int]]) -> list[int]:
    return list(itertools.chain.from_iterable(faces))


def build_surface(obj: bpy.types.Object, result: Result, to_object: Floats) -> None:
    """The connector's faces, whole. In the UV map, one that a seam splits lies with its larger part."""
    patches = []
    for number, part in enumerate(result.parts, 1):
        surface, count, angles = part.surface, len(part.surface), part.bends.angles
        pieces = [piece for piece in result.pieces if piece.part == number]
        if any(piece.is_shaped for piece in pieces):
            patches += [_shaped(piece, _extent(result), to_object) for piece in pieces]
            continue
        numbers, is_seam = np.zeros(count, int), np.zeros(count, bool)
        for piece in pieces:
            numbers[piece.places[piece.bend_stations].astype(int) % count] = [bend.number for bend in piece.bends]
            is_seam[[int(place) % count for place in piece.places[piece.seams] if place % 1 == 0]] = True
        is_smooth = surface.guides is not None
        rulings = _Rulings(surface.corners[:-1], angles, numbers, is_seam, part.bends.is_sharp)
        owners, flat = _flat_faces(pieces, count)
        is_corner = np.insert(surface.advances, [0, 1], True, axis=1)
        uvs = flat[:, [0, 1, 1, 0], [0, 0, 1, 1]][is_corner] / _extent(result)
        points = transformed(surface.vertices, to_object)
        patches.append(_Patch(points, surface.faces, uvs, owners, number, angles, rulings, is_smooth))
    _rebuild(obj, patches)
    if np.linalg.det(to_object) < 0 and isinstance(obj.data, bpy.types.Mesh):
        obj.data.flip_normals()  # Blender turns a mirrored object's faces round again.


def _shaped(piece: Piece, extent: float, to_object: Floats, is_flat: bool = False) -> _Patch:
    """A piece with holes, cut ends or folds."""
    formed = formed_piece(piece, with_allowances=is_flat)
    stations = [*piece.bend_stations, *piece.seams]
    edges, line = formed.edges_along(np.concatenate([piece.flat[stations], piece.fold_lines]))
    own = [*piece.bends, *[None] * len(piece.seams), *piece.folds]
    angles = np.radians([bend.angle * (-1 if bend.is_reverse else 1) if bend else 0 for bend in own])[line]
    numbers = np.array([bend.number if bend else 0 for bend in own], int)[line]
    is_sharp = np.array([not (bend and bend.is_guide) for bend in own], bool)[line]
    faces = [face[:: -1 if is_flat and piece.inside_up else 1] for face in formed.faces]
    return _Patch(
        transformed(in_3d(formed.flat) if is_flat else formed.points, to_object),
        faces,
        formed.flat[_corners(faces)] / extent,
        piece.number,
        piece.part,
        piece.hinges.angles[formed.panels],
        _Rulings(edges, angles, numbers, numbers == 0, is_sharp),
        piece.is_smooth and not is_flat,
    )


def _flat_faces(pieces: list[Piece], count: int) -> tuple[Ints, Floats]:
    """For each face, a piece that holds it and the flat ends of the rulings before and after it."""
    # A face that is cut away, as at an airfoil's tail, lies on the seam.
    owners, flat = np.full(count, pieces[0].number), np.tile(pieces[0].flat[0], (count, 2, 1, 1))
    held = np.zeros(count)
    for piece in pieces:
        starts, fractions = piece.places[:-1], np.diff(piece.places)
        across = np.diff(piece.flat, axis=0) / fractions[:, None, None]
        before = piece.flat[:-1] - across * (starts % 1)[:, None, None]
        faces = starts.astype(int) % count
        order = np.argsort(fractions, kind="stable")
        own = order[fractions[order] > held[faces[order]]]
        owners[faces[own]], held[faces[own]] = piece.number, fractions[own]
        flat[faces[own]] = np.stack([before, before + across], axis=1)[own]
    return owners, flat


def build_flat(obj: bpy.types.Object, result: Result, mm_per_unit: float) -> None:
    """The pattern in the object's XY plane, with its normals up."""
    extent, blanks, tabs = _extent(result), [], []
    for piece in result.pieces:
        if piece.is_shaped:
            blanks.append(_shaped(piece, extent, affine(1 / mm_per_unit), is_flat=True))
            continue
        way, panels, count = -1 if piece.inside_up else 1, piece.panels, len(piece.stations)
        angles, numbers = np.zeros(count), np.zeros(count, int)
        angles[piece.bend_stations] = np.radians([-b.angle if b.is_reverse else b.angle for b in piece.bends])
        numbers[piece.bend_stations] = [bend.number for bend in piece.bends]
        lines = piece.bend_stations + piece.seams
        rulings = _Rulings(piece.stations[lines], angles[lines], numbers[lines], numbers[lines] == 0)
        faces = [panel[::way] for panel in panels.values()]
        points, uvs = in_3d(piece.points) / mm_per_unit, piece.points[_corners(faces)] / extent
        blanks.append(_Patch(points, faces, uvs, piece.number, piece.part, angles[list(panels)], rulings))
        for tab in (tab.polygon[::-way] for tab in piece.tabs):
            tabs.append(_Patch(in_3d(tab) / mm_per_unit, [[*range(len(tab))]], tab / extent, piece.number, piece.part))
    _rebuild(obj, blanks + tabs)


def build_preview(
    obj: bpy.types.Object, meshes: Sequence[FoldMesh], hinges: Sequence[Hinges], parts: Sequence[int]
) -> None:
    """A mesh for each piece, still to be posed."""
    extent, patches = max(float(mesh.points.max()) for mesh in meshes), []
    for number, (mesh, own, part) in enumerate(zip(meshes, hinges, parts, strict=True), 1):
        faces = [face if signed_area(mesh.points[face]) > 0 else face[::-1] for face in mesh.faces]
        angles = own.angles[[mesh.panels[face].min() for face in faces]]
        patches.append(_Patch(in_3d(mesh.points), faces, mesh.points[_corners(faces)] / extent, number, part, angles))
    _rebuild(obj, patches)
