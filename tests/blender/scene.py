"""Making and reading things in the test scene. Points are in mm unless they are Blender's own."""

import json
import tempfile
from pathlib import Path

import bpy
import numpy as np
import pytest
import shapely
from scipy.spatial import cKDTree


def link(name, data, location=(0, 0, 0)):
    obj = bpy.data.objects.new(name, data)
    obj.location = location
    bpy.context.collection.objects.link(obj)
    return obj


def curve(name, *loops, cyclic=True, scale=1e-3):
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions = "3D"
    for points in loops:
        spline = data.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", np.column_stack([np.asarray(points) * scale, np.ones(len(points))]).ravel())
        spline.use_cyclic_u = cyclic
    return link(name, data)


def mesh(name, points, edges=None, faces=()):
    data = bpy.data.meshes.new(name)
    ring = [] if faces else [(k - 1 if k else len(points) - 1, k) for k in range(len(points))]
    data.from_pydata((np.asarray(points) / 1000).tolist(), ring if edges is None else edges, faces)
    return link(name, data)


def select(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def developed(*objects, **options):
    select(*objects)
    assert bpy.ops.sheet_dev.develop(**options) == {"FINISHED"}
    return bpy.context.view_layer.objects.active


def transition(**options):
    bpy.ops.sheet_dev.add_transition(**options)
    return bpy.context.view_layer.objects.active


def fitting(kind="ELBOW", **options):
    bpy.ops.sheet_dev.add_fitting(kind=kind, **options)
    return bpy.context.view_layer.objects.active


def hole_in(part, **options):
    """Pierce the wall of a transition that faces -Y."""
    place = np.add(part.location, (0.06, -0.3, 0.07))
    bpy.ops.sheet_dev.add_section(
        **{"shape": "rect", "width": 0.04, "depth": 0.04, "location": place, "rotation": (np.pi / 2, 0, 0)} | options
    )
    part.sheet_dev.next_hole = hole = bpy.context.object
    return hole


def delete(*objects):
    select(*objects)
    bpy.ops.object.delete()
    bpy.context.view_layer.update()


def nest_report():
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.sheet_dev.export_nest(filepath=f"{folder}/nest.json", name="Job")
        return json.loads(Path(folder, "nest.json").read_text())


def assert_sheets_show(found):
    """The sheets' meshes cover just the metal of this nest report."""
    scale = 1000 * bpy.context.scene.unit_settings.scale_length
    meshes = {obj.sheet_dev.sheet_number: obj.data for obj in bpy.context.scene.sheet_dev.nest.home.objects}
    for sheet in found["sheets"]:
        data = meshes[sheet["number"]]
        points = np.array([vertex.co[:2] for vertex in data.vertices]) * scale
        shown = shapely.union_all([shapely.Polygon(points[list(face.vertices)]).buffer(1e-3) for face in data.polygons])
        metal = shapely.union_all([shapely.Polygon(each["outline"], each["holes"]) for each in sheet["placed"]])
        assert (shown ^ metal).area < 0.01 * metal.length


def exported(extension, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"part.{extension}"
        bpy.ops.sheet_dev.export(filepath=str(path), **options)
        return path.read_bytes()


def report():
    return json.loads(exported("json"))


def world_points(obj):
    bpy.context.view_layer.update()
    matrix = np.array(obj.matrix_world)
    return np.array([vertex.co for vertex in obj.data.vertices]) @ matrix[:3, :3].T + matrix[:3, 3]


def edge_lengths(obj):
    ends = world_points(obj)[np.array([edge.vertices for edge in obj.data.edges])]
    return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)


def edit(*objects, vertices=None):
    """Enter Edit Mode with the vertices selected for which `vertices` is true of their place in mm."""
    select(*objects)
    for obj in objects:
        for element in (*obj.data.polygons, *obj.data.edges):
            element.select = False
        for vertex, point in zip(obj.data.vertices, world_points(obj) * 1000, strict=True):
            vertex.select = vertices is None or bool(vertices(point))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="VERT")


def matrix_of(obj):
    """Worked out here, since Blender's own is stale for what is disabled."""
    own = np.array(obj.matrix_basis)
    return matrix_of(obj.parent) @ np.array(obj.matrix_parent_inverse) @ own if obj.parent else own


def assert_shows(part, found):
    """Both meshes are the exported part, at its true size."""
    scale = 1000 * bpy.context.scene.unit_settings.scale_length
    surface = np.array([vertex.co for vertex in part.data.vertices])
    matrix, panels = matrix_of(part) * scale, [panel for piece in found["pieces"] for panel in piece["panels"]]
    surface, corners = surface @ matrix[:3, :3].T + matrix[:3, 3], np.concatenate([panel["formed"] for panel in panels])
    within = 2e-5 * np.abs(corners).max()
    assert cKDTree(corners).query(surface, p=np.inf)[0].max() <= within
    # A seam in the middle of a flat has corners, but they lie on an edge of the mesh and are no vertices of it.
    starts, ends = surface[np.array([edge.vertices for edge in part.data.edges])].swapaxes(0, 1)
    for corner in corners[cKDTree(surface).query(corners, p=np.inf)[0] > within]:
        along = ((corner - starts) * (ends - starts)).sum(axis=1) / ((ends - starts) ** 2).sum(axis=1)
        assert np.abs(starts + along.clip(0, 1)[:, None] * (ends - starts) - corner).max(axis=1).min() <= within
    assert_flat_shows(part, found)


def assert_flat_shows(part, found):
    scale = 1000 * bpy.context.scene.unit_settings.scale_length
    flat = np.array([vertex.co for vertex in part.sheet_dev.flat.data.vertices])
    assert np.linalg.svd(matrix_of(part.sheet_dev.flat)[:3, :3])[1] == pytest.approx(1, abs=1e-4)
    outlines = np.concatenate([piece["outline"] for piece in found["pieces"]])
    assert cKDTree(flat[:, :2] * scale).query(outlines)[0].max() < 2e-6 * outlines.max()


def reopen(folder):
    active = bpy.context.view_layer.objects.active
    name = active and active.name
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "scene.blend"))
    return bpy.data.objects.get(name or "")


def inventory():
    kinds = ("objects", "meshes", "curves", "scenes", "cameras", "worlds", "images", "materials", "fonts")
    kinds += ("collections", "node_groups")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}
