"""The cuts of a surface, as lines on its skin."""

import numpy as np

from ...geometry.plane import as_pairs
from ...geometry.space import Floats, cross, dot, norm, unit
from ...geometry.tolerances import LEAST_DIVISOR
from ..facets import Net, Surface
from .sides import Sides


def trace_cuts(surface: Surface, nets: list[Net]) -> Floats:
    """Return the (n, 2, 3) lines along which the skin is cut. Each is given once, though it has two banks."""
    sides, body = Sides(surface), surface.skin.body
    is_cut = ~surface.find_whole(nets)
    firsts = sides.spread([crease.facets[0] for crease in surface.creases])
    starts = np.flatnonzero((sides.spread(is_cut) > 0) & (firsts == sides.facets))
    rows = np.column_stack([starts, sides.following[starts]])
    vertices = sides.vertices[rows]
    lines = body.vertices[vertices]
    for at in zip(*np.nonzero(vertices < 0), strict=True):
        facet = surface.facets[sides.facets[rows[at]]]
        point = facet.form(as_pairs(sides.starts[rows[at]]))
        lines[at] = find_nearest(point, body.points[facet.triangles])
    return lines[norm(lines[:, 1] - lines[:, 0]) > 0]


def find_nearest(point: Floats, triangles: Floats) -> Floats:
    """Return the point of some (m, 3, 3) triangles that is nearest to this one."""
    edges, spokes = triangles[:, [1, 2, 0]] - triangles, point - triangles
    fractions = (dot(spokes, edges) / np.maximum(dot(edges, edges), LEAST_DIVISOR)).clip(0, 1)
    normals = unit(cross(edges[:, 0], edges[:, 1]))
    is_over = (dot(cross(edges, spokes), normals[:, None]) > 0).all(axis=1)
    feet = point - normals * dot(spokes[:, 0], normals)[:, None]
    candidates = np.concatenate([(triangles + fractions[..., None] * edges).reshape(-1, 3), feet[is_over]])
    return np.asarray(candidates[norm(candidates - point).argmin()])
