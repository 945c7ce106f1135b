"""Reading a table of K from CSV: a column of inside radius over thickness, and one of K."""

import re
from dataclasses import replace
from pathlib import Path

from ...errors import SheetDevError
from ...options.k_table import check_rows, is_typed_table, rows_of
from ...options.settings import Settings
from ...options.units import trimmed
from ..files import read_file_bytes
from ..text import decode
from .table import read_table

_K_HEADING = re.compile(r"k([ _-]?(fa[ck]tor|value|wert))?", re.IGNORECASE)
_DECIMALS = 6
_REMEDY = "Give the radius over the thickness, and K."


def load_k_table(settings: Settings) -> tuple[Settings, tuple[Path, ...]]:
    """Return the settings with the K table's rows in place of its file's name, and the file if one was read.

    A table that was typed in is only checked. Either kind is refused if its rows are not sound.
    """
    if is_typed_table(settings.k_table):
        rows_of(settings.k_table)
        return settings, ()
    path = Path(settings.k_table)
    return replace(settings, k_table=read_k_table(path)), (path,)


def read_k_table(path: Path) -> str:
    """Read a file of two columns, and return its rows as they would be typed: "0.5:0.33 2:0.42".

    K is the second column, unless the first is headed K. Refuses a file that cannot be read, or has any other row.
    """
    try:
        return _read_rows(path)
    except SheetDevError as refusal:
        refusal.option = "k_table"
        raise


def _read_rows(path: Path) -> str:
    name = f"the K table '{path}'"
    table = read_table(decode(read_file_bytes(path, name)), name)
    first = next((k for k, row in enumerate(table.rows) if len(row.number_columns) > 1), None)
    if first is None:
        raise SheetDevError(f"{name} has no rows of two numbers. {_REMEDY}")
    columns = table.rows[first].number_columns
    for k, row in enumerate(table.rows):
        is_data = k >= first or any(column in row.number_columns for column in columns)
        if is_data and (row.number_columns != columns or len(columns) != 2):
            raise table.refusal(row, "is not two numbers", _REMEDY)
    headings = table.rows[first - 1].cells if first else []
    if columns[0] < len(headings) and _K_HEADING.fullmatch(headings[columns[0]]):
        columns.reverse()
    rows = check_rows(map(tuple, table.values(table.rows[first:], columns).tolist()), name)
    return " ".join(f"{trimmed(ratio, _DECIMALS)}:{trimmed(k, _DECIMALS)}" for ratio, k in rows)
