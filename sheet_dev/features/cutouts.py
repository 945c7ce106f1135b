"""Taking metal out of a blank: holes, and the root gaps of welds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..geometry import clipping
from ..geometry.plane import contains, signed_area
from ..geometry.space import Floats, unit
from ..part.piece import Piece
from ..part.tabs import end_lines_on

_CRUMBS = 0.002
"""Fraction of a blank's area that may fall away with a cut, as the tip of an allowance does beside a relief."""


def cut_out(piece: Piece, cuts: Sequence[Floats], in_two: SheetDevError, keep_lines: bool = False) -> Piece:
    """Take these anticlockwise loops out of a piece, or raise `in_two` if that would divide it.

    Bend lines are ended on the new outline, unless `keep_lines` is set.
    """
    if not cuts:
        return piece
    loops = clipping.difference([piece.outline, *piece.holes], cuts)
    outers = [loop for loop in loops if signed_area(loop) > 0]
    if not outers or sum(map(signed_area, outers[1:])) > _CRUMBS * signed_area(outers[0]):
        raise in_two
    outline, crumbs = outers[0], outers[1:]
    holes = tuple(loop for loop in loops if signed_area(loop) < 0 and contains(outline, loop[:1])[0])
    lines = piece.bend_lines if keep_lines else end_lines_on(outline, piece.bend_lines)
    return replace(piece, outline=outline, holes=holes, bend_lines=lines, cutouts=(*piece.cutouts, *cuts, *crumbs))


def cut_root_gaps(piece: Piece, tab_height: float) -> Piece:
    """Take half of a weld's root gap off each edge that has one, on through any tabs up to this high at its ends."""
    cuts = [
        loop
        for edge in piece.edges
        if (gap := edge.allowance.gap)
        for loop in clipping.widen_path(_extend(edge.flat, tab_height + 3 * gap), gap)
    ]
    return cut_out(piece, cuts, SizeConflict("The root gap would take all of a piece.", joint_size=-1))


def _extend(path: Floats, length: float) -> Floats:
    ends = path[[0, -1]] + length * unit(path[[0, -1]] - path[[1, -2]])
    return np.concatenate([ends[:1], path, ends[1:]])
