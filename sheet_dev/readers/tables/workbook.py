"""The cells of an XLSX workbook, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import SheetDevError
from .number_formats import Formatted, apply_format
from .workbook_files import plain_workbook

_MOST_CELLS = 3_000_000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_ROW_OR_COLUMN = re.compile(rb"<(?:\w+:)?(row|col)\s([^>]{0,500})>")
_HIDING = re.compile(rb"""\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?)["']""")
_LINE_BREAK = re.compile(r"_x000D_\n?|_x000[AB]_", re.IGNORECASE)
"""As Excel stores one that was pasted into a cell."""


@dataclass(frozen=True)
class Unread:
    """A cell that has no value that we can take."""

    fault: str


@dataclass(frozen=True)
class Grid:
    title: str
    rows: list[tuple[int, list[Any]]]
    """Those that are not empty, with their numbers. An empty cell is an empty string."""
    notes: list[str]
    separator: str = ""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: Sequence[range] = ()
    """Counted from 0."""

    def hides_column(self, column: int) -> bool:
        return any(column in columns for columns in self.hidden_columns)


def worksheets(data: bytes, name: str, most_rows: int) -> tuple[list[Grid], list[str]]:
    """Read the visible worksheets, each up to one row past the most. Also returns the titles of the hidden ones."""
    import openpyxl

    try:
        data = plain_workbook(data, name)
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions that openpyxl leaves out.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored, keep_links=False).worksheets
                for stored in (True, False)
            )
            shown = (pair for pair in zip(values, formulas, strict=True) if pair[0].sheet_state == "visible")
            grids = [_grid(*pair, archive.read(pair[0]._worksheet_path), name, most_rows) for pair in shown]
            return grids, [sheet.title for sheet in values if sheet.sheet_state != "visible"]
    except SheetDevError:
        raise
    except Exception:  # A damaged workbook can raise nearly anything.
        raise SheetDevError(f"{name} is damaged, or is no XLSX workbook. Save it again as XLSX or CSV.") from None


def _grid(values: Any, formulas: Any, xml: bytes, name: str, most_rows: int) -> Grid:
    from openpyxl.utils import range_boundaries

    rows = {}
    for number, cells in _rows(values, formulas, name):
        if any(cell != "" for cell in cells):
            rows[number] = cells
        if len(rows) > most_rows:
            break
    # A cell that is merged down the page holds for each of its rows.
    for left, top, _, bottom in (range_boundaries(merged.decode()) for merged in _MERGED.findall(xml)[:most_rows]):
        if left <= len(rows.get(top, ())):
            for cells in (cells for number, cells in rows.items() if top < number <= bottom):
                cells += [""] * (left - len(cells))
                cells[left - 1] = rows[top][left - 1]
    hidden_rows, hidden_columns = _hidden(xml)
    return Grid(values.title, list(rows.items()), [], hidden_rows=hidden_rows, hidden_columns=hidden_columns)


def _hidden(xml: bytes) -> tuple[frozenset[int], list[range]]:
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


def _rows(values: Any, formulas: Any, name: str) -> Iterator[tuple[int, list[Any]]]:
    values.reset_dimensions()  # Some programs state them wrongly.
    formulas.reset_dimensions()
    count = 0
    for number, (stored, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if (count := count + 1 + len(stored)) > _MOST_CELLS:
            raise SheetDevError(f"{name} has over {_MOST_CELLS:,} cells. Save the list alone, or as CSV.")
        yield number, [_value(*pair) for pair in zip(stored, typed, strict=True)]


def _value(stored: Any, typed: Any) -> str | Formatted | Unread:
    value = stored.value
    if value is None and typed.data_type == "f" and stored.data_type != "str":
        return Unread("The formula has no stored value. Open the file in a spreadsheet and save it, or type the value.")
    if stored.data_type == "e":
        return Unread(f"The formula gives {value}. Correct it.")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unread("The spreadsheet has made a date or a time of this. Format the cell as text, and type it again.")
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, str):
        value = _LINE_BREAK.sub("\n", value).replace("_x0009_", "\t")
    try:
        number_format = stored.number_format
    except IndexError:  # Some programs name styles that they do not write.
        number_format = "General"
    return apply_format(value, number_format or "General")
