"""Refusing sheet or a bend radius that is too big, with a value that does work."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..errors import SheetDevError
from ..loft.interference import Interference
from ..options.settings import Material
from ..options.units import MM_PER, length_text, place_text

Options = TypeVar("Options", bound=Material)
_DIGITS = 4
_SMALLEST = 1e-4
"""Fraction of the refused value, or of the part's size if that is less, below which nothing is tried."""
_CHECKED = (1, 0.97, 0.9, 0.75, 0.5, 0.25)
"""Fractions of the advised limit that must work as well."""


def no_room(
    fault: Interference, given: Options, units: str, likely: Callable[[Options], bool], sure: Callable[[Options], bool]
) -> SheetDevError:
    """`likely` is a quick trial, for the search. `sure` runs the whole job, and has the last word."""

    def limit(value: float, trial: Callable[[float], Options]) -> float:
        high, works = value, likely
        least = _SMALLEST * min(value, fault.part_size)
        while works(trial(low := least)) and high > low:
            while high - low > low * 10.0**-_DIGITS:
                middle = math.sqrt(low * high)
                low, high = (middle, high) if works(trial(middle)) else (low, middle)
            low = _rounded_down(low / MM_PER[units]) * MM_PER[units]
            failed = [
                low * fraction for fraction in _CHECKED if not (sure if fraction == 1 else works)(trial(low * fraction))
            ]
            if not failed:
                return low
            high, works = 0.98 * min(failed), sure  # The quick trial has misled the search once, and would again.
        return 0.0

    def refusal(name: str, value: float, remedy: str) -> SheetDevError:
        return SheetDevError(
            f"A {name} of {length_text(value, units)} swallows {fault.section}, or an edge of it, at "
            f"{place_text(fault.place, units)}. {remedy}.",
            [fault.place],
        )

    def advice(name: str, largest: float) -> str:
        return f"Give a {name} from 0 to {length_text(largest, units)}"

    radius_can_help = given.inside_radius > 0 and sure(replace(given, bend_radius=0.0))
    if given.bend_radius and radius_can_help:
        largest = limit(given.bend_radius, lambda radius: replace(given, bend_radius=radius))
        return refusal("bend radius", given.bend_radius, advice("bend radius", largest) if largest else "Give 0")
    if largest := limit(given.thickness, lambda value: replace(given, thickness=value)):
        or_else = ", or a smaller bend radius (--bend-radius)" * radius_can_help
        return refusal("thickness", given.thickness, advice("thickness", largest) + or_else)
    largest = limit(given.thickness, lambda value: replace(given, thickness=value, bend_radius=None))
    remedy = f"{advice('thickness', largest)}, and leave the bend radius unset" if largest else "Give a thickness of 0"
    return refusal("thickness", given.thickness, remedy)


def _rounded_down(value: float) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - _DIGITS + 1)
    return math.floor(value / step) * step
