import itertools
import json
import math
import shutil
from pathlib import Path

import bpy
import ezdxf
import numpy as np
import pytest

import sheet_dev
from sheet_dev.blender.scene.splines import read_spline, spline_data
from tests.blender.scene import curve, developed, inventory, link, report, transition
from tests.judges import misfit, perimeter, refolded
from tests.shapes import ELL, FIXTURES, circle


def as_blender_draws(obj):
    obj.data.resolution_u = 64
    bpy.context.view_layer.update()
    return np.array(
        [vertex.co for vertex in obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh().vertices]
    )


@pytest.mark.parametrize(
    ("order", "cyclic", "endpoint", "bezier"), list(itertools.product((3, 4, 5), *[(False, True)] * 3))
)
def test_every_kind_of_nurbs_is_read_as_blender_draws_it(order, cyclic, endpoint, bezier):
    obj = curve("N", circle(np.random.default_rng(0).uniform(800, 1000, 12), 12), cyclic=cyclic)
    spline = obj.data.splines[0]
    spline.type = "NURBS"
    spline.order_u, spline.use_endpoint_u, spline.use_bezier_u = order, endpoint, bezier
    for point, weight in zip(spline.points, itertools.cycle((1, 0.6, 1.5)), strict=False):
        point.co.w = weight
    drawn, found = as_blender_draws(obj), read_spline(spline_data(spline), "N")
    assert found.length == pytest.approx(perimeter(drawn, cyclic), rel=1e-3)
    assert np.linalg.norm(found.trace[:, None] - drawn, axis=2).min(axis=1).max() < 0.02


@pytest.mark.parametrize("add", [bpy.ops.curve.primitive_bezier_circle_add, bpy.ops.curve.primitive_nurbs_circle_add])
def test_blenders_circles_with_unapplied_scale_make_a_cone_by_our_faceting(add):
    for scale, z in ((0.2, 0), (0.1, 0.3)):
        add(location=(0, 0, z))
        bpy.context.object.scale = (scale,) * 3
    assert [len(face.vertices) for face in developed(*bpy.data.objects, segments=20).data.polygons] == [4] * 20


def bezier_curve(name, knots):
    data = bpy.data.curves.new(name, "CURVE")
    spline = data.splines.new("BEZIER")
    spline.bezier_points.add(len(knots) - 1)
    spline.use_cyclic_u = True
    for point, (left, at, right) in zip(
        spline.bezier_points, np.pad(knots, ((0, 0), (0, 0), (0, 1))) / 1000, strict=True
    ):
        point.handle_left, point.co, point.handle_right = left, at, right
    return link(name, data)


def blank_against_circle(obj, offset=(0, 0)):
    developed(obj, curve("Top", circle(80, 24, 300) + (*offset, 0)))
    return report()["pieces"][0]


def imported(path, **options):
    bpy.ops.sheet_dev.import_section(filepath=str(path), **options)
    return bpy.context.object


def test_one_shape_gives_one_blank_however_it_comes():
    knots = []
    for k, center in enumerate(np.array([(175, 125), (-175, 125), (-175, -125), (175, -125)]) @ (1, 1j)):
        start, end = center + 25 * 1j**k, center + 25 * 1j ** (k + 1)
        knots += [(start, start, start + 13.807 * 1j ** (k + 1)), (end + 13.807 * 1j**k, end, end)]
    bpy.ops.sheet_dev.add_section(shape="rect", width=0.4, depth=0.3, radius=0.025)
    objects = [bpy.context.object, bezier_curve("Bezier", np.array(knots)[..., None].view(float))]
    assert objects[0].data.splines[0].type == "NURBS"
    objects += [imported(FIXTURES / name) for name in ("flange.dxf", "flange.svg")]
    top = circle(80, 24, 300)
    expected, *others = (
        sheet_dev.develop(s, top).report()["pieces"][0]
        for s in ("rect:400x300r25", FIXTURES / "flange.dxf", FIXTURES / "flange.svg")
    )
    for piece in others + [blank_against_circle(obj) for obj in objects]:
        assert [*piece["size"], piece["area"], *piece["rims"]] == pytest.approx(
            [*expected["size"], expected["area"], *expected["rims"]], rel=1e-3
        )


def test_an_unsymmetric_shape_keeps_its_hand_however_it_comes(tmp_path):
    outline = ELL - (150, 125, 0)
    document = ezdxf.new(units=4)
    document.modelspace().add_lwpolyline(ELL[:, :2] * (-1, 1), close=True, dxfattribs={"extrusion": (0, 0, -1)})
    document.saveas(tmp_path / "l.dxf")
    corners = " ".join(f"{x},{250 - y}" for x, y, _ in ELL)
    (tmp_path / "l.svg").write_text(f'<svg width="300mm" viewBox="0 0 300 250"><polygon points="{corners}"/></svg>')
    np.savetxt(tmp_path / "l.csv", ELL[:, :2], delimiter=",")
    spline = curve("NURBS", np.stack([outline, (outline + np.roll(outline, -1, axis=0)) / 2], axis=1).reshape(-1, 3))
    only = spline.data.splines[0]
    only.type = "NURBS"
    only.order_u, only.use_bezier_u, only.use_endpoint_u = 3, True, True
    objects = [
        spline,
        bezier_curve("Bezier", np.stack([outline[:, :2]] * 3, axis=1)),
        *map(imported, tmp_path.iterdir()),
    ]
    (expected,) = sheet_dev.develop(outline, circle(80, 24, 300) + (20, 0, 0)).report()["pieces"]
    for obj in objects:
        folded = refolded(blank_against_circle(obj, (20, 0)))
        assert misfit(folded, refolded(expected)) < 0.01
        assert misfit(folded * (-1, 1, 1), refolded(expected)) > 50


@pytest.mark.parametrize(
    ("shape", "length"),
    [("round", 0.4 * math.pi), ("rect", 1.4), ("oval", 0.2 + 0.3 * math.pi), ("ellipse", 1.105175), ("polygon", 1.2)],
)
@pytest.mark.parametrize("unit_scale", [1, 0.001])
def test_add_section_makes_true_shapes_at_any_unit_scale(shape, length, unit_scale):
    bpy.context.scene.unit_settings.scale_length = unit_scale
    bpy.ops.sheet_dev.add_section(shape=shape)
    assert perimeter(as_blender_draws(bpy.context.object)) * unit_scale == pytest.approx(length, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "faces"),
    [("SQUARE_TO_ROUND", 28), ("CONE", 24), ("OFFSET_CONE", 24), ("OVAL_TO_ROUND", 26), ("HOPPER", 4)],
)
def test_add_transition(kind, faces):
    assert len(transition(kind=kind).data.polygons) == faces
    assert len(bpy.data.objects) == 4


def test_a_refused_transition_or_import_leaves_nothing():
    before = inventory()
    with pytest.raises(RuntimeError, match="one plane"):
        transition(height=0, offset=(0.2, 0))
    with pytest.raises(RuntimeError, match="neither a file"):
        imported("missing.dxf")
    assert inventory() == before


def test_import_takes_units_and_chord():
    assert imported(FIXTURES / "selig.dat", chord=0.25).dimensions.x == pytest.approx(0.25)
    obj = imported(FIXTURES / "inlet.csv", units="cm")
    assert np.ptp(as_blender_draws(obj)[:, 0]) == pytest.approx(12.71)


def test_presets_keep_their_sizes_across_unit_scales():
    settings, name = bpy.context.scene.sheet_dev.settings, "../2 mm <alu>"
    settings.thickness, settings.material, settings.use_k_factor, settings.k_factor = 0.002, "aluminium", True, 0.44
    bpy.ops.sheet_dev.save_preset(name=name)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.unit_settings.scale_length = 0.001
    settings = transition().sheet_dev.settings
    bpy.ops.sheet_dev.load_preset(name=name)
    assert (settings.thickness, settings.material, settings.use_k_factor, settings.use_density) == (
        2,
        "aluminium",
        True,
        False,
    )
    assert report()["mass"] > 0
    bpy.ops.sheet_dev.remove_preset(name=name)
    with pytest.raises(RuntimeError, match="no readable preset"):
        bpy.ops.sheet_dev.load_preset(name=name)


def test_a_format_1_preset_loads_and_a_later_one_is_refused():
    folder = Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets", create=True))
    preset = json.loads(Path(shutil.copy(FIXTURES / "preset-format-1.json", folder)).read_text())
    (folder / "later.json").write_text(json.dumps(preset | {"format": 99, "name": "later"}))
    bpy.ops.sheet_dev.load_preset(name="3 mm stainless")
    settings = bpy.context.scene.sheet_dev.settings
    assert (settings.thickness, settings.bend_radius, settings.k_factor) == pytest.approx((0.003, 0.0045, 0.42))
    assert (settings.dimension, settings.material) == ("outside", "stainless")
    with pytest.raises(RuntimeError, match="later Sheet Dev"):
        bpy.ops.sheet_dev.load_preset(name="later")
