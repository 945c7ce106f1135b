"""Closing the small gaps, overlaps and overshoots of a carelessly drawn outline.

        a gap            an overlap            an overshoot
                                                      |
    -----o  o-----     -----o===o-----         -------+-o
                                                      o

Chain k has the ends 2k and 2k + 1, as a stroke has in chaining.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...geometry.plane import cross, intersect_lines
from ...geometry.space import Bools, Floats, distance_to_segment, dot, norm, size_of, unit
from ...sections.section import Section, join_rails, reverse_rail
from .chaining import entered_by

_WIDEST_GAP = 0.015
"""The widest gap that is closed, as a fraction of the size of the larger chain beside it."""
_WIDEST_GAP_OF_SMALLER = 0.25
"""The same for the smaller chain, so that a short stray mark is not drawn into a joint."""
_OVERSHOOT = 0.05
"""The most by which a line may run on past a corner, as a fraction of its length. More may be the part's edge."""
_CURVE_OVERSHOOT = 1e-3
"""The same for a curve, as a fraction of the widest gap. A curve is not trimmed, so it must end at the corner."""
_IN_LINE = 0.01
"""Fraction of the widest gap. Overlapping lines lie this close to each other."""
_HEAD_ON = -0.9999
"""The cosine between overlapping ends is below this: they point at each other within a degree."""
_LEAST_SLANT = 0.3
"""The sine of the least angle at which two lines make a corner. Flatter ones would cross too far away."""
_FEWEST_POINTS_IN_LOOP = 4
"""A chain whose two ends are joined has at least a triangle's corners, and the first once more."""
_MOST_CHAINS = 400
"""Only this many of the largest chains are tried against each other, which keeps the time linear."""


class Gap(NamedTuple):
    """A gap, overlap or overshoot that was closed."""

    width: float
    place: Floats


@dataclass(frozen=True)
class JoinedChains:
    """One or more open chains as a single section, with the gaps that were closed between them."""

    section: Section
    gaps: tuple[Gap, ...] = ()


def close_gaps(chains: list[Section], may_close: bool) -> list[JoinedChains]:
    """Join open chains whose ends nearly meet; with `may_close`, into loops too. Every chain is in one result.

    Overshoots are trimmed only where that makes a loop, since the lines of a dimension also run past each other.
    """
    by_size = sorted(chains, key=lambda chain: -size_of(chain.trace))
    chains, too_small = by_size[:_MOST_CHAINS], by_size[_MOST_CHAINS:]
    if not chains:
        return []
    ends = _Ends(chains, may_close)
    near = ends.nearly_meet()

    # First make the loops, with overshoots allowed.
    results = []
    in_loops: set[int] = set()
    for run, members in _join_runs(chains, ends.pair_off(near | ends.overshoot()), may_close):
        if run.section.closed:
            results.append(run)
            in_loops.update(members)

    # Then join what is left, across gaps and overlaps only.
    taken_ends = [end for k in in_loops for end in (2 * k, 2 * k + 1)]
    near[taken_ends] = near[:, taken_ends] = False
    for run, members in _join_runs(chains, ends.pair_off(near), may_close):
        if in_loops.isdisjoint(members):
            results.append(run)
    return results + [JoinedChains(chain) for chain in too_small]


class _Ends:
    """The n ends of some chains, each the tip of a segment. An (n, n) array compares each end with every other."""

    def __init__(self, chains: list[Section], may_close: bool) -> None:
        self._tips = np.array([chain.trace[[0, -1]] for chain in chains]).reshape(-1, 3)
        self._behind_tips = np.array([chain.trace[[1, -2]] for chain in chains]).reshape(-1, 3)
        self._inward = unit(self._behind_tips - self._tips)
        self._is_straight = np.array([(0 not in chain.curves, not _ends_in_curve(chain)) for chain in chains]).ravel()
        self._may_loop = np.repeat([may_close and len(chain.trace) >= _FEWEST_POINTS_IN_LOOP for chain in chains], 2)
        self._distances = norm(self._tips[:, None] - self._tips)
        sizes = np.repeat([size_of(chain.trace) for chain in chains], 2)
        self._widest_gaps = np.minimum(
            _WIDEST_GAP * np.maximum.outer(sizes, sizes), _WIDEST_GAP_OF_SMALLER * np.minimum.outer(sizes, sizes)
        )

    def nearly_meet(self) -> Bools:
        """Tell which ends have a small gap or an overlap between them."""
        off_line = distance_to_segment(self._tips[:, None], self._tips, self._behind_tips)
        lies_on_other = off_line <= _IN_LINE * self._widest_gaps
        is_head_on = dot(self._inward[:, None], self._inward) < _HEAD_ON
        overlaps = lies_on_other & lies_on_other.T & is_head_on
        return self._without_barred_loops((self._distances <= self._widest_gaps) | overlaps)

    def overshoot(self) -> Bools:
        """Tell which ends have lines that cross close to both tips. One of them may stop a little short."""
        tips, inward = self._tips[:, :2], self._inward[:, :2]
        is_corner = np.abs(cross(inward[:, None], inward)) > _LEAST_SLANT
        past_corner = intersect_lines(tips[:, None], inward[:, None], tips, inward)
        lengths = norm(self._behind_tips - self._tips)
        most = np.where(self._is_straight, _OVERSHOOT * lengths, _CURVE_OVERSHOOT * self._widest_gaps.diagonal())
        most_short = np.minimum(self._widest_gaps, most[:, None])
        ends_at_corner = is_corner & (past_corner <= most[:, None]) & (past_corner >= -most_short)
        is_level = np.abs(self._tips[:, None, 2] - self._tips[:, 2]) <= self._widest_gaps
        return self._without_barred_loops(ends_at_corner & ends_at_corner.T & is_level)

    def pair_off(self, may_join: Bools) -> dict[int, int]:
        """Give each end at most one partner, taking the nearest pairs first."""
        partner: dict[int, int] = {}
        pairs = np.argwhere(np.triu(may_join, 1)).tolist()
        for one, other in sorted(pairs, key=lambda pair: self._distances[pair[0], pair[1]]):
            if one not in partner and other not in partner:
                partner[one], partner[other] = other, one
        return partner

    def _without_barred_loops(self, may_join: Bools) -> Bools:
        ends = np.arange(len(self._tips))
        may_join[ends, ends ^ 1] &= self._may_loop
        return may_join


def _join_runs(
    chains: list[Section], partner: dict[int, int], may_close: bool
) -> Iterator[tuple[JoinedChains, list[int]]]:
    """Follow the partners from chain to chain. Yields each run as one section, with the indices of its chains."""
    used: set[int] = set()
    free_ends_first = sorted(range(2 * len(chains)), key=lambda end: end in partner)
    for first in free_ends_first:
        run, members = [], []
        end: int | None = first
        while end is not None and end // 2 not in used:
            used.add(end // 2)
            members.append(end // 2)
            run.append(entered_by(end, chains))
            end = partner.get(end ^ 1)
        if run:
            yield _join_run(run, closed=end == first and may_close), members


def _join_run(run: list[Section], closed: bool) -> JoinedChains:
    """Move the ends of chains that follow each other to where they meet, and join them."""
    gaps = []
    for k in range(0 if closed else 1, len(run)):
        before, after = run[k - 1], run[k]
        place = _meeting_place(before, after)
        gaps.append(Gap(float(norm(before.points[-1] - after.points[0])), place))
        run[k - 1] = reverse_rail(_move_start(reverse_rail(before), place))
        run[k] = _move_start(run[k], place)  # This is no longer `after` if the run is a single chain.
    return JoinedChains(join_rails(run, closed), tuple(gaps))


def _meeting_place(before: Section, after: Section) -> Floats:
    """Choose where two chains meet: at the end of a curve, where two lines cross, or else halfway between the ends."""
    end, start = before.points[-1], after.points[0]
    if 0 in after.curves:
        return start
    if _ends_in_curve(before):
        return end
    arriving, leaving = unit(end - before.points[-2]), unit(after.points[1] - start)
    if abs(cross(arriving, leaving)) > _LEAST_SLANT:
        return end + arriving * intersect_lines(end[:2], arriving[:2], start[:2], leaving[:2])
    return (end + start) / 2


def _ends_in_curve(chain: Section) -> bool:
    return chain.edge_count - 1 in chain.curves


def _move_start(chain: Section, point: Floats) -> Section:
    curves = dict(chain.curves)
    if 0 in curves:
        weight = curves[0][0, 3]
        curves[0] = np.vstack([[*point, weight], curves[0][1:]])
    return replace(chain, points=np.vstack([point, chain.points[1:]]), curves=curves)
