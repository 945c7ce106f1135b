"""Filling sheets or a coil with blanks.

The solver packs one strip. It is given about a sheet's worth of blanks at a time, so that a job's time grows
only in step with its number of blanks. Lengths are in mm, and areas are those of footprints.
"""

import math
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import replace

from ..part.layout import resting_height
from ..progress import relay
from .strips import FIT_TOLERANCE, Layout, Shape, lay_in_a_row, mark_unsolved, measure_length, pack

_FULL_EVALUATIONS = 100_000
"""The solver's evaluations for each blank in a full search, at an effort of 1."""
_DRAFT_EVALUATIONS = 12_000
"""The same for a draft, which only has to show roughly what fits."""
_DRAFT_EFFORT = 0.5
"""Below this effort, even a full search gives up as early as a draft does."""
_BATCH_SIZE = 36
"""The most blanks in one length of coil. A full search of a sheet gets no more evaluations for blanks past these."""
_DRAFT_BATCH_SIZE = 4 * _BATCH_SIZE
"""The number of blanks past which a draft gets no more evaluations."""

_BATCH_CLEARANCE = 0.1
"""mm left between two lengths of coil, since `resting_height` compares outlines only to a tenth."""
_NEAR_BATCH = 1.0
"""mm, on top of the spacing. A blank that ends farther than this before a new length cannot touch it."""

_TRIES = 5
"""The most drafts for one sheet."""
_FIRST_FILL = 0.82
"""The fraction of a sheet's area that the first draft tries to fill."""
_GROWTH = 0.04
"""After a draft that fitted, the next adds the area of the free end, and this fraction of the sheet as well."""
_BACK_OFF = 0.7
"""After a draft that ran off the sheet, the next adds this fraction of the area that found no room."""
_NEARLY_FITS = 1.07
"""Times a sheet's length. If a draft of the last blanks is shorter, a full search may get them onto one sheet."""


def lay_out(shapes: Sequence[Shape]) -> Generator[int, None, list[Layout]]:
    """Return a layout for each sheet, or a single layout for a coil.

    A shape stands in `shapes` once for each copy. All must be for the same stock, and each must fit it. While the
    solver works, this yields the number of blanks that have their place.
    """
    largest_first = sorted(shapes, key=lambda shape: -shape.area)
    if shapes[0].nesting.coil:
        return [(yield from _fill_coil(largest_first))]
    return (yield from _fill_sheets(largest_first))


def _pack_draft(shapes: Sequence[Shape]) -> Generator[None, None, Layout]:
    """Pack the shapes quickly, to see about how long a strip they take."""
    evaluations = _DRAFT_EVALUATIONS * min(len(shapes), _DRAFT_BATCH_SIZE) * shapes[0].nesting.effort
    return pack(shapes, evaluations, is_draft=True)


def _pack_fully(shapes: Sequence[Shape]) -> Generator[None, None, Layout]:
    """Pack the shapes as tightly as the user's effort allows."""
    effort = shapes[0].nesting.effort
    evaluations = _FULL_EVALUATIONS * min(len(shapes), _BATCH_SIZE) * effort
    return pack(shapes, evaluations, is_draft=effort < _DRAFT_EFFORT)


def _fill_coil(shapes: Sequence[Shape]) -> Generator[int, None, Layout]:
    """Pack the shapes in batches, and push each batch up against those before it.

    The shapes come largest first and are dealt out like cards, so that every batch gets large ones and small ones.
    """
    batch_count = math.ceil(len(shapes) / _BATCH_SIZE)
    packed: dict[tuple[Shape, ...], Layout] = {}
    coil: Layout = []
    for first in range(batch_count):
        batch = tuple(shapes[first::batch_count])
        if batch not in packed:
            packed[batch] = yield from relay(_pack_fully(batch), lambda _: len(coil))
        start = _find_batch_start(coil, packed[batch]) if coil else 0.0
        coil.extend(replace(spot, shift=spot.shift + (start, 0)) for spot in packed[batch])
    return coil


def _find_batch_start(coil: Layout, batch: Layout) -> float:
    """Return how far along the coil a batch must start, so that it just clears the blanks that are there."""
    earliest = max(0.0, measure_length(coil) - measure_length(batch))
    within_range = [spot for spot in coil if spot.end > earliest - spot.shape.nesting.gap - _NEAR_BATCH]
    # `resting_height` stacks outlines along Y, and the coil runs along X. So X and Y change places.
    below = [spot.moved(spot.shape.footprint)[:, ::-1] for spot in within_range]
    above = [spot.moved(spot.shape.footprint)[:, ::-1] for spot in batch]
    return max(earliest, resting_height(below, above) + _BATCH_CLEARANCE)


def _fill_sheets(shapes: Sequence[Shape]) -> Generator[int, None, list[Layout]]:
    """Fill one sheet after another. A sheet's layout is used again for as long as there are blanks for it."""
    unplaced = Counter(shapes)
    sheets: list[Layout] = []
    while unplaced:
        layout = yield from relay(_fill_sheet(unplaced), lambda _: sum(map(len, sheets)))
        on_sheet = Counter(spot.shape for spot in layout)
        repeats = min(unplaced[shape] // count for shape, count in on_sheet.items())
        for _ in range(repeats):
            sheets.append(layout)
            unplaced -= on_sheet
    return sheets


def _fill_sheet(unplaced: Counter[Shape]) -> Generator[None, None, Layout]:
    """Return the fullest layout found for one sheet. It holds at least one blank. `unplaced` is largest first.

    The solver cannot be told where the sheet ends. So it packs more than may fit, and what lies on the sheet is kept.
    Those blanks are then packed again with a few more.

        +-----------------------+ - - - -
        | [ kept ][ kept ][ dropped ]        the strip
        | [ kept  ][  kept  ] [ dropped ]
        +------- the sheet -----+ - - - -
    """
    largest = next(iter(unplaced))
    length, width = largest.nesting.usable
    best = lay_in_a_row([largest])
    area_to_add = _FIRST_FILL * length * width - largest.area
    has_failed = False
    for _ in range(_TRIES):
        kept = [spot.shape for spot in best]
        added = _take_largest(unplaced - Counter(kept), area_to_add)
        may_be_last_sheet = len(kept) + len(added) == unplaced.total()
        if not (added or may_be_last_sheet):
            break

        layout = yield from _pack_draft(kept + added)
        has_failed |= layout[0].is_unsolved
        if may_be_last_sheet and measure_length(layout) < _NEARLY_FITS * length:
            # A full search may save a sheet here, or else leaves a longer offcut.
            layout = min(layout, (yield from _pack_fully(kept + added)), key=measure_length)

        on_sheet = [spot for spot in layout if spot.end <= length + FIT_TOLERANCE]
        all_fit = len(on_sheet) == len(layout)
        if may_be_last_sheet and all_fit:
            return layout
        area_gained = _sum_areas(on_sheet) - _sum_areas(best)
        if area_gained > 0:
            best = on_sheet

        if all_fit:
            area_to_add = (length - measure_length(layout)) * width + _GROWTH * length * width
        else:
            area_to_add = _BACK_OFF * (sum(shape.area for shape in added) - max(area_gained, 0))
    return mark_unsolved(best) if has_failed else best


def _sum_areas(layout: Layout) -> float:
    return sum(spot.shape.area for spot in layout)


def _take_largest(shapes: Counter[Shape], area: float) -> list[Shape]:
    """Choose shapes that together have at most this area. They come largest first, and are taken in that order."""
    chosen: list[Shape] = []
    for shape, count in shapes.items():
        taken = min(count, max(0, math.floor(area / shape.area)))
        chosen += [shape] * taken
        area -= taken * shape.area
    return chosen
