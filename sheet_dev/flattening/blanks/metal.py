"""The metal of each facet, in its own coordinates: its flat, with a strip along each sharp bend.

A facet that has no sharp crease is passed on untouched, so a part from CAD comes out as it was modelled.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ... import progress
from ...geometry import clipping
from ...geometry.space import Bools, Floats, Ints, norm
from ..facets import FREE
from .corners import Ends, measure_bands, measure_strips
from .shapes import SAME_POINT
from .sides import Sides

_OVERLAP = 2e-5
"""mm by which a strip reaches into its flat, so that the two are sure to join."""
_OUTSIDE = 0.01
"""mm by which a band reaches out past its side, so that it leaves no thread."""
_LEAST_TIP = 1e-4
"""mm. A shorter tip is not cut off."""
_FACETS_PER_REPORT = 256


def shape_facets(sides: Sides, ends: Ends, notches: Mapping[int, Sequence[Floats]]) -> list[list[Floats]]:
    """Make the loops round every facet. `notches` are taken out of the flats of the facets that they are listed for."""
    spans = measure_strips(sides, ends)
    has_strip = sides.has_strip & (spans[:, 1] > spans[:, 0] + SAME_POINT)
    cuts, is_cut = _list_cuts(sides, ends)
    is_plain, borders = _draw_plain_borders(sides, ends, spans, has_strip)
    shapes: list[list[Floats]] = []
    for facet, own in enumerate(sides.of_facets):
        if not facet % _FACETS_PER_REPORT:
            progress.report("Shaping the corners", facet / len(is_plain))
        if is_plain[facet] and facet not in notches:
            shapes.append([borders[own].reshape(-1, 2)])
            continue
        loops = np.split(sides.starts[own], np.flatnonzero(np.diff(sides.loops[own])) + 1)
        if sides.is_inset[facet] or facet in notches:
            strips = _stretch_bands(sides, loops, own[has_strip[own]], spans)
            taken = [*cuts[own][is_cut[own]], *notches.get(facet, ())]
            loops = clipping.carve(loops, taken, strips)
        shapes.append(loops)
    return shapes


def _draw_plain_borders(sides: Sides, ends: Ends, spans: Floats, has_strip: Bools) -> tuple[Bools, Floats]:
    """Tell which facets are convex, with a crease on every side and room for each. They need no clipping.

    Also returns the (sides, 6, 2) points of their borders: along the flat, round the strip if any, and on.
    """
    flats = np.column_stack([ends.flats[:, 0], sides.lengths - ends.flats[:, 1]])
    is_odd = (sides.creases == FREE) | ends.is_wide[:, 0] | (flats[:, 1] < flats[:, 0] + SAME_POINT)
    is_odd |= sides.has_strip & ~(sides.is_sharp_bend & has_strip)
    strips = np.where(has_strip[:, None], spans, flats)
    distances = np.column_stack([flats[:, 0], strips[:, [0, 0, 1, 1]], flats[:, 1]])
    depths = np.column_stack([sides.insets, -sides.growths])[:, [0, 0, 1, 1, 0, 0]]
    is_plain = (np.bincount(sides.facets, is_odd) == 0) & sides.is_inset
    return is_plain, sides.point_at(np.arange(len(flats))[:, None], distances, depths)


def _rectangles(sides: Sides, spans: Floats, outer: Floats, inner: Floats) -> Floats:
    """Return a (4, 2) anticlockwise rectangle along each side, between two distances and two depths."""
    depths = np.column_stack([outer, outer, inner, inner])
    return sides.point_at(np.arange(len(spans))[:, None], spans[:, [0, 1, 1, 0]], depths)


def _list_cuts(sides: Sides, ends: Ends) -> tuple[Floats, Bools]:
    """Return (sides, 2, 4, 2): the band along each side, and the tip of its corner. Also tells which are taken off."""
    past_bend = np.where(sides.is_sharp_bend, sides.growths + sides.table.widths[sides.creases] / 2, 0.0)
    past_bend *= ends.is_wide.any(axis=1)
    bands = _rectangles(sides, measure_bands(sides, ends), -past_bend.clip(0) - _OUTSIDE, sides.insets)
    every, before = np.arange(len(bands)), sides.preceding
    tips = sides.point_at(every, ends.miters[:, 0], sides.insets)
    onward = sides.point_at(every, ends.flats[:, 0], sides.insets)
    back = sides.point_at(before, sides.lengths[before] - ends.flats[before, 1], sides.insets[before])
    beyond = 2 * tips - (onward + back) / 2
    is_blunted = np.minimum(norm(onward - tips), norm(back - tips)) > _LEAST_TIP
    cuts = np.stack([bands, np.stack([beyond, beyond, onward, back], axis=1)], axis=1)
    return cuts, np.column_stack([sides.insets > 0, is_blunted])


def _stretch_bands(sides: Sides, loops: Sequence[Floats], bent: Ints, spans: Floats) -> list[Floats]:
    """Make strips by stretching a facet's own bands to the width that they take up, with any holes and slants."""
    strips = []
    for side in bent.tolist():
        inset, inward = sides.insets[side], sides.inward[side]
        depths = np.array([-_OVERLAP, -_OVERLAP, inset + _OVERLAP, inset + _OVERLAP])
        band = sides.point_at(np.array(side), spans[side, [0, 1, 1, 0]], depths)
        for loop in clipping.carve(loops, within=[band]):
            shares = (1 - (loop - sides.starts[side]) @ inward / inset).clip(0, 1)
            strips.append(loop - np.outer(shares * sides.growths[side], inward))
    return strips
