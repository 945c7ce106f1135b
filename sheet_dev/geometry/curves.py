"""Curves as rational Bezier spans, which hold arcs, ellipses, Beziers and NURBS exactly.

A span is a (degree + 1, 4) array of control points: x, y, z and weight.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from .space import Floats, angle_between, cross, norm, unit

_GAUSS_SHARES = (1 + np.polynomial.legendre.leggauss(6)[0]) / 2
_GAUSS_INTEGRAL = np.linalg.inv(np.vander(_GAUSS_SHARES, increasing=True)) / np.arange(1, 7)[:, None]
"""From values at those shares, the coefficients of x to x^6 in the integral of the quintic through them."""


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
                fraction = ((at - low) / (high - low))[:, None]
                points[:, k] = (1 - fraction) * points[:, k - 1] + fraction * points[:, k]
        corners.append(points[:, degree])
    spans = np.stack(corners, axis=1)
    spans[..., :3] /= spans[..., 3:]
    return list(spans)


def elevated(span: Floats, degree: int) -> Floats:
    """The same curve as a span of a higher degree, with a weight of 1 at both ends."""
    points = _weighted(span)
    points *= ((span[0, 3] / span[-1, 3]) ** np.linspace(0, 1, len(span)) / span[0, 3])[:, None]
    while len(points) <= degree:
        fraction = np.linspace(0, 1, len(points) + 1)[:, None]
        points = fraction * np.vstack([points[:1], points]) + (1 - fraction) * np.vstack([points, points[-1:]])
    return np.column_stack([points[:, :3] / points[:, 3:], points[:, 3]])


def end_tangents(spans: Floats) -> Floats:
    """(n, 2, 3): directions of travel at the start and end of spans of one degree, past any handle of no length."""
    points = spans[..., :3]
    handles = np.stack([points[:, 1:] - points[:, :1], (points[:, -1:] - points[:, :-1])[:, ::-1]], axis=1)
    lengths = norm(handles)
    first = np.argmax(lengths > 1e-5 * lengths.max(axis=2, keepdims=True), axis=2)
    return unit(handles[np.arange(len(spans))[:, None], (0, 1), first])


def inner_points(spans: Floats, parts: int) -> Floats:
    """(n, parts - 1, 3): the points that divide the parameter of each span, all of one degree, into equal parts."""
    weighted = _sampler(spans.shape[1] - 1, parts) @ _weighted(spans)
    return weighted[..., :3] / weighted[..., 3:]


class Stretch:
    """Spans joined end to end. The parameter runs from 0 to their number.

    Three measures run along it: length, affine length and bulge. Affine length integrates the cube root of the
    curvature. Steps that are equal in it stay equal when a curve is stretched, so a pipe's facets line up with those
    of its mitered end. Bulge integrates the square root: a chord over a bulge of x has a gap of x^2 / 8.
    """

    def __init__(self, spans: Sequence[Floats]) -> None:
        self.count = len(spans)
        self._origin = spans[0][0, :3]
        self._powers = np.zeros((self.count, max(map(len, spans)), 4))
        for size in set(map(len, spans)):
            own = [k for k, span in enumerate(spans) if len(span) == size]
            control = np.array([spans[k] for k in own]) - [*self._origin, 0]
            self._powers[own, :size] = _to_powers(size - 1) @ _weighted(control)
        self._cells = min(max(4096 // self.count, 2), 16)
        self.grid = np.arange(self.count * self._cells + 1) / self._cells
        densities = self._densities((self.grid[:-1, None] + _GAUSS_SHARES / self._cells).ravel())
        self._growth = _GAUSS_INTEGRAL @ densities.reshape(-1, len(_GAUSS_SHARES), 3) / self._cells
        """(cells, 6, 3): within each cell of the grid, each measure grows by a polynomial with these coefficients."""
        self._totals = np.concatenate([np.zeros((1, 3)), np.cumsum(self._growth.sum(axis=1), axis=0)])
        self.length, self.affine_length, self.bulge = self._totals[-1].tolist()

    @cached_property
    def turning(self) -> float:
        tangents = self.points_and_tangents(self.grid)[1]
        return float(angle_between(tangents[:-1], tangents[1:]).sum())

    def points(self, at: Floats) -> Floats:
        return self._derivatives(at, 0)[0] + self._origin

    def points_and_tangents(self, at: Floats) -> tuple[Floats, Floats]:
        points, speed = self._derivatives(at, 1)
        # A handle of no length stops the curve at its end; the direction there is the one just inside.
        slow = np.flatnonzero(norm(speed) < 1e-3 * self.length / self.count)
        if len(slow):
            nearby = self._derivatives(np.where(at < self.count, at + 1e-4, at - 1e-4)[slow], 1)[1]
            speed[slow] = np.where((norm(speed[slow]) < 0.1 * norm(nearby))[:, None], nearby, speed[slow])
        return points + self._origin, unit(speed)

    def measure(self, at: Floats) -> Floats:
        """(n, 3): the three measures up to each parameter."""
        cell = np.minimum((at * self._cells).astype(int), len(self._growth) - 1)
        fraction = (at * self._cells - cell)[:, None]
        return np.asarray(self._totals[cell] + fraction * _polynomial(self._growth[cell].swapaxes(0, 1), fraction))

    def at_affine_length(self, wanted: Floats) -> Floats:
        cell = np.searchsorted(self._totals[1:-1, 1], wanted, side="right")
        growth, rest = self._growth[:, :, 1].T[:, cell], wanted - self._totals[cell, 1]
        fraction, slopes = (
            rest / np.maximum(growth.sum(axis=0), 1e-300),
            growth * np.arange(1, len(growth) + 1)[:, None],
        )
        for _ in range(2):
            lacking, slope = rest - fraction * _polynomial(growth, fraction), _polynomial(slopes, fraction)
            fraction = np.minimum(np.maximum(fraction + lacking / np.maximum(slope, 1e-30), 0), 1)
        return np.asarray((cell + fraction) / self._cells)

    def farthest(self, direction: Floats) -> float:
        """The parameter of the point farthest along `direction`, on a closed stretch."""
        reach = self.points(self.grid) @ direction
        at = self.grid[[np.argmax(reach >= reach.max() - 1e-6 * np.ptp(reach))]]
        cell = self.grid[1]
        for _ in range(4):
            _, speed, bend = self._derivatives(at, 2)
            step = -float(speed[0] @ direction) / min(float(bend[0] @ direction), -1e-300)
            if abs(step) < 1e-5:
                break
            at = (at + np.clip(step, -cell, cell)) % self.count
        return float(at[0])

    def _derivatives(self, at: Floats, order: int) -> list[Floats]:
        """The points, and their derivatives up to the second."""
        span = np.minimum(at.astype(int), self.count - 1)
        coefficients, t = self._powers.transpose(1, 2, 0)[:, :, span], at - span
        found: list[Floats] = []
        weights = []
        for degree in range(order + 1):
            value = coefficients[-1] * math.perm(len(coefficients) - 1, degree)
            for power in range(len(coefficients) - 2, degree - 1, -1):
                value = value * t + coefficients[power] * math.perm(power, degree)
            weights.append(value[3])
            lower = sum(math.comb(degree, k) * found[k] * weights[degree - k] for k in range(degree))  # Leibniz.
            found.append((value[:3] - lower) / weights[0])
        return [each.T for each in found]

    def _densities(self, at: Floats) -> Floats:
        _, speed, bend = self._derivatives(at, 2)
        pace, swerve = norm(speed), norm(cross(speed, bend))
        return np.column_stack([pace, np.cbrt(swerve), np.sqrt(swerve / np.maximum(pace, 1e-300))])


def _polynomial(coefficients: Floats, x: Floats) -> Floats:
    value: Floats = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def _weighted(control: Floats) -> Floats:
    return np.concatenate([control[..., :3] * control[..., 3:], control[..., 3:]], axis=-1)


@cache
def _to_powers(degree: int) -> Floats:
    """The matrix from Bezier points to the coefficients of 1, t, t^2 and so on."""
    terms = range(degree + 1)
    return np.array([[(-1.0) ** (i - k) * math.comb(degree, i) * math.comb(i, k) for k in terms] for i in terms])


@cache
def _sampler(degree: int, parts: int) -> Floats:
    return np.vander(np.arange(1, parts) / parts, degree + 1, increasing=True) @ _to_powers(degree)
