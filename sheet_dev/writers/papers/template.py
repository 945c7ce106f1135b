"""A 1:1 paper template: on one page if that is large enough, or else tiled over pages, after a map of them.

 ____________________
|  ________________  |      The window shows one tile of the blank. Tiles overlap, and the crosses
| | +      +     + | |      lie in the middle of the overlaps, so each falls on one of the next page's.
| | +   window   + | |
| |_+______+_____+_| |
|  footer        B3  |
|____________________|
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ...errors import SheetDevError
from ...geometry.plane import rotate_2d, touching_segments
from ...geometry.regions import are_inside, sides_of
from ...geometry.space import Floats, Ints
from ...options.settings import Settings
from ...options.units import counted, shop_size
from ...part.layout import best_turn
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, bounds, break_up, line, one_line, rectangle, shifted, text
from ..drawing.labels import bend_labels
from ..drawing.modelled import label_piece
from ..drawing.pattern import bend_words, piece_lines, piece_title, scale_bar, tab_labels
from .page import MARGIN, Page, squeezed

_MOST_PAGES = 500

# In mm.
_OVERLAP = 10.0
_FOOTER_HEIGHT = 10.0
_WINDOW_CORNER = np.array([MARGIN, MARGIN + _FOOTER_HEIGHT])
_CROSS_ARM = 4.0
_BORDER = 2.0
"""Left clear round the blank."""
_SURE_FIT = 0.01
"""Spared when a blank is turned to fit, so that rounding cannot add a page."""
_TOUCHING = 1e-6
"""An outline this near a tile shows on it."""
_LABEL_FONT, _SMALLEST_LABEL_FONT = 5.0, 2.0
_MAP_TITLE_HEIGHT = 20


def template_pages(part: Part, piece: Piece) -> list[Page]:
    """Draw a piece at true scale, on paper that is turned to take the fewest pages. Refuses if those are too many."""
    settings = part.settings
    sides, paper_name = settings.paper_sides, settings.paper_size or settings.paper
    piece = _turn_onto_one_page(piece, sides)
    paper = min(sides, sides[::-1], key=lambda size: _count_tiles(piece, size).prod())
    grid, window = _count_tiles(piece, paper), _window_size(paper)
    if grid.prod() > _MOST_PAGES:
        cause = f"A template of {shop_size(piece.size, settings.units)} takes {grid.prod():,} {paper_name} pages"
        raise SheetDevError(
            lambda voice: (
                f"{cause}, and the limit is {_MOST_PAGES}. "
                f"Use larger paper, more pieces, or the shop drawing{voice.aside('pdf', 'drawing')}."
            ),
            option="pdf",
        )
    piece = piece.placed(np.full(2, _BORDER))
    items = _draw_piece(piece, settings)
    frame = np.array([_WINDOW_CORNER, _WINDOW_CORNER + window])

    def page(label: str, drawn: list[Item], in_window: list[Item]) -> Page:
        return Page(paper, drawn + _footer(part, piece, label, paper[0]), frame, in_window)

    if grid.prod() == 1:
        return [page("1:1", [], shifted(items, _WINDOW_CORNER))]
    tiles = _lay_tiles(piece, grid, window)
    pages = [page("Map", _map_of_tiles(piece, tiles, window, paper_name), [])]
    lows, highs = np.array([bounds([item]) for item in items]).swapaxes(0, 1)
    for label, corner in tiles.items():
        is_seen = ((highs >= corner) & (lows <= corner + window)).all(axis=1)
        in_window = shifted([items[k] for k in np.flatnonzero(is_seen)], _WINDOW_CORNER - corner)
        pages.append(page(label, [rectangle(*frame), *_crosses(window)], in_window))
    return pages


def _draw_piece(piece: Piece, settings: Settings) -> list[Item]:
    if piece.is_modelled:  # Its chords are finer than a printer's dots, so they need not be made arcs again.
        lines = break_up(piece_lines(piece, settings.ticks, keep_facets=True))
        return [*lines, *label_piece(piece, _LABEL_FONT, settings.units).texts]
    labels = bend_labels(piece, bend_words(piece), _LABEL_FONT, _SMALLEST_LABEL_FONT)
    return [*piece_lines(piece, settings.ticks), *labels, *tab_labels(piece, _LABEL_FONT, True)]


def _window_size(paper: tuple[float, float]) -> Floats:
    return paper - _WINDOW_CORNER - MARGIN


def _count_tiles(piece: Piece, paper: tuple[float, float]) -> Ints:
    """Return the columns and the rows of pages that cover the rectangle round a blank."""
    return np.ceil((piece.size + 2 * _BORDER - _OVERLAP) / (_window_size(paper) - _OVERLAP)).clip(1).astype(int)


def _turn_onto_one_page(piece: Piece, paper: tuple[float, float]) -> Piece:
    """A blank that is a little too long may fit askew. Any other is left as it lies."""
    if any(_count_tiles(piece, size).prod() == 1 for size in (paper, paper[::-1])):
        return piece
    width, height = _window_size(paper) - 2 * _BORDER - _SURE_FIT
    turn = best_turn(piece.outline, sheet=(width, height))
    return piece if turn is None else piece.moved(lambda points: rotate_2d(points, turn))


def _lay_tiles(piece: Piece, grid: Ints, window: Floats) -> dict[str, Floats]:
    """Return the lower left corner of each tile that shows some of the blank, by its label. A1 is at the top left."""
    columns, rows = grid.tolist()
    tiles = {}
    for row, column in itertools.product(range(rows), range(columns)):
        corner = np.array([column, rows - 1 - row]) * (window - _OVERLAP)
        if _meets_box(piece.outline, corner, corner + window):
            tiles[f"{_row_letters(row)}{column + 1}"] = corner
    return tiles


def _row_letters(row: int) -> str:
    """Letter rows as a spreadsheet does its columns: A to Z, and then AA."""
    return (_row_letters(row // 26 - 1) if row >= 26 else "") + chr(ord("A") + row % 26)


def _meets_box(outline: Floats, low: Floats, high: Floats) -> bool:
    box = rectangle(low, high).points
    sides = sides_of([outline])
    if are_inside(sides, box).any() or ((outline >= low) & (outline <= high)).all(axis=1).any():
        return True
    is_near = ((sides.min(axis=1) <= high + _TOUCHING) & (sides.max(axis=1) >= low - _TOUCHING)).all(axis=1)
    starts, ends = np.concatenate([sides_of([box]), sides[is_near]]).swapaxes(0, 1)
    is_side_of_box = touching_segments(starts, ends, _TOUCHING) < len(box)
    return bool((is_side_of_box[:, 0] != is_side_of_box[:, 1]).any())


def _crosses(window: Floats) -> Iterator[Item]:
    for across, up in itertools.product((0, 0.5, 1), repeat=2):
        if (across, up) != (0.5, 0.5):
            center = _WINDOW_CORNER + _OVERLAP / 2 + (window - _OVERLAP) * (across, up)
            yield from (line(center - arm, center + arm) for arm in np.eye(2) * _CROSS_ARM)


def _footer(part: Part, piece: Piece, label: str, paper_width: float) -> list[Item]:
    """Draw a bar of 100 mm or 2 in to check the printer by, the part's name, and the page's label."""
    settings, past_bar = part.settings, MARGIN + 116
    return [
        *scale_bar(MARGIN, MARGIN, 51 if settings.units == "in" else 100, 3.0, settings.units),
        squeezed(past_bar, MARGIN + 4, one_line(settings.name), 3.0, paper_width - 2 * MARGIN - 134),
        text(past_bar, MARGIN, f"{piece_title(part, piece)}. {settings.face.capitalize()} face up.", 2.6),
        text(paper_width - MARGIN, MARGIN + 2, label, 6.0, 1.0),
    ]


def _map_of_tiles(piece: Piece, tiles: dict[str, Floats], window: Floats, paper_name: str) -> list[Item]:
    extent = np.max(list(tiles.values()), axis=0) + window
    scale = float(np.min((window - (0, _MAP_TITLE_HEIGHT)) / extent))
    items: list[Item] = [*piece_lines(piece.moved(lambda points: points * scale + _WINDOW_CORNER), keep_facets=True)]
    for label, corner in tiles.items():
        low, high = corner * scale + _WINDOW_CORNER, (corner + window) * scale + _WINDOW_CORNER
        x, y = (low + high) / 2
        items += [rectangle(low, high), text(x, y, label, min(_LABEL_FONT, float(high[0] - low[0]) / 3), 0.5)]
    top, count = _WINDOW_CORNER[1] + window[1], counted(len(tiles), f"{paper_name} page")
    return [
        *items,
        text(MARGIN, top - 4, f"{count}. Print at 100 %, and measure the bar on each.", 4.0),
        text(MARGIN, top - 10, f"Trim along a frame and overlap by {_OVERLAP:g} mm, cross on cross.", 4.0),
    ]
