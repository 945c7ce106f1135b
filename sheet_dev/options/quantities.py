"""Numbers and lengths as a shop writes them: 1.5 mm, 1,5, 12 3/8", 2'6", Ø250."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction

from .unit_names import MM_PER_NAME
from .units import MM_PER, SHOP_DECIMALS, length_text, shop_number, trimmed

Term = tuple[float, float | None]
"""A number, and the mm in the unit that is written after it."""

_MARKS = str.maketrans(
    dict.fromkeys("“”", '"') | dict.fromkeys("′’‘", "'") | dict.fromkeys("−–‐", "-") | dict.fromkeys("\u200b\ufeff")
    | {"⁄": "/", "、": ","}
)  # fmt: skip
_RAISED = re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞¹²³⁰⁴-⁹])")
_DECIMAL = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_TERM = re.compile(
    rf"(?:(?:([0-9]{{1,15}})[ -]+)?([0-9]{{1,9}})/([0-9]{{1,9}})|({_DECIMAL})) *(?:([^\W\d_]+)(?:\.(?!\d))?|([\"']))?"
)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_DIAMETER = re.compile(r"^(?:[ø⌀∅φ]|dia\.?) *| *(?:[ø⌀∅φ]|dia\.?)$")
_DEGREES = re.compile(r" *(?:[°º˚]|deg|degrees?)$")
_FINEST_FRACTION = 64
_ON_A_FRACTION = 2e-5
"""Inches. A length this close to a fraction is that fraction, even after Blender has stored it as a float32."""


def plain(text: str) -> str:
    """Return the text with ASCII digits and marks in place of full-width and typographic ones."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED.sub(" ", text)).translate(_MARKS)  # 1½ must not become 11/2.
    return text.replace("''", '"')


def parse_term(text: str) -> Term | None:
    """Read a number with any unit after it. Feet and inches, as in 2'6", come as inches.

    Returns None if the text is no quantity, or could be either of two, as 1,200 could.
    """
    rest = plain(text).strip().lower()
    sign = -1 if rest.startswith("-") else 1
    rest = re.sub(r"^[-+] *", "", rest)
    terms: list[Term] = []
    while match := _TERM.match(rest):
        if not (term := _read_term(match)):
            return None
        terms.append(term)
        rest = re.sub(r"^[ -]*(?=[0-9.])", "", rest[match.end() :])
    if rest:
        return None
    match terms:
        case [(number, unit)]:
            return sign * number, unit
        case [(feet, first), (inches, second)] if first == MM_PER_NAME["ft"] and second in (None, MM_PER["in"]):
            return sign * (12 * feet + inches), MM_PER["in"]
    return None


def _read_term(match: re.Match[str]) -> Term | None:
    whole, numerator, denominator, decimal, unit_name, unit_mark = match.groups()
    if unit_name and unit_name not in MM_PER_NAME:
        return None
    unit = MM_PER_NAME.get(unit_name or unit_mark)
    if decimal:
        return None if _THOUSANDS.fullmatch(decimal) else (float(decimal.replace(",", ".")), unit)
    if not int(denominator) or (whole and int(numerator) >= int(denominator)):
        return None
    return int(whole or 0) + int(numerator) / int(denominator), unit


def parse_number(text: str, is_angle: bool = False) -> float | None:
    """Read a number that has no unit, or return None. An angle may be marked as degrees."""
    term = parse_term(_DEGREES.sub("", text.strip().lower()) if is_angle else text)
    return term[0] if term and term[1] is None else None


def parse_length(text: str, mm_per_unit: float) -> float | None:
    """Read a length and return it in mm, or return None. A bare number is in the given unit."""
    term = parse_term(text)
    return term and term[0] * (term[1] or mm_per_unit)


def parse_sides(texts: Sequence[str], mm_per_unit: float) -> list[float] | None:
    """Read the sides of a size, such as 16 x 12 in, and return them in mm.

    A unit after the last side is that of all. Returns None if a side is no length, or if only an earlier side has a
    unit of its own, which leaves the last in doubt.
    """
    terms = [term for text in texts if (term := parse_term(text))]
    if len(terms) < len(texts):
        return None
    stated = {unit for _, unit in terms if unit}
    if terms[-1][1] is None and stated - {mm_per_unit} and terms[-1][0]:
        return None
    return [value * (unit or terms[-1][1] or mm_per_unit) for value, unit in terms]


def split_list(text: str) -> list[str]:
    """Split a list at its commas; or at its semicolons if it has any, which leaves the commas for decimals."""
    text = plain(text)
    return text.split(";" if ";" in text else ",")


def without_diameter_mark(text: str) -> str:
    """Return the text in lower case, without a mark such as Ø or "dia" before or after it."""
    return _DIAMETER.sub("", plain(text).strip().lower())


def is_diameter(text: str) -> bool:
    """Tell whether the text is a length that is marked as a diameter, such as Ø250."""
    bare = without_diameter_mark(text)
    return bare != plain(text).strip().lower() and parse_term(bare) is not None


def inch_fraction(mm: float) -> str | None:
    """Return a length in inches, such as "12 3/8", or None if it is no whole number of 64ths."""
    inches = abs(mm) / MM_PER["in"]
    steps = round(inches * _FINEST_FRACTION)
    if abs(steps / _FINEST_FRACTION - inches) > _ON_A_FRACTION:
        return None
    whole, fraction = divmod(Fraction(steps, _FINEST_FRACTION), 1)
    sign = "-" if mm < 0 < steps else ""
    return sign + (" ".join(str(number) for number in (whole, fraction) if number) or "0")


def shop_length(mm: float, units: str) -> str:
    """Write a length for a field, with its unit, so that it reads back as the same length."""
    if units == "in":
        return f'{inch_fraction(mm) or trimmed(mm / MM_PER[units], 4)}"'
    return f"{trimmed(mm / MM_PER[units], SHOP_DECIMALS[units] + 2)} {units}"


def drawn_number(mm: float, units: str, more_decimals: int = 0) -> str:
    """Write a length for a drawing, without its unit. Inches are a fraction where that is exact."""
    return (units == "in" and inch_fraction(mm)) or shop_number(mm, units, more_decimals)


def drawn_size(sides: Iterable[float], units: str, between: str = "x") -> str:
    """Write sides in mm as a size for a drawing, such as "16 x 12 1/2 in"."""
    return f" {between} ".join(drawn_number(side, units) for side in sides) + f" {units}"


def drawn_length(mm: float, units: str) -> str:
    """Write a thickness or a radius for a drawing, with its unit and all its digits."""
    return f"{fraction} in" if units == "in" and (fraction := inch_fraction(mm)) else length_text(mm, units)
