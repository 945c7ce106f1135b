"""Take away a small bevel that was put on every edge of a solid, as Bevel after Solidify does.

Such a bevel is less than half the thickness, inside a corner and outside alike, so no sheet can be bent to it. It
only softens a sharp model. Each flat is run on to the next one, and out to the rim, which gives that model back.

       flat  ________ . . .          a side of a flat moves out to the plane of the flat across the bevel,
                     `.   :          or as far as the rim lies from it in the middle of the sheet
                       |  flat
"""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import label_groups
from ...geometry.space import Bools, Floats, Ints, dot
from ..body import Body
from .division import EVEN, PARALLEL
from .search import TriangleTree
from .wall import Wall
from .widening import find_border, move_border

_WIDEST = 1.0
"""Thicknesses. A bevel that takes more than this off a flat is meant as the radius of a bend."""
_SAME_CORNER = 0.02
"""Fraction of the thickness within which the corners of two flats must come together."""


def remove_bevels(wall: Wall, side: int, seams: Ints) -> Body | None:
    """Return a face with sharp corners and its full outline, or None if its bends are more than softened."""
    patches, rays, thickness = wall.patches, wall.rays, wall.thickness
    is_flat = np.zeros(len(patches), bool)
    is_flat[rays.patches[:, (rays.skews < PARALLEL / 3) & (np.abs(rays.depths - thickness) < EVEN * thickness)]] = True
    is_flat &= wall.sides == side
    border = find_border(wall, is_flat)
    across = _find_flats_across(wall, (wall.sides == side) & ~is_flat, border.patches, border.joints)
    middles, normals = wall.body.vertices[border.ends].mean(axis=0), patches.normals[border.patches[0]]
    starts = middles - (normals + _SAME_CORNER * border.outward) * thickness / 2
    _, reaches = TriangleTree(wall.body.points).cast(starts, border.outward, 2 * _WIDEST * thickness)
    reaches -= _SAME_CORNER * thickness / 2
    is_bend, planes = across >= 0, across[across >= 0]
    slopes = dot(border.outward[is_bend], patches.normals[planes])
    heights = dot(patches.centers[planes] - middles[is_bend], patches.normals[planes])
    reaches[is_bend] = np.divide(heights, slopes, out=np.full(len(slopes), np.inf), where=slopes != 0)
    if not is_bend.any() or not (np.abs(reaches) <= _WIDEST * thickness).all():
        return None

    vertices = wall.body.vertices + move_border(wall, border, is_flat, reaches)[0]
    heads = _join_corners(wall, side, vertices, np.unique(border.ends), patches.touch(is_flat))
    chosen, seams = patches.triangles_of(is_flat), heads[seams]
    face = replace(
        wall.body,
        vertices=vertices,
        triangles=heads[wall.body.triangles[chosen]],
        faces=wall.body.faces[chosen],
        seams=seams[seams[:, 0] != seams[:, 1]],
    )
    is_whole = np.count_nonzero(face.twins < 0) == np.count_nonzero(~is_bend)
    return face if is_whole else None


def _find_flats_across(wall: Wall, is_bevel: Bools, pairs: Ints, joints: Ints) -> Ints:
    """Return, for each side of a flat, the flat on the far side of its bevel, or -1 if it lies on the rim."""
    patches = wall.patches
    is_long = patches.joints.lengths > wall.thickness
    strips = patches.group(is_long & is_bevel[patches.pairs].all(axis=0))[pairs[1]]
    is_bend = is_bevel[pairs[1]] & is_long[joints]
    first, last = np.full(len(patches), len(patches)), np.full(len(patches), -1)
    np.minimum.at(first, strips[is_bend], pairs[0, is_bend])
    np.maximum.at(last, strips[is_bend], pairs[0, is_bend])
    return np.where(
        is_bend & (first != last)[strips], np.where(pairs[0] == first[strips], last[strips], first[strips]), -1
    )


def _join_corners(wall: Wall, side: int, vertices: Floats, corners: Ints, is_kept: Bools) -> Ints:
    """Return the vertex that stands for each: one for corners that have met, and the nearest for a bevel's own."""
    tree, heads = TriangleTree(vertices[corners, None].repeat(3, axis=1)), np.arange(len(vertices))
    pairs = np.hstack([np.array(pair) for pair in tree.pair_up(vertices[corners, None], _SAME_CORNER * wall.thickness)])
    groups = label_groups(len(corners), *pairs)
    heads[corners] = corners[np.unique(groups, return_index=True)[1]][groups]
    lost = np.flatnonzero(wall.patches.touch(wall.sides == side) & ~is_kept)
    heads[lost] = heads[corners[tree.find_nearest(vertices[lost], 2 * _WIDEST * wall.thickness)[0]]]
    return heads
