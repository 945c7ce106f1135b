"""Read a skin as facets and creases."""

import numpy as np

from ...geometry.graphs import label_groups, list_members
from ..facets import Facet, Surface
from ..skin import Skin
from .creases import find_creases
from .flats import find_planes, tolerance_of
from .sides import make_loops, trace_sides
from .tiles import make_tiles


def read_surface(skin: Skin) -> Surface:
    """Find the facets of a skin, and the creases between them."""
    body = skin.body
    tiles = make_tiles(find_planes(body), np.ones(len(body.triangles), bool))
    neighbors = tiles.mesh.neighbors
    is_joined = (neighbors >= 0) & (tiles.regions[neighbors] == tiles.regions[:, None]) & ~tiles.is_marked
    owners = label_groups(len(neighbors), np.nonzero(is_joined)[0], neighbors[is_joined])
    sides, frames = trace_sides(skin, tiles, is_joined, owners)
    creases, numbers = find_creases(skin, sides, frames, (), np.full(len(frames), -1))
    outlines = make_loops(sides, numbers, len(frames), tolerance_of(body))
    facets = [
        Facet(loops.points, loops.creases, loops.vertices, frame, np.unique(tiles.triangles[members]))
        for loops, frame, members in zip(outlines, frames, list_members(owners), strict=True)
    ]
    return Surface(skin, tuple(facets), tuple(creases))
