"""Find where a surface passes through itself. Touching counts, since symmetric walls cross edge to edge.

Two faces cross if an edge of one touches a triangle of the other. Cheap tests rule out nearly every such pair first:

1. The edge and the triangle must overlap when they are seen along the wall's axis.
2. The edge must come to the triangle's plane, and have no corner in common with the triangle.
3. Something must be left of the edge when it is clipped to the triangle.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry.space import Bools, Floats, Ints, cross, dot, frame_about, mean_of, norm, unit
from ..geometry.tolerances import CONTACT_FRACTION, FOLDED_BACK
from .surface import Surface

_EDGE_TESTS_AT_ONCE = 1_000_000
"""Pairs of an edge and a triangle. This bounds the memory."""
_SHORTEST_AXIS = 1e-6
"""Fraction of the wall's size. Rims whose centers are closer give it no axis."""
_IS_CORNER = 8
"""Stands for a vertex's side of a triangle that it is a corner of. No side of -1, 0 or 1 can cancel it."""


@dataclass(frozen=True)
class Crossing:
    faces: Ints
    """Every face that crosses another."""
    place: Floats
    """One point at which that happens."""


def find_crossing(surface: Surface) -> Crossing | None:
    """Return where a surface touches or passes through itself, or None if it does neither."""
    triangles, face_of_triangle = _list_triangles(surface)
    edges, faces_of_edge = _list_edges(surface)
    center = mean_of(surface.vertices)
    points = surface.vertices - center
    tolerance = CONTACT_FRACTION * surface.size
    corners = points[triangles]
    normals = unit(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))

    # The bounding boxes in the view along the axis: (2, edges) and (triangles, 2).
    seen = _view_along_axis(surface, points)
    edge_low = np.ascontiguousarray(seen[edges].min(axis=1).T - 2 * tolerance)
    edge_high = np.ascontiguousarray(seen[edges].max(axis=1).T + 2 * tolerance)
    low, high = seen[triangles].min(axis=1), seen[triangles].max(axis=1)

    # Neighbors have corners in common, so the tests below pass them over. They touch only if they are folded flat.
    folded = np.flatnonzero(np.abs(surface.angles) > FOLDED_BACK)
    at_fault: list[Ints] = [folded, (folded - 1) % len(surface)]
    places = [surface.ends[folded].mean(axis=1)]

    for batch in np.array_split(np.arange(len(triangles)), 1 + len(triangles) * len(edges) // _EDGE_TESTS_AT_ONCE):
        (left, bottom), (right, top) = low[batch].min(axis=0), high[batch].max(axis=0)
        near = np.flatnonzero(
            (edge_low[0] <= right) & (edge_high[0] >= left) & (edge_low[1] <= top) & (edge_high[1] >= bottom)
        )
        suspects = _meet_planes(points, edges[near], triangles[batch], normals[batch], tolerance)
        for axis in range(2):
            suspects &= edge_low[axis, near, None] <= high[batch, axis]
            suspects &= edge_high[axis, near, None] >= low[batch, axis]
        nth_near, nth_in_batch = np.nonzero(suspects)
        edge, triangle = near[nth_near], batch[nth_in_batch]
        touches, where = _clip_to_triangles(points[edges[edge]], corners[triangle], normals[triangle], tolerance)
        at_fault += [face_of_triangle[triangle[touches]], faces_of_edge[edge[touches]].ravel()]
        places.append(where[touches] + center)
    faces = np.unique(np.concatenate(at_fault))
    return Crossing(faces, np.concatenate(places)[0]) if len(faces) else None


def _view_along_axis(surface: Surface, points: Floats) -> Floats:
    """Return the points in 2D, seen from one rim toward the other. In that view the faces' boxes meet least."""
    axis = surface.second.center - surface.first.center
    if norm(axis) <= _SHORTEST_AXIS * surface.size:
        axis = np.array([0.0, 0.0, 1.0])
    return points @ frame_about(axis)[:2].T


def _list_triangles(surface: Surface) -> tuple[Ints, Ints]:
    """Return the (k, 3) vertices of the triangle on each rim edge, and the face that each belongs to."""
    (p, q), (next_p, next_q) = surface.corners[:-1].T, surface.corners[1:].T
    on_both_rims = np.stack([np.column_stack([p, next_p, next_q]), np.column_stack([p, next_q, q])], axis=1)
    return on_both_rims[surface.advances], np.nonzero(surface.advances)[0]


def _list_edges(surface: Surface) -> tuple[Ints, Ints]:
    """Return the (k, 2) vertices of the rulings and rim edges, and the two faces beside each.

    An edge that has only one face names it twice.
    """
    count = len(surface)
    after = np.arange(count + (not surface.closed))
    beside = np.column_stack([after - 1, after])
    beside = beside % count if surface.closed else np.clip(beside, 0, count - 1)
    face, side = np.nonzero(surface.advances)
    on_rims = np.column_stack([surface.corners[face, side], surface.corners[face + 1, side]])
    return np.concatenate([surface.corners[after], on_rims]), np.concatenate([beside, np.column_stack([face, face])])


def _meet_planes(points: Floats, edges: Ints, triangles: Ints, normals: Floats, tolerance: float) -> Bools:
    """Tell, as (edges, triangles), which edges come to each triangle's plane and have no corner in common with it."""
    used, renumbered = np.unique(np.concatenate([edges.ravel(), triangles.ravel()]), return_inverse=True)
    ends, corners = renumbered[: edges.size].reshape(-1, 2), renumbered[edges.size :].reshape(-1, 3)
    heights = points[used] @ normals.T - dot(normals, points[triangles[:, 0]])
    sides = (heights > tolerance).astype(np.int8) - (heights < -tolerance)
    sides[corners, np.arange(len(triangles))[:, None]] = _IS_CORNER
    return np.abs(sides[ends[:, 0]] + sides[ends[:, 1]]) < 2


def _clip_to_triangles(segments: Floats, corners: Floats, normals: Floats, tolerance: float) -> tuple[Bools, Floats]:
    """Clip each of (k, 2, 3) segments to its triangle. Returns whether anything is left, and where that begins.

    The triangle is taken as a slab with five bounding planes, each `tolerance` outside it.
    """
    sideways = unit(cross(np.roll(corners, -1, axis=1) - corners, normals[:, None]))
    outward = np.concatenate([sideways, normals[:, None], -normals[:, None]], axis=1)
    anchors = corners[:, [0, 1, 2, 0, 0]]
    start, end = (dot(segments[:, None, k] - anchors, outward) - tolerance for k in range(2))  # Positive outside.
    fraction = start / np.where(start == end, 1.0, start - end)
    enters, leaves = np.where(start > 0, fraction, 0).max(axis=1), np.where(end > 0, fraction, 1).min(axis=1)
    touches = (enters <= leaves) & ~((start > 0) & (end > 0)).any(axis=1)
    return touches, segments[:, 0] + enters[:, None] * (segments[:, 1] - segments[:, 0])
