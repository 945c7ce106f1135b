"""What a fitting declares. It is plain data, so that panels can be made of it before numpy has loaded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..options.option import Option

Values = Mapping[str, Any]
"""A fitting's sizes by name, in mm and degrees."""

EDITED = "edited"
"""The kind of a shape that has been changed by hand, so that sizes no longer describe it."""
SHAPE_FORMS = {
    "round": "round:{width}",
    "rect": "rect:{width}x{depth}r{radius}",
    "oval": "oval:{width}x{depth}",
    "ellipse": "ellipse:{width}x{depth}",
    "polygon": "polygon:{sides}x{width}",
    "point": "point",
}


@dataclass(frozen=True)
class Shape:
    """A standard section. It keeps the sizes that its kind does not use, for when the kind is changed."""

    kind: str
    width: float
    depth: float
    radius: float = 0.0
    sides: int = 6

    def __str__(self) -> str:
        return SHAPE_FORMS[self.kind].format(**vars(self))

    def uses(self, size: str) -> bool:
        return f"{{{size}}}" in SHAPE_FORMS.get(self.kind, "")

    def stretched(self, across: float, along: float) -> "Shape":
        """Scaled along its own X and Y. A circle may become an ellipse; drawn radii must stay round."""
        if abs(across - along) <= 1e-5 * across or self.kind == "point":
            return Shape(self.kind, self.width * across, self.depth * across, self.radius * across, self.sides)
        depth = self.width if self.kind == "round" else self.depth
        kinds = {"round": "ellipse", "ellipse": "ellipse", "rect": EDITED if self.radius else "rect"}
        return Shape(kinds.get(self.kind, EDITED), self.width * across, depth * along, self.radius, self.sides)


@dataclass(frozen=True)
class Opening:
    name: str
    shape: Shape
    place: tuple[float, ...] = (0.0,) * 6
    """As a section's suffix, from the first opening: x, y, z, and the turns about X, Y and Z."""


@dataclass(frozen=True)
class Fitting:
    name: str
    sizes: tuple[Option, ...]
    """In the order shown, under the headings that their groups name."""
    openings: Callable[[Values], Sequence[Opening]]
    measured: Callable[[Sequence[Opening]], Values]
    """The inverse: the sizes of openings that may have been moved."""
    applies: Callable[[Values, str], bool] = lambda values, size: True
