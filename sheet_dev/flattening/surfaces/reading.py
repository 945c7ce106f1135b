"""Read a skin as facets and creases.

planes -> rounded bends -> open corners -> rolls -> tiles, unrolled -> facets -> sides -> creases -> loops
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.plane import contains
from ...geometry.space import Bools, Floats, Ints, norm
from ..facets import FREE, Facet, Surface
from ..rolls.runs import Runs, unroll_runs
from ..rolls.tips import trim_tips
from ..skin import Skin
from .backs import consult_back
from .bends import find_bends, list_runs, widest_punch
from .corners import find_open_corners, refuse_double_curves, widen_corners
from .creases import find_creases
from .cylinders import Bend
from .doubts import check_radii, doubt_open_corners, doubt_out_of_round, doubt_warped_faces
from .flats import Planes, find_planes
from .marked_bends import lift_seams_from_bends
from .roll_borders import list_run_sides, pair_along_edges
from .scraps import refuse_scraps
from .sides import Sides, make_loops, trace_sides
from .slits import gather_facets
from .tiles import make_tiles
from .unrolling import unroll_bends

_NONE: Ints = np.empty(0, int)
_OFF_THE_FLAT = 0.05
"""mm. Flats that are no further than this from a mark, beyond the nearest, may hold it too."""


def read_surface(skin: Skin) -> Surface:
    """Find the flats, rounded bends and rolls of a skin, and the creases between them.

    A surface that curves both ways is refused, and so is a bend that is too tight for the sheet.
    """
    skin, is_cut = (skin, ~_all_but(skin)) if _keeps_facets(skin) else lift_seams_from_bends(skin)
    planes = find_planes(skin.body)
    cylinders = [] if _keeps_facets(skin) else find_bends(skin, planes)
    bends, corners, runs = _find_curves(skin, planes, cylinders)
    measured, tight = consult_back(skin, planes, cylinders, runs.is_taken)
    if measured != cylinders:
        bends, corners, runs = _find_curves(skin, planes, measured)
    bends = [replace(bend, is_marked=bool(is_cut[bend.triangles].any())) for bend in check_radii(skin, bends)]
    open_corners = np.concatenate([_NONE, *corners])
    is_tiled = _all_but(skin, open_corners) & ~runs.is_taken
    is_flat = is_tiled & _all_but(skin, *(bend.triangles for bend in bends))
    if not _keeps_facets(skin):
        refuse_double_curves(skin, planes, is_flat)

    facets, sides = _list_facets(skin, planes, is_tiled, bends, runs)
    rolls = np.append(runs.rolls, np.full(len(facets) - len(runs.facets), -1)).astype(int)
    creases, numbers = find_creases(skin, sides, np.array([facet.frame for facet in facets]), bends, tight, rolls)
    numbers = np.where(numbers == FREE, sides.creases, numbers + len(runs.creases))
    facets = [
        replace(facet, loops=loops.points, creases=loops.creases, vertices=loops.vertices)
        for facet, loops in zip(facets, make_loops(sides, numbers, len(facets), skin.body.tolerance), strict=True)
    ]
    doubts = doubt_warped_faces(planes, is_flat) + doubt_open_corners(skin, corners) + doubt_out_of_round(skin, bends)
    facets, creases = trim_tips(facets, [*runs.creases, *creases], runs.apexes)
    return Surface(skin, _add_marks(skin, facets), tuple(creases), doubts, open_corners)


def _keeps_facets(skin: Skin) -> bool:
    """Tell whether every face of the skin is to be a flat, however smoothly they meet."""
    return skin.read_as == "shell" and skin.settings.forming == "bent"


def _all_but(skin: Skin, *triangles: Ints) -> Bools:
    is_left = np.ones(len(skin.body.triangles), bool)
    is_left[np.concatenate([_NONE, *triangles])] = False
    return is_left


def _find_curves(skin: Skin, planes: Planes, cylinders: list[Bend]) -> tuple[list[Bend], list[Ints], Runs]:
    """Return the rounded bends, the triangles of each open corner, and the rolls."""
    if _keeps_facets(skin):
        return [], [], Runs((), (), (), _NONE, ~_all_but(skin))
    corners = find_open_corners(skin, planes, cylinders)
    widest = widest_punch(skin.settings) + skin.body.tolerance
    bends = [bend for bend in cylinders if bend.inside_radius <= widest]
    is_free = _all_but(skin, *corners, *(bend.triangles for bend in bends))
    if skin.read_as == "wall" and skin.settings.forming != "bent":
        runs = unroll_runs(skin, is_free, list_runs(skin, [bend for bend in cylinders if bend.inside_radius > widest]))
        # A wide curve that cannot be rolled is still a curve, and is one bend.
        bends = cylinders
    else:
        runs = unroll_runs(skin, is_free)
    # A scrap of a cone or a tube can pass for a bend, until the whole is found.
    bends = [bend for bend in bends if not runs.is_taken[bend.triangles].any()]
    return *widen_corners(skin, planes, bends, [patch for patch in corners if not runs.is_taken[patch].any()]), runs


def _list_facets(
    skin: Skin, planes: Planes, is_tiled: Bools, bends: Sequence[Bend], runs: Runs
) -> tuple[list[Facet], Sides]:
    """Return the facets of the rolls and then the others, which have no loops yet, and the sides of them all."""
    if not is_tiled.any():
        return list(runs.facets), pair_along_edges(skin.body, list_run_sides(skin.body, runs))
    gathered = gather_facets(unroll_bends(skin, make_tiles(planes, is_tiled), bends), skin.body.tolerance)
    if skin.read_as == "wall":
        refuse_scraps(skin, planes, gathered.tiles, gathered.is_joined, bends)
    sides, frames = trace_sides(skin, gathered.tiles, gathered.is_joined, gathered.facets)
    keys = np.unique(gathered.facets * len(is_tiled) + gathered.tiles.triangles)
    owners, triangles = np.divmod(keys, len(is_tiled))
    facets = [
        Facet((), (), (), frame, triangles[rows]) for frame, rows in zip(frames, list_members(owners), strict=True)
    ]
    if not runs.facets:
        return facets, sides
    sides = list_run_sides(skin.body, runs).followed_by(replace(sides, facets=sides.facets + len(runs.facets)))
    return [*runs.facets, *facets], pair_along_edges(skin.body, sides)


def _add_marks(skin: Skin, facets: list[Facet]) -> tuple[Facet, ...]:
    """Give each of the skin's marks to the facet that it lies on."""
    frames = np.array([facet.frame for facet in facets])
    height = skin.settings.thickness / 2 - skin.settings.named_depth
    for mark in skin.marks:
        local = (mark - frames[:, None, :3, 3]) @ frames[:, :3, :3]
        misses = np.abs(local[..., 2] - height).max(axis=1)
        near = np.flatnonzero(misses <= misses.min() + _OFF_THE_FLAT).tolist()
        number = near[int(np.argmin([_distance_outside(facets[k].loops[0], local[k, :, :2]) for k in near]))]
        facets[number] = replace(facets[number], marks=(*facets[number].marks, local[number, :, :2]))
    return tuple(facets)


def _distance_outside(border: Floats, path: Floats) -> float:
    return 0.0 if contains(border, path).any() else float(norm(border - path[0]).min())
