import json

import bpy
import pytest

from tests.blender.scene import developed, exported, report, transition


def scene_in(system, meters):
    bpy.context.scene.unit_settings.system, bpy.context.scene.unit_settings.scale_length = system, meters


@pytest.mark.parametrize("meters", [1, 0.001])
def test_the_panel_takes_and_shows_millimeters(meters):
    scene_in("METRIC", meters)
    stored = transition().sheet_dev
    stored.settings.thickness_text, stored.sizes.height_text, stored.settings.rim_allowance_text_1 = (
        "1,5",
        "0.4 m",
        '1"',
    )
    assert (stored.settings.thickness_text, stored.sizes.height_text) == ("1.5 mm", "400 mm")
    assert stored.settings.rim_allowance[:] == pytest.approx((0, 0.0254 / meters))
    assert report()["material"]["thickness"] == 1.5


def test_an_imperial_scene_has_inches_fractions_and_pounds_but_scripts_keep_millimeters():
    stored = transition().sheet_dev
    bpy.context.view_layer.update()
    scene_in("IMPERIAL", 1)
    stored.settings.thickness_text, stored.sizes.height_text = "1/16", "1' 3/8"
    assert (stored.settings.thickness_text, stored.sizes.height_text) == ('1/16"', '12 3/8"')
    pounds, unit = stored.figures["Mass"].text.split()
    assert (float(pounds) * 0.4536, unit) == (pytest.approx(report()["mass"], rel=1e-3), "lb")
    assert (stored.figures["Blank"].text[-3:], report()["units"]) == (" in", "mm")
    assert json.loads(exported("json", browser_format=".json"))["units"] == "in"
    stored.settings.units_choice = "mm"
    assert json.loads(exported("json", browser_format=".json"))["units"] == "mm"


@pytest.mark.parametrize("meters", [1, 0.001, 0.0254])
def test_optional_lengths_follow_the_unit_scale(meters):
    scene_in("METRIC", meters)
    settings = transition().sheet_dev.settings
    settings.thickness_text = "3"
    assert (settings.bend_radius_text, settings.sheet_text_0) == ("3 mm", "None")
    settings.use_bend_radius = settings.use_sheet = settings.use_tolerance = True
    assert (settings.bend_radius_text, settings.tolerance_text, settings.sheet_text_0) == ("2 mm", "0.5 mm", "2500 mm")
    settings = developed(bpy.data.objects["Top"], bpy.data.objects["Bottom"], use_sheet=True).sheet_dev.settings
    assert settings.sheet_text_1 == "1250 mm"


@pytest.mark.parametrize(("scale", "asked"), [(200, "80 m"), (0.001, "0.4 mm"), (1, None)])
def test_an_unlikely_size_gets_a_question(scale, asked):
    transition().scale = (scale,) * 3
    questions = [warning.split(" across. Is that meant?")[0] for warning in report()["warnings"]]
    assert questions == [f"The part is {asked}"] * bool(asked)


def test_no_message_names_a_flag():
    part = transition(kind="HOPPER", bottom=(0.2, 0.2), top=(0.2, 0.2))
    part.sheet_dev.sizes.height = 0
    assert part.sheet_dev.problem.endswith("or give a height.")
    part = transition()
    settings = part.sheet_dev.settings
    settings.thickness, settings.die, settings.use_die = 0.002, 0.05, True
    assert part.sheet_dev.warnings[-1].text.endswith("Give the radius that yours makes.")
    part.sheet_dev.settings.bolts = 4
    assert "Give a flange on a curved opening and a number of bolts, or" in part.sheet_dev.problem


def test_a_thickness_typed_as_a_gauge_follows_the_metal_until_a_length_is_typed():
    settings = transition().sheet_dev.settings
    settings.thickness_text, settings.material = "16ga", "stainless"
    assert (settings.thickness_text, report()["material"]["thickness"]) == ("16 ga", pytest.approx(0.0625 * 25.4))
    settings.thickness_text, settings.material = "2", "steel"
    assert (settings.thickness_text, report()["material"]["thickness"]) == ("2 mm", 2)
