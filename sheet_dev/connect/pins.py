"""Pins: rulings that the user has fixed, each given by its two ends in mm.

A pin's end need not lie exactly on a point of a rim. It snaps to the nearest, and is refused if none is near.
"""

from collections.abc import Sequence

import numpy as np

from ..errors import Point, SheetDevError
from ..geometry.space import norm
from ..options.units import place_text
from ..sections.rim import Rim
from ..sections.section import Section
from .lattice import Ruling

Pin = tuple[Point, Point]

SNAP_IN_FACETS = 0.55
"""Facets. Every place on a curve lies within half a facet of a point, and this is a little more."""
LEAST_SNAP = 1e-3
"""mm. An end that was typed to three decimals always finds its point."""
_SNAP_IN_SIZES = 0.05
"""Fraction of a section's size. An end finds a point this far away, even where the facets are finer."""


def snap_pins(pins: Sequence[Pin], rims: Sequence[Rim]) -> list[Pin]:
    """Move the pins' ends onto the rims' points, the earlier rim's end first. Pins that become alike are given once."""
    found = (sorted(_snap_end(end, rims, number) for end in pin) for number, pin in enumerate(pins, 1))
    return list(dict.fromkeys((one, other) for (_, one), (_, other) in found))


def group_pins_by_wall(pins: Sequence[Pin], rims: Sequence[Rim]) -> list[list[Pin]]:
    """Return the pins between each two neighboring rims, the earlier rim's end first. The ends are not moved.

    Refuses a pin that does not join two neighbors.
    """
    walls: list[list[Pin]] = [[] for _ in rims[1:]]
    for number, pin in enumerate(pins, 1):
        (earlier, one), (later, other) = sorted((_snap_end(end, rims, number)[0], end) for end in pin)
        if later != earlier + 1:
            raise SheetDevError(
                f"Pin {number} does not join two neighboring sections. Put one of its ends on each.", pin, option="pins"
            )
        if (one, other) not in walls[earlier]:
            walls[earlier].append((one, other))
    return walls


def find_modelled_pins(sections: Sequence[Section], first: Rim, second: Rim) -> list[Pin]:
    """Return, as pins, the bends that a modelled wall has between the two sections that these rims were made from."""
    pins: list[Pin] = []
    for section, direction in zip(sections, (1, -1), strict=True):
        if section.bends is None:
            continue
        lines = section.bends[:, ::direction]
        for side, rim in enumerate((first, second)):
            lines = lines[norm(lines[:, side, None] - rim.points).min(axis=1) <= rim.resolution]
        pins += [(tuple(one), tuple(other)) for one, other in lines.tolist()]
    return pins


def farthest_snap(pins: Sequence[Pin], first: Rim, second: Rim) -> float:
    """Return the farthest, in mm, that an end of a pin lies from the points of its rim."""
    return max(
        float(norm(rim.points - end).min()) for pin in pins for rim, end in zip((first, second), pin, strict=True)
    )


def rulings_of(pins: Sequence[Pin], first: Rim, second: Rim) -> list[Ruling]:
    """Return the ruling that is nearest to each pin."""
    return [(_nearest_point(first, one), _nearest_point(second, other)) for one, other in pins]


def pin_text(pin: Pin, units: str) -> str:
    """Name a pin within a sentence."""
    return f"the pin from {place_text(pin[0], units)} to {place_text(pin[1], units)}"


def _nearest_point(rim: Rim, point: Point) -> int:
    return int(np.argmin(norm(rim.points - point)))


def _snap_end(end: Point, rims: Sequence[Rim], number: int) -> tuple[int, Point]:
    """Return the index of the rim that an end of the pin with this number lies on, and the point that it finds."""
    nearest = np.array([rim.true_points[_nearest_point(rim, end)] for rim in rims])
    index = int(np.argmin(norm(nearest - end)))
    rim, point = rims[index], nearest[index]
    longest_facet = rim.lengths[rim.lengths > rim.chords + rim.resolution].max(initial=0)
    if norm(point - end) > max(_SNAP_IN_SIZES * rim.size, SNAP_IN_FACETS * longest_facet, rim.resolution, LEAST_SNAP):
        raise SheetDevError(
            lambda voice: f"Pin {number} ends at {place_text(end, voice.units)}, where no section has a point. "
            f"The nearest is {place_text(point, voice.units)} on {rim.name}: move the pin there, or remove it.",
            [end],
            option="pins",
        )
    return index, tuple(point.tolist())
