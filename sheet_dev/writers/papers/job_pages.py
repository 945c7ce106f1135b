"""A job's PDF: the cut list, a map of each sheet, and the drawing of each different piece."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import progress
from ...geometry.polyline import simplify_indices
from ...nesting.nest import Nest, Sheet
from ...options.quantities import drawn_length, drawn_size
from ..drawing.items import Item, Line, line, one_line, rectangle, shifted, text
from ..drawing.palette import CUT, FAINT
from ..drawing.sheet_drawing import mark_of
from ..tables.cut_list import cut_list_pages, sheet_words
from .page import MARGIN, Page, squeezed
from .shop_drawing import shop_pages
from .template import template_pages

_WIDTHS_A_PAGE = 3.0
"""A coil is mapped in lengths of so many times its width, two to a page."""


def job_pages(nest: Nest) -> Iterator[Page]:
    yield from cut_list_pages(nest)
    for sheet in nest.sheets:
        yield from _maps(nest, sheet)
    job = nest.settings
    for k, part in enumerate(nest.parts):
        progress.report("Drawing", k / len(nest.parts))
        own = replace(
            part.development.settings, name=part.mark, paper=job.paper, paper_size=job.paper_size, ticks=job.ticks
        )
        development = replace(part.development, settings=own)
        for piece in development.pieces:
            if job.pdf == "template":
                yield from template_pages(development, piece)
            else:
                yield from shop_pages(development, piece, [f"Make {part.quantity}"])


def _maps(nest: Nest, sheet: Sheet) -> Iterator[Page]:
    paper, units, (length, width) = nest.settings.paper_sides, nest.settings.units, sheet.size
    count = math.ceil(length / width / _WIDTHS_A_PAGE) if sheet.nesting.coil else 1
    room, rows = np.array(paper) - 2 * MARGIN - (0, 20), min(count, 2)
    scale = min(room[0] / (length / count), (room[1] / rows - 8) / width)
    blanks = [_blank(sheet, k, scale) for k in range(len(sheet.placed))]
    nesting, top = sheet.nesting, paper[1] - MARGIN
    about = f"Spacing {drawn_length(nesting.gap, units)}, margin {drawn_length(nesting.edge, units)}. Not to scale."
    for first in range(0, count, rows):
        items: list[Item] = [
            squeezed(MARGIN, top - 5, f"{one_line(nest.settings.name)}. {sheet_words(sheet, units)}", 4.2, room[0]),
            text(MARGIN, top - 11, about, 3.0),
        ]
        shown: list[Item] = []
        for k in range(first, min(first + rows, count)):
            start, end = k * length / count, (k + 1) * length / count
            corner = np.array([MARGIN, top - 18 - (k - first) * room[1] / rows - width * scale])
            far = corner + scale * np.array([end - start, width])
            near = (own for own, low, high in blanks if high > start and low < end)
            shown += shifted([item for own in near for item in own], corner - (start * scale, 0))
            items.append(rectangle(corner, far))
            if count > 1:
                items += [
                    text(x, corner[1] - 4, drawn_size([at], units), 2.6, side)
                    for x, at, side in ((corner[0], start, 0.0), (far[0], end, 1.0))
                ]
            elif (offcut := length - sheet.used_length) > 0.05 * length:
                x = corner[0] + sheet.used_length * scale
                items += [
                    line((x, corner[1]), (x, far[1]), layer=FAINT),
                    text(far[0], corner[1] - 4, f"Offcut {drawn_size([offcut, width], units)}", 2.6, 1.0),
                ]
        yield Page(paper, items, np.array([(MARGIN, MARGIN), (MARGIN + length / count * scale, top)]), shown)


def _blank(sheet: Sheet, number: int, scale: float) -> tuple[list[Item], float, float]:
    """To scale; and where it begins and ends along the sheet."""
    placed = sheet.placed[number]
    outline, *holes = (
        placed.moved(loop[simplify_indices(loop, True, 0.03 / scale)])
        for loop in (placed.piece.outline, *placed.piece.holes)
    )
    mark = mark_of(placed, 3.2 / scale)
    items: list[Item] = [
        Line(outline * scale, CUT, True, 0.88),
        *(Line(hole * scale, CUT, True, 1.0) for hole in holes),
    ]
    return [*items, replace(mark, at=mark.at * scale, size=mark.size * scale)], outline[:, 0].min(), outline[:, 0].max()
