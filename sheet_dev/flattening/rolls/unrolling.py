"""Turn one run into a row of narrow facets, and the steps of roll between them."""

from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.regions import spread_ranges
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, unit
from ...options.settings import Material
from ...part.bend_allowance import k_factor
from ...part.tree import HingeKind
from ..facets import FREE, Choice, Crease, Facet
from ..skin import Skin
from .borders import find_border_sides, smooth_borders, trace_borders
from .development import Development, develop
from .rulings import Run
from .slicing import Slices, slice_borders
from .stations import Stations, choose_stations

MOST_TWIST_ERROR = 0.05
"""mm. A run whose rulings twist is rolled only if that makes neither of its edges wrong by more."""


@dataclass(frozen=True, eq=False)
class Roll:
    facets: list[Facet]
    creases: list[Crease]
    edges: list[tuple[Ints, ...]]
    apexes: dict[int, float]


def unroll(skin: Skin, run: Run, number: int, first_facet: int, first_crease: int) -> Roll | None:
    """Unroll a run, counting its facets and creases on from those given. Returns None if it is not developable."""
    body, settings = skin.body, skin.settings
    development = develop(run, settings)
    if development.twist_error > MOST_TWIST_ERROR:
        return None
    is_border, is_seam = find_border_sides(body, run)
    borders = smooth_borders(body, development, trace_borders(body, run, is_border), settings.keep_facets)
    seams = _list_seams(run, is_seam)
    stations = choose_stations(development, borders, seams[:, 0], settings.segments)
    slices = slice_borders(development, stations, borders)
    if slices is None:
        return None
    frames = _place_strips(development, stations, settings)
    pairs, joints = _group_joints(slices)
    side_creases = np.full(len(slices.points), FREE)
    side_creases[slices.joints[:, 0, 0]] = side_creases[slices.joints[:, 1, 1]] = first_crease + joints
    triangles = _list_triangles(run, stations)
    facets = [
        Facet(
            tuple(slices.points[loop] for loop in loops),
            tuple(side_creases[loop] for loop in loops),
            tuple(slices.vertices[loop] for loop in loops),
            frames[strip],
            triangles[strip],
            is_rolled=True,
        )
        for loops, strip in zip(slices.outlines, slices.strips.tolist(), strict=True)
    ]

    at = slices.strips[pairs[:, 1]]
    steps = stations.steps[at]
    normals = frames[:, :3, 2]
    directions = unit(development.look_up(development.directions, steps))
    angles = np.arctan2(dot(cross(normals[at], normals[at - 1]), directions), dot(normals[at], normals[at - 1]))
    radii = development.look_up(development.radii[:, None], steps)[:, 0]
    factors = k_factor(radii, settings)
    seam_stations = stations.number_of(seams[:, 0]).round() % stations.count
    creases = []
    for k, members in enumerate(list_members(joints) if len(joints) else ()):
        own = slices.joints[members]
        feet, heads = slices.heights[own[:, 0]].T
        is_marked = ((seam_stations == at[k]) & (seams[:, 1] > feet.min()) & (seams[:, 1] < heads.max())).any()
        creases.append(
            Crease(
                (first_facet + int(pairs[k, 0]), first_facet + int(pairs[k, 1])),
                slices.points[np.column_stack([own[feet.argmin(), :, 0], own[heads.argmax(), :, 1]])],
                float(norm(slices.points[own[:, 0, 1]] - slices.points[own[:, 0, 0]]).sum()),
                float(angles[k]),
                float(radii[k]),
                float(factors[k]),
                HingeKind.ROLL,
                growth=0.0,
                clearance=0.0,
                choice=Choice.MARKED if is_marked else Choice.MODELLED,
                roll=number,
                guide=float(stations.guides[at[k]]),
            )
        )
    fan = float(np.ptp(np.unwrap(np.angle(development.flat_directions))))
    apexes = dict.fromkeys(body.triangles[run.triangles][np.isnan(run.steps)].tolist(), fan)
    return Roll(facets, creases, [tuple(slices.edges[loop] for loop in loops) for loops in slices.outlines], apexes)


def _list_seams(run: Run, is_seam: Bools) -> Floats:
    """Return the step and the middle height of each marked edge."""
    steps = np.fmax(run.steps, run.steps[:, [1, 2, 0]])[is_seam] % run.period
    return np.column_stack([steps, (run.heights + run.heights[:, [1, 2, 0]])[is_seam] / 2])


def _place_strips(development: Development, stations: Stations, material: Material) -> Floats:
    """Return the (strips, 4, 4) frames that lay each strip on the middle of the sheet, along its own middle."""
    steps = (stations.steps[:-1] + stations.steps[1:]) / 2
    along = unit(development.look_up(development.directions, steps))
    across = unit(cross(along, development.look_up(development.normals, steps)))
    normals = cross(across, along)
    bases, directions = development.flat_rulings(steps)
    headings = (directions / np.abs(directions))[:, None]
    x, y = headings.real * along + headings.imag * across, headings.imag * along - headings.real * across
    middles = development.look_up(development.bases, steps) + (material.named_depth - material.thickness / 2) * normals
    frames = np.tile(np.eye(4), (len(steps), 1, 1))
    frames[:, :3] = np.stack([x, y, normals, middles - bases.real[:, None] * x - bases.imag[:, None] * y], axis=2)
    return frames


def _group_joints(slices: Slices) -> tuple[Ints, Ints]:
    """Return the (n, 2) pairs of facets that meet, and the pair of each joint."""
    owners = np.zeros(len(slices.points), int)
    for facet, loops in enumerate(slices.outlines):
        owners[loops[0]] = facet
    count = len(slices.outlines)
    keys, joints = np.unique(
        owners[slices.joints[:, 0, 0]] * count + owners[slices.joints[:, 1, 1]], return_inverse=True
    )
    return np.column_stack(np.divmod(keys, count)), joints


def _list_triangles(run: Run, stations: Stations) -> list[Ints]:
    """Return the triangles of the skin that reach into each strip."""
    firsts = np.floor(stations.number_of(np.fmin.reduce(run.steps, axis=1) + run.step_tolerance)).astype(int)
    lasts = np.floor(stations.number_of(np.fmax.reduce(run.steps, axis=1) - run.step_tolerance)).astype(int)
    triangles, strips = spread_ranges(firsts, np.maximum(lasts, firsts) + 1)
    strips = strips % stations.count if stations.is_closed else strips.clip(0, stations.count - 1)
    ends = np.cumsum(np.bincount(strips, minlength=stations.count))[:-1]
    return np.split(run.triangles[triangles[np.argsort(strips, kind="stable")]], ends)
