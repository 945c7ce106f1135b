"""Where rays meet a surface that is swept by straight lines, such as a wall by its rulings.

A ray meets the surface where it meets one of those lines. Two lines meet where the product of their Plücker
coordinates is 0, and across one segment of the surface that product is a parabola:

    product  \\             /           the segment's first, middle and last line are at -1, 0 and 1
           0 -x-----------x---         each root is a line that the ray meets
            -1 '-._ 0 _.-'   1
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.space import Bools, Floats, Ints, cross, dot, norm

_GRAZE = 1e-6
"""mm. A ray that passes this near touches the wall, as an equal branch does its main."""
_ON_THE_RIM = 1e-6
"""Fraction of a ruling. A hit this far past a rim is still on the wall."""
TANGENT = 1e-3
"""A ray whose cosine with the normal is smaller than this runs along the wall. It counts as going in and out."""
_PARALLEL = 1e-14
"""The squared sine below which a ray runs along a ruling, and meets it in no one point."""
_SHORTEST_RULING = 1e-12
"""mm. It stands in for 0 in a divisor."""
_LAST_ROOT = 1 - 1e-12
"""A root at the very end of a segment is moved back to here, so that its u still names that segment."""
_PAIRS_AT_ONCE = 2_000_000
"""Of a ray and a segment. It bounds the memory."""


class BestHits(NamedTuple):
    """One hit for each ray, with the fields of `Hits`. They are NaN for a ray that has none."""

    u: Floats
    fraction: Floats
    distance: Floats


@dataclass(frozen=True)
class Hits:
    """Where rays meet a formed surface. Each array has a row for each hit, in no order."""

    ray: Ints
    """The index of the ray."""
    u: Floats
    """The ruling that it meets."""
    fraction: Floats
    """How far along that ruling, from 0 on the first rim to 1 on the second."""
    distance: Floats
    """How far along the ray, in lengths of its direction. It is negative behind the origin."""
    facing: Floats
    """The cosine between the ray and the outward normal."""

    @property
    def is_on_wall(self) -> Bools:
        """Which hits lie between the rims."""
        return np.abs(self.fraction - 0.5) <= 0.5 + _ON_THE_RIM

    @property
    def is_entering(self) -> Bools:
        """Which hits go from the outside of the wall to its inside, or touch it."""
        return self.facing < TANGENT

    @property
    def is_leaving(self) -> Bools:
        """Which hits go from the inside of the wall to its outside, or touch it."""
        return self.facing > -TANGENT

    def pick_least(self, measure: Floats, allowed: Bools, ray_count: int) -> BestHits:
        """Pick for each ray, of its allowed hits, the one whose measure is least."""
        order = np.flatnonzero(allowed)
        order = order[np.argsort(-measure[order])]
        found = np.full((ray_count, 3), np.nan)
        # Where a ray is named more than once, the last assignment stands.
        found[self.ray[order]] = np.column_stack([self.u, self.fraction, self.distance])[order]
        return BestHits(*found.T)


class SweptFace:
    """A surface that is ready to have rays cast at it."""

    def __init__(self, lines: Floats) -> None:
        """`lines` is (segments, 3, 2, 3): both ends of the three lines that give each segment."""
        self._center = lines[:, 1].mean(axis=(0, 1))
        along = lines[:, :, 1] - lines[:, :, 0]
        # The three lines of a segment are scaled alike, or their products would lie on no parabola.
        along /= np.maximum(norm(along[:, 1]), _SHORTEST_RULING)[:, None, None]
        # Rulings are (moment, direction) and rays (direction, moment), so a dot product is their Plücker product.
        self._rulings = np.concatenate([cross(lines[:, :, 0] - self._center, along), along], axis=2)
        changes = self._rulings[:, ::2] - self._rulings[:, 1:2]
        self._moment_changes, self._turns = norm(changes[..., :3]).sum(axis=1), norm(changes[..., 3:]).sum(axis=1)

    def find_rulings_met(self, origins: Floats, headings: Floats) -> tuple[Ints, Floats]:
        """Return, for each meeting of a ray and a ruling, the index of the ray and the u of the ruling.

        The rays are (n, 3) origins and unit headings. Neither the rays nor the rulings have ends.
        """
        rays = np.concatenate([headings, cross(origins - self._center, headings)], axis=1)
        ray, segment = self._find_near_pairs(rays)
        pair, roots = _find_roots(dot(self._rulings[segment], rays[ray, None]))
        return ray[pair], segment[pair] + (roots.clip(-1, _LAST_ROOT) + 1) / 2

    def _find_near_pairs(self, rays: Floats) -> tuple[Ints, Ints]:
        """Return the rays and segments whose product at the middle line is small enough to reach 0 in the segment."""
        most_change = self._moment_changes + self._turns * norm(rays[:, 3:]).max() + _GRAZE
        count, middles = len(most_change), self._rulings[:, 1].T
        step = max(1, _PAIRS_AT_ONCE // count)
        pairs = [
            first * count + np.flatnonzero(np.abs(rays[first : first + step] @ middles) <= most_change)
            for first in range(0, len(rays), step)
        ]
        ray, segment = np.divmod(np.concatenate(pairs), count)
        return ray, segment


def locate_meetings(rulings: Floats, origins: Floats, directions: Floats) -> tuple[Floats, Floats, Bools]:
    """Find where each of n rays meets its own one of the (n, 2, 3) rulings.

    Returns the fraction along the ruling, the distance along the ray, and whether those mean anything. They do not
    where the two are parallel.
    """
    along, apart = rulings[:, 1] - rulings[:, 0], origins - rulings[:, 0]
    normal = cross(along, directions)
    squared = dot(normal, normal)
    is_askew = squared > _PARALLEL * dot(along, along) * dot(directions, directions)
    divisor = np.where(is_askew, squared, 1)
    return dot(cross(apart, directions), normal) / divisor, dot(cross(apart, along), normal) / divisor, is_askew


def _find_roots(values: Floats) -> tuple[Ints, Floats]:
    """Find where parabolas are 0, from their (n, 3) values at -1, 0 and 1. Returns each root's row, and the root."""
    a, b, c = (values[:, 0] + values[:, 2]) / 2 - values[:, 1], (values[:, 2] - values[:, 0]) / 2, values[:, 1]
    discriminant = b * b - 4 * a * c
    # This form of the quadratic formula stays exact on a flat, where `a` is 0.
    q = -(b + np.copysign(np.sqrt(discriminant.clip(0)), b)) / 2
    roots, is_root = np.empty((len(values), 4)), np.empty((len(values), 4), bool)
    with np.errstate(all="ignore"):
        roots[:, 0], roots[:, 1] = q / a, np.where(discriminant > 0, c / q, np.nan)
        is_root[:, :2] = (discriminant >= -4 * np.abs(a) * _GRAZE)[:, None] & (np.abs(roots[:, :2]) <= 1)
    # Rounding must not let a ray slip between two segments, so both ends are tried too.
    roots[:, 2:], is_root[:, 2:] = (-1.0, 1.0), np.abs(values[:, ::2]) <= _GRAZE
    return np.nonzero(is_root)[0], roots[is_root]
