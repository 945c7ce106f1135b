"""The units that a point list states: in headings, a row or a column of their own, titles and remarks."""

import re
from collections.abc import Sequence

import numpy as np

from ...geometry.space import Floats
from ...options.unit_names import ALSO_WORDS, MM_PER_NAME, NOT_LENGTHS
from .cells import quantity, unknown_unit
from .table import Row, Table

_WORD = r"""[^\W\d_]+|["'°]"""
_BRACKETED = re.compile(r"[(\[{<]\s*(?:in\s+)?([^)\]}>]*?)\.?\s*[)\]}>]")
_UNIT_LABEL = r"(?:units?|uom|(?:maß)?einheit(?:en)?|unités?|unidad(?:es)?|単位|单位)"
_DECLARED = re.compile(
    rf"""(?:{_UNIT_LABEL}(?:\s*[:=,;\t]\s*|\s+are\s+)(?:in\s+(?=\w))?|(?:dimensions|sizes|measurements|lengths|values|maße)\s+(?:are\s+)?in\s+)"""
    rf"""(?:decimal\s+)?({_WORD})(?!\s+\w)"""
)
_AFTER_NUMBER = re.compile(rf"(\d[\d.]*)[\s-]*({_WORD})")
_DESIGNATION = re.compile(r"(?:(?<![^\W\d_])[cm]?m|^\W*m[ -])\d[\d.]*")
"""In a name such as M6, M 77 or cm0, the letters are no unit."""
_REMEDY = "Give mm, cm, m, in or ft, or remove it."


def scales_of(table: Table, rows: list[Row], columns: list[int], others: list[Row], fallback: float) -> Floats:
    """(rows, columns): the mm in each number's unit. `others` are the rows that are no points."""
    values = table.values(rows, columns)
    own = np.array([[(quantity(row.cells[k]) or (0, None))[1] or np.nan for k in columns] for row in rows])
    _fill(own, _unit_column(table, rows, columns, others))
    width = max(len(row.cells) for row in rows)
    _fill(own, _by_column(table, columns, width, others, rows[0].line, np.ptp(values, axis=0)))
    _fill(own, _agreed(own.T)[:, None])  # 400 300 mm
    doubtful = np.isnan(own) & (values != 0)
    if doubtful.any() and (own[~np.isnan(own)] != fallback).any():
        row = rows[int(np.argmax(doubtful.any(axis=1)))]
        raise table.refusal(row, "has a number with no unit, where others have one", "Give every number its unit.")
    return np.nan_to_num(own, nan=fallback)


def _fill(units: Floats, others: Floats) -> None:
    np.copyto(units, others, where=np.isnan(units))


def _agreed(units: Floats) -> Floats:
    """Along the first axis: the one unit that is stated, or NaN."""
    return np.where(np.fmin.reduce(units) == np.fmax.reduce(units), np.fmin.reduce(units), np.nan)


def _unit_column(table: Table, rows: list[Row], columns: list[int], others: list[Row]) -> Floats:
    """(rows, 1), from a column that holds nothing but units."""
    for k in sorted(set(range(max(len(row.cells) for row in rows))) - set(columns)):
        cells = [row.cells[k].lower().rstrip(".") if k < len(row.cells) else "" for row in rows]
        is_headed = any(re.fullmatch(_UNIT_LABEL, "".join(row.cells[k : k + 1]).lower()) for row in others)
        names = set(cells) - {""}
        if names and names <= MM_PER_NAME.keys() and (is_headed or "" not in cells or not names & ALSO_WORDS):
            return np.array([[MM_PER_NAME.get(cell, np.nan)] for cell in cells])
        suffixes = set(map(unknown_unit, cells))
        if names and (is_headed or names <= NOT_LENGTHS or (len(suffixes) == 1 and None not in suffixes and k > 0)):
            cell = next(cell for cell in cells if cell and cell not in MM_PER_NAME)
            raise table.refusal(
                rows[cells.index(cell)], f"has the unknown unit {unknown_unit(cell) or cell!r}", _REMEDY
            )
    return np.full((len(rows), 1), np.nan)


def _by_column(
    table: Table, columns: list[int], width: int, others: list[Row], first_line: int, sizes: Floats
) -> Floats:
    """(columns,). A unit on some of the columns is that of all."""
    found = np.full(len(columns), np.nan)
    for row in (*others, *table.remarks):
        shift = max(0, max(columns) + 1 - len(row.cells))  # The column of point numbers may have no heading.
        is_aligned = shift <= min(min(columns), 1) and len(row.cells) <= width and row.line < first_line
        stated = _in_headings(table, row, [row.cells[k - shift] for k in columns]) if is_aligned else None
        if stated is None:
            # The unit in another column's heading, such as a thickness, says nothing of ours.
            is_heading = is_aligned and len(row.cells) == width > len(columns) and all(row.cells[-1:] + row.cells[:1])
            is_heading = is_heading and all(len(row.cells[k]) < 3 for k in columns)
            stated = np.full(len(columns), np.nan if is_heading else _in_prose(table, row, row.text.lower(), sizes))
        if (np.abs(stated - found) > 0).any():
            raise table.refusal(row, "gives another unit than an earlier row", "State one unit.")
        _fill(found, stated)
    _fill(found, _agreed(found))
    return found


def _in_headings(table: Table, row: Row, cells: Sequence[str]) -> Floats | None:
    """None if they state no unit."""
    cells = [_DESIGNATION.sub("", cell.lower()).strip() for cell in cells]
    brackets = ["".join(_BRACKETED.findall(cell)[-1:]) for cell in cells]
    words = [re.findall(_WORD, _AFTER_NUMBER.sub("", cell) if " " in cell else cell) for cell in cells]
    lasts = [own[-1] if own else "" for own in words]
    names = [bracket or last for bracket, last in zip(brackets, lasts, strict=True)]
    for k, (name, own) in enumerate(zip(names, words, strict=True)):
        is_chance = (
            name in ALSO_WORDS and not brackets[k] and own[0] not in "xyz" and not set(names) <= MM_PER_NAME.keys()
        )
        clear = [word for word in own if word in MM_PER_NAME and word not in ALSO_WORDS and not brackets[k]]
        names[k] = clear[0] if len(clear) == 1 else "" if is_chance else name
    known = [name in MM_PER_NAME for name in names]
    for name, bracket, own, is_known in zip(names, brackets, words, known, strict=True):
        is_in_units_place = bool(bracket) or own == [name] or own[-2:] == ["in", name]
        is_repeated = names.count(name) > 1 or (any(known) and name not in "xyz")
        if not is_known and (
            name in NOT_LENGTHS and (is_repeated or bracket) or (is_in_units_place and is_repeated and name)
        ):
            raise table.refusal(row, f"has the unknown unit {name!r}", _REMEDY)
    return np.array([MM_PER_NAME.get(name, np.nan) for name in names]) if any(known) else None


def units_in_prose(text: str) -> set[str]:
    """Those that lower-case text states, known or not. A unit after a number belongs to that number alone."""
    names = set(_DECLARED.findall(text))
    names |= {name for name in _BRACKETED.findall(text) if name in MM_PER_NAME or name in NOT_LENGTHS}
    rest = _AFTER_NUMBER.sub(lambda match: "" if match[2] in MM_PER_NAME else match[0], _DESIGNATION.sub("", text))
    words = re.findall(r"[^\W\d_]+", rest)
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        is_last_of_few = not after and (
            before == "in"
            or before in ("x", "y", "z", "units", "unit", "")
            or bool(re.search(rf"[,;:]\s*{word}\W*$", rest))
        )
        if word in MM_PER_NAME and (word not in ALSO_WORDS or is_last_of_few):
            names.add(word)
    return names


def _in_prose(table: Table, row: Row, text: str, sizes: Floats) -> float:
    """A unit after a number counts too, if that is one of the outline's own sizes."""
    names = units_in_prose(text)
    if unknown := sorted(names - MM_PER_NAME.keys()):
        raise table.refusal(row, f"has the unknown unit {unknown[0]!r}", _REMEDY)
    if not names:
        lengths = _AFTER_NUMBER.findall(_DESIGNATION.sub("", text))
        pairs = ((number, name) for number, name in lengths if name in MM_PER_NAME)
        names = {name for number, name in pairs if number.count(".") < 2 and np.isclose(sizes, float(number)).any()}
    units = {MM_PER_NAME[name] for name in names}
    if len(units) > 1:
        raise table.refusal(row, "names more than one unit", "State one unit, or give each column its own.")
    return units.pop() if units else np.nan
