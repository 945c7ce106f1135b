"""A transition: two standard shapes, and where the second lies from the first."""

from collections.abc import Sequence
from dataclasses import fields

from ..geometry.tolerances import MAX_POINTS
from ..options.option import Option
from .declaration import EDITED, SHAPE_FORMS, Fitting, Opening, Shape, Values

_ENDS = ("bottom", "top")
_PAIR = range(2, 3)


def _shape_sizes(end: str) -> tuple[Option, ...]:
    return (
        Option(f"{end}_kind", "rect", end, "choice", "The kind of outline", choices=(*SHAPE_FORMS, EDITED)),
        Option(f"{end}_width", 400.0, end, "length", "Along X, or the diameter", low=0, above_low=True),
        Option(f"{end}_depth", 400.0, end, "length", "Along Y", low=0, above_low=True),
        Option(f"{end}_radius", 0.0, end, "length", "Of the corners. 0 for sharp ones", low=0),
        Option(f"{end}_sides", 6, end, "integer", "Number of sides", low=3, high=MAX_POINTS),
    )


def _shape(values: Values, end: str) -> Shape:
    return Shape(*(values[f"{end}_{field.name}"] for field in fields(Shape)))


def _openings(values: Values) -> list[Opening]:
    place = (*values["offset"], values["height"], *values["tilt"], values["twist"])
    return [Opening("Bottom", _shape(values, "bottom")), Opening("Top", _shape(values, "top"), place)]


def _measured(openings: Sequence[Opening]) -> Values:
    x, y, z, about_x, about_y, twist = openings[1].place
    shapes = {f"{end}_{k}": v for end, o in zip(_ENDS, openings, strict=True) for k, v in vars(o.shape).items()}
    return shapes | {"height": z, "offset": (x, y), "tilt": (about_x, about_y), "twist": twist}


def _applies(values: Values, size: str) -> bool:
    end, _, own = size.partition("_")
    return end not in _ENDS or own == "kind" or _shape(values, end).uses(own)


TRANSITION = Fitting(
    "TRANSITION",
    (
        *_shape_sizes("bottom"),
        *_shape_sizes("top"),
        Option("height", 300.0, "place", "length", "From the bottom section's plane to the top one's center"),
        Option("offset", (0.0, 0.0), "place", "length", "Sideways shift of the top section", counts=_PAIR, form="X,Y"),
        Option(
            "tilt", (0.0, 0.0), "place", "angle", "Of the top section, about X and then Y", counts=_PAIR, form="X,Y"
        ),
        Option("twist", 0.0, "place", "angle", "Turn of the top section in its own plane"),
    ),
    _openings,
    _measured,
    _applies,
)
