"""A job's cut list as pages: a table of its sheets, one of its pieces, and its warnings."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...nesting.nest import Nest, Sheet
from ...options.quantities import drawn_size
from ...options.units import mass_text
from ...part.piece import Piece
from ..drawing.items import Item, line, one_line, rectangle, text
from ..drawing.pattern import material_text, wall_name
from ..tables.cut_list import cut_length_text, total_words
from .columns import Cells
from .page import MARGIN, Page, squeezed

# In mm on the page.
_FONT = 3.0
_TITLE_FONT = 5.0
_ROW = 5.0
_PADDING = 3
_LEFT = MARGIN + _PADDING
_TITLE_HEIGHT = 22
_LETTER_WIDTH = 2

_LONGEST_WARNING = 2000
"""Letters."""
_SHEET_COLUMNS = {
    "Sheet": 14,
    "Material": 78,
    "Size": 48,
    "Length used": 30,
    "Blanks": 18,
    "Mass": 24,
    "Cut length": 26,
    "Used": 18,
}
_PIECE_COLUMNS = {"Name": 78, "Piece": 40, "Quantity": 20, "Blank": 46, "Mass each": 24, "On sheets": 48}


@dataclass(frozen=True)
class _Table:
    columns: dict[str, int]
    """Each heading, and its column's width in proportion to the others."""
    rows: Sequence[Cells]

    def draw_row(self, cells: Sequence[str], width: float, y: float) -> list[Item]:
        edges = _LEFT + np.cumsum([0, *self.columns.values()]) * width / sum(self.columns.values())
        places = zip(cells, edges, edges[1:], strict=False)
        return [squeezed(left, y, cell, _FONT, right - left - 1) for cell, left, right in places]

    def draw_heading(self, width: float, y: float) -> list[Item]:
        return [*self.draw_row(list(self.columns), width, y), line((_LEFT, y - 1.5), (_LEFT + width, y - 1.5))]


def cut_list_pages(nest: Nest) -> list[Page]:
    """Set the tables one below another. A table that runs on to a new page has its heading there again."""
    paper = nest.settings.paper_sides
    width = paper[0] - 2 * MARGIN - 2 * _PADDING
    pages: list[list[Item]] = []
    y = 0.0
    for table in _tables(nest, width):
        y, needs_heading = y - _ROW, True
        for row in table.rows:
            rows_needed = 2.5 if needs_heading else 1
            if y < MARGIN + _ROW * rows_needed:
                pages.append(_frame_and_title(nest, is_first=not pages))
                y, needs_heading = paper[1] - MARGIN - _TITLE_HEIGHT, True
            if needs_heading:
                pages[-1] += table.draw_heading(width, y)
                y, needs_heading = y - 1.2 * _ROW, False
            pages[-1] += table.draw_row(row, width, y)
            y -= _ROW
    return [Page(paper, items) for items in pages]


def _tables(nest: Nest, width: float) -> list[_Table]:
    warnings = (f"! {one_line(warning, _LONGEST_WARNING)}" for warning in nest.warnings)
    warning_rows = [(row,) for warning in warnings for row in textwrap.wrap(warning, int(width / _LETTER_WIDTH))]
    return [
        _Table(_SHEET_COLUMNS, [_sheet_row(sheet, nest.settings.units) for sheet in nest.sheets]),
        _Table(_PIECE_COLUMNS, list(_piece_rows(nest))),
        _Table({"Warnings": 1}, warning_rows),
    ]


def _sheet_row(sheet: Sheet, units: str) -> Cells:
    return (
        str(sheet.number),
        material_text(sheet.material, units),
        drawn_size(sheet.size, units) + (", coil" if sheet.nesting.coil else ""),
        drawn_size([sheet.used_length], units),
        str(len(sheet.placed)),
        mass_text(sheet.mass, units),
        cut_length_text(sheet.cut_length, units),
        f"{sheet.share_used:.0%}",
    )


def _piece_rows(nest: Nest) -> Iterator[Cells]:
    units = nest.settings.units
    sheet_numbers: dict[Piece, set[int]] = defaultdict(set)
    for sheet in nest.sheets:
        for blank in sheet.placed:
            sheet_numbers[blank.piece].add(sheet.number)
    for job_part in nest.parts:
        part = job_part.developed
        for piece in part.pieces:
            number = f"{piece.number}/{len(part.pieces)}"
            if wall := wall_name(part, piece):
                number += f", {wall}"
            size = drawn_size(piece.size, units)
            mass = mass_text(piece.area * part.settings_of(piece).kg_per_mm2, units)
            yield job_part.mark, number, str(job_part.quantity), size, mass, _ranges_text(sorted(sheet_numbers[piece]))


def _ranges_text(numbers: Sequence[int]) -> str:
    """Write rising numbers as "1, 3-7"."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _frame_and_title(nest: Nest, is_first: bool) -> list[Item]:
    low, high = np.full(2, MARGIN), np.array(nest.settings.paper_sides) - MARGIN
    title = f"{one_line(nest.settings.name)}: cut list" + ("" if is_first else ", continued")
    return [
        rectangle(low, high),
        squeezed(_LEFT, high[1] - 8, title, _TITLE_FONT, high[0] - 2 * MARGIN),
        text(_LEFT, high[1] - 14, total_words(nest), _FONT),
    ]
