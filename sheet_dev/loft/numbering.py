"""The lines that a pattern shows: bends, and the guides along which smooth stretches are rolled."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.space import Floats, Ints, predecessors, shift_rows
from .bends import depth_in_bend
from .interference import panel_widths
from .seams import best_flat
from .strip import Strip

_NO_ROLL, _FLAT_RADIUS = 1e-5, 1e7
"""A guide is left out if it turns by less than this many radians, and along a radius of more than this many mm."""


@dataclass(frozen=True)
class Markings:
    """For the ruling at which each face begins."""

    numbers: Ints
    """0 where there is no line. They count from the best flat, so that no choice of seam renumbers them."""
    angles: Floats
    radii: Floats


def markings_of(strip: Strip) -> Markings:
    bends = strip.bends
    angles, radii = bends.angles * bends.is_sharp, np.full(strip.count, strip.material.inside_radius)
    is_line = bends.is_sharp.copy()
    if strip.surface.guides is not None:
        widths = panel_widths(strip).mean(axis=1) * ~strip.surface.is_side
        turns = _gathered(strip, bends.angles * ~bends.is_sharp)
        lengths = _gathered(strip, (widths + predecessors(widths)) / 2)
        guides = strip.facets[:-1]
        shown = np.abs(turns) > np.clip(lengths / _FLAT_RADIUS, _NO_ROLL / 1000, _NO_ROLL)
        shown &= ~bends.is_sharp[guides] & (strip.surface.closed | (guides > 0))
        guides, turns = guides[shown], turns[shown]
        is_line[guides], angles[guides] = True, turns
        radii[guides] = np.maximum(lengths[shown] / np.abs(turns) - depth_in_bend(turns, strip.material), 0)
    first = math.ceil(best_flat(strip)) if strip.surface.closed else 0
    is_line = shift_rows(is_line, -first)
    return Markings(np.roll(np.cumsum(is_line) * is_line, first), angles, radii)


def _gathered(strip: Strip, at_rulings: Floats) -> Floats:
    """(facets,): the sum from the middle of the facet before each guide to the middle of the one after."""
    sums = np.cumsum(at_rulings)
    totals = (sums[np.ceil(strip.middles).astype(int) - 1] + sums[strip.middles.astype(int)]) / 2
    # A bend and a free edge have no guide, so the next one takes all that lies up to them.
    is_end = np.append(strip.bends.is_sharp[strip.facets[:-1]], strip.bends.is_sharp[0])
    is_end[[0, -1]] |= not strip.surface.closed
    totals = np.where(is_end[:-1], sums[strip.facets[:-1]], np.where(is_end[1:], sums[strip.facets[1:] - 1], totals))
    return np.diff(totals, prepend=totals[-1] - at_rulings.sum())
