"""SVG's lengths, transforms and viewports, as 4 x 4 matrices in the plane."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats, affine, rotation

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6, "q": 0.25}
_QUANTITY = re.compile(rf"({NUMBER})([a-zA-Z%]*)")
_FUNCTION = re.compile(r"[\s,]*(\w+)\s*\(([^()]*)\)[\s,]*")
_DEGREES_PER = {"": 1.0, "deg": 1.0, "grad": 0.9, "turn": 360.0, "rad": math.degrees(1)}
_ORIGINS = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
X, Y, DIAGONAL = range(3)
"""Which size of the viewport a percentage is of."""


class Unsupported(Exception):
    """Names a feature that would change the shape, and that is not read."""


@dataclass(frozen=True)
class Viewport:
    """What percentages and units are measured by. Its sizes are in user units, which CSS calls pixels."""

    width: float
    height: float
    pixels_per_inch: int
    font_size: float = 16.0

    def length(self, text: str | None, axis: int) -> float:
        """Convert a length such as "5mm" or "50%" to user units. None is 0. Raises Unsupported for an unknown one."""
        if text is None:
            return 0.0
        match = _QUANTITY.fullmatch(text.replace(" ", ""))
        whole = (self.width, self.height, math.hypot(self.width, self.height) / math.sqrt(2))[axis]
        units = {unit: mm / 25.4 * self.pixels_per_inch for unit, mm in MM_PER_UNIT.items()}
        units |= {"": 1.0, "px": 1.0, "%": whole / 100, "em": self.font_size}
        if not match or math.isnan(unit := units.get(match[2].lower(), math.nan)):
            raise Unsupported(f"the length {text[:40]!r}")
        return float(match[1]) * unit


def parse_numbers(text: str) -> list[float]:
    """Parse numbers with spaces or commas between them. Raises Unsupported if there is anything else."""
    if re.sub(NUMBER, "", text).strip(", \t\n\r"):
        raise Unsupported(f"the list of numbers {text[:40]!r}")
    return [float(number) for number in re.findall(NUMBER, text)]


def translation(x: float, y: float) -> Floats:
    """Return the 4 x 4 matrix of a move in the plane."""
    return affine(1.0, (x, y, 0))


def transform_of(style: Mapping[str, str], viewport: Viewport) -> Floats:
    """Return the 4 x 4 matrix from an element's coordinates to its parent's.

    Raises Unsupported for any way of moving an element that is not read, since the shape would come out wrong.
    """
    for name in ("translate", "scale", "offset-path", "zoom"):
        if style.get(name, "none") != "none":
            raise Unsupported(f"the CSS property {name}")
    text, matrix = style.get("transform", "none"), np.eye(4)
    if text == "none":
        return matrix
    if _FUNCTION.sub("", text):
        raise Unsupported(f"the transform {text[:40]!r}")
    for name, listed in _FUNCTION.findall(text):
        arguments = [number + unit for number, unit in _QUANTITY.findall(listed)]
        matrix = matrix @ _function_matrix(name.lower(), arguments, viewport)
    x, y = _transform_origin(style, viewport)
    return translation(x, y) @ matrix @ translation(-x, -y)


def fit_view_box(view_box: list[float], size: tuple[float, float], aspect: str) -> Floats:
    """Return the 4 x 4 matrix that fits a viewBox into a viewport of this size. `aspect` is its preserveAspectRatio."""
    corner, sides = view_box[:2], view_box[2:]
    scales = np.divide(size, sides)
    if "none" not in aspect:
        scales[:] = scales.max() if "slice" in aspect else scales.min()
    # An alignment reads xMinYMax. It says what fraction of the spare room goes before the box.
    fractions = [0.0 if f"{axis}Min" in aspect else 1.0 if f"{axis}Max" in aspect else 0.5 for axis in "xY"]
    spare = size - scales * sides
    return affine([*scales, 1.0], [*(spare * fractions - scales * corner), 0])


def _transform_origin(style: Mapping[str, str], viewport: Viewport) -> tuple[float, float]:
    if style.get("transform-box", "view-box") != "view-box":
        raise Unsupported(f"transform-box: {style['transform-box']}")
    across, down = [*style.get("transform-origin", "0 0").split(), "center", "center"][:2]
    if across in ("top", "bottom") or down in ("left", "right"):
        across, down = down, across
    return viewport.length(_ORIGINS.get(across, across), X), viewport.length(_ORIGINS.get(down, down), Y)


def _function_matrix(name: str, arguments: list[str], viewport: Viewport) -> Floats:
    """Return the matrix of one function of a transform, such as rotate(30). Its name is in lower case."""
    if name in ("translatex", "translatey", "scalex", "scaley", "skewx", "skewy"):
        unchanged = "1" if name.startswith("scale") else "0"
        arguments = [*arguments, unchanged] if name.endswith("x") else [unchanged, *arguments]
        name = name[:-1]
    match name, len(arguments):
        case "matrix", 6:
            a, b, c, d, e, f = map(float, arguments)
            return affine(np.array([[a, c, 0], [b, d, 0], [0, 0, 1]]), (e, f, 0))
        case "translate", 1 | 2:
            return translation(viewport.length(arguments[0], X), viewport.length([*arguments, "0"][1], Y))
        case "scale", 1 | 2:
            return affine([float(arguments[0]), float(arguments[-1]), 1])
        case "rotate", 1 | 3:
            x, y = map(float, arguments[1:] or (0, 0))
            return translation(x, y) @ affine(rotation(np.eye(3)[2], _radians(arguments[0]))) @ translation(-x, -y)
        case "skew", 1 | 2:
            along_x, along_y = (math.tan(_radians(angle)) for angle in [*arguments, "0"][:2])
            return affine(np.array([[1, along_x, 0], [along_y, 1, 0], [0, 0, 1]]))
    raise Unsupported(f"the transform {name}({', '.join(arguments)[:40]})")


def _radians(text: str) -> float:
    ((number, unit),) = _QUANTITY.findall(text)
    return math.radians(float(number) * _DEGREES_PER[unit.lower()])
