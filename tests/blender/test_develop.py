import math

import bmesh
import bpy
import numpy as np
import pytest

import sheet_dev
from sheet_dev.options.settings import options_in
from tests.blender.scene import (
    curve,
    developed,
    edit,
    exported,
    inventory,
    link,
    mesh,
    report,
    select,
    transition,
    world_points,
)
from tests.judges import assert_same_svg, bends_of
from tests.shapes import ELL, PAIRS, circle, polar

SQUARE, ROUND = PAIRS["square-round"]


def assert_same_pattern(found, expected, tolerance=2e-3):
    for ours, theirs in zip(found["pieces"], expected["pieces"], strict=True):
        assert ours["size"] == pytest.approx(theirs["size"], abs=tolerance)
        apart = np.linalg.norm(np.array(ours["outline"])[:, None] - theirs["outline"], axis=2)
        assert apart.min(axis=0).max() < tolerance
        assert [b["angle"] for b in ours["bends"]] == pytest.approx(
            [b["angle"] for b in theirs["bends"]], abs=tolerance
        )


def test_develop_makes_a_surface_and_a_flat_mesh_and_leaves_the_sources_alone():
    sources = curve("Inlet", SQUARE), mesh("Outlet", ROUND)
    before = world_points(sources[1])
    part = developed(*sources)
    flat = part.sheet_dev.flat
    assert set(bpy.data.objects) == {*sources, part, flat}
    assert (world_points(sources[1]) == before).all()
    assert not any(obj.is_property_set("sheet_dev", ghost=False) for obj in sources)
    assert len(part.data.polygons) == 28
    assert all(face.normal.xy.dot(face.center.xy) > 0 for face in part.data.polygons)
    assert sum(f.area for f in flat.data.polygons) == pytest.approx(sum(f.area for f in part.data.polygons))
    assert world_points(flat)[:, 0].min() > world_points(part)[:, 0].max()
    assert_same_pattern(report(), sheet_dev.develop(SQUARE, ROUND).report())


def test_every_option_is_on_the_operator_and_acts_as_in_python():
    names = set(bpy.ops.sheet_dev.develop.get_rna_type().properties.keys())
    assert {option.name for option in options_in("faceting", "connector", "material", "pieces", "output")} <= names
    transition(kind="OVAL_TO_ROUND")
    shared = {
        "objective": "toyama",
        "smoothness_weight": 2,
        "k_factor": 0.4,
        "pieces": 2,
        "dimension": "outside",
        "seam": "+x",
    }
    lengths = {
        "thickness": 2,
        "bend_radius": 3,
        "tolerance": 1,
        "seam_allowance": np.array([5, 9]),
        "sheet": np.array([900, 700]),
    }
    developed(
        bpy.data.objects["Top"], bpy.data.objects["Bottom"], **shared, **{k: v / 1000 for k, v in lengths.items()}
    )
    assert_same_pattern(
        report(), sheet_dev.develop("oval:500x200", "round:250", height=300, **shared, **lengths).report()
    )


def test_develop_is_one_undo_step():
    select(curve("Inlet", SQUARE), curve("Outlet", ROUND))
    bpy.ops.ed.undo_push()
    before = inventory()
    bpy.ops.sheet_dev.develop("EXEC_DEFAULT", True)
    assert inventory() != before
    bpy.ops.ed.undo()
    assert inventory() == before


@pytest.mark.parametrize("applied", [False, True])
def test_a_cone_50_m_away_is_32_quads(applied):
    for radius, z in ((0.2, 3.3), (0.09, 3.6)):
        bpy.ops.mesh.primitive_circle_add(vertices=32, radius=radius, location=(50, -50, z))
        bpy.ops.object.transform_apply(location=applied)
    assert [len(face.vertices) for face in developed(*bpy.data.objects).data.polygons] == [4] * 32


def test_meters_millimeters_and_inches_give_the_same_svg():
    drawings = []
    for system, meters in (("METRIC", 1), ("METRIC", 0.001), ("IMPERIAL", 0.0254)):
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.context.scene.unit_settings.system, bpy.context.scene.unit_settings.scale_length = system, meters
        scale = 0.001 / meters
        developed(curve("A", ELL, scale=scale), curve("B", ROUND + (90, 60, 0), scale=scale), thickness=2 * scale)
        drawings.append(exported("svg"))
    for other in drawings[1:]:
        assert_same_svg(other, drawings[0])


def test_parents_modifiers_and_negative_uneven_scale():
    parent = link("Rig", None, (0.1, 0, 0))
    parent.scale, parent.rotation_euler.z = (-2, 0.5, 1), 0.3
    inlet = mesh("Inlet", ELL)
    inlet.parent = parent
    half = mesh("Half", polar(np.linspace(-np.pi / 2, np.pi / 2, 9), 100, 300), [(k, k + 1) for k in range(8)])
    half.modifiers.new("Mirror", "MIRROR")
    developed(inlet, half)
    assert_same_pattern(report(), sheet_dev.develop(world_points(inlet) * 1000, circle(100, 16, 300)).report())


def test_a_face_a_plate_with_a_hole_and_a_filled_curve_give_their_outer_edge():
    hole = SQUARE * 0.5
    plate = mesh("Plate", np.vstack([SQUARE, hole]), faces=[(k, (k + 1) % 4, 4 + (k + 1) % 4, 4 + k) for k in range(4)])
    filled = curve("Filled", SQUARE, hole)
    filled.data.dimensions, filled.data.fill_mode = "2D", "BOTH"
    outlet = curve("Outlet", ROUND)
    for inlet in (mesh("Face", SQUARE, faces=[range(4)]), plate, filled):
        developed(inlet, outlet)
        assert_same_pattern(report(), sheet_dev.develop(SQUARE, ROUND).report())
        assert any("has holes" in warning for warning in report()["warnings"]) == (inlet.name != "Face")


def test_one_object_may_hold_both_sections():
    developed(curve("Both", SQUARE, ROUND))
    assert_same_pattern(report(), sheet_dev.develop(SQUARE, ROUND).report())
    bpy.ops.mesh.primitive_cone_add(vertices=12, radius1=0.3, radius2=0.1, depth=0.4, end_fill_type="NOTHING")
    assert len(developed(bpy.context.object).data.polygons) == 12


def test_loops_selected_in_edit_mode_in_one_object_or_two():
    bpy.ops.mesh.primitive_uv_sphere_add(segments=16, ring_count=8, radius=0.5)
    ball = bpy.context.object
    edit(ball, vertices=lambda p: abs(p[2]) < 1 or abs(p[2] - 353.55) < 1)
    bpy.ops.sheet_dev.develop()
    assert (bpy.context.mode, len(bpy.context.object.data.polygons)) == ("OBJECT", 16)
    bpy.ops.mesh.primitive_cube_add(size=0.4, location=(0, 0, 1))
    edit(ball, bpy.context.object, vertices=lambda p: abs(p[2]) < 1 or abs(p[2] - 800) < 1)
    bpy.ops.sheet_dev.develop()
    assert [section["points"] for section in report()["sections"]] == [16, 4]


@pytest.mark.parametrize(
    ("points", "edges", "message", "guilty"),
    [
        (SQUARE, [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], r"'Bad' branches at \(200, -200, 0\)", {0, 2}),
        (SQUARE, [(0, 1), (1, 2), (2, 3)], "'Bad' is open, with a gap of 400 mm", {0, 3}),
        (np.vstack([SQUARE[[0, 2, 1, 3]], (0, -300, 0)]), None, r"'Bad' crosses itself at \(0, 0, 0\)", {0, 1, 2, 3}),
    ],
)
def test_a_faulty_loop_is_named_and_its_vertices_selected(points, edges, message, guilty):
    bad = mesh("Bad", points, edges)
    edit(bad, mesh("Good", ROUND))
    before = inventory()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.sheet_dev.develop()
    assert {vertex.index for vertex in bmesh.from_edit_mesh(bad.data).verts if vertex.select} == guilty
    assert inventory() == before


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: [curve("A", SQUARE)], {}, "'A' is only one section. Select two"),
        (lambda: [mesh("A", SQUARE)], {}, "'A' is only one section"),
        (lambda: [curve("A", SQUARE[:2]), curve("B", ROUND)], {}, "'A' has fewer than three points"),
        (lambda: [mesh("A", SQUARE * (np.nan, 1, 1)), curve("B", ROUND)], {}, "'A' has the point .*NaN"),
        (lambda: [curve("A", SQUARE * 0), curve("B", ROUND)], {}, "'A' has zero size"),
        (lambda: [mesh("A", SQUARE * 0), curve("B", ROUND)], {}, "'A' has zero size"),
        (lambda: [curve("A"), curve("B", ROUND)], {}, "'A' has no open edge loop"),
        (lambda: [curve("A", SQUARE), curve("B", SQUARE)], {}, "coincide"),
        (lambda: [curve("A", SQUARE), curve("B", ROUND)], {"thickness": -0.001}, "thickness cannot be -1"),
        (lambda: [curve("A", SQUARE), curve("B", ROUND)], {"k_factor": 2}, "from 0 to 1"),
    ],
)
def test_a_refusal_leaves_the_scene_as_it_was(make, options, message):
    select(*make())
    before = inventory()
    with pytest.raises(RuntimeError, match=message) as refusal:
        bpy.ops.sheet_dev.develop(**options)
    assert "Traceback" not in str(refusal.value)
    assert inventory() == before


def test_export_refuses_a_bad_path(tmp_path):
    transition()
    for name, message in (("no/p.svg", "folder does not exist"), ("p.obj", "unknown")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.sheet_dev.export(filepath=str(tmp_path / name))


def test_a_chain_follows_positions_not_names_and_an_empty_is_an_apex():
    rings = [
        curve(name, circle(radius, 12, z)) for name, radius, z in (("A", 200, 300), ("B", 300, 0), ("C", 100, 500))
    ]
    developed(*rings, link("Tip", None, (0, 0, 0.7)))
    found = report()
    assert [round(section["length"] / 24 / math.sin(math.pi / 12)) for section in found["sections"]] == [
        300,
        200,
        100,
        0,
    ]
    assert [piece["part"] for piece in found["pieces"]] == [1, 2, 3]


def test_open_curves_give_a_strip():
    arc = np.linspace(0, 2, 8)
    developed(curve("A", polar(arc, 200), cyclic=False), curve("B", polar(arc, 150, 90)[::-1], cyclic=False))
    assert len(bends_of(report())) == 6
