"""Divide a thin solid into its two faces and its rim.

   front                 The faces spread from two patches that lie back to back, by three steps:
___________              - through the metal, to a parallel patch at the wall's thickness;
________    `.           - across a valley, since one side of every bend is one, and a cut edge is a ridge;
  back  `.   |           - over a gentle ridge, as long as the other face stays a thickness away. So the
         |___|             outside of a bend is face, and a chamfer or a countersink is not.
          rim            What they never reach is rim, even the sides of a tab that is as wide as it is thick.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from ...geometry.space import Bools, Floats, Ints, angle_between
from ...geometry.tolerances import NOISE_MARGIN
from .patches import GENTLE, Patches
from .search import TriangleTree
from .soundings import Sounding

FRONT, RIM, BACK = 1, 0, -1

PARALLEL = math.radians(3)
"""Radians within which two patches are parallel."""
EVEN = 0.02
"""Fraction by which a wall's thickness may vary."""
NEAREST, FARTHEST = 0.4, 2.0
"""Thicknesses between which the other face lies, even at a sharp corner or where Solidify has thinned the wall."""
_ASKEW = math.radians(62)
"""Radians by which a facet may be out of parallel with what is behind it, as in a bend that is sharp on one side."""
_LOOSELY_PARALLEL = math.radians(12)
"""Radians by which Solidify without Even Thickness may taper a short flange."""
_TRULY_PARALLEL = math.radians(0.1)
"""Radians within which two facets were made parallel."""
_MOST_SAG, _MOST_SAG_ALIKE = 0.6, 0.05
"""Fraction of the thickness that a facet may sag, and by which it may thin the wall if its partner sags with it."""
_SLIGHT = math.radians(20)
"""Radians. Over a steeper ridge than this, a patch that comes too near the other face is a chamfer."""
_RAYS_PER_PATCH = 6
_LEAST_CHAMFER = 2e-4
"""Fraction of the thickness by which a ridge must fall toward the other face to be the start of a rim."""


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays into the metal, from the middle of the largest triangles of each patch. Only those that struck are kept."""

    triangles: Ints
    """(2, k): the triangle that each starts from, and the one that it strikes."""
    patches: Ints
    """(2, k): the same, as patches."""
    depths: Floats
    skews: Floats
    """Radians by which the two are out of parallel."""


def cast_rays(patches: Patches, tree: TriangleTree, depth: float) -> Rays:
    body = patches.body
    order = np.lexsort((-body.areas, patches.of))
    ranks = np.arange(len(order)) - np.searchsorted(patches.of[order], patches.of[order])
    sources = order[(ranks == 0) | ((ranks < _RAYS_PER_PATCH) & (body.areas[order] > depth**2))]
    normals, lead = patches.normals[patches.of[sources]], depth * EVEN
    hits, depths = tree.cast(body.points[sources].mean(axis=1) - lead * normals, -normals, FARTHEST * depth)
    triangles = np.array([sources, hits])[:, hits >= 0]
    pairs = patches.of[triangles]
    skews = angle_between(patches.normals[pairs[0]], -patches.normals[pairs[1]])
    return Rays(triangles, pairs, depths[hits >= 0] + lead, skews)


def measure_sags(patches: Patches, rays: Rays, depth: float) -> Floats:
    """Return the mm by which each patch may add to the thickness, or take from it, by being a facet of a curve."""
    return np.minimum(patches.sags, depth * (_MOST_SAG_ALIKE if _is_alike(patches, rays) else _MOST_SAG))


def _is_alike(patches: Patches, rays: Rays) -> bool:
    """Say whether the two faces of the wall's curves are divided alike, so that their facets are parallel."""
    on_curves = (patches.sags[rays.patches] > 0).all(axis=0) & (rays.skews < GENTLE / 2)
    areas = patches.body.areas[rays.triangles[0, on_curves]]
    return bool(areas @ (rays.skews[on_curves] > _TRULY_PARALLEL) <= EVEN * areas.sum())


def divide(patches: Patches, rays: Rays, sounding: Sounding, is_loose: bool = False) -> Ints:
    """Return `FRONT`, `BACK` or `RIM` for each patch. If `is_loose`, the faces need not be an even distance apart."""
    depth, seeds = sounding.depth, patches.of[list(sounding.seed)]
    sags = measure_sags(patches, rays, depth)
    doubt = NOISE_MARGIN * patches.body.noise
    if angle_between(patches.normals[seeds[0]], -patches.normals[seeds[1]]) > _TRULY_PARALLEL or not _is_alike(
        patches, rays
    ):
        doubt += float(sags[seeds].sum())
    is_backed = (rays.depths > NEAREST * depth) & (rays.skews < _ASKEW)
    is_even = np.abs(rays.depths - depth) < EVEN * depth + doubt + sags[rays.patches].sum(axis=0)
    is_link = is_backed & (rays.skews < _LOOSELY_PARALLEL if is_loose else (rays.skews < PARALLEL) & is_even)
    may_be_face = np.zeros(len(patches), bool)
    may_be_face[rays.patches[0, is_backed]] = may_be_face[rays.patches[1, is_link]] = True
    valleys = patches.group((patches.joints.angles < 0) & may_be_face[patches.pairs].all(axis=0))
    links = _list_links(valleys[rays.patches[:, is_link]], patches.areas[rays.patches[:, is_link]].min(axis=0))

    sides = np.zeros(len(patches), int)
    sides[seeds] = FRONT, BACK
    least = depth * (1 - _LEAST_CHAMFER) - doubt
    while True:
        sides = _spread_through(sides, valleys, links)
        count = np.count_nonzero(sides)
        for side in (FRONT, BACK):
            sides[_cross_ridges(patches, sides, side, least, FARTHEST * depth)] = side
        if np.count_nonzero(sides) == count:
            return _fill_islands(patches, sides)


def _list_links(pairs: Ints, areas: Floats) -> dict[int, list[tuple[float, int]]]:
    """Return, for each valley, those that lie behind it, each with a rank that puts the widest first."""
    order = np.argsort(-areas, kind="stable")
    kept = order[np.unique(pairs[0, order] * (pairs.max(initial=0) + 1) + pairs[1, order], return_index=True)[1]]
    links: dict[int, list[tuple[float, int]]] = {}
    for first, second, area in zip(*pairs[:, kept].tolist(), areas[kept].tolist(), strict=True):
        links.setdefault(first, []).append((-area, second))
        links.setdefault(second, []).append((-area, first))
    return links


def _spread_through(sides: Ints, valleys: Ints, links: dict[int, list[tuple[float, int]]]) -> Ints:
    """Spread the faces along their valleys and through the metal."""
    found = np.zeros(valleys.max() + 1, int)
    found[valleys[sides != RIM]] = sides[sides != RIM]
    reached = np.flatnonzero(found).tolist()
    waiting = [(rank, other, -int(found[valley])) for valley in reached for rank, other in links.get(valley, ())]
    heapq.heapify(waiting)
    while waiting:
        _, valley, side = heapq.heappop(waiting)
        if found[valley] == RIM:
            found[valley] = side
            for rank, other in links[valley]:
                heapq.heappush(waiting, (rank, other, -side))
    return np.where(sides == RIM, found[valleys], sides)


def _cross_ridges(patches: Patches, sides: Ints, side: int, least: float, most: float) -> Bools:
    """Return the patches that carry a face on over gentle ridges, with every vertex clear of the other face."""
    body = patches.body
    is_clear = (sides == RIM) & ~patches.having(patches.touch(sides == -side)[body.triangles].any(axis=1))
    is_near = _reach_from(patches, sides == side, is_clear)
    asked = np.flatnonzero(patches.touch(is_near) & ~patches.touch(sides == side))
    if not len(asked):
        return is_near
    others = patches.triangles_of(sides == -side)
    nearest, gaps = TriangleTree(body.points[others]).find_nearest(body.vertices[asked], most)
    shortfalls, allowed = np.zeros((2, len(body.vertices)))
    shortfalls[asked] = np.where(nearest < 0, np.inf, least - gaps)
    allowed[asked] = np.minimum(patches.ridge_sags[patches.of[others[nearest]]], _MOST_SAG * least)
    is_steep = np.zeros(len(patches), bool)
    is_steep[patches.pairs[(patches.joints.angles > _SLIGHT) & (sides[patches.pairs[::-1]] == side)]] = True
    is_astray = shortfalls[body.triangles] > allowed[body.triangles] * ~is_steep[patches.of, None]
    return _reach_from(patches, sides == side, is_near & ~patches.having(is_astray.any(axis=1)))


def _reach_from(patches: Patches, is_start: Bools, is_open: Bools) -> Bools:
    """Return the open patches that gentle joints lead to from the starting ones."""
    groups = patches.group((patches.joints.angles < GENTLE) & (is_start | is_open)[patches.pairs].all(axis=0))
    return np.asarray(is_open & (np.bincount(groups, is_start) > 0)[groups])


def _fill_islands(patches: Patches, sides: Ints) -> Ints:
    """Give each face what it wholly surrounds. A rim runs between the two."""
    groups = patches.group((sides[patches.pairs] == RIM).all(axis=0))
    beside = sides[patches.pairs[::-1]]
    meets_front, meets_back = (
        np.bincount(groups[patches.pairs[beside == side]], minlength=len(patches)) > 0 for side in (FRONT, BACK)
    )
    return np.where(sides == RIM, (meets_front * FRONT + meets_back * BACK)[groups], sides)
