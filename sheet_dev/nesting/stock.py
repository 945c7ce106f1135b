"""Filling sheets or a coil with strips. The solver gets a sheet's worth at a time, so time grows with the blanks."""

import math
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import replace

from ..part.layout import resting_height
from ..progress import relay
from .strips import Layout, Shape, as_unsolved, in_a_row, length_of, pack

_EVALUATIONS, _DRAFT_EVALUATIONS = 100_000, 12_000
"""For each blank, at an effort of 1."""
_MOST_AT_ONCE = 36
"""Blanks in a length of coil; and those past which a sheet gets no more evaluations."""
_HOPED_FOR = 0.82
"""Fraction of a sheet."""
_TRIES = 5
_NEARLY = 1.07
"""Times a sheet's length. A full search may get the last blanks onto one sheet from there."""


def lay_out(shapes: Sequence[Shape]) -> Generator[int, None, list[Layout]]:
    """Return a layout for each sheet. A shape stands in the list once for each copy.

    While the solver works, it yields the number of blanks that have their place.
    """
    largest_first = sorted(shapes, key=lambda shape: -shape.area)
    if shapes[0].nesting.coil:
        return [(yield from _fill_coil(largest_first))]
    return (yield from _fill_sheets(largest_first))


def _pack(shapes: Sequence[Shape], is_draft: bool) -> Generator[None, None, Layout]:
    effort = shapes[0].nesting.effort
    count = min(len(shapes), _MOST_AT_ONCE * (4 if is_draft else 1))
    return pack(shapes, (_DRAFT_EVALUATIONS if is_draft else _EVALUATIONS) * count * effort, is_draft or effort < 0.5)


def _fill_coil(shapes: Sequence[Shape]) -> Generator[int, None, Layout]:
    """In lengths of a like mix, each pushed up against those before."""
    count = math.ceil(len(shapes) / _MOST_AT_ONCE)
    known: dict[tuple[Shape, ...], Layout] = {}
    coil: Layout = []
    for batch in (tuple(shapes[k::count]) for k in range(count)):
        if batch not in known:
            known[batch] = yield from relay(_pack(batch, False), lambda _: len(coil))
        start = _start_after(coil, known[batch]) if coil else 0.0
        coil.extend(replace(spot, shift=spot.shift + (start, 0)) for spot in known[batch])
    return coil


def _start_after(coil: Layout, more: Layout) -> float:
    least = max(0.0, length_of(coil) - length_of(more))
    near = [spot for spot in coil if spot.end > least - spot.shape.nesting.gap - 1]
    below, above = ([spot.moved(spot.shape.claim)[:, ::-1] for spot in layout] for layout in (near, more))
    return max(least, resting_height(below, above) + 0.1)


def _fill_sheets(shapes: Sequence[Shape]) -> Generator[int, None, list[Layout]]:
    """A sheet's layout is used as often as there are blanks for it."""
    left, sheets = Counter(shapes), list[Layout]()
    while left:
        layout = yield from relay(_fill_sheet(left), lambda _: sum(map(len, sheets)))
        used = Counter(spot.shape for spot in layout)
        for _ in range(min(left[shape] // count for shape, count in used.items())):
            sheets.append(layout)
            left -= used
    return sheets


def _fill_sheet(left: Counter[Shape]) -> Generator[None, None, Layout]:
    """Pack more than may fit, keep what lies on the sheet, and try again with that and a little more."""
    length, width = next(iter(left)).nesting.usable
    best, more = in_a_row([next(iter(left))]), _HOPED_FOR * length * width - next(iter(left)).area
    has_failed = False
    for _ in range(_TRIES):
        kept = [spot.shape for spot in best]
        added = _largest_within(left - Counter(kept), more)
        is_all = len(kept) + len(added) == left.total()
        if not (added or is_all):
            break
        layout = yield from _pack(kept + added, True)
        has_failed |= layout[0].is_unsolved
        if is_all and length_of(layout) < _NEARLY * length:  # The last sheet, whose offcut should be long.
            layout = min(layout, (yield from _pack(kept + added, False)), key=length_of)
        on_sheet = [spot for spot in layout if spot.end <= length + 1e-6]
        if is_all and len(on_sheet) == len(layout):
            return layout
        gain = _area(on_sheet) - _area(best)
        best = on_sheet if gain > 0 else best
        if len(on_sheet) == len(layout):
            more = (length - length_of(layout)) * width + 0.04 * length * width
        else:
            more = 0.7 * (sum(shape.area for shape in added) - max(gain, 0))
    return as_unsolved(best) if has_failed else best


def _area(layout: Layout) -> float:
    return sum(spot.shape.area for spot in layout)


def _largest_within(shapes: Counter[Shape], area: float) -> list[Shape]:
    chosen: list[Shape] = []
    for shape, count in shapes.items():
        taken = min(count, max(0, math.floor(area / shape.area)))
        chosen, area = chosen + [shape] * taken, area - taken * shape.area
    return chosen
