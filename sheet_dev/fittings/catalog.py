"""Every fitting, once. The command line, Python, Blender's menu and sidebar, and job lists all follow from this."""

import difflib
import math
from collections.abc import Sequence
from typing import Any

from ..errors import SheetDevError
from ..options.option import Kind, Option
from ..options.settings import options_in
from .declaration import SAME, Fitting, Port, Shape, Values

Widths = Sequence[tuple[float, float]]
NOT_OF_FITTINGS = ("pins", *(option.name for option in options_in("place")))
"""The options that only a transition takes."""


def _size(name: str, start: float, help: str, kind: Kind = "length", **limits: Any) -> Option:
    return Option(name, start, "fitting", kind, help, **(limits or {"low": 0, "above_low": True}))


def _round(diameter: float) -> Shape:
    return Shape("round", diameter, diameter)


def _to(width: float, depth: float, help: str = "The last opening, if it is another") -> Port:
    return Port("to", help, Shape(SAME, width, depth), is_optional=True, is_flag=True)


def _usual_branch(widths: Widths, given: Values) -> Values:
    (_, main), (branch, _), *_ = widths
    angle = math.radians(given.get("angle", 90))
    along, across = abs(math.cos(angle)), math.sin(angle)
    length = (main + branch * along) / 2 / across + branch / 2
    return {"angle": 90.0, "shift": 0.0, "length": length, "main_length": (branch + main * along / 2) / across + branch}


_RADIUS = _size("radius", 450, "Of the center line", low=-math.inf)
_TURN = _size("angle", 90, "Through which it turns, in degrees", "angle", low=0, above_low=True, high=180)
_DUCT = Port("section", "The first opening. Its width lies in the plane of the bend", Shape("rect", 400, 300))

# fmt: off
FITTINGS = {fitting.name: fitting for fitting in (
    Fitting(
        "elbow", "An elbow of straight gores",
        (Port("section", _DUCT.help, _round(300)), _to(200, 200)),
        (_RADIUS, _TURN, _size("gores", 4, "Number of gores, with the two end halves", "integer", low=2, high=48)),
        lambda widths, given: {"radius": 1.5 * max(width for width, _ in widths), "angle": 90.0, "gores": 4},
        "elbows.elbow", "round:300 --radius 450 --angle 90 --gores 4",
    ),
    Fitting(
        "radius-elbow", "A smooth elbow of two flat cheeks and two rolled wrappers",
        (_DUCT, _to(300, 300)),
        (_RADIUS, _TURN),
        lambda widths, given: {"radius": max(width for width, _ in widths), "angle": 90.0},
        "elbows.radius_elbow", "rect:400x300 --radius 400 --angle 90",
    ),
    Fitting(
        "offset", "A step sideways: cheeks and wrappers, or three gores if the section is curved",
        (_DUCT, _to(300, 300)),
        (_size("length", 600, "Between the openings' planes"), _size("shift", 200, "Sideways, in X", low=-math.inf)),
        lambda widths, given: {},
        "elbows.offset", "rect:400x300 --length 600 --shift 200",
    ),
    Fitting(
        "branch", "A pipe set on a main, and the main with its hole",
        (
            Port("main", "The main, which lies along X", _round(400)),
            Port("branch", "The branch, where its axis crosses the main's. Its width lies along the main", _round(250)),
            _to(200, 200, "The branch's free end, if it is conical"),
        ),
        (
            _size("angle", 45, "Between the branch and the main, in degrees", "angle", low=5, high=175),
            _size("length", 500, "From where the axes cross to the branch's free end"),
            _size("main_length", 1000, "Of the main, which has the hole in its middle"),
            _size("shift", 0, "Of the branch, off the main's center", low=-math.inf),
        ),
        _usual_branch,
        "branches.branch", "round:400 round:250 --angle 45 --length 500 --main-length 1000",
    ),
    Fitting(
        "breeches", "Two legs from one base",
        (
            Port("base", "The opening that the legs share", _round(400)),
            Port("leg", "The outlet toward +X", _round(200)),
            Port("other", "The other outlet, if it is not the same", Shape(SAME, 160, 160), is_optional=True),
        ),
        (_size("height", 300, "From the base to the outlets"), _size("spread", 300, "Between the outlets' centers")),
        lambda widths, given: {},
        "branches.breeches", "round:400 round:200 --height 300 --spread 300",
    ),
)}
# fmt: on


def fitting_named(kind: object) -> Fitting:
    name = "_".join(str(kind).upper().replace("-", " ").split())
    if name not in FITTINGS:
        commands = [fitting.command for fitting in FITTINGS.values()]
        close = difflib.get_close_matches(str(kind).lower(), commands, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(commands)}."
        raise SheetDevError(f"There is no fitting named {kind!r}. {remedy}")
    return FITTINGS[name]
