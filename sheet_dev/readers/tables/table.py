"""A text file as rows of cells, however a spreadsheet or a person has separated them and written their numbers."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import progress
from ...errors import SheetDevError
from ...geometry.space import Floats
from ...options.quantities import plain
from ..limits import check_count, list_within_limit
from .cells import (
    SEPARATORS,
    SPACES,
    SPACES_OUTSIDE_FRACTIONS,
    WIDE_SPACES,
    is_number,
    parse_quantity,
    split_cells,
    unbracket_points,
)

_SAMPLE_ROWS = 200
"""The separator is chosen by so many rows from the top."""
_MAX_ROW_LENGTH = 10_000
_FILLED_LINE = re.compile(r'^[\t;,| "]*+.+', re.MULTILINE)
"""A spreadsheet may save a million lines of separators alone."""
_IN_GROUPS_OF_THREE = re.compile(r"[-+]?[1-9]\d{0,2}(.\d{3})+")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_COMMENT = re.compile(
    r"^\s*(?P<whole_line>#(?!#*[,;\t]|[A-ZÀ-Ü¡¿][A-ZÀ-Ü/0.]*[!?,;\t]|N/?[AVDB]\b)|//|%|sep=.\s*$)|\s#.*"
)
"""A spreadsheet's errors (#N/A, #DIV/0!, ####) start like comments, but stand for a number that is missing."""
_NAMES_X_AND_Y = re.compile(r"\bx(\b|_).*\by(\b|_)", re.IGNORECASE)


@dataclass(frozen=True)
class TextRow:
    line: int
    """The number of its line in the file, from 1. A line of bracketed points gives several rows."""
    text: str
    cells: list[str]

    @property
    def number_columns(self) -> list[int]:
        """The indices of the cells that are numbers."""
        return [k for k, cell in enumerate(self.cells) if is_number(cell)]


@dataclass(frozen=True)
class TextTable:
    """The rows of a CSV or text file: titles, headings and numbers alike."""

    name: str
    """What messages call the file."""
    rows: list[TextRow]
    separator: str
    comments: list[TextRow]
    """These have no cells."""

    def refusal(self, row: TextRow, fault: str, remedy: str = "Correct or remove that row.") -> SheetDevError:
        """Return a refusal that quotes a row. `fault` follows the row's name: "is not numbers"."""
        return SheetDevError(f"Row {row.line} of {self.name} {fault}: {row.text.strip()[:60]!r}. {remedy}")

    def values(self, rows: list[TextRow], columns: list[int]) -> Floats:
        """Return the (rows, columns) numbers as they are written, whatever their units. Any other cell is NaN.

        Refuses them if it is not clear which mark is their decimal mark.
        """
        cells = [(row, _number_in(row.cells[k])) for row in rows for k in columns]
        mark = self._find_decimal_mark([(row, cell) for row, cell in cells if isinstance(cell, str)])
        numbers = [self._parse_decimal(row, cell, mark) if isinstance(cell, str) else cell for row, cell in cells]
        return np.reshape(numbers, (-1, len(columns)))

    def _parse_decimal(self, row: TextRow, cell: str, mark: str) -> float:
        thousands_mark = _other_mark(mark)
        whole, _, decimals = cell.partition(mark)
        is_badly_grouped = thousands_mark in whole and not _IN_GROUPS_OF_THREE.fullmatch(whole)
        if is_badly_grouped or thousands_mark in decimals or mark in decimals:
            raise self.refusal(row, "mixes decimal points and decimal commas", "Use one of them throughout.")
        return float(re.sub(f"[{thousands_mark}' ]", "", cell).replace(mark, ".").lower().replace("d", "e"))

    def _find_decimal_mark(self, cells: list[tuple[TextRow, str]]) -> str:
        """Tell from the first cell that shows it whether decimals follow a point or a comma."""
        marked = [(row, cell) for row, cell in cells if "," in cell or "." in cell]
        if not marked:
            return "."
        for _, cell in marked:
            if not _MAY_BE_THOUSANDS.fullmatch(cell):
                last_mark = max(".,", key=cell.rfind)
                return last_mark if cell.count(last_mark) == 1 else _other_mark(last_mark)
        # Every mark has three digits after it. Among whole hundreds, 1,200 is as likely a thousand and more.
        row, first = marked[0]
        are_short = all(len(cell.lstrip("+-")) <= len("99,999") for _, cell in marked)
        has_hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for _, cell in cells)
        if are_short and has_hundreds and ("," in first or self.separator == ";"):
            raise self.refusal(
                row, f"has {first}, which may be a decimal or thousands", "Save it with no thousands mark."
            )
        return "," if "," in first else "."


class _Fitness(NamedTuple):
    """How well a separator suits a file: so many rows have the same count of numbers. Greater is better."""

    rows: int
    numbers_a_row: int


def read_table(text: str, name: str) -> TextTable:
    """Split a text into rows and cells, at the separator that gives the most rows with the same count of numbers.

    Refuses a text that is too large, or in which "1 1/2" could be one number or two.
    """
    lines, comments = _split_lines(text, name)
    sample = [line for _, line in lines[:_SAMPLE_ROWS]]
    fitness = {separator: _fitness(sample, separator) for separator in SEPARATORS}
    separator = max(fitness, key=fitness.__getitem__)
    rows = [TextRow(number, line, cells) for number, line in lines if (cells := split_cells(line, separator))]
    table = TextTable(name, rows, separator, comments)

    apart, together = fitness[SPACES], fitness[SPACES_OUTSIDE_FRACTIONS]
    if separator == SPACES and apart.rows == together.rows and apart.numbers_a_row > together.numbers_a_row:
        # Fractions fit either way. Only wider spaces between the columns can settle it.
        if fitness[WIDE_SPACES] == together:
            rows = [replace(row, cells=split_cells(row.text, WIDE_SPACES)) for row in rows]
            return replace(table, rows=rows, separator=WIDE_SPACES)
        row = next(row for row in rows if row.cells != split_cells(row.text, SPACES_OUTSIDE_FRACTIONS))
        raise table.refusal(row, "has a fraction that may be a number of its own", "Separate the columns with commas.")
    return table


def _split_lines(text: str, name: str) -> tuple[list[tuple[int, str]], list[TextRow]]:
    """Return the text of each row with its line's number, and the comments."""
    lines: list[tuple[int, str]] = []
    comments = []
    number, counted_to = 1, 0
    for found in list_within_limit(_FILLED_LINE.finditer(text), name):
        progress.report("Reading")
        number += text.count("\n", counted_to, found.start())
        counted_to = found.start()
        if len(found[0]) > _MAX_ROW_LENGTH:
            raise SheetDevError(
                f"Row {number} of {name} has over {_MAX_ROW_LENGTH:,} characters. Give one point a row."
            )
        line, comment = _split_off_comment(plain(found[0]))
        lines += [(number, row) for row in unbracket_points(line)]
        if comment:
            comments.append(TextRow(number, comment, []))
        check_count(len(lines), name)
    return lines, comments


def _split_off_comment(line: str) -> tuple[str, str]:
    if not (comment := _COMMENT.search(line)):
        return line, ""
    # A header is often written as a comment, and a column of point numbers is often headed #.
    if comment["whole_line"] and _NAMES_X_AND_Y.search(line):
        return line.lstrip("#/% "), ""
    return line[: comment.start()], line[comment.start() :]


def _fitness(lines: list[str], separator: str) -> _Fitness:
    rows_by_count = Counter(sum(map(is_number, split_cells(line, separator))) for line in lines)
    return max((_Fitness(rows, count) for count, rows in rows_by_count.items() if count >= 2), default=_Fitness(0, 0))


def _number_in(cell: str) -> str | float:
    quantity = parse_quantity(cell)
    return quantity.number if quantity else np.nan


def _other_mark(mark: str) -> str:
    return "," if mark == "." else "."
