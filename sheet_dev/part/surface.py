"""A wall as one surface: the meshes of its pieces, put back together as they stand on the part."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.space import Floats, Ints, area_vector, distance_to_segment, norm
from .mesh import Mesh
from .piece import Piece

_ASKEW = np.array([0.2113248654 + 0.7071067812j, 0.5773502692 - 0.4142135624j, 0.7886751346 + 0.1137137137j])
"""Gives each point in space one number, along directions that no drawn shape lines up with."""
_WELD_DECIMALS = 4
_IN_LINE = 1e-4
"""mm"""


@dataclass(frozen=True, eq=False)
class Face:
    corners: list[int]
    """Points of the surface, anticlockwise from outside."""
    flat: list[int]
    """The same corners, among the surface's `flat` points."""
    piece: int
    """An index into the pieces that were given."""
    panel: int


@dataclass(frozen=True, eq=False)
class WallSurface:
    points: Floats
    """(k, 3), on the middle of the sheet."""
    flat: Floats
    """(n, 2), on the pattern. A point of the surface has several, where it lies on a seam or where bends meet."""
    faces: list[Face]
    mesh_points: list[Ints]
    """For each piece, the surface's point at each point of its mesh; or -1 for one that is gone."""


def join_meshes(pieces: Sequence[Piece], meshes: Sequence[Mesh]) -> WallSurface:
    """Weld the formed meshes of one wall's pieces wherever they touch.

    A seam in the middle of a flat has divided one designed face into two panels. That face is made whole again,
    unless it has a hole. On the pattern it then lies with its larger half.
    """
    formed = np.concatenate([mesh.form(piece.tree) for piece, mesh in zip(pieces, meshes, strict=True)])
    flat, offsets = [mesh.flat for mesh in meshes], np.cumsum([0, *(len(mesh.flat) for mesh in meshes)]).tolist()
    _, firsts, same = np.unique((formed @ _ASKEW).round(_WELD_DECIMALS), return_index=True, return_inverse=True)
    welded = firsts[same].tolist()

    by_design: dict[int, list[Face]] = defaultdict(list)
    for number, (piece, mesh) in enumerate(zip(pieces, meshes, strict=True)):
        designed_faces, offset = piece.tree.panels.faces[mesh.face_panels].tolist(), offsets[number]
        for loop, panel, designed in zip(mesh.faces, mesh.face_panels.tolist(), designed_faces, strict=True):
            if len(corners := {welded[offset + k]: offset + k for k in loop}) > 2:
                by_design[designed].append(Face(list(corners), list(corners.values()), number, panel))

    faces = []
    for designed, halves in sorted(by_design.items(), key=lambda item: (item[0] < 0, item[0])):
        if designed >= 0 and len(halves) > 1 and (corners_of_whole := _rejoin(halves, formed)):
            larger = max(halves, key=lambda half: float(norm(area_vector(formed[half.corners]))))
            known = np.concatenate(flat)
            flat.append(_lay_in_plane(formed[corners_of_whole], formed[larger.flat], known[larger.flat]))
            added = list(range(len(known), len(known) + len(corners_of_whole)))
            halves = [Face(corners_of_whole, added, larger.piece, larger.panel)]
        faces += halves

    is_used = np.zeros(len(formed), bool)
    is_used[list(itertools.chain.from_iterable(face.corners for face in faces))] = True
    numbers = np.where(is_used, np.cumsum(is_used) - 1, -1)
    renumbered = numbers.tolist()
    for face in faces:
        face.corners[:] = [renumbered[corner] for corner in face.corners]
    return WallSurface(formed[is_used], np.concatenate(flat), faces, np.split(numbers[welded], offsets[1:-1]))


def _rejoin(halves: Sequence[Face], points: Floats) -> list[int]:
    """Return the corners round faces that adjoin across seams, or none if they do not make one plain loop."""
    if len({(half.piece, half.panel) for half in halves}) < len(halves):
        return []  # A hole has divided a panel.
    sides = [side for half in halves for side in itertools.pairwise([*half.corners, half.corners[0]])]
    seams = {side for side in sides if side[::-1] in sides}
    following = dict(side for side in sides if side not in seams)
    if not seams or len(following) + len(seams) != len(sides):
        return []
    loop = [next(iter(following))]
    while following[loop[-1]] != loop[0]:
        loop.append(following[loop[-1]])
    if len(loop) < len(following):
        return []
    corners, seam_ends = points[loop], {start for start, _ in seams}
    aside = distance_to_segment(corners, points[loop[-1:] + loop[:-1]], points[loop[1:] + loop[:1]])
    return [corner for corner, off in zip(loop, aside, strict=True) if corner not in seam_ends or off > _IN_LINE]


def _lay_in_plane(points: Floats, formed: Floats, flat: Floats) -> Floats:
    """Return where points in the plane of a panel lie on the pattern, given that panel's corners in both."""
    middle, flat_middle = formed.mean(axis=0), flat.mean(axis=0)
    left, _, right = np.linalg.svd((formed - middle).T @ (flat - flat_middle), full_matrices=False)
    return np.asarray(flat_middle + (points - middle) @ left @ right)
