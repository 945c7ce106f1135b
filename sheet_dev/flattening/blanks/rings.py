"""Facets that a hole has parted, but that turn as one panel.

 ______ ______ ______
|      :  a   :      |      The hole crosses two bends, and leaves a ring of four facets. Going round the ring
|    __:______:__    |      crosses each bend once forward and once back. So a and b are one panel, and the shop
|   |____________|   |      has two bends to make, not four.
|______:__b___:______|
"""

import numpy as np

from ...geometry.graphs import label_groups
from ...geometry.plane import cross
from ...geometry.space import Floats, Ints, unit
from ..facets import Net
from .sides import FLUSH, Creases

_SAME_LINE = 0.05
"""mm within which two creases lie on one line of the blank."""
_SAME_ANGLE = 1e-3
"""Radians within which two creases turn alike."""


def find_parents(table: Creases, net: Net) -> Ints:
    """Return the place in the net of each facet's parent. The root has -1."""
    parents = place_in(net, table.facets[net.creases].sum(axis=1) - net.facets)
    parents[0] = -1
    return parents


def place_in(net: Net, facets: Ints) -> Ints:
    """Return where each of these facets of a net stands in it."""
    order = np.argsort(net.facets)
    return np.asarray(order[np.searchsorted(net.facets[order], facets).clip(max=len(order) - 1)])


def group_facets(table: Creases, net: Net, spans: dict[int, Floats]) -> Ints:
    """Return the panel of each of a net's facets. `spans` has the line of each whole crease on the blank."""
    parents, creases = find_parents(table, net).tolist(), net.creases.tolist()
    links = []
    for tie in net.ties:
        if tie not in spans:
            continue
        # Each step of the ring: a crease, the facet before it, and the facet after it.
        one, other = place_in(net, table.facets[tie]).tolist()
        up, down = [(tie, other, one)], []
        while one != other:
            if one > other:
                up.append((creases[one], one, parents[one]))
                one = parents[one]
            else:
                down.append((creases[other], parents[other], other))
                other = parents[other]
        links += _zip_ring(table, up + down[::-1], spans)
    return label_groups(len(parents), *np.array(links, int).reshape(-1, 2).T)


def are_one_bend(table: Creases, spans: dict[int, Floats], one: int, other: int) -> bool:
    """Tell whether two whole creases lie on one line of the blank, and turn alike."""
    start, end = spans[one]
    is_in_line = np.abs(cross(unit(end - start), spans[other] - start)).max() < _SAME_LINE
    return bool(is_in_line and abs(table.angles[one] - table.angles[other]) < _SAME_ANGLE)


def _zip_ring(table: Creases, ring: list[tuple[int, int, int]], spans: dict[int, Floats]) -> list[tuple[int, int]]:
    """Return the pairs of facets that are one panel, found by undoing each step that the next one takes back."""
    links, left = [], list[tuple[int, int, int]]()
    for crease, before, after in ring:
        if abs(table.angles[crease]) <= FLUSH:
            links.append((before, after))
        elif left and are_one_bend(table, spans, left[-1][0], crease):
            _, first, second = left.pop()
            links += [(first, after), (second, before)]
        else:
            left.append((crease, before, after))
    return [] if left else links
