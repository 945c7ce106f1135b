"""Packing outlines into the shortest strip, by spyrrow. It knows one strip, and nothing of sheets or margins."""

from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry import clipping
from ..geometry.plane import rotate_2d, signed_area
from ..geometry.polyline import simplify_indices
from ..geometry.space import Floats
from ..options.nesting import Nesting
from .solver import solve

_SLACK = 0.05
"""mm round each blank, for the solver's float32 and for the arcs that files have in place of points."""
_PLAY = 0.02
"""mm by which the strip is too wide, so that a blank of just its width goes in."""
_COARSENESS = 0.4
"""mm by which an outline is simplified for the solver, outward."""
_TIGHT = 1.0
"""mm. A blank that leaves less of the sheet would never be found room at a free angle."""
_WORKERS = 2
"""Fixed, since the nest depends on it."""
_NO_TIME_LIMIT = 10**7
_SEEDS = 3


@dataclass(frozen=True, eq=False)
class Shape:
    """A blank to be nested."""

    outline: Floats
    """From the origin, turned as it fits the sheet."""
    nesting: Nesting

    @cached_property
    def claim(self) -> Floats:
        """With half the spacing all round."""
        room = self.nesting.gap / 2 + _SLACK
        loop = clipping.grown(self.outline, room + _COARSENESS)
        (left, bottom), (right, top) = self.outline.min(axis=0) - room, self.outline.max(axis=0) + room
        box = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
        return clipping.intersection([loop[simplify_indices(loop, True, _COARSENESS / 2)]], [box])[0]

    @cached_property
    def area(self) -> float:
        return signed_area(self.claim)

    @property
    def turns(self) -> list[float] | None:
        is_tight = (self.outline.max(axis=0) > np.array(self.nesting.usable) - _TIGHT).any()
        return [0.0, 180.0] if self.nesting.grain or is_tight else None


@dataclass(frozen=True, eq=False)
class Spot:
    shape: Shape
    turn: float
    shift: Floats
    """From the corner of the margin."""
    is_unsolved: bool = False
    """Whether the solver failed on its sheet, so that it may waste metal."""

    def moved(self, points: Floats) -> Floats:
        return rotate_2d(points, self.turn) + self.shift

    @cached_property
    def end(self) -> float:
        return float(self.moved(self.shape.outline)[:, 0].max())


Layout = list[Spot]


def length_of(layout: Layout) -> float:
    return max(spot.end for spot in layout)


def pack(shapes: Sequence[Shape], evaluations: float, is_draft: bool) -> Generator[None, None, Layout]:
    """Return the shortest layout that the solver finds, and yield while waiting for it.

    A count of evaluations, not a time, limits the search, so the same shapes give the same layout.
    If the solver fails on every seed, the blanks are set in a row and marked as unsolved.
    """
    nesting, demands = shapes[0].nesting, Counter(shapes)
    kinds, room = list(demands), nesting.gap / 2 + _SLACK
    outlines = [(shape.claim.tolist(), demands[shape], shape.turns) for shape in kinds]
    config = {
        "total_computation_time": _NO_TIME_LIMIT,
        "max_evaluations": max(1, round(evaluations)),
        "num_workers": _WORKERS,
        "poly_simpl_tolerance": None,
    }
    if is_draft:
        config |= {"iter_no_imprv_limit": 40, "strike_limit": 2}
    request = {"width": nesting.usable[1] + 2 * room + _PLAY, "outlines": outlines}
    for seed in range(_SEEDS):
        placements = yield from solve(request | {"config": config | {"seed": seed}})
        spots = [_spot(kinds[kind], degrees, np.array([x, y]) - room) for kind, degrees, x, y in placements or ()]
        if spots and all(spots):
            return [spot for spot in spots if spot]
    return as_unsolved(in_a_row(shapes)) if len(shapes) > 1 else in_a_row(shapes)


def _spot(shape: Shape, degrees: float, shift: Floats) -> Spot | None:
    """Slide a placed blank back inside the sheet's margin.

    The solver works on a slightly wider strip. Returns None if the blank does not fit the true width.
    """
    turn = np.radians(degrees if shape.turns is None else round(degrees / 180) * 180)
    points = rotate_2d(shape.outline, turn)
    least, most = -points.min(axis=0), shape.nesting.usable - points.max(axis=0)
    shift = np.maximum(np.minimum(shift, (np.inf, most[1])), least)
    return Spot(shape, float(turn), shift) if least[1] <= most[1] + 1e-6 else None


def as_unsolved(layout: Layout) -> Layout:
    return [replace(spot, is_unsolved=True) for spot in layout]


def in_a_row(shapes: Sequence[Shape]) -> Layout:
    """As they are turned. It serves where the solver finds no start."""
    starts = np.cumsum([0, *(shape.outline[:, 0].max() + shape.nesting.gap + 2 * _SLACK for shape in shapes)])
    return [Spot(shape, 0.0, np.array([x, 0.0])) for shape, x in zip(shapes, starts, strict=False)]
