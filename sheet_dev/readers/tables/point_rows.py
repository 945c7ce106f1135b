"""Telling a table's points from its titles and notes. A row that is nearly a point is refused, and never dropped."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...errors import SheetDevError
from ...options.unit_names import MM_PER_NAME
from .cells import SPACE_SEPARATORS, is_number, unknown_unit
from .table import TextRow, TextTable

_LOOK_ALIKES = str.maketrans("OoIl", "0011")
"""Letters that are typed or scanned in place of digits."""
_NOT_WORDS = {"nan", "inf", "null", "none", "tbd", "zero", *MM_PER_NAME}
"""These stand for a number or follow one, so they do not make a row a title."""
_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d")
_BETWEEN_WORDS = re.compile(r"[\s;|]+|,(?!\d)|(?<!\d),")
"""Any separator, except a comma between digits."""
_MOST_WORDS_BESIDE_POINT = 2


@dataclass(frozen=True)
class PointBlock:
    """The rows of a table that are its points, and the titles, headings and notes round them."""

    above: list[TextRow]
    rows: list[TextRow]
    below: list[TextRow]
    columns: list[int]
    """The indices of the cells that hold numbers, which are the same in every one of `rows`."""


def find_point_block(table: TextTable) -> PointBlock:
    """Find the longest run of rows with numbers in the usual columns. Refuses a table with no row of two numbers."""
    rows = table.rows
    patterns = [tuple(row.number_columns) for row in rows]
    commonest = Counter(pattern for pattern in patterns if len(pattern) >= 2).most_common(1)
    if not commonest:
        raise _no_numbers_refusal(table)
    usual = commonest[0][0]
    runs = itertools.groupby(range(len(rows)), lambda k: patterns[k] == usual)
    longest = max((list(run) for is_usual, run in runs if is_usual), key=len)
    start, stop = longest[0], longest[-1] + 1
    return PointBlock(rows[:start], rows[start:stop], rows[stop:], list(usual))


def _no_numbers_refusal(table: TextTable) -> SheetDevError:
    for row in table.rows:
        units = [unit for cell in row.cells if (unit := unknown_unit(cell))]
        if len(units) > 1:
            return table.refusal(row, f"has the unknown unit {max(units)!r}", "Give mm, cm, m, in or ft.")
    return SheetDevError(f"{table.name} has no rows of numbers. Give one point a row, as x,y or x,y,z.")


def check_no_point_left_out(table: TextTable, block: PointBlock) -> list[str]:
    """Refuse a table if any row outside its block of points may be a point that was mistyped or labelled.

    Returns notes on the rows that were taken for words, though they have a number and as many cells as a point.
    """
    is_point = [row.number_columns == block.columns for row in table.rows]
    first, stop = is_point.index(True), len(is_point) - is_point[::-1].index(True)
    point_counts = [[str(len(block.rows) + k)] for k in (-1, 0, 1)]  # With or without a closing point.
    notes = []
    for k, row in enumerate(table.rows):
        if is_point[k]:
            continue
        is_count_of_points = k < first and row.cells in point_counts
        if first < k < stop or (_is_nearly_a_point(table, row, block) and not is_count_of_points):
            raise bad_row_refusal(table, row, block)
        if k in (first - 1, stop) and holds_a_point(table, row, block):
            raise table.refusal(
                row,
                "may be a point with a label",
                "Remove the label. If the row is a title or a note, put # before it.",
            )
        if len(row.cells) == len(block.rows[0].cells) and row.number_columns:
            notes.append(f"{table.name}: row {row.line}, {row.text.strip()[:40]!r}, was taken for a title or a note.")
    if _is_followed_by_spoiled_point(block):
        raise bad_row_refusal(table, block.below[0], block)
    return notes


def holds_a_point(table: TextTable, row: TextRow, block: PointBlock) -> bool:
    """Tell whether a row is a point with words before or after it, as in "origin 0,0" or "x=0, y=0".

    Its numbers must be separated as the points' are, and lie near the outline. Those of "Duct 12, 2024" do not.
    """
    separator = " " if table.separator in (*SPACE_SEPARATORS, "\t") else f" ?{re.escape(table.separator)} ?"
    marks = "." if table.separator == "," else ".,"
    axis, number, unit = r"[xyz] ?[=:]? ?", rf"[-+]?(?:\d+(?:[{marks}]\d*)?|\.\d+)", r' ?(?:[cm]?m|in|")'
    point = separator.join([f"(?:{axis})?({number})(?:{unit})?"] * len(block.columns))
    text = " ".join(row.text.lower().split()).lstrip("([{").rstrip(" ,;.)]}")
    match = re.search(rf"(?<![\w./-]){point}$", text) or re.match(rf"{point}(?![\w./%-])", text)
    if not match:
        return False
    place = np.array([float(coordinate.replace(",", ".")) for coordinate in match.groups()])
    points = table.values(block.rows, block.columns)
    if (place == points[[0, -1]]).all(axis=1).any():  # It only repeats an end, so nothing is lost.
        return False
    size = np.ptp(points, axis=0).max()
    return bool(((place >= points.min(axis=0) - size) & (place <= points.max(axis=0) + size)).all())


def starts_with_name(row: TextRow) -> bool:
    """Tell whether a row's first cell is a name such as MH or S2050, and not a mistyped number such as l.0 or nan."""
    cell = row.cells[0]
    has_letter = re.search(r"[^\W\d_]", cell.translate(_LOOK_ALIKES))
    return bool(has_letter) and cell.lower() not in _NOT_WORDS and not re.search(r"\d[.,]\d{3}", cell)


def bad_row_refusal(table: TextTable, row: TextRow, block: PointBlock) -> SheetDevError:
    """Return the refusal of a row that should be a point: it has the wrong count of numbers, or something else too."""
    count = len(row.number_columns)
    has_only_numbers = count == sum(1 for cell in row.cells if cell)
    if has_only_numbers and count != len(block.columns):
        return table.refusal(row, f"has {count} numbers where the others have {len(block.columns)}")
    return table.refusal(row, "is not numbers")


def is_numbers_without_words(row: TextRow) -> bool:
    """Tell whether a row has something like a number that is no date, and no word of three letters or more."""
    as_digits = row.text.translate(_LOOK_ALIKES)
    has_no_letters = re.fullmatch(r"[\W\d]*", as_digits)
    if not has_no_letters and not set(re.findall(r"[^\W\d_]{3,}", row.text.lower())) <= _NOT_WORDS:
        return False
    is_garbled_number = has_no_letters and re.search(r"\d", as_digits) and not _DATE.search(row.text)
    has_number_cell = any(re.match(r"\W?\d", cell) and not _DATE.match(cell) for cell in row.cells)
    return bool(is_garbled_number or (len(row.cells) > 1 and has_number_cell))


def _is_nearly_a_point(table: TextTable, row: TextRow, block: PointBlock) -> bool:
    return (
        _has_number_in_point_columns(table, row, block)
        or is_numbers_without_words(row)
        or _has_point_among_few_words(row, block)
    )


def _has_number_in_point_columns(table: TextTable, row: TextRow, block: PointBlock) -> bool:
    """Tell whether a row has all the cells of a point, and a number in one of them. Spaces mark no true columns."""
    cells = [row.cells[k] for k in block.columns if k < len(row.cells)]
    if table.separator in SPACE_SEPARATORS or len(cells) < len(block.columns) or not any(map(is_number, cells)):
        return False
    is_label_and_value = row.cells[0].endswith((":", "="))
    is_title_with_comma = row.line == 1 and any(re.search(r"[^\W\d]{3}.* ", cell) for cell in cells)
    return not (is_label_and_value or is_title_with_comma)


def _has_point_among_few_words(row: TextRow, block: PointBlock) -> bool:
    """Tell whether a row has a point's count of numbers one after another, at any separator, and little else."""
    by_word = [is_number(word.translate(_LOOK_ALIKES)) for word in _BETWEEN_WORDS.split(row.text.strip())]
    by_cell = [is_number(cell) for cell in row.cells]
    are_numbers = max(by_word, by_cell, key=_longest_run)
    run = _longest_run(are_numbers)
    return run >= len(block.columns) and len(are_numbers) <= run + _MOST_WORDS_BESIDE_POINT


def _is_followed_by_spoiled_point(block: PointBlock) -> bool:
    """Tell whether the line right after the points has just the cells of a point, each one word and none a unit."""
    if not block.below or block.below[0].line != block.rows[-1].line + 1:
        return False
    cells = block.below[0].cells
    is_prose = any(" " in cell or cell.lower() in MM_PER_NAME for cell in cells)
    return len(cells) == len(block.rows[-1].cells) and not is_prose


def _longest_run(flags: list[bool]) -> int:
    return max((len(list(run)) for flag, run in itertools.groupby(flags) if flag), default=0)
