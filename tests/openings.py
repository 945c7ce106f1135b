"""Sections of every kind, each with its true outline worked out by no product code; and seeded parts of them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from tests.shapes import ELL, circle, polar, star

_QUARTER = np.linspace(0, np.pi / 2, 181)


@dataclass(frozen=True)
class Opening:
    source: object
    """What the product is given."""
    points: np.ndarray
    """Along the outline. A loop ends on its first point."""
    is_straight: np.ndarray
    """For each edge. The others stand for a curve."""

    @property
    def length(self):
        return np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum()

    def at(self, x, y, z, *degrees):
        """Turned about Z, then X, then Y, and moved."""
        rx, ry, rz = degrees or (0, 0, 0)
        turn = Rotation.from_euler("zxy", (rz, rx, ry), degrees=True)
        if isinstance(self.source, str):
            source = f"{self.source}@{x},{y},{z},{rx},{ry},{rz}"
        else:
            source = turn.apply(self.source) + (x, y, z)
        return Opening(source, turn.apply(self.points) + (x, y, z), self.is_straight)


def polygon(points, closed=True):
    points = np.array(points, float)
    return Opening(points, np.vstack([points, points[:closed]]), np.ones(len(points) - (not closed), bool))


def rounded(source, width, depth, radius):
    centers = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]) * (width / 2 - radius, depth / 2 - radius, 0)
    turns = _QUARTER if radius else _QUARTER[:1]
    points = np.concatenate([center + polar(turns + k * np.pi / 2, radius) for k, center in enumerate(centers)])
    is_side = (np.arange(len(points)) % len(turns) == len(turns) - 1) & np.any(
        np.roll(points, -1, 0).round(6) != points.round(6), 1
    )
    return Opening(source, np.vstack([points, points[:1]]), is_side)


def rect(width, depth, radius=0):
    return rounded(f"rect:{width}x{depth}r{radius}", width, depth, radius)


def oval(width, depth):
    return rounded(f"oval:{width}x{depth}", width, depth, min(width, depth) / 2)


def ellipse(width, depth):
    source = f"round:{width}" if width == depth else f"ellipse:{width}x{depth}"
    return Opening(source, polar(np.linspace(0, 2 * np.pi, 1441), 0.5) * (width, depth, 0), np.zeros(1440, bool))


def apex():
    return Opening("point", np.zeros((2, 3)), np.zeros(1, bool))


def _warped(rng, size):
    return polygon(circle(size / 2, 6) + rng.uniform(-0.04, 0.04, (6, 3)) * size)


LOOPS = {
    "rect": lambda rng, a, b: rect(a, b),
    "round": lambda rng, a, b: ellipse(a, a),
    "rounded": lambda rng, a, b: rect(a, b, round(min(a, b) * rng.uniform(0.15, 0.4))),
    "oval": lambda rng, a, b: oval(a + b // 2, a),
    "ellipse": lambda rng, a, b: ellipse(a, b),
    "polygon": lambda rng, a, b: polygon(circle(a / 2, rng.integers(3, 10))),
    "ell": lambda rng, a, b: polygon((ELL - (120, 100, 0)) * (a / 300, b / 250, 0)),
    "star": lambda rng, a, b: polygon(star(rng.integers(4, 7), a / 2, a * rng.uniform(0.3, 0.4))),
    "mesh circle": lambda rng, a, b: polygon(circle(a / 2, 32)),
    "warped": lambda rng, a, b: _warped(rng, a),
}


def random_part(seed):
    """Two openings and the options. The sheet is from 0.5 to 12 mm, and thicker sheet gets larger parts."""
    rng = np.random.default_rng(seed)
    thickness = round(0.5 * 24 ** rng.uniform(0, 1), 1)
    size = rng.uniform(250, 600) + 60 * thickness

    def some(kinds):
        return kinds[rng.choice(list(kinds))](rng, *(size * rng.uniform(0.6, 1.4, 2)).round().astype(int).tolist())

    options = {"thickness": thickness, "dimension": ("inside", "middle", "outside")[seed % 3], "forming": "bent"}
    if seed % 10 == 9:
        turns = np.linspace(0, rng.uniform(1, 4), rng.integers(3, 9))
        first, second = (polygon(polar(turns, size * rng.uniform(0.4, 0.6, len(turns))), False) for _ in range(2))
        options["open"] = True
    else:
        first, second = some(LOOPS), some(LOOPS | {"point": lambda *_: apex()})
    offset, tilt, twist = (
        rng.uniform(-most, most, n) * (rng.random() < 0.6) for most, n in ((0.3, 2), (15, 2), (45, 1))
    )
    second = second.at(*(size * offset).round(1), round(size * rng.uniform(0.6, 1.5)), *tilt.round(1), *twist.round(1))
    if rng.random() < 0.5:
        options["bend_radius"] = round(thickness * rng.uniform(0.5, 2.5), 2)
    if rng.random() < 0.2:
        options["k_factor"] = round(rng.uniform(0.3, 0.5), 2)
    options |= {"pieces": int(rng.choice([1, 1, 2, 3])), "face": str(rng.choice(["inside", "outside"]))}
    return first, second, options
