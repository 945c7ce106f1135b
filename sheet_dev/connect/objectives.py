"""The objectives, each as the cost of a face after the faces before it."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..geometry.space import Bools, Floats, frame_about, norm, predecessors, successors
from ..sections.checks import in_one_plane
from ..sections.rim import Rim
from .lattice import FIRST, SECOND, STEPS, Lattice, arriving, wrapped
from .surface import Surface


@dataclass(frozen=True)
class Costs:
    memory: int
    """How many earlier faces a cost depends on."""
    largest: float
    """No finite cost is above this."""
    of: Callable[..., Floats]
    """From the earlier steps and the next one, the cost at each ruling; infinite where forbidden."""


def least_bending(lattice: Lattice, sense: int = 0, faces: Callable[[int], Bools | bool] = lambda step: True) -> Costs:
    """Sum of angle x length, over the given faces. With a `sense` of 1 or -1, bends must have that sign."""
    usable = cache(faces)

    def cost(before: int, after: int) -> Floats:
        bend = lattice.bend(before, after)
        forbidden = lattice.folds_back(bend) | np.logical_not(usable(after))
        if sense:
            forbidden |= sense * bend < -lattice.bend_noise(before, after)
        return np.where(forbidden, np.inf, np.abs(bend) * lattice.lengths)

    return Costs(1, math.pi * float(lattice.lengths.max()), cost)


def bending_of(surface: Surface) -> float:
    """In degrees x mm."""
    return math.degrees(np.abs(surface.angles) @ surface.lengths[:-1])


def like_with_like(lattice: Lattice) -> Costs:
    """Join points that lie alike in their own outlines. Plain, but slow to cross itself."""
    spokes = [rim.points - rim.center for rim in (lattice.first, lattice.second)]
    first, second = (spoke / np.sqrt((spoke**2).sum(axis=1).mean()) for spoke in spokes)
    apart = norm(first[:, None] - second[None]) ** 2
    return Costs(1, float(apart.max()) + 1e-9, lambda before, after: apart)


class Toyama:
    """Toyama's objective: the length of the bends, and how unevenly the faces turn about the axis."""

    def __init__(self, lattice: Lattice, alpha: float, beta: float) -> None:
        self._lattice = lattice
        self._frame = _frame(lattice.first, lattice.second)
        vectors = (lattice.area_vectors(step) for step in STEPS)
        self._areas, headings = zip(*((norm(v), self._headings(v)) for v in vectors), strict=True)
        self._turn = cache(lambda before, after: wrapped(headings[after] - arriving(headings[before], before)))
        mean_length, mean_unevenness = self._means()
        self.length_weight = alpha / mean_length
        # In a flat ring no face turns, and the term is nothing but noise.
        turns = mean_unevenness > 0 and not in_one_plane(lattice.first, lattice.second)
        self.smoothness_weight = beta / mean_unevenness if turns else 0.0

    @property
    def costs(self) -> Costs:
        lattice = self._lattice
        lengths = self.length_weight * lattice.lengths * lattice.inner
        largest = float(lengths.max()) + self.smoothness_weight * math.pi * max(a.max() for a in self._areas)
        return Costs(2, largest or 1.0, lambda *steps: lengths + self.smoothness_weight * self._unevenness(*steps))

    def value_of(self, surface: Surface) -> float:
        headings = self._headings(surface.area_vectors)
        turns = wrapped(headings - predecessors(headings))
        unevenness = surface.areas * np.abs(turns - successors(turns)) / 2
        lengths = surface.lengths[:-1]
        if not surface.closed:
            lengths, unevenness = lengths[1:], unevenness[1:-1]
        return float(self.length_weight * lengths.sum() + self.smoothness_weight * unevenness.sum())

    def _headings(self, normals: Floats) -> Floats:
        return np.arctan2(normals @ self._frame[1], normals @ self._frame[0])

    def _unevenness(self, before: int, face: int, after: int) -> Floats:
        """Of the middle face, at the ruling where it ends."""
        inner = self._lattice.inner
        change = np.abs(arriving(self._turn(before, face), face) - self._turn(face, after))
        return arriving(self._areas[face] * inner, face) * inner * change / 2

    def _means(self) -> tuple[float, float]:
        """Both terms' exact means over all laps of triangles, in place of the paper's 500 random ones.

        Every ruling is as likely as any other, so only the chance of each run of three steps is needed.
        """
        m, n = self._lattice.shape
        # The fraction of laps that fan each rim to one point. They use a ruling twice, and do not count.
        fans = (m + n) / math.comb(m + n, m)
        unevenness = 0.0
        for steps in itertools.product((FIRST, SECOND), repeat=3):
            firsts = steps.count(FIRST)
            in_any_lap = math.perm(m, firsts) * math.perm(n, 3 - firsts) / math.perm(m + n - 1, 2)
            in_a_fan = {3: m - 2, 0: n - 2}.get(firsts, int(steps[0] != steps[2]))
            unevenness += (in_any_lap - fans * in_a_fan) / (1 - fans) * float(self._unevenness(*steps).mean())
        return (m + n) * float(self._lattice.lengths.mean()), unevenness


def _frame(first: Rim, second: Rim) -> Floats:
    """About the line between the centers or, where there is none, the rims' own normal."""
    axis = second.center - first.center
    if norm(axis) <= max(first.reach, second.reach):
        axis = first.area + second.area
    return frame_about(axis)
