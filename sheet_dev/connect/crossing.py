"""Does a surface pass through itself? Touching counts, since symmetric parts cross edge to edge."""

from dataclasses import dataclass

import numpy as np

from ..geometry.space import Bools, Floats, Ints, cross, dot, frame_about, mean_of, norm, unit
from ..geometry.tolerances import FOLDED_BACK, TOUCHING
from .surface import Surface

_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Crossing:
    faces: Ints
    """Every face that takes part."""
    place: Floats


def find_crossing(surface: Surface) -> Crossing | None:
    """Test each batch of triangles against the edges that come near it and share no corner with them."""
    triangles, face_of_triangle = _triangles(surface)
    edges, faces_of_edge = _edges(surface)
    center = mean_of(surface.vertices)
    points = surface.vertices - center
    reach = TOUCHING * surface.size
    corners = points[triangles]
    normals = unit(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    upright = _upright(surface, points)
    edge_low = np.ascontiguousarray(upright[edges].min(axis=1).T - 2 * reach)
    edge_high = np.ascontiguousarray(upright[edges].max(axis=1).T + 2 * reach)
    low, high = upright[triangles].min(axis=1), upright[triangles].max(axis=1)

    folded = np.flatnonzero(np.abs(surface.angles) > FOLDED_BACK)
    guilty: list[Ints] = [folded, (folded - 1) % len(surface)]
    places = [surface.ends[folded].mean(axis=1)]
    for batch in np.array_split(np.arange(len(triangles)), 1 + len(triangles) * len(edges) // _PAIRS_AT_ONCE):
        (left, bottom), (right, top) = low[batch].min(axis=0), high[batch].max(axis=0)
        near = np.flatnonzero(
            (edge_low[0] <= right) & (edge_high[0] >= left) & (edge_low[1] <= top) & (edge_high[1] >= bottom)
        )
        used, numbers = np.unique(np.concatenate([edges[near].ravel(), triangles[batch].ravel()]), return_inverse=True)
        ends, own = numbers[: 2 * len(near)].reshape(-1, 2), numbers[2 * len(near) :].reshape(-1, 3)
        heights = points[used] @ normals[batch].T - dot(normals[batch], corners[batch, 0])
        sides = (heights > reach).astype(np.int8) - (heights < -reach)
        sides[own, np.arange(len(batch))[:, None]] = 8  # Rules out edges that share a corner.
        suspects = np.abs(sides[ends[:, 0]] + sides[ends[:, 1]]) < 2
        for axis in range(2):
            suspects &= edge_low[axis, near, None] <= high[batch, axis]
            suspects &= edge_high[axis, near, None] >= low[batch, axis]
        edge, nth = np.nonzero(suspects)
        edge = near[edge]
        hit, where = _touches(points[edges[edge]], corners[batch[nth]], normals[batch[nth]], reach)
        guilty += [face_of_triangle[batch[nth[hit]]], faces_of_edge[edge[hit]].ravel()]
        places.append(where[hit] + center)
    faces = np.unique(np.concatenate(guilty))
    return Crossing(faces, np.concatenate(places)[0]) if len(faces) else None


def _upright(surface: Surface, points: Floats) -> Floats:
    """The points seen along the part, where its faces' boxes meet least."""
    axis = surface.second.center - surface.first.center
    return points @ frame_about(axis if norm(axis) > 1e-6 * surface.size else np.array([0.0, 0.0, 1.0]))[:2].T


def _triangles(surface: Surface) -> tuple[Ints, Ints]:
    (p, q), (next_p, next_q) = surface.corners[:-1].T, surface.corners[1:].T
    both = np.stack([np.column_stack([p, next_p, next_q]), np.column_stack([p, next_q, q])], axis=1)
    return both[surface.advances], np.nonzero(surface.advances)[0]


def _edges(surface: Surface) -> tuple[Ints, Ints]:
    """Rulings and rim edges, and the two faces beside each (the same one twice at a free edge)."""
    count = len(surface)
    after = np.arange(count + (not surface.closed))
    beside = np.column_stack([after - 1, after])
    beside = beside % count if surface.closed else np.clip(beside, 0, count - 1)
    face, rim = np.nonzero(surface.advances)
    on_rims = np.column_stack([surface.corners[face, rim], surface.corners[face + 1, rim]])
    return np.concatenate([surface.corners[after], on_rims]), np.concatenate([beside, np.column_stack([face, face])])


def _touches(segments: Floats, corners: Floats, normals: Floats, reach: float) -> tuple[Bools, Floats]:
    """Clip each segment to its triangle, grown by `reach` on all five sides. Is anything left, and where?"""
    outward = unit(cross(np.roll(corners, -1, axis=1) - corners, normals[:, None]))
    walls = np.concatenate([outward, normals[:, None], -normals[:, None]], axis=1)
    anchors = corners[:, [0, 1, 2, 0, 0]]
    start, end = (dot(segments[:, None, k] - anchors, walls) - reach for k in range(2))
    fraction = start / np.where(start == end, 1.0, start - end)
    enters, leaves = np.where(start > 0, fraction, 0).max(axis=1), np.where(end > 0, fraction, 1).min(axis=1)
    hit = (enters <= leaves) & ~((start > 0) & (end > 0)).any(axis=1)
    return hit, segments[:, 0] + enters[:, None] * (segments[:, 1] - segments[:, 0])
