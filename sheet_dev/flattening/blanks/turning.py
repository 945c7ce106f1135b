"""Which way a blank lies."""

import numpy as np

from ...geometry.plane import rotate_2d
from ...geometry.space import Floats, norm, successors
from ...part.layout import JUST_FITS, best_turn

_SQUARE = 1e-3
"""Radians by which lines may miss being parallel or square to each other."""
_MOST = 0.6
"""Fraction of the length of all the edges and bends that must lie square, for the blank to be turned by them."""
_SAME_SIZE = 1e-3
"""mm. A blank whose width and height differ by less is a square, and is not turned to lie lengthwise."""


def choose_turn(outline: Floats, bend_lines: Floats, sheet: tuple[float, float] | None) -> float:
    """Return the turn that lays most of a blank's edges and bends square to X and Y, as a drawing is read.

    If they have no such direction, or if it misses the sheet, the blank is turned to its smallest rectangle.
    """
    on_sheet = best_turn(outline, sheet=sheet) if sheet else None
    steps = np.concatenate([successors(outline) - outline, bend_lines[:, 1] - bend_lines[:, 0]])
    if (square := _find_square_turn(steps)) is not None:
        size = np.ptp(rotate_2d(outline, square), axis=0)
        turns = [(square, size), (square + np.pi / 2, size[::-1])][:: 1 if size[0] >= size[1] - _SAME_SIZE else -1]
        for turn, turned in turns:
            if on_sheet is None or (turned <= np.array(sheet) + JUST_FITS).all():
                return turn
    return (best_turn(outline) or 0.0) if on_sheet is None else on_sheet


def _find_square_turn(steps: Floats) -> float | None:
    """Return the turn that lays most of these (n, 2) steps along X or Y, by length, if there is one."""
    headings, lengths = np.arctan2(steps[:, 1], steps[:, 0]), norm(steps)
    order = np.argsort(headings % (np.pi / 2))
    quarters = headings[order] % (np.pi / 2)
    twice, sums = np.append(quarters, quarters + np.pi / 2), np.cumsum(np.append(0, np.tile(lengths[order], 2)))
    ends = np.searchsorted(twice, quarters + _SQUARE)
    totals = sums[ends] - sums[: len(order)]
    first = int(totals.argmax())
    if totals[first] < _MOST * lengths.sum():
        return None
    members = order[np.arange(first, ends[first]) % len(order)]
    return -float(headings[members[lengths[members].argmax()]])
