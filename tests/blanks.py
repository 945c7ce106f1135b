"""Flat blanks with a tree of bends, whose formed shape is known exactly. Nothing here uses the product.

A blank is divided into regions: flats, and the strips that become bends. Each has a frame of its own, in which the
sheet lies from z = 0 to z = thickness. A bend's x runs along its line, and its y leads away from the flat before it.

        +--------+
        | flange |
        +--------+
    +-+ |  bend  | +-+
    | | +--------+ | |     the notches are reliefs
    | +-+        +-+ |
    |      root      |
"""

from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import LineString, Point, Polygon

PITCH = 2.0
"""mm between the points by which formed regions are kept apart."""


@dataclass(eq=False)
class Region:
    corners: np.ndarray
    """(k, 2), anticlockwise, in its own frame."""
    flat: np.ndarray
    """4 x 4: its frame on the blank."""
    formed: np.ndarray
    """4 x 4: its frame on the part."""
    angle: float = 0.0
    """Degrees, and positive toward +z. It is 0 for a flat."""
    radius: float = 0.0
    """Inside."""
    joints: list = field(default_factory=list)
    """The (2, 2) sides, in its own frame, along which it goes on into another region."""

    @property
    def polygon(self):
        return Polygon(carry(self.flat, self.corners)[:, :2])

    @property
    def allowance(self):
        return self.corners[:, 1].max()

    @property
    def line(self):
        """The (2, 2) middle line of a bend, on the blank."""
        return carry(self.flat, [(0, self.allowance / 2), (self.corners[:, 0].max(), self.allowance / 2)])[:, :2]

    def axis_height(self, thickness):
        return thickness + self.radius if self.angle > 0 else -self.radius

    def form(self, points, height, thickness):
        """Return where points of its own frame, at a height within the sheet, lie on the part."""
        x, y = np.transpose(points)
        if not self.angle:
            return carry(self.formed, np.column_stack([x, y, np.full(len(x), height)]))
        turn, axis = np.radians(self.angle) * y / self.allowance, self.axis_height(thickness)
        arm = axis - height
        return carry(self.formed, np.column_stack([x, arm * np.sin(turn), axis - arm * np.cos(turn)]))


@dataclass(frozen=True)
class Hole:
    """A slot between two centers on the blank. If they are the same, it is round."""

    start: tuple
    end: tuple
    radius: float

    @property
    def polygon(self):
        spine = Point(self.start) if self.start == self.end else LineString([self.start, self.end])
        return spine.buffer(self.radius, quad_segs=64)


class Blank:
    """Begin with the corners of the root, and then call `add_flange` and append to `holes`."""

    def __init__(self, corners, thickness, k_factor=0.4):
        self.thickness, self.k_factor = thickness, k_factor
        self.regions = [Region(np.array(corners, float), np.eye(4), np.eye(4))]
        self.holes = []

    @property
    def root(self):
        return self.regions[0]

    @property
    def bends(self):
        return [region for region in self.regions if region.angle]

    @property
    def polygon(self):
        """The true blank, seen from +z."""
        grown = [region.polygon.buffer(1e-7, join_style="mitre") for region in self.regions]
        return shapely.union_all(grown).difference(shapely.union_all([hole.polygon for hole in self.holes]))

    def add_flange(self, parent, side, angle, radius, length, insets=(0, 0), relief=0.0, tapers=(0, 0)):
        """Bend a flange from the side of a flat that begins at its corner number `side`, and return its flat.

        `insets` shorten the bend at its two ends. With a `relief` of some width, the bend is set that far into the
        flat, between two notches. `tapers` shorten the flange's far edge.
        """
        start, end = parent.corners[side], parent.corners[(side + 1) % len(parent.corners)]
        along = (start - end) / np.linalg.norm(start - end)
        width = np.linalg.norm(start - end) - sum(insets)
        frame = np.eye(4)
        frame[:2, 0], frame[:2, 1] = along, (-along[1], along[0])
        frame[:2, 3] = end + insets[1] * along - relief * frame[:2, 1]
        notch = [(0, 0), (0, -relief), (-relief, -relief), (-relief, relief)] if relief else [(0, 0)]
        added = [(width - x, y) for x, y in notch[::-1]] * bool(insets[0]) + notch * bool(insets[1])
        parent.corners = np.insert(parent.corners, side + 1, carry(frame, np.reshape(added, (-1, 2)))[:, :2], axis=0)
        base = np.array([(0, 0), (width, 0)])
        parent.joints = [*parent.joints, carry(frame, base)[:, :2]]

        allowance = abs(np.radians(angle)) * (radius + self.k_factor * self.thickness)
        strip = np.array([(0, 0), (width, 0), (width, allowance), (0, allowance)])
        bend = Region(strip, parent.flat @ frame, parent.formed @ frame, angle, radius, [base, strip[2:]])
        axis = bend.axis_height(self.thickness)
        flange = Region(
            np.array([(0, 0), (width, 0), (width - tapers[0], length), (tapers[1], length)], float),
            bend.flat @ shift(0, allowance, 0),
            bend.formed @ shift(0, 0, axis) @ turn_about_x(angle) @ shift(0, 0, -axis),
            joints=[base],
        )
        self.regions += [bend, flange]
        return flange


def carry(frame, points):
    """Move (k, 2) or (k, 3) points by a 4 x 4 matrix, and return them as (k, 3)."""
    points = np.asarray(points, float)
    return points @ frame[:3, : points.shape[1]].T + frame[:3, 3]


def shift(x, y, z):
    move = np.eye(4)
    move[:3, 3] = x, y, z
    return move


def turn_about_x(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([(1, 0, 0, 0), (0, cos, -sin, 0), (0, sin, cos, 0), (0, 0, 0, 1)])


def random_blank(seed, bends=None, holes=None, hems=True, holes_in_bends=True):
    """Make a blank that overlaps itself neither flat nor formed. It has up to so many bends and holes."""
    rng = np.random.default_rng(seed)
    thickness = float(rng.choice([0.5, 0.8, 1, 1.5, 2, 3, 4, 6]))
    size = 60 + 15 * thickness
    blank = Blank(_random_root(rng, size), thickness, round(rng.uniform(0.3, 0.5), 2))
    free_sides = [(blank.root, tuple(corner)) for corner in blank.root.corners]
    wanted = rng.integers(1, 9) if bends is None else bends
    for _ in range(10 * wanted):
        if len(blank.bends) == wanted or not free_sides:
            break
        parent, corner = free_sides[chosen := rng.integers(len(free_sides))]
        side = parent.corners.tolist().index(list(corner))
        if flange := _try_flange(blank, rng, parent, side, size, is_hem=hems and rng.random() < 0.2):
            del free_sides[chosen]
            if abs(blank.bends[-1].angle) < 180:
                free_sides += [(flange, tuple(corner)) for corner in flange.corners[1:]]
    wanted = rng.integers(0, 8) if holes is None else holes
    for _ in range(20 * wanted):
        if len(blank.holes) < wanted:
            _try_hole(blank, rng, is_in_bend=holes_in_bends and bool(blank.bends) and rng.random() < 0.35)
    return blank


def _random_root(rng, size):
    if rng.random() < 0.5:
        return np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * rng.uniform(1, 2, 2) * size
    count = rng.integers(3, 7)
    turns = (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * 2 * np.pi / count
    return np.column_stack([np.cos(turns), np.sin(turns)]) * size


def _try_flange(blank, rng, parent, side, size, is_hem):
    """Add a random flange and return it, or leave the blank as it was if there is no room."""
    thickness = blank.thickness
    span = np.linalg.norm(parent.corners[side] - parent.corners[(side + 1) % len(parent.corners)])
    style = rng.choice(["full", "narrow", "relieved"])
    relief = rng.uniform(1, 1.5) * max(thickness, 1) if style == "relieved" else 0.0
    insets = (0, 0) if style == "full" else tuple(relief + 2 + thickness + rng.uniform(0, 0.15, 2) * span)
    if (width := span - sum(insets)) < 12 + 3 * thickness:
        return None
    if is_hem:
        angle, radius, length = 180, thickness * rng.choice([0.05, 0.25, 0.5, 1]), rng.uniform(4, 6) * thickness + 3
    else:
        angle = 90 if rng.random() < 0.4 else round(rng.uniform(5, 160), 1)
        radius, length = round(thickness * rng.uniform(0.3, 4), 2), rng.uniform(0.2, 0.7) * size
    tapers = rng.uniform(0, 0.25, 2) * min(width, 2 * length) * rng.integers(0, 2, 2)
    before = parent.corners, parent.joints
    flange = blank.add_flange(parent, side, angle * rng.choice([-1, 1]), radius, length, insets, relief, tapers)
    if _has_room(blank, parent):
        return flange
    parent.corners, parent.joints = before
    del blank.regions[-2:]
    return None


def _has_room(blank, parent):
    """Tell whether the last bend and its flange keep clear of all but the flat that they are bent from."""
    if not parent.polygon.is_valid or shapely.minimum_clearance(parent.polygon) < 0.9:
        return False
    added, others = blank.regions[-2:], [region for region in blank.regions[:-2] if region is not parent]
    if any(new.polygon.distance(old.polygon) < 1 for new in added for old in others):
        return False
    if not others:
        return True
    new, old = (np.concatenate([_sample(region, blank.thickness) for region in some]) for some in (added, others))
    return np.isinf(cKDTree(old).query(new, distance_upper_bound=blank.thickness + 1.5 * PITCH)[0]).all()


def _sample(region, thickness):
    """Return points all over the middle of a formed region."""
    outline = Polygon(region.corners)
    left, bottom, right, top = outline.bounds
    x, y = np.mgrid[left:right:PITCH, bottom:top:PITCH].reshape(2, -1)
    inner = np.column_stack([x, y])[shapely.contains_xy(outline, x, y)]
    return region.form(np.vstack([inner, outline.segmentize(PITCH).exterior.coords]), thickness / 2, thickness)


def _try_hole(blank, rng, is_in_bend):
    regions = blank.bends if is_in_bend else [region for region in blank.regions if not region.angle]
    region = regions[rng.integers(len(regions))]
    center = carry(region.flat, [rng.uniform(region.corners.min(axis=0), region.corners.max(axis=0))])[0, :2]
    turn = rng.uniform(0, np.pi)
    half = np.array([np.cos(turn), np.sin(turn)]) * rng.uniform(2, 8) * (rng.random() < 0.35)
    hole = Hole(tuple(center - half), tuple(center + half), round(rng.uniform(1.5, 5) + blank.thickness / 2, 1))
    if not blank.polygon.contains(hole.polygon.buffer(2)):
        return
    # A hole that only grazes a bend would leave a sliver of a face, which CAD programs do not make either.
    joints = [LineString(carry(bend.flat, joint)[:, :2]) for bend in blank.bends for joint in bend.joints]
    wider, narrower = hole.polygon.buffer(0.3), hole.polygon.buffer(-0.3)
    if not any(joint.intersects(wider) and not (is_in_bend and joint.intersects(narrower)) for joint in joints):
        blank.holes.append(hole)
