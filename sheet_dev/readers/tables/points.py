"""Reading a point list or an airfoil file into a section."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import Message, SheetDevError
from ...geometry.space import Floats, affine
from ...options.settings import Reading
from ...options.unit_names import MM_PER_NAME
from ...options.units import MM_PER, length_text
from ...sections.section import Origin, Section, from_points
from .airfoils import Airfoil, recognize_airfoil_loosely, recognize_standard_airfoil
from .cells import EIGHTHS, SPACES, WIDE_SPACES
from .point_rows import (
    PointBlock,
    bad_row_refusal,
    check_no_point_left_out,
    find_point_block,
    holds_a_point,
    is_numbers_without_words,
    starts_with_name,
)
from .stated_units import find_units
from .table import TextTable, read_table

_MSES_DIVIDER = 999
"""In MSES's files, a row of this separates one element of a wing from the next."""
_MSES_LARGEST = 3
"""Chords. All the elements of a wing lie within this distance of the origin."""
_MSES_BOUNDS_CELLS = (4, 5)
"""MSES may give the bounds of its grid above the points, in a row of so many numbers."""
_UNSCALED_SIZE = 2
"""mm. A list that is smaller than this was meant to be scaled by a chord."""
_HAS_DECIMALS = re.compile(r"\d[.,]\d")


def read_points(text: str, path: Path, settings: Reading) -> tuple[Section, bool]:
    """Read a list of x, y or x, y, z. Returns its section in mm, and whether it came with no heights.

    Refuses a list in which a point may have been lost, or whose columns or units are in doubt.
    """
    table = read_table(text, f"'{path}'")
    block = find_point_block(table)
    named_columns = _find_named_columns(table, block)
    columns = named_columns or block.columns
    points = table.values(block.rows, columns)
    is_finite = np.isfinite(points).all(axis=1)
    if not is_finite.all():
        raise table.refusal(block.rows[int(np.argmin(is_finite))], "has a number that is too large")

    notes = []
    if airfoil := recognize_standard_airfoil(points):
        _check_rows_beside_airfoil(table, block, airfoil)
    else:
        _check_is_one_element(table, points)
        notes += check_no_point_left_out(table, block)
        if not named_columns and _starts_with_point_numbers(table, block, points, settings.open):
            points, columns = points[:, 1:], columns[1:]
            if len(columns) == 2:
                notes.append(
                    f"{table.name}: the first column was taken as point numbers. If it is x, add the header x,y,z."
                )
        if len(columns) > 3:
            raise table.refusal(
                block.rows[0], f"has {len(columns)} numbers", "Give x,y or x,y,z, or name those columns in a header."
            )
        airfoil = recognize_airfoil_loosely(points) if settings.chord else None

    if airfoil:
        mm_per_unit = _unit_of_airfoil(table, block, columns, airfoil, settings)
        origin = Origin(path.absolute(), affine(airfoil.scale_to(settings.chord, mm_per_unit)), "")
        section = replace(build_airfoil(airfoil, table.name, settings, mm_per_unit), origin=origin)
    else:
        section = _build_point_list(table, block, columns, points, path, settings)
    return replace(section, notes=(*notes, *section.notes)), bool(airfoil) or len(columns) == 2


def build_airfoil(airfoil: Airfoil, name: str, settings: Reading, mm_per_unit: float) -> Section:
    """Return an airfoil's section in mm: at the user's chord, or else at the size that its numbers give."""
    notes: list[str] = []
    if not settings.chord:
        chord = mm_per_unit * airfoil.chord
        notes.append(
            Message(
                lambda voice: f"{name} is an airfoil with a chord of {length_text(chord, voice.units)}. "
                f"{voice.option('chord')} scales it.",
                settings.units,
            )
        )
    if airfoil.shortfall and not settings.open:
        notes.append(
            f"{name}: one side stops {airfoil.shortfall:.0%} of the chord short of the trailing edge, "
            "and runs straight on."
        )
    section = from_points(airfoil.points, not settings.open, name)
    section = replace(section, notes=tuple(notes), has_chord=bool(settings.chord))
    return section.transformed(affine(airfoil.scale_to(settings.chord, mm_per_unit)))


def _unit_of_airfoil(
    table: TextTable, block: PointBlock, columns: list[int], airfoil: Airfoil, settings: Reading
) -> float:
    """Return the mm in the unit of an airfoil's numbers. It matters only if no chord is given."""
    if settings.file_units != "auto":
        return MM_PER[settings.file_units]
    fallback = MM_PER[settings.units]
    if settings.chord:
        return fallback
    try:
        return float(find_units(table, block.rows, columns, block.above, fallback).max())
    except SheetDevError:
        if airfoil.chord > 1:  # It may be no airfoil, but a slender outline that is 100 of some unit long.
            raise
        return fallback  # Headings such as x/c are no units.


def _build_point_list(
    table: TextTable, block: PointBlock, columns: list[int], points: Floats, path: Path, settings: Reading
) -> Section:
    if settings.file_units == "auto":
        units = find_units(table, block.rows, columns, block.above + block.below, MM_PER[settings.units])
    else:  # Titles, headings and comments are overruled. A number that has a unit after it keeps that.
        units = find_units(replace(table, comments=[]), block.rows, columns, [], MM_PER[settings.file_units])
    if settings.chord and 0 < np.ptp(points * units, axis=0).max() < _UNSCALED_SIZE:
        raise SheetDevError(
            lambda voice: f"{table.name} is no airfoil that {voice.option('chord')} can scale: its x must run from 0 "
            "to 1, or its trailing edge be sharp. Check its rows.",
            option="chord",
        )
    notes = []
    cells = (row.cells[k] for row in block.rows for k in columns)
    if any(match and match["sixteenth"] for match in map(EIGHTHS.fullmatch, cells)):
        notes.append(f"{table.name}: a + or - after feet, inches and eighths was taken as a sixteenth.")

    # The unit of the largest number counts as the file's. The section is built in it, where its rounding shows.
    mm_per_unit = float(units.flat[np.argmax(np.abs(points))])
    unit = next(name for name in (*MM_PER, "ft", *MM_PER_NAME) if MM_PER_NAME[name] == mm_per_unit)
    section = from_points(points * (units / mm_per_unit), not settings.open, table.name)
    section = replace(section, notes=tuple(notes), origin=Origin(path.absolute(), np.eye(4), unit))
    return section.transformed(affine(mm_per_unit))


def _check_rows_beside_airfoil(table: TextTable, block: PointBlock, airfoil: Airfoil) -> None:
    """Refuse an airfoil whose points go on above or below those that were read. Any title or note may stand there."""
    if airfoil.shortfall:  # Its missing points may be anywhere.
        above, below = block.above[::-1], block.below
    else:
        above = [row for row in block.above[-1:] if row.line == block.rows[0].line - 1]
        below = [row for row in block.below[:1] if row.line == block.rows[-1].line + 1]
    above = [row for row in above if len(row.cells) not in _MSES_BOUNDS_CELLS or len(row.cells) == len(block.columns)]
    for row in above + below:
        if is_numbers_without_words(row) and not (row is table.rows[0] and _has_title(table, block, airfoil)):
            raise bad_row_refusal(table, row, block)


def _has_title(table: TextTable, block: PointBlock, airfoil: Airfoil) -> bool:
    """Tell whether an airfoil file's first row is a title, and not a mistyped first point.

    Titles are often little but numbers, as "MH 45  9.85%" is, so the airfoil itself is the best evidence.
    """
    row = table.rows[0]
    if airfoil.starts_at_tail or len(row.cells) == 1 or not _HAS_DECIMALS.search(row.text):
        return True
    return starts_with_name(row) and not holds_a_point(table, row, block)


def _check_is_one_element(table: TextTable, points: Floats) -> None:
    is_divider = (points == _MSES_DIVIDER).all(axis=1)
    if is_divider.any() and np.abs(points[~is_divider]).max(initial=0) < _MSES_LARGEST:
        raise SheetDevError(
            f"{table.name} holds several airfoils, separated by rows of 999. Save one to a file of its own."
        )


def _find_named_columns(table: TextTable, block: PointBlock) -> list[int]:
    """Return the columns that the nearest header names x, y and perhaps z; or none, if there is no such header."""
    for row in reversed(block.above):
        words = [re.findall("[a-z]+", cell.lower()) for cell in row.cells]
        x, y, z = (next((k for k, heading in enumerate(words) if axis in heading), None) for axis in "xyz")
        headings = [k for k in (x, y, z) if k is not None]
        if x is None or y is None or len(set(headings)) < len(headings):
            continue
        shift = max(0, block.columns[-1] + 1 - len(row.cells))  # The column of point numbers may have no heading.
        columns = [k + shift for k in headings]
        if set(columns) <= set(block.columns):
            return columns
        if table.separator in (SPACES, WIDE_SPACES):  # Spaces cannot show that a column is empty.
            continue
        for axis, column in zip("xy", columns, strict=False):
            if column not in block.columns and column <= block.rows[0].text.count(table.separator):
                raise table.refusal(
                    row, f"names a column {axis} that has no numbers", "Fill it in, or correct the header."
                )
    return []


def _starts_with_point_numbers(table: TextTable, block: PointBlock, points: Floats, is_open: bool) -> bool:
    """Tell whether the first column counts the points. Refuses an open rail in which it could as well be x."""
    point_count, column_count = points.shape
    if column_count < 3 or point_count < 2:
        return False
    repeats_first = point_count > 3 and points[0, 0] == points[-1, 0]
    counter = points[:-1, 0] if repeats_first else points[:, 0]
    if counter[0] % 1 or not (np.diff(counter) == 1).all():
        return False
    if column_count == 3 and is_open:
        raise table.refusal(
            block.rows[0], "starts a column that may be x or point numbers", "Add a header: x,y,z or n,x,y."
        )
    return True
