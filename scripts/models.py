"""The models that the benchmark flattens."""

import itertools
import math

import numpy as np

ICO_SPHERES = ((2, 1, 0.2), (3, 2, 0.1), (4, 3, 0.04))
"""Subdivisions, seed and roughness."""
_TRIANGLES_TO_A_HOLE = 150


def ico_sphere(subdivisions, seed, roughness):
    """Blender's ico sphere of radius 500 mm, with each vertex in turn moved in or out by up to this fraction."""
    import bpy  # noqa: F401, I001
    import bmesh

    mesh = bmesh.new()
    bmesh.ops.create_icosphere(mesh, subdivisions=subdivisions, radius=0.5)
    vertices = 1000 * np.array([vertex.co for vertex in mesh.verts], float)
    scales = 1 + np.random.default_rng(seed).uniform(-roughness, roughness, (len(vertices), 1))
    return vertices * scales, np.array([[vertex.index for vertex in face.verts] for face in mesh.faces])


def rough_ball(faces):
    """A ball of so many triangles, which are about as large and as rough as those of the finest ico sphere."""
    from scipy.spatial import ConvexHull

    steps = np.arange(faces // 2 + 2) + 0.5
    heights, turns = 1 - 2 * steps / len(steps), steps * math.pi * (3 - math.sqrt(5))
    across = np.sqrt(1 - heights**2)
    points = np.column_stack([across * np.cos(turns), across * np.sin(turns), heights])
    radii = 500 * math.sqrt(faces / 1280) + np.random.default_rng(3).uniform(-20, 20, (len(points), 1))
    return points * radii, ConvexHull(points).simplices


def perforated_channel(triangles):
    """A solid channel of about so many triangles: 2 mm thick, with two rounded bends and a web full of round holes."""
    rows = round(math.sqrt(triangles / _TRIANGLES_TO_A_HOLE))
    width = 20 * rows
    turns = np.arange(25) * math.tau / 24
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    hole, square = 4 * ring, 10 * ring / np.abs(ring).max(axis=1, keepdims=True)
    cell = np.stack([hole[:-1], square[:-1], square[1:], hole[1:]], axis=1)
    web = np.concatenate([cell + center for center in itertools.product(np.arange(rows) * 20 + 10, repeat=2)])
    # Beyond the web, the first coordinate counts degrees round the bend, and then mm up the flange.
    along, beyond = np.unique(web[np.isclose(web[..., 0], 0), 1].round(9)), np.array([*range(0, 91, 15), 130])
    flanges = [
        [(u0, v0), (u1, v0), (u1, v1), (u0, v1)]
        for across in (-beyond[::-1], width + beyond)
        for (u0, u1), (v0, v1) in itertools.product(itertools.pairwise(across), itertools.pairwise(along))
    ]
    points, quads = np.unique(np.concatenate([web, flanges]).reshape(-1, 2).round(6) + 0, axis=0, return_inverse=True)
    quads = quads.reshape(-1, 4)

    on_web = points[:, 0].clip(0, width)
    past = np.abs(points[:, 0] - on_web)
    turn, way = np.radians(past.clip(max=90)), np.sign(points[:, 0] - on_web)
    faces = [
        np.column_stack(
            [on_web + way * radius * np.sin(turn), points[:, 1], (past - 90).clip(0) - radius * np.cos(turn)]
        )
        for radius in (3, 5)
    ]
    sides = set(map(tuple, quads[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2).tolist()))
    rim = [(b, a, a + len(points), b + len(points)) for a, b in sorted(sides) if (b, a) not in sides]
    solid = np.concatenate([quads, quads[:, ::-1] + len(points), rim])
    return np.concatenate(faces), solid[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
