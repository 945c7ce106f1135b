"""Pins: bends that the designer asks for, by their two ends."""

from collections.abc import Sequence

import numpy as np

from ..errors import Point, SheetDevError
from ..geometry.space import norm
from ..options.units import place_text
from ..sections.rim import Rim
from ..sections.section import Section
from .lattice import Ruling

Pin = tuple[Point, Point]
_SNAP = 0.05
"""A pin's end finds a point up to this fraction of the section's size away, or else up to half a facet."""


def snapped_pins(pins: Sequence[Pin], rims: Sequence[Rim]) -> list[Pin]:
    """The pins on the points that they find, each once."""
    found = (sorted(_snapped(end, rims, number) for end in pin) for number, pin in enumerate(pins, 1))
    return list(dict.fromkeys((one, other) for (_, one), (_, other) in found))


def miss(pins: Sequence[Pin], first: Rim, second: Rim) -> float:
    """The farthest that an end of a pin lies from the points of its rim."""
    return max(
        float(norm(rim.points - end).min()) for pin in pins for rim, end in zip((first, second), pin, strict=True)
    )


def pins_by_part(pins: Sequence[Pin], rims: Sequence[Rim]) -> list[list[Pin]]:
    """The pins of each neighboring pair of rims, the earlier rim's end first."""
    parts: list[list[Pin]] = [[] for _ in rims[1:]]
    for number, pin in enumerate(pins, 1):
        (k, one), (other_k, other) = sorted((_snapped(end, rims, number)[0], end) for end in pin)
        if other_k != k + 1:
            raise SheetDevError(
                f"Pin {number} does not join two neighboring sections. Put one of its ends on each.", pin, option="pins"
            )
        if (one, other) not in parts[k]:
            parts[k].append((one, other))
    return parts


def modelled_pins(sections: Sequence[Section], first: Rim, second: Rim) -> list[Pin]:
    """The bends that a modelled wall has between two of its rings."""
    pins: list[Pin] = []
    for section, way in zip(sections, (1, -1), strict=True):
        if section.bends is None:
            continue
        lines = section.bends[:, ::way]
        for side, rim in enumerate((first, second)):
            lines = lines[norm(lines[:, side, None] - rim.points).min(axis=1) <= rim.reach]
        pins += [(tuple(one), tuple(other)) for one, other in lines.tolist()]
    return pins


def rulings_of(pins: Sequence[Pin], first: Rim, second: Rim) -> list[Ruling]:
    return [(_nearest(first, one), _nearest(second, other)) for one, other in pins]


def pin_text(pin: Pin, units: str) -> str:
    return f"the pin from {place_text(pin[0], units)} to {place_text(pin[1], units)}"


def _nearest(rim: Rim, point: Point) -> int:
    return int(np.argmin(norm(rim.points - point)))


def _snapped(end: Point, rims: Sequence[Rim], number: int) -> tuple[int, Point]:
    nearest = np.array([rim.true_points[_nearest(rim, end)] for rim in rims])
    k = int(np.argmin(norm(nearest - end)))
    rim = rims[k]
    facets = rim.lengths[rim.lengths > rim.chords + rim.reach]
    if norm(nearest[k] - end) > max(_SNAP * rim.size, 0.55 * facets.max(initial=0), rim.reach, 1e-3):
        raise SheetDevError(
            lambda voice: f"Pin {number} ends at {place_text(end, voice.units)}, where no section has a point. "
            f"The nearest is {place_text(nearest[k], voice.units)} on {rim.name}: "
            "move the pin there, or remove it.",
            [end],
            option="pins",
        )
    return k, tuple(nearest[k].tolist())
