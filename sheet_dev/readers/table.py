"""Rows of numbers, as spreadsheets and people save them."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from .. import progress
from ..errors import SheetDevError
from .limits import limited

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_ROWS = 200
_MAX_ROW_LENGTH = 10_000
_FILLED_ROW = re.compile(r'^[\t;,| "]*+.+', re.MULTILINE)
"""A spreadsheet may save a million rows of separators alone."""
_NUMBER = re.compile(
    r"[-+]?(?:\d{1,3}(?:[.,' ]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?(?<!,)", re.I
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None, "\ufeff": None})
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

    def refusal(self, row: Row, fault: str, remedy: str = "Correct or remove that row.") -> SheetDevError:
        return SheetDevError(f"Row {row.line} of {self.name} {fault}: {row.text.strip()[:60]!r}. {remedy}")

    def values(self, rows: list[Row], columns: list[int]) -> list[list[float]]:
        """The numbers in these columns."""
        cells = [(row, row.cells[k]) for row in rows for k in columns]
        mark = self._decimal_mark(cells)
        group = "," if mark == "." else "."
        plain = []
        for row, cell in cells:
            whole, _, fraction = cell.partition(mark)
            if (
                group in fraction
                or mark in fraction
                or (group in whole and not re.fullmatch(r"[-+]?[1-9]\d{0,2}(.\d{3})+", whole))
            ):
                raise self.refusal(row, "mixes decimal points and decimal commas", "Use one of them throughout.")
            plain.append(re.sub(f"[{group}' ]", "", cell).replace(mark, ".").lower().replace("d", "e"))
        numbers = list(map(float, plain))
        return [numbers[k : k + len(columns)] for k in range(0, len(numbers), len(columns))]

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


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def read_table(text: str, name: str) -> Table:
    lines, number, counted = {}, 1, 0
    for found in limited(_FILLED_ROW.finditer(text), name):
        number, counted = number + text.count("\n", counted, found.start()), found.start()
        if len(found[0]) > _MAX_ROW_LENGTH:
            raise SheetDevError(
                f"Row {number} of {name} has over {_MAX_ROW_LENGTH:,} characters. Give one point a row."
            )
        lines[number] = unicodedata.normalize("NFKC", found[0]).translate(_PLAIN)
    sample = list(lines.values())[:_SAMPLE_ROWS]
    separator = max(_SEPARATORS, key=lambda separator: _fitness(sample, separator))
    rows = [Row(number, line, cells) for number, line in lines.items() if (cells := _cells(line, separator))]
    return Table(name, rows, separator)


def _cells(line: str, separator: str) -> list[str]:
    progress.report("Reading")
    if comment := _COMMENT.search(line):
        # A header is often a comment, and a point number's column is often headed #.
        is_header = comment[1] and re.search(r"\bx\b.*\by\b", line, re.I)
        line = line.lstrip("#/% ") if is_header else line[: comment.start()]
    line = line.strip(" ").removeprefix("(").removeprefix("[")
    line = re.sub(r"(?<=\d)[)\]],?$", "", line)
    if separator == " ":
        cells = [cell.strip('"') for cell in line.split()]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    cells = [cell.strip().removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """How many rows hold the same count of numbers when split this way, and that count."""
    counts = Counter(sum(map(is_number, _cells(line, separator))) for line in lines)
    return max(((rows, count) for count, rows in counts.items() if count >= 2), default=(0, 0))
