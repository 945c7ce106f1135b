"""A run of a skin, as the straight lines that it is made of.

  |    |    |     |     |       A place on a run is two numbers. Its `step` counts the rulings, so that 2.5 is
  |    |    |  x  |     |       halfway from ruling 2 to ruling 3. Its `height` is in mm along the ruling, from a
--+----+----+-----+-----+--     base line that crosses them all squarely. Seen from inside the part, steps go to
  0    1    2     3     4       the right and heights go up.
"""

from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats, Ints, cross, dot, norm, unit
from ...geometry.tolerances import LEAST_DIVISOR, NOISE_MARGIN
from ..body import Body

_LEAST_TOLERANCE = 5e-4
"""mm. However exact its numbers are, CAD may put a point so far from its face."""
_APEX_WIDTH = 1e-3
"""Where rulings are closer than this fraction of their distance on the base line, they meet."""


@dataclass(frozen=True, eq=False)
class Run:
    triangles: Ints
    bases: Floats
    """(n, 3): where each ruling crosses the base line. A closed run ends with its first ruling again."""
    directions: Floats
    """(n, 3), unit."""
    is_closed: bool
    steps: Floats
    """(triangles, 3): the step of each corner, or NaN at an apex. A triangle's steps never wrap round."""
    heights: Floats
    """(triangles, 3)."""
    tolerance: float
    """mm within which a point is on a ruling."""

    @property
    def period(self) -> int:
        """The steps from the first ruling to the last."""
        return len(self.bases) - 1

    @property
    def step_tolerance(self) -> float:
        return 2 * self.tolerance * self.period / float(norm(np.diff(self.bases, axis=0)).sum())


def tolerance_of(body: Body) -> float:
    """Return the mm by which a vertex may miss the ruling or the face that it is meant to lie on."""
    return max(NOISE_MARGIN * body.noise, _LEAST_TOLERANCE)


def place_on_rulings(
    body: Body, triangles: Ints, strips: Ints, origins: Floats, directions: Floats, is_closed: bool
) -> Run | None:
    """Make a run of triangles, given a point and the direction of each ruling, all pointing the same way.

    `strips` gives, for each corner of each triangle, the ruling that it follows. Round a closed run they may count on
    past the last. Returns None if the rulings cross inside the metal, or if the metal does not follow them.
    """
    points, tolerance = body.points[triangles], tolerance_of(body)
    own = strips % (len(origins) - 1)
    bases = _draw_base_line(origins, directions, is_closed)
    middle = np.average(dot(points - bases[own], directions[own]).mean(axis=1), weights=body.areas[triangles])
    bases = bases + middle * directions
    chords, spreads, along = np.diff(bases, axis=0), np.diff(directions, axis=0), directions[:-1] + directions[1:]
    outward = dot(unit(cross(along, chords))[own[:, 0]], body.area_vectors[triangles])
    if (np.sign(outward.sum()) * outward).sum() < 0.999 * np.abs(outward).sum() or not norm(chords).all():
        return None
    fractions = np.zeros(own.shape)
    for _ in range(2):
        offsets = points - bases[own]
        heights = dot(offsets - fractions[..., None] * chords[own], along[own]) / dot(directions[own], along[own])
        across = chords[own] + heights[..., None] * spreads[own]
        widths = np.maximum(norm(across), np.sqrt(LEAST_DIVISOR))
        fractions = (dot(offsets - heights[..., None] * directions[own], across) / widths**2).clip(-1, 2)
    shrinking = dot(across, chords[own]) / dot(chords, chords)[own]
    if shrinking.min() < -_APEX_WIDTH:
        return None
    fractions = np.where(np.abs(fractions - fractions.round()) * widths <= tolerance, fractions.round(), fractions)
    steps = np.where(shrinking < _APEX_WIDTH, np.nan, strips + fractions)
    if not is_closed:
        steps = steps.clip(0, len(chords))
    hand = np.sign(outward.sum())
    return Run(triangles, bases, hand * directions, is_closed, steps, hand * heights, tolerance)


def _draw_base_line(origins: Floats, directions: Floats, is_closed: bool) -> Floats:
    """Return a point on each ruling, such that each chord meets its two rulings at equal angles.

    On a cone those points are equally far from the apex, and on a cylinder they are in one plane.
    """
    along = directions[:-1] + directions[1:]
    slides = np.append(0.0, -np.cumsum(dot(np.diff(origins, axis=0), along) / dot(directions[:-1], along)))
    if is_closed:
        slides -= np.linspace(0, slides[-1], len(slides))
    return np.asarray(origins + slides[:, None] * directions)
