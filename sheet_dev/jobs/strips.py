"""Packing outlines into the shortest strip, by spyrrow. It knows one strip, and nothing of sheets or margins."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry import clipping
from ..geometry.plane import signed_area, turned
from ..geometry.polyline import needed_points
from ..geometry.space import Floats
from ..libraries import compiled
from ..options.nesting import Nesting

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
_POLL_SECONDS = 0.05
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
        return clipping.intersection([loop[needed_points(loop, True, _COARSENESS / 2)]], [box])[0]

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

    def moved(self, points: Floats) -> Floats:
        return turned(points, self.turn) + self.shift

    @cached_property
    def end(self) -> float:
        return float(self.moved(self.shape.outline)[:, 0].max())


Layout = list[Spot]


def length_of(layout: Layout) -> float:
    return max(spot.end for spot in layout)


def packed(shapes: Sequence[Shape], evaluations: float, is_draft: bool, waiting: Callable[[], None]) -> Layout:
    """A count of evaluations, not a time, limits the search: so the same shapes give the same layout."""
    library, nesting, demands = compiled("spyrrow", "Nests need"), shapes[0].nesting, Counter(shapes)
    kinds, room = list(demands), nesting.gap / 2 + _SLACK
    items = [
        library.Item(str(k), list(map(tuple, shape.claim.tolist())), demands[shape], shape.turns)
        for k, shape in enumerate(kinds)
    ]
    strip = library.StripPackingInstance("", nesting.usable[1] + 2 * room + _PLAY, items)
    limits = {"iter_no_imprv_limit": 40, "strike_limit": 2} if is_draft else {}
    for seed in range(_SEEDS):
        config = library.StripPackingConfig(
            total_computation_time=_NO_TIME_LIMIT,
            max_evaluations=max(1, round(evaluations)),
            num_workers=_WORKERS,
            seed=seed,
            poly_simpl_tolerance=None,
            **limits,
        )
        if solution := _solved(strip, config, waiting):
            spots = (_spot(kinds[int(each.id)], each, room) for each in solution.placed_items)
            if all(found := list(spots)):
                return [spot for spot in found if spot]
    return in_a_row(shapes)


def _solved(strip: Any, config: Any, waiting: Callable[[], None]) -> Any:
    """In a thread, so that progress can be shown. If `waiting` raises, the thread is left to run out unheeded."""
    found = []

    def solve() -> None:
        try:
            found.append(strip.solve(config))
        except BaseException:  # A panic in Rust is no Exception.
            return

    worker = threading.Thread(target=solve, daemon=True)
    worker.start()
    while worker.is_alive():
        waiting()
        worker.join(_POLL_SECONDS)
    return found[0] if found else None


def _spot(shape: Shape, placed: Any, room: float) -> Spot | None:
    """Moved out of the play. None if it fits only by that."""
    turn = np.radians(placed.rotation if shape.turns is None else round(placed.rotation / 180) * 180)
    points = turned(shape.outline, turn)
    least, most = -points.min(axis=0), shape.nesting.usable - points.max(axis=0)
    shift = np.maximum(np.minimum(np.array(placed.translation) - room, (np.inf, most[1])), least)
    return Spot(shape, float(turn), shift) if least[1] <= most[1] + 1e-6 else None


def in_a_row(shapes: Sequence[Shape]) -> Layout:
    """As they are turned. It serves where the solver finds no start."""
    starts = np.cumsum([0, *(shape.outline[:, 0].max() + shape.nesting.gap + 2 * _SLACK for shape in shapes)])
    return [Spot(shape, 0.0, np.array([x, 0.0])) for shape, x in zip(shapes, starts, strict=False)]
