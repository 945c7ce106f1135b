"""The seam option: where the user, or a fitting, wants a wall's first seam."""

import re
from dataclasses import dataclass

from ..errors import SheetDevError
from ..geometry.tolerances import MAX_COORDINATE
from .quantities import parse_length, parse_number, plain, split_list


@dataclass(frozen=True)
class Seam:
    """Where the first seam of a closed wall is asked to go."""

    kind: str
    """One of "flat", "shortest", "longest", "bend", "side" and "near"."""
    numbers: tuple[float, ...] = ()
    """The number of the bend, the direction of the side, or the x, y and z in mm of each point to be near."""
    is_default: bool = False
    """Whether a fitting chose it, and not the user."""


def parse_seam(given: str, mm_per_unit: float) -> Seam:
    """Read the seam option, whose bare lengths are in units of `mm_per_unit`. Refuses any text that names no seam."""
    text = plain(given).lower().replace(" ", "")
    if text in ("flat", "shortest", "longest"):
        return Seam(text)
    if match := re.fullmatch(r"bend[:=]?([0-9]{1,9})", text):
        return Seam("bend", (int(match[1]),))
    if match := re.fullmatch(r"([-+]?)([xyz])", text):
        sign = -1.0 if match[1] == "-" else 1.0
        return Seam("side", tuple(sign * (axis == match[2]) for axis in "xyz"))
    is_point, items = text.startswith("near:"), split_list(plain(given).rpartition(":")[2])
    read = [parse_length(item, mm_per_unit) if is_point else parse_number(item) for item in items]
    numbers = tuple(number for number in read if number is not None and abs(number) < MAX_COORDINATE)
    if len(numbers) == len(items):
        if is_point and text.count(":") == 1 and len(numbers) == 3:
            return Seam("near", numbers)
        if ":" not in text and len(numbers) in (2, 3) and any(numbers):
            return Seam("side", (*numbers, 0.0)[:3])
    raise SheetDevError(
        lambda voice: f"The option seam{voice.aside('seam')} cannot be {given!r}. Give flat, shortest, longest, "
        "bend:N, a side (+x, -y, or X,Y,Z) or near:X,Y,Z.",
        option="seam",
    )
