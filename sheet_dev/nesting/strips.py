"""Packing blanks into the shortest strip, with the solver spyrrow.

The strip is as wide as the stock is between its margins, and has no end. X runs along it. Lengths are in mm, from the
lower left corner of the margin. The solver knows nothing of spacing, so it packs each blank's footprint:

    +-----------+-----------+
    |  +-----+  |  +-----+  |    A footprint is a blank with half the spacing all round.
    |  |blank|  |  |blank|  |    Where two footprints touch, their blanks are one spacing apart.
    |  +-----+  |  +-----+  |
    +-----------+-----------+
"""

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
from .solver_program import Config, Demand, Placement, Request

FIT_TOLERANCE = 1e-6
"""mm by which a blank may pass the margin and still fit. Turning a blank rounds its points by less than this."""
_SAFETY_BORDER = 0.05
"""mm added round each blank. It covers the solver's float32, and the arcs that cut files have in place of points."""
_EXTRA_WIDTH = 0.02
"""mm by which the solver's strip is too wide, so that a blank of just the strip's width goes in."""
_COARSENESS = 0.4
"""mm by which a footprint is grown before it is simplified, so that simplifying cannot cut into the spacing."""
_TIGHT_FIT = 1.0
"""mm. If a blank leaves less of the stock than this, the solver would never find room for it at a free angle."""
_WORKERS = 2
"""The solver's threads. The nest depends on their number, so it is the same on every computer."""
_NO_TIME_LIMIT = 10**7
"""Seconds. The solver must be given a time, and this one is never reached."""
_SEEDS = 3
"""The solver is started with up to this many seeds before it counts as failed."""
_DRAFT_LIMITS: Config = {"iter_no_imprv_limit": 40, "strike_limit": 2}
"""These make the solver give up sooner on a length of strip that it cannot fill without overlaps."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A blank to be nested. All copies of a blank are the same object."""

    outline: Floats
    """(n, 2) points, turned so that they fit the stock. Their bounding box starts at the origin."""
    nesting: Nesting

    @cached_property
    def footprint(self) -> Floats:
        """The (n, 2) outline that the solver packs: the blank with half the spacing all round, simplified."""
        border = _border_width(self.nesting)
        grown = clipping.grow_loop(self.outline, border + _COARSENESS)
        simplified = grown[simplify_indices(grown, True, _COARSENESS / 2)]
        # Cut it back to the true bounding box, or a blank that just fits the stock would no longer do so.
        (left, bottom), (right, top) = self.outline.min(axis=0) - border, self.outline.max(axis=0) + border
        box = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
        return clipping.intersection([simplified], [box])[0]

    @cached_property
    def area(self) -> float:
        """The area of its footprint, in mm2."""
        return signed_area(self.footprint)

    @property
    def allowed_turns(self) -> list[float] | None:
        """The angles that it may lie at, in degrees, or None for any angle."""
        is_tight = (self.outline.max(axis=0) > np.array(self.nesting.usable) - _TIGHT_FIT).any()
        return [0.0, 180.0] if self.nesting.grain or is_tight else None


@dataclass(frozen=True, eq=False)
class Spot:
    """One copy of a shape in its place on the strip. It is turned first, and then shifted."""

    shape: Shape
    turn: float
    """Radians, anticlockwise about the shape's origin."""
    shift: Floats
    is_unsolved: bool = False
    """Whether the solver failed on its sheet, so that the layout may waste metal."""

    def moved(self, points: Floats) -> Floats:
        """Return where (n, 2) points of the shape lie on the strip."""
        return rotate_2d(points, self.turn) + self.shift

    @cached_property
    def end(self) -> float:
        """How far along the strip the blank extends."""
        return float(self.moved(self.shape.outline)[:, 0].max())


Layout = list[Spot]


def measure_length(layout: Layout) -> float:
    """Return the length of strip that a layout takes. It must hold at least one blank."""
    return max(spot.end for spot in layout)


def pack(shapes: Sequence[Shape], evaluations: float, is_draft: bool) -> Generator[None, None, Layout]:
    """Return the shortest layout that the solver finds, and yield while waiting for it.

    A shape stands in `shapes` once for each copy. A count of evaluations limits the search, not a time, so the same
    shapes give the same layout. If the solver fails on every seed, the blanks are set in a row and marked as unsolved.
    """
    nesting, counts = shapes[0].nesting, Counter(shapes)
    distinct = list(counts)
    demands = [
        Demand(points=shape.footprint.tolist(), count=counts[shape], turns=shape.allowed_turns) for shape in distinct
    ]
    # A blank may lie right on the margin, so its footprint may stand out past it on both sides.
    _, usable_width = nesting.usable
    width = usable_width + 2 * _border_width(nesting) + _EXTRA_WIDTH
    for seed in range(_SEEDS):
        config = _configure(evaluations, is_draft, seed)
        placements = yield from solve(Request(width=width, demands=demands, config=config))
        spots = [_slide_inside(distinct[placement.demand], placement) for placement in placements or ()]
        if spots and all(spots):
            return [spot for spot in spots if spot]
    row = lay_in_a_row(shapes)
    return mark_unsolved(row) if len(shapes) > 1 else row  # A single blank needs no solver.


def lay_in_a_row(shapes: Sequence[Shape]) -> Layout:
    """Set the shapes one after another along the strip, without turning them. This needs no solver."""
    steps = [shape.outline[:, 0].max() + shape.nesting.gap + 2 * _SAFETY_BORDER for shape in shapes]
    starts = np.cumsum([0, *steps[:-1]])
    return [Spot(shape, 0.0, np.array([start, 0.0])) for shape, start in zip(shapes, starts, strict=True)]


def mark_unsolved(layout: Layout) -> Layout:
    """Return the same layout, marked so that the user is warned that the solver failed on it."""
    return [replace(spot, is_unsolved=True) for spot in layout]


def _border_width(nesting: Nesting) -> float:
    """Return how far a footprint stands out from its blank."""
    return nesting.gap / 2 + _SAFETY_BORDER


def _configure(evaluations: float, is_draft: bool, seed: int) -> Config:
    """Return the solver's settings for one search."""
    config: Config = {
        "seed": seed,
        "total_computation_time": _NO_TIME_LIMIT,
        "max_evaluations": max(1, round(evaluations)),
        "num_workers": _WORKERS,
        "poly_simpl_tolerance": None,  # Footprints are already simplified.
    }
    return config | _DRAFT_LIMITS if is_draft else config


def _slide_inside(shape: Shape, placement: Placement) -> Spot | None:
    """Slide a placed blank back inside the sheet's margin.

    The solver works on a slightly wider strip. Returns None if the blank does not fit the true width.
    """
    degrees = placement.degrees
    if shape.allowed_turns is not None:
        degrees = round(degrees / 180) * 180  # The solver's float32 gives a half turn only nearly.
    turn = np.radians(degrees)
    points = rotate_2d(shape.outline, turn)

    _, usable_width = shape.nesting.usable
    least_along, least_across = -points.min(axis=0)
    most_across = usable_width - points[:, 1].max()
    if not least_across <= most_across + FIT_TOLERANCE:
        return None

    border = _border_width(shape.nesting)  # The solver's origin lies this far outside the corner of the margin.
    along = max(placement.along - border, least_along)
    across = max(min(placement.across - border, most_across), least_across)
    return Spot(shape, float(turn), np.array([along, across]))
