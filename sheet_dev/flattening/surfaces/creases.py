"""Gather the sides at which two facets meet into creases, and work out what each adds to the blank."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry import plane
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, unit
from ...geometry.tolerances import COPLANAR_ANGLE, FOLDED_BACK, LEAST_DIVISOR, SHARPEST_BEND
from ...options.settings import Settings
from ...part.bend_allowance import bend_allowance, depth_in_bend, k_factor, setback
from ...part.tree import HingeKind
from ..facets import Choice, Crease
from ..skin import Skin
from .backs import Corner
from .cylinders import Bend
from .flats import least_folds
from .sides import Sides, find_greatest
from .tiles import NO_BEND

_TANGENT_TO_A_ROLL = np.radians(10)
"""Where a roll meets another facet at less than this, the roll simply goes on into it."""
_SAME_BEND = 0.1
"""mm. A slot may divide a bend, whose parts are then measured apart. Their middles are one line within this."""


@dataclass(frozen=True, eq=False)
class _Meetings:
    """A row for each crease."""

    sides: Ints
    """Its longest side, in the first facet."""
    facets: Ints
    lines: Floats
    lengths: Floats
    angles: Floats
    is_curved: Bools
    is_mitre: Bools


def find_creases(
    skin: Skin, sides: Sides, frames: Floats, bends: Sequence[Bend], tight: Sequence[Corner], rolls: Ints
) -> tuple[list[Crease], Ints]:
    """Return the creases along the sides that meet, and for each side its crease or -1.

    `rolls` has the number of each facet's roll, or -1. Faces that are folded flat onto each other are refused.
    """
    firsts = np.flatnonzero((sides.across >= 0) & (sides.facets < sides.facets[sides.across]))
    numbers = np.full(len(sides.facets), -1)
    if not len(firsts):
        return [], numbers
    is_curved = sides.is_curved | sides.is_curved[sides.across]
    groups = _group_by_line(sides, firsts, is_curved, skin.body.tolerance)
    numbers[firsts] = numbers[sides.across[firsts]] = groups
    meetings = _measure(sides, firsts, groups, frames, is_curved)
    _refuse_folded_back(skin, sides, meetings)
    creases = _make_sharp(skin, sides, meetings, tight, rolls)
    for number in np.flatnonzero(sides.bends[meetings.sides] != NO_BEND).tolist():
        creases[number] = _make_rounded(creases[number], bends[sides.bends[meetings.sides[number]]], skin.settings)
    return creases, numbers


def _group_by_line(sides: Sides, firsts: Ints, is_curved: Bools, tolerance: float) -> Ints:
    """Number the creases: sides of one kind, between the same two facets, and on one line."""
    is_middle = sides.bends[firsts] != NO_BEND
    kinds = 4 * is_middle + 2 * is_curved[firsts] + sides.is_marked[firsts]
    pairs = sides.facets[firsts] * (sides.facets.max() + 1) + sides.facets[sides.across[firsts]]
    keys = pairs * (kinds.max() + 1) + kinds
    starts, ends = sides.starts[firsts], sides.ends[firsts]
    needs_no_line = is_curved[firsts] & ~sides.is_marked[firsts]
    slack = _SAME_BEND * is_middle
    groups = np.full(len(firsts), -1)
    left: Ints = np.arange(len(firsts))
    while len(left):
        numbers = np.unique(keys[left], return_inverse=True)[1]
        longest = left[find_greatest(numbers, norm(ends[left] - starts[left]))][numbers]
        along = ends[longest] - starts[longest]
        length = np.maximum(norm(along), LEAST_DIVISOR)
        is_in_line = dot(ends[left] - starts[left], along) >= 0
        for points in (starts, ends):
            offsets = points[left] - starts[longest]
            is_in_line &= (
                np.abs(plane.cross(along, offsets)) <= 2 * tolerance * (length + norm(offsets)) + slack[left] * length
            )
        is_in_line |= needs_no_line[left] | (left == longest)
        groups[left[is_in_line]] = groups.max() + 1 + numbers[is_in_line]
        left = left[~is_in_line]
    return groups


def _measure(sides: Sides, firsts: Ints, groups: Ints, frames: Floats, is_curved: Bools) -> _Meetings:
    starts, ends = sides.starts, sides.ends
    lengths = norm(ends[firsts] - starts[firsts])
    longest = firsts[find_greatest(groups, lengths)]
    along = (ends[longest] - starts[longest])[groups]
    first = firsts[find_greatest(groups, -dot(starts[firsts], along))]
    last = firsts[find_greatest(groups, dot(ends[firsts], along))]
    lines = np.stack([starts[first], ends[last], ends[sides.across[first]], starts[sides.across[last]]], axis=1)
    lines = lines.reshape(-1, 2, 2, 2)
    spans, middles = lines[:, :, 1] - lines[:, :, 0], lines[:, 1].mean(axis=1)
    half = unit(spans[:, 1]) * norm(spans[:, 0])[:, None] / 2
    lines[:, 1] = np.stack([middles - half, middles + half], axis=1)

    facets = np.stack([sides.facets[longest], sides.facets[sides.across[longest]]], axis=1)
    axes = np.einsum("nij,nj->ni", frames[facets[:, 0], :3, :2], unit(spans[:, 0]))
    inward, other_inward = frames[facets[:, 0], :3, 2], frames[facets[:, 1], :3, 2]
    angles = np.arctan2(dot(axes, cross(other_inward, inward)), dot(inward, other_inward))
    totals = np.bincount(groups, lengths).astype(float)
    return _Meetings(
        longest,
        facets,
        lines,
        totals,
        angles,
        is_curved[longest],
        sides.is_mitre[longest],
    )


def _refuse_folded_back(skin: Skin, sides: Sides, meetings: _Meetings) -> None:
    is_sharp = (sides.bends[meetings.sides] == NO_BEND) & ~meetings.is_curved
    edges = sides.edges[meetings.sides[is_sharp & (np.abs(meetings.angles) > FOLDED_BACK)]]
    if len(edges):
        raise skin.body.fault_at(
            np.append(edges, skin.body.twins.ravel()[edges]) // 3,
            lambda voice, place: f"Two faces are folded flat onto each other near {place}. Delete one of them, or "
            "model the hem with its gap and a rounded bend.",
        )


def _least_folds(skin: Skin, sides: Sides, meetings: _Meetings) -> Floats:
    """Return the angle below which each crease is no bend."""
    areas = np.bincount(sides.facets, plane.cross(sides.starts, sides.ends))
    widths = (areas / np.bincount(sides.facets, norm(sides.ends - sides.starts)))[meetings.facets].min(axis=1)
    return least_folds(skin.body, widths)


def _make_sharp(skin: Skin, sides: Sides, meetings: _Meetings, tight: Sequence[Corner], rolls: Ints) -> list[Crease]:
    """Make every crease as a sharp corner of the skin, or as a step with no width if it hardly turns."""
    settings, thickness = skin.settings, skin.settings.thickness
    roll = rolls[meetings.facets].max(axis=1)
    is_curved, is_marked = meetings.is_curved, sides.is_marked[meetings.sides]
    # The frames of two facets say nothing of the angle at which they meet within a bend.
    angles = np.where(is_curved, meetings.angles.clip(-SHARPEST_BEND, SHARPEST_BEND), meetings.angles)
    is_flush = np.abs(angles) < np.where(roll < 0, _least_folds(skin, sides, meetings), _TANGENT_TO_A_ROLL)
    depths = depth_in_bend(angles, settings)
    of_sides = np.full(skin.body.triangles.size + 1, settings.inside_radius, float)
    for corner in tight:
        of_sides[corner.sides] = corner.inside_radius
    radii = np.where(is_flush, 0.0, of_sides[sides.edges[meetings.sides]])
    factors = k_factor(radii, settings)
    growths = bend_allowance(angles, radii, factors, thickness) / 2 - setback(angles, radii + depths)
    # Two faces of a faceted shell may happen to be nearly flush, and are no worse to weld for that.
    is_smooth = is_flush & ((roll >= 0) | (np.abs(angles) < COPLANAR_ANGLE) | (skin.read_as == "wall"))
    choices = np.select([is_marked, is_curved, is_smooth], [Choice.MARKED, Choice.CUT, Choice.MODELLED], Choice.OPEN)
    columns = (
        meetings.lengths,
        angles,
        radii,
        factors,
        is_flush,
        np.where(is_flush | is_curved, 0.0, growths),
        np.where(is_flush | meetings.is_mitre, 0.0, setback(angles, depths)),
        choices,
        np.where(is_flush & ~is_curved, roll, -1),
    )
    kinds = (HingeKind.BEND, HingeKind.ROLL)
    return [
        Crease((first, second), lines, length, angle, radius, k, kinds[flush], growth, clearance, Choice(choice), run)
        for (first, second), lines, length, angle, radius, k, flush, growth, clearance, choice, run in zip(
            meetings.facets.tolist(), meetings.lines, *(column.tolist() for column in columns), strict=True
        )
    ]


def _make_rounded(crease: Crease, bend: Bend, settings: Settings) -> Crease:
    """Make the crease along the middle of a rounded bend."""
    radius, k = bend.inside_radius, float(k_factor(bend.inside_radius, settings))
    clearance = bend_allowance(bend.turn, radius, k, settings.thickness) / 2 - setback(bend.turn, radius)
    return Crease(
        crease.facets,
        crease.lines,
        crease.length,
        bend.angle,
        radius,
        k,
        HingeKind.BEND,
        growth=0.0,
        clearance=float(clearance) if bend.can_be_cut else 0.0,
        choice=(Choice.MARKED if bend.is_marked else Choice.MODELLED) if bend.can_be_cut else Choice.KEEP,
    )
