"""Finding room for labels on a blank of any shape: on its metal, and clear of its cuts and of each other.

    .-------.      .-------.          A label is tried at several spots along its path, and on each side that it
    | label |      |  ( )  |          may take. If none has room, it is tried smaller. All the labels are tried
----+-------+------+-------+----      together, in arrays, and each only against the cuts that are near it.
       good          a hole
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.plane import cross, left_of
from ...geometry.polyline import distances_along
from ...geometry.regions import are_inside, pair_with_near
from ...geometry.space import Bools, Floats, Ints, dot, norm, unit
from .items import Text, text_width, upright
from .palette import TEXT, Layer

_SPOTS = np.array([0.5, 0.35, 0.65, 0.42, 0.58, 0.25, 0.75, 0.15, 0.85, 0.07, 0.93])
"""Along a path, in order of preference."""
_SHRINK = 0.75
"""From one size of font to the next that is tried."""
_FULLEST = 0.8
"""Fraction of its path that a label may take up, unless it is of the smallest size."""
_PADDING = 0.15
"""Clear space round a label, in font sizes."""
_HALF_HEIGHT = 0.5 + _PADDING
_OFF_THE_LINE = 0.03
"""Font sizes between a path and that clear space, so that the path is not in its own label's way."""
_BASELINE = 0.28
"""Font sizes from the middle of a label down to its baseline."""


@dataclass(frozen=True, eq=False)
class Wish:
    """A label that is to stand along a (k, 2) path."""

    words: str
    path: Floats
    sides: tuple[int, ...]
    """In order of preference: 1 for the left of the path, -1 for its right, and 0 for on it."""
    layer: Layer = TEXT


@dataclass(frozen=True, eq=False)
class _Boxes:
    """Rectangles, with a row for each."""

    centers: Floats
    ways: Floats
    """Unit vectors along their lengths."""
    halves: Floats
    """Half of the length, and half of the height."""

    def pick(self, rows: Ints | Bools) -> "_Boxes":
        return _Boxes(self.centers[rows], self.ways[rows], self.halves[rows])

    def miss(self, segments: Floats) -> Bools:
        """Tell which boxes none of the (n, 2, 2) segments enters."""
        if not (len(segments) and len(self.centers)):
            return np.ones(len(self.centers), bool)
        box, segment = pair_with_near(self.centers, segments, float(norm(self.halves).max()))
        ways, halves = self.ways[box], self.halves[box]
        middles = (segments.sum(axis=1) / 2)[segment] - self.centers[box]
        arms = ((segments[:, 1] - segments[:, 0]) / 2)[segment]
        arm_along, arm_across = np.abs(dot(ways, arms)), np.abs(cross(ways, arms))
        # They are apart if a line along a side of the box, or along the segment, separates them.
        enters = np.abs(dot(ways, middles)) < halves[:, 0] + arm_along
        enters &= np.abs(cross(ways, middles)) < halves[:, 1] + arm_across
        enters &= np.abs(cross(arms, middles)) <= halves[:, 0] * arm_across + halves[:, 1] * arm_along
        return np.asarray(np.bincount(box[enters], minlength=len(self.centers)) == 0)


class Room:
    """The room that is left on one blank. A label that is placed takes its room from those that come after."""

    def __init__(self, cuts: Floats, fences: Floats, largest: float, standoff: float = 0.0) -> None:
        """`cuts` are the (n, 2, 2) sides of the outline and the holes, and `fences` the other lines on the blank.

        No font is over `largest`. Where cuts run along a path, as slots do, its label may stand off by `standoff`.
        """
        self._cuts, self._fences, self._largest = cuts, fences, largest
        self._standoffs = (0.0, standoff) if standoff else (0.0,)
        self._cell = 2 * largest
        self._taken: dict[tuple[int, int], list[tuple[complex, complex, float, float]]] = defaultdict(list)

    def place(self, wishes: Sequence[Wish], largest: float, smallest: float) -> list[Text | None]:
        """Return each label as large as it has room to be, or None if it has none at the smallest font.

        A label beside its path lies on the metal, and no fence comes between them. One on its path may cover lines.
        """
        labels: list[Text | None] = [None] * len(wishes)
        if not wishes:
            return labels
        spots, ways, lengths = _find_spots([wish.path for wish in wishes])
        widths = np.array([text_width(wish.words) + 2 * _PADDING for wish in wishes])
        fonts = np.clip(_FULLEST * lengths / widths, smallest, max(largest, smallest))
        waiting = list(range(len(wishes)))
        while waiting:
            for standoff, tried in [(0.0, range(1)), *((gap, range(len(_SPOTS))) for gap in self._standoffs)]:
                tries = [(k, at, side) for k in waiting if not labels[k] for at in tried for side in wishes[k].sides]
                if not tries:
                    break
                wish, spot, side = np.array(tries).T
                halves = np.column_stack([widths[wish] / 2, np.full(len(wish), _HALF_HEIGHT)]) * fonts[wish, None]
                boxes, has_room = self._try(_Boxes(spots[wish, spot], ways[wish, spot], halves), side, standoff)
                has_room &= (spot == 0) | ((0.5 - np.abs(_SPOTS[spot] - 0.5)) * lengths[wish] >= halves[:, 0])
                for row, k in zip(np.flatnonzero(has_room).tolist(), wish[has_room].tolist(), strict=True):
                    labels[k] = labels[k] or self._take(boxes, row, wishes[k].words, wishes[k].layer)
            waiting = [k for k in waiting if not labels[k] and fonts[k] > smallest]
            fonts = np.maximum(fonts * _SHRINK, smallest)
        return labels

    def insist(self, wishes: Sequence[Wish], largest: float, smallest: float) -> list[Text | None]:
        """Place labels that must be there. One that has no room between the fences may lie across them."""
        labels = self.place(wishes, largest, smallest)
        fences, self._fences = self._fences, self._fences[:0]
        rest = iter(
            self.place([wish for wish, label in zip(wishes, labels, strict=True) if not label], largest, smallest)
        )
        self._fences = fences
        return [label or next(rest) for label in labels]

    def place_anywhere(self, words: str, centers: Floats, angles: Floats, smallest: float) -> Text | None:
        """Return a label as large as fits on the metal, about the first of the (n, 2) centers where it does."""
        centers = centers[are_inside(self._cuts, centers)]
        ways, font = np.column_stack([np.cos(angles), np.sin(angles)]), self._largest
        while font >= smallest:
            halves = font * np.array([text_width(words) / 2 + _PADDING, _HALF_HEIGHT])
            # Most centers have no room even for a square that lies within the label at every angle.
            square = np.full(centers.shape, halves.min() / math.sqrt(2))
            roomy = centers[_Boxes(centers, np.tile(ways[0], (len(centers), 1)), square).miss(self._cuts)]
            places = np.tile(roomy, (len(ways), 1))
            boxes = _Boxes(places, np.repeat(ways, len(roomy), axis=0), np.tile(halves, (len(places), 1)))
            for sign in (1, -1):  # Most of the rest fail at an end, which is quicker to find.
                boxes = boxes.pick(are_inside(self._cuts, boxes.centers + sign * halves[0] * boxes.ways))
            for row in np.flatnonzero(boxes.miss(self._cuts)).tolist():
                if label := self._take(boxes, row, words, TEXT):
                    return label
            font *= _SHRINK
        return None

    def keep_clear(self, labels: Sequence[Text]) -> None:
        """Take the room of labels that are already there."""
        for label in labels:
            center, way = complex(*label.box.mean(axis=0)), complex(math.cos(label.angle), math.sin(label.angle))
            box = center, way, text_width(label.text) * label.size / 2, label.size / 2
            for cell in self._cells_under(*box):
                self._taken[cell].append(box)

    def _try(self, on_path: _Boxes, sides: Ints, standoff: float) -> tuple[_Boxes, Bools]:
        """Move boxes from their paths to their sides, and tell which are clear of the lines there."""
        outward, heights = left_of(on_path.ways) * sides[:, None], on_path.halves[:, 1:]
        near_side = on_path.centers + outward * heights * _OFF_THE_LINE / _HALF_HEIGHT
        boxes = _Boxes(near_side + outward * (heights + standoff), on_path.ways, on_path.halves)
        with_gap = _Boxes(boxes.centers - outward * standoff / 2, boxes.ways, boxes.halves + (0, standoff / 2))
        rows = np.flatnonzero(sides)
        rows = rows[with_gap.pick(rows).miss(self._fences)]
        rows = rows[are_inside(self._cuts, boxes.centers[rows])]
        is_clear = sides == 0
        is_clear[rows[boxes.pick(rows).miss(self._cuts)]] = True
        return boxes, is_clear

    def _take(self, boxes: _Boxes, row: int, words: str, layer: Layer) -> Text | None:
        """Letter one of the boxes and take its room, unless it meets a label that is there."""
        center, way = complex(*boxes.centers[row].tolist()), complex(*boxes.ways[row].tolist())
        half_length, half_height = boxes.halves[row].tolist()
        cells = self._cells_under(center, way, half_length, half_height)
        box = center, way, half_length, half_height
        if any(_overlap(box, other) for cell in cells for other in self._taken.get(cell, ())):
            return None
        font, angle = half_height / _HALF_HEIGHT, upright(math.atan2(way.imag, way.real))
        for cell in cells:
            self._taken[cell].append((center, way, half_length - _PADDING * font, font / 2))
        baseline = center + _BASELINE * font * complex(math.sin(angle), -math.cos(angle))
        return Text(np.array([baseline.real, baseline.imag]), words, font, 0.5, angle, layer)

    def _cells_under(self, center: complex, way: complex, length: float, height: float) -> list[tuple[int, int]]:
        cos, sin = abs(way.real), abs(way.imag)
        columns, rows = (
            range(math.floor((middle - half) / self._cell), math.floor((middle + half) / self._cell) + 1)
            for middle, half in ((center.real, length * cos + height * sin), (center.imag, length * sin + height * cos))
        )
        return [(column, row) for column in columns for row in rows]


def _overlap(one: tuple[complex, complex, float, float], other: tuple[complex, complex, float, float]) -> bool:
    """Tell whether two boxes meet. Each is a center, a direction, half a length and half a height."""
    if abs(one[0] - other[0]) > one[2] + one[3] + other[2] + other[3]:
        return False
    for (center, way, length, height), (far_center, far_way, far_length, far_height) in ((one, other), (other, one)):
        offset, turn = (far_center - center) / way, far_way / way
        cos, sin = abs(turn.real), abs(turn.imag)
        if abs(offset.real) > length + far_length * cos + far_height * sin:
            return False
        if abs(offset.imag) > height + far_length * sin + far_height * cos:
            return False
    return True


def _find_spots(paths: Sequence[Floats]) -> tuple[Floats, Floats, Floats]:
    """Return the (paths, spots, 2) places along the paths, their directions there, and the length of each path."""
    points, counts = np.concatenate(paths), np.array([len(path) for path in paths])
    lasts = np.cumsum(counts) - 1
    firsts = lasts - counts + 1
    distances = distances_along(points)  # As if they were one path.
    lengths = distances[lasts] - distances[firsts]
    wanted = distances[firsts, None] + _SPOTS * lengths[:, None]
    segments = (np.searchsorted(distances, wanted) - 1).clip(firsts[:, None], lasts[:, None] - 1)
    ways = unit(points[segments + 1] - points[segments])
    ways[~ways.any(axis=2)] = 1, 0
    return points[segments] + ways * (wanted - distances[segments])[..., None], ways, lengths
