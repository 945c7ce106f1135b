"""Labels along bend lines that never collide.

Panels do not overlap, so labels that each keep to the panel after their bend cannot either. The rest
go wherever along their bend there is still room, or are left out.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..geometry.plane import cross, left_of
from ..geometry.space import Floats, dot, norm, unit
from ..unfold.piece import Piece
from .drawing import Text, text_width, upright

_SPOTS = np.array([0.5, 0.6, 0.4, 0.7, 0.3, 0.77, 0.23, 0.83, 0.17, 0.88, 0.12, 0.92, 0.08, 0.95, 0.05])
"""Along a bend, in order of preference."""
_PADDING = 0.12
"""Clear space round a label, in font sizes."""
_CLEARANCE = 1.8
"""Font sizes from a labeled bend to the next, so that it is plain which of the two the label is beside."""


def bend_labels(
    piece: Piece, words: Sequence[str], largest: float, smallest: float, on_line: bool = False
) -> list[Text]:
    """A label beside each bend, or on it, where there is room for one of at least the smallest size."""
    if not piece.bends:
        return []
    facets, bends = piece.flat[piece.facets], piece.bend_lines
    own = np.searchsorted(piece.facets, piece.bend_stations)
    along, lengths = unit(bends[:, 1] - bends[:, 0]), norm(bends[:, 1] - bends[:, 0])
    spots = bends[:, :1] + _SPOTS[:, None] * (bends[:, 1:] - bends[:, :1])
    half_widths = np.array([text_width(word) / 2 + _PADDING for word in words])
    depth = 1 + 2 * _PADDING if on_line else _CLEARANCE
    inward, room = _room(bends, facets[own + 1], spots, half_widths, depth)
    if on_line:
        inward, room = 0 * inward, np.minimum(room, _room(bends, facets[own - 1], spots, half_widths, depth)[1])
    room = np.minimum(room, largest)
    preferred = np.argsort(-room.round(6), axis=1, kind="stable")
    sizes = room.max(axis=1)

    def label(k: int, spot: int) -> Text:
        size, angle = max(float(sizes[k]), smallest), upright(math.atan2(along[k, 1], along[k, 0]))
        center = spots[k, spot] + inward[k] * size * (0.5 + _PADDING)
        return Text(center - 0.28 * size * np.array([-math.sin(angle), math.cos(angle)]), words[k], size, 0.5, angle)

    safe = (sizes >= smallest) & (not on_line)
    labels = [label(k, preferred[k, 0]) for k in np.flatnonzero(safe).tolist()]
    boxes = np.array([] if safe.all() else [each.box for each in labels]).reshape(-1, 4, 2)
    for k in np.flatnonzero(~safe).tolist():
        order = preferred[k][(0.5 - np.abs(_SPOTS[preferred[k]] - 0.5)) * lengths[k] > half_widths[k] * smallest]
        if len(order):
            tries = label(k, order[0]).box + (spots[k, order] - spots[k, order[0]])[:, None]
            if (free := _clear_of(tries, boxes, _PADDING * smallest)) is not None:
                labels.append(label(k, order[free]))
                boxes = np.concatenate([boxes, tries[free : free + 1]])
    return labels


def _room(bends: Floats, beyond: Floats, spots: Floats, half_widths: Floats, depth: float) -> tuple[Floats, Floats]:
    """The way into the panel between each bend and the station beyond, and the font size that fits at each spot."""
    (start, end), (far_start, far_end) = bends.swapaxes(0, 1), beyond.swapaxes(0, 1)
    along = unit(end - start)
    sense = np.sign(cross(along, far_start + far_end - 2 * start))[:, None]
    inward = left_of(along) * sense
    room = np.full(spots.shape[:2], np.inf)
    for a, b in ((end, far_end), (far_end, far_start), (far_start, start)):
        outward = -left_of(unit(b - a)) * sense
        growth = np.abs(dot(along, outward)) * half_widths + np.maximum(dot(inward, outward), 0) * depth
        limit = dot(a[:, None] - spots, outward[:, None]) / np.maximum(growth, 1e-12)[:, None]
        room = np.where((norm(b - a) > 0)[:, None], np.minimum(room, limit), room)
    return inward, room


def _clear_of(tries: Floats, boxes: Floats, margin: float) -> int | None:
    """The first of the tried rectangles that a line separates from every one of the boxes."""
    low, high = tries.min(axis=(0, 1)) - margin, tries.max(axis=(0, 1)) + margin
    boxes = boxes[((boxes.max(axis=1) > low) & (boxes.min(axis=1) < high)).all(axis=1)]
    own, theirs = np.diff(tries[0, :3], axis=0), np.diff(boxes[:, :3], axis=1)
    axes = unit(np.concatenate([np.broadcast_to(own, theirs.shape), theirs], axis=1))
    tried, others = np.einsum("tcx,bax->ctba", tries, axes), np.einsum("bcx,bax->cba", boxes, axes)
    apart = (tried.min(axis=0) > others.max(axis=0) + margin) | (others.min(axis=0) > tried.max(axis=0) + margin)
    free = apart.any(axis=2).all(axis=1)
    return int(np.argmax(free)) if free.any() else None
