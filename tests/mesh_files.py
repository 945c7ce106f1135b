"""Meshes written as STL and OBJ, without the product."""

import struct

import numpy as np

TRAY = (
    [(x, y, z) for z in (0, 40) for x, y in ((0, 0), (100, 0), (100, 70), (0, 70))],
    [(3, 2, 1, 0), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
)
"""An open tray of 100 x 70 x 40, as vertices and faces."""


def block(size, corner=(0, 0, 0)):
    """Return the vertices and faces of a closed box."""
    return np.array(TRAY[0]) / (100, 70, 40) * size + corner, [*TRAY[1], (4, 5, 6, 7)]


def triangles_of(vertices, faces):
    """Return the (m, 3, 3) corners of a fan of triangles in each face."""
    fans = [(face[0], face[k], face[k + 1]) for face in faces for k in range(1, len(face) - 1)]
    return np.asarray(vertices, float)[fans]


def binary_stl(vertices, faces, header=b"mesh"):
    triangles = triangles_of(vertices, faces)
    records = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in triangles)
    return header.ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def text_stl(vertices, faces, name="part", form=".6e"):
    lines = [f"solid {name}"]
    for corners in triangles_of(vertices, faces):
        points = [f"      vertex {x:{form}} {y:{form}} {z:{form}}" for x, y, z in corners]
        lines += ["  facet normal 0 0 0", "    outer loop", *points, "    endloop", "  endfacet"]
    return "\n".join([*lines, f"endsolid {name}", ""])


def obj_text(*meshes, names=(), form=".6f"):
    """Write each pair of vertices and faces as an object."""
    lines, count = [], 1
    for k, (vertices, faces) in enumerate(meshes):
        lines += [f"o {names[k]}"] if names else []
        lines += [f"v {x:{form}} {y:{form}} {z:{form}}" for x, y, z in vertices]
        lines += ["f " + " ".join(str(corner + count) for corner in face) for face in faces]
        count += len(vertices)
    return "\n".join([*lines, ""])


def write_stl(path, vertices, faces):
    """Write a binary file, whose numbers have 32 bits."""
    path.write_bytes(binary_stl(vertices, faces))
    return path
