"""A refusal's value that works: found by trying the whole order again with one size changed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError, SizeConflict, Voice
from ..geometry.space import placement
from ..loft.cuts.formed_surface import form_whole_wall
from ..options.settings import BOLT_HOLE, JOINT_SIZES, OPTIONS, STITCH_WIDTH
from ..options.units import MM_PER, length_text, trimmed
from ..part.part import Part
from ..readers.drawings.candidates import turn_to_face
from ..sections.derived import in_xy, normal_of, scaled, width_of
from .order import Order

Run = Callable[[Order], Part]
_FACTORS = (1.03, 1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100)
_DIGITS = 3


def with_remedy(conflict: SizeConflict, order: Order, run: Run) -> SheetDevError:
    units = order.settings.units

    def works(trial: Order) -> bool:
        try:
            run(trial)
        except SheetDevError:
            return False
        return True

    def fails_otherwise(trial: Order) -> bool:
        """Another fault has a remedy of its own."""
        try:
            run(trial)
        except SheetDevError as refusal:
            return getattr(refusal, "remedies", None) != conflict.remedies
        return True

    remedy = ""
    for test in (works, fails_otherwise):
        for name, way in conflict.remedies.items():
            remedy = remedy or _advice(order, name, way, test)
            remedy = remedy or (
                _hole_elsewhere(order, int(name[5:]) - 1, run, test) if name.startswith("hole ") else ""
            )
    names = " or ".join(name.replace("_", " ") for name in conflict.remedies) or "sizes"
    return SheetDevError(f"{conflict.wording(Voice(units))} {remedy or f'Change the {names}.'}", conflict.points)


def _advice(order: Order, name: str, way: int, works: Callable[[Order], bool]) -> str:
    value, having = _size(order, name)
    option = next(
        (size for size in (order.fitting.sizes if order.fitting else ()) if size.name == name), OPTIONS.get(name)
    )
    kind = option.kind if option else "length"
    unit = MM_PER[order.settings.units] if kind == "length" else 1.0

    def rounded(number: float) -> float:
        step = 10.0 ** (math.floor(math.log10(number / unit)) - _DIGITS + 1) * unit if number else 1
        return round(number) if kind == "integer" else round(number / step) * step

    bad = max(value, 0)
    start = bad or 0.1 * max(map(width_of, order.read))
    tries = [rounded(start * factor**way) for factor in _FACTORS] + [0.0] * (name == "shift")
    for good in dict.fromkeys(tries):
        if (good or name == "shift") and good != bad and works(having(good)):
            break
        bad = good if good else bad
    else:
        return ""
    while min(good, bad) < (middle := rounded((good + bad) / 2)) < max(good, bad) and abs(good - bad) > 1e-3 * start:
        good, bad = (middle, bad) if works(having(middle)) else (good, middle)
    shown = length_text(good, order.settings.units) if kind == "length" else f"{good:g}"
    what = f"{name.replace('_', ' ')} ({option.flag})" if option else name.split()[0]
    if kind == "integer":
        return f"Give {shown} {what} or {'more' if way > 0 else 'fewer'}."
    return f"Give a {what} of {shown}{' across' * (not option)}{(' or more' if way > 0 else ' or less') * bool(good)}."


def _size(order: Order, name: str) -> tuple[float, Callable[[float], Order]]:
    """Its value, and the order with another."""
    settings, ports = order.settings, [port.name for port in order.fitting.ports] if order.fitting else []
    if name in order.sizes:
        sign = -1 if name == "shift" and order.sizes[name] < 0 else 1
        return sign * order.sizes[name], lambda value: replace(order, sizes={**order.sizes, name: sign * value})
    if name in ports or name.startswith("hole "):
        key, chosen = (
            ("sections", range(ports.index(name), len(ports))) if name in ports else ("holes", [int(name[5:]) - 1])
        )
        sections = getattr(order, key)
        width = width_of(sections[chosen[0]])
        return width, lambda value: replace(
            order,
            **{key: tuple(scaled(s, value / width) if s and k in chosen else s for k, s in enumerate(sections))},  # type: ignore[arg-type]
        )
    usual = {"joint_size": JOINT_SIZES[settings.joint], "bolt_hole": BOLT_HOLE, "stitch_width": STITCH_WIDTH}
    given = getattr(settings, name) or usual.get(name, 0.0)
    widest = max(given) if isinstance(given, tuple) else given

    def having(value: float) -> Order:
        pick = min if value < widest else max
        own = tuple(each and pick(each, value) for each in given) if isinstance(given, tuple) else value
        return replace(order, settings=replace(settings, **{name: own}))  # type: ignore[arg-type]

    return widest, having


def _hole_elsewhere(order: Order, number: int, run: Run, works: Callable[[Order], bool]) -> str:
    """In the middle of the widest face."""
    try:
        strip = run(replace(order, holes=())).parts[0].strip
    except SheetDevError:
        return ""
    skin, hole, scale = form_whole_wall(strip), order.holes[number], MM_PER[order.settings.units]
    u = np.array([np.argmin(np.abs(skin.places[:, 1] - strip.middles[np.argmax(strip.widths)])) + 0.5])
    (x, y, z), center = skin.normals_at(u)[0], skin.formed_at(u, np.array([0.5]), 0.0)[0]
    place = [*(center / scale).round(3 - (scale == 1) * 3), *np.degrees([-math.asin(y), math.atan2(x, z), 0]).round()]
    moved = in_xy(hole, turn_to_face(normal_of(hole, "be a hole"))).transformed(
        placement(np.array(place[:3]) * scale, place[3:])
    )
    trial = replace(order, holes=(moved,))
    suffix = "@" + ",".join(trimmed(number, 3) for number in place)
    if works(trial):
        return f"Place it on the wall, as at {suffix}."
    smaller = _advice(trial, "hole 1", -1, works)
    return smaller and f"Place it on the wall, as at {suffix}. {smaller}"
