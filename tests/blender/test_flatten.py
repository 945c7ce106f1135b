"""Flatten Mesh makes a live part that follows its model, and has all that other parts have."""

import bmesh
import bpy
import numpy as np
import pytest
import shapely
from mathutils import Matrix

import sheet_dev
from sheet_dev.blender.live import orders, updates
from sheet_dev.blender.live.nest_status import why_out_of_date
from sheet_dev.options.settings import OF_MODELS, OPTIONS
from tests.blender.models import (
    angle,
    blank_size,
    drawn_sidebar,
    drill,
    flattened,
    mark,
    solidify,
    square_bend,
    tray,
    tray_blank,
)
from tests.blender.scene import (
    assert_flat_shows,
    assert_sheets_show,
    delete,
    developed,
    edit,
    exported,
    inventory,
    link,
    nest_report,
    reopen,
    report,
    select,
    transition,
    world_points,
)


def close_to(sizes):
    return pytest.approx(sizes, abs=0.01)


@pytest.fixture
def runs(monkeypatch):
    """The orders that are flattened from here on."""
    made, run_model = [], orders.run_model
    monkeypatch.setattr(orders, "_results", type(orders._results)())
    monkeypatch.setattr(orders, "run_model", lambda order: made.append(order) or run_model(order))
    return made


def test_a_tray_gives_the_blank_that_python_gives_and_its_model_is_left_alone():
    model = tray()
    points, faces = world_points(model), [face.vertices[:] for face in model.data.polygons]
    part = flattened(model)
    assert (part.name, blank_size(part)) == ("Tray Part", close_to(tray_blank()))
    found = report()
    expected = sheet_dev.flatten((points * 1000, faces), thickness=2, bend_radius=3, k_factor=0.4).report()
    one, other = (shapely.Polygon(each["pieces"][0]["outline"]) for each in (found, expected))
    assert one.hausdorff_distance(other) < 1e-3
    assert_flat_shows(part, found)
    assert world_points(part).min(axis=0) * 1000 == close_to((-1, -1, -1))  # The middle of the sheet.
    assert world_points(part.sheet_dev.flat)[:, 0].min() > points[:, 0].max()
    assert np.array_equal(world_points(model), points)
    assert (model.visible_get(), model.display_type, part.display_type) == (True, "TEXTURED", "WIRE")
    assert (list(model.keys()), list(model.data.keys()), model.hide_render) == ([], [], False)


def test_the_operator_takes_just_the_options_of_a_model():
    names = set(bpy.ops.sheet_dev.flatten.get_rna_type().properties.keys())
    assert names & set(OPTIONS) == set(OF_MODELS) - {"file_units"}
    assert "read_as" not in bpy.ops.sheet_dev.develop.get_rna_type().properties


def test_each_selected_mesh_gets_a_part_from_either_mode():
    one, other = tray("One"), tray("Other", height=30)
    edit(one, other, vertices=lambda point: point[2] > 1)
    bpy.ops.sheet_dev.flatten(thickness=0.002, bend_radius=0.003, k_factor=0.4)
    assert (bpy.context.mode, bpy.context.object.name) == ("OBJECT", "One Part")
    assert {part.name: blank_size(part) for part in bpy.context.selected_objects} == {
        "One Part": close_to(tray_blank()),
        "Other Part": close_to(tray_blank(height=30)),
    }
    with pytest.raises(RuntimeError, match="Select a mesh that you have modelled"):
        bpy.ops.sheet_dev.flatten()
    transition()
    assert not bpy.ops.sheet_dev.flatten.poll()


def test_it_follows_edits_scale_mirroring_and_the_unit_scale():
    part = flattened(model := tray())
    edit(model, vertices=lambda point: point[2] > 1)
    bpy.ops.transform.translate(value=(0, 0, 0.02))
    assert blank_size(part) == close_to(tray_blank(height=70))
    assert sorted(report()["pieces"][0]["size"]) == close_to(tray_blank(height=70))
    bpy.ops.object.mode_set(mode="OBJECT")
    model.scale, model.rotation_euler, model.location = (-2, 1, 1), (0.3, 0.2, 1), (3, 1, 2)
    assert blank_size(part) == close_to(tray_blank(600, height=70))
    bpy.ops.object.transform_apply()
    assert blank_size(part) == close_to(tray_blank(600, height=70))
    bpy.context.scene.unit_settings.scale_length = 0.5
    assert blank_size(part) == close_to(tray_blank(300, 100, 35))


def test_a_mirrored_model_keeps_the_outside_that_blender_shows():
    model = angle()
    model.scale.x = -1
    shown = orders.read_model(model, bpy.context.evaluated_depsgraph_get())
    first, second, third = shown.vertices[shown.corners[:3]]
    assert np.cross(second - first, third - second)[2] * model.data.polygons[0].normal.z > 0


@pytest.mark.parametrize("is_applied", [False, True])
def test_solidify_and_bevel_make_a_wall_with_its_own_thickness_and_radius(is_applied):
    model = angle()
    bevel = model.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.005, 8
    solidify(model, 3)
    select(model)
    if is_applied:
        bpy.ops.object.convert(target="MESH")
    part = flattened(model, from_button=True)
    found = report()
    (bend,) = found["pieces"][0]["bends"]
    assert (found["material"]["thickness"], bend["radius"], bend["angle"]) == pytest.approx((3, 5, 90), abs=0.03)
    assert blank_size(part) == pytest.approx([80, 160 + square_bend(3, 5)], abs=0.05)
    assert (found["warnings"], len(part.sheet_dev.warnings)) == ([], 0)


def test_it_follows_mirror_array_and_solidify():
    part = flattened(model := angle())
    assert blank_size(part) == close_to([80, 160 + square_bend()])
    model.modifiers.new("Mirror", "MIRROR").use_axis = False, True, False
    assert blank_size(part) == close_to([160 + square_bend(), 160])
    model.modifiers.new("Array", "ARRAY").relative_offset_displace = 2, 0, 0
    thickness = solidify(model, 1)
    assert [sorted(piece["size"]) for piece in report()["pieces"]] == [close_to([160 + square_bend(1), 160])] * 2
    thickness.thickness = 0.004
    bpy.context.view_layer.update()
    assert [body.thickness_mm for body in part.sheet_dev.bodies] == close_to([4, 4])
    model.modifiers.clear()
    assert blank_size(part) == close_to([80, 160 + square_bend()])


def test_a_boolean_hole_follows_its_cutter_and_stays_in_edit_mode_which_does_not_show_it(runs):
    solidify(model := angle())
    cutter = drill(model, (50, 40, 0))
    part = flattened(model)
    cutter.scale = 1.5, 1.5, 1
    bpy.context.view_layer.update()
    assert len(runs) == 2
    before = inventory()
    edit(model, vertices=lambda point: point[2] > 1)
    assert not model.modifiers["Boolean"].show_in_editmode
    bpy.ops.transform.translate(value=(0, 0, 0.02))
    assert blank_size(part) == close_to([80, 180 + square_bend()])
    (hole,) = report()["pieces"][0]["holes"]
    assert (np.ptp(hole, axis=0), inventory()) == (pytest.approx([30, 30], abs=0.05), before)


def test_instances_are_refused_and_not_left_out():
    model, tree = angle(), bpy.data.node_groups.new("Twice", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = "NodeGroupInput", "GeometryNodeGeometryToInstance", "GeometryNodeJoinGeometry", "NodeGroupOutput"
    source, instance, join, output = map(tree.nodes.new, kinds)
    for start, end in ((source, instance), (source, join), (instance, join), (join, output)):
        tree.links.new(start.outputs[0], end.inputs[0])
    model.modifiers.new("Nodes", "NODES").node_group = tree
    with pytest.raises(RuntimeError, match="'Angle' make instances"):
        flattened(model)


def test_what_does_not_change_the_model_does_not_flatten_it_again(runs):
    part = flattened(model := tray())
    edit(model, vertices=lambda point: point[2] > 1)
    bpy.ops.mesh.select_all(action="INVERT")
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.shade_smooth()
    link("Other", None).location.x = 1
    part.sheet_dev.settings.ticks, part.sheet_dev.settings.pieces, part.sheet_dev.fold = True, 3, 0.5
    bpy.context.scene.frame_set(5)
    report()
    assert len(runs) == 1
    mark(model, (0, 1), (0, 4), (1, 5))
    assert (len(report()["pieces"]), len(runs)) == (2, 2)


def test_a_slow_part_waits_for_any_drag_in_edit_mode(monkeypatch):
    class Window:
        modal_operators = [type("Running", (), {"bl_idname": "MESH_OT_inset"})]

    monkeypatch.setattr(updates, "_windows", lambda: [Window])
    assert updates._catch_up() == updates.PAUSE_SECONDS


def test_the_panel_shows_what_applies_and_how_a_closed_mesh_was_read():
    select(model := tray(height=3, lid=True))
    assert {"sheet_dev.flatten", "read_as"} <= drawn_sidebar()[0]
    part = flattened(model, thickness=0.001, bend_radius=0.0005)
    names, words = drawn_sidebar()
    assert "Read as 1 wall, 3 mm thick" in words
    assert "3 mm, measured" in words
    assert not names & {"thickness", "dimension", "compare", "next_hole", "sheet_dev.pin", "sheet_dev.seam"}
    assert (blank_size(part), part.sheet_dev.settings.die_text) == (close_to([200, 300]), "24 mm")
    model.scale.z = 20
    part.sheet_dev.settings.read_as = "shell"
    names, words = drawn_sidebar()
    assert "Read as 1 closed shell" in words
    assert names & set(OPTIONS) == set(OF_MODELS) - {"file_units", "units"}
    transition()
    assert not drawn_sidebar()[0] & {"read_as", "flip", "keep_facets", "sheet_dev.mark_seams"}


def test_a_script_is_told_once_that_its_thickness_is_not_the_walls(capfd):
    solidify(model := angle(), 3)
    part = flattened(model)
    assert "is a wall 3 mm thick, so the Thickness of 2 mm was not used" in "".join(capfd.readouterr())
    assert not part.sheet_dev.warnings


def test_what_needs_a_loft_is_gray_or_refused():
    part = flattened(tray())
    assert (bpy.ops.sheet_dev.pin.poll(), bpy.ops.sheet_dev.seam.poll()) == (False, False)
    part.sheet_dev.compare = True
    assert (part.sheet_dev.problem, len(part.sheet_dev.comparison)) == ("", 0)
    part.sheet_dev.next_hole = link("Window", None)
    assert "cannot be cut by 'Window'" in part.sheet_dev.problem
    assert "object" in drawn_sidebar()[0]
    part.sheet_dev.holes[0].object = None
    assert not part.sheet_dev.problem
    pipe = transition()
    assert not bpy.ops.sheet_dev.mark_seams.poll()
    pipe.sheet_dev.next_end = part
    assert "No part can end on 'Tray Part'" in pipe.sheet_dev.problem


def test_the_fold_runs_from_the_blank_to_the_model():
    part = flattened(tray())
    stored = part.sheet_dev
    stored.fold = 0
    for pick in (np.min, np.max):
        assert pick(world_points(stored.preview), axis=0) == pytest.approx(
            pick(world_points(stored.flat), axis=0), abs=1e-5
        )
    stored.fold = 1
    points = world_points(stored.preview) * 1000
    assert [*points.min(axis=0), *points.max(axis=0)] == close_to([-1, -1, -1, 301, 201, 50])
    stored.show_fold, stored.show_thickness = False, True
    assert (part.display_type, stored.flat.display_type, len(stored.bends)) == ("TEXTURED", "TEXTURED", 4)


def test_joints_aids_and_every_file(tmp_path):
    part = flattened(tray())
    plain = report()
    settings = part.sheet_dev.settings
    settings.joint, settings.use_stitch, settings.material = "lap", True, "copper"
    (piece,) = report()["pieces"]
    assert len(piece["holes"]) > 4
    assert shapely.Polygon(piece["outline"]).area > plain["area"] + 4 * 10 * 30
    for extension, start in (("svg", b"<svg"), ("dxf", b"SECTION"), ("pdf", b"%PDF"), ("csv", b"ngle")):
        assert start in exported(extension)[:300]
    bpy.ops.sheet_dev.review(filepath=str(tmp_path / "review.png"), width=300)
    assert (tmp_path / "review.png").read_bytes().startswith(b"\x89PNG")


def two_walls():
    """One mesh with a 1 mm and a 3 mm angle in it."""
    thin, thick = angle("Pair"), angle()
    thick.location.y = 0.2
    solidify(thin, 1), solidify(thick, 3)
    select(thin, thick)
    bpy.ops.object.convert(target="MESH")
    bpy.ops.object.join()
    return thin


def test_bodies_of_two_thicknesses_are_shown_so_and_nested_on_their_own_sheets():
    pair = flattened(two_walls())
    assert "1 mm to 3 mm, measured" in drawn_sidebar()[1]
    pair.sheet_dev.show_thickness = True
    solid = pair.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    points = np.array([pair.matrix_world @ vertex.co for vertex in solid.vertices]) * 1000
    assert [points[(points[:, 1] > 150) == far, 2].min() for far in (False, True)] == close_to([-1, -3])
    part = flattened(model := tray(), thickness=0.001)
    select(pair, part)
    bpy.ops.sheet_dev.nest(effort=0.01)
    found = nest_report()
    assert_sheets_show(found)
    assert {sheet["material"]["thickness"]: len(sheet["placed"]) for sheet in found["sheets"]} == {1: 2, 3: 1}
    assert (why_out_of_date(bpy.context), [w for w in found["warnings"] if "differ" not in w]) == ("", [])
    part.sheet_dev.settings.keep_facets = True
    assert "'Tray Part' or its quantity has changed" in why_out_of_date(bpy.context)
    part.sheet_dev.settings.keep_facets = False
    model.scale.z = 2
    assert "'Tray Part' or its quantity has changed" in why_out_of_date(bpy.context)


def test_undo_duplicate_rename_reopen_and_delete(tmp_path):
    model = tray()
    bpy.ops.ed.undo_push()
    alone = inventory()
    flattened(model)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert inventory() == alone
    bpy.ops.ed.redo()
    objects = bpy.data.objects
    select(objects["Tray Part"], objects["Tray"])
    bpy.ops.object.duplicate()
    objects["Tray.001"].name, objects["Tray Part.001"].name = "Deep", "Deep Part"
    reopen(tmp_path)
    objects = bpy.data.objects
    objects["Deep"].scale.z = 2
    assert blank_size(objects["Deep Part"]) == close_to(tray_blank(height=100))
    assert blank_size(objects["Tray Part"]) == close_to(tray_blank())
    delete(objects["Deep Part"], objects["Tray Part"])
    assert sorted(objects.keys()) == ["Deep", "Tray"]


@pytest.mark.parametrize("by_script", [False, True])
def test_without_its_model_the_part_stays_and_refuses_export(by_script):
    part = flattened(model := tray())
    bpy.data.objects.remove(model) if by_script else delete(model)
    select(part)
    assert blank_size(part) == close_to(tray_blank())
    for action in (report, bpy.ops.sheet_dev.mark_seams, bpy.ops.sheet_dev.select_faults):
        with pytest.raises(RuntimeError, match="The model .*was deleted"):
            action()
    assert "was deleted" in drawn_sidebar()[1]


def test_a_disabled_model_still_counts_unless_it_has_modifiers():
    part = flattened(model := angle())
    model.hide_viewport = True
    model.data.transform(Matrix.Scale(2, 4))
    assert sorted(report()["pieces"][0]["size"]) == close_to([160, 320 + square_bend()])
    solidify(model)
    with pytest.raises(RuntimeError, match="'Angle' is disabled"):
        report()
    assert not part.sheet_dev.has_faulty_faces


def test_develop_selection_points_to_flatten_mesh():
    developed(tray(lid=True))
    assert "Flatten Mesh keeps every face" in report()["warnings"][0]
    solidify(solid := angle())
    pierced, shape = tray(lid=True), bmesh.new()
    shape.from_mesh(pierced.data)
    shape.normal_update()
    bmesh.ops.inset_individual(shape, faces=[lid := list(shape.faces)[5]], thickness=0.03)
    shape.faces.remove(lid)
    shape.to_mesh(pierced.data)
    bpy.ops.mesh.primitive_plane_add()
    for model in (bpy.context.object, solid, pierced):
        with pytest.raises(RuntimeError, match="Or press Flatten Mesh"):
            developed(model)
        assert not flattened(model).sheet_dev.problem


def test_shape_keys_count_as_object_mode_mixes_them():
    model = tray()
    model.shape_key_add()
    key = model.shape_key_add()
    for point in key.data[4:]:
        point.co.z = 0.09
    key.value = 0.5
    part = flattened(model)
    assert blank_size(part) == close_to(tray_blank(height=70))
    edit(model)
    assert sorted(report()["pieces"][0]["size"]) == close_to(tray_blank(height=70))


def test_a_linked_part_is_exported_and_its_model_is_not_changed(tmp_path):
    flattened(tray())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    for name in ("Tray", "Tray Part", "Tray Part Flat"):
        bpy.ops.wm.link(directory=f"{tmp_path}/library.blend/Object/", filename=name)
    select(bpy.data.objects["Tray Part"])
    assert sorted(report()["pieces"][0]["size"]) == close_to(tray_blank())
    assert blank_size(flattened(bpy.data.objects["Tray"])) == close_to(tray_blank())
    with pytest.raises(RuntimeError, match="'Tray' is linked from another file"):
        bpy.ops.sheet_dev.mark_seams()


@pytest.mark.parametrize("fault", ["no size", "no number", "no faces"])
def test_a_ruined_model_is_refused_in_words(fault):
    part = flattened(model := tray())
    if fault == "no size":
        model.scale = 0, 0, 0
    elif fault == "no number":
        model.data.vertices[0].co.x = float("nan")
    else:
        model.data.clear_geometry()
    with pytest.raises(RuntimeError, match="shows an old pattern, so nothing was written. '?T"):
        report()
    assert blank_size(part) == close_to(tray_blank())
