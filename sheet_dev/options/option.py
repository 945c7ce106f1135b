"""What an option is: its kind and range, and how a typed or passed value is checked."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from ..errors import SheetDevError
from .quantities import parse_length, parse_number, parse_sides, plain, split_list, without_diameter_mark

Kind = Literal["flag", "integer", "number", "length", "angle", "choice", "text", "pins", "sections"]
_LARGEST = 1e9
_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
_TIMES = re.compile("[xX×*]")
_SPELLINGS = {
    "aluminum": "aluminium", "galvanised": "galvanized", "galvanized steel": "galvanized",
    "galvanised steel": "galvanized", "stainless steel": "stainless", "mild steel": "steel",
    "inch": "in", "inches": "in", "center": "middle", "ledger": "tabloid",
}  # fmt: skip


@dataclass(frozen=True)
class Option:
    name: str
    default: Any
    group: str
    kind: Kind
    help: str
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    choices: tuple[str, ...] = ()
    counts: range | None = None
    """How many numbers the value may list. None: it is a single number."""
    form: str = ""
    """How the value is typed, for help and messages."""
    bare: Any = None
    """What it is when it is only switched on."""

    @property
    def flag(self) -> str:
        return "--pin" if self.kind == "pins" else "--" + self.name.replace("_", "-")

    @property
    def is_repeated(self) -> bool:
        return self.kind in ("pins", "sections")

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").title()

    def parse(self, given: Any, mm_per_unit: float) -> Any:
        """The checked value, lengths in mm. Takes Python values and command-line text alike."""
        given = python_value(given)
        if given is None:
            return self.default
        if self.bare is not None and isinstance(given, bool | str) and str(given).lower() in _SWITCHES:
            return self.bare if _SWITCHES[str(given).lower()] else None
        if self.kind == "sections":
            is_list = isinstance(given, list | tuple) and not any(isinstance(row, list | tuple) for row in given)
            return tuple(given) if is_list else (given,)
        if self.kind == "flag":
            if isinstance(given, str) or given not in (True, False):
                raise self._refusal(given, "true or false")
            return bool(given)
        if self.kind == "text":
            return str(given)
        if self.kind == "choice":
            typed = plain(str(given)).strip().lower()
            for choice in self.choices:
                if choice.lower() in (typed, typed.replace(" ", "-"), _SPELLINGS.get(typed)):
                    return choice
            raise self._refusal(given, "one of " + ", ".join(self.choices))
        if self.kind == "pins":
            return self._pins(given, mm_per_unit)
        if self.counts is None:
            return self._number(given, given, mm_per_unit)
        items = _items(given)
        if self.kind == "length" and isinstance(given, str) and _TIMES.search(plain(given)):
            items, mm_per_unit = parse_sides(items, mm_per_unit) or [], 1.0
        values = [self._number(item, given, mm_per_unit) for item in items]
        if len(values) not in self.counts:
            raise self._refusal(given, self._allowed())
        # One value stands for both of a pair.
        return tuple(values * 2 if len(values) == 1 and self.counts.stop == 3 else values)

    def _number(self, item: Any, given: Any, mm_per_unit: float) -> float:
        is_length = self.kind in ("length", "pins")
        if not isinstance(item, str):
            try:
                value = None if isinstance(item, bool) else float(item) * (mm_per_unit if is_length else 1)
            except (TypeError, ValueError, OverflowError):
                value = None
        elif is_length:
            value = parse_length(item if "radius" in self.name else without_diameter_mark(item), mm_per_unit)
        else:
            value = parse_number(item, is_angle=self.kind == "angle")
        if value is None and re.match(r"[-+]?[1-9]\d{0,2},\d{3}(?!\d)", str(item)):
            raise self._refusal(given, "it with no thousands mark, or with a decimal point: the comma could be either")
        in_range = value is not None and self.low <= value <= self.high and not (self.above_low and value == self.low)
        if value is not None and in_range and _LARGEST < abs(value) < math.inf:
            raise self._refusal(given, f"at most {_LARGEST:,.0f}{' mm' * is_length}, which is the limit")
        if value is None or not in_range or math.isinf(value) or (self.kind == "integer" and value % 1):
            hint = ', with or without a unit (40, 1.5mm, 12 3/8")' * (is_length and value is None)
            raise self._refusal(given, self._allowed() + hint)
        return int(value) if self.kind == "integer" else value

    def _pins(self, given: Any, mm_per_unit: float) -> tuple[tuple[tuple[float, ...], ...], ...]:
        pins = []
        for pin in [given] if isinstance(given, str) else _items(given):
            ends = [_items(end) for end in (plain(pin).split(":") if isinstance(pin, str) else _items(pin))]
            if [len(end) for end in ends] != [3, 3]:
                raise self._refusal(pin, f"two points for each pin, as {self.form}")
            pins.append(tuple(tuple(self._number(x, pin, mm_per_unit) for x in end) for end in ends))
        return tuple(pins)

    def _allowed(self) -> str:
        text = "a whole number" if self.kind == "integer" else "a finite number"
        if math.isfinite(self.high):
            text += f" from {self.low:g} to {self.high:g}"
        elif math.isfinite(self.low):
            text += f" above {self.low:g}" if self.above_low else f" of {self.low:g} or more"
        return f"{self.form}, each {text}" if self.counts or self.kind == "pins" else text

    def _refusal(self, given: Any, allowed: str) -> SheetDevError:
        shown = f"{float(given):g}" if isinstance(given, float) else repr(given)
        return SheetDevError(f"The option {self.name} ({self.flag}) cannot be {shown}. Give {allowed}.")


def python_value(given: Any) -> Any:
    """Turn one of numpy's scalars, as a data frame holds them, into Python's own. Anything else stays as it is."""
    return given.item() if getattr(given, "ndim", None) == 0 else given


def _items(given: Any) -> list[Any]:
    if isinstance(given, str):
        return _TIMES.split(plain(given)) if _TIMES.search(plain(given)) else split_list(given)
    try:
        return [given] if isinstance(given, Real) else list(given)
    except TypeError:
        return [given]
