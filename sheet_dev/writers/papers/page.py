"""A page of a PDF, and text that must keep within its place on one."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...geometry.space import Floats
from ..drawing.items import Item, Text, text, text_width

MARGIN = 10.0
"""mm at the edge of the paper that printers may not reach."""


@dataclass(frozen=True)
class Page:
    """Drawing items on paper, in mm from its lower left corner."""

    size: tuple[float, float]
    items: Sequence[Item]
    window: Floats | None = None
    """Two corners, outside which `in_window` is not shown."""
    in_window: Sequence[Item] = ()


def squeezed(x: float, y: float, words: str, size: float, width: float) -> Text:
    """Fit text within a width: by making it smaller, down to about half of `size`, and then by cutting it short."""
    while text_width(words) * size / 2 > width and len(words) > 4:
        words = words[:-4] + "..."
    return text(x, y, words, min(size, width / max(text_width(words), 1)))
