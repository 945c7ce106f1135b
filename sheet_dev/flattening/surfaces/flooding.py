"""Spread over the planes of a skin that lie on a cylinder."""

import bisect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ...geometry.space import Floats
from .cylinders import Cylinder
from .joints import Joints

Members = dict[int, None]
"""The planes of a bend, as a set that keeps its order."""

_LEAST_CAP = 0.9
"""A plane whose normal has more than this along the axis closes a cylinder's end, though its vertices lie on it."""


@dataclass(frozen=True, eq=False)
class Reach:
    """Where the vertices of a bend may lie."""

    cylinder: Cylinder
    gate: float
    """mm by which a vertex may be off the cylinder, or else off the profile."""
    profile: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """(k, 2): x and h of the edges of its strips. A hole that was cut through those has its vertices on them."""
    turn: float = math.tau
    """Radians: where the bend ends, if that is known."""

    def make_judge(self) -> Callable[[float, float, float], bool]:
        """Return a test of one point, in plain numbers, since a bend is followed one small plane at a time."""
        (ax, ay, az), (bx, by, bz), _ = self.cylinder.axes.tolist()
        ox, oy, oz = self.cylinder.origin.tolist()
        radius, gate, corners = self.cylinder.radius, self.gate, self.profile.tolist()
        middle, half = self.turn / 2, self.turn / 2 + gate / radius
        turns = [0.0] + [math.atan2(x, radius - h) % math.tau for x, h in corners[1:]]

        def is_on_profile(x: float, h: float, turn: float) -> bool:
            strip = 1 if turn > math.pi + turns[-1] / 2 else min(bisect.bisect(turns, turn), len(turns) - 1)
            (x0, h0), (x1, h1) = corners[strip - 1], corners[strip]
            along = ((x - x0) * (x1 - x0) + (h - h0) * (h1 - h0)) / ((x1 - x0) ** 2 + (h1 - h0) ** 2)
            along = min(max(along, 0.0), 1.0)
            return math.hypot(x - x0 - along * (x1 - x0), h - h0 - along * (h1 - h0)) <= gate

        def is_on(px: float, py: float, pz: float) -> bool:
            px, py, pz = px - ox, py - oy, pz - oz
            x, h = ax * px + ay * py + az * pz, bx * px + by * py + bz * pz
            turn = math.atan2(x, radius - h) % math.tau
            if abs(math.hypot(x, radius - h) - radius) <= gate and abs(math.remainder(turn - middle, math.tau)) <= half:
                return True
            return len(corners) > 1 and is_on_profile(x, h, turn)

        return is_on


class Flooder:
    def __init__(self, joints: Joints) -> None:
        self.is_taken = [False] * len(joints.planes)
        """For each plane, whether it is in a bend already."""
        self._joints = joints
        self._points = joints.planes.body.vertices.tolist()
        self._normals = joints.planes.normals.tolist()
        self._others = joints.others.tolist()
        self._is_marked = joints.is_marked.tolist()

    def flood(self, members: Members, waiting: list[int], reach: Reach) -> list[int]:
        """Add to the members all planes within reach of those waiting, and return the planes next to them.

        No seam is crossed.
        """
        is_on, (ax, ay, az) = reach.make_judge(), reach.cylinder.axes[2].tolist()
        refused: Members = {}
        while waiting:
            plane = waiting.pop()
            if plane in members or plane in refused:
                continue
            nx, ny, nz = self._normals[plane]
            is_barred = self.is_taken[plane] or abs(nx * ax + ny * ay + nz * az) > _LEAST_CAP
            if is_barred or not all(is_on(*self._points[k]) for k in self._joints.vertices_of(plane).tolist()):
                refused[plane] = None
                continue
            members[plane] = None
            waiting += self.list_next((plane,))
        return list(refused)

    def list_next(self, planes: Iterable[int]) -> list[int]:
        """Return the neighbors of these planes, except across seams."""
        return [self._others[k] for plane in planes for k in self._joints.of(plane) if not self._is_marked[k]]

    def points_of(self, members: Members) -> Floats:
        """Return the (n, 3) vertices of these planes."""
        vertices = np.unique(np.concatenate([self._joints.vertices_of(plane) for plane in members]))
        return self._joints.planes.body.vertices[vertices]
