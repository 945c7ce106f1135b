"""Modelled parts for the writers' tests."""

import math
from functools import cache

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from sheet_dev import flatten
from tests.mesh_files import TRAY


@cache
def tray(**options):
    """It is 100 x 70 x 40 outside, and each bend deducts 4.25 mm."""
    return flatten(TRAY, thickness=2, bend_radius=3, k_factor=0.33, dimension="outside", **options)


@cache
def shell(points=30, **options):
    """A closed polyhedron, with twice as many triangles as points, less four."""
    turns, heights = np.arange(points) * 2.4, np.linspace(-0.95, 0.95, points)
    radii = np.sqrt(1 - heights**2)
    vertices = 300 * np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
    return flatten((vertices, ConvexHull(vertices).simplices), thickness=1, read_as="shell", **options)


def extruded(profile, length=100):
    """Sweep a line of (x, z) corners along Y."""
    count = len(profile)
    vertices = [(x, y, z) for y in (0, length) for x, z in profile]
    return vertices, [(k, k + count, k + count + 1, k + 1) for k in range(count - 1)]


def solid_profile(steps, thickness, length=100):
    """Make a wall along Y from flats, given by their widths, and bends, given as (degrees, inside radius)."""
    place, way, left, right = 0j, 1 + 0j, [], []

    def mark():
        left.append(place + way * 0.5j * thickness)
        right.append(place - way * 0.5j * thickness)

    mark()
    for step in steps:
        if not isinstance(step, tuple):
            place += way * step
            mark()
            continue
        degrees, radius = step
        center, count = place + way * 1j * math.copysign(radius + thickness / 2, degrees), abs(degrees) // 10
        for turn in [np.exp(1j * math.radians(degrees) / count)] * count:
            place, way = center + (place - center) * turn, way * turn
            mark()
    loop = [*right, *left[::-1]]
    n = len(loop)
    vertices = [(point.real, y, point.imag) for y in (0, length) for point in loop]
    faces = [(k, k + n, (k + 1) % n + n, (k + 1) % n) for k in range(n)]
    ends = [(k, k + 1, n - 2 - k, n - 1 - k) for k in range(n // 2 - 1)]
    return vertices, [*faces, *ends, *(tuple(corner + n for corner in face[::-1]) for face in ends)]


def side_by_side(*models):
    vertices, faces = [], []
    for k, (its_vertices, its_faces) in enumerate(models):
        faces += [[corner + len(vertices) for corner in face] for face in its_faces]
        vertices += (np.array(its_vertices) + (0, 500 * k, 0)).tolist()
    return vertices, faces


@cache
def angle_with_holes():
    """An angle of 100 x 60 x 200. A hole of 20 mm is in the middle of its base, and a window crosses its bend."""
    hole = shapely.Point(50, 50).buffer(10, quad_segs=8)
    flat = shapely.box(0, 0, 160, 200) - hole - shapely.box(85, 120, 115, 160)
    halves = [flat & shapely.box(0, 0, 100, 200), flat & shapely.box(100, 0, 160, 200)]
    corners = np.concatenate([triangulate(half) for half in halves]).reshape(-1, 2)
    vertices = [(min(x, 100), y, max(x - 100, 0)) for x, y in corners]
    return flatten((vertices, np.arange(len(vertices)).reshape(-1, 3)[:, ::-1]), thickness=2)


def triangulate(polygon):
    """Its corners must be such that Delaunay's triangles follow its sides."""
    triangles = shapely.get_parts(shapely.delaunay_triangles(polygon.segmentize(20)))
    inside = [shapely.geometry.polygon.orient(each) for each in triangles if polygon.contains(each.centroid)]
    return np.array([each.exterior.coords[:3] for each in inside])


def metal_of(piece):
    return shapely.Polygon(piece.outline, piece.holes)
