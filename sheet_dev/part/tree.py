"""The shape of a piece: flat panels, each hung on its parent by one bend.

    +---+                          Panel 0 is the root. A panel's bend has the panel's own index, so the root's
    | 3 |                          row of `Hinges` is empty.
    +-3-+-----+-----+
    | 0 1  1  2  2  |              0 -- 1 -- 2          A lofted wall is a chain of panels. Its flanges and
    +---+-----+--4--+              |         |          laps branch from that chain.
              |  4  |              3         4
              +-----+

Everything is held in arrays, because a rolled wall has hundreds of panels and must follow a drag.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..geometry.plane import left_of
from ..geometry.space import Bools, Floats, Ints, dot, unit
from .bend_allowance import bend_allowance

Move = Callable[[Floats], Floats]
"""Takes (..., 2) points of a blank to new places. It may turn, shift, mirror and scale them, but not stretch them."""


class PanelKind(IntEnum):
    """What a panel is for. These numbers are stored in .blend files."""

    WALL = 0
    FLANGE = 1
    """A collar or an edge flange."""
    ALLOWANCE = 2
    """A lap, a leg of a lock, or metal for trimming."""


class HingeKind(IntEnum):
    """How a panel turns from its parent. These numbers are stored in .blend files."""

    ROLL = 0
    """One fine step of a roll, or no turn at all. It takes up no width."""
    BEND = 1
    """On a brake or a folder, round an inside radius."""


@dataclass(frozen=True, eq=False)
class Panels:
    """Polygons that tile the blank, before its holes and notches are cut."""

    points: Floats
    """(k, 2), on the blank."""
    formed: Floats
    """(k, 3): where the design puts each point, on the middle of the sheet and with sharp corners.

    Points of added metal have NaN, since they lie wherever their folds take them.
    """
    corners: Ints
    """The points round each panel in turn, anticlockwise from outside the part.

    The side from a panel's last corner to its first lies along its bend. A panel that a seam has used up has only
    those two corners. A modelled panel with a window, or in several parts, goes to each and comes back the same way.
    """
    starts: Ints
    """(panels + 1,): where each panel begins in `corners`."""
    kinds: Ints
    """(panels,): each one's `PanelKind`."""
    faces: Ints
    """(panels,): the face of the designed surface that each comes from, or -1. A seam may divide one face."""

    def __len__(self) -> int:
        return len(self.kinds)

    @cached_property
    def loops(self) -> list[list[int]]:
        """The corners of each panel."""
        corners = self.corners.tolist()
        return [corners[start:end] for start, end in itertools.pairwise(self.starts.tolist())]

    @cached_property
    def owners(self) -> Ints:
        """The panel of each of `corners`."""
        return np.arange(len(self)).repeat(self.starts[1:] - self.starts[:-1])

    @cached_property
    def bend_sides(self) -> Ints:
        """(panels, 2): the points at which each panel's side along its bend begins and ends."""
        return self.corners[np.array([self.starts[:-1], self.starts[1:] - 1]).T]


@dataclass(frozen=True, eq=False)
class Hinges:
    """A row for each panel: the bend by which it hangs on its parent."""

    parents: Ints
    """Always an earlier panel. The root has -1."""
    lines: Floats
    """(panels, 2, 2): the middle of each bend. While the inside is up, its panel lies on its left."""
    angles: Floats
    """Radians, positive toward the inside of the part."""
    radii: Floats
    """Inside."""
    k_factors: Floats
    kinds: Ints
    """Each one's `HingeKind`."""


@dataclass(frozen=True, eq=False)
class Anchor:
    """Three points that place the root panel on the part."""

    flat: Floats
    """(3, 2), anticlockwise from inside the part."""
    formed: Floats
    """(3, 3), on the middle of the sheet."""


@dataclass(frozen=True, eq=False)
class PanelTree:
    """All that it takes to fold a blank into its place on the part."""

    panels: Panels
    hinges: Hinges
    anchor: Anchor
    thickness: float
    is_relieved: bool = False
    """Whether each hinge's line is as long as all the metal in its bend, as on a modelled part. Metal past its ends
    then stays flat, and `Panels.formed` follows the bends, since a hem or a large radius has no sharp corner."""

    @cached_property
    def inside_up(self) -> bool:
        """Whether the blank lies with the inside of the part toward the viewer."""
        (ax, ay), (bx, by), (cx, cy) = self.anchor.flat.tolist()
        return bool((bx - ax) * (cy - ay) > (by - ay) * (cx - ax))

    @cached_property
    def onward(self) -> Floats:
        """(panels, 2): the direction on the blank, square to each bend, from the parent into the panel."""
        left = left_of(unit(self.hinges.lines[:, 1] - self.hinges.lines[:, 0]))
        return left if self.inside_up else -left

    @cached_property
    def bend_allowances(self) -> Floats:
        """(panels,): the flat width that each bend takes up."""
        hinges = self.hinges
        widths = bend_allowance(hinges.angles, hinges.radii, hinges.k_factors, self.thickness)
        return np.where(hinges.kinds == HingeKind.BEND, widths, 0.0)

    def distances_past(self, bends: Ints, points: Floats) -> Floats:
        """Return how far each of the (n, 2) points lies past the line of its entry in `bends`."""
        return dot(points - self.hinges.lines[bends, 0], self.onward[bends])

    def group_panels(self, begins_group: Bools) -> Ints:
        """Return the first panel of each panel's group, where the root and the flagged panels each begin one."""
        heads = np.where(begins_group, np.arange(len(self.panels)), self.hinges.parents.clip(0))
        while not np.array_equal(further := heads[heads], heads):
            heads = further
        return heads

    def moved(self, move: Move) -> "PanelTree":
        """Return the tree with its blank somewhere else. Its place on the part stays."""
        panels, hinges = self.panels, self.hinges
        return PanelTree(
            Panels(move(panels.points), panels.formed, panels.corners, panels.starts, panels.kinds, panels.faces),
            Hinges(hinges.parents, move(hinges.lines), hinges.angles, hinges.radii, hinges.k_factors, hinges.kinds),
            Anchor(move(self.anchor.flat), self.anchor.formed),
            self.thickness,
            self.is_relieved,
        )


def chain_panels(points: Floats, formed: Floats, rungs: Ints, faces: Ints) -> Panels:
    """Make the wall panels that lie between two rows of consecutive points, like the spaces of a ladder.

    Each of the (panels + 1, 2) rungs joins a point of the first row to one of the second.
    """
    # A panel goes out along the first row, and comes back along the second. Each way is a run of consecutive points.
    firsts = np.concatenate([rungs[:-1, :1], rungs[1:, 1:]], axis=1).ravel()
    counts = (rungs[1:] - rungs[:-1] + 1).ravel()
    ends, run = counts.cumsum(), np.arange(len(counts)).repeat(counts)
    steps = np.arange(len(run)) - (ends - counts)[run]
    corners = firsts[run] + np.where(run % 2, -steps, steps)
    return Panels(
        points, formed, corners, np.concatenate([[0], ends[1::2]]), np.full(len(faces), PanelKind.WALL), faces
    )
