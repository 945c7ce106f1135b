"""Gather tiles into facets, so that every marked seam lies between two of them.

+---------------+          A seam that ends within a flat has the same metal on both hands. It is carried straight
|               |          on to the flat's border by a flush crease, which is neither cut nor bent.
========. . . . |
|  seam         |
+---------------+
"""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.graphs import label_groups
from ...geometry.space import Bools, Ints, cross, unit
from .tiles import Tiles, split_tiles
from .unrolling import find_joined_sides


@dataclass(frozen=True, eq=False)
class Gathered:
    tiles: Tiles
    is_joined: Bools
    """(n, 3): whether each side is within a facet."""
    facets: Ints
    """(n,): each tile's facet."""


def gather_facets(tiles: Tiles, tolerance: float) -> Gathered:
    """Group the tiles that lie flat together, and divide each group that has a seam within it."""
    can_join = find_joined_sides(tiles)
    facets = _label(tiles, can_join)
    # Each seam's side is carried on from both of its ends at most, and then once right across.
    for _ in range(3 * int(tiles.is_marked.sum())):
        is_within = (tiles.mesh.twins >= 0) & (facets[tiles.mesh.neighbors] == facets[:, None])
        if not (is_slit := is_within & tiles.is_marked).any():
            break
        tiles = _carry_on(tiles, facets, is_slit, can_join & ~tiles.is_parted, tolerance)
        can_join = find_joined_sides(tiles)
        facets = _label(tiles, can_join & ~tiles.is_parted)
    return Gathered(tiles, can_join & (facets[tiles.mesh.neighbors] == facets[:, None]), facets)


def _label(tiles: Tiles, is_joined: Bools) -> Ints:
    return label_groups(len(is_joined), np.nonzero(is_joined)[0], tiles.mesh.neighbors[is_joined])


def _carry_on(tiles: Tiles, facets: Ints, is_slit: Bools, is_joined: Bools, tolerance: float) -> Tiles:
    """Part the tiles from the tip of a slit to the next border. If no slit has a tip, part them right across."""
    vertices = tiles.mesh.triangles
    is_tip = is_slit & (np.bincount(vertices[~is_joined], minlength=len(tiles.mesh.vertices))[vertices] == 1)
    tile, corner = np.argwhere(is_tip if is_tip.any() else is_slit)[0]
    start, end = tiles.laid[tile, corner], tiles.laid[tile, (corner + 1) % 3]
    levels = (tiles.laid - start) @ unit(cross(tiles.normals[tile], end - start))
    levels[(np.abs(levels) <= tolerance) | (facets != facets[tile])[:, None]] = 0.0
    tip = vertices[tile, corner]
    tiles, levels = split_tiles(tiles, levels)
    hands = np.sign(levels.sum(axis=1))
    is_on_line = (tiles.mesh.twins >= 0) & (hands[:, None] * hands[tiles.mesh.neighbors] < 0) & ~tiles.is_marked
    if is_tip.any():
        vertices = tiles.mesh.triangles
        stretches = label_groups(len(tiles.mesh.vertices), vertices[is_on_line], vertices[:, [1, 2, 0]][is_on_line])
        is_on_line &= stretches[vertices] == stretches[tip]
    return replace(tiles, is_parted=tiles.is_parted | is_on_line)
