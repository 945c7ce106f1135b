"""The units that a point list states: after its numbers, in a column, in headings, or in titles and comments.

A unit is held as its length in mm, and NaN stands for one that is not stated.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats
from ...options.unit_names import ALSO_WORDS, MM_PER_NAME, NOT_LENGTHS
from .cells import parse_quantity, unknown_unit
from .table import TextRow, TextTable

_WORD = r"""[^\W\d_]+|["'°]"""
_BRACKETED = re.compile(r"[(\[{<]\s*(?:in\s+)?([^)\]}>]*?)\.?\s*[)\]}>]")
"""As in "x (mm)" or "x [in mm]"."""
_UNIT_LABEL = r"(?:units?|uom|(?:maß)?einheit(?:en)?|unités?|unidad(?:es)?|単位|单位)"
_UNITS_ARE = rf"{_UNIT_LABEL}(?:\s*[:=,;\t]\s*|\s+are\s+)(?:in\s+(?=\w))?"
_SIZES_ARE_IN = r"(?:dimensions|sizes|measurements|lengths|values|maße)\s+(?:are\s+)?in\s+"
_DECLARED = re.compile(rf"(?:{_UNITS_ARE}|{_SIZES_ARE_IN})(?:decimal\s+)?({_WORD})(?!\s+\w)")
"""As in "Units: mm" or "All dimensions are in decimal inches"."""
_NUMBER_AND_WORD = re.compile(rf"(\d[\d.]*)[\s-]*({_WORD})")
_DESIGNATION = re.compile(r"(?:(?<![^\W\d_])[cm]?m|^\W*m[ -])\d[\d.]*")
"""In a name such as M6, M 77 or cm0, the letters are no unit."""
_BEFORE_A_UNIT = ("in", "x", "y", "z", "units", "unit", "")
"""After one of these, or after nothing, a last word such as "in" or "m" is a unit."""
_LONGEST_BARE_HEADING = 2
"""Characters, as in x or y1."""


def find_units(
    table: TextTable, rows: list[TextRow], columns: list[int], other_rows: list[TextRow], fallback: float
) -> Floats:
    """Return the mm in the unit of each number, as (rows, columns). `other_rows` are titles, headings and notes.

    The statement nearest to a number counts, and `fallback` if there is none. Refuses an unknown unit, statements that
    disagree, and a number with no unit where others have one that is not the fallback.
    """
    values = table.values(rows, columns)
    units = np.array([[_unit_after_number(row.cells[k]) for k in columns] for row in rows])
    _fill_unstated(units, _units_in_unit_column(table, rows, columns, other_rows)[:, None])
    _fill_unstated(units, _units_of_columns(table, rows, columns, other_rows, np.ptp(values, axis=0)))
    _fill_unstated(units, _common_unit(units.T)[:, None])  # In the row "400 300 mm", both are mm.
    is_doubtful = np.isnan(units) & (values != 0)
    if is_doubtful.any() and (units[~np.isnan(units)] != fallback).any():
        row = rows[int(np.argmax(is_doubtful.any(axis=1)))]
        raise table.refusal(row, "has a number with no unit, where others have one", "Give every number its unit.")
    return np.nan_to_num(units, nan=fallback)


def find_units_in_prose(text: str) -> set[str]:
    """Return the names of the units that lower-case text states, whether they are known or not.

    A unit after a number belongs to that number alone, and is left out.
    """
    names = set(_DECLARED.findall(text))
    names |= {name for name in _BRACKETED.findall(text) if name in MM_PER_NAME or name in NOT_LENGTHS}
    rest = _NUMBER_AND_WORD.sub(lambda match: "" if match[2] in MM_PER_NAME else match[0], _DESIGNATION.sub("", text))
    words = re.findall(r"[^\W\d_]+", rest)
    names |= {word for word in words if word in MM_PER_NAME and word not in ALSO_WORDS}
    if words and words[-1] in MM_PER_NAME:  # At the very end, even a name that is also a word may be a unit.
        before, last = ["", *words][-2:]
        if before in _BEFORE_A_UNIT or re.search(rf"[,;:]\s*{last}\W*$", rest):
            names.add(last)
    return names


def _unit_after_number(cell: str) -> float:
    quantity = parse_quantity(cell)
    return quantity.mm_per_unit if quantity and quantity.mm_per_unit else np.nan


def _fill_unstated(units: Floats, others: Floats) -> None:
    np.copyto(units, others, where=np.isnan(units))


def _common_unit(units: Floats) -> Floats:
    """Reduce along the first axis to the one unit that is stated, or to NaN if there are several or none."""
    least = np.fmin.reduce(units)
    return np.where(least == np.fmax.reduce(units), least, np.nan)


def _unknown_unit_refusal(table: TextTable, row: TextRow, name: str) -> SheetDevError:
    return table.refusal(row, f"has the unknown unit {name!r}", "Give mm, cm, m, in or ft, or remove it.")


def _units_in_unit_column(
    table: TextTable, rows: list[TextRow], columns: list[int], other_rows: list[TextRow]
) -> Floats:
    """Return each row's unit, from a column that holds nothing but units."""
    for k in range(max(len(row.cells) for row in rows)):
        if k in columns:
            continue
        cells = [_cell_at(row, k).rstrip(".") for row in rows]
        names = set(cells) - {""}
        if not names:
            continue
        is_headed_unit = any(re.fullmatch(_UNIT_LABEL, _cell_at(row, k)) for row in other_rows)
        may_be_remarks = "" in cells and names & ALSO_WORDS and not is_headed_unit
        if names <= MM_PER_NAME.keys() and not may_be_remarks:
            return np.array([MM_PER_NAME.get(cell, np.nan) for cell in cells])
        suffixes = set(map(unknown_unit, cells))
        is_measured_otherwise = k > 0 and len(suffixes) == 1 and None not in suffixes  # In the first, 1a is a label.
        if is_headed_unit or names <= NOT_LENGTHS or is_measured_otherwise:
            cell = next(cell for cell in cells if cell and cell not in MM_PER_NAME)
            raise _unknown_unit_refusal(table, rows[cells.index(cell)], unknown_unit(cell) or cell)
    return np.full(len(rows), np.nan)


def _cell_at(row: TextRow, column: int) -> str:
    """Return a cell in lower case, or an empty string if the row is shorter."""
    return row.cells[column].lower() if column < len(row.cells) else ""


def _units_of_columns(
    table: TextTable, rows: list[TextRow], columns: list[int], other_rows: list[TextRow], sizes: Floats
) -> Floats:
    """Return each column's unit, from headings, titles and comments. A unit on some of the columns is that of all."""
    width = max(len(row.cells) for row in rows)
    found = np.full(len(columns), np.nan)
    for row in (*other_rows, *table.comments):
        shift = max(0, max(columns) + 1 - len(row.cells))  # The column of point numbers may have no heading.
        may_be_headings = shift <= min(min(columns), 1) and len(row.cells) <= width and row.line < rows[0].line
        stated = _units_in_headings(table, row, [row.cells[k - shift] for k in columns]) if may_be_headings else None
        if stated is None:
            if may_be_headings and _heads_other_columns_too(row, columns, width):
                continue  # The unit in another column's heading, such as a thickness, says nothing of ours.
            stated = np.full(len(columns), _unit_in_title(table, row, sizes))
        if (np.abs(stated - found) > 0).any():
            raise table.refusal(row, "gives another unit than an earlier row", "State one unit.")
        _fill_unstated(found, stated)
    _fill_unstated(found, _common_unit(found))
    return found


def _heads_other_columns_too(row: TextRow, columns: list[int], width: int) -> bool:
    """Tell whether a row is a full header, with bare names for the coordinates and more columns beside them."""
    is_full = len(row.cells) == width > len(columns) and bool(row.cells[0] and row.cells[-1])
    return is_full and all(len(row.cells[k]) <= _LONGEST_BARE_HEADING for k in columns)


@dataclass(frozen=True)
class _Heading:
    """The heading of one column, in lower case."""

    words: list[str]
    bracketed: str
    """What its last pair of brackets holds, if it has any."""

    @classmethod
    def parse(cls, cell: str) -> "_Heading":
        text = _DESIGNATION.sub("", cell.lower()).strip()
        words = re.findall(_WORD, _NUMBER_AND_WORD.sub("", text) if " " in text else text)
        brackets = _BRACKETED.findall(text)
        return cls(words, brackets[-1] if brackets else "")

    @property
    def ending(self) -> str:
        """What stands where a unit would."""
        return self.bracketed or (self.words[-1] if self.words else "")

    def unit_name(self, is_among_units: bool) -> str:
        """Return the name that may be its unit. `is_among_units` says that every heading ends in a known one."""
        if self.bracketed:
            return self.bracketed
        unmistakable = [word for word in self.words if word in MM_PER_NAME and word not in ALSO_WORDS]
        if len(unmistakable) == 1:
            return unmistakable[0]
        is_plain_word = self.ending in ALSO_WORDS and self.words[0] not in "xyz" and not is_among_units  # "Air in"
        return "" if is_plain_word else self.ending

    def offers_as_unit(self, name: str) -> bool:
        """Tell whether a name stands in brackets, alone, or after "in"."""
        return bool(name) and (bool(self.bracketed) or self.words == [name] or self.words[-2:] == ["in", name])


def _units_in_headings(table: TextTable, row: TextRow, cells: Sequence[str]) -> Floats | None:
    """Return the unit that each of these headings states, or None if none states one."""
    headings = [_Heading.parse(cell) for cell in cells]
    names = [heading.ending for heading in headings]
    for k, heading in enumerate(headings):
        names[k] = heading.unit_name(is_among_units=set(names) <= MM_PER_NAME.keys())
    has_unit = any(name in MM_PER_NAME for name in names)
    for name, heading in zip(names, headings, strict=True):
        if name in MM_PER_NAME:
            continue
        is_like_the_others = names.count(name) > 1 or (has_unit and name not in "xyz")
        is_no_length = name in NOT_LENGTHS and (is_like_the_others or heading.bracketed)
        if is_no_length or (is_like_the_others and heading.offers_as_unit(name)):
            raise _unknown_unit_refusal(table, row, name)
    return np.array([MM_PER_NAME.get(name, np.nan) for name in names]) if has_unit else None


def _unit_in_title(table: TextTable, row: TextRow, sizes: Floats) -> float:
    """Return the unit that a title or a comment states. One after a number counts if that is a size of the list."""
    text = row.text.lower()
    names = find_units_in_prose(text)
    if unknown := sorted(names - MM_PER_NAME.keys()):
        raise _unknown_unit_refusal(table, row, unknown[0])
    if not names:
        for number, name in _NUMBER_AND_WORD.findall(_DESIGNATION.sub("", text)):
            if name in MM_PER_NAME and number.count(".") < 2 and np.isclose(sizes, float(number)).any():
                names.add(name)
    units = {MM_PER_NAME[name] for name in names}
    if len(units) > 1:
        raise table.refusal(row, "names more than one unit", "State one unit, or give each column its own.")
    return units.pop() if units else np.nan
