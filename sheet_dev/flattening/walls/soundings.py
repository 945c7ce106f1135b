"""Shell or wall? A few rays into a body show whether it is thin, and about how thick."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...geometry.space import Ints, dot, norm
from ..body import Body
from .patches import GENTLE, find_patches
from .search import TriangleTree

THICKEST_SHEET = 25.4
"""mm. A solid that is deeper than this is more likely a box than a plate."""
_RAYS = 96
_REACH = 4.0
"""Times twice the volume over the area, which is a wide sheet's thickness and a third of a cube's."""
_OPPOSITE = math.cos(math.radians(20))
"""Faces whose normals are this nearly opposed may be the two sides of a sheet."""
_SAME_DEPTH = 0.02
"""Fraction within which two rays are taken to have found the same thickness."""
_FAVOR_PLATE, _FAVOR_GIVEN = 2, 4
"""A narrow ring may be cut from plate or rolled from strip. Plate is preferred, and the given thickness more so."""
_LEAST_BACKED = 0.3
"""Fraction of a sheet's area, at the least, that has the other face behind it. The rest is rim."""
_LEAST_BOX, _ROOM_IN_A_BOX = 8.0, 5.0
"""A closed box is at least so many mm deep, and at least so many times as deep as its sheet is thick."""
_LIKE_GIVEN = 0.1
"""Fraction within which a depth bears out the thickness that was given."""
_BAR_EDGES = 0.6
"""A square tube's sharp edges, times its depth, equal its area. A sheet's come to far less than this fraction."""

# Stoutness is the depth over the root of one face's area: 0.01 for 1 mm in 100 x 100, and 0.58 for a cube.
_ALWAYS_SHEET, _SHEET_IF_SHAPED, _THIN, _STOUTEST_SHEET = 0.01, 0.03, 0.12, 0.3


class Verdict(Enum):
    SHELL = auto()
    SHALLOW_SHELL = auto()
    """A shell, but so shallow that the user should be told."""
    WALL_IF_EVEN = auto()
    """A stout solid, which is a shell unless it proves to have one thickness."""
    WALL = auto()


@dataclass(frozen=True, eq=False)
class Sounding:
    depth: float
    """mm: the commonest distance through the body."""
    seed: tuple[int, int]
    """Two triangles that lie back to back at that distance."""
    backed: float
    """Fraction of the area that has an opposed face behind it."""
    stoutness: float
    is_bent: bool
    is_exact: bool
    """Whether many rays found just that depth, as they do between flats, and not between unlike facets."""


def take_soundings(body: Body, tree: TriangleTree, given: float) -> Sounding | None:
    """Cast rays into a body from places spread evenly over it. Returns None if none finds an opposed face."""
    area = float(body.areas.sum())
    by_size = np.argsort(body.areas, kind="stable")
    sources = by_size[np.searchsorted(np.cumsum(body.areas[by_size]), (np.arange(_RAYS) + 0.5) / _RAYS * area)]
    weights = np.random.default_rng(0).dirichlet((2, 2, 2), _RAYS)
    starts, normals = np.einsum("ij,ijk->ik", weights, body.points[sources]), body.normals[sources]
    reach = _REACH * 2 * body.volume / area if body.is_closed else _THIN * math.sqrt(area / 2)
    hits, depths = tree.cast(starts - body.noise * normals, -normals, reach)
    is_backed = (hits >= 0) & (-dot(normals, body.normals[hits]) > _OPPOSITE)
    if not is_backed.any():
        return None
    sources, hits, depths = sources[is_backed], hits[is_backed], depths[is_backed] + body.noise
    is_alike = np.abs(depths[:, None] - depths) < _SAME_DEPTH * depths
    is_plate = ~(is_alike & (np.abs(body.normals[sources] @ body.normals[sources].T) < _OPPOSITE)).any(axis=0)
    favors = np.where(np.abs(depths - given) < _SAME_DEPTH * given, _FAVOR_GIVEN, np.where(is_plate, _FAVOR_PLATE, 1))
    votes = is_alike.sum(axis=0) * favors / np.sqrt(depths)
    alike = np.flatnonzero(is_alike[:, votes.argmax()])
    best = alike[np.minimum(body.areas[sources[alike]], body.areas[hits[alike]]).argmax()]
    depth = float(depths[best])
    is_bent = bool((np.abs(body.normals[sources[alike]] @ body.normals[sources[best]]) < _OPPOSITE).any())
    seed = int(sources[best]), int(hits[best])
    is_exact = np.count_nonzero(np.abs(depths - depth) < body.tolerance) > _LEAST_BACKED * len(depths)
    return Sounding(depth, seed, float(is_backed.mean()), depth / math.sqrt(area / 2), is_bent, is_exact)


def is_plainly_stout(body: Body) -> bool:
    """Say, without a ray, whether a closed body holds too much for its area to be any sheet."""
    area = float(body.areas.sum())
    return 2 * body.volume / area / math.sqrt(area / 2) > _STOUTEST_SHEET * 2 / 3


def judge(body: Body, sounding: Sounding | None, given: float) -> Verdict:
    """Decide how a closed body is read. `given` is the order's thickness, or 0."""
    if sounding is None or sounding.backed < _LEAST_BACKED:
        return Verdict.SHELL
    depth, stoutness = sounding.depth, sounding.stoutness
    if abs(depth - given) < _LIKE_GIVEN * depth or stoutness < _ALWAYS_SHEET:
        return Verdict.WALL
    if stoutness > _STOUTEST_SHEET:
        return Verdict.SHELL
    if depth > THICKEST_SHEET or (given and depth >= max(_LEAST_BOX, _ROOM_IN_A_BOX * given)):
        has_holes = 2 * len(body.vertices) <= len(body.triangles)
        if (has_holes or sounding.is_bent) and stoutness < _SHEET_IF_SHAPED:
            return Verdict.WALL
        if depth <= THICKEST_SHEET and (has_holes or (sounding.is_bent and not _is_bar(body, depth))):
            return Verdict.WALL_IF_EVEN
        return Verdict.SHALLOW_SHELL if stoutness < _THIN else Verdict.SHELL
    return Verdict.WALL if stoutness < _THIN or depth < _LEAST_BOX else Verdict.WALL_IF_EVEN


def find_gaps(body: Body, given: float) -> Ints:
    """Return the triangles round the gaps of an open mesh that is a thin solid but for them, or else none.

    A narrow channel or a hem has two layers too, but its border is longer than its sharp edges are.
    """
    is_border = body.twins < 0
    border = norm(body.points[:, [1, 2, 0]] - body.points)[is_border].sum()
    joints = find_patches(body).joints
    sharp = joints.lengths[joints.angles > GENTLE].sum()
    sounding = take_soundings(body, TriangleTree(body.points), given) if border < sharp else None
    is_solid = (
        sounding is not None
        and sharp * sounding.depth < _BAR_EDGES * body.areas.sum()
        and judge(body, sounding, given) is Verdict.WALL
    )
    return np.flatnonzero(is_border.any(axis=1) & is_solid)


def _is_bar(body: Body, depth: float) -> bool:
    """Say whether a closed body is about as deep as it is wide, like a length of tube with its ends capped."""
    return bool(2 * body.volume / body.areas.sum() < _BAR_EDGES * depth)
