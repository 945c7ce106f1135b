"""Carry the seams that are marked on one face of a wall over to the other."""

from dataclasses import replace

import numpy as np

from ...geometry.space import Bools, Ints, norm
from .division import FARTHEST
from .solidify.offsets import find_corners
from .wall import Wall


def find_seams_in(wall: Wall, side: int) -> Ints:
    """Return the marked edges that lie within a face. One along its border is cut already."""
    return wall.body.seams[_are_edges_of(wall, side, wall.body.seams)]


def carry_seams(wall: Wall, side: int) -> Ints:
    """Return the seams of both faces, as edges of this one. One that has no edge behind it is refused."""
    own, others = find_seams_in(wall, side), find_seams_in(wall, -side)
    if not len(others):
        return own
    body, triangles, ends = wall.body, wall.faces[-side], others.ravel()
    other = find_corners(replace(body, triangles=body.triangles[triangles], faces=wall.patches.of[triangles]))
    behind = body.vertices[ends] - other.even_out(other.vertex_normals)[ends] * wall.thickness
    nearest, _ = wall.trees[side].find_nearest(behind, FARTHEST * wall.thickness)
    corners = body.triangles[wall.faces[side][nearest]]
    gaps = norm(body.vertices[corners] - behind[:, None])
    carried = corners[np.arange(len(ends)), gaps.argmin(axis=1)].reshape(-1, 2)
    is_carried = _are_edges_of(wall, side, carried) | (carried[:, 0] == carried[:, 1])
    is_carried &= (gaps.min(axis=1) < FARTHEST * wall.thickness).reshape(-1, 2).all(axis=1)
    if not is_carried.all():
        raise body.fault_at(
            triangles[np.isin(body.triangles[triangles], others[~is_carried]).sum(axis=1) > 1],
            lambda _, place: (
                f"The seam near {place} has no edge behind it on the wall's other face, which is the one that is "
                "flattened. Mark the seam on that face."
            ),
        )
    return np.unique(np.sort(np.vstack([own, carried[carried[:, 0] != carried[:, 1]]]), axis=1), axis=0)


def _are_edges_of(wall: Wall, side: int, edges: Ints) -> Bools:
    """Say which pairs of vertices are edges with this face on both sides."""
    count, corners = len(wall.body.vertices), wall.body.triangles[wall.faces[side]]
    keys = corners * count + corners[:, [1, 2, 0]]
    return np.asarray(np.isin(edges @ [count, 1], keys) & np.isin(edges @ [1, count], keys))
