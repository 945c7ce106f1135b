"""The dynamic programme: one pass down the lattice, a row at a time.

A state is the last `memory` steps. A lap starts in row 0, just after a step that changed rows, and
ends in the same state m rows and n columns on. Columns are unrolled to 2n so that it never wraps.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.space import Ints
from .lattice import ADVANCE, FIRST, QUAD, SECOND, STEPS
from .table import Table

_ALL: Any = slice(None)
_ROW_STEPS: Any = slice(FIRST, QUAD + 1)

Start = tuple[int, ...]
"""A state and a column."""


@dataclass(frozen=True)
class Path:
    start: Start
    faces: Ints
    """(faces, 3): the row and column that each face leaves, and its step."""


class Sweep:
    def __init__(self, table: Table) -> None:
        self._table = table
        m, *_, n = table.costs.shape
        self._run: Any = (SECOND,) * table.memory
        self._values = np.full((m + 1, *[3] * table.memory, 2 * n), table.forbidden, np.int64)
        self._run_costs = np.zeros((m, 2 * n), np.int64)
        np.cumsum(np.tile(table.costs[(_ALL, *self._run, SECOND)], 2)[:, :-1], axis=1, out=self._run_costs[:, 1:])
        # A run of n steps along one row would use a ruling twice.
        self._window = max(1, n - table.memory)
        self._blocks = np.full((-(-2 * n // self._window), self._window), np.iinfo(np.int64).max)
        self.starts_shape = (*[3] * (table.memory - 1), 2, n)

    def run(self, start_costs: Ints) -> Ints:
        """The cheapest way to each start's end, from any start at its given cost."""
        costs, values = self._table.costs, self._values
        n = costs.shape[-1]
        values[0] = self._table.forbidden
        values[0, ..., _ROW_STEPS, :n] = start_costs
        for i, row_costs in enumerate(costs):
            row, below = values[i], values[i + 1]
            doubled = np.concatenate([row_costs, row_costs], axis=-1)
            self._along_row(row, doubled[..., SECOND, :], self._run_costs[i])
            down = _least_of_first_axis(row[..., None, :] + doubled[..., _ROW_STEPS, :])
            below[..., FIRST, :] = down[..., FIRST, :]
            below[..., QUAD, 1:] = down[..., QUAD, :-1]
        return values[-1, ..., _ROW_STEPS, n:].copy()

    def path_to(self, end: Start) -> Path:
        """Trace the last run back from the end that belongs to a start."""
        cost, value = self._table.costs.item, self._values.item
        i, n = len(self._table.costs), self._table.costs.shape[-1]
        state, j = end[:-1], end[-1] + n
        remaining = value(i, *state, j)
        faces = []
        while i > 0 or state[-1] == SECOND:
            step = state[-1]
            i, j = i - ADVANCE[step][0], j - ADVANCE[step][1]
            # SECOND comes last: inside a run the stored value may belong to a longer run than is allowed.
            for oldest in STEPS:
                earlier = (oldest, *state[:-1])
                paid = cost(i, *earlier, step, j % n)
                if value(i, *earlier, j) + paid == remaining:
                    break
            state, remaining = earlier, remaining - paid
            faces.append((i, j % n, step))
        return Path((*state, j), np.array(faces[::-1]))

    def _along_row(self, row: Ints, step_costs: Ints, run_costs: Ints) -> None:
        """Fill in the states that end with one or more steps along the second rim."""
        memory = self._table.memory
        for trailing in range(memory):
            source: Any = (*[_ALL] * (memory - trailing - 1), _ROW_STEPS, *[SECOND] * trailing)
            row[(*source[1:], SECOND)][..., 1:] = _least_of_first_axis(row[source] + step_costs[source])[..., :-1]
        run = row[self._run]
        run[0] = self._table.forbidden
        # A longer run is a running minimum over a running sum. Blocks limit it to the window (van Herk).
        flat, window = self._blocks.reshape(-1), self._window
        np.subtract(run, run_costs, out=flat[: len(run)])
        ahead = np.minimum.accumulate(self._blocks, axis=1).reshape(-1)[: len(run)]
        behind = np.minimum.accumulate(self._blocks[:, ::-1], axis=1)[:, ::-1].reshape(-1)
        np.minimum(ahead[window:], behind[1 : len(run) - window + 1], out=ahead[window:])
        np.add(ahead, run_costs, out=run)


def _least_of_first_axis(values: Ints) -> Ints:
    least = np.minimum(values[0], values[1])
    return np.minimum(least, values[2], out=least) if len(values) == 3 else least
