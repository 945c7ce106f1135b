"""What a fitting declares. It is plain data, so that panels can be made of it before numpy has loaded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..geometry.tolerances import MAX_POINTS
from ..options.option import Option

Values = Mapping[str, Any]
"""A fitting's sizes by name, in mm and degrees."""

EDITED = "edited"
"""The kind of a shape that has been changed by hand, so that sizes no longer describe it."""
OBJECT, SAME = "object", "same"
"""Those of a fitting's section that is an object of the user's, and of one that is left out."""
_SHAPE_SIZES = ("width", "depth", "radius", "sides")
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


def shape_sizes(end: str, kinds: tuple[str, ...] = (*SHAPE_FORMS, EDITED)) -> tuple[Option, ...]:
    """By which a panel shows a standard shape."""
    return (
        Option(f"{end}_kind", "rect", end, "choice", "The kind of outline", choices=kinds),
        Option(f"{end}_width", 400.0, end, "length", "Along X, or the diameter", low=0, above_low=True),
        Option(f"{end}_depth", 400.0, end, "length", "Along Y", low=0, above_low=True),
        Option(f"{end}_radius", 0.0, end, "length", "Of the corners. 0 for sharp ones", low=0),
        Option(f"{end}_sides", 6, end, "integer", "Number of sides", low=3, high=MAX_POINTS),
    )


def shape_of(values: Values, end: str) -> Shape:
    return Shape(*(values[f"{end}_{field.name}"] for field in fields(Shape)))


def shape_values(shape: Shape, end: str) -> dict[str, Any]:
    return {f"{end}_{name}": value for name, value in vars(shape).items()}


def applies(values: Values, size: str) -> bool:
    """A shape has only the sizes that its kind uses."""
    end, _, own = size.partition("_")
    return f"{end}_kind" not in values or own not in _SHAPE_SIZES or shape_of(values, end).uses(own)


@dataclass(frozen=True)
class Port:
    """A section that a fitting takes."""

    name: str
    help: str
    start: Shape
    """What a new one has in Blender."""
    is_optional: bool = False
    is_flag: bool = False
    """Whether it is given by name, and not by its place."""

    @property
    def kinds(self) -> tuple[str, ...]:
        return (*(kind for kind in SHAPE_FORMS if kind != "point"), OBJECT, *[SAME] * self.is_optional)


@dataclass(frozen=True)
class Fitting:
    command: str
    help: str
    ports: tuple[Port, ...]
    sizes: tuple[Option, ...]
    """Their defaults are what a new one has in Blender."""
    usual: Callable[[Sequence[tuple[float, float]], Values], Values]
    """From the sections' widths and depths and the given sizes: those that need not be given."""
    planner: str
    """The module and the function that make its plan, from sections in XY, sizes and the material."""
    example: str

    @property
    def name(self) -> str:
        return self.command.upper().replace("-", "_")

    @property
    def title(self) -> str:
        return self.command.replace("-", " ").title()

    @property
    def names(self) -> list[str]:
        """Of its sections and sizes."""
        return [*(port.name for port in self.ports), *(size.name for size in self.sizes)]

    @property
    def panel_sizes(self) -> tuple[Option, ...]:
        """In the order shown, under the headings that their groups name."""
        return (*(size for port in self.ports for size in shape_sizes(port.name, port.kinds)), *self.sizes)
