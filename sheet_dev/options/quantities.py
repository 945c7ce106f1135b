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


def plain(text: str) -> str:
    """With ASCII digits and marks in place of full-width and typographic ones."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED.sub(" ", text)).translate(_MARKS)  # 1½ must not become 11/2.
    return text.replace("''", '"')


def parse_term(text: str) -> Term | None:
    """None if the text is no quantity, or could be either of two. Feet and inches come as inches."""
    rest = plain(text).strip().lower()
    sign, rest = -1 if rest.startswith("-") else 1, re.sub(r"^[-+] *", "", rest)
    terms: list[Term] = []
    while match := _TERM.match(rest):
        whole, above, below, decimal, name, mark = match.groups()
        is_fraction = below and int(below) and (not whole or int(above) < int(below))
        if _THOUSANDS.fullmatch(decimal or "") or not (decimal or is_fraction) or (name and name not in MM_PER_NAME):
            return None
        value = float(decimal.replace(",", ".")) if decimal else int(whole or 0) + int(above) / int(below)
        terms.append((value, MM_PER_NAME.get(name or mark)))
        rest = re.sub(r"^[ -]*(?=[0-9.])", "", rest[match.end() :])
    if not rest and len(terms) == 2 and terms[0][1] == MM_PER_NAME["ft"] and terms[1][1] in (None, MM_PER["in"]):
        return sign * (12 * terms[0][0] + terms[1][0]), MM_PER["in"]
    return (sign * terms[0][0], terms[0][1]) if not rest and len(terms) == 1 else None


def parse_number(text: str, is_angle: bool = False) -> float | None:
    term = parse_term(_DEGREES.sub("", text.strip().lower()) if is_angle else text)
    return term[0] if term and term[1] is None else None


def parse_length(text: str, mm_per_unit: float) -> float | None:
    """In mm. A bare number is in the given unit."""
    term = parse_term(text)
    return term and term[0] * (term[1] or mm_per_unit)


def parse_sides(texts: Sequence[str], mm_per_unit: float) -> list[float] | None:
    """The sides of 16 x 12 in: a unit after the last is that of all. One that is only in front leaves a doubt."""
    terms = [term for text in texts if (term := parse_term(text))]
    if len(terms) < len(texts):
        return None
    stated = {unit for _, unit in terms if unit}
    if terms[-1][1] is None and stated - {mm_per_unit} and terms[-1][0]:
        return None
    return [value * (unit or terms[-1][1] or mm_per_unit) for value, unit in terms]


def split_list(text: str) -> list[str]:
    """Commas part the values, unless semicolons do and leave the commas for decimals."""
    text = plain(text)
    return text.split(";" if ";" in text else ",")


def without_diameter_mark(text: str) -> str:
    return _DIAMETER.sub("", plain(text).strip().lower())


def is_diameter(text: str) -> bool:
    bare = without_diameter_mark(text)
    return bare != plain(text).strip().lower() and parse_term(bare) is not None


def inch_fraction(mm: float) -> str | None:
    """Such as 12 3/8, where that is exact."""
    inches = abs(mm) / MM_PER["in"]
    steps = round(inches * _FINEST_FRACTION)
    if abs(steps / _FINEST_FRACTION - inches) > 2e-5:
        return None
    whole, part = divmod(Fraction(steps, _FINEST_FRACTION), 1)
    sign = "-" if mm < 0 < steps else ""
    return sign + (" ".join(str(each) for each in (whole, part) if each) or "0")


def shop_length(mm: float, units: str) -> str:
    """For a field: it reads back as the same length."""
    if units == "in":
        return f'{inch_fraction(mm) or trimmed(mm / MM_PER[units], 4)}"'
    return f"{trimmed(mm / MM_PER[units], SHOP_DECIMALS[units] + 2)} {units}"


def drawn_number(mm: float, units: str, more_decimals: int = 0) -> str:
    """For a drawing."""
    return (units == "in" and inch_fraction(mm)) or shop_number(mm, units, more_decimals)


def drawn_size(sides: Iterable[float], units: str, between: str = "x") -> str:
    return f" {between} ".join(drawn_number(side, units) for side in sides) + f" {units}"


def drawn_length(mm: float, units: str) -> str:
    """For a thickness or a radius, which need all their digits."""
    return f"{fraction} in" if units == "in" and (fraction := inch_fraction(mm)) else length_text(mm, units)
