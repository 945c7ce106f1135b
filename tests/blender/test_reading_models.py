"""A model is read as its modifiers mean it, keeps that reading or says so, and has one part."""

import json

import bpy
import pytest

from sheet_dev.blender.stored.option_properties import FLATTEN_OPTIONS, read_options
from tests.blender.models import METAL, angle, bevel, blank_size, flattened, solidify, tray, tray_blank
from tests.blender.scene import delete, inventory, mesh, report, select, transition


def plate():
    return mesh("Plate", [(0, 0, 0), (200, 0, 0), (200, 100, 0), (0, 100, 0)], faces=[(0, 1, 2, 3)])


def assert_is_plate(thickness):
    bpy.context.view_layer.update()
    found = report()
    (piece,) = found["pieces"]
    assert [*sorted(piece["size"]), found["material"]["thickness"]] == pytest.approx([100, 200, thickness], abs=0.01)
    assert found["warnings"] == []


def standing_warnings(part):
    bpy.context.view_layer.update()
    return " ".join(warning.text for warning in part.sheet_dev.warnings)


@pytest.mark.parametrize("thickness", [8, 20, 40])
def test_what_solidify_has_closed_is_a_wall_whatever_thickness_is_left_in_the_panel(thickness):
    solidify(model := plate(), thickness)
    part = flattened(model, thickness=0.0015)
    assert_is_plate(thickness)
    part.sheet_dev.settings.read_as = "shell"
    assert part.sheet_dev.bodies[0].is_wall is False


def test_a_wall_stays_a_wall_as_it_is_thickened_and_its_modifier_is_applied():
    modifier = solidify(model := plate(), 3)
    flattened(model, thickness=0.003)
    modifier.thickness = 0.02
    assert_is_plate(20)
    select(model)
    bpy.ops.object.modifier_apply(modifier="Solidify")
    model.scale.z = 1.5
    assert_is_plate(30)
    bpy.ops.sheet_dev.flatten()
    assert_is_plate(30)


def test_stout_letters_are_walls_like_the_others():
    bpy.ops.object.text_add()
    text = bpy.context.object
    text.data.body, text.data.size, text.data.extrude, text.data.resolution_u = "oi", 0.2, 0.01, 4
    with pytest.raises(RuntimeError, match="'Text' is not a mesh.* Object > Convert > Mesh"):
        bpy.ops.sheet_dev.flatten()
    bpy.ops.object.convert(target="MESH")
    bodies = flattened(bpy.context.object, thickness=0.003).sheet_dev.bodies
    assert [(body.is_wall, round(body.thickness_mm, 2)) for body in bodies] == [(True, 20)] * 3


@pytest.mark.parametrize("has_lid", [False, True])
def test_a_change_of_reading_is_warned_of_until_it_is_accepted(has_lid):
    part = flattened(model := tray(lid=has_lid))
    modifier = solidify(model, 3)
    assert "flattened as a shell, with sheet on each face, but is now read as a solid wall" in standing_warnings(part)
    model.scale = 2, 2, 2
    assert "now read as a solid wall" in standing_warnings(part)
    assert "now read as a solid wall" in report()["warnings"][0]
    select(model)
    bpy.ops.sheet_dev.flatten()
    assert not standing_warnings(part)
    modifier.show_viewport = False
    assert "now read as a shell" in standing_warnings(part)
    part.sheet_dev.settings.read_as = "shell"
    assert not standing_warnings(part)


def test_a_second_press_updates_the_part_with_just_the_options_given(capfd):
    one, other = flattened(tray("One")), flattened(tray("Other"), k_factor=0.3)
    before = inventory()
    select(bpy.data.objects["One"], bpy.data.objects["Other"])
    bpy.ops.sheet_dev.flatten()
    assert (inventory(), blank_size(one)) == (before, pytest.approx(tray_blank(), abs=0.01))
    assert "Updated 'One Part'" in "".join(capfd.readouterr())
    select(bpy.data.objects["One"], bpy.data.objects["Other"], tray("New"))
    bpy.ops.sheet_dev.flatten(thickness=0.001, dimension="outside")
    settings = [part.sheet_dev.settings for part in (one, other, bpy.data.objects["New Part"])]
    assert [(round(each.thickness, 6), each.dimension) for each in settings] == [(0.001, "outside")] * 3
    assert [each.k_factor for each in settings[:2]] == pytest.approx([0.4, 0.3])
    assert blank_size(one)[0] < tray_blank()[0] - 2
    select(bpy.data.objects["One"])
    with pytest.raises(RuntimeError, match="must be a closed solid"):
        bpy.ops.sheet_dev.flatten(read_as="wall")
    assert (one.sheet_dev.settings.read_as, one.sheet_dev.problem) == ("auto", "")


def test_a_redo_of_an_update_passes_on_only_what_was_changed_in_its_panel():
    one, other = flattened(tray("One")), flattened(tray("Other"), k_factor=0.3)
    models = bpy.data.objects["One"], bpy.data.objects["Other"]
    first = read_options(one.sheet_dev.settings, FLATTEN_OPTIONS, 1000)
    select(*models)
    bpy.ops.sheet_dev.flatten(**METAL, dimension="outside", given_names="[]", first_values=json.dumps(first))
    assert (one.sheet_dev.settings.dimension, other.sheet_dev.settings.dimension) == ("outside", "outside")
    assert other.sheet_dev.settings.k_factor == pytest.approx(0.3)


def scaled_unevenly(model):
    solidify(model)
    model.scale.x = 1.2


def mirrored_last(model):
    solidify(model)
    model.modifiers.new("Mirror", "MIRROR").use_axis = False, True, False


def repeated_last(model):
    solidify(model)
    array = model.modifiers.new("Array", "ARRAY")
    array.relative_offset_displace, array.use_merge_vertices, array.merge_threshold = (0, 1, 0), True, 1e-4


def too_thick(model):
    bevel(model)
    solidify(model, 10).offset = -1


ADVICE = {
    scaled_unevenly: "Apply the scale",
    mirrored_last: "'Mirror' comes after Solidify",
    repeated_last: "'Array' comes after Solidify",
    too_thick: "radius of 5 mm is too small for Solidify's thickness of 10 mm",
}


@pytest.mark.parametrize("spoil", ADVICE)
def test_a_refusal_begins_with_what_is_amiss_in_the_modifiers(spoil):
    part = flattened(model := angle())
    spoil(model)
    bpy.context.view_layer.update()
    assert [advice for advice in ADVICE.values() if advice in part.sheet_dev.problem] == [ADVICE[spoil]]
    assert part.sheet_dev.has_faulty_faces
    with pytest.raises(RuntimeError, match=ADVICE[spoil]):
        flattened(model)


@pytest.mark.parametrize(("place", "advice"), [(0, "uses up whole faces"), (1, "Bevel comes after Solidify")])
def test_so_does_that_of_a_tray_with_both_modifiers_as_blender_adds_them(place, advice):
    model = tray()
    model.modifiers.new("Bevel", "BEVEL")
    model.modifiers.new("Solidify", "SOLIDIFY")
    model.modifiers.move(0, place)
    with pytest.raises(RuntimeError, match=advice):
        flattened(model)


@pytest.mark.parametrize("is_modelled", [False, True])
def test_a_deleted_blank_comes_back_under_its_own_name_and_leaves_nothing(is_modelled):
    flattened(tray()) if is_modelled else transition()
    part = bpy.context.object
    before = sorted(bpy.data.objects.keys()), sorted(bpy.data.meshes.keys())
    delete(part.sheet_dev.flat)
    bpy.context.view_layer.update()
    assert part.sheet_dev.flat.users_collection
    assert (sorted(bpy.data.objects.keys()), sorted(bpy.data.meshes.keys())) == before
