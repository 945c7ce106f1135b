"""All that is done to one wall besides laying it flat, and the names of a blank's four sides.

                second rim
         +<-------------------+
last cut |     <- strip       ^ first cut        Seen with the inside up. The sides are numbered
         v                    |                  anticlockwise, from the first cut.
         +------------------->+
                first rim
"""

from dataclasses import dataclass

from ..features.edge_flanges import EdgeFlange
from ..part.edges import Allowance, EdgeKind
from .cuts.holes import Hole
from .cuts.trims import Trim

FIRST_CUT, SECOND_RIM, LAST_CUT, FIRST_RIM = range(4)
RIM_SIDES = FIRST_RIM, SECOND_RIM
CUT_SIDES = FIRST_CUT, LAST_CUT

Pair = tuple[Allowance, Allowance]
BARE = (Allowance(), Allowance())


@dataclass(frozen=True, eq=False)
class FlangedSide:
    """A rim of a wall, or an end of an open one, that lies on an opening with a collar or a flange."""

    side: int
    opening: EdgeFlange
    turns: tuple[float, float] = (0.0, 0.0)
    """For an end: the angles through which the opening turns at the first rim and at the second."""

    @property
    def option(self) -> str:
        return self.opening.option


@dataclass(frozen=True, eq=False)
class WallFeatures:
    seams: Pair = BARE
    """At the first and the last cut of each piece."""
    rims: Pair = BARE
    ends: Pair | None = None
    """In place of `seams`, at the two ends of a duct's side, which lie on its openings."""
    corners: tuple[float, float] | None = None
    """The angle to the next wall at each rim, where a joint of the duct's sides lies along it."""
    trims: tuple[Trim, ...] = ()
    flanges: tuple[FlangedSide, ...] = ()
    holes: tuple[Hole, ...] = ()
    rim_kind: EdgeKind = "opening"
    """What its rims are, unless they turn out to be joined to another wall."""

    def at_cuts(self, start: float, end: float, count: int) -> Pair:
        """Return the allowances at the two cuts of the piece between these places, on a strip of `count` faces."""
        ends = self.ends or self.seams
        return (ends if start == 0 else self.seams)[0], (ends if end == count else self.seams)[1]
