"""Airfoil coordinates, in Selig's and Lednicer's order."""

import numpy as np

from ..geometry.space import Floats

_SLACK = 0.03


def airfoil_loop(rows: Floats) -> Floats | None:
    """The loop at unit chord, or None if these x, y rows are no airfoil.

    Selig's run from the trailing edge round the nose and back. Lednicer's give two counts, then each side
    from the nose; the counts are often wrong, so the sides are split where x starts again.
    """
    if len(rows) < 7 or rows.shape[1] != 2:
        return None
    if (
        (rows[0] >= 2).all()
        and not (rows[0] % 1).any()
        and len(restarts := np.flatnonzero(np.diff(rows[1:, 0]) < 0)) == 1
    ):
        upper, lower = np.split(rows[1:], restarts + 1)
        rows = np.concatenate([upper[::-1], lower])
    for chord in (1, 100):
        x = rows[:, 0] / chord
        nose = np.argmin(x)
        spans_chord = abs(x[nose]) < _SLACK and np.abs(x[[0, -1]] - 1).max() < _SLACK
        slender = np.ptp(rows[:, 1]) < 0.7 * chord
        if spans_chord and slender and (np.diff(x[: nose + 1]) <= 1e-3).all() and (np.diff(x[nose:]) >= -1e-3).all():
            return rows / chord if chord == 1 or len(rows) > 12 else None
    return None
