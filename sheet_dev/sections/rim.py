"""A rim: a section after faceting, as the polygon that the connector joins."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.space import Floats, area_vector, cross, norm, predecessors, principal_axes, size_of, successors, unit
from ..geometry.tolerances import PLANAR


@dataclass(frozen=True, eq=False)
class Rim:
    points: Floats
    """(k, 3), with no doubled or collinear point."""
    closed: bool
    lengths: Floats
    """(edges,): the length of true outline that each edge stands for."""
    tangents: Floats
    """(edges, 2, 3): the true outline's direction at each edge's start and end."""
    gap: float
    """The largest distance between an edge and the true outline."""
    noise: float
    """How far the points are known to have been rounded, with a margin. 0 for exact ones."""
    reach: float
    """Distances up to this are no distance: the noise, or a tiny share of the size if that is more."""
    name: str
    tips: tuple[bool, bool] = (False, False)
    """Whether an open rail goes on, at its start and its end, to meet the other rail's end."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_point(self) -> bool:
        return len(self.points) == 1

    @property
    def center(self) -> Floats:
        return self.points.mean(axis=0)

    @property
    def edges(self) -> Floats:
        """(edges, 3): from each point to the next."""
        return (successors(self.points) - self.points)[: len(self.lengths)]

    @property
    def chords(self) -> Floats:
        return norm(self.edges)

    @cached_property
    def is_flat(self) -> bool:
        off_plane = (self.points - self.center) @ principal_axes(self.points)[2]
        return bool(np.abs(off_plane).max() <= max(PLANAR * size_of(self.points), self.reach))

    @property
    def is_hollow(self) -> bool:
        """Whether it is a flat loop with a concave corner."""
        before, after = predecessors(self.edges), self.edges
        turns = cross(before, after) @ unit(area_vector(self.points))
        return self.closed and self.is_flat and bool((turns < -2 * self.reach * norm(before + after)).any())

    def reversed(self) -> "Rim":
        """The other way round. A closed rim keeps its first point."""
        points = np.roll(self.points[::-1], int(self.closed), axis=0)
        tangents = -self.tangents[::-1, ::-1]
        return replace(self, points=points, lengths=self.lengths[::-1], tangents=tangents, tips=self.tips[::-1])

    def starting_at(self, index: int) -> "Rim":
        points, lengths, tangents = (np.roll(a, -index, axis=0) for a in (self.points, self.lengths, self.tangents))
        return replace(self, points=points, lengths=lengths, tangents=tangents)
