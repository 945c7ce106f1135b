"""Find the rounded bends of a skin: the cylinders that leave its flats, or each other, at a tangent.

Where a flat turns gently into a narrower plane, a cylinder is supposed. If a row of strips leads from there to a
second flat, that gives its radius and its angle. Otherwise one vertex gives the radius, and the bend is as much of
the skin as lies on that very cylinder. That needs no strips, which a CAD mesh does not have beside a hole.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ... import progress
from ...geometry.space import Floats, cross, unit
from ...options.settings import Settings
from ...part.bend_allowance import depth_in_bend
from ..skin import Skin
from .cylinders import Bend, Cylinder
from .flats import Planes, tolerance_of
from .flooding import Flooder
from .joints import STEEPEST_START, Joints, find_joints, list_starts
from .profiles import LEAST_TURN, Profile, follow_strips

GATE = 3.0
"""In tolerances: how far a vertex may lie from a cylinder, which is itself only fitted."""
_PUNCH_THICKNESSES, _PUNCH_RADIUS = 10.0, 25.0
"""A brake makes an inside radius up to this many thicknesses or this many mm, whichever is more."""
_ROLLED_THICKNESSES = 3.0
"""Rolls make no tighter radius than this, even where they are asked for."""
_WIDEST_LONE_STRIP = 4.0
"""In thicknesses. Two bends that are closer than this cannot be made, so in a wall they are one, coarsely meshed."""
_LONE_STRIP_TURN = math.radians(46)
"""The most that one strip of a coarse mesh turns by."""
_CLEAR_RISE = 20.0
"""In tolerances. A strip that rises from its flat by this much is known to be the first of its bend."""
_TANGENT = 0.25
"""In half steps: how far a flat may be from the tangent at the end of its bend."""
_LEAST_PROOF = 4
"""A bend with only one flat must have this many vertices off that flat, since any one vertex fits some cylinder."""


@dataclass(frozen=True, eq=False)
class _Start:
    """A joint at which a bend may begin."""

    joint: int
    point: Floats
    normal: Floats
    """With `point`, the plane that it leaves. This points outward."""
    is_flat: bool


@dataclass(frozen=True, eq=False)
class _Found:
    cylinder: Cylinder
    turn: float
    members: dict[int, None]
    """Its planes, as an ordered set."""
    flat: int
    """The plane of its second flat, or -1."""


def widest_punch(settings: Settings) -> float:
    """Return the greatest inside radius that is made as one bend. A wider curve is rolled."""
    if settings.forming == "rolled":
        return _ROLLED_THICKNESSES * settings.thickness
    return max(_PUNCH_THICKNESSES * settings.thickness, _PUNCH_RADIUS)


def find_bends(skin: Skin, planes: Planes) -> list[Bend]:
    """Return the rounded bends of any radius. An inside radius is negative if the sheet is too thick for it."""
    joints = find_joints(planes)
    if not len(joints.owners):
        return []
    flooder, bends = Flooder(joints), []
    waiting = [_start_from_flat(joints, joint) for joint in reversed(list_starts(joints))]
    count, followed = len(waiting), set()
    while waiting:
        progress.report("Finding the bends", max(1 - len(waiting) / count, 0.0))
        start = waiting.pop()
        if flooder.is_taken[joints.others[start.joint]] or (
            start.is_flat and flooder.is_taken[joints.owners[start.joint]]
        ):
            continue
        if not (found := _try_start(skin, flooder, start)):
            continue
        for plane in found.members:
            flooder.is_taken[plane] = True
        bends.append(_describe(skin, flooder, start, found))
        if found.flat < 0:
            waiting += _start_from_bend(joints, bends[-1], found)
        elif found.flat not in followed and planes.widths[found.flat] < bends[-1].chord:
            # So narrow a flat was passed over as a strip.
            followed.add(found.flat)
            gentle = [joint for joint in joints.of(found.flat) if joints.angles[joint] <= STEEPEST_START]
            waiting[:0] = [_start_from_flat(joints, joint) for joint in gentle]
    return bends


def _start_from_flat(joints: Joints, joint: int) -> _Start:
    flat = joints.owners[joint]
    return _Start(joint, joints.planes.centers[flat], joints.planes.normals[flat], True)


def _start_from_bend(joints: Joints, bend: Bend, found: _Found) -> list[_Start]:
    """Return the joints along a bend's far end, where it may go straight on into another."""
    rows = np.array([joint for plane in found.members for joint in joints.of(plane)])
    at_end = (bend.turn - bend.turns_to(joints.lines[rows])).max(axis=1) < LEAST_TURN / 4
    end = bend.cylinder.at_turn(bend.turn)
    normal = -np.sign(bend.angle) * end.axes[1]
    return [_Start(joint, end.origin, normal, False) for joint in rows[at_end].tolist()]


def _try_start(skin: Skin, flooder: Flooder, start: _Start) -> _Found | None:
    joints, tolerance = flooder.joints, tolerance_of(skin.body)
    if not (cylinder := _suppose_cylinder(joints, start)):
        return None
    is_wall, thickness = skin.read_as == "wall", skin.settings.thickness
    profile = follow_strips(joints, start.joint, cylinder, tolerance, thickness * is_wall)
    if profile.flat < 0 or flooder.is_taken[profile.flat]:
        return _flood_cylinder(flooder, start, cylinder, profile, tolerance)
    found = _flood_profile(flooder, start, replace(cylinder, radius=profile.radius), profile, tolerance)
    if found and len(profile.points) == 2 and found.cylinder.radius > 4 * _CLEAR_RISE * tolerance / found.turn**2:
        is_narrow = math.hypot(*profile.points[1]) <= _WIDEST_LONE_STRIP * thickness
        has_room = found.cylinder.radius + GATE * tolerance >= depth_in_bend(_angle_of(start, found), skin.settings)
        return found if is_wall and is_narrow and has_room and found.turn <= _LONE_STRIP_TURN else None
    return found


def _suppose_cylinder(joints: Joints, start: _Start) -> Cylinder | None:
    """Return the cylinder that leaves the plane along the joint, and passes through the farthest vertex beyond it."""
    first, last = joints.lines[start.joint]
    normal = start.normal
    axis = unit(last - first - ((last - first) @ normal) * normal)
    origin = (first + last) / 2
    origin = origin - ((origin - start.point) @ normal) * normal
    onward = cross(axis, normal)
    offsets = joints.planes.body.vertices[joints.vertices_of(joints.others[start.joint])] - origin
    farthest = offsets[(offsets @ onward).argmax()]
    x, h = float(farthest @ onward), float(farthest @ normal)
    if x <= 0 or not h or math.atan2(abs(h), x) > STEEPEST_START:
        return None
    return Cylinder(origin, np.array([onward, np.sign(h) * normal, axis]), (x * x + h * h) / (2 * abs(h)))


def _fit(joints: Joints, start: _Start, cylinder: Cylinder, points: Floats, tolerance: float) -> Cylinder:
    """Fit the cylinder. It need not begin at the joint, if the flat may have taken in some of its strips."""
    first_strip = joints.planes.body.vertices[joints.vertices_of(joints.others[start.joint])]
    is_clear = cylinder.locate(first_strip)[:, 1].max() > _CLEAR_RISE * tolerance
    trust = 1.0 if is_clear else math.sqrt(tolerance / (2 * cylinder.radius))
    return cylinder.fitted(points, joints.lines[start.joint], trust)


def _flood_profile(
    flooder: Flooder, start: _Start, cylinder: Cylinder, profile: Profile, tolerance: float
) -> _Found | None:
    """Return the bend whose strips lead to a second flat."""
    joints, members = flooder.joints, dict[int, None]()
    gate = GATE * tolerance + profile.warp
    refused = flooder.flood(members, [int(joints.others[start.joint])], cylinder, gate, profile.points)
    if not members:
        return None
    points = flooder.points_of(members)
    fitted = _fit(joints, start, cylinder, points, tolerance)
    if fitted.radius > 0 and np.abs(fitted.misses(points)).max() <= GATE * tolerance:
        cylinder = fitted
        flooder.flood(members, refused, cylinder, gate, None)
    members.pop(int(joints.owners[start.joint]), None)
    members.pop(profile.flat, None)
    return _end_at_flat(joints.planes, start, cylinder, members, profile.flat)


def _flood_cylinder(
    flooder: Flooder, start: _Start, cylinder: Cylinder, profile: Profile, tolerance: float
) -> _Found | None:
    """Return the bend whose vertices all lie on one cylinder, which is fitted again as the bend grows."""
    joints, gate, members = flooder.joints, GATE * tolerance, dict[int, None]()
    strips = _keep_on_circle(profile.points, cylinder.radius, gate)
    refused, count = flooder.flood(members, [int(joints.others[start.joint])], cylinder, gate, strips), 1
    while len(members) > count:
        count, points = len(members), flooder.points_of(members)
        cylinder = _fit(joints, start, cylinder, points[np.abs(cylinder.misses(points)) <= gate], tolerance)
        if cylinder.radius <= gate:
            return None
        refused = flooder.flood(members, refused, cylinder, gate, strips)
    if len(members) < 2:
        return None
    blur = math.sqrt(2 * gate / cylinder.radius)
    turns = cylinder.turns_to(flooder.points_of(members), -2 * blur)
    turn, off_flat = float(turns.max()), turns[turns > blur]
    if turn < max(LEAST_TURN, 3 * blur) or np.ptp(off_flat) < turn / 4 or turn > math.tau - 3 * blur - LEAST_TURN:
        return None
    half_step = float(np.diff(np.sort(turns)).max()) / 2
    if (flat := _find_second_flat(flooder, start, cylinder, members, turn, (half_step, blur))) >= 0:
        return _end_at_flat(joints.planes, start, cylinder, members, flat)
    return _Found(cylinder, turn, members, -1) if len(off_flat) >= _LEAST_PROOF else None


def _keep_on_circle(points: Floats, radius: float, gate: float) -> Floats:
    """Return as much of a profile as lies on the circle, from its start."""
    is_on = np.abs(np.hypot(points[:, 0], radius - points[:, 1]) - radius) <= gate
    return points[: np.append(is_on, False).argmin()]


def _find_second_flat(
    flooder: Flooder,
    start: _Start,
    cylinder: Cylinder,
    members: dict[int, None],
    turn: float,
    limits: tuple[float, float],
) -> int:
    """Return the largest plane that goes on from the end of a bend at a tangent, or -1."""
    joints, planes, (half_step, blur) = flooder.joints, flooder.joints.planes, limits
    others = np.unique([joints.others[joint] for plane in members for joint in joints.of(plane)])
    others = others[[plane not in members and not flooder.is_taken[plane] for plane in others.tolist()]]
    inward = np.sign(start.normal @ cylinder.axes[1]) * planes.normals[others]
    misses = np.linalg.norm(inward - cylinder.at_turn(turn).axes[1], axis=1)
    is_wide = planes.widths[others] > 6 * half_step * cylinder.radius
    flats = others[misses <= _TANGENT * half_step + blur * is_wide]
    return int(flats[planes.areas[flats].argmax()]) if len(flats) else -1


def _end_at_flat(
    planes: Planes, start: _Start, cylinder: Cylinder, members: dict[int, None], flat: int
) -> _Found | None:
    inward = np.sign(start.normal @ cylinder.axes[1]) * planes.normals[flat]
    cylinder = cylinder.touching(planes.centers[flat], inward)
    return _Found(cylinder, cylinder.turn_of(inward), members, flat) if members and cylinder.radius > 0 else None


def _angle_of(start: _Start, found: _Found) -> float:
    return -math.copysign(found.turn, start.normal @ found.cylinder.axes[1])


def _describe(skin: Skin, flooder: Flooder, start: _Start, found: _Found) -> Bend:
    angle, cylinder = _angle_of(start, found), found.cylinder
    return Bend(
        cylinder,
        angle,
        cylinder.radius - float(depth_in_bend(angle, skin.settings)),
        flooder.joints.triangles_of(list(found.members)),
        has_flats=start.is_flat and found.flat >= 0,
        out_of_round=float(np.abs(cylinder.misses(flooder.points_of(found.members))).max()),
    )
