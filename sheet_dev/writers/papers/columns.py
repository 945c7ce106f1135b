"""A drawing's table: figures in columns side by side, and on further pages where they need them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..drawing.items import Item, line, rectangle, text
from .page import MARGIN, Page, squeezed

FONT = 2.6
ROW = 3.6
_SHARE = 0.48
"""Of the page's height, at most, under a picture."""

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
        """Its top and its items at the foot of a page, and the pages for the rest."""
        low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
        columns = self._columns(width)
        depth = min(math.ceil(len(self.rows) / columns), int((high[1] - low[1]) * _SHARE / ROW) - 3)
        top, shown = low[1] + (depth + 3.2) * ROW, depth * columns
        items = [line((low[0], top), (low[0] + width, top)), *self._items(self.rows[:shown], depth, top)]

        depth = int((high[1] - low[1]) / ROW) - 4
        each, pages = depth * self._columns(high[0] - low[0]), []
        for first in range(shown, len(self.rows), each):
            words = squeezed(low[0] + 2, high[1] - 5, f"{title}, continued", 3.5, width)
            more = self._items(self.rows[first : first + each], depth, high[1] - 7)
            pages.append(Page(paper, [rectangle(low, high), words, *more]))
        return top, items, pages

    def _columns(self, width: float) -> int:
        return int(width // (self.ends[-1] + 1))

    def _items(self, rows: Sequence[Cells], depth: int, top: float) -> list[Item]:
        items: list[Item] = []
        for k, row in enumerate(rows):
            x, y = MARGIN + k // depth * (self.ends[-1] + 1), top - ROW * (k % depth + 2.3)
            lines = [(y, row)]
            if k % depth == 0:
                lines.append((y + ROW * 1.2, self.heading))
                items.append(line((x + 2, y + ROW * 0.9), (x + self.ends[-1], y + ROW * 0.9)))
            for height, cells in lines:
                items += [text(x + end, height, c, FONT, 1.0) for end, c in zip(self.ends, cells, strict=False) if c]
        return items
