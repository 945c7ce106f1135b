"""Splitting one line of a point list into cells, and reading a cell as a number with a unit."""

import csv
import re
from functools import lru_cache
from typing import NamedTuple

from ...options.quantities import parse_term
from ...options.unit_names import MM_PER_NAME, NOT_LENGTHS
from ...options.units import MM_PER

SPACES = " "
SPACES_OUTSIDE_FRACTIONS = "spaces, but not before a fraction"
"""Stands for a separator that leaves 1 1/2 and 3' 6" whole."""
WIDE_SPACES = "  "
"""Two spaces or more."""
SPACE_SEPARATORS = (SPACES, SPACES_OUTSIDE_FRACTIONS, WIDE_SPACES)
SEPARATORS = ("\t", ";", ",", "|", *SPACE_SEPARATORS)
"""If several suit a file equally well, the first is taken."""

_DECIMAL = re.compile(
    r"""
    (?P<number>
        [-+]?
        (?: \d{1,3} (?:[.,'\ ]\d{3})+ (?:[.,]\d+)?   # 1,234.5 or 1 234,5
          | \d+ (?:[.,]\d*)?                         # 12, 12. or 12,5
          | [.,]\d+ )
        (?:[ed][-+]?\d+)?                            # Fortran writes its exponents with a D.
        (?<!,)
    )
    \ * (?P<unit> [^\W\d_]+\.? | ["'] )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
EIGHTHS = re.compile(r"(?P<minus>-?)(?P<feet>\d{1,3})-(?P<inches>0?\d|1[01])-0?(?P<eighths>[0-7])(?P<sixteenth>[-+]?)")
"""Feet, inches and eighths, as in a table of a boat's offsets. A sign after them is a sixteenth more or less."""
_FRACTION = re.compile(r"\d+/\d+\D*")
_ENDS_IN_WHOLE_NUMBER = re.compile(r"(?<![\d./])[1-9]\d*$")
_FEET, _INCHES = re.compile(r"-?\d+'"), re.compile(r'[\d./-]+"?$')
_BRACKETED_POINT = re.compile(r"[(\[{]\s*([-+.\d][^()\[\]{}]*[,;\s][^()\[\]{}]*)[)\]}]")
_ONLY_A_LABEL = re.compile(r"[\s()\[\]{},;]*(?:(?:[A-Za-z]{0,2}\d+|[A-Za-z])\s*[.:=)]?)?[\s()\[\]{},;]*")
"""What may stand beside bracketed points: punctuation, and one label such as P1: or A=."""


class Quantity(NamedTuple):
    number: str | float
    """A decimal stays text until the whole file has shown whether its marks are decimal marks or thousands marks."""
    mm_per_unit: float | None
    """None if the cell names no unit."""


def unbracket_points(line: str) -> list[str]:
    """Return the rows in a line: what is within the brackets of each point, as in "P1 (0, 0)", or else the line.

    A line of nothing but brackets and separators has no rows.
    """
    points = _BRACKETED_POINT.findall(line)
    if points and _ONLY_A_LABEL.fullmatch(_BRACKETED_POINT.sub("", line)):
        return points
    return [line] if line.strip("()[]{},; ") else []


def split_cells(line: str, separator: str) -> list[str]:
    """Split a row at one of the SEPARATORS. Cells lose their quotes and padding. Empty ones at the end go."""
    line = line.strip(" ")
    if separator == WIDE_SPACES:
        cells = re.split(r"\s\s+", line)
    elif separator in SPACE_SEPARATORS:
        words = [word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word for word in line.split()]
        cells = _group_words(words, keep_fractions=separator == SPACES_OUTSIDE_FRACTIONS)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    cells = [cell.strip().removeprefix("'") for cell in cells]  # A spreadsheet marks text with an apostrophe.
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _group_words(words: list[str], keep_fractions: bool) -> list[str]:
    """Make a cell of each word, except that a unit stays with the number or the heading before it."""
    cells: list[str] = []
    for word in words:
        before = cells[-1] if cells else ""
        if before and (_is_unit_of(before, word) or (keep_fractions and _continues_number(before, word))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _is_unit_of(before: str, word: str) -> bool:
    is_unit = word.lower().rstrip(".") in MM_PER_NAME or word.lower() in NOT_LENGTHS or word.startswith(("(", "["))
    return is_unit and before.lower().strip("()[].") not in MM_PER_NAME


def _continues_number(before: str, word: str) -> bool:
    """Tell whether a word is the fraction after a whole number, or the inches after feet."""
    is_fraction = _FRACTION.fullmatch(word) and _ENDS_IN_WHOLE_NUMBER.search(before)
    return bool(is_fraction or (_FEET.fullmatch(before) and _INCHES.match(word)))


@lru_cache(4096)
def parse_quantity(cell: str) -> Quantity | None:
    """Read a cell as a decimal, a fraction, or feet and inches. Returns None if it is none, or has an unknown unit."""
    if match := _DECIMAL.fullmatch(cell):
        unit = (match["unit"] or "").lower().rstrip(".")
        if not unit or unit in MM_PER_NAME:
            return Quantity(match["number"], MM_PER_NAME.get(unit))
    if match := EIGHTHS.fullmatch(cell):
        sixteenths = {"+": 1, "-": -1, "": 0}[match["sixteenth"]]
        inches = 12 * int(match["feet"]) + int(match["inches"]) + int(match["eighths"]) / 8 + sixteenths / 16
        return Quantity(-inches if match["minus"] else inches, MM_PER["in"])
    has_fraction_or_feet = re.search("(?i)[/']|ft|f[eo]+t", cell)
    term = parse_term(cell) if has_fraction_or_feet else None
    return Quantity(*term) if term else None


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, alone or with a unit of length."""
    return parse_quantity(cell) is not None


def unknown_unit(cell: str) -> str | None:
    """Return the letters after a cell's number, if they are no unit of length that we know."""
    match = _DECIMAL.fullmatch(cell)
    return match["unit"] if match and not is_number(cell) else None
