"""Which of a table's rows are points. One that is nearly a point is refused, never dropped."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...errors import SheetDevError
from ...options.unit_names import MM_PER_NAME
from .cells import MIXED, SPACES, WIDE, is_number, unknown_unit
from .table import Row, Table

_LOOK_ALIKES = str.maketrans("OoIl", "0011")
_NO_WORDS = {"nan", "inf", "null", "none", "tbd", "zero", *MM_PER_NAME}
_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d")


@dataclass(frozen=True)
class Layout:
    above: list[Row]
    rows: list[Row]
    below: list[Row]
    columns: list[int]
    """Those that hold numbers."""


def longest_block(table: Table) -> Layout:
    """The longest run of rows that have numbers in the usual columns."""
    rows = table.rows
    patterns = [_pattern(row) for row in rows]
    usual = Counter(pattern for pattern in patterns if len(pattern) >= 2).most_common(1)
    if not usual:
        for row in rows:
            if sum(map(bool, units := [unknown_unit(cell) for cell in row.cells])) > 1:
                raise table.refusal(
                    row, f"has the unknown unit {max(filter(None, units))!r}", "Give mm, cm, m, in or ft."
                )
        raise SheetDevError(f"{table.name} has no rows of numbers. Give one point a row, as x,y or x,y,z.")
    runs = itertools.groupby(range(len(rows)), lambda k: patterns[k] == usual[0][0])
    block = max((list(run) for is_usual, run in runs if is_usual), key=len)
    return Layout(rows[: block[0]], rows[block[0] : block[-1] + 1], rows[block[-1] + 1 :], list(usual[0][0]))


def check_no_point_left_out(table: Table, layout: Layout) -> list[str]:
    """Returns notes on the rows that were taken for words, though they have as many cells as a point."""
    is_point = [list(_pattern(row)) == layout.columns for row in table.rows]
    first, last = is_point.index(True), len(is_point) - is_point[::-1].index(True)
    counts = [[str(len(layout.rows) + k)] for k in (-1, 0, 1)]
    notes = []
    for k, row in enumerate(table.rows):
        if is_point[k]:
            continue
        if first < k < last or (is_nearly_a_point(row, layout, table) and not (k < first and row.cells in counts)):
            raise row_refusal(table, row, layout)
        if k in (first - 1, last) and holds_a_point(table, row, layout):
            raise table.refusal(
                row,
                "may be a point with a label",
                "Remove the label. If the row is a title or a note, put # before it.",
            )
        if len(row.cells) == len(layout.rows[0].cells) and _pattern(row):
            notes.append(f"{table.name}: row {row.line}, {row.text.strip()[:40]!r}, was taken for a title or a note.")
    return notes


def holds_a_point(table: Table, row: Row, layout: Layout) -> bool:
    """Tell whether a row is a point with words before or after it, as in "origin 0,0" or "x=0, y=0".

    Its numbers must be separated as the points' are, and lie near the outline. Those of "Duct 12, 2024" do not.
    """
    separator = " " if table.separator in (SPACES, MIXED, WIDE, "\t") else f" ?{re.escape(table.separator)} ?"
    marks = "." if table.separator == "," else ".,"
    number = rf"(?:[xyz] ?[=:]? ?)?([-+]?(?:\d+(?:[{marks}]\d*)?|\.\d+))(?: ?(?:[cm]?m|in|\"))?"
    point = separator.join([number] * len(layout.columns))
    text = " ".join(row.text.lower().split()).lstrip("([{").rstrip(" ,;.)]}")
    match = re.search(rf"(?<![\w./-]){point}$", text) or re.match(rf"{point}(?![\w./%-])", text)
    if not match:
        return False
    place = np.array([float(each.replace(",", ".")) for each in match.groups()])
    points = table.values(layout.rows, layout.columns)
    if (place == points[[0, -1]]).all(axis=1).any():  # It only repeats an end, so nothing is lost.
        return False
    size = np.ptp(points, axis=0).max()
    return bool(((place >= points.min(axis=0) - size) & (place <= points.max(axis=0) + size)).all())


def starts_with_name(row: Row) -> bool:
    """Tell whether a row's first cell is a name such as MH or S2050, and not a mistyped number such as l.0 or nan."""
    cell = row.cells[0]
    has_letter = re.search(r"[^\W\d_]", cell.translate(_LOOK_ALIKES))
    return bool(has_letter) and cell.lower() not in _NO_WORDS and not re.search(r"\d[.,]\d{3}", cell)


def row_refusal(table: Table, row: Row, layout: Layout) -> SheetDevError:
    count = len(_pattern(row))
    is_short = count == sum(map(bool, row.cells)) and count != len(layout.columns)
    return table.refusal(
        row, f"has {count} numbers where the others have {len(layout.columns)}" if is_short else "is not numbers"
    )


def has_no_words(row: Row) -> bool:
    """Whether it has something like a number, and nothing like a word."""
    words = re.findall(
        r"[^\W\d_]{3,}",
        row.text.translate(_LOOK_ALIKES) if re.fullmatch(r"[\W\dOoIl]*", row.text) else row.text.lower(),
    )
    is_garbled = re.fullmatch(r"[\W\d]*\d[\W\d]*", row.text.translate(_LOOK_ALIKES)) and not _DATE.search(row.text)
    has_number = len(row.cells) > 1 and any(re.match(r"\W?\d", cell) and not _DATE.match(cell) for cell in row.cells)
    return bool(set(words) <= _NO_WORDS and (is_garbled or has_number))


def is_nearly_a_point(row: Row, layout: Layout, table: Table) -> bool:
    cells = [row.cells[k] for k in layout.columns if k < len(row.cells)]
    if (
        table.separator not in (SPACES, MIXED, WIDE)
        and len(cells) == len(layout.columns)
        and any(map(is_number, cells))
    ):
        # Unless it is a title with a comma in it, or a label and its value.
        is_label = row.cells[0].endswith((":", "=")) or (
            row.line == 1 and any(re.search(r"[^\W\d]{3}.* ", cell) for cell in cells)
        )
        if not is_label:
            return True
    numbers = [
        is_number(word.translate(_LOOK_ALIKES)) for word in re.split(r"[\s;|]+|,(?!\d)|(?<!\d),", row.text.strip())
    ]
    numbers = max([numbers, [is_number(cell) for cell in row.cells]], key=_longest_run)
    return has_no_words(row) or (
        _longest_run(numbers) >= len(layout.columns) and len(numbers) <= _longest_run(numbers) + 2
    )


def _longest_run(flags: list[bool]) -> int:
    return max((len(list(run)) for flag, run in itertools.groupby(flags) if flag), default=0)


def _pattern(row: Row) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(row.cells) if is_number(cell))
