"""A wall as one surface: the meshes of its pieces, put back together as they stand on the part."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.plane import signed_area
from ..geometry.space import Floats, Ints, mean_of
from .mesh import Mesh
from .piece import Piece

_ASKEW = np.array([0.2113248654 + 0.7071067812j, 0.5773502692 - 0.4142135624j, 0.7886751346 + 0.1137137137j])
"""Gives each point in space one number, along directions that no drawn shape lines up with."""
_WELD_DECIMALS = 4
_NO_DETOUR = 1e-9
"""mm by which the way through a point may be longer than the straight line past it."""


@dataclass(frozen=True, eq=False)
class WallSurface:
    points: Floats
    """(k, 3), on the middle of the sheet."""
    faces: list[list[int]]
    """Anticlockwise from outside."""
    flat_corners: Floats
    """(corners, 2): where each corner of each face in turn lies on the pattern."""
    sources: Ints
    """Which face of the meshes each face was, counting on from one piece's mesh to the next."""
    mesh_points: list[Ints]
    """For each piece, the surface's point at each point of its mesh; or -1 for one that is gone."""


def join_meshes(pieces: Sequence[Piece], meshes: Sequence[Mesh]) -> WallSurface:
    """Weld the formed meshes of one wall's pieces wherever they touch.

    A seam in the middle of a flat has divided one designed face into two panels. That face is made whole again,
    unless it has a hole. On the pattern it then lies with its larger half.
    """
    pairs = list(zip(pieces, meshes, strict=True))
    formed = np.concatenate([mesh.form(piece.tree) for piece, mesh in pairs])
    offsets = [0, *itertools.accumulate(len(mesh.flat) for mesh in meshes)]
    _, firsts, same = np.unique((formed @ _ASKEW).round(_WELD_DECIMALS), return_index=True, return_inverse=True)
    welded = firsts[same]

    # List the corners of every face in turn. Those of one face that have been welded together count once.
    in_meshes = np.concatenate([mesh.sides[:, 0] + offset for mesh, offset in zip(meshes, offsets, strict=False)])
    sizes = np.concatenate([mesh.sizes for mesh in meshes])
    owners = np.repeat(np.arange(len(sizes)), sizes)
    kept = np.sort(np.unique(owners * len(formed) + welded[in_meshes], return_index=True)[1])
    kept = kept[np.bincount(owners[kept], minlength=len(sizes))[owners[kept]] > 2]
    corners, owners = welded[in_meshes[kept]], owners[kept]
    flat = np.concatenate([mesh.flat for mesh in meshes])[in_meshes[kept]]

    for halves in _find_divided_faces(pairs):
        is_of = owners == np.array(halves)[:, None]
        loops = [corners[of_half].tolist() for of_half in is_of]
        if all(loops) and (whole := _rejoin(loops, formed)):
            larger = max(range(len(halves)), key=lambda half: abs(signed_area(flat[is_of[half]])))
            whole_flat = _lay_in_plane(formed[whole], formed[loops[larger]], flat[is_of[larger]])
            stays = ~is_of.any(axis=0)
            corners, flat = np.concatenate([corners[stays], whole]), np.concatenate([flat[stays], whole_flat])
            owners = np.concatenate([owners[stays], [halves[larger]] * len(whole)])

    is_used = np.bincount(corners, minlength=len(formed)) > 0
    numbers = np.where(is_used, np.cumsum(is_used) - 1, -1)
    starts, renumbered = np.flatnonzero(np.concatenate([[True], owners[1:] != owners[:-1]])), numbers[corners].tolist()
    faces = [renumbered[start:end] for start, end in itertools.pairwise([*starts.tolist(), len(corners)])]
    return WallSurface(
        formed[is_used],
        faces,
        flat,
        owners[starts],
        [numbers[welded[start:end]] for start, end in itertools.pairwise(offsets)],
    )


def _find_divided_faces(pairs: Sequence[tuple[Piece, Mesh]]) -> Iterator[list[int]]:
    """Yield the faces of the meshes that come from one designed face, wherever seams alone have divided that."""
    designed = np.concatenate([piece.tree.panels.faces[mesh.face_panels] for piece, mesh in pairs])
    is_whole_panel = np.concatenate([np.bincount(mesh.face_panels)[mesh.face_panels] == 1 for _, mesh in pairs])
    for face in np.flatnonzero(np.bincount(designed[designed >= 0]) > 1).tolist():
        if is_whole_panel[designed == face].all():
            yield np.flatnonzero(designed == face).tolist()


def _rejoin(halves: Sequence[list[int]], points: Floats) -> list[int]:
    """Return the corners round faces that adjoin across seams, or none if they do not make one plain loop."""
    sides = [side for half in halves for side in itertools.pairwise([*half, half[0]])]
    seams = set(sides) & {side[::-1] for side in sides}
    following = dict(side for side in sides if side not in seams)
    if not seams or not following or len(following) + len(seams) != len(sides):
        return []
    loop = [next(iter(following))]
    while following[loop[-1]] != loop[0]:
        loop.append(following[loop[-1]])
    if len(loop) < len(following):
        return []
    # The ends of a seam are no corners of the whole face, unless its side turns there.
    seam_ends, places = {start for start, _ in seams}, points[loop].tolist()
    in_turn = zip(loop, places[-1:] + places[:-1], places, places[1:] + places[:1], strict=True)
    return [corner for corner, *row in in_turn if corner not in seam_ends or not _is_in_line(*row)]


def _is_in_line(before: list[float], point: list[float], after: list[float]) -> bool:
    return math.dist(before, point) + math.dist(point, after) - math.dist(before, after) < _NO_DETOUR


def _lay_in_plane(points: Floats, formed: Floats, flat: Floats) -> Floats:
    """Return where points in the plane of a panel lie on the pattern, given that panel's corners in both."""
    middle, flat_middle = mean_of(formed), mean_of(flat)
    left, _, right = np.linalg.svd((formed - middle).T @ (flat - flat_middle), full_matrices=False)
    return np.asarray(flat_middle + (points - middle) @ left @ right)
