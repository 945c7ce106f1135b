"""Every fitting, once. The command line, Python, Blender's menu and sidebar, and job lists all follow from this."""

import difflib
import math
from collections.abc import Sequence

from ..errors import SheetDevError
from ..options.option import Option
from ..options.settings import options_in
from .declaration import SAME, Fitting, Port, Shape, Values

Widths = Sequence[tuple[float, float]]
NOT_OF_FITTINGS = ("pins", *(option.name for option in options_in("place")))
"""The options that only a transition takes."""


def _length(name: str, start: float, help: str, is_signed: bool = False) -> Option:
    if is_signed:
        return Option(name, start, "fitting", "length", help)
    return Option(name, start, "fitting", "length", help, low=0, above_low=True)


def _round(diameter: float) -> Shape:
    return Shape("round", diameter, diameter)


def _to(width: float, depth: float, help: str = "The last opening, if it differs from the first") -> Port:
    return Port("to", help, Shape(SAME, width, depth), is_optional=True, is_flag=True)


def _usual_branch(widths: Widths, given: Values) -> Values:
    """The branch stands clear of the main by half its width, and the main runs on past the hole."""
    (_, main), (branch, _), *_ = widths
    angle = math.radians(given.get("angle", 90))
    cosine, sine = abs(math.cos(angle)), math.sin(angle)
    length = (main + branch * cosine) / 2 / sine + branch / 2
    main_length = (branch + main * cosine / 2) / sine + branch
    return {"angle": 90.0, "shift": 0.0, "length": length, "main_length": main_length}


# A radius below 0 is let through, so that its refusal can advise one that works.
_RADIUS = _length("radius", 450, "Sets the radius of the center line", is_signed=True)
_TURN = Option("angle", 90, "fitting", "angle", "Sets how far it turns, in degrees", low=0, above_low=True, high=180)
_GORES = Option(
    "gores",
    4,
    "fitting",
    "integer",
    "Sets the number of gores. The half gore at each end counts as one",
    low=2,
    high=48,
)
_LEAN = Option(
    "angle", 45, "fitting", "angle", "Sets the angle between the branch and the main, in degrees", low=5, high=175
)
_DUCT = Port("section", "The first opening. Its width lies in the plane of the bend", Shape("rect", 400, 300))

# fmt: off
FITTINGS = {fitting.name: fitting for fitting in (
    Fitting(
        "elbow", "An elbow of straight gores",
        (Port("section", _DUCT.help, _round(300)), _to(200, 200)),
        (_RADIUS, _TURN, _GORES),
        lambda widths, given: {"radius": 1.5 * max(width for width, _ in widths), "angle": 90.0, "gores": 4},
        "elbows.elbow", "round:300 --radius 450 --angle 90 --gores 4",
        "Unless you give them, the radius is 1.5 times the width, the angle is 90, and there are 4 gores.",
    ),
    Fitting(
        "radius-elbow", "A smooth elbow of two flat cheeks and two rolled wrappers",
        (_DUCT, _to(300, 300)),
        (_RADIUS, _TURN),
        lambda widths, given: {"radius": max(width for width, _ in widths), "angle": 90.0},
        "elbows.radius_elbow", "rect:400x300 --radius 400 --angle 90",
        "Unless you give them, the radius equals the width, and the angle is 90.",
    ),
    Fitting(
        "offset", "A step sideways: cheeks and wrappers, or three gores if the section is curved",
        (_DUCT, _to(300, 300)),
        (
            _length("length", 600, "Sets the distance between the two openings, along the duct"),
            _length("shift", 200, "Sets how far the duct steps sideways, in X", is_signed=True),
        ),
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
            _LEAN,
            _length("length", 500, "Sets the length of the branch, from where the axes cross to its free end"),
            _length("main_length", 1000, "Sets the length of the main. The hole is in its middle"),
            _length("shift", 0, "Moves the branch sideways, off the center of the main", is_signed=True),
        ),
        _usual_branch,
        "branches.branch", "round:400 round:250 --angle 45 --length 500 --main-length 1000",
        "Unless you give them, the angle is 90, the shift is 0, and the lengths suit the two sections.",
    ),
    Fitting(
        "breeches", "Two legs from one base",
        (
            Port("base", "The opening that the legs share", _round(400)),
            Port("leg", "The outlet toward +X", _round(200)),
            Port("other", "The other outlet, if it is not the same", Shape(SAME, 160, 160), is_optional=True),
        ),
        (
            _length("height", 300, "Sets the height of the outlets above the base"),
            _length("spread", 300, "Sets the distance between the centers of the outlets"),
        ),
        lambda widths, given: {},
        "branches.breeches", "round:400 round:200 --height 300 --spread 300",
    ),
)}
# fmt: on


def fitting_named(kind: object, others: Sequence[str] = ()) -> Fitting:
    """Return the fitting of this name, however it is cased and hyphenated.

    An unknown name is refused. `others` are further names that the caller takes, for the refusal to offer.
    """
    name = "_".join(str(kind).upper().replace("-", " ").split())
    if name not in FITTINGS:
        commands = [*(fitting.command for fitting in FITTINGS.values()), *others]
        close = difflib.get_close_matches(str(kind).lower(), commands, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(commands)}."
        raise SheetDevError(f"There is no fitting named {kind!r}. {remedy}", option="fitting")
    return FITTINGS[name]
