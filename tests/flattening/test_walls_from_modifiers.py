"""Walls that Blender's own Solidify and Bevel have made give back the mesh and the thickness that they began with."""

import numpy as np
import pytest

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
