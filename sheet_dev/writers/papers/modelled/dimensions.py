"""Dimensions on a drawing. All places are in mm on the page.

0      23.4 25.1      148.2         Ordinates all run from one edge, as a back gauge does, so that errors do not
|        |  /           |           add up. Where their figures would crowd, they are spread, and their lines
+--------:-:------------:---+       bend to follow.
"""

import math
from collections.abc import Sequence

import numpy as np

from ....geometry.space import Floats
from ...drawing.items import Item, Text, line, text_width
from ...drawing.palette import FAINT

ORDINATE_FONT = 2.5
ORDINATE_PITCH = 1.15 * ORDINATE_FONT
"""The least distance between two figures."""
_LEADER = 6.0
"""From the blank to its ordinates' figures."""
_SLASH = np.array([0.7, 0.7])


def draw_overall_size(low: Floats, high: Floats, words: tuple[str, str], away: float, font: float) -> list[Item]:
    """Dimension a rectangle below it and to its left, at this distance. A side that has no words is left out."""
    items: list[Item] = []
    for axis, figure in enumerate(words):
        if figure:
            outward = -np.eye(2)[1 - axis]
            corners = np.array([low, low + np.eye(2)[axis] * (high - low)])
            ends = corners + away * outward
            items += [line(corner + outward, end + outward) for corner, end in zip(corners, ends, strict=True)]
            items += [line(*ends), *(line(end - _SLASH, end + _SLASH) for end in ends)]
            baseline = ends.mean(axis=0) + outward * (0.8 if axis else font)
            items.append(Text(baseline, figure, font, 0.5, axis * math.pi / 2))
    return items


def measure_ordinates(figures: Sequence[str]) -> float:
    """Return the room that ordinates with these figures need beside a blank."""
    return _LEADER + ORDINATE_FONT * max(map(text_width, figures)) if figures else 0.0


def draw_ordinates(points: Floats, figures: Sequence[str], axis: int, edge: float, span: Floats) -> list[Item]:
    """Write the X (axis 0) or the Y (axis 1) of (n, 2) points, which rise along that axis.

    The figures stand above or to the right of the blank, whose side is at `edge`, and between the ends of `span`.
    """

    def place(along: float, across: float) -> Floats:
        return np.array((across, along) if axis else (along, across))

    items: list[Item] = []
    for point, figure, spread in zip(points, figures, _spread(points[:, axis], span).tolist(), strict=True):
        true = float(point[axis])
        bent = [(true, edge + 1), (true, edge + 2), (spread, edge + _LEADER - 1.5), (spread, edge + _LEADER - 0.5)]
        baseline = place(spread + 0.35 * ORDINATE_FONT * (-1 if axis else 1), edge + _LEADER)
        items += [
            line(point, place(true, edge + 1), layer=FAINT),
            line(*(place(*corner) for corner in bent)),
            Text(baseline, figure, ORDINATE_FONT, 0.0, 0.0 if axis else math.pi / 2),
        ]
    return items


def draw_datum(corner: Floats) -> list[Item]:
    """Mark the corner that coordinates are measured from, with a ring and the directions of X and Y."""
    turns = np.arange(16) * math.tau / 16
    items: list[Item] = [line(*(corner + 1.2 * np.column_stack([np.cos(turns), np.sin(turns)])), closed=True)]
    for along, across, letter in zip(np.eye(2), np.eye(2)[::-1], "XY", strict=True):
        tip = corner - 2.5 * across + 10 * along
        items += [line(tip - 8 * along, tip), line(tip - 2 * along + 0.7 * across, tip, tip - 2 * along - 0.7 * across)]
        items.append(Text(tip + 1.8 * along - (0, 0.9), letter, ORDINATE_FONT, 0.5))
    return [*items, Text(corner - (3, 3.8), "0", ORDINATE_FONT, 0.5)]


def _spread(places: Floats, span: Floats) -> Floats:
    """Move rising places apart until they are a pitch from each other, each as little as will do, within the span."""
    steps = np.arange(len(places)) * ORDINATE_PITCH
    pushed_up = np.maximum.accumulate(places - steps)
    pushed_down = np.minimum.accumulate((places - steps)[::-1])[::-1]
    return np.asarray(((pushed_up + pushed_down) / 2).clip(span[0], span[1] - steps[-1]) + steps)
