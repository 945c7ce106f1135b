"""Spread over the planes of a skin that lie on a cylinder."""

import bisect
import math

import numpy as np

from ...geometry.space import Floats
from .cylinders import Cylinder
from .joints import Joints

_LEAST_CAP = 0.9
"""A plane whose normal has more than this along the axis closes a cylinder's end, though its vertices lie on it."""


class Flooder:
    """Holds a skin as plain lists, since a bend is followed one small plane at a time."""

    def __init__(self, joints: Joints) -> None:
        self.joints = joints
        self.is_taken = [False] * len(joints.planes)
        """For each plane, whether it is in a bend already."""
        self._points = joints.planes.body.vertices.tolist()
        self._normals = joints.planes.normals.tolist()
        self._others = joints.others.tolist()
        self._is_marked = joints.is_marked.tolist()

    def flood(
        self, members: dict[int, None], waiting: list[int], cylinder: Cylinder, gate: float, profile: Floats | None
    ) -> list[int]:
        """Add to the members all the planes that can be reached on the cylinder, and return those next to them.

        A vertex may be `gate` mm off the cylinder, or else off the (k, 2) profile. A hole that was cut through the
        strips of a coarse bend has its vertices on the profile. No seam is crossed.
        """
        (ax, ay, az), (bx, by, bz), (cx, cy, cz) = cylinder.axes.tolist()
        ox, oy, oz = cylinder.origin.tolist()
        radius = cylinder.radius
        corners = [] if profile is None else profile.tolist()
        turns = [0.0] + [math.atan2(x, radius - h) % math.tau for x, h in corners[1:]]
        judged: dict[int, bool] = {}

        def is_on(vertex: int) -> bool:
            if vertex not in judged:
                px, py, pz = self._points[vertex]
                px, py, pz = px - ox, py - oy, pz - oz
                x, h = ax * px + ay * py + az * pz, bx * px + by * py + bz * pz
                judged[vertex] = abs(math.hypot(x, radius - h) - radius) <= gate or is_on_profile(x, h)
            return judged[vertex]

        def is_on_profile(x: float, h: float) -> bool:
            if len(corners) < 2:
                return False
            turn = math.atan2(x, radius - h) % math.tau
            strip = 1 if turn > math.pi + turns[-1] / 2 else min(bisect.bisect(turns, turn), len(turns) - 1)
            (x0, h0), (x1, h1) = corners[strip - 1], corners[strip]
            along = ((x - x0) * (x1 - x0) + (h - h0) * (h1 - h0)) / ((x1 - x0) ** 2 + (h1 - h0) ** 2)
            along = min(max(along, 0.0), 1.0)
            return math.hypot(x - x0 - along * (x1 - x0), h - h0 - along * (h1 - h0)) <= gate

        refused: dict[int, None] = {}
        while waiting:
            plane = waiting.pop()
            if plane in members or plane in refused:
                continue
            nx, ny, nz = self._normals[plane]
            is_cap = abs(nx * cx + ny * cy + nz * cz) > _LEAST_CAP
            if self.is_taken[plane] or is_cap or not all(map(is_on, self.joints.vertices_of(plane).tolist())):
                refused[plane] = None
                continue
            members[plane] = None
            waiting += [self._others[joint] for joint in self.joints.of(plane) if not self._is_marked[joint]]
        return list(refused)

    def points_of(self, members: dict[int, None]) -> Floats:
        """Return the (n, 3) vertices of these planes."""
        vertices = np.unique(np.concatenate([self.joints.vertices_of(plane) for plane in members]))
        return self.joints.planes.body.vertices[vertices]
