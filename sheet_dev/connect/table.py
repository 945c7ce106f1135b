"""An objective as a table of whole numbers, so that sums and ties are exact.

The numbers lie on a ladder, each rung far enough above the last that no sum of the lower can be taken for the higher:

    forbidden    a face that cannot be; a whole sweep of these still fits in an int64
    pin reward   taken off for each pin that a circuit holds; more than any circuit costs
    ceiling      the most that a face can cost once mending has raised it
    largest      the most that a face costs to begin with
    tie break    a millionth of that, or a little more for rounded points
"""

import itertools

import numpy as np

from .. import progress
from ..geometry.space import Ints
from .lattice import STEPS, Lattice
from .objectives import Costs

_RAISE_LIMIT = 16
"""A raised cost is at most this many times the largest plain one."""
_TIE_BREAK_OVER_NOISE = 10
_LEAST_TIE_BREAK, _MOST_TIE_BREAK = 1e-6, 1e-4
"""Fractions of the largest cost. A tie break must outweigh the points' noise, and nothing else."""


class CostTable:
    """The cost of every step from every ruling, after every run of earlier steps that the objective remembers."""

    def __init__(self, lattice: Lattice, costs: Costs) -> None:
        m, n = lattice.shape
        self.memory = costs.memory
        self.forbidden = 2**62 // (m + 4 * n + 8)
        """The cost of a face that cannot be. No sweep can overflow on it, and no real circuit nears it."""
        self._ceiling = self.forbidden // (16 * (m + 2 * n) * (1 + len(lattice.pins)))
        self.largest = self._ceiling // _RAISE_LIMIT
        self.costs = np.full((m, *[len(STEPS)] * (costs.memory + 1), n), self.forbidden, np.int64)
        """Indexed by [row, earlier steps..., next step, column]."""
        self.start_prices: Ints | int = 0
        """Left by the solver. They still nearly fit after a few costs are raised, which saves sweeps."""

        self._fill(lattice, costs)
        for i, j in lattice.pins:
            self.costs[i, ..., j] -= self._ceiling * (m + n)  # So the best circuit holds as many pins as any can.

    def raise_cost(self, faces: Ints, fraction: float) -> None:
        """Add a fraction of the largest cost to (k, 3) faces, each given by its row, column and step."""
        rows, columns, steps = faces.T
        costs = self.costs[rows, ..., steps, columns]
        raised = np.minimum(costs + int(min(fraction, _RAISE_LIMIT) * self.largest), self._ceiling)
        self.costs[rows, ..., steps, columns] = np.maximum(costs, raised)  # A forbidden face stays forbidden.

    def _fill(self, lattice: Lattice, costs: Costs) -> None:
        over_noise = _TIE_BREAK_OVER_NOISE * lattice.noise / lattice.lengths.max()
        tie_break = min(max(over_noise, _LEAST_TIE_BREAK), _MOST_TIE_BREAK) * lattice.tie_costs
        by_steps = self.costs.transpose(*range(1, costs.memory + 2), 0, -1)  # A view: [steps..., row, column].
        occurring = [step for step in STEPS if lattice.allowed[step].any()]
        runs = list(itertools.product(occurring, repeat=costs.memory + 1))
        for done, steps in enumerate(runs):
            progress.report("Pricing faces", done / len(runs))
            values = (costs.of(*steps) / costs.largest + tie_break) * self.largest
            is_usable = lattice.may_follow(*steps[-2:]) & np.isfinite(values)
            by_steps[steps] = np.where(is_usable, np.rint(values), self.forbidden)
