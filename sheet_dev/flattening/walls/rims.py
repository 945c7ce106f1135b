"""Look at a wall's rim from one of its faces: where it is square, and where it is chamfered or countersunk.

   face                    A rim patch leans toward the face if it can be seen from that side. The blank is
________                   cut square, so it must reach as far as the last patch that leans.
        \\   leans
         |  square
_________|
"""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.space import Bools, Floats, Ints, dot
from .division import RIM
from .embossing import Embossing
from .patches import GENTLE
from .wall import WIDEST_RIM, Wall

_SQUARE = math.radians(1.5)
"""Radians within which a rim is square to its face."""
_HOST_REACHES = (0.6, 1.2, WIDEST_RIM + 1)
"""Thicknesses within which a rim patch's host is sought in turn. A near search is far quicker than a wide one."""
_SPECK = 0.1
"""Thicknesses squared. The corner of a rounded edge has such patches, which belong to no one flat."""
_PLAIN_CHAMFER = 0.45
"""A lean from which the edge of a flat is chamfered, however slightly."""
_PROUD = 0.05
"""Fraction of the thickness by which a rim may stand out beyond a face."""


@dataclass(frozen=True, eq=False)
class Rim:
    """Each array has a row for each patch of the wall."""

    side: int
    hosts: Ints
    """For a rim patch that may not be square, the patch of the face that it belongs to. Others have -1."""
    leans: Floats
    """The cosine of the angle from its host's normal to its own, or 0 if it is square."""
    depths: Floats
    """mm from its host's plane down to a place on it that is near the host."""
    is_formed: Bools
    """Whether it is the edge of something embossed, whose flat is then its host."""


def survey_rim(wall: Wall, side: int, forms: list[Embossing]) -> Rim:
    """Find how the rim leans, seen from one face. What is too wide or too high to be a rim is refused."""
    patches, beside = wall.patches, wall.patches.pairs[::-1]
    is_edge = (wall.sides[patches.pairs] == RIM) & (wall.sides[beside] != RIM)
    plays = _SQUARE + _measure_turns(wall)
    noise_plays = wall.tolerance / np.maximum(patches.widths, wall.tolerance)
    slants = np.abs(np.abs(patches.joints.angles) - np.pi / 2) - plays[beside] - noise_plays[patches.pairs]
    is_doubtful = np.bincount(patches.pairs[is_edge & (slants > 0)], minlength=len(patches)) > 0
    for face in (side, -side):
        is_doubtful |= ~patches.having(patches.touch(wall.sides == face)[wall.body.triangles].any(axis=1))
    is_doubtful &= wall.sides == RIM

    flats = np.full(len(patches), -1)
    for form in forms:
        flats[form.patches] = form.flat
    is_formed = np.zeros(len(patches), bool)
    is_formed[patches.pairs[is_edge & (flats[beside] >= 0)]] = True
    hosts, places = _find_hosts(wall, side, is_doubtful | is_formed)
    is_formed |= (hosts >= 0) & (flats[hosts] >= 0)
    hosts = np.where((hosts >= 0) & (flats[hosts] >= 0), flats[hosts], hosts)
    leans = dot(patches.normals, patches.normals[hosts])
    leans[(hosts < 0) | (np.abs(leans) < np.sin(plays[hosts]) + noise_plays)] = 0
    leans[_find_twists(wall, hosts, leans) & ~is_formed] = 0
    rim = Rim(side, hosts, leans, dot(patches.centers[hosts] - places, patches.normals[hosts]), is_formed)
    if (is_at_fault := (is_doubtful & (hosts < 0)) | _find_oversize(wall, rim)).any():
        raise wall.refuse_uneven(is_at_fault)
    return rim


def measure_overhang(wall: Wall, rim: Rim) -> float:
    """Return the mm2 by which the metal reaches beyond the face."""
    return float(wall.patches.areas @ rim.leans.clip(min=0))


def measure_surplus(wall: Wall, rim: Rim, forms: list[Embossing]) -> float:
    """Return the mm3 by which the solid exceeds a sheet that is cut square round this face's unformed part.

    Seen from the face, every patch has a column of metal under it, down to the level of the other face. Those that
    look toward the face add their columns, and those that look away take theirs off again.
    """
    patches, thickness = wall.patches, wall.thickness
    hosts, leans = rim.hosts.copy(), rim.leans.copy()
    for form in forms:
        hosts[form.patches] = form.flat
        leans[form.patches] = patches.normals[form.patches] @ patches.normals[form.flat]
    heights = dot(patches.centers - patches.centers[hosts], patches.normals[hosts])
    is_ring = (rim.hosts >= 0) & ~rim.is_formed & (np.abs(heights + thickness / 2) > thickness)
    heights[is_ring] = -thickness / 2
    return float((patches.areas * leans) @ (heights + thickness * (wall.sides[hosts] == rim.side)))


def _measure_turns(wall: Wall) -> Floats:
    """Return the radians by which each facet of a face may look away from the curve that it stands for."""
    patches, angles = wall.patches, np.abs(wall.patches.joints.angles)
    on_curves = (wall.sides[patches.pairs].prod(axis=0) > 0) & (angles < GENTLE) & (patches.sags[patches.pairs] > 0)
    turns = np.zeros(len(patches))
    np.maximum.at(turns, patches.pairs[on_curves], np.broadcast_to(angles, on_curves.shape)[on_curves])
    return turns


def _find_twists(wall: Wall, hosts: Ints, leans: Floats) -> Bools:
    """Return the patches that lean only because triangles cannot follow the twisted side of a hole through a bend."""
    patches = wall.patches
    groups = patches.group(leans[patches.pairs].prod(axis=0) > 0)
    is_chamfer = (np.abs(leans) > _PLAIN_CHAMFER) & (patches.sags[hosts] == 0)
    is_slight = np.bincount(groups, patches.areas * np.abs(leans)) < _SPECK * wall.thickness**2
    return np.asarray((is_slight & (np.bincount(groups, ~is_chamfer) > 0))[groups])


def _find_hosts(wall: Wall, side: int, is_asked: Bools) -> tuple[Ints, Floats]:
    """Return the patch of the face that each of these shares its longest edge with, or else is nearest to.

    Also return a place on each that is near its host, which the center of a ring is not.
    """
    patches, hosts, triangles = wall.patches, np.full(len(wall.patches), -1), wall.patches.largest.copy()
    rows, joints = np.nonzero(is_asked[patches.pairs] & (wall.sides[patches.pairs[::-1]] == side))
    order = np.argsort(patches.joints.lengths[joints], kind="stable")
    rows, joints = rows[order], joints[order]
    hosts[patches.pairs[rows, joints]] = patches.pairs[1 - rows, joints]
    triangles[patches.pairs[rows, joints]] = patches.joints.triangles[rows, joints]
    places = wall.body.points[triangles].mean(axis=1)
    # A cut that runs on along a flange may begin on another flat, far from most of it.
    hosts[_is_proud(wall, hosts, dot(patches.centers[hosts] - places, patches.normals[hosts]))] = -1
    for reach in _HOST_REACHES:
        if len(left := np.flatnonzero(is_asked & (hosts < 0))):
            nearest, _ = wall.trees[side].find_nearest(places[left], reach * wall.thickness)
            hosts[left] = np.where(nearest < 0, -1, patches.of[wall.faces[side][nearest]])
    return hosts, places


def _is_proud(wall: Wall, hosts: Ints, depths: Floats) -> Bools:
    """Say which depths under these patches are outside the sheet."""
    return np.asarray(np.abs(depths - wall.thickness / 2) > wall.thickness * (0.5 + _PROUD) + wall.patches.sags[hosts])


def _find_oversize(wall: Wall, rim: Rim) -> Bools:
    """Return the rim patches that are too wide, or that stand out of the sheet."""
    patches, thickness = wall.patches, wall.thickness
    is_slanted = (rim.leans != 0) & ~rim.is_formed
    is_proud = _is_proud(wall, rim.hosts, rim.depths) & (patches.areas > _SPECK * thickness**2)
    is_wide = patches.widths * np.where(is_slanted, np.abs(rim.leans), 1) > WIDEST_RIM * thickness
    return np.asarray((is_slanted & is_proud) | ((wall.sides == RIM) & is_wide))
