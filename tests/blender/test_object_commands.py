"""Blender's own commands on a part: it stays as it is shown, or a message says why not."""

import math

import bpy
import numpy as np
import pytest

from sheet_dev.blender.live.sizes import refusal_for
from tests.blender.scene import (
    assert_shows,
    curve,
    delete,
    developed,
    edit,
    exported,
    fitting,
    hole_in,
    link,
    reopen,
    report,
    select,
    transition,
    world_points,
)
from tests.shapes import FIXTURES, PAIRS

SQUARE, ROUND = PAIRS["square-round"]
COMMANDS = {
    "Apply Scale": lambda: bpy.ops.object.transform_apply(location=False, rotation=False, scale=True),
    "Apply All": lambda: bpy.ops.object.transform_apply(),
    "Origin to Geometry": lambda: bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY"),
    "Origin to Cursor": lambda: bpy.ops.object.origin_set(type="ORIGIN_CURSOR"),
}


@pytest.mark.parametrize("with_everything", [False, True])
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(("add", "size", "text"), [(fitting, "radius", "900 mm"), (transition, "height", "600 mm")])
def test_a_part_stays_as_shown_with_its_sizes(add, size, text, command, with_everything, tmp_path):
    part = add(location=(1, 2, 0.5))
    part.scale, part.rotation_euler, part.sheet_dev.settings.thickness = (2, 2, 2), (0.3, 0.2, 1), 0.002
    part.sheet_dev.fold = 1
    meshes = (part, part.sheet_dev.flat, part.sheet_dev.preview)
    before, area = {obj.name: world_points(obj) for obj in meshes}, report()["area"]

    def assert_is_as_before():
        assert (report()["area"], getattr(part.sheet_dev.sizes, f"{size}_text")) == (pytest.approx(area, 1e-5), text)
        for name, points in before.items():
            assert world_points(bpy.data.objects[name]) == pytest.approx(points, abs=2e-5), name

    select(part, *(bpy.data.objects if with_everything else ()))
    COMMANDS[command]()
    assert_is_as_before()
    part = reopen(tmp_path)
    setattr(part.sheet_dev.sizes, f"{size}_text", text)
    assert_is_as_before()
    assert "edited" not in (part.sheet_dev.sizes.top_kind, part.sheet_dev.sizes.bottom_kind)


def test_a_fitting_keeps_the_origin_that_it_was_given_when_it_is_scaled_and_resized():
    elbow = fitting()
    COMMANDS["Origin to Geometry"]()
    origin, elbow.scale = elbow.location.copy(), (2, 2, 2)
    before = world_points(elbow)
    elbow.sheet_dev.sizes.radius_text = "900"
    assert (origin.length > 0.1, elbow.location[:]) == (True, pytest.approx(origin[:]))
    assert world_points(elbow) == pytest.approx(before, abs=1e-5)


def test_an_uneven_scale_that_is_applied_to_a_fitting_is_refused_until_it_is_cleared():
    elbow, before = fitting(), exported("svg")
    elbow.scale.x = 2
    COMMANDS["Apply Scale"]()
    with pytest.raises(RuntimeError, match="stretched or mirrored. Clear its scale"):
        exported("svg")
    bpy.ops.object.scale_clear()
    assert exported("svg") == before


def test_scaling_a_fitting_in_edit_mode_is_an_edit_by_hand():
    elbow, before = fitting(), exported("svg")
    edit(elbow)
    bpy.ops.transform.resize(value=(2, 2, 2))
    bpy.ops.object.mode_set(mode="OBJECT")
    assert exported("svg") == before


@pytest.mark.parametrize("also_moves", [False, True])
def test_a_script_that_sets_a_sections_points_gets_the_sizes_that_it_asks_for(also_moves):
    part = transition()
    bottom = bpy.data.objects["Bottom"]
    for width in (0.5, 0.6, 0.7):
        for point in bottom.data.splines[0].points:
            point.co.x = math.copysign(width / 2, point.co.x)
        bottom.location.z -= 0.01 * also_moves
        assert np.ptp(world_points(part)[:, 0]) == pytest.approx(width)
        assert report()["sections"][0]["length"] == pytest.approx(2000 * width + 800)


def test_a_section_with_shape_keys_reads_as_edited_and_is_not_drawn_anew():
    part, before = transition(), exported("svg")
    bpy.data.objects["Top"].shape_key_add()
    part.sheet_dev.sizes.top_kind = "oval"
    assert (part.sheet_dev.sizes.top_kind, "has shape keys" in refusal_for(part)) == ("edited", True)
    bpy.data.objects["Top"].shape_key_clear()
    assert (part.sheet_dev.sizes.top_kind, exported("svg")) == ("round", before)


def test_a_pin_stays_when_the_transform_of_the_users_own_section_is_applied():
    sections = curve("A", SQUARE), curve("B", ROUND)
    for obj in sections:
        obj.rotation_euler.z = math.pi / 2
    part = developed(*sections)
    bpy.ops.sheet_dev.pin(start=(0.2, 0.2, 0), end=(0.1207, -0.0324, 0.3))
    before = report()["surface"]["faces"]
    select(*sections)
    COMMANDS["Apply All"]()
    select(part)
    assert report()["surface"]["faces"] == before
    assert part.sheet_dev.pins[0].start[:] == pytest.approx((0.2, 0.2, 0), abs=1e-6)


@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize("mirror", [(-1, 1, 1), (1, -1, 1), (1, 1, -1)])
def test_a_height_typed_on_a_mirrored_part_keeps_it_the_same_way_up(mirror, is_applied):
    part = transition(offset=(0.05, 0.02))
    part.scale = mirror
    before = world_points(part)
    if is_applied:
        select(part, *part.children)
        COMMANDS["Apply All"]()
    assert part.sheet_dev.sizes.height_text == "300 mm"
    part.sheet_dev.sizes.height_text = "600"
    for pick in (np.min, np.max, np.mean):
        assert pick(world_points(part), axis=0) == pytest.approx(pick(before * (1, 1, 2), axis=0), abs=1e-5)
    assert_shows(part, report())


@pytest.mark.parametrize("add", [transition, fitting])
def test_a_duplicate_lands_in_place(add):
    part = add(location=(2, 1, 0.5))
    bpy.ops.object.duplicate()
    assert world_points(bpy.context.object) == pytest.approx(world_points(part), abs=1e-6)


def test_a_fitting_that_is_parented_to_its_own_blank_does_not_drift():
    elbow = fitting()
    elbow.parent = elbow.sheet_dev.flat
    before = world_points(elbow)
    bpy.ops.sheet_dev.update()
    assert world_points(elbow) == pytest.approx(before, abs=1e-6)


def pipe_on_a_hood():
    hood = transition()
    pipe = transition(kind="CONE", bottom=(0.1, 0.1), top=(0.1, 0.1), location=(0, 0, 0.12))
    pipe.name, pipe.rotation_euler.x = "Pipe", -math.pi / 2
    uncut = report()["area"]
    pipe.sheet_dev.next_end = hood
    assert report()["area"] < 0.8 * uncut
    return hood, pipe, uncut


@pytest.mark.parametrize("for_good", [False, True])
def test_a_deleted_end_on_part_refuses_until_its_field_is_cleared(for_good, tmp_path):
    hood, pipe, uncut = pipe_on_a_hood()
    bpy.data.objects.remove(hood) if for_good else delete(hood)
    select(pipe)
    for _ in range(2):
        with pytest.raises(RuntimeError, match="'Part', which the part ends on, was deleted"):
            report()
        reopen(tmp_path)
    bpy.ops.sheet_dev.clear_cut(cuts="ends_on", index=0)
    assert report()["area"] == pytest.approx(uncut)


def test_so_does_a_hole_object_that_is_gone_even_after_another_is_picked():
    part = transition()
    hole_in(part, width=0.02).name = "Window"
    bpy.context.view_layer.update()
    bpy.data.objects.remove(bpy.data.objects["Window"])
    hole_in(part)
    select(part)
    with pytest.raises(RuntimeError, match="'Window', a hole, was deleted"):
        report()
    part.sheet_dev.holes[0].object = None
    assert len(report()["pieces"][0]["holes"]) == 1


@pytest.mark.parametrize("use", ["hole", "opening", "section"])
def test_a_section_outlives_its_part_in_place_while_another_uses_it(use, tmp_path):
    lender = transition(kind="CONE", bottom=(0.05, 0.05), top=(0.04, 0.04), height=0.1, location=(0.06, -0.3, 0.07))
    lender.name, lender.rotation_euler.x = "Lender", math.pi / 2
    top, bottom = bpy.data.objects["Top"], bpy.data.objects["Bottom"]
    if use == "hole":
        transition().sheet_dev.next_hole = top
    else:
        fitting(section="Top") if use == "opening" else developed(top, bottom)
    name, before = bpy.context.object.name, report()["pieces"][0]["outline"]
    top.hide_viewport = True
    reopen(tmp_path)
    delete(bpy.data.objects["Lender"])
    select(bpy.data.objects[name])
    assert np.array(report()["pieces"][0]["outline"]) == pytest.approx(np.array(before), abs=1e-2)
    assert len(report()["pieces"][0]["holes"]) == (use == "hole")


def test_deleting_a_section_stops_every_part_that_uses_it_with_the_reason():
    first = transition()
    second = developed(bpy.data.objects["Top"], bpy.data.objects["Bottom"])
    third = fitting(section="Top")
    delete(bpy.data.objects["Top"])
    assert ["'Top'" in p.sheet_dev.problem and "deleted" in p.sheet_dev.problem for p in (first, second, third)] == [
        True
    ] * 3


@pytest.mark.parametrize("add", [transition, fitting])
def test_joined_parts_stay_visible_and_are_refused_until_updated(add):
    part, before = add(), exported("svg")
    other = transition(location=(0, 3, 0))
    select(part, other)
    bpy.ops.object.join()
    assert (world_points(part)[:, 1].max(), "was joined into" in part.sheet_dev.problem) == (pytest.approx(3.2), True)
    with pytest.raises(RuntimeError, match="was joined into"):
        exported("svg")
    bpy.ops.sheet_dev.update()
    assert exported("svg") == before


@pytest.mark.parametrize("on_flat", [False, True])
def test_a_shape_key_is_refused_while_it_changes_what_is_shown(on_flat):
    part, before = transition(), exported("svg")
    obj = part.sheet_dev.flat if on_flat else part
    obj.shape_key_add()
    key = obj.shape_key_add(name="Dent")
    key.data[0].co.x += 0.1
    key.value = 0
    assert exported("svg") == before
    key.value = 1
    with pytest.raises(RuntimeError, match="the shape key 'Dent', which the pattern cannot follow"):
        exported("svg")


@pytest.mark.parametrize("is_of_format_3", [False, True])
def test_a_part_that_is_linked_as_an_object_is_in_the_scene_and_exports(is_of_format_3, tmp_path):
    fitting(section="round:200", radius=0.3, gores=3)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    link("Other", None)
    bpy.context.view_layer.update()
    library = FIXTURES / "job-format-3.blend" if is_of_format_3 else tmp_path / "a.blend"
    bpy.ops.wm.link(directory=f"{library}/Object/", filename="Elbow")
    bpy.context.view_layer.update()
    assert {"Elbow", "Elbow Flat"} <= {obj.name for obj in bpy.context.visible_objects}
    select(bpy.data.objects["Elbow"])
    assert len(report()["pieces"]) == 3
