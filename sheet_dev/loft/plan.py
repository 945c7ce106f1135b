"""A plan: the walls that a fitting is made of, each between two sections, and how they cut each other."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..features.edge_flanges import EdgeFlange
from ..geometry.space import Floats
from ..part.measures import Measure
from ..sections.section import Section
from .cuts.formed_surface import FormedSurface
from .cuts.holes import HoleCut
from .cuts.trims import Trim
from .seams import Seam

Cut = tuple[int, Trim | HoleCut]
"""With the number of the wall that it cuts."""
Cutter = Callable[[Callable[[int], FormedSurface]], Iterable[Cut]]
"""From the skin of any wall, by its number, to cuts."""


@dataclass(frozen=True)
class Side:
    """Of a duct whose sides are separate pieces, joined along their rims. They meet on the inside of the sheet."""

    is_last: tuple[bool, bool]
    """Which edge of the joint each rim is."""
    corners: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Wall:
    first: Section
    second: Section
    name: str = ""
    role: str = "wall"
    seam: Seam | None = None
    """In place of the default one."""
    outside: tuple[Floats, Floats] | None = None
    """A point, and the way that the outside faces there; where the wall's own shape does not tell."""
    side: Side | None = None
    nests: bool = False


@dataclass(frozen=True, eq=False)
class Opening:
    section: Section
    end: int
    """0 for a first opening, 1 for a last one."""
    behind: Floats
    """A point on the side where its wall is."""
    asked: Section | None = None
    """Where the section is not the one that was given, but its inside."""


@dataclass(frozen=True, eq=False)
class Plan:
    walls: tuple[Wall, ...]
    openings: tuple[Opening, ...]
    cutters: tuple[Cutter, ...] = ()
    lips: tuple[EdgeFlange, ...] = ()
    is_fitting: bool = False
    """Whether smooth sections are rolled even with no thickness."""
    needs_exact_rims: bool = False
    notes: tuple[str, ...] = ()
    measures: tuple[Measure, ...] = ()
    """A fitting's own sizes."""

    @property
    def chains(self) -> list[list[Wall]]:
        """Walls that end on each other's sections must agree on their facets."""
        chains: list[list[Wall]] = []
        for before, wall in zip((None, *self.walls), self.walls, strict=False):
            if before and before.second is wall.first and wall.role == before.role == "wall" and not wall.side:
                chains[-1].append(wall)
            else:
                chains.append([wall])
        return chains

    def with_section(self, old: Section, new: Section) -> "Plan":
        def own(section: Section) -> Section:
            return new if section is old else section

        walls = tuple(replace(wall, first=own(wall.first), second=own(wall.second)) for wall in self.walls)
        return replace(self, walls=walls, openings=tuple(replace(o, section=own(o.section)) for o in self.openings))

    def rims_on(self, opening: Opening) -> list[tuple[int, int]]:
        """The walls that end on it, each with its side there."""
        return [
            (number, side)
            for number, wall in enumerate(self.walls)
            for side, section in enumerate((wall.first, wall.second))
            if section is opening.section and wall.role == "wall"
        ]


def chain_plan(sections: Sequence[Section]) -> Plan:
    walls = tuple(Wall(first, second) for first, second in itertools.pairwise(sections))
    ends = ((sections[0], sections[1]), (sections[-1], sections[-2]))
    return Plan(walls, tuple(Opening(own, end, other.trace.mean(axis=0)) for end, (own, other) in enumerate(ends)))
