"""How far, and which way, each of Solidify's modes moves the vertices of a surface for a thickness of 1."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ....geometry.graphs import sum_by
from ....geometry.space import Bools, Floats, Ints, angle_between, cross, dot, unit
from ...body import Body

_LEAST_WEIGHT = 1e-7
"""Keeps a vertex in the middle of a flat, where no border turns, from having no weight at all."""
_ONE_PLANE = 1e-6
"""Faces that differ in direction by less than about the root of this, in radians, hold a vertex as one plane."""
_NEARLY_ONE_PLANE = 0.01
"""The same measure. Of three or more faces at a vertex, Constraints merges those that differ by less: 11.5 degrees."""
_CLASH = 1e-4
"""Thicknesses by which the moved faces round a vertex may miss having one point in common."""


class Rule(Enum):
    """Where a mode keeps the thickness."""

    PLAIN = auto()
    """From each vertex to its partner."""
    EVEN = auto()
    """Between the faces, as nearly as the mode can."""
    FIXED = auto()
    """Only on a flat: the Complex mode's Fixed takes the mean of the normals, which is shorter than they are."""


@dataclass(frozen=True, eq=False)
class Offset:
    rule: Rule
    moves: Floats
    """(n, 3), for each vertex."""
    is_exact: Bools | None = None
    """Set if the faces stay parallel: whether each vertex is sure to move just so."""


@dataclass(frozen=True, eq=False)
class Corners:
    """The corners of a surface's polygons."""

    surface: Body
    """Its `faces` say which triangles are one polygon."""
    polygon_normals: Floats
    vertices: Ints
    normals: Floats
    turns: Floats
    """Radians by which the polygon's border turns there."""

    @cached_property
    def angles(self) -> Floats:
        return np.abs(np.pi - self.turns) + _LEAST_WEIGHT

    @cached_property
    def vertex_normals(self) -> Floats:
        """As Blender has them: each polygon counts by the angle of its corner."""
        return unit(self.average(self.normals, self.angles))

    def average(self, values: Floats, weights: Floats) -> Floats:
        """Return each vertex's mean of the (k, columns) values of its corners."""
        count = len(self.surface.vertices)
        totals = np.bincount(self.vertices, weights, count).clip(min=_LEAST_WEIGHT)
        return np.asarray(sum_by(self.vertices, values * weights[:, None], count) / totals[:, None])

    def even_out(self, directions: Floats) -> Floats:
        """Lengthen each vertex's direction as Even Thickness does, which is exact only at a regular corner."""
        slants = 1 / np.abs(dot(directions[self.vertices], self.normals)).clip(min=_LEAST_WEIGHT)
        return directions * self.average(slants[:, None], self.turns + _LEAST_WEIGHT)


def find_corners(surface: Body) -> Corners:
    count, polygons = len(surface.vertices), surface.faces
    sides = surface.points[:, [1, 2, 0]] - surface.points
    keys, corner_of = np.unique((polygons[:, None] * count + surface.triangles).ravel(), return_inverse=True)
    owners, vertices = np.divmod(keys, count)
    turns = np.abs(np.pi - np.bincount(corner_of, angle_between(sides, -sides[:, [2, 0, 1]]).ravel()))
    normals = unit(sum_by(polygons, cross(sides[:, 0], sides[:, 1])))
    return Corners(surface, normals, vertices, normals[owners], turns)


def list_offsets(corners: Corners) -> list[Offset]:
    """Return the Simple mode's four offsets, and then the Complex mode's Fixed, Even and Constraints."""
    offsets = []
    for directions in (corners.vertex_normals, _find_quality_normals(corners)):
        offsets += [Offset(Rule.PLAIN, directions), Offset(Rule.EVEN, corners.even_out(directions))]
    by_angle = corners.average(corners.normals, corners.angles)
    even = by_angle / dot(by_angle, by_angle).clip(min=_LEAST_WEIGHT)[:, None]
    fixed = corners.average(corners.normals, np.ones_like(corners.turns))
    return [*offsets, Offset(Rule.FIXED, fixed), Offset(Rule.EVEN, even), _keep_parallel(corners, even)]


def _find_quality_normals(corners: Corners) -> Floats:
    """Return the High Quality Normals. Each edge counts by how sharp it is, and one on the border as a right angle."""
    surface = corners.surface
    own = corners.polygon_normals[surface.faces].repeat(3, axis=0)
    is_border = surface.twins.ravel() < 0
    across = np.where(is_border[:, None], own, own[surface.twins.ravel()])
    weights = np.where(is_border, np.pi, angle_between(own, across))  # An inner edge is listed twice.
    shares, count = unit(own + across) * weights[:, None], len(surface.vertices)
    starts, ends = surface.triangles.ravel(), surface.triangles[:, [1, 2, 0]].ravel()
    return unit(sum_by(starts, shares, count) + sum_by(ends, shares, count) + _LEAST_WEIGHT * corners.vertex_normals)


def _keep_parallel(corners: Corners, guesses: Floats) -> Offset:
    """Move each vertex to where the moved planes of its polygons meet, or most nearly do."""
    normals, alike = corners.normals, np.ones_like(corners.turns)
    squares = corners.average((normals[:, :, None] * normals[:, None]).reshape(-1, 9), alike).reshape(-1, 3, 3)
    wanted = corners.average(normals * (1 - dot(normals, guesses[corners.vertices]))[:, None], alike)
    moves = guesses + np.linalg.solve(squares + _ONE_PLANE * np.eye(3), wanted[..., None])[..., 0]
    misses = corners.average(np.abs(1 - dot(normals, moves[corners.vertices]))[:, None], alike)
    is_exact = misses[:, 0] < _CLASH
    crowded = np.flatnonzero(is_exact & (np.bincount(corners.vertices, minlength=len(moves)) > 2))
    spreads = np.linalg.eigvalsh(squares[crowded])
    is_exact[crowded] = ((spreads < _ONE_PLANE) | (spreads > _NEARLY_ONE_PLANE)).all(axis=1)
    return Offset(Rule.EVEN, moves, is_exact)
