"""Which side of a sheet is the inside of the part."""

import numpy as np

from ...geometry.space import dot
from ...geometry.tolerances import NOISE_MARGIN, SAME_CHOICE
from ..body import Body
from .patches import find_patches

_PLAINLY_HOLLOW = 0.5
"""A hollowness from which the shape says where its inside is, whatever its normals say."""
_TIE = 100 * SAME_CHOICE
"""A hollowness, or a fraction of all the bending, that is too little to choose a side by."""


def faces_inward(shell: Body) -> bool:
    """Say whether an open mesh's normals point into what is plainly its hollow, as in a tray turned inside out."""
    return measure_hollowness(shell) < -_PLAINLY_HOLLOW


def is_outer_face(face: Body, other: Body) -> bool | None:
    """Say whether a wall's face, whose normals point out of the metal, is the outside of the part.

    The inside is the plainly hollow side, or else the side toward which the wall mostly bends. Returns None if the
    two sides are alike, as those of a flat plate or an even Z are.
    """
    hollowness = (measure_hollowness(face) - measure_hollowness(other)) / 2
    if abs(hollowness) > _PLAINLY_HOLLOW:
        return hollowness > 0
    own, others = find_patches(face).joints, find_patches(other).joints
    bending = np.concatenate([own.lengths * own.angles, -others.lengths * others.angles])
    if abs(bending.sum()) > _TIE * np.abs(bending).sum():
        return bool(bending.sum() > 0)
    return hollowness > 0 if abs(hollowness) > _TIE else None


def measure_hollowness(body: Body) -> float:
    """Return 1 if every face looks away from the middle of the mesh, -1 if all look at it, and 0 for a flat or a Z."""
    centers, area = body.points.mean(axis=1), body.areas.sum()
    cones = dot(centers - body.areas @ centers / area, body.area_vectors)
    total = np.abs(cones).sum()
    return float(cones.sum() / total) if total > NOISE_MARGIN * body.noise * area else 0.0
