"""Place rulings along a pairing. Both outlines are divided together, so that every face can be flat.

The pairing's breaks cut its path into bays. A bay on a straight edge is one flat face, and a bay along a curve is
divided into even facets:

    breaks     |           |       |               |
    bays       |  a curve  | flat  |    a curve    |
    rulings    |   |   |   |       |   |   |   |   |
    measure    0           1       2               3

A measure is one number for a place on the path. It rises by 1 along each bay, in such a way that equal steps in it
make even facets.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.space import Bools, Floats, Ints, angle_between, norm, predecessors, shift_rows, successors
from ..geometry.tolerances import MAX_ROLLED_FACETS, ROLLED_SAG, SAME_CHOICE
from ..options.units import length_text
from ..sections.rim import Rim
from ..sections.rim_arcs import SAMPLE_STEPS
from .pairing import POSITION_DECIMALS, SAME_POSITION, Pairing, is_held, is_rigid
from .surface import Surface

_SLIVER_TURN = math.radians(3)
_SLIVER_WIDTH = 0.4
"""A facet that turns less than that, and is under this fraction of a usual one, would give needless slight bends."""
_WIDEST_FACET = 1.2
"""Times the usual facet, where a bay does not hold a whole number of them."""
_NEARLY_WHOLE = 0.02
"""Facets. A bay that is this close to holding a whole number of them does hold it."""
_EQUALLY_WIDE = 1e-3
"""A fraction. Bays whose facets differ by less are alike, and each gets another facet if one of them does."""
_ROLLED_TURN = math.radians(2)
"""The most that one fine facet of a rolled surface turns."""
_ROLLED_EXCESS = 1e-3
"""Pairs of fine facets by which noise may raise the need without adding a pair."""
_ROLLED_SAMPLE_STEPS = 2
"""A fine facet's true outline is sampled only at its ends and its middle."""
_POSITION_WEIGHT = 1e-6
"""How much position counts in a measure, beside bulge. It decides only where no bulge is counted."""
_SHORTEST_BAY = 1e-12
"""Facets. Keeps a quotient finite where a bay does not move along one of the rims."""


class _CurveMeter:
    """Turning and bulge along a rim's curves, up to any position. A chord over a bulge of x has a gap of x^2 / 8."""

    def __init__(self, rim: Rim) -> None:
        arcs = rim.arcs
        turning = angle_between(arcs.headings[:, :-1], arcs.headings[:, 1:]) * rim.is_divisible[:, None]
        bulge = np.sqrt(turning * norm(np.diff(arcs.trace, axis=1)))
        self._turning, self._bulge = (np.append(0, np.cumsum(steps)) for steps in (turning, bulge))

    def turning(self, positions: Floats) -> Floats:
        return self._interpolate(self._turning, positions)

    def bulge(self, positions: Floats) -> Floats:
        return self._interpolate(self._bulge, positions)

    @staticmethod
    def _interpolate(totals: Floats, positions: Floats) -> Floats:
        circuits, sample = np.divmod(positions * SAMPLE_STEPS, max(len(totals) - 1, 1))
        return circuits * totals[-1] + np.interp(sample, np.arange(len(totals)), totals)


@dataclass(frozen=True)
class _Bays:
    """A pairing's path, from each break to the next."""

    path: Floats
    """(n, 2): positions on both rims. It begins and ends on a break."""
    breaks: Ints
    """(bays + 1,): indices into the path."""
    measure: Floats
    """(n,): rises from k to k + 1 along bay k."""
    bounds: Floats
    """(bays + 1, 2): the breaks' positions, where those too close together are one."""
    is_flat: Bools
    """(bays,): single faces on a straight edge."""

    def positions_at(self, measures: Floats) -> Floats:
        """Return the (k, 2) positions on both rims at these measures."""
        on_path = np.column_stack([np.interp(measures, self.measure, positions) for positions in self.path.T])
        bay = np.minimum(measures.astype(int), len(self.is_flat) - 1)
        fraction = (measures - bay)[:, None]
        # A bay's bounds may have moved off the path. Stretch it to fit between them.
        low, high = self.bounds[bay], self.bounds[bay + 1]
        path_low, path_high = self.path[self.breaks[bay]], self.path[self.breaks[bay + 1]]
        fitted = low + (on_path - path_low) * (high - low) / np.maximum(path_high - path_low, _SHORTEST_BAY)
        fitted = np.where(path_high > path_low, fitted, low + fraction * (high - low))
        return np.where(fraction == 0, low, np.where(fraction == 1, high, fitted)).round(POSITION_DECIMALS)


def space_matched_facets(surface: Surface, pairing: Pairing, density: float = 1.0) -> Surface:
    """Divide both rims along a pairing, with about `density` facets for each that they have now."""
    meters = [_CurveMeter(rim) for rim in surface.rims]
    bays = _find_bays(surface, pairing, meters, sliver_width=_SLIVER_WIDTH / density)
    measures = _place_rulings(bays, density, _find_followed_flats(surface, bays))
    return _build_surface(surface, bays.positions_at(measures), SAMPLE_STEPS)


def space_rolled_facets(surface: Surface, pairing: Pairing, density: float) -> Surface:
    """Divide both rims into facets too fine to see, with guides where `space_matched_facets` would have its bends.

    Refuses a wall so large that this takes more than `MAX_ROLLED_FACETS`.
    """
    meters = [_CurveMeter(rim) for rim in surface.rims]
    bays = _find_bays(surface, pairing, meters, sliver_width=2 * SAME_POSITION)
    guide_measures = _place_rulings(bays, density, is_followed=np.zeros(len(bays.is_flat), bool))
    guides = np.append(0, np.cumsum(_count_fine_facets(bays, guide_measures, meters)))
    if guides[-1] > MAX_ROLLED_FACETS:
        larger = max(surface.rims, key=lambda rim: rim.size)
        raise SheetDevError(
            lambda voice: f"At {length_text(round(larger.size), voice.units)} across, {larger.name} is too large for "
            f"its curves to be followed: that takes {guides[-1]:,} steps, and the limit is {MAX_ROLLED_FACETS:,}. "
            "Check the sizes and their units."
        )
    measures = np.interp(np.arange(guides[-1] + 1), guides, guide_measures)
    return _build_surface(surface, bays.positions_at(measures), _ROLLED_SAMPLE_STEPS, guides)


def _count_fine_facets(bays: _Bays, guide_measures: Floats, meters: list[_CurveMeter]) -> Ints:
    """Return how many fine facets each step between guides needs, judged by its most curved third."""
    count = len(guide_measures)
    thirds = bays.positions_at(np.interp(np.arange(3 * count - 2) / 3, np.arange(count), guide_measures))
    needs = []
    for meter, positions in zip(meters, thirds.T, strict=True):
        needs.append(np.diff(meter.bulge(positions)) / math.sqrt(8 * ROLLED_SAG))
        needs.append(np.diff(meter.turning(positions)) / _ROLLED_TURN)
    in_worst_third = np.max(needs, axis=0).reshape(-1, 3).max(axis=1)
    # They come in pairs, so that halfway between two guides, where a seam goes, there is a ruling.
    pairs = np.ceil(3 / 2 * in_worst_third - _ROLLED_EXCESS)
    return np.maximum(2 * pairs, 1).astype(int)


def _find_bays(surface: Surface, pairing: Pairing, meters: list[_CurveMeter], sliver_width: float) -> _Bays:
    """Cut a pairing into bays. Breaks on a curve that are under `sliver_width` facets apart may be merged."""
    path, is_break = _start_at_break(surface, pairing)
    breaks = np.flatnonzero(is_break)
    bounds = path[breaks]
    widths = np.diff(bounds, axis=0)
    on_straight = [is_rigid(rim, bounds[:-1, side]) & (widths[:, side] > 0) for side, rim in enumerate(surface.rims)]
    measure = _measure_path(path, is_break, breaks, widths, meters)
    bays = _Bays(path, breaks, measure, bounds, on_straight[0] | on_straight[1])

    # The bounds of a followed flat get no ruling, so they can make no sliver.
    is_followed = _find_followed_flats(surface, bays)
    is_ruling = np.append(~is_followed & ~predecessors(is_followed), True)
    is_ruling[-1] = is_ruling[0] or not surface.closed
    for side, (rim, meter) in enumerate(zip(surface.rims, meters, strict=True)):
        if rim.is_divisible.any() and is_ruling.any():
            bounds[is_ruling, side] = _merge_slivers(bounds[is_ruling, side], rim, meter, sliver_width)
    return replace(bays, bounds=np.maximum.accumulate(bounds, axis=0))


def _start_at_break(surface: Surface, pairing: Pairing) -> tuple[Floats, Bools]:
    """Return a pairing's path and breaks, begun at a break.

    Two loops that have none start where the longer one's own facets do.
    """
    path, is_break = pairing.path, pairing.is_break
    if not is_break.any():
        side = int(surface.second.lengths.sum() > surface.first.lengths.sum() * (1 + SAME_CHOICE))
        rim = surface.rims[side]
        start_point = 0 if rim.facet_start is None else int(np.argmin(norm(rim.points - rim.facet_start)))
        is_break = np.zeros(len(path), bool)
        is_break[np.argmin(np.abs((path[:-1, side] - start_point + 0.5) % len(rim) - 0.5))] = True
    start, circuit = int(np.argmax(is_break)), path[-1] - path[0]
    path = np.concatenate([path[start:-1], path[: start + 1] + circuit]).round(POSITION_DECIMALS)
    return path, np.concatenate([is_break[start:-1], is_break[: start + 1]])


def _measure_path(path: Floats, is_break: Bools, breaks: Ints, widths: Floats, meters: list[_CurveMeter]) -> Floats:
    """Return the measure at each pair of a path. `widths` holds each bay's width on both rims, in facets.

    Where both rims keep step, their own even spacing serves. Elsewhere, whichever curve bulges more decides.
    """
    bay, steps = np.cumsum(is_break[:-1]) - 1, np.diff(path, axis=0)
    # The rims keep step in a bay if the path runs straight across it.
    gone = path[1:] - path[breaks[bay]]
    off_straight = np.abs(gone[:, 0] * widths[bay, 1] - gone[:, 1] * widths[bay, 0]) / widths.max(axis=1)[bay]
    keeps_step = np.maximum.reduceat(off_straight, breaks[:-1]) < SAME_POSITION

    bulges = np.maximum(*(np.diff(meter.bulge(positions)) for meter, positions in zip(meters, path.T, strict=True)))
    rises = np.where(keeps_step[bay], 0, bulges) + _POSITION_WEIGHT * steps.sum(axis=1)
    measure = np.append(0, np.cumsum(rises / np.add.reduceat(rises, breaks[:-1])[bay]))
    measure[breaks] = np.arange(len(breaks))
    return measure


def _merge_slivers(positions: Floats, rim: Rim, meter: _CurveMeter, sliver_width: float) -> Floats:
    """Move breaks that lie close together on a curve to one place: a held point among them, or else their mean."""
    count = len(rim.lengths)
    circuits, within = np.divmod(positions, count) if rim.closed else (0 * positions, positions)
    places, place_of_break = np.unique(within.round(POSITION_DECIMALS), return_inverse=True)

    # Open a loop at its widest gap, so that no group is cut in two. The places before that gap go one circuit on.
    first = (int(np.argmax(np.diff(places, append=places[0] + count))) + 1) % len(places) if rim.closed else 0
    carried = count * (np.arange(len(places)) < first)
    order = shift_rows(np.arange(len(places)), -first)
    rising = (places + carried)[order]

    held, turning = is_held(rim, rising).tolist(), meter.turning(rising).tolist()
    groups = [[0]]
    for k in range(1, len(rising)):
        group = groups[-1]
        is_near = rising[k] - rising[group[0]] < sliver_width and turning[k] - turning[group[0]] < _SLIVER_TURN
        is_second_held = held[k] and any(held[member] for member in group)
        if is_near and not is_second_held:
            group.append(k)
        else:
            groups.append([k])
    for group in groups:
        if len(group) > 1:
            rising[group] = rising[[k for k in group if held[k]] or group].mean()

    places[order] = rising
    return ((places - carried)[place_of_break] + circuits * count).round(POSITION_DECIMALS)


def _find_followed_flats(surface: Surface, bays: _Bays) -> Bools:
    r"""Tell which bays are flats that are facets of a curve themselves: samples of one, or fixed by another wall.

    The other curve follows such a flat with a parallel facet. A true side it only touches with a point:

        curve    ---o---o---o---         ---o-----o---
                     \ / \ /                |     |
        flat          o---o                 o-----o
                     touched                followed
    """
    bounds = bays.path[bays.breaks]
    starts, widths = bounds[:-1], np.diff(bounds, axis=0)
    is_followed = np.zeros(len(widths), bool)
    for side, rim in enumerate(surface.rims):
        if rim.is_point:
            continue
        other = 1 - side
        is_facet = bays.is_flat & ~np.append(rim.is_side, True)[starts[:, side].astype(int) % len(rim)]
        touches_curve = (widths[:, other] == 0) & ~is_held(surface.rims[other], starts[:, other])
        is_fan = ~bays.is_flat & (widths[:, side] == 0)
        is_followed |= is_facet & touches_curve & predecessors(is_fan) & successors(is_fan)
    is_followed[[0, -1]] &= surface.closed
    return is_followed


def _place_rulings(bays: _Bays, density: float, is_followed: Bools) -> Floats:
    """Return the rising measures of the rulings, the last one circuit on from the first.

    A followed flat has no ruling at its bounds. It takes half a facet from the fan on either side.
    """
    widths = np.diff(bays.bounds, axis=0).max(axis=1)
    given_before, given_after = predecessors(is_followed) / 2, successors(is_followed) / 2
    given = given_before + given_after

    # The whole facets in each bay. A flat has one, and a bay that was merged away has none.
    beside_followed = np.maximum(np.ceil(widths * density / _WIDEST_FACET - given), 0)
    facet_counts = np.where(given > 0, beside_followed, widths > 0).astype(int)
    is_plain_curve = ~bays.is_flat & (widths > 0) & (given == 0)
    facet_counts[is_plain_curve] = _round_counts(widths[is_plain_curve] * density)

    # A ruling begins each whole facet, and each half that is given to the next bay.
    ruling_counts = (facet_counts + (given_after > 0)) * ~is_followed
    bay = np.repeat(np.arange(len(widths)), ruling_counts)
    nth = np.arange(len(bay)) - np.repeat(np.cumsum(ruling_counts) - ruling_counts, ruling_counts)
    measures = bay + (nth + given_before[bay]) / (facet_counts + given)[bay]
    return np.append(measures, measures[0] + len(widths))


def _round_counts(needs: Floats) -> Ints:
    """Round the facets that bays need to whole numbers with about the same sum. Like bays get like counts."""
    counts = np.maximum(np.floor(needs + _NEARLY_WHOLE), np.ceil(needs / _WIDEST_FACET)).astype(int)
    while counts.sum() < needs.sum() - _NEARLY_WHOLE * len(needs):
        facet_widths = needs / counts
        counts += facet_widths >= facet_widths.max() * (1 - _EQUALLY_WIDE)
    return counts


def _build_surface(rough: Surface, positions: Floats, sample_steps: int, guides: Ints | None = None) -> Surface:
    """Return the surface whose rulings lie at these (k, 2) positions on the rough surface's rims."""
    if rough.closed:
        positions[-1] = (positions[0] + rough.rulings[-1] - rough.rulings[0]).round(POSITION_DECIMALS)
    is_new = np.append(True, (np.diff(positions, axis=0) > 0).any(axis=1))  # Rounding can make two rulings one.
    positions = positions[is_new]
    if guides is not None:
        guides = np.unique((np.cumsum(is_new) - 1)[guides])

    rims, rulings = list(rough.rims), np.empty(positions.shape, int)
    for side, (rim, along) in enumerate(zip(rough.rims, positions.T, strict=True)):
        moves, nearest_points = np.diff(along) > 0, along.round()
        keeps_its_points = (
            np.abs(along - nearest_points).max() < SAME_POSITION and (np.diff(nearest_points) == moves).all()
        )
        if keeps_its_points:
            rulings[:, side] = nearest_points - (nearest_points[0] // len(rim)) * len(rim)
        else:
            rulings[:, side] = np.append(0, np.cumsum(moves))
            distinct = along[np.append(True, moves)]
            rims[side] = rim.divide_at(distinct[:-1] if rim.closed else distinct, sample_steps)
    return Surface(rims[0], rims[1], rulings, guides)
