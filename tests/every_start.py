"""The plain solver, as the judge of branch and bound: one dynamic programme for each start, cell by cell."""

import itertools

FIRST, QUAD, SECOND = range(3)
MOVES = {FIRST: (1, 0), QUAD: (1, 1), SECOND: (0, 1)}
"""The rows and columns by which each step moves on."""


def cheapest_total(costs, forbidden):
    """Return the cheapest circuit's cost in a table [row, earlier steps..., step, column], or None if there is none."""
    m, n, memory = len(costs), costs.shape[-1], costs.ndim - 3
    totals = []
    for start, state in itertools.product(range(n), itertools.product(MOVES, repeat=memory)):
        if state[-1] == SECOND:
            continue
        # The third part of a key says whether the circuit is still in its first column at the row's start.
        cells = {(0, 0): {(state, True): 0}}
        for i, j in itertools.product(range(m), range(n + 1)):
            for (history, from_first_column), total in cells.get((i, j), {}).items():
                for step, (down, right) in MOVES.items():
                    cost = int(costs[(i, *history, step, (start + j) % n)])
                    whole_row = step == SECOND and from_first_column and j + 1 == n
                    if cost < forbidden // 2 and j + right <= n and not whole_row:
                        key = (*history[1:], step), j + right == 0 if down else from_first_column
                        cell = cells.setdefault((i + down, j + right), {})
                        cell[key] = min(cell.get(key, total + cost), total + cost)
        totals += [total for (history, _), total in cells.get((m, n), {}).items() if history == state]
    return min(totals, default=None)


def total_of(faces, costs):
    """Add up what a circuit's (row, column, step) faces cost in the same table."""
    steps, memory = faces[:, 2].tolist(), costs.ndim - 3
    return sum(
        int(costs[(i, *(steps[k - back] for back in range(memory, -1, -1)), j)]) for k, (i, j, _) in enumerate(faces)
    )
