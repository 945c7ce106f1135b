"""The cylinder of a rounded bend, placed on the flat that it leaves.

          center
            +          .:  turn            Across the bend, x runs on from the flat and h toward the center.
     radius |        .:                    The third coordinate, t, runs along the axis.
            |     ..:
____________|...::    --> x
    flat  origin
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.space import Floats, Ints, cross, dot, unit
from ...geometry.tolerances import LEAST_DIVISOR, SHARPEST_BEND
from ...part.bend_allowance import LEAST_FOLD

_FITTING_STEPS = 4
_WELL_APART = 0.2
"""Two flats give the axis of their bend better than its edges do, if the sine of their angle is above this."""


@dataclass(frozen=True, eq=False)
class Cylinder:
    origin: Floats
    """A point of the line where it leaves its flat."""
    axes: Floats
    """(3, 3): the directions of x, h and t. They may be left-handed."""
    radius: float
    """Of the skin."""

    def locate(self, points: Floats) -> Floats:
        """Return x, h and t of (..., 3) points."""
        return (points - self.origin) @ self.axes.T

    def turns_to(self, points: Floats, least: float) -> Floats:
        """Return the angle round the cylinder to each of the points, from `least` on."""
        local = self.locate(points)
        return (np.arctan2(local[..., 0], self.radius - local[..., 1]) - least) % math.tau + least

    def misses(self, points: Floats) -> Floats:
        """Return how far outside the cylinder each point lies."""
        local = self.locate(points)
        return np.hypot(local[..., 0], self.radius - local[..., 1]) - self.radius

    def turn_of(self, inward: Floats) -> float:
        """Return the angle at which a tangent plane would have this normal, toward the center."""
        return math.atan2(-float(inward @ self.axes[0]), float(inward @ self.axes[1])) % math.tau

    def at_turn(self, turn: float) -> "Cylinder":
        """Return the same cylinder, placed on its tangent plane at this angle."""
        onward, inward, axis = self.axes
        sine, cosine = math.sin(turn), math.cos(turn)
        origin = self.origin + self.radius * (sine * onward + (1 - cosine) * inward)
        axes = np.array([cosine * onward + sine * inward, cosine * inward - sine * onward, axis])
        return Cylinder(origin, axes, self.radius)

    def fitted(self, points: Floats, line: Floats, trust: float) -> "Cylinder":
        """Return the cylinder that lies on the same flat, and passes nearest to the (n, 3) points.

        It leaves the flat near the (2, 3) line. Each end of that counts for `trust` times as much as a point.
        """
        cylinder = self
        for _ in range(_FITTING_STEPS):
            (x, h, t), (line_x, _, line_t) = cylinder.locate(points).T, cylinder.locate(line).T
            below = cylinder.radius - h
            distances = np.hypot(x, below).clip(1e-12)
            rates = np.stack([x / distances, t * x / distances, 1 - below / distances], axis=1)
            rates = np.concatenate([rates, trust * np.stack([np.ones(2), line_t, np.zeros(2)], axis=1)])
            misses = np.append(distances - cylinder.radius, trust * line_x)
            shift, slope, widening = np.linalg.lstsq(rates, misses, rcond=None)[0]
            cylinder = cylinder._moved(shift, widening, cylinder.axes[2] + slope * cylinder.axes[0])
            if abs(shift) + abs(widening) < 1e-4 * cylinder.radius:
                break
        return cylinder

    def touching(self, point: Floats, inward: Floats) -> "Cylinder":
        """Return the nearest cylinder that also touches a second flat, given by a point and its inward normal."""
        axis = cross(self.axes[1], inward)
        cylinder = self
        if dot(axis, axis) > _WELL_APART**2:
            cylinder = self._moved(0.0, 0.0, axis * np.sign(axis @ self.axes[2]))
        turn = cylinder.turn_of(inward)
        rates = np.array([math.sin(turn), 1 - math.cos(turn)])
        shift, widening = rates * ((cylinder.at_turn(turn).origin - point) @ inward) / (rates @ rates)
        return cylinder._moved(shift, widening, cylinder.axes[2])

    def settled(self, points: Floats, turn: float) -> "Cylinder":
        """Return the cylinder that touches the same two flats, and passes nearest to the (n, 3) points."""
        rates = np.cos(self.turns_to(points, turn / 2 - math.pi) - turn / 2) - math.cos(turn / 2)
        inward = -float(rates @ self.misses(points)) / max(float(rates @ rates), LEAST_DIVISOR)
        return self._moved(-inward * math.sin(turn / 2), inward * math.cos(turn / 2), self.axes[2])

    def widened(self, radius: float, turn: float) -> "Cylinder":
        """Return the cylinder of this radius that touches the same two flats. They must not be parallel."""
        return self._moved((self.radius - radius) * math.tan(turn / 2), radius - self.radius, self.axes[2])

    def _moved(self, shift: float, widening: float, axis: Floats) -> "Cylinder":
        onward, inward, _ = self.axes
        axis = unit(axis)
        axes = np.array([unit(onward - (onward @ axis) * axis), inward, axis])
        return replace(self, origin=self.origin + shift * onward, axes=axes, radius=float(self.radius + widening))


@dataclass(frozen=True, eq=False)
class Bend:
    """A rounded bend, as it was modelled."""

    cylinder: Cylinder
    angle: float
    """Radians, positive toward the inside of the part."""
    inside_radius: float
    triangles: Ints
    has_flats: bool
    """Whether it has a flat at both ends, and not a free edge or another curve."""
    out_of_round: float
    """mm by which the model's vertices leave the cylinder."""
    is_marked: bool = False
    """Whether the user marked it to be cut."""

    @property
    def can_be_cut(self) -> bool:
        """Whether its flats can run on to a welded sharp corner, as a hem's cannot."""
        return self.has_flats and self.turn <= SHARPEST_BEND + LEAST_FOLD

    @property
    def turn(self) -> float:
        return abs(self.angle)

    @property
    def chord(self) -> float:
        """The greatest distance across it."""
        return 2 * self.cylinder.radius * math.sin(min(self.turn, math.pi) / 2)

    def normal_at(self, turn: float) -> Floats:
        """Return the skin's outward normal at this angle from the start."""
        return np.asarray(-np.sign(self.angle) * self.cylinder.at_turn(turn).axes[1])

    def turns_to(self, points: Floats) -> Floats:
        """Return the angle from its start to each point. The angle of a point just before its start is negative."""
        return self.cylinder.turns_to(points, self.turn / 2 - math.pi)
