"""The cells of an XLSX workbook, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...errors import SheetDevError
from .number_formats import FormattedCell, apply_format
from .workbook_files import prepare_workbook

if TYPE_CHECKING:  # openpyxl loads only when a workbook is read.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_MOST_CELLS = 3_000_000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_ROW_OR_COLUMN = re.compile(rb"<(?:\w+:)?(row|col)\s([^>]{0,500})>")
_HIDING = re.compile(rb"""\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?)["']""")
_LINE_BREAK = re.compile(r"_x000D_\n?|_x000[AB]_", re.IGNORECASE)
"""As Excel stores one that was pasted into a cell."""


@dataclass(frozen=True)
class UnreadableCell:
    """A cell that has no value that we can take."""

    fault: str
    """Whole sentences that give the cause and the remedy."""


Cell = str | FormattedCell | UnreadableCell
"""A number comes as its text. An empty cell is an empty string."""


@dataclass(frozen=True)
class Grid:
    """The cells of one worksheet, or of a CSV file."""

    title: str
    rows: Sequence[tuple[int, Sequence[Cell]]]
    """Those that are not empty, with their numbers from 1."""
    notes: list[str]
    """What was assumed in reading it."""
    separator: str = ""
    """That of a CSV file."""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: Sequence[range] = ()
    """Counted from 0."""

    def hides_column(self, column: int) -> bool:
        return any(column in columns for columns in self.hidden_columns)


@dataclass(frozen=True)
class _Worksheet:
    """Three views of one worksheet. openpyxl gives either values or formulas, and neither shows all that matters."""

    values: "ReadOnlyWorksheet"
    formulas: "ReadOnlyWorksheet"
    xml: bytes


def read_worksheets(data: bytes, name: str, most_rows: int) -> tuple[list[Grid], list[str]]:
    """Read the visible worksheets of an XLSX file. Also returns the titles of the hidden ones.

    Reading stops one row past `most_rows`, so the caller can tell that there were too many. Refuses a file that is
    damaged, too large or of another kind.
    """
    import openpyxl

    try:
        data = prepare_workbook(data, name)
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions that openpyxl leaves out.
            with_values, with_formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
                for data_only in (True, False)
            )
            grids, hidden_titles = [], []
            for values, formulas in zip(with_values.worksheets, with_formulas.worksheets, strict=True):
                if values.sheet_state == "visible":
                    worksheet = _Worksheet(values, formulas, archive.read(values._worksheet_path))
                    grids.append(_read_grid(worksheet, name, most_rows))
                else:
                    hidden_titles.append(values.title)
            return grids, hidden_titles
    except SheetDevError:
        raise
    except Exception:  # A damaged workbook can raise nearly anything.
        raise SheetDevError(f"{name} is damaged, or is no XLSX workbook. Save it again as XLSX or CSV.") from None


def _read_grid(worksheet: _Worksheet, name: str, most_rows: int) -> Grid:
    rows = {}
    for number, cells in _read_rows(worksheet, name):
        if any(cell != "" for cell in cells):
            rows[number] = cells
        if len(rows) > most_rows:
            break
    for merged in _MERGED.findall(worksheet.xml)[:most_rows]:
        _fill_down(rows, merged.decode())
    hidden_rows, hidden_columns = _find_hidden(worksheet.xml)
    return Grid(worksheet.values.title, list(rows.items()), [], hidden_rows=hidden_rows, hidden_columns=hidden_columns)


def _fill_down(rows: dict[int, list[Cell]], merged: str) -> None:
    """Copy the value of a merged range such as "B2:B5" down its first column, since it holds for each of its rows."""
    from openpyxl.utils import range_boundaries

    left, top, _, bottom = range_boundaries(merged)
    if left > len(rows.get(top, ())):
        return
    for number, cells in rows.items():
        if top < number <= bottom:
            cells += [""] * (left - len(cells))
            cells[left - 1] = rows[top][left - 1]


def _find_hidden(xml: bytes) -> tuple[frozenset[int], list[range]]:
    """Find a worksheet's hidden or filtered rows, and its hidden columns. openpyxl skips both when it only reads."""
    rows, columns, row = set(), [], 0
    for match in _ROW_OR_COLUMN.finditer(xml):
        numbers = {key: int(value) for key, value in re.findall(rb"""\b(r|min|max)=["'](\d+)""", match[2])}
        is_hidden = _HIDING.search(match[2])
        if match[1] == b"row":
            row = numbers.get(b"r", row + 1)
            if is_hidden:
                rows.add(row)
        elif is_hidden:
            columns.append(range(numbers.get(b"min", 1) - 1, numbers.get(b"max", 0)))
    return frozenset(rows), columns


def _read_rows(worksheet: _Worksheet, name: str) -> Iterator[tuple[int, list[Cell]]]:
    worksheet.values.reset_dimensions()  # Some programs state them wrongly.
    worksheet.formulas.reset_dimensions()
    both_views = zip(worksheet.values.iter_rows(), worksheet.formulas.iter_rows(), strict=True)
    cell_count = 0
    for number, (stored, typed) in enumerate(both_views, 1):
        cell_count += 1 + len(stored)
        if cell_count > _MOST_CELLS:
            raise SheetDevError(f"{name} has over {_MOST_CELLS:,} cells. Save the list alone, or as CSV.")
        yield number, [_read_cell(*views) for views in zip(stored, typed, strict=True)]


def _read_cell(stored: "ReadOnlyCell", typed: "ReadOnlyCell") -> Cell:
    """Read a cell from its stored value and what was typed into it. openpyxl calls a formula "f", and an error "e"."""
    value = stored.value
    if value is None and typed.data_type == "f" and stored.data_type != "str":
        return UnreadableCell(
            "The formula has no stored value. Open the file in a spreadsheet and save it, or type the value."
        )
    if stored.data_type == "e":
        return UnreadableCell(f"The formula gives {value}. Correct it.")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return UnreadableCell(
            "The spreadsheet has made a date or a time of this. Format the cell as text, and type it again."
        )
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, str):
        value = _LINE_BREAK.sub("\n", value).replace("_x0009_", "\t")
    try:
        number_format = stored.number_format
    except IndexError:  # Some programs name styles that they do not write.
        number_format = "General"
    return apply_format(value, number_format or "General")
