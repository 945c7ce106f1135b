"""The cheapest circuit over every start: branch and bound, with the sweep as the bound.

A circuit must end where it began, so the plain method sweeps once for each start. This one needs only a few sweeps.

Give each start s any price p(s), and sweep from all of them at once. The value v(e) at the end of
start e is at most p(e) plus e's own best circuit, so v(e) - p(e) bounds that circuit from below. With the last
sweep's values as the next prices, the bounds usually close in two or three sweeps. Where they do not,
the starts are split, and the half with the lower bound is taken first.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from .. import progress
from ..geometry.space import Bools, Ints
from .sweep import Route, Sweep
from .table import CostTable

_SWEEPS_BEFORE_SPLITTING = 3


class _Branch(NamedTuple):
    """Starts that are still to be searched. Branches sort by their bound, and then by their age."""

    bound: int
    """No circuit from these starts costs less."""
    number: int
    sweeps: int
    """How many sweeps led to it."""
    starts: Bools
    prices: Ints


def cheapest_circuit(table: CostTable) -> Ints | None:
    """Return the (faces, 3) row, column and step of each face of the cheapest circuit, or None if all are forbidden."""
    sweep = Sweep(table)
    impossible, highest_price = table.forbidden // 2, table.forbidden // 8
    best_cost, best_faces = impossible, None
    numbers = itertools.count()
    every_start = np.ones(sweep.starts_shape, bool)
    prices = np.zeros(sweep.starts_shape, np.int64) + table.start_prices
    queue = [_Branch(-impossible, next(numbers), 0, every_start, prices)]
    while queue and queue[0].bound < best_cost:
        progress.report("Searching", 1 - sum(int(branch.starts.sum()) for branch in queue) / every_start.size)
        branch = heapq.heappop(queue)

        # Bound each start's circuit, and keep any circuit that turns up.
        values = sweep.run(np.where(branch.starts, branch.prices, table.forbidden))
        starts = branch.starts & (values < impossible)
        bounds = np.where(starts, values - branch.prices, impossible)
        if circuit := _find_circuit(sweep, bounds, below=best_cost):
            best_cost, best_faces = int(bounds[circuit.start]), circuit.faces

        prices = np.clip(values - values.min(), 0, highest_price)
        if branch.sweeps < _SWEEPS_BEFORE_SPLITTING:
            table.start_prices = prices

        # Go on with the starts that may still do better.
        starts &= bounds < best_cost
        if starts.any():
            sweeps = branch.sweeps + 1
            for group in _halve(starts) if sweeps >= _SWEEPS_BEFORE_SPLITTING else [starts]:
                heapq.heappush(queue, _Branch(int(bounds[group].min()), next(numbers), sweeps, group, prices))
    return best_faces


def _find_circuit(sweep: Sweep, bounds: Ints, below: int) -> Route | None:
    """Look in the last sweep for a route that ends where it began. Such a route costs exactly its bound.

    The end with the lowest bound is tried first. Routes tend to merge, so the start that its route came from is next.
    """
    end = tuple(int(k) for k in np.unravel_index(np.argmin(bounds), bounds.shape))
    for _ in range(2):
        if bounds[end] >= below:
            break
        route = sweep.trace_back(end)
        if route.start == end:
            return route
        end = route.start
    return None


def _halve(starts: Bools) -> list[Bools]:
    """Split the starts into those in the lower columns and those in the higher. An empty half is left out."""
    by_column = np.moveaxis(starts, -1, 0)
    rank = np.moveaxis(np.cumsum(by_column).reshape(by_column.shape), 0, -1)
    is_lower = rank <= starts.sum() // 2
    return [half for half in (starts & is_lower, starts & ~is_lower) if half.any()]
