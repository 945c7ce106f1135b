"""What a workbook's cell shows, by its number format: 7 as D-007, or 25 as 25 cm.

openpyxl gives a cell's stored value and its format, but does not apply the one to the other. This follows the codes
of English Excel, in which every workbook stores its formats. A format is a row of codes, of which some are places:

    "D-"000.0#  ->  "D-"  0  0  0  .  0  #      a place stands for a digit, and any other code for itself
"""

import operator
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d*)?)\]")
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_EMPTY_PLACE = {"0": "0", "#": "", "?": ""}
"""The codes that stand for a digit, and what each shows where the number has none."""
_WHOLE_VALUE = ("general", "@")
_LONGEST_FORMAT = 255
"""Excel's own limit."""
_EXACT = Context(prec=1000)
"""Enough digits for the largest float with the most decimals that a format can ask for."""


@dataclass(frozen=True)
class FormattedCell:
    """A cell that may show something other than the value that it stores."""

    stored: str
    shown: str
    words: str = ""
    """The format's own text, such as a unit, without the number."""
    scale: float = 1.0
    """What the number is multiplied by for show: 100 in a percentage, and 0.001 for each comma that ends a format."""
    rounded: float | None = None
    """The size of the number that is shown, after scaling. None if no number is shown."""

    def __str__(self) -> str:
        return self.shown


def apply_format(value: float | str, number_format: str) -> str | FormattedCell:
    """Show a cell's value in its format. Returns plain text if the format changes nothing."""
    stored = _write_plainly(value)
    if not stored or number_format.lower() in ("", *_WHOLE_VALUE) or len(number_format) > _LONGEST_FORMAT:
        return stored
    codes, has_minus = _choose_clause(value, number_format)
    if "@" in codes and _EMPTY_PLACE.keys() & codes:  # openpyxl's own Accounting format has lost its semicolons.
        return stored
    literals = [_literal(code) for code in codes]
    places = [k for k, code in enumerate(codes) if code in _EMPTY_PLACE or code.lower() in _WHOLE_VALUE]
    scale, rounded = 1.0, None
    digits: dict[int, str] = {}
    if isinstance(value, str):
        digits = dict.fromkeys(places, stored)
    elif places:
        scale = 100.0 ** codes.count("%") / 1000.0 ** _count_final_commas(codes, places)
        digits, rounded = _write_number(abs(value) * scale, codes, places)
    shown = "".join(digits.get(k, literal) for k, literal in enumerate(literals))
    shown = " ".join(shown.split())
    if has_minus and rounded:
        shown = f"-{shown}"
    words = "".join(" " if k in digits else literal for k, literal in enumerate(literals))
    return stored if shown == stored else FormattedCell(stored, shown, " ".join(words.split()), scale, rounded)


def _write_plainly(value: float | str) -> str:
    if isinstance(value, str):
        return value.strip()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _choose_clause(value: float | str, number_format: str) -> tuple[list[str], bool]:
    """Choose among a format's clauses for positive numbers, negative ones, zero and text, which semicolons separate.

    Returns the clause's codes, and whether a minus sign goes before it.
    """
    clauses: list[list[str]] = [[]]
    for code in _TOKEN.findall(number_format):
        if code == ";":
            clauses.append([])
        else:
            clauses[-1].append(code)
    for_text = clauses.pop() if "@" in clauses[-1] or len(clauses) > 3 else ["@"]
    if isinstance(value, str):
        return for_text, False
    if not clauses:
        return for_text, value < 0
    conditions = [next(filter(None, map(_CONDITION.fullmatch, codes)), None) for codes in clauses]
    if any(conditions):  # Such as [>100]. The first clause that allows the value is taken.
        for codes, condition in zip(clauses, conditions, strict=True):
            if not condition or _COMPARISONS[condition[1]](value, float(condition[2])):
                return codes, value < 0
        return ["General"], value < 0
    if value < 0 and len(clauses) > 1:
        return clauses[1], False
    if value == 0 and len(clauses) > 2:
        return clauses[2], False
    return clauses[0], value < 0


def _literal(code: str) -> str:
    """Return the text that a code shows, if it is not a digit's place."""
    if code.startswith("["):  # Of colors, conditions and currencies, only a currency's sign is shown.
        return code[2:-1].partition("-")[0] if code.startswith("[$") else ""
    if len(code) > 1 and code[0] in "_*":  # Padding.
        return " "
    if code.startswith('"'):
        return code[1:-1]
    return "" if code == "," else code.removeprefix("\\")


def _count_final_commas(codes: list[str], places: list[int]) -> int:
    """Count the commas right after the last place. Each divides the number by a thousand."""
    after = "".join(code[0] for code in codes[places[-1] + 1 :])
    return len(after) - len(after.lstrip(","))


def _write_number(size: float, codes: list[str], places: list[int]) -> tuple[dict[int, str], float]:
    """Return the text for each code of the number, by its index, and the number as it is shown."""
    if any(code.lower() in (*_WHOLE_VALUE, "e+", "e-") for code in codes):
        return dict.fromkeys(range(places[0], places[-1] + 1), "") | {places[0]: _write_plainly(size)}, size
    if _is_fraction(codes, places):
        return _write_fraction(size, codes, places)
    return _write_decimal(size, codes, places)


def _is_fraction(codes: list[str], places: list[int]) -> bool:
    """Tell whether a format has a slash between a place and a denominator."""
    if "/" not in codes:
        return False
    slash = codes.index("/")
    return slash - 1 in places and "".join(codes[slash + 1 :])[:1] in "0123456789?#"


def _write_decimal(size: float, codes: list[str], places: list[int]) -> tuple[dict[int, str], float]:
    """Write a number as in #,##0.00. Halves round up, as they do in a spreadsheet."""
    point = codes.index(".") if "." in codes else len(codes)
    whole_places, decimal_places = [k for k in places if k < point], [k for k in places if k > point]
    rounded = Decimal(f"{size:.15g}").quantize(Decimal(10) ** -len(decimal_places), ROUND_HALF_UP, _EXACT)
    whole, _, decimals = f"{rounded:f}".partition(".")
    whole, decimals = whole.lstrip("0"), decimals.rstrip("0")
    if whole and "," in codes[places[0] : max(whole_places, default=0)]:
        whole = f"{int(whole):,}"
    digits = {k: decimals[n : n + 1] or _EMPTY_PLACE[codes[k]] for n, k in enumerate(decimal_places)}
    if point < len(codes):
        digits[point] = "." if whole_places else f"{whole}."
    for k in reversed(whole_places):  # The first place takes all the digits that are left.
        count = len(whole) if k == whole_places[0] else 1
        digits[k], whole = whole[-count:] or _EMPTY_PLACE[codes[k]], whole[:-count]
    return digits, float(rounded)


def _write_fraction(size: float, codes: list[str], places: list[int]) -> tuple[dict[int, str], float]:
    """Write a number as in # ?/? or # ??/16."""
    slash = codes.index("/")
    below = re.split(r"[^\d?#]", "".join(code[0] for code in codes[slash + 1 :]))[0]
    if below.isdigit() and int(below):
        denominator = int(below)
        numerator = int(size * denominator + 0.5)
    else:
        numerator, denominator = Fraction(size).limit_denominator(max(1, 10 ** len(below) - 1)).as_integer_ratio()
    has_whole = any(k not in places for k in range(places[0], slash))
    whole, above = divmod(numerator, denominator) if has_whole else (0, numerator)
    text = f"{whole or ''} {above}/{denominator}".strip() if above else str(whole)
    return dict.fromkeys(range(places[0], slash + len(below) + 1), "") | {places[0]: text}, numerator / denominator
