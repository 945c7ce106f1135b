"""The objectives: what makes one surface better than another.

The dynamic programme can minimize any sum in which a face's cost depends only on the last few faces before it. An
objective gives that cost as `Costs`, for every ruling of the lattice at once.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..geometry.space import Bools, Floats, frame_about, norm, predecessors, successors
from ..geometry.tolerances import FOLDED_BACK
from ..sections.checks import in_one_plane
from ..sections.rim import Rim
from .lattice import FIRST, SECOND, STEPS, Lattice, move_to_end
from .surface import Surface

_HALF_TURN_EXCESS = 1e-6
"""Radians by which rounding may have made half a turn more than pi."""
_LEAST_LARGEST_COST = 1e-9
"""Costs are divided by the largest, so that must not be 0."""


@dataclass(frozen=True)
class Costs:
    """What an objective charges for each step."""

    memory: int
    """How many earlier steps a cost depends on."""
    largest: float
    """No finite cost is above this."""
    of: Callable[..., Floats]
    """From the earlier steps and the next one, the (m, n) cost of taking that one from each ruling. It is infinite
    where the step is forbidden."""


def bending_costs(lattice: Lattice, sense: int = 0, faces: Callable[[int], Bools | bool] = lambda step: True) -> Costs:
    """Return the costs whose sum is that of angle x length over all bends.

    With a `sense` of 1 every bend must be convex, and with -1 concave. `faces` tells where each step may be used.
    """
    is_usable = cache(faces)

    def cost(before: int, after: int) -> Floats:
        bend = lattice.bend(before, after)
        angle = np.abs(bend)
        forbidden = (angle > FOLDED_BACK) | np.logical_not(is_usable(after))
        if sense:
            forbidden |= sense * bend < -lattice.bend_noise(before, after)
        return np.where(forbidden, np.inf, angle * lattice.lengths)

    return Costs(1, math.pi * float(lattice.lengths.max()), cost)


def bending_of(surface: Surface) -> float:
    """Return the sum of angle x length over a surface's bends, in degrees x mm."""
    return math.degrees(np.abs(surface.angles) @ surface.lengths[:-1])


def likeness_costs(lattice: Lattice) -> Costs:
    """Return the costs that join points which lie alike in their outlines. Such a surface seldom crosses itself."""
    spokes = [rim.points - rim.center for rim in (lattice.first, lattice.second)]
    first, second = (spoke / np.sqrt((spoke**2).sum(axis=1).mean()) for spoke in spokes)  # Both at one size.
    apart = norm(first[:, None] - second[None]) ** 2
    return Costs(1, float(apart.max()) + _LEAST_LARGEST_COST, lambda before, after: apart)


class Toyama:
    """Toyama's objective: the length of the bends, and how unevenly the faces turn about the wall's axis.

    A face's heading is the direction of its normal about that axis. Its unevenness is its area, times how far its
    heading lies from the mean of its two neighbors'. So a cost depends on three faces.

    Each term is divided by its mean over all surfaces, and then weighted: the length by `alpha`, and the unevenness
    by `beta`.
    """

    def __init__(self, lattice: Lattice, alpha: float, beta: float) -> None:
        self._lattice = lattice
        self._frame = _frame_along(lattice.first, lattice.second)
        self._areas: list[Floats] = []
        headings = []
        for step in STEPS:
            normals = lattice.area_vectors(step)
            self._areas.append(norm(normals))
            headings.append(self._headings(normals))

        @cache
        def turn(before: int, after: int) -> Floats:
            return _wrap_angles(headings[after] - move_to_end(headings[before], before))

        self._turn = turn
        mean_length, mean_unevenness = self._means()
        self.length_weight = alpha / mean_length
        # In a flat ring no face turns, and the term is nothing but noise.
        faces_turn = mean_unevenness > 0 and not in_one_plane(lattice.first, lattice.second)
        self.smoothness_weight = beta / mean_unevenness if faces_turn else 0.0

    @property
    def costs(self) -> Costs:
        lattice = self._lattice
        lengths = self.length_weight * lattice.lengths * lattice.inner
        largest = float(lengths.max()) + self.smoothness_weight * math.pi * max(areas.max() for areas in self._areas)
        return Costs(2, largest or 1.0, lambda *steps: lengths + self.smoothness_weight * self._unevenness(*steps))

    def value_of(self, surface: Surface) -> float:
        """Return the objective's value for any surface between the same rims."""
        headings = self._headings(surface.area_vectors)
        turns = _wrap_angles(headings - predecessors(headings))
        unevenness = surface.areas * np.abs(turns - successors(turns)) / 2
        lengths = surface.lengths[:-1]
        if not surface.closed:
            lengths, unevenness = lengths[1:], unevenness[1:-1]
        return float(self.length_weight * lengths.sum() + self.smoothness_weight * unevenness.sum())

    def _headings(self, normals: Floats) -> Floats:
        return np.arctan2(normals @ self._frame[1], normals @ self._frame[0])

    def _unevenness(self, before: int, face: int, after: int) -> Floats:
        """Return the unevenness of the middle one of three faces, at the ruling where it ends."""
        inner = self._lattice.inner
        change = np.abs(move_to_end(self._turn(before, face), face) - self._turn(face, after))
        return move_to_end(self._areas[face] * inner, face) * inner * change / 2

    def _means(self) -> tuple[float, float]:
        """Return both terms' exact means over all circuits of triangles, in place of the paper's 500 random ones.

        Every ruling is as likely as any other, so it is enough to know how often a circuit holds each run of three
        steps.
        """
        m, n = self._lattice.shape
        # The fraction of circuits that fan each rim to one point. They use a ruling twice, and do not count.
        fans = (m + n) / math.comb(m + n, m)
        unevenness = 0.0
        for steps in itertools.product((FIRST, SECOND), repeat=3):
            on_first = steps.count(FIRST)
            in_any_circuit = math.perm(m, on_first) * math.perm(n, 3 - on_first) / math.perm(m + n - 1, 2)
            if on_first == 3:
                in_fans = m - 2
            elif on_first == 0:
                in_fans = n - 2
            else:
                in_fans = int(steps[0] != steps[2])  # Once, where one fan gives way to the other.
            unevenness += (in_any_circuit - fans * in_fans) / (1 - fans) * float(self._unevenness(*steps).mean())
        return (m + n) * float(self._lattice.lengths.mean()), unevenness


def _wrap_angles(radians: Floats) -> Floats:
    """Bring angles into (-pi, pi]. Half a turn is always +pi, though rounding may have made it a hair more."""
    return radians - np.ceil((radians - np.pi - _HALF_TURN_EXCESS) / (2 * np.pi)) * (2 * np.pi)


def _frame_along(first: Rim, second: Rim) -> Floats:
    """Return a frame about the line between the rims' centers or, if those coincide, about the rims' normal."""
    axis = second.center - first.center
    if norm(axis) <= max(first.resolution, second.resolution):
        axis = first.area + second.area
    return frame_about(axis)
