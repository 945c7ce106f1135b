"""Ending bend lines where they converge: on the outline, or on each other."""

import numpy as np

from ..geometry.plane import cross
from ..geometry.space import Floats, dot, norm, successors


def trimmed_lines(lines: Floats, angles: Floats, outline: Floats, reach: float) -> Floats:
    """The (n, 2, 2) lines within the outline. Where two cross, the slighter bend stops at the other.

    A line that only grazes the rim would run on into another panel. It gives way to the rest, and failing that
    stops `reach` past its own end.
    """
    starts, along = lines[:, 0], lines[:, 1] - lines[:, 0]
    inside, slack = _within(starts, along, outline), reach / norm(along)
    spans = np.clip(inside, -slack[:, None], 1 + slack[:, None])
    slant = cross(along[:, None], along)
    meets = cross(starts - starts[:, None], along) / np.where(np.abs(slant) < 1e-200, 1e-200, slant)
    """[i, j]: the fraction of line i at which line j crosses it."""
    order = np.lexsort((-angles.round(6), (spans != inside).any(axis=1)))
    for done, line in enumerate(order[1:].tolist(), 1):
        others = order[:done]
        on_theirs = meets[others, line]
        stops = meets[line, others][(on_theirs > spans[others, 0]) & (on_theirs < spans[others, 1])]
        low, high = spans[line]
        middle = (max(low, 0) + min(high, 1)) / 2
        spans[line] = stops[stops <= middle].max(initial=low), stops[stops > middle].min(initial=high)
    return starts[:, None] + spans[..., None] * along[:, None]


def _within(starts: Floats, along: Floats, outline: Floats) -> Floats:
    """(n, 2): the fractions between which each line, continued if need be, runs longest inside the outline."""
    relative = outline - starts[:, None]
    heights, fractions = cross(along[:, None], relative), dot(relative, along[:, None]) / dot(along, along)[:, None]
    next_heights, next_fractions = (successors(each.T).T for each in (heights, fractions))
    line, edge = np.nonzero((heights > 0) != (next_heights > 0))
    here, there = heights[line, edge], next_heights[line, edge]
    passes = fractions[line, edge] + (next_fractions - fractions)[line, edge] * here / (here - there)
    order = np.lexsort((passes, line))
    inside, owners = passes[order].reshape(-1, 2), line[order][::2]
    best = np.argsort(np.diff(inside.clip(0, 1))[:, 0], kind="stable")
    spans = np.tile([0.0, 1.0], (len(starts), 1))
    spans[owners[best]] = inside[best]  # The last one stands.
    return spans
