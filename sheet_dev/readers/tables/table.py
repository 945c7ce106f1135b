"""Rows of numbers, as spreadsheets and people save them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ... import progress
from ...errors import SheetDevError
from ...geometry.space import Floats
from ...options.quantities import plain
from ..limits import check_count, list_within_limit
from .cells import MIXED, SEPARATORS, SPACES, WIDE, bare_rows, is_number, quantity, split

_SAMPLE_ROWS = 200
_MAX_ROW_LENGTH = 10_000
_FILLED_ROW = re.compile(r'^[\t;,| "]*+.+', re.MULTILINE)
"""A spreadsheet may save a million rows of separators alone."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(.\d{3})+")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet's errors (#N/A, #DIV/0!, ####) start like comments, but stand for a number that is missing.
_COMMENT = re.compile(r"^\s*(#(?!#*[,;\t]|[A-ZÀ-Ü¡¿][A-ZÀ-Ü/0.]*[!?,;\t]|N/?[AVDB]\b)|//|%|sep=.\s*$)|\s#.*")


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: list[str]


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[Row]
    separator: str
    remarks: list[Row]
    """The comments, with no cells."""

    def refusal(self, row: Row, fault: str, remedy: str = "Correct or remove that row.") -> SheetDevError:
        return SheetDevError(f"Row {row.line} of {self.name} {fault}: {row.text.strip()[:60]!r}. {remedy}")

    def values(self, rows: list[Row], columns: list[int]) -> Floats:
        """The numbers in these columns, whatever their units."""
        cells = [(row, (quantity(row.cells[k]) or (np.nan,))[0]) for row in rows for k in columns]
        mark = self._decimal_mark([(row, cell) for row, cell in cells if isinstance(cell, str)])
        numbers = [self._decimal(row, cell, mark) if isinstance(cell, str) else cell for row, cell in cells]
        return np.reshape(numbers, (-1, len(columns)))

    def _decimal(self, row: Row, cell: str, mark: str) -> float:
        group = "," if mark == "." else "."
        whole, _, fraction = cell.partition(mark)
        if group in fraction or mark in fraction or (group in whole and not _GROUPED.fullmatch(whole)):
            raise self.refusal(row, "mixes decimal points and decimal commas", "Use one of them throughout.")
        return float(re.sub(f"[{group}' ]", "", cell).replace(mark, ".").lower().replace("d", "e"))

    def _decimal_mark(self, cells: list[tuple[Row, str]]) -> str:
        marked = [(row, cell) for row, cell in cells if "," in cell or "." in cell]
        for _, cell in marked:
            if not _THOUSANDS.fullmatch(cell):
                last = max(".,", key=cell.rfind)
                return last if cell.count(last) == 1 else ".,".replace(last, "")
        if not marked:
            return "."
        # Every mark has three digits after it. Among whole hundreds, 1,200 is as likely a thousand and more.
        row, cell = marked[0]
        all_small = all(len(each.lstrip("+-")) <= 6 for _, each in marked)
        hundreds = any(len(each.lstrip("+-")) == 3 and each.lstrip("+-").isdigit() for _, each in cells)
        if all_small and hundreds and ("," in cell or self.separator == ";"):
            raise self.refusal(
                row, f"has {cell}, which may be a decimal or thousands", "Save it with no thousands mark."
            )
        return "," if "," in cell else "."


def read_table(text: str, name: str) -> Table:
    lines, remarks, number, counted = [], [], 1, 0
    for found in list_within_limit(_FILLED_ROW.finditer(text), name):
        progress.report("Reading")
        number, counted = number + text.count("\n", counted, found.start()), found.start()
        if len(found[0]) > _MAX_ROW_LENGTH:
            raise SheetDevError(
                f"Row {number} of {name} has over {_MAX_ROW_LENGTH:,} characters. Give one point a row."
            )
        line, remark = _without_comment(plain(found[0]))
        lines += [(number, each) for each in bare_rows(line)]
        remarks += [Row(number, remark, [])] * bool(remark)
        check_count(len(lines), name)
    fitness = {each: _fitness([line for _, line in lines[:_SAMPLE_ROWS]], each) for each in SEPARATORS}
    separator = max(fitness, key=fitness.__getitem__)
    rows = [Row(number, line, cells) for number, line in lines if (cells := split(line, separator))]
    table = Table(name, rows, separator, remarks)
    (plain_rows, plain_count), (mixed_rows, mixed_count) = fitness[SPACES], fitness[MIXED]
    if separator == SPACES and plain_rows == mixed_rows and plain_count > mixed_count:
        if fitness[WIDE] == fitness[MIXED]:
            return Table(name, [Row(row.line, row.text, split(row.text, WIDE)) for row in rows], WIDE, remarks)
        row = next(row for row in rows if row.cells != split(row.text, MIXED))
        raise table.refusal(row, "has a fraction that may be a number of its own", "Part the columns with commas.")
    return table


def _without_comment(line: str) -> tuple[str, str]:
    if not (comment := _COMMENT.search(line)):
        return line, ""
    # A header is often a comment, and a point number's column is often headed #.
    if comment[1] and re.search(r"\bx(\b|_).*\by(\b|_)", line, re.I):
        return line.lstrip("#/% "), ""
    return line[: comment.start()], line[comment.start() :]


def _fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """How many rows hold the same count of numbers when split this way, and that count."""
    counts = Counter(sum(map(is_number, split(line, separator))) for line in lines)
    return max(((rows, count) for count, rows in counts.items() if count >= 2), default=(0, 0))
