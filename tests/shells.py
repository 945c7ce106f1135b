"""Seeded thin meshes, and the checks that their pieces, folded on the tests' brake, make the model in real sheet."""

import itertools

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from tests.brake import Brake

DEPTH = 0.01
"""mm. Sheets overlap if a point this deep in one is this deep in another."""


def tray(plan, height, flare=0.0, lip=0.0, lip_gap=0.0):
    """A tray on an anticlockwise plan. Its walls lean out by `flare`, and may each turn in by a mitered `lip`."""
    plan, count = np.array(plan, float), len(plan)
    along = np.roll(plan, -1, axis=0) - plan
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    outward = along[:, ::-1] * (1, -1)
    before = np.roll(outward, 1, axis=0)
    miters = (outward + before) / (1 + (outward * before).sum(axis=1))[:, None]
    vertices = [(*point, 0.0) for point in plan] + [(*point, height) for point in plan + flare * miters]
    faces = [tuple(range(count))[::-1]]
    for k, after in itertools.pairwise([*range(count), 0]):
        faces.append((k, after, count + after, count + k))
        if lip:
            tips = plan[[after, k]] + (flare - lip) * miters[[after, k]] + np.outer([-lip_gap, lip_gap], along[k])
            faces.append((count + k, count + after, len(vertices), len(vertices) + 1))
            vertices += [(*tip, height) for tip in tips]
    return np.array(vertices), faces


def rectangle(length, width):
    return [(0, 0), (length, 0), (length, width), (0, width)]


def ell(length, width):
    return [(0, 0), (length, 0), (length, width / 2), (length / 2, width / 2), (length / 2, width), (0, width)]


def box(plan, height, flare=0.0):
    vertices, faces = tray(plan, height, flare)
    return vertices, [*faces, tuple(range(len(plan), 2 * len(plan)))]


def hull(points):
    found = ConvexHull(points)
    corners = points[found.simplices]
    is_outward = (np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) * found.equations[:, :3]).sum(
        1
    )
    return points, np.where(is_outward[:, None] > 0, found.simplices, found.simplices[:, ::-1]).tolist()


def ball(count, radius, rng, noise=0.0):
    """A polyhedron with vertices spread evenly over a sphere, and then moved in and out, which makes saddles."""
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    points = np.column_stack(
        [np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights]
    )
    points += rng.normal(0, 0.2 / count**0.5, points.shape)
    points, faces = hull(radius * points / np.linalg.norm(points, axis=1, keepdims=True))
    return points * (1 + rng.uniform(-noise, noise, (count, 1))), faces


def blocks(count, size, rng):
    """The skin of columns of cubes on a square of 3 by 3, which has convex, hollow and saddle corners."""
    heights = np.pad(rng.integers(1, count + 1, (3, 3)), 1)
    rises = heights[:-1, :-1], heights[1:, 1:], heights[:-1, 1:], heights[1:, :-1]
    if any((np.minimum(*rises[k : k + 2]) > np.maximum(*rises[2 - k : 4 - k])).any() for k in (0, 2)):
        return blocks(count, size, rng)  # Two columns would touch along an edge.
    cubes = {(x, y, z) for (x, y), height in np.ndenumerate(heights) for z in range(height)}
    numbers, faces = {}, []
    for cube, axis, way in itertools.product(sorted(cubes), range(3), (-1, 1)):
        out, across, up = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        if tuple(cube + way * out) not in cubes:
            corners = cube + max(way, 0) * out + np.array([0 * up, across, across + up, up])[::way]
            faces.append([numbers.setdefault(tuple(corner), len(numbers)) for corner in corners])
    return size * np.array(list(numbers), float), faces


class Formed:
    """One piece of a report, folded on the brake and moved as a whole to where its panels say that it belongs."""

    def __init__(self, piece, thickness):
        self.thickness = thickness
        self.brake = Brake(piece["outline"], piece["bends"], thickness, piece["holes"])
        flat, formed = (np.concatenate([panel[key] for panel in piece["panels"]]) for key in ("flat", "formed"))
        folded = self.brake.curled(flat)
        self._fit(folded, formed)
        misses = np.linalg.norm(folded @ self._turn + self._shift - formed, axis=1)
        is_sure = misses <= max(
            np.quantile(misses, 0.75), 1e-3
        )  # A corner may lie a hair outside the bend that it belongs to.
        self._fit(folded[is_sure], formed[is_sure])

    def _fit(self, folded, formed):
        left, _, right = np.linalg.svd((folded - folded.mean(axis=0)).T @ (formed - formed.mean(axis=0)))
        self._turn = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
        self._shift = formed.mean(axis=0) - folded.mean(axis=0) @ self._turn

    def place(self, points, height):
        return self.brake.curled(points, height=height) @ self._turn + self._shift

    def find_within(self, places, depth=DEPTH):
        return self.brake.find_within((places - self._shift) @ self._turn.T, depth)

    def sample_rim(self):
        """Points just within the cut edges, close together near every corner."""
        rings = shapely.get_rings(shapely.get_parts(self.brake.metal.buffer(-DEPTH, join_style="mitre")))
        points = []
        for start, end in itertools.chain(*(itertools.pairwise(shapely.get_coordinates(ring)) for ring in rings)):
            shares = (self.thickness * np.array([0, 0.1, 0.25, 0.5, 1, 2, 4]) / np.linalg.norm(end - start)).clip(
                0, 0.5
            )
            points.append(start + np.outer(np.unique([*shares, *(1 - shares), 0.5]), end - start))
        return np.concatenate(points)


def form_all(report):
    assert report["face_up"] == "inside"
    return [Formed(piece, piece["thickness"]) for piece in report["pieces"]]


def find_overlaps(pieces):
    """Return the (n, 3) places at which the solid sheets overlap."""
    samples = []
    for number, piece in enumerate(pieces):
        rim = piece.sample_rim()
        for height in np.linspace(-1, 1, 5) * (piece.thickness / 2 - DEPTH):
            samples.append((piece.place(rim, height), rim, np.full(len(rim), number)))
    places, points, owners = map(np.concatenate, zip(*samples, strict=True))
    overlaps = []
    for number, piece in enumerate(pieces):
        within, flat = piece.find_within(places)
        is_other = (owners[within] != number) | (np.linalg.norm(flat - points[within], axis=1) > DEPTH)
        overlaps.append(places[within[is_other]])
    return np.concatenate(overlaps)


def measure_miss(pieces, vertices, faces, dimension):
    """Return how far the named face of the flats lies from the model, at worst."""
    height = {"inside": 0.5, "middle": 0.0, "outside": -0.5}[dimension] * pieces[0].thickness
    places = []
    for piece in pieces:
        points = np.concatenate([piece.sample_rim(), shapely.get_coordinates(shapely.centroid(piece.brake.panels))])
        points = points[shapely.intersects_xy(piece.brake.metal, *points.T)]
        places.append(piece.place(points[piece.brake.is_flat(points)], height))
    places, misses = np.concatenate(places), np.inf
    for origin, axes, polygon in _lay_faces(vertices, faces):
        local = (places - origin) @ axes.T
        near = np.flatnonzero(np.abs(local[:, 2]) < 1)
        apart = np.ones(len(places))
        apart[near] = np.hypot(local[near, 2], shapely.distance(polygon, shapely.points(local[near, :2])))
        misses = np.minimum(misses, apart)
    return misses.max()


def find_gaps(pieces, vertices, faces, margin):
    """Return the (n, 3) places on the model, this far in from the corners of its faces, that have no metal."""
    places = []
    for origin, axes, polygon in _lay_faces(vertices, faces):
        inner = shapely.get_coordinates([polygon.buffer(-margin, join_style="mitre"), polygon.point_on_surface()])
        places.append(origin + inner @ axes[:2])
    places = np.concatenate(places)
    return np.delete(places, np.concatenate([piece.find_within(places, -0.02)[0] for piece in pieces]), axis=0)


def _lay_faces(vertices, faces):
    for face in faces:
        corners = np.array(vertices, float)[list(face)]
        axes = np.linalg.svd(corners - corners[0])[2]
        yield corners[0], axes, shapely.Polygon((corners - corners[0]) @ axes[:2].T)


def random_shell(kind, seed):
    """Return a model of one of the `KINDS`, and options for it. The seed also runs through the three dimensions."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    thickness = [0.5, 6.0, 2.0, rng.uniform(0.5, 6)][seed % 4]
    length, width, height = rng.uniform(250, 500), rng.uniform(250, 400), rng.uniform(60, 120)
    flare = rng.uniform(-0.4, 0.4) * height
    model = {
        "tray": lambda: tray(rectangle(length, width), height),
        "sloping tray": lambda: tray(rectangle(length, width), height, flare),
        "tray with lips": lambda: tray(rectangle(length, width), height, flare * (seed % 2), 35, rng.uniform(0.2, 1)),
        "L-shaped tray": lambda: tray(ell(length, width), height, flare * (seed % 2)),
        "box": lambda: box(rectangle(length, width), height, flare * (seed % 2)),
        "L-shaped box": lambda: box(ell(length, width), height, flare * (seed % 2)),
        "convex": lambda: ball(int(rng.integers(4, 16)), length, rng),
        "saddles": lambda: ball(int(rng.integers(14, 26)), length, rng, 0.35),
        "blocks": lambda: blocks(2, height + 40, rng),
    }[kind]()
    dimension = ("inside", "middle", "outside")[seed % 3]
    return model, {"thickness": thickness, "bend_radius": thickness * rng.uniform(0.3, 2), "dimension": dimension}


KINDS = [
    "tray",
    "sloping tray",
    "tray with lips",
    "L-shaped tray",
    "box",
    "L-shaped box",
    "convex",
    "saddles",
    "blocks",
]


def _plate_with_flange(start, end, lean=0.0):
    vertices = [(0, 0, 0), (start, 0, 0), (end, 0, 0), (100, 0, 0), (100, 60, 0), (0, 60, 0)]
    return [*vertices, (start - lean, 0, 30), (end + lean, 0, 30)], [(5, 4, 3, 2, 1, 0), (1, 2, 7, 6)]


def _window_with_tab(gap):
    """A tab that is bent out of a window. It is narrower than the window by the gap on each side."""
    outer, window = rectangle(120, 90), [(30, 20), (90, 20), (90, 70), (30, 70)]
    vertices = [(*point, 0) for point in (*outer, *window, (30 + gap, 20), (90 - gap, 20))]
    vertices += [(30 + gap, 20, 35), (90 - gap, 20, 35)]
    frame = [(4, 8, 9, 5, 1, 0) if gap else (4, 5, 1, 0), (5, 6, 2, 1), (6, 7, 3, 2), (7, 4, 0, 3)]
    return vertices, [*frame, (8, 10, 11, 9) if gap else (4, 10, 11, 5)]


def _channel_with_hole(levels, stations):
    """A section that is drawn out along Y, without the middle cells of its inner strips."""
    vertices = [(x, y, z) for x, z in stations for y in levels]
    cells = itertools.product(range(len(stations) - 1), range(3))
    kept = [(k, j) for k, j in cells if j != 1 or k in (0, len(stations) - 2)]
    return vertices, [(4 * k + j, 4 * k + j + 1, 4 * k + j + 5, 4 * k + j + 4) for k, j in kept]


def trough(count, radius=60, has_ends=False):
    """A half round with a flat flange along each edge."""
    turns = np.linspace(0, np.pi, count + 1)
    section = [(radius + 30, 0), *zip(radius * np.cos(turns), -radius * np.sin(turns), strict=True), (-radius - 30, 0)]
    faces = [(2 * k, 2 * k + 1, 2 * k + 3, 2 * k + 2) for k in range(count + 2)]
    ends = [tuple(range(2, 2 * count + 4, 2)), tuple(range(2 * count + 3, 1, -2))]
    return [(x, y, z) for x, z in section for y in (0, 200)], faces + ends * has_ends


def can(count, radius, height):
    turns = np.arange(count) * 2 * np.pi / count
    return tray(radius * np.column_stack([np.cos(turns), np.sin(turns)]), height)


ODD_SHELLS = {
    "flange on part of an edge": _plate_with_flange(30, 70),
    "flaring flange": _plate_with_flange(30, 70, lean=20),
    "tab in a window": _window_with_tab(5),
    "tab as wide as its window": _window_with_tab(0),
    "hole through a bend": _channel_with_hole((0, 30, 50, 90), [(0, 0), (40, 0), (60, 0), (60, 20), (60, 50)]),
    "hole through two bends": _channel_with_hole(
        (0, 30, 50, 90), [(0, 50), (0, 20), (0, 0), (60, 0), (60, 20), (60, 50)]
    ),
    "slanting bracket": (
        [(0, 0, 0), (100, 0, 0), (130, 50, 0), (30, 50, 0), (-20, 0, 40), (60, 0, 40)],
        [(3, 2, 1, 0), (0, 1, 5, 4)],
    ),
    "twelve-sided tray": can(12, 150, 50),
}
