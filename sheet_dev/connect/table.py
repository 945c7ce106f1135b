"""An objective as a table of whole numbers, so that sums and ties are exact."""

import itertools

import numpy as np

from .. import progress
from ..geometry.space import Ints
from .lattice import STEPS, Lattice
from .objectives import Costs

_RAISE_LIMIT = 16
"""A raised cost is at most this many times the largest plain one."""


class Table:
    def __init__(self, lattice: Lattice, costs: Costs) -> None:
        m, n = lattice.shape
        self.memory = costs.memory
        self.forbidden = 2**62 // (m + 4 * n + 8)
        """The cost of a face that cannot be. No sweep can overflow on it, and no real lap nears it."""
        self._ceiling = self.forbidden // (16 * (m + 2 * n) * (1 + len(lattice.pins)))
        self.largest = self._ceiling // _RAISE_LIMIT
        self.costs = np.full((m, *[3] * (costs.memory + 1), n), self.forbidden, np.int64)
        """[row, earlier steps..., next step, column]"""

        self.start_prices: Ints | int = 0
        """Left by the solver. They still nearly fit after a few costs are raised, which saves sweeps."""

        # Big enough to outweigh the points' noise, and too small to outweigh anything else.
        tie_break = min(max(10 * lattice.noise / lattice.lengths.max(), 1e-6), 1e-4) * lattice.preference
        occurring = [step for step in STEPS if lattice.allowed[step].any()]
        runs = list(itertools.product(occurring, repeat=costs.memory + 1))
        for done, steps in enumerate(runs):
            progress.report("Pricing faces", done / len(runs))
            scaled = (costs.of(*steps) / costs.largest + tie_break) * self.largest
            usable = lattice.possible(*steps[-2:]) & np.isfinite(scaled)
            self.costs.transpose(*range(1, len(steps) + 1), 0, -1)[steps] = np.where(
                usable, np.rint(scaled), self.forbidden
            )
        for i, j in lattice.pins:
            # A reward above the cost of any lap: the best lap holds as many pins as a lap can.
            self.costs[i, ..., j] -= self._ceiling * (m + n)

    def raise_cost(self, faces: Ints, fraction: float) -> None:
        """Add a fraction of the largest cost to each (row, column, step)."""
        rows, columns, steps = faces.T
        costs = self.costs[rows, ..., steps, columns]
        raised = np.minimum(costs + int(min(fraction, _RAISE_LIMIT) * self.largest), self._ceiling)
        self.costs[rows, ..., steps, columns] = np.maximum(costs, raised)
