"""The sizes that were asked for, each with its place on the formed part, for drawings to show."""

from dataclasses import dataclass
from typing import Literal

from ..geometry.space import Floats


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    value: float
    points: Floats
    """(2, 3); for an angle its corner and a point on each arm."""
    kind: Literal["span", "diameter", "radius", "axis", "angle"] = "span"
    """A span and a diameter are shown beside the part, and the others where they are."""
    along: Floats | None = None
    """The direction in which a span is taken, if not from point to point."""


@dataclass(frozen=True, eq=False)
class Measures:
    axes: Floats
    """Rows: the part's own X, Y and Z."""
    sizes: tuple[Measure, ...]
