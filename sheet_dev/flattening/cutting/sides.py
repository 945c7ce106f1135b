"""The sides of all the facets of a surface in one table, so that they can be measured together.

Throughout this folder a point of the plane is a complex number, x + iy. A rigid move is then `turn * point + shift`,
which plain Python does much faster than it does small matrices.
"""

from itertools import pairwise

import numpy as np

from ...geometry.plane import Points, as_complex
from ...geometry.regions import following_in
from ...geometry.space import Bools, Floats
from ...geometry.tolerances import LEAST_DIVISOR
from ..facets import Surface


def directions_of(vectors: Points) -> Points:
    """Return the vectors at a length of 1. One with no length points along X."""
    lengths = np.abs(vectors)
    return np.where(lengths > 0, vectors / np.maximum(lengths, LEAST_DIVISOR), 1)


class Sides:
    """Each array has a row for each side, facet by facet and loop by loop."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        facets = surface.facets
        loops = [loop for facet in facets for loop in facet.loops]
        sizes = np.array([len(loop) for loop in loops])
        ends = np.cumsum(sizes)
        self.loop_counts = np.array([len(facet.loops) for facet in facets])
        self.bounds = np.append(0, ends[np.cumsum(self.loop_counts) - 1])
        """(facets + 1,): the row at which each facet begins."""
        self.rows = [slice(*pair) for pair in pairwise(self.bounds.tolist())]
        self.facets = np.repeat(np.arange(len(facets)), np.diff(self.bounds))
        self.creases = np.concatenate([creases for facet in facets for creases in facet.creases]).astype(int)
        self.vertices = np.concatenate([loop for facet in facets for loop in facet.vertices]).astype(int)
        self.following = following_in(np.arange(len(loops)).repeat(sizes))
        self.preceding = np.argsort(self.following)
        self.starts = as_complex(np.concatenate(loops))
        self.ends = self.starts[self.following]
        self.directions = directions_of(self.ends - self.starts)
        self.outwards = -1j * self.directions
        self.areas = self.sum_by_facet((self.starts.conj() * self.ends).imag) / 2
        """(facets,)"""
        lengths = np.abs(self.ends - self.starts)
        moments = self.sum_by_facet(lengths * (self.starts + self.ends) / 2)
        self.centers = moments / np.maximum(self.sum_by_facet(lengths), LEAST_DIVISOR)
        """(facets,): the middle of each facet's border."""

    def sum_by_facet(self, values: Floats | Points) -> Floats:
        return np.add.reduceat(values, self.bounds[:-1])

    def most_by_facet(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.bounds[:-1])

    def spread(self, by_crease: Floats | Bools | list[float]) -> Floats:
        """Give each side the value of its crease, and a free side 0."""
        return np.append(by_crease, 0.0)[self.creases]
