"""Bounds on the work that a file can cause. A reader refuses what is past them before it starts."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

from ..errors import SheetDevError
from ..geometry.space import Floats

MAX_BYTES = 50_000_000
"""Of a file, and of what a compressed one unpacks to."""
MAX_MEGABYTES = MAX_BYTES // 10**6
MAX_DEPTH = 16
"""Blocks in blocks, or SVG references to references."""
MAX_ITEMS = 200_000
"""Entities and their points, once every block or reference is expanded."""
MOST_POLYGON_POINTS = 2000
"""A loop is thinned out to this many points before it is asked what lies within it."""

Block = TypeVar("Block", bound=Hashable)
Item = TypeVar("Item")


class _Expansion(NamedTuple):
    items: int
    levels: int
    """How deep blocks nest within this one."""


def check_count(items: int, name: str) -> None:
    """Refuse the named file if it has more than MAX_ITEMS entities and points."""
    if items > MAX_ITEMS:
        raise SheetDevError(f"{name} expands to over {MAX_ITEMS:,} entities and points. Save the outline alone.")


def list_within_limit(items: Iterable[Item], name: str) -> list[Item]:
    """Return the items as a list, or refuse the named file as soon as there are too many."""
    found = list(itertools.islice(items, MAX_ITEMS + 1))
    check_count(len(found), name)
    return found


def check_expansion(
    root: Block, contents: Callable[[Block], tuple[int, Iterable[tuple[Block, int]]]], name: str
) -> None:
    """Refuse a drawing whose blocks nest too deep or expand to too much, without expanding them.

    `contents` gives the number of items directly in a block, and each block that it inserts with how many times.
    """
    known: dict[Block, _Expansion] = {}

    def measure(block: Block, depth: int) -> _Expansion:
        if block not in known and depth <= MAX_DEPTH:
            items, inserts = contents(block)
            levels = 0
            for inserted, times in inserts:
                inner = measure(inserted, depth + 1)
                items += times * (1 + inner.items)
                levels = max(levels, 1 + inner.levels)
            known[block] = _Expansion(items, levels)
        if block not in known or depth + known[block].levels > MAX_DEPTH:
            raise SheetDevError(
                f"{name} has blocks or references that nest over {MAX_DEPTH} deep, or that contain themselves. "
                "Save the outline alone, exploded."
            )
        check_count(known[block].items, name)
        return known[block]

    measure(root, 0)


def thin_out(points: Floats, most: int) -> Floats:
    """Keep every nth point, so that no more than `most` are left. This is for rough tests, as it can cut corners."""
    return points[:: 1 + len(points) // most]
