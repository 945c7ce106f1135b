"""Gather the triangles of a skin into planes, by where their vertices lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.graphs import label_groups, sum_by
from ...geometry.space import Bools, Floats, Ints, dot, norm, size_of, unit
from ...geometry.tolerances import LEAST_DIVISOR
from ...part.bend_allowance import LEAST_FOLD
from ..body import Body

_WORTH_BENDING = 0.01
"""mm. A crease is bent, however slight it is, if the far end of the part would otherwise be out by more than this."""
_MOST_REFITS = 4
"""A flat's plane is fitted again this often as it grows. One that still grows is creeping round a curve."""


@dataclass(frozen=True, eq=False)
class Planes:
    """Connected, coplanar groups of triangles. Some are true flats, and some are the strips of a curve."""

    body: Body
    labels: Ints
    """For each triangle, its plane."""

    def __len__(self) -> int:
        return len(self.areas)

    @cached_property
    def areas(self) -> Floats:
        return np.bincount(self.labels, self.body.areas).astype(float)

    @cached_property
    def normals(self) -> Floats:
        return unit(sum_by(self.labels, self.body.area_vectors))

    @cached_property
    def centers(self) -> Floats:
        weights = np.maximum(self.body.areas, LEAST_DIVISOR)
        moments = sum_by(self.labels, self.body.points.mean(axis=1) * weights[:, None])
        return moments / np.bincount(self.labels, weights)[:, None]

    @cached_property
    def widths(self) -> Floats:
        """Twice the area over the perimeter, which is the width of a long strip."""
        points, neighbors = self.body.points, self.body.neighbors
        is_border = (neighbors < 0) | (self.labels[neighbors] != self.labels[:, None])
        perimeters = np.bincount(self.labels, (norm(points[:, [1, 2, 0]] - points) * is_border).sum(axis=1))
        return 2 * self.areas / np.maximum(perimeters, LEAST_DIVISOR)


def least_folds(body: Body, widths: Floats) -> Floats:
    """Return the angle below which a crease beside a flat of each width is no bend. Rounding tilts a narrow one."""
    unsure = 2 * body.tolerance / np.maximum(widths, LEAST_DIVISOR)
    return np.asarray(unsure.clip(min=_WORTH_BENDING / size_of(body.vertices)).clip(max=LEAST_FOLD))


def find_marked_sides(body: Body) -> Bools:
    """Tell, for each side of each triangle, whether the user marked it as a seam."""
    if not len(body.seams):
        return np.zeros(body.triangles.shape, bool)
    starts, ends, count = body.triangles, body.triangles[:, [1, 2, 0]], len(body.vertices)
    keys = np.minimum(starts, ends) * count + np.maximum(starts, ends)
    return np.isin(keys, body.seams.min(axis=1) * count + body.seams.max(axis=1))


def find_planes(body: Body) -> Planes:
    """Group the triangles into planes. No plane is joined across a marked seam.

    Pairs of coplanar triangles are linked first. A sliver lies in the planes of both its neighbors, and a fine curve
    turns too little at each edge to be noticed. So a group that is not flat as a whole is grown again, plane by plane.
    """
    tolerance = body.tolerance
    is_linked = _find_coplanar_sides(body, tolerance) & ~find_marked_sides(body)
    firsts, sides = np.nonzero(is_linked)
    planes = Planes(body, label_groups(len(body.triangles), firsts, body.neighbors[firsts, sides]))
    heights = dot(body.points - planes.centers[planes.labels, None], planes.normals[planes.labels, None])
    is_curved = np.zeros(len(planes), bool)
    is_curved[planes.labels[np.abs(heights).max(axis=1) > tolerance]] = True
    if not is_curved.any():
        return planes
    labels = planes.labels.copy()
    links = np.where(is_linked, body.neighbors, -1)
    for number, members in enumerate(_grow_planes(body, links, is_curved[labels], tolerance), len(planes)):
        labels[members] = number
    return Planes(body, np.unique(labels, return_inverse=True)[1])


def _find_coplanar_sides(body: Body, tolerance: float) -> Bools:
    """Tell at which sides the smaller of the two triangles lies in the plane of the larger."""
    tips = body.points[:, [2, 0, 1]].reshape(-1, 3)[body.twins]
    volumes = np.abs(dot(tips - body.points, body.area_vectors[:, None]))
    others = body.area_vectors[body.neighbors]
    larger = np.maximum(body.areas[:, None], body.areas[body.neighbors])
    smaller = np.minimum(body.areas[:, None], body.areas[body.neighbors])
    lengths = norm(body.points[:, [1, 2, 0]] - body.points)
    is_folded = (dot(others, body.area_vectors[:, None]) < 0) & (smaller > tolerance * lengths)
    is_coplanar = (body.twins >= 0) & (volumes <= tolerance * larger) & ~is_folded
    return np.asarray(is_coplanar & is_coplanar.ravel()[body.twins])


def _grow_planes(body: Body, links: Ints, is_open: Bools, tolerance: float) -> list[list[int]]:
    """Divide the open triangles into planes, each grown from the widest triangle that is left."""
    points, neighbors, normals = body.points.tolist(), links.tolist(), body.normals.tolist()
    is_left = is_open.tolist()
    widths = body.areas / norm(body.points[:, [1, 2, 0]] - body.points).max(axis=1).clip(LEAST_DIVISOR)

    def flood(members: list[int], waiting: list[int], normal: list[float], origin: list[float]) -> list[int]:
        """Add to the members all that can be reached within the plane, and return the triangles that lie off it."""
        nx, ny, nz = normal
        level = nx * origin[0] + ny * origin[1] + nz * origin[2]
        refused = []
        while waiting:
            if (triangle := waiting.pop()) < 0 or not is_left[triangle]:
                continue
            for x, y, z in points[triangle]:
                if abs(nx * x + ny * y + nz * z - level) > tolerance:
                    refused.append(triangle)
                    break
            else:
                is_left[triangle] = False
                members.append(triangle)
                waiting += neighbors[triangle]
        return refused

    planes = []
    for seed in np.flatnonzero(is_open)[np.argsort(-widths[is_open], kind="stable")].tolist():
        if not is_left[seed]:
            continue
        is_left[seed] = False
        members, fitted = [seed], 2
        refused = flood(members, list(neighbors[seed]), normals[seed], points[seed][0])
        for _ in range(_MOST_REFITS):
            if not refused or len(members) <= fitted:
                break
            fitted, areas = len(members), body.areas[members]
            center = areas @ body.points[members].mean(axis=1) / max(areas.sum(), LEAST_DIVISOR)
            refused = flood(members, refused, unit(body.area_vectors[members].sum(axis=0)).tolist(), center.tolist())
        planes.append(members)
    return planes
