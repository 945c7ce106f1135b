"""Sections to rims: corners stay sharp, and curved stretches become facets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..errors import SheetDevError, Wording
from ..geometry.curves import Stretch, end_tangents
from ..geometry.polyline import simplify_indices
from ..geometry.space import (
    ODD_DIRECTION,
    Ints,
    angle_between,
    distance_to_segment,
    norm,
    predecessors,
    size_of,
    successors,
    unit,
)
from ..geometry.tolerances import MAX_POINTS, MIN_SIZE, NOISE_MARGIN, SMOOTH_JOINT
from ..options.settings import Faceting
from .checks import check_rim
from .rim import Arcs, Rim, curved_arcs, in_order, straight_arcs
from .section import Section, check_numbers

# A Bezier quarter circle turns a hair more or less than its arc; that must not add a facet.
_COUNT_SLACK = 0.02
_SECTIONS_KEPT = 8
"""While one section is dragged, the others are the same objects as before, and are not divided again."""


@dataclass(frozen=True)
class _Run:
    """Curved edges that follow each other with no corner."""

    edges: list[int]
    stretch: Stretch
    is_loop: bool
    start: float
    """The affine length at which its facets start."""


def facet(sections: Sequence[Section], settings: Faceting, fewest: int = 1) -> list[Rim]:
    """Each section divided on its own, with at least `fewest` facets a curve."""
    runs = [_smooth_runs(section) for section in sections]
    counts = [[max(fewest, _facet_count(run, s, settings)) for run in rs] for s, rs in zip(sections, runs, strict=True)]
    if settings.tolerance:
        # Like shapes get like facets, or a cone would have diagonals.
        likeness = [[round(run.stretch.turning, 2) for run in rs] for rs in runs]
        alike = [[c for c, other in zip(counts, likeness, strict=True) if other == own] for own in likeness]
        counts = [[max(column) for column in zip(*group, strict=True)] for group in alike]
    return [_rim(section, tuple(own), settings.tolerance) for section, own in zip(sections, counts, strict=True)]


@lru_cache(_SECTIONS_KEPT)
def _smooth_runs(section: Section) -> list[_Run]:
    check_numbers(section)
    if not section.curves:
        return []
    curved, tangents = np.zeros(len(section.points), bool), np.zeros((len(section.points), 2, 3))
    for numbers, spans in section.like_spans:
        tangents[numbers] = end_tangents(spans)
    curved[section.curved_edges] = True
    is_real = curved | (norm(successors(section.points) - section.points) > section.reach)
    real = np.flatnonzero(is_real[: section.edge_count])
    joints = angle_between(tangents[predecessors(real), 1], tangents[real, 0])
    flows_on = curved[real] & curved[predecessors(real)] & (joints < SMOOTH_JOINT)
    flows_on[:1] &= section.closed
    edges, breaks = real.tolist(), np.flatnonzero(~flows_on).tolist()
    if edges and not breaks:
        stretch = Stretch([section.curves[edge] for edge in edges])
        spreads = np.ptp(section.trace @ unit(section.axes).T, axis=0)
        direction = unit(section.axes[np.argmax(spreads > 0.01 * spreads.max())])
        start = stretch.measure(np.array([stretch.farthest(direction)]))[0, 1]
        return [_Run(edges, stretch, True, float(start))]
    twice = edges * 2
    groups = [twice[a:b] for a, b in zip(breaks, breaks[1:] + [k + len(edges) for k in breaks[:1]], strict=True)]
    return [_Run(g, Stretch([section.curves[edge] for edge in g]), False, 0.0) for g in groups if curved[g[0]]]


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
    while count <= MAX_POINTS and (gap := _gap(_facets(run, 0, count))) > settings.tolerance:
        count += step * max(1, int(count * (math.sqrt(gap / settings.tolerance) - 1) / step / 2))
    return count


def _facets(run: _Run, number: int, count: int) -> Arcs:
    along = run.start + np.linspace(0, run.stretch.affine_length, count + 1)
    return curved_arcs(run.stretch, number, np.column_stack([along[:-1], along[1:]]))


def _gap(arcs: Arcs) -> float:
    return float(distance_to_segment(arcs.trace, arcs.trace[:, :1], arcs.trace[:, -1:]).max())


@lru_cache(_SECTIONS_KEPT)
def _rim(section: Section, counts: tuple[int, ...], tolerance: float | None) -> Rim:
    runs, noise = _smooth_runs(section), NOISE_MARGIN * section.noise
    if section.is_point:
        return Rim(
            section.points, True, straight_arcs(section.points[:0], section.points[:0]), noise, noise, section.name
        )
    if size_of(section.trace) < MIN_SIZE:
        raise SheetDevError(f"{section.name} has zero size. Scale it up, or use a single point for an apex.")
    if sum(counts) > MAX_POINTS:
        raise _too_many_points(
            section,
            sum(counts),
            lambda voice: f"Lower segments{voice.aside('segments')} or raise tolerance{voice.aside('tolerance')}.",
            option="tolerance" if tolerance else "segments",
        )
    arcs = _arcs(section, runs, counts)
    points = arcs.trace[:, 0] if section.closed else np.concatenate([arcs.trace[:, 0], section.points[-1:]])
    reach = section.reach
    if len(points) > MAX_POINTS and tolerance:
        kept = simplify_indices(points, section.closed, max(reach, tolerance - _gap(arcs)))
    else:
        # Refuse before the slow part where it cannot help.
        corners = distance_to_segment(points[1:-1], points[:-2], points[2:]) > reach
        kept = np.arange(len(points)) if corners.sum() > MAX_POINTS else simplify_indices(points, section.closed, reach)
    if len(kept) > MAX_POINTS:
        raise _too_many_points(
            section,
            len(kept),
            lambda voice: f"Set or raise tolerance{voice.aside('tolerance')} to thin them out.",
            option="tolerance",
        )
    if len(kept) < 2 + section.closed:
        wanted = "three points that are not in line" if section.closed else "two different points"
        raise SheetDevError(f"{section.name} has fewer than {wanted}. Add points to it.", section.points)
    home = points[0] if runs and runs[0].is_loop else None
    rim = Rim(points, section.closed, arcs, noise, reach, section.name, tuple(run.stretch for run in runs), home)
    rim = replace(_in_standard_order(_keeping(kept, rim)), origin=section.origin)
    check_rim(rim)
    return rim


def _arcs(section: Section, runs: list[_Run], counts: Sequence[int]) -> Arcs:
    """The straight edges and the facets together."""
    total = section.edge_count
    straight = np.ones(total, bool)
    for run in runs:
        straight[np.arange(run.edges[0], run.edges[0] + (run.edges[-1] - run.edges[0]) % total + 1) % total] = False
    edges = np.flatnonzero(straight)
    blocks = [straight_arcs(section.points[edges], successors(section.points)[edges])]
    blocks += [_facets(run, number, count) for number, (run, count) in enumerate(zip(runs, counts, strict=True))]
    return in_order(blocks, np.concatenate([edges, np.repeat([run.edges[0] for run in runs], counts)]))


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
    # A facet that only lost a doubled point stays a facet; merged edges are straight.
    real = np.flatnonzero(rim.lengths > rim.reach)
    alone = real[(np.bincount(group[real])[group[real]] == 1) & rim.is_curved[real]]
    merged = np.setdiff1d(np.arange(len(firsts)), group[alone])
    arcs = in_order([straight_arcs(points[merged], ends[merged]), rim.arcs[alone]], np.append(merged, group[alone]))
    arcs = replace(arcs, lengths=np.add.reduceat(rim.lengths, firsts))
    return replace(rim, points=points, arcs=arcs, thinned=away if away > rim.reach else 0.0)


def _in_standard_order(rim: Rim) -> Rim:
    """Start and winding chosen by position, so that the order in which the points came is forgotten."""
    if rim.closed:
        rim = rim.starting_at(int(np.argmin(rim.points @ ODD_DIRECTION)))
    rank = rim.points @ ODD_DIRECTION
    return rim.reversed() if rank[int(rim.closed)] > rank[-1] else rim


def _too_many_points(section: Section, count: int, remedy: Wording, option: str) -> SheetDevError:
    return SheetDevError(
        lambda voice: f"{section.name} comes to {count:,} points, and the limit is {MAX_POINTS:,}. {remedy(voice)}",
        option=option,
    )
