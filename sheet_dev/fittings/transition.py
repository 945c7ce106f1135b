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
    Option("height", 300.0, "place", "length", "Raises the center of the top section above the bottom one"),
    Option("offset", (0.0, 0.0), "place", "length", "Shifts the top section sideways", counts=_PAIR, form="X,Y"),
    Option("tilt", (0.0, 0.0), "place", "angle", "Tilts the top about X, and then Y", counts=_PAIR, form="X,Y"),
    Option("twist", 0.0, "place", "angle", "Turns the top section in its own plane"),
)


@dataclass(frozen=True)
class Placed:
    """A standard shape, and where it lies."""

    name: str
    shape: Shape
    place: tuple[float, ...] = (0.0,) * 6
    """From the first section, as in a section's suffix: x, y and z in mm, and degrees about X, Y and Z."""


def placed_shapes(values: Values) -> list[Placed]:
    """Return the bottom and the top shape that the values of `TRANSITION_SIZES` describe."""
    place = (*values["offset"], values["height"], *values["tilt"], values["twist"])
    return [Placed("Bottom", shape_of(values, "bottom")), Placed("Top", shape_of(values, "top"), place)]


def measured_sizes(shapes: Sequence[Placed]) -> Values:
    """Return the values of `TRANSITION_SIZES` for a bottom and a top shape, which the user may have moved."""
    bottom, top = shapes
    x, y, z, about_x, about_y, twist = top.place
    place = {"height": z, "offset": (x, y), "tilt": (about_x, about_y), "twist": twist}
    return shape_values(bottom.shape, "bottom") | shape_values(top.shape, "top") | place
