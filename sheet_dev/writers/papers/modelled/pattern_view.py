"""A modelled piece's pattern on paper: with its size, its bends located, and its bends and seams numbered."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ....geometry.polyline import distances_along
from ....geometry.space import Floats, norm
from ....geometry.views import fit_to_box
from ....options.quantities import drawn_number
from ....options.settings import Settings
from ....part.piece import Piece
from ...drawing.items import Item, Line, Text, bounds, break_up, rectangle, shifted, text
from ...drawing.modelled import bend_stretches, find_room, seam_wishes
from ...drawing.palette import CUT, FAINT, PAPER
from ...drawing.pattern import piece_lines
from ...drawing.room import Wish
from ..page import MARGIN, Page, squeezed
from .bend_table import find_square_axes, fine_number
from .dimensions import ORDINATE_PITCH, draw_datum, draw_ordinates, draw_overall_size, measure_ordinates

_MOST_NUMBERS = 3
"""An ordinate names no more of the bends that lie on it."""
_MOST_TILES_ACROSS = 5
_CROWD = 100
"""Bends."""

# In mm on the page.
_FONT, _SMALLEST_FONT = 3.0, 1.7
_SIZE_AWAY = 7.0
_FOR_SIZE = 13.0
_ROOMY_LINE = 16.0
"""A line of this length has room for its number, even on a triangle."""
_CRAMPED_LINE = 8.0
"""A crowd of lines that are shorter than this would be hidden by their numbers, so only the enlargement has those."""
_OVERLAP = 12.0
_TITLE_HEIGHT = 9.0


def draw_pattern(piece: Piece, low: Floats, high: Floats, settings: Settings) -> tuple[list[Item], list[Floats]]:
    """Draw a blank between two corners. Also returns the paths on the blank of the lines that got no number."""
    ordinates = [_list_ordinates(piece, axis, settings.units) for axis in (0, 1)]
    # Those that are too many to write side by side are left to the table.
    ordinates = [
        found if len(found) * ORDINATE_PITCH < high[axis] - low[axis] - _FOR_SIZE else {}
        for axis, found in enumerate(ordinates)
    ]
    beside = [measure_ordinates(list(found)) for found in ordinates[::-1]]
    scale, shift = fit_to_box(piece.outline, low + _FOR_SIZE, high - beside)
    corner, far_corner = piece.corner * scale + shift, (piece.corner + piece.size) * scale + shift
    width, height = (f"{drawn_number(side, settings.units)} {settings.units}" for side in piece.size)
    blank, bare = _draw_blank(piece, scale, shift, may_leave_bare=True)
    items = [
        Line(np.array([(corner[0], far_corner[1]), corner, (far_corner[0], corner[1])]), FAINT),
        *draw_datum(corner),
        *draw_overall_size(corner, far_corner, (width, height), _SIZE_AWAY, 3.2),
    ]
    for axis, found in enumerate(ordinates):
        if found:
            points, span = np.array(list(found.values())) * scale + shift, np.array([low[axis] + 4, high[axis]])
            items += draw_ordinates(points, list(found), axis, float(far_corner[1 - axis]), span)
    return [*items, *blank], bare


def draw_details(piece: Piece, bare: Sequence[Floats], paper: tuple[float, float], title: str) -> list[Page]:
    """Draw a blank larger, on as many pages as it takes to number the lines that had no room on its own page."""
    if not bare:
        return []
    low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
    window = np.array([low, high - (0, _TITLE_HEIGHT)])
    step = window[1] - window[0] - _OVERLAP
    wanted = _ROOMY_LINE / max(float(np.median([distances_along(path)[-1] for path in bare])), _SMALLEST_FONT)
    one_page = float(np.min(step / piece.size))
    scale = one_page * min(max(math.ceil(wanted / one_page - 0.2), 1), _MOST_TILES_ACROSS)
    grid = np.ceil(piece.size * scale / step - 1e-6).astype(int)
    shift = (grid * step - piece.size * scale) / 2 - piece.corner * scale
    items, _ = _draw_blank(piece, scale, shift)
    lows, highs = np.array([bounds([item]) for item in items]).swapaxes(0, 1)
    middles = np.array([path[(len(path) - 1) // 2 : len(path) // 2 + 1].mean(axis=0) for path in bare])
    needed = set(map(tuple, ((middles * scale + shift) // step).clip(0, grid - 1).astype(int).tolist()))
    pages = []
    for row, column in itertools.product(range(grid[1])[::-1], range(grid[0])):
        if (column, row) in needed:
            corner = step * (column, row) - _OVERLAP / 2
            is_seen = ((highs >= corner) & (lows <= corner + step + _OVERLAP)).all(axis=1)
            where = f"Row {grid[1] - row} of {grid[1]}, column {column + 1} of {grid[0]}" if grid.prod() > 1 else ""
            heading: list[Item] = [
                rectangle(low, high),
                squeezed(low[0] + 2, high[1] - 5, f"{title}: enlarged", 3.5, high[0] - low[0] - 60),
                text(high[0] - 2, high[1] - 5, where, 3.0, 1.0),
            ]
            pages.append(
                Page(paper, heading, window, shifted([items[k] for k in np.flatnonzero(is_seen)], low - corner))
            )
    return pages


def _draw_blank(
    piece: Piece, scale: float, shift: Floats, may_leave_bare: bool = False
) -> tuple[list[Item], list[Floats]]:
    """Draw a blank's lines and numbers on the page. Also returns the paths on the blank that got no number."""
    drawn = piece.moved(lambda points: points * scale + shift)
    room = find_room(drawn, _FONT, standoff=piece.tree.thickness * scale)
    seams = seam_wishes(drawn)
    bends = [
        Wish(str(bend.number), _choose_stretch(spans, line), (0,))
        for (bend, spans), line in zip(bend_stretches(drawn), drawn.bend_lines, strict=True)
    ]
    if may_leave_bare and len(bends) > _CROWD and np.median(norm(np.diff(drawn.bend_lines, axis=1))) < _CRAMPED_LINE:
        seam_labels: Sequence[Text | None] = [None] * len(seams)
        bend_labels: Sequence[Text | None] = [None] * len(bends)
    else:
        seam_labels = room.insist(seams, _FONT, _SMALLEST_FONT)
        bend_labels = room.place(bends, _FONT, _SMALLEST_FONT)
    lines = break_up([Line(each.points * scale + shift, each.layer, each.closed) for each in piece_lines(piece)])
    items: list[Item] = [
        *(each for each in lines if each.layer != CUT),
        *(item for label in bend_labels if label for item in (Line(label.box, PAPER, True, 1.0), label)),
        *filter(None, seam_labels),
        *(each for each in lines if each.layer == CUT),  # After the numbers, which would blank it out.
    ]
    pairs = zip([*seams, *bends], [*seam_labels, *bend_labels], strict=True)
    return items, [(wish.path - shift) / scale for wish, label in pairs if not label]


def _choose_stretch(spans: Floats, line: Floats) -> Floats:
    """Return the longest of a bend's (n, 2, 2) stretches on metal, or all its line if they are only bridges."""
    lengths = norm(spans[:, 1] - spans[:, 0])
    return spans[lengths.argmax()] if lengths.max(initial=0) > _CRAMPED_LINE else line


def _list_ordinates(piece: Piece, axis: int, units: str) -> dict[str, Floats]:
    """Return the figure of each X or Y at which bends lie, in rising order, with the point that it is drawn from.

    A blank gets none if most of its bends run askew.
    """
    axes = find_square_axes(piece)
    if 2 * (axes >= 0).sum() < len(axes) or axis not in axes:
        return {}
    square = np.flatnonzero(axes == axis)
    bends_at = defaultdict(list)
    for k in square[np.argsort(piece.bend_lines[square, 0, axis], kind="stable")].tolist():
        bends_at[fine_number(piece.bend_lines[k, :, axis].mean() - piece.corner[axis], units)].append(k)
    found = {"0": piece.corner + piece.size * np.eye(2)[1 - axis]}
    for figure, bends in bends_at.items():
        numbers = sorted(piece.bends[k].number for k in bends)
        named = ", ".join(map(str, numbers[:_MOST_NUMBERS])) + "..." * (len(numbers) > _MOST_NUMBERS)
        ends = piece.bend_lines[bends].reshape(-1, 2)
        found[f"{figure} ({named})"] = ends[ends[:, 1 - axis].argmax()]
    return found
