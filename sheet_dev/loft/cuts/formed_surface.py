"""The wall as it really is, with smooth rolls and radiused bends, and where on the blank each point of it lies.

It is a run of segments, each swept by a straight line from rim to rim: a flat, a slice of a roll, or a slice of a bend.
A point on it has two coordinates, which mean the same flat and formed:

    u           counts the segments, so 2.5 is the ruling in the middle of the third
    fraction    runs along that ruling, from 0 on the first rim to 1 on the second

A depth is in mm from the inside of the sheet, so the outside lies at a depth of one thickness.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.plane import left_of
from ...geometry.space import Floats, Ints, dot, norm, transform_points, unit
from ...options.settings import Material
from ..unrolling.strip import Strip
from .rays import Hits, SweptFace, locate_meetings
from .segments import count_slices, form_panels, insert_bends, interpolate, spread_evenly, step_to_tangent_lines

_MOST_SEEDS = 64
"""In one segment, however wide it is."""


@dataclass(frozen=True, eq=False)
class FormedSurface:
    """A wall, or a piece of one. Each segment is given by three lines: at its start, its middle and its end."""

    material: Material
    flat: Floats
    """(segments, 3, 2, 2): the ends of each line on the strip."""
    formed: Floats
    """(segments, 3, 2, 3): the same on the named face."""
    normals: Floats
    """(segments, 3, 3): the outward normal at each line."""
    places: Floats
    """(segments, 3): each line's place along the strip. All the slices of a bend lie at one place."""
    stations: Ints
    """The u of each station. Where that is a bend, it is the u of its middle."""

    def __len__(self) -> int:
        return len(self.flat)

    @property
    def panel_middles(self) -> Floats:
        """The u of the middle of each panel. Its edges lie 0.5 before and after that."""
        return np.flatnonzero(self.places[:, 2] > self.places[:, 0]) + 0.5

    def flat_at(self, u: Floats, fractions: Floats) -> Floats:
        """Return the (n, 2) points on the strip that have these coordinates."""
        return _points_along(interpolate(self.flat, u), fractions)

    def formed_at(self, u: Floats, fractions: Floats, depth: float) -> Floats:
        """Return the (n, 3) points in the formed sheet that have these coordinates and this depth."""
        return _points_along(self.lines_at(u, depth), fractions)

    def lines_at(self, u: Floats, depth: float) -> Floats:
        """Return both ends of the formed rulings, (n, 2, 3), at this depth."""
        return interpolate(self.formed, u) + (depth - self.material.named_depth) * self.normals_at(u)[:, None]

    def lines_from(self, rim_index: int, u: Floats, depth: float) -> Floats:
        """Return the rulings as `lines_at` does, but with their ends on this rim first."""
        lines = self.lines_at(u, depth)
        return lines[:, ::-1] if rim_index else lines

    def normals_at(self, u: Floats) -> Floats:
        """Return the (n, 3) outward unit normals along these rulings."""
        return unit(interpolate(self.normals, u))

    def places_at(self, u: Floats) -> Floats:
        """Return the places of these rulings along the strip."""
        return interpolate(self.places, u)

    def seeds(self, step: float) -> Floats:
        """Return rising values of u that hold the ends of every segment, and lie about `step` mm apart at the most."""
        widths = norm(self.flat[:, 2] - self.flat[:, 0]).max(axis=1)
        counts = np.ceil(widths / step).clip(1, _MOST_SEEDS).astype(int)
        nth = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.append(np.repeat(np.arange(len(self)), counts) + nth / np.repeat(counts, counts), len(self))

    def transformed(self, rigid: Floats) -> "FormedSurface":
        """Return the same wall, moved by a rigid 4 x 4 transform."""
        return replace(self, formed=transform_points(self.formed, rigid), normals=self.normals @ rigid[:3, :3].T)

    def hits(self, origins: Floats, directions: Floats, depth: float) -> Hits:
        """Find every place where n rays meet the face at this depth.

        The origins and the directions are (n, 3). Rays run both ways, and the wall runs on past its rims, so the
        caller chooses among the hits. A ray may have none, and one that passes between two segments has that hit twice.
        """
        if depth not in self._faces:
            self._faces[depth] = SweptFace(self.formed + (depth - self.material.named_depth) * self.normals[:, :, None])
        headings = unit(directions)
        ray, u = self._faces[depth].find_rulings_met(origins, headings)
        normals = self.normals_at(u)
        rulings = interpolate(self.formed, u) + (depth - self.material.named_depth) * normals[:, None]
        fraction, distance, is_askew = locate_meetings(rulings, origins[ray], directions[ray])
        facing = dot(headings[ray], normals)
        return Hits(ray[is_askew], u[is_askew], fraction[is_askew], distance[is_askew], facing[is_askew])

    @cached_property
    def _faces(self) -> dict[float, SweptFace]:
        """Those that rays have been cast at, by depth. Tracing a cut casts at the same face many times."""
        return {}


def form_stretch(strip: Strip, places: Floats) -> FormedSurface:
    """Form the stretch of a strip between the first and the last of these places, which are a piece's stations.

    The strip's panels run to sharp corners. Here each stops a setback short, and slices of the bend fill the gap:

                  |<- setback ->|
        ---panel--+--.._ - - - -+  the sharp corner
                        '-.     :
                   slices  \\    :
                            '.  :
                              '-+
                                |  panel
    """
    rulings = places.astype(int) % strip.count
    is_sharp = strip.bends.is_sharp[rulings] & (places % 1 == 0)
    is_bend = is_sharp.copy()
    is_bend[[0, -1]] = False  # A seam on a corner is no bend.

    # Form each panel between the lines at which its bends end.
    before, after = strip.flat_at(places)
    forward = left_of(unit(after[:, 1] - after[:, 0]))
    setbacks, edges = strip.bends.setbacks[rulings] * is_bend, before[1:] - after[:-1]
    starts = after[:-1] + step_to_tangent_lines(edges, forward[:-1], setbacks[:-1])
    ends = before[1:] - step_to_tangent_lines(edges, forward[1:], setbacks[1:])
    panels = form_panels(strip, places, starts, ends)

    # A roll has no bends to take up its gains, so on the blank each panel is stretched over half of each.
    half_gains = (after - before) / 2 * ~is_sharp[:, None, None]
    panels = panels._replace(flat=panels.flat + spread_evenly(-half_gains[:-1], half_gains[1:]))

    bent = np.flatnonzero(is_bend)
    angles = strip.bends.angles[rulings[bent]]
    segments, slices = insert_bends(panels, bent, angles, forward[bent], strip.material), count_slices(angles)
    stations = np.arange(len(places)) + slices * np.cumsum(is_bend) - slices // 2 * is_bend
    return FormedSurface(strip.material, *segments, stations)


def form_whole_wall(strip: Strip, middle: float | None = None) -> FormedSurface:
    """Form all of a wall. A closed one begins and ends within a face: the first, or the one opposite `middle`."""
    if not strip.surface.closed:
        return form_stretch(strip, strip.places(0, strip.count))
    start = 0.5 if middle is None else math.floor(middle + strip.count / 2) % strip.count + 0.5
    return form_stretch(strip, strip.places(start, start + strip.count))


def _points_along(lines: Floats, fractions: Floats) -> Floats:
    return lines[:, 0] + fractions[:, None] * (lines[:, 1] - lines[:, 0])
