"""The sides of triangles that are not yet known to be sound. Side k of triangle t has the number 3 t + k."""

import numpy as np

from ...geometry.space import Ints


def list_sides(triangles: Ints) -> Ints:
    """Return the (3 m, 2) vertices at which each side starts and ends."""
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def name_edges(sides: Ints) -> Ints:
    """Return a number for each side, which it shares with every side between the same vertices, either way round."""
    starts, ends = sides.astype(np.int64).T
    return np.asarray((np.minimum(starts, ends) << 32) + np.maximum(starts, ends))


def count_on_edge(sides: Ints) -> Ints:
    """Return how many sides lie on the same edge as each side, itself included."""
    _, edges, counts = np.unique(name_edges(sides), return_inverse=True, return_counts=True)
    return np.asarray(counts[edges])
