"""All that is done to one wall besides laying it flat."""

from dataclasses import dataclass

from ..features.edge_flanges import EdgeFlange
from ..features.joints import Allowance
from .cuts.holes import Hole
from .cuts.trims import Trim

Pair = tuple[Allowance, Allowance]
_BARE = (Allowance(), Allowance())


@dataclass(frozen=True, eq=False)
class WallFeatures:
    seams: Pair = _BARE
    """At the first and the last edge of each piece."""
    rims: Pair = _BARE
    ends: Pair | None = None
    """In place of `seams`, at the two ends of an open wall."""
    corners: tuple[float, float] = (0.0, 0.0)
    """The angle to the next wall at each rim, where a joint lies along it."""
    trims: tuple[Trim, ...] = ()
    lips: tuple[EdgeFlange, ...] = ()
    holes: tuple[Hole, ...] = ()

    def across(self, start: float, end: float, count: int) -> Pair:
        """At the two cuts of the piece between these places."""
        ends = self.ends or self.seams
        return (ends if start == 0 else self.seams)[0], (ends if end == count else self.seams)[1]
