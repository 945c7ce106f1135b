"""A shop's own K, by inside radius over thickness. It is kept as text, such as 1:0.33 5:0.5."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ..errors import SheetDevError

_PAIR = r"(\d*\.?\d+):(\d*\.?\d+)"
_MOST_ROWS = 500
_LARGEST_K = 0.75
"""Tables that go past this hold DIN 6935's k, which is twice K."""


def is_typed_table(text: str) -> bool:
    return all(re.fullmatch(_PAIR, pair) for pair in text.split())


@lru_cache(16)
def rows_of(text: str) -> tuple[tuple[float, float], ...]:
    return checked_rows(((float(ratio), float(k)) for ratio, k in re.findall(_PAIR, text)), "The K table")


def checked_rows(given: Iterable[tuple[float, float]], name: str) -> tuple[tuple[float, float], ...]:
    rows = tuple(sorted(set(given)))
    if len(rows) > _MOST_ROWS:
        raise SheetDevError(f"{name} has over {_MOST_ROWS} rows. Give a few; those between are interpolated.")
    for (ratio, k), (before, _) in zip(rows, ((-1.0, 0.0), *rows), strict=False):
        if not (0 <= ratio < 1e6 and 0 <= k <= _LARGEST_K):
            raise SheetDevError(
                f"{name} has a K of {k:g} at a ratio of {ratio:g}. Give the radius over the thickness, and then a K "
                f"from 0 to {_LARGEST_K:g}. The k of DIN 6935 must be halved."
            )
        if ratio == before:
            raise SheetDevError(f"{name} has two values of K at a ratio of {ratio:g}. Keep one.")
    return rows
