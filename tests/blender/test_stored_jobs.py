"""What an earlier release stored opens whole.

Each job-format-N.blend was saved by a release of that format, on Blender 4.2. Its .json.gz holds the settings that
the release stored, and its JSON reports without their surfaces and panels. Neither may ever be made again.
"""

import gzip
import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from scipy.spatial import cKDTree

from sheet_dev.blender.live import nests
from sheet_dev.blender.live.nest_status import why_out_of_date
from sheet_dev.blender.meshes import fold
from sheet_dev.blender.stored import fold_record
from sheet_dev.blender.stored.store import FORMAT
from tests.blender.models import blank_size, square_bend, tray_blank
from tests.blender.scene import assert_sheets_show, nest_report, reopen, report, select, world_points
from tests.shapes import FIXTURES

AS_STORED, AS_CORRECTED = (1e-6, 1e-3), (1e-4, 0.03)
"""Relative and absolute tolerances. The job of format 3 has one wrong result: the flanges of the Offset's wrappers
are folded half a degree off square, which makes the two equal blanks differ by 0.04 mm."""
each_format = pytest.mark.parametrize("number", range(3, FORMAT + 1))


def open_job(number):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / f"job-format-{number}.blend"))
    stored = json.loads(gzip.decompress((FIXTURES / f"job-format-{number}.json.gz").read_bytes()))
    nested = (piece for piece in stored["nest"]["pieces"] if piece["name"] == "Offset")
    for piece in (*stored["parts"]["Offset"]["report"]["pieces"], *nested):
        for flange in (bend for bend in piece["bends"] if bend["kind"] == "fold"):
            flange["angle"] = 90.0
    return stored


def assert_holds(found, expected, where="report", within=AS_STORED):
    """All that was expected is there. Keys may have been added since."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(
                found[key] if isinstance(found, dict) else getattr(found, key), value, f"{where}.{key}", within
            )
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for k, (one, other) in enumerate(zip(found, expected, strict=True)):
            assert_holds(one, other, f"{where}[{k}]", within)
    elif isinstance(expected, float):
        assert abs(found - expected) <= within[0] * abs(expected) + (within[1] if where.startswith("report") else 0), (
            where
        )
    else:
        assert found == expected, where


@each_format
def test_every_setting_and_every_export_is_as_it_was(number, tmp_path):
    expected, of_offset = open_job(number), AS_CORRECTED if number == 3 else AS_STORED
    for _ in ("as opened", "as saved again"):
        scene = bpy.context.scene.sheet_dev
        assert_holds(scene.settings, expected["settings"], "scene")
        assert_holds(scene.nest, expected["nest settings"], "nest")
        for name, stored in expected["parts"].items():
            select(part := bpy.data.objects[name])
            assert (part.sheet_dev.format, part.sheet_dev.quantity) == (FORMAT, stored["quantity"])
            assert_holds(part.sheet_dev.settings, stored["settings"], name)
            assert_holds(report(), stored["report"], within=of_offset if name == "Offset" else AS_STORED)
        assert bpy.data.objects["Elbow"].sheet_dev.settings.thickness_text == "20 ga"
        assert why_out_of_date(bpy.context) == ""
        assert_holds(found := nest_report(), expected["nest"], within=of_offset)
        assert_sheets_show(found)
        reopen(tmp_path)


@each_format
def test_the_parts_are_live(number):
    open_job(number)
    objects = bpy.data.objects
    for name in ("Hood", "Stub"):  # Another computer's last digits may differ, and then an export makes them again.
        select(objects[name])
        report()
    select(objects["Offset"])
    *_, one, other = report()["pieces"]
    assert one["area"] == pytest.approx(other["area"], rel=1e-9)
    flats = {name: world_points(objects[name].sheet_dev.flat) for name in ("Elbow", "Offset", "Branch", "Hood", "Stub")}

    def changed():
        now = {name: world_points(objects[name].sheet_dev.flat) for name in flats}
        names = [name for name in flats if not np.array_equal(now[name], flats[name])]
        flats.update(now)
        return names

    for name, size in (("Elbow", "radius"), ("Offset", "shift"), ("Branch", "length")):
        setattr(objects[name].sheet_dev.sizes, f"{size}_text", "320" if name != "Offset" else "80")
        assert changed() == [name]
    objects["Window"].location.z += 0.01
    assert changed() == ["Hood"]
    objects["Hood"].sheet_dev.sizes.height_text = "350"
    assert changed() == ["Hood", "Stub"]
    bpy.data.objects.remove(objects["Window"])
    bpy.context.view_layer.update()
    assert "'Window', a hole, was deleted" in objects["Hood"].sheet_dev.problem


@pytest.mark.parametrize("number", range(6, FORMAT + 1))
def test_the_modelled_parts_keep_their_settings_and_follow_their_models(number):
    for name, stored in open_job(number)["modelled"].items():
        assert_holds(bpy.data.objects[name].sheet_dev.settings, stored["settings"], name)
    objects = bpy.data.objects
    assert [(body.is_wall, body.thickness_mm) for body in objects["Angle Part"].sheet_dev.bodies] == [(True, 3)]
    assert blank_size(objects["Tray Part"]) == pytest.approx(tray_blank(), abs=0.01)
    objects["Tray"].scale.z, objects["Angle"].modifiers["Solidify"].thickness = 2, 0.001
    assert blank_size(objects["Tray Part"]) == pytest.approx(tray_blank(height=100), abs=0.01)
    assert blank_size(objects["Angle Part"]) == pytest.approx([80, 160 + square_bend(1)], abs=0.01)


CHANGES = {
    "metal": lambda objects: setattr(objects["Stub"].sheet_dev.settings, "material", "galvanized"),
    "a whole sheet's metal": lambda objects: setattr(objects["Elbow"].sheet_dev.settings, "material", "copper"),
    "quantity": lambda objects: setattr(objects["Stub"].sheet_dev, "quantity", 4),
    "pieces": lambda objects: setattr(objects["Hood"].sheet_dev.settings, "pieces", 1),
    "hole turned": lambda objects: setattr(objects["Window"].rotation_euler, "y", 0.01),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("is_before_saving", [False, True])
def test_a_nest_of_format_3_is_refused_after_a_change(change, is_before_saving, monkeypatch):
    with monkeypatch.context() as patch:
        if is_before_saving:  # It then keeps what that release stored, as if the change had been made there.
            patch.setattr(nests, "upgrade_nest", lambda context: None)
        open_job(3)
    CHANGES[change](bpy.data.objects)
    nests.upgrade_nest(bpy.context)
    assert ("parts" in json.loads(bpy.context.scene.sheet_dev.nest.layout)) != is_before_saving
    assert "press Nest Selected again" in why_out_of_date(bpy.context)
    with pytest.raises(RuntimeError, match="press Nest Selected again"):
        nest_report()


def test_the_presets_of_format_2_load_whole():
    folder = Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets", create=True))
    for group, name in (("material", "2 mm aluminium"), ("joint", "Our lock")):
        copy = Path(shutil.copy(FIXTURES / f"preset-format-2-{group}.json", folder))
        bpy.ops.sheet_dev.load_preset(name=name, group=group)
        copy.unlink()
    material = {"material": "aluminium", "thickness": 0.002, "dimension": "outside", "k_table": "1:0.33 5:0.5"}
    material |= {"bend_radius": 0.003, "k_factor": 0.38, "die": 0.016, "use_density": False}
    joint = {"joint": "grooved", "joint_size": 0.008, "small_end": 6.0, "seam_allowance": [0.009, 0.018]}
    switches = {f"use_{name}": True for name in ("bend_radius", "k_factor", "die", "joint_size", "small_end")}
    assert_holds(bpy.context.scene.sheet_dev.settings, material | joint | switches, "settings")


@each_format
def test_a_part_that_is_not_lofted_again_folds_from_its_stored_record(number, monkeypatch):
    """That is the lot of a part that is linked, or has lost a section."""

    def previews():
        open_job(number)
        for name in ("Elbow", "Offset", "Branch", "Hood", "Stub"):
            stored = bpy.data.objects[name].sheet_dev
            stored.fold = 0.7
            yield world_points(stored.preview) * 1000, "format" in bpy.data.objects[name].data["sheet_dev_pieces"]

    fresh = list(previews())
    monkeypatch.setattr(fold, "remember", lambda *arguments: None)
    for (points, is_of_today), (expected, _) in zip(previews(), fresh, strict=True):
        assert is_of_today == (number >= fold_record.FORMAT)
        # Format 3 has the Offset's flanges half a degree off square.
        for one, other in ((points, expected), (expected, points)):
            assert cKDTree(other).query(one)[0].max() < (0.5 if number == 3 else 0.02)
