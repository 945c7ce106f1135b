"""A 1:1 template, tiled over pages that overlap, after a map of them; or on one page, if that is large enough."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...errors import SheetDevError
from ...geometry.plane import contains, rotate_2d, touching_segments
from ...geometry.space import Floats, successors
from ...options.units import counted, shop_size
from ...part.layout import best_turn
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, bounds, line, one_line, rectangle, shifted, text
from ..drawing.labels import bend_labels
from ..drawing.pattern import bend_words, piece_lines, piece_title, scale_bar, tab_labels
from .page import MARGIN, Page, squeezed

OVERLAP = 10.0
MAX_PAGES = 500
_FOOTER = 10.0
_CROSS = 4.0
_BORDER = 2.0
_LOW = np.array([MARGIN, MARGIN + _FOOTER])


def template_pages(development: Part, piece: Piece) -> list[Page]:
    settings = development.settings
    sides, paper_name = settings.paper_sides, settings.paper_size or settings.paper
    piece = _turned_onto_one_page(piece, sides)
    paper = min(sides, sides[::-1], key=lambda size: _grid(piece, size).prod())
    grid, window = _grid(piece, paper), paper - _LOW - MARGIN
    if grid.prod() > MAX_PAGES:
        raise SheetDevError(
            f"A template of {shop_size(piece.size, settings.units)} takes {grid.prod():,} {paper_name} pages, and "
            f"the limit is {MAX_PAGES}. Use larger paper, more pieces, or the shop drawing (--pdf drawing)."
        )
    piece = piece.placed(np.full(2, _BORDER))
    places = {
        f"{_letters(row)}{column + 1}": np.array([column, grid[1] - 1 - row]) * (window - OVERLAP)
        for row, column in itertools.product(range(grid[1]), range(grid[0]))
    }
    tiles: dict[str, Floats] = {
        label: corner for label, corner in places.items() if _shows(piece, corner, corner + window)
    }
    items = [
        *piece_lines(piece, settings.ticks),
        *bend_labels(piece, bend_words(piece), 5.0, 2.0),
        *tab_labels(piece, 5.0, True),
    ]
    boxes = np.array([bounds([item]) for item in items])

    def page(label: str, drawn: list[Item], in_window: list[Item]) -> Page:
        about = f"{piece_title(development, piece)}. {settings.face.capitalize()} face up."
        footer = [
            *scale_bar(MARGIN, MARGIN, 100 if settings.units != "in" else 51, 3.0, settings.units),
            squeezed(MARGIN + 116, MARGIN + 4, one_line(settings.name), 3.0, paper[0] - 2 * MARGIN - 134),
            text(MARGIN + 116, MARGIN, about, 2.6),
            text(paper[0] - MARGIN, MARGIN + 2, label, 6.0, 1.0),
        ]
        return Page(paper, drawn + footer, np.array([_LOW, _LOW + window]), in_window)

    if grid.prod() == 1:
        return [page("1:1", [], shifted(items, _LOW))]
    pages = [page("Map", _map(piece, tiles, window, paper_name), [])]
    for label, corner in tiles.items():
        seen = ((boxes[:, 1] >= corner) & (boxes[:, 0] <= corner + window)).all(axis=1)
        content = shifted([items[k] for k in np.flatnonzero(seen)], _LOW - corner)
        pages.append(page(label, [rectangle(_LOW, _LOW + window), *_crosses(window)], content))
    return pages


def _turned_onto_one_page(piece: Piece, paper: tuple[float, float]) -> Piece:
    """A blank that is a little too long may fit askew."""
    if any(_grid(piece, size).prod() == 1 for size in (paper, paper[::-1])):
        return piece
    width, height = paper - _LOW - MARGIN - 2 * _BORDER - 0.01
    turn = best_turn(piece.outline, np.array([0.0, 1.0]), (width, height))
    return piece if turn is None else piece.moved(lambda points: rotate_2d(points, turn))


def _grid(piece: Piece, paper: tuple[float, ...]) -> Floats:
    return np.ceil((piece.size + 2 * _BORDER - OVERLAP) / (paper - _LOW - MARGIN - OVERLAP)).clip(1).astype(int)


def _letters(row: int) -> str:
    return (_letters(row // 26 - 1) if row >= 26 else "") + chr(ord("A") + row % 26)


def _shows(piece: Piece, low: Floats, high: Floats) -> bool:
    """Whether any of the piece falls in the box."""
    box, outline = rectangle(low, high).points, piece.outline
    if contains(outline, box).any() or contains(box, outline).any():
        return True
    ends = np.concatenate([successors(box), successors(outline)])
    return bool(((touching_segments(np.concatenate([box, outline]), ends, 1e-6) < 4).sum(axis=1) == 1).any())


def _crosses(window: Floats) -> Iterator[Item]:
    """In the middle of the overlaps, so each falls on one of the next page's."""
    for across, up in itertools.product((0, 0.5, 1), repeat=2):
        if (across, up) != (0.5, 0.5):
            center = _LOW + OVERLAP / 2 + (window - OVERLAP) * (across, up)
            yield from (line(center - arm, center + arm) for arm in np.eye(2) * _CROSS)


def _map(piece: Piece, tiles: dict[str, Floats], window: Floats, paper: str) -> list[Item]:
    extent = np.max(list(tiles.values()), axis=0) + window
    scale = float(np.min((window - (0, 20)) / extent))
    items = piece_lines(piece.moved(lambda points: points * scale + _LOW))
    for label, corner in tiles.items():
        low, high = corner * scale + _LOW, (corner + window) * scale + _LOW
        x, y = (low + high) / 2
        items += [rectangle(low, high), text(x, y, label, min(5.0, float(high[0] - low[0]) / 3), 0.5)]
    top = _LOW[1] + window[1]
    return [
        *items,
        text(
            MARGIN,
            top - 4,
            f"{counted(len(tiles), f'{paper} page')}. Print at 100 %, and measure the bar on each.",
            4.0,
        ),
        text(MARGIN, top - 10, f"Trim along a frame and overlap by {OVERLAP:g} mm, cross on cross.", 4.0),
    ]
