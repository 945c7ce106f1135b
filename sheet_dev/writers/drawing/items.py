"""The drawing model that feeds SVG, DXF and PDF alike: lines and text on layers, in mm, with y up."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.arcs import fit_arcs
from ...geometry.cut_arcs import fit_true_arcs
from ...geometry.space import Floats
from .palette import TEXT, Layer

CAP_HEIGHT = 0.73
"""Of a capital, as a fraction of the font size."""
_ASCENT, _DESCENT = 0.78, 0.22
"""How far a line of text stands above and below its baseline, in font sizes."""
_WIDE_LETTER, _PLAIN_LETTER, _NARROW_LETTER = 1.02, 0.66, 0.36
"""In font sizes."""
_PLUMB = 1e-6
"""Radians. Text this near vertical always reads from the bottom up, so that rounding cannot turn it over."""
_SHORT_PATH = 64
"""Edges."""
_LONGEST_NAME = 200
"""Letters."""
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
"""Unicode's control characters, lone surrogates, and breaks of lines and paragraphs."""
_NOT_CHARACTERS = "\ufffe\uffff"


@dataclass(frozen=True)
class Line:
    """A path through (n, 2) points."""

    points: Floats
    layer: Layer
    closed: bool = False
    fill: float | None = None
    """A gray from 0 to 1. Only the PDF's pictures are filled."""
    is_smooth: bool = False
    """Whether the points follow curves in fine steps, to be written as arcs."""
    is_modelled: bool = False
    """Whether those curves were true circles and arcs between straight edges, which are to be found again."""

    def vertices(self) -> tuple[Floats, list[float]]:
        """Return the vertices that a file holds, and the bulge of the edge that leaves each.

        A bulge is the tangent of a quarter of an arc's turn: positive anticlockwise, and 0 for a straight edge.
        """
        if not self.is_smooth:
            return self.points, [0.0] * len(self.points)
        points, bulges = (fit_true_arcs if self.is_modelled else fit_arcs)(self.points, self.closed)
        return points, bulges.tolist()

    def edges(self) -> tuple[Floats, list[tuple[Floats, Floats, float]]]:
        """Return the first vertex, and the start, end and bulge of each edge.

        The last edge of a closed path is left out if it is straight, since closing the path draws it.
        """
        points, bulges = self.vertices()
        ends = list(points[1:])
        if self.closed and bulges[-1]:
            ends.append(points[0])
        return points[0], list(zip(points, ends, bulges, strict=False))


@dataclass(frozen=True)
class Text:
    """One line of text, in a font of `size` mm."""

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
        """The (4, 2) corners of the rectangle that the text fills."""
        return np.array(self.corners)

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The same as plain numbers, which are quicker to gather from many labels."""
        width = text_width(self.text) * self.size
        left, right = -self.anchor * width, (1 - self.anchor) * width
        low, high = -_DESCENT * self.size, _ASCENT * self.size
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        corners, (x, y) = ((left, low), (right, low), (right, high), (left, high)), self.at.tolist()
        return [(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in corners]


Item = Line | Text


def line(*points: ArrayLike, layer: Layer = TEXT, closed: bool = False) -> Line:
    """Make a line through these points."""
    return Line(np.array(points, float), layer, closed)


def rectangle(low: Floats, high: Floats) -> Line:
    """Make the upright rectangle between a lower left and an upper right corner."""
    return line(low, (high[0], low[1]), high, (low[0], high[1]), closed=True)


def text(x: float, y: float, words: str, size: float, anchor: float = 0.0) -> Text:
    """Make level text. An `anchor` of 0, 0.5 or 1 puts its left end, its middle or its right end at x."""
    return Text(np.array([x, y]), words, size, anchor)


@lru_cache(4096)
def text_width(words: str) -> float:
    """Estimate the width of text in font sizes. It is enough for the widest of the usual sans-serif fonts."""
    return sum(map(_letter_width, words))


@cache
def _letter_width(letter: str) -> float:
    if letter in "MWmw@%#" or unicodedata.east_asian_width(letter) in "WF":
        return _WIDE_LETTER
    return _NARROW_LETTER if letter in " .,:;il|()" else _PLAIN_LETTER


def bounds(items: Sequence[Item]) -> tuple[Floats, Floats]:
    """Return the lower left and the upper right corner of the rectangle round the items."""
    corners = [corner for item in items if isinstance(item, Text) for corner in item.corners]
    points = np.concatenate([np.reshape(corners, (-1, 2)), *(item.points for item in items if isinstance(item, Line))])
    return points.min(axis=0), points.max(axis=0)


def shifted(items: Sequence[Item], shift: Floats) -> list[Item]:
    """Return copies of the items, moved by `shift`."""
    return [
        replace(item, points=item.points + shift) if isinstance(item, Line) else replace(item, at=item.at + shift)
        for item in items
    ]


def break_up(lines: Sequence[Line]) -> list[Line]:
    """Divide long polygons into short open paths, so that a page which shows a part of one need not hold it all."""
    short = []
    for each in lines:
        if len(each.points) <= _SHORT_PATH:
            short.append(each)
            continue
        points = np.concatenate([each.points, each.points[: each.closed]])
        short += [Line(points[k : k + _SHORT_PATH + 1], each.layer) for k in range(0, len(points) - 1, _SHORT_PATH)]
    return short


def upright(radians: float) -> float:
    """Return the angle of the same slope along which text is not upside down."""
    return (radians + math.pi / 2 - _PLUMB) % math.pi - math.pi / 2 + _PLUMB


def one_line(words: str, longest: int = _LONGEST_NAME) -> str:
    """Cut a user's text to `longest` letters, and put a space for any that a file could take for structure."""
    letters = (
        " " if unicodedata.category(letter) in _UNSAFE_CATEGORIES or letter in _NOT_CHARACTERS else letter
        for letter in words[:longest]
    )
    return "".join(letters).strip()
