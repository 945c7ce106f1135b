"""Point lists and airfoil files."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.space import Floats, affine
from ..options.settings import Reading
from ..options.units import MM_PER, length_text
from ..sections.section import Section, from_points
from .airfoils import airfoil_loop
from .table import Row, Table, is_number, read_table

_UNITS = {"mm": "mm", "cm": "cm", "m": "m", "in": "in", "inch": "in", "inches": "in"}


def read_points(text: str, name: str, settings: Reading) -> tuple[Section, bool]:
    """The section, and whether it came with no heights."""
    table = read_table(text, name)
    above, rows, below, numeric = _data_rows(table)
    named, units = _header(above, numeric, table)
    points, notes = np.array(table.values(rows, named or numeric)), []
    if not np.isfinite(points).all():
        raise table.refusal(rows[int(np.argmin(np.isfinite(points).all(axis=1)))], "has a number that is too large")

    foil = None if settings.open else airfoil_loop(points)
    if below and foil is None and below[0].line == rows[-1].line + 1:
        raise table.refusal(below[0], "is not numbers")
    scale = MM_PER[units or settings.units]
    if foil is not None and settings.chord:
        points, scale = foil, settings.chord
    elif foil is not None:
        points = foil * round(points[1:, 0].max())
        chord = length_text(scale * np.ptp(points[:, 0]), settings.units)
        notes.append(f"{name} is an airfoil with a chord of {chord}. --chord scales it.")
    elif not named and _is_numbered(points, table, rows, settings.open):
        points = points[:, 1:]
        notes += [f"{name}: the first column was taken as point numbers. If it is x, add the header x,y,z."] * (
            points.shape[1] == 2
        )
    if points.shape[1] > 3:
        raise table.refusal(
            rows[0], f"has {points.shape[1]} numbers", "Give x,y or x,y,z, or name those columns in a header."
        )
    section = replace(from_points(points, not settings.open, name), notes=tuple(notes))
    return section.transformed(affine(scale)), points.shape[1] == 2


def _data_rows(table: Table) -> tuple[list[Row], list[Row], list[Row], list[int]]:
    """The rows above the points, the points, the rows below them; and the columns that hold numbers."""
    rows = table.rows
    patterns = [tuple(k for k, cell in enumerate(row.cells) if is_number(cell)) for row in rows]
    usual = Counter(pattern for pattern in patterns if len(pattern) >= 2).most_common(1)
    if not usual:
        raise SheetDevError(f"{table.name} has no rows of numbers. Give one point a row, as x,y or x,y,z.")
    columns = usual[0][0]
    first, last = patterns.index(columns), len(rows) - patterns[::-1].index(columns)
    for k, (row, pattern) in enumerate(zip(rows, patterns, strict=True)):
        if pattern != columns and (first <= k < last or _looks_like_a_point(row, columns, table.separator)):
            all_numbers = len(pattern) == sum(map(bool, row.cells))
            fault = (
                f"has {len(pattern)} numbers where the others have {len(columns)}" if all_numbers else "is not numbers"
            )
            raise table.refusal(row, fault)
    return rows[:first], rows[first:last], rows[last:], list(columns)


def _looks_like_a_point(row: Row, columns: tuple[int, ...], separator: str) -> bool:
    """A mistyped first or last point must not pass for a title or a footnote."""
    cells = [row.cells[k] for k in columns if k < len(row.cells)]
    if separator != " " and len(cells) == len(columns):
        is_title = row.line == 1 and any(re.search(r"[^\W\d]{3}.* ", cell) for cell in cells)
        return any(map(is_number, cells)) and not is_title
    return (
        bool(cells)
        and all(re.match(r"[-+.]?\d|[-+]?(nan|inf)$", cell, re.I) for cell in cells)
        and not (len(cells) == 1 and row.line == 1)
    )


def _header(above: list[Row], numeric: list[int], table: Table) -> tuple[list[int], str | None]:
    """The columns that a header names x, y and z, and the unit that it gives them."""
    for row in reversed(above):
        cells = row.cells
        if table.separator == " ":  # Keep "X (mm)" together.
            cells = re.findall(r"\S+(?:\s+[(\[]\w+[)\]])?", " ".join(cells))
        words = [re.findall("[a-z]+", cell.lower()) for cell in cells]
        found = [next((k for k, each in enumerate(words) if axis in each), None) for axis in "xyz"]
        columns = [k for k in found if k is not None]
        if None in found[:2] or len(set(columns)) < len(columns):
            continue
        units = {_UNITS[word] for k in columns for word in words[k] if word in _UNITS}
        if len(units) > 1:
            raise table.refusal(row, "gives its columns different units", "Use one unit for all.")
        shift = max(0, numeric[-1] + 1 - len(cells))  # The column of point numbers may have no heading.
        columns = [k + shift for k in columns]
        if set(columns) <= set(numeric):
            return columns, next(iter(units), None)
    return [], None


def _is_numbered(points: Floats, table: Table, rows: list[Row], is_open: bool) -> bool:
    """Whether the first column counts the points. The last one may repeat the first."""
    counter = points[:-1, 0] if len(points) > 3 and points[0, 0] == points[-1, 0] else points[:, 0]
    numbered = points.shape[1] > 2 and len(points) > 1 and counter[0] % 1 == 0 and (np.diff(counter) == 1).all()
    if numbered and points.shape[1] == 3 and is_open:
        raise table.refusal(rows[0], "starts a column that may be x or point numbers", "Add a header: x,y,z or n,x,y.")
    return bool(numbered)
