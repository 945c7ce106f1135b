"""The sides round every facet of a skin, in one table, and the loops that they make."""

from dataclasses import dataclass, fields

import numpy as np

from ...geometry.graphs import label_groups, sum_by
from ...geometry.plane import signed_area
from ...geometry.polyline import simplify_indices
from ...geometry.space import Bools, Floats, Ints, cross, distance_to_segment, dot, norm, unit
from ...geometry.tolerances import LEAST_DIVISOR
from ..facets import FREE
from ..skin import Skin
from .tiles import NO_BEND, Tiles


@dataclass(frozen=True, eq=False)
class Sides:
    """A row for each side of each facet. Seen from inside the part, the facet lies on its left."""

    facets: Ints
    starts: Floats
    """(n, 2), in the facet's coordinates."""
    vertices: Ints
    """The vertex of the skin at its start, or -1."""
    following: Ints
    """The next side round the loop."""
    across: Ints
    """The same side in the facet that it meets, or -1."""
    edges: Ints
    """The side of the skin that it lies along, as 3 x triangle + side, or -1."""
    places: Floats
    """(n, 3): about where its middle is on the part."""
    creases: Ints
    """Its crease, if that is known yet, or else `FREE`."""
    bends: Ints
    """The rounded bend that it is the middle of, or `NO_BEND`."""
    is_curved: Bools
    """Whether it runs through a bend or round a roll, where no other bend can be made."""
    is_mitre: Bools
    """Whether it lies between two rounded bends that cross, and has been drawn back already."""
    is_marked: Bools

    @property
    def ends(self) -> Floats:
        return self.starts[self.following]

    def followed_by(self, others: "Sides") -> "Sides":
        """Return both tables as one. Their facets must be numbered together already."""
        columns = {f.name: np.concatenate([getattr(self, f.name), getattr(others, f.name)]) for f in fields(self)}
        for name in ("following", "across"):
            rows = columns[name][len(self.facets) :]
            rows[rows >= 0] += len(self.facets)
        return Sides(**columns)


@dataclass(frozen=True)
class Loops:
    """The loops of one facet, as `Facet` holds them."""

    points: tuple[Floats, ...]
    creases: tuple[Ints, ...]
    vertices: tuple[Ints, ...]


def trace_sides(skin: Skin, tiles: Tiles, is_joined: Bools, facets: Ints) -> tuple[Sides, Floats]:
    """Return the sides of the facets that the tiles make, and each facet's frame.

    `is_joined` tells at which of the (n, 3) sides two tiles are one metal, and `facets` gives each tile's facet. Tiles
    run anticlockwise from outside and facets from inside, so a facet's side runs from a tile's next corner back.
    """
    twins, corners = tiles.mesh.twins.ravel(), np.arange(is_joined.size)
    onward = corners.reshape(-1, 3)[:, [1, 2, 0]].ravel()
    inner, border = corners[is_joined.ravel()], corners[~is_joined.ravel()]
    # The corners that are joined round a vertex make a fan, which one side of the border enters and one leaves.
    fans = label_groups(len(corners), inner, onward[twins[inner]])
    laid, is_flat = tiles.laid.reshape(-1, 3), (tiles.bends == NO_BEND).repeat(3)
    points = np.zeros((fans.max() + 1, 3))
    points[fans] = laid
    points[fans[is_flat]] = laid[is_flat]
    leaving, rows = np.zeros(len(points), int), np.full(len(corners) + 1, -1)
    leaving[fans[onward[border]]] = rows[border] = np.arange(len(border))
    starts, following, owners = points[fans[onward[border]]], leaving[fans[border]], facets[border // 3]

    frames = _place_frames(skin, tiles, facets, owners, starts[following] - starts)
    vertices = tiles.mesh.triangles.ravel()[onward[border]]
    bends, turns, others = tiles.bends[border // 3], tiles.turns.ravel(), twins[border] // 3
    is_marked = tiles.is_marked.ravel()[border]
    is_middle = (others >= 0) & (tiles.bends[others] == bends) & ~is_marked
    is_middle &= tiles.regions[others] != tiles.regions[border // 3]
    last_turns = np.zeros(tiles.bends.max() + 2)
    np.maximum.at(last_turns, tiles.bends, tiles.turns.max(axis=1))
    is_at_end = (turns[border] == turns[onward[border]]) & ((turns[border] == 0) | (turns[border] == last_turns[bends]))
    formed = tiles.mesh.points.reshape(-1, 3)
    sides = Sides(
        owners,
        np.einsum("ni,nij->nj", starts - frames[owners, :3, 3], frames[owners, :3, :2]),
        np.where(vertices < len(skin.body.vertices), vertices, -1),
        following,
        rows[twins[border]],
        tiles.edges.ravel()[border],
        (formed[border] + formed[onward[border]]) / 2,
        np.full(len(border), FREE),
        np.where(is_middle, bends, NO_BEND),
        ~is_at_end & ~is_middle & ~tiles.is_parted.ravel()[border],
        (others >= 0) & (bends != NO_BEND) & (tiles.bends[others] != bends) & (tiles.bends[others] != NO_BEND),
        is_marked,
    )
    return sides, frames


def _place_frames(skin: Skin, tiles: Tiles, facets: Ints, owners: Ints, directions: Floats) -> Floats:
    """Return each facet's frame: at its center, in the middle of the sheet, and with X along its longest side."""
    weights = np.maximum(tiles.mesh.areas, LEAST_DIVISOR)[:, None]
    inward = -unit(sum_by(facets, tiles.normals * weights) / sum_by(facets, weights))
    centers = sum_by(facets, tiles.laid.mean(axis=1) * weights) / sum_by(facets, weights)
    along = directions[find_greatest(owners, norm(directions))]
    along = unit(along - dot(along, inward)[:, None] * inward)
    origins = centers + inward * (skin.settings.named_depth - skin.settings.thickness / 2)
    frames = np.tile(np.eye(4), (len(centers), 1, 1))
    frames[:, :3] = np.stack([along, cross(inward, along), inward, origins], axis=2)
    return frames


def find_greatest(groups: Ints, values: Floats) -> Ints:
    """Return the index of the greatest value in each group, in the order of the groups' numbers."""
    order = np.lexsort((-values, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def make_loops(sides: Sides, creases: Ints, count: int, tolerance: float) -> list[Loops]:
    """Follow the sides round each of `count` facets. The border comes first, and needless points are left out."""
    preceding = np.argsort(sides.following)
    is_needless = distance_to_segment(sides.starts, sides.starts[preceding], sides.ends) <= tolerance
    is_needless &= creases == creases[preceding]
    rings: list[list[Ints]] = [[] for _ in range(count)]
    for ring in _follow(sides):
        rings[sides.facets[ring[0]]].append(_straighten(ring, sides.starts, is_needless, tolerance))
    for found in rings:
        if len(found) > 1:
            found.sort(key=lambda ring: -signed_area(sides.starts[ring]))
    return [
        Loops(
            tuple(sides.starts[ring] for ring in found),
            tuple(creases[ring] for ring in found),
            tuple(sides.vertices[ring] for ring in found),
        )
        for found in rings
    ]


def _follow(sides: Sides) -> list[Ints]:
    """Return the sides round each loop. A loop that touches itself at a vertex is divided there."""
    following, points = sides.following.tolist(), list(map(tuple, sides.starts.tolist()))
    is_seen = [False] * len(following)
    rings = []
    for side in range(len(following)):
        path: list[int] = []
        passed: dict[tuple[float, float], int] = {}
        while not is_seen[side]:
            is_seen[side] = True
            back = passed.get(points[side], len(path))
            if len(path) - back > 2:
                rings.append(np.array(path[back:]))
                for left in path[back:]:
                    passed.pop(points[left], None)
                del path[back:]
            passed[points[side]] = len(path)
            path.append(side)
            side = following[side]
        if len(path) > 2:
            rings.append(np.array(path))
    return rings


def _straighten(ring: Ints, points: Floats, is_needless: Bools, tolerance: float) -> Ints:
    """Drop a loop's needless points, except where a row of them curves."""
    keep = ~is_needless[ring]
    if keep.all():
        return ring
    if not keep.any():
        return ring[simplify_indices(points[ring], True, tolerance)]
    first = int(keep.argmax())
    closed, keep = np.append(np.roll(ring, -first), ring[first]), np.append(np.roll(keep, -first), True)
    kept = np.flatnonzero(keep)
    for gap in np.flatnonzero(np.diff(kept) > 2).tolist():
        keep[kept[gap] + simplify_indices(points[closed[kept[gap] : kept[gap + 1] + 1]], False, tolerance)] = True
    return closed[keep][:-1] if keep.sum() > 3 else ring
