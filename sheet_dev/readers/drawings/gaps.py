"""Closing the small gaps, overshoots and overlaps of a carelessly drawn outline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.plane import cross
from ...geometry.space import Bools, Floats, distance_to_segment, dot, norm, size_of, unit
from ...sections.section import Section, backward, joined

CLOSABLE = 0.015
"""The widest gap that is closed, as a fraction of the size of the lines beside it."""
_OVERSHOOT = 0.05
"""The most by which a line may run on past a corner, as a fraction of its length. More may be the part's own edge."""
_LEAST_SLANT = 0.3
_MOST_CHAINS = 400
"""Only this many of the largest chains are tried against each other, which keeps the time linear."""


@dataclass(frozen=True)
class Mended:
    section: Section
    gaps: tuple[tuple[float, Floats], ...] = ()
    """The width and the place of each gap that was closed."""


def close_gaps(chains: list[Section], may_close: bool) -> list[Mended]:
    """Join open chains whose ends nearly meet; with `may_close`, into loops too.

    Lines that run on past each other are trimmed only where that makes a loop, since dimensions do so too.
    """
    chains = sorted(chains, key=lambda chain: -size_of(chain.trace))
    chains, small = chains[:_MOST_CHAINS], chains[_MOST_CHAINS:]
    if not chains:
        return []
    near, crossing, apart = _meetings(chains, may_close)
    trimmed = _walks(chains, _partners(near | crossing, apart), may_close)
    loops = [(mended, members) for mended, members in trimmed if mended.section.closed]
    for _, members in loops:
        ends = [end for k in members for end in (2 * k, 2 * k + 1)]
        near[ends] = near[:, ends] = False
    used = {k for _, members in loops for k in members}
    rest = [walk for walk in _walks(chains, _partners(near, apart), may_close) if used.isdisjoint(walk[1])]
    return [mended for mended, _ in loops + rest] + [Mended(chain) for chain in small]


def _walks(chains: list[Section], partner: dict[int, int], may_close: bool) -> Iterator[tuple[Mended, list[int]]]:
    """Each run of chains as one, with the numbers of its members."""
    used = set()
    for first in sorted(range(2 * len(chains)), key=lambda end: end in partner):  # Free ends first.
        walk, members, end = [], [], first
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            members.append(end // 2)
            walk.append(backward(chains[end // 2]) if end % 2 else chains[end // 2])
            end = partner.get(end ^ 1, -1)
        if walk:
            yield _welded(walk, closed=end == first and may_close), members


def _meetings(chains: list[Section], may_close: bool) -> tuple[Bools, Bools, Floats]:
    """For each two ends: whether they nearly meet, whether their lines cross just short of them, and their distance.

    Ends 2k and 2k + 1 are chain k's.
    """
    tips, behind = (np.array([c.trace[[k, -1 - k]] for c in chains]).reshape(-1, 3) for k in (0, 1))
    sizes = np.repeat([size_of(chain.trace) for chain in chains], 2)
    # Short lines are no joint's business, unless the gap is small even beside them.
    allowed = np.minimum(CLOSABLE * np.maximum.outer(sizes, sizes), 0.25 * np.minimum.outer(sizes, sizes))
    apart = norm(tips[:, None] - tips)
    on_other = distance_to_segment(tips[:, None], tips, behind) <= allowed / 100
    opposed = dot(unit(tips - behind)[:, None], unit(tips - behind)) < -0.9999
    near = (apart <= allowed) | (on_other & on_other.T & opposed)
    inward, lengths = unit(behind - tips), norm(behind - tips)
    slant = cross(inward[:, None], inward)
    past = cross(tips - tips[:, None], inward) / np.where(np.abs(slant) > _LEAST_SLANT, slant, np.nan)
    is_straight = np.array([(0 not in c.curves, c.edge_count - 1 not in c.curves) for c in chains]).ravel()
    most = np.where(is_straight, _OVERSHOOT * lengths, allowed.diagonal() / 1000)[:, None]
    reaches = (past <= most) & (past >= -np.minimum(allowed, most))
    crossing = reaches & reaches.T & (np.abs(tips[:, None, 2] - tips[:, 2]) <= allowed)
    own = np.arange(len(tips))
    for meets in (near, crossing):
        meets[own, own ^ 1] &= may_close & (np.repeat([len(chain.trace) for chain in chains], 2) > 3)
    return near, crossing, apart


def _partners(near: Bools, apart: Floats) -> dict[int, int]:
    """Pair the ends off, the nearest first."""
    partner: dict[int, int] = {}
    for one, other in sorted(np.argwhere(np.triu(near, 1)).tolist(), key=lambda pair: apart[pair[0], pair[1]]):
        if one not in partner and other not in partner:
            partner[one], partner[other] = other, one
    return partner


def _welded(rails: list[Section], closed: bool) -> Mended:
    gaps = []
    for k in range(1 - closed, len(rails)):
        before, after = rails[k - 1], rails[k]
        joint = _joint(before, after)
        gaps.append((float(norm(before.points[-1] - after.points[0])), joint))
        rails[k - 1] = backward(_starting_at(backward(before), joint))
        rails[k] = _starting_at(rails[k], joint)
    return Mended(joined(rails, closed), tuple(gaps))


def _joint(before: Section, after: Section) -> Floats:
    """Where two lines would meet if drawn on, or else the end of whichever is a curve."""
    end, start = before.points[-1], after.points[0]
    if before.edge_count - 1 in before.curves or 0 in after.curves:
        return start if 0 in after.curves else end
    arriving, leaving = unit(end - before.points[-2]), unit(after.points[1] - start)
    slant = float(cross(arriving, leaving))
    return end + arriving * cross(start - end, leaving) / slant if abs(slant) > _LEAST_SLANT else (end + start) / 2


def _starting_at(rail: Section, point: Floats) -> Section:
    curves = dict(rail.curves)
    if 0 in curves:
        curves[0] = np.vstack([[*point, curves[0][0, 3]], curves[0][1:]])
    return replace(rail, points=np.vstack([point, rail.points[1:]]), curves=curves)
