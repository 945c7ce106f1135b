"""A body's triangles gathered into flat patches, and the angles at which the patches meet."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.graphs import label_groups, sum_by
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, unit
from ...geometry.tolerances import COPLANAR_ANGLE, LEAST_DIVISOR, MAX_IGNORED_BEND, NOISE_MARGIN
from ..body import Body

GENTLE = math.radians(50)
"""Radians. The facets of a curve meet at less than this, however coarse the mesh."""
_SLIVER = 300.0
"""A triangle no wider than this many times the noise could pass for coplanar with two different patches."""
_MOST_MERGES = 3
_LIKE_FACETS = 6.0
"""A patch more than this many times as wide as its neighbor is a flat beside a curve, and no facet of it."""


@dataclass(frozen=True, eq=False)
class Joints:
    """Edges between two triangles, each listed once."""

    triangles: Ints
    """(2, k): the triangle on each side."""
    ends: Ints
    """(2, k): the vertices, in the order of the first triangle."""
    lengths: Floats
    angles: Floats
    """Radians: positive on a ridge, negative in a valley."""


@dataclass(frozen=True, eq=False)
class Patches:
    body: Body
    of: Ints
    """The patch of each triangle."""
    areas: Floats
    normals: Floats
    centers: Floats
    joints: Joints
    """The edges between different patches."""

    def __len__(self) -> int:
        return len(self.areas)

    @cached_property
    def pairs(self) -> Ints:
        """(2, k): the patch on each side of each joint."""
        return self.of[self.joints.triangles]

    @cached_property
    def largest(self) -> Ints:
        """The largest triangle of each patch."""
        largest, by_size = np.zeros(len(self), int), np.argsort(self.body.areas, kind="stable")
        largest[self.of[by_size]] = by_size
        return largest

    @cached_property
    def widths(self) -> Floats:
        """Twice each patch's area over its border: the width of a strip, and half that of a square."""
        body = self.body
        is_border = (body.neighbors < 0) | (self.of[body.neighbors] != self.of[:, None])
        borders = np.bincount(self.of, (_side_lengths(body) * is_border).sum(axis=1))
        return np.asarray(2 * self.areas / np.maximum(borders, LEAST_DIVISOR))

    @cached_property
    def sags(self) -> Floats:
        """mm by which each patch may lie off the curve that it is a facet of. A true flat has none."""
        return self._measure_sags(np.abs(self.joints.angles))

    @cached_property
    def ridge_sags(self) -> Floats:
        """The same, for curves that bulge outward."""
        return self._measure_sags(self.joints.angles)

    def group(self, is_joined: Bools | np.bool_) -> Ints:
        """Number the groups of patches that hang together by these joints."""
        return label_groups(len(self), *self.pairs[:, is_joined])

    def triangles_of(self, is_chosen: Bools) -> Ints:
        return np.flatnonzero(is_chosen[self.of])

    def touch(self, is_chosen: Bools) -> Bools:
        """Return whether each vertex belongs to one of these patches."""
        is_touched = np.zeros(len(self.body.vertices), bool)
        is_touched[self.body.triangles[is_chosen[self.of]]] = True
        return is_touched

    def having(self, is_marked: Bools | np.bool_) -> Bools:
        """Return whether each patch has one of these triangles."""
        return np.asarray(np.bincount(self.of[is_marked], minlength=len(self)) > 0)

    def _measure_sags(self, angles: Floats) -> Floats:
        """A chord w wide that turns by a from the next sags by w a / 8, and the first of an arc turns by a / 2."""
        spans = 2 * self.body.areas[self.joints.triangles] / np.maximum(self.joints.lengths, LEAST_DIVISOR)
        widths = self.widths[self.pairs]
        is_facet = (angles > 0) & (angles < GENTLE) & (widths < _LIKE_FACETS * widths[::-1])
        sags = np.zeros(len(self))
        np.maximum.at(sags, self.pairs[is_facet], (np.minimum(spans, 2 * widths.min(axis=0)) * angles / 4)[is_facet])
        return sags


def find_patches(body: Body) -> Patches:
    """Gather the triangles that lie in one plane, within the noise, and hang together."""
    sides = np.flatnonzero(body.twins.ravel() > np.arange(body.twins.size))
    both = np.array([sides, body.twins.ravel()[sides]])
    triangles, ends = both // 3, body.triangles.ravel()[both]
    along = body.vertices[ends[1]] - body.vertices[ends[0]]
    lengths = _side_lengths(body)
    heights = np.maximum(2 * body.areas / np.maximum(lengths.max(axis=1), LEAST_DIVISOR), LEAST_DIVISOR)

    # A sliver joins only the triangle across its longest side, so that it cannot tie two planes together.
    may_join = (heights[triangles] > _SLIVER * body.noise) | (lengths.argmax(axis=1)[triangles] == both % 3)
    play = COPLANAR_ANGLE + NOISE_MARGIN * body.noise / heights[triangles].min(axis=0)
    is_flat = np.abs(_measure_angles(body.normals[triangles], along)) < play
    thinner = heights[triangles].argmin(axis=0)
    is_flat &= may_join[thinner, np.arange(len(sides))]
    of = label_groups(len(heights), *triangles[:, is_flat])
    for _ in range(_MOST_MERGES):
        merged = _merge_splinters(body, of, triangles)
        if merged.max() == of.max():
            break
        of = merged

    areas, normals, centers = _measure_planes(body, of)
    is_joint = of[triangles[0]] != of[triangles[1]]
    triangles, along = triangles[:, is_joint], along[is_joint]
    joints = Joints(triangles, ends[:, is_joint], norm(along), _measure_angles(normals[of[triangles]], along))
    return Patches(body, of, areas, normals, centers, joints)


def _merge_splinters(body: Body, of: Ints, triangles: Ints) -> Ints:
    """Join each patch to the largest neighbor in whose plane it lies. Slivers and noise leave a flat in splinters."""
    areas, normals, centers = _measure_planes(body, of)
    pairs = of[triangles[:, of[triangles[0]] != of[triangles[1]]]]
    smaller, larger = np.where(areas[pairs[0]] < areas[pairs[1]], pairs, pairs[::-1])
    cosines = dot(normals[smaller], normals[larger])
    is_likely = cosines > np.where(areas[larger] > _LIKE_FACETS * areas[smaller], 0.9, math.cos(MAX_IGNORED_BEND))
    order = np.flatnonzero(is_likely)[np.argsort(areas[larger[is_likely]], kind="stable")]
    targets = np.arange(len(areas))
    is_level = np.abs(dot(centers[smaller[order]] - centers[larger[order]], normals[larger[order]])) < body.tolerance
    targets[smaller[order[is_level]]] = larger[order[is_level]]
    asked = np.flatnonzero(targets[of] != of)
    heights = dot(body.points[asked] - centers[targets[of[asked]], None], normals[targets[of[asked]], None])
    apart = of[asked[(np.abs(heights) > body.tolerance).any(axis=1)]]
    targets[apart] = apart
    return label_groups(len(areas), np.arange(len(areas)), targets)[of]


def _measure_planes(body: Body, of: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the area, the normal and the center of each patch."""
    areas, corners = np.bincount(of, body.areas), body.points[:, 0] + body.points[:, 1] + body.points[:, 2]
    centers = sum_by(of, corners * body.areas[:, None]) / np.maximum(3 * areas, LEAST_DIVISOR)[:, None]
    return areas.astype(float), unit(sum_by(of, body.area_vectors)), centers


def _side_lengths(body: Body) -> Floats:
    return norm(body.points[:, [1, 2, 0]] - body.points)


def _measure_angles(normals: Floats, along: Floats) -> Floats:
    return np.arctan2(dot(cross(normals[0], normals[1]), unit(along)), dot(normals[0], normals[1]))
