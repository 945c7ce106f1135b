"""The export is the part that the viewport shows, or it is refused with the reason."""

import re

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from PIL import Image

import sheet_dev
from tests.blender.scene import (
    assert_shows,
    curve,
    developed,
    edit,
    exported,
    inventory,
    link,
    matrix_of,
    reopen,
    report,
    select,
    transition,
    world_points,
)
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


class User:
    """Does one thing at a time, to anything, and knows nothing of how the add-on works."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder

    def pick(self, items):
        return items[self.rng.integers(len(items))]

    def anything(self):
        return self.pick(sorted(bpy.data.objects, key=lambda obj: obj.name))

    def some(self):
        visible = sorted(bpy.context.visible_objects, key=lambda obj: obj.name)
        if chosen := [obj for obj in visible if self.rng.random() < 0.4]:
            select(*chosen)
        return chosen

    def transform(self):
        if self.some():
            self.pick(
                [
                    lambda: bpy.ops.transform.translate(value=self.rng.uniform(-0.1, 0.1, 3)),
                    lambda: bpy.ops.transform.rotate(value=self.rng.uniform(-0.5, 0.5), orient_axis=self.pick("XYZ")),
                    lambda: bpy.ops.transform.resize(value=[self.rng.uniform(0.7, 1.5)] * 3),
                    lambda: bpy.ops.transform.resize(value=self.rng.uniform(0.7, 1.5, 3)),
                ]
            )()

    def transform_by_script(self):
        setattr(self.anything(), self.pick(["location", "scale", "rotation_euler"]), self.rng.uniform(0.3, 0.9, 3))

    def parent(self):
        child, parent = self.anything(), self.anything()
        if child != parent and parent not in child.children_recursive:
            child.parent, child.matrix_parent_inverse = parent, Matrix(np.linalg.inv(matrix_of(parent)).tolist())

    def hide(self):
        obj = self.anything()
        if self.rng.random() < 0.5 and obj.name in bpy.context.view_layer.objects:
            obj.hide_set(not obj.hide_get())
        else:
            obj.hide_viewport ^= True

    def exclude(self):
        if (obj := self.anything()).type == "CURVE":
            obj.users_collection[0].objects.unlink(obj)
            bpy.data.collections["Away"].objects.link(obj)
        bpy.context.view_layer.layer_collection.children["Away"].exclude ^= True

    def duplicate(self):
        if len(bpy.data.objects) < 16 and self.some():
            bpy.ops.object.duplicate(linked=self.rng.random() < 0.3)

    def rename(self):
        self.anything().name = self.pick(["Hood", "Top", "Part", "a/b"])

    def change_a_setting(self):
        stored = self.pick(parts()).sheet_dev
        holder, name, values = self.pick(
            [
                (stored.settings, "thickness", [0, 0.001, 0.003]),
                (stored.settings, "segments", [8, 12]),
                (stored.settings, "rim_allowance", [(0.01, 0), (0, 0)]),
                (stored.sizes, "height", [0.25, 0.5]),
                (stored.sizes, "top_width", [0.2, 0.3]),
                (stored, "live", [True, True, False]),
            ]
        )
        setattr(holder, name, self.pick(values))

    def change_the_unit_scale(self):
        bpy.context.scene.unit_settings.scale_length = self.pick([0.5, 1, 2])

    def set_the_frame(self):
        bpy.context.scene.frame_set(int(self.rng.integers(1, 10)))

    def undo(self):
        bpy.ops.ed.undo()

    def save_and_reopen(self):
        reopen(self.folder)
        bpy.ops.ed.undo_push()


def parts():
    return sorted((o for o in bpy.data.objects if o.type == "MESH" and o.sheet_dev.format), key=lambda obj: obj.name)


def fresh_report(part):
    """From Python, with the sections as Blender's own numbers give them."""
    scale, settings, sections = 1000 * bpy.context.scene.unit_settings.scale_length, part.sheet_dev.settings, []
    for obj in (source.object for source in part.sheet_dev.sources):
        (spline,) = obj.data.splines
        points = np.array([point.co[:3] for point in spline.points])
        own = sheet_dev.section(points if spline.type == "POLY" else "ellipse:{}x{}".format(*np.ptp(points, axis=0)))
        sections.append(own.transformed(np.diag([scale] * 3 + [1]) @ matrix_of(obj)))
    lengths = {"thickness": settings.thickness * scale, "rim_allowance": np.multiply(settings.rim_allowance, scale)}
    return sheet_dev.develop(*sections, segments=settings.segments, **lengths).report()


@pytest.mark.parametrize("seed", range(24))
def test_whatever_a_user_does_the_export_is_what_is_shown(seed, tmp_path):
    bpy.context.scene.collection.children.link(bpy.data.collections.new("Away"))
    transition(kind=("SQUARE_TO_ROUND", "HOPPER", "CONE")[seed % 3], offset=(0.03, 0.02))
    developed(curve("A", SQUARE + (0, 900, 0)), curve("B", ROUND + (20, 930, 0)))
    for frame in (1, 9) * (seed % 2):
        bpy.data.objects["B"].location.z = frame / 50
        bpy.data.objects["B"].keyframe_insert("location", frame=frame)
    user, done, written = User(seed, tmp_path), [], 0
    actions = [name for name in vars(User) if name not in ("pick", "anything", "some") and name[0] != "_"]
    bpy.ops.ed.undo_push()
    for _ in range(25):
        done.append(user.pick([*actions, "transform", "transform", "change_a_setting"]))
        if done[-1] != "undo" or bpy.ops.ed.undo.poll():
            getattr(user, done[-1])()
        bpy.context.view_layer.update()
        if done[-1] != "undo":
            bpy.ops.ed.undo_push()
        for part in parts():
            bpy.context.view_layer.objects.active = part
            try:
                found = report()
            except RuntimeError as refusal:
                if not re.search(r"nothing was written\. \S|not at true size", str(refusal)):
                    raise
                continue
            written += 1
            assert_shows(part, found)
            fresh = fresh_report(part)
            lengths = [[section["length"] for section in each["sections"]] for each in (found, fresh)]
            assert lengths[0] == pytest.approx(lengths[1], rel=1e-5), done
            assert found["area"] == pytest.approx(fresh["area"], rel=1e-3), done
    assert written > 8
