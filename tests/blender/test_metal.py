"""The metal stays what was typed: in a scene of any scale, and from one part to the next."""

import bpy
import pytest

from sheet_dev.blender.stored.option_properties import STORED_OPTIONS, read_options
from tests.blender.scene import curve, developed, fitting, reopen, report, select, transition
from tests.shapes import FIXTURES, PAIRS

SQUARE, ROUND = PAIRS["square-round"]


def set_unit_scale(meters):
    bpy.context.scene.unit_settings.scale_length = meters
    bpy.context.view_layer.update()


def test_following_the_warning_about_unit_scale_keeps_the_thickness():
    part = developed(curve("A", SQUARE, scale=1), curve("B", ROUND, scale=1), thickness=0.002)
    assert "set Unit Scale" in report()["warnings"][0]
    set_unit_scale(0.001)
    found = report()
    assert (found["material"]["thickness"], found["sections"][0]["length"], found["warnings"]) == (2, 1600, [])
    assert part.sheet_dev.settings.thickness == pytest.approx(2)


def test_every_length_of_a_part_the_scene_and_the_nest_keeps_its_real_size(tmp_path):
    part, scene = transition(), bpy.context.scene.sheet_dev
    part.sheet_dev.live = False
    lengths = [option for option in STORED_OPTIONS if option.kind == "length"]
    for holder in (part.sheet_dev.settings, scene.settings):
        for option in lengths:
            setattr(holder, f"{option.name}_text" + "_1" * bool(option.counts), "7.3")
    scene.nest.spacing_text = "8"
    before = read_options(scene.settings, lengths, 1000)
    for meters in (0.0254, 0.3048, 0.37, 0.001):
        set_unit_scale(meters)
    part, scene = reopen(tmp_path), bpy.context.scene.sheet_dev
    for holder in (part.sheet_dev.settings, scene.settings):
        for name, mm in before.items():
            value = getattr(holder, name)
            assert (list(value) if isinstance(mm, list) else value) == pytest.approx(mm), name
    assert (scene.nest.spacing, scene.nest.spacing_text) == (pytest.approx(8), "8 mm")


def test_a_length_that_a_script_sets_just_after_the_scale_is_in_the_new_units():
    settings = bpy.context.scene.sheet_dev.settings
    settings.thickness, settings.collar = 0.002, (0.03, 0)
    bpy.context.scene.unit_settings.scale_length = 0.001
    settings.thickness = 3
    assert (settings.thickness_text, settings.collar_text_0) == ("3 mm", "30 mm")


@pytest.mark.parametrize("is_of_format_3", [False, True])
def test_a_gauge_outlasts_appending_to_a_scene_of_another_scale(is_of_format_3, tmp_path):
    settings = fitting().sheet_dev.settings
    settings.material, settings.thickness_text = "galvanized", "20ga"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    set_unit_scale(2)
    library = FIXTURES / "job-format-3.blend" if is_of_format_3 else tmp_path / "a.blend"
    bpy.ops.wm.append(directory=f"{library}/Collection/", filename="Elbow")
    select(part := bpy.data.objects["Elbow"])
    assert (part.sheet_dev.settings.thickness_text, report()["material"]["thickness"]) == ("20 ga", 1.00584)


def test_a_button_takes_the_last_metal_whole_and_nothing_of_the_scenes():
    bpy.context.scene.sheet_dev.settings.bend_radius_text = "5"
    settings = transition().sheet_dev.settings
    settings.thickness_text, settings.use_bend_radius = "2", False
    assert fitting(from_button=True).sheet_dev.settings.bend_radius_text == "2 mm"


def pressed(button, **options):
    """Without a window Blender does not invoke an operator, so this does what its `invoke` does."""
    if button == "develop":
        return developed(curve("A", SQUARE), curve("B", ROUND), **options)
    return {"transition": transition, "fitting": fitting}[button](**options)


@pytest.mark.parametrize("button", ["transition", "fitting", "develop"])
def test_buttons_carry_on_with_the_last_metal_and_scripts_do_not(button, tmp_path):
    settings = transition().sheet_dev.settings
    settings.material, settings.thickness_text, settings.bend_radius_text, settings.pieces = "stainless", "20ga", "3", 2
    by_script = pressed(button).sheet_dev.settings
    assert (by_script.thickness, by_script.material, by_script.use_bend_radius) == (0, "steel", False)
    reopen(tmp_path)
    new = pressed(button, from_button=True).sheet_dev.settings
    assert (new.material, new.thickness_text, new.bend_radius_text, new.pieces) == ("stainless", "20 ga", "3 mm", 1)
    bpy.context.scene.sheet_dev.settings.thickness_text = "2"
    bpy.context.view_layer.objects.active = None
    new = pressed(button, from_button=True).sheet_dev.settings
    assert (new.material, new.thickness_text) == ("steel", "2 mm")
