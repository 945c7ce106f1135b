"""How each bend and each cut ends at the corners of its facet.

    two bends meet          a bend runs out          a bend ends inside an edge
       |  |                 ___________                 |  flange  |
    ___|__|  flat             \\  strip               _  |__________|
      strip|                   \\_______             | |_|  strip
    _______|__                  |  flat             |  flat

Where two bends meet, each strip is only as long as the flats on both sides of it, which leaves the least relief that
clears them. At an open end the strip follows the model's edge. In a wide corner a slot parts it from the flat.
"""

from dataclasses import dataclass

import numpy as np

from ...geometry.plane import cross, intersect_lines
from ...geometry.space import Bools, Floats, Ints
from ..facets import FREE
from .sides import Sides

_WIDE = np.radians(160)
"""A corner with more metal than this is notched, since cutting its tip off would take a long sliver."""
_LONGEST_MITER = 3.0
"""Insets. Past this, the metal beside a bend or a cut is left standing."""
_LEAST_SLOT = 0.5
"""mm. A bend relief is as wide as the sheet is thick, but no narrower than this."""
_LEAST_SINE = 1e-9
"""Stands in for the sine of a corner that is straight, whose miter would be divided by 0."""
_PAST_THE_EDGE = 1e-3
"""mm. A band goes this far past the metal that it is to take, so that it leaves no thread."""


@dataclass(frozen=True, eq=False)
class Ends:
    """(sides, 2) each, for the start of a side and for its end. Distances run from that corner along the side."""

    miters: Floats
    """To the corner of the flat."""
    flats: Floats
    """To where the flat's edge begins. Past the miter, the tip of the flat is cut off."""
    strips: Floats
    """To where the strip begins."""
    overhangs: Floats
    """How far a bend's metal reaches back past the corner, at an open end."""
    is_open: Bools
    """Whether a bend runs out there to a free edge."""
    is_wide: Bools
    """Whether the corner has no tip to cut off, so that room is made by a slot or a notch."""


def shape_ends(sides: Sides) -> Ends:
    """Find where each flat and each strip ends, before the facets round a corner make room for each other."""
    beside, angles, insets = _list_beside(sides), _at_both_ends(sides, sides.corner_angles), sides.insets[:, None]
    sines = np.sin(angles)
    miters = (sides.insets[beside] + insets * np.cos(angles)) / np.where(
        np.abs(sines) < _LEAST_SINE, _LEAST_SINE, sines
    )
    is_long = miters < -_LONGEST_MITER * insets - _PAST_THE_EDGE
    is_wide = (angles > _WIDE) | is_long | is_long[beside, [1, 0]]

    overhangs, is_open = np.zeros_like(miters), np.zeros_like(is_wide)
    has_band = sides.has_strip | (sides.table.widths[sides.creases] > 0)
    for side, end in np.argwhere(has_band[:, None] & (sides.creases[beside] == FREE)).tolist():
        overhangs[side, end], is_open[side, end] = _follow_edge(sides, side, end)
        is_wide[side, end] = is_wide[beside[side, end], 1 - end] = not is_open[side, end]
    miters[is_wide] = 0.0
    is_open &= np.where(sides.twins[:, None] >= 0, is_open[sides.twins, ::-1], True)

    strips = np.maximum(miters, _miter_across_short_sides(sides, miters, is_wide)).clip(0)
    bends_meet = is_wide & sides.is_sharp_bend[:, None] & sides.is_sharp_bend[beside]
    strips[bends_meet] = np.maximum(_slot_width(sides) / 2, sides.growths[beside[bends_meet]])
    return Ends(miters, miters.copy(), match_strips(sides, strips), overhangs, is_open, is_wide)


def match_strips(sides: Sides, strips: Floats) -> Floats:
    """Draw the ends of the strips back until the two halves of each bend are as long as each other."""
    return np.where(sides.twins[:, None] >= 0, np.maximum(strips, strips[sides.twins, ::-1]), strips)


def measure_strips(sides: Sides, ends: Ends) -> Floats:
    """Return the (sides, 2) distances from each side's start between which its strip lies."""
    beside = _list_beside(sides)
    runs_out = -np.maximum(ends.overhangs, -ends.miters) - _PAST_THE_EDGE
    is_squared = sides.is_sharp_bend[:, None] & ~ends.is_open
    # A strip runs on as far as its facet does, if that only goes on into a roll or a rounded bend.
    is_squared |= ~ends.is_open & (sides.insets[beside] > 0) & sides.table.is_whole[sides.creases][:, None]
    return _from_start(sides, np.where(is_squared, ends.strips, runs_out))


def measure_bands(sides: Sides, ends: Ends) -> Floats:
    """Return the (sides, 2) distances from each side's start between which its inset is taken off the flat."""
    beside, angles = _list_beside(sides), _at_both_ends(sides, sides.corner_angles)
    both_inset = (sides.insets[beside] > 0) & (sides.insets[:, None] > 0)
    round_hollow = sides.insets[beside] * np.tan((angles - np.pi).clip(0, np.pi / 2) / 2) * both_inset
    slots = np.where(sides.is_sharp_bend[:, None], _slot_width(sides) - ends.strips, 0.0)
    past = np.where(ends.is_wide, np.maximum(round_hollow, slots), np.maximum(ends.overhangs, -ends.miters))
    return _from_start(sides, -past - _PAST_THE_EDGE)


def _miter_across_short_sides(sides: Sides, miters: Floats, is_wide: Bools) -> Floats:
    """Return the miters between the neighbors of each side that their insets use up, and 0 at all other ends."""
    before, after = sides.preceding, sides.following
    is_used_up = (miters.sum(axis=1) > sides.lengths) & ~is_wide.any(axis=1)
    short = np.flatnonzero(is_used_up & (cross(sides.along[before], sides.along[after]) > np.sin(np.pi - _WIDE)))
    before, after = before[short], after[short]
    one = sides.point_at(before, sides.lengths[before], sides.insets[before]), -sides.along[before]
    other = sides.point_at(after, 0.0, sides.insets[after]), sides.along[after]
    across = np.zeros_like(miters)
    across[before, 1], across[after, 0] = intersect_lines(*one, *other), intersect_lines(*other, *one)
    return across


def _follow_edge(sides: Sides, side: int, end: int) -> tuple[float, bool]:
    """Follow the free edge from one end of a bend until it leaves the bend.

    Returns how far it overhangs that end on the way, and whether the end is open. It is not if the edge stays within
    the bend for long, or comes back out past the crease, since the metal there belongs to the flat.
    """
    depth = max(float(sides.insets[side]), float(sides.table.widths[sides.creases[side]] / 2 - sides.growths[side]))
    onward = sides.following if end else sides.preceding
    corner, outward = sides.starts[onward[side] if end else side], sides.along[side] * (1 if end else -1)
    farthest = past = deep = 0.0
    here = onward[side]
    while sides.creases[here] == FREE:
        step = sides.starts[onward[here] if end else here] - corner
        next_past, next_deep = float(step @ outward), float(step @ sides.inward[side])
        if next_deep >= depth - _PAST_THE_EDGE and next_deep > deep:
            farthest = max(farthest, past + (next_past - past) * min((depth - deep) / (next_deep - deep), 1.0))
            break
        if next_deep < _PAST_THE_EDGE and sides.creases[onward[here]] != sides.creases[side]:
            return 0.0, False
        farthest, past, deep, here = max(farthest, next_past), next_past, next_deep, onward[here]
    is_hole = sides.creases[here] == sides.creases[side] and deep < depth and past > 0
    is_open = is_hole or not sides.has_strip[side] or farthest <= _LONGEST_MITER * depth
    return (farthest, True) if is_open else (0.0, False)


def _slot_width(sides: Sides) -> float:
    return max(sides.surface.skin.settings.thickness, _LEAST_SLOT)


def _list_beside(sides: Sides) -> Ints:
    """Return the (sides, 2) neighbor at each end of each side."""
    return np.column_stack([sides.preceding, sides.following])


def _at_both_ends(sides: Sides, of_corners: Floats) -> Floats:
    return np.column_stack([of_corners, of_corners[sides.following]])


def _from_start(sides: Sides, distances: Floats) -> Floats:
    return np.column_stack([distances[:, 0], sides.lengths - distances[:, 1]])
