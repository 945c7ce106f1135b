"""Telling a drawing's frame and title block from a rectangular part."""

from collections.abc import Sequence

import numpy as np

from ..geometry.plane import signed_area
from ..geometry.space import Bools, Floats
from ..sections.section import Section
from .sketch import Sketch

_SHEETS = np.array(
    [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841)]
    + [(w * 25.4, h * 25.4) for w, h in ((11, 8.5), (17, 11), (22, 17), (34, 22), (44, 34))]
)
_MOST_RECTANGLES = 40
_NEXT_TO = 0.03


def stationery(loops: Sequence[Section], sketch: Sketch) -> set[int]:
    """Which loops, given largest first, are frames or the boxes of a title block.

    A frame is an upright rectangle round another loop that also looks like a sheet: it has a paper's
    size, or holds lettering, or has a title block at its edge.
    """
    boxes = np.array([(loop.trace[:, :2].min(axis=0), loop.trace[:, :2].max(axis=0)) for loop in loops])
    rectangles = [k for k, loop in enumerate(loops) if _is_rectangle(loop, boxes[k])][:_MOST_RECTANGLES]
    if not rectangles:
        return set()
    lettering = np.array(sketch.lettering).reshape(-1, 2)
    tips = np.concatenate([stroke.points[[0, -1], :2] for stroke in sketch.strokes + sketch.asides])
    ruled = {k for k in rectangles if _rulings(boxes[k], tips) >= 2}
    tables = ruled | {k for k in rectangles if _within(boxes[k], lettering).any()}
    frames: set[int] = set()
    for k in reversed(rectangles):
        held = set(np.flatnonzero(_within(boxes[k], boxes, 1e-6).all(axis=1)).tolist()) - {k}
        titled = any(other != k and _at_edge(boxes[other], boxes[k]) for other in tables)
        lettered = _within(boxes[k], lettering).sum() >= (1 if _is_sheet_less_margins(boxes[k]) else 3)
        if held and (titled or lettered or k in ruled or held & frames or _is_sheet(boxes[k], sketch.page)):
            frames.add(k)
    return frames | {k for k in tables for frame in frames if _at_edge(boxes[k], boxes[frame])}


def _is_rectangle(loop: Section, box: Floats) -> bool:
    return not loop.curves and abs(signed_area(loop.points[:, :2])) >= 0.9999 * np.prod(box[1] - box[0])


def _is_sheet(box: Floats, page: tuple[float, float] | None) -> bool:
    size = np.sort(box[1] - box[0])[::-1]
    papers = np.vstack([_SHEETS, np.sort(page)[::-1]]) if page and _SHEETS.min() <= max(page) else _SHEETS
    return bool((np.abs(papers / size - 1) < 0.002).all(axis=1).any())


def _is_sheet_less_margins(box: Floats) -> bool:
    margins = _SHEETS - np.sort(box[1] - box[0])[::-1]
    return bool(((margins > 9) & (margins < 41)).all(axis=1).any())


def _within(box: Floats, points: Floats, slack: float = 0.0) -> Bools:
    margin = slack * (box[1] - box[0]).max()
    return np.all((points >= box[0] - margin) & (points <= box[1] + margin), axis=-1)


def _rulings(box: Floats, tips: Floats) -> int:
    """How many lines end on a side of the box, away from its corners and its center lines."""
    shares = (tips[_within(box, tips, 1e-5)] - box[0]) / (box[1] - box[0])
    at_side, at_middle = np.minimum(np.abs(shares), np.abs(shares - 1)) < 1e-4, np.abs(shares - 0.5) < 1e-3
    on_side = shares[(at_side.sum(axis=1) == 1) & ~at_middle.any(axis=1)]
    places, counts = np.unique(on_side.round(4), axis=0, return_counts=True)
    return len(places[counts == 1])  # Two ends in one place are only a side drawn in parts.


def _at_edge(box: Floats, frame: Floats) -> bool:
    """Whether a smaller box lies against a side of the frame, inside or out."""
    reach = _NEXT_TO * (frame[1] - frame[0]).max()
    beside = (box[0] <= frame[1] + reach).all() and (box[1] >= frame[0] - reach).all()
    smaller = np.prod(box[1] - box[0]) < 0.4 * np.prod(frame[1] - frame[0])
    return bool(beside and smaller and np.abs(box[:, None] - frame[None]).min() <= reach)
