"""Recognizing sheet metal that was modelled with its thickness. Its two faces would develop as one flattened tube."""

import numpy as np
from bpy.types import Object, SolidifyModifier
from mathutils.bvhtree import BVHTree

from ...geometry.space import Floats, area_vector, cross, mean_of, norm, principal_axes, size_of, successors
from ...sections.wall import FaceGraph, ModelledWall
from .meshes import unmodified_points

_THICKEST_FLAT_SHEET = 13.0
"""mm. Flat walls that are further apart may be those of a flat duct. A folded sheet may be of any thickness."""
_GIRTH_PER_THICKNESS = 16
"""A tube whose girth is fewer times its depth may be a small box section."""
_LEAST_DOUBLED = 2 / 3
"""The fraction of the solid's area that must have another face one thickness behind it."""
_EVEN_WITHIN = 0.25
"""The fraction by which a sheet's thickness may vary. Solidify thins it at corners; a wing varies far more."""
_PARALLEL = 0.995
"""The least cosine between two faces of one sheet."""
_FLAT_SHAPE = 1e-4
"""The fraction of its size by which a shape may leave its plane, and still be flat enough for Solidify to wall in."""
_RAY_CLEARANCE = 1e-4
"""The fraction of its length by which a ray starts clear of the face that it leaves."""
_INSIDE_CORNER = 1e-3
"""The fraction of a ring's sharpest turn that a turn the other way must exceed. Less is rounding along a side."""


def is_thickened(obj: Object) -> bool:
    """Tell whether a Solidify modifier gives a mesh's walls a thickness. On a flat shape, it makes the walls."""
    modifiers = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    solidifies = [modifier for modifier in modifiers if isinstance(modifier, SolidifyModifier) and modifier.thickness]
    if obj.type != "MESH" or not solidifies:
        return False
    points = unmodified_points(obj)
    is_flat = len(points) > 2 and np.ptp(points @ principal_axes(points)[2]) <= _FLAT_SHAPE * size_of(points)
    return not (is_flat and solidifies == modifiers[:1])


def sheet_thickness(mesh: FaceGraph, wall: ModelledWall, points_mm: Floats) -> float | None:
    """Return the thickness in mm if a closed solid is the two faces of a sheet, and otherwise None.

    `points_mm` are the mesh's points in the world.
    """
    if mesh.border(range(len(mesh.faces))):
        return None
    points = points_mm - mean_of(points_mm)
    longest = max(wall.rings, key=lambda ring: ring.length)
    thickest = longest.length * size_of(points) / size_of(mesh.points) / _GIRTH_PER_THICKNESS
    areas, depths = _depths_behind(points, mesh.faces, thickest)
    is_doubled = np.isfinite(depths)
    if not is_doubled.any():
        return None
    by_depth = np.argsort(depths)[: is_doubled.sum()]
    covered = np.cumsum(areas[by_depth])
    thickness = float(depths[by_depth][np.searchsorted(covered, covered[-1] / 2)])  # The median, by area.
    is_even = np.abs(depths - thickness) <= _EVEN_WITHIN * thickness
    is_plausible = thickness <= _THICKEST_FLAT_SHEET or (_is_folded(longest.points) and is_even[wall.faces].any())
    return thickness if is_plausible and areas[is_even].sum() > _LEAST_DOUBLED * areas.sum() else None


def _depths_behind(points: Floats, faces: list[list[int]], farthest: float) -> tuple[Floats, Floats]:
    """Return the area of every face, and how far behind it a parallel face lies, or infinity if none does."""
    tree: BVHTree = BVHTree.FromPolygons(points.tolist(), faces)  # type: ignore[assignment]  # The stubs say None.
    start = _RAY_CLEARANCE * farthest
    areas, depths = [], []
    for face in faces:
        vector = area_vector(points[face])
        area, nearest = float(norm(vector)), np.inf
        directions = (vector / area, -vector / area) if area else ()  # Faces may be wound either way.
        for direction in directions:
            origin = mean_of(points[face]) + start * direction
            _, normal, _, depth = tree.ray_cast(origin.tolist(), direction.tolist(), farthest)
            if depth is not None and abs(np.array(normal) @ direction) > _PARALLEL:
                nearest = min(nearest, depth + start)
        areas.append(area)
        depths.append(nearest)
    return np.array(areas), np.array(depths)


def _is_folded(ring: Floats) -> bool:
    """Tell whether a ring has an inside corner, as the edge of an angle or a channel has."""
    edges = successors(ring) - ring
    turns = cross(edges, successors(edges)) @ area_vector(ring)
    return bool(turns.min() < -_INSIDE_CORNER * np.abs(turns).max())
