"""Find the rounded bends of a skin: the cylinders that leave its flats, or each other, at a tangent."""

import math
from collections.abc import Sequence

import numpy as np

from ... import progress
from ...geometry.space import Ints
from ...options.settings import Settings
from ...part.bend_allowance import depth_in_bend
from ..body import Body
from ..rolls.development import SLIVER
from ..rolls.rulings import Run, place_on_rulings
from ..skin import Skin
from .cylinders import Bend
from .flats import Planes
from .growing import Grower, Grown, Start
from .joints import STEEPEST_START, Joints, divide_inflections, find_joints, list_starts
from .profiles import LEAST_TURN
from .tiles import NO_BEND

_PUNCH_THICKNESSES, _PUNCH_RADIUS = 10.0, 25.0
"""A brake makes an inside radius up to this many thicknesses or this many mm, whichever is more."""
_ROLLED_THICKNESSES = 3.0
"""Rolls make no tighter radius than this, even where they are asked for."""
_TRUE_CYLINDER = 0.03
"""mm by which the vertices of a CAD cylinder may leave it, along the edge of a hole."""


def widest_punch(settings: Settings) -> float:
    """Return the greatest inside radius that is made as one bend. A wider curve is rolled."""
    if settings.forming == "rolled":
        return _ROLLED_THICKNESSES * settings.thickness
    return max(_PUNCH_THICKNESSES * settings.thickness, _PUNCH_RADIUS)


def list_runs(skin: Skin, bends: Sequence[Bend]) -> list[Run]:
    """Return the true cylinders between two flats as runs to be rolled, however their triangles lie."""
    runs = []
    for bend in bends:
        if not bend.has_flats or bend.out_of_round > _TRUE_CYLINDER:
            continue
        count = max(math.ceil(bend.turn / SLIVER), 3)
        turns, cylinder = np.linspace(0, bend.turn, count + 1), bend.cylinder
        origins = (
            cylinder.origin + cylinder.radius * np.stack([np.sin(turns), 1 - np.cos(turns)], 1) @ cylinder.axes[:2]
        )
        triangles = np.sort(bend.triangles)
        strips = (bend.turns_to(skin.body.points[triangles]) / bend.turn * count).astype(int).clip(0, count - 1)
        directions = np.tile(cylinder.axes[2], (count + 1, 1))
        if run := place_on_rulings(skin.body, triangles, strips, origins, directions, is_closed=False):
            runs.append(run)
    return runs


def number_triangles(body: Body, bends: Sequence[Bend]) -> Ints:
    """Return the bend that each triangle is in, or `NO_BEND`."""
    numbers = np.full(len(body.triangles), NO_BEND)
    for number, bend in enumerate(bends):
        numbers[bend.triangles] = number
    return numbers


def find_bends(skin: Skin, planes: Planes) -> list[Bend]:
    """Return the rounded bends of any radius. An inside radius is negative if the sheet is too thick for it."""
    joints = find_joints(planes)
    if not len(joints.owners):
        return []
    joints = divide_inflections(joints)
    if not (starts := list_starts(joints)):
        return []
    grower = Grower(skin, joints, starts)
    bends, flats = _grow_all(skin, grower, starts)
    # Where one bend runs into a wider one, the first strip of that can pass for a flat until it too is found.
    if strips := {flat for flat in flats if grower.flooder.is_taken[flat]}:
        bends, _ = _grow_all(skin, Grower(skin, joints, starts, strips), starts)
    return bends


def _grow_all(skin: Skin, grower: Grower, starts: list[int]) -> tuple[list[Bend], set[int]]:
    """Return the bends, and the planes that were taken for their flats."""
    joints, bends, followed, left = grower.joints, [], set(), set()
    is_taken = grower.flooder.is_taken
    waiting = [_start_from_flat(joints, joint) for joint in reversed(starts)]
    while waiting:
        progress.report("Finding the bends", max(1 - len(waiting) / len(starts), 0.0))
        start = waiting.pop()
        if is_taken[joints.others[start.joint]] or (start.is_flat and grower.is_strip(joints.owners[start.joint])):
            continue
        if not (grown := grower.grow(start)):
            continue
        for plane in grown.members:
            is_taken[plane] = True
        bends.append(_describe(skin, grower, start, grown))
        if start.is_flat:
            left.add(int(joints.owners[start.joint]))
        if grown.flat < 0:
            waiting += _start_from_bend(joints, bends[-1], grown)
        elif grown.flat not in followed:
            # A narrow flat may have been passed over as a strip.
            followed.add(grown.flat)
            gentle = [joint for joint in joints.of(grown.flat) if joints.angles[joint] <= STEEPEST_START]
            waiting[:0] = [_start_from_flat(joints, joint) for joint in gentle]
    return bends, followed | left


def _start_from_flat(joints: Joints, joint: int) -> Start:
    flat = joints.owners[joint]
    return Start(joint, joints.planes.centers[flat], joints.planes.normals[flat], is_flat=True)


def _start_from_bend(joints: Joints, bend: Bend, grown: Grown) -> list[Start]:
    """Return the joints along a bend's far end, where it may go straight on into another."""
    rows = np.array([joint for plane in grown.members for joint in joints.of(plane)])
    is_at_end = (bend.turn - bend.turns_to(joints.lines[rows])).max(axis=1) < LEAST_TURN / 4
    origin = bend.cylinder.at_turn(bend.turn).origin
    return [Start(joint, origin, bend.normal_at(bend.turn), is_flat=False) for joint in rows[is_at_end].tolist()]


def _describe(skin: Skin, grower: Grower, start: Start, grown: Grown) -> Bend:
    cylinder = grown.cylinder
    angle = -start.side_of(cylinder) * grown.turn
    return Bend(
        cylinder,
        angle,
        cylinder.radius - float(depth_in_bend(angle, skin.settings)),
        grower.joints.triangles_of(list(grown.members)),
        has_flats=start.is_flat and grown.flat >= 0,
        out_of_round=float(np.abs(cylinder.misses(grower.flooder.points_of(grown.members))).max()),
    )
