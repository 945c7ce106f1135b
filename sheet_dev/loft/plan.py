"""A plan: the walls that a part is made of, each between two sections, and how they cut and join each other."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..features.edge_flanges import EdgeFlange
from ..geometry.space import Floats, mean_of
from ..options.seam_choice import Seam
from ..part.measures import Measure
from ..sections.section import Section
from .cuts.formed_surface import FormedSurface
from .cuts.holes import HoleCut
from .cuts.trims import Trim

Cut = tuple[int, Trim | HoleCut]
"""A cut, after the index of the wall that it is made in."""
Cutter = Callable[[Callable[[int], FormedSurface]], Iterable[Cut]]
"""Works out cuts, given a way to get the formed surface of any wall by its index."""


class WallRim(NamedTuple):
    """The first (0) or the second (1) rim of the wall with this index."""

    wall: int
    rim: int


@dataclass(frozen=True)
class DuctSide:
    """Makes a wall one side of a duct: a cheek or a wrapper.

    Its rims run along the duct, where the sides meet on the inside of the sheet. Its two ends lie on the openings.
    """

    is_last: tuple[bool, bool]
    """Which edge of the joint each rim is."""
    corners: tuple[tuple[float, float], tuple[float, float]]
    """At the first opening and at the last: the radians through which it turns at each rim."""


@dataclass(frozen=True, eq=False)
class Wall:
    first: Section
    second: Section
    name: str = ""
    role: str = "wall"
    """A wall, or the "collar" or "flange" of a curved opening."""
    seam: Seam | None = None
    """In place of the default one."""
    outside: tuple[Floats, Floats] | None = None
    """A point, and the way that the outside faces there; where the wall's own shape does not tell."""
    duct_side: DuctSide | None = None
    stacks: bool = False
    """Whether its blank may lie close against that of the wall before, as an elbow's gores do."""
    stands_on: Section | None = None
    """For a collar or a flange: the section that its first one is a copy of."""


@dataclass(frozen=True, eq=False)
class Opening:
    section: Section
    end: int
    """0 for a first opening, 1 for a last one."""
    behind: Floats
    """A point on the side where its wall is."""
    asked: Section | None = None
    """The section that was ordered, where `section` is the inside of that."""
    flange: EdgeFlange | None = None
    """What is folded from its edges."""


@dataclass(frozen=True, eq=False)
class Plan:
    walls: tuple[Wall, ...]
    openings: tuple[Opening, ...]
    cutters: tuple[Cutter, ...] = ()
    is_fitting: bool = False
    """Whether smooth sections are rolled even with no thickness."""
    needs_exact_rims: bool = False
    notes: tuple[str, ...] = ()
    measures: tuple[Measure, ...] = ()
    """A fitting's own sizes."""

    @property
    def chains(self) -> list[list[Wall]]:
        """The runs of walls that end on each other's sections, and so must agree on their facets."""
        chains: list[list[Wall]] = []
        for before, wall in zip((None, *self.walls), self.walls, strict=False):
            if before and before.second is wall.first and wall.role == before.role == "wall" and not wall.duct_side:
                chains[-1].append(wall)
            else:
                chains.append([wall])
        return chains

    def with_section(self, old: Section, new: Section) -> "Plan":
        """Return the plan with one section exchanged, in every wall and opening that has it."""

        def exchange(section: Section) -> Section:
            return new if section is old else section

        walls = tuple(replace(wall, first=exchange(wall.first), second=exchange(wall.second)) for wall in self.walls)
        openings = tuple(replace(opening, section=exchange(opening.section)) for opening in self.openings)
        return replace(self, walls=walls, openings=openings)

    def rims_on(self, opening: Opening) -> list[WallRim]:
        """Return the rims that end on an opening. The sides of a duct end on it with no rim."""
        return [
            WallRim(index, rim)
            for index, wall in enumerate(self.walls)
            for rim, section in enumerate((wall.first, wall.second))
            if section is opening.section and wall.role == "wall"
        ]

    def find_joined_rims(self) -> Iterator[tuple[list[WallRim], list[WallRim]]]:
        """Yield the rims on the two sides of each section at which walls are joined.

        That is one rim on each side, except that both legs of breeches meet a collar on their base.
        """
        on_section: dict[int, list[WallRim]] = defaultdict(list)
        for index, wall in enumerate(self.walls):
            for rim, section in enumerate((wall.stands_on or wall.first, wall.second)):
                on_section[id(section)].append(WallRim(index, rim))
        openings = {id(opening.section) for opening in self.openings}
        for key, rims in on_section.items():
            if len(rims) > 1 and (key not in openings or self.walls[rims[-1].wall].stands_on):
                yield rims[:-1], rims[-1:]


def chain_plan(sections: Sequence[Section]) -> Plan:
    """Plan a wall from each section to the next."""
    walls = tuple(Wall(first, second) for first, second in itertools.pairwise(sections))
    first = Opening(sections[0], 0, mean_of(sections[1].trace))
    return Plan(walls, (first, Opening(sections[-1], 1, mean_of(sections[-2].trace))))
