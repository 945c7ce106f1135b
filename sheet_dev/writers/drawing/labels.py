"""Labels along bend lines that never collide.

Panels do not overlap, so labels that each keep to the panel after their bend cannot either. The rest
go wherever along their bend there is still room, or are left out.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...geometry.plane import contains, cross, left_of
from ...geometry.space import Bools, Floats, Ints, dot, norm, unit
from ...part.piece import Piece
from .items import Text, text_width, upright

Complexes = NDArray[np.complex128]
_SPOTS = np.array([0.5, 0.6, 0.4, 0.7, 0.3, 0.77, 0.23, 0.83, 0.17, 0.88, 0.12, 0.92, 0.08, 0.95, 0.05])
"""Along a bend, in order of preference."""
_PADDING = 0.12
"""Clear space round a label, in font sizes."""
_BASELINE = 0.28
"""Font sizes from the middle of a label down to its baseline."""
_CLEARANCE = 1.8
"""Font sizes from a labeled bend to the next, so that it is plain which of the two the label is beside."""


def bend_labels(
    piece: Piece, words: Sequence[str], largest: float, smallest: float, on_line: bool = False
) -> list[Text]:
    """Label the bends of a lofted wall, beside each line or on it, wherever at least the smallest font has room."""
    if not (piece.wall_bends and piece.setting_out):
        return []
    bends = piece.bend_lines[: len(piece.wall_bends)]
    along, lengths = unit(bends[:, 1] - bends[:, 0]), norm(bends[:, 1] - bends[:, 0])
    spots = bends[:, :1] + _SPOTS[:, None] * (bends[:, 1:] - bends[:, :1])
    half_widths = np.array([text_width(word) / 2 + _PADDING for word in words])

    # Find the largest font that fits at each spot, within the facet after the bend.
    lines = piece.setting_out.lines
    index = np.searchsorted(piece.setting_out.panels, np.array([bend.panel for bend in piece.wall_bends], int))
    depth = 1 + 2 * _PADDING if on_line else _CLEARANCE
    inward, room = _room(bends, lines[index + 1], spots, half_widths, depth)
    if on_line:
        inward, room = 0 * inward, np.minimum(room, _room(bends, lines[index - 1], spots, half_widths, depth)[1])
    in_hole = _find_spots_in_holes(piece, spots, largest)
    room = np.where(in_hole, 0, np.minimum(room, largest))

    # Rank each bend's spots by their room. A label that keeps to its own facet is safe from all others.
    ranks = np.argsort(-room.round(6), axis=1, kind="stable")
    is_safe, sizes = (room.max(axis=1) >= smallest) & (not on_line), np.maximum(room.max(axis=1), smallest)
    centers = np.take_along_axis(spots + (inward * (sizes * (0.5 + _PADDING))[:, None])[:, None], ranks[..., None], 1)
    fits = (0.5 - np.abs(_SPOTS[ranks] - 0.5)) * lengths[:, None] > half_widths[:, None] * smallest
    fits &= ~np.take_along_axis(in_hole, ranks, 1)

    boxes = _Boxes((along @ (1, 1j)).astype(complex), (half_widths - _PADDING) * sizes, sizes / 2, _PADDING * smallest)
    boxes.take(np.flatnonzero(is_safe), centers[is_safe, 0] @ (1, 1j))
    for k in np.flatnonzero(~is_safe & fits.any(axis=1)).tolist():
        boxes.take_first_free(k, centers[k, fits[k]] @ (1, 1j))
    labels = []
    for k, center in boxes.taken():
        size, angle = float(sizes[k]), upright(math.atan2(along[k, 1], along[k, 0]))
        drop = _BASELINE * size
        baseline = np.array([center.real + drop * math.sin(angle), center.imag - drop * math.cos(angle)])
        labels.append(Text(baseline, words[k], size, 0.5, angle))
    return labels


def _find_spots_in_holes(piece: Piece, spots: Floats, font: float) -> Bools:
    """Tell which of the (bends, spots, 2) points lie in a hole that is larger than the font."""
    in_hole = np.zeros(spots.shape[:2], bool)
    for hole in piece.holes:
        if np.ptp(hole, axis=0).min() > font:
            in_hole |= contains(hole[:: 1 + len(hole) // 60], spots.reshape(-1, 2)).reshape(in_hole.shape)
    return in_hole


class _Boxes:
    """The labels' rectangles, with places and directions as complex numbers."""

    def __init__(self, ways: Complexes, half_widths: Floats, half_heights: Floats, margin: float) -> None:
        self._all, self._margin = np.array([0 * ways, ways, half_widths, half_heights]), margin
        self._taken, self._numbers = np.empty_like(self._all), list[int]()

    def taken(self) -> list[tuple[int, complex]]:
        return list(zip(self._numbers, self._taken[0].tolist(), strict=False))

    def take(self, numbers: Ints | list[int], centers: Complexes) -> None:
        rows = slice(len(self._numbers), len(self._numbers) + len(numbers))
        self._taken[:, rows] = self._all[:, numbers]
        self._taken[0, rows] = centers
        self._numbers += map(int, numbers)

    def take_first_free(self, number: int, tries: Complexes) -> None:
        """Two rectangles are apart if a line along a side of either one separates them. The tries lie in a row."""
        _, way, width, height = self._all[:, number].tolist()
        back, width, height, margin = way.conjugate(), width.real, height.real, self._margin
        centers, ways, widths, heights = self._taken[:, : len(self._numbers)]
        turns, widths, heights = ways * back, widths.real, heights.real
        cos, sin = np.abs(turns.real), np.abs(turns.imag)
        near = np.abs(((centers - tries[0]) * back).imag) <= widths * sin + heights * cos + (height + margin)
        cos, sin, widths, heights = cos[near], sin[near], widths[near], heights[near]
        offsets = centers[near] - tries[:, None]
        theirs = offsets * ways[near].conj()
        apart = np.abs((offsets * back).real) > widths * cos + heights * sin + (width + margin)
        apart |= np.abs(theirs.real) > width * cos + height * sin + widths + margin
        apart |= np.abs(theirs.imag) > width * sin + height * cos + heights + margin
        if len(free := tries[apart.all(axis=1)]):
            self.take([number], free[:1])


def _room(bends: Floats, beyond: Floats, spots: Floats, half_widths: Floats, depth: float) -> tuple[Floats, Floats]:
    """Return the way from each bend toward the line beyond it, and the font size that fits at each spot."""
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
