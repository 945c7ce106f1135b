"""A transition as Blender adds it: two standard shapes, and where the second lies from the first."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..options.option import Option
from .declaration import Shape, Values, shape_of, shape_sizes, shape_values

TRANSITION = "TRANSITION"
_PAIR = range(2, 3)
TRANSITION_SIZES = (
    *shape_sizes("bottom"),
    *shape_sizes("top"),
    Option("height", 300.0, "place", "length", "From the bottom section's plane to the top one's center"),
    Option("offset", (0.0, 0.0), "place", "length", "Sideways shift of the top section", counts=_PAIR, form="X,Y"),
    Option("tilt", (0.0, 0.0), "place", "angle", "Of the top section, about X and then Y", counts=_PAIR, form="X,Y"),
    Option("twist", 0.0, "place", "angle", "Turn of the top section in its own plane"),
)


@dataclass(frozen=True)
class Placed:
    name: str
    shape: Shape
    place: tuple[float, ...] = (0.0,) * 6
    """As a section's suffix, from the first one: x, y, z, and the turns about X, Y and Z."""


def placed_shapes(values: Values) -> list[Placed]:
    place = (*values["offset"], values["height"], *values["tilt"], values["twist"])
    return [Placed("Bottom", shape_of(values, "bottom")), Placed("Top", shape_of(values, "top"), place)]


def measured_sizes(shapes: Sequence[Placed]) -> Values:
    """The inverse, for shapes that may have been moved."""
    (bottom, top), (x, y, z, about_x, about_y, twist) = shapes, shapes[1].place
    place = {"height": z, "offset": (x, y), "tilt": (about_x, about_y), "twist": twist}
    return shape_values(bottom.shape, "bottom") | shape_values(top.shape, "top") | place
