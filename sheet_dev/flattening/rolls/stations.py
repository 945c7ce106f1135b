"""Choose the rulings at which a run is divided into facets, and those of them that are drawn as guides."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.regions import count_through
from ...geometry.space import ODD_DIRECTION, Floats
from ...geometry.tolerances import MAX_ROLLED_FACETS, ROLLED_SAG
from .borders import Border
from .development import Development

_WIDEST_STEP = math.radians(5)
"""However small a roll is, no facet stands for more of it."""
_LONG_EDGE = 1.0
"""mm. A border that follows a ruling so far gets a station, so that no sliver is left beside it."""
_NEAR_ENOUGH = 0.1
"""A guide moves on to another station that is within this fraction of the space between guides."""
_SAME_LENGTH = 0.01
"""mm. Rulings whose lengths differ by less tie for the shortest."""


@dataclass(frozen=True, eq=False)
class Stations:
    """Rulings in order. Those of a closed run end with the first again, one lap on."""

    steps: Floats
    guides: Floats
    """The radians of roll that each stands for as a guide, or 0."""
    is_closed: bool

    @property
    def count(self) -> int:
        """The number of strips between them."""
        return len(self.steps) - 1

    def number_of(self, steps: Floats) -> Floats:
        """Return steps as numbers of stations, with fractions. They count on round a closed run."""
        period = self.steps[-1] - self.steps[0]
        laps = np.floor((steps - self.steps[0]) / period) * self.is_closed
        return np.asarray(np.interp(steps - laps * period, self.steps, np.arange(self.count + 1)) + laps * self.count)

    def step_of(self, numbers: Floats) -> Floats:
        laps = np.floor(numbers / self.count) * self.is_closed
        within = np.interp(numbers - laps * self.count, np.arange(self.count + 1), self.steps)
        return np.asarray(within + laps * (self.steps[-1] - self.steps[0]))


def choose_stations(development: Development, borders: list[Border], seams: Floats, segments: int) -> Stations:
    """Divide a run at its seams, along its straight edges, at even guides, and finely between all of those."""
    run = development.run
    first = 0.0 if not run.is_closed else seams.min() if len(seams) else _find_shortest_ruling(development, borders)
    fixed = _list_fixed_steps(development, borders, seams, first)
    sweeps, total = development.count_up(development.sweeps, fixed), development.sweeps[-1]
    count = max(round(total * segments / math.tau), 2)
    even = sweeps[0] + total * np.arange(count + 1) / count
    nearest = np.interp(even, sweeps, np.arange(len(fixed))).round().astype(int)
    is_near = np.abs(sweeps[nearest] - even) <= _NEAR_ENOUGH * total / count
    guides = np.where(is_near, fixed[nearest], development.step_at(development.sweeps, even))
    steps = _divide_finely(development, np.union1d(fixed, guides))

    turns = np.diff(development.count_up(development.turns, guides))
    angles = np.zeros(len(steps))
    angles[np.searchsorted(steps, guides)] = (np.append(turns[-1], turns) + np.append(turns, turns[0])) / 2
    return Stations(steps, angles, run.is_closed)


def _find_shortest_ruling(development: Development, borders: list[Border]) -> float:
    """Return the step at which a tube is shortest from rim to rim, since that is where its seam will be."""
    period, rims = development.run.period, [border for border in borders if border.lap]
    if not rims:
        return 0.0
    steps = np.concatenate([rim.steps[rim.vertices >= 0] for rim in rims]) % period
    lengths = np.sum([np.interp(steps, rim.steps, rim.heights, period=period) * -np.sign(rim.lap) for rim in rims], 0)
    steps = steps[lengths <= lengths.min() + _SAME_LENGTH]
    return float(steps[np.argmin(development.look_up(development.bases, steps) @ ODD_DIRECTION)])


def _list_fixed_steps(development: Development, borders: list[Border], seams: Floats, first: float) -> Floats:
    """Return the steps that must be stations, from the first to the last."""
    period, tolerance = development.run.period, development.run.step_tolerance
    found = [seams]
    for border in borders:
        rises = np.abs(np.roll(border.heights, -1) - border.heights)
        found.append(border.steps[(np.abs(border.next_steps - border.steps) <= tolerance) & (rises > _LONG_EDGE)])
    steps = np.sort((np.concatenate(found) - first) % period)
    steps = steps[(np.diff(steps, prepend=0) > 2 * tolerance) & (steps < period - 2 * tolerance)]
    return first + np.concatenate([[0], steps, [period]])


def _divide_finely(development: Development, steps: Floats) -> Floats:
    needed = development.chords / math.sqrt(ROLLED_SAG)
    needed = np.append(0, np.maximum(np.diff(needed), np.diff(development.sweeps) / _WIDEST_STEP).cumsum())
    needed *= min(1, MAX_ROLLED_FACETS / needed[-1])
    totals = development.count_up(needed, steps)
    counts = np.maximum(np.ceil(np.diff(totals) - 0.01), 1).astype(int)
    spaces, nth = count_through(counts)
    between = development.step_at(needed, totals[spaces] + nth * (np.diff(totals) / counts)[spaces])
    return np.append(np.where(nth == 0, steps[spaces], between), steps[-1])
