"""Find the smooth, singly curved runs of a skin, and unroll each as a row of narrow facets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import progress
from ...geometry.graphs import label_groups
from ...geometry.space import Bools, Ints, angle_between
from ...geometry.tolerances import GENTLE_CORNER
from ..body import Body
from ..facets import Crease, Facet
from ..skin import Skin
from ..surfaces.flats import find_marked_sides
from .borders import crosses_rulings
from .bows import COARSEST_SIDE
from .cones import find_cones
from .rows import Rows, find_rows
from .rulings import Run
from .strips import Strips, find_strips
from .unrolling import unroll

_GENTLE_IN_A_SOLID = math.radians(31)
"""CAD may mesh a cylinder with 30 degrees to a facet."""
_GENTLE_IF_ROLLED = math.radians(45.5)
"""If the user asks for rolling, eight sides make a circle."""
_MOST_BANDS = 7
"""More runs than this, each kinked gently from the last, stand for a doubly curved face. Blender's dome has eight."""
_TRIES = {"shell": 6, "wall": 40}
"""The seeds in a row that may fail to give a cone. A thin mesh seldom comes from CAD, and may have thousands."""


@dataclass(frozen=True, eq=False)
class Runs:
    """The rolled walls of a skin, already at their true flat size.

    Every side on a run's border is `FREE` here. Every vertex of the skin on that border is a point of the facet that
    it lies in, or of both if it lies on a step. A border along a ruling is straight and has no new points.
    """

    facets: tuple[Facet, ...]
    creases: tuple[Crease, ...]
    """The steps of the rolls, and their marked seams. They count facets and rolls from 0."""
    edges: tuple[tuple[Ints, ...], ...]
    """For each side of each loop of each facet, the run's own side of the skin that it lies along, as
    3 x triangle + side, or -1 on a step. Several sides of several facets may share one curved edge of the skin."""
    rolls: Ints
    """For each facet, the number of its run."""
    is_taken: Bools
    """For each triangle of the skin, whether it is in a run."""
    apexes: dict[int, float] = field(default_factory=dict)
    """The vertices at which cones come to a point, with the radians that each cone's flat fans out."""


def unroll_runs(skin: Skin, is_free: Bools, known: Sequence[Run] = ()) -> Runs:
    """Unroll the runs among the triangles that are free. Flats and doubly curved regions are left.

    A cylinder or cone that is largely free is taken whole, with any scraps of it that are not. The runs that are
    `known` need not be sought.
    """
    facets: list[Facet] = []
    creases: list[Crease] = []
    edges: list[tuple[Ints, ...]] = []
    counts: list[int] = []
    apexes: dict[int, float] = {}
    is_taken = np.zeros_like(is_free)
    is_free = is_free.copy()
    for run in known:
        is_free[run.triangles] = False
    for run in (*known, *_find_runs(skin, is_free)):
        if is_taken[run.triangles].any():
            continue
        progress.report("Unrolling")
        if roll := unroll(skin, run, len(counts), len(facets), len(creases)):
            facets += roll.facets
            creases += roll.creases
            edges += roll.edges
            apexes |= roll.apexes
            counts.append(len(roll.facets))
            is_taken[run.triangles] = True
    rolls = np.repeat(np.arange(len(counts)), counts)
    return Runs(tuple(facets), tuple(creases), tuple(edges), rolls, is_taken, apexes)


def _find_runs(skin: Skin, is_free: Bools) -> list[Run]:
    """Find the rows of strips, and then the cones among the triangles that are in no row."""
    body, forming, is_solid = skin.body, skin.settings.forming, skin.read_as == "wall"
    if not is_free.any() or (forming == "bent" and not is_solid):
        return []
    gentle = _GENTLE_IF_ROLLED if forming == "rolled" else _GENTLE_IN_A_SOLID if is_solid else GENTLE_CORNER
    coarsest = max(gentle, COARSEST_SIDE)
    strips = find_strips(body, is_free, coarsest)
    rows = find_rows(body, strips, gentle, is_solid)
    is_seed = _find_seeds(body, strips, rows, is_solid)
    cones = find_cones(body, is_free, is_seed, gentle, _TRIES[skin.read_as]) if is_seed.any() else []
    is_left = is_free.copy()
    for cone in cones:
        is_left[cone.triangles] = False
    if forming == "bent" or not is_left.any():
        return _drop_doubly_curved(skin, cones, is_free)
    if cones:
        rows = find_rows(body, find_strips(body, is_left, coarsest), gentle, is_solid)
    return _drop_doubly_curved(skin, cones + rows.runs, is_free)


def _find_seeds(body: Body, strips: Strips, rows: Rows, is_solid: bool) -> Bools:
    """Tell which triangles may be a mesher's division of a curved face: those in no larger flat, and in no row.

    In a solid, a row that goes on smoothly into anything but a real flat may be a scrap of such a face too.
    """
    sizes = np.bincount(strips.flats + 1)[strips.flats + 1]
    is_seed = np.asarray((strips.flats >= 0) & (sizes <= 2))
    if not is_solid:
        return is_seed & ~rows.is_regular
    is_real = np.append(strips.is_real, False)[strips.flats] & (sizes > 1)
    for run in rows.runs:
        neighbors = body.neighbors[run.triangles]
        is_smooth = angle_between(body.normals[run.triangles, None], body.normals[neighbors]) <= COARSEST_SIDE
        is_open = (neighbors >= 0) & is_smooth & ~is_real[neighbors] & ~np.isin(neighbors, run.triangles)
        is_seed[run.triangles] &= is_open.any() and not np.isnan(run.steps).any(axis=1).all()
    return is_seed


def _drop_doubly_curved(skin: Skin, runs: list[Run], is_free: Bools) -> list[Run]:
    """Leave out the runs that are only bands of a doubly curved face, as those of a sphere or a torus are.

    Such a band goes on smoothly past a curved edge: into what is no run, or through many more bands. Bands stay if
    the user has parted them by seams, or asks for rolling.
    """
    if not runs:
        return runs
    body, is_marked = skin.body, find_marked_sides(skin.body)
    most_bands = len(runs) if skin.settings.forming == "rolled" else _MOST_BANDS
    owners = np.full(len(is_free), len(runs))
    for number, run in enumerate(runs):
        owners[run.triangles] = number
    ones, others, is_doubtful = [], [], np.zeros(len(runs), bool)
    for number, run in enumerate(runs):
        neighbors = body.neighbors[run.triangles]
        is_across = (owners[neighbors] != number) & ~is_marked[run.triangles]
        own, sides = np.nonzero(crosses_rulings(run) & (neighbors >= 0) & is_across)
        triangles, across = run.triangles[own], neighbors[own, sides]
        kinks = angle_between(body.normals[triangles], body.normals[across])
        for other in np.unique(owners[across]).tolist():
            is_gentle = kinks[owners[across] == other] <= GENTLE_CORNER
            if other == len(runs):
                is_doubtful[number] = is_gentle.mean() > 0.5
            elif is_gentle.all():
                ones.append(number)
                others.append(other)
    groups = label_groups(len(runs), np.array(ones, int), np.array(others, int))
    is_dropped = (np.bincount(groups) > most_bands) | (np.bincount(groups, is_doubtful) > 0)
    return [run for run, group in zip(runs, groups.tolist(), strict=True) if not is_dropped[group]]
