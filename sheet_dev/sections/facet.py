"""Sections to rims: corners stay sharp, and curved stretches become facets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.curves import Stretch, end_tangents
from ..geometry.polyline import needed_points
from ..geometry.space import (
    ODD_DIRECTION,
    Floats,
    Ints,
    angle_between,
    distance_to_segment,
    norm,
    size_of,
    successors,
    unit,
)
from ..geometry.tolerances import MAX_POINTS, MIN_SIZE, NOISE_MARGIN, RELATIVE_NOISE, SMOOTH_JOINT
from ..options.settings import Faceting
from .checks import check_rim
from .rim import Rim
from .section import Section, check_numbers

_GAP_SAMPLES = 6
# A Bezier quarter circle turns a hair more or less than its arc; that must not add a facet.
_COUNT_SLACK = 0.02


@dataclass(frozen=True)
class _Run:
    """Curved edges that follow each other with no corner."""

    edges: list[int]
    stretch: Stretch
    is_loop: bool
    start: float
    """The affine length at which its facets start."""


def facet(sections: Sequence[Section], settings: Faceting) -> list[Rim]:
    for section in sections:
        check_numbers(section)
    runs = [_smooth_runs(section) for section in sections]
    counts = [[_facet_count(run, s, settings) for run in rs] for s, rs in zip(sections, runs, strict=True)]
    if settings.tolerance:
        # Like shapes get like facets, or a cone would have diagonals.
        likeness = [[round(run.stretch.turning, 2) for run in rs] for rs in runs]
        alike = [[c for c, other in zip(counts, likeness, strict=True) if other == own] for own in likeness]
        counts = [[max(column) for column in zip(*group, strict=True)] for group in alike]
    rims = [_rim(*arguments, settings) for arguments in zip(sections, runs, counts, strict=True)]
    for rim in rims:
        check_rim(rim)
    return rims


def _reach(section: Section) -> float:
    return NOISE_MARGIN * max(section.noise, RELATIVE_NOISE * size_of(section.trace))


def _smooth_runs(section: Section) -> list[_Run]:
    if not section.curves:
        return []
    reach = _reach(section)
    curved = {
        edge: end_tangents(span)
        for edge, span in section.curves.items()
        if distance_to_segment(span[:, :3], span[0, :3], span[-1, :3]).max() > reach
    }
    chords = norm(successors(section.points) - section.points)
    edges = [edge for edge in range(section.edge_count) if edge in curved or chords[edge] > reach]

    def flows_on(k: int) -> bool:
        before, edge = edges[k - 1], edges[k]
        joined = (k > 0 or section.closed) and before in curved and edge in curved
        return joined and bool(angle_between(curved[before][1], curved[edge][0]) < SMOOTH_JOINT)

    breaks = [k for k in range(len(edges)) if not flows_on(k)]
    if edges and not breaks:
        stretch = Stretch([section.curves[edge] for edge in edges])
        spreads = np.ptp(section.trace @ unit(section.axes).T, axis=0)
        direction = unit(section.axes[np.argmax(spreads > 0.01 * spreads.max())])
        start = stretch.measure(np.array([stretch.farthest(direction)]))[0, 1]
        return [_Run(edges, stretch, True, float(start))]
    twice = edges * 2
    groups = [twice[a:b] for a, b in zip(breaks, breaks[1:] + [k + len(edges) for k in breaks[:1]], strict=True)]
    return [_Run(g, Stretch([section.curves[edge] for edge in g]), False, 0.0) for g in groups if g[0] in curved]


def _facet_count(run: _Run, section: Section, settings: Faceting) -> int:
    stretch = run.stretch
    fewest = 3 if run.is_loop or stretch.turning > 1.5 * math.pi else 1
    if not settings.tolerance:
        by_turning = stretch.turning / math.tau * settings.segments
        # A long gentle curve hardly turns. Hold its gap to that of a circle as big as the section.
        by_gap = stretch.bulge / math.sqrt(size_of(section.trace) / 2) / math.tau * settings.segments
        return max(fewest, math.ceil(max(by_turning, by_gap) * (1 - 1e-3 / settings.segments) - _COUNT_SLACK))
    step = 4 if run.is_loop else 1  # Quarters keep a round end's symmetry.
    count = math.ceil(max(fewest, stretch.bulge / math.sqrt(8 * settings.tolerance) * 0.98) / step) * step
    while count <= MAX_POINTS and (gap := _facets(run, count)[3]) > settings.tolerance:
        count += step * max(1, int(count * (math.sqrt(gap / settings.tolerance) - 1) / step / 2))
    return count


def _facets(run: _Run, count: int) -> tuple[Floats, Floats, Floats, float]:
    """Each facet's first point, true length and end tangents, and the largest gap."""
    stretch = run.stretch
    along = run.start + np.linspace(0, stretch.affine_length, count * _GAP_SAMPLES + 1)
    laps = (along > stretch.affine_length) & run.is_loop
    at = stretch.at_affine_length(along - laps * stretch.affine_length)
    if not run.is_loop:
        at[[0, -1]] = 0, stretch.count
    samples, ends = stretch.points(at), at[::_GAP_SAMPLES]
    corners, tangents = samples[::_GAP_SAMPLES], stretch.tangents(ends)
    lengths = np.diff(stretch.measure(ends)[:, 0] + laps[::_GAP_SAMPLES] * stretch.length)
    gaps = distance_to_segment(samples[:-1].reshape(count, -1, 3), corners[:-1, None], corners[1:, None])
    return corners[:-1], lengths, np.stack([tangents[:-1], tangents[1:]], axis=1), float(gaps.max())


def _rim(section: Section, runs: list[_Run], counts: list[int], settings: Faceting) -> Rim:
    noise = NOISE_MARGIN * section.noise
    if section.is_point:
        return Rim(section.points, True, np.empty(0), np.empty((0, 2, 3)), 0.0, noise, noise, section.name)
    if size_of(section.trace) < MIN_SIZE:
        raise SheetDevError(f"{section.name} has zero size. Scale it up, or use a single point for an apex.")
    if sum(counts) > MAX_POINTS:
        raise _too_many_points(section, sum(counts), "Lower segments (--segments) or raise tolerance (--tolerance).")
    points, lengths, tangents, gap = _polygon(section, runs, counts)
    reach = _reach(section)
    if len(points) > MAX_POINTS and settings.tolerance:
        kept = needed_points(points, section.closed, max(reach, settings.tolerance - gap))
    else:
        # Refuse before the slow part where it cannot help.
        corners = distance_to_segment(points[1:-1], points[:-2], points[2:]) > reach
        kept = np.arange(len(points)) if corners.sum() > MAX_POINTS else needed_points(points, section.closed, reach)
    if len(kept) > MAX_POINTS:
        raise _too_many_points(section, len(kept), "Set or raise tolerance (--tolerance) to thin them out.")
    if len(kept) < 2 + section.closed:
        wanted = "three points that are not in line" if section.closed else "two different points"
        raise SheetDevError(f"{section.name} has fewer than {wanted}. Add points to it.", section.points)
    return _in_standard_order(
        _keeping(kept, Rim(points, section.closed, lengths, tangents, gap, noise, reach, section.name))
    )


def _polygon(section: Section, runs: list[_Run], counts: list[int]) -> tuple[Floats, Floats, Floats, float]:
    """Points, lengths, tangents and gap of the straight edges and the facets together."""
    chords = (successors(section.points) - section.points)[: section.edge_count]
    straight = np.ones(section.edge_count, bool)
    for run in runs:
        straight[
            np.arange(run.edges[0], run.edges[0] + (run.edges[-1] - run.edges[0]) % len(chords) + 1) % len(chords)
        ] = False
    directions = unit(chords[straight])
    blocks = [(section.points[: len(chords)][straight], norm(chords[straight]), np.stack([directions] * 2, 1), 0.0)]
    blocks += [_facets(run, count) for run, count in zip(runs, counts, strict=True)]
    edge_of_row = np.concatenate(
        [np.flatnonzero(straight), *([r.edges[0]] * c for r, c in zip(runs, counts, strict=True))]
    )
    order = np.argsort(edge_of_row, kind="stable")
    points, lengths, tangents = (np.concatenate([block[k] for block in blocks])[order] for k in range(3))
    if not section.closed:
        points = np.concatenate([points, section.points[-1:]])
    return points, lengths, tangents, max(block[3] for block in blocks)


def _keeping(kept: Ints, rim: Rim) -> Rim:
    """The rim through the kept points only. Each new edge stands for the edges that it replaces."""
    if len(kept) == len(rim):
        return rim
    if rim.closed:
        rim, kept = rim.starting_at(int(kept[0])), kept - kept[0]
    firsts = kept if rim.closed else kept[:-1]
    points = rim.points[kept]
    ends = successors(points)[: len(firsts)]
    group = np.searchsorted(firsts, np.arange(len(rim.lengths)), side="right") - 1
    away = float(distance_to_segment(rim.points[: len(group)], points[group], ends[group]).max())
    # An edge that only lost a doubled point keeps its true tangents; merged edges are straight.
    real = np.flatnonzero(rim.lengths > rim.reach)
    alone = real[np.bincount(group[real])[group[real]] == 1]
    tangents = np.stack([unit(ends - points[: len(firsts)])] * 2, axis=1)
    tangents[group[alone]] = rim.tangents[alone]
    gap = rim.gap + (away if away > rim.reach else 0)
    return replace(rim, points=points, lengths=np.add.reduceat(rim.lengths, firsts), tangents=tangents, gap=gap)


def _in_standard_order(rim: Rim) -> Rim:
    """Start and winding chosen by position, so that the order in which the points came is forgotten."""
    if rim.closed:
        rim = rim.starting_at(int(np.argmin(rim.points @ ODD_DIRECTION)))
    rank = rim.points @ ODD_DIRECTION
    return rim.reversed() if rank[int(rim.closed)] > rank[-1] else rim


def _too_many_points(section: Section, count: int, remedy: str) -> SheetDevError:
    return SheetDevError(f"{section.name} comes to {count:,} points, and the limit is {MAX_POINTS:,}. {remedy}")
