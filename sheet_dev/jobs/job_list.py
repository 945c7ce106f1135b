"""A job list from CSV or XLSX, as spreadsheets really save it: its rows, with their cells by column."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import SheetDevError
from ..options.quantities import plain
from ..options.unit_names import MM_PER_NAME
from ..options.units import MM_PER, counted, first_few
from ..readers.files import kind_of, plain_bytes
from ..readers.tables.number_formats import Formatted
from ..readers.tables.stated_units import units_in_prose
from ..readers.tables.workbook import Grid, Unread, worksheets
from ..readers.text import decode, legacy_letters
from .columns import PORTS, ROW_OPTIONS, SECTIONS, column_named, unknown_column
from .shown_cells import read_formatted

MAX_ROWS = 5000
THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?!\d)")
_SEPARATORS = (",", ";", "\t", "|")
_TITLE_ROWS = 50
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in )?(.*?)\s*[)\]]|[ _/]\s*(?:in )?(\S+))")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
_NO_LENGTHS = ("°", "deg", "degrees", "pcs", "pc", "ea", "no", "-", "")


@dataclass(frozen=True)
class Row:
    number: int
    cells: Mapping[str, Any]
    """Those that are not empty."""
    doubts: Sequence[str] = ()
    """About cells that were read, but show something else."""


@dataclass(frozen=True)
class JobList:
    name: str
    rows: Sequence[Row]
    path: Path | None = None
    notes: Sequence[str] = ()
    units: str = ""
    """Those that it states for all its sizes."""
    column_units: Mapping[str, str] = field(default_factory=dict)
    has_decimal_commas: bool = False


def check_row_count(count: int, name: str) -> None:
    if count > MAX_ROWS:
        raise SheetDevError(f"{name} has over {MAX_ROWS:,} rows, which is the most blanks. Part it into smaller jobs.")


def read_job_list(path: Path) -> JobList:
    name = f"'{path}'"
    data = plain_bytes(path, name)
    if data.startswith(b"PK"):
        grid = _only_list(*worksheets(data, name, MAX_ROWS + _TITLE_ROWS), name)
    elif kind := kind_of(data):
        raise SheetDevError(f"{name} holds {kind}, not a job list. Save it as CSV or XLSX, with no password.")
    else:
        grid = _csv_grid(data, name)
    start = _heading_row(grid)
    if start is None:
        raise SheetDevError(
            f"{name} has no row of headings, such as name, quantity, first, second, height. "
            "Add one, or start from the template (--template)."
        )
    check_row_count(len(grid.rows) - start - 1, name)
    return _listed(grid, start, name, path)


def _csv_grid(data: bytes, name: str) -> Grid:
    text = decode(data)
    if _MARKUP.match(text):
        raise SheetDevError(f"{name} holds a web page or XML, not a job list. Open it, and save it as CSV or XLSX.")
    head = "\n".join(islice((line for line in text[:1_000_000].split("\n") if line.strip(' \t,;|"')), _TITLE_ROWS))
    known = {
        each: max((_known(next(csv.reader([line[:9999]], delimiter=each))) for line in head.split("\n")), default=0)
        for each in _SEPARATORS
    }
    separator = max(known, key=known.__getitem__)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        filled = ((k, [cell.strip() for cell in cells]) for k, cells in enumerate(reader, 1) if "".join(cells).strip())
        rows: list[tuple[int, list[Any]]] = list(islice(filled, MAX_ROWS + _TITLE_ROWS + 1))
    except csv.Error as error:
        raise SheetDevError(f"Line {reader.line_num} of {name} cannot be read: {error}. Check its quotes.") from None
    notes = []
    if letters := legacy_letters(data):
        notes.append(
            f"{name} is not in Unicode, so its letters were read as {letters} ones. "
            "If names look wrong, save it as UTF-8."
        )
    return Grid("", rows, notes, separator)


def _known(cells: Sequence[Any]) -> int:
    return len({column for cell in cells[:200] if (column := _heading(cell)[0])})


def _heading(cell: Any) -> tuple[str | None, str]:
    """Its column, and any unit after that."""
    cell = cell.stored if isinstance(cell, Formatted) else cell
    text = plain(cell).strip() if isinstance(cell, str) and len(cell) < 100 else ""
    if (column := column_named(text)) or not (match := _WITH_UNIT.fullmatch(text)):
        return column, ""
    unit = (match[2] or match[3] or "").lower().rstrip(".")
    return (column_named(match[1]), unit) if unit in MM_PER_NAME or unit in _NO_LENGTHS else (None, "")


def _heading_row(grid: Grid) -> int | None:
    counts = [_known(cells) for _, cells in grid.rows[:_TITLE_ROWS]]
    return counts.index(max(counts)) if max(counts, default=0) > 1 else None


def _only_list(grids: Sequence[Grid], hidden_titles: Sequence[str], name: str) -> Grid:
    lists = [grid for grid in grids if _heading_row(grid) is not None]
    if len(lists) > 1:
        titles = ", ".join(repr(grid.title) for grid in lists)
        raise SheetDevError(f"{name} has a job list on each of the worksheets {titles}. Hide or delete all but one.")
    if hidden_titles and not lists:
        raise SheetDevError(
            f"{name} has no row of headings on a visible worksheet, and hidden ones are not read: "
            f"{first_few(map(repr, hidden_titles))}. Unhide the list, or start from the template (--template)."
        )
    return lists[0] if lists else Grid("", [], [])


def _listed(grid: Grid, start: int, name: str, path: Path) -> JobList:
    (number, headings), body = grid.rows[start], grid.rows[start + 1 :]
    columns, units = (list(each) for each in zip(*map(_heading, headings), strict=True))
    if body and all(str(cell).lower().strip("()[].") in (*MM_PER_NAME, *_NO_LENGTHS) for cell in body[0][1]):
        below = [str(cell).lower().strip("()[].") for cell in body.pop(0)[1]] + [""] * len(units)
        units = [own or other for own, other in zip(units, below, strict=False)]
    faults = [
        unknown_column(str(cell)) + (" That column is hidden." if grid.hides_column(k) else "")
        for k, (cell, column) in enumerate(zip(headings, columns, strict=True))
        if cell and not column
    ]
    faults += [
        f"There are two columns for {c}. Keep one." for c in {*columns} - {None, "notes"} if columns.count(c) > 1
    ]
    if faults:
        raise SheetDevError("\n".join(f"Row {number} of {name}: {fault}" for fault in sorted(faults)))
    if not headings[0] and all(str(cells[0]).isdigit() for _, cells in body):  # Rows that a program has numbered.
        columns[0] = "notes"
    titles = [" ".join(str(cell) for cell in cells if cell) for _, cells in grid.rows[:start]]
    remarks = [str(cells[0]) for _, cells in body if _is_remark(cells)]
    body = [
        (k, cells)
        for k, cells in body
        if not _is_remark(cells) and list(map(_heading, cells)) != list(map(_heading, headings))
    ]
    rows = [_row(k, cells, columns) for k, cells in body]
    parts = [row for row in rows if set(row.cells) - {"notes"}]
    stated = {column: unit for column, unit in zip(columns, units, strict=True) if column and unit in MM_PER_NAME}
    whole = _units_of_all([*titles, *remarks], stated, name)
    notes = [*grid.notes, *_hidden_notes(grid, parts, columns, name)]
    if whole not in ("", "mm"):
        notes.append(f"{name} states its sizes in {whole}, so they were read so.")
    width = max(k for k, column in enumerate(columns) if column not in (None, "notes")) + 1
    if short := [str(k) for k, cells in body if len(cells) < width and grid.separator]:
        notes.append(
            f"{name} has {counted(len(short), 'row')} with fewer cells than headings: "
            f"{first_few(short)}. The rest were taken as empty."
        )
    return JobList(name, parts, path, notes, whole, stated, _has_decimal_commas(rows, grid))


def _hidden_notes(grid: Grid, rows: Sequence[Row], columns: Sequence[str | None], name: str) -> Iterator[str]:
    """Say what goes into the job, though whoever looks at the worksheet does not see it."""
    if numbers := [str(row.number) for row in rows if row.number in grid.hidden_rows]:
        yield f"{name} has hidden or filtered rows: {first_few(numbers)}. They are part of the job."
    filled = {column for row in rows for column in row.cells} - {"notes"}
    if hidden := [column for k, column in enumerate(columns) if column and column in filled and grid.hides_column(k)]:
        yield f"{name} has hidden columns: {', '.join(hidden)}. Their values were used."


def _is_remark(cells: Sequence[Any]) -> bool:
    return str(cells[0]).startswith("#") and not any(cells[1:])


def _row(number: int, cells: Sequence[Any], columns: Sequence[str | None]) -> Row:
    """Put a row's cells under their columns. One with no heading is a fault, under the number of its column."""
    found: dict[str, Any] = {}
    doubts = []
    for k, cell in enumerate(cells):
        column = columns[k] if k < len(columns) else None
        if cell == "":
            continue
        if not column:
            found[str(k + 1)] = Unread(
                f"The cell {str(cell)!r} has no heading. Give it one, or put quotes round a value with a comma in it."
            )
        elif isinstance(cell, Formatted):
            found[column], doubt = read_formatted(cell, column)
            if doubt:
                doubts.append(f"column {column}: {doubt}")
        else:
            found[column] = cell
    return Row(number, found, doubts)


def _units_of_all(prose: Sequence[str], stated: Mapping[str, str], name: str) -> str:
    """Those of a title, or of the sections' headings. Where all headings agree, theirs are the sections' too."""
    named = {unit for text in prose for unit in units_in_prose(plain(text).lower())}
    named |= {unit for column, unit in stated.items() if column in (*SECTIONS, *PORTS)}
    sizes = {
        MM_PER_NAME.get(unit) for unit in named or {u for c, u in stated.items() if c in ("height", "length", "radius")}
    }
    found = [units for units, mm in MM_PER.items() if {mm} == sizes]
    if sizes and not found:
        raise SheetDevError(
            f"{name} states its sizes in {' and '.join(sorted(named or stated.values()))}. "
            f"State one of {', '.join(MM_PER)}."
        )
    return found[0] if found else ""


def _has_decimal_commas(rows: Sequence[Row], grid: Grid) -> bool:
    """By its single numbers; or, if none has a mark, by the semicolons that go with decimal commas."""
    singles = [
        name
        for name, option in ROW_OPTIONS.items()
        if option.kind in ("length", "number", "angle") and not option.counts
    ]
    text = " ".join(cell for row in rows for name in singles if isinstance(cell := row.cells.get(name), str))
    return bool(re.search(r"\d,\d", text)) or (
        grid.separator == ";" and not re.search(r"\d\.\d", THOUSANDS.sub("", text))
    )
