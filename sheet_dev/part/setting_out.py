"""What a shop needs in order to strike out a lofted blank by hand, besides the blank itself."""

import math
from dataclasses import dataclass

from ..geometry.space import Floats, Ints
from .tree import Move


@dataclass(frozen=True)
class Sector:
    """The blank of a right cone, as it is struck with a trammel. Allowances are left out."""

    outer: float
    inner: float
    angle: float
    """Degrees."""

    @property
    def chord(self) -> float:
        """The distance between the ends of the outer arc."""
        return 2 * self.outer * math.sin(math.radians(self.angle) / 2)


@dataclass(frozen=True, eq=False)
class SettingOut:
    """The construction lines of a blank. Drawings call its two long sides A and B.

    B +-----+----+----+-----+
      |     |   /|\\   |     |     `lines` run from A to B. The first and the last are where the blank was
    A +-----+--+-+-+--+-----+     cut from its wall.
    """

    lines: Floats
    """(n, 2, 2): the two ends of the blank, and each border of a facet between them."""
    panels: Ints
    """(n,): the panel that begins at each line."""
    sides: tuple[Floats, Floats]
    """The points along A and along B."""
    girths: Floats
    """(2,): the flat length along each section."""
    ends: Floats
    """(2, 2, 2): the two ends as they are cut, less any root gap but without allowances. A flat ring has none."""
    sector: Sector | None = None

    def moved(self, move: Move) -> "SettingOut":
        """Return the same lines with their blank somewhere else."""
        sides = move(self.sides[0]), move(self.sides[1])
        return SettingOut(move(self.lines), self.panels, sides, self.girths, move(self.ends), self.sector)
