"""Lengths as a shop writes them: 1.5 mm, 12 3/8", 2'6"."""

import re
from fractions import Fraction

from .units import MM_PER, trimmed

_MM_PER = MM_PER | {'"': 25.4, "inch": 25.4, "inches": 25.4, "'": 304.8, "ft": 304.8, "foot": 304.8, "feet": 304.8}
_MARKS = str.maketrans({"″": '"', "”": '"', "′": "'", "’": "'", "−": "-"})
_DECIMAL = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)"
_TERM = re.compile(rf"(?:(?:([0-9]+)[ -]+)?([0-9]+)/([0-9]+)|({_DECIMAL})) *([a-z]+|\"|')?[ -]*")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_FINEST_FRACTION = 64


def parse_length(text: str, units: str) -> float | None:
    """In mm, or None if the text is no length or could be either of two. A bare number is in `units`."""
    rest = text.translate(_MARKS).replace("''", '"').strip().lower()
    sign, rest = -1 if rest.startswith("-") else 1, re.sub(r"^[-+] *", "", rest)
    terms: list[tuple[float, str]] = []
    while match := _TERM.match(rest):
        whole, above, below, decimal, unit = match.groups()
        if _THOUSANDS.fullmatch(decimal or "") or (below and not int(below)):
            return None
        value = float(decimal.replace(",", ".")) if decimal else int(whole or 0) + int(above) / int(below)
        terms.append((value, unit or ("in" if terms else units)))
        rest = rest[match.end() :]
    scales = [_MM_PER.get(unit) for _, unit in terms]
    if rest or None in scales or (len(terms) != 1 and scales != [_MM_PER["ft"], _MM_PER["in"]]):
        return None
    return sign * sum(value * _MM_PER[unit] for value, unit in terms)


def shop_length(mm: float, units: str) -> str:
    """Inches are a fraction where that is exact."""
    value = mm / MM_PER[units]
    if units != "in":
        return f"{trimmed(value, {'mm': 3, 'cm': 4, 'm': 6}[units])} {units}"
    steps = round(abs(value) * _FINEST_FRACTION)
    if abs(steps / _FINEST_FRACTION - abs(value)) > 2e-5 or not steps:
        return f'{trimmed(value, 4)}"'
    whole, part = divmod(Fraction(steps, _FINEST_FRACTION), 1)
    return f'{"-" * (value < 0)}{" ".join(str(each) for each in (whole, part) if each)}"'
