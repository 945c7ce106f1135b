r"""A rim: a section after faceting, as the polygon that the connector joins.

It remembers the true outline, so it knows what each of its points and edges stands for:

    C-------------C        C  a corner
    |              \       F  a free point, within a curve
    |               F      S  a sampled point: one of a run of gentle corners that was given for a curve
    |               |
    C               F      The edges beside an F are curved: they are facets.
     `-S--S--S--C--'       Those between two S are straight, but stand for a curve. The rest are sides.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.curves import Stretch
from ..geometry.space import (
    Bools,
    Floats,
    Ints,
    angle_between,
    area_vector,
    cross,
    distance_to_segment,
    mean_of,
    norm,
    predecessors,
    principal_axes,
    shift_rows,
    size_of,
    successors,
    unit,
)
from ..geometry.tolerances import PLANAR, SMOOTH_JOINT
from ..options.units import place_text
from .rim_arcs import NO_CURVE, SAMPLE_STEPS, Arcs, curved_arcs, merge_arcs
from .sampled import find_gentle_points
from .section import Origin

Tips = tuple[Arcs | None, Arcs | None]

_SAME_IN_ANY_ORDER = frozenset(("center", "size", "axes", "is_flat", "is_hollow", "gap"))
"""The cached properties that do not change when a rim is reversed, or started elsewhere."""
_LEAST_TURN = 1e-12
"""Radians. A curve that turns less is taken to turn this much, so that its radius is finite."""


@dataclass(frozen=True, eq=False)
class Rim:
    """A closed loop, an open rail or a single point, in mm. Edge k runs from point k to the next.

    A position on a rim is a number: k is point k, and k + 0.5 lies halfway along the outline to the next.
    """

    points: Floats
    """(k, 3), with no doubled or collinear point."""
    closed: bool
    arcs: Arcs
    noise: float
    """How far the points are known to have been rounded, with a margin. 0 for exact ones."""
    resolution: float
    """Distances up to this are no distance: the noise, or a tiny fraction of the size if that is more."""
    name: str
    curves: tuple[Stretch, ...] = ()
    """The smooth runs of the true outline."""
    facet_start: Floats | None = None
    """The point at which the facets of a loop with no corner start."""
    thinned: float = 0.0
    """How far the points that were dropped to keep within the limit lie from what is left."""
    fixed: bool = False
    """Whether another wall ends on these very facets, so that they must stay."""
    tips: Tips = (None, None)
    """The edge by which an open rail goes on, at its start and its end, to meet the other rail's end."""
    origin: Origin | None = None

    def place(self, point: Floats, units: str) -> str:
        """Word a point for a message: in its file's coordinates if the rim came from one, or else in these units."""
        return self.origin.place(point) if self.origin else place_text(point, units)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_point(self) -> bool:
        return len(self.points) == 1

    @cached_property
    def center(self) -> Floats:
        return mean_of(self.points)

    @cached_property
    def size(self) -> float:
        return size_of(self.points)

    @cached_property
    def axes(self) -> Floats:
        """Two unit rows that span its plane, and the normal. Each may point either way."""
        return principal_axes(self.points)

    @cached_property
    def area(self) -> Floats:
        """Its area as a vector, along the normal about which it runs anticlockwise."""
        return area_vector(self.points)

    @property
    def true_points(self) -> Floats:
        """Where the points lay on the outline before fairing moved them."""
        return np.concatenate([self.arcs.trace[:, 0], self.points[len(self.lengths) :]])

    @property
    def lengths(self) -> Floats:
        """(edges,): the length of the true outline along each edge."""
        return self.arcs.lengths

    @cached_property
    def edges(self) -> Floats:
        """(edges, 3): from each point to the next."""
        return (successors(self.points) - self.points)[: len(self.lengths)]

    @cached_property
    def chords(self) -> Floats:
        """(edges,): the straight length of each edge."""
        return norm(self.edges)

    @cached_property
    def gap(self) -> float:
        """The largest distance between the edges and the true outline."""
        curved = np.flatnonzero(self.is_curved)
        if not len(curved):
            return self.thinned
        # A point that was moved along the outline leaves some of its arc beside the next edge.
        beside = curved + np.arange(-1, 2)[:, None]
        beside = beside % len(self) if self.closed else np.clip(beside, 0, len(self) - 2)
        starts, ends = self.points[beside, None], successors(self.points)[beside, None]
        return float(distance_to_segment(self.arcs.trace[curved], starts, ends).min(axis=0).max()) + self.thinned

    @cached_property
    def is_flat(self) -> bool:
        """Whether it lies in one plane."""
        off_plane = (self.points - self.center) @ self.axes[2]
        return bool(np.abs(off_plane).max() <= max(PLANAR * self.size, self.resolution))

    @cached_property
    def is_hollow(self) -> bool:
        """Whether it is a flat loop with a concave corner."""
        before, after = predecessors(self.edges), self.edges
        turns = cross(before, after) @ unit(self.area)
        return self.closed and self.is_flat and bool((turns < -2 * self.resolution * norm(before + after)).any())

    @cached_property
    def is_curved(self) -> Bools:
        """(edges,): facets of a curve."""
        return self.arcs.curve != NO_CURVE

    @cached_property
    def is_divisible(self) -> Bools:
        """(edges,): facets that may give way to others."""
        return self.is_curved & (not self.fixed)

    @cached_property
    def beside(self) -> tuple[Ints, Ints]:
        """The edge before each point, and the edge after it. At the end of a rail they are the same."""
        before, after = np.arange(len(self)) - 1, np.arange(len(self))
        return (before % len(self), after) if self.closed else (before.clip(0), after.clip(0, len(self) - 2))

    @cached_property
    def turns(self) -> Floats:
        """(points,): the radians by which the true outline turns at each point. Within a curve that is 0."""
        if self.is_point:
            return np.full(1, np.pi)
        before, after = self.beside
        return angle_between(self.arcs.headings[before, -1], self.arcs.headings[after, 0]) * (before != after)

    @cached_property
    def is_sampled(self) -> Bools:
        """(points,): gentle corners in a run, which stand for a curve."""
        if self.is_point:
            return np.zeros(1, bool)
        before, after = self.beside
        between_lines = (before != after) & ~self.is_curved[before] & ~self.is_curved[after]
        return find_gentle_points(self.turns, between_lines) if between_lines.any() else between_lines

    @cached_property
    def is_corner(self) -> Bools:
        """(points,): true corners. Neither an apex nor the end of a rail is one."""
        if self.is_point:
            return np.zeros(1, bool)
        before, after = self.beside
        flows_on = (self.is_curved[before] | self.is_curved[after]) & (self.turns < SMOOTH_JOINT)
        return (before != after) & ~flows_on & ~self.is_sampled

    @cached_property
    def is_side(self) -> Bools:
        """(edges,): true straight sides, which stand for no curve."""
        between_samples = (self.is_sampled & successors(self.is_sampled))[: len(self.lengths)]
        return ~self.is_curved & ~between_samples

    @cached_property
    def is_free(self) -> Bools:
        """(points,): those within a curve, which could as well lie elsewhere on it."""
        if self.is_point:
            return np.zeros(1, bool)
        before, after = self.beside
        on_one_curve = (before != after) & (self.arcs.curve[before] == self.arcs.curve[after])
        return on_one_curve & self.is_divisible[after] & ~self.is_corner

    @cached_property
    def radii(self) -> Floats:
        """(points,): the radius of the curve that each point lies on, or NaN where it lies on none."""
        if self.is_point:
            return np.full(1, np.nan)
        before, after = self.beside
        turning = angle_between(self.arcs.headings[:, 0], self.arcs.headings[:, -1])
        lengths = self.lengths * self.is_curved
        sampled = np.minimum(self.lengths[before], self.lengths[after]) * self.is_sampled
        length = np.where(self.is_sampled, sampled, lengths[before] + lengths[after])
        turn = np.where(self.is_sampled, self.turns, turning[before] + turning[after])
        return np.where((length > 0) & ~self.is_corner, length / np.maximum(turn, _LEAST_TURN), np.nan)

    def reversed(self) -> "Rim":
        """Return the rim run the other way round. A closed rim keeps its first point."""
        points = shift_rows(self.points[::-1], int(self.closed))
        start, end = (tip and tip.reversed() for tip in self.tips[::-1])
        return self._reorder(points, self.arcs.reversed(), (start, end))

    def starting_at(self, index: int) -> "Rim":
        """Return the same loop with this point as its first."""
        order = shift_rows(np.arange(len(self)), -index)
        return self._reorder(self.points[order], self.arcs[order], self.tips)

    def _reorder(self, points: Floats, arcs: Arcs, tips: Tips) -> "Rim":
        rim = replace(self, points=points, arcs=arcs, tips=tips)
        vars(rim).update((name, known) for name, known in vars(self).items() if name in _SAME_IN_ANY_ORDER)
        return rim

    def divide_at(self, positions: Floats, steps: int = SAMPLE_STEPS) -> "Rim":
        """Return the same outline with its points at these rising positions, and its arcs sampled in `steps`.

        The positions must include every point that is not free. `steps` must divide `SAMPLE_STEPS`.
        """
        # Find the old edges on which each new edge starts and ends, and from those its affine lengths.
        count = len(self.lengths)
        bounds = np.append(positions, positions[0] + count) if self.closed else positions
        ends = np.column_stack([bounds[:-1], bounds[1:]])
        old_edges = np.column_stack([np.floor(ends[:, 0]), np.ceil(ends[:, 1]) - 1]).astype(int)
        old_along = self.arcs.along[old_edges % count]
        along = old_along[..., 0] + (ends - old_edges) * (old_along[..., 1] - old_along[..., 0])

        # Straight edges stay as they are, and each curve is sampled afresh.
        old = self.arcs[old_edges[:, 0] % count]
        samples = slice(None, None, SAMPLE_STEPS // steps)
        blocks = [replace(old, trace=old.trace[:, samples], headings=old.headings[:, samples])[old.curve == NO_CURVE]]
        for number in np.unique(old.curve[old.curve != NO_CURVE]).tolist():
            stretch, on_curve = self.curves[number], old.curve == number
            wanted, direction = along[on_curve], np.sign(np.diff(old.along[on_curve])[0, 0])
            passes_loop_start = direction * np.diff(wanted)[:, 0] <= 0
            wanted[passes_loop_start, 1] += direction * stretch.affine_length
            blocks.append(curved_arcs(stretch, number, wanted, steps))
        arcs = merge_arcs(blocks, np.argsort(old.curve, kind="stable"))

        points = np.concatenate([arcs.trace[:, 0], self.points[-1:]])[: len(positions)]
        is_old_point = positions % 1 == 0
        points[is_old_point] = self.points[positions[is_old_point].astype(int) % len(self)]
        return replace(self, points=points, arcs=arcs)
