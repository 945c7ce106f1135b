"""The numbered bends and guides that the shop is told of."""

import math
from collections.abc import Iterator

from ...geometry.space import Ints
from ...part.piece import Bend
from .sides import Sides


def list_bends(sides: Sides, creases: Ints, parents: Ints, numbers: Iterator[int]) -> tuple[Bend, ...]:
    """Number a piece's bends and guides branch by branch, so that those of one flange or roll follow each other.

    `creases` and `parents` say by what each panel hangs, and on which other.
    """
    children: list[list[int]] = [[] for _ in parents]
    for panel, parent in enumerate(parents.tolist()[1:], 1):
        children[parent].append(panel)
    bends: list[Bend] = []
    waiting = children[0][::-1]
    while waiting:
        panel = waiting.pop()
        waiting += children[panel][::-1]
        crease, is_bend = sides.surface.creases[creases[panel]], sides.table.is_bend[creases[panel]]
        if is_bend or crease.guide:
            angle = abs(math.degrees(crease.angle if is_bend else crease.guide))
            is_reverse, radius, k = bool((crease.angle or crease.guide) < 0), float(crease.radius), float(crease.k)
            bends.append(Bend(next(numbers), panel, angle, is_reverse, "bend" if is_bend else "guide", radius, k))
    return tuple(bends)
