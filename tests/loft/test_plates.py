import math

import ezdxf
import numpy as np
import pytest
import shapely

from sheet_dev import develop
from tests.judges import assert_no_overlap
from tests.loft.test_rolled import gdal_cuts


@pytest.mark.parametrize("radius", [None, 0, 25, 200])
def test_plates_keep_their_size_at_any_bend_radius(radius):
    report = develop("rect:300x300", "rect:300x300", height=450, thickness=10, plates=True, bend_radius=radius).report()
    assert [sorted(piece["size"]) for piece in report["pieces"]] == [pytest.approx([300, 450])] * 4
    assert [(piece["area"], piece["bends"]) for piece in report["pieces"]] == [(pytest.approx(300 * 450), [])] * 4


def test_on_outside_dimensions_plates_are_drawn_back_to_clear_each_other():
    report = develop(
        "rect:300x300", "rect:300x300", height=450, thickness=10, plates=True, dimension="outside"
    ).report()
    assert [sorted(piece["size"]) for piece in report["pieces"]] == [pytest.approx([280, 450])] * 4


def test_a_hoppers_plates_are_its_true_trapezoids():
    report = develop("rect:200x100", "rect:800x500", height=400, thickness=8, plates=True).report()
    sides = [(200 + 800) / 2 * math.hypot(400, 200), (100 + 500) / 2 * math.hypot(400, 300)]
    assert sorted(piece["area"] for piece in report["pieces"]) == pytest.approx(sorted(sides * 2))


def test_a_seam_on_a_corner_gets_no_bend_allowance():
    (piece,) = develop("rect:300x300", "rect:300x300", height=450, thickness=10, seam="bend:1").report()["pieces"]
    assert piece["size"][0] == pytest.approx(1200 + 3 * (math.pi / 2 * 13.25 - 20))


@pytest.mark.parametrize("dimension", ["inside", "outside"])
@pytest.mark.parametrize("order", [1, -1])
def test_two_sections_in_one_plane_are_a_plate_with_a_hole(order, dimension, tmp_path):
    result = develop(*["rect:200x200", "round:100"][::order], thickness=2, dimension=dimension)
    (piece,) = result.report()["pieces"]
    assert (piece["size"], piece["bends"], piece["seams"]) == (pytest.approx([200, 200]), [], [])
    assert piece["area"] == pytest.approx(200**2 - math.pi * 50**2, rel=1e-4)
    (path,) = result.save(tmp_path / "plate.dxf")
    hole, outline = gdal_cuts(path)
    for points in (hole, *piece["holes"]):
        assert np.linalg.norm(np.subtract(points, 100), axis=1) == pytest.approx(50, abs=0.005)
    assert shapely.Polygon(outline).area == pytest.approx(200**2)
    assert all(len(cut) <= 5 for cut in ezdxf.readfile(path).modelspace().query('*[layer=="CUT"]'))


@pytest.mark.parametrize("outer", ["rect:200x200", "round:200"])
def test_shallow_parts_approach_the_plate(outer):
    (flat,) = develop(outer, "round:100", thickness=2).report()["pieces"]
    for height in (3, 1, 0.3, 0.03, 0.001):
        (piece,) = develop(outer, "round:100", thickness=2, height=height).report()["pieces"]
        assert piece["size"] == pytest.approx(flat["size"], abs=0.02 + 0.25 * height)
        assert piece["rims"] == pytest.approx(flat["rims"], abs=0.02 + 0.15 * height)


def test_a_rim_allowance_widens_a_plate_and_narrows_its_hole():
    (piece,) = develop("rect:200x200", "round:100", rim_allowance=(10, 5)).report()["pieces"]
    assert [*piece["size"], *np.ptp(piece["holes"][0], axis=0)] == pytest.approx([220, 220, 90, 90], abs=0.02)


def test_a_plate_can_be_cut_in_pieces():
    report = develop("round:800", "round:500", thickness=5, pieces=4).report()
    assert [piece["area"] for piece in report["pieces"]] == pytest.approx(
        [math.pi * (400**2 - 250**2) / 4] * 4, rel=1e-3
    )
    assert_no_overlap(report)


@pytest.mark.parametrize("dimension", ["inside", "outside"])
@pytest.mark.parametrize("base", ["round:400", "polygon:5x550"])
def test_an_apex_takes_no_rim_allowance_whatever_the_gains_make_of_it(base, dimension):
    result = develop(base, "point", height=600, thickness=3, dimension=dimension, rim_allowance=15, seam_allowance=10)
    assert (len(result.report()["pieces"][0]["marks"]), result.warnings) == (3 if base.startswith("round") else 8, ())
