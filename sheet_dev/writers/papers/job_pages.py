"""A job's PDF: the cut list, a map of each sheet, and the drawing of each different piece."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import progress
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats
from ...nesting.nest import Nest, PlacedBlank, Sheet
from ...options.quantities import drawn_length, drawn_size
from ..drawing.items import Item, Line, line, one_line, rectangle, shifted, text
from ..drawing.palette import CUT, FAINT
from ..drawing.sheet_drawing import mark_of
from ..tables.cut_list import sheet_words
from .cut_list_pages import cut_list_pages
from .modelled.seam_pages import seam_pages
from .page import MARGIN, Page, squeezed
from .shop_drawing import shop_pages
from .template import template_pages

_LONGEST_STRETCH = 3.0
"""Times its width. A coil is mapped in stretches no longer than this."""
_STRETCHES_A_PAGE = 2
_LEAST_OFFCUT = 0.05
"""Fraction of the sheet's length. A shorter offcut is not marked."""
_BLANK_GRAY, _WHITE = 0.88, 1.0

# In mm on the page.
_TITLE_HEIGHT = 20
_CAPTION_HEIGHT = 8
_CAPTION_FONT = 2.6
_LARGEST_MARK = 3.2
_FINEST_DETAIL = 0.03


@dataclass(frozen=True)
class _MappedBlank:
    items: list[Item]
    """At the map's scale."""
    start: float
    end: float
    """From `start` to `end` it lies along the sheet, in true mm."""


def job_pages(nest: Nest) -> Iterator[Page]:
    """Make the pages one by one. Each piece is drawn on the job's paper, under its part's mark."""
    yield from cut_list_pages(nest)
    for sheet in nest.sheets:
        yield from _map_pages(nest, sheet)
    job = nest.settings
    for done, job_part in enumerate(nest.parts):
        progress.report("Drawing", done / len(nest.parts))
        part = job_part.developed
        settings = replace(
            part.settings, name=job_part.mark, paper=job.paper, paper_size=job.paper_size, ticks=job.ticks
        )
        part = replace(part, settings=settings)
        for piece in part.pieces:
            if job.pdf == "template":
                yield from template_pages(part, piece)
            else:
                yield from shop_pages(part, piece, [f"Make {job_part.quantity}"])
        yield from seam_pages(part, part.pieces)


def _map_pages(nest: Nest, sheet: Sheet) -> Iterator[Page]:
    """Map a sheet on one page, or a coil in stretches, one below another."""
    paper, units, (length, width) = nest.settings.paper_sides, nest.settings.units, sheet.size
    stretches = math.ceil(length / width / _LONGEST_STRETCH) if sheet.nesting.coil else 1
    rows = min(stretches, _STRETCHES_A_PAGE)
    room_width, room_height = np.array(paper) - 2 * MARGIN - (0, _TITLE_HEIGHT)
    scale = min(room_width / (length / stretches), (room_height / rows - _CAPTION_HEIGHT) / width)
    blanks = [_map_blank(blank, scale) for blank in sheet.placed]
    top = paper[1] - MARGIN
    window = np.array([(MARGIN, MARGIN), (MARGIN + length / stretches * scale, top)])

    for first in range(0, stretches, rows):
        items, in_window = _map_title(nest, sheet, top, room_width), list[Item]()
        for row, stretch in enumerate(range(first, min(first + rows, stretches))):
            start, end = stretch * length / stretches, (stretch + 1) * length / stretches
            low = np.array([MARGIN, top - 18 - row * room_height / rows - width * scale])
            high = low + scale * np.array([end - start, width])
            seen = [item for blank in blanks if blank.end > start and blank.start < end for item in blank.items]
            in_window += shifted(seen, low - (start * scale, 0))
            items.append(rectangle(low, high))
            if stretches > 1:
                items.append(text(low[0], low[1] - 4, drawn_size([start], units), _CAPTION_FONT))
                items.append(text(high[0], low[1] - 4, drawn_size([end], units), _CAPTION_FONT, 1.0))
            else:
                items += _mark_offcut(sheet, low, high, scale, units)
        yield Page(paper, items, window, in_window)


def _map_title(nest: Nest, sheet: Sheet, top: float, width: float) -> list[Item]:
    units = nest.settings.units
    spacing, margin = drawn_length(sheet.nesting.gap, units), drawn_length(sheet.nesting.edge, units)
    return [
        squeezed(MARGIN, top - 5, f"{one_line(nest.settings.name)}. {sheet_words(sheet, units)}", 4.2, width),
        text(MARGIN, top - 11, f"Spacing {spacing}, margin {margin}. Not to scale.", 3.0),
    ]


def _mark_offcut(sheet: Sheet, low: Floats, high: Floats, scale: float, units: str) -> list[Item]:
    """Draw where the offcut begins, and give its size. `low` and `high` are the sheet's corners on the page."""
    length, width = sheet.size
    if (offcut := length - sheet.used_length) <= _LEAST_OFFCUT * length:
        return []
    x = low[0] + sheet.used_length * scale
    return [
        line((x, low[1]), (x, high[1]), layer=FAINT),
        text(high[0], low[1] - 4, f"Offcut {drawn_size([offcut, width], units)}", _CAPTION_FONT, 1.0),
    ]


def _map_blank(blank: PlacedBlank, scale: float) -> _MappedBlank:
    outline, *holes = (
        blank.moved(loop[simplify_indices(loop, True, _FINEST_DETAIL / scale)])
        for loop in (blank.piece.outline, *blank.piece.holes)
    )
    mark = mark_of(blank, _LARGEST_MARK / scale)
    items: list[Item] = [
        Line(outline * scale, CUT, closed=True, fill=_BLANK_GRAY),
        *(Line(hole * scale, CUT, closed=True, fill=_WHITE) for hole in holes),
        replace(mark, at=mark.at * scale, size=mark.size * scale),
    ]
    return _MappedBlank(items, outline[:, 0].min(), outline[:, 0].max())
