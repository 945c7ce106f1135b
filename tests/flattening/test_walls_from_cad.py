"""Walls that OpenCascade has made and meshed: rolls, countersinks, embossing, and what is no sheet at all."""

import numpy as np
import pytest

import sheet_dev
from sheet_dev.geometry.model import ModelFault
from tests import solids
from tests.flattening.test_walls import ANGLE, doubts_of, placed, skin_of
from tests.solids import box, cone, cut, cylinder, fuse, revolve

MESHES = pytest.mark.parametrize("fineness", [solids.COARSE, solids.MEDIUM], ids=["coarse", "medium"])


def peel(shape, fineness=solids.MEDIUM):
    return skin_of(*placed(solids.mesh(shape, fineness), 3))


def plate(thickness):
    return box((100, 60, thickness), (-50, -30, 0))


def with_form(thickness, profile):
    """A plate whose middle, out to a radius of 12, is a turned profile."""
    return fuse(cut(plate(thickness), cylinder(12, 40, (0, 0, -20))), revolve(profile))


def border_radii(skin):
    """The distances of the border from the middle of the plate, apart from its four corners."""
    points = skin.body.vertices[skin.body.triangles[skin.body.twins < 0]]
    corners = points[np.argsort(np.linalg.norm(points - points.mean(axis=0), axis=1))]
    return np.linalg.norm(corners[:-4] - corners[-4:].mean(axis=0), axis=1)


@pytest.mark.parametrize("seed", range(6))
def test_a_formed_blank_gives_one_whole_face(seed):
    blank = solids.random_blank(seed)
    skin = peel(solids.form(blank), (solids.COARSE, solids.MEDIUM)[seed % 2])
    body = skin.body
    assert (skin.settings.thickness, skin.doubts) == (blank.thickness, ())
    sides = (body.triangles.size + np.count_nonzero(body.twins < 0)) // 2
    assert len(body.vertices) - sides + len(body.triangles) == 1 - len(blank.polygon.interiors)


@MESHES
@pytest.mark.parametrize(("top", "degrees"), [(30, 360), (60, 360), (60, 200)])
def test_a_roll_is_measured_between_its_true_faces(top, degrees, fineness):
    skin = peel(cone(30, top, 80, 1.537, degrees), fineness)
    slant = np.hypot(top - 30, 80)
    assert skin.settings.thickness == pytest.approx(1.537, abs=1e-3)
    assert skin.body.areas.sum() == pytest.approx(
        np.radians(degrees) * (15 + top / 2 + 1.537 * 80 / slant) * slant, rel=2e-3
    )


@MESHES
def test_a_drilled_tube_gives_the_face_with_the_narrower_hole(fineness):
    skin = peel(cut(cone(30, 30, 80, 2), cylinder(12, 100, (0, 0, 40), (0, 1, 0))), fineness)
    assert (skin.settings.thickness, skin.settings.dimension, skin.doubts) == (2, "outside", ())


@MESHES
@pytest.mark.parametrize(
    "profile",
    [
        [(3, -1), (3, 1), (6, 4)],
        [(2, -1), (7, 4)],
        [(5, -1), (3, 1), (3, 2), (5, 4)],
        [(5, -1), (5, 1), (3, 1), (3, 2), (6, 2), (6, 4)],
    ],
    ids=["countersunk", "knife edge", "both sides", "counterbored"],
)
def test_a_sunk_hole_is_cut_at_its_narrowest(profile, fineness):
    skin = peel(cut(plate(3), revolve([(0, -1), *profile, (0, 4)])), fineness)
    assert border_radii(skin) == pytest.approx(3, abs=2e-3)
    assert skin.volume == pytest.approx(3 * skin.body.areas.sum(), rel=1e-4)
    assert (skin.body.normals @ skin.body.normals[0] > 0.999).all()
    assert "narrowest hole" in doubts_of(skin)


@MESHES
@pytest.mark.parametrize(
    ("profile", "hole"),
    [
        ([(0, 3), (5, 3), (8, 0), (12, 0), (12, 1), (8.4142, 1), (5.4142, 4), (0, 4)], None),
        ([(2, 3), (5, 3), (8, 0), (12, 0), (12, 1), (8.4142, 1), (5.4142, 4), (2, 4)], 2),
        ([(0, 0.5), (4, 0.5), (4, 0), (12, 0), (12, 1), (4, 1), (4, 1.5), (0, 1.5)], None),
        ([(4, 0), (12, 0), (12, 1), (5, 1), (5, 4), (4, 4)], 4),
        ([(4, 0), (12, 0), (12, 1), (4.6, 1), (4.6, 2.5), (4, 2.5)], 4),
    ],
    ids=["dimple", "pierced dimple", "half shear", "collar", "thinned collar"],
)
def test_embossing_is_pressed_out_and_marked(profile, hole, fineness):
    skin = peel(with_form(1, profile), fineness)
    (mark,) = skin.marks
    body = skin.body
    assert np.ptp(np.vstack([body.vertices, mark]) @ body.normals[body.areas.argmax()]) < 5e-3
    assert border_radii(skin).tolist() == (
        [] if hole is None else pytest.approx([hole] * len(border_radii(skin)), abs=2e-3)
    )
    assert body.areas.sum() == pytest.approx(6000 - np.pi * (hole or 0) ** 2, abs=2)
    assert skin.volume == pytest.approx(body.areas.sum(), rel=1e-4)
    assert "1 pressed form" in doubts_of(skin)
    assert skin.doubts[0].faces


def test_a_louver_is_marked_and_left_for_its_tool_to_cut():
    window, corner = (-20, -5, -1), [(-20, -5, 0), (-20, 5, 3), (-20, 5, 4.044), (-20, -5, 1.044)]
    cheeks = [solids.extrude([(x, -5, 0), (x, 5, 0), (x, 5, 4.044), (x, -5, 1.044)], (1, 0, 0)) for x in (-21, 20)]
    skin = peel(fuse(cut(plate(1), box((40, 10.5, 3), window)), solids.extrude(corner, (40, 0, 0)), *cheeks))
    assert len(skin.marks) == 1
    assert skin.body.areas.sum() == pytest.approx(6000, abs=0.1)


def test_a_tab_that_is_bent_out_of_a_window_stays():
    skin = peel(fuse(cut(plate(2), box((20, 20, 9), (-10, -10, -1))), box((16, 2, 14), (-8, -10, 0))))
    assert (skin.marks, skin.doubts) == ((), ())
    assert skin.body.areas.sum() == pytest.approx(6000 - 400 + 16 * 2 + 16 * 14, abs=0.1)


def test_tabs_and_webs_as_narrow_as_the_sheet_is_thick_keep_their_rims():
    tabs = fuse(plate(2), box((10, 2, 2), (50, 0, 0)), box((10, 1, 2), (50, 10, 0)))
    skin = peel(cut(tabs, *(box((4, 10, 9), (6 * k, -28, -1)) for k in range(4))))
    assert skin.body.areas.sum() == pytest.approx(6000 + 30 - 160, abs=0.1)


def test_a_flange_with_no_relief_gives_the_face_that_does_not_run_into_the_rim():
    skin = peel(fuse(plate(2), box((30, 2, 20), (0, -30, 0))))
    assert skin.body.areas.sum() == pytest.approx(6000 - 60 + 30 * 18, abs=0.1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: fuse(plate(2), cylinder(3, 6)),
        lambda: fuse(plate(2), cylinder(1.5, 2.3)),
        lambda: cut(fuse(plate(2), cylinder(6, 6)), cylinder(2, 6)),
        lambda: cut(plate(2), cylinder(3, 1)),
        lambda: fuse(plate(2), box((40, 2, 15))),
        lambda: fuse(
            solids.extrude([(0, *corner) for corner in ANGLE], (40, 0, 0)),
            solids.extrude([(19, 1, 1), (19, 15, 1), (19, 1, 15)], (2, 0, 0)),
        ),
    ],
    ids=["boss", "low boss", "drilled boss", "pocket", "rib", "gusset"],
)
def test_what_is_added_to_one_face_is_refused(make):
    with pytest.raises(ModelFault, match="One sheet has one thickness"):
        peel(make(), solids.COARSE)


def test_the_broad_facets_of_a_coarse_tube_do_not_pass_for_flats():
    tube = cut(cone(10, 10, 20, 1), cylinder(3, 300, (0, 0, 10), (1, 1, 0)))
    skin = skin_of(*solids.mesh(tube, solids.COARSE))
    assert (skin.settings.thickness, skin.doubts) == (1, ())


@MESHES
def test_a_cone_with_level_ends_has_the_size_of_its_outside_on_any_mesh(fineness):
    result = sheet_dev.flatten(solids.mesh(revolve([(38, 0), (40, 0), (22, 50), (20, 50)]), fineness), k_factor=0.5)
    slant = np.hypot(18, 50)
    assert [piece.area for piece in result.pieces] == pytest.approx(
        [np.pi * (62 - 2 * (50 / slant) ** 2) * slant], rel=1e-4
    )
    assert ["cut at a slant" in str(warning) for warning in result.warnings] == [True]


@pytest.mark.parametrize(("fineness", "rise"), [(solids.MEDIUM, 0.5), ((0.012, 0.3), 0)])
def test_a_drilled_cone_is_not_called_chamfered(fineness, rise):
    drilled = cut(cone(100, 50, 100, 2), cylinder(15, 300, (0, 0, 50), (1, 1, rise)))
    result = sheet_dev.flatten(solids.mesh(drilled, fineness))
    assert [len(piece.holes) for piece in result.pieces] == [1]
    assert ["cut at a slant" in str(warning) for warning in result.warnings] == [True]


def test_a_cut_may_run_through_a_bend_and_along_a_flange():
    quarter = cut(cylinder(6, 100), cylinder(3, 100), box((9, 20, 100), (-9, -9, 0)), box((20, 9, 100), (-9, 0, 0)))
    angle = fuse(quarter, box((40, 3, 100), (-40, -6, 0)), box((3, 40, 100), (3, 0, 0)))
    result = sheet_dev.flatten(solids.mesh(cut(angle, cylinder(8, 99, (2, -9, 50), (0, 1, 0)))), k_factor=0.5)
    (piece,) = result.pieces
    outline = piece.outline - piece.outline.min(axis=0)
    assert outline.max(axis=0) == pytest.approx([100, 80 + np.pi / 2 * 4.5], abs=0.005)
    # The gap in the flange is narrowest on the outside, 4 mm from the axis of the drill.
    is_at_tip = (np.abs(outline[:, 0] - 50) < 9) & (np.abs(outline[:, 1] - outline[:, 1].max() / 2) > 43)
    assert np.diff(np.sort(outline[is_at_tip, 0])).max() == pytest.approx(2 * np.sqrt(8**2 - 4**2), abs=0.02)


@pytest.mark.parametrize("level", [-0.8, -0.95, 1.8], ids=["under", "faint", "over"])
def test_engraving_is_marked_and_the_blank_is_left_whole(level):
    letter = cut(box((30, 20, 1), (-15, -10, level)), box((20, 10, 1), (-10, -5, level)))
    skin = peel(cut(plate(2), letter))
    (mark,) = skin.marks
    assert np.linalg.norm(np.diff(mark, axis=0), axis=1).sum() == pytest.approx(100, abs=0.01)
    assert (skin.body.areas.sum(), skin.volume) == pytest.approx((6000, 12000), rel=1e-4)
    assert "engraved" in doubts_of(skin)
