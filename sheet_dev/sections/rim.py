"""A rim: a section after faceting, as the polygon that the connector joins."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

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
from .sampled import gentle_points
from .section import Origin

STEPS = 6
"""Into which the true outline is sampled along each edge."""
_IN_ANY_ORDER = frozenset(("center", "size", "axes", "is_flat", "is_hollow", "gap"))


@dataclass(frozen=True, eq=False)
class Arcs:
    """The length of true outline that each of a rim's edges stands for."""

    trace: Floats
    """(edges, steps + 1, 3): points along it."""
    headings: Floats
    """(edges, steps + 1, 3): its direction there."""
    lengths: Floats
    curve: Ints
    """(edges,): which of the rim's curves it is part of, or -1 if it is straight."""
    along: Floats
    """(edges, 2): the affine lengths on that curve at which it starts and ends."""

    def __getitem__(self, edges: slice | Ints | Bools) -> "Arcs":
        return Arcs(self.trace[edges], self.headings[edges], self.lengths[edges], self.curve[edges], self.along[edges])

    def reversed(self) -> "Arcs":
        trace, headings, along = (values[::-1, ::-1] for values in (self.trace, self.headings, self.along))
        return Arcs(trace, -headings, self.lengths[::-1], self.curve[::-1], along)


def straight_arcs(starts: Floats, ends: Floats, steps: int = STEPS) -> Arcs:
    chords = ends - starts
    trace = starts[:, None] + np.linspace(0, 1, steps + 1)[:, None] * chords[:, None]
    headings = np.repeat(unit(chords)[:, None], steps + 1, axis=1)
    return Arcs(trace, headings, norm(chords), np.full(len(chords), -1), np.zeros((len(chords), 2)))


def curved_arcs(stretch: Stretch, number: int, along: Floats, steps: int = STEPS) -> Arcs:
    """Between (edges, 2) affine lengths, which on a loop may count on past its end. They fall on a reversed rim."""
    wanted, whole = along[:, :1] + np.linspace(0, 1, steps + 1) * np.diff(along), stretch.affine_length
    laps = np.where((wanted < -1e-9 * whole) | (wanted > whole * (1 + 1e-9)), wanted // whole, 0)
    within = (wanted - laps * whole).ravel()
    at = stretch.at_affine_length(within)
    at[within <= 1e-12 * whole], at[within >= whole * (1 - 1e-12)] = 0, stretch.count
    trace, headings = (values.reshape(*wanted.shape, 3) for values in stretch.points_and_tangents(at))
    headings = np.where(np.diff(along)[..., None] < 0, -headings, headings)
    ends = stretch.measure(at.reshape(wanted.shape)[:, [0, -1]].ravel())[:, 0].reshape(-1, 2)
    lengths = np.abs(np.diff(ends + laps[:, [0, -1]] * stretch.length))[:, 0]
    return Arcs(trace, headings, lengths, np.full(len(along), number), along)


def in_order(blocks: list[Arcs], keys: Ints) -> Arcs:
    """The blocks as one, sorted by a key for each of their edges."""
    blocks = [block for block in blocks if len(block.curve)] or blocks
    joined = Arcs(*(np.concatenate([getattr(block, field.name) for block in blocks]) for field in fields(Arcs)))
    return joined[np.argsort(keys, kind="stable")]


@dataclass(frozen=True, eq=False)
class Rim:
    """A position on a rim is a number: k is point k, and k + 0.5 lies halfway along the outline to the next."""

    points: Floats
    """(k, 3), with no doubled or collinear point."""
    closed: bool
    arcs: Arcs
    noise: float
    """How far the points are known to have been rounded, with a margin. 0 for exact ones."""
    reach: float
    """Distances up to this are no distance: the noise, or a tiny fraction of the size if that is more."""
    name: str
    curves: tuple[Stretch, ...] = ()
    home: Floats | None = None
    """The point at which the facets of a loop with no corner start."""
    thinned: float = 0.0
    """How far the points that were dropped to keep within the limit lie from what is left."""
    fixed: bool = False
    """Whether another part ends on these very facets, so that they must stay."""
    tips: tuple[Arcs | None, Arcs | None] = (None, None)
    """The edge by which an open rail goes on, at its start and its end, to meet the other rail's end."""
    origin: Origin | None = None

    def place(self, point: Floats, units: str) -> str:
        """As its file has it, if it came from one."""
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
        """Two rows that span its plane, and the normal."""
        return principal_axes(self.points)

    @cached_property
    def area(self) -> Floats:
        """Along the normal about which it runs anticlockwise."""
        return area_vector(self.points)

    @property
    def true_points(self) -> Floats:
        """Where the points lay on the outline before they were moved."""
        return np.concatenate([self.arcs.trace[:, 0], self.points[len(self.lengths) :]])

    @property
    def lengths(self) -> Floats:
        return self.arcs.lengths

    @cached_property
    def edges(self) -> Floats:
        """(edges, 3): from each point to the next."""
        return (successors(self.points) - self.points)[: len(self.lengths)]

    @cached_property
    def chords(self) -> Floats:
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
        off_plane = (self.points - self.center) @ self.axes[2]
        return bool(np.abs(off_plane).max() <= max(PLANAR * self.size, self.reach))

    @cached_property
    def is_hollow(self) -> bool:
        """Whether it is a flat loop with a concave corner."""
        before, after = predecessors(self.edges), self.edges
        turns = cross(before, after) @ unit(self.area)
        return self.closed and self.is_flat and bool((turns < -2 * self.reach * norm(before + after)).any())

    @cached_property
    def is_curved(self) -> Bools:
        """(edges,): facets of a curve."""
        return self.arcs.curve >= 0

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
        """(points,): radians by which the true outline turns at once."""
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
        return gentle_points(self.turns, between_lines) if between_lines.any() else between_lines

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
        """(points,): of the curve that each point lies on; NaN where it lies on none."""
        if self.is_point:
            return np.full(1, np.nan)
        before, after = self.beside
        turning = angle_between(self.arcs.headings[:, 0], self.arcs.headings[:, -1])
        lengths = self.lengths * self.is_curved
        sampled = np.minimum(self.lengths[before], self.lengths[after]) * self.is_sampled
        length = np.where(self.is_sampled, sampled, lengths[before] + lengths[after])
        turn = np.where(self.is_sampled, self.turns, turning[before] + turning[after])
        return np.where((length > 0) & ~self.is_corner, length / np.maximum(turn, 1e-12), np.nan)

    def reversed(self) -> "Rim":
        """The other way round. A closed rim keeps its first point."""
        points = shift_rows(self.points[::-1], int(self.closed))
        start, end = (tip and tip.reversed() for tip in self.tips[::-1])
        return self._reordered(points=points, arcs=self.arcs.reversed(), tips=(start, end))

    def starting_at(self, index: int) -> "Rim":
        order = shift_rows(np.arange(len(self)), -index)
        return self._reordered(points=self.points[order], arcs=self.arcs[order])

    def _reordered(self, **changes: Any) -> "Rim":
        rim = replace(self, **changes)
        vars(rim).update((name, known) for name, known in vars(self).items() if name in _IN_ANY_ORDER)
        return rim

    def divided(self, positions: Floats, steps: int = STEPS) -> "Rim":
        """With its points at these rising positions instead. They must hold every point that is not free."""
        count = len(self.lengths)
        bounds = np.append(positions, positions[0] + count) if self.closed else positions
        ends = np.column_stack([bounds[:-1], bounds[1:]])
        own = np.column_stack([np.floor(ends[:, 0]), np.ceil(ends[:, 1]) - 1]).astype(int)
        spans = self.arcs.along[own % count]
        along = spans[..., 0] + (ends - own) * (spans[..., 1] - spans[..., 0])
        kept = self.arcs[own[:, 0] % count]
        every = slice(None, None, STEPS // steps)
        blocks = [replace(kept, trace=kept.trace[:, every], headings=kept.headings[:, every])[kept.curve < 0]]
        for number in np.unique(kept.curve[kept.curve >= 0]).tolist():
            stretch, wanted = self.curves[number], along[kept.curve == number]
            way = np.sign(np.diff(kept.along[kept.curve == number])[0, 0])
            wanted[way * np.diff(wanted)[:, 0] <= 0, 1] += way * stretch.affine_length  # Past a loop's end.
            blocks.append(curved_arcs(stretch, number, wanted, steps))
        arcs = in_order(blocks, np.argsort(kept.curve, kind="stable"))
        points = np.concatenate([arcs.trace[:, 0], self.points[-1:]])[: len(positions)]
        stays = positions % 1 == 0
        points[stays] = self.points[positions[stays].astype(int) % len(self)]
        return replace(self, points=points, arcs=arcs)
