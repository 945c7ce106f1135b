"""Many parts, other files and other scenes."""

import json
import os
import subprocess
import sys
import warnings

import bpy
import pytest

from tests.blender.scene import assert_shows, curve, developed, exported, report, select, transition
from tests.shapes import FIXTURES, PAIRS, ROOT

SQUARE, ROUND = PAIRS["square-round"]


def two_parts():
    bpy.context.scene.sheet_dev.settings.pieces = 2
    parts = transition(), transition(kind="HOPPER")
    select(*parts)
    return parts


def test_all_selected_parts_are_written_under_their_own_names(tmp_path):
    two_parts()[0].name = "Hood 1/2"
    bpy.ops.sheet_dev.export(filepath=str(tmp_path / "x.svg"), all_selected=True, separate_files=True)
    assert sorted(os.listdir(tmp_path)) == ["Hood 1_2-1.svg", "Hood 1_2-2.svg", "Part.001-1.svg", "Part.001-2.svg"]
    assert "<title>Hood 1/2</title>" in (tmp_path / "Hood 1_2-1.svg").read_text()


def test_nothing_is_written_if_one_is_refused_or_two_would_share_a_file(tmp_path):
    one, other = two_parts()
    one.name, other.name = "Hood", "hood"
    with pytest.raises(RuntimeError, match="Two parts would both be written"):
        bpy.ops.sheet_dev.export(filepath=str(tmp_path / "x.svg"), all_selected=True)
    other.name, other.sheet_dev.settings.thickness = "Other", 5
    with pytest.raises(RuntimeError, match="'Other' shows an old pattern"):
        bpy.ops.sheet_dev.export(filepath=str(tmp_path / "x.svg"), all_selected=True)
    assert os.listdir(tmp_path) == []


def test_the_name_follows_the_object_and_a_given_name_is_kept_whole():
    part = transition()
    part.name = "Hood"
    assert report()["name"] == "Hood"
    part.sheet_dev.settings.name = "Duct"
    assert (part.name, report()["name"]) == ("Duct", "Duct")
    other = developed(bpy.data.objects["Top"], bpy.data.objects["Bottom"], name="Duct")
    assert (other.name, report()["name"]) == ("Duct.001", "Duct")


def test_the_button_replaces_no_file_that_it_has_not_shown_and_remembers_its_options(tmp_path):
    part, _ = two_parts()
    (tmp_path / "x-2.dxf").write_text("someone's work")
    as_button = {"browser_format": ".dxf", "separate_files": True, "dxf_version": "R12"}
    with pytest.raises(RuntimeError, match="would replace x-2.dxf, so nothing was written"):
        bpy.ops.sheet_dev.export(filepath=str(tmp_path / "x.dxf"), **as_button)
    assert (os.listdir(tmp_path), part.sheet_dev.settings.dxf_version) == (["x-2.dxf"], "R2000")
    bpy.ops.sheet_dev.export(filepath=str(tmp_path / "y.dxf"), **as_button)
    assert part.sheet_dev.settings.dxf_version == transition().sheet_dev.settings.dxf_version == "R12"


def test_a_path_relative_to_the_blend_file_raises_no_warning(tmp_path):
    transition()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bpy.ops.sheet_dev.export(filepath="//a.svg")
        bpy.ops.sheet_dev.import_section(filepath="//a.svg")
    assert "a" in bpy.data.objects


def linked_collection(folder):
    """A part's, from another file. Returns the export that it gave there as well."""
    transition()
    expected = exported("svg")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (_, wanted):
        wanted.collections = ["Part"]
    bpy.context.scene.collection.children.link(wanted.collections[0])
    return wanted.collections[0], expected


@pytest.mark.parametrize("overridden", [False, True])
def test_a_linked_part_exports_but_cannot_be_changed(overridden, tmp_path):
    collection, expected = linked_collection(tmp_path)
    if overridden:
        collection = collection.override_hierarchy_create(
            bpy.context.scene, bpy.context.view_layer, do_fully_editable=True
        )
    select(collection.objects["Part"])
    assert exported("svg") == expected
    with pytest.raises(RuntimeError, match="linked from another file"):
        bpy.ops.sheet_dev.update()
    if overridden:
        collection.objects["Top"].location.z = 0.5
    else:
        bpy.context.scene.unit_settings.scale_length = 2
    with pytest.raises(RuntimeError, match="linked from another file and out of date here"):
        exported("svg")


def test_linked_sections_with_local_namesakes_and_a_linked_active_collection(tmp_path):
    collection, _ = linked_collection(tmp_path)
    bpy.context.view_layer.active_layer_collection = bpy.context.view_layer.layer_collection.children[0]
    transition(height=0.7)
    bpy.ops.sheet_dev.add_section()
    part = developed(collection.objects["Top"], collection.objects["Bottom"])
    assert report()["pieces"][0]["size"] == pytest.approx([1180.9, 522.0], abs=0.05)
    assert_shows(part, report())


@pytest.mark.parametrize("kind", ["FULL_COPY", "LINK_COPY", "part alone"])
def test_a_second_scene(kind):
    part, first = developed(curve("A", SQUARE), curve("B", ROUND)), bpy.context.scene
    area = report()["area"]
    bpy.ops.scene.new(type="NEW" if kind == "part alone" else kind)
    second = next(scene for scene in bpy.data.scenes if scene != first)
    if kind == "part alone":
        second.collection.objects.link(part)
    second.unit_settings.scale_length = 2
    for scene, expected in ((second, 4 * area), (first, area)):
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            select(shown := next(obj for obj in scene.objects if obj.sheet_dev.format))
            assert report()["area"] == pytest.approx(expected)
            assert_shows(shown, report())


def test_a_review_under_a_color_configuration_with_no_standard_view(tmp_path):
    roles = [
        "default",
        "scene_linear",
        "rendering",
        "color_picking",
        "data",
        "default_byte",
        "default_float",
        "default_sequencer",
    ]
    (tmp_path / "plain.ocio").write_text(
        f"ocio_profile_version: 1\nroles: {json.dumps(dict.fromkeys(roles, 'lin'))}\n"
        "displays:\n  Screen:\n    - !<View> {name: Plain, colorspace: lin}\n"
        "colorspaces:\n  - !<ColorSpace>\n    name: lin\n"
    )
    script = (
        "import bpy, sys, sheet_dev; sheet_dev.register(); bpy.ops.sheet_dev.add_transition();"
        "assert bpy.context.scene.view_settings.view_transform == 'Plain';"
        "bpy.ops.sheet_dev.review(filepath=sys.argv[1], width=300)"
    )
    environment = os.environ | {"OCIO": str(tmp_path / "plain.ocio")}
    subprocess.run([sys.executable, "-c", script, tmp_path / "r.png"], env=environment, cwd=ROOT, check=True)
    assert (tmp_path / "r.png").stat().st_size > 1000


def test_the_format_2_file_opens_whole_and_live():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "part-format-2.blend"))
    part = bpy.data.objects["Reducer"]
    select(part)
    stored, found = part.sheet_dev, report()
    assert (stored.format, stored.settings.forming, stored.settings.units_choice, stored.fold) == (
        6,
        "rolled",
        "mm",
        0.5,
    )
    assert (stored.sizes.bottom_kind, stored.sizes.top_width_text, stored.sizes.offset_text_0) == (
        "oval",
        "200 mm",
        "40 mm",
    )
    assert (found["name"], found["material"]["thickness"], len(found["pieces"][0]["marks"])) == ("Reducer", 2, 1)
    stored.sizes.height = 0.5
    assert_shows(part, report())
    select(bpy.data.objects["Belt"])
    assert len(report()["parts"]) == 2


def test_a_format_1_part_that_is_not_live_is_corrected_on_opening_and_folds():
    with bpy.data.libraries.load(str(FIXTURES / "part-format-1.blend")) as (found, wanted):
        wanted.objects = found.objects
    for obj in wanted.objects:
        bpy.context.collection.objects.link(obj)
    part = bpy.data.objects["Hood"]
    part.sheet_dev.live = False
    select(part)
    part.sheet_dev.fold = 1
    assert (part.sheet_dev.format, part.sheet_dev.settings.facets, bool(part.sheet_dev.preview)) == (6, "own", True)
    assert_shows(part, report())
