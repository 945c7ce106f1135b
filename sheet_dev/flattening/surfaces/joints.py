"""The lines along which the planes of a skin meet, and those of them at which a rounded bend may begin."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.graphs import label_groups
from ...geometry.space import Bools, Floats, Ints, angle_between, cross, dot, norm, unit
from ...geometry.tolerances import GENTLE_CORNER, SMOOTH_JOINT
from .flats import Planes, find_marked_sides
from .sides import find_greatest

STEEPEST_START = math.radians(35)
"""A bend's first strip turns from its flat by half a step. This allows for a bevel of two segments."""
_WIDER = 1.3
"""A flat has at least this many times the area of the first strip of its bend."""
_WIDER_IF_SURROUNDED = 3.0
"""The same for a plane that turns gently at all of its edges, as every face of a smooth shape does."""
_COARSE_CURVE = math.radians(31)
_COARSE_CHORD = 25.0
"""mm. Edges up to this long stand for a curve if they turn by `_COARSE_CURVE`; longer ones only if they turn gently."""
_WIDEST_INFLECTION = 12.0
"""Times the width of a strip beside it. One bend of a joggle may have many times the radius of the other."""
_LIKE_LENGTH = 1.5
"""An edge that is this many times as long as its neighbors is a straight between curves."""


@dataclass(frozen=True, eq=False)
class Joints:
    """A row for each plane and each neighbor of it, in the order of the planes."""

    planes: Planes
    owners: Ints
    others: Ints
    ends: Ints
    """(n, 2): the first and the last vertex along it. Seen from outside, the owner lies on its left."""
    is_marked: Bools

    @cached_property
    def lines(self) -> Floats:
        return self.planes.body.vertices[self.ends]

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.lines[:, 1] - self.lines[:, 0])

    @cached_property
    def angles(self) -> Floats:
        return angle_between(self.planes.normals[self.owners], self.planes.normals[self.others])

    def of(self, plane: int) -> range:
        """Return the rows of a plane's joints."""
        return range(self._firsts[plane], self._firsts[plane + 1])

    def vertices_of(self, plane: int) -> Ints:
        vertices, firsts = self._vertices
        return vertices[firsts[plane] : firsts[plane + 1]]

    def triangles_of(self, planes: list[int]) -> Ints:
        triangles, firsts = self._triangles
        return np.concatenate([triangles[firsts[plane] : firsts[plane + 1]] for plane in planes])

    @cached_property
    def _firsts(self) -> list[int]:
        return self._find_firsts(self.owners)

    @cached_property
    def _vertices(self) -> tuple[Ints, list[int]]:
        body = self.planes.body
        keys = np.unique(self.planes.labels[:, None] * len(body.vertices) + body.triangles)
        return keys % len(body.vertices), self._find_firsts(keys // len(body.vertices))

    @cached_property
    def _triangles(self) -> tuple[Ints, list[int]]:
        order = np.argsort(self.planes.labels, kind="stable")
        return order, self._find_firsts(self.planes.labels[order])

    def _find_firsts(self, planes: Ints) -> list[int]:
        return list(np.searchsorted(planes, np.arange(len(self.planes) + 1)).tolist())


def find_joints(planes: Planes) -> Joints:
    body, labels = planes.body, planes.labels
    triangles, sides = np.nonzero((body.neighbors >= 0) & (labels[body.neighbors] != labels[:, None]))
    owners, others = labels[triangles], labels[body.neighbors[triangles, sides]]
    groups = np.unique(owners * len(planes) + others, return_inverse=True)[1]
    starts, ends = body.triangles[triangles, sides], body.triangles[triangles, (sides + 1) % 3]
    spans = body.vertices[ends] - body.vertices[starts]
    longest = find_greatest(groups, norm(spans))
    along = spans[longest][groups]
    first = starts[find_greatest(groups, -dot(body.vertices[starts], along))]
    last = ends[find_greatest(groups, dot(body.vertices[ends], along))]
    is_marked = np.bincount(groups, ~find_marked_sides(body)[triangles, sides]) == 0
    return Joints(planes, owners[longest], others[longest], np.stack([first, last], axis=1), is_marked)


def divide_inflections(joints: Joints) -> Joints:
    """Divide each narrow plane that lies between opposite bends, at any edge within it that is parallel to them.

    Where a joggle's two bends are meshed in equal steps, the last strip of one is in the plane of the other's first.
    """
    planes, body = joints.planes, joints.planes.body
    spans = joints.lines[:, 1] - joints.lines[:, 0]
    turns = dot(cross(planes.normals[joints.owners], planes.normals[joints.others]), spans)
    is_strip = planes.widths[joints.owners] < _WIDEST_INFLECTION * planes.widths[joints.others]
    is_strip &= joints.angles <= 2 * STEEPEST_START
    between = np.intersect1d(joints.owners[is_strip & (turns > 0)], joints.owners[is_strip & (turns < 0)])
    if not len(between):
        return joints
    rulings = np.zeros((len(planes), 3))
    longest = find_greatest(joints.owners, joints.lengths * is_strip)
    rulings[joints.owners[longest]] = unit(spans[longest])
    is_within = (body.neighbors >= 0) & (planes.labels[body.neighbors] == planes.labels[:, None])
    across = norm(cross(body.points[:, [1, 2, 0]] - body.points, rulings[planes.labels, None]))
    is_within &= ~(np.isin(planes.labels, between)[:, None] & (across <= 4 * body.tolerance))
    labels = label_groups(len(is_within), np.nonzero(is_within)[0], body.neighbors[is_within])
    return find_joints(Planes(body, labels)) if labels.max() >= len(planes) else joints


def list_starts(joints: Joints) -> list[int]:
    """Return the joints at which a flat may turn into a rounded bend: the largest flat's first, and its longest."""
    planes, is_gentle = joints.planes, joints.angles <= STEEPEST_START
    has_corner = np.zeros(len(planes), bool)
    has_corner[joints.owners[~is_gentle]] = True
    has_corner[planes.labels[(planes.body.neighbors < 0).any(axis=1)]] = True
    ratios = np.where(has_corner[joints.owners], _WIDER, _WIDER_IF_SURROUNDED)
    is_wider = planes.areas[joints.owners] > ratios * planes.areas[joints.others]
    # A curved edge is the border of one flat, as of a can's lid, or else of many narrow ones, as of its side.
    is_curved = _find_chords(joints, is_gentle, joints.owners[:, None] * len(planes.body.vertices) + joints.ends)
    is_curved |= _find_chords(joints, is_gentle & is_wider, joints.ends)
    starts = np.flatnonzero(is_gentle & is_wider & ~is_curved)
    return list(starts[np.lexsort((-joints.lengths[starts], -planes.areas[joints.owners[starts]]))].tolist())


def _find_chords(joints: Joints, is_wanted: Bools, places: Ints) -> Bools:
    """Tell which wanted joints are the chords of a curved edge. What is rounded off along one is doubly curved.

    One joint follows another if it begins where that ends, by the (n, 2) numbers of their places.
    """
    is_curved = np.zeros(len(is_wanted), bool)
    rows = np.flatnonzero(is_wanted)
    keys = places[rows]
    _, before, after = np.intersect1d(keys[:, 1], keys[:, 0], return_indices=True)
    before, after = rows[before], rows[after]
    spans, lengths = joints.lines[:, 1] - joints.lines[:, 0], joints.lengths
    turns = angle_between(spans[before], spans[after])
    for own, other in ((before, after), (after, before)):
        is_chord = (turns > SMOOTH_JOINT) & (lengths[own] < _LIKE_LENGTH * lengths[other])
        is_chord &= turns < np.where(lengths[own] < _COARSE_CHORD, _COARSE_CURVE, GENTLE_CORNER)
        is_curved[own[is_chord]] = True
    return is_curved
