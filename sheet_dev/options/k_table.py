"""A shop's own K, by inside radius over thickness. It is kept as text, such as 1:0.33 5:0.5."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ..errors import SheetDevError

_PAIR = r"(\d*\.?\d+):(\d*\.?\d+)"
_MOST_ROWS = 500
_LARGEST_K = 0.75
"""Tables that go past this hold DIN 6935's k, which is twice K."""
_LARGEST_RATIO = 1e6


def is_typed_table(text: str) -> bool:
    """Tell whether the text is a table's rows, and not the name of a file."""
    return all(re.fullmatch(_PAIR, pair) for pair in text.split())


@lru_cache(16)
def rows_of(text: str) -> tuple[tuple[float, float], ...]:
    """Return the rows of a typed table, as `check_rows` does."""
    return check_rows(((float(ratio), float(k)) for ratio, k in re.findall(_PAIR, text)), "The K table")


def check_rows(given: Iterable[tuple[float, float]], name: str) -> tuple[tuple[float, float], ...]:
    """Return the rows (inside radius over thickness, K) in rising order. `name` is the table's, for a refusal.

    Too many rows, a value out of range, and two values of K for one ratio are refused.
    """
    rows = tuple(sorted(set(given)))
    if len(rows) > _MOST_ROWS:
        raise _refusal(f"{name} has over {_MOST_ROWS} rows. Give a few; those between are interpolated.")
    previous_ratio = None
    for ratio, k in rows:
        if not (0 <= ratio < _LARGEST_RATIO and 0 <= k <= _LARGEST_K):
            raise _refusal(
                f"{name} has a K of {k:g} at a ratio of {ratio:g}. Give the radius over the thickness, and then a K "
                f"from 0 to {_LARGEST_K:g}. The k of DIN 6935 must be halved."
            )
        if ratio == previous_ratio:
            raise _refusal(f"{name} has two values of K at a ratio of {ratio:g}. Keep one.")
        previous_ratio = ratio
    return rows


def _refusal(message: str) -> SheetDevError:
    return SheetDevError(message, option="k_table")
