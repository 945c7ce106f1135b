"""Turn the limit at which an order only just works into a figure that a shop would use."""

import math

MARGIN = 0.05
"""An advised figure is clear of its limit by at least this fraction of the limit."""
_NOISE_DECIMALS = 9
"""Decimals of a step that count. Past them, 380.00000000000006 would be rounded up to 390."""


def shop_figure(limit: float, direction: int, mm_per_unit: float) -> float:
    """Return the nearest round figure that is clear of a positive limit by the margin.

    `direction` is 1 for a figure above the limit, and -1 for one below. Both are in mm, but the figure is round in the
    user's unit. It has two digits, of which the second is 0 or 5 if the first is 5 or more: 47, 270, 650.
    """
    clear = limit * (1 + direction * MARGIN) / mm_per_unit
    step = _place_of_digit(clear, 2)
    if clear >= 50 * step:
        step *= 5
    steps = round(clear / step, _NOISE_DECIMALS)
    return (math.ceil(steps) if direction > 0 else math.floor(steps)) * step * mm_per_unit


def round_to_digits(value: float, digits: int, mm_per_unit: float) -> float:
    """Round a value of 0 or more, in mm, to so many significant digits in the user's unit."""
    if not value:
        return 0.0
    step = _place_of_digit(value / mm_per_unit, digits) * mm_per_unit
    return round(value / step) * step


def _place_of_digit(number: float, digit: int) -> float:
    """Return what one counts for in a significant digit: 10 for the second digit of 270."""
    return 10.0 ** (math.floor(math.log10(number)) - digit + 1)
