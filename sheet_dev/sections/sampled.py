"""Polygons that stand for curves, such as a mesh circle or a list of points, and the curves through them."""

from dataclasses import replace

import numpy as np

from ..geometry.curves import bezier
from ..geometry.polyline import simplify_indices
from ..geometry.space import (
    Bools,
    Floats,
    Ints,
    angle_between,
    cross,
    dot,
    norm,
    predecessors,
    shift_rows,
    successors,
    unit,
)
from ..geometry.tolerances import GENTLE_CORNER
from .section import Section

_MOST_SCATTER = 0.25
"""mm. Points that stray less from a fair curve may have been rounded; more is the shape itself."""
_STRAIGHT = 0.02
"""An edge that takes less than this fraction of the turns at its ends is a straight side between curves."""


def gentle_points(turns: Floats, between_lines: Bools) -> Bools:
    """The points in runs of three or more gentle corners."""
    gentle = between_lines & (turns <= GENTLE_CORNER)
    middle = gentle & predecessors(gentle) & successors(gentle)
    return middle | predecessors(middle) | successors(middle)


def smoothed(section: Section) -> tuple[Section, float]:
    """The section with a curve through each run of gentle corners, and how far those lie from its edges."""
    if section.is_point:
        return section, 0.0
    is_curved = np.isin(np.arange(len(section.points)), section.curved_edges)
    between_lines = ~is_curved & ~predecessors(is_curved)
    between_lines[[0, -1]] &= section.closed
    kept = np.union1d(simplify_indices(section.points, section.closed, section.reach), np.flatnonzero(~between_lines))
    points = section.points[kept]
    gentle = gentle_points(angle_between(*_edges_beside(points)), between_lines[kept])
    if not gentle.any():
        return section, 0.0
    telling = np.union1d(_above_scatter(points, gentle, section.closed), np.flatnonzero(~gentle))
    kept, points, gentle = kept[telling], points[telling], gentle[telling]

    curves = {k: section.curves[edge] for k, edge in enumerate(kept.tolist()) if is_curved[edge]}
    edges, spans, sag = _spans(points, gentle)
    curves.update(zip(edges.tolist(), map(bezier, spans), strict=True))
    return replace(section, points=points, curves=curves, noise=0.0), sag


def _edges_beside(points: Floats) -> tuple[Floats, Floats]:
    return points - predecessors(points), successors(points) - points


def _curvatures(points: Floats, gentle: Bools) -> Floats:
    """Of the circle through each gentle point and its neighbors, as a vector along its axis; NaN elsewhere."""
    before, after = _edges_beside(points)
    axes = 2 * cross(unit(before), unit(after)) / np.maximum(norm(before + after), 1e-300)[:, None]
    return np.where(gentle[:, None], axes, np.nan)


def _above_scatter(points: Floats, gentle: Bools, closed: bool) -> Ints:
    """Points so close together that their rounding rivals their curvature would make the curve wavy."""
    curvatures, (before, after) = _curvatures(points, gentle), _edges_beside(points)
    scatter = norm(curvatures - (predecessors(curvatures) + successors(curvatures)) / 2) * norm(before) * norm(after)
    return simplify_indices(points, closed, min(4 * float(np.nanmedian(scatter)), _MOST_SCATTER))


def _mirrored(tangents: Floats, edges: Floats) -> Floats:
    """A circle's direction at one end of an edge, from that at the other."""
    return 2 * dot(tangents, unit(edges))[:, None] * unit(edges) - tangents


def _tangents(points: Floats, gentle: Bools) -> Floats:
    """Three circles pass through a point and two of its neighbors. Trust each as far as its own neighbors agree.

    So circles come out exact, and an arc does not swell the straight side that it runs into.
    """
    before, after = _edges_beside(points)
    central = unit(unit(before) * norm(after)[:, None] + unit(after) * norm(before)[:, None])
    curvatures = _curvatures(points, gentle)
    change = norm(successors(curvatures) - curvatures)
    guesses = (
        (_mirrored(predecessors(central), before), shift_rows(change, 2)),
        (central, np.nan_to_num(np.fmax(predecessors(change), change)) / 2),
        (_mirrored(successors(central), after), successors(change)),
    )
    least = 1e-4 * float(np.nanmax(norm(curvatures), initial=1e-12))
    return unit(np.sum([way * np.nan_to_num((least / (least + doubt)) ** 2)[:, None] for way, doubt in guesses], 0))


def _spans(points: Floats, gentle: Bools) -> tuple[Ints, Floats, float]:
    """The edges that become curves, their cubics' control points, and the largest sag."""
    tangents, chords = _tangents(points, gentle), successors(points) - points
    at_start, at_end = gentle[:, None], successors(gentle)[:, None]
    leaving = np.where(at_start, tangents, _mirrored(successors(tangents), chords))
    arriving = np.where(at_end, successors(tangents), _mirrored(tangents, chords))
    sweep = angle_between(leaving, chords) + angle_between(chords, arriving)
    turns = angle_between(predecessors(chords), chords) * gentle
    edges = np.flatnonzero((at_start | at_end)[:, 0] & (sweep > _STRAIGHT * (turns + successors(turns))))
    handles = (norm(chords) / 3 / np.cos(sweep / 4) ** 2)[:, None]
    ends = successors(points)
    spans = np.stack([points, points + handles * leaving, ends - handles * arriving, ends], axis=1)
    return edges, spans[edges], float((norm(chords) * sweep / 8)[edges].max(initial=0))
