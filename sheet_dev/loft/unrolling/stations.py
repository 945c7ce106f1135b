"""A piece's stations: its two seams and the rulings between them, with seams on corners drawn back.

A gain is minus the bend deduction, as in strip.py.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...geometry.plane import left_of
from ...geometry.space import Bools, Floats, unit
from .strip import Strip

_GRAZING = 0.1
"""An edge that leaves a seam at a smaller sine than this does not say where the seam ends."""


@dataclass(frozen=True)
class Stations:
    """Arrays with a row for each station and, where they have ends, a column for each rim. Lengths are in mm."""

    places: Floats
    """Along the strip."""
    lines: Floats
    """(stations, 2, 2): the flat line halfway across each gain, which is the middle of the bend."""
    before: Floats
    """(stations, 2, 2): the corners of the panel before each station."""
    after: Floats
    """(stations, 2, 2): those of the panel after it."""
    formed: Floats
    """(stations, 2, 3), on the middle of the sheet."""
    overlaps: Floats
    """(stations, 2): how far a bend deduction, or a seam that is drawn back, pushes the panels over each other."""
    setbacks: Floats
    """The setback of each bend. It is 0 at the seams."""
    is_rolled: Bools
    """Whether the station lies within a roll."""
    has_edge: Bools
    """(stations, 2): whether the panel after it has an edge on each rim. A triangle has only one."""
    is_curved: Bools
    """(stations, 2): whether that edge is a facet of a curve."""

    def __getitem__(self, rows: slice) -> "Stations":
        return Stations(*(getattr(self, field.name)[rows] for field in fields(self)))


class _RimFromSeam(NamedTuple):
    """One rim of some stations, in order from one seam inward. These are views, so writing to them moves the rim."""

    leaving: Floats
    """The corner at which the rim leaves each station, going inward."""
    arriving: Floats
    """The corner at which it arrives."""
    formed: Floats
    overlaps: Floats
    has_edge: Bools
    """For each panel."""


def find_stations(strip: Strip, start: float, end: float, is_ring: bool = False) -> Stations | None:
    """Return the stations of the piece between two places, or None if its seams leave nothing between them.

    A ring is a piece that lies flat with its seam shut. It is not cut there, so nothing is drawn back.
    """
    on_corner = [not is_ring and _is_corner(strip, place) for place in (start, end)]
    clearances = np.zeros((2, 2))
    for seam, place in enumerate((start, end)):
        if on_corner[seam]:
            ruling = int(place) % strip.count
            clearances[seam] = strip.bends.clearances[ruling]
            if (
                strip.trailing_edge
                and ruling == strip.trailing_edge.ruling
                and strip.trailing_edge.clearances is not None
            ):
                clearances[seam] = strip.trailing_edge.clearances[seam]
                if seam == 1:
                    end -= strip.trailing_edge.skipped
    if end <= start:
        return None
    stations = _gather_stations(strip, strip.places(start, end), *on_corner)
    for way, distances in zip((1, -1), clearances, strict=True):
        if distances.any():
            passed = min(_draw_back(stations, rim_index, way, distance) for rim_index, distance in enumerate(distances))
            stations = stations[passed:] if way > 0 else stations[: len(stations.places) - passed]
    return stations


def _is_corner(strip: Strip, place: float) -> bool:
    return place % 1 == 0 and bool(strip.bends.is_sharp[int(place) % strip.count])


def _gather_stations(strip: Strip, places: Floats, starts_on_corner: bool, ends_on_corner: bool) -> Stations:
    surface, bends = strip.surface, strip.bends
    faces = places.astype(int) % strip.count
    before, after = strip.flat_at(places)
    lines = (before + after) / 2
    # A seam on a corner is no bend, and gets no gain. Within a roll, each side keeps its half.
    before[0] = after[0] = lines[0] = after[0] if starts_on_corner else lines[0]
    before[-1] = after[-1] = lines[-1] = before[-1] if ends_on_corner else lines[-1]
    deductions, setbacks = np.maximum(-bends.gains[faces], 0), bends.setbacks[faces]
    deductions[[0, -1]] = setbacks[[0, -1]] = 0
    is_curved = [surface.on_edges(rim_index, rim.is_curved)[faces] for rim_index, rim in enumerate(surface.rims)]
    return Stations(
        places=places,
        lines=lines,
        before=before,
        after=after,
        formed=strip.formed_at(places, strip.middle),
        overlaps=np.repeat(deductions[:, None], 2, axis=1),
        setbacks=setbacks,
        is_rolled=~bends.is_sharp[faces] & (surface.guides is not None),
        has_edge=surface.advances[faces],
        is_curved=np.column_stack(is_curved),
    )


def _draw_back(stations: Stations, rim_index: int, way: int, distance: float) -> int:
    """Move one end of the first (`way` 1) or the last (-1) seam into the piece, by `distance` mm square to the seam.

    The end slides along its rim if it can, and takes with it the ends of the stations that it passes. Returns how many
    those are. The stations are changed in place.

        seam  |  :                   seam   /:   /
          |   |  :                     |   / : /
          |   |  :                     |  /  :
          |   |  :                     | / / :
          +---+->x------ rim           +---->x
        one station is passed        at the apex of a fan there is no rim, so it moves straight in
    """
    rim = _view_rim(stations, rim_index, way)
    seam = stations.lines[::way][0]
    inward = way * left_of(unit(seam[1] - seam[0]))
    # How far from the seam each panel's edge begins and ends, and the first edge that gets far enough.
    near, far = (rim.leaving[:-1] - seam[0]) @ inward, (rim.arriving[1:] - seam[0]) @ inward
    passed = int(np.argmax(rim.has_edge & (far > distance)))
    edge = rim.arriving[passed + 1] - rim.leaving[passed]

    lands_on_edge = rim.has_edge[passed] and near[passed] <= distance < far[passed]
    begins_with_fan = passed > 0 and not rim.has_edge[:passed].any()
    grazes = begins_with_fan and unit(edge) @ inward <= _GRAZING
    turns_back = (far < near)[:passed].any()
    if not lands_on_edge or grazes or turns_back:
        rim.leaving[0] = rim.arriving[0] = rim.leaving[0] + distance * inward
        rim.overlaps[0] = distance
        return 0

    fraction, moved = (distance - near[passed]) / (far[passed] - near[passed]), slice(passed + 1)
    rim.leaving[moved] = rim.arriving[moved] = rim.leaving[passed] + fraction * edge
    rim.formed[moved] = rim.formed[passed] + fraction * (rim.formed[passed + 1] - rim.formed[passed])
    rim.overlaps[moved] = 0
    rim.has_edge[:passed] = False
    return passed


def _view_rim(stations: Stations, rim_index: int, way: int) -> _RimFromSeam:
    leaving, arriving = (stations.after, stations.before) if way > 0 else (stations.before, stations.after)
    arrays = leaving, arriving, stations.formed, stations.overlaps, stations.has_edge[:-1]
    return _RimFromSeam._make(values[::way, rim_index] for values in arrays)
