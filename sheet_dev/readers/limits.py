"""What a reader refuses before it starts work."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from ..errors import SheetDevError

MAX_BYTES = 50_000_000
MAX_DEPTH = 16
"""Blocks in blocks, or SVG references to references."""
MAX_ITEMS = 200_000
"""Entities and their points, once every block or reference is expanded."""

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")


def check_count(items: int, name: str) -> None:
    if items > MAX_ITEMS:
        raise SheetDevError(f"{name} expands to over {MAX_ITEMS:,} entities and points. Save the outline alone.")


def limited(items: Iterable[Item], name: str) -> list[Item]:
    """All of them, or a refusal as soon as there are too many."""
    found = list(itertools.islice(items, MAX_ITEMS + 1))
    check_count(len(found), name)
    return found


def check_expansion(root: Key, contents: Callable[[Key], tuple[int, Iterable[tuple[Key, int]]]], name: str) -> None:
    """Count what a drawing expands to, without expanding it.

    `contents` gives a block's own number of items, and the blocks that it uses with how often.
    """
    known: dict[Key, tuple[int, int]] = {}

    def measure(key: Key, depth: int) -> tuple[int, int]:
        if key not in known and depth <= MAX_DEPTH:
            items, used = contents(key)
            height = 0
            for other, times in used:
                other_items, other_height = measure(other, depth + 1)
                items, height = items + times * (1 + other_items), max(height, 1 + other_height)
            known[key] = items, height
        if key not in known or depth + known[key][1] > MAX_DEPTH:
            raise SheetDevError(
                f"{name} has blocks or references that nest over {MAX_DEPTH} deep, or that contain themselves. "
                "Save the outline alone, exploded."
            )
        check_count(known[key][0], name)
        return known[key]

    measure(root, 0)
