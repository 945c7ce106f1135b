"""Nesting the selected parts, and the second things that people then do."""

import json

import bpy
import numpy as np
import pytest
import shapely

from tests.blender.scene import assert_sheets_show, inventory, reopen, report, select, transition
from tests.shapes import FIXTURES


def nested(**options):
    parts = [transition(kind="CONE"), transition(location=(2, 0, 0))]
    for part, name, quantity in zip(parts, ("Cone", "Hood"), (3, 2), strict=True):
        part.name, part.sheet_dev.quantity, part.sheet_dev.settings.thickness_text = name, quantity, "1"
    select(*parts)
    assert bpy.ops.sheet_dev.nest(effort=0.02, **options) == {"FINISHED"}
    return parts


def exported(folder):
    """The report, which must be what the sheets' meshes show."""
    bpy.ops.sheet_dev.export_nest(filepath=str(folder / "nest.json"))
    found = json.loads((folder / "nest.json").read_text())
    assert_sheets_show(found)
    return found


def names(found):
    return sorted(each["name"] for sheet in found["sheets"] for each in sheet["placed"])


@pytest.mark.parametrize("meters", [1, 0.001])
def test_the_nest_that_is_shown_is_exported_after_moving_things_and_reopening(tmp_path, meters):
    bpy.context.scene.unit_settings.scale_length = meters
    cone, _ = nested(sheet=(1.5 / meters, 1 / meters))
    found = exported(tmp_path)
    assert (names(found), found["sheets"][0]["size"]) == (["Cone"] * 3 + ["Hood"] * 2, [1500, 1000])
    assert bpy.context.scene.sheet_dev.nest.spacing_text == "5 mm"
    bpy.data.objects["Sheet 1"].location.x += 1
    cone.location.x += 0.25
    reopen(tmp_path)
    assert names(exported(tmp_path)) == names(found)
    bpy.ops.sheet_dev.export_nest(filepath=str(tmp_path / "n.dxf"))
    assert len(list(tmp_path.glob("n-*.dxf"))) == len(found["sheets"])


def test_each_blank_has_its_mark_on_it(tmp_path):
    nested()
    depsgraph = bpy.context.evaluated_depsgraph_get()
    for sheet in exported(tmp_path)["sheets"]:
        marks = [obj for obj in bpy.data.objects[f"Sheet {sheet['number']}"].children if "/" in obj.data.body]
        under = []
        for mark in marks:
            letters = [(mark.matrix_local @ v.co)[:2] for v in mark.evaluated_get(depsgraph).to_mesh().vertices]
            letters = shapely.MultiPoint(np.array(letters) * 1000)
            under += [each for each in sheet["placed"] if shapely.Polygon(each["outline"]).contains(letters)]
            assert mark.data.body.startswith(under[-1]["name"])
        assert sorted(map(id, under)) == sorted(map(id, sheet["placed"]))


@pytest.mark.parametrize("change", ["size", "thickness", "quantity", "name", "spacing", "edit", "scale", "delete"])
def test_a_nest_that_is_no_longer_true_is_refused_until_it_is_made_again(tmp_path, change):
    (cone, hood), sheet = nested(), bpy.data.objects["Sheet 1"]
    owner, name, value = {
        "size": (cone.sheet_dev.sizes, "height", 0.31),
        "thickness": (hood.sheet_dev.settings, "material", "copper"),
        "quantity": (hood.sheet_dev, "quantity", 1),
        "name": (cone, "name", "Reducer"),
        "spacing": (bpy.context.scene.sheet_dev.nest, "spacing_text", "8"),
        "edit": (sheet.data.vertices[9], "co", (0, 0, 0)),
        "scale": (sheet, "scale", (2, 2, 2)),
        "delete": (sheet, "data", bpy.data.meshes.new("Empty")),
    }[change]
    setattr(owner, name, value)
    with pytest.raises(RuntimeError, match="press Nest Selected again"):
        exported(tmp_path)
    bpy.ops.sheet_dev.nest()
    assert len(names(exported(tmp_path))) == 5 - (change == "quantity")
    assert [
        name for name in inventory()["objects"] + inventory()["collections"] if "Sheet 1." in name or "Nest." in name
    ] == []


def test_a_part_with_a_fault_is_named_and_the_last_nest_stays(tmp_path):
    cone, _ = nested(coil=1.0)
    before = inventory()
    cone.sheet_dev.settings.pieces = 5000
    with pytest.raises(RuntimeError, match="'Cone' shows an old pattern"):
        bpy.ops.sheet_dev.nest()
    cone.sheet_dev.settings.pieces = 1
    assert (inventory(), exported(tmp_path)["sheets"][0]["coil"]) == (before, True)


def test_a_k_table_is_kept_in_the_file(tmp_path):
    (tmp_path / "k.csv").write_text("ratio;k\n1;0,41\n")
    transition(kind="HOPPER").sheet_dev.settings.thickness = 0.002
    bpy.ops.sheet_dev.load_k_table(filepath=str(tmp_path / "k.csv"))
    (tmp_path / "k.csv").unlink()
    reopen(tmp_path)
    assert {bend["k"] for bend in report()["pieces"][0]["bends"]} == {0.41}


def test_the_nest_of_the_format_3_file_is_still_exported(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "part-format-3.blend"))
    assert names(exported(tmp_path)) == ["Tee"] * 6
