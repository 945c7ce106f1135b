"""A piece's stations: its two seams and the rulings between them, with seams on corners drawn back."""

from dataclasses import dataclass, fields

import numpy as np

from ..geometry.plane import left_of
from ..geometry.space import Bools, Floats, unit
from .strip import Strip

_GRAZING = 0.1
"""An edge that leaves a seam at a smaller sine than this does not say where the seam ends."""


@dataclass(frozen=True)
class Stations:
    """Arrays with a row for each station and, where they have ends, a column for each rim."""

    places: Floats
    lines: Floats
    """(stations, 2, 2): halfway across each gain."""
    before: Floats
    after: Floats
    formed: Floats
    """(stations, 2, 3), on the middle of the sheet."""
    overlaps: Floats
    """(stations, 2): how far a negative gain, or a seam that is drawn back, pushes the panels over each other."""
    setbacks: Floats
    is_rolled: Bools
    has_edge: Bools
    """(stations, 2): whether the panel after it has an edge on each rim."""
    is_curved: Bools
    """(stations, 2): whether that edge is a facet."""

    def __getitem__(self, rows: slice) -> "Stations":
        return Stations(*(getattr(self, field.name)[rows] for field in fields(self)))


def stations_of(strip: Strip, start: float, end: float, is_ring: bool = False) -> Stations | None:
    """None if the seams leave nothing between them."""
    surface, bends, tail = strip.surface, strip.bends, strip.tail
    clearances = np.zeros((2, 2))
    is_corner = [False, False]
    for k, place in enumerate(() if is_ring else (start, end)):
        if place % 1 == 0 and bends.is_sharp[ruling := int(place) % strip.count]:
            is_corner[k], clearances[k] = True, bends.clearances[ruling]
            if tail and ruling == tail.ruling and tail.clearances is not None:
                clearances[k] = tail.clearances[k]
                end -= k * tail.skipped
    if end <= start:
        return None
    places = strip.places(start, end)
    faces = places.astype(int) % strip.count
    before, after = strip.flat_at(places)
    lines = (before + after) / 2
    # A seam on a corner is no bend, and gets no gain. Within a roll, each side keeps its half.
    before[0] = after[0] = lines[0] = after[0] if is_corner[0] else lines[0]
    before[-1] = after[-1] = lines[-1] = before[-1] if is_corner[1] else lines[-1]
    inner = np.arange(len(places)) % (len(places) - 1) > 0
    stations = Stations(
        places,
        lines,
        before,
        after,
        strip.formed_at(places, strip.middle),
        np.repeat((inner * np.maximum(-bends.gains[faces], 0))[:, None], 2, axis=1),
        inner * bends.setbacks[faces],
        ~bends.is_sharp[faces] & (surface.guides is not None),
        surface.advances[faces],
        np.column_stack([surface.on_edges(side, rim.is_curved)[faces] for side, rim in enumerate(surface.rims)]),
    )
    for way, distances in zip((1, -1), clearances, strict=True):
        if distances.any():
            gone = min(_draw_back(stations, side, way, distance) for side, distance in enumerate(distances))
            stations = stations[gone:] if way > 0 else stations[: len(stations.places) - gone]
    return stations


def _draw_back(stations: Stations, side: int, way: int, distance: float) -> int:
    """Move one end of the first (1) or last (-1) seam along its rim. Returns how many stations it passed."""
    leaving, arriving = (ends[::way, side] for ends in (stations.after, stations.before)[::way])
    formed, overlaps = stations.formed[::way, side], stations.overlaps[::way, side]
    has_edge = stations.has_edge[:-1][::way, side]
    seam = stations.lines[::way][0]
    inward = way * left_of(unit(seam[1] - seam[0]))
    near, far = (leaving[:-1] - seam[0]) @ inward, (arriving[1:] - seam[0]) @ inward
    passed = int(np.argmax(has_edge & (far > distance)))
    edge = arriving[passed + 1] - leaving[passed]
    is_next = not has_edge[:passed].any()
    in_reach = has_edge[passed] and near[passed] <= distance < far[passed]
    if in_reach and (not is_next or not passed or unit(edge) @ inward > _GRAZING) and (far >= near)[:passed].all():
        fraction = (distance - near[passed]) / (far[passed] - near[passed])
        leaving[: passed + 1] = arriving[: passed + 1] = leaving[passed] + fraction * edge
        formed[: passed + 1] = formed[passed] + fraction * (formed[passed + 1] - formed[passed])
        has_edge[:passed], overlaps[: passed + 1] = False, 0
        return passed
    # At a fan's apex there is no rim to move along.
    leaving[0] = arriving[0] = leaving[0] + distance * inward
    overlaps[0] = distance
    return 0
