"""Ending bend lines where they converge: on the outline, or on each other."""

import numpy as np

from ...geometry.plane import cross, intersect_lines
from ...geometry.space import Floats, dot, norm, successors

_ANGLE_DECIMALS = 6
"""Bends whose radians agree to this many decimals tie, so that noise does not choose which of them stops."""


def trim_bend_lines(lines: Floats, angles: Floats, outline: Floats, most_overrun: float) -> Floats:
    """Return the (n, 2, 2) bend lines, ended on the (k, 2) outline. Where two cross, the slighter stops at the other.

    `angles` holds the size of each bend. A line that only grazes the rim would run on into another panel. It gives way
    to all the rest, and failing that stops `most_overrun` mm past its end.
    """
    starts, along = lines[:, 0], lines[:, 1] - lines[:, 0]
    inside, overrun = _find_spans_inside(starts, along, outline), most_overrun / norm(along)
    spans = np.clip(inside, -overrun[:, None], 1 + overrun[:, None])
    grazes = (spans != inside).any(axis=1)
    # crossings[i, j] is the fraction of line i at which line j crosses it.
    crossings = intersect_lines(starts[:, None], along[:, None], starts, along)
    order = np.lexsort((-angles.round(_ANGLE_DECIMALS), grazes))
    for count, line in enumerate(order[1:].tolist(), 1):
        settled = order[:count]
        on_settled = crossings[settled, line]
        stops = crossings[line, settled][(on_settled > spans[settled, 0]) & (on_settled < spans[settled, 1])]
        # The line keeps the stretch round its middle, up to the nearest stop on each side.
        low, high = spans[line]
        middle = (max(low, 0) + min(high, 1)) / 2
        spans[line] = stops[stops <= middle].max(initial=low), stops[stops > middle].min(initial=high)
    return starts[:, None] + spans[..., None] * along[:, None]


def _find_spans_inside(starts: Floats, along: Floats, outline: Floats) -> Floats:
    """Return the (n, 2) fractions between which each line, continued if need be, runs longest inside the outline."""
    # Each corner of the outline, as its height above each line and its fraction along it.
    relative = outline - starts[:, None]
    heights, fractions = cross(along[:, None], relative), dot(relative, along[:, None]) / dot(along, along)[:, None]
    next_heights, next_fractions = successors(heights.T).T, successors(fractions.T).T
    line, edge = np.nonzero((heights > 0) != (next_heights > 0))
    here, there = heights[line, edge], next_heights[line, edge]
    crossings = fractions[line, edge] + (next_fractions - fractions)[line, edge] * here / (here - there)
    # In order along a line, its crossings go in and out by turns.
    order = np.lexsort((crossings, line))
    inside, owners = crossings[order].reshape(-1, 2), line[order][::2]
    longest_last = np.argsort(np.diff(inside.clip(0, 1))[:, 0], kind="stable")
    spans = np.tile([0.0, 1.0], (len(starts), 1))
    spans[owners[longest_last]] = inside[longest_last]  # Where a line is named twice, the last assignment stands.
    return spans
