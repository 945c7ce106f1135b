"""A nested sheet at true scale: all holes before any outline, and each blank marked."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...geometry.plane import contains
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats, distance_to_segment, successors
from ...nesting.nest import Placed, Sheet
from ...options.settings import Settings
from ...part.piece import Piece
from .items import Item, Line, Text, rectangle, text_width, upright
from .palette import CUT, SHEET
from .pattern import asked_lines, tab_labels

_LARGEST_MARK = 25.0
_GRID = 17


def sheet_drawing(sheet: Sheet, settings: Settings, largest_mark: float = _LARGEST_MARK) -> list[Item]:
    lines, holes, outlines = list[Item](), list[Item](), list[Item]()
    for placed in sheet.placed:
        own = [
            replace(item, points=placed.moved(item.points))
            for item in asked_lines(placed.piece, settings)
            if isinstance(item, Line)
        ]
        *inner, outer = (item for item in own if item.layer is CUT)
        lines += [item for item in own if item.layer is not CUT]
        holes += inner
        outlines.append(outer)
    if settings.cut_only or settings.bends_only:
        return [*lines, *holes, *outlines]
    marks = [item for placed in sheet.placed for item in (mark_of(placed, largest_mark), *_match_numbers(placed))]
    # What is marked or pierced comes first: a blank that is cut loose may shift.
    return [replace(rectangle(np.zeros(2), np.array(sheet.size)), layer=SHEET), *marks, *lines, *holes, *outlines]


def mark_of(placed: Placed, largest: float = _LARGEST_MARK) -> Text:
    """As large as fits on the metal."""
    middles, ways, rooms = _mark_places(placed.piece)
    width = text_width(placed.mark)
    sizes = np.minimum(rooms[:, 0] / width, rooms[:, 1]).clip(max=largest)
    best = int(np.argmax(sizes + 1e-3 * rooms[:, 1]))
    size, angle = float(sizes[best]), upright(float(ways[best]) + placed.turn)
    below = 0.3 * size * np.array([math.sin(angle), -math.cos(angle)])
    return Text(placed.moved(middles[best]) + below, placed.mark, size, 0.5, angle)


@lru_cache(256)
def _mark_places(piece: Piece) -> tuple[Floats, Floats, Floats]:
    """Middles, directions, and the length and height of rectangles that lie on the metal."""
    loops = [loop[simplify_indices(loop, True, 0.2)] for loop in (piece.outline, *piece.holes)]
    steps = (np.arange(_GRID) + 0.5) / _GRID
    grid = piece.corner + np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2) * piece.size
    points = np.concatenate(
        [grid, piece.flat[:: 1 + len(piece.flat) // 24].mean(axis=1), piece.flat.mean(axis=(0, 1))[None]]
    )
    starts, ends = np.concatenate(loops), np.concatenate([successors(loop) for loop in loops])
    is_on_metal = np.sum([contains(loop, points) for loop in loops], axis=0) % 2 == 1
    clear = distance_to_segment(points[:, None], starts, ends).min(axis=1) * is_on_metal
    found = []
    for k in np.argsort(-clear)[:4].tolist():
        for way in np.arange(12) * np.pi / 12:
            reach = np.linspace(0, float(piece.size.max()) / 2, 60)
            path = points[k] + np.outer([-1, 1], reach)[..., None] * (math.cos(way), math.sin(way))
            rooms = np.minimum.accumulate(
                distance_to_segment(path[:, :, None], starts, ends).min(axis=(0, 2)) - reach[1] / 2 * (reach > 0)
            )
            rooms[0] = clear[k] * 0.7
            reach[0] = rooms[0]
            found += [
                (*points[k], way, 2 * length, 1.2 * room) for length, room in zip(reach, rooms, strict=True) if room > 0
            ]
    rows = np.array(found or [(*points[-1], 0, 1, 1)])
    return rows[:, :2], rows[:, 2], rows[:, 3:]


def _match_numbers(placed: Placed) -> list[Item]:
    labels = (
        tab_labels(replace(placed.piece, folds=(), fold_lines=placed.piece.fold_lines[:0]), 10.0)
        if placed.piece.matches
        else []
    )
    return [replace(label, at=placed.moved(label.at), angle=placed.turn) for label in labels if isinstance(label, Text)]
