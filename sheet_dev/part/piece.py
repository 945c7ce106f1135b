"""A piece: metal that is cut out whole, and then formed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..geometry.plane import clip_line, signed_area
from ..geometry.space import Floats, norm, successors
from .edges import Edge
from .setting_out import SettingOut
from .tree import Move, PanelTree


@dataclass(frozen=True)
class Bend:
    """A numbered line, as the shop is told of it. The tree's hinges also hold every fine step of a roll."""

    number: int
    panel: int | None
    """The panel that it turns. A fold that runs along a roll turns none, since its metal is no rigid panel."""
    angle: float
    """Degrees that the sheet turns through. For a guide, from halfway to the one before to halfway to the next."""
    is_reverse: bool
    """Whether it turns away from the inside of the part."""
    kind: Literal["bend", "guide", "fold"]
    radius: float
    """Inside. For a guide, halfway along it."""
    k: float

    @property
    def is_guide(self) -> bool:
        return self.kind == "guide"


@dataclass(frozen=True, eq=False)
class CurvedTab:
    """An allowance along an edge that curves, flat or formed. It cannot be a rigid panel, so it follows its wall."""

    base: Floats
    """(k, 2), along the edge."""
    polygon: Floats
    """The base's first point, the outer edge, and back along the base."""


@dataclass(frozen=True, eq=False)
class MatchMark:
    tick: Floats
    """(2, 2): from the edge into the metal."""
    mate_piece: int
    """The number of the piece that has the same tick."""


@dataclass(frozen=True, eq=False)
class Piece:
    """All lengths are in mm, and all flat points lie where the piece is in its pattern."""

    number: int
    """From 1, within the part."""
    wall: int
    """The number of its wall, from 1."""
    tree: PanelTree
    edges: tuple[Edge, ...]
    outline: Floats
    """(k, 2), anticlockwise: the cut round the blank, with every tab and notch."""
    holes: tuple[Floats, ...]
    """Clockwise."""
    bends: tuple[Bend, ...]
    """The wall's bends and guides in order, and then the folds of its tabs."""
    bend_lines: Floats
    """(bends, 2, 2), as they are drawn: they end on the outline, or on each other where they converge."""
    setting_out: SettingOut | None
    """None for a piece of a modelled part, which is no strip between two rims."""
    marks: tuple[Floats, ...] = ()
    """Paths to scribe: the base of each tab that has no fold there, and the border of what is embossed later."""
    curved_tabs: tuple[CurvedTab, ...] = ()
    cutouts: tuple[Floats, ...] = ()
    """What was taken out of the panels and tabs, as anticlockwise loops while the inside is up."""
    matches: tuple[MatchMark, ...] = ()
    role: str = "wall"
    """A wall, a collar, a flange ring, or a paper template."""
    is_smooth: bool = False
    """Whether it is rolled, so that its panels follow curves in steps too fine to see."""
    is_trimmed: bool = False
    """Whether it ends on a plane or on another wall."""
    stacks: bool = False
    """Whether the pattern lays it close against the piece before, as it does an elbow's gores."""

    @property
    def inside_up(self) -> bool:
        return self.tree.inside_up

    @property
    def is_modelled(self) -> bool:
        """Whether it was flattened from a mesh, so that its panels may have any shape."""
        return self.setting_out is None

    @property
    def has_curves(self) -> bool:
        """Whether its cuts follow curves in fine steps, which files write as arcs."""
        return self.is_smooth or self.is_trimmed or self.is_modelled or bool(self.cutouts)

    @property
    def lines(self) -> list[tuple[Bend, Floats]]:
        """Each bend, guide and fold with its drawn line."""
        return list(zip(self.bends, self.bend_lines, strict=True))

    @cached_property
    def wall_bends(self) -> list[Bend]:
        """The bends and guides, without the folds that follow them."""
        return [bend for bend in self.bends if bend.kind != "fold"]

    @property
    def wall_corners(self) -> tuple[Floats, Floats]:
        """The corners of the wall's panels: (k, 2) on the blank, and (k, 3) on the part."""
        panels = self.tree.panels
        is_of_wall = ~np.isnan(panels.formed[:, 0])
        return panels.points[is_of_wall], panels.formed[is_of_wall]

    @cached_property
    def straight_seams(self) -> list[Edge]:
        return [edge for edge in self.edges if edge.kind == "seam" and edge.is_straight]

    @cached_property
    def corner(self) -> Floats:
        """The lower left corner of the rectangle round the blank."""
        return self.outline.min(axis=0)

    @cached_property
    def size(self) -> Floats:
        return np.ptp(self.outline, axis=0)

    @cached_property
    def area(self) -> float:
        return signed_area(self.outline) - sum(abs(signed_area(hole)) for hole in self.holes)

    @cached_property
    def cut_length(self) -> float:
        return sum(float(norm(successors(loop) - loop).sum()) for loop in (self.outline, *self.holes))

    def direction(self, bend: Bend) -> str:
        """Tell whether a bend goes "up", which is toward the viewer, or "down"."""
        return "up" if bend.is_reverse != self.inside_up else "down"

    def on_metal(self, line: Floats) -> Floats:
        """Return the (n, 2, 2) stretches of a line that cross no hole or notch."""
        return clip_line(line, [self.outline, *self.holes]) if self.cutouts or self.is_modelled else line[None]

    def moved(self, move: Move) -> "Piece":
        """Return the piece with its blank somewhere else. To mirror it, use `turned_over`."""
        return replace(
            self,
            tree=self.tree.moved(move),
            edges=tuple(edge.moved(move) for edge in self.edges),
            outline=move(self.outline),
            holes=tuple(map(move, self.holes)),
            bend_lines=move(self.bend_lines),
            setting_out=self.setting_out and self.setting_out.moved(move),
            marks=tuple(map(move, self.marks)),
            curved_tabs=tuple(CurvedTab(move(tab.base), move(tab.polygon)) for tab in self.curved_tabs),
            cutouts=tuple(map(move, self.cutouts)),
            matches=tuple(MatchMark(move(match.tick), match.mate_piece) for match in self.matches),
        )

    def placed(self, corner: Floats) -> "Piece":
        """Return the piece with the lower left corner of its rectangle here."""
        present = self.corner
        return self.moved(lambda points: points - present + corner)

    def turned_over(self) -> "Piece":
        """Return the piece with its other face up."""
        mirrored = self.moved(lambda points: points * (-1, 1))
        return replace(mirrored, outline=mirrored.outline[::-1], holes=tuple(hole[::-1] for hole in mirrored.holes))
