"""The stretches of true outline that a rim's edges stand for."""

from dataclasses import dataclass, fields

import numpy as np

from ..geometry.curves import LENGTH, Stretch
from ..geometry.space import Bools, Floats, Ints, norm, unit

SAMPLE_STEPS = 6
"""The steps in which the true outline is sampled along each edge."""
NO_CURVE = -1
"""In `Arcs.curve`, an edge that lies on no curve."""

_PAST_THE_END = 1e-9
"""Fraction of a curve's affine length. A place less far beyond an end is that end, and does not wrap round."""
_AT_THE_END = 1e-12
"""Fraction of a curve's affine length. A place that lies this near to an end gets that end's exact point."""


@dataclass(frozen=True, eq=False)
class Arcs:
    """For each of a rim's edges, its arc: the true outline between its two points. That may be straight."""

    trace: Floats
    """(edges, steps + 1, 3): points along it."""
    headings: Floats
    """(edges, steps + 1, 3): its unit direction there."""
    lengths: Floats
    """(edges,): its true length."""
    curve: Ints
    """(edges,): which of the rim's curves it lies on, or `NO_CURVE`."""
    along: Floats
    """(edges, 2): the affine lengths on that curve at which it starts and ends."""

    def __getitem__(self, edges: slice | Ints | Bools) -> "Arcs":
        return Arcs(self.trace[edges], self.headings[edges], self.lengths[edges], self.curve[edges], self.along[edges])

    def reversed(self) -> "Arcs":
        """Return the same arcs, run from the other end."""
        trace, headings, along = (values[::-1, ::-1] for values in (self.trace, self.headings, self.along))
        return Arcs(trace, -headings, self.lengths[::-1], self.curve[::-1], along)


def straight_arcs(starts: Floats, ends: Floats, steps: int = SAMPLE_STEPS) -> Arcs:
    """Return the arcs of straight edges between (edges, 3) points."""
    chords = ends - starts
    trace = starts[:, None] + np.linspace(0, 1, steps + 1)[:, None] * chords[:, None]
    headings = np.repeat(unit(chords)[:, None], steps + 1, axis=1)
    return Arcs(trace, headings, norm(chords), np.full(len(chords), NO_CURVE), np.zeros((len(chords), 2)))


def curved_arcs(stretch: Stretch, number: int, along: Floats, steps: int = SAMPLE_STEPS) -> Arcs:
    """Return the arcs between (edges, 2) affine lengths on the rim's curve with this number.

    On a loop the lengths may count on past its end. On a reversed rim they fall.
    """
    wanted, whole = along[:, :1] + np.linspace(0, 1, steps + 1) * np.diff(along), stretch.affine_length
    wraps = (wanted < -_PAST_THE_END * whole) | (wanted > whole * (1 + _PAST_THE_END))
    circuits = np.where(wraps, wanted // whole, 0)
    within = (wanted - circuits * whole).ravel()
    at = stretch.at_affine_length(within)
    at[within <= _AT_THE_END * whole] = 0
    at[within >= whole * (1 - _AT_THE_END)] = stretch.count

    trace, headings = (values.reshape(*wanted.shape, 3) for values in stretch.points_and_tangents(at))
    headings = np.where(np.diff(along)[..., None] < 0, -headings, headings)
    to_ends = stretch.measure(at.reshape(wanted.shape)[:, [0, -1]].ravel())[:, LENGTH].reshape(-1, 2)
    lengths = np.abs(np.diff(to_ends + circuits[:, [0, -1]] * stretch.length))[:, 0]
    return Arcs(trace, headings, lengths, np.full(len(along), number), along)


def merge_arcs(blocks: list[Arcs], keys: Ints) -> Arcs:
    """Put blocks of arcs together, and sort them by a key for each edge. Edges with equal keys keep their order."""
    blocks = [block for block in blocks if len(block.curve)] or blocks
    merged = Arcs(*(np.concatenate([getattr(block, field.name) for block in blocks]) for field in fields(Arcs)))
    return merged[np.argsort(keys, kind="stable")]
