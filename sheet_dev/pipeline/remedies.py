"""Refuse sizes that do not go together, and advise a value, found by trying the order again with one size changed.

refused            limit     advised
   x-------x-------x|o---------o---------->  the size, in the direction that the conflict names
     does not work   | margin |
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError, SizeConflict, Voice, Wording
from ..geometry.space import placement
from ..loft.unrolling.interference import Interference
from ..options.settings import BOLT_HOLE, JOINT_SIZES, OPTIONS, STITCH_WIDTH
from ..options.units import MM_PER, length_text, trimmed
from ..readers.drawings.candidates import turn_to_face
from ..sections.derived import normal_of, scale_section, turn_into_xy, width_of
from ..sections.section import Section
from .order import Order
from .result import Result
from .shop_figures import round_to_digits, shop_figure

Make = Callable[[Order], Result]
"""Makes a part with no search for advice. It raises a `SheetDevError` or an `Interference`."""
Test = Callable[[Order], bool]

_FACTORS = (1.03, 1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100)
"""By which a refused size is multiplied or divided, in turn, until it works."""
_START_FROM_ZERO = 0.1
"""Fraction of the widest section that stands in for a refused size of 0 or less, which no factor would change."""
_DIGITS = 3
"""Significant digits of the values that are tried."""
_PRECISION = 1e-3
"""Fraction of the refused size within which the limit counts as found."""
_LEEWAY = 0.03
"""An advised figure must still work when it is missed by this fraction, toward its limit."""
_PLACE_DECIMALS = 3
"""Of a hole's advised place, in any unit but mm. In mm it is whole."""


def advise_remedy(conflict: SizeConflict, order: Order, make: Make) -> SheetDevError:
    """Return the conflict as a refusal that ends with advice, and whose `option` is the size that it advises.

    A value with which the whole order works is preferred. Failing that, one will do that gets past this conflict,
    since the next fault will bring advice of its own.
    """

    def works(trial: Order) -> bool:
        return _failure_of(trial, make) is None

    def gets_past(trial: Order) -> bool:
        failure = _failure_of(trial, make)
        if not isinstance(failure, SizeConflict):
            return True
        return (failure.remedies, failure.hole) != (conflict.remedies, conflict.hole)

    def refusal(option: str, advice: Wording) -> SheetDevError:
        return SheetDevError(lambda voice: f"{conflict.wording(voice)} {advice(voice)}", conflict.points, option)

    for test in (works, gets_past):
        for name, direction in conflict.remedies.items():
            if name == "hole" and conflict.hole is not None:
                advice = _advise_hole(order, conflict.hole, make, test)
            else:
                advice = _advise_size(_size_named(order, name), direction, test)
            if advice:
                return refusal(name, advice)
    nouns = " or ".join(name.replace("_", " ") for name in conflict.remedies) or "sizes"
    return refusal(next(iter(conflict.remedies), ""), lambda voice: f"Change the {nouns}.")


def _failure_of(order: Order, make: Make) -> Exception | None:
    try:
        make(order)
    except (SheetDevError, Interference) as failure:
        return failure
    return None


@dataclass(frozen=True)
class _Size:
    """Something in an order that can be made larger or smaller: an option, or the width of a section."""

    order: Order
    name: str
    kind: str
    """An option's kind, or "section"."""
    value: float
    """In mm if it is a length."""
    order_with: Callable[[float], Order]
    is_reversed: bool = False
    """Whether the user's number is minus `value`, as for a shift to the other side."""

    @property
    def is_length(self) -> bool:
        return self.kind in ("length", "section")

    @property
    def mm_per_unit(self) -> float:
        return MM_PER[self.order.settings.units] if self.is_length else 1.0

    def round(self, value: float) -> float:
        return round(value) if self.kind == "integer" else round_to_digits(value, _DIGITS, self.mm_per_unit)


def _size_named(order: Order, name: str) -> _Size:
    if order.fitting:
        for option in order.fitting.sizes:
            if option.name == name:
                return _fitting_size(order, name, option.kind)
        for index, port in enumerate(order.fitting.ports):
            if port.name == name:
                return _section_width(order, name, index)
    return _setting(order, name)


def _fitting_size(order: Order, name: str, kind: str) -> _Size:
    sign = -1 if name == "shift" and order.sizes[name] < 0 else 1

    def order_with(value: float) -> Order:
        return replace(order, sizes={**order.sizes, name: sign * value})

    return _Size(order, name, kind, sign * order.sizes[name], order_with, is_reversed=sign < 0)


def _section_width(order: Order, name: str, index: int) -> _Size:
    """The sections after it are scaled with it, so that a conical branch keeps its taper."""
    section = order.sections[index]
    assert section is not None, "A section that was left out is never at fault."
    width = width_of(section)

    def order_with(value: float) -> Order:
        resized = (later and scale_section(later, value / width) for later in order.sections[index:])
        return replace(order, sections=(*order.sections[:index], *resized))

    return _Size(order, name, "section", width, order_with)


def _hole_width(order: Order, index: int) -> _Size:
    hole = order.holes[index]
    width = width_of(hole)
    return _Size(
        order, "hole", "section", width, lambda value: _swap_hole(order, index, scale_section(hole, value / width))
    )


def _swap_hole(order: Order, index: int, hole: Section) -> Order:
    return replace(order, holes=(*order.holes[:index], hole, *order.holes[index + 1 :]))


def _setting(order: Order, name: str) -> _Size:
    """Of a pair, such as the two flanges, the larger value counts. A 0 in it means none, and stays 0."""
    settings = order.settings
    usual = {"joint_size": JOINT_SIZES[settings.joint], "bolt_hole": BOLT_HOLE, "stitch_width": STITCH_WIDTH}
    given = getattr(settings, name) or usual.get(name, 0.0)
    largest = max(given) if isinstance(given, tuple) else given

    def order_with(value: float) -> Order:
        if not isinstance(given, tuple):
            return replace(order, settings=settings.with_values({name: value}))
        bound = min if value < largest else max
        pair = tuple(bound(one, value) if one else one for one in given)
        return replace(order, settings=settings.with_values({name: pair}))

    return _Size(order, name, OPTIONS[name].kind, largest, order_with)


def _advise_size(size: _Size, direction: int, test: Test) -> Wording | None:
    """Advise a larger value (`direction` 1) or a smaller one (-1). Returns None if none passes the test."""

    def works(value: float) -> bool:
        return test(size.order_with(value))

    limit = _find_limit(size, direction, works)
    if limit is None:
        return None
    if size.kind == "integer":
        bound = "more" if direction > 0 else "fewer"
        return lambda voice: f"Give {limit:g} {size.name}{voice.aside(size.name)} or {bound}."
    if not limit:
        return _word_advice(size, 0.0, "")
    figure = shop_figure(limit, direction, size.mm_per_unit)
    if not (works(figure) and works(figure * (1 - direction * _LEEWAY))):
        # Only a narrow range works, as for a bolt circle in its flange. Its middle has the most margin.
        middle = size.round((limit + _bisect(size, limit, figure, works)) / 2)
        return _word_advice(size, middle if works(middle) else limit, "")
    if size.is_reversed:
        return _word_advice(size, figure, ", or nearer to 0")
    return _word_advice(size, figure, " or more" if direction > 0 else " or less")


def _find_limit(size: _Size, direction: int, works: Callable[[float], bool]) -> float | None:
    """Step away from the refused value until one works, and then close in on where that begins."""
    refused = bad = max(size.value, 0)
    start = refused or _START_FROM_ZERO * max(map(width_of, size.order.read))
    steps = [value for factor in _FACTORS if (value := size.round(start * factor**direction))]
    if size.name == "shift":  # No other size may be 0.
        steps.append(0.0)
    for value in dict.fromkeys(steps):
        if value != refused and works(value):
            return _bisect(size, value, bad, works, _PRECISION * start)
        bad = value
    return None


def _bisect(size: _Size, good: float, bad: float, works: Callable[[float], bool], precision: float = 0.0) -> float:
    """Return the value nearest to `bad` that works, among those that are rounded as this size's are."""
    while abs(good - bad) > precision:
        middle = size.round((good + bad) / 2)
        if not min(good, bad) < middle < max(good, bad):
            break
        if works(middle):
            good = middle
        else:
            bad = middle
    return good


def _word_advice(size: _Size, value: float, ending: str) -> Wording:
    typed = -value if size.is_reversed and value else value

    def wording(voice: Voice) -> str:
        number = length_text(typed, voice.units) if size.is_length else f"{typed:g}"
        if size.kind == "section":
            return f"Give a {size.name} of {number} across{ending}."
        return f"Give a {size.name.replace('_', ' ')}{voice.aside(size.name)} of {number}{ending}."

    return wording


def _advise_hole(order: Order, index: int, make: Make, test: Test) -> Wording | None:
    """Advise a smaller hole where it is; or else a place on the wall, and if need be a smaller hole there."""
    if smaller := _advise_size(_hole_width(order, index), -1, test):
        return smaller
    try:
        center, turns = _middle_of_widest_face(make(replace(order, holes=())), MM_PER[order.settings.units])
    except (SheetDevError, Interference):
        return None

    def move_it(voice: Voice) -> str:
        numbers = [*(mm / MM_PER[voice.units] for mm in center), *turns]
        return f"Place it on the wall, as at @{','.join(trimmed(number, _PLACE_DECIMALS) for number in numbers)}."

    hole = order.holes[index]
    flat_hole = turn_into_xy(hole, turn_to_face(normal_of(hole, "be a hole")))
    moved = _swap_hole(order, index, flat_hole.transformed(placement(center, turns)))
    if test(moved):
        return move_it
    if smaller_there := _advise_size(_hole_width(moved, index), -1, test):
        return lambda voice: f"{move_it(voice)} {smaller_there(voice)}"
    return None


def _middle_of_widest_face(part: Result, mm_per_unit: float) -> tuple[list[float], list[float]]:
    """Return a point on the first wall, in mm, and the turns about X, Y and Z, in degrees, that face a hole to it.

    Both are rounded as they will be typed.
    """
    assert part.loft, "only a lofted part is given holes"
    center, (x, y, z) = part.loft.find_widest_face()
    typed_center = (center / mm_per_unit).round(0 if mm_per_unit == 1 else _PLACE_DECIMALS)
    turns = np.degrees([-math.asin(y), math.atan2(x, z), 0]).round()
    return (typed_center * mm_per_unit).tolist(), turns.tolist()
