"""The lines that a pattern shows, and their numbers: bends, and the guides along which smooth stretches are rolled."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats, Ints, predecessors, shift_rows
from ...part.bend_allowance import depth_in_bend
from ..seams import best_flat
from .interference import panel_widths
from .strip import Strip

_NO_ROLL, _FLAT_RADIUS = 1e-5, 1e7
"""A guide is left out if it turns by less than this many radians, and along a radius of more than this many mm."""
_NO_TURN = _NO_ROLL / 1000
"""Radians. A guide that turns by less is left out whatever its radius."""


@dataclass(frozen=True)
class Markings:
    """Arrays with a row for the ruling at which each face begins."""

    numbers: Ints
    """0 where there is no line. They count from the best flat, so that no choice of seam renumbers them."""
    angles: Floats
    """Radians; positive is convex. A guide has all the turn of the stretch that it stands for."""
    radii: Floats
    """The inside radius, in mm."""


def number_lines(strip: Strip) -> Markings:
    """Find which rulings of a wall are marked as bends or guides, and number them from 1."""
    is_line = strip.bends.is_sharp.copy()
    angles, radii = strip.bends.angles * is_line, np.full(strip.count, strip.material.inside_radius)
    if strip.surface.guides is not None:
        guides, turns, guide_radii = _find_guides(strip)
        is_line[guides], angles[guides], radii[guides] = True, turns, guide_radii
    first = math.ceil(best_flat(strip)) if strip.surface.closed else 0
    is_line = shift_rows(is_line, -first)
    return Markings(np.roll(np.cumsum(is_line) * is_line, first), angles, radii)


def _find_guides(strip: Strip) -> tuple[Ints, Floats, Floats]:
    """Return the rulings of the guides that are shown, with the angle and the inside radius of each."""
    bends, rulings = strip.bends, strip.facets[:-1]
    rolled_widths = panel_widths(strip).mean(axis=1) * ~strip.surface.is_side
    turns = _sum_round_guides(strip, bends.angles * ~bends.is_sharp)
    lengths = _sum_round_guides(strip, (rolled_widths + predecessors(rolled_widths)) / 2)
    is_shown = np.abs(turns) > np.clip(lengths / _FLAT_RADIUS, _NO_TURN, _NO_ROLL)
    is_shown &= ~bends.is_sharp[rulings] & (strip.surface.closed | (rulings > 0))
    turns, lengths = turns[is_shown], lengths[is_shown]
    return rulings[is_shown], turns, np.maximum(lengths / np.abs(turns) - depth_in_bend(turns, strip.material), 0)


def _sum_round_guides(strip: Strip, at_rulings: Floats) -> Floats:
    """Return for each guide the sum of values from the middle of the facet before it to that of the one after."""
    running = np.cumsum(at_rulings)
    # The running total in the middle of each facet. A ruling that lies just there counts half to each side.
    totals = (running[np.ceil(strip.middles).astype(int) - 1] + running[strip.middles.astype(int)]) / 2
    # A bend and a free edge have no guide, so the next guide takes all that lies up to them.
    is_end = np.append(strip.bends.is_sharp[strip.facets[:-1]], strip.bends.is_sharp[0])
    is_end[[0, -1]] |= not strip.surface.closed
    totals = np.where(is_end[1:], running[strip.facets[1:] - 1], totals)
    totals = np.where(is_end[:-1], running[strip.facets[:-1]], totals)
    return np.diff(totals, prepend=totals[-1] - at_rulings.sum())
