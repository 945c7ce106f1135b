"""What a drawing holds, before anything is known about which lines are the outline."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from ...geometry.space import Floats
from ...options.quantities import parse_term
from ...sections.section import Section

USER_UNITS = "user units"
"""The unit of an SVG whose scale has no name."""
_ASIDE = re.compile(
    r"(?<![a-z])(dim(s|ensions?)?|text|notes?|anno\w*|hatch\w*|cent(er|re)(lines?|marks?)?|title\w*|frame|border|"
    r"defpoints|construction|guides?|hidden|phantom|dash\w*|rahmen|schriftfeld|cartouche)(?![a-z])",
    re.IGNORECASE,
)
_BESIDE_A_FIGURE = re.compile(
    r"^(?:[a-z]{1,5}\s*=|\d+\s*[x×]\s)|(?:±|%%p|\+/?-?[\d.,]|\[).*|\b(?:typ|ref|nom|min|max|[io]\.?[dsa])\b\.?",
    re.IGNORECASE,
)
"""What drafters add to a dimension: `W=`, `2x`, a tolerance, the size in other units, or a word such as TYP or I.D."""


class Standing(Enum):
    """What speaks for or against a stroke being the part."""

    DRAWN = auto()
    NAMED = auto()
    """Its layer or block has a name for something else."""
    DASHED = auto()
    BACKDROP = auto()
    """White, and with no edge."""
    FILL = auto()
    """The edge of a hatch or a face."""
    CLIPPED = auto()
    """Only partly shown."""
    UNPAINTED = auto()
    UNSEEN = auto()
    """Hidden by a style."""
    OFF = auto()
    """On a layer that is not shown."""


@dataclass(frozen=True)
class Kind:
    standing: Standing = Standing.DRAWN
    where: str = ""
    """For messages: "on the layer 'Cut', which is switched off"."""


@dataclass
class Sketch:
    """In mm, with y up."""

    strokes: defaultdict[Kind, list[Section]] = field(default_factory=lambda: defaultdict(list))
    lettering: list[Floats] = field(default_factory=list)
    """Where there is text or a dimension."""
    figures: list[tuple[float, Floats]] = field(default_factory=list)
    """The value and the place of each text that is a size, as that of a dimension is."""
    layers: defaultdict[str, list[Section]] = field(default_factory=lambda: defaultdict(list))
    """The plainly drawn strokes once more, by their DXF layer or their SVG color."""
    skipped: Counter[str] = field(default_factory=Counter)
    """By kind of entity."""
    unread: list[str] = field(default_factory=list)
    """What has a shape that cannot be known, so that it could be the outline."""
    page: tuple[float, float] | None = None
    matrix: Floats = field(default_factory=lambda: np.eye(4))
    """From the drawing's own coordinates."""
    unit: str = ""
    """Their unit, if it has a name."""
    rounding: float = 1e-6
    """How far the file's numbers may be off, as a fraction of an outline's size."""
    notes: list[str] = field(default_factory=list)

    def add_strokes(self, strokes: list[Section], kind: Kind, layer: str) -> None:
        """Record strokes under their kind, and under their layer too if they are plainly drawn."""
        self.strokes[kind] += strokes
        if kind == Kind():
            self.layers[layer] += strokes

    def add_lettering(self, words: str, place: Floats) -> None:
        """Record where a text stands, and its value if it is a size."""
        self.lettering.append(place)
        if term := parse_term(_BESIDE_A_FIGURE.sub("", words.strip().strip("()")).strip()):
            self.figures.append((term[0], place))


def names_an_aside(label: str) -> bool:
    """Whether a layer, block or line type has a name such as Title Block, DIM or CENTER2."""
    return bool(_ASIDE.search(label))
