"""Tiles: the triangles of the flats and the rounded bends, cut so that each lies in just one facet."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...geometry.space import Bools, Floats, Ints, Scalar
from ..body import Body
from .flats import Planes, find_marked_sides

NO_BEND = -1


@dataclass(frozen=True, eq=False)
class Tiles:
    """Side k of a tile runs from its corner k to the next, as in the skin."""

    mesh: Body
    """The skin's vertices, and then the new ones."""
    triangles: Ints
    """(n,): the triangle of the skin that each tile is, or is a part of."""
    edges: Ints
    """(n, 3): the side of the skin that each side lies along, as 3 x triangle + side, or -1."""
    is_marked: Bools
    """(n, 3): whether each side is a marked seam."""
    is_parted: Bools
    """(n, 3): whether each side carries a seam on, to divide the flat that it ends in."""
    laid: Floats
    """(n, 3, 3): where each corner lies once its bend is unrolled into the plane of the nearer flat."""
    regions: Ints
    """(n,): each tile's plane, or else its half of a bend. Tiles of one region lie flat together."""
    bends: Ints
    """(n,): each tile's rounded bend, or `NO_BEND`."""
    turns: Floats
    """(n, 3): radians from the start of its bend to each corner."""
    normals: Floats
    """(n, 3): the outward normal of the plane that each tile is laid in."""


def make_tiles(planes: Planes, is_wanted: Bools) -> Tiles:
    """Make a flat tile of each wanted triangle."""
    body, triangles = planes.body, np.flatnonzero(is_wanted)
    regions = planes.labels[triangles]
    return Tiles(
        replace(body, triangles=body.triangles[triangles], faces=body.faces[triangles]),
        triangles,
        3 * triangles[:, None] + np.arange(3),
        find_marked_sides(body)[triangles],
        np.zeros((len(triangles), 3), bool),
        body.points[triangles],
        regions,
        np.full(len(triangles), NO_BEND),
        np.zeros((len(triangles), 3)),
        planes.normals[regions],
    )


def split_tiles(tiles: Tiles, levels: Floats) -> tuple[Tiles, Floats]:
    """Cut the tiles along the lines where the (n, 3) levels of their corners pass through 0. Returns both, cut.

    A tile across a side that is cut is cut too, so that the mesh stays whole. Each pass cuts one side of a tile.
    """
    while (is_crossed := (levels * levels[:, [1, 2, 0]] < 0).ravel()).any():
        twins = tiles.mesh.twins.ravel()
        sides = np.flatnonzero(is_crossed)
        # Ranks in no order of place let about a third of a strip's sides win each pass.
        ranks = 1 + (sides * 0.6180339887498949) % 1
        best = np.zeros(len(levels) + 1)
        np.maximum.at(best, sides // 3, ranks)
        np.maximum.at(best, twins[sides] // 3, ranks * (twins[sides] >= 0))
        sides = sides[(best[sides // 3] == ranks) & ((twins[sides] < 0) | (best[twins[sides] // 3] == ranks))]
        before, after = levels[sides // 3, sides % 3], levels[sides // 3, (sides + 1) % 3]
        tiles, levels = _split_sides(tiles, levels, sides, before / (before - after))
    return tiles, levels


def _split_sides(tiles: Tiles, levels: Floats, sides: Ints, fractions: Floats) -> tuple[Tiles, Floats]:
    """Put a new vertex on each side, and divide the tile on either hand of it in two."""
    mesh = tiles.mesh
    starts, ends = mesh.points[sides // 3, sides % 3], mesh.points[sides // 3, (sides + 1) % 3]
    vertices = np.concatenate([mesh.vertices, starts + fractions[:, None] * (ends - starts)])
    new: Ints = len(mesh.vertices) + np.arange(len(sides))
    twins = mesh.twins.ravel()[sides]
    has_twin = twins >= 0
    sides, new = np.append(sides, twins[has_twin]), np.append(new, new[has_twin])
    fractions = np.append(fractions, 1 - fractions[has_twin])
    rows, first, second, third = sides // 3, sides % 3, (sides + 1) % 3, (sides + 2) % 3
    copies = len(levels) + np.arange(len(rows))
    order = np.append(np.arange(len(levels)), rows)

    def between(values: Floats) -> Floats:
        weights = fractions.reshape(-1, *[1] * (values.ndim - 2))
        return np.asarray(values[rows, first] + weights * (values[rows, second] - values[rows, first]))

    def at_corners(values: NDArray[Scalar], middles: ArrayLike) -> NDArray[Scalar]:
        values = values[order]
        values[rows, second] = values[copies, first] = middles
        return np.asarray(values)

    def at_sides(values: NDArray[Scalar], inner: int) -> NDArray[Scalar]:
        values = values[order]
        values[rows, second] = values[copies, third] = inner
        return np.asarray(values)

    split = Tiles(
        replace(mesh, vertices=vertices, triangles=at_corners(mesh.triangles, new), faces=mesh.faces[order]),
        tiles.triangles[order],
        at_sides(tiles.edges, -1),
        at_sides(tiles.is_marked, False),
        at_sides(tiles.is_parted, False),
        at_corners(tiles.laid, between(tiles.laid)),
        tiles.regions[order],
        tiles.bends[order],
        at_corners(tiles.turns, between(tiles.turns)),
        tiles.normals[order],
    )
    is_crossed = levels[rows, first] * levels[rows, second] < 0
    return split, at_corners(levels, np.where(is_crossed, 0.0, between(levels)))
