"""Length units, and how lengths and places read in messages."""

from collections.abc import Iterable, Sequence

MM_PER = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_MOST_LISTED = 9
ENDLESS = 1e8
"""mm: the length of a coil."""
SHOP_DECIMALS = {"mm": 1, "cm": 2, "m": 4, "in": 3}
"""Decimals that resolve about a tenth of a millimeter."""
_KG_PER_POUND = 0.45359237
_KN_PER_US_TON = 8.896443


def trimmed(value: float, decimals: int) -> str:
    """Write a number with at most so many decimals, with no trailing zeros and no negative zero."""
    text = f"{value:.{decimals}f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def shop_number(mm: float, units: str, more_decimals: int = 0) -> str:
    """Write a length to about a tenth of a millimeter, without its unit."""
    decimals = SHOP_DECIMALS[units] + more_decimals
    return f"{round(mm / MM_PER[units], decimals) + 0.0:.{decimals}f}"


def shop_size(size: Iterable[float], units: str) -> str:
    """Write sides in mm as a size, such as "400.0 x 300.0 mm"."""
    return " x ".join(shop_number(side, units) for side in size) + f" {units}"


def stock_text(size: Sequence[float], units: str) -> str:
    """Name a sheet by its length and width, or a coil by its width."""
    return f"{length_text(size[1], units)} coil" if size[0] > ENDLESS / 2 else f"{shop_size(size, units)} sheet"


def length_text(mm: float, units: str = "mm", digits: int = 5) -> str:
    """Write a length to so many significant digits, with its unit."""
    return f"{mm / MM_PER[units]:.{digits}g} {units}"


def mass_text(kg: float, units: str) -> str:
    """Write a mass in kg, or in pounds if the units are inches."""
    return f"{kg / _KG_PER_POUND:.4g} lb" if units == "in" else f"{kg:.4g} kg"


def force_text(kn: float, units: str) -> str:
    """Write a force in kN, or in US tons if the units are inches."""
    return f"{kn / _KN_PER_US_TON:.1f} US tons" if units == "in" else f"{kn:.{0 if kn > 10 else 1}f} kN"


def place_text(point: Iterable[float], units: str = "mm") -> str:
    """Write a point in mm as its coordinates, such as "(0, 12.5, 300) mm"."""
    numbers = (trimmed(x / MM_PER[units], SHOP_DECIMALS[units] + 1) for x in point)
    return f"({', '.join(numbers)}) {units}"


def first_few(texts: Iterable[str]) -> str:
    """Join the first few texts with commas, and say if there are more."""
    every = list(texts)
    return ", ".join(every[:_MOST_LISTED]) + (" and more" if len(every) > _MOST_LISTED else "")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 piece" or "3 pieces"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
