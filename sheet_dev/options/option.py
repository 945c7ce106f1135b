"""What an option is: its kind and range, and how a typed or passed value is checked."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, SupportsFloat

from ..errors import Point, SheetDevError
from .quantities import parse_length, parse_number, parse_sides, plain, split_list, without_diameter_mark

Kind = Literal["flag", "integer", "number", "length", "angle", "choice", "text", "pins", "sections"]
_LARGEST = 1e9
"""No number may be larger. As a length it is a thousand kilometers."""
_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
_TIMES = re.compile("[xX×*]")
_THOUSANDS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}(?!\d)")
_SPELLINGS = {
    "aluminum": "aluminium", "galvanised": "galvanized", "galvanized steel": "galvanized",
    "galvanised steel": "galvanized", "stainless steel": "stainless", "mild steel": "steel",
    "inch": "in", "inches": "in", "center": "middle", "ledger": "tabloid",
}  # fmt: skip


@dataclass(frozen=True)
class Option:
    """Something that the user can set. Its flag, its field in Blender and its column in a job list follow from this."""

    name: str
    default: Any
    """Of the type that `kind` and `counts` imply. None means that the option may be unset."""
    group: str
    kind: Kind
    help: str
    """For `--help` and the tooltip. It says first what the option does, and has no final stop: Blender adds one."""
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    """Whether `low` itself is refused."""
    choices: tuple[str, ...] = ()
    counts: range | None = None
    """How many numbers the value may list. None: it is a single number."""
    form: str = ""
    """How the value is typed, for help and messages."""
    bare: float | tuple[float, ...] | None = None
    """Its value when it is only switched on. None: it needs a value."""

    @property
    def flag(self) -> str:
        return "--" + self._typed_name.replace("_", "-")

    @property
    def _typed_name(self) -> str:
        """Pins are typed one at a time."""
        return "pin" if self.kind == "pins" else self.name

    @property
    def is_repeated(self) -> bool:
        return self.kind in ("pins", "sections")

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").title()

    def parse(self, given: object, mm_per_unit: float) -> Any:
        """Check a Python value or typed text, and return it in the option's own type, with lengths in mm.

        None gives the default. A value of the wrong form, or out of range, is refused.
        """
        given = python_value(given)
        if given is None:
            return self.default
        if self.bare is not None and isinstance(given, bool | str) and str(given).lower() in _SWITCHES:
            return self.bare if _SWITCHES[str(given).lower()] else None
        match self.kind:
            case "sections":
                return _parse_sections(given)
            case "flag":
                return self._parse_flag(given)
            case "text":
                return str(given)
            case "choice":
                return self._parse_choice(given)
            case "pins":
                return self._parse_pins(given, mm_per_unit)
        if self.counts is None:
            return self._parse_number(given, given, mm_per_unit)
        return self._parse_numbers(given, self.counts, mm_per_unit)

    def _parse_flag(self, given: object) -> bool:
        if isinstance(given, str) or given not in (True, False):
            raise self._refusal(given, "true or false")
        return bool(given)

    def _parse_choice(self, given: object) -> str:
        typed = plain(str(given)).strip().lower()
        for choice in self.choices:
            if choice.lower() in (typed, typed.replace(" ", "-"), _SPELLINGS.get(typed)):
                return choice
        raise self._refusal(given, "one of " + ", ".join(self.choices))

    def _parse_numbers(self, given: object, counts: range, mm_per_unit: float) -> tuple[float, ...]:
        items: Iterable[object] = _split_items(given)
        if self.kind == "length" and isinstance(given, str) and _TIMES.search(plain(given)):
            items, mm_per_unit = parse_sides(_TIMES.split(plain(given)), mm_per_unit) or [], 1.0
        values = tuple(self._parse_number(item, given, mm_per_unit) for item in items)
        if len(values) not in counts:
            raise self._refusal(given, self._describe_allowed())
        is_half_a_pair = len(values) == 1 and counts[-1] == 2
        return (values[0], values[0]) if is_half_a_pair else values

    def _parse_number(self, item: object, given: object, mm_per_unit: float) -> float:
        """Check one number of a value. `given` is the whole value, for the refusal to quote."""
        value = self._read_number(item, mm_per_unit)
        if value is None:
            if _THOUSANDS_COMMA.match(str(item)):
                raise self._refusal(
                    given, "it with no thousands mark, or with a decimal point: the comma could be either"
                )
            hint = ', with or without a unit (40, 1.5mm, 12 3/8")' if self._is_length else ""
            raise self._refusal(given, self._describe_allowed() + hint)
        if not (math.isfinite(value) and self.low <= value <= self.high) or (self.above_low and value == self.low):
            raise self._refusal(given, self._describe_allowed())
        if abs(value) > _LARGEST:
            raise self._refusal(given, f"at most {_LARGEST:,.0f}{' mm' if self._is_length else ''}, which is the limit")
        if self.kind == "integer" and value % 1:
            raise self._refusal(given, self._describe_allowed())
        return int(value) if self.kind == "integer" else value

    def _read_number(self, item: object, mm_per_unit: float) -> float | None:
        """Return None if the item is no number."""
        if isinstance(item, str):
            if not self._is_length:
                return parse_number(item, is_angle=self.kind == "angle")
            return parse_length(item if "radius" in self.name else without_diameter_mark(item), mm_per_unit)
        if isinstance(item, bool) or not isinstance(item, SupportsFloat):
            return None
        try:
            return float(item) * (mm_per_unit if self._is_length else 1)
        except (TypeError, ValueError, OverflowError):
            return None

    @property
    def _is_length(self) -> bool:
        return self.kind in ("length", "pins")

    def _parse_pins(self, given: object, mm_per_unit: float) -> tuple[tuple[Point, ...], ...]:
        pins = []
        for pin in [given] if isinstance(given, str) else _split_items(given):
            ends = [_split_items(end) for end in (plain(pin).split(":") if isinstance(pin, str) else _split_items(pin))]
            if [len(end) for end in ends] != [3, 3]:
                raise self._refusal(pin, f"two points for each pin, as {self.form}")
            pins.append(tuple(tuple(self._parse_number(x, pin, mm_per_unit) for x in end) for end in ends))
        return tuple(pins)

    def _describe_allowed(self) -> str:
        text = "a whole number" if self.kind == "integer" else "a finite number"
        if math.isfinite(self.high):
            text += f" from {self.low:g} to {self.high:g}"
        elif math.isfinite(self.low):
            text += f" above {self.low:g}" if self.above_low else f" of {self.low:g} or more"
        return f"{self.form}, each {text}" if self.counts or self.kind == "pins" else text

    def _refusal(self, given: object, allowed: str) -> SheetDevError:
        shown = f"{float(given):g}" if isinstance(given, float) else repr(given)
        return SheetDevError(
            lambda voice: f"The option {self.name}{voice.aside(self._typed_name)} cannot be {shown}. Give {allowed}.",
            option=self.name,
        )


def python_value(given: object) -> object:
    """Turn one of numpy's scalars, as a data frame holds them, into Python's own. Anything else stays as it is."""
    return given.item() if getattr(given, "ndim", None) == 0 and hasattr(given, "item") else given


def _parse_sections(given: object) -> tuple[object, ...]:
    """Tell a list of sections from one section, which may itself be a list of points. They are read later."""
    if isinstance(given, list | tuple) and not any(isinstance(row, list | tuple) for row in given):
        return tuple(given)
    return (given,)


def _split_items(given: object) -> list[object]:
    """Return the numbers of a value, such as 400x300, "5,9" or (5, 9), as they were given."""
    if isinstance(given, str):
        return list(_TIMES.split(plain(given)) if _TIMES.search(plain(given)) else split_list(given))
    try:
        # Only trying it tells: Blender's vectors can be listed, though they are no Iterable.
        return list(given)  # type: ignore[call-overload]
    except TypeError:
        return [given]
