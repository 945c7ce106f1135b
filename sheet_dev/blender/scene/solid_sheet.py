"""Recognizing sheet metal that was modelled with its thickness. Its two faces would develop as one flattened tube."""

from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ...geometry.space import Floats, area_vector, mean_of, norm, size_of
from ...sections.wall import Faces, Wall

_THICKEST_SHEET = 13.0
"""mm. Walls that are further apart may be those of a flat duct."""
_GIRTH_PER_THICKNESS = 16
"""A tube whose girth is fewer times its depth may be a small box section."""
_LEAST_DOUBLED = 2 / 3
"""The fraction of the wall's area that must have another face close behind it."""
_PARALLEL = 0.995
"""The least cosine between two faces of one sheet."""


def sheet_thickness(mesh: Faces, wall: Wall, points_mm: Floats) -> float | None:
    """Return the thickness in mm if the wall of a closed solid is the two faces of a sheet, and otherwise None.

    `points_mm` are the mesh's points in the world.
    """
    if mesh.border(range(len(mesh.faces))):
        return None
    points, faces = points_mm - mean_of(points_mm), [mesh.faces[face] for face in wall.faces]
    scale = size_of(points) / size_of(mesh.points)
    girth = scale * max(ring.length for ring in wall.rings)
    reach = min(_THICKEST_SHEET, girth / _GIRTH_PER_THICKNESS)
    tree: Any = BVHTree.FromPolygons(points.tolist(), faces)
    start = 1e-3 * reach  # Clear of the face that the ray leaves.
    whole_area, doubled_area, depths = 0.0, 0.0, []
    for face in faces:
        vector = area_vector(points[face])
        whole_area += (area := float(norm(vector)))
        for way in (vector / area, -vector / area) if area else ():  # Faces may be wound either way.
            _, normal, _, depth = tree.ray_cast((mean_of(points[face]) + start * way).tolist(), way.tolist(), reach)
            if depth is not None and abs(np.array(normal) @ way) > _PARALLEL:
                doubled_area += area
                depths.append(depth + start)
                break
    return float(np.median(depths)) if doubled_area > _LEAST_DOUBLED * whole_area else None
