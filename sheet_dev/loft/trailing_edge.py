"""An airfoil's tail: the one place where a curved outline doubles back. No brake can bend it, so it is the seam."""

from dataclasses import dataclass

import numpy as np

from ..connect.surface import Surface
from ..geometry import plane
from ..geometry.space import Floats, Ints, frame_about, norm, successors, unit
from ..geometry.tolerances import SHARPEST_BEND
from ..options.settings import Material
from ..sections.rim import Rim
from .bends import Bends

_BLUNT = 0.025
"""Fraction of the section's size. Two corners closer than this are one blunt tail."""
_ALONG_SEAM = np.linspace(0.002, 0.998, 5)
_FARTHEST = 0.4
"""Fraction of the girth by which an edge may draw back."""


@dataclass(frozen=True)
class TrailingEdge:
    ruling: int
    """The seam."""
    skipped: int = 0
    """Faces before it that are left out, since the blunt edge that they make is too narrow to bend."""
    opening: float = 0.0
    """How wide that edge is."""
    clearances: Floats | None = None
    """(2, 2): how far the edges after and before the seam draw back, on each rim."""
    cut_faces: tuple[int, ...] = ()
    """Those that are not left whole."""


def find_trailing_edge(surface: Surface, bends: Bends, material: Material) -> TrailingEdge | None:
    found = ((side, points) for side, rim in enumerate(surface.rims) if (points := _tail_points(rim)))
    side, points = next(found, (0, []))
    if not points or not surface.closed:
        return None
    on_rim = surface.rulings[:-1, side] % len(surface.rims[side])
    first, last = (int(np.argmax(bends.angles * (on_rim == points[k]))) for k in (0, -1))
    if bends.angles[[first, last]].min() * len(points) < np.pi / 2:
        return None  # The other section does not let it stay sharp.
    between = (first + np.arange((last - first) % len(surface))) % len(surface)
    opening = float(norm(surface.ends[last] - surface.ends[first]).max())
    needed = bends.setbacks[first] + bends.clearances[last] + material.thickness
    if len(between) and float(norm(surface.ends[last] - surface.ends[first]).min()) >= needed:
        return TrailingEdge(last)
    clearances, cut = _clearances(surface, bends, first, last, material.named_depth)
    return TrailingEdge(last, len(between), opening, clearances, (*between.tolist(), *cut))


def _tail_points(rim: Rim) -> list[int]:
    """The tail's corner, or its two corners in order; none unless there is just one tail, between curves."""
    corners = np.flatnonzero(rim.is_corner)
    if not rim.closed or not len(corners) or rim.is_side.all():
        return []
    turns, count = rim.turns, len(rim)
    is_short = rim.chords < _BLUNT * rim.size
    sharp = [[k] for k in corners[turns[corners] > SHARPEST_BEND].tolist()]
    pairs = (turns + successors(turns) > SHARPEST_BEND) & (np.minimum(turns, successors(turns)) > np.pi / 4)
    tails = sharp or [[k, (k + 1) % count] for k in np.flatnonzero(is_short & pairs).tolist()]
    if len(tails) != 1 or rim.is_corner[[tails[0][0] - 1, (tails[0][-1] + 1) % count]].any():
        return []
    return tails[0]


def _clearances(surface: Surface, bends: Bends, first: int, last: int, depth: float) -> tuple[Floats, list[int]]:
    """Where the sheet grows inward, the two skins end where their inner faces meet.

    named face  ------________
    inner face  ------___  |  ^^---__
                         ^^x           >  tail
    inner face  ------__--^|  __---^^
    named face  ------^^^^^^^^
    """
    if not depth:
        return np.zeros((2, 2)), []
    count = len(surface)
    ahead, behind = ((start + way * np.arange(count // 2 + 1)) % count for start, way in ((last, 1), (first, -1)))
    across = frame_about(surface.ends[last, 1] - surface.ends[last, 0])[:2].T
    inward = -depth * unit(surface.normals @ across)
    found = np.zeros((len(_ALONG_SEAM), 2))
    reached = np.zeros((2, len(_ALONG_SEAM), len(ahead)))
    for k, fraction in enumerate(_ALONG_SEAM):
        cut = (surface.ends[:, 0] + fraction * (surface.ends[:, 1] - surface.ends[:, 0])) @ across
        skins = [
            _inner_face(cut[rulings], inward[faces], bends.gains[rulings[1:]])
            for rulings, faces in ((ahead, ahead[:-1]), (behind, behind[1:]))
        ]
        found[k] = _first_meeting(*skins[0], *skins[1])
        reached[:, k] = [np.append(distances[::2], np.inf) for _, distances in skins]
    # The cut is straight, so it must clear the worst place along the seam.
    straight = found[0] + _ALONG_SEAM[:, None] * (found[-1] - found[0])
    clearances = (found[[0, -1]] + (found - straight).max(axis=0).clip(0)).T
    touched = (reached < clearances.max(axis=1)[:, None, None]).any(axis=1)[:, :-1]
    faces: Ints = np.concatenate([ahead[:-1][touched[0]], behind[1:][touched[1]]])
    return clearances, faces.tolist()


def _inner_face(points: Floats, offsets: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """Both ends of each face's cross-section, moved inward; and how far from the seam they lie when flat."""
    widths = norm(np.diff(points, axis=0))
    distances = np.append(0, np.cumsum(np.column_stack([widths, gains]))[:-1])
    return (np.stack([points[:-1], points[1:]], axis=1) + offsets[:, None]).reshape(-1, 2), distances


def _first_meeting(one: Floats, along_one: Floats, other: Floats, along_other: Floats) -> tuple[float, float]:
    a, b, apart = np.diff(one, axis=0)[:, None], np.diff(other, axis=0)[None], other[None, :-1] - one[:-1, None]
    slant = plane.cross(a, b)
    s, t = (plane.cross(apart, each) / np.where(np.abs(slant) < 1e-200, 1e-200, slant) for each in (b, a))
    i, j = np.nonzero((s >= 0) & (s <= 1) & (t >= 0) & (t <= 1))
    distances = np.column_stack(
        [along_one[i] + s[i, j] * np.diff(along_one)[i], along_other[j] + t[i, j] * np.diff(along_other)[j]]
    )
    distances = distances[distances.max(axis=1) < _FARTHEST * (along_one[-1] + along_other[-1])]
    return tuple(distances[np.argmin(distances.sum(axis=1))]) if len(distances) else (0.0, 0.0)
