"""A job list from CSV or XLSX, as spreadsheets really save it: its rows, with their cells by column."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path

from ..errors import SheetDevError
from ..options.option import python_value
from ..options.quantities import plain
from ..options.unit_names import MM_PER_NAME
from ..options.units import MM_PER, counted, first_few
from ..readers.files import check_not_a_model, identify_content, read_file_bytes
from ..readers.tables.number_formats import FormattedCell
from ..readers.tables.stated_units import find_units_in_prose
from ..readers.tables.workbook import Grid, UnreadableCell, read_worksheets
from ..readers.text import decode, guess_legacy_letters
from .columns import ROW_OPTIONS, SECTION_COLUMNS, column_named, word_unknown_column
from .shown_cells import read_formatted

MAX_ROWS = 5000
THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?!\d)")
"""A number such as 1.200, whose point may mark thousands."""
_SEPARATORS = (",", ";", "\t", "|")
_TITLE_ROWS = 50
"""The headings must be within so many rows of the top."""
_MOST_CHARACTERS_SEARCHED, _LONGEST_HEADING_ROW, _MOST_HEADINGS, _LONGEST_HEADING = 1_000_000, 9999, 200, 100
"""Limits on the search for the headings, so that a file of another kind is soon refused."""
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in )?(.*?)\s*[)\]]|[ _/]\s*(?:in )?(\S+))")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
_NO_LENGTHS = ("°", "deg", "degrees", "pcs", "pc", "ea", "no", "-", "")


@dataclass(frozen=True)
class Row:
    """One part of a job list, as it was written."""

    number: int
    cells: Mapping[str, object]
    """By column, without the empty ones. A cell that could not be read is an `UnreadableCell`."""
    doubts: Sequence[str] = ()
    """About cells that were read, but show something else."""


@dataclass(frozen=True)
class JobList:
    """A job list's rows, and what the list as a whole says about how to read them."""

    name: str
    """For messages."""
    rows: Sequence[Row]
    path: Path | None = None
    notes: Sequence[str] = ()
    units: str = ""
    """The units that it states for all its sizes, if it does."""
    column_units: Mapping[str, str] = field(default_factory=dict)
    """The units that headings state for their own columns."""
    has_decimal_commas: bool = False


def _check_row_count(count: int, name: str) -> None:
    if count > MAX_ROWS:
        raise SheetDevError(f"{name} has over {MAX_ROWS:,} rows, which is the most blanks. Split it into smaller jobs.")


def read_job_list(path: Path) -> JobList:
    """Read a CSV or XLSX file, which is told by its content and not by its name.

    A file of another kind, or one with no headings or an unknown heading, is refused. Cells are not checked here.
    """
    name = f"'{path}'"
    check_not_a_model(path)
    data = read_file_bytes(path, name)
    if data.startswith(b"PK"):
        grid = _choose_worksheet(*read_worksheets(data, name, MAX_ROWS + _TITLE_ROWS), name)
    elif kind := identify_content(data):
        raise SheetDevError(f"{name} holds {kind}, not a job list. Save it as CSV or XLSX, with no password.")
    else:
        grid = _read_csv(data, name)
    start = _find_heading_row(grid)
    if start is None:
        raise SheetDevError(
            lambda voice: f"{name} has no row of headings, such as name, quantity, first, second, height. "
            f"Add one, or start from the template{voice.aside('template')}."
        )
    _check_row_count(len(grid.rows) - start - 1, name)
    return _list_grid(grid, start, name, path)


def list_dictionaries(dictionaries: Iterable[Mapping[str, object]]) -> JobList:
    """Take rows from Python, each a dictionary from headings to values. Anything else is refused."""
    refusal = SheetDevError("A job is a file's path, or a list of dictionaries with one for each part. Give either.")
    if not isinstance(dictionaries, Iterable):
        raise refusal
    given = list(islice(dictionaries, MAX_ROWS + 1))
    _check_row_count(len(given), "The job")
    if not all(isinstance(dictionary, Mapping) for dictionary in given):
        raise refusal
    rows = [Row(number, _cells_of(dictionary)) for number, dictionary in enumerate(given, 1)]
    return JobList("The job", [row for row in rows if row.cells])


def _cells_of(dictionary: Mapping[str, object]) -> dict[str, object]:
    cells: dict[str, object] = {}
    for heading, given in dictionary.items():
        column, value = column_named(str(heading)), python_value(given)
        if not column:
            cells[str(heading)] = UnreadableCell(word_unknown_column(str(heading)))
        elif not _is_empty(value):
            cells[column] = value
    return cells


def _is_empty(value: object) -> bool:
    """A data frame has NaN in an empty cell."""
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or (isinstance(value, str) and not value.strip())


def _read_csv(data: bytes, name: str) -> Grid:
    text = decode(data)
    if _MARKUP.match(text):
        raise SheetDevError(f"{name} holds a web page or XML, not a job list. Open it, and save it as CSV or XLSX.")
    separator = _find_separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        filled = ((k, [cell.strip() for cell in cells]) for k, cells in enumerate(reader, 1) if "".join(cells).strip())
        rows = list(islice(filled, MAX_ROWS + _TITLE_ROWS + 1))
    except csv.Error as error:
        raise SheetDevError(f"Line {reader.line_num} of {name} cannot be read: {error}. Check its quotes.") from None
    notes = []
    if letters := guess_legacy_letters(data):
        notes.append(
            f"{name} is not in Unicode, so its letters were read as {letters} ones. "
            "If names look wrong, save it as UTF-8."
        )
    return Grid("", rows, notes, separator)


def _find_separator(text: str) -> str:
    """Take the separator that splits one of the first lines into the most known headings."""
    filled = (line for line in text[:_MOST_CHARACTERS_SEARCHED].split("\n") if line.strip(' \t,;|"'))
    lines = [line[:_LONGEST_HEADING_ROW] for line in islice(filled, _TITLE_ROWS)]

    def most_headings(separator: str) -> int:
        return max((_count_headings(next(csv.reader([line], delimiter=separator))) for line in lines), default=0)

    return max(_SEPARATORS, key=most_headings)


def _count_headings(cells: Sequence[object]) -> int:
    return len({column for cell in cells[:_MOST_HEADINGS] if (column := _read_heading(cell)[0])})


def _read_heading(cell: object) -> tuple[str | None, str]:
    """Return the column that a cell heads, or None; and any unit after its name, as in "Height (mm)"."""
    cell = cell.stored if isinstance(cell, FormattedCell) else cell
    text = plain(cell).strip() if isinstance(cell, str) and len(cell) < _LONGEST_HEADING else ""
    if (column := column_named(text)) or not (match := _WITH_UNIT.fullmatch(text)):
        return column, ""
    unit = (match[2] or match[3] or "").lower().rstrip(".")
    return (column_named(match[1]), unit) if unit in MM_PER_NAME or unit in _NO_LENGTHS else (None, "")


def _find_heading_row(grid: Grid) -> int | None:
    """Return the index of the first row with the most known headings, if that is two or more."""
    counts = [_count_headings(cells) for _, cells in grid.rows[:_TITLE_ROWS]]
    return counts.index(max(counts)) if max(counts, default=0) > 1 else None


def _choose_worksheet(grids: Sequence[Grid], hidden_titles: Sequence[str], name: str) -> Grid:
    lists = [grid for grid in grids if _find_heading_row(grid) is not None]
    if len(lists) > 1:
        titles = ", ".join(repr(grid.title) for grid in lists)
        raise SheetDevError(f"{name} has a job list on each of the worksheets {titles}. Hide or delete all but one.")
    if hidden_titles and not lists:
        raise SheetDevError(
            lambda voice: f"{name} has no row of headings on a visible worksheet, and hidden ones are not read: "
            f"{first_few(map(repr, hidden_titles))}. "
            f"Unhide the list, or start from the template{voice.aside('template')}."
        )
    return lists[0] if lists else Grid("", [], [])


def _list_grid(grid: Grid, start: int, name: str, path: Path) -> JobList:
    """Sort a grid's rows into titles, headings (at `start`), a row of units, remarks and parts."""
    (heading_number, heading_cells), body = grid.rows[start], grid.rows[start + 1 :]
    headings = [_read_heading(cell) for cell in heading_cells]
    columns, units = [column for column, _ in headings], [unit for _, unit in headings]
    if body and (units_below := _read_row_of_units(body[0][1])):
        body = body[1:]
        units = [unit or below for unit, below in zip_longest(units, units_below[: len(units)], fillvalue="")]
    if faults := _heading_faults(heading_cells, columns, grid):
        raise SheetDevError("\n".join(f"Row {heading_number} of {name}: {fault}" for fault in faults))
    if not heading_cells[0] and all(str(cells[0]).isdigit() for _, cells in body):  # A program has numbered the rows.
        columns[0] = "notes"

    titles = [" ".join(str(cell) for cell in cells if cell) for _, cells in grid.rows[:start]]
    remarks = [str(cells[0]) for _, cells in body if _is_remark(cells)]
    # A printed list may repeat its headings on each page.
    body = [(k, cells) for k, cells in body if not _is_remark(cells) and list(map(_read_heading, cells)) != headings]
    rows = [_read_row(k, cells, columns) for k, cells in body]
    part_rows = [row for row in rows if set(row.cells) - {"notes"}]

    column_units = {column: unit for column, unit in zip(columns, units, strict=True) if column and unit in MM_PER_NAME}
    list_units = _units_of_all([*titles, *remarks], column_units, name)
    notes = [*grid.notes, *_hidden_notes(grid, part_rows, columns, name)]
    if list_units not in ("", "mm"):
        notes.append(f"{name} states its sizes in {list_units}, so they were read so.")
    width = max(k for k, column in enumerate(columns) if column not in (None, "notes")) + 1
    if short := [str(k) for k, cells in body if len(cells) < width and grid.separator]:
        notes.append(
            f"{name} has {counted(len(short), 'row')} with fewer cells than headings: "
            f"{first_few(short)}. The rest were taken as empty."
        )
    return JobList(name, part_rows, path, notes, list_units, column_units, _has_decimal_commas(rows, grid))


def _read_row_of_units(cells: Sequence[object]) -> list[str]:
    """Return a unit for each cell, or nothing if any cell holds something else."""
    units = [str(cell).lower().strip("()[].") for cell in cells]
    return units if all(unit in MM_PER_NAME or unit in _NO_LENGTHS for unit in units) else []


def _heading_faults(cells: Sequence[object], columns: Sequence[str | None], grid: Grid) -> list[str]:
    faults = [
        word_unknown_column(str(cell)) + (" That column is hidden." if grid.hides_column(k) else "")
        for k, (cell, column) in enumerate(zip(cells, columns, strict=True))
        if cell and not column
    ]
    doubled = [column for column in set(columns) - {None, "notes"} if columns.count(column) > 1]
    return sorted([*faults, *(f"There are two columns for {column}. Keep one." for column in doubled)])


def _hidden_notes(grid: Grid, rows: Sequence[Row], columns: Sequence[str | None], name: str) -> Iterator[str]:
    """Say what goes into the job, though whoever looks at the worksheet does not see it."""
    if numbers := [str(row.number) for row in rows if row.number in grid.hidden_rows]:
        yield f"{name} has hidden or filtered rows: {first_few(numbers)}. They are part of the job."
    filled = {column for row in rows for column in row.cells} - {"notes"}
    if hidden := [column for k, column in enumerate(columns) if column and column in filled and grid.hides_column(k)]:
        yield f"{name} has hidden columns: {', '.join(hidden)}. Their values were used."


def _is_remark(cells: Sequence[object]) -> bool:
    return str(cells[0]).startswith("#") and not any(cells[1:])


def _read_row(number: int, cells: Sequence[object], columns: Sequence[str | None]) -> Row:
    """Put a row's cells under their columns. One with no heading is a fault, under the number of its column."""
    found: dict[str, object] = {}
    doubts = []
    for k, cell in enumerate(cells):
        column = columns[k] if k < len(columns) else None
        if cell == "":
            continue
        if not column:
            found[str(k + 1)] = UnreadableCell(
                f"The cell {str(cell)!r} has no heading. Give it one, or put quotes round a value with a comma in it."
            )
        elif isinstance(cell, FormattedCell):
            found[column], doubt = read_formatted(cell, column)
            if doubt:
                doubts.append(f"column {column}: {doubt}")
        else:
            found[column] = cell
    return Row(number, found, doubts)


def _units_of_all(prose: Sequence[str], stated: Mapping[str, str], name: str) -> str:
    """Return the units of all the list's sizes, or "" if it states none.

    They are those of a title, or of the sections' headings; or else those of the main sizes' headings. Units that
    disagree, or that no order can be in, are refused.
    """
    named = {unit for text in prose for unit in find_units_in_prose(plain(text).lower())}
    named |= {unit for column, unit in stated.items() if column in SECTION_COLUMNS}
    of_main_sizes = {unit for column, unit in stated.items() if column in ("height", "length", "radius")}
    scales = {MM_PER_NAME.get(unit) for unit in named or of_main_sizes}
    found = [units for units, mm in MM_PER.items() if {mm} == scales]
    if scales and not found:
        raise SheetDevError(
            f"{name} states its sizes in {' and '.join(sorted(named or stated.values()))}. "
            f"State one of {', '.join(MM_PER)}."
        )
    return found[0] if found else ""


def _has_decimal_commas(rows: Sequence[Row], grid: Grid) -> bool:
    """Judge by the list's single numbers; or, if none has a mark, by the semicolons that go with decimal commas."""
    singles = [
        name
        for name, option in ROW_OPTIONS.items()
        if option.kind in ("length", "number", "angle") and not option.counts
    ]
    text = " ".join(cell for row in rows for name in singles if isinstance(cell := row.cells.get(name), str))
    return bool(re.search(r"\d,\d", text)) or (
        grid.separator == ";" and not re.search(r"\d\.\d", THOUSANDS.sub("", text))
    )
