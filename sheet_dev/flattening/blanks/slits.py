"""Slits between edges that would touch on the blank, so that a laser can part them."""

from collections import defaultdict

import numpy as np

from ...geometry import clipping
from ...geometry.graphs import list_members
from ...geometry.plane import cross, left_of, move_points, signed_area, touching_segments
from ...geometry.regions import following_in
from ...geometry.space import Bools, Floats, Ints, distance_to_segment, dot, norm, unit
from .outline import Border, Laid
from .sides import TOUCHES_PER_SLIT

_CORNERS = np.array([(-2, -1), (2, -1), (2, 1), (-2, 1)])
"""Of a cut, along and across its line. It runs on past each end, so that the mouth of a slit is not pinched."""
_ROUND_A_TIP = 2.0
"""mm along the border. Edges that touch no farther apart than this only form the tip of a narrow notch."""


def pair_segments(border: Border, slit: float) -> Ints:
    """Return the (n, 2) pairs of a border's segments that touch or cross. Neighbors are among them."""
    return touching_segments(border.points, border.points[following_in(border.loops)], slit / TOUCHES_PER_SLIT)


def find_slits(
    laid: Laid, border: Border, pairs: Ints, slit: float
) -> tuple[dict[int, list[Floats]], dict[int, float]]:
    """Return, by facet, what must be cut away for its edges to stand a slit's width from all others.

    Also returns, by facet, the area that lay over another facet, and that is cut away too.
    """
    segments = np.stack([border.points, border.points[following_in(border.loops)]], axis=1)
    near = slit / TOUCHES_PER_SLIT
    touches = _find_touches(border, segments, pairs, near)
    crosses = _find_crossings(segments, pairs, near)

    cuts, overlaps = defaultdict(list), defaultdict[int, float](float)
    for pair, is_alongside in zip(pairs[touches > 0], touches[touches > 0] > 1, strict=True):
        for own, other in (pair, pair[::-1]):
            cuts[int(border.places[own])].append(_widen(segments[other], slit / 2, beside=segments[own]))
            if is_alongside and border.sides[own] >= 0:  # A seam goes back as a whole, and stays one straight edge.
                cuts[int(border.places[own])].append(_widen(segments[own], slit / 2))
    for earlier, later in np.unique(np.sort(border.places[pairs[crosses]]), axis=0).tolist():
        if earlier != later:
            under, over = (_list_loops(laid, place) for place in (earlier, later))
            overlaps[later] += sum(map(signed_area, clipping.carve(over, within=under)))
            cuts[later] += [*under, *(_widen(line, slit) for line in segments[border.places == earlier])]
    facets, back = laid.net.facets.tolist(), np.linalg.inv(laid.net.moves)
    return (
        {facets[place]: [move_points(cut, back[place]) for cut in own] for place, own in cuts.items()},
        {facets[place]: area for place, area in overlaps.items()},
    )


def _find_touches(border: Border, segments: Floats, pairs: Ints, near: float) -> Ints:
    """Return 0 for each pair of segments that is clear, 1 if they touch at a point, and 2 if they lie alongside."""
    lengths = norm(segments[:, 1] - segments[:, 0])
    reached, rounds = np.cumsum(lengths) - lengths, np.bincount(border.loops, lengths)[border.loops]
    own, other, end = pairs[:, [0, 0, 1, 1]], pairs[:, [1, 1, 0, 0]], np.array([0, 1, 0, 1])
    points = segments[own, end]
    is_near = distance_to_segment(points, segments[other, 0], segments[other, 1]) <= near
    apart = np.abs(reached[own] + end * lengths[own] - reached[other] - norm(points - segments[other, 0]))
    is_far = (np.minimum(apart, rounds[own] - apart) > _ROUND_A_TIP) | (border.loops[own] != border.loops[other])
    places = dot(points, unit(segments[pairs[:, :1], 1] - segments[pairs[:, :1], 0]))
    spread = np.where(is_near, places, -np.inf).max(axis=1) - np.where(is_near, places, np.inf).min(axis=1)
    return np.asarray((is_near & is_far).any(axis=1) * (1 + (spread > TOUCHES_PER_SLIT * near)))


def _find_crossings(segments: Floats, pairs: Ints, near: float) -> Bools:
    """Tell which pairs of segments pass through each other."""
    own, other = segments[pairs], segments[pairs[:, ::-1]]
    heights = cross(unit(own[:, :, 1:] - own[:, :, :1]), other - own[:, :, :1])
    straddles = (heights.min(axis=2) < -near / 100) & (heights.max(axis=2) > near / 100)
    return np.asarray(straddles.all(axis=1))


def _list_loops(laid: Laid, place: int) -> list[Floats]:
    points, loops = laid.points[laid.places == place], laid.loops[laid.places == place]
    return [points[own] for own in list_members(loops - loops[0])]


def _widen(line: Floats, distance: float, beside: Floats | None = None) -> Floats:
    """Return the anticlockwise rectangle that stands this far off a line, or off its stretch beside another."""
    along = unit(line[1] - line[0])
    if beside is not None:
        line = line[0] + np.outer(np.sort((beside - line[0]) @ along).clip(0, norm(line[1] - line[0])), along)
    return np.asarray(line[[0, 1, 1, 0]] + distance * _CORNERS @ np.array([along, left_of(along)]))
