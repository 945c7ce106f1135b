"""The lines on which a net's panels turn, and the numbered bends and guides that the shop is told of."""

import math
from collections.abc import Iterator

import numpy as np

from ...geometry.plane import cross
from ...geometry.space import Floats, unit
from ...part.piece import Bend
from ...part.tree import PanelTree
from ..facets import Net
from .sides import Sides

_SAME_LINE = 0.05
"""mm"""
_SAME_ANGLE = 1e-3
"""Radians"""


def draw_lines(sides: Sides, net: Net, spans: dict[int, Floats]) -> Floats:
    """Return the (panels, 2, 2) line of each panel's crease. It takes in any tie that goes on along the same bend."""
    table = sides.table
    lines = np.array([np.zeros((2, 2)), *(spans[crease] for crease in net.creases[1:].tolist())])
    along = unit(lines[:, 1] - lines[:, 0])
    for tie in net.ties:
        if tie not in spans or not (table.is_bend[tie] or sides.surface.creases[tie].guide):
            continue
        off_line = np.abs(cross(along[:, None], spans[tie] - lines[:, :1])).max(axis=1)
        is_same = (off_line < _SAME_LINE) & (np.abs(table.angles[net.creases] - table.angles[tie]) < _SAME_ANGLE)
        if len(shared := np.flatnonzero(is_same[1:]) + 1):
            panel = shared[np.abs(lines[shared].mean(axis=1) - spans[tie].mean(axis=0)).sum(axis=1).argmin()]
            ends = np.concatenate([lines[panel], spans[tie]])
            places = (ends - ends[0]) @ along[panel]
            lines[panel] = ends[0] + np.outer([places.min(), places.max()], along[panel])
    return lines


def list_bends(sides: Sides, net: Net, tree: PanelTree, numbers: Iterator[int]) -> tuple[Bend, ...]:
    """Number the bends and guides branch by branch, so that those of one flange or one roll follow each other."""
    children: list[list[int]] = [[] for _ in net.facets]
    for panel, parent in enumerate(tree.hinges.parents.tolist()[1:], 1):
        children[parent].append(panel)
    bends: list[Bend] = []
    waiting = children[0][::-1]
    while waiting:
        panel = waiting.pop()
        waiting += children[panel][::-1]
        crease = sides.surface.creases[net.creases[panel]]
        figures = float(crease.radius), float(crease.k)
        if sides.table.is_bend[net.creases[panel]]:
            bends.append(
                Bend(next(numbers), panel, abs(math.degrees(crease.angle)), bool(crease.angle < 0), "bend", *figures)
            )
        elif crease.guide:
            is_reverse = bool((crease.angle or crease.guide) < 0)
            bends.append(Bend(next(numbers), panel, abs(math.degrees(crease.guide)), is_reverse, "guide", *figures))
    return tuple(bends)
