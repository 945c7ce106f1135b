"""Developing what people have modelled."""

import math

import bmesh
import bpy
import numpy as np
import pytest

from tests.blender.scene import curve, developed, edit, inventory, link, mesh, report, select
from tests.judges import bends_of, face_set
from tests.shapes import PAIRS, circle, polar


def wall_area(obj):
    return sum(face.area for face in obj.data.polygons if abs(face.normal.z) < 0.9999) * 1e6


def tube(rings, closed=True):
    count = len(rings[0])
    corners = [(k, (k + 1) % count) for k in range(count - (not closed))]
    faces = [
        (r + a, r + b, r + count + b, r + count + a)
        for r in range(0, count * (len(rings) - 1), count)
        for a, b in corners
    ]
    return mesh("Tube", np.vstack(rings), faces=faces)


def elbow():
    turns, ring = np.radians([0, 30, 60, 90]), circle(100, 12)
    return tube(
        [np.column_stack([(ring[:, 0] + 300) * np.cos(t), ring[:, 1], (ring[:, 0] + 300) * np.sin(t)]) for t in turns]
    )


@pytest.mark.parametrize("fill", ["NGON", "TRIFAN", "NOTHING"])
@pytest.mark.parametrize(("count", "top"), [(32, 0), (32, 0.5), (32, 1), (4, 1), (3, 1), (4, 0), (6, 0.3)])
def test_blenders_own_cones_and_cylinders_develop_to_their_walls(count, top, fill):
    bpy.ops.mesh.primitive_cone_add(vertices=count, radius2=top, end_fill_type=fill)
    source = bpy.context.object
    developed(source)
    assert report()["area"] == pytest.approx(wall_area(source))
    assert (len(bends_of(report())), any("cap" in w for w in report()["warnings"])) == (count, fill != "NOTHING")


def test_so_do_the_cylinder_and_the_cube():
    for add in (bpy.ops.mesh.primitive_cylinder_add, bpy.ops.mesh.primitive_cube_add):
        add()
        area = wall_area(bpy.context.object)
        developed(bpy.context.object)
        assert report()["area"] == pytest.approx(area)


@pytest.mark.parametrize("in_edit_mode", [False, True])
def test_a_spheres_belt_is_a_chain(in_edit_mode):
    bpy.ops.mesh.primitive_uv_sphere_add(segments=16, ring_count=8, radius=0.5)
    ball = bpy.context.object
    area = sum(face.area for face in ball.data.polygons if abs(face.center.z) < 0.35) * 1e6
    edit(ball, vertices=lambda p: (abs(p[2]) < 360) == in_edit_mode)
    if not in_edit_mode:
        bpy.ops.mesh.delete()
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.sheet_dev.develop()
    assert (len(report()["pieces"]), report()["area"]) == (4, pytest.approx(area))


def test_an_elbow_is_its_gores_and_not_a_tube_between_its_ends():
    source = elbow()
    developed(source)
    assert (len(report()["pieces"]), report()["area"]) == (
        3,
        pytest.approx(sum(f.area for f in source.data.polygons) * 1e6),
    )
    with pytest.raises(RuntimeError, match="'Tube' is a wall of 4 rings. Develop it alone"):
        developed(source, curve("Ring", circle(100, 12, 900)))


def test_a_thick_modelled_cone_is_rolled():
    bpy.ops.mesh.primitive_cone_add(radius1=0.275, radius2=0.145, depth=0.25)
    developed(bpy.context.object, thickness=0.003, dimension="middle")
    assert report()["pieces"][0]["rims"] == pytest.approx([550 * math.pi, 290 * math.pi], abs=0.01)


@pytest.mark.parametrize("rows", [2, 3])
@pytest.mark.parametrize("triangles", [False, True])
def test_a_strip(rows, triangles):
    source = tube([polar(np.linspace(0, 2.5, 9), 200 - 30 * k * k, 100 * k) for k in range(rows)], closed=False)
    if triangles:
        source.modifiers.new("Triangles", "TRIANGULATE").quad_method = "FIXED"
    developed(source)
    assert (len(report()["pieces"]), len(bends_of(report()))) == (rows - 1, 7 * (rows - 1))
    assert report()["area"] == pytest.approx(sum(face.area for face in source.data.polygons) * 1e6)


def test_the_edges_between_flat_faces_stay_the_bends():
    """These triangles dent the part, so the connector would never choose them."""
    points = np.vstack([circle(200, 8), circle(120, 8, 300) * (1, 0.6, 1)])
    faces = [face for k in range(8) for face in ((k, (k + 1) % 8, 8 + (k + 1) % 8), (k, 8 + (k + 1) % 8, 8 + k))]
    developed(mesh("Dented", points, faces=faces))
    assert face_set(report(), points) == set(map(frozenset, faces))


def test_a_mesh_that_is_no_wall_is_refused_with_the_faulty_faces_selected():
    source = elbow()
    shape = bmesh.new()
    shape.from_mesh(source.data)
    shape.faces.ensure_lookup_table()
    shape.faces.new([*shape.faces[15].verts[:2], shape.verts.new((1, 1, 1))])
    shape.to_mesh(source.data)
    select(source)
    before = inventory()
    with pytest.raises(RuntimeError, match="'Tube' is no cone, tube or strip: 3 of its faces"):
        bpy.ops.sheet_dev.develop()
    assert ([face.index for face in source.data.polygons if face.select], inventory()) == ([3, 15, 36], before)


@pytest.mark.parametrize("shape", ["monkey", "torus", "holed"])
def test_nor_are_these(shape):
    if shape == "holed":
        edit(elbow(), vertices=lambda p: np.abs(p - (346.41, 0, 200)).max() < 1)
        bpy.ops.mesh.delete()
        bpy.ops.object.mode_set(mode="OBJECT")
    else:
        getattr(bpy.ops.mesh, f"primitive_{shape}_add")()
    source = bpy.context.object
    with pytest.raises(RuntimeError, match="is no cone|loose parts"):
        developed(source)
    assert 0 < sum(face.select for face in source.data.polygons) < len(source.data.polygons)


def folded_sheet(profile, closed=False, window_in=None):
    """Walls 200 mm high along a profile. One may have a window, as Inset Faces and Delete leave it."""
    source = tube([np.column_stack([profile, np.full(len(profile), z)]) for z in (0, 200)], closed)
    if window_in is not None:
        shape = bmesh.new()
        shape.from_mesh(source.data)
        shape.normal_update()
        face = list(shape.faces)[window_in]
        bmesh.ops.inset_individual(shape, faces=[face], thickness=0.03)
        shape.faces.remove(face)
        shape.to_mesh(source.data)
    return source


ANGLE, CHANNEL = [(150, 0), (0, 0), (0, 100)], [(150, 0), (0, 0), (0, 100), (150, 100)]


@pytest.mark.parametrize("wall", [0, 1])
@pytest.mark.parametrize(("profile", "closed"), [(ANGLE, False), (CHANNEL, False), (ANGLE, True), (CHANNEL, True)])
def test_no_wall_beside_a_window_is_dropped_as_a_cap(profile, closed, wall):
    source = folded_sheet(profile, closed, wall)
    before = inventory()
    with pytest.raises(RuntimeError, match="If it has a window, fill that"):
        developed(source)
    assert inventory() == before


@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize("thickness", [0.001, 0.01, 0.02])
@pytest.mark.parametrize("profile", [ANGLE, CHANNEL])
def test_a_bracket_with_solidify_is_refused_and_develops_without(profile, thickness, is_applied):
    source = folded_sheet(profile)
    developed(source)
    assert report()["area"] == pytest.approx(wall_area(source))
    source.modifiers.new("Solidify", "SOLIDIFY").thickness = thickness
    if is_applied:
        select(source)
        bpy.ops.object.modifier_apply(modifier="Solidify")
    with pytest.raises(RuntimeError, match="is a solid sheet .* thick" if is_applied else "has a Solidify modifier"):
        developed(source)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize(("switch", "value"), [("use_rim", True), ("use_rim", False), ("use_rim_only", True)])
def test_solidify_is_named_however_it_is_set(closed, switch, value):
    source = folded_sheet(CHANNEL, closed)
    setattr(source.modifiers.new("Solidify", "SOLIDIFY"), switch, value)
    with pytest.raises(RuntimeError, match="'Tube' has a Solidify modifier"):
        developed(source)


def test_solidify_on_a_flat_shape_makes_a_plate_or_a_tube():
    bpy.ops.mesh.primitive_plane_add(size=0.4)
    source = bpy.context.object
    source.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.002
    with pytest.raises(RuntimeError, match="is a solid sheet 2 mm thick"):
        developed(source)
    source.modifiers[0].thickness = 0.3
    developed(source)
    assert report()["area"] == pytest.approx(1600 * 300)


def test_a_thin_capped_wing_is_no_solid_sheet():
    along = (1 + np.cos(np.linspace(0, 2 * np.pi, 40, endpoint=False))) / 2
    sides = np.where(np.arange(40) < 20, 1, -1) * 10.4 * np.sqrt(along) * (1 - along)
    source = folded_sheet(np.column_stack([200 * along, sides + 40 * along * (1 - along)]), closed=True)
    area = wall_area(source)
    edit(source)
    bpy.ops.mesh.fill_holes(sides=0)
    bpy.ops.object.mode_set(mode="OBJECT")
    developed(source)
    assert (len(source.data.polygons), report()["area"]) == (42, pytest.approx(area))


@pytest.mark.parametrize("opening", ["a window", "a side", "a hole in a round lid"])
def test_the_side_opposite_a_window_in_a_box_is_no_cap(opening):
    (bpy.ops.mesh.primitive_cylinder_add if "round" in opening else bpy.ops.mesh.primitive_cube_add)()
    source, shape = bpy.context.object, bmesh.new()
    shape.from_mesh(source.data)
    top = max(shape.faces, key=lambda face: face.normal.z)
    if opening != "a side":
        bmesh.ops.inset_individual(shape, faces=[top], thickness=0.5)
    shape.faces.remove(top)
    shape.to_mesh(source.data)
    if opening == "a window":
        with pytest.raises(RuntimeError, match="If it has a window"):
            developed(source)
    else:
        developed(source)
        assert report()["area"] == pytest.approx(sum(f.area for f in source.data.polygons if f.normal.z > -0.9) * 1e6)


@pytest.mark.parametrize("sides", [(1, 0.05, 1), (0.012, 0.012, 1), (0.06, 0.01, 0.5), (1, 1, 0.02)])
def test_a_flat_duct_a_small_box_section_and_a_shallow_frame_are_no_solid_sheets(sides):
    bpy.ops.mesh.primitive_cube_add(size=1, scale=sides)
    area = wall_area(bpy.context.object)
    developed(bpy.context.object)
    assert report()["area"] == pytest.approx(area)


def test_text_is_a_section():
    letter = link("Letter", bpy.data.curves.new("Letter", "FONT"))
    letter.data.body, letter.data.extrude = "D", 0.02
    developed(letter, curve("Ring", circle(200, 12, 900) + (350, 350, 0)))
    letter.data.extrude, letter.data.resolution_u = 0, 64
    shown = letter.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    size = np.ptp([vertex.co[:2] for vertex in shown.vertices], axis=0) * 1000
    found = report()
    assert np.ptp(found["surface"]["vertices"][: found["sections"][0]["points"]], axis=0)[:2] == pytest.approx(
        size, abs=3
    )
    assert "has holes" in found["warnings"][0]


@pytest.mark.parametrize("host", ["mesh", "curve", "hair"])
def test_so_is_a_curve_made_by_geometry_nodes(host):
    data = (
        bpy.data.curves.new("N", "CURVE")
        if host == "curve"
        else (bpy.data.meshes if host == "mesh" else bpy.data.hair_curves).new("N")
    )
    tree = bpy.data.node_groups.new("Ring", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    ring = tree.nodes.new("GeometryNodeCurvePrimitiveCircle")
    tree.links.new(ring.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    source = link("Nodes", data, (0, 0, 0.3))
    source.modifiers.new("Nodes", "NODES").node_group = tree
    part, before = developed(source, curve("Inlet", PAIRS["square-round"][0])), inventory()
    ring.inputs["Radius"].default_value = 0.1
    bpy.context.view_layer.update()
    assert part.data.vertices[4].co.xy.length == pytest.approx(0.1)
    assert report()["sections"][1]["length"] == pytest.approx(64 * 100 * math.sin(math.pi / 32))
    assert inventory() == before
