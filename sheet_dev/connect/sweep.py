r"""The dynamic programme: one pass down the lattice, a row at a time.

A state is the last `memory` steps that were taken. For each ruling and state, a sweep finds the least cost of getting
there. The columns are laid out twice, so that no route has to wrap round:

    column   0       j          n      n + j        2n
    row 0    . . . . S - o . . . . . . . . . . . . .
                         |
             . . . . . . o - o - o . . . . . . . . .
                                   \
             . . . . . . . . . . . . o - o . . . . .
                                         |
    row m    . . . . . . . . . . . . . . E . . . . .

A start S is a column of row 0, and a state whose last step changed rows. Its end E is the same state, m rows and n
columns on. A route from a start to its own end is a circuit. A sweep sets out from all starts at once, so the cheapest
route to an end may come from another start; `solver` deals with that.

Within a row, numpy treats all the columns at once. That is plain for FIRST and QUAD, which come from the row above.
A run of SECOND steps stays in its row, and takes a running minimum.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry.space import Ints
from .lattice import ADVANCE, FIRST, QUAD, SECOND, STEPS
from .table import CostTable

_EVERY = slice(None)
_DOWN_STEPS = slice(FIRST, QUAD + 1)
"""The steps that change rows."""

Start = tuple[int, ...]
"""The steps of a state, and then a column."""


@dataclass(frozen=True)
class Route:
    """A way through the lattice from row 0 to row m."""

    start: Start
    faces: Ints
    """(faces, 3): the row and column that each face leaves, and its step."""


class Sweep:
    """The working arrays for sweeping one table, as often as the solver needs."""

    def __init__(self, table: CostTable) -> None:
        self._table = table
        m, *_, n = table.costs.shape
        self.starts_shape = (*[len(STEPS)] * (table.memory - 1), 2, n)
        """The shape of an array that has an entry for each `Start`."""
        self._values = np.full((m + 1, *[len(STEPS)] * table.memory, 2 * n), table.forbidden, np.int64)
        """Indexed by [row, state..., column]: the least cost of getting there."""

        self._run_state = (SECOND,) * table.memory
        """The state within a long run of SECOND steps."""
        self._run_costs = np.zeros((m, 2 * n), np.int64)
        """The cost of such a run from column 0 to each column."""
        within_run: tuple[slice | int, ...] = (_EVERY, *self._run_state, SECOND)
        np.cumsum(np.tile(table.costs[within_run], 2)[:, :-1], axis=1, out=self._run_costs[:, 1:])
        # A run of n steps along one row would use a ruling twice, so a run looks back over a window only.
        self._window = max(1, n - table.memory)
        block_count = -(-2 * n // self._window)
        self._blocks = np.full((block_count, self._window), np.iinfo(np.int64).max)

    def run(self, start_costs: Ints) -> Ints:
        """Return the least cost of getting to each start's end, from any start at its given cost.

        Both arrays have the shape `starts_shape`.
        """
        costs, values = self._table.costs, self._values
        n = costs.shape[-1]
        values[0] = self._table.forbidden
        values[0, ..., _DOWN_STEPS, :n] = start_costs
        for i, row_costs in enumerate(costs):
            row, below = values[i], values[i + 1]
            doubled = np.concatenate([row_costs, row_costs], axis=-1)
            self._begin_runs(row, doubled[..., SECOND, :])
            self._extend_runs(row[self._run_state], self._run_costs[i])
            down = _forget_oldest_step(row[..., None, :] + doubled[..., _DOWN_STEPS, :])
            below[..., FIRST, :] = down[..., FIRST, :]
            below[..., QUAD, 1:] = down[..., QUAD, :-1]
        return values[-1, ..., _DOWN_STEPS, n:].copy()

    def trace_back(self, end: Start) -> Route:
        """Return the route by which the last sweep got to the end that belongs to this start.

        No choices are stored. Each step back is the one whose cost accounts for the value.
        """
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
        return Route((*state, j), np.array(faces[::-1]))

    def _begin_runs(self, row: Ints, step_costs: Ints) -> None:
        """Fill in a row's states for the first `memory` SECOND steps after a step down."""
        memory = self._table.memory
        for taken in range(memory):
            # From the states (anything..., a step down, `taken` SECOND steps), take one more.
            before: tuple[slice | int, ...] = (*[_EVERY] * (memory - taken - 1), _DOWN_STEPS, *[SECOND] * taken)
            after: tuple[slice | int, ...] = (*before[1:], SECOND)
            row[after][..., 1:] = _forget_oldest_step(row[before] + step_costs[before])[..., :-1]

    def _extend_runs(self, values: Ints, run_costs: Ints) -> None:
        """Let each run of SECOND steps go on, wherever that is cheaper. This changes the (2n,) values in place.

        The value at column j becomes the least of values[k] - run_costs[k] + run_costs[j], over the window of columns
        k that ends at j. Cut into blocks as wide as itself, any window is the tail of one block and the head of the
        next. So two running minima give them all (van Herk):

            blocks   |. . . . .|. . . . .|. . . . .|
            window        [tail|head]
        """
        count, window = len(values), self._window
        values[0] = self._table.forbidden
        np.subtract(values, run_costs, out=self._blocks.reshape(-1)[:count])
        heads = np.minimum.accumulate(self._blocks, axis=1).reshape(-1)[:count]
        tails = np.minimum.accumulate(self._blocks[:, ::-1], axis=1)[:, ::-1].reshape(-1)
        np.minimum(heads[window:], tails[1 : count - window + 1], out=heads[window:])
        np.add(heads, run_costs, out=values)


def _forget_oldest_step(values: Ints) -> Ints:
    """Return the least along the first axis, which holds two or three steps. This is quicker than `min`."""
    least = np.minimum(values[0], values[1])
    return np.minimum(least, values[2], out=least) if len(values) == 3 else least
