"""Curves as rational Bezier spans, which hold arcs, ellipses, Beziers and NURBS exactly.

A span is a (degree + 1, 4) array of control points: x, y, z and weight.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .space import Floats, angle_between, dot, norm, unit

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


def bezier(points: ArrayLike) -> Floats:
    """The span with these 2D or 3D control points."""
    control = np.asarray(points, float)
    span = np.zeros((len(control), 4))
    span[:, : control.shape[1]], span[:, 3] = control, 1
    return span


def arc(center: ArrayLike, u: ArrayLike, v: ArrayLike, start: float, sweep: float) -> list[Floats]:
    """Spans of center + u cos t + v sin t, for t from `start` through `sweep` radians."""
    count = max(1, math.ceil(abs(sweep) / (math.pi / 2) - 1e-9))
    angles = start + sweep * np.arange(2 * count + 1) / (2 * count)
    weights = np.where(np.arange(2 * count + 1) % 2, math.cos(sweep / count / 2), 1.0)
    offsets = np.outer(np.cos(angles), np.asarray(u, float)) + np.outer(np.sin(angles), np.asarray(v, float))
    control = bezier(np.asarray(center, float) + offsets / weights[:, None])
    control[:, 3] = weights
    return [control[2 * k : 2 * k + 3] for k in range(count)]


def nurbs(control: Floats, knots: Floats, degree: int) -> list[Floats]:
    """Spans of the NURBS curve with (k, 4) control points and k + degree + 1 knots."""
    last = np.arange(degree, len(control))
    last = last[knots[last + 1] - knots[last] > 1e-12 * (knots[-1] - knots[0])]
    window = _weighted(control)[last[:, None] + np.arange(-degree, 1)]
    corners = []
    # Each Bezier point is de Boor's scheme run with a mix of the interval's two ends.
    for uses_of_end in range(degree + 1):
        points = window.copy()
        for level in range(1, degree + 1):
            at = knots[last + (level <= uses_of_end)]
            for k in range(degree, level - 1, -1):
                low, high = knots[last - degree + k], knots[last + 1 + k - level]
                share = ((at - low) / (high - low))[:, None]
                points[:, k] = (1 - share) * points[:, k - 1] + share * points[:, k]
        corners.append(points[:, degree])
    spans = np.stack(corners, axis=1)
    spans[..., :3] /= spans[..., 3:]
    return list(spans)


def elevated(span: Floats, degree: int) -> Floats:
    """The same curve as a span of a higher degree, with a weight of 1 at both ends."""
    points = _weighted(span)
    points *= ((span[0, 3] / span[-1, 3]) ** np.linspace(0, 1, len(span)) / span[0, 3])[:, None]
    while len(points) <= degree:
        share = np.linspace(0, 1, len(points) + 1)[:, None]
        points = share * np.vstack([points[:1], points]) + (1 - share) * np.vstack([points, points[-1:]])
    return np.column_stack([points[:, :3] / points[:, 3:], points[:, 3]])


def end_tangents(span: Floats) -> Floats:
    """Unit directions of travel at a span's start and end. Handles of no length are passed over."""
    leaving, arriving = span[1:, :3] - span[0, :3], (span[-1, :3] - span[:-1, :3])[::-1]
    return unit(np.array([v[np.argmax(norm(v) > 1e-5 * norm(v).max())] for v in (leaving, arriving)]))


def inner_points(span: Floats, parts: int) -> Floats:
    """The points that divide a span's parameter into equal parts."""
    weighted = _sampler(len(span) - 1, parts) @ _weighted(span)
    return weighted[:, :3] / weighted[:, 3:]


class Stretch:
    """Spans joined end to end. The parameter runs from 0 to their number."""

    def __init__(self, spans: Sequence[Floats]) -> None:
        self.count = len(spans)
        self._origin = spans[0][0, :3]
        self._powers = np.zeros((self.count, max(map(len, spans)), 4))
        for k, span in enumerate(spans):
            self._powers[k, : len(span)] = _to_powers(len(span) - 1) @ _weighted(span - [*self._origin, 0])
        self.grid = np.linspace(0, self.count, self.count * int(np.clip(4096 // self.count, 2, 16)) + 1)
        self._totals = np.cumsum([(0, 0, 0), *self._integrals(self.grid[:-1], self.grid[1:])], axis=0)
        self.length, self.affine_length, self.bulge = self._totals[-1].tolist()
        tangents = self.points_and_tangents(self.grid)[1]
        self.turning = float(angle_between(tangents[:-1], tangents[1:]).sum())

    def points(self, at: Floats) -> Floats:
        return self._derivatives(at)[0] + self._origin

    def points_and_tangents(self, at: Floats) -> tuple[Floats, Floats]:
        points, speed, _ = self._derivatives(at)
        # A handle of no length stops the curve at its end; the direction there is the one just inside.
        slow = np.flatnonzero(norm(speed) < 1e-3 * self.length / self.count)
        if len(slow):
            nearby = self._derivatives(np.where(at < self.count, at + 1e-4, at - 1e-4)[slow])[1]
            speed[slow] = np.where((norm(speed[slow]) < 0.1 * norm(nearby))[:, None], nearby, speed[slow])
        return points + self._origin, unit(speed)

    def measure(self, at: Floats) -> Floats:
        """(n, 3): the length, the affine length and the bulge up to each parameter.

        Affine length integrates the cube root of the curvature. Steps that are equal in it stay equal
        when a curve is stretched, so a pipe's facets line up with those of its mitered end.
        Bulge integrates the square root: a chord over a bulge of x has a gap of x^2 / 8.
        """
        cell = np.clip(np.searchsorted(self.grid, at, side="right") - 1, 0, len(self.grid) - 2)
        return self._totals[cell] + self._integrals(self.grid[cell], at)

    def at_affine_length(self, wanted: Floats) -> Floats:
        cell = np.clip(np.searchsorted(self._totals[:, 1], wanted, side="right") - 1, 0, len(self.grid) - 2)
        at = np.interp(wanted, self._totals[:, 1], self.grid)
        for _ in range(2):
            step = (wanted - self.measure(at)[:, 1]) / np.maximum(self._densities(at)[:, 1], 1e-300)
            at = np.clip(at + step, self.grid[cell], self.grid[cell + 1])
        return at

    def farthest(self, direction: Floats) -> float:
        """The parameter of the point farthest along `direction`, on a closed stretch."""
        reach = self.points(self.grid) @ direction
        at = self.grid[[np.argmax(reach >= reach.max() - 1e-6 * np.ptp(reach))]]
        cell = self.grid[1]
        for _ in range(4):
            _, speed, bend = self._derivatives(at)
            step = -float(speed[0] @ direction) / min(float(bend[0] @ direction), -1e-300)
            if abs(step) < 1e-5:
                break
            at = (at + np.clip(step, -cell, cell)) % self.count
        return float(at[0])

    def _derivatives(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        span = np.clip(at.astype(int), 0, self.count - 1)
        t = (at - span)[:, None]
        value = first = second = np.zeros((len(at), 4))
        for coefficient in self._powers[span].transpose(1, 0, 2)[::-1]:
            value, first, second = value * t + coefficient, first * t + value, second * t + 2 * first
        point = value[:, :3] / value[:, 3:]
        speed = (first[:, :3] - point * first[:, 3:]) / value[:, 3:]
        bend = (second[:, :3] - 2 * speed * first[:, 3:] - point * second[:, 3:]) / value[:, 3:]
        return point, speed, bend

    def _densities(self, at: Floats) -> Floats:
        _, speed, bend = self._derivatives(at)
        across = bend - unit(speed) * dot(bend, unit(speed))[:, None]
        return np.column_stack([norm(speed), np.cbrt(norm(across) * norm(speed)), np.sqrt(norm(across))])

    def _integrals(self, start: Floats, end: Floats) -> Floats:
        half = (end - start)[:, None] / 2
        values = self._densities((start[:, None] + half * (1 + _GAUSS_NODES)).ravel())
        return np.einsum("ngk,g->nk", values.reshape(-1, len(_GAUSS_NODES), 3), _GAUSS_WEIGHTS) * half


def _weighted(control: Floats) -> Floats:
    return np.column_stack([control[:, :3] * control[:, 3:], control[:, 3]])


@cache
def _to_powers(degree: int) -> Floats:
    """The matrix from Bezier points to the coefficients of 1, t, t^2 and so on."""
    terms = range(degree + 1)
    return np.array([[(-1.0) ** (i - k) * math.comb(degree, i) * math.comb(i, k) for k in terms] for i in terms])


@cache
def _sampler(degree: int, parts: int) -> Floats:
    return np.vander(np.arange(1, parts) / parts, degree + 1, increasing=True) @ _to_powers(degree)
