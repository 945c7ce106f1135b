"""Grow one rounded bend from the joint at which it leaves a flat. Three ways are tried in turn.

1. A row of strips leads to a second flat. Blender's bevels and most CAD meshes have one.
2. A second flat lies just where a cylinder would touch it, and the skin between keeps near to that cylinder. A CAD
   mesh has no strips beside a hole or a mitre, and its vertices there may be a little off.
3. One vertex gives the radius, and the bend is as much of the skin as lies on that very cylinder. This finds the
   bends that end at a free edge, or in another bend.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.space import Floats, Ints, cross, dot, norm, unit
from ...part.bend_allowance import depth_in_bend
from ..skin import Skin
from .cylinders import Cylinder
from .flooding import Flooder, Members, Reach
from .joints import STEEPEST_START, Joints
from .profiles import CLEARLY_WIDER, LEAST_TURN, Profile, follow_strips, narrowest_flat

GATE = 3.0
"""In tolerances: how far a vertex may lie from a cylinder, which is itself only fitted."""
_LEAP = 10.0
"""In gates: how far off a cylinder may be, beyond the part of its bend that it was fitted to."""
_SLOPPY_EDGE, _SLOPPY_RADII = 0.03, 0.02
"""A CAD system's spline edges may leave their cylinder by this many mm, but by no more than this much of its radius."""
_WIDEST_LONE_STRIP = 4.0
"""In thicknesses. Two bends that are closer than this cannot be made, so in a wall they are one, coarsely meshed."""
_LONE_STRIP_TURN = math.radians(46)
"""The most that one strip of a coarse mesh turns by."""
_SAME_WIDTH = 0.005
"""The fraction by which the strips of one curve differ in width."""
_CLEAR_RISE = 20.0
"""In tolerances. A strip that rises from its flat by this much is known to be the first of its bend."""
_TANGENT = 0.25
"""In half steps: how far a flat may be from the tangent at the end of its bend."""
_LEAST_PROOF = 4
"""A bend with only one flat must have this many vertices off that flat, since any one vertex fits some cylinder."""
_MOST_PARTNERS = 4000
"""Second flats are sought only among this many joints, those of the largest flats."""
_SMALL_BEND = 500.0
"""In tolerances: the chord of a bend whose strips rounding may have blurred."""
_MANY_STRIPS = 6
"""With so many strips on one circle, that says more of a bend than where its flats seem to end."""
_PARALLEL = math.radians(0.2)


@dataclass(frozen=True, eq=False)
class Start:
    """A joint at which a bend may begin."""

    joint: int
    point: Floats
    normal: Floats
    """With `point`, the plane that it leaves. This points outward."""
    is_flat: bool
    """Whether that is a flat, and not just the end of another bend."""

    def side_of(self, cylinder: Cylinder) -> float:
        """Return 1 if the cylinder's center is outside the part, and -1 if it is inside."""
        return math.copysign(1.0, self.normal @ cylinder.axes[1])


@dataclass(frozen=True, eq=False)
class Grown:
    cylinder: Cylinder
    turn: float
    members: Members
    flat: int
    """The plane of its second flat, or -1."""


class Grower:
    def __init__(self, skin: Skin, joints: Joints, starts: list[int], strips: Collection[int] = ()) -> None:
        """`strips` are planes that are known to be no flats."""
        self._strips = strips
        self.joints, self.flooder = joints, Flooder(joints)
        self._skin, self._planes = skin, joints.planes
        self._tolerance = skin.body.tolerance
        self._gate = GATE * self._tolerance
        self._partners = np.array(starts[:_MOST_PARTNERS])
        self._directions = unit(joints.lines[self._partners, 1] - joints.lines[self._partners, 0])

    def is_strip(self, plane: int) -> bool:
        return self.flooder.is_taken[plane] or plane in self._strips

    def grow(self, start: Start) -> Grown | None:
        """Return the bend that begins here, if there is one."""
        if not (cylinder := self._suppose_cylinder(start)):
            return None
        wall = self._skin.settings.thickness if self._skin.read_as == "wall" else 0.0
        profile = follow_strips(self.joints, start.joint, cylinder, self._tolerance, wall)
        if profile.flat >= 0 and not self.is_strip(profile.flat):
            grown = self._grow_along_profile(start, replace(cylinder, radius=profile.radius), profile)
            if grown:
                return grown if len(profile.points) > 2 or self._allows_lone_strip(start, grown, wall) else None
        return self._grow_to_partner(start, cylinder) or self._grow_on_cylinder(start, cylinder, profile)

    def _first_strip(self, start: Start) -> Floats:
        return self._planes.body.vertices[self.joints.vertices_of(self.joints.others[start.joint])]

    def _flood_from(self, start: Start, reach: Reach) -> tuple[Members, list[int]]:
        members: Members = {}
        return members, self.flooder.flood(members, [int(self.joints.others[start.joint])], reach)

    def _suppose_cylinder(self, start: Start) -> Cylinder | None:
        """Return the cylinder that leaves the plane along the joint, and passes through the first strip's far edge."""
        (first, last), normal = self.joints.lines[start.joint], start.normal
        axis = unit(last - first - ((last - first) @ normal) * normal)
        origin = (first + last) / 2
        origin = origin - ((origin - start.point) @ normal) * normal
        onward, offsets = cross(axis, normal), self._first_strip(start) - origin
        farthest = offsets[(offsets @ onward).argmax()]
        x, h = float(farthest @ onward), float(farthest @ normal)
        if x <= 0 or not h or math.atan2(abs(h), x) > STEEPEST_START:
            return None
        return Cylinder(origin, np.array([onward, np.sign(h) * normal, axis]), (x * x + h * h) / (2 * abs(h)))

    def _fit(self, start: Start, cylinder: Cylinder, points: Floats) -> Cylinder:
        """Fit the cylinder. It need not begin at the joint, if the flat may have taken in some of its strips."""
        is_clear = cylinder.locate(self._first_strip(start))[:, 1].max() > _CLEAR_RISE * self._tolerance
        trust = 1.0 if is_clear else math.sqrt(self._tolerance / (2 * cylinder.radius))
        return cylinder.fitted(points, self.joints.lines[start.joint], trust)

    def _loosely(self, cylinder: Cylinder, turn: float) -> Reach:
        """Return the reach of a bend whose cylinder is known, which allows for sloppy edges."""
        return Reach(cylinder, self._gate + min(_SLOPPY_EDGE, _SLOPPY_RADII * cylinder.radius), turn=turn)

    def _end_at_flat(self, start: Start, cylinder: Cylinder, members: Members, flat: int) -> Grown | None:
        """Return the bend that ends at this plane, unless that lies on its cylinder too and so is no flat."""
        if np.abs(cylinder.misses(self.flooder.points_of({flat: None}))).max() <= 2 * self._gate:
            return None
        members.pop(int(self.joints.owners[start.joint]), None)
        members.pop(flat, None)
        inward = start.side_of(cylinder) * self._planes.normals[flat]
        cylinder = cylinder.touching(self._planes.centers[flat], inward)
        if not members or cylinder.radius <= 0:
            return None
        turn = cylinder.turn_of(inward)
        if len(members) >= _MANY_STRIPS:
            points = self.flooder.points_of(members)
            settled = cylinder.settled(points, turn)
            if np.abs(settled.misses(points)).max() <= self._gate < np.abs(cylinder.misses(points)).max():
                cylinder = settled
        return Grown(cylinder, turn, members, flat)

    def _grow_along_profile(self, start: Start, cylinder: Cylinder, profile: Profile) -> Grown | None:
        if any(self.flooder.is_taken[plane] for plane in profile.strips):
            return None
        members = dict.fromkeys(profile.strips)
        fitted = self._fit_closely(start, Reach(cylinder, math.inf), members)
        cylinder = fitted or cylinder
        turn = cylinder.turn_of(start.side_of(cylinder) * self._planes.normals[profile.flat])
        # The two flats are members for now, so that the flood cannot pass through a narrow one.
        members |= dict.fromkeys([int(self.joints.owners[start.joint]), profile.flat])
        reach = Reach(cylinder, self._gate + (0.0 if fitted else profile.warp), profile.points, turn)
        refused = self.flooder.flood(members, self.flooder.list_next(profile.strips), reach)
        self.flooder.flood(members, refused, self._loosely(cylinder, turn))
        return self._end_at_flat(start, cylinder, members, profile.flat)

    def _allows_lone_strip(self, start: Start, grown: Grown, wall: float) -> bool:
        """Tell whether a single strip between two flats is a rounded bend. Otherwise it is a chamfer."""
        radius, turn = grown.cylinder.radius, grown.turn
        if radius * (1 - math.cos(turn / 2)) < GATE * self._gate:
            return bool(wall)  # Rounding has blurred its strips into one.
        widths = self._planes.widths
        if any(abs(widths[strip] / widths[grown.flat] - 1) < _SAME_WIDTH for strip in grown.members):
            return False  # What passes for its flat is the next strip of one curve.
        depth = depth_in_bend(-start.side_of(grown.cylinder) * turn, self._skin.settings)
        is_narrow = 2 * radius * math.sin(turn / 2) <= _WIDEST_LONE_STRIP * wall
        return bool(is_narrow and radius + self._gate >= depth and turn <= _LONE_STRIP_TURN)

    def _grow_to_partner(self, start: Start, cylinder: Cylinder) -> Grown | None:
        """Try the nearest flat whose edge lies where a cylinder from this joint would touch it."""
        rows = self._partners[self._directions @ cylinder.axes[2] < -math.cos(_PARALLEL)]
        if not len(rows):
            return None
        flats, ends = self.joints.owners[rows], cylinder.locate(self.joints.lines[rows])
        (x, h, _), half = ends.mean(axis=1).T, self.joints.lengths[start.joint] / 2
        # The first strip may be too sloppy to tell which way the bend turns.
        sides = np.where(h < 0, -1.0, 1.0)
        inward = (start.side_of(cylinder) * sides)[:, None] * self._planes.normals[flats]
        turns = np.arctan2(-inward @ cylinder.axes[0], sides * dot(inward, cylinder.axes[1])) % math.tau
        chords = np.hypot(x, h)
        misses = np.abs(np.arctan2(np.abs(h), x) - turns / 2) * chords
        # The flats of a very small bend take in its first strips, and perhaps more on one side than on the other.
        blurs = np.where(chords < _SMALL_BEND * self._tolerance, np.sqrt(chords * self._tolerance), 0.0)
        is_touched = (turns > LEAST_TURN) & (misses <= 2 * self._gate + blurs)
        is_touched &= (ends[..., 2].max(axis=1) > -half - chords) & (ends[..., 2].min(axis=1) < half + chords)
        is_touched &= (chords > self._gate) & (turns < math.tau - LEAST_TURN)
        nearest = sorted(np.flatnonzero(is_touched).tolist(), key=chords.__getitem__)
        widths = self._planes.widths[flats]
        best = next((k for k in nearest if widths[k] > narrowest_flat(chords[k] / turns[k], self._tolerance)), None)
        if best is None:
            return None
        radius, flat = float(chords[best] / (2 * math.sin(turns[best] / 2))), int(flats[best])
        cylinder = Cylinder(cylinder.origin, cylinder.axes * [[1], [sides[best]], [1]], radius)
        reach = self._loosely(cylinder, float(turns[best]))
        members, refused = self._flood_from(start, replace(reach, gate=reach.gate + 2 * float(blurs[best])))
        if len(members) < 2 or flat not in refused or self.is_strip(flat):
            return None
        if blurs[best]:
            members.pop(int(self.joints.owners[start.joint]), None)
            cylinder = self._fit(start, cylinder, self.flooder.points_of(members))
        between = cylinder.turns_to(self.flooder.points_of(members), -LEAST_TURN) / turns[best]
        return self._end_at_flat(start, cylinder, members, flat) if (np.abs(between - 0.5) < 0.45).any() else None

    def _grow_on_cylinder(self, start: Start, cylinder: Cylinder, profile: Profile) -> Grown | None:
        is_on = np.abs(norm(profile.points - (0, cylinder.radius)) - cylinder.radius) <= self._gate
        strips = profile.points[: np.append(is_on, False).argmin()]
        cylinder, members, refused = self._spread(start, Reach(cylinder, self._gate, strips))
        if len(members) < 2:
            return None
        blur = math.sqrt(2 * self._gate / cylinder.radius)
        turns = cylinder.turns_to(self.flooder.points_of(members), -2 * blur)
        turn, off_flat = float(turns.max()), turns[turns > blur]
        if not max(LEAST_TURN, 3 * blur) < turn < math.tau - 3 * blur - LEAST_TURN or np.ptp(off_flat) < turn / 4:
            return None
        self.flooder.flood(members, refused, self._loosely(cylinder, turn))
        half_step, others = float(np.diff(np.sort(turns)).max()) / 2, self._list_neighbors(members)
        misses = norm(start.side_of(cylinder) * self._planes.normals[others] - cylinder.at_turn(turn).axes[1])
        widths = self._planes.widths[others].clip(self._tolerance)
        slack = np.minimum(_TANGENT * half_step, 2 * self._gate * (1 / cylinder.radius + 1 / widths))
        is_wide = widths > CLEARLY_WIDER * 2 * half_step * cylinder.radius
        is_tangent = misses <= slack + blur * is_wide
        is_tangent &= (half_step > 3 * blur) | (widths > narrowest_flat(cylinder.radius, self._tolerance))
        if len(flats := others[is_tangent]):
            return self._end_at_flat(start, cylinder, members, int(flats[self._planes.areas[flats].argmax()]))
        return Grown(cylinder, turn, members, -1) if len(off_flat) >= _LEAST_PROOF else None

    def _spread(self, start: Start, reach: Reach) -> tuple[Cylinder, Members, list[int]]:
        """Flood and fit the cylinder by turns. Returns it, its planes, and the planes next to them."""
        members, refused = self._flood_from(start, reach)
        count = 0
        while len(members) > count:
            count = len(members)
            if count > 1 and (fitted := self._fit_closely(start, reach, members)):
                reach = replace(reach, cylinder=fitted)
                refused = self.flooder.flood(members, refused, reach)
            if len(members) == count:
                more, leap = dict(members), replace(reach, gate=_LEAP * self._gate)
                beyond = self.flooder.flood(more, list(refused), leap)
                if len(more) > count and (fitted := self._fit_closely(start, leap, more)):
                    reach, members, refused = replace(reach, cylinder=fitted), more, beyond
        return reach.cylinder, members, refused

    def _fit_closely(self, start: Start, reach: Reach, members: Members) -> Cylinder | None:
        """Return the cylinder that these planes lie on, if there is one."""
        points = self.flooder.points_of(members)
        # The vertices of a hole through the strips lie inside the cylinder.
        points = points[np.abs(reach.cylinder.misses(points)) <= reach.gate]
        fitted = self._fit(start, reach.cylinder, points)
        return fitted if fitted.radius > self._gate and (np.abs(fitted.misses(points)) <= self._gate).all() else None

    def _list_neighbors(self, members: Members) -> Ints:
        """Return the planes next to these that are in no bend."""
        others = {int(self.joints.others[joint]) for plane in members for joint in self.joints.of(plane)}
        return np.array([plane for plane in sorted(others - members.keys()) if not self.is_strip(plane)], int)
