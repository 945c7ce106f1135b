"""The cheapest lap over every start: branch and bound, with the sweep as the bound.

Give each start s any price p(s), and sweep from all of them at once. The value v(e) at the end of
start e is at most p(e) plus e's own best lap, so v(e) - p(e) bounds that lap from below. With the last
sweep's values as the next prices, the bounds usually close in two or three sweeps. Where they do not,
the starts are split, and the half with the lower bound is taken first.
"""

import heapq
import itertools

import numpy as np

from .. import progress
from ..geometry.space import Bools, Ints
from .sweep import Path, Sweep
from .table import Table

_SWEEPS_BEFORE_SPLITTING = 3


def cheapest_lap(table: Table) -> Ints | None:
    """The faces of the cheapest lap, as in `Path`, or None if every lap is forbidden."""
    sweep = Sweep(table)
    impossible = table.forbidden // 2
    best_cost, best = impossible, None
    everywhere = np.ones(sweep.starts_shape, bool)
    order = itertools.count()
    queue = [(-impossible, next(order), 0, everywhere, np.zeros(sweep.starts_shape, np.int64) + table.start_prices)]
    while queue and queue[0][0] < best_cost:
        progress.report("Searching", 1 - sum(int(entry[3].sum()) for entry in queue) / everywhere.size)
        _, _, sweeps, alive, prices = heapq.heappop(queue)
        values = sweep.run(np.where(alive, prices, table.forbidden))
        alive = alive & (values < impossible)
        bounds = np.where(alive, values - prices, impossible)
        if lap := _closed_lap(sweep, bounds, best_cost):
            best_cost, best = int(bounds[lap.start]), lap.faces
        prices = np.clip(values - values.min(), 0, table.forbidden // 8)
        if sweeps < _SWEEPS_BEFORE_SPLITTING:
            table.start_prices = prices
        alive &= bounds < best_cost
        if alive.any():
            for part in _halves(alive) if sweeps + 1 >= _SWEEPS_BEFORE_SPLITTING else [alive]:
                heapq.heappush(queue, (int(bounds[part].min()), next(order), sweeps + 1, part, prices))
    return best


def _closed_lap(sweep: Sweep, bounds: Ints, below: int) -> Path | None:
    """A path that ends where it began costs exactly its bound. Paths merge, so follow their starts."""
    end = tuple(int(k) for k in np.unravel_index(np.argmin(bounds), bounds.shape))
    for _ in range(2):
        if bounds[end] >= below:
            break
        path = sweep.path_to(end)
        if path.start == end:
            return path
        end = path.start
    return None


def _halves(alive: Bools) -> list[Bools]:
    by_column = np.moveaxis(alive, -1, 0)
    rank = np.moveaxis(np.cumsum(by_column).reshape(by_column.shape), 0, -1)
    lower = rank <= alive.sum() // 2
    return [half for half in (alive & lower, alive & ~lower) if half.any()]
