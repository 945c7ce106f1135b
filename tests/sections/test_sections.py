import math

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.special import ellipe

from sheet_dev import SheetDevError, develop, section
from sheet_dev.errors import Voice
from sheet_dev.geometry.curves import Stretch, nurbs
from tests.judges import bends_of
from tests.shapes import ELL, circle


@pytest.mark.parametrize(
    ("shape", "length", "size", "points"),
    [
        ("round:250", math.pi * 250, (250, 250), 24),
        ("rect:400x300", 1400, (400, 300), 4),
        ("RECT: 400 X 300 r25", 1200 + math.pi * 50, (400, 300), 28),
        ("oval:600x200", 800 + math.pi * 200, (600, 200), 26),
        ("oval:200x200", math.pi * 200, (200, 200), 24),
        ("ellipse:600x200", 1200 * ellipe(1 - 1 / 9), (600, 200), 24),
        ("polygon:6x200", 600, (200, 100 * math.sqrt(3)), 6),
        ("polygon:3x200", 300 * math.sqrt(3), (150, 100 * math.sqrt(3)), 3),
    ],
)
def test_standard_shapes(shape, length, size, points):
    report = develop(shape, "point@0,0,300").report()
    corners = np.array(report["surface"]["vertices"])[:-1, :2]
    assert report["sections"][0]["length"] == pytest.approx(length)
    assert len(corners) == points
    assert [*corners.max(axis=0), *-corners.min(axis=0)] == pytest.approx([size[0] / 2, size[1] / 2] * 2)


@pytest.mark.parametrize("segments", [3, 7, 24, 360])
def test_a_circle_starts_on_plus_x_with_equal_facets(segments):
    corners = np.array(develop("round:200", "point@0,0,300", segments=segments).report()["surface"]["vertices"])[:-1]
    assert np.linalg.norm(corners[:, None] - circle(100, segments), axis=2).min(axis=0).max() < 1e-9


@pytest.mark.parametrize("shape", ["round:500", "ellipse:600x200", "rect:400x300r60"])
@pytest.mark.parametrize("tolerance", [2, 0.1])
def test_tolerance_bounds_the_gap_without_waste(shape, tolerance):
    found = develop(shape, "point@0,0,300", tolerance=tolerance).report()["sections"][0]
    assert 0.55 * tolerance < found["gap"] <= tolerance


def test_tolerance_leaves_a_cone_all_quads():
    assert {
        len(face) for face in develop("round:900", "round:200", height=500, tolerance=0.5).report()["surface"]["faces"]
    } == {4}


def test_doubled_and_collinear_points_change_nothing():
    following = np.roll(ELL, -1, axis=0)
    messy = np.stack([ELL, ELL, ELL * 0.7 + following * 0.3, (ELL + following) / 2], axis=1).reshape(-1, 3)
    clean = develop(ELL, circle(100, 16, 300)).report()
    for start in range(4):
        report = develop(np.roll(np.vstack([messy, messy[:1]]), start, axis=0), circle(100, 16, 300)).report()
        assert (report["surface"], report["pieces"]) == (clean["surface"], clean["pieces"])


def test_too_many_points_are_refused_and_the_named_option_helps():
    dense = circle(500, 6000)
    with pytest.raises(SheetDevError, match=r"6,000 points, and the limit is 2,000.*--tolerance"):
        develop(dense, "round:300", height=300)
    report = develop(dense, "round:300", height=300, tolerance=0.5, rim="exact").report()
    assert report["sections"][0]["gap"] <= 0.5
    assert report["pieces"][0]["rims"][0] == pytest.approx(1000 * math.pi, rel=1e-6)
    with pytest.raises(SheetDevError, match="raise tolerance"):
        develop("round:300", "round:200", height=300, tolerance=1e-9)


def test_2000_points_are_taken():
    assert len(bends_of(develop(circle(500, 2000), ELL + (-150, -100, 400)).report())) == 2006


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_nurbs_spans_lie_on_scipys_spline(degree):
    rng = np.random.default_rng(degree)
    control = np.column_stack([rng.normal(size=(9, 3)), rng.uniform(0.5, 2, 9)])
    knots = np.sort(rng.random(10 + degree))
    stretch = Stretch(nurbs(control, knots, degree))
    at = np.linspace(0, stretch.count, 50)
    weighted = BSpline(knots, np.column_stack([control[:, :3] * control[:, 3:], control[:, 3]]), degree)
    expected = weighted(np.interp(at, np.arange(stretch.count + 1), knots[degree:10]))
    assert stretch.points(at) == pytest.approx(expected[:, :3] / expected[:, 3:])


SQUARE = np.array([(0, 0, 0), (100, 0, 0), (100, 100, 0), (0, 100, 0)], float)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (SQUARE[:2], "round:50@0,0,100", "The first section has fewer than three points"),
        ([(0, 0, 0), (1, 1, 0), (2, 2, 0), (3, 3, 0)], "round:50@0,0,100", "fewer than three points"),
        (SQUARE[[0, 2, 1, 3]], "round:50@0,0,100", r"crosses itself at \(50, 50, 0\) mm"),
        (np.vstack([SQUARE, (0, 150, 0), (0, 120, 0)]), "round:50@0,0,100", "crosses itself"),
        ("round:50", np.vstack([SQUARE, (np.nan, 0, 0)]), "The second section has the point .*NaN"),
        (SQUARE * 1e200, "round:50", "infinite or over"),
        (SQUARE * 0, "round:50@0,0,100", "zero size"),
        ("round:0", "round:50", "'round:0' has a size that is zero"),
        ("rect:400", "round:50", "Write it like rect:400x300"),
        ("rect:40x40r30", "round:50", "from 0 to 20"),
        ("polygon:2x50", "round:50", "2 sides"),
        ("circle:50", "round:50", "neither a file nor a shape"),
        ("round:50", "round:50@1,2", "cannot be placed at"),
        ([[1, 2], [3]], "round:50", "not a list of points"),
        (None, "round:50", "not a list of points"),
        (SQUARE, SQUARE[::-1], "coincide"),
        ("round:200", "round:200@0,0,10,60,0,0", "cut through each other at"),
        ("round:200", "rect:180x180", "cut through each other"),
        ("round:200", "round:200@500,0,0", "lie in one plane"),
        ("round:200", "point", "lie in one plane"),
        ("point", "point@0,0,100", "both points"),
    ],
)
def test_bad_sections_get_one_message(first, second, message):
    with pytest.raises(SheetDevError, match=message):
        develop(first, second)


def test_placing_twists_then_tilts_then_shifts():
    placed = section([(10, 0, 0)], at=(1, 2, 3, 90, 0, 90), units="cm")
    assert placed.points[0] == pytest.approx([10, 20, 130])
    by_options = develop("rect:400x200", "rect:300x100", height=300, offset=(-5, 7), tilt=(10, -15), twist=30)
    assert by_options.report() == develop("rect:400x200", "rect:300x100@-5,7,300,10,-15,30").report()


@pytest.mark.parametrize(
    ("sections", "options", "at_fault"),
    [
        (("round:250", "round:250@0,0,0"), {}, "height"),
        (("round:250", "round:250@100,0,0"), {}, "height"),
        (("round:2500", "round:250@0,0,300"), {"tolerance": 1e-4}, "tolerance"),
        (("rect:400x400", "round:250@0,0,300"), {"pins": ["200,200,0:0,0,150"]}, "pins"),
    ],
)
def test_a_refusal_carries_its_option_and_names_it_in_any_voice(sections, options, at_fault):
    class Flagless(Voice):
        def option(self, name, value=""):
            return name

    with pytest.raises(SheetDevError) as caught:
        develop(*sections, **options)
    assert caught.value.option == at_fault
    assert "--" not in caught.value.wording(Flagless())
