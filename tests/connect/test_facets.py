import math

import numpy as np
import pytest
import shapely

from sheet_dev import develop
from tests.judges import bends_of, faces_of, normal, perimeter, worst_stretch
from tests.openings import ellipse
from tests.shapes import PAIRS, circle

TABLE = [
    (ellipse(300, 300), ellipse(150, 150), 20, 1.28, 0.86),
    (ellipse(600, 200), ellipse(300, 300), 0, 2.41, 1.37),
    (ellipse(600, 300), ellipse(300, 600), 0, 2.50, 2.00),
]


def rims_of(report):
    vertices = np.array(report["surface"]["vertices"])
    return np.split(vertices, [report["sections"][0]["points"]])


def gap_of(report, first, second, tilt):
    """By shapely, in each section's own plane."""
    gaps = []
    for rim, opening, lean in zip(rims_of(report), (first, second), (1, math.cos(math.radians(tilt))), strict=True):
        rings = shapely.LinearRing(rim[:, :2] / (1, lean)), shapely.LinearRing(opening.points[:, :2])
        gaps.append(shapely.hausdorff_distance(*rings, densify=0.05))
    assert [section["gap"] for section in report["sections"]] == pytest.approx(gaps, abs=0.02)
    return max(gaps)


@pytest.mark.parametrize(("first", "second", "tilt", "own_gap", "matched_gap"), TABLE)
def test_matched_facets_halve_the_bends_and_exact_rims_narrow_the_gap(first, second, tilt, own_gap, matched_gap):
    def made(**options):
        return develop(first.source, second.source, height=400, tilt=(tilt, 0), forming="bent", **options).report()

    own, matched = made(facets="own"), made(rim="exact")
    assert (len(bends_of(own)), len(bends_of(matched))) == (48, 24)
    assert gap_of(own, first, second, tilt) == pytest.approx(own_gap, abs=0.01)
    assert round(gap_of(matched, first, second, tilt), 2) <= matched_gap
    assert [perimeter(rim) for rim in rims_of(matched)] == pytest.approx([first.length, second.length], abs=0.01)
    for face in faces_of(matched):
        assert len(face) == 4
        assert np.ptp(face @ normal(face)) / np.linalg.norm(normal(face)) < 1e-6
    assert worst_stretch(matched) < 1e-6


def test_a_flat_touches_the_curve_at_a_facets_point():
    _, top = rims_of(develop("rect:400x400", "ellipse:300x200", height=300, twist=25).report())
    cos, sin = math.cos(math.radians(25)), math.sin(math.radians(25))
    assert top[:, :2].max(axis=0) == pytest.approx(np.hypot([150 * cos, 150 * sin], [100 * sin, 100 * cos]), abs=1e-3)


def test_no_slight_bend_comes_of_two_facetings_that_disagree():
    slight = {"own": 0, "matched": 0}
    for seed in range(60):
        rng = np.random.default_rng(seed)
        sizes = rng.integers(200, 600, (2, 2))
        kinds = rng.choice(["rect", "oval", "ellipse"]), "ellipse"
        sections = [f"{kind}:{a}x{b}" for kind, (a, b) in zip(kinds, sizes, strict=True)]
        place = {"height": 500, "offset": rng.uniform(-100, 100, 2), "tilt": rng.uniform(-15, 15, 2)}
        for facets in slight:
            bends = bends_of(develop(*sections, facets=facets, twist=seed, **place).report())
            slight[facets] += any(bend["angle"] < 1 for bend in bends)
            assert {bend["direction"] for bend in bends} == {"up"}
    assert slight["own"] > 30
    assert slight["matched"] == 0


def test_curves_that_nearly_agree_are_matched_too():
    assert len(bends_of(develop("round:1556", "ellipse:1622x1620", height=1900, offset=(0, 194)).report())) == 24


@pytest.mark.parametrize("name", PAIRS)
def test_polygons_are_never_changed(name):
    given = np.vstack(PAIRS[name])
    vertices = np.array(develop(*PAIRS[name], rim="exact", forming="bent").report()["surface"]["vertices"])
    assert np.linalg.norm(vertices[:, None] - given, axis=2).min(axis=1).max() == 0


def test_toyama_keeps_its_own_division_points():
    _, top = rims_of(develop("ellipse:600x200", "round:300", height=400, objective="toyama").report())
    assert np.linalg.norm(top[:, None] - circle(150, 24, 400), axis=2).min(axis=1).max() < 1e-6


@pytest.mark.parametrize("thickness", [0, 2])
def test_a_seam_on_a_bend_that_only_own_facets_have_goes_beside_where_that_was(thickness):
    def foot(**options):
        result = develop("ellipse:600x200", "round:300", height=400, seam="bend:40", thickness=thickness, **options)
        return result.report()["pieces"][0]["panels"][0]["formed"][0], result.warnings

    (own, _), (matched, warnings) = foot(facets="own", forming="bent"), foot()
    assert math.dist(own, matched) < 50
    assert "no bend 40" in warnings[0]


@pytest.mark.parametrize("thickness", [0, 2])
def test_a_pin_on_the_sections_own_points_still_holds(thickness):
    pin = np.array(
        [(300 * math.cos(math.pi / 6), 50, 0), (150 * math.cos(math.pi / 12), 150 * math.sin(math.pi / 12), 400)]
    )
    report = develop("ellipse:600x200", "round:300", height=400, pins=[pin], thickness=thickness).report()
    rulings = np.array([(panel["formed"][0], panel["formed"][-1]) for panel in report["pieces"][0]["panels"]])
    assert np.linalg.norm(rulings - pin, axis=2).max(axis=1).min() < 1e-6 + thickness
