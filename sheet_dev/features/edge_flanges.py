"""Collars and flanges on straight edges: a tab for each, notched at the corners.

 ______________     ______________
|    collar    |   |              |      Each tab's ends are cut to meet the next one's when both are bent,
|- - - - - - - (   ) - - - - - - -|      but never past the line halfway between the two when flat.
|     wall       :                |      A round notch clears the widths of the bends that meet there.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..geometry import clipping
from ..geometry.plane import circle, left_of, on_the_left, rotate_2d, signed_area, spans_inside
from ..geometry.space import Floats, cross, distance_to_segment, norm, successors, unit
from ..geometry.tolerances import CUT_SAG
from ..loft.bends import depth_in_bend
from ..loft.cuts.formed_surface import FormedSurface
from ..loft.rim_paths import RimPath
from ..loft.stations import Stations
from ..loft.strip import Strip
from ..options.settings import Material
from ..part.tabs import Tab, creased
from .allowances import Outline

_OVERLAP = 2e-3
"""mm by which a tab reaches into its wall, so that the two are sure to join."""
_SLIT = 0.01
_FLARE = math.radians(1)
"""Tabs that would touch when flat keep this many mm and this angle from the line between them."""
_KNOT = 8
"""Times the outside radius, within which two tabs' ends are at one corner of the blank, and not across a seam."""
_WIDEST_MITER = math.radians(120)
_SHARPEST_FOLD = math.radians(170)


@dataclass(frozen=True, eq=False)
class EdgeFlange:
    """What a polygon opening carries."""

    corners: Floats
    """(k, 3), anticlockwise about `outward`."""
    outward: Floats
    collar: float
    flange: float

    @property
    def option(self) -> str:
        return "flange" if self.flange > self.collar else "collar"

    @property
    def reach(self) -> float:
        return 1e-4 * float(np.ptp(self.corners, axis=0).max())

    def side_under(self, ends: Floats) -> int | None:
        apart = distance_to_segment(ends[:, None], self.corners, successors(self.corners)).max(axis=0)
        return int(np.argmin(apart)) if apart.min() < self.reach < norm(ends[1] - ends[0]) else None

    def turn_at(self, point: Floats) -> float:
        """0 where there is no corner."""
        after = successors(self.corners) - self.corners
        k = int(np.argmin(norm(self.corners - point)))
        turn = math.atan2(cross(after[k - 1], after[k]) @ self.outward, after[k - 1] @ after[k])
        return turn if norm(self.corners[k] - point) < self.reach else 0.0


@dataclass(frozen=True)
class _Edge:
    """A straight edge of one panel, run with the wall on its left."""

    flat: Floats
    formed: Floats
    """On the named face."""
    normal: Floats
    panel: int
    clear: Floats
    """(2,): how far along it the wall's bend at each end reaches, and by how much more for each mm into the wall."""
    knot: Floats
    """The points of the outline at its end."""


@dataclass(frozen=True)
class _Fitted:
    edge: _Edge
    lip: EdgeFlange
    tab: Tab
    zone: tuple[float, float]
    """Where its first fold begins and ends, from the base."""


def with_lips(
    outline: Outline,
    strip: Strip,
    stations: Stations,
    paths: Sequence[RimPath],
    skin: FormedSurface,
    lips: Sequence[EdgeFlange],
) -> Outline | None:
    """None if a tab overlaps something, or comes to a point."""
    fitted = []
    for edge in _straight_edges(strip, stations, paths, skin):
        for lip in lips:
            if (side := lip.side_under(edge.formed)) is not None:
                fitted.append(_fitted(edge, lip, side, strip.material))
    if not fitted:
        return outline
    polygons, notches, gap = [each.tab.polygon for each in fitted], [], 0.0
    outside_radius = strip.material.inside_radius + strip.material.thickness
    for (k, one), (j, other) in itertools.permutations(enumerate(fitted), 2):
        apart = norm(one.edge.flat[1] - other.edge.flat[0])
        is_same_corner = norm(one.edge.formed[1] - other.edge.formed[0]) < one.lip.reach
        if is_same_corner and apart < _KNOT * outside_radius + 1e-6 and one.lip.turn_at(one.edge.formed[1]):
            before = polygons[k]
            polygons[k], polygons[j] = _parted(polygons[k], one.edge.flat, polygons[j], other.edge.flat)
            gap = max(gap, _lost(before, polygons[k], one))
            notches += _notch(one, other)
    tabs = [replace(each.tab, polygon=polygon) for each, polygon in zip(fitted, polygons, strict=True)]
    if any(_height(tab) < _height(each.tab) - 1e-6 for tab, each in zip(tabs, fitted, strict=True)):
        return None
    parts = [[outline.points, *outline.holes], *([polygon] for polygon in polygons)]
    whole = clipping.difference([loop for part in parts for loop in part], notches)
    apart_area = sum(signed_area(loop) for part in parts for loop in clipping.difference(part, notches))
    slack = 4 * _OVERLAP * sum(float(norm(successors(loop) - loop).sum()) for loop in polygons)
    if apart_area - sum(map(signed_area, whole)) > slack or len(whole) != 1 + len(outline.holes):
        return None
    marks = tuple(tab.base for tab in tabs if not tab.creases)
    whole_tabs, holes = (*outline.tabs, *tabs), tuple(whole[1:])
    return Outline(whole[0], holes, outline.marks + marks, whole_tabs, outline.edges, tuple(notches), gap)


def check_lips_are_whole(lips: Sequence[EdgeFlange], tabs: Sequence[Tab], material: Material) -> None:
    """An edge that a cut has moved off its opening gets no tab."""
    sides = [side for lip in lips for side in norm(successors(lip.corners) - lip.corners).tolist()]
    carried = sum(float(norm(tab.base[1] - tab.base[0])) for tab in tabs if tab.is_lip)
    slack = _KNOT * (material.inside_radius + material.thickness) * len(sides) + 0.01 * sum(sides)
    if abs(sum(sides) - carried) > slack:
        raise SheetDevError(
            f"A cut runs along the opening, so the {lips[0].option} would not go all round. "
            "Leave it out, and make it as a part of its own."
        )


def _straight_edges(strip: Strip, stations: Stations, paths: Sequence[RimPath], skin: FormedSurface) -> list[_Edge]:
    surface, places = strip.surface, stations.places
    (before, after), formed = strip.flat_at(places), strip.formed_at(places)
    rulings = unit(after[:, 1] - after[:, 0])
    edges, stub = [], _KNOT * (strip.material.inside_radius + strip.material.thickness)  # As a cut leaves by a corner.
    for side, (rim, path) in enumerate(zip(surface.rims, paths, strict=True)):
        is_straight = surface.on_edges(side, rim.is_side)[places[:-1].astype(int) % strip.count]
        for k in np.flatnonzero(is_straight).tolist():
            flat = np.array([after[k, side], before[k + 1, side]])
            if (fractions := _uncut_shares(flat, path, k)) is None:
                continue
            if np.ptp(fractions) < 1 and np.ptp(fractions) * norm(flat[1] - flat[0]) < stub:
                continue
            along, whole = unit(flat[1] - flat[0]), formed[k : k + 2, side]
            sines = np.abs(rulings[k : k + 2] @ left_of(along)).clip(0.25, 1)
            clear = np.column_stack([stations.setbacks[k : k + 2] / sines, np.sqrt(1 / sines**2 - 1)])
            ends = [each[0] + fractions[:, None] * (each[1] - each[0]) for each in (flat, whole)]
            at_end = path.formed[path.stations[k + side]]
            knot, way = path.points[(path.formed == at_end).all(axis=1)], 2 * side - 1
            normal = skin.normals_at(skin.panel_middles[k : k + 1])[0]
            edges.append(_Edge(ends[0][::way], ends[1][::way], normal, k, clear[::way], knot))
    for station, u, way in ((0, 0, 1), (-1, len(skin), -1)):
        if not surface.closed and places[station] == strip.count * -station:
            normal, panel = skin.normals_at(np.array([float(u)]))[0], (len(places) - 2) * -station
            flat = np.array([path.points[station] for path in paths])[::way]
            edges.append(_Edge(flat, formed[station][::way], normal, panel, np.zeros((2, 2)), flat[1:]))
    return edges


def _uncut_shares(edge: Floats, path: RimPath, panel: int) -> Floats | None:
    """Of a panel's edge, between which no trim has taken it."""
    if path.is_cut is None or not path.is_cut[panel : panel + 2].any():
        return np.array([0.0, 1.0])
    points, along = path.points[path.stations[panel] : path.stations[panel + 1] + 1], edge[1] - edge[0]
    fractions = (points[distance_to_segment(points, *edge) < 0.75 * _OVERLAP] - edge[0]) @ along / (along @ along)
    if len(fractions) < 2:
        return None
    return np.where(path.is_cut[panel : panel + 2], (fractions.min(), fractions.max()), (0.0, 1.0))


def _fitted(edge: _Edge, lip: EdgeFlange, side: int, material: Material) -> _Fitted:
    """The tab whose ends would meet its neighbors'."""
    off_wall = cross(edge.normal, unit(edge.formed[1] - edge.formed[0]))
    spreading = unit(cross(successors(lip.corners)[side] - lip.corners[side], lip.outward))
    heading = lip.outward if lip.collar else spreading
    angle = math.atan2(-heading @ edge.normal, heading @ off_wall)
    if abs(angle) > _SHARPEST_FOLD:
        raise SizeConflict("A tab would fold right back onto its wall.", edge.formed[:1], **{lip.option: -1})
    creases, gain = creased(0.0, angle, material)
    zone = (creases[0].at - creases[0].zone / 2, creases[0].at + creases[0].zone / 2) if creases else (0.0, 0.0)
    turns = np.array([lip.turn_at(end) for end in edge.formed])
    square = depth_in_bend(turns, material) * np.tan(np.abs(turns) / 2)
    miter = -np.tan(turns.clip(max=_WIDEST_MITER) / 2)
    # Rows of a height from the base, and how far in from each end the tab stands there.
    if not lip.collar:
        rows = [(-_OVERLAP, miter * max(-gain, 0)), (gain + lip.flange, miter * lip.flange)]
        if gain > 0:
            rows.insert(1, (gain, 0 * miter))
    else:
        rows = [(-_OVERLAP, square), (gain + lip.collar, square)]
        if lip.flange:
            (second,), more = creased(
                rows[1][0], math.copysign(math.pi / 2, -spreading @ _turned_normal(edge, angle, off_wall)), material
            )
            creases, start = (*creases, second), second.at + second.zone / 2
            rows[1:] = [(start, square), (rows[1][0] + more + lip.flange, miter * lip.flange)]
            rows.insert(2, (start, miter * (start - second.at - more / 2)))
    bounds = [0.0, *(end for c in creases for end in (c.at - c.zone / 2, c.at + c.zone / 2)), rows[-1][0]]
    if bounds[-1] <= max(bounds[-2], 0) or (len(creases) > 1 and bounds[2] > bounds[3]):
        short = "flange" if lip.flange and bounds[-1] <= max(bounds[-2], 0) else "collar"
        raise SizeConflict(f"The {short} is too short for its own bend.", edge.formed[:1], **{short: 1})
    along = unit(edge.flat[1] - edge.flat[0])
    heights, insets = (np.array(column) for column in zip(*rows, strict=True))
    if insets.sum(axis=1).max() >= norm(edge.flat[1] - edge.flat[0]):
        raise SizeConflict(f"The {lip.option} leaves no tab on a short side.", edge.formed[:1], **{lip.option: -1})
    first, last = (
        edge.flat[k] + (1 - 2 * k) * insets[:, k, None] * along - heights[:, None] * left_of(along) for k in (0, 1)
    )
    return _Fitted(edge, lip, Tab(edge.flat, np.concatenate([first, last[::-1]]), edge.panel, creases, True), zone)


def _turned_normal(edge: _Edge, angle: float, off_wall: Floats) -> Floats:
    return edge.normal * math.cos(angle) + off_wall * math.sin(angle)


def _parted(one: Floats, its_base: Floats, other: Floats, next_base: Floats) -> tuple[Floats, Floats]:
    """Two neighbors, each on its own side of the line halfway between them."""
    middle = (its_base[1] + next_base[0]) / 2
    onward = unit(unit(its_base[1] - its_base[0]) + unit(next_base[1] - next_base[0]))
    return (
        on_the_left(one, middle - _SLIT * onward, rotate_2d(left_of(onward), -_FLARE)),
        on_the_left(other, middle + _SLIT * onward, rotate_2d(-left_of(onward), _FLARE)),
    )


def _height(tab: Tab) -> float:
    return float(((tab.base[0] - tab.polygon) @ left_of(unit(tab.base[1] - tab.base[0]))).max(initial=0))


def _lost(before: Floats, after: Floats, fitted: _Fitted) -> float:
    """The gap that this leaves between two tabs of a collar, at their free edge."""
    if not fitted.lip.collar or not len(after):
        return 0.0
    tab = fitted.tab
    top = tab.creases[-1].at - tab.creases[-1].zone / 2 if fitted.lip.flange else _height(tab)
    line = tab.base + (top - _SLIT) * tab.outward(1)
    reaches = [spans_inside(line, [loop]).max(initial=0) for loop in (before, after)]
    return 2 * float((reaches[0] - reaches[1]) * norm(line[1] - line[0]))


def _notch(one: _Fitted, other: _Fitted) -> list[Floats]:
    """None where the sheet has no thickness."""
    points = [one.edge.knot]
    for fitted, end in ((one, 1), (other, 0)):
        (start, stop), (reach, slope) = fitted.edge.flat[:: 1 - 2 * end], fitted.edge.clear[end]
        outward = -left_of(unit(fitted.edge.flat[1] - fitted.edge.flat[0]))
        inset = unit(stop - start) * (reach + slope * max(-fitted.zone[0], 0))
        points.append(start + inset + np.outer(fitted.zone, outward))
    corners = np.concatenate(points)
    center = (corners.min(axis=0) + corners.max(axis=0)) / 2
    radius = 1.05 * float(norm(corners - center).max())
    return [circle(center, radius + 2 * _SLIT, CUT_SAG)] * (radius > 1e-6)
