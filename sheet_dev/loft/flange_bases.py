"""The straight edges of a blank on which the tabs of a collar or a flange stand."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..features.edge_flanges import OVERLAP, BaseEnd, FlangeBase, corner_width
from ..geometry.plane import left_of
from ..geometry.space import Floats, Ints, cross, distance_to_segment, dot, norm, predecessors, unit
from ..sections.rim import Rim
from .cuts.formed_surface import FormedSurface
from .unrolling.rim_paths import RimPath
from .unrolling.stations import Stations
from .unrolling.strip import Strip
from .wall_features import CUT_SIDES, FIRST_CUT, RIM_SIDES, FlangedSide

_NO_EDGE = 1e-4
"""Fraction of the opening's width. Points closer than this are one."""
_ON_THE_EDGE = 0.75 * OVERLAP
"""mm. A point of a trimmed rim that lies this near to the uncut edge is still covered by the tab's overlap."""
_FLATTEST_BEND = 0.25
"""A bend that leaves the edge at a smaller sine than this is taken to leave at this one, which bounds its notch."""


def find_flange_bases(
    strip: Strip, stations: Stations, paths: Sequence[RimPath], formed: FormedSurface, sides: Sequence[FlangedSide]
) -> list[FlangeBase]:
    """Return a base for each straight edge that the blank with these stations has on any of the flanged sides."""
    by_number = {side.side: side for side in sides}
    bases: list[FlangeBase] = []
    for rim, number in enumerate(RIM_SIDES):
        if number in by_number:
            bases += _bases_on_rim(strip, stations, paths[rim], formed, by_number[number])
    for number, place, end in zip(CUT_SIDES, stations.places[[0, -1]], (0, strip.count), strict=True):
        if number in by_number and place == end:
            bases.append(_base_at_end(strip, stations, paths, formed, by_number[number]))
    return [base for base in bases if norm(base.formed[1] - base.formed[0]) > _no_length(by_number[base.side])]


def _bases_on_rim(
    strip: Strip, stations: Stations, path: RimPath, formed: FormedSurface, side: FlangedSide
) -> Iterator[FlangeBase]:
    index = RIM_SIDES.index(side.side)
    surface, places, way = strip.surface, stations.places, 1 if index else -1
    rim, faces = surface.rims[index], places[:-1].astype(int) % strip.count
    (before, after), on_part = strip.flat_at(places), strip.formed_at(places)[:, index]
    rulings = unit(after[:, 1] - after[:, 0])
    corners, turns = _number_corners(rim, _no_length(side))
    outward = side.opening.outward
    winding = math.copysign(1, rim.area @ outward)

    for panel in np.flatnonzero(surface.on_edges(index, rim.is_side)[faces]).tolist():
        whole = np.array([after[panel, index], before[panel + 1, index]])
        if (left := _uncut_fractions(whole, path, panel, corner_width(strip.material))) is None:
            continue
        flat, in_place = (start + left[:, None] * (end - start) for start, end in (whole, on_part[panel : panel + 2]))
        sines = np.abs(rulings[panel : panel + 2] @ left_of(unit(whole[1] - whole[0]))).clip(_FLATTEST_BEND, 1)
        ends = []
        for end, sine in enumerate(sines.tolist()):
            point = int(surface.rulings[faces[panel] + end, index]) % len(rim)
            at_bend = float(stations.setbacks[panel + end]) / sine, math.sqrt(1 / sine**2 - 1)
            if norm(in_place[end] - rim.points[point]) < _no_length(side):
                ends.append(BaseEnd(float(turns[corners[point]]), (index, int(corners[point])), *at_bend))
            else:  # A seam or a trim ends the edge short of the opening's corner.
                ends.append(BaseEnd(0.0, None, *at_bend))
        last_corner = path.formed[path.stations[panel + index]]
        yield FlangeBase(
            side.opening,
            flat[::way],
            in_place[::way],
            normal=formed.normals_at(formed.panel_middles[panel : panel + 1])[0],
            spreading=winding * unit(cross(on_part[panel + 1] - on_part[panel], outward)),
            panel=panel,
            side=side.side,
            ends=(ends[1 - index], ends[index]),
            corner_points=path.points[(path.formed == last_corner).all(axis=1)],
        )


def _base_at_end(
    strip: Strip, stations: Stations, paths: Sequence[RimPath], formed: FormedSurface, side: FlangedSide
) -> FlangeBase:
    """Make the base across one end of a duct's side."""
    is_first = side.side == FIRST_CUT
    station, way = (0, 1) if is_first else (-1, -1)
    flat = np.array([path.points[station] for path in paths])[::way]
    in_place = strip.formed_at(stations.places[[station]])[0][::way]
    normal = formed.normals_at(np.array([0.0 if is_first else float(len(formed))]))[0]
    spreading = unit(cross(in_place[1] - in_place[0], side.opening.outward))
    first_turn, last_turn = side.turns[::way]
    return FlangeBase(
        side.opening,
        flat,
        in_place,
        normal,
        spreading=spreading * math.copysign(1, spreading @ normal),
        panel=0 if is_first else len(stations.places) - 2,
        side=side.side,
        ends=(BaseEnd(first_turn), BaseEnd(last_turn)),
        corner_points=flat[1:],
    )


def _uncut_fractions(edge: Floats, path: RimPath, panel: int, shortest: float) -> Floats | None:
    """Return between which fractions of a panel's edge no trim has taken it, or None if only a stub is left."""
    if path.is_cut is None or not path.is_cut[panel : panel + 2].any():
        return np.array([0.0, 1.0])
    points, along = path.points[path.stations[panel] : path.stations[panel + 1] + 1], edge[1] - edge[0]
    on_edge = (points[distance_to_segment(points, *edge) < _ON_THE_EDGE] - edge[0]) @ along / (along @ along)
    if len(on_edge) < 2:
        return None
    left = np.where(path.is_cut[panel : panel + 2], (on_edge.min(), on_edge.max()), (0.0, 1.0))
    return None if np.ptp(left) < 1 and np.ptp(left) * norm(along) < shortest else left


def _number_corners(rim: Rim, no_length: float) -> tuple[Ints, Floats]:
    """Return which corner of a closed polygon each point of its rim is, and the radians that each corner turns.

    A smooth surface may repeat a corner as several points. A hollow corner has a negative turn.
    """
    is_real = rim.chords > no_length
    after = rim.edges[is_real]
    before = predecessors(after)
    turns = np.arctan2(cross(before, after) @ unit(rim.area), dot(before, after))
    return np.asarray(np.cumsum(is_real) - is_real) % len(after), turns


def _no_length(side: FlangedSide) -> float:
    return _NO_EDGE * float(np.ptp(side.opening.corners, axis=0).max())
