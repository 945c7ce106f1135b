"""Pair each vertex of one face of a wall with its copy in the other."""

from collections.abc import Iterator

import numpy as np

from ....geometry.space import Floats, Ints, dot, norm
from ..division import BACK, FARTHEST, FRONT, RIM
from ..wall import Wall

_TRIAL_VERTICES = 40
"""So many vertices are tried first, since most solids are not Solidify's."""
_NEARER = 0.01
"""Of two vertices in line, the nearer is the partner: its depth counts this much against each."""


def is_two_copies(wall: Wall) -> bool:
    """Say whether the faces are bent, alike in their counts, and joined by a rim with no vertex of its own."""
    front, back = (wall.patches.touch(wall.sides == side) for side in (FRONT, BACK))
    rim = wall.body.triangles[wall.patches.triangles_of(wall.sides == RIM)]
    return bool(
        wall.joints_within(FRONT).any()
        and len(wall.faces[FRONT]) == len(wall.faces[BACK])
        and front.sum() == back.sum()
        and (front != back).all()
        and (front[rim].any(axis=1) & back[rim].any(axis=1)).all()
    )


def pair_vertices(wall: Wall, side: int, own: Ints, normals: Floats) -> Ints | None:
    """Return every vertex's partner, found from those of one face, or None if they do not pair off."""
    if (_find_partners(wall, side, own[:_TRIAL_VERTICES], normals) < 0).any():
        return None
    found = _find_partners(wall, side, own, normals)
    if found.min() < 0 or len(np.unique(found)) < len(own):
        return None
    partners = np.arange(len(wall.body.vertices))
    partners[own], partners[found] = found, own
    return partners


def _find_partners(wall: Wall, side: int, own: Ints, normals: Floats) -> Ints:
    """Return the vertex of the other face that lies most nearly behind each of these, or -1."""
    starts, inward = wall.body.vertices[own], -normals[own]
    partners, least = np.full(len(own), -1), np.full(len(own), FARTHEST * wall.thickness)
    least[wall.patches.touch(wall.sides == RIM)[own]] = np.inf  # A sharp corner may be moved far along the wall.
    for queries, found in _list_candidates(wall, side, own, inward):
        offsets = wall.body.vertices[found] - starts[queries]
        depths = dot(offsets, inward[queries])
        misses = norm(offsets - depths[:, None] * inward[queries]) + _NEARER * depths
        better = np.flatnonzero((depths > 0) & (misses < least[queries]))
        better = better[np.argsort(-misses[better], kind="stable")]
        partners[queries[better]], least[queries[better]] = found[better], misses[better]
    return partners


def _list_candidates(wall: Wall, side: int, own: Ints, inward: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield places in `own`, each with a vertex that may be its partner. On the border, the rim leads to it."""
    body, places = wall.body, np.full(len(wall.body.vertices), -1)
    places[own] = np.arange(len(own))
    rim = body.triangles[wall.patches.triangles_of(wall.sides == RIM)]
    starts, ends = rim.ravel(), rim[:, [1, 2, 0]].ravel()
    is_across = (places[starts] >= 0) & wall.patches.touch(wall.sides == -side)[ends]
    yield places[starts[is_across]], ends[is_across]
    within, corners = np.flatnonzero(~np.isin(own, starts)), body.triangles[wall.faces[-side]]
    segments = body.vertices[own[within], None] + inward[within, None] * [[0], [2 * FARTHEST * wall.thickness]]
    for queries, triangles in wall.trees[-side].pair_up(segments, wall.thickness / 10):
        yield within[queries].repeat(3), corners[triangles].ravel()
