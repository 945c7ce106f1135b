"""Cuts through flats: the mitres of a frame, and the seams that spare a bend or a hole."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import sheet_dev
from sheet_dev.brake.shop_checks import warn_of_hard_bends
from sheet_dev.options.settings import Settings
from tests import shells
from tests.flattening.test_cutting import check_nets, cut, extruded, shuffled, weld_of


def lofted(*rings, base=True):
    """Return the quads between rings of points, and a base in the first."""
    count = len(rings[0])
    faces = [
        (at + k, at + (k + 1) % count, at + count + (k + 1) % count, at + count + k)
        for at in range(0, count * (len(rings) - 1), count)
        for k in range(count)
    ]
    return [point for ring in rings for point in ring], [tuple(range(count))[::-1]] * base + faces


def ring(inset, z, other_inset=None):
    x, y = inset, inset if other_inset is None else other_inset
    return [(x, y, z), (300 - x, y, z), (300 - x, 200 - y, z), (x, 200 - y, z)]


def lipped_tray(lip, other_lip=None):
    return lofted(ring(0, 0), ring(0, 50), ring(lip, 50, other_lip))


@pytest.mark.parametrize("lips", [(5, 5), (40, 40), (10, 30), (-20, -20), (-60, -60), (-10, -20)])
@pytest.mark.parametrize("seed", range(2))
def test_a_lip_all_round_a_tray_is_mitred(lips, seed):
    surface, nets = cut(shuffled(lipped_tray(*lips), seed))
    check_nets(surface, nets)
    assert len(nets) == 1
    assert weld_of(surface, nets) == pytest.approx(4 * 50 + 4 * math.hypot(*lips))


@pytest.mark.parametrize("lip", [15, -15])
def test_a_mitred_tray_folds_up_to_its_model(lip):
    model = lipped_tray(lip)
    report = sheet_dev.flatten(model, thickness=2, dimension="middle", k_factor=0.5).report()
    (piece,) = report["pieces"]
    deduction = (2 - math.pi / 2) * 3
    assert piece["size"] == pytest.approx([430 - 4 * deduction, 330 - 4 * deduction], abs=1e-3)
    assert len(piece["bends"]) == 8
    formed = shells.form_all(report)
    assert not len(shells.find_overlaps(formed))
    assert shells.measure_miss(formed, np.array(model[0], float), model[1], "middle") < 0.01


def test_a_lid_with_a_small_window_stays_whole():
    surface, nets = cut(lipped_tray(125, 75))
    assert len(surface.facets) == 6
    assert weld_of(surface, nets) == pytest.approx(4 * 50 + 300 + 2 * 200)


def test_a_duct_with_inward_flanges_is_one_piece():
    surface, nets = cut(lofted(ring(25, 0), ring(0, 0), ring(0, 500), ring(25, 500), base=False))
    check_nets(surface, nets)
    assert (len(nets), weld_of(surface, nets)) == (1, pytest.approx(500 + 8 * math.hypot(25, 25)))


def test_the_outward_flange_of_a_hopper_does_not_overlap_itself():
    surface, nets = cut(lofted(ring(70, 0), ring(0, 150), ring(-20, 150), base=False))
    check_nets(surface, nets)
    assert len(nets) <= 2
    assert weld_of(surface, nets) < math.hypot(70, 70, 150) + 700


def test_an_l_shaped_tray_is_mitred():
    def ell(inset, z):
        plan = [
            (0, 0, 1, 1),
            (400, 0, -1, 1),
            (400, 150, -1, -1),
            (200, 150, -1, -1),
            (200, 300, -1, -1),
            (0, 300, 1, -1),
        ]
        return [(x + dx * inset, y + dy * inset, z) for x, y, dx, dy in plan]

    surface, nets = cut(lofted(ell(0, 0), ell(0, 50), ell(15, 50)))
    check_nets(surface, nets)
    # The two walls at the hollow corner cannot both hang on the base, which costs one more edge.
    assert len(nets) == 1
    assert weld_of(surface, nets) <= 6 * 50 + 6 * math.hypot(15, 15) + 2 * 150


def test_a_mitre_swings_past_a_bolt_hole():
    solids = pytest.importorskip("tests.solids")
    tray = solids.cut(
        solids.box((300, 200, 50)),
        solids.box((296, 196, 46), (2, 2, 2)),
        solids.box((240, 140, 60), (30, 30, 10)),
        *(solids.cylinder(2, 10, (x, y, 45)) for x in (16, 284) for y in (16, 184)),
    )
    (piece,) = sheet_dev.flatten(solids.mesh(tray)).report()["pieces"]
    assert (len(piece["bends"]), len(piece["holes"])) == (8, 4)
    assert shapely.Polygon(piece["outline"], piece["holes"]).is_valid


def bent_strip(steps, width):
    """Return a shell along lengths, and bends of (degrees, radius)."""
    points, heading = [0j], 1 + 0j
    for step in steps:
        if isinstance(step, tuple):
            center, turns = points[-1] + 1j * step[1] * heading, np.exp(1j * np.radians(np.linspace(0, step[0], 13)))
            points += list(center + (points[-1] - center) * turns[1:])
            heading *= turns[-1]
        else:
            points.append(points[-1] + step * heading)
    return extruded([(point.real, point.imag) for point in points], (0, width), closed=False)


@pytest.mark.parametrize(
    ("steps", "width", "sheet", "bends"),
    [
        ([700, (90, 20), 700, (90, 20), 700], 1100, (1500, 1250), 2),
        ([900, (90, 8), 900], 1100, (1500, 1250), 1),
        ([1240, (180, 2), 15], 2000, (2500, 1250), 2),
    ],
    ids=["channel", "angle", "hem"],
)
def test_a_flat_is_divided_before_a_rounded_bend_or_a_hem_is_cut(steps, width, sheet, bends):
    model, options = bent_strip(steps, width), {"thickness": 2, "dimension": "middle"}
    result = sheet_dev.flatten(model, sheet=sheet, **options)
    report = result.report()
    assert len(report["pieces"]) == 2
    assert all((np.sort(piece["size"]) <= np.sort(sheet)).all() for piece in report["pieces"])
    assert sum(len(piece["bends"]) for piece in report["pieces"]) == bends
    assert report["area"] == pytest.approx(sheet_dev.flatten(model, **options).report()["area"])
    assert "To keep its bends whole" in " ".join(result.warnings)


@pytest.mark.parametrize("turn", [0, 0.5, 1.1])
def test_a_solid_tube_is_split_clear_of_a_cross_hole(turn):
    solids = pytest.importorskip("tests.solids")
    across = np.array([math.cos(turn), math.sin(turn), 0])
    drill = solids.cylinder(15, 200, tuple((0, 0, 100) - 100 * across), tuple(across))
    tube = solids.cut(solids.cylinder(50, 200), solids.cylinder(48, 200), drill)
    pieces = sheet_dev.flatten(solids.mesh(tube), sheet=(210, 120)).report()["pieces"]
    assert (len(pieces), sum(len(piece["holes"]) for piece in pieces)) == (3, 2)


@pytest.mark.parametrize(("angle", "is_warned"), [(135.004, False), (136, True)])
def test_a_bend_is_too_sharp_only_if_its_angle_shows_it(angle, is_warned):
    result = sheet_dev.flatten(extruded([(50, 0), (0, 0), (0, 50)], closed=False), thickness=1)
    piece = result.pieces[0]
    sharper = replace(piece, bends=(replace(piece.bends[0], angle=angle),))
    assert bool(warn_of_hard_bends([sharper], Settings(thickness=1))) == is_warned
