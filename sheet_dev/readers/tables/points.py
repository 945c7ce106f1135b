"""Point lists and airfoil files."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import Message, SheetDevError
from ...geometry.space import Floats, affine
from ...options.settings import Reading
from ...options.unit_names import MM_PER_NAME
from ...options.units import MM_PER, length_text
from ...sections.section import Origin, Section, from_points
from .airfoils import Airfoil, airfoil_to_scale, standard_airfoil
from .cells import EIGHTHS
from .point_rows import (
    Layout,
    check_no_point_left_out,
    has_no_words,
    holds_a_point,
    longest_block,
    row_refusal,
    starts_with_name,
)
from .stated_units import scales_of
from .table import Table, read_table

_NEXT_ELEMENT = 999
"""In MSES's files, a row of this parts one element of a wing from the next."""
_DECIMAL = re.compile(r"\d[.,]\d")


def read_points(text: str, path: Path, settings: Reading) -> tuple[Section, bool]:
    """The section, and whether it came with no heights."""
    table = read_table(text, f"'{path}'")
    layout = longest_block(table)
    named = _named_columns(table, layout)
    columns = named or layout.columns
    points = table.values(layout.rows, columns)
    if not np.isfinite(points).all():
        row = layout.rows[int(np.argmin(np.isfinite(points).all(axis=1)))]
        raise table.refusal(row, "has a number that is too large")
    if foil := standard_airfoil(points):
        _check_notes_of_airfoil(table, layout, foil)
        notes = []
    else:
        _check_one_element(table, points)
        notes = check_no_point_left_out(table, layout)
        if layout.below and layout.below[0].line == layout.rows[-1].line + 1 and _is_like_its_rows(layout):
            raise row_refusal(table, layout.below[0], layout)
        if not named and _is_numbered(points, table, layout, settings.open):
            points, columns = points[:, 1:], columns[1:]
            if len(columns) == 2:
                notes.append(
                    f"{table.name}: the first column was taken as point numbers. If it is x, add the header x,y,z."
                )
        if len(columns) > 3:
            raise table.refusal(
                layout.rows[0], f"has {len(columns)} numbers", "Give x,y or x,y,z, or name those columns in a header."
            )
        foil = airfoil_to_scale(points) if settings.chord else None
    if foil:
        section = _airfoil(foil, table, layout, columns, settings)
    else:
        section = _plain_list(points, table, layout, columns, settings)
    origin = section.origin and replace(section.origin, file=path.absolute())
    return replace(section, notes=(*notes, *section.notes), origin=origin), bool(foil) or len(columns) == 2


def scaled_airfoil(foil: Airfoil, name: str, settings: Reading, scale: float) -> Section:
    """To the chord if one is given, and otherwise by `scale`."""
    notes: list[str] = []
    if not settings.chord:
        notes.append(
            Message(
                lambda voice: f"{name} is an airfoil with a chord of {length_text(scale * foil.chord, voice.units)}. "
                f"{voice.option('chord')} scales it.",
                settings.units,
            )
        )
    if foil.shortfall and not settings.open:
        notes.append(
            f"{name}: one side stops {foil.shortfall:.0%} of the chord short of the tail, and runs straight on."
        )
    section = replace(
        from_points(foil.points, not settings.open, name), notes=tuple(notes), has_chord=bool(settings.chord)
    )
    return section.transformed(affine(settings.chord / foil.chord if settings.chord else scale))


def _airfoil(foil: Airfoil, table: Table, layout: Layout, columns: list[int], settings: Reading) -> Section:
    scale = MM_PER[settings.units]
    if settings.file_units != "auto":
        scale = MM_PER[settings.file_units]
    elif not settings.chord and foil.chord > 1:  # It may be no airfoil, but a slender outline 100 long in its own unit.
        scale = float(scales_of(table, layout.rows, columns, layout.above, scale).max())
    elif not settings.chord:
        with suppress(SheetDevError):  # Headings such as x/c are no units.
            scale = float(scales_of(table, layout.rows, columns, layout.above, scale).max())
    section = scaled_airfoil(foil, table.name, settings, scale)
    return replace(section, origin=Origin(Path(), affine(settings.chord / foil.chord if settings.chord else scale), ""))


def _plain_list(points: Floats, table: Table, layout: Layout, columns: list[int], settings: Reading) -> Section:
    if settings.file_units == "auto":
        scales = scales_of(table, layout.rows, columns, layout.above + layout.below, MM_PER[settings.units])
    else:  # Titles, headings and remarks are overruled. A number that carries its own unit keeps it.
        scales = scales_of(replace(table, remarks=[]), layout.rows, columns, [], MM_PER[settings.file_units])
    scale = float(scales[np.unravel_index(np.argmax(np.abs(points)), points.shape)])
    if settings.chord and 0 < np.ptp(points * scales, axis=0).max() < 2:
        raise SheetDevError(
            lambda voice: f"{table.name} is no airfoil that {voice.option('chord')} can scale: its x must run from 0 "
            "to 1, or its tail be sharp. Check its rows.",
            option="chord",
        )
    notes = []
    if any((found := EIGHTHS.fullmatch(row.cells[k])) and found[5] for row in layout.rows for k in columns):
        notes.append(f"{table.name}: a + or - after feet, inches and eighths was taken as a sixteenth.")
    unit = next(name for name in (*MM_PER, "ft", *MM_PER_NAME) if MM_PER_NAME[name] == scale)
    section = from_points(points * (scales / scale), not settings.open, table.name)
    return replace(section, notes=tuple(notes), origin=Origin(Path(), np.eye(4), unit)).transformed(affine(scale))


def _check_notes_of_airfoil(table: Table, layout: Layout, foil: Airfoil) -> None:
    """Refuse an airfoil whose points go on above or below those that were read. Any title or note may stand there."""
    for beside, is_above in ((layout.above[::-1], True), (layout.below, False)):
        for row in beside[: None if foil.shortfall else 1]:
            is_title = row is table.rows[0] and _is_airfoil_title(table, layout, foil)
            is_mses_box = is_above and len(row.cells) in (4, 5) and len(row.cells) != len(layout.columns)
            is_next = abs(row.line - layout.rows[-(not is_above)].line) == 1
            if has_no_words(row) and (is_next or foil.shortfall) and not (is_title or is_mses_box):
                raise row_refusal(table, row, layout)


def _is_airfoil_title(table: Table, layout: Layout, foil: Airfoil) -> bool:
    """Tell whether the file's first row is a title, and not a mistyped first point.

    Titles are often little but numbers, as "MH 45  9.85%" is, so the airfoil itself is the best evidence.
    """
    row = table.rows[0]
    if foil.starts_at_tail or len(row.cells) == 1 or not _DECIMAL.search(row.text):
        return True
    return starts_with_name(row) and not holds_a_point(table, row, layout)


def _check_one_element(table: Table, points: Floats) -> None:
    parting = (points == _NEXT_ELEMENT).all(axis=1)
    if parting.any() and np.abs(points[~parting]).max(initial=0) < 3:
        raise SheetDevError(
            f"{table.name} holds several airfoils, parted by rows of 999. Save one to a file of its own."
        )


def _is_like_its_rows(layout: Layout) -> bool:
    """Whether the row below has just the cells of a point, each of one word."""
    cells = layout.below[0].cells
    is_statement = any(cell.lower() in MM_PER_NAME for cell in cells)
    return len(cells) == len(layout.rows[-1].cells) and not is_statement and not any(" " in cell for cell in cells)


def _named_columns(table: Table, layout: Layout) -> list[int]:
    """Those that a header names x, y and z."""
    for row in reversed(layout.above):
        words = [re.findall("[a-z]+", cell.lower()) for cell in row.cells]
        found = [next((k for k, each in enumerate(words) if axis in each), None) for axis in "xyz"]
        columns = [k for k in found if k is not None]
        if None in found[:2] or len(set(columns)) < len(columns):
            continue
        shift = max(0, layout.columns[-1] + 1 - len(row.cells))  # The column of point numbers may have no heading.
        if set(columns := [k + shift for k in columns]) <= set(layout.columns):
            return columns
        for axis, k in zip("xy", columns, strict=False):
            if (
                k not in layout.columns
                and layout.rows[0].text.count(table.separator) >= k
                and table.separator.strip(" ")
            ):
                raise table.refusal(
                    row, f"names a column {axis} that has no numbers", "Fill it in, or correct the header."
                )
    return []


def _is_numbered(points: Floats, table: Table, layout: Layout, is_open: bool) -> bool:
    """Whether the first column counts the points. The last one may repeat the first."""
    counter = points[:-1, 0] if len(points) > 3 and points[0, 0] == points[-1, 0] else points[:, 0]
    numbered = points.shape[1] > 2 and len(points) > 1 and counter[0] % 1 == 0 and (np.diff(counter) == 1).all()
    if numbered and points.shape[1] == 3 and is_open:
        raise table.refusal(
            layout.rows[0], "starts a column that may be x or point numbers", "Add a header: x,y,z or n,x,y."
        )
    return bool(numbered)
