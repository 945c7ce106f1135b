"""A table of K from CSV: a column of inside radius over thickness, and one of K."""

import re
from dataclasses import replace
from pathlib import Path

from ...errors import SheetDevError
from ...options.k_table import checked_rows, is_typed_table, rows_of
from ...options.settings import Settings
from ...options.units import trimmed
from ..files import plain_bytes
from ..text import decode
from .cells import is_number
from .table import read_table

_K = re.compile(r"k([ _-]?(fa[ck]tor|value|wert))?", re.IGNORECASE)


def with_k_table(settings: Settings) -> tuple[Settings, tuple[Path, ...]]:
    """With the table itself in place of its file's name; and that file."""
    if is_typed_table(settings.k_table):
        rows_of(settings.k_table)
        return settings, ()
    return replace(settings, k_table=read_k_table(Path(settings.k_table))), (Path(settings.k_table),)


def read_k_table(path: Path) -> str:
    name = f"the K table '{path}'"
    table = read_table(decode(plain_bytes(path, name)), name)
    numbers = [[k for k, cell in enumerate(row.cells) if is_number(cell)] for row in table.rows]
    first = next((k for k, own in enumerate(numbers) if len(own) > 1), None)
    if first is None:
        raise SheetDevError(f"{name} has no rows of two numbers. Give the radius over the thickness, and K.")
    columns, heading = numbers[first], table.rows[first - 1].cells if first else []
    for k, row in enumerate(table.rows):
        is_data = k >= first or any(column in numbers[k] for column in columns)
        if is_data and (numbers[k] != columns or len(columns) != 2):
            raise table.refusal(row, "is not two numbers", "Give the radius over the thickness, and K.")
    is_k_first = columns[0] < len(heading) and _K.fullmatch(heading[columns[0]])
    values = table.values(table.rows[first:], columns[:: -1 if is_k_first else 1])
    return " ".join(
        f"{trimmed(ratio, 6)}:{trimmed(k, 6)}" for ratio, k in checked_rows(map(tuple, values.tolist()), name)
    )
