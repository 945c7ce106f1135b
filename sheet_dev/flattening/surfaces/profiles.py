"""Follow a row of strips from one flat to the next, and tell whether it stands for a rounded bend.

                   |  second flat        A bend's strips turn by half a step at each flat, and by whole steps
                   o                     between. It leaves both flats equally far from their sharp corner.
                  /                      Its vertices need not lie on a circle: Blender's Bevel draws an
                .o                       ellipse at any corner but a square one, and Solidify moves the ends
_________o__--''                         of an arc along its flats.
first flat
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats, norm
from .cylinders import Cylinder
from .joints import Joints

LEAST_TURN = math.radians(2.5)
"""A slighter bend cannot be told from its flats."""
_MOST_STRIPS = 400
_WIDEST_STEP = math.radians(100)
"""A bevel of two segments turns by this much in the middle of a sharp corner."""
_HALF_STEP = (0.18, 0.8)
"""The least and the most that a bend turns at a flat, as a fraction of its next step. A circle's is 0.5."""
_LOPSIDED = 0.2
"""In half steps: how far a bend's chord may be from halving its angle. One strip short of the flat, it is 0.5."""
_LOPSIDED_IF_NARROW = 0.03
"""The same if the plane is narrower than the strip before it, and so may be the first strip of a tighter bend, or
if one strip is all there is to go by."""
_WARP = 0.04
"""In thicknesses: how far Solidify may move the two ends of a strip's edge apart."""
_TWIST, _TAPER = 0.6, 0.05
"""Bevel shears each end of a strip to its own corner. The ends of an edge within a bend may then lie apart by this
fraction of the strip's width, and by this fraction of its length."""
_STEEPEST_DIAGONAL = math.radians(15)
_OUT_OF_ROUND = 0.1
"""In radii: how far a profile may leave its circle, beyond what Blender's Bevel does."""
_SHARPEST_BEVEL = math.radians(150)
CLEARLY_WIDER = 3.0
"""A plane that is this many times as wide as any strip is a flat, however rounding has blurred the strips."""


@dataclass(frozen=True, eq=False)
class Profile:
    points: Floats
    """(k, 2): x and h of each edge between strips, from the first flat on."""
    warp: float
    """mm by which Solidify may have moved those edges out of parallel."""
    flat: int = -1
    """The plane of the second flat, if the row ends at one."""
    radius: float = 0.0
    """That of the circle which touches both flats where the row does."""
    strips: tuple[int, ...] = ()
    """The planes that were crossed on the way there."""


@dataclass(frozen=True)
class _Edge:
    """The far edge of a strip."""

    joint: int
    point: tuple[float, float]
    miss: float
    """mm by which its ends lie apart, seen along the axis."""
    is_parallel: bool
    passed: tuple[int, ...]
    """The planes of the strip."""


def follow_strips(joints: Joints, start: int, cylinder: Cylinder, tolerance: float, thickness: float) -> Profile:
    """Return the profile of the row of strips that begins at a joint.

    `cylinder` gives the coordinates, and `thickness` is that of a wall, or 0 for a shell.
    """
    planes = joints.planes
    side = float(np.sign(planes.normals[joints.owners[start]] @ cylinder.axes[1]))
    points, headings, warp = [(0.0, 0.0)], [0.0], 0.0
    strips: list[int] = []
    for edge in _cross_strips(joints, start, cylinder, tolerance, _WARP * thickness):
        heading = math.atan2(edge.point[1] - points[-1][1], edge.point[0] - points[-1][0]) % math.tau
        if not 0 < heading - headings[-1] <= _WIDEST_STEP:
            break
        points.append(edge.point)
        headings.append(heading)
        strips += edge.passed
        warp = max(warp, edge.miss * edge.is_parallel)
        flat = int(joints.others[edge.joint])
        turn = cylinder.turn_of(side * planes.normals[flat])
        if edge.is_parallel and (radius := _close(points, headings, turn, float(planes.widths[flat]), tolerance)):
            return Profile(np.array(points), warp, flat, radius, tuple(strips))
        if joints.is_marked[edge.joint]:
            break
    return Profile(np.array(points), warp)


def _cross_strips(joints: Joints, start: int, cylinder: Cylinder, tolerance: float, warp: float) -> Iterator[_Edge]:
    """Yield the far edge of each strip in turn. A strip that is warped is two triangles."""
    plane, place = int(joints.others[start]), (0.0, 0.0)
    passed = {int(joints.owners[start])}
    strip: tuple[int, ...] = ()
    for _ in range(_MOST_STRIPS):
        passed.add(plane)
        strip = (*strip, plane)
        rows = joints.of(plane)
        edges, diagonals = [], []
        for joint, (first, last) in zip(rows, cylinder.locate(joints.lines[rows]).tolist(), strict=True):
            length, miss = abs(last[2] - first[2]), math.dist(first[:2], last[:2])
            middle = ((first[0] + last[0]) / 2, (first[1] + last[1]) / 2)
            width = math.dist(middle, place)
            noise = 2 * tolerance * (1 + length / joints.lengths[start])
            if joints.others[joint] in passed or length <= max(miss, noise):
                continue
            if miss <= noise + min(_TWIST * width, _TAPER * length) and width > tolerance:
                edges.append((length, _Edge(joint, middle, miss, miss <= noise + min(warp, width / 10), strip)))
            elif joints.angles[joint] < _STEEPEST_DIAGONAL:
                diagonals.append((length, joint))
        if edges:
            edge = max(edges, key=lambda found: found[0])[1]
            joint, place, strip = edge.joint, edge.point, ()
            yield edge
        elif diagonals and len(strip) == 1 and len(joints.vertices_of(plane)) == 3:
            joint = max(diagonals)[1]
        else:
            return
        plane = int(joints.others[joint])


def _close(
    points: list[tuple[float, float]], headings: list[float], turn: float, width: float, tolerance: float
) -> float:
    """Return the radius of the bend, if a plane of this heading and width is its second flat, and otherwise 0."""
    first, last = headings[1], turn - headings[-1]
    if turn < LEAST_TURN or not 0 < last <= _WIDEST_STEP:
        return 0.0
    chord = math.hypot(*points[-1])
    radius = chord / (2 * math.sin(turn / 2))
    lopsided = abs(math.atan2(points[-1][1], points[-1][0]) - turn / 2)
    # A flat takes in those strips of a very small bend that lie within the tolerance of it.
    blur = math.sqrt(2 * tolerance / radius)
    if first < 3 * blur and width > CLEARLY_WIDER * chord:
        return radius if lopsided <= blur + _LOPSIDED * first and last < 3 * max(blur, first) else 0.0
    if first < 3 * blur and width < narrowest_flat(radius, tolerance):
        return 0.0
    is_narrow = width < math.dist(points[-1], points[-2]) or len(points) == 2
    if lopsided > (_LOPSIDED_IF_NARROW if is_narrow else _LOPSIDED) * first:
        return 0.0
    if len(points) > 2:
        steps = (headings[2] - first, headings[-1] - headings[-2])
        if not all(_HALF_STEP[0] < end / step < _HALF_STEP[1] for end, step in zip((first, last), steps, strict=True)):
            return 0.0
    misses = np.abs(norm(np.array(points) - (0, radius)) - radius)
    return radius if misses.max() <= (_OUT_OF_ROUND + _bevel_miss(turn)) * radius else 0.0


def narrowest_flat(radius: float, tolerance: float) -> float:
    """Return the width below which a plane may be just some fine strips of a bend, run together by rounding."""
    return 6 * math.sqrt(radius * tolerance) + 30 * tolerance


def _bevel_miss(turn: float) -> float:
    """Return how far Blender's Bevel leaves the circle, in radii. It draws a quarter circle, sheared to the corner."""
    if turn > _SHARPEST_BEVEL:
        return 0.0
    half = turn / 2
    return abs((math.sqrt(2) - 1) * math.tan(half) * math.sin(half) - (1 - math.cos(half)))
