"""The cuts round a blank, traced from the metal of its facets.

The border of a facet is followed until it arrives at a crease that is whole, and goes on where the facet across that
crease leaves it. Nothing is clipped on the way, so every point and every slit is kept.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.plane import move_points
from ...geometry.regions import following_in, spread_ranges
from ...geometry.space import Bools, Floats, Ints, dot, norm
from ..facets import FREE, Net
from .shapes import SAME_POINT, Shapes
from .sides import Sides

_STEP_IN_A_ROLL = 0.05
"""mm. The facets of a roll each have their own clearance. A smaller step between two of them is smoothed out."""


@dataclass(frozen=True, eq=False)
class Laid:
    """The metal of one net's facets on the blank, as in `Shapes`."""

    net: Net
    points: Floats
    loops: Ints
    places: Ints
    """The place in the net of each segment's facet."""
    sides: Ints
    hinges: Ints
    """The whole crease that each segment lies along, or `FREE`."""

    @cached_property
    def following(self) -> Ints:
        return following_in(self.loops)


@dataclass(frozen=True, eq=False)
class Border:
    """The loops round a blank and round its holes. Segment k runs from point k to the next of its loop."""

    points: Floats
    loops: Ints
    places: Ints
    """The place in the net of each segment's facet."""
    sides: Ints
    """The side of a cut crease that each segment lies along, or -1."""
    after_roll: Bools
    """Whether each point lies on a step of a roll."""
    spans: dict[int, Floats]
    """For each whole crease, the (2, 2) line from where its two facets first meet to where they last do."""


def lay_net(sides: Sides, shapes: Shapes, net: Net) -> Laid:
    """Lay the metal of a net's facets in their places on the blank."""
    firsts, lasts = np.searchsorted(shapes.facets, [net.facets, net.facets + 1])
    places, chosen = spread_ranges(firsts, lasts)
    on_sides = shapes.sides[chosen]
    creases = np.where(on_sides >= 0, sides.creases[on_sides], FREE)
    is_whole = sides.table.is_whole[creases] & np.isin(sides.table.facets[creases], net.facets).all(axis=1)
    loops = np.cumsum(np.diff(shapes.loops[chosen], prepend=-1) != 0) - 1
    points = move_points(shapes.points[chosen], net.moves[places])
    return Laid(net, points, loops, places, on_sides, np.where(is_whole, creases, FREE))


def trace_border(sides: Sides, laid: Laid) -> Border:
    """Join the borders of a net's facets across the creases that are whole."""
    on_hinge = np.flatnonzero(laid.hinges != FREE)
    creases, banks = laid.hinges[on_hinge], sides.banks[laid.sides[on_hinge]]
    own = np.einsum("nij,nj->ni", laid.net.moves[laid.places[on_hinge], :2, :2], sides.along[laid.sides[on_hinge]])
    _, firsts, groups = np.unique(creases, return_index=True, return_inverse=True)
    along = (own * (1 - 2 * banks)[:, None])[firsts][groups]

    # Along one crease, the k-th arrival goes on at the k-th departure, whichever facet that is on.
    arrivals, departures = on_hinge, laid.following[on_hinge]
    arrivals, departures = (
        ends[np.lexsort((dot(laid.points[ends], along), creases))] for ends in (arrivals, departures)
    )
    onward = laid.following.copy()
    onward[arrivals] = departures
    order, loops = _list_cycles(onward)

    is_roll = sides.table.is_roll[laid.hinges]
    after_roll = np.zeros(len(onward), bool)
    after_roll[departures] = is_roll[arrivals]
    steps = norm(laid.points[onward] - laid.points)
    is_kept = steps > np.where(is_roll, _STEP_IN_A_ROLL, np.where(laid.hinges == FREE, 0.0, 2 * SAME_POINT))
    order, loops = order[is_kept[order]], loops[is_kept[order]]
    is_loop = np.bincount(loops)[loops] > 2
    order, loops = order[is_loop], loops[is_loop]
    cut_sides = np.where(laid.hinges == FREE, laid.sides, -1)
    spans = _measure_spans(laid, on_hinge, groups, banks, along)
    return Border(laid.points[order], loops, laid.places[order], cut_sides[order], after_roll[order], spans)


def _list_cycles(onward: Ints) -> tuple[Ints, Ints]:
    """Return the points of each cycle in turn, given the one after each, and the number of the cycle of each."""
    steps, order, sizes = onward.tolist(), list[int](), list[int]()
    for first in range(len(steps)):
        here, before = first, len(order)
        while steps[here] >= 0:
            order.append(here)
            steps[here], here = -1, steps[here]
        if len(order) > before:
            sizes.append(len(order) - before)
    return np.array(order, int), np.arange(len(sizes)).repeat(sizes)


def _measure_spans(laid: Laid, on_hinge: Ints, groups: Ints, banks: Ints, along: Floats) -> dict[int, Floats]:
    """Return the line of each whole crease that still has metal on both sides, with its first facet on the left."""
    places = np.array([dot(laid.points[ends], along) for ends in (on_hinge, laid.following[on_hinge])])
    firsts = np.unique(groups, return_index=True)[1]
    lows, highs = np.full((len(firsts), 2), np.inf), np.full((len(firsts), 2), -np.inf)
    np.minimum.at(lows, (groups, banks), places.min(axis=0))
    np.maximum.at(highs, (groups, banks), places.max(axis=0))
    spans = np.column_stack([lows.max(axis=1), highs.min(axis=1)])
    is_left = spans[:, 1] > spans[:, 0]
    firsts, spans = firsts[is_left], spans[is_left]
    lines = laid.points[on_hinge[firsts], None] + (spans - places[0, firsts, None])[..., None] * along[firsts, None]
    return dict(zip(laid.hinges[on_hinge[firsts]].tolist(), lines, strict=True))
