"""The cells of an XLSX workbook, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import SheetDevError
from .limits import MAX_BYTES

_MOST_CELLS = 3_000_000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^>]{0,300}hidden="(?:1|true)"')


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


def worksheets(data: bytes, name: str, most_rows: int) -> list[Grid]:
    """The visible ones, up to one row past the most."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise SheetDevError(f"{name} unpacks to over {MAX_BYTES // 10**6} MB. Save the list alone, or as CSV.")
            if any(b"<!ENTITY" in archive.read(member).replace(b"\0", b"") for member in archive.infolist()):
                raise ValueError("no spreadsheet writes XML entities")
            warnings.simplefilter("ignore")  # Of styles and extensions that openpyxl leaves out.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored, keep_links=False).worksheets
                for stored in (True, False)
            )
            shown = (pair for pair in zip(values, formulas, strict=True) if pair[0].sheet_state == "visible")
            return [_grid(*pair, archive.read(pair[0]._worksheet_path), name, most_rows) for pair in shown]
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
    notes = [f"{name} has hidden or filtered rows. They are part of the job."] * bool(_HIDDEN_ROW.search(xml))
    return Grid(values.title, list(rows.items()), notes)


def _rows(values: Any, formulas: Any, name: str) -> Iterator[tuple[int, list[Any]]]:
    values.reset_dimensions()  # Some programs state them wrongly.
    formulas.reset_dimensions()
    count = 0
    for number, (stored, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if (count := count + 1 + len(stored)) > _MOST_CELLS:
            raise SheetDevError(f"{name} has over {_MOST_CELLS:,} cells. Save the list alone, or as CSV.")
        yield number, [_value(*pair) for pair in zip(stored, typed, strict=True)]


def _value(stored: Any, typed: Any) -> str | Unread:
    value = stored.value
    if value is None and typed.data_type == "f" and stored.data_type != "str":
        return Unread("The formula has no stored value. Open the file in a spreadsheet and save it, or type the value.")
    if stored.data_type == "e":
        return Unread(f"The formula gives {value}. Correct it.")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unread("The spreadsheet has made a date or a time of this. Format the cell as text, and type it again.")
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value).strip()
