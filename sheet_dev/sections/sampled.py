"""Polygons that stand for curves, such as a mesh circle or a list of points, and the curves through them.

A point of such a polygon is gentle: it lies in a run of three or more that each turn only a little. To find the curve,
we estimate its direction at each gentle point, and join neighboring points with cubics.
"""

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
from ..geometry.tolerances import GENTLE_CORNER, LEAST_DIVISOR
from .section import Section

_SCATTER_MARGIN = 4
"""Times the median scatter of the points. A point that lies nearer to its neighbors' chord tells nothing."""
_MOST_SCATTER = 0.25
"""mm. Points that stray less from a fair curve may have been rounded; more is the shape itself."""
_SIDE_SWEEP = 0.02
"""An edge that takes less than this fraction of the turns at its ends is a straight side between curves."""
_SAME_CURVATURE = 1e-4
"""Fraction of the greatest curvature. Circles that differ by less agree fully."""
_LEAST_CURVATURE = 1e-12
"""Per mm. The greatest curvature is taken as at least this."""


def find_gentle_points(turns: Floats, between_lines: Bools) -> Bools:
    """Tell which points lie in runs of three or more gentle corners.

    `turns` holds the radians at each point. Only a point between two straight edges can be gentle.
    """
    is_gentle = between_lines & (turns <= GENTLE_CORNER)
    is_middle = is_gentle & predecessors(is_gentle) & successors(is_gentle)
    return is_middle | predecessors(is_middle) | successors(is_middle)


def smooth_section(section: Section) -> tuple[Section, float]:
    """Put a curve through each run of gentle corners.

    Returns the new section, and how many mm its curves lie from the old edges at the most. A section that has no such
    run is returned itself.
    """
    if section.is_point:
        return section, 0.0
    is_curved = np.isin(np.arange(len(section.points)), section.curved_edges)
    between_lines = ~is_curved & ~predecessors(is_curved)
    between_lines[[0, -1]] &= section.closed
    kept = np.union1d(
        simplify_indices(section.points, section.closed, section.resolution), np.flatnonzero(~between_lines)
    )
    points = section.points[kept]
    is_gentle = find_gentle_points(angle_between(*_edges_beside(points)), between_lines[kept])
    if not is_gentle.any():
        return section, 0.0
    useful = np.union1d(_thin_to_scatter(points, is_gentle, section.closed), np.flatnonzero(~is_gentle))
    kept, points, is_gentle = kept[useful], points[useful], is_gentle[useful]

    curves = {k: section.curves[edge] for k, edge in enumerate(kept.tolist()) if is_curved[edge]}
    edges, cubics, sag = _fit_cubics(points, is_gentle)
    curves.update(zip(edges.tolist(), map(bezier, cubics), strict=True))
    return replace(section, points=points, curves=curves, noise=0.0), sag


def _edges_beside(points: Floats) -> tuple[Floats, Floats]:
    return points - predecessors(points), successors(points) - points


def _curvatures(points: Floats, is_gentle: Bools) -> Floats:
    """Return the curvature of the circle through each gentle point and its neighbors, and NaN at other points.

    Each is a vector along the circle's axis.
    """
    before, after = _edges_beside(points)
    curvatures = 2 * cross(unit(before), unit(after)) / np.maximum(norm(before + after), LEAST_DIVISOR)[:, None]
    return np.where(is_gentle[:, None], curvatures, np.nan)


def _thin_to_scatter(points: Floats, is_gentle: Bools, closed: bool) -> Ints:
    """Return the indices of points that lie far enough apart for their curvature to outweigh their rounding.

    A curve through closer points would be wavy.
    """
    curvatures, (before, after) = _curvatures(points, is_gentle), _edges_beside(points)
    scatter = norm(curvatures - (predecessors(curvatures) + successors(curvatures)) / 2) * norm(before) * norm(after)
    return simplify_indices(points, closed, min(_SCATTER_MARGIN * float(np.nanmedian(scatter)), _MOST_SCATTER))


def _mirror_tangents(tangents: Floats, edges: Floats) -> Floats:
    """Return a circle's direction at one end of each edge, from that at the other."""
    return 2 * dot(tangents, unit(edges))[:, None] * unit(edges) - tangents


def _estimate_tangents(points: Floats, is_gentle: Bools) -> Floats:
    """Return the curve's unit direction at each gentle point.

    Three circles pass through a point P and two of its neighbors, and each gives a direction there:

        o----o----P----o----o
        |-behind--|
             |-central-|
                  |--ahead--|

    Each is trusted as far as the next circle agrees with it. So circles come out exact, and an arc does not swell the
    straight side that it runs into.
    """
    before, after = _edges_beside(points)
    central = unit(unit(before) * norm(after)[:, None] + unit(after) * norm(before)[:, None])
    curvatures = _curvatures(points, is_gentle)
    change = norm(successors(curvatures) - curvatures)
    tangents_and_doubts = (
        (_mirror_tangents(predecessors(central), before), shift_rows(change, 2)),
        (central, np.nan_to_num(np.fmax(predecessors(change), change)) / 2),
        (_mirror_tangents(successors(central), after), successors(change)),
    )
    least_doubt = _SAME_CURVATURE * float(np.nanmax(norm(curvatures), initial=_LEAST_CURVATURE))
    weighted = [
        tangent * np.nan_to_num((least_doubt / (least_doubt + doubt)) ** 2)[:, None]
        for tangent, doubt in tangents_and_doubts
    ]
    return unit(np.sum(weighted, 0))


def _fit_cubics(points: Floats, is_gentle: Bools) -> tuple[Ints, Floats, float]:
    """Return the edges that become curves, the (edges, 4, 3) control points of their cubics, and the largest sag."""
    ends = successors(points)
    tangents, chords = _estimate_tangents(points, is_gentle), ends - points
    # An edge with a corner at one end is an arc of a circle.
    starts_gently, ends_gently = is_gentle, successors(is_gentle)
    leaving = np.where(starts_gently[:, None], tangents, _mirror_tangents(successors(tangents), chords))
    arriving = np.where(ends_gently[:, None], successors(tangents), _mirror_tangents(tangents, chords))
    sweep = angle_between(leaving, chords) + angle_between(chords, arriving)
    turns = angle_between(predecessors(chords), chords) * is_gentle
    edges = np.flatnonzero((starts_gently | ends_gently) & (sweep > _SIDE_SWEEP * (turns + successors(turns))))
    handles = (norm(chords) / 3 / np.cos(sweep / 4) ** 2)[:, None]
    cubics = np.stack([points, points + handles * leaving, ends - handles * arriving, ends], axis=1)
    return edges, cubics[edges], float((norm(chords) * sweep / 8)[edges].max(initial=0))
