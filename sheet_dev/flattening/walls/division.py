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


@dataclass(frozen=True, eq=False)
class _Gaps:
    """How far a vertex of one face may be from the other face."""

    depth: float
    least: float
    below: Floats
    """mm by which it may be nearer than the least, for each patch that may be the nearest."""
    above: Floats
    """mm by which it may be farther than the depth, if the wall is even there."""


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
    """Return the mm by which each patch may add to the thickness, or take from it, by being a facet of a curve.

    Where the two faces are divided alike, their facets are parallel and sag together, which matters far less.
    """
    is_parallel = rays.skews < _TRULY_PARALLEL
    is_paired, is_alike = np.zeros((2, len(patches)), bool)
    is_paired[rays.patches[:, is_parallel]] = True
    is_alike[rays.patches[:, is_parallel & (np.abs(rays.depths - depth) < _MOST_SAG_ALIKE * depth)]] = True
    is_beside_unpaired = np.zeros(len(patches), bool)
    is_beside_unpaired[patches.pairs[~is_paired[patches.pairs[::-1]] & (np.abs(patches.joints.angles) < GENTLE)]] = True
    is_alike |= is_paired & ~is_beside_unpaired
    return np.minimum(patches.sags, depth * np.where(is_alike, _MOST_SAG_ALIKE, _MOST_SAG))


def divide(patches: Patches, rays: Rays, sounding: Sounding, is_loose: bool = False) -> Ints:
    """Return `FRONT`, `BACK` or `RIM` for each patch. If `is_loose`, the faces need not be an even distance apart."""
    depth, seeds = sounding.depth, patches.of[list(sounding.seed)]
    sags = measure_sags(patches, rays, depth)
    doubt = patches.body.tolerance + (0.0 if sounding.is_exact else float(patches.sags[seeds].sum()))
    is_backed = (rays.depths > NEAREST * depth) & (rays.skews < _ASKEW)
    is_even = np.abs(rays.depths - depth) < EVEN * depth + doubt + sags[rays.patches].sum(axis=0)
    is_link = is_backed & (rays.skews < _LOOSELY_PARALLEL if is_loose else (rays.skews < PARALLEL) & is_even)
    may_be_face = np.zeros(len(patches), bool)
    may_be_face[rays.patches[0, is_backed]] = may_be_face[rays.patches[1, is_link]] = True
    # Solidify may warp a quad, and so leave a faint ridge across it in the hollow face too.
    is_valley = patches.joints.angles < (_LOOSELY_PARALLEL if is_loose else 0)
    valleys = patches.group(is_valley & may_be_face[patches.pairs].all(axis=0))
    links = _list_links(valleys[rays.patches[:, is_link]], patches.areas[rays.patches[:, is_link]].min(axis=0))

    sides: Ints = np.zeros(len(patches), int)
    sides[seeds] = FRONT, BACK
    ridge_sags = np.minimum(patches.ridge_sags, sags)
    ridge_sags[rays.patches[:, (rays.skews < _TRULY_PARALLEL) & (np.abs(rays.depths - depth) < doubt)]] = 0
    gaps = _Gaps(depth, depth * (1 - _LEAST_CHAMFER) - doubt, ridge_sags, sags + doubt + _MOST_SAG_ALIKE * depth)
    while True:
        sides = _spread_through(sides, valleys, links)
        count = np.count_nonzero(sides)
        for side in (FRONT, BACK):
            sides[_cross_ridges(patches, sides, side, gaps)] = side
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


def _cross_ridges(patches: Patches, sides: Ints, side: int, gaps: _Gaps) -> Bools:
    """Return the patches that carry a face on over gentle ridges, with every vertex clear of the other face."""
    body, joints = patches.body, patches.joints
    is_clear = (sides == RIM) & ~patches.having(patches.touch(sides == -side)[body.triangles].any(axis=1))
    is_near = _reach_from(patches, sides == side, is_clear, joints.angles < GENTLE)
    if not is_near.any():
        return is_near
    asked, others = np.flatnonzero(patches.touch(is_near)), patches.triangles_of(sides == -side)
    tree = TriangleTree(body.points[others])
    nearest, found = tree.find_nearest(body.vertices[asked], FARTHEST * gaps.depth)
    behind = patches.of[others[nearest]]
    shortfalls, allowed, excesses = np.zeros((3, len(body.vertices)))
    shortfalls[asked], allowed[asked] = np.where(nearest < 0, np.inf, gaps.least - found), gaps.below[behind]
    shortfalls[patches.touch(sides == side)] = 0
    excesses[asked] = found - gaps.depth - gaps.above[behind]
    is_steep = np.zeros(len(patches), bool)
    is_steep[patches.pairs[(joints.angles > _SLIGHT) & (sides[patches.pairs[::-1]] == side)]] = True
    is_astray = shortfalls[body.triangles] > allowed[body.triangles] * ~is_steep[patches.of, None]
    is_open = is_near & ~patches.having(is_astray.any(axis=1))

    # Where a bend is thicker than the wall, the corners of a rounded edge beside it are clear of the other face too.
    # The bend's own facets are long, and are clear of it in their middles as well.
    is_far = excesses[body.triangles] > 0
    is_asked, is_thick = is_open & patches.having(is_far.all(axis=1)), is_open & patches.having(is_far.any(axis=1))
    is_open[is_asked] = tree.find_nearest(patches.centers[is_asked], gaps.least)[0] < 0
    is_way = (joints.angles < GENTLE) & ((joints.lengths > gaps.depth) | ~is_thick[patches.pairs].any(axis=0))
    return _reach_from(patches, sides == side, is_open, is_way)


def _reach_from(patches: Patches, is_start: Bools, is_open: Bools, is_way: Bools) -> Bools:
    """Return the open patches that these joints lead to from the starting ones."""
    groups = patches.group(is_way & (is_start | is_open)[patches.pairs].all(axis=0))
    return np.asarray(is_open & (np.bincount(groups, is_start) > 0)[groups])


def _fill_islands(patches: Patches, sides: Ints) -> Ints:
    """Give each face what it wholly surrounds. A rim runs between the two."""
    groups = patches.group((sides[patches.pairs] == RIM).all(axis=0))
    beside = sides[patches.pairs[::-1]]
    meets_front, meets_back = (
        np.bincount(groups[patches.pairs[beside == side]], minlength=len(patches)) > 0 for side in (FRONT, BACK)
    )
    return np.where(sides == RIM, (meets_front * FRONT + meets_back * BACK)[groups], sides)
