"""What a fitting declares. It is plain data, so that panels can be made of it before numpy has loaded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..errors import Voice
from ..geometry.tolerances import MAX_POINTS
from ..options.option import Option

Values = Mapping[str, Any]
"""A fitting's sizes by name, in mm and degrees."""

EDITED = "edited"
"""The kind of a shape that has been changed by hand, so that sizes no longer describe it."""
OBJECT, SAME = "object", "same"
"""The kinds of a fitting's section that is an object of the user's, and of one that is left out."""
_EVEN_SCALE = 1e-5
"""Two scales that differ by less than this fraction are the same, but for Blender's float32."""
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
        """Tell whether a shape of this kind has a size, such as "depth"."""
        return f"{{{size}}}" in SHAPE_FORMS.get(self.kind, "")

    def stretched(self, across: float, along: float) -> "Shape":
        """Return the shape scaled along its own X and Y.

        A circle may become an ellipse. A shape whose radii would no longer be round becomes `EDITED`.
        """
        if abs(across - along) <= _EVEN_SCALE * across or self.kind == "point":
            return Shape(self.kind, self.width * across, self.depth * across, self.radius * across, self.sides)
        depth = self.width if self.kind == "round" else self.depth
        kinds = {"round": "ellipse", "ellipse": "ellipse", "rect": EDITED if self.radius else "rect"}
        return Shape(kinds.get(self.kind, EDITED), self.width * across, depth * along, self.radius, self.sides)


def shape_sizes(end: str, kinds: tuple[str, ...] = (*SHAPE_FORMS, EDITED)) -> tuple[Option, ...]:
    """Return the options by which a panel shows a standard shape. Their names begin with `end`, as in "top_width"."""
    return (
        Option(f"{end}_kind", "rect", end, "choice", "Chooses the shape of this section", choices=kinds),
        Option(f"{end}_width", 400.0, end, "length", "Sets the size along X, or the diameter", low=0, above_low=True),
        Option(f"{end}_depth", 400.0, end, "length", "Sets the size along Y", low=0, above_low=True),
        Option(f"{end}_radius", 0.0, end, "length", "Rounds the corners. 0 keeps them sharp", low=0),
        Option(f"{end}_sides", 6, end, "integer", "Sets the number of sides", low=3, high=MAX_POINTS),
    )


def shape_of(values: Values, end: str) -> Shape:
    """Return the shape that the values of `shape_sizes(end)` describe."""
    return Shape(*(values[f"{end}_{field.name}"] for field in fields(Shape)))


def shape_values(shape: Shape, end: str) -> dict[str, Any]:
    """Return a shape as the values of `shape_sizes(end)`."""
    return {f"{end}_{name}": value for name, value in vars(shape).items()}


def applies(values: Values, size: str) -> bool:
    """Tell whether a size has any effect. A shape has only the sizes that its kind uses."""
    end, _, dimension = size.partition("_")
    if f"{end}_kind" in values and dimension in _SHAPE_SIZES:
        return shape_of(values, end).uses(dimension)
    return True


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
        """The choices for it in Blender."""
        kinds = (*(kind for kind in SHAPE_FORMS if kind != "point"), OBJECT)
        return (*kinds, SAME) if self.is_optional else kinds


@dataclass(frozen=True)
class Fitting:
    """A kind of part that is made from its sizes."""

    command: str
    help: str
    ports: tuple[Port, ...]
    sizes: tuple[Option, ...]
    """Their defaults are what a new one has in Blender."""
    usual: Callable[[Sequence[tuple[float, float]], Values], Values]
    """Takes each section's width and depth, and the given sizes. Returns the sizes that need not be given."""
    planner: str
    """The module and the function that make its plan, from sections in XY, sizes and the material."""
    example: str
    """Its sections and sizes, as they are typed after its command."""
    usual_help: str = "Give all of these."
    """Tells what `usual` does, for `--help`."""

    def word_example(self, voice: Voice) -> str:
        """Return the command with its example, in this voice."""
        sections, *sizes = self.example.split(" --")
        pairs = (size.split() for size in sizes)
        return " ".join(
            [self.command, sections, *(voice.option(flag.replace("-", "_"), value) for flag, value in pairs)]
        )

    @property
    def name(self) -> str:
        """The identifier under which Blender stores it."""
        return self.command.upper().replace("-", "_")

    @property
    def title(self) -> str:
        return self.command.replace("-", " ").title()

    @property
    def names(self) -> list[str]:
        """The names of its sections and its sizes."""
        return [*(port.name for port in self.ports), *(size.name for size in self.sizes)]

    @property
    def panel_sizes(self) -> tuple[Option, ...]:
        """Its sections' sizes and its own, in the order that the panel shows them, under their groups' names."""
        return (*(size for port in self.ports for size in shape_sizes(port.name, port.kinds)), *self.sizes)
