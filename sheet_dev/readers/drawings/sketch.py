"""What a drawing holds, before anything is known about which lines are the outline.

A stroke is one thing as it was drawn, such as a line, an arc or a path. It is held as an open or a closed `Section`.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ...geometry.space import Floats
from ...options.quantities import parse_term
from ...sections.section import Section

USER_UNITS = "user units"
"""The unit of an SVG whose scale has no name."""
_USUAL_ROUNDING = 1e-6
"""Fraction of an outline's size. CAD programs write six digits or more."""
_ANNOTATION_NAME = re.compile(
    r"(?<![a-z])(dim(s|ensions?)?|text|notes?|anno\w*|hatch\w*|cent(er|re)(lines?|marks?)?|title\w*|frame|border|"
    r"defpoints|construction|guides?|hidden|phantom|dash\w*|rahmen|schriftfeld|cartouche)(?![a-z])",
    re.IGNORECASE,
)
_BESIDE_A_FIGURE = re.compile(
    r"^(?:[a-z]{1,5}\s*=|\d+\s*[x×]\s)|(?:±|%%p|\+/?-?[\d.,]|\[).*|\b(?:typ|ref|nom|min|max|[io]\.?[dsa])\b\.?",
    re.IGNORECASE,
)
"""What drafters add to a dimension: `W=`, `2x`, a tolerance, the size in other units, or a word such as TYP or I.D."""


class Appearance(IntEnum):
    """How a stroke is drawn. The later in this list, the less likely it is to be the outline."""

    PLAIN = auto()
    """An ordinary line, with nothing against it."""
    ANNOTATION = auto()
    """Its layer, block or group has a name such as DIM or Title Block."""
    DASHED = auto()
    BACKDROP = auto()
    """A white rectangle with no edge."""
    FILL = auto()
    """The edge of a hatch or a face."""
    CLIPPED = auto()
    """Only partly shown."""
    UNPAINTED = auto()
    """Neither filled nor stroked."""
    INVISIBLE = auto()
    """Hidden by a style; or annotation on a layer that is not shown."""
    LAYER_OFF = auto()
    """On a layer that is not shown. It could be the outline, switched off by mistake."""

    @property
    def is_shown_shape(self) -> bool:
        """Whether it is shown whole, and is more than the edge of a hatch."""
        return self < Appearance.FILL

    @property
    def is_auxiliary(self) -> bool:
        """Whether it is shown, but is marked as something other than an outline."""
        return self in (Appearance.ANNOTATION, Appearance.DASHED)

    @property
    def is_hidden(self) -> bool:
        return self >= Appearance.INVISIBLE


@dataclass(frozen=True)
class StrokeGroup:
    """Strokes that are drawn in the same way, for the same reason. Only strokes of one group are joined together."""

    appearance: Appearance = Appearance.PLAIN
    description: str = ""
    """Follows "is" in a message: "on the layer 'Cut', which is switched off"."""


PLAIN_STROKES = StrokeGroup()


class Figure(NamedTuple):
    """A text that is a size, as that of a dimension is."""

    value: float
    place: Floats


@dataclass
class Sketch:
    """All that a reader found in a drawing, in mm, with y up."""

    strokes: defaultdict[StrokeGroup, list[Section]] = field(default_factory=lambda: defaultdict(list))
    lettering: list[Floats] = field(default_factory=list)
    """The (3,) place of each text or dimension."""
    figures: list[Figure] = field(default_factory=list)
    layers: defaultdict[str, list[Section]] = field(default_factory=lambda: defaultdict(list))
    """The plain strokes once more, by their DXF layer or their SVG color."""
    skipped: Counter[str] = field(default_factory=Counter)
    """How many entities of each kind were not read."""
    unreadable: list[str] = field(default_factory=list)
    """Things whose shape cannot be known, so that any of them could be the outline: "a REGION"."""
    page: tuple[float, float] | None = None
    """The page's width and height, if the file gives them."""
    matrix: Floats = field(default_factory=lambda: np.eye(4))
    """From the drawing's coordinates to mm."""
    unit: str = ""
    """The unit of the drawing's coordinates, if it has a name."""
    rounding: float = _USUAL_ROUNDING
    """How far the file's numbers may be off, as a fraction of an outline's size."""
    notes: list[str] = field(default_factory=list)
    """What the reader had to assume."""

    def add_strokes(self, strokes: list[Section], group: StrokeGroup, layer: str) -> None:
        """Record strokes under their group, and under their layer too if they are plain."""
        self.strokes[group] += strokes
        if group == PLAIN_STROKES:
            self.layers[layer] += strokes

    def add_lettering(self, words: str, place: Floats) -> None:
        """Record where a text stands, and its value if it is a size."""
        self.lettering.append(place)
        if term := parse_term(_BESIDE_A_FIGURE.sub("", words.strip().strip("()")).strip()):
            self.figures.append(Figure(term[0], place))


def is_annotation_name(label: str) -> bool:
    """Tell whether a layer, block or line type has a name such as Title Block, DIM or CENTER2."""
    return bool(_ANNOTATION_NAME.search(label))
