"""Meshes as people model them, and the sizes of their blanks in closed form. Sizes are in mm."""

import math
from types import SimpleNamespace

import bmesh
import bpy
import numpy as np

from sheet_dev.blender.panels import sidebar
from tests.blender.scene import mesh, select

METAL = {"thickness": 0.002, "bend_radius": 0.003, "k_factor": 0.4}
"""In scene units, for the operator."""


def square_bend(thickness=2.0, radius=3.0, k=0.4):
    """What a square bend adds to the sum of two inside sizes."""
    return math.pi / 2 * (radius + k * thickness) - 2 * radius


def tray(name="Tray", width=300, depth=200, height=50, lid=False):
    """The floor is face 0."""
    ring = [(0, 0), (width, 0), (width, depth), (0, depth)]
    faces = [(3, 2, 1, 0), *((k, (k + 1) % 4, (k + 1) % 4 + 4, k + 4) for k in range(4))]
    return mesh(name, [(x, y, z) for z in (0, height) for x, y in ring], faces=faces + [(4, 5, 6, 7)] * lid)


def tray_blank(width=300, depth=200, height=50):
    return sorted(side + 2 * (height + square_bend()) for side in (width, depth))


def angle(name="Angle"):
    """Legs of 100 and 60, 80 long, with their normals to the outside."""
    points = [(x, y, z) for y in (0, 80) for x, z in ((100, 0), (0, 0), (0, 60))]
    return mesh(name, points, faces=[(0, 1, 4, 3), (1, 2, 5, 4)])


def solidify(obj, thickness=2.0):
    """Outward, so that the mesh stays the inside."""
    modifier = obj.modifiers.new("Solidify", "SOLIDIFY")
    modifier.thickness, modifier.offset, modifier.use_even_offset = thickness / 1000, 1, True
    return modifier


def bevel(obj, width=5.0, segments=4):
    modifier = obj.modifiers.new("Bevel", "BEVEL")
    modifier.width, modifier.segments = width / 1000, segments


def drill(obj, at, diameter=20.0):
    """Cut a hole along Z with a Boolean, and return the cutter."""
    bpy.ops.mesh.primitive_cylinder_add(radius=diameter / 2000, depth=0.02, location=np.divide(at, 1000))
    cutter = obj.modifiers.new("Boolean", "BOOLEAN").object = bpy.context.object
    return cutter


def add_fin(obj):
    """Put a third face on the edge from vertex 0 to vertex 1."""
    shape = bmesh.new()
    shape.from_mesh(obj.data)
    shape.faces.new([*list(shape.verts)[:2], shape.verts.new((0.1, -0.05, -0.05))])
    shape.to_mesh(obj.data)
    obj.data.update()
    bpy.context.view_layer.update()


def flattened(*objects, **options):
    select(*objects)
    assert bpy.ops.sheet_dev.flatten(**METAL | options) == {"FINISHED"}
    return bpy.context.view_layer.objects.active


def blank_size(part):
    """Of the flat mesh as it stands, without asking the add-on to bring it up to date."""
    bpy.context.view_layer.update()
    points = np.array([vertex.co[:2] for vertex in part.sheet_dev.flat.data.vertices])
    return sorted(np.ptp(points, axis=0) * 1000 * bpy.context.scene.unit_settings.scale_length)


def seams_of(obj):
    obj.update_from_editmode()
    return {tuple(sorted(edge.vertices)) for edge in obj.data.edges if edge.use_seam}


def mark(obj, *pairs):
    """Make these the only seams."""
    for edge in obj.data.edges:
        edge.use_seam = tuple(sorted(edge.vertices)) in pairs
    obj.data.update()


def selected_faces(obj):
    obj.update_from_editmode()
    return {face.index for face in obj.data.polygons if face.select}


class Layout:
    """Stands in for the layout of a panel, which Blender makes only in a window, and lists what is put into it."""

    def __init__(self):
        self.names, self.labels = set(), []

    def prop(self, holder, name, **_):
        assert hasattr(holder, name)
        self.names.add(name.partition("_text")[0].removeprefix("use_"))

    def operator(self, name, *_, **__):
        self.names.add(name)
        return SimpleNamespace()

    def label(self, text, **_):
        self.labels.append(text)

    def __getattr__(self, name):
        return lambda *_, **__: self


def drawn_sidebar():
    """Return the fields and buttons of the sidebar with every subpanel open, and all its words."""

    class Context:
        region = SimpleNamespace(width=10_000)
        preferences = SimpleNamespace(system=SimpleNamespace(ui_scale=1))

        def __getattr__(self, name):
            return getattr(bpy.context, name)

    layout = Layout()
    for panel in sidebar.CLASSES:
        if getattr(panel, "bl_region_type", "") == "UI" and (not hasattr(panel, "poll") or panel.poll(bpy.context)):
            panel.draw(SimpleNamespace(layout=layout), Context())
    return layout.names, " ".join(layout.labels)
