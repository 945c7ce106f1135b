"""Which things hang together, given the pairs that are linked."""

import numpy as np

from .space import Floats, Ints


def label_groups(count: int, firsts: Ints, seconds: Ints) -> Ints:
    """Number the connected groups of `count` things from 0, in the order of their first members.

    Thing `firsts[k]` is linked to thing `seconds[k]`. Returns the group of each thing.
    """
    heads = np.arange(count)
    while len(firsts):
        firsts, seconds = heads[firsts], heads[seconds]
        is_apart = firsts != seconds
        firsts, seconds = firsts[is_apart], seconds[is_apart]
        heads[np.maximum(firsts, seconds)] = np.minimum(firsts, seconds)
        while not np.array_equal(further := heads[heads], heads):
            heads = further
    return np.asarray((np.cumsum(heads == np.arange(count)) - 1)[heads])


def list_members(groups: Ints) -> list[Ints]:
    """Return the indices of the members of each group, given the group of each thing from 0."""
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def sum_by(groups: Ints, rows: Floats, count: int = 0) -> Floats:
    """Add up the (k, n) rows of each group. The result has a row for at least `count` groups."""
    return np.column_stack([np.bincount(groups, column, count) for column in rows.T]).astype(float)
