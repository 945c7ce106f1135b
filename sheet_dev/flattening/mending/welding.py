"""Closing the cracks in a mesh: doubled vertices, and vertices that lie on a neighbor's edge."""

import itertools

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.regions import spread_ranges
from ...geometry.space import Floats, Ints, distance_to_segment, norm
from .sides import count_on_edge, list_sides

_ASKEW = np.array([0.5377, 0.6143, 0.5775])
"""A direction along which the vertices of a model that is square to the axes still lie well apart."""
_PAIRS_AT_ONCE = 1_000_000
"""Bounds the memory that looking for vertices on sides takes."""


def weld(vertices: Floats, triangles: Ints, tolerance: float) -> Ints:
    """Return the vertex that stands for each vertex, once the cracks between triangles are closed.

    Only vertices on a border are joined. So faces that merely touch, as those of a closed hem do, stay apart in
    a mesh that is already whole.
    """
    kept = np.arange(len(vertices))
    for reach in (0.0, tolerance):
        sides = list_sides(kept[triangles])
        if len(on_border := np.unique(sides[count_on_edge(sides) == 1])):
            joined = np.arange(len(vertices))
            joined[on_border] = on_border[_find_first_alike(vertices[on_border], reach)]
            kept = joined[kept]
    return kept


def _find_first_alike(points: Floats, reach: float) -> Ints:
    """Return the first point of each point's cluster. Clusters part wherever they leave a gap along an axis."""
    clusters, count, settled_axes = np.zeros(len(points), int), 1, 0
    for axis in itertools.cycle(range(3)):
        order = np.lexsort((points[:, axis], clusters))
        begins = np.append(True, (np.diff(points[order, axis]) > reach) | (np.diff(clusters[order]) > 0))
        clusters[order] = np.cumsum(begins) - 1
        settled_axes = settled_axes + 1 if begins.sum() == count or not reach else 1
        count = int(begins.sum())
        if settled_axes == 3:
            break
    return np.asarray(np.unique(clusters, return_index=True)[1][clusters])


def close_t_joints(vertices: Floats, triangles: Ints, faces: Ints, tolerance: float) -> tuple[Ints, Ints]:
    """Divide each triangle at the border vertices that lie along one of its border sides.

    +---+---+         +---+---+
    +---x---+   ->    +---x---+       Returns the triangles, and the face of each.
     \\     /           \\  |  /
    """
    for side in range(3):
        sides = list_sides(triangles)
        is_border = count_on_edge(sides) == 1
        owners = np.flatnonzero(is_border[side::3])
        found, points = _find_points_on(vertices, sides[3 * owners + side], np.unique(sides[is_border]), tolerance)
        if not len(found):
            continue
        divided, numbers = np.unique(owners[found], return_inverse=True)
        triangles, added, added_faces = triangles.copy(), [], []
        for owner, members in zip(divided.tolist(), list_members(numbers), strict=True):
            start, end, tip = np.roll(triangles[owner], -side)
            between = points[members][np.argsort(norm(vertices[points[members]] - vertices[start]))]
            fan = [np.roll([a, b, tip], side) for a, b in itertools.pairwise([start, *between, end])]
            triangles[owner] = fan[0]
            added += fan[1:]
            added_faces += [faces[owner]] * len(between)
        triangles, faces = np.concatenate([triangles, added]), np.append(faces, added_faces)
    return triangles, faces


def _find_points_on(vertices: Floats, sides: Ints, candidates: Ints, tolerance: float) -> tuple[Ints, Ints]:
    """Return pairs of an index into `sides`, and a candidate vertex that lies on that side away from its ends."""
    heights = vertices @ _ASKEW
    candidates = candidates[np.argsort(heights[candidates])]
    firsts = np.searchsorted(heights[candidates], heights[sides].min(axis=1) - tolerance)
    counts = np.searchsorted(heights[candidates], heights[sides].max(axis=1) + tolerance) - firsts
    found: list[Ints] = [np.empty((2, 0), int)]
    for batch in list_members((np.cumsum(counts) - counts) // _PAIRS_AT_ONCE):
        owners, ranks = spread_ranges(firsts[batch], firsts[batch] + counts[batch])
        side, point = batch[owners], candidates[ranks]
        at, start, end = vertices[point], vertices[sides[side, 0]], vertices[sides[side, 1]]
        is_on = distance_to_segment(at, start, end) <= tolerance
        is_on &= np.minimum(norm(at - start), norm(at - end)) > 2 * tolerance
        found.append(np.array([side[is_on], point[is_on]]))
    found_sides, found_points = np.concatenate(found, axis=1)
    return found_sides, found_points
