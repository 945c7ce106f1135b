import math

import bpy
import numpy as np
import pytest
import shapely
from PIL import Image

from tests.blender.scene import (
    curve,
    developed,
    edge_lengths,
    edit,
    inventory,
    link,
    report,
    select,
    transition,
    world_points,
)
from tests.judges import bends_of
from tests.shapes import FIXTURES, PAIRS


def star_part(**options):
    return developed(*(curve(name, points) for name, points in zip("AB", PAIRS["star-round"], strict=True)), **options)


def attribute(obj, name):
    return np.array([item.value for item in obj.data.attributes[name].data])


def has_edge(part, start, end):
    points = world_points(part)
    pair = {int(np.linalg.norm(points - point, axis=1).argmin()) for point in (start, end)}
    return any(set(edge.vertices) == pair for edge in part.data.edges)


def test_bends_and_pieces_are_attributes_on_both_meshes_and_rows_in_the_list():
    part = star_part(pieces=2)
    expected = {b["number"]: b["angle"] * (1 if b["direction"] == "up" else -1) for b in bends_of(report())}
    assert min(expected.values()) < 0
    for obj in (part, part.sheet_dev.flat):
        found = dict(zip(attribute(obj, "bend_number"), np.degrees(attribute(obj, "bend_angle")), strict=True))
        assert {k: found[k] for k in expected} == pytest.approx(expected, abs=1e-4)
        assert set(attribute(obj, "piece")) == {1, 2}
    assert {b.number: b.angle * (1 if b.is_up else -1) for b in part.sheet_dev.bends} == pytest.approx(
        expected, abs=1e-4
    )


def test_the_uv_map_is_the_flat_pattern():
    part = star_part(seam="bend:3")
    flat = np.array([vertex.co.xy for vertex in part.sheet_dev.flat.data.vertices])
    uvs = np.array([item.uv for item in part.data.uv_layers[0].data]) * flat.max()
    assert np.linalg.norm(uvs[:, None] - flat, axis=2).min(axis=1).max() < 1e-6
    part.sheet_dev.settings.seam = "flat"
    scale = np.array([vertex.co for vertex in part.sheet_dev.flat.data.vertices]).max()
    for face in part.data.polygons:
        a, b, c = (part.data.uv_layers[0].data[k].uv * scale for k in face.loop_indices)
        assert abs((b - a).cross(c - a)) / 2 == pytest.approx(face.area, rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"pieces": 2, "face": "outside"}])
def test_the_fold_is_rigid_and_ends_on_the_surface(options):
    part = star_part(**options)
    stored, size = part.sheet_dev, max(part.dimensions)
    stored.fold = 0
    lengths = edge_lengths(stored.preview)
    assert world_points(stored.preview) == pytest.approx(world_points(stored.flat), abs=1e-5 * size)
    for amount in (0.5, 1):
        stored.fold = amount
        assert edge_lengths(stored.preview) == pytest.approx(lengths, abs=1e-5 * size)
    formed = np.concatenate([panel["formed"] for piece in report()["pieces"] for panel in piece["panels"]]) / 1000
    assert np.linalg.norm(world_points(stored.preview)[:, None] - formed, axis=2).min(axis=1).max() < 1e-5 * size
    stored.show_fold = False
    assert (stored.preview, part.hide_render, len(bpy.data.objects)) == (None, False, 4)


@pytest.mark.parametrize("face", ["inside", "outside"])
@pytest.mark.parametrize("kind", ["SQUARE_TO_ROUND", "OFFSET_CONE", "HOPPER"])
def test_a_thick_fold_starts_on_the_real_blank_allowances_and_all(kind, face):
    stored = transition(kind=kind).sheet_dev
    for name, value in {"thickness": 0.004, "seam_allowance": (0.01, 0.02), "rim_allowance": (0.015, 0)}.items():
        setattr(stored.settings, name, value)
    stored.settings.face, stored.fold = face, 0
    points = (world_points(stored.preview) - stored.flat.location) * 1000
    faces = [shapely.Polygon(points[list(face.vertices), :2]).buffer(0) for face in stored.preview.data.polygons]
    blank = shapely.Polygon(report()["pieces"][0]["outline"])
    assert np.abs(points[:, 2]).max() < 1e-3
    assert shapely.union_all(faces, grid_size=1e-4).symmetric_difference(blank).area < 1e-5 * blank.area


def test_and_ends_on_the_real_part_with_round_corners():
    stored = transition(kind="HOPPER", bottom=(0.2, 0.2), top=(0.2, 0.2)).sheet_dev
    stored.settings.thickness, stored.fold = 0.01, 1
    points = world_points(stored.preview) * 1000
    # The middle of the sheet: 15 from the square through the bends' centers.
    assert np.linalg.norm((np.abs(points[:, :2]) - 90).clip(0), axis=1) == pytest.approx(15, abs=1e-3)
    assert (np.abs(points[:, :2]) > 91).all(axis=1).any()


def test_a_rolled_part_is_smooth_and_its_fold_closes():
    part = transition(kind="CONE")
    part.sheet_dev.settings.thickness, part.sheet_dev.settings.dimension, part.sheet_dev.fold = 0.002, "middle", 1
    assert all(face.use_smooth for face in part.data.polygons)
    assert np.degrees(attribute(part, "bend_angle")).max() < 2
    for x, y, z in (world_points(obj).T * 1000 for obj in (part, part.sheet_dev.preview)):
        assert np.hypot(x, y) == pytest.approx(200 - z / 4, abs=0.02)
    assert [bend.is_guide for bend in part.sheet_dev.bends] == [True] * 24


def test_plates_flat_parts_and_wings_build_fold_and_render(tmp_path):
    for chord, z in ((0.25, 0), (0.15, 0.6)):
        bpy.ops.sheet_dev.import_section(filepath=str(FIXTURES / "thin_tail.dat"), chord=chord)
        bpy.context.object.location.z = z
    wing = developed(*bpy.data.objects, thickness=0.0015, dimension="outside")
    ring, plates = transition(height=0), transition(kind="HOPPER")
    plates.sheet_dev.settings.plates = True
    for part in (wing, ring, plates):
        select(part)
        part.sheet_dev.fold = 0.5
        for obj in (part.sheet_dev.flat, part.sheet_dev.preview):
            assert not obj.data.validate()
        assert sum(face.area for face in part.sheet_dev.flat.data.polygons) * 1e6 == pytest.approx(report()["area"])
        bpy.ops.sheet_dev.review(filepath=str(tmp_path / "r.png"), width=300)
    assert (len(ring.sheet_dev.seams), len(plates.sheet_dev.seams)) == (0, 8)


def test_a_keyframed_fold_renders_as_an_animation(tmp_path):
    part, scene = transition(), bpy.context.scene
    for frame, amount in ((1, 0), (3, 1)):
        part.sheet_dev.fold = amount
        part.keyframe_insert("sheet_dev.fold", frame=frame)
    scene.camera = link("Camera", bpy.data.cameras.new("Camera"), (0.6, 0, 4))
    scene.frame_end, scene.render.engine, scene.render.film_transparent = 3, "CYCLES", True
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    scene.render.filepath = str(tmp_path / "frame")
    bpy.ops.render.render(animation=True)
    middles = [np.nonzero(np.array(Image.open(path))[..., 3])[1].mean() for path in sorted(tmp_path.iterdir())]
    assert middles[0] > middles[1] + 3 > middles[2] + 6  # From the blank on the right to the part on the left.


def test_a_pin_from_selected_vertices_holds_and_follows_its_section():
    part = transition()
    corner, far = (
        (0.2, 0.2, 0),
        np.array([0.125 * math.cos(math.radians(15)), -0.125 * math.sin(math.radians(15)), 0.3]),
    )
    assert not has_edge(part, corner, far)
    edit(part, vertices=lambda p: min(math.dist(p / 1000, end) for end in (corner, far)) < 1e-4)
    bpy.ops.sheet_dev.pin()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert has_edge(part, corner, far)
    bpy.ops.sheet_dev.pin(start=(-0.2, -0.2, 0), end=(0, -0.125, 0.3))
    with pytest.raises(RuntimeError, match="No surface holds"):
        bpy.ops.sheet_dev.pin(start=(0.2, -0.2, 0), end=(0, 0.125, 0.3))
    assert len(part.sheet_dev.pins) == 2
    bpy.data.objects["Top"].location.z = 0.6
    assert (has_edge(part, corner, far + (0, 0, 0.3)), part.sheet_dev.problem) == (True, "")
    bpy.ops.sheet_dev.unpin()
    assert not has_edge(part, corner, far + (0, 0, 0.3))


def test_a_picked_bend_is_pinned_on_a_thick_part_that_was_moved():
    bpy.context.scene.sheet_dev.settings.thickness = 0.02
    part = transition(kind="HOPPER")
    part.location.x, part.sheet_dev.active_bend = 3, 1
    bpy.ops.sheet_dev.pin()
    (pin,) = part.sheet_dev.pins
    assert np.abs([pin.start, pin.end]) == pytest.approx(np.array([(0.075, 0.075, 0), (0.3, 0.225, 0)]), abs=1e-6)


def test_develop_takes_pins():
    transition()
    part = developed(bpy.data.objects["Top"], bpy.data.objects["Bottom"], pins="0.2,0.2,0:0.1207,-0.0324,0.3")
    assert (has_edge(part, (0.2, 0.2, 0), (0.1207, -0.0324, 0.3)), len(part.sheet_dev.pins)) == (True, 1)


def test_the_seam_goes_on_the_picked_bend_or_the_selected_edge():
    part = transition()
    part.sheet_dev.active_bend = 4
    bpy.ops.sheet_dev.seam()
    assert sorted(set(range(1, 29)) - {bend["number"] for bend in bends_of(report())}) == [5]
    flat = part.sheet_dev.flat
    ends = (
        world_points(flat)[list(flat.data.edges[int(np.argmax(attribute(flat, "bend_number") == 9))].vertices)] * 1000
    )
    edit(flat, vertices=lambda p: np.linalg.norm(ends - p, axis=1).min() < 0.01)
    bpy.ops.sheet_dev.seam()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert attribute(part, "bend_number")[[edge.use_seam for edge in part.data.edges]].tolist() == [0]
    assert sorted(set(range(1, 29)) - {bend["number"] for bend in bends_of(report())}) == [9]


def test_figures_and_both_objectives_side_by_side():
    part = developed(
        *(curve(name, points) for name, points in zip("AB", PAIRS["crossed-ellipses"], strict=True)), thickness=0.001
    )
    part.sheet_dev.compare = True
    figures, rows = part.sheet_dev.figures, part.sheet_dev.comparison
    assert float(figures["Mass"].text.split()[0]) == pytest.approx(report()["mass"], rel=1e-3)
    assert (rows["Reverse Bends"].text, rows["Reverse Bends"].other) == ("0", "4")


def test_thickness_can_be_shown():
    bpy.context.scene.sheet_dev.settings.thickness = 0.01
    part = transition(kind="HOPPER", bottom=(0.2, 0.2), top=(0.2, 0.2))
    part.sheet_dev.show_thickness = True
    solid = part.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    assert sorted({round(abs(vertex.co.x), 5) for vertex in solid.vertices}) == [0.1, 0.11]


def test_the_review_shows_three_colors_and_leaves_the_scene_alone(tmp_path):
    part, scene = star_part(), bpy.context.scene
    scene.camera = link("Camera", bpy.data.cameras.new("Camera"))
    select(part)

    def state():
        return (
            inventory(),
            scene.camera.name,
            scene.render.engine,
            scene.render.filepath,
            scene.render.resolution_x,
            bpy.context.scene,
        )

    before = state()
    bpy.ops.sheet_dev.review(filepath=str(tmp_path / "r.png"), width=1200)
    assert state() == before
    pixels = np.array(Image.open(tmp_path / "r.png").convert("RGB")).astype(int)
    assert pixels.shape == (600, 1200, 3)
    for region in (pixels[:300, :370], pixels[300:, :370], pixels[60:510, 390:]):
        for color in ((0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)):
            assert (np.abs(region - color).max(axis=2) < 40).sum() > 30
    assert (np.abs(pixels[60:510, 390:] - (0x00, 0x9E, 0x73)).max(axis=2) < 12).sum() > 30


def test_everything_has_a_tooltip():
    for name in dir(bpy.ops.sheet_dev):
        operator = getattr(bpy.ops.sheet_dev, name).get_rna_type()
        assert operator.description
        assert [
            p.identifier
            for p in operator.properties
            if not (p.description or p.is_hidden or p.identifier == "rna_type")
        ] == []
