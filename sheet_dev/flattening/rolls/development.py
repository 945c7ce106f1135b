"""The true curve through a run's rulings, and its neutral surface laid flat.

The curve is worked out in slivers so thin that their chords are as long as their arcs. Each sliver keeps its true
shape, less the deduction of its step of roll, as in `part/bend_allowance.py`.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.plane import Points, as_complex
from ...geometry.regions import count_through
from ...geometry.space import Floats, angle_between, cross, dot, norm, principal_axes, unit
from ...options.settings import Material
from ...part.bend_allowance import depth_in_bend, k_factor, roll_deduction
from .bows import fit_radius
from .rulings import Run

SLIVER = math.radians(0.125)
"""The most that a sliver turns. Its chord is then short by 2 parts in 10 million."""
_FLATTEST_CURVE = 1e-9
"""1 / mm. A roll's radius is reckoned as no more than this gives."""
_NUDGE = 1e-4
"""Steps. So small a move shows how fast a ruling sweeps over the flat."""


@dataclass(frozen=True, eq=False)
class Development:
    """Tables with a row for each edge of a sliver. Flat points are complex, and seen from inside the part."""

    run: Run
    steps: Floats
    bases: Floats
    directions: Floats
    normals: Floats
    """Toward the inside of the part."""
    flat_bases: Points
    flat_directions: Points
    radii: Floats
    """Inside, on the base line."""
    turns: Floats
    """Radians that the sheet has rolled so far, either way."""
    sweeps: Floats
    """The same, with the fanning of the rulings as well. That makes a whole circle round any right cone."""
    chords: Floats
    """How many chords it takes so far to keep within 1 mm of the curve. For less, divide by the root of the sag."""
    twist_error: float
    """mm by which an edge's flat length is wrong because the rulings twist."""

    def look_up(self, table: Floats, steps: Floats) -> Floats:
        """Return a table's rows at any steps."""
        steps = steps % self.run.period if self.run.is_closed else steps
        return np.stack([np.interp(steps, self.steps, column) for column in table.T], axis=-1)

    def count_up(self, table: Floats, steps: Floats) -> Floats:
        """Return a running total at any steps. It goes on rising from lap to lap of a closed run."""
        laps = self._laps(steps)
        return np.asarray(np.interp(steps - laps * self.run.period, self.steps, table) + laps * table[-1])

    def step_at(self, table: Floats, totals: Floats) -> Floats:
        """Return the steps at which a running total has these values."""
        laps = np.floor(totals / table[-1]) * self.run.is_closed
        return np.asarray(np.interp(totals - laps * table[-1], table, self.steps) + laps * self.run.period)

    def flat_rulings(self, steps: Floats) -> tuple[Points, Points]:
        """Return the base and the direction of the rulings at these steps. Each lap lies beside the one before."""
        laps = self._laps(steps)
        bases, directions = (
            np.interp(steps - laps * self.run.period, self.steps, table)
            for table in (self.flat_bases, self.flat_directions)
        )
        # The first base is 0, so each lap turns about 0 and then shifts by the last base.
        turn = np.angle(self.flat_directions[-1] / self.flat_directions[0])
        shifts = laps * np.sinc(laps * turn / math.tau) / np.sinc(turn / math.tau) * np.exp(0.5j * (laps - 1) * turn)
        spins = np.exp(1j * laps * turn)
        return spins * bases + shifts * self.flat_bases[-1], spins * directions

    def flatten(self, steps: Floats, heights: Floats) -> Points:
        bases, directions = self.flat_rulings(steps)
        return np.asarray(bases + heights * directions)

    def locate(self, points: Points, steps: Floats) -> tuple[Floats, Floats]:
        """Return the steps and heights of flat points, given steps that are nearly right."""
        for _ in range(4):
            nudge = np.where(steps < self.run.period / 2, _NUDGE, -_NUDGE)
            here, there = self._relative(points, steps).imag, self._relative(points, steps + nudge).imag
            moves = np.divide(here * nudge, here - there, out=np.zeros(len(steps)), where=here != there)
            steps = steps + moves if self.run.is_closed else (steps + moves).clip(0, self.run.period)
        return steps, self._relative(points, steps).real

    def _relative(self, points: Points, steps: Floats) -> Points:
        bases, directions = self.flat_rulings(steps)
        return np.asarray((points - bases) / directions)

    def _laps(self, steps: Floats) -> Floats:
        return np.asarray(np.floor(steps / self.run.period) * self.run.is_closed)


def develop(run: Run, material: Material) -> Development:
    """Draw the true curve of a run, and unroll it."""
    steps, bases, directions = _draw_slivers(run)
    chords, spreads = np.diff(bases, axis=0), np.diff(unit(directions), axis=0)
    along = unit(directions[:-1] + directions[1:])
    normals = unit(cross(chords, along))
    across = cross(along, normals)
    widths, fanning = dot(chords, across), dot(spreads, across)

    before, after = _pair_up(normals, run.is_closed)
    curvatures = dot(cross(after, before), unit(directions)) / np.mean(_pair_up(widths, run.is_closed), axis=0)
    if not run.is_closed:
        curvatures[[0, -1]] = curvatures[[1, -2]]
    radii = 1 / np.maximum(np.abs(curvatures), _FLATTEST_CURVE) - depth_in_bend(curvatures, material)
    turns = (curvatures[:-1] + curvatures[1:]) / 2 * widths
    deductions = roll_deduction(turns, k_factor((radii[:-1] + radii[1:]) / 2, material), material)

    headings = 1j * np.exp(-1j * _add_up(fanning))
    moves = (dot(chords, along) - 1j * (widths - deductions)) * headings[:-1] * np.exp(-0.5j * fanning)
    extremes = np.array([[run.heights.min()], [run.heights.max()]])
    edge_widths = np.abs(widths + extremes * fanning)
    # A twisted sliver is wider at its ends than its flat is. Near an apex, where it has no width, it has no twist.
    twist = (np.hypot(edge_widths, extremes * dot(spreads, normals)) - edge_widths) * (edge_widths > widths / 10)
    return Development(
        run,
        steps,
        bases,
        directions,
        unit(before + after),
        np.append(0, np.cumsum(moves)),
        headings * norm(directions),
        np.maximum(radii, 0),
        _add_up(np.abs(turns)),
        _add_up(np.hypot(turns, fanning)),
        _add_up(np.sqrt(edge_widths.max(axis=0) * np.abs(turns) / 8)),
        float(twist.sum(axis=1).max()),
    )


def _add_up(values: Floats) -> Floats:
    return np.append(0.0, np.cumsum(values))


def _pair_up(values: Floats, is_closed: bool) -> tuple[Floats, Floats]:
    """Return, for each ruling, the value before it and the one after it. An open end has its only one twice."""
    first, last = (values[-1:], values[:1]) if is_closed else (values[:1], values[-1:])
    return np.concatenate([first, values]), np.concatenate([values, last])


def _draw_slivers(run: Run) -> tuple[Floats, Floats, Floats]:
    """Return the steps, bases and directions of many rulings between the run's own."""
    rim = _find_round_rim(run)
    if rim is None:
        steps, slivers = _blend(run, np.hstack([run.bases, run.directions]))
        return steps, slivers[:, :3], slivers[:, 3:]
    height = run.heights[np.isnan(run.steps)].mean()
    apex, (steps, points) = (run.bases + height * run.directions).mean(axis=0), _blend(run, rim)
    directions = np.sign(height) * unit(apex - points)
    return steps, apex - height * directions, directions


def _find_round_rim(run: Run) -> Floats | None:
    """Return the rim of a fan of triangles if it is a circle, as at a corner of a square-to-round.

    A curve through that rim is exact, where one through the base line is only close.
    """
    is_rim = ~np.isnan(run.steps)
    if (is_rim.sum(axis=1) != 2).any() or (run.steps[is_rim] % 1).any() or len(run.triangles) != run.period:
        return None
    heights = np.zeros(run.period + 1)
    heights[run.steps[is_rim].astype(int)] = run.heights[is_rim]
    rim = run.bases + heights[:, None] * run.directions
    local = (rim - rim.mean(axis=0)) @ principal_axes(rim).T
    return rim if np.ptp(local[:, 2]) <= 2 * run.tolerance and fit_radius(as_complex(local), run.tolerance) else None


def _blend(run: Run, rulings: Floats) -> tuple[Floats, Floats]:
    """Return fine steps, and rows for them between those of the rulings. Each row begins with a point.

    The points follow Bezier curves, which are arcs wherever they lie on a circle. The rest of a row is blended with
    the same weights, so that rulings which meet at an apex still do.
    """
    chords = np.diff(rulings, axis=0)
    lengths = norm(chords[:, :3])[:, None]
    slopes = chords / lengths
    # The circle through three points has this tangent at the middle one.
    (before, after), (behind, ahead) = _pair_up(slopes, run.is_closed), _pair_up(lengths, run.is_closed)
    tangents = ahead * before + behind * after
    tangents /= norm(tangents[:, :3])[:, None]
    if not run.is_closed:
        for end, inner in ((0, 1), (-1, -2)):
            tangents[end] = 2 * dot(tangents[inner, :3], slopes[end, :3]) * slopes[end] - tangents[inner]
    sweeps = angle_between(tangents[:-1, :3], slopes[:, :3]) + angle_between(tangents[1:, :3], slopes[:, :3])
    handles = lengths / 3 / np.cos(sweeps / 4)[:, None] ** 2
    controls = np.stack(
        [rulings[:-1], rulings[:-1] + handles * tangents[:-1], rulings[1:] - handles * tangents[1:], rulings[1:]], 1
    )
    counts = np.maximum(np.ceil(sweeps / SLIVER), 1).astype(int)
    strips, nth = count_through(counts)
    at = nth / counts[strips]
    weights = np.column_stack([(1 - at) ** 3, 3 * at * (1 - at) ** 2, 3 * at**2 * (1 - at), at**3])
    slivers = np.concatenate([np.einsum("ij,ijk->ik", weights, controls[strips]), rulings[-1:]])
    return np.append(strips + at, run.period), slivers
