"""Rulings along a pairing: both outlines divided together, so that every face can be flat."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import SheetDevError
from ..geometry.space import Bools, Floats, Ints, angle_between, norm, predecessors, shift_rows, successors
from ..geometry.tolerances import MAX_ROLLED_FACETS, ROLLED_SAG, SAME_CHOICE
from ..options.units import length_text
from ..sections.rim import STEPS, Rim
from .pairing import SAME_POSITION, Pairing, is_held, is_rigid
from .surface import Surface

_SLIVER_TURN = math.radians(3)
_SLIVER_SHARE = 0.4
"""A facet that turns less than that, and is under this fraction of a usual one, would give needless slight bends."""
_WIDEST = 1.2
"""Times the usual facet, where a stretch does not hold a whole number of them."""
_ROLLED_TURN = math.radians(2)


class _Gauge:
    """Turning and bulge along a rim's curves, at any position. A chord over a bulge of x has a gap of x^2 / 8."""

    def __init__(self, rim: Rim) -> None:
        arcs = rim.arcs
        turning = angle_between(arcs.headings[:, :-1], arcs.headings[:, 1:]) * rim.is_divisible[:, None]
        bulge = np.sqrt(turning * norm(np.diff(arcs.trace, axis=1)))
        self._turning, self._bulge = (np.append(0, np.cumsum(each)) for each in (turning, bulge))

    def turning(self, positions: Floats) -> Floats:
        return self._at(self._turning, positions)

    def bulge(self, positions: Floats) -> Floats:
        return self._at(self._bulge, positions)

    @staticmethod
    def _at(totals: Floats, positions: Floats) -> Floats:
        laps, within = np.divmod(positions * STEPS, max(len(totals) - 1, 1))
        return laps * totals[-1] + np.interp(within, np.arange(len(totals)), totals)


@dataclass(frozen=True)
class _Stretches:
    """The path from each break to the next."""

    path: Floats
    breaks: Ints
    measure: Floats
    """(n,): rises from k to k + 1 along stretch k, so that equal steps in it make even facets."""
    bounds: Floats
    """(stretches + 1, 2): the breaks' positions, where those too close together are one."""
    is_flat: Bools
    """(stretches,): single faces on a straight edge."""

    def at(self, measures: Floats) -> Floats:
        """The positions on both rims."""
        positions = np.column_stack([np.interp(measures, self.measure, side) for side in self.path.T])
        stretch = np.minimum(measures.astype(int), len(self.is_flat) - 1)
        low, high = self.bounds[stretch], self.bounds[stretch + 1]
        fraction = (measures - stretch)[:, None]
        # Take up what the ends were moved by.
        own_low, own_high = self.path[self.breaks[stretch]], self.path[self.breaks[stretch + 1]]
        moved = low + (positions - own_low) * (high - low) / np.maximum(own_high - own_low, 1e-12)
        moved = np.where(own_high > own_low, moved, low + fraction * (high - low))
        return np.where(fraction == 0, low, np.where(fraction == 1, high, moved)).round(6)


def matched_facets(surface: Surface, pairing: Pairing, density: float = 1.0) -> Surface:
    """With `density` facets for each that the surface's own rims have."""
    gauges = [_Gauge(rim) for rim in surface.rims]
    stretches = _stretches(surface, pairing, gauges, _SLIVER_SHARE / density)
    return _surface(surface, stretches.at(_facet_measures(stretches, density, _followed(surface, stretches))), STEPS)


def rolled_facets(surface: Surface, pairing: Pairing, density: float) -> Surface:
    """Facets too fine to see, with guides where `matched_facets` would have its bends."""
    gauges = [_Gauge(rim) for rim in surface.rims]
    stretches = _stretches(surface, pairing, gauges, 2 * SAME_POSITION)
    coarse = _facet_measures(stretches, density, np.zeros(len(stretches.is_flat), bool))
    thirds = stretches.at(np.interp(np.arange(3 * len(coarse) - 2) / 3, np.arange(len(coarse)), coarse))
    needs = [
        need
        for gauge, side in zip(gauges, thirds.T, strict=True)
        for need in (
            np.diff(gauge.bulge(side)) / math.sqrt(8 * ROLLED_SAG),
            np.diff(gauge.turning(side)) / _ROLLED_TURN,
        )
    ]
    # Even, so that the middle of a facet, where a seam goes, is a ruling.
    counts = np.maximum(2 * np.ceil(1.5 * np.max(needs, axis=0).reshape(-1, 3).max(axis=1) - 1e-3), 1).astype(int)
    guides = np.append(0, np.cumsum(counts))
    if guides[-1] > MAX_ROLLED_FACETS:
        larger = max(surface.rims, key=lambda rim: rim.size)
        raise SheetDevError(
            lambda voice: f"At {length_text(round(larger.size), voice.units)} across, {larger.name} is too "
            "large for its "
            f"curves to be followed: that takes {guides[-1]:,} steps, and the limit is {MAX_ROLLED_FACETS:,}. "
            "Check the sizes and their units."
        )
    return _surface(surface, stretches.at(np.interp(np.arange(guides[-1] + 1), guides, coarse)), 2, guides)


def _stretches(surface: Surface, pairing: Pairing, gauges: list[_Gauge], sliver: float) -> _Stretches:
    path, is_break = _from_a_break(surface, pairing)
    breaks = np.flatnonzero(is_break)
    stretch, steps = np.cumsum(is_break[:-1]) - 1, np.diff(path, axis=0)
    spans = np.diff(path[breaks], axis=0)
    # Where both rims keep step, their own even spacing serves. Elsewhere, whichever curve needs more decides.
    gone = path[1:] - path[breaks[stretch]]
    astray = np.abs(gone[:, 0] * spans[stretch, 1] - gone[:, 1] * spans[stretch, 0]) / spans.max(axis=1)[stretch]
    in_step = np.maximum.reduceat(astray, breaks[:-1]) < SAME_POSITION
    bulges = np.maximum(*(np.diff(gauge.bulge(side)) for gauge, side in zip(gauges, path.T, strict=True)))
    rises = np.where(in_step[stretch], 0, bulges) + 1e-6 * steps.sum(axis=1)
    measure = np.append(0, np.cumsum(rises / np.add.reduceat(rises, breaks[:-1])[stretch]))
    measure[breaks] = np.arange(len(breaks))
    is_flat = np.any([is_rigid(rim, path[breaks[:-1], k]) & (spans[:, k] > 0) for k, rim in enumerate(surface.rims)], 0)

    stretches = _Stretches(path, breaks, measure, path[breaks], is_flat)
    followed = _followed(surface, stretches)
    real = np.append(~followed & ~predecessors(followed), True)
    real[-1] = real[0] or not surface.closed
    bounds = path[breaks]
    for side, (rim, gauge) in enumerate(zip(surface.rims, gauges, strict=True)):
        if rim.is_divisible.any() and real.any():
            bounds[real, side] = _without_slivers(bounds[real, side], rim, gauge, sliver)
    return _Stretches(path, breaks, measure, np.maximum.accumulate(bounds, axis=0), is_flat)


def _from_a_break(surface: Surface, pairing: Pairing) -> tuple[Floats, Bools]:
    """The path, begun at a break. Two loops that have none start where the longer one's own facets do."""
    path, is_break, lap = pairing.path, pairing.is_break, pairing.path[-1] - pairing.path[0]
    if not is_break.any():
        side = int(surface.second.lengths.sum() > surface.first.lengths.sum() * (1 + SAME_CHOICE))
        rim = surface.rims[side]
        home = 0 if rim.home is None else int(np.argmin(norm(rim.points - rim.home)))
        is_break = np.zeros(len(path), bool)
        is_break[np.argmin(np.abs((path[:-1, side] - home + 0.5) % len(rim) - 0.5))] = True
    start = int(np.argmax(is_break))
    is_break = np.concatenate([is_break[start:-1], is_break[: start + 1]])
    return np.concatenate([path[start:-1], path[: start + 1] + lap]).round(6), is_break


def _without_slivers(positions: Floats, rim: Rim, gauge: _Gauge, sliver: float) -> Floats:
    """Breaks that lie close together on a curve move to one place: to a held point, if there is one among them."""
    count = len(rim.lengths)
    laps, within = np.divmod(positions, count) if rim.closed else (0 * positions, positions)
    places, which = np.unique(within.round(6), return_inverse=True)
    # Begin after the widest gap, so that no group is cut in two.
    first = (int(np.argmax(np.diff(places, append=places[0] + count))) + 1) % len(places) if rim.closed else 0
    carried = count * (np.arange(len(places)) < first)
    order = shift_rows(np.arange(len(places)), -first)
    line = (places + carried)[order]
    held, turning = is_held(rim, line).tolist(), gauge.turning(line).tolist()
    groups = [[0]]
    for k in range(1, len(line)):
        start = groups[-1][0]
        is_near = line[k] - line[start] < sliver and turning[k] - turning[start] < _SLIVER_TURN
        if is_near and not (held[k] and any(held[other] for other in groups[-1])):
            groups[-1].append(k)
        else:
            groups.append([k])
    for group in (group for group in groups if len(group) > 1):
        line[group] = line[[k for k in group if held[k]] or group].mean()
    places[order] = line
    return ((places - carried)[which] + laps * count).round(6)


def _followed(surface: Surface, stretches: _Stretches) -> Bools:
    """The flats that are facets of a curve themselves: samples of one, or those that another part has fixed.

    The other curve follows each with a parallel facet, in place of touching it with a point.
    """
    starts, spans = stretches.path[stretches.breaks[:-1]], np.diff(stretches.path[stretches.breaks], axis=0)
    followed = np.zeros(len(spans), bool)
    for side, rim in enumerate(surface.rims):
        if not rim.is_point:
            is_facet = stretches.is_flat & ~np.append(rim.is_side, True)[starts[:, side].astype(int) % len(rim)]
            is_fan = ~stretches.is_flat & (spans[:, side] == 0)
            on_curve = (spans[:, 1 - side] == 0) & ~is_held(surface.rims[1 - side], starts[:, 1 - side])
            followed |= is_facet & on_curve & predecessors(is_fan) & successors(is_fan)
    followed[[0, -1]] &= surface.closed
    return followed


def _facet_measures(stretches: _Stretches, density: float, followed: Bools) -> Floats:
    """Where the rulings go. A followed flat takes half a facet from the fan on either side."""
    needs = np.diff(stretches.bounds, axis=0).max(axis=1)
    is_curve = ~stretches.is_flat & (needs > 0)
    leading, trailing = predecessors(followed) / 2, successors(followed) / 2
    halves = leading + trailing
    counts = np.where(halves > 0, np.maximum(np.ceil(needs * density / _WIDEST - halves), 0), needs > 0).astype(int)
    counts[is_curve & (halves == 0)] = _shared_out(needs[is_curve & (halves == 0)] * density)
    rulings = (counts + (trailing > 0)) * ~followed
    stretch = np.repeat(np.arange(len(needs)), rulings)
    nth = np.arange(len(stretch)) - np.repeat(np.cumsum(rulings) - rulings, rulings)
    measures = stretch + (nth + leading[stretch]) / (counts + halves)[stretch]
    return np.append(measures, measures[0] + len(needs))


def _shared_out(needs: Floats) -> Ints:
    """Whole numbers near the needs, with about their sum. Stretches that are alike get alike, to keep symmetry."""
    counts = np.maximum(np.floor(needs + 0.02), np.ceil(needs / _WIDEST)).astype(int)
    while counts.sum() < needs.sum() - 0.02 * len(needs):
        counts += needs / counts >= (needs / counts).max() * (1 - 1e-3)
    return counts


def _surface(own: Surface, positions: Floats, steps: int, guides: Ints | None = None) -> Surface:
    if own.closed:
        positions[-1] = (positions[0] + own.rulings[-1] - own.rulings[0]).round(6)
    is_new = np.append(True, (np.diff(positions, axis=0) > 0).any(axis=1))  # Rounding can make two rulings one.
    positions, guides = positions[is_new], None if guides is None else np.unique((np.cumsum(is_new) - 1)[guides])
    rims, rulings = list(own.rims), np.empty(positions.shape, int)
    for side, (rim, along) in enumerate(zip(own.rims, positions.T, strict=True)):
        moves = np.diff(along) > 0
        if np.abs(along - along.round()).max() < SAME_POSITION and (np.diff(along.round()) == moves).all():
            rulings[:, side] = along.round() - (along[0].round() // len(rim)) * len(rim)
        else:
            rulings[:, side] = np.append(0, np.cumsum(moves))
            rims[side] = rim.divided(along[np.append(True, moves)][: moves.sum() + (not rim.closed)], steps)
    return Surface(rims[0], rims[1], rulings, guides)
