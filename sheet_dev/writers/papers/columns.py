"""A drawing's table: figures in columns side by side, as in a newspaper, and on further pages if they need them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..drawing.items import Item, line, rectangle, text
from .page import MARGIN, Page, squeezed

FONT = 2.6
ROW = 3.6
"""The size of a table's letters and the height of its rows, in mm."""
_TALLEST = 0.48
"""Fraction of the page's height that a table may take under a picture."""

Cells = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    heading: Cells
    ends: tuple[int, ...]
    """Where each cell ends, in mm from the left of its column."""
    rows: Sequence[Cells]

    def under_a_picture(
        self, paper: tuple[float, float], width: float, title: str
    ) -> tuple[float, list[Item], list[Page]]:
        """Set the table at the foot of a page, within `width` mm from the left margin.

        Returns the height of its top on the page, its items there, and pages for the rows that did not fit.
        """
        columns = self.count_columns(width)
        most_rows = int((paper[1] - MARGIN - MARGIN) * _TALLEST / ROW) - 3
        rows_a_column = min(math.ceil(len(self.rows) / columns), most_rows)
        top, shown = MARGIN + (rows_a_column + 3.2) * ROW, rows_a_column * columns
        items = [line((MARGIN, top), (MARGIN + width, top)), *self._draw(self.rows[:shown], rows_a_column, top)]
        return top, items, self._further_pages(self.rows[shown:], paper, width, title)

    def on_pages(self, paper: tuple[float, float], title: str, note: str) -> list[Page]:
        """Set the table on pages of its own, each with a note at its foot."""
        pages = self._further_pages(self.rows, paper, paper[0] - 2 * MARGIN - 4, title, is_continued=False)
        return [replace(page, items=[*page.items, text(MARGIN + 2, MARGIN + 1, note, 2.3)]) for page in pages]

    def _further_pages(
        self, rows: Sequence[Cells], paper: tuple[float, float], width: float, title: str, is_continued: bool = True
    ) -> list[Page]:
        low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
        rows_a_column = int((high[1] - low[1]) / ROW) - 4
        rows_a_page = rows_a_column * self.count_columns(high[0] - low[0])
        pages = []
        for first in range(0, len(rows), rows_a_page):
            heading = squeezed(
                low[0] + 2, high[1] - 5, f"{title}, continued" if first or is_continued else title, 3.5, width
            )
            figures = self._draw(rows[first : first + rows_a_page], rows_a_column, high[1] - 7)
            pages.append(Page(paper, [rectangle(low, high), heading, *figures]))
        return pages

    @property
    def _column_width(self) -> int:
        return self.ends[-1] + 1

    def count_columns(self, width: float) -> int:
        """Return how many times the table fits side by side in so many mm."""
        return int(width // self._column_width)

    def _draw(self, rows: Sequence[Cells], rows_a_column: int, top: float) -> list[Item]:
        items: list[Item] = []
        for index, cells in enumerate(rows):
            column, row = divmod(index, rows_a_column)
            x, y = MARGIN + column * self._column_width, top - ROW * (row + 2.3)
            if row == 0:
                rule = line((x + 2, y + ROW * 0.9), (x + self.ends[-1], y + ROW * 0.9))
                items += [rule, *self._draw_row(cells, x, y), *self._draw_row(self.heading, x, y + ROW * 1.2)]
            else:
                items += self._draw_row(cells, x, y)
        return items

    def _draw_row(self, cells: Cells, x: float, y: float) -> list[Item]:
        return [text(x + end, y, cell, FONT, 1.0) for end, cell in zip(self.ends, cells, strict=False) if cell]
