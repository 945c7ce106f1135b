"""Find the runs whose rulings are edges of the mesh: rows of flat strips that stand for a curve."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ... import progress
from ...geometry.graphs import label_groups, list_members
from ...geometry.space import Bools, Floats, Ints, angle_between, cross, dot, norm, unit
from ..body import Body
from .rulings import Run, place_on_rulings, tolerance_of
from .strips import WIDER, Strips

_FEWEST_CREASES = 3
_PLAINLY_A_CURVE = 6
"""So many gentle creases in a row are a curve, however wide the strips between them are."""
_SLIGHT_SAG = 1.0
"""mm. Fewer creases are a curve if that would lie so near to their strips."""
_EVEN = 0.05
"""The fraction within which the curvature of an arc agrees from crease to crease."""
_CROOKED = 10
"""A vertex that is so many tolerances from its ruling is not on it."""


@dataclass(frozen=True, eq=False)
class Rows:
    runs: list[Run]
    is_regular: Bools
    """For each triangle, whether it is in a row of strips, even if those are meant to stay flat."""


def find_rows(body: Body, strips: Strips, gentle: float, is_solid: bool) -> Rows:
    """Return the rows that turn by at most `gentle` radians to a crease, on average."""
    groups = label_groups(len(strips.normals), *strips.links.T)
    sizes = np.bincount(groups)
    contacts = np.unique(groups[strips.contacts] @ [len(sizes), 1]) // len(sizes)
    # A few triangles that line up by chance, amid a mesher's, touch about as many other groups as they are long.
    is_long = (sizes >= _FEWEST_CREASES) & (np.bincount(contacts, minlength=len(sizes)) <= np.maximum(sizes / 3, 2))
    runs: list[Run] = []
    is_regular = np.zeros(len(strips.flats), bool)
    if not is_long.any():
        return Rows(runs, is_regular)
    free = np.flatnonzero(strips.flats >= 0)
    link_groups = groups[strips.links[:, 0]]
    triangles, links, sides = map(
        list_members, (groups[strips.flats[free]], link_groups, link_groups[strips.side_links])
    )
    for group in np.flatnonzero(is_long).tolist():
        progress.report("Finding rolls")
        own = free[triangles[group]]
        run = _read_row(body, strips, own, links[group], sides[group])
        if run is not None and not _zigzags(run):
            is_regular[own] = True
            tangents = min(int(strips.is_tangent[np.unique(strips.flats[own])].sum()), 2)
            if _is_curve(run, gentle, tangents, is_solid):
                runs.append(run)
    return Rows(runs, is_regular)


def _read_row(body: Body, strips: Strips, triangles: Ints, links: Ints, sides: Ints) -> Run | None:
    """Return linked flats as a run, or None if they are not one row of strips between straight rulings."""
    numbered = _number_flats(strips.links[links], strips.flanks[links])
    if numbered is None:
        return None
    flats, numbers, forward, period = numbered
    numbers = numbers % period if period else numbers - numbers.min()
    count = period or int(numbers.max()) + 1
    if count < _FEWEST_CREASES:
        return None
    on_links = strips.side_links[sides]
    own = np.searchsorted(flats, strips.links[on_links, 0])
    leads_on = strips.flanks[on_links, 0] == forward[own]
    lines = _fit_rulings(body, strips.sides[sides[leads_on]], numbers[own[leads_on]])
    if lines is None:
        return None
    own_strips = numbers[np.searchsorted(flats, strips.flats[triangles])]
    if period:
        lines = np.concatenate([lines[-1:], lines])
    else:
        first = _find_end_ruling(body, triangles[own_strips == 0], lines[0], lines[1])
        last = _find_end_ruling(body, triangles[own_strips == count - 1], lines[-1], lines[-2])
        lines = np.concatenate([[first], lines, [last]])
    return place_on_rulings(body, triangles, np.tile(own_strips[:, None], 3), lines[:, 0], lines[:, 1], bool(period))


def _number_flats(links: Ints, flanks: Ints) -> tuple[Ints, Ints, Ints, int] | None:
    """Count the flats along their row.

    Returns the flats in order of index, the strip of each, the flank of each that leads on, and the number of strips
    round a closed row, or 0. Returns None if the links do not make a row.
    """
    neighbors = defaultdict(list)
    for (flat, other), (flank, other_flank) in zip(links.tolist(), flanks.tolist(), strict=True):
        neighbors[flat].append((other, flank, other_flank))
    waiting, period = [int(links[0, 0])], 0
    found = {waiting[0]: (0, 0)}
    for flat in waiting:
        number, forward = found[flat]
        for other, flank, other_flank in neighbors[flat]:
            wanted = (number + 1, 1 - other_flank) if flank == forward else (number - 1, other_flank)
            if other not in found:
                found[other] = wanted
                waiting.append(other)
            if found[other][1] != wanted[1]:
                return None
            period = math.gcd(period, found[other][0] - wanted[0])
    flats = np.array(sorted(found))
    numbers, forwards = np.array([found[flat] for flat in flats.tolist()]).T
    return flats, numbers, forwards, period


def _fit_rulings(body: Body, sides: Ints, rulings: Ints) -> Floats | None:
    """Return the (n, 2, 3) point and direction of each ruling, given its sides, or None if one is crooked."""
    starts, ends = body.points[sides // 3, sides % 3], body.points[sides // 3, (sides + 1) % 3]
    rough = np.zeros((rulings.max() + 1, 3))
    np.add.at(rough, rulings, ends - starts)
    points, owners = np.concatenate([starts, ends]), np.tile(rulings, 2)
    order = np.lexsort((dot(points, rough[owners]), owners))
    counts = np.bincount(owners)
    feet, heads = points[order[np.cumsum(counts) - counts]], points[order[np.cumsum(counts) - 1]]
    directions = unit(heads - feet)
    if norm(cross(points - feet[owners], directions[owners])).max() > _CROOKED * tolerance_of(body):
        return None
    return np.stack([(feet + heads) / 2, directions], axis=1)


def _find_end_ruling(body: Body, triangles: Ints, last: Floats, before: Floats) -> Floats:
    """Return the ruling that ends an open row, given the triangles of the end strip and the two rulings before.

    That is the strip's own far edge. If the row was cut off aslant, the rulings go on fanning out as they did.
    """
    points = body.vertices[np.unique(body.triangles[triangles])] - last[0]
    along = last[1]
    heights = points @ along
    offsets = points - heights[:, None] * along
    across = unit(offsets[norm(offsets).argmax()])
    widths = points @ across
    gap = last[0] - before[0] - before[1] * ((last[0] - before[0]) @ along) / (before[1] @ along)
    fanning = float((along - before[1] / (before[1] @ along)) @ gap / max(gap @ gap, tolerance_of(body) ** 2))
    scales = 1 + fanning * heights
    is_apex = scales < 0.01
    reaches = widths / np.where(is_apex, np.inf, scales)
    far = reaches.argmax()
    slope = fanning * reaches[far]
    outer = np.flatnonzero((reaches > 0.8 * reaches[far]) | is_apex)
    low, high = outer[heights[outer].argmin()], outer[heights[outer].argmax()]
    if heights[high] - heights[low] > widths[far] / 2:
        edge_slope = (widths[high] - widths[low]) / (heights[high] - heights[low])
        is_behind = (widths <= widths[low] + edge_slope * (heights - heights[low]) + tolerance_of(body)).all()
        if is_behind and abs(edge_slope - slope) * np.ptp(heights) < 0.1 * widths.max():
            return np.array([last[0] + points[low], unit(points[high] - points[low])])
    return np.array([last[0] + points[far], unit(along + slope * across)])


def _measure(run: Run) -> tuple[Floats, Floats]:
    """Return the width of each strip on the base line, and the signed angle of each crease."""
    chords = np.diff(run.bases, axis=0)
    normals = unit(cross(chords, run.directions[:-1] + run.directions[1:]))
    after = np.roll(normals, -1, axis=0)
    angles = angle_between(normals, after) * np.sign(dot(cross(after, normals), run.directions[1:]))
    return norm(chords), angles if run.is_closed else angles[:-1]


def _zigzags(run: Run) -> bool:
    """Tell whether the strips fan out to either side by turns, as the triangles of a twisted band do."""
    chords = np.diff(run.bases, axis=0)
    fanning = dot(np.diff(run.directions, axis=0), chords) / dot(chords, chords) * np.ptp(run.heights)
    return bool(((fanning[:-1] * fanning[1:] < 0) & (np.abs(np.diff(fanning)) > 1)).any())


def _is_curve(run: Run, gentle: float, tangents: int, is_solid: bool) -> bool:
    """Tell whether a row stands for a curve. `tangents` counts its ends that run smoothly into a flat."""
    widths, angles = _measure(run)
    fanning = angle_between(run.directions[:-1], run.directions[1:])
    if len(angles) + tangents < _FEWEST_CREASES or max(np.abs(angles).mean(), fanning.mean()) > gentle:
        return False
    is_uneven = np.maximum(widths[:-1], widths[1:]) > WIDER * np.minimum(widths[:-1], widths[1:])
    if max(is_uneven.mean(), np.mean(angles[:-1] * angles[1:] < 0)) > 0.4:
        return False
    if len(angles) + tangents >= _PLAINLY_A_CURVE or widths.max() * np.abs(angles).max() / 8 <= _SLIGHT_SAG:
        return True
    curvatures = angles / (widths + np.roll(widths, -1))[: len(angles)]
    return (is_solid or tangents > 0) and bool(np.ptp(curvatures) <= _EVEN * np.abs(curvatures).max())
