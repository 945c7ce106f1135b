"""Blanks go through the virtual press brake, and what comes off it is measured against the openings."""

import math

import pytest
import shapely

from sheet_dev import develop
from tests.fit_up import fit_up
from tests.judges import assert_lines_end_on_lines, assert_no_overlap
from tests.openings import apex, ellipse, polygon, random_part, rect
from tests.shapes import star


def fitted(first, second, **options):
    return fit_up(develop(first.source, second.source, forming="bent", **options).report(), first, second)


def assert_fits(fit):
    assert fit.seam < 0.01
    assert max(fit.straight, fit.plane) < 0.02
    assert fit.bare_sides == 0


@pytest.mark.parametrize(("key", "change"), [("k", 0.02), ("angle", 0.02), ("radius", 1)])
def test_a_blank_that_is_a_little_wrong_does_not_fit(key, change):
    first, second = rect(400, 400), rect(300, 200).at(0, 0, 300)
    report = develop(first.source, second.source, thickness=3).report()
    report["pieces"][0]["bends"][1][key] += change
    fit = fit_up(report, first, second)
    assert fit.seam > 0.01 or fit.straight > 0.02


@pytest.mark.parametrize("seed", range(300))
def test_random_parts_close_and_land_on_their_openings(seed):
    first, second, options = random_part(seed)
    report = develop(first.source, second.source, **options).report()
    fit = fit_up(report, first, second)
    assert_fits(fit)
    assert fit.step < options["thickness"] / 2
    assert fit.curve < 1.1 * max(section["gap"] for section in report["sections"]) + 0.02 or second.length == 0
    assert_no_overlap(report)
    assert_lines_end_on_lines(report)


@pytest.mark.parametrize("dimension", ["inside", "middle", "outside"])
@pytest.mark.parametrize(
    ("first", "second", "thickness", "radius"),
    [
        (rect(400, 400), ellipse(250, 250).at(0, 0, 300), 2, 2),
        (rect(400, 400), ellipse(250, 250).at(0, 0, 300), 6, 9),
        (rect(1200, 1200), ellipse(500, 500).at(0, 0, 400), 6, 9),
        (rect(400, 400), rect(400, 400).at(0, 0, 300, 0, 0, 45), 6, 9),
        (ellipse(2000, 2000), ellipse(300, 300).at(0, 0, 400), 2, 2),
        (polygon(star(5, 300, 200)), polygon(star(5, 200, 120)).at(0, 0, 300), 4, 4),
    ],
)
def test_leaning_walls_in_thick_sheet(first, second, thickness, radius, dimension):
    assert_fits(fitted(first, second, thickness=thickness, bend_radius=radius, dimension=dimension))


@pytest.mark.parametrize("dimension", ["inside", "middle", "outside"])
@pytest.mark.parametrize("options", [{"plates": True}, {"seam": "bend:1"}])
@pytest.mark.parametrize("top", [rect(300, 200).at(80, 0, 400), ellipse(300, 300).at(0, 40, 400), apex().at(0, 0, 500)])
def test_seams_on_corners_meet_without_running_into_each_other(top, options, dimension):
    assert_fits(fitted(rect(700, 600), top, thickness=5, dimension=dimension, **options))


def fitted_random_part(seed):
    first, second, options = random_part(seed)
    return fit_up(develop(first.source, second.source, **options).report(), first, second), options["thickness"]


@pytest.mark.parametrize("hard_seed", [805, 979, 1129, 1303, 1352, 1651, 2275, 2617, 2857])
def test_grazing_bends_and_pieces_that_meet_at_an_apex(hard_seed):
    assert_fits(fitted_random_part(hard_seed)[0])


@pytest.mark.parametrize(("hard_seed", "thicknesses"), [(1301, 1.1), (1466, 0.55), (1538, 0.65)])
def test_a_seam_that_ends_where_bends_converge_closes_though_its_step_is_deeper(hard_seed, thicknesses):
    """The straight seam crosses the bends just short of the corner, and takes the corner of the next panel with it."""
    fit, thickness = fitted_random_part(hard_seed)
    assert_fits(fit)
    assert fit.step < thicknesses * thickness


@pytest.mark.parametrize(("dimension", "height"), [("inside", 1.5), ("middle", 0), ("outside", -1.5)])
def test_the_named_face_of_an_exact_rim_is_as_long_as_its_curve(dimension, height):
    """Round the bends, that face is longer or shorter than the neutral line by its distance from it."""
    options = {"thickness": 3, "bend_radius": 12, "dimension": dimension, "forming": "bent", "segments": 8}
    (piece,) = develop("round:300", "round:300", height=100, **options).report()["pieces"]
    grown = sum(math.radians(b["angle"]) * (1.5 - height - 3 * b["k"]) for b in piece["bends"])
    assert shapely.Polygon(piece["outline"]).area / 100 + grown == pytest.approx(math.pi * 300, abs=1e-3)


def test_a_corner_takes_its_k_from_the_bend_radius_and_a_curve_from_its_own():
    def factors(*sections):
        return {bend["k"] for bend in develop(*sections, height=300, thickness=2).report()["pieces"][0]["bends"]}

    assert factors("rect:400x400", "rect:300x200") == {0.325}
    assert factors("rect:400x400", "round:250") == factors("rect:400x400", "polygon:24x250") == {0.5}
