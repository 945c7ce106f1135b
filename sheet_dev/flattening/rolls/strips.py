"""The flat strips of a mesh, and the gentle creases between them that may be the rulings of a curve.

|  f  |  g  |  h  |        A strip has two flanks, which are its longest gentle crease and the one opposite. A hole
|    ( )    |     |        may divide a strip into several flats, so a flank may meet more than one.
|     |     |     |
"""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import label_groups, sum_by
from ...geometry.space import Bools, Floats, Ints, angle_between, cross, dot, norm, unit
from ...geometry.tolerances import MAX_QUAD_ANGLE, NOISE_MARGIN, SMOOTH_JOINT
from ..body import Body

WIDER = 2.5
"""A flat that is so many times as wide as the strips beside it is a real flat."""
_STANDS_OUT = 2.2
"""A crease that turns so many times as far as those beside it is a corner."""
_ALIKE = 0.03
"""The fraction within which the widths and angles of an evenly divided arc agree."""
_MOST_WARP = math.radians(12)
"""The halves of a quad that meet at more than this are two flats."""


@dataclass(frozen=True, eq=False)
class Strips:
    """The flats of some triangles. Each link is in the arrays twice, once from either of its flats."""

    flats: Ints
    """For each triangle of the body, its flat, or -1."""
    normals: Floats
    is_real: Bools
    """For each flat, whether it is surely meant to be flat."""
    links: Ints
    """(n, 2): a flat and its neighbor across a ruling. Neither is real."""
    flanks: Ints
    """(n, 2): which flank of each flat the link is on, 0 or 1."""
    sides: Ints
    """The sides of triangles along the links, as 3 x triangle + side."""
    side_links: Ints
    is_tangent: Bools
    """For each flat, whether it runs smoothly into a real flat."""
    contacts: Ints
    """(k, 2): flats that meet gently, but not along a ruling. Neither is real."""


def find_strips(body: Body, is_free: Bools, coarsest: float) -> Strips:
    """Divide the free triangles into flats, and link those that meet and fan out by at most `coarsest` radians."""
    twins = body.twins.ravel()
    sides = np.flatnonzero((twins >= 0) & np.repeat(is_free, 3) & is_free[twins // 3])
    flats = _group_flats(body, is_free, sides)
    count = flats.max() + 1
    normals = unit(sum_by(flats[is_free], body.area_vectors[is_free], count))
    own, other = flats[sides // 3], flats[twins[sides] // 3]
    is_gentle = (own != other) & (dot(normals[own], normals[other]) >= math.cos(coarsest))
    sides = sides[is_gentle]
    keys, side_links = np.unique(own[is_gentle] * count + other[is_gentle], return_inverse=True)
    own, other = np.divmod(keys, count)
    back = np.searchsorted(keys, other * count + own)

    starts, ends = body.points[sides // 3, sides % 3], body.points[sides // 3, (sides + 1) % 3]
    spans = sum_by(side_links, ends - starts, len(keys))
    by_length = np.argsort(norm(spans), kind="stable")
    longest, anchors = np.zeros((count, 3)), np.zeros((count, 3))
    longest[own[by_length]] = unit(spans[by_length])
    link_starts = np.zeros((len(keys), 3))
    link_starts[side_links] = starts
    anchors[own[by_length]] = link_starts[by_length]
    alignment = dot(unit(spans), longest[own])
    flanks = (alignment < 0).astype(int)
    is_ruling = np.abs(alignment) >= math.cos(coarsest)
    is_ruling &= is_ruling[back]

    widths, corners = np.zeros(count), flats[is_free]
    away = norm(cross(body.points[is_free] - anchors[corners, None], longest[corners, None]))
    np.maximum.at(widths, corners, away.max(axis=1))
    row = _Row(count, own, other, flanks, flanks[back], is_ruling)
    angles = angle_between(normals[own], normals[other])
    is_real = _find_real_flats(row, widths, angles)
    beside = np.maximum(row.beyond(angles), row.beyond(angles)[back])
    is_ruling &= (beside == 0) | (angles <= _STANDS_OUT * beside + SMOOTH_JOINT)
    is_tangent = np.zeros(count, bool)
    is_tangent[own[is_ruling & is_real[other] & (angles < row.beyond(angles)[back])]] = True
    is_link = is_ruling & ~is_real[own] & ~is_real[other]
    on_link = is_link[side_links]
    return Strips(
        flats,
        normals,
        is_real,
        np.column_stack([own, other])[is_link],
        np.column_stack([flanks, flanks[back]])[is_link],
        sides[on_link],
        (np.cumsum(is_link) - 1)[side_links[on_link]],
        is_tangent,
        np.column_stack([own, other])[~is_ruling & ~is_real[own] & ~is_real[other]],
    )


@dataclass(frozen=True, eq=False)
class _Row:
    """Links between flats, for looking along a row of strips."""

    count: int
    own: Ints
    other: Ints
    flanks: Ints
    other_flanks: Ints
    is_ruling: Bools

    def widest(self, values: Floats) -> Floats:
        """Return, for both flanks of each flat, the greatest value of the links there, or 0."""
        most = np.zeros((self.count, 2))
        np.maximum.at(most, (self.own, self.flanks), values * self.is_ruling)
        return most

    def beyond(self, values: Floats) -> Floats:
        """Return, for each link, the greatest value of the next link along the row, or 0."""
        return self.widest(values)[self.other, 1 - self.other_flanks]


def _find_real_flats(row: _Row, widths: Floats, angles: Floats) -> Bools:
    """Tell which flats are far wider than the strips beside them, or tangent to an evenly divided arc."""
    first, second = widths[row.other], row.beyond(widths[row.other])
    beside = row.widest(np.maximum(first, second) * (second > 0))
    is_real = np.asarray(((beside > 0) & (widths[:, None] > WIDER * beside)).any(axis=1))
    # A tangent turns half as far from the first chord as each chord does from the last.
    following, further = row.beyond(angles), row.beyond(row.beyond(angles))
    is_even = (np.abs(first - second) <= _ALIKE * first) & (np.abs(following - further) <= _ALIKE * following)
    is_half = (np.abs(2 * angles - following) <= _ALIKE * following) & (widths[row.own] > first / WIDER)
    is_real[row.own[row.is_ruling & is_even & is_half]] = True
    return is_real


def _group_flats(body: Body, is_free: Bools, sides: Ints) -> Ints:
    """Number the flats of the free triangles. A quad that is a little warped is one flat."""
    lengths = norm(body.points[:, [1, 2, 0]] - body.points)
    twins = body.twins.ravel()[sides]
    one, other = sides // 3, twins // 3
    longest, tolerance = lengths.argmax(axis=1), NOISE_MARGIN * body.noise
    tilts = tolerance * lengths.max(axis=1) / np.maximum(2 * body.areas, tolerance**2 + np.finfo(float).tiny)
    angles = angle_between(body.normals[one], body.normals[other])
    is_sliver = tilts > MAX_QUAD_ANGLE
    is_flush = (angles <= tilts[one] + tilts[other] + 1e-6) & ~is_sliver[one] & ~is_sliver[other]
    # A sliver's normal says little, so it joins only one neighbor: the one along its longest side, if it can.
    fits = np.flatnonzero(is_sliver[one] & (angles <= tilts[one] + tilts[other]))
    fits = fits[np.lexsort((-lengths.ravel()[sides[fits]], angles[fits] + np.pi * is_sliver[other[fits]], one[fits]))]
    is_flush[fits[np.diff(one[fits], prepend=-1) != 0]] = True
    flats = label_groups(len(is_free), one[is_flush], other[is_flush])

    is_lone = np.bincount(flats)[flats] == 1
    shortest = lengths.argmin(axis=1)
    is_diagonal = (longest[one] == sides % 3) & (longest[other] == twins % 3)
    is_diagonal &= ((shortest[one] - sides) % 3 == (shortest[other] - twins) % 3) & (angles <= 2 * MAX_QUAD_ANGLE)
    is_whole = np.bincount(body.faces)[body.faces] == 1
    is_quad = (body.faces[one] == body.faces[other]) & (angles <= _MOST_WARP)
    is_flush |= is_quad | (is_diagonal & (is_lone & is_whole)[one] & (is_lone & is_whole)[other])
    flats = np.full(len(is_free), -1)
    flats[is_free] = np.unique(label_groups(len(flats), one[is_flush], other[is_flush])[is_free], return_inverse=True)[
        1
    ]
    return flats
