"""Blender's Bridge Edge Loops between two sections, as one of our surfaces so that it can be measured alike."""

import time

import bpy  # noqa: F401 (bmesh needs it first)
import numpy as np

from sheet_dev.connect.orientation import orient_outward
from sheet_dev.connect.surface import Surface


def bridged(first, second):
    """From two rims that run the same way round. Returns the surface and the seconds that Bridge took."""
    import bmesh

    mesh = bmesh.new()
    for rim in (first, second):
        ring = [mesh.verts.new(point) for point in (rim.points / 1000).tolist()]
        for pair in zip(ring, ring[1:] + ring[:1], strict=True):
            mesh.edges.new(pair)
    started = time.perf_counter()
    faces = bmesh.ops.bridge_loops(mesh, edges=mesh.edges[:])["faces"]
    seconds = time.perf_counter() - started
    bmesh.ops.triangulate(mesh, faces=faces)  # Its quads need not be flat, and sheet must be.
    mesh.verts.index_update()
    m, n = len(first), len(second)
    pairs = (sorted(vertex.index for vertex in edge.verts) for edge in mesh.edges)
    rulings = {(a, b - m) for a, b in pairs if a < m <= b}
    mesh.free()

    lap = [min(rulings)]
    while len(lap) <= m + n:
        i, j = lap[-1]
        lap.append((i + 1, j) if ((i + 1) % m, j % n) in rulings else (i, j + 1))
    assert {(i % m, j % n) for i, j in lap} == rulings
    return orient_outward(Surface(first, second, np.array(lap))), seconds
