"""The layers of a pattern and their colors, the same in every file and in Blender.

The colors are Okabe and Ito's, which people with any common color blindness can tell apart.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layer:
    """A kind of line. `color` is hexadecimal RGB, and `dxf_color` the nearest in AutoCAD's index."""

    name: str
    color: str
    dxf_color: int
    dashes: tuple[float, ...] = ()
    """Lengths of dash and gap in turn, in mm."""

    @property
    def rgb(self) -> tuple[float, float, float]:
        """The color's channels, from 0 to 1."""
        red, green, blue = bytes.fromhex(self.color[1:])
        return red / 255, green / 255, blue / 255


CUT = Layer("cut", "#000000", 7)
BEND_UP = Layer("bend-up", "#0072b2", 5, (6, 2))
BEND_DOWN = Layer("bend-down", "#d55e00", 1, (6, 2, 1, 2))
GUIDE = Layer("guide", "#cc79a7", 6, (1, 2))
SEAM = Layer("mark", "#009e73", 3, (2, 2))
TEXT = Layer("text", "#444444", 8)
PAPER = Layer("paper", "#ffffff", 7)
"""Blanks out what lies under a label, in print only."""
FAINT = Layer("faint", "#aaaaaa", 8)
"""In print only."""
SHEET = Layer("sheet", "#999999", 9)
LAYERS = (CUT, BEND_UP, BEND_DOWN, GUIDE, SEAM, TEXT, SHEET)
BENDS = {"up": BEND_UP, "down": BEND_DOWN}
