"""The coordinates in a text file: reading them, and telling from their digits how far they were rounded."""

import math
import re
from dataclasses import replace

import numpy as np

from ...errors import SheetDevError, Voice
from ...geometry.model import Model
from ...geometry.space import Floats, Ints
from ...options.units import length_text

_MOST_DIGITS = 10
"""A number with more significant digits than this is as good as exact."""
_FINE_STEP = 0.0101
"""mm. A last digit that is worth no more than this is taken as rounded. A coarser one may well be meant."""
_MANY_VALUES = 60
_CHANCE_FRACTION = 0.7
"""Rounding leaves a last digit other than 0 or 5 on 8 numbers in 10. Sizes that were chosen have far fewer."""
_COARSEST_STEP = 0.26
"""mm. Numbers in steps coarser than a hundredth of an inch are always meant."""
_SAMPLE = 30_000
SHOWN_LETTERS = 60
"""Of a bad line, in the message that quotes it."""
_RESPELLED = str.maketrans({",": ".", "\u2212": "-", "d": "e", "D": "e"})
"""Decimal commas, a typeset minus, and Fortran's exponent."""


def read_coordinates(rows: list[str], name: str) -> Floats:
    """Read the first three numbers of each row as (n, 3). Refuses the named file if a row does not have them."""
    if not rows:
        return np.empty((0, 3))
    try:
        return _load(rows)
    except ValueError:
        respelled = re.sub(r",(?=\s|$)", " ", "\n".join(rows)).translate(_RESPELLED).split("\n")
    try:
        return _load(respelled)
    except ValueError:
        bad = next((row for row, plain in zip(rows, respelled, strict=True) if not _is_point(plain)), rows[0])
    raise SheetDevError(
        f"{name} has the vertex {bad.strip()[:SHOWN_LETTERS]!r}, which is not three numbers. Export the model again."
    )


def _load(rows: list[str]) -> Floats:
    if not all(map(str.strip, rows)):
        raise ValueError("An empty row would be skipped.")
    return np.loadtxt(rows, usecols=(0, 1, 2), ndmin=2, comments=None)


def _is_point(row: str) -> bool:
    try:
        return len([float(word) for word in row.split()[:3]]) == 3
    except ValueError:
        return False


def with_rounding(model: Model, written: Floats, mm_per_unit: float) -> Model:
    """Return the model with the rounding that shows in its coordinates as they were `written`.

    Short numbers, such as those of a box that is 100 x 70 x 40.5, are exact.
    """
    values = np.unique(np.abs(written[:: 1 + len(written) // _SAMPLE]))
    values = values[values > 10.0**-_MOST_DIGITS]
    if not len(values):
        return model
    step = _find_last_digit(values)
    step_mm = step * mm_per_unit
    rounded = replace(model, rounding=step_mm * math.sqrt(3) / 2)
    if step_mm <= _FINE_STEP:
        return rounded
    is_by_chance = len(values) >= _MANY_VALUES and np.mean(np.round(values / step) % 5 != 0) > _CHANCE_FRACTION
    if step_mm > _COARSEST_STEP or not is_by_chance:
        return model

    def note(voice: Voice) -> str:
        return (
            f"{model.name} gives its coordinates only to {length_text(step_mm, voice.units)}, so the pattern is no "
            "truer than that. Export it with more decimals."
        )

    return replace(rounded, notes=(*model.notes, note))


def _find_last_digit(values: Floats) -> float:
    """Return what the last digit is worth, whether the file keeps so many decimals or so many significant digits.

    Either way, the longest numbers show it: the largest of them has the coarsest last digit that was rounded.
    """
    exponents = np.floor(np.log10(values))
    digits = _count_digits(values / 10.0**exponents)
    most = digits.max()
    if most > _MOST_DIGITS:
        return 0.0
    is_long = digits >= most - 1  # One number in ten ends in a 0 by chance.
    by_digits = exponents[is_long].max() - most + 1
    return float(10.0**by_digits)


def _count_digits(mantissas: Floats) -> Ints:
    """Count the significant digits of numbers from 1 to 10, up to one more than `_MOST_DIGITS`."""
    digits = np.full(len(mantissas), _MOST_DIGITS + 1)
    for count in range(_MOST_DIGITS, 0, -1):
        digits[np.abs(mantissas - mantissas.round(count - 1)) < 1e-13] = count
    return digits
