"""Recognizing the points of an airfoil, in either of the usual orders.

Selig: from the tail round the nose and back        Lednicer: two counts, then each side from the nose

       .---<----.___                                       .--->----.___
 nose (             ==- tail                         nose (             ==- tail
       '--->----'---                                       '--->----'---
"""

from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats

# Lengths, as fractions of the chord.
_END_SLACK = 0.03
"""The nose and the tail may miss their places by this much."""
_AT_TAIL = 1e-4
"""A point this close to the chord's end is at the trailing edge."""
_GREATEST_DEPTH = 0.7
_SHORTEST_SIDE = 0.5
_BACKWARD_STEP = 1e-3
"""Rounding may make a side's x step backward by this much."""
_NOSE_END, _TAIL_START = 0.12, 0.88
"""The depths before and after these are compared, to see whether the tail is sharp."""

_SHARP_TAIL = 0.6
"""A sharp tail has less than this fraction of the nose's depth."""
_FEWEST_ROWS = 7
_FEWEST_ROWS_WITH_CHORD = 5
_FEWEST_ROWS_TO_SCALE = 13
"""An airfoil whose chord is not 1 needs so many points. With fewer, it is as likely a plain polygon."""


@dataclass(frozen=True)
class Airfoil:
    points: Floats
    """(k, 2): from the tail round the nose and back, in the file's numbers."""
    chord: float
    """In the same numbers."""

    @property
    def shortfall(self) -> float:
        """The fraction of the chord by which a side stops short of the tail; 0 if it does not."""
        short = float(np.ptp(self.points[[0, -1], 0])) / self.chord
        return short if short > _END_SLACK else 0.0

    @property
    def starts_at_tail(self) -> bool:
        """Whether the first point is at the trailing edge, so that no point can be missing before it."""
        return bool(self.points[0, 0] >= self.chord * (1 - _AT_TAIL))

    def scale_to(self, wanted_chord: float | None, mm_per_unit: float) -> float:
        """Return the factor from its numbers to mm: that which gives the wanted chord, or else their unit."""
        return wanted_chord / self.chord if wanted_chord else mm_per_unit


def recognize_standard_airfoil(rows: Floats) -> Airfoil | None:
    """Return the airfoil in (k, 2) rows whose x runs from 0 to 1 or to 100, or None if they are anything else."""
    if len(rows) < _FEWEST_ROWS or rows.shape[1] != 2:
        return None
    readings = [rows[1:], rows] if _may_start_with_heading(rows) else [rows]
    for points in map(_in_selig_order, readings):
        for chord in (1, 100) if len(points) >= _FEWEST_ROWS_TO_SCALE else (1,):
            if _has_airfoil_shape(points, chord):
                return Airfoil(points, chord)
    return None


def recognize_airfoil_loosely(rows: Floats) -> Airfoil | None:
    """Return the airfoil in (k, 2) or level (k, 3) rows for which the user gave a chord, or None if they hold none.

    Beside the standard ones, any slender list from 0 to 1 will do, and one of any size that has a sharp tail.
    """
    if rows.shape[1] == 3 and not np.ptp(rows[:, 2]):
        rows = rows[:, :2]
    if airfoil := recognize_standard_airfoil(rows):
        return airfoil
    if len(rows) < _FEWEST_ROWS_WITH_CHORD or rows.shape[1] != 2:
        return None
    x, y = rows.T
    if not np.ptp(y) < _GREATEST_DEPTH * np.ptp(x):
        return None
    if abs(x.min()) < _END_SLACK and abs(x.max() - 1) < _END_SLACK:
        return Airfoil(rows, 1)
    fractions = (x - x.min()) / np.ptp(x)
    has_sharp_tail = np.ptp(y[fractions > _TAIL_START]) < _SHARP_TAIL * np.ptp(y[fractions < _NOSE_END])
    return Airfoil(rows, float(np.ptp(x))) if len(rows) >= _FEWEST_ROWS_TO_SCALE and has_sharp_tail else None


def _may_start_with_heading(rows: Floats) -> bool:
    """Tell whether the first row may be Lednicer's counts, or a title such as "12.5 8" that reads as a point."""
    first, rest = rows[0], rows[1:]
    has_counts = (first >= 2).all() and not (first % 1).any()
    is_unit_airfoil_below = abs(rest[0, 0] - 1) <= _AT_TAIL and np.abs(rest).max() < 1 + _END_SLACK
    return bool(has_counts or (first.max() >= 2 and is_unit_airfoil_below))


def _in_selig_order(points: Floats) -> Floats:
    """Lednicer's counts are often wrong, so his two sides are found by where x starts again."""
    restarts = np.flatnonzero(np.diff(points[:, 0]) < 0)
    if len(restarts) != 1:
        return points
    upper, lower = np.split(points, restarts + 1)
    return np.concatenate([upper[::-1], lower])


def _has_airfoil_shape(points: Floats, chord: float) -> bool:
    """Tell whether slender points run steadily from a tail at this chord to a nose at 0, and back."""
    x = points[:, 0] / chord
    nose, tails = np.argmin(x), x[[0, -1]]
    spans_chord = abs(x[nose]) < _END_SLACK and abs(tails.max() - 1) < _END_SLACK and tails.min() > _SHORTEST_SIDE
    is_steady = (np.diff(x[: nose + 1]) <= _BACKWARD_STEP).all() and (np.diff(x[nose:]) >= -_BACKWARD_STEP).all()
    return bool(spans_chord and is_steady and np.ptp(points[:, 1]) < _GREATEST_DEPTH * chord)
