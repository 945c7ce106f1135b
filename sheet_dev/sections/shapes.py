"""The standard shapes, from text such as `rect:400x300`. They have true arcs, and are centered in the XY plane."""

import math
import re
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.curves import arc, bezier
from ..geometry.tolerances import MAX_COORDINATE, MAX_POINTS
from ..options.quantities import is_diameter, parse_length, parse_number, parse_sides, plain, without_diameter_mark
from .section import Section, center_section, from_spans

EXAMPLES = {
    "round": "round:250",
    "rect": "rect:400x300 or rect:400x300r25",
    "oval": "oval:600x200",
    "ellipse": "ellipse:600x200",
    "polygon": "polygon:6x200",
    "point": "point",
}
_RADIUS_MARK = re.compile(r"(?<![a-z])r|(?<=in|mm|cm|ft)r|(?<=[\d ]m)r")
"""The r before a corner radius. It follows a number or a unit, and is no letter of some other word."""


def is_shape(text: str) -> bool:
    """Tell whether text names a standard shape, and so no file. Its sizes may still be wrong."""
    return plain(text).partition(":")[0].strip().lower() in EXAMPLES or is_diameter(text)


def parse_kind_and_sizes(text: str, mm_per_unit: float) -> tuple[str, list[float] | None]:
    """Split a shape's text into its kind and its sizes, which are None if they cannot be read.

    The sizes are in mm, but for a polygon's number of sides.
    """
    if is_diameter(text):
        text = "round:" + text
    kind, _, sizes = (word.strip() for word in plain(text).lower().partition(":"))
    return kind, _parse_sizes(kind, sizes, mm_per_unit)


def parse_shape(text: str, mm_per_unit: float) -> Section:
    """Return the shape that text such as `rect:400x300r25` or `Ø250` stands for. Sizes that make none are refused."""
    kind, sizes = parse_kind_and_sizes(text, mm_per_unit)
    if sizes is None:
        raise SheetDevError(
            f"'{text}' does not give the sizes of a {kind}. Write it like {EXAMPLES[kind]}, "
            "with no thousands mark, and a unit on every size or only the last."
        )
    if any(not 0 < size < MAX_COORDINATE for size in sizes[:2]):
        raise SheetDevError(
            f"'{text}' has a size that is zero, negative or huge. Give sizes above 0 and under 1,000 km."
        )
    if kind == "point":
        shape = Section(np.zeros((1, 3)))
    elif kind in ("round", "ellipse"):
        half_width, half_depth = sizes[0] / 2, sizes[-1] / 2
        shape = from_spans(arc((0, 0), (half_width, 0), (0, half_depth), 0, math.tau), closed=True)
    elif kind == "polygon":
        sides, diameter = sizes
        if sides % 1 or not 3 <= sides <= MAX_POINTS:
            raise SheetDevError(f"'{text}' has {sides:g} sides. Give a whole number from 3 to {MAX_POINTS}.")
        angles = np.arange(sides) * math.tau / sides
        shape = center_section(Section(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) * diameter / 2))
    else:
        width, depth, *radii = sizes
        largest_radius = min(width, depth) / 2
        radius = radii[0] if radii else 0
        if kind == "oval":
            radius = largest_radius
        if not 0 <= radius <= largest_radius:
            raise SheetDevError(
                f"'{text}' has a corner radius that does not fit. Give one from 0 to {largest_radius / mm_per_unit:g}."
            )
        shape = rounded_rectangle(width, depth, radius)
    return replace(shape, name=f"'{text}'")


def _parse_sizes(kind: str, text: str, mm_per_unit: float) -> list[float] | None:
    if kind == "point":
        return None if text else []
    text, *radius = _RADIUS_MARK.split(text, 1) if kind == "rect" else [text]
    sides = re.split("[x×*]", text)
    if len(sides) != (1 if kind == "round" else 2):
        return None
    if kind in ("round", "polygon"):
        found = [*map(parse_number, sides[:-1]), parse_length(without_diameter_mark(sides[-1]), mm_per_unit)]
        return None if None in found else [size for size in found if size is not None]
    lengths = parse_sides(sides, mm_per_unit)
    # A radius has its own unit, but a bare one after sides in another unit leaves a doubt.
    with_radius = parse_sides([*sides, *radius], mm_per_unit)
    if lengths is None or with_radius is None:
        return None
    return lengths + with_radius[2:]


def rounded_rectangle(width: float, depth: float, radius: float) -> Section:
    """Return a rectangle about the origin, anticlockwise. The radius is from 0 to half its shorter side."""
    centers = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]) * (width / 2 - radius, depth / 2 - radius, 0)
    if radius == 0:
        return Section(centers)
    corners = [arc(c, (radius, 0, 0), (0, radius, 0), k * math.pi / 2, math.pi / 2)[0] for k, c in enumerate(centers)]
    spans = []
    for k, corner in enumerate(corners):
        spans.append(corner)
        if (centers[k] != centers[(k + 1) % 4]).any():  # The ends of an oval have no side between their corners.
            spans.append(bezier([corner[-1, :3], corners[(k + 1) % 4][0, :3]]))
    return from_spans(spans, closed=True)
