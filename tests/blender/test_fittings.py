"""Fittings, holes and edges as a person uses them."""

import math

import bpy
import numpy as np
import pytest
import shapely
from scipy.spatial import cKDTree

import sheet_dev
from sheet_dev.blender.panels.view import clear_place
from sheet_dev.fittings.catalog import FITTINGS
from tests.blender.scene import exported, inventory, link, reopen, report, select, transition, world_points
from tests.shapes import FIXTURES

_AS_ADDED = {
    "ELBOW": (["round:300"], {"radius": 450}),
    "RADIUS_ELBOW": (["rect:400x300"], {"radius": 450}),
    "OFFSET": (["rect:400x300"], {"length": 600, "shift": 200}),
    "BRANCH": (["round:400", "round:250"], {"angle": 45, "length": 500, "main_length": 1000}),
    "BREECHES": (["round:400", "round:200"], {"height": 300, "spread": 300}),
}


def added(kind, **options):
    assert bpy.ops.sheet_dev.add_fitting(kind=kind, **options) == {"FINISHED"}
    return bpy.context.object


def section(**options):
    bpy.ops.sheet_dev.add_section(**options)
    return bpy.context.object


def assert_is(part, expected):
    """The export is this result, and the flat mesh covers just its metal."""
    select(part)
    found, scale = report(), 1000 * bpy.context.scene.unit_settings.scale_length
    for piece, wanted in zip(found["pieces"], expected.report()["pieces"], strict=True):
        assert (piece["area"], len(piece["holes"])) == (pytest.approx(wanted["area"], rel=1e-5), len(wanted["holes"]))
    flat = part.sheet_dev.flat.data
    points = np.array([vertex.co[:2] for vertex in flat.vertices]) * scale
    faces = shapely.union_all([shapely.make_valid(shapely.Polygon(points[list(f.vertices)])) for f in flat.polygons])
    metal = shapely.union_all([shapely.Polygon(piece["outline"], piece["holes"]) for piece in found["pieces"]])
    assert (faces ^ metal).area < 0.01 * metal.length
    assert min(face.normal.z for face in flat.polygons if face.area * scale**2 > 1) > 0.99


@pytest.mark.parametrize("kind", FITTINGS)
def test_each_fitting_is_that_of_python_and_goes_with_all_that_it_made(kind):
    before, (sections, sizes) = inventory(), _AS_ADDED[kind]
    part = added(kind, thickness=0.001, flange=(0.03, 0), location=(1, 2, 3))
    assert_is(part, sheet_dev.fitting(kind, *sections, **sizes, thickness=1, flange=(30, 0)))
    assert np.abs(world_points(part) - (1, 2, 3)).max() < 0.8
    part.sheet_dev.fold = 1
    apart = cKDTree(world_points(part.sheet_dev.preview)).query(world_points(part))[0] * 1000
    # The preview rounds each fold, where the surface has a sharp corner. Elsewhere they differ by the facets of a roll.
    folds = sum(bend["kind"] == "fold" for piece in report()["pieces"] for bend in piece["bends"])
    assert (apart > 0.018).sum() <= 4 * folds
    assert apart.max() < 1.1
    select(part)
    bpy.ops.object.delete()
    bpy.context.view_layer.update()
    assert (inventory()["objects"], inventory()["collections"]) == (before["objects"], before["collections"])


def test_sizes_change_are_refused_and_outlast_reopening(tmp_path):
    part = added("ELBOW", section="rect:16x12in", to="round:250", gores=3)
    sizes = part.sheet_dev.sizes
    assert (sizes.radius_text, sizes.section_depth_text, sizes.to_kind) == ("609.6 mm", "304.8 mm", "round")
    sizes.radius_text = "100"
    assert "Give a radius of" in part.sheet_dev.problem
    with pytest.raises(RuntimeError, match="shows an old pattern"):
        exported("svg")
    sizes.radius_text, sizes.angle, sizes.to_kind = "500", math.radians(60), "same"
    sizes.gores = 1
    part = reopen(tmp_path)
    assert_is(part, sheet_dev.fitting("elbow", "rect:16x12in", radius=500, angle=60, gores=3))


def test_scaling_moving_and_duplicating():
    part = added("BREECHES")
    part.scale, part.rotation_euler, part.location = (2, 2, 2), (0.3, 1, 2), (1, 0, 0)
    assert_is(part, sheet_dev.fitting("breeches", "round:800", "round:400", height=600, spread=600))
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.sheet_dev.sizes.spread_text = "700"
    assert copy.scale[:] == pytest.approx((1, 1, 1))
    assert_is(copy, sheet_dev.fitting("breeches", "round:800", "round:400", height=600, spread=700))
    assert_is(part, sheet_dev.fitting("breeches", "round:800", "round:400", height=600, spread=600))
    part.scale.x = 1
    with pytest.raises(RuntimeError, match="stretched"):
        exported("svg")


def test_an_object_as_an_opening_is_followed():
    oval = section(shape="oval", width=0.4, depth=0.2, location=(3, 0, 0), rotation=(1, 0.5, 0.2))
    part = added("ELBOW", section=oval.name, radius=0.6)
    assert_is(part, sheet_dev.fitting("elbow", "oval:400x200", radius=600))
    oval.scale = 1.5, 1.5, 1.5
    bpy.context.view_layer.update()
    assert part.dimensions.y == pytest.approx(0.3, abs=1e-4)


def test_a_refused_fitting_adds_nothing():
    before = inventory()
    for options in ({"branch": "round:500"}, {"branch": "nothing"}, {"gores": 3}):
        with pytest.raises(RuntimeError, match="wider than its main|cannot be 'nothing'|has no gores"):
            added("BRANCH", **options)
    assert inventory() == before


def test_a_picked_curve_is_a_hole_that_follows_it(tmp_path):
    def expected(*holes):
        return sheet_dev.develop("rect:400x400", "round:250", height=300, thickness=2, hole=list(holes))

    part = transition()
    part.sheet_dev.settings.thickness = 0.002
    curve = section(width=0.08, location=(0.1, -0.3, 0.15), rotation=(math.pi / 2, 0, 0))
    part.sheet_dev.next_hole = curve
    assert part.sheet_dev.next_hole is None
    assert_is(part, expected("round:80@100,-300,150,90,0,0"))
    curve.location.x = 0
    part = reopen(tmp_path)
    assert_is(part, expected("round:80@0,-300,150,90,0,0"))
    assert not part.ray_cast((0, -0.4, 0.15), (0, 1, 0), distance=0.4)[0]
    assert part.ray_cast((0, -0.4, 0.1), (0, 1, 0), distance=0.4)[0]
    select(bpy.data.objects["Round"])
    bpy.ops.object.delete()
    select(part)
    with pytest.raises(RuntimeError, match="'Round', a hole, was deleted"):
        exported("svg")
    part.sheet_dev.holes[0].object = None
    assert_is(part, expected())


def test_a_part_ends_on_an_empty_or_on_another_part():
    elbow = added("ELBOW", location=(2, 0, 0))
    plane = link("Plane", None, (2, 0, 0.04))
    elbow.sheet_dev.next_end = plane
    assert_is(elbow, sheet_dev.fitting("elbow", "round:300", end_on="plane@0,0,40"))

    main = transition(kind="CONE", bottom=(0.4, 0.4), top=(0.4, 0.4), height=1, location=(-0.5, 0, 0))
    main.rotation_euler.y = math.pi / 2
    pipe = transition(kind="CONE", bottom=(0.2, 0.2), top=(0.2, 0.2), height=0.5)
    for part in (main, pipe):
        part.sheet_dev.settings.forming = "rolled"
    pipe.sheet_dev.next_end = main
    main.sheet_dev.sizes.bottom_width = main.sheet_dev.sizes.top_width = 0.5
    bpy.context.view_layer.update()
    assert np.linalg.norm(world_points(pipe)[:, 1:], axis=1).min() == pytest.approx(0.25, abs=5e-5)


def test_tabs_fold_on_the_slider_and_stand_in_the_bend_list():
    part = transition(kind="HOPPER")
    settings = part.sheet_dev.settings
    settings.thickness, settings.collar, settings.flange, settings.joint = 0.002, (0, 0.05), (0, 0.03), "standing"
    assert len(part.sheet_dev.bends) == 4 + 10 + 3
    top = world_points(part)
    assert (top[:, 0].max(), top[:, 2].max()) == pytest.approx((0.33, 0.349), abs=1e-5)
    part.sheet_dev.fold = 0
    assert np.ptp(world_points(part.sheet_dev.preview)[:, 2]) < 1e-6
    flat_area = sum(face.area for face in part.sheet_dev.preview.data.polygons)
    part.sheet_dev.fold = 0.5
    assert sum(face.area for face in part.sheet_dev.preview.data.polygons) == pytest.approx(flat_area, rel=0.01)


def test_joint_presets_leave_the_material_alone():
    settings = bpy.context.scene.sheet_dev.settings
    settings.joint, settings.use_joint_size, settings.thickness = "grooved", True, 0.001
    assert settings.joint_size_text == "6 mm"
    settings.joint_size_text = "8"
    bpy.ops.sheet_dev.save_preset(name="Our lock", group="joint")
    settings.joint, settings.use_joint_size, settings.thickness = "none", False, 0.002
    bpy.ops.sheet_dev.load_preset(name="Our lock", group="joint")
    assert (settings.joint, settings.joint_size_text, settings.thickness_text) == ("grooved", "8 mm", "2 mm")
    bpy.ops.sheet_dev.remove_preset(name="Our lock", group="joint")


def test_the_format_3_file_opens_whole_and_live():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "part-format-3.blend"))
    part = bpy.data.objects["Tee"]
    options = {"angle": 60, "length": 500, "main_length": 1000, "thickness": 1, "collar": (0, 40), "joint": "lap"}
    options["hole"] = "round:80@350,-300,0,90,0,0"
    assert_is(part, sheet_dev.fitting("branch", "round:400", "oval:250x150", **options))
    part.sheet_dev.sizes.shift_text = "30"
    assert_is(part, sheet_dev.fitting("branch", "round:400", "oval:250x150", shift=30, **options))


@pytest.mark.parametrize("kind", _AS_ADDED)
def test_the_next_part_goes_beyond_a_fitting_and_its_blanks_but_stays_on_a_floor(kind):
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, -0.5), scale=(20, 20, 1))
    assert tuple(clear_place(bpy.context, 0.4)) == (0, 0, 0)
    flat = added(kind, thickness=0.001).sheet_dev.flat
    rightmost = max((flat.matrix_world @ vertex.co).x for vertex in flat.data.vertices)
    assert clear_place(bpy.context, 0.4).x == pytest.approx(rightmost + 0.4)
