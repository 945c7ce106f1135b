"""Metal that is added along an edge of a blank, and how it folds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..geometry.plane import left_of
from ..geometry.space import Floats, unit
from ..loft.bends import corner_bend
from ..options.settings import Material

NO_FOLD = 2e-3
"""Radians. A tab that turns less only goes on from its wall."""


@dataclass(frozen=True)
class Crease:
    at: float
    """From the tab's base to the fold line."""
    angle: float
    """Radians, toward the inside of the part."""
    radius: float
    k: float
    zone: float
    """The flat width that curls."""
    slack: float
    """From the neutral line to the middle of the sheet, away from the fold's center."""


@dataclass(frozen=True, eq=False)
class Tab:
    base: Floats
    """(k, 2), along the edge of the wall, which lies on its left while the inside is up."""
    polygon: Floats
    """Where it follows several panels: the base's first point, the outer edge, and back along the base."""
    panel: int | None = None
    """The one panel that it hangs on, if its base is a straight edge of that."""
    creases: tuple[Crease, ...] = ()
    is_lip: bool = False
    """Whether it is a collar or a flange."""

    @property
    def is_rigid(self) -> bool:
        """Whether it moves with one panel. Any other follows the bends along its base."""
        return self.panel is not None and (self.is_lip or bool(self.creases))

    def outward(self, hand: float) -> Floats:
        """From a straight base. `hand` is 1 while the inside is up, else -1."""
        return -hand * left_of(unit(self.base[-1] - self.base[0]))

    def moved(self, move: Callable[[Floats], Floats]) -> "Tab":
        return replace(self, base=move(self.base), polygon=move(self.polygon))


def creased(at: float, angle: float, material: Material) -> tuple[tuple[Crease, ...], float]:
    """By the rule for thickness: the fold, if there is one, of a sharp corner at this distance; and its gain."""
    if abs(angle) < NO_FOLD:
        return (), 0.0
    k, zone, setback = corner_bend(angle, material)
    gain = zone - 2 * setback
    return (Crease(at + gain / 2, angle, material.inside_radius, k, zone, (0.5 - k) * material.thickness),), gain
