"""Turning a blank to its smallest rectangle or onto a sheet, and setting blanks out side by side."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.plane import convex_hull, cross
from ..geometry.space import Floats, dot, predecessors, successors
from ..geometry.tolerances import SAME_CHOICE
from .piece import Piece

_FINE_TURNS = np.linspace(0, math.pi, 1800, endpoint=False)
_GAP = 0.03
"""Between pieces, as a fraction of the largest one; never under `_LEAST_GAP` mm."""
_LEAST_GAP = 10.0
_UP = np.array([0.0, 1.0])
JUST_FITS = 1e-6
"""mm by which a blank may be larger than its sheet."""
_JUST_COVERS = 1.0
"""mm2 by which its rectangle may be."""
_LEAN = 0.1
"""Of two turns that leave a blank equally upright, this prefers the one that leans to the right."""
_SKYLINE_STEP = 0.1
"""mm"""
_SAME_AREA = 1e-6
"""Rectangles that differ by this fraction tie."""
_STACKED_GAP = 3.0
"""mm between blanks that lie against each other."""


def lay_out(pieces: Sequence[Piece], face: str) -> tuple[Piece, ...]:
    """Number the pieces, turn the "inside" or the "outside" face up, and set them out clear of each other."""
    stacks: list[list[tuple[Piece, Floats]]] = []
    for piece in pieces:
        piece = piece if piece.inside_up == (face == "inside") else piece.turned_over()
        if piece.stacks and stacks and stacks[-1][-1][0].stacks:
            below = [lower.outline - lower.corner + corner for lower, corner in stacks[-1]]
            height = resting_height(below, [piece.outline - piece.corner]) + _STACKED_GAP
            stacks[-1].append((piece, np.array([0, height])))
        else:
            stacks.append([(piece, np.zeros(2))])
    origins = _shelve([np.max([corner + piece.size for piece, corner in stack], axis=0) for stack in stacks])
    placed = (
        piece.placed(origin + corner) for stack, origin in zip(stacks, origins, strict=True) for piece, corner in stack
    )
    return tuple(replace(piece, number=number) for number, piece in enumerate(placed, 1))


def best_turn(outline: Floats, up: Floats = _UP, sheet: tuple[float, float] | None = None) -> float | None:
    """Return the turn in radians that gives an outline its smallest rectangle within the sheet, or None if none fits.

    Without a sheet, the rectangle is wider than high. Of turns that tie, the one is taken that leaves
    the vector `up` most nearly upright.
    """
    sides = successors(outline) - outline
    hull = convex_hull(outline[cross(predecessors(sides), sides) > 0])  # No hollow corner is on it.
    edges = successors(hull) - hull
    flush = -np.arctan2(edges[:, 1], edges[:, 0])
    # The smallest rectangle is flush with an edge of the hull, but a long piece may fit only askew.
    for turns in (np.concatenate([flush, flush + math.pi / 2]), _FINE_TURNS):
        width, height = (_widths(hull, row) for row in _rows(turns))
        fits = (
            width >= height * (1 - SAME_CHOICE)
            if sheet is None
            else np.maximum(width - sheet[0], height - sheet[1]) < JUST_FITS
        )
        if fits.any():
            areas = np.where(fits, width * height, np.inf)
            tied = turns[areas <= areas.min() * (1 + _SAME_AREA)]
            tied = np.concatenate([tied, tied + math.pi])
            across, upward = (up @ row for row in _rows(tied))
            return float(tied[np.argmax(upward + _LEAN * across)])
        if sheet and (
            height.min() > min(sheet) + JUST_FITS or (width * height).min() > sheet[0] * sheet[1] + _JUST_COVERS
        ):
            break  # Its least width and least area are flush too.
    return None


def _shelve(sizes: Sequence[Floats]) -> list[Floats]:
    """Return the lower left corner of each rectangle, in rows that read from the top left. This is no nesting."""
    gap = max(_LEAST_GAP, _GAP * max(float(size.max()) for size in sizes))
    row_width = 1.5 * math.sqrt(sum(float(np.prod(size + gap)) for size in sizes))
    x = top = bottom = 0.0
    corners = []
    for width, height in sizes:
        if x > 0 and x + width > row_width:
            x, top = 0.0, bottom - gap
        corners.append(np.array([x, top - height]))
        x, bottom = x + width + gap, min(bottom, top - height)
    return [corner - (0, bottom) for corner in corners]


def resting_height(below: Sequence[Floats], above: Sequence[Floats]) -> float:
    """Return how far to raise the outlines `above` so that they just rest on those `below`."""
    x = np.unique(np.concatenate([loop[:, 0] for loop in (*below, *above)]).round(1))
    return float((_skyline(below, x) + _skyline([loop * (1, -1) for loop in above], x)).max())


def _skyline(loops: Sequence[Floats], x: Floats) -> Floats:
    """Return the highest y of the loops within a step of each of the sorted x."""
    (x0, y0), (x1, y1) = np.concatenate(loops).T, np.concatenate([successors(loop) for loop in loops]).T
    firsts, ends = (
        np.searchsorted(x, np.minimum(x0, x1) - _SKYLINE_STEP),
        np.searchsorted(x, np.maximum(x0, x1) + _SKYLINE_STEP),
    )
    edge = np.repeat(np.arange(len(x0)), ends - firsts)
    at = np.arange(len(edge)) - (np.cumsum(ends - firsts) - ends)[edge]
    fractions = (x[at] - x0[edge]) / np.where(x0 == x1, JUST_FITS, x1 - x0)[edge]
    heights = np.full(len(x), -np.inf)
    np.maximum.at(heights, at, y0[edge] + fractions.clip(0, 1) * (y1 - y0)[edge])
    return heights


def _widths(hull: Floats, directions: Floats) -> Floats:
    """Return the width of an anticlockwise convex polygon along each of the (2, n) unit directions.

    The corner that lies farthest in a direction is between the two edges whose normals are on either side of it.
    """
    edges = successors(hull) - hull
    normals = np.arctan2(-edges[:, 0], edges[:, 1])
    order = np.argsort(normals)
    farthest, nearest = (
        hull[order[np.searchsorted(normals[order], np.arctan2(y, x)) % len(hull)]] for x, y in (directions, -directions)
    )
    return dot(farthest - nearest, directions.T)


def _rows(turns: Floats) -> tuple[Floats, Floats]:
    """Return the (2, n) directions that each turn takes to the X axis, and those that it takes to Y."""
    cos, sin = np.cos(turns), np.sin(turns)
    return np.array([cos, -sin]), np.array([sin, cos])
