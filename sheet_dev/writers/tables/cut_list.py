"""A job's cut list: what is cut from which sheet. In words, as CSV, and as pages."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...nesting.nest import Nest, Sheet
from ...options.quantities import drawn_size
from ...options.units import MM_PER, SHOP_DECIMALS, counted, mass_text, trimmed
from ..drawing.items import Item, line, one_line, rectangle, text
from ..drawing.pattern import material_text
from ..papers.page import MARGIN, Page, squeezed
from .cells import table_bytes, text_cell

_COLUMNS = (
    "sheet material thickness sheet_length sheet_width used_length share_used "
    "name piece quantity length width mass cut_length units"
)
_FONT, _ROW = 3.0, 5.0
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


def run_text(mm: float, units: str) -> str:
    """A long length."""
    return f"{mm / 304.8:.1f} ft" if units == "in" else f"{mm / 1000:.1f} m"


def sheet_words(sheet: Sheet, units: str) -> str:
    stock = f"{drawn_size(sheet.size, units)}{' of coil' * bool(sheet.nesting.coil)}"
    blanks = counted(len(sheet.placed), "blank")
    return (
        f"Sheet {sheet.number}: {material_text(sheet.material, units)}, {stock}, {blanks}, {sheet.share_used:.0%} used"
    )


def total_words(nest: Nest) -> str:
    units, blanks = nest.settings.units, sum(len(sheet.placed) for sheet in nest.sheets)
    return (
        f"{counted(blanks, 'blank')} on {counted(len(nest.sheets), 'sheet')}: {mass_text(nest.total('mass'), units)}, "
        f"{run_text(nest.total('cut_length'), units)} of cut, {nest.share_used:.0%} of the metal used"
    )


def cut_list_csv(nest: Nest) -> bytes:
    """A row for each different piece on each sheet. Mass, in kg, and cut length are of all that row's blanks."""
    units, rows = nest.settings.units, [",".join(_COLUMNS.split())]

    def lengths(*sizes: float) -> list[str]:
        return [trimmed(size / MM_PER[units], SHOP_DECIMALS[units] + 2) for size in sizes]

    for sheet in nest.sheets:
        metal = sheet.material
        stock = [sheet.number, metal.material, *lengths(metal.thickness, *sheet.size, sheet.used_length)]
        counts = Counter((each.part, each.piece) for each in sheet.placed)
        for (part, piece), count in sorted(counts.items(), key=lambda each: (each[0][0].row, each[0][1].number)):
            mass = trimmed(count * piece.area * metal.kg_per_mm2, 3)
            own = [
                text_cell(part.mark),
                piece.number,
                count,
                *lengths(*piece.size),
                mass,
                *lengths(count * piece.cut_length),
            ]
            rows.append(",".join(map(str, [*stock, trimmed(sheet.share_used, 4), *own, units])))
    return table_bytes(rows)


def cut_list_pages(nest: Nest) -> list[Page]:
    paper, units = nest.settings.paper_sides, nest.settings.units
    width, top = paper[0] - 2 * MARGIN - 6, paper[1] - MARGIN - 22
    sheets = [
        (
            str(sheet.number),
            material_text(sheet.material, units),
            drawn_size(sheet.size, units) + ", coil" * bool(sheet.nesting.coil),
            drawn_size([sheet.used_length], units),
            str(len(sheet.placed)),
            mass_text(sheet.mass, units),
            run_text(sheet.cut_length, units),
            f"{sheet.share_used:.0%}",
        )
        for sheet in nest.sheets
    ]
    notes = [
        (row,) for warning in nest.warnings for row in textwrap.wrap(f"! {one_line(warning, 2000)}", int(width / 2))
    ]
    tables: list[tuple[dict[str, int], Sequence[Sequence[str]]]] = [
        (_SHEET_COLUMNS, sheets),
        (_PIECE_COLUMNS, list(_piece_rows(nest))),
        *[({"Warnings": 1}, notes)] * bool(notes),
    ]
    pages: list[list[Item]] = []
    y = 0.0
    for columns, rows in tables:
        y, needs_heading = y - _ROW, True
        for row in rows:
            if y < MARGIN + _ROW * (1 + 1.5 * needs_heading):
                pages.append(_heading(nest, len(pages)))
                y, needs_heading = top, True
            if needs_heading:
                pages[-1] += [
                    *_row(list(columns), columns, width, y),
                    line((MARGIN + 3, y - 1.5), (MARGIN + 3 + width, y - 1.5)),
                ]
                y, needs_heading = y - 1.2 * _ROW, False
            pages[-1] += _row(row, columns, width, y)
            y -= _ROW
    return [Page(paper, items) for items in pages]


def _piece_rows(nest: Nest) -> Iterator[tuple[str, ...]]:
    units, sheets = nest.settings.units, dict[object, dict[int, None]]()
    for sheet in nest.sheets:
        for each in sheet.placed:
            sheets.setdefault(each.piece, {})[sheet.number] = None
    for part in nest.parts:
        development = part.development
        for piece in development.pieces:
            wall = development.parts[piece.part - 1].name.lower()
            number = f"{piece.number}/{len(development.pieces)}" + f", {wall}" * bool(wall)
            mass = mass_text(piece.area * development.settings.kg_per_mm2, units)
            yield part.mark, number, str(part.quantity), drawn_size(piece.size, units), mass, _runs(list(sheets[piece]))


def _runs(numbers: Sequence[int]) -> str:
    """As 1, 3-7."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _heading(nest: Nest, pages_before: int) -> list[Item]:
    low, high = np.full(2, MARGIN), np.array(nest.settings.paper_sides) - MARGIN
    title = f"{one_line(nest.settings.name)}: cut list" + ", continued" * bool(pages_before)
    return [
        rectangle(low, high),
        squeezed(MARGIN + 3, high[1] - 8, title, 5.0, high[0] - 2 * MARGIN),
        text(MARGIN + 3, high[1] - 14, total_words(nest), _FONT),
    ]


def _row(cells: Sequence[str], columns: dict[str, int], width: float, y: float) -> list[Item]:
    edges = MARGIN + 3 + np.cumsum([0, *columns.values()]) * width / sum(columns.values())
    return [squeezed(x, y, cell, _FONT, end - x - 1) for cell, x, end in zip(cells, edges, edges[1:], strict=False)]
