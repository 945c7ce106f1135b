"""Thin meshes of rolled shapes, as Blender would give them, with outward faces."""

import numpy as np


def ring(radius, sides=32, z=0.0, center=(0, 0), degrees=None):
    angles = np.radians(np.arange(sides) * 360 / sides if degrees is None else degrees)
    points = np.column_stack([np.cos(angles), np.sin(angles)]) * radius + center
    return np.column_stack([points, np.full(len(points), z)])


def loft(*rings, closed=True):
    """Join rows of points by quads. Rows that run anticlockwise and rise along Z give outward faces."""
    count = len(rings[0])
    quads = [
        (row + k, row + (k + 1) % count, row + count + (k + 1) % count, row + count + k)
        for row in range(0, count * (len(rings) - 1), count)
        for k in range(count if closed else count - 1)
    ]
    return np.concatenate(rings), quads


def wall(profile, height=100.0, closed=False):
    return loft(*(np.column_stack([profile, np.full(len(profile), z)]) for z in (0, height)), closed=closed)


def full_cone(radius, height, sides=32):
    return np.vstack([ring(radius, sides), [0, 0, height]]), [(k, (k + 1) % sides, sides) for k in range(sides)]


def square_to_round(side, radius, height, sides=32):
    square = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]]) * side / 2
    quarter = sides // 4
    faces = [(k // quarter, 4 + (k + 1) % sides, 4 + k) for k in range(sides)]
    faces += [((k - 1) % 4, k, 4 + k * quarter) for k in range(4)]
    return np.vstack([square, ring(radius, sides, height)]), faces


def horn(steps=16):
    z = np.linspace(0, 300, steps + 1)
    rings = [[[w, w, h], [-w, w, h], [-w, -w, h], [w, -w, h]] for w, h in zip(horn_width(z), z, strict=True)]
    return loft(*np.array(rings))


def horn_width(z):
    return 30 * np.exp(z / 170)


def triangulated(mesh):
    vertices, faces = mesh
    return vertices, [(face[0], face[k], face[k + 1]) for face in faces for k in range(1, len(face) - 1)]


def moved(mesh, seed):
    """Turn and shift a mesh, shuffle its faces, and round it to 32 bits."""
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    vertices = np.asarray(mesh[0]) @ (turn * np.linalg.det(turn)) + rng.uniform(-300, 300, 3)
    return vertices.astype(np.float32).astype(float), [mesh[1][k] for k in rng.permutation(len(mesh[1]))]
