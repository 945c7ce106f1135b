"""Curves as rational Bezier spans, which hold arcs, ellipses, Beziers and NURBS exactly.

A span is a (degree + 1, 4) array of control points: x, y, z and weight. A `Stretch` joins spans and measures them.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from .space import Floats, angle_between, cross, norm, unit
from .tolerances import LEAST_DIVISOR

LENGTH, AFFINE_LENGTH, BULGE = range(3)
"""The columns of `Stretch.measure`."""

_GAUSS_NODES = (1 + np.polynomial.legendre.leggauss(6)[0]) / 2
"""The fractions of a cell at which a measure's rate is sampled."""
_GAUSS_INTEGRAL = np.linalg.inv(np.vander(_GAUSS_NODES, increasing=True)) / np.arange(1, 7)[:, None]
"""From values at those nodes, the coefficients of x to x^6 in the integral of the quintic through them."""
_HIGHEST_DERIVATIVE = 2
_GRID_CELLS = 4096
"""A stretch is measured on about this many cells, but on 2 to 16 for each span."""

_QUARTER_EXCESS = 1e-9
"""Quarter turns by which rounding may lengthen an arc without giving it another span."""
_SAME_KNOT = 1e-12
"""Fraction of the range of the knots. Closer knots have no span between them."""
_NO_HANDLE = 1e-5
"""Fraction of a span's longest handle. A shorter handle gives no direction."""
_STALLED_SPEED = 1e-3
"""Fraction of a stretch's mean speed. A slower place may be the end of a handle of no length."""
_NUDGE = 1e-4
"""Spans. The direction at such a place is read this far from it."""
_STALLED_RATIO = 0.1
"""The place is such an end if its speed is under this fraction of the speed there."""
_LEAST_SLOPE = 1e-30
"""Keeps Newton's step finite where a curve is straight, and so gains no affine length."""
_EQUALLY_FAR = 1e-6
"""Fraction of a stretch's extent. Of points that are equally far within this, the first is taken."""
_SETTLED_PARAMETER = 1e-5
"""Spans. Newton's method stops at a smaller step."""


def bezier(points: ArrayLike) -> Floats:
    """Return the span with these 2D or 3D control points, each of weight 1. Two points make a straight line."""
    control = np.asarray(points, float)
    span = np.zeros((len(control), 4))
    span[:, : control.shape[1]], span[:, 3] = control, 1
    return span


def arc(center: ArrayLike, u: ArrayLike, v: ArrayLike, start: float, sweep: float) -> list[Floats]:
    """Return the spans of center + u cos t + v sin t, for t from `start` through `sweep` radians.

    Each span is a quadratic of at most a quarter turn. The vectors are 2D or 3D.
    """
    count = max(1, math.ceil(abs(sweep) / (math.pi / 2) - _QUARTER_EXCESS))
    angles = start + sweep * np.arange(2 * count + 1) / (2 * count)
    weights = np.where(np.arange(2 * count + 1) % 2, math.cos(sweep / count / 2), 1.0)
    offsets = np.outer(np.cos(angles), np.asarray(u, float)) + np.outer(np.sin(angles), np.asarray(v, float))
    control = bezier(np.asarray(center, float) + offsets / weights[:, None])
    control[:, 3] = weights
    return [control[2 * k : 2 * k + 3] for k in range(count)]


def nurbs(control: Floats, knots: Floats, degree: int) -> list[Floats]:
    """Return the spans of the NURBS curve with (k, 4) control points and k + degree + 1 knots."""
    intervals = np.arange(degree, len(control))
    intervals = intervals[knots[intervals + 1] - knots[intervals] > _SAME_KNOT * (knots[-1] - knots[0])]
    window = _to_homogeneous(control)[intervals[:, None] + np.arange(-degree, 1)]
    bezier_points = []
    # Each Bezier point is de Boor's scheme run with a mix of the interval's two ends.
    for uses_of_end in range(degree + 1):
        points = window.copy()
        for level in range(1, degree + 1):
            at = knots[intervals + (level <= uses_of_end)]
            for k in range(degree, level - 1, -1):
                low, high = knots[intervals - degree + k], knots[intervals + 1 + k - level]
                fraction = ((at - low) / (high - low))[:, None]
                points[:, k] = (1 - fraction) * points[:, k - 1] + fraction * points[:, k]
        bezier_points.append(points[:, degree])
    spans = np.stack(bezier_points, axis=1)
    spans[..., :3] /= spans[..., 3:]
    return list(spans)


def elevate_degree(span: Floats, degree: int) -> Floats:
    """Return the same curve as a span of a higher degree, with a weight of 1 at both ends."""
    points = _to_homogeneous(span)
    points *= ((span[0, 3] / span[-1, 3]) ** np.linspace(0, 1, len(span)) / span[0, 3])[:, None]
    while len(points) <= degree:
        fraction = np.linspace(0, 1, len(points) + 1)[:, None]
        points = fraction * np.vstack([points[:1], points]) + (1 - fraction) * np.vstack([points, points[-1:]])
    return np.column_stack([points[:, :3] / points[:, 3:], points[:, 3]])


def end_tangents(spans: Floats) -> Floats:
    """Return the (n, 2, 3) unit directions of travel at the start and the end of n spans of one degree.

    Where a handle has no length, the next control point gives the direction.
    """
    points = spans[..., :3]
    handles = np.stack([points[:, 1:] - points[:, :1], (points[:, -1:] - points[:, :-1])[:, ::-1]], axis=1)
    lengths = norm(handles)
    first = np.argmax(lengths > _NO_HANDLE * lengths.max(axis=2, keepdims=True), axis=2)
    return unit(handles[np.arange(len(spans))[:, None], (0, 1), first])


def inner_points(spans: Floats, steps: int) -> Floats:
    """Return the (n, steps - 1, 3) points that divide n spans of one degree into equal steps of their parameter."""
    weighted = _sampling_matrix(spans.shape[1] - 1, steps) @ _to_homogeneous(spans)
    return weighted[..., :3] / weighted[..., 3:]


class Stretch:
    """Spans joined end to end. The parameter runs from 0 to their number, and is called `at`.

    Three measures run along it:

    - Length.
    - Affine length integrates the cube root of the curvature. Steps that are equal in it stay equal when a curve is
      stretched, so a pipe's facets line up with those of its mitered end.
    - Bulge integrates the square root of the curvature. A chord over a bulge of x has a gap of x^2 / 8.
    """

    def __init__(self, spans: Sequence[Floats]) -> None:
        self.count = len(spans)
        self._origin = spans[0][0, :3]
        self._powers = np.zeros((self.count, max(map(len, spans)), 4))
        """(spans, powers, 4): each span as a polynomial in homogeneous coordinates, about the origin above."""
        for size in set(map(len, spans)):
            numbers = [k for k, span in enumerate(spans) if len(span) == size]
            control = np.array([spans[k] for k in numbers]) - [*self._origin, 0]
            self._powers[numbers, :size] = _power_matrix(size - 1) @ _to_homogeneous(control)

        self._cells_a_span = cells = min(max(_GRID_CELLS // self.count, 2), 16)
        self.grid = np.arange(self.count * cells + 1) / cells
        """The parameters that bound the cells on which it is measured."""
        rates = self._rates((self.grid[:-1, None] + _GAUSS_NODES / cells).ravel())
        self._growth = _GAUSS_INTEGRAL @ rates.reshape(-1, len(_GAUSS_NODES), 3) / cells
        """(cells, 6, 3): within each cell, each measure grows by a polynomial with these coefficients."""
        self._totals = np.concatenate([np.zeros((1, 3)), np.cumsum(self._growth.sum(axis=1), axis=0)])
        """(cells + 1, 3): the measures up to each parameter of the grid."""
        self.length, self.affine_length, self.bulge = self._totals[-1].tolist()

    @cached_property
    def turning(self) -> float:
        """The radians through which it turns, to the left and to the right together."""
        tangents = self.points_and_tangents(self.grid)[1]
        return float(angle_between(tangents[:-1], tangents[1:]).sum())

    def points(self, at: Floats) -> Floats:
        """Return the (n, 3) points at (n,) parameters."""
        return self._derivatives(at, 0)[0] + self._origin

    def points_and_tangents(self, at: Floats) -> tuple[Floats, Floats]:
        """Return the (n, 3) points at (n,) parameters, and the unit directions of travel there."""
        points, velocity = self._derivatives(at, 1)
        # A handle of no length stops the curve at its end; the direction there is the one just inside.
        slow = np.flatnonzero(norm(velocity) < _STALLED_SPEED * self.length / self.count)
        if len(slow):
            nearby = self._derivatives(np.where(at < self.count, at + _NUDGE, at - _NUDGE)[slow], 1)[1]
            is_stalled = norm(velocity[slow]) < _STALLED_RATIO * norm(nearby)
            velocity[slow] = np.where(is_stalled[:, None], nearby, velocity[slow])
        return points + self._origin, unit(velocity)

    def measure(self, at: Floats) -> Floats:
        """Return the (n, 3) length, affine length and bulge from the start to each parameter."""
        cell = np.minimum((at * self._cells_a_span).astype(int), len(self._growth) - 1)
        fraction = (at * self._cells_a_span - cell)[:, None]
        return np.asarray(self._totals[cell] + fraction * _polynomial(self._growth[cell].swapaxes(0, 1), fraction))

    def at_affine_length(self, wanted: Floats) -> Floats:
        """Return the parameters at which the affine length has these values."""
        cell = np.searchsorted(self._totals[1:-1, AFFINE_LENGTH], wanted, side="right")
        growth = self._growth[:, :, AFFINE_LENGTH].T[:, cell]
        slopes = growth * np.arange(1, len(growth) + 1)[:, None]
        within_cell = wanted - self._totals[cell, AFFINE_LENGTH]
        # Guess that it grows evenly through the cell, and then take two steps of Newton's method.
        fraction = within_cell / np.maximum(growth.sum(axis=0), LEAST_DIVISOR)
        for _ in range(2):
            lacking, slope = within_cell - fraction * _polynomial(growth, fraction), _polynomial(slopes, fraction)
            fraction = np.minimum(np.maximum(fraction + lacking / np.maximum(slope, _LEAST_SLOPE), 0), 1)
        return np.asarray((cell + fraction) / self._cells_a_span)

    def farthest(self, direction: Floats) -> float:
        """Return the parameter of the point of a closed stretch that lies farthest along `direction`."""
        heights = self.points(self.grid) @ direction
        at = self.grid[[np.argmax(heights >= heights.max() - _EQUALLY_FAR * np.ptp(heights))]]
        cell_width = self.grid[1]
        for _ in range(4):  # Newton's method, toward where the height stops rising.
            _, velocity, acceleration = self._derivatives(at, 2)
            step = -float(velocity[0] @ direction) / min(float(acceleration[0] @ direction), -LEAST_DIVISOR)
            if abs(step) < _SETTLED_PARAMETER:
                break
            at = (at + np.clip(step, -cell_width, cell_width)) % self.count
        return float(at[0])

    @cached_property
    def _derived_powers(self) -> list[Floats]:
        """For the points and each derivative, the (spans, terms, 4) coefficients, from the highest power down."""
        degree = self._powers.shape[1] - 1
        return [
            np.stack(
                [self._powers[:, power] * math.perm(power, nth) for power in range(degree, min(nth, degree) - 1, -1)],
                axis=1,
            )
            for nth in range(_HIGHEST_DERIVATIVE + 1)
        ]

    def _derivatives(self, at: Floats, order: int) -> list[Floats]:
        """Return the points, from the stretch's start, and their derivatives up to this order. Each is (n, 3)."""
        span = np.minimum(at.astype(int), self.count - 1)
        t = at - span
        found: list[Floats] = []
        weights = []
        for nth, of_spans in enumerate(self._derived_powers[: order + 1]):
            # Horner's scheme gives this derivative of weight x point, and of the weight.
            value, *lower = of_spans.take(span, axis=0).transpose(1, 2, 0)
            for coefficient in lower:
                value = value * t + coefficient
            weights.append(value[3])
            # Leibniz's rule for that product then gives the point's.
            point = value[:3]
            if nth:
                terms = [
                    found[k] * weights[nth] if k == 0 else math.comb(nth, k) * found[k] * weights[nth - k]
                    for k in range(nth)
                ]
                point = point - sum(terms[1:], terms[0])
            found.append(point / weights[0])
        return [derivative.T for derivative in found]

    def _rates(self, at: Floats) -> Floats:
        """Return (n, 3): how fast each of the three measures grows with the parameter."""
        _, velocity, acceleration = self._derivatives(at, 2)
        speed = norm(velocity)
        swerve = norm(cross(velocity, acceleration))  # The curvature times the cube of the speed.
        return np.column_stack([speed, np.cbrt(swerve), np.sqrt(swerve / np.maximum(speed, LEAST_DIVISOR))])


def _polynomial(coefficients: Floats, x: Floats) -> Floats:
    """Evaluate polynomials whose coefficients lie along the first axis, the constant first."""
    value: Floats = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def _to_homogeneous(control: Floats) -> Floats:
    return np.concatenate([control[..., :3] * control[..., 3:], control[..., 3:]], axis=-1)


@cache
def _power_matrix(degree: int) -> Floats:
    """Return the matrix from Bezier points to the coefficients of 1, t, t^2 and so on."""
    terms = range(degree + 1)
    return np.array([[(-1.0) ** (i - k) * math.comb(degree, i) * math.comb(i, k) for k in terms] for i in terms])


@cache
def _sampling_matrix(degree: int, steps: int) -> Floats:
    """Return the matrix from Bezier points to the curve's points at 1 / steps, 2 / steps and so on, short of 1."""
    return np.vander(np.arange(1, steps) / steps, degree + 1, increasing=True) @ _power_matrix(degree)
