"""What a drawing holds, before anything is known about which lines are the outline."""

import re
from dataclasses import dataclass, field

from ..sections.section import Section

_ASIDE = re.compile(
    r"(?<![a-z])(dim(s|ensions?)?|text|notes?|anno\w*|hatch\w*|cent(er|re)(lines?|marks?)?|title\w*|frame|border|"
    r"defpoints|construction|guides?|hidden|phantom|dash\w*|rahmen|schriftfeld|cartouche)(?![a-z])",
    re.IGNORECASE,
)


@dataclass
class Sketch:
    """In mm, with y up."""

    strokes: list[Section] = field(default_factory=list)
    asides: list[Section] = field(default_factory=list)
    """Strokes whose layer or line type says that they are not the part."""
    lettering: list[tuple[float, float]] = field(default_factory=list)
    """Where there is text or a dimension."""
    page: tuple[float, float] | None = None
    rounding: float = 1e-6
    """How far the file's numbers may be off, as a share of an outline's size."""
    notes: list[str] = field(default_factory=list)


def names_an_aside(label: str) -> bool:
    """Whether a layer, block or line type has a name such as Title Block, DIM or CENTER2."""
    return bool(_ASIDE.search(label))
