"""The export is the part that the viewport shows, or it is refused with the reason."""

import json
import re
from dataclasses import dataclass
from functools import lru_cache

import bpy
import numpy as np
import pytest
import shapely
from mathutils import Matrix
from PIL import Image

import sheet_dev
from sheet_dev.blender.live.nest_status import why_out_of_date
from tests.blender.scene import (
    assert_flat_shows,
    assert_sheets_show,
    assert_shows,
    curve,
    developed,
    edit,
    exported,
    fitting,
    hole_in,
    inventory,
    link,
    matrix_of,
    nest_report,
    reopen,
    report,
    select,
    transition,
    world_points,
)
from tests.blender.user import ACTIONS, User, parts
from tests.shapes import PAIRS

SQUARE, ROUND = PAIRS["square-round"]
BLANK = [1180.9, 522.0]


def blank():
    (piece,) = report()["pieces"]
    return piece["size"]


def own_part():
    return developed(curve("A", SQUARE), curve("B", ROUND))


def test_scaling_a_part_that_we_added_takes_its_sections_along():
    part = transition()
    bpy.ops.transform.resize(value=(2, 2, 2))
    assert blank() == pytest.approx(np.multiply(BLANK, 2), abs=0.1)
    assert_shows(part, report())
    bpy.ops.transform.translate(value=(3, 0, 0))
    bpy.ops.transform.rotate(value=1)
    assert bpy.data.objects["Top"].matrix_world.translation[:] == pytest.approx((3, 0, 0.6))
    assert_shows(part, report())


def test_a_part_on_the_users_own_sections_is_locked_to_them():
    part, before = own_part(), blank()
    bpy.ops.transform.resize(value=(2, 2, 2))
    assert (part.scale[:], blank()) == ((1, 1, 1), before)
    part.scale, part.location.x = (3, 3, 3), 4
    assert np.ptp(world_points(part), axis=0) == pytest.approx([0.4, 0.4, 0.3])
    assert_shows(part, report())


@pytest.mark.parametrize("is_added", [True, False])
def test_the_flat_mesh_is_always_true_size(is_added):
    part, before = transition() if is_added else own_part(), blank()
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.transform.resize(value=(1.5, 1.5, 1.5))
    flat = part.sheet_dev.flat
    assert np.ptp(world_points(flat), axis=0)[:2] * 1000 == pytest.approx(np.multiply(before, 1.5))
    flat.parent = link("Rig", None)
    flat.parent.scale, flat.rotation_euler.z = (2, 3, 1), 0.4
    assert_shows(part, report())


@pytest.mark.parametrize("how", ["monitor", "excluded", "collection's monitor"])
def test_disabled_sections_count_after_reopening(how, tmp_path):
    part, away = transition(), bpy.data.collections.new("Away")
    bpy.context.scene.collection.children.link(away)
    for obj in (bpy.data.objects["Top"], bpy.data.objects["Bottom"]):
        obj.users_collection[0].objects.unlink(obj)
        away.objects.link(obj)
        obj.hide_viewport = how == "monitor"
    away.hide_viewport = how == "collection's monitor"
    bpy.context.view_layer.layer_collection.children["Away"].exclude = how == "excluded"
    part = reopen(tmp_path)
    assert blank() == pytest.approx(BLANK, abs=0.05)
    assert_shows(part, report())
    bpy.data.objects["Top"].modifiers.new("Twist", "SIMPLE_DEFORM")
    with pytest.raises(RuntimeError, match="'Top' is disabled"):
        report()


def test_sections_parented_to_their_part_do_not_drift():
    part = developed(curve("A", SQUARE + (500, 0, 0)), curve("B", ROUND + (500, 0, 0)))
    select(part, *(bpy.data.objects[name] for name in "AB"))
    bpy.ops.object.parent_set()
    select(part)
    bpy.ops.transform.translate(value=(1, 0, 0))
    for _ in range(3):
        bpy.ops.sheet_dev.update()
        assert world_points(part)[:, 0].max() == pytest.approx(1.7)


@pytest.mark.parametrize("is_added", [True, False])
@pytest.mark.parametrize("turn", [-1.571, 1.571, 3.14])
def test_a_rim_allowance_stays_with_its_section(is_added, turn):
    part = transition() if is_added else own_part()
    part.sheet_dev.settings.rim_allowance = 0.03, 0
    area = report()["area"]
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.transform.rotate(value=turn, orient_axis="Y")
    assert [round(section["length"]) for section in report()["sections"]][0] == 1600
    assert report()["area"] == pytest.approx(area, rel=1e-3)


def test_a_redo_keeps_what_was_set_in_the_sidebar():
    bpy.ops.ed.undo_push()
    bpy.ops.sheet_dev.add_transition("EXEC_DEFAULT", True)
    stored = bpy.context.object.sheet_dev
    stored.settings.thickness, stored.sizes.top_width = 0.002, 0.2
    for height in (0.5, 0.6):  # As the redo panel does: undo, and run again with the operator's own properties.
        number = sheet_dev.blender.live.redo._last.number
        bpy.ops.ed.undo()
        bpy.ops.sheet_dev.add_transition("EXEC_DEFAULT", True, height=height, run_number=number)
        stored = bpy.context.object.sheet_dev
        assert (stored.settings.thickness, stored.sizes.top_width, stored.sizes.height) == pytest.approx(
            (0.002, 0.2, height)
        )
    assert transition().sheet_dev.settings.thickness == 0


def test_undo_takes_back_a_pin_made_in_edit_mode():
    part = transition()
    bpy.ops.ed.undo_push()
    edit(part, vertices=lambda p: min(np.abs(p - end).max() for end in ((200, 200, 0), (120.7, -32.4, 300))) < 1)
    bpy.ops.ed.undo_push()
    bpy.ops.sheet_dev.pin("EXEC_DEFAULT", True)
    assert len(part.sheet_dev.pins) == 1
    bpy.ops.ed.undo()
    part = bpy.data.objects["Part"]
    assert (len(part.sheet_dev.pins), blank()) == (0, pytest.approx(BLANK, abs=0.05))


@pytest.mark.parametrize("solid", [{}, {"extrude": 0.05}, {"bevel_depth": 0.01}])
@pytest.mark.parametrize("offset", [0, 0.02])
def test_a_curves_offset_counts_and_its_extrusion_gets_a_note(offset, solid):
    inlet = curve("A", SQUARE)
    inlet.data.dimensions, inlet.data.fill_mode = "2D", "BOTH"
    developed(inlet, curve("B", ROUND))
    inlet.data.offset = offset
    shown = inlet.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    side, before = np.ptp([vertex.co.x for vertex in shown.vertices]) * 1000, inventory()
    assert abs(side - 400) == pytest.approx(2000 * offset, abs=1e-3)
    for name, value in solid.items():
        setattr(inlet.data, name, value)
    assert report()["sections"][0]["length"] == pytest.approx(4 * side)
    assert any("extruded or beveled" in warning for warning in report()["warnings"]) == bool(solid)
    assert inventory() == before


def keyframed():
    part, top = transition(), bpy.data.objects["Top"]
    for frame, z in ((1, 0.3), (2, 0.9)):
        top.location.z = z
        top.keyframe_insert("location", frame=frame)
    return part


def test_a_part_follows_a_keyframed_section_in_scripts():
    part = keyframed()
    for frame, z in ((1, 0.3), (2, 0.9), (1, 0.3)):
        bpy.context.scene.frame_set(frame)
        assert max(vertex.co.z for vertex in part.data.vertices) == pytest.approx(z)
        assert report()["surface"]["vertices"][-1][2] == pytest.approx(1000 * z)


def test_and_in_renders(tmp_path):
    keyframed()
    scene = bpy.context.scene
    scene.camera = link("Camera", bpy.data.cameras.new("Camera"), (0, -3, 0.5))
    scene.camera.rotation_euler.x = np.pi / 2
    scene.frame_end, scene.render.engine, scene.render.film_transparent = 2, "CYCLES", True
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    scene.render.filepath = str(tmp_path / "frame")
    bpy.ops.render.render(animation=True)
    low, high = (np.array(Image.open(path))[:, 32, 3].astype(bool).sum() for path in sorted(tmp_path.iterdir()))
    assert high > 2 * low > 0


def test_edits_by_hand_are_undone_and_a_modifier_is_refused():
    part = transition()
    part.data.vertices[0].co.x += 0.1
    part.sheet_dev.flat.data.transform(Matrix.Scale(2, 4))
    assert_shows(part, report())
    part.modifiers.new("Twice", "ARRAY")
    with pytest.raises(RuntimeError, match="the modifier 'Twice', which the pattern cannot follow"):
        exported("svg")


def fresh_report(part):
    """From Python, with the sections as Blender's own numbers give them, or an elbow's sizes as its panel does."""
    scale, settings, sizes = (
        1000 * bpy.context.scene.unit_settings.scale_length,
        part.sheet_dev.settings,
        part.sheet_dev.sizes,
    )
    options = {"thickness": settings.thickness * scale, "segments": settings.segments}
    options["rim_allowance"] = [length * scale for length in settings.rim_allowance]
    sections = []
    for obj in (source.object for source in part.sheet_dev.sources):
        (spline,) = obj.data.splines
        matrix = np.diag([scale] * 3 + [1]) @ matrix_of(obj)
        sections.append((spline.type, [point.co[:3] for point in spline.points], matrix.tolist()))
    if not sections:
        options |= {
            "section": f"round:{sizes.section_width * scale}",
            "radius": sizes.radius * scale,
            "gores": sizes.gores,
        }
    return made_in_python(json.dumps([sections, options]))


@lru_cache(16)
def made_in_python(order):
    """Most actions leave most parts alone, so the last few are kept."""
    drawn, options = json.loads(order)
    if not drawn:
        return sheet_dev.fitting("elbow", options.pop("section"), **options).report()
    sections = []
    for kind, points, matrix in drawn:
        shape = np.array(points) if kind == "POLY" else "ellipse:{}x{}".format(*np.ptp(points, axis=0))
        sections.append(sheet_dev.section(shape).transformed(np.array(matrix)))
    return sheet_dev.develop(*sections, **options).report()


def area_of(points, faces):
    numbers, starts, ends = np.array(
        [(n, face[k - 1], end) for n, face in enumerate(faces) for k, end in enumerate(face)]
    ).T
    vectors = np.zeros((len(faces), 3))
    np.add.at(vectors, numbers, np.cross(points[starts], points[ends]))
    return np.linalg.norm(vectors, axis=1).sum() / 2


def shape_keys_of(obj):
    return obj.data.shape_keys.key_blocks[1:] if obj.data.shape_keys else ()


def drawn_points(obj):
    """In the world and in scene units. A curve's are its control points."""
    if obj.type == "CURVE":
        points = [point.co[:3] for spline in obj.data.splines for point in spline.points]
    elif obj.type == "MESH":
        points = [vertex.co for vertex in obj.data.vertices]
    else:
        points = np.eye(4)[:, :3]
    return np.array(points) @ matrix_of(obj)[:3, :3].T + matrix_of(obj)[:3, 3]


def assert_is_shown_and_right(part, found):
    stored, scale = part.sheet_dev, 1000 * bpy.context.scene.unit_settings.scale_length
    is_cut = any(tool.object for tool in (*stored.holes, *stored.ends_on))
    if stored.sources and not is_cut:
        assert_shows(part, found)
    assert_flat_shows(part, found)
    holes = sum(shapely.Polygon(hole).area for piece in found["pieces"] for hole in piece["holes"])
    walls = area_of(np.array(found["surface"]["vertices"]), found["surface"]["faces"]) - holes
    drawn = drawn_points(part)
    assert area_of(drawn * scale, [face.vertices[:] for face in part.data.polygons]) == pytest.approx(walls, rel=0.03)
    assert not any(key.value and key.data[0].co != part.data.vertices[0].co for key in shape_keys_of(part))
    fresh = fresh_report(part)
    lengths = [[section["length"] for section in each["sections"]] for each in (found, fresh)]
    assert lengths[0] == pytest.approx(lengths[1], rel=1e-5)
    if is_cut:
        assert found["area"] < fresh["area"] * 1.001
    else:
        assert found["area"] == pytest.approx(fresh["area"], rel=1e-3)


@dataclass
class Export:
    """What a part exported, and how the scene then stood."""

    found: dict
    surface: np.ndarray
    inputs: np.ndarray


def exports_of_all_parts():
    """By the parts' names. A part that is refused must give its reason."""
    exports = {}
    for part in parts():
        bpy.context.view_layer.objects.active = part
        try:
            found = report()
        except RuntimeError as refusal:
            if not re.search(r"nothing was written\. \S|not at true size|has the shape key", str(refusal)):
                raise
            continue
        assert_is_shown_and_right(part, found)
        stored = part.sheet_dev
        inputs = [each.object for each in (*stored.sources, *stored.holes, *stored.ends_on) if each.object]
        inputs += [source.object for obj in inputs if obj.sheet_dev.format for source in obj.sheet_dev.sources]
        points = np.concatenate([np.empty((0, 3)), *(drawn_points(obj) for obj in inputs if obj.type != "MESH")])
        exports[part.name_full] = Export(found, drawn_points(part), points)
    return exports


def assert_nothing_changed_unasked(action, before, after):
    for name in before.keys() & after.keys() if action not in ("rename", "undo") else ():
        old, new = before[name], after[name]
        if action != "change_a_setting":
            assert new.found["material"] == old.found["material"], name
        # Blender's own Apply moves a section that is keyframed, disabled or sheared, and the part must follow that.
        were_inputs_moved = old.inputs.shape == new.inputs.shape and not np.allclose(old.inputs, new.inputs, atol=1e-5)
        if action in LEAVE_PARTS_AS_THEY_ARE and not were_inputs_moved:
            assert new.found["area"] == pytest.approx(old.found["area"], rel=1e-4), name
            for pick in (np.min, np.max):
                assert pick(new.surface, axis=0) == pytest.approx(pick(old.surface, axis=0), abs=1e-3), name


def is_nest_exported(exports):
    """If it is, it holds just what its parts export. If not, the panel says so too."""
    if not bpy.ops.sheet_dev.export_nest.poll():
        return False
    if reason := why_out_of_date(bpy.context):
        with pytest.raises(RuntimeError, match=re.escape(reason)):
            nest_report()
        return False
    found = nest_report()
    assert_sheets_show(found)
    nested = [bpy.context.scene.objects[name] for name in bpy.context.scene.sheet_dev.nest.nested_parts.keys()]  # noqa: SIM118
    for row, part in enumerate(nested, 1):
        own = exports[part.name_full].found
        placed = [(sheet, each) for sheet in found["sheets"] for each in sheet["placed"] if each["row"] == row]
        area = sum(shapely.Polygon(each["outline"], each["holes"]).area for _, each in placed)
        assert area == pytest.approx(own["area"] * part.sheet_dev.quantity, rel=1e-3)
        assert all(sheet["material"].items() <= own["material"].items() for sheet, _ in placed)
    return True


LEAVE_PARTS_AS_THEY_ARE = {
    *("apply_transform", "set_origin", "duplicate", "delete", "join", "add_a_shape_key", "hide", "exclude"),
    *("press_add", "press_update", "press_nest", "link_or_append", "save_and_reopen"),
}


def set_up_a_shop(seed, folder):
    """Make a file to link from, and then five parts, with a hole and a cut end among them, and a nest of two."""
    bpy.context.scene.sheet_dev.settings.segments = 12
    fitting(name="Stock", gores=2, thickness=0.001, location=(0, 4, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.collection.children.link(bpy.data.collections.new("Away"))
    hood = transition(kind=("SQUARE_TO_ROUND", "HOPPER", "CONE")[seed % 3], offset=(0.03, 0.02))
    own = developed(curve("A", SQUARE + (0, 900, 0)), curve("B", ROUND + (20, 930, 0)))
    for frame in (1, 9) * (seed % 2):
        bpy.data.objects["B"].location.z = frame / 50
        bpy.data.objects["B"].keyframe_insert("location", frame=frame)
    bpy.context.scene.sheet_dev.settings.segments = 12
    pierced = transition(kind="HOPPER", bottom=(0.3, 0.3), location=(2, 0, 0))
    hole_in(pierced)
    pipe = transition(kind="CONE", bottom=(0.1, 0.1), top=(0.1, 0.1), height=0.5, location=(2, 0, 0.15))
    pipe.rotation_euler.x, pipe.sheet_dev.next_end = -np.pi / 2, pierced
    elbow = fitting(gores=2, location=(0, 2, 0))
    select(pierced, (hood, own, elbow, pipe)[seed % 4])
    bpy.ops.sheet_dev.nest(effort=0.01)


@pytest.mark.parametrize("seed", range(24))
def test_whatever_a_user_does_the_export_is_what_is_shown(seed, tmp_path):
    set_up_a_shop(seed, tmp_path)
    user, written = User(seed, tmp_path), 0
    exports = exports_of_all_parts()
    assert (len(exports), is_nest_exported(exports)) == (5, True)
    bpy.ops.ed.undo_push()
    for action in user.rng.choice([*ACTIONS, "transform", "transform", "change_a_setting", "apply_transform"], 25):
        print(action)  # For the report of a failure.
        getattr(user, action)()
        bpy.context.view_layer.update()
        if action != "undo":
            bpy.ops.ed.undo_push()
        before, exports = exports, exports_of_all_parts()
        assert_nothing_changed_unasked(action, before, exports)
        is_nest_exported(exports)
        written += len(exports)
    assert written > 8
