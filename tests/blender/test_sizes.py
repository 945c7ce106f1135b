"""A part that we added is one thing, and its sizes stay editable."""

import math

import bpy
import pytest

import sheet_dev
from sheet_dev.blender.live.sizes import refusal_for
from tests.blender.scene import assert_shows, developed, exported, inventory, reopen, report, select, transition
from tests.blender.test_develop import assert_same_pattern


def test_every_size_can_be_changed_later_and_after_reopening(tmp_path):
    transition()
    part = reopen(tmp_path)
    sizes = part.sheet_dev.sizes
    sizes.bottom_width, sizes.bottom_radius, sizes.top_kind, sizes.top_depth = 0.6, 0.04, "ellipse", 0.15
    sizes.height, sizes.offset, sizes.tilt, sizes.twist = 0.5, (0.05, -0.02), (0.1, -0.2), math.radians(30)
    place = {"height": 500, "offset": (50, -20), "tilt": (math.degrees(0.1), math.degrees(-0.2)), "twist": 30}
    assert_same_pattern(report(), sheet_dev.develop("rect:600x400r40", "ellipse:250x150", **place).report(), 0.02)
    sizes.top_kind = "point"
    assert report()["sections"][1]["points"] == 1
    sizes.top_kind, sizes.top_sides = "polygon", 5
    assert report()["sections"][1]["length"] == pytest.approx(5 * 250 * math.sin(math.pi / 5))


def test_dragging_a_section_or_scaling_the_part_updates_the_sizes():
    part, top = transition(), bpy.data.objects["Top"]
    sizes = part.sheet_dev.sizes
    top.location, top.rotation_euler.x, top.scale = (0.1, 0, 0.45), 0.2, (2, 1, 1)
    part.scale, part.rotation_euler.y, part.location.x = (2, 2, 2), 1, 5
    assert (sizes.top_kind, sizes.top_width_text, sizes.top_depth_text) == ("ellipse", "1000 mm", "500 mm")
    assert (sizes.bottom_width, sizes.height, *sizes.offset, *sizes.tilt) == pytest.approx(
        (0.8, 0.9, 0.2, 0, 0.2, 0), abs=1e-5
    )
    area = report()["area"]
    sizes.height = 0.9
    assert (part.scale[:], report()["area"]) == (pytest.approx((1, 1, 1)), pytest.approx(area, rel=1e-5))
    assert_shows(part, report())


def test_a_section_edited_by_hand_keeps_its_shape_until_another_is_picked():
    sizes = transition().sheet_dev.sizes
    bpy.data.objects["Bottom"].data.splines[0].points[0].co.x = 0.5
    sizes.height = 0.4
    assert (sizes.bottom_kind, report()["sections"][0]["length"]) == ("edited", pytest.approx(2000))
    sizes.bottom_kind = "rect"
    assert report()["sections"][0]["length"] == pytest.approx(1600)


def test_a_pin_stays_on_its_corner_when_a_size_changes():
    stored = transition().sheet_dev
    bpy.ops.sheet_dev.pin(start=(0.2, 0.2, 0), end=(0.1207, -0.0324, 0.3))
    stored.sizes.bottom_width, stored.sizes.top_width = 0.9, 0.5
    assert (stored.problem, *stored.pins[0].start) == ("", pytest.approx(0.45), pytest.approx(0.2), 0)


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [("top_width", "wide", "not a length"), ("top_width", "0", "above 0"), ("bottom_radius", "300", "from 0 to 200")],
)
def test_a_bad_size_changes_nothing_and_says_why(field, text, message):
    part, before = transition(), exported("svg")
    setattr(part.sheet_dev.sizes, f"{field}_text", text)
    assert (message in refusal_for(part), "--" in refusal_for(part), exported("svg")) == (True, False, before)
    part.sheet_dev.sizes.height_text = "350"
    assert refusal_for(part) == ""


@pytest.mark.parametrize("how", ["alone", "with everything", "by script"])
def test_it_has_its_own_collection_and_deleting_it_removes_what_it_made(how):
    before, part = inventory(), transition()
    part.sheet_dev.fold = 0.5
    assert sorted(bpy.data.collections["Part"].objects.keys()) == ["Bottom", "Part", "Part Flat", "Part Fold", "Top"]
    select(*bpy.data.objects if how == "with everything" else [part])
    bpy.data.batch_remove([part, part.data]) if how == "by script" else bpy.ops.object.delete()
    bpy.context.view_layer.update()
    assert inventory() == before


def test_undo_brings_a_deleted_part_back_whole():
    transition()
    bpy.ops.ed.undo_push()
    before = inventory(), exported("svg")
    bpy.ops.object.delete("EXEC_DEFAULT", True)
    bpy.context.view_layer.update()
    bpy.ops.ed.undo()
    assert (inventory(), exported("svg")) == before
    bpy.ops.ed.redo()
    assert not bpy.context.scene.objects


def test_sections_that_another_part_uses_outlive_theirs():
    part = transition()
    part.location.x = 2
    other, before = developed(bpy.data.objects["Top"], bpy.data.objects["Bottom"]), report()["surface"]
    select(part)
    bpy.ops.object.delete()
    select(other)
    assert (report()["surface"], len(bpy.data.objects)) == (before, 4)


def test_a_duplicate_has_sections_and_a_collection_of_its_own():
    part = transition()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.location.y, copy.sheet_dev.sizes.top_width = 2, 0.1
    assert (part.sheet_dev.sizes.top_width, report()["sections"][1]["length"]) == pytest.approx((0.25, 100 * math.pi))
    assert [len(collection.objects) for collection in bpy.data.collections] == [4, 4]
    assert_shows(copy, report())
    bpy.ops.object.delete()
    select(part)
    assert (len(bpy.data.objects), len(bpy.data.collections), part.sheet_dev.problem) == (4, 1, "")


def test_a_copy_of_the_blank_outlives_the_part():
    part = transition()
    select(part.sheet_dev.flat)
    bpy.ops.object.duplicate()
    select(part)
    bpy.ops.object.delete()
    bpy.context.view_layer.update()
    assert bpy.data.objects.keys() == ["Part Flat.001"]


def test_a_section_that_was_converted_to_a_mesh_still_moves_but_takes_no_shape():
    part = transition()
    select(bpy.data.objects["Top"])
    bpy.ops.object.convert(target="MESH")
    part.sheet_dev.sizes.height, part.sheet_dev.sizes.top_kind = 0.5, "rect"
    assert "no longer a curve" in refusal_for(part)
    assert report()["surface"]["vertices"][-1][2] == pytest.approx(500)


def test_a_refused_part_leaves_nothing():
    before = inventory()
    with pytest.raises(RuntimeError, match="cut through each other"):
        transition(height=0, offset=(0.2, 0))
    assert inventory() == before
