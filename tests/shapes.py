"""Sections for tests, made with no product code."""

import json
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests/fixtures"
PAIRS = {
    name: (np.array(pair["first"]), np.array(pair["second"]))
    for name, pair in json.loads((FIXTURES / "pairs.json").read_text()).items()
}
ELL = np.array([(0, 0, 0), (300, 0, 0), (300, 100, 0), (120, 100, 0), (120, 250, 0), (0, 250, 0)], float)


def polar(angles, radii, z=0.0):
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), np.full(len(angles), z)])


def circle(radius, count, z=0.0):
    return polar(np.arange(count) * 2 * np.pi / count, radius, z)


def star(teeth, outer, inner, z=0.0):
    return circle(np.tile([outer, inner], teeth), 2 * teeth, z)


def spiky(rng, count, z=0.0):
    angles = (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * 2 * np.pi / count + rng.uniform(0, 7)
    return polar(angles, rng.uniform(40, 200, count), z)


def spiky_pair(rng, most=24):
    first, second = (spiky(rng, rng.integers(5, most + 1)) for _ in range(2))
    return first, second + (*rng.uniform(-150, 150, 2), rng.uniform(40, 400))


def convex(rng):
    points = polar(rng.uniform(0, 7, rng.integers(5, 40)), 1.0) * rng.uniform(50, 300, 3)
    return points[ConvexHull(points[:, :2]).vertices]


def convex_pair(rng):
    """Offset and tilted, with neither plane cutting the other section."""
    while True:
        first, tilt = convex(rng), Rotation.from_euler("xyz", rng.uniform(-1, 1, 3) * (35, 35, 180), degrees=True)
        shift = np.array([*rng.uniform(-400, 400, 2), rng.uniform(30, 600)])
        second = tilt.apply(convex(rng)) + shift
        heights = (first - shift) @ tilt.apply([0, 0, 1])
        if second[:, 2].min() > 5 and (heights.max() < -5 or heights.min() > 5):
            return first, second


def moved_rigidly(rng, *sections):
    turn, shift = Rotation.from_quat(rng.normal(size=4)), rng.uniform(-2000, 2000, 3)
    return [turn.apply(points) + shift for points in sections]
