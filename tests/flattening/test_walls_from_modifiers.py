"""Walls that Blender's own Solidify and Bevel have made give back the mesh and the thickness that they began with."""

import numpy as np
import pytest

import sheet_dev
from sheet_dev.geometry.model import ModelFault
from tests.flattening.test_mending import BOX, CORNERS
from tests.flattening.test_walls import doubts_of, placed, skin_of, strip

bpy = pytest.importorskip("bpy")

SHAPES = {
    "channel": strip([(0, 30), (0, 0), (60, 0), (60, 30)]),
    "zed": strip([(0, 30), (0, 0), (60, 0), (80, -30)]),
    "tray": (CORNERS, BOX[:5]),
    "hopper": (np.vstack([CORNERS[:4], CORNERS[4:] * (1.5, 1.5, 1) - (25, 10, 0)]), BOX[:5]),
}


def modify(shape, *modifiers):
    mesh = bpy.data.meshes.new("Wall")
    mesh.from_pydata([tuple(vertex) for vertex in shape[0]], [], shape[1])
    model = bpy.data.objects.new("Wall", mesh)
    bpy.context.scene.collection.objects.link(model)
    for kind, values in modifiers:
        modifier = model.modifiers.new(kind, kind)
        for name, value in values.items():
            setattr(modifier, name, value)
    made = model.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    result = np.array([vertex.co for vertex in made.vertices]), [list(face.vertices) for face in made.polygons]
    bpy.data.objects.remove(model)
    bpy.data.meshes.remove(mesh)
    return result


def solidify(is_even=True, offset=-1):
    return "SOLIDIFY", {"thickness": 2, "use_even_offset": is_even, "offset": offset}


def bevel(width, segments):
    return "BEVEL", {"width": width, "segments": segments}


def assert_has_the_vertices(skin, vertices):
    assert len(skin.body.vertices) == len(vertices)
    assert np.linalg.norm(skin.body.vertices[:, None] - vertices, axis=2).min(axis=0).max() < 2e-3


@pytest.mark.parametrize(("offset", "dimension"), [(-1, "outside"), (0, "middle"), (1, "inside")])
@pytest.mark.parametrize("before", [(), (bevel(5, 4),)], ids=["sharp", "bevelled"])
@pytest.mark.parametrize("is_even", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_solidify_is_undone(shape, is_even, before, offset, dimension):
    skin = skin_of(*modify(SHAPES[shape], *before, solidify(is_even, offset)))
    assert (skin.read_as, skin.settings.thickness, skin.doubts) == ("wall", 2, ())
    if before or not is_even or shape == "hopper":  # Otherwise the wall is true, and either face has the true size.
        assert skin.settings.dimension == dimension
        assert_has_the_vertices(skin, modify(SHAPES[shape], *before)[0])


@pytest.mark.parametrize("shape", SHAPES)
def test_solidify_is_undone_after_a_trip_through_an_stl_file(shape):
    vertices, quads = placed(modify(SHAPES[shape], solidify(is_even=False)), 4)
    skin = skin_of(vertices, [half for a, b, c, d in quads for half in ((a, b, c), (a, c, d))])
    assert (skin.settings.thickness, skin.settings.dimension) == (2, "outside")
    assert_has_the_vertices(skin, placed(SHAPES[shape], 4)[0])


@pytest.mark.parametrize("after", [bevel(0.3, 1), bevel(0.5, 3), bevel(5, 4)], ids=["chamfer", "round", "clamped"])
@pytest.mark.parametrize("shape", ["channel", "zed", "tray"])
def test_a_bevel_after_solidify_only_softens_the_model(shape, after):
    skin = skin_of(*modify(SHAPES[shape], solidify(), after))
    assert_has_the_vertices(skin, np.array(SHAPES[shape][0]))
    assert "read as sharp" in doubts_of(skin)


def test_even_thickness_is_asked_for_only_where_no_true_size_can_be_had():
    assert skin_of(*modify((CORNERS, BOX), solidify())).settings.thickness == 2
    with pytest.raises(ModelFault, match="Turn on Even Thickness"):
        skin_of(*modify((CORNERS, BOX), solidify(is_even=False)))
    with pytest.raises(ModelFault, match="turn on Even Thickness"):
        skin_of(*modify(SHAPES["tray"], solidify(is_even=False), bevel(0.3, 3)))


MODES = {
    "plain": {},
    "even": {"use_even_offset": True},
    "high quality": {"use_even_offset": True, "use_quality_normals": True},
    **{
        f"complex {name.lower()}": {"solidify_mode": "NON_MANIFOLD", "nonmanifold_thickness_mode": name}
        for name in ("FIXED", "EVEN", "CONSTRAINTS")
    },
}
EVERY_MODE = pytest.mark.parametrize("mode", MODES)
EVERY_OFFSET = pytest.mark.parametrize("offset", [-1, 0, 1])


def solidify_in(mode, offset):
    return "SOLIDIFY", {"thickness": 2, "offset": offset, **MODES[mode]}


def ring(radius, height, slope=0.0):
    x, y = radius * np.cos(np.arange(32) * np.pi / 16), radius * np.sin(np.arange(32) * np.pi / 16)
    return np.column_stack([x, y, height + slope * x])


def band(bottom, top):
    return np.vstack([bottom, top]), [[k, (k + 1) % 32, 32 + (k + 1) % 32, 32 + k] for k in range(32)]


def square_to_round():
    fans = [[k // 8, 4 + (k + 1) % 32, 4 + k] for k in range(32)]
    flats = [[k, (k + 1) % 4, 4 + (8 * k + 8) % 32] for k in range(4)]
    return np.vstack([[(60, 60, 0), (-60, 60, 0), (-60, -60, 0), (60, -60, 0)], ring(40, 100)]), fans + flats


@EVERY_OFFSET
@EVERY_MODE
@pytest.mark.parametrize("slope", [0, 0.6], ids=["square", "mitred"])
def test_a_solidified_tube_has_the_girth_of_its_original(slope, mode, offset):
    result = sheet_dev.flatten(modify(band(ring(50, 0), ring(50, 100, slope)), solidify_in(mode, offset)), k_factor=0.5)
    (piece,) = result.pieces
    assert np.ptp(piece.outline, axis=0) == pytest.approx([2 * np.pi * (50 + offset), 100 + 50 * slope], abs=0.005)
    assert not result.warnings


@EVERY_OFFSET
@EVERY_MODE
def test_a_bevel_of_two_segments_keeps_its_radius(mode, offset):
    bracket = modify(strip([(0, 30), (0, 0), (60, 0)]), bevel(5, 2), solidify_in(mode, offset))
    (piece,) = sheet_dev.flatten(bracket, k_factor=0.5).pieces
    assert np.ptp(piece.outline, axis=0).max() == pytest.approx(25 + 55 + np.pi / 2 * (5 + offset), abs=0.005)
    assert [bend.radius for bend in piece.bends] == pytest.approx([4 + offset], abs=0.005)


@EVERY_OFFSET
@EVERY_MODE
@pytest.mark.parametrize("shape", [square_to_round(), SHAPES["hopper"]], ids=["square to round", "hopper"])
def test_every_mode_of_solidify_is_undone(shape, mode, offset):
    skin = skin_of(*modify(shape, solidify_in(mode, offset)))
    assert (skin.settings.thickness, skin.doubts) == (2, ())
    assert skin.settings.dimension == ("outside", "middle", "inside")[offset + 1]
    if (mode, offset) != ("complex constraints", 0):  # That may move a vertex unequally to the two sides.
        assert_has_the_vertices(skin, shape[0])


def test_unequal_moves_of_complex_solidify_leave_a_square_to_round_its_size():
    (wall,) = sheet_dev.flatten(modify(square_to_round(), solidify_in("complex constraints", 0))).pieces
    (shell,) = sheet_dev.flatten(square_to_round(), thickness=2, dimension="middle").pieces
    assert np.ptp(wall.outline, axis=0) == pytest.approx(np.ptp(shell.outline, axis=0), abs=0.02)


@EVERY_OFFSET
@pytest.mark.parametrize("mode", [mode for mode in MODES if mode != "complex fixed"])
def test_a_capped_tube_is_undone(mode, offset):
    vertices, faces = band(ring(50, 0), ring(50, 100))
    skin = skin_of(*modify((vertices, [*faces, list(range(32))[::-1]]), solidify_in(mode, offset)))
    assert skin.settings.thickness == 2
    assert_has_the_vertices(skin, vertices)


def test_a_solidified_cone_that_is_drilled_stays_one_piece():
    cone = band(ring(60, 0), ring(30, 80))
    bpy.ops.mesh.primitive_cylinder_add(radius=12, depth=400, location=(0, 0, 40), rotation=(np.pi / 2, 0, 0))
    drill = bpy.context.object
    drilled = modify(modify(cone, solidify()), ("BOOLEAN", {"object": drill}))
    bpy.data.meshes.remove(drill.data)
    (piece,), (whole,) = (sheet_dev.flatten(model).pieces for model in (drilled, modify(cone, solidify())))
    assert len(piece.holes) == 2
    assert np.ptp(piece.outline, axis=0) == pytest.approx(np.ptp(whole.outline, axis=0), abs=0.005)
