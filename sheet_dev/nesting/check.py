"""An exact test of a finished nest, on the blanks' true outlines. It trusts nothing that the solver has said."""

from collections import Counter

import numpy as np

from .. import progress
from ..errors import SheetDevError
from ..geometry.plane import contains, touching_segments
from ..geometry.space import Floats, successors
from .nest import Nest, Sheet

_ROUNDING = 1e-5
"""mm by which a margin or a spacing may fall short, since turning and shifting a blank rounds its points."""
_SAME_THICKNESS = 2e-4
"""mm. Blanks that differ by no more are cut from the same sheet."""


def check_nest(nest: Nest) -> None:
    """Refuse a nest that is not safe to cut.

    Every piece must lie on stock of its thickness as often as it was ordered, within the margins, and the spacing away
    from all other blanks. Raises `SheetDevError` at the first fault.
    """
    placed = Counter(blank.piece for sheet in nest.sheets for blank in sheet.placed)
    ordered = {piece: part.quantity for part in nest.parts for piece in part.developed.pieces}
    if placed != ordered:
        raise _refusal("has not every blank once")
    for sheet in nest.sheets:
        if np.ptp([blank.material.thickness for blank in sheet.placed]) > _SAME_THICKNESS:
            raise _refusal(f"has blanks of two thicknesses on sheet {sheet.number}")
    checked_layouts = set()  # A large job repeats one layout on many sheets.
    for sheet in nest.sheets:
        progress.report("Checking", sheet.number / len(nest.sheets))
        layout = (sheet.nesting, *((blank.piece, blank.turn, *blank.shift.tolist()) for blank in sheet.placed))
        if layout not in checked_layouts:
            _check_sheet(sheet)
            checked_layouts.add(layout)


def _check_sheet(sheet: Sheet) -> None:
    """Refuse a sheet on which a blank lies over the margin, or too near another."""
    outlines = [blank.moved(blank.piece.outline) for blank in sheet.placed]
    lows = np.array([outline.min(axis=0) for outline in outlines])
    highs = np.array([outline.max(axis=0) for outline in outlines])

    margins = np.minimum(lows, sheet.size - highs).min(axis=1)
    if not margins.min() >= sheet.nesting.edge - _ROUNDING:  # Written so that a NaN fails too.
        raise _refusal(f"has {sheet.placed[margins.argmin()].mark} over the margin of sheet {sheet.number}")

    spacing = sheet.nesting.gap
    least_distance = max(spacing - _ROUNDING, _ROUNDING)
    for k, outline in enumerate(outlines):
        has_near_box = ((lows[:k] <= highs[k] + spacing) & (highs[:k] >= lows[k] - spacing)).all(axis=1)
        for other in np.flatnonzero(has_near_box).tolist():
            if _come_within(outline, outlines[other], least_distance):
                marks = sheet.placed[k].mark, sheet.placed[other].mark
                raise _refusal(f"has {marks[0]} too near {marks[1]} on sheet {sheet.number}")


def _come_within(first: Floats, second: Floats, distance: float) -> bool:
    """Tell whether two (n, 2) outlines overlap, or come within this distance of each other."""
    if contains(first, second[:1])[0] or contains(second, first[:1])[0]:
        return True
    first_segments = _segments_near(first, second, distance)
    second_segments = _segments_near(second, first, distance)
    if not (len(first_segments) and len(second_segments)):
        return False
    segments = np.concatenate([first_segments, second_segments])
    starts, ends = segments[:, 0], segments[:, 1]
    is_of_first = touching_segments(starts, ends, distance) < len(first_segments)
    # Neighboring segments of one outline always touch. Only a pair with a segment from each outline counts.
    return bool((is_of_first.sum(axis=1) == 1).any())


def _segments_near(outline: Floats, other: Floats, distance: float) -> Floats:
    """Return the (n, 2, 2) segments of an outline whose boxes come within this distance of the other outline's box."""
    segments = np.stack([outline, successors(outline)], axis=1)
    low, high = other.min(axis=0) - distance, other.max(axis=0) + distance
    return segments[((segments.min(axis=1) <= high) & (segments.max(axis=1) >= low)).all(axis=1)]


def _refusal(fault: str) -> SheetDevError:
    return SheetDevError(
        lambda voice: f"The nest {fault}, so it is refused. Try another effort{voice.aside('effort')}, and report this."
    )
