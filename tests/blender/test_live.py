import json
import re

import bmesh
import bpy
import numpy as np
import pytest

import sheet_dev
from sheet_dev.blender.live import anchors, parts, updates
from sheet_dev.blender.panels import overlay
from tests.blender.scene import developed, edit, exported, link, mesh, report, select, transition, world_points
from tests.judges import assert_same_svg
from tests.shapes import FIXTURES, PAIRS


def top_of(part):
    return world_points(part)[:, 2].max()


def move(name, z):
    bpy.data.objects[name].location.z = z
    bpy.context.view_layer.update()


def test_both_meshes_follow_in_place_with_their_names_and_materials():
    part = transition()
    flat, paint = part.sheet_dev.flat, bpy.data.materials.new("Paint")
    part.name, flat.name, bpy.data.objects["Top"].name = "Hood", "Blank", "Outlet"
    part.data.materials.append(paint)
    meshes, width = (part.data, flat.data), np.ptp(world_points(flat)[:, 0])
    move("Outlet", 0.6)
    assert top_of(part) == pytest.approx(0.6)
    assert np.ptp(world_points(flat)[:, 0]) > width + 0.1
    part.sheet_dev.settings.segments = 12
    assert len(part.data.polygons) == 16
    assert (part.name, flat.name, (part.data, flat.data), part.data.materials[:]) == ("Hood", "Blank", meshes, [paint])


def test_editing_a_section_is_followed_in_edit_mode():
    inlet, outlet = mesh("A", PAIRS["square-round"][0]), mesh("B", PAIRS["square-round"][1])
    part = developed(inlet, outlet)
    edit(outlet)
    for vertex in bmesh.from_edit_mesh(outlet.data).verts:
        vertex.co.z = 0.45
    bmesh.update_edit_mesh(outlet.data)
    assert top_of(part) == pytest.approx(0.45)


def test_other_objects_cost_no_reading(monkeypatch):
    transition()
    other = link("Other", None)
    bpy.context.view_layer.update()
    calls = []
    monkeypatch.setattr(parts, "refresh", lambda part, *_, **__: calls.append(part.name))
    move("Other", 1)
    select(other)
    bpy.context.view_layer.update()
    assert calls == []
    move("Top", 1)
    assert calls == ["Part"]


def test_bad_input_keeps_the_last_good_part_says_why_and_blocks_export():
    part = transition()
    bpy.data.objects["Top"].location.x = 0.2
    move("Top", 0)
    assert "cut through each other" in part.sheet_dev.problem
    assert top_of(part) == pytest.approx(0.3)
    with pytest.raises(RuntimeError, match="old pattern, so nothing was written.*cut through"):
        exported("svg")
    move("Top", 0.4)
    assert (part.sheet_dev.problem, top_of(part)) == ("", pytest.approx(0.4))


@pytest.mark.parametrize("for_good", [False, True])
def test_a_deleted_section_is_reported(for_good):
    part = transition()
    select(bpy.data.objects["Top"])
    bpy.data.objects.remove(bpy.data.objects["Top"]) if for_good else bpy.ops.object.delete()
    select(part)
    assert "was deleted" in part.sheet_dev.problem
    assert len(part.data.polygons) == 28
    with pytest.raises(RuntimeError, match="was deleted"):
        exported("svg")


@pytest.mark.parametrize("how", ["hide_set", "hide_viewport"])
def test_a_hidden_section_still_counts(how):
    part, before = transition(), exported("svg")
    top = bpy.data.objects["Top"]
    top.hide_set(True) if how == "hide_set" else setattr(top, how, True)
    assert (exported("svg"), part.sheet_dev.problem) == (before, "")


def test_with_live_update_off_the_part_waits_and_export_refuses():
    part = transition()
    part.sheet_dev.live = False
    assert exported("svg")
    move("Top", 0.5)
    assert top_of(part) == pytest.approx(0.3)
    with pytest.raises(RuntimeError, match="out of date"):
        exported("svg")
    bpy.ops.sheet_dev.update()
    assert top_of(part) == pytest.approx(0.5)
    assert exported("svg")


def test_undo_brings_back_a_live_part():
    transition()
    bpy.ops.ed.undo_push()
    move("Top", 0.5)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert top_of(bpy.data.objects["Part"]) == pytest.approx(0.3)
    move("Top", 0.7)
    assert top_of(bpy.data.objects["Part"]) == pytest.approx(0.7)


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_with_its_sections_lives_on_its_own(linked):
    part = transition()
    select(*bpy.data.objects)
    bpy.ops.object.duplicate(linked=linked)
    move("Top.001", 0.8)
    copy = bpy.data.objects["Part.001"]
    assert (top_of(part), top_of(copy)) == pytest.approx((0.3, 0.8))
    assert copy.sheet_dev.flat.name == "Part Flat.001"
    assert copy.sheet_dev.flat.dimensions.x > part.sheet_dev.flat.dimensions.x


def test_a_duplicate_of_the_surface_alone_gets_its_own_flat_mesh():
    part = transition()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.sheet_dev.settings.segments = 12
    assert [len(obj.sheet_dev.flat.data.polygons) for obj in (part, copy)] == [29, 17]


def test_a_flat_mesh_that_was_moved_stays_there():
    flat = transition().sheet_dev.flat
    flat.location = 3, 4, 5
    move("Top", 0.5)
    assert flat.location[:] == (3, 4, 5)


def test_the_format_1_file_opens_whole_and_live(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "part-format-1.blend"))
    part = bpy.data.objects["Hood"]
    select(part)
    stored, scene = part.sheet_dev, bpy.context.scene.sheet_dev
    # Its thick blank has since been corrected. It has the same pieces and bends, on the same settings and sections.
    drawings = exported("svg"), (FIXTURES / "part-format-1.svg").read_bytes()
    assert len({tuple(sorted(re.findall(rb">(\d+): [^<]* (up|down)<", drawing))) for drawing in drawings}) == 1
    settings = {"segments": 12, "rim": "exact", "dimension": "outside", "material": "stainless", "pieces": 2}
    lengths = {"thickness": 1.5, "bend_radius": 2, "seam_allowance": (8, 16), "rim_allowance": (20, 0)}
    assert {name: getattr(stored.settings, name) for name in settings} == settings
    assert (stored.settings.forming, stored.settings.facets, stored.settings.seam) == ("bent", "own", "edge")
    assert (scene.settings.material, scene.settings.forming, scene.settings.facets) == ("copper", "auto", "auto")
    (pin,) = stored.pins
    assert [*pin.start, *pin.end] == pytest.approx([0.2, 0.2, 0, 0.10825, -0.0625, 0], abs=1e-6)
    top = np.array(bpy.data.objects["Top"].location) * 1000
    seam = np.mean(anchors.read_ends(stored.seam_edge[0], part, bpy.context.evaluated_depsgraph_get()), axis=0)
    fresh = sheet_dev.develop(
        "rect:400x400",
        sheet_dev.section("round:250", at=top),
        pins=[((200, 200, 0), top + (108.25, -62.5, 0))],
        seam="near:{},{},{}".format(*seam),
        **settings | lengths | {"k_factor": 0.4, "sheet": (2000, 1000), "facets": "own", "name": "Hood"},
    )
    assert_same_svg(drawings[0], fresh.save(tmp_path / "fresh.svg")[0].read_bytes())
    assert json.loads(exported("json"))["material"] == {"name": "stainless", "thickness": 1.5, "dimension": "outside"}
    move("Top", 0.5)
    assert top_of(part) == pytest.approx(0.5, abs=1e-3)


def test_a_part_from_a_later_release_is_left_alone():
    part = transition()
    part.sheet_dev.format = 99
    move("Top", 0.5)
    assert ("later Sheet Dev" in part.sheet_dev.problem, top_of(part)) == (True, pytest.approx(0.3))


def test_disabling_leaves_nothing_behind_and_enabling_again_works():
    def ours():
        lists = (value for name in dir(bpy.app.handlers) if isinstance(value := getattr(bpy.app.handlers, name), list))
        menus = (bpy.types.TOPBAR_MT_file_export, bpy.types.TOPBAR_MT_file_import, bpy.types.VIEW3D_MT_curve_add)
        callbacks = [*(f for each in lists for f in each), *(f for menu in menus for f in menu._dyn_ui_initialize())]
        return [
            *(f.__name__ for f in callbacks if f.__module__.startswith("sheet_dev")),
            *(name for name in dir(bpy.types) if name.startswith("SHEET_DEV")),
            *(owner for owner in (bpy.types.Object, bpy.types.Scene) if "sheet_dev" in owner.bl_rna.properties),
            *["timer"] * bpy.app.timers.is_registered(updates._catch_up),
            *["draw"] * len(overlay._handles),
        ]

    enabled = ours()
    updates.update_later(transition())
    assert "timer" in ours()
    sheet_dev.unregister()
    left = ours()
    sheet_dev.register()
    assert (left, ours()) == ([], enabled)
    move("Top", 0.5)
    assert report()["surface"]["vertices"][-1][2] == pytest.approx(500)


def test_a_new_unit_scale_is_followed():
    part = transition()
    bpy.context.view_layer.update()
    bpy.context.scene.unit_settings.scale_length = 2
    bpy.context.view_layer.update()
    assert part.sheet_dev.figures["Blank"].text == "2361.8 x 1044.0 mm"
