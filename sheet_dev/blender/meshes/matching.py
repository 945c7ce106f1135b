"""Telling whether two outlines are the same, though they may be rounded or divided differently."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Mesh
from mathutils.kdtree import KDTree

from ...geometry.space import Floats, distance_to_segment, in_3d, successors
from ..scene.splines import read_array

SAME_WITHIN = 0.05
"""mm, to which edges are held to meet. It covers float32 coordinates, the sag between the points of a cut curve, and
a later release's corrections that are too small to cut."""
_FLOAT32_ERROR = 3e-7
"""The fraction of a coordinate that a few roundings to float32 may lose."""


def edges_of_loops(loops: Iterable[Floats]) -> Floats:
    """Return the (n, 2, 2) edges of closed (k, 2) loops."""
    return np.concatenate([np.stack([loop, successors(loop)], axis=1) for loop in loops])


def edges_of_flat_mesh(mesh: Mesh, mm_per_unit: float) -> Floats:
    """Return the (n, 2, 2) edges of a mesh that lies in its local XY plane, in mm."""
    points = read_array(mesh.vertices, "co", 3)[:, :2] * mm_per_unit
    return np.asarray(points[read_array(mesh.edges, "vertices", 2, np.int32)])


def tolerance_for(points: Floats) -> float:
    """Return how near, in mm, counts as the same place. Far along a coil, float32 is coarser."""
    return SAME_WITHIN + _FLOAT32_ERROR * float(np.abs(points).max(initial=0))


def lie_on(points: Floats, edges: Floats) -> bool:
    """Tell whether each of the (k, 2) points lies on one of the (n, 2, 2) edges."""
    if not len(edges):
        return not len(points)
    ends, tolerance = np.unique(edges.reshape(-1, 2), axis=0), tolerance_for(points)
    tree = KDTree(len(ends))
    for index, end in enumerate(in_3d(ends).tolist()):
        tree.insert(end, index)
    tree.balance()
    for point in points:
        _, _, to_nearest_end = tree.find((*point, 0.0))
        if to_nearest_end > tolerance and distance_to_segment(point, edges[:, 0], edges[:, 1]).min() > tolerance:
            return False
    return True
