"""Paper sizes, in mm and landscape."""

from ..errors import SheetDevError
from .option import Option

PAPERS = {
    "A4": (297.0, 210.0),
    "A3": (420.0, 297.0),
    "Letter": (279.4, 215.9),
    "A2": (594.0, 420.0),
    "A1": (841.0, 594.0),
    "A0": (1189.0, 841.0),
    "Legal": (355.6, 215.9),
    "Tabloid": (431.8, 279.4),
    "ANSI-C": (558.8, 431.8),
    "ANSI-D": (863.6, 558.8),
    "ANSI-E": (1117.6, 863.6),
    "ARCH-C": (609.6, 457.2),
    "ARCH-D": (914.4, 609.6),
    "ARCH-E": (1219.2, 914.4),
}
_SMALLEST, _LONGEST = (270.0, 200.0), 5080.0
"""A drawing needs the first, and PDF readers take no page over 200 in."""
_SIZE = Option("paper", None, "output", "length", "", counts=range(2, 3), form="WxH")


def parse_paper(given: object, mm_per_unit: float) -> tuple[float, float]:
    """Return the longer and the shorter side, in mm, of a size such as "36x80in". One that is no use is refused."""
    short, long = sorted(_SIZE.parse(given, mm_per_unit))
    if long < _SMALLEST[0] or short < _SMALLEST[1] or long > _LONGEST:
        raise SheetDevError(
            lambda voice: f"The paper{voice.aside('paper')} cannot be {given!r}. "
            f"Give at least {_SMALLEST[0]:g}x{_SMALLEST[1]:g}mm, and at most {_LONGEST:g} mm a side.",
            option="paper",
        )
    return long, short
