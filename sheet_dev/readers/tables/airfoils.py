"""Airfoil coordinates, in Selig's and Lednicer's order."""

from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats

_SLACK = 0.03
_SLENDER = 0.7
_SHORTEST_SIDE = 0.5
_AT_TAIL = 1e-4
"""A point within this fraction of the chord from its end is at the trailing edge."""


@dataclass(frozen=True)
class Airfoil:
    points: Floats
    """From the tail round the nose and back, as the file has them."""
    chord: float
    """In the same numbers."""

    @property
    def shortfall(self) -> float:
        """The fraction of the chord by which a side stops short of the tail; 0 if it does not."""
        short = float(np.ptp(self.points[[0, -1], 0])) / self.chord
        return short if short > _SLACK else 0.0

    @property
    def starts_at_tail(self) -> bool:
        """Whether the first point is at the trailing edge, so that no point can be missing before it."""
        return bool(self.points[0, 0] >= self.chord * (1 - _AT_TAIL))


def standard_airfoil(rows: Floats) -> Airfoil | None:
    """One whose x runs from 0 to 1 or to 100.

    Selig's rows run from the tail round the nose and back. Lednicer's give two counts, then each side
    from the nose; the counts are often wrong, so the sides are split where x starts again.
    """
    if len(rows) < 7 or rows.shape[1] != 2:
        return None
    has_counts = (rows[0] >= 2).all() and not (rows[0] % 1).any()
    # A title such as "12.5 8" reads as a point, but lies far off an airfoil that starts at a tail of 1.
    has_title = rows[0].max() >= 2 and abs(rows[1, 0] - 1) <= _AT_TAIL and np.abs(rows[1:]).max() < 1 + _SLACK
    for points in (rows[1:], rows) if has_counts or has_title else (rows,):
        if len(restarts := np.flatnonzero(np.diff(points[:, 0]) < 0)) == 1:
            upper, lower = np.split(points, restarts + 1)
            points = np.concatenate([upper[::-1], lower])
        for chord in (1, 100)[: 1 + (len(points) > 12)]:
            x = points[:, 0] / chord
            nose, tails = np.argmin(x), x[[0, -1]]
            spans_chord = abs(x[nose]) < _SLACK and abs(tails.max() - 1) < _SLACK and tails.min() > _SHORTEST_SIDE
            in_order = (np.diff(x[: nose + 1]) <= 1e-3).all() and (np.diff(x[nose:]) >= -1e-3).all()
            if spans_chord and in_order and np.ptp(points[:, 1]) < _SLENDER * chord:
                return Airfoil(points, chord)
    return None


def airfoil_to_scale(rows: Floats) -> Airfoil | None:
    """With a chord given, more will do: any slender list from 0 to 1, or one of any size with a sharp tail."""
    if rows.shape[1] == 3 and not np.ptp(rows[:, 2]):
        rows = rows[:, :2]
    if foil := standard_airfoil(rows):
        return foil
    if len(rows) < 5 or rows.shape[1] != 2 or not np.ptp(rows[:, 1]) < _SLENDER * np.ptp(rows[:, 0]):
        return None
    low, high = rows[:, 0].min(), rows[:, 0].max()
    if abs(low) < _SLACK and abs(high - 1) < _SLACK:
        return Airfoil(rows, 1)
    fractions = (rows[:, 0] - low) / (high - low)
    nose, tail = (np.ptp(rows[end, 1]) for end in (fractions < 0.12, fractions > 0.88))
    return Airfoil(rows, float(high - low)) if len(rows) > 12 and tail < 0.6 * nose else None
