"""The drawing model that feeds SVG, DXF and PDF alike: lines and text on layers, in mm, with y up."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.arcs import fitted_arcs
from ...geometry.space import Floats
from .palette import TEXT, Layer

CAP_HEIGHT = 0.73
"""Of a capital, as a fraction of the font size."""
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Line:
    points: Floats
    layer: Layer
    closed: bool = False
    fill: float | None = None
    """A gray from 0 to 1. Only the PDF's pictures are filled."""
    is_smooth: bool = False
    """Whether the points follow curves in fine steps, to be written as arcs."""

    def vertices(self) -> tuple[Floats, list[float]]:
        """As a file has them, each with the bulge of the edge that leaves it."""
        if not self.is_smooth:
            return self.points, [0.0] * len(self.points)
        points, bulges = fitted_arcs(self.points, self.closed)
        return points, bulges.tolist()

    def edges(self) -> tuple[Floats, list[tuple[Floats, Floats, float]]]:
        """The first vertex, and each edge's ends and bulge. Closing the path makes a last edge that is straight."""
        points, bulges = self.vertices()
        ends = [*points[1:], *points[: self.closed and bool(bulges[-1])]]
        return points[0], list(zip(points, ends, bulges, strict=False))


@dataclass(frozen=True)
class Text:
    at: Floats
    """On the baseline."""
    text: str
    size: float
    anchor: float = 0.0
    """Where `at` is along the text: 0, 0.5 or 1."""
    angle: float = 0.0
    """Radians."""
    layer: Layer = TEXT

    @property
    def box(self) -> Floats:
        return np.array(self.corners)

    @property
    def corners(self) -> list[tuple[float, float]]:
        width = text_width(self.text) * self.size
        left, right = -self.anchor * width, (1 - self.anchor) * width
        low, high = -0.22 * self.size, 0.78 * self.size
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        corners, (x, y) = ((left, low), (right, low), (right, high), (left, high)), self.at.tolist()
        return [(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in corners]


Item = Line | Text


def line(*points: ArrayLike, layer: Layer = TEXT, closed: bool = False) -> Line:
    return Line(np.array(points, float), layer, closed)


def rectangle(low: Floats, high: Floats) -> Line:
    return line(low, (high[0], low[1]), high, (low[0], high[1]), closed=True)


def text(x: float, y: float, words: str, size: float, anchor: float = 0.0) -> Text:
    return Text(np.array([x, y]), words, size, anchor)


@lru_cache(4096)
def text_width(words: str) -> float:
    """In font sizes, and enough for the widest of the usual sans-serif fonts."""
    return sum(map(_letter_width, words))


@cache
def _letter_width(letter: str) -> float:
    if letter in "MWmw@%#" or unicodedata.east_asian_width(letter) in "WF":
        return 1.02
    return 0.36 if letter in " .,:;il|()" else 0.66


def bounds(items: Sequence[Item]) -> tuple[Floats, Floats]:
    corners = [corner for item in items if isinstance(item, Text) for corner in item.corners]
    points = np.concatenate([np.reshape(corners, (-1, 2)), *(item.points for item in items if isinstance(item, Line))])
    return points.min(axis=0), points.max(axis=0)


def shifted(items: Sequence[Item], shift: Floats) -> list[Item]:
    return [replace(i, points=i.points + shift) if isinstance(i, Line) else replace(i, at=i.at + shift) for i in items]


def upright(radians: float) -> float:
    """The same slope, turned so that text along it is not upside down."""
    return (radians + math.pi / 2 - 1e-6) % math.pi - math.pi / 2 + 1e-6


def one_line(words: str, longest: int = _LONGEST_NAME) -> str:
    """A user's text with nothing in it that a file could take for structure."""
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    letters = (" " if unicodedata.category(c) in unsafe or c in "\ufffe\uffff" else c for c in words[:longest])
    return "".join(letters).strip()
