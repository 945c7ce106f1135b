"""Find the cylinders and cones whose triangles do not follow their rulings, as a CAD mesher's do not.

Their vertices lie on the true face, so they are found by where the vertices lie. A quadric is fitted to a small patch,
the patch spreads over all the triangles on that quadric, and it is fitted again. If the whole is a cone, with its apex
anywhere or at infinity, it is a run. That takes in elliptical tubes and oblique cones.

A quadric is a symmetric 4 x 4 matrix Q. A point p, with a fourth coordinate of 1, is on it if p Q p = 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from ... import progress
from ...geometry.graphs import label_groups, list_members
from ...geometry.space import Bools, Floats, Ints, dot, norm, unit
from ...geometry.tolerances import LEAST_DIVISOR
from ..body import Body
from .bows import COARSEST_SIDE
from .development import SLIVER
from .rulings import Run, place_on_rulings, tolerance_of

_SEED_VERTICES = 14
"""Any nine points lie on some quadric. So many do not, by chance."""
_FEWEST_VERTICES = 11
_MOST_FITTED = 400
"""Of a larger patch, only so many vertices and triangles are fitted."""
_NORMAL_ERROR = 0.3
"""Radians by which a triangle may lean from the true face. Normals only choose among quadrics that fit alike."""
_MOST_REFITS = 40
_STRAYING = 0.1
"""mm by which a vertex on the edge of a face may miss it."""
_SETTLED = 1e-9
"""An apex that moves by less than this fraction of its patch's size has been found."""
_LOOSENINGS = (1, 6, 36, 216)
"""Factors on the tolerance, for the wider patches that are tried."""
_WIDEST_TRIANGLE = math.radians(50)
"""A triangle that spans more of a cone is a flat cut on it, though its corners lie on the cone."""
_STEEPEST_LEAN = math.radians(60)
"""A thin triangle beside a hole may lean so far from the true face."""


@dataclass(frozen=True, eq=False)
class _Quadric:
    """In coordinates that put its patch round the origin at a size of 1."""

    matrix: Floats
    center: Floats
    size: float

    def lift(self, points: Floats) -> Floats:
        return np.concatenate([(points - self.center) / self.size, np.ones((*points.shape[:-1], 1))], axis=-1)

    def measure(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the mm from each point to the quadric, and the normal there. That of an apex is 0."""
        lifted = self.lift(points)
        slopes = lifted @ self.matrix
        steepness = norm(slopes[..., :3])
        is_apex = steepness < 1e-3 * np.abs(self.matrix[:3, :3]).max()
        distances = np.abs(dot(lifted, slopes)) / np.maximum(2 * steepness, LEAST_DIVISOR) * self.size
        return distances * ~is_apex, unit(slopes[..., :3]) * ~is_apex[..., None]


def find_cones(body: Body, is_free: Bools, is_seed: Bools, gentle: float, tries: int) -> list[Run]:
    """Find cones by spreading from the seeds. Gives up after `tries` failures in a row.

    A cone takes in triangles that are not free as well, since a scrap of it may have passed for a bend.
    A band that has no vertex inside it may be meant as it is, and must turn by at most `gentle` to a triangle.
    """
    is_smooth = body.neighbors >= 0
    is_smooth &= dot(body.normals[:, None], body.normals[body.neighbors]) > math.cos(2 * COARSEST_SIDE)
    ones, sides = np.nonzero(is_smooth)
    regions = label_groups(len(is_free), ones, body.neighbors[ones, sides])
    members, is_left, is_seed = list_members(regions), np.ones_like(is_free), is_seed.copy()
    neighbors = np.where(is_smooth, body.neighbors, -1)
    runs, failures = [], 0
    seeds = np.flatnonzero(is_seed)
    for seed in seeds[np.argsort(-body.areas[seeds], kind="stable")].tolist():
        if not is_seed[seed]:
            continue
        progress.report("Finding rolls")
        patch = _gather_patch(body, neighbors, is_seed, seed)
        if len(np.unique(body.triangles[patch])) < _FEWEST_VERTICES:
            is_seed[patch] = False
            continue
        region = members[regions[seed]]
        spread = _spread(body, patch, region[is_left[region]])
        run = (
            _read_cone(body, spread, region[is_left[region]], gentle)
            if spread is not None and _is_mostly_free(body, spread, is_free)
            else None
        )
        is_seed[patch[:3] if spread is None else spread] = is_seed[seed] = False
        failures = 0 if run else failures + 1
        if run:
            runs.append(run)
            is_left[run.triangles] = is_seed[run.triangles] = False
        elif failures >= tries:
            break
    return runs


def _is_mostly_free(body: Body, triangles: Ints, is_free: Bools) -> bool:
    return bool(np.average(is_free[triangles], weights=body.areas[triangles]) > 0.25)


def _gather_patch(body: Body, neighbors: Ints, is_seed: Bools, seed: int) -> Ints:
    """Return the seeds nearest to one, until they have vertices enough to try a quadric on."""
    patch, vertices = [seed], set(body.triangles[seed].tolist())
    for triangle in patch:
        for other in neighbors[triangle].tolist():
            is_new = other >= 0 and is_seed[other] and other not in patch and len(vertices) < _SEED_VERTICES
            if is_new and body.normals[triangle] @ body.normals[other] > math.cos(COARSEST_SIDE):
                patch.append(other)
                vertices.update(body.triangles[other].tolist())
    return np.array(patch)


def _spread(body: Body, patch: Ints, region: Ints) -> Ints | None:
    """Return all the triangles of a region that hang together on a patch's quadric, or None if it has none.

    A small patch foretells its surroundings only roughly. So where it stops, a wider patch is tried for the fit.
    """
    tolerance, seed = tolerance_of(body), patch[0]
    quadric = _fit_patch(body, patch)
    if quadric.measure(body.points[patch])[0].max() > tolerance:
        return None
    misses = _measure_misses(body, quadric, region)
    patch = _hang_on(body, seed, region[misses <= tolerance])
    for _ in range(_MOST_REFITS):
        tried = 0
        for factor in _LOOSENINGS:
            wider = _hang_on(body, seed, region[misses <= factor * tolerance])
            if len(wider) > tried:
                tried, new_misses = len(wider), _measure_misses(body, _fit_patch(body, wider), region)
                grown = _hang_on(body, seed, region[new_misses <= tolerance])
                if len(grown) > len(patch):
                    patch, misses = grown, new_misses
                    break
        else:
            break
    if not len(patch):
        return None
    return patch


def _measure_misses(body: Body, quadric: _Quadric, triangles: Ints) -> Floats:
    """Return the mm by which each triangle's corners miss a quadric. One that cuts across it misses without end."""
    distances, normals = quadric.measure(body.points[triangles])
    is_apex = dot(normals, normals) == 0
    is_short = (dot(normals, normals[:, [1, 2, 0]]) > math.cos(_WIDEST_TRIANGLE)) | is_apex | is_apex[:, [1, 2, 0]]
    faces_out = dot(unit(normals.sum(axis=1)), body.normals[triangles]) > math.cos(_STEEPEST_LEAN)
    return np.where(is_short.all(axis=1) & faces_out, distances.max(axis=1), np.inf)


def _hang_on(body: Body, seed: int, triangles: Ints) -> Ints:
    """Return those of the triangles that hang together with the seed."""
    numbers = np.full(len(body.triangles) + 1, -1)
    numbers[triangles] = np.arange(len(triangles))
    if numbers[seed] < 0:
        return triangles[:0]
    neighbors = numbers[body.neighbors[triangles]]
    ones, sides = np.nonzero(neighbors >= 0)
    groups = label_groups(len(triangles), ones, neighbors[ones, sides])
    return triangles[groups == groups[numbers[seed]]]


def _fit_patch(body: Body, patch: Ints) -> _Quadric:
    """Return the cone through a patch if one fits, since many quadrics pass through two rims. Else return any."""
    quadric, points = _fit_quadric(body, patch), body.vertices[_sample(np.unique(body.triangles[patch]))]
    if quadric.measure(points)[0].max() > tolerance_of(body):
        return quadric
    cone = _fit_cone(quadric, points)[0]
    return cone if cone.measure(points)[0].max() <= tolerance_of(body) else quadric


def _sample(indices: Ints) -> Ints:
    return indices[np.linspace(0, len(indices) - 1, min(len(indices), _MOST_FITTED)).astype(int)]


def _list_terms(ones: Floats, others: Floats) -> Floats:
    """Return what each entry in the upper half of a symmetric matrix Q adds to `ones` Q `others`."""
    rows, columns = np.triu_indices(ones.shape[-1])
    return np.asarray(ones[..., rows] * others[..., columns] + ones[..., columns] * others[..., rows]) / 2


def _as_matrix(terms: Floats, size: int) -> Floats:
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size)] = terms
    return (matrix + matrix.T) / 2


def _fit_quadric(body: Body, patch: Ints) -> _Quadric:
    """Return the quadric through a patch's vertices whose normals are most like its triangles'."""
    points, triangles = body.vertices[_sample(np.unique(body.triangles[patch]))], _sample(patch)
    center = points.mean(axis=0)
    frame = _Quadric(np.eye(4), center, float(norm(points - center).max()))
    lifted, middles = frame.lift(points), frame.lift(body.points[triangles].mean(axis=1))
    through = _list_terms(lifted, lifted) * frame.size / tolerance_of(body) * 10
    slopes = 2 * _list_terms(middles[:, None], np.eye(4)[None, :3]).reshape(-1, 10) / _NORMAL_ERROR
    wanted = np.append(np.zeros(len(through)), body.normals[triangles] / _NORMAL_ERROR)
    terms = np.linalg.lstsq(np.concatenate([through, slopes]), wanted, rcond=None)[0]
    return _Quadric(_as_matrix(terms, 4), center, frame.size)


def _fit_cone(quadric: _Quadric, points: Floats) -> tuple[_Quadric, Floats]:
    """Return the cone through the points that is nearest to a quadric, and its apex as four coordinates.

    Seen from its apex, a cone is a conic, which is linear to fit. The apex is moved until that fits (Gauss-Newton).
    """
    lifted = quadric.lift(points)
    values, vectors = np.linalg.eigh(quadric.matrix)
    order = np.argsort(np.abs(values))
    apex, others = vectors[:, order[0]], vectors[:, order[1:]]
    conic = np.diag(values[order[1:]])[np.triu_indices(3)]
    move = np.zeros(3)
    for _ in range(8):
        view = others - np.outer(apex, move)
        seen = lifted @ view
        terms = _list_terms(seen, seen)
        shifting = -2 * (lifted @ apex)[:, None] * (seen @ _as_matrix(conic, 3))
        # The last row keeps the conic from shrinking to nothing.
        rows = np.vstack([np.hstack([terms, shifting]), np.append(conic, np.zeros(3))])
        change = np.linalg.lstsq(rows, np.append(-terms @ conic, 0), rcond=None)[0]
        conic, move = conic + change[:6], move + change[6:]
        if np.abs(change[6:]).max() < _SETTLED:
            break
    view = others - np.outer(apex, move)
    return _Quadric(view @ _as_matrix(conic, 3) @ view.T, quadric.center, quadric.size), apex + others @ move


def _read_cone(body: Body, triangles: Ints, region: Ints, gentle: float) -> Run | None:
    """Return triangles as a run, if they lie on a cone or a cylinder whose section is a circle or an ellipse."""
    vertices = np.unique(body.triangles[triangles])
    if len(vertices) < _FEWEST_VERTICES:
        return None
    cone, apex = _fit_cone(_fit_quadric(body, triangles), body.vertices[_sample(vertices)])
    distances = cone.measure(body.points[triangles])[0]
    matrix = cone.matrix * np.sign(np.linalg.eigvalsh(cone.matrix[:3, :3])[1])
    values, axes = np.linalg.eigh(matrix[:3, :3])
    if distances.max() > tolerance_of(body) or values[1] <= 1e-6 * values[2]:
        return None
    triangles = _add_folded(body, cone, _add_stragglers(body, cone, triangles, region))
    vertices, normals = np.unique(body.triangles[triangles]), cone.measure(body.points[triangles])[1]
    # The section through the origin, square to the axis.
    middle = -axes[:, 1:] @ (matrix[3, :3] @ axes[:, 1:] / values[1:])
    level = -(middle @ matrix[3, :3] + matrix[3, 3])
    if level <= 0:
        return None
    spokes = (axes[:, 1:] * np.sqrt(level / values[1:])).T
    corners = cone.lift(body.points[triangles])
    seen = corners - apex * (corners[..., :3] @ axes[:, 0] / (apex[:3] @ axes[:, 0]))[..., None]
    places = (seen[..., :3] - seen[..., 3:] * middle) @ (spokes / dot(spokes, spokes)[:, None]).T
    angles = _unwrap(np.arctan2(places[..., 1], places[..., 0]), dot(normals, normals) == 0)
    is_band = np.isin(vertices, body.triangles[triangles][~np.isin(body.neighbors[triangles], triangles)]).all()
    if is_band and np.ptp(angles, axis=1).mean() > gentle:
        return None

    first, sweep = _find_sweep(angles)
    count = max(math.ceil(sweep / SLIVER), 3)
    angles = angles - first
    angles -= math.tau * np.floor((angles.mean(axis=1, keepdims=True) + (math.tau - sweep) / 2) / math.tau)
    strips = np.floor(angles / sweep * count).astype(int)
    turns = first + np.linspace(0, sweep, count + 1)
    origins = middle + np.column_stack([np.cos(turns), np.sin(turns)]) @ spokes
    directions, is_closed = unit(apex[:3] - apex[3] * origins), sweep == math.tau
    strips = strips if is_closed else strips.clip(0, count - 1)
    return place_on_rulings(body, triangles, strips, cone.center + cone.size * origins, directions, is_closed)


def _add_stragglers(body: Body, cone: _Quadric, triangles: Ints, region: Ints) -> Ints:
    """Add the scraps of a region that lie wholly near the cone. CAD only approximates the edge of a hole in one."""
    rest = np.setdiff1d(region, triangles)
    if not len(rest):
        return triangles
    neighbors = body.neighbors[rest]
    ones, sides = np.nonzero(np.isin(neighbors, rest))
    scraps = label_groups(len(rest), ones, np.searchsorted(rest, neighbors[ones, sides]))
    is_off = np.bincount(scraps, _measure_misses(body, cone, rest) > _STRAYING) > 0
    touches = np.bincount(scraps, np.isin(neighbors, triangles).any(axis=1)) > 0
    return np.union1d(triangles, rest[(touches & ~is_off)[scraps]])


def _add_folded(body: Body, cone: _Quadric, triangles: Ints) -> Ints:
    """Add the neighbors that lie on the cone but face backward. A mesher may fold one over at the edge of a hole."""
    beside = np.setdiff1d(body.neighbors[triangles], np.append(triangles, -1))
    distances, normals = cone.measure(body.points[beside])
    is_folded = (dot(normals, body.normals[beside, None]) < -math.cos(COARSEST_SIDE)) & (distances <= _STRAYING)
    return np.union1d(triangles, beside[is_folded.all(axis=1)])


def _unwrap(angles: Floats, is_apex: Bools) -> Floats:
    """Return the (n, 3) angles of triangles' corners, each within half a turn of the others. An apex takes one's."""
    first = angles[np.arange(len(angles)), is_apex.argmin(axis=1), None]
    return np.asarray(first + ~is_apex * ((angles - first + math.pi) % math.tau - math.pi))


def _find_sweep(angles: Floats) -> tuple[float, float]:
    """Return the angle at which triangles begin to cover a cone, and how far round they do."""
    starts = angles.min(axis=1) % math.tau
    order = np.argsort(starts)
    starts, ends = starts[order], (starts + np.ptp(angles, axis=1))[order]
    covered = np.maximum(np.maximum.accumulate(ends), ends.max() - math.tau)
    gaps = np.append(starts[1:], starts[0] + math.tau) - covered
    if gaps.max() < 1e-5:
        return 0.0, math.tau
    return float(starts[(gaps.argmax() + 1) % len(starts)]), float(math.tau - gaps.max())
