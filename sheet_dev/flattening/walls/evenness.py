"""Check that the two faces of a wall are a thickness apart everywhere."""

import math

import numpy as np

from ...geometry.graphs import sum_by
from ...geometry.space import Bools, Floats, dot, unit
from .division import BACK, EVEN, FARTHEST, FRONT, PARALLEL, RIM, measure_sags
from .patches import GENTLE
from .wall import Wall

_WIDE = 2.0
"""Thicknesses. A wider patch is a flat, which must be even. A narrower one may be a facet of a bend."""
_LEAST_TURN = math.radians(5)
"""Radians by which the flats on the two sides of a bend differ. Less is a rib or a groove in one flat."""
_NOTABLE = 0.05
"""Fraction by which a bend must be thicker or thinner than the flats for the user to be told."""


def check_faces_are_whole(wall: Wall) -> None:
    """Refuse a wall if one of its faces is in several pieces, as a step or a third sheet leaves it."""
    patches = wall.patches
    for side in (FRONT, BACK):
        groups = patches.group(wall.joints_within(side))
        is_apart = (wall.sides == side) & (groups != np.bincount(groups, patches.areas * (wall.sides == side)).argmax())
        if is_apart.any():
            raise wall.refuse_uneven(is_apart)


def find_uneven_bends(wall: Wall, is_excused: Bools) -> Bools:
    """Return the patches of bends that are not as thick as the flats. Anything else that is uneven is refused.

    Bevel after Solidify makes such bends, since it gives the inside and the outside the same radius.
    """
    patches = wall.patches
    is_even, is_tapered = _compare_rays(wall, is_excused)
    is_odd = (wall.sides != RIM) & ~is_excused & (~is_even | is_tapered)
    if (is_wide := is_odd & (patches.widths > _WIDE * wall.thickness)).any():
        raise wall.refuse_uneven(is_wide)
    if not is_odd.any():
        return is_odd
    runs = patches.group(is_odd[patches.pairs].all(axis=0) & (wall.sides[patches.pairs].prod(axis=0) > 0))
    errors = _measure_errors(wall, is_odd)
    is_off = is_odd & (np.bincount(runs, errors > _NOTABLE * wall.thickness) > 0)[runs]

    # A run is a bend if the sound patches beside it face different ways.
    beside = patches.pairs[::-1]
    is_edge = is_off[patches.pairs] & ~is_odd[beside] & (wall.sides[beside] == wall.sides[patches.pairs])
    of_edges, normals = runs[patches.pairs[is_edge]], patches.normals[beside[is_edge]]
    means = unit(sum_by(of_edges, normals, len(patches)))
    is_bend = np.bincount(of_edges, dot(normals, means[of_edges]) < math.cos(_LEAST_TURN / 2), len(patches)) > 0
    is_bend &= np.bincount(runs, np.isinf(errors), len(patches)) == 0
    if (is_at_fault := is_off & ~is_bend[runs]).any():
        raise wall.refuse_uneven(is_at_fault)
    return np.asarray(is_off)


def _compare_rays(wall: Wall, is_excused: Bools) -> tuple[Bools, Bools]:
    """Say of each patch whether a ray finds the other face a thickness behind it, and whether it tapers.

    One ray is enough: others may run down a flange from a sharp corner, or strike a countersink.
    """
    patches, rays, thickness = wall.patches, wall.rays, wall.thickness
    sags = measure_sags(patches, rays, thickness)[rays.patches]
    limits = EVEN * thickness + wall.tolerance + sags.sum(axis=0)
    is_across = wall.sides[rays.patches].prod(axis=0) < 0
    is_parallel = is_across & (rays.skews < PARALLEL)
    is_right = np.abs(rays.depths - thickness) <= limits
    is_even = np.zeros(len(patches), bool)
    is_even[rays.patches[0, is_across & is_right & ((rays.skews < GENTLE) & (sags[0] > 0))]] = True
    is_even[rays.patches[:, is_parallel & is_right]] = True
    is_even[rays.patches[0, (wall.sides[rays.patches[1]] == RIM) & (rays.depths < thickness + limits)]] = True

    # Between two flats, the corners of the smaller must be as far from the larger as its middle is.
    smaller = (patches.areas[rays.patches[0]] > patches.areas[rays.patches[1]]).astype(int)
    each = np.arange(len(smaller))
    triangles, larger = rays.triangles[smaller, each], rays.patches[1 - smaller, each]
    gaps = dot(patches.centers[larger, None] - wall.body.points[triangles], patches.normals[larger, None])
    is_wide = (patches.widths[rays.patches] > _WIDE * thickness).all(axis=0)
    is_astray = is_parallel & is_wide & (np.abs(gaps - thickness).max(axis=1) > limits + sags.sum(axis=0))
    is_astray &= ~is_excused[rays.patches].any(axis=0)
    is_tapered = np.zeros(len(patches), bool)
    is_tapered[rays.patches[:, is_astray]] = True
    return is_even, is_tapered


def _measure_errors(wall: Wall, is_odd: Bools) -> Floats:
    """Return the most by which a vertex of each odd patch misses being a thickness from the other face.

    It is inf on a fin, such as a gusset, which has the same face of the wall on both its sides.
    """
    patches, body = wall.patches, wall.body
    sags = measure_sags(patches, wall.rays, wall.thickness)
    errors = np.zeros(len(patches))
    # A narrow patch may be a chord, and so lie nearer, even where the slivers beside it show no sag.
    chords = np.maximum(patches.sags, (patches.widths < _WIDE * wall.thickness) * patches.widths * GENTLE / 4)
    for side in (FRONT, BACK):
        is_asked = is_odd & (wall.sides == side)
        asked = np.flatnonzero(patches.touch(is_asked))
        nearest, gaps = wall.trees[-side].find_nearest(body.vertices[asked], FARTHEST * wall.thickness)
        at_vertices = np.zeros(len(body.vertices))
        behind = patches.of[wall.faces[-side][nearest]]
        at_vertices[asked] = np.maximum(gaps - wall.thickness - sags[behind], wall.thickness - gaps - chords[behind])
        triangles = patches.triangles_of(is_asked)
        np.maximum.at(errors, patches.of[triangles], at_vertices[body.triangles[triangles]].max(axis=1))
    is_fin = (wall.sides[wall.rays.patches].prod(axis=0) > 0) & (wall.rays.skews < PARALLEL)
    errors[wall.rays.patches[0, is_fin & is_odd[wall.rays.patches[0]]]] = np.inf
    return errors


def find_blurred_faces(wall: Wall) -> set[int]:
    """Return the faces that run on into the rim, in one plane with it.

    That is so where a flange stands on the edge of a plate with no relief beside it: the flange's outside and the
    plate's edge are one patch. The other face is still true.
    """
    patches, joints = wall.patches, wall.patches.joints
    is_meeting = wall.sides[patches.pairs].prod(axis=0) < 0
    middles = wall.body.vertices[joints.ends[:, is_meeting]].mean(axis=0)
    blurred = set()
    for side in (FRONT, BACK) if is_meeting.any() else ():
        triangles = np.where(wall.sides[patches.pairs[0]] == side, *joints.triangles)[is_meeting]
        starts = middles + unit(wall.body.points[triangles].mean(axis=1) - middles) * wall.thickness * _NOTABLE
        _, depths = wall.trees[-side].cast(starts, -patches.normals[patches.of[triangles]], FARTHEST * wall.thickness)
        if (np.abs(depths - wall.thickness) > _NOTABLE * wall.thickness).any():
            blurred.add(side)
    if len(blurred) == 2:
        raise wall.body.fault_at(
            joints.triangles[:, is_meeting].ravel(),
            lambda _, place: (
                f"The two faces of the wall meet at {place}, so its edge cannot be told from them. "
                "Cut a relief beside each flange, and leave a square edge on the sheet."
            ),
        )
    return blurred
