"""A page of a PDF, and what its two forms share."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...geometry.space import Floats
from ..drawing.items import Item, Text, text, text_width

MARGIN = 10.0
"""mm at the edge of the paper that printers may not reach."""


@dataclass(frozen=True)
class Page:
    size: tuple[float, float]
    items: Sequence[Item]
    window: Floats | None = None
    """Two corners, outside which `in_window` is not shown."""
    in_window: Sequence[Item] = ()


def squeezed(x: float, y: float, words: str, size: float, width: float) -> Text:
    """Text made smaller, and at last cut short, to keep within a width."""
    while text_width(words) * size / 2 > width and len(words) > 4:
        words = words[:-4] + "..."
    return text(x, y, words, min(size, width / max(text_width(words), 1)))
