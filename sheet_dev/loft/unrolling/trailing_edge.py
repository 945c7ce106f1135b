"""An airfoil's trailing edge, where a curved outline doubles back. No brake can bend it, so it is the seam."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...connect.surface import Surface
from ...geometry.plane import intersect_lines
from ...geometry.space import Floats, frame_about, norm, successors, unit
from ...geometry.tolerances import SHARPEST_BEND
from ...options.settings import Material
from ...sections.rim import Rim
from .bends import Bends

_BLUNT = 0.025
"""Fraction of the section's size. Two corners closer than this are one blunt trailing edge."""
_LEAST_BLUNT_TURN = np.pi / 4
"""Radians by which each of those two corners must turn."""
_LEAST_WALL_TURN = np.pi / 2
"""Radians by which the wall must turn there in all. With less, the other section has not let the edge stay sharp."""
_ALONG_SEAM = np.linspace(0.002, 0.998, 5)
"""Fractions of the seam at which cross-sections are taken."""
_FARTHEST = 0.4
"""Fraction of the girth by which an edge may draw back."""


@dataclass(frozen=True)
class TrailingEdge:
    """Where an airfoil's seam lies, and how its two edges are cut."""

    ruling: int
    """The seam."""
    skipped: int = 0
    """How many faces before it are left out, since the blunt edge that they make is too narrow to bend."""
    opening: float = 0.0
    """How wide that edge is, in mm."""
    clearances: Floats | None = None
    """(2, 2): mm by which the edges after and before the seam draw back, on each rim. None for an ordinary corner."""
    cut_faces: tuple[int, ...] = ()
    """The faces that are left out or cut into."""


class _InnerFace(NamedTuple):
    """A cross-section of the inner face on one side of the trailing edge, going away from it."""

    points: Floats
    """(2 x faces, 2): both ends of each face."""
    distances: Floats
    """mm from the seam to each point, on the blank."""


def find_trailing_edge(surface: Surface, bends: Bends, material: Material) -> TrailingEdge | None:
    """Return the trailing edge of a closed wall, if either of its sections has one and the wall is sharp there."""
    found = ((rim_index, corners) for rim_index, rim in enumerate(surface.rims) if (corners := _find_corners(rim)))
    rim_index, corners = next(found, (0, []))
    if not corners or not surface.closed:
        return None
    # The sharpest ruling at each corner. They are the same one unless the edge is blunt.
    on_rim = surface.rulings[:-1, rim_index] % len(surface.rims[rim_index])
    first, last = (int(np.argmax(bends.angles * (on_rim == corners[k]))) for k in (0, -1))
    if bends.angles[[first, last]].min() * len(corners) < _LEAST_WALL_TURN:
        return None
    blunt_faces = (first + np.arange((last - first) % len(surface))) % len(surface)
    widths = norm(surface.ends[last] - surface.ends[first])
    least_to_bend = bends.setbacks[first] + bends.clearances[last] + material.thickness
    if len(blunt_faces) and widths.min() >= least_to_bend:
        return TrailingEdge(last)
    clearances, cut_into = _find_clearances(surface, bends, first, last, material.named_depth)
    return TrailingEdge(last, len(blunt_faces), float(widths.max()), clearances, (*blunt_faces.tolist(), *cut_into))


def _find_corners(rim: Rim) -> list[int]:
    """Return the corner of a rim's trailing edge, or its two corners in order if it is blunt.

    The list is empty unless there is just one such edge, and it lies between curves.
    """
    corners = np.flatnonzero(rim.is_corner)
    if not rim.closed or not len(corners) or rim.is_side.all():
        return []
    turns, next_turns, count = rim.turns, successors(rim.turns), len(rim)
    is_short = rim.chords < _BLUNT * rim.size
    doubles_back = (turns + next_turns > SHARPEST_BEND) & (np.minimum(turns, next_turns) > _LEAST_BLUNT_TURN)
    sharp = [[k] for k in corners[turns[corners] > SHARPEST_BEND].tolist()]
    edges = sharp or [[k, (k + 1) % count] for k in np.flatnonzero(is_short & doubles_back).tolist()]
    if len(edges) != 1:
        return []
    beside = [edges[0][0] - 1, (edges[0][-1] + 1) % count]
    return [] if rim.is_corner[beside].any() else edges[0]


def _find_clearances(surface: Surface, bends: Bends, first: int, last: int, depth: float) -> tuple[Floats, list[int]]:
    """Find how far the two sides draw back if the sheet grows `depth` mm inward: to where their inner faces meet.

        named face  ------________
        inner face  ------___  |  ^^---__
                             ^^x           >  trailing edge
        inner face  ------__--^|  __---^^
        named face  ------^^^^^^^^

    One side leaves ruling `last` forward, and the other leaves `first` backward. Returns the clearances, as
    `TrailingEdge` holds them, and the faces that they cut into.
    """
    if not depth:
        return np.zeros((2, 2)), []
    count = len(surface)
    halfway_round = np.arange(count // 2 + 1)
    ahead, behind = (last + halfway_round) % count, (first - halfway_round) % count
    faces_ahead, faces_behind = ahead[:-1], behind[1:]

    # In each cross-section, square to the seam, find where the two inner faces meet.
    to_section = frame_about(surface.ends[last, 1] - surface.ends[last, 0])[:2].T
    inward = -depth * unit(surface.normals @ to_section)
    meetings, face_starts = np.zeros((len(_ALONG_SEAM), 2)), np.zeros((2, len(_ALONG_SEAM), len(faces_ahead)))
    for k, fraction in enumerate(_ALONG_SEAM):
        section = (surface.ends[:, 0] + fraction * (surface.ends[:, 1] - surface.ends[:, 0])) @ to_section
        one = _offset_faces(section[ahead], inward[faces_ahead], bends.gains[ahead[1:]])
        other = _offset_faces(section[behind], inward[faces_behind], bends.gains[behind[1:]])
        meetings[k] = _find_first_meeting(one, other)
        face_starts[:, k] = one.distances[::2], other.distances[::2]

    # The cut is straight, so it must clear the worst place along the seam.
    straight = meetings[0] + _ALONG_SEAM[:, None] * (meetings[-1] - meetings[0])
    clearances = (meetings[[0, -1]] + (meetings - straight).max(axis=0).clip(0)).T
    is_cut_ahead, is_cut_behind = (face_starts < clearances.max(axis=1)[:, None, None]).any(axis=1)
    return clearances, [*faces_ahead[is_cut_ahead].tolist(), *faces_behind[is_cut_behind].tolist()]


def _offset_faces(points: Floats, offsets: Floats, gains: Floats) -> _InnerFace:
    """Move each face of a cross-section by its offset. `gains` holds minus the bend deduction after each face."""
    widths = norm(np.diff(points, axis=0))
    distances = np.append(0, np.cumsum(np.column_stack([widths, gains]))[:-1])
    return _InnerFace((np.stack([points[:-1], points[1:]], axis=1) + offsets[:, None]).reshape(-1, 2), distances)


def _find_first_meeting(one: _InnerFace, other: _InnerFace) -> Floats:
    """Return how far from the seam two inner faces first cross, on the blank of each. Both are 0 if they never do."""
    steps, other_steps = np.diff(one.points, axis=0), np.diff(other.points, axis=0)
    on_one = intersect_lines(one.points[:-1, None], steps[:, None], other.points[:-1], other_steps)
    i, j = np.nonzero((on_one >= 0) & (on_one <= 1))
    on_other = intersect_lines(other.points[j], other_steps[j], one.points[i], steps[i])
    along_one = one.distances[i] + on_one[i, j] * np.diff(one.distances)[i]
    along_other = other.distances[j] + on_other * np.diff(other.distances)[j]
    distances = np.column_stack([along_one, along_other])[(on_other >= 0) & (on_other <= 1)]
    distances = distances[distances.max(axis=1) < _FARTHEST * (one.distances[-1] + other.distances[-1])]
    return np.asarray(distances[np.argmin(distances.sum(axis=1))]) if len(distances) else np.zeros(2)
