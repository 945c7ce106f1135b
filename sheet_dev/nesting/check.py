"""Our own exact test of a nest, on the true outlines. It trusts nothing that the solver has said."""

from collections import Counter

import numpy as np

from .. import progress
from ..errors import SheetDevError
from ..geometry.plane import contains, touching_segments
from ..geometry.space import Floats, successors
from .nest import Nest, Sheet

_ROUNDING = 1e-5


def check_nest(nest: Nest) -> None:
    placed = Counter(each.piece for sheet in nest.sheets for each in sheet.placed)
    if placed != {piece: part.quantity for part in nest.parts for piece in part.development.pieces}:
        raise _fault("has not every blank once")
    checked = set()
    for sheet in nest.sheets:
        progress.report("Checking", sheet.number / len(nest.sheets))
        layout = (sheet.nesting, *((each.piece, each.turn, *each.shift.tolist()) for each in sheet.placed))
        if layout not in checked:
            _check_sheet(sheet)
            checked.add(layout)


def _check_sheet(sheet: Sheet) -> None:
    outlines, spacing = [each.moved(each.piece.outline) for each in sheet.placed], sheet.nesting.gap
    lows, highs = (np.array([pick(outline, axis=0) for outline in outlines]) for pick in (np.min, np.max))
    room = np.minimum(lows, sheet.size - highs).min(axis=1)
    if not room.min() >= sheet.nesting.edge - _ROUNDING:
        raise _fault(f"has {sheet.placed[room.argmin()].mark} over the margin of sheet {sheet.number}")
    for k, outline in enumerate(outlines):
        is_near = ((lows[:k] <= highs[k] + spacing) & (highs[:k] >= lows[k] - spacing)).all(axis=1)
        for other in np.flatnonzero(is_near).tolist():
            if _come_within(outline, outlines[other], max(spacing - _ROUNDING, _ROUNDING)):
                raise _fault(f"has {sheet.placed[k].mark} too near {sheet.placed[other].mark} on sheet {sheet.number}")


def _come_within(one: Floats, other: Floats, reach: float) -> bool:
    if contains(one, other[:1])[0] or contains(other, one[:1])[0]:
        return True
    own, theirs = _edges_near(one, other, reach), _edges_near(other, one, reach)
    if not (len(own) and len(theirs)):
        return False
    edges = np.concatenate([own, theirs])
    pairs = touching_segments(edges[:, 0], edges[:, 1], reach)
    return bool(((pairs < len(own)).sum(axis=1) == 1).any())


def _edges_near(loop: Floats, other: Floats, reach: float) -> Floats:
    edges = np.stack([loop, successors(loop)], axis=1)
    low, high = other.min(axis=0) - reach, other.max(axis=0) + reach
    return edges[((edges.min(axis=1) <= high) & (edges.max(axis=1) >= low)).all(axis=1)]


def _fault(what: str) -> SheetDevError:
    return SheetDevError(f"The nest {what}, so it is refused. Try another effort (--effort), and report this.")
