"""Divide sections into rims: corners stay sharp, and each smooth run of curves becomes facets.

Facets are spaced evenly in affine length (see `Stretch`). Doubled and collinear points are dropped, and the rim is put
into a standard order, so that the same outline gives the same rim however it was drawn.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..errors import SheetDevError, Wording
from ..geometry.curves import AFFINE_LENGTH, Stretch, end_tangents
from ..geometry.polyline import simplify_indices
from ..geometry.space import (
    ODD_DIRECTION,
    Floats,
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
from .rim import Rim
from .rim_arcs import Arcs, curved_arcs, merge_arcs, straight_arcs
from .section import Section, check_numbers

_COUNT_EXCESS = 0.02
_COUNT_EXCESS_A_TURN = 1e-3
"""Facets. A Bezier quarter circle turns a hair more or less than its arc; that must not add a facet."""
_FIRST_GUESS = 0.98
"""Fraction of the facets that a tolerance seems to need. The search only adds facets, so it starts a little low."""
_TURNING_DECIMALS = 2
"""Curves whose turning agrees to so many decimals of a radian are alike."""
_NEARLY_A_LOOP = 1.5 * math.pi
"""A curve that turns more gets at least three facets, as a loop does."""
_EDGE_ON = 0.01
"""Fraction of a loop's greatest width. Along an axis on which it is narrower, it has no clear farthest point."""
_SECTIONS_KEPT = 8
"""While one section is dragged, the others are the same objects as before, and are not divided again."""


@dataclass(frozen=True)
class _Run:
    """Curved edges of a section that follow each other with no corner."""

    edges: list[int]
    stretch: Stretch
    is_loop: bool = False
    start: float = 0.0
    """The affine length at which its facets start."""


def facet_sections(sections: Sequence[Section], settings: Faceting, fewest: int = 1) -> list[Rim]:
    """Return the rim of each section, with at least `fewest` facets on each curve.

    Refuses a section that has no size, too few points or too many, or that crosses itself.
    """
    runs = [_find_runs(section) for section in sections]
    counts = [
        [max(fewest, _count_facets(run, section, settings)) for run in section_runs]
        for section, section_runs in zip(sections, runs, strict=True)
    ]
    if settings.tolerance:
        counts = _equalize_like_sections(runs, counts)
    return [
        _build_rim(section, tuple(section_counts), settings.tolerance)
        for section, section_counts in zip(sections, counts, strict=True)
    ]


def _equalize_like_sections(runs: list[list[_Run]], counts: list[list[int]]) -> list[list[int]]:
    """Give sections whose curves turn alike the same counts of facets, or a cone would have diagonals."""
    shapes = [[round(run.stretch.turning, _TURNING_DECIMALS) for run in section_runs] for section_runs in runs]
    equalized = []
    for shape in shapes:
        alike = [section_counts for section_counts, other in zip(counts, shapes, strict=True) if other == shape]
        equalized.append([max(run_counts) for run_counts in zip(*alike, strict=True)])
    return equalized


@lru_cache(_SECTIONS_KEPT)
def _find_runs(section: Section) -> list[_Run]:
    check_numbers(section)
    if not section.curves:
        return []
    is_curved, tangents = np.zeros(len(section.points), bool), np.zeros((len(section.points), 2, 3))
    for numbers, spans in section.spans_by_degree:
        tangents[numbers] = end_tangents(spans)
    is_curved[section.curved_edges] = True

    # An edge of no length does not end a run. For each of the others, does it flow on from the one before?
    has_length = is_curved | (norm(successors(section.points) - section.points) > section.resolution)
    real = np.flatnonzero(has_length[: section.edge_count])
    turns = angle_between(tangents[predecessors(real), 1], tangents[real, 0])
    flows_on = is_curved[real] & is_curved[predecessors(real)] & (turns < SMOOTH_JOINT)
    flows_on[:1] &= section.closed
    edges, starts = real.tolist(), np.flatnonzero(~flows_on).tolist()
    if not edges:
        return []
    if not starts:
        return [_run_round_loop(section, edges)]

    twice_round, ends = edges * 2, [*starts[1:], starts[0] + len(edges)]
    groups = [twice_round[start:end] for start, end in zip(starts, ends, strict=True)]
    return [_Run(group, Stretch([section.curves[edge] for edge in group])) for group in groups if is_curved[group[0]]]


def _run_round_loop(section: Section, edges: list[int]) -> _Run:
    """Return the one run of a loop with no corner. It starts at the point farthest along the section's X."""
    stretch = Stretch([section.curves[edge] for edge in edges])
    widths = np.ptp(section.trace @ unit(section.axes).T, axis=0)
    direction = unit(section.axes[np.argmax(widths > _EDGE_ON * widths.max())])
    start = stretch.measure(np.array([stretch.farthest(direction)]))[0, AFFINE_LENGTH]
    return _Run(edges, stretch, is_loop=True, start=float(start))


def _count_facets(run: _Run, section: Section, settings: Faceting) -> int:
    stretch, segments, tolerance = run.stretch, settings.segments, settings.tolerance
    fewest = 3 if run.is_loop or stretch.turning > _NEARLY_A_LOOP else 1
    if not tolerance:
        by_turning = stretch.turning / math.tau * segments
        # A long gentle curve hardly turns. Hold its gap to that of a circle as big as the section.
        by_gap = stretch.bulge / math.sqrt(size_of(section.trace) / 2) / math.tau * segments
        return max(fewest, math.ceil(max(by_turning, by_gap) * (1 - _COUNT_EXCESS_A_TURN / segments) - _COUNT_EXCESS))
    step = 4 if run.is_loop else 1  # Quarters keep a round end's symmetry.
    count = math.ceil(max(fewest, stretch.bulge / math.sqrt(8 * tolerance) * _FIRST_GUESS) / step) * step
    while count <= MAX_POINTS and (gap := _largest_gap(_divide_run(run, 0, count))) > tolerance:
        # The gap falls with the square of the count. Add half of what seems to be lacking.
        count += step * max(1, int(count * (math.sqrt(gap / tolerance) - 1) / step / 2))
    return count


def _divide_run(run: _Run, number: int, count: int) -> Arcs:
    along = run.start + np.linspace(0, run.stretch.affine_length, count + 1)
    return curved_arcs(run.stretch, number, np.column_stack([along[:-1], along[1:]]))


def _largest_gap(arcs: Arcs) -> float:
    return float(distance_to_segment(arcs.trace, arcs.trace[:, :1], arcs.trace[:, -1:]).max())


@lru_cache(_SECTIONS_KEPT)
def _build_rim(section: Section, counts: tuple[int, ...], tolerance: float | None) -> Rim:
    """Return a section's rim, with these counts of facets on its runs."""
    runs, noise = _find_runs(section), NOISE_MARGIN * section.noise
    if section.is_point:
        no_arcs = straight_arcs(section.points[:0], section.points[:0])
        return Rim(section.points, True, no_arcs, noise, noise, section.name)
    if size_of(section.trace) < MIN_SIZE:
        raise SheetDevError(f"{section.name} has zero size. Scale it up, or use a single point for an apex.")
    if sum(counts) > MAX_POINTS:
        raise _too_many_points(
            section,
            sum(counts),
            lambda voice: f"Lower segments{voice.aside('segments')} or raise tolerance{voice.aside('tolerance')}.",
            option="tolerance" if tolerance else "segments",
        )

    arcs = _divide_section(section, runs, counts)
    points = arcs.trace[:, 0] if section.closed else np.concatenate([arcs.trace[:, 0], section.points[-1:]])
    kept = _choose_points(section, points, arcs, tolerance)
    curves = tuple(run.stretch for run in runs)
    facet_start = points[0] if runs and runs[0].is_loop else None
    rim = Rim(points, section.closed, arcs, noise, section.resolution, section.name, curves, facet_start)
    rim = replace(_standardize_order(_keep_points(rim, kept)), origin=section.origin)
    check_rim(rim)
    return rim


def _divide_section(section: Section, runs: list[_Run], counts: Sequence[int]) -> Arcs:
    """Return the arcs of the straight edges and of the runs' facets, in the section's order."""
    total = section.edge_count
    is_straight = np.ones(total, bool)
    for run in runs:
        first, last = run.edges[0], run.edges[-1]
        is_straight[np.arange(first, first + (last - first) % total + 1) % total] = False
    edges = np.flatnonzero(is_straight)
    blocks = [straight_arcs(section.points[edges], successors(section.points)[edges])]
    blocks += [_divide_run(run, number, count) for number, (run, count) in enumerate(zip(runs, counts, strict=True))]
    return merge_arcs(blocks, np.concatenate([edges, np.repeat([run.edges[0] for run in runs], counts)]))


def _choose_points(section: Section, points: Floats, arcs: Arcs, tolerance: float | None) -> Ints:
    """Return the indices of the points that are neither doubled nor collinear.

    Where there are too many points, a tolerance thins them out further. Refuses too many that are left, or too few.
    """
    if len(points) > MAX_POINTS and tolerance:
        kept = simplify_indices(points, section.closed, max(section.resolution, tolerance - _largest_gap(arcs)))
    elif (distance_to_segment(points[1:-1], points[:-2], points[2:]) > section.resolution).sum() > MAX_POINTS:
        kept = np.arange(len(points))  # Simplifying is slow, and could not help.
    else:
        kept = simplify_indices(points, section.closed, section.resolution)
    if len(kept) > MAX_POINTS:
        raise _too_many_points(
            section,
            len(kept),
            lambda voice: f"Set or raise tolerance{voice.aside('tolerance')} to thin them out.",
            option="tolerance",
        )
    if len(kept) < (3 if section.closed else 2):
        wanted = "three points that are not in line" if section.closed else "two different points"
        raise SheetDevError(f"{section.name} has fewer than {wanted}. Add points to it.", section.points)
    return kept


def _keep_points(rim: Rim, kept: Ints) -> Rim:
    """Return the rim through the kept points only. Each new edge is as long as the edges that it replaces."""
    if len(kept) == len(rim):
        return rim
    if rim.closed:
        rim, kept = rim.starting_at(int(kept[0])), kept - kept[0]
    first_edges = kept if rim.closed else kept[:-1]
    points = rim.points[kept]
    ends = successors(points)[: len(first_edges)]
    new_edge = np.searchsorted(first_edges, np.arange(len(rim.lengths)), side="right") - 1  # For each old edge.
    away = float(distance_to_segment(rim.points[: len(new_edge)], points[new_edge], ends[new_edge]).max())

    # A facet that only lost a doubled point stays a facet; merged edges are straight.
    real = np.flatnonzero(rim.lengths > rim.resolution)
    is_alone = np.bincount(new_edge[real])[new_edge[real]] == 1
    facets = real[is_alone & rim.is_curved[real]]
    merged = np.setdiff1d(np.arange(len(first_edges)), new_edge[facets])
    blocks = [straight_arcs(points[merged], ends[merged]), rim.arcs[facets]]
    arcs = merge_arcs(blocks, np.append(merged, new_edge[facets]))
    arcs = replace(arcs, lengths=np.add.reduceat(rim.lengths, first_edges))
    return replace(rim, points=points, arcs=arcs, thinned=away if away > rim.resolution else 0.0)


def _standardize_order(rim: Rim) -> Rim:
    """Choose the start and the winding by position, so that the order in which the points came is forgotten."""
    if rim.closed:
        rim = rim.starting_at(int(np.argmin(rim.points @ ODD_DIRECTION)))
    heights = rim.points @ ODD_DIRECTION
    # A loop goes on to the lower of its start's two neighbors, and a rail starts at the lower of its ends.
    return rim.reversed() if heights[1 if rim.closed else 0] > heights[-1] else rim


def _too_many_points(section: Section, count: int, remedy: Wording, option: str) -> SheetDevError:
    return SheetDevError(
        lambda voice: f"{section.name} comes to {count:,} points, and the limit is {MAX_POINTS:,}. {remedy(voice)}",
        option=option,
    )
