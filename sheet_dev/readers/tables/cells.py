"""One row of a point list, split into cells; and what a cell's text is."""

import csv
import re
from functools import lru_cache

from ...options.quantities import parse_term
from ...options.unit_names import MM_PER_NAME, NOT_LENGTHS
from ...options.units import MM_PER

SPACES, MIXED, WIDE = " ", "spaces, but not before a fraction", "  "
SEPARATORS = ("\t", ";", ",", "|", SPACES, MIXED, WIDE)
_DECIMAL = re.compile(
    r"([-+]?(?:\d{1,3}(?:[.,' ]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?(?<!,))"
    r" *([^\W\d_]+\.?|[\"'])?",
    re.IGNORECASE,
)
EIGHTHS = re.compile(r"(-?)(\d{1,3})-(0?\d|1[01])-0?([0-7])([-+]?)")
"""Feet, inches and eighths, as in a table of a boat's offsets. A sign after them is a sixteenth more or less."""
_FRACTION = re.compile(r"\d+/\d+\D*")
_GROUP = re.compile(r"[(\[{]\s*([-+.\d][^()\[\]{}]*[,;\s][^()\[\]{}]*)[)\]}]")
_BETWEEN_GROUPS = re.compile(r"[\s()\[\]{},;]*(?:(?:[A-Za-z]{0,2}\d+|[A-Za-z])\s*[.:=)]?)?[\s()\[\]{},;]*")


def bare_rows(line: str) -> list[str]:
    """Without the brackets round each point, and the number or label before it."""
    groups = _GROUP.findall(line)
    if groups and _BETWEEN_GROUPS.fullmatch(_GROUP.sub("", line)):
        return groups
    return [line] if line.strip("()[]{},; ") else []


def split(line: str, separator: str) -> list[str]:
    line = line.strip(" ")
    if separator in (SPACES, MIXED):
        cells = _glued([word[1:-1] if word[0] == word[-1] == '"' != word else word for word in line.split()], separator)
    elif separator == WIDE:
        cells = re.split(r"\s\s+", line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    cells = [cell.strip().removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _glued(words: list[str], separator: str) -> list[str]:
    """A unit stays with the number or the heading before it, and inches with their feet."""
    cells: list[str] = []
    for word in words:
        before = cells[-1] if cells else ""
        is_unit = word.lower().rstrip(".") in MM_PER_NAME or word.lower() in NOT_LENGTHS or word[:1] in ("(", "[")
        belongs = is_unit and before.lower().strip("()[].") not in MM_PER_NAME
        if separator == MIXED and not belongs:
            belongs = bool(_FRACTION.fullmatch(word) and re.search(r"(?<![\d./])[1-9]\d*$", before))
            belongs |= bool(re.fullmatch(r"""-?\d+'""", before) and re.match(r"""[\d./-]+"?$""", word))
        if belongs and before:
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


@lru_cache(4096)
def quantity(cell: str) -> tuple[str | float, float | None] | None:
    """The cell's number and the mm in its unit. A decimal stays text until the file has shown what its marks mean."""
    if (match := _DECIMAL.fullmatch(cell)) and (
        not (unit := (match[2] or "").lower().rstrip(".")) or unit in MM_PER_NAME
    ):
        return match[1], MM_PER_NAME.get(unit)
    if match := EIGHTHS.fullmatch(cell):
        inches = 12 * int(match[2]) + int(match[3]) + int(match[4]) / 8 + {"+": 1, "-": -1, "": 0}[match[5]] / 16
        return -inches if match[1] else inches, MM_PER["in"]
    return parse_term(cell) if re.search("(?i)[/']|ft|f[eo]+t", cell) else None


def is_number(cell: str) -> bool:
    return quantity(cell) is not None


def unknown_unit(cell: str) -> str | None:
    """The letters after a number that are no unit of ours."""
    match = _DECIMAL.fullmatch(cell)
    return match[2] if match and not is_number(cell) else None
