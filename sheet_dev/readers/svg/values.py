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


class Unsupported(Exception):
    """Names a feature that would change the shape, and that is not read."""


@dataclass(frozen=True)
class Viewport:
    """What percentages and units are measured by."""

    width: float
    height: float
    per_inch: int
    font_size: float = 16.0

    def length(self, text: str | None, axis: int, default: float = 0.0) -> float:
        if text is None:
            return default
        match = _QUANTITY.fullmatch(text.replace(" ", ""))
        whole = (self.width, self.height, math.hypot(self.width, self.height) / math.sqrt(2))[axis]
        units = {unit: mm / 25.4 * self.per_inch for unit, mm in MM_PER_UNIT.items()}
        units |= {"": 1.0, "px": 1.0, "%": whole / 100, "em": self.font_size}
        if not match or math.isnan(unit := units.get(match[2].lower(), math.nan)):
            raise Unsupported(f"the length {text[:40]!r}")
        return float(match[1]) * unit


def numbers_in(text: str) -> list[float]:
    if re.sub(NUMBER, "", text).strip(", \t\n\r"):
        raise Unsupported(f"the list of numbers {text[:40]!r}")
    return [float(number) for number in re.findall(NUMBER, text)]


def shift(x: float, y: float) -> Floats:
    return affine(1.0, (x, y, 0))


def transform_of(style: Mapping[str, str], viewport: Viewport) -> Floats:
    """The element's own transform, about its origin."""
    for name in ("translate", "scale", "offset-path", "zoom"):
        if style.get(name, "none") != "none":
            raise Unsupported(f"the CSS property {name}")
    text, matrix = style.get("transform", "none"), np.eye(4)
    if text == "none":
        return matrix
    if _FUNCTION.sub("", text):
        raise Unsupported(f"the transform {text[:40]!r}")
    for name, arguments in _FUNCTION.findall(text):
        matrix = matrix @ _function(name.lower(), ["".join(each) for each in _QUANTITY.findall(arguments)], viewport)
    if style.get("transform-box", "view-box") != "view-box":
        raise Unsupported(f"transform-box: {style['transform-box']}")
    words = style.get("transform-origin", "0 0").split()[:2]
    words += ["center"] * (2 - len(words))
    words = words[::-1] if words[0] in ("top", "bottom") or words[1] in ("left", "right") else words
    x, y = (viewport.length(_ORIGINS.get(word, word), axis) for axis, word in enumerate(words))
    return shift(x, y) @ matrix @ shift(-x, -y)


def fitted(box: list[float], size: tuple[float, float], aspect: str) -> Floats:
    """From a viewBox into a viewport of this size."""
    scales = np.divide(size, box[2:])
    if "none" not in aspect:
        scales[:] = scales.max() if "slice" in aspect else scales.min()
    fractions = [0.0 if f"{axis}Min" in aspect else 1.0 if f"{axis}Max" in aspect else 0.5 for axis in "xY"]
    return affine([*scales, 1.0], [*((size - scales * box[2:]) * fractions - scales * box[:2]), 0])


def _function(name: str, arguments: list[str], viewport: Viewport) -> Floats:
    if name in ("translatex", "translatey", "scalex", "scaley", "skewx", "skewy"):
        neutral = ["1" if name.startswith("scale") else "0"]
        name, arguments = name[:-1], arguments + neutral if name.endswith("x") else neutral + arguments
    match name, len(arguments):
        case "matrix", 6:
            a, b, c, d, e, f = map(float, arguments)
            return affine(np.array([[a, c, 0], [b, d, 0], [0, 0, 1]]), (e, f, 0))
        case "translate", 1 | 2:
            return shift(viewport.length(arguments[0], X), viewport.length([*arguments, "0"][1], Y))
        case "scale", 1 | 2:
            return affine([float(arguments[0]), float(arguments[-1]), 1])
        case "rotate", 1 | 3:
            x, y = map(float, arguments[1:] or (0, 0))
            return shift(x, y) @ affine(rotation(np.eye(3)[2], _radians(arguments[0]))) @ shift(-x, -y)
        case "skew", 1 | 2:
            along_x, along_y = (math.tan(_radians(angle)) for angle in [*arguments, "0"][:2])
            return affine(np.array([[1, along_x, 0], [along_y, 1, 0], [0, 0, 1]]))
    raise Unsupported(f"the transform {name}({', '.join(arguments)[:40]})")


def _radians(text: str) -> float:
    ((number, unit),) = _QUANTITY.findall(text)
    return math.radians(float(number) * _DEGREES_PER[unit.lower()])
