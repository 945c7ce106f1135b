"""The standard shapes, with true arcs, centered on their bounding box in XY."""

import math
import re
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.curves import arc, bezier
from ..geometry.tolerances import MAX_COORDINATE, MAX_POINTS
from .section import Section, centered, from_spans

EXAMPLES = {
    "round": "round:250",
    "rect": "rect:400x300 or rect:400x300r25",
    "oval": "oval:600x200",
    "ellipse": "ellipse:600x200",
    "polygon": "polygon:6x200",
    "point": "point",
}
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_PAIR = f"{_NUMBER}[x×]{_NUMBER}"
_FORMS = {"round": _NUMBER, "rect": f"{_PAIR}(?:r{_NUMBER})?", "point": ""}


def is_shape(text: str) -> bool:
    return text.partition(":")[0].strip().lower() in EXAMPLES


def parse_shape(text: str, mm_per_unit: float) -> Section:
    """The shape that text such as `rect:400x300r25` stands for."""
    kind, _, sizes = (part.strip() for part in text.lower().partition(":"))
    match = re.fullmatch(_FORMS.get(kind, _PAIR), sizes)
    if not match:
        raise SheetDevError(f"'{text}' does not give the sizes of a {kind}. Write it like {EXAMPLES[kind]}.")
    numbers = [float(group) for group in match.groups() if group is not None]
    lengths = [number * mm_per_unit for number in numbers]
    if any(not 0 < length < MAX_COORDINATE for length in lengths[:2]):
        raise SheetDevError(f"'{text}' has a size that is zero, negative or huge. Give sizes above 0.")
    if kind == "point":
        shape = Section(np.zeros((1, 3)))
    elif kind in ("round", "ellipse"):
        half_width, half_depth = lengths[0] / 2, lengths[-1] / 2
        shape = from_spans(arc((0, 0), (half_width, 0), (0, half_depth), 0, math.tau), closed=True)
    elif kind == "polygon":
        if numbers[0] % 1 or not 3 <= numbers[0] <= MAX_POINTS:
            raise SheetDevError(f"'{text}' has {numbers[0]:g} sides. Give a whole number from 3 to {MAX_POINTS}.")
        angles = np.arange(numbers[0]) * math.tau / numbers[0]
        shape = centered(Section(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) * lengths[1] / 2))
    else:
        width, depth, *given = lengths
        radius = min(width, depth) / 2 if kind == "oval" else sum(given)
        if not 0 <= radius <= min(width, depth) / 2:
            raise SheetDevError(
                f"'{text}' has a corner radius that does not fit. Give one from 0 to {min(numbers[:2]) / 2:g}."
            )
        shape = _rounded_rectangle(width, depth, radius)
    return replace(shape, name=f"'{text}'")


def _rounded_rectangle(width: float, depth: float, radius: float) -> Section:
    centers = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]) * (width / 2 - radius, depth / 2 - radius, 0)
    if radius == 0:
        return Section(centers)
    corners = [arc(c, (radius, 0, 0), (0, radius, 0), k * math.pi / 2, math.pi / 2)[0] for k, c in enumerate(centers)]
    spans = []
    for k, corner in enumerate(corners):
        spans.append(corner)
        if (centers[k] != centers[(k + 1) % 4]).any():
            spans.append(bezier([corner[-1, :3], corners[(k + 1) % 4][0, :3]]))
    return from_spans(spans, closed=True)
