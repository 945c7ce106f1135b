"""A thin solid, divided into its two faces and its rim."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.model import ModelFault
from ...geometry.space import Bools, Ints
from ...options.units import length_text
from ..body import Body
from .division import BACK, FRONT, RIM, Rays
from .patches import Patches
from .search import TriangleTree

WIDEST_RIM = 3.0
"""Thicknesses. A wider slope or ledge is a taper or a step, and no treatment of an edge."""


@dataclass(frozen=True, eq=False)
class Wall:
    patches: Patches
    sides: Ints
    """`FRONT`, `BACK` or `RIM`, for each patch."""
    rays: Rays
    thickness: float

    @property
    def body(self) -> Body:
        return self.patches.body

    @property
    def tolerance(self) -> float:
        """mm within which two places are one."""
        return self.body.tolerance

    @cached_property
    def faces(self) -> dict[int, Ints]:
        """The triangles of each face."""
        return {side: self.patches.triangles_of(self.sides == side) for side in (FRONT, BACK)}

    @cached_property
    def trees(self) -> dict[int, TriangleTree]:
        """Each face, ready to be searched. Its triangles are numbered as in `faces`."""
        return {side: TriangleTree(self.body.points[triangles]) for side, triangles in self.faces.items()}

    def joints_within(self, side: int) -> Bools:
        """Say which joints have this face on both sides."""
        return np.asarray((self.sides[self.patches.pairs] == side).all(axis=0))

    def refuse_uneven(self, is_at_fault: Bools) -> ModelFault:
        """Return the refusal of a wall whose thickness differs at these patches, and at any too wide to be rim."""
        is_at_fault = is_at_fault | (self.sides == RIM) & (self.patches.widths > WIDEST_RIM * self.thickness)
        return self.body.fault_at(
            self.patches.triangles_of(is_at_fault),
            lambda voice, place: (
                f"The wall is {length_text(self.thickness, voice.units, 4)} thick in places, but not at {place}. "
                "One sheet has one thickness: remove any step, taper, boss or rib, and if Solidify made the wall, "
                "turn on Even Thickness and put any Bevel before it. If the mesh is a hollow box, read it as a shell"
                f"{voice.aside('read_as', 'shell')}."
            ),
        )
