"""Circles and arcs are found again in polygons that were made from known ones."""

import math

import numpy as np
import pytest
from ezdxf.math import bulge_to_arc

from sheet_dev.geometry import clipping
from sheet_dev.geometry.cut_arcs import find_circle, fit_true_arcs
from sheet_dev.geometry.plane import circle, rotate_2d
from sheet_dev.geometry.tolerances import CUT_SAG


def arcs_of(points, bulges):
    """Return the center and the radius of each arc, as ezdxf reads them."""
    edges = zip(points, np.roll(points, -1, axis=0), bulges, strict=True)
    arcs = [bulge_to_arc(start, end, bulge) for start, end, bulge in edges if bulge]
    return np.array([tuple(arc[0]) for arc in arcs]), np.array([arc[3] for arc in arcs])


def fillet(center, radius, start, sweep, sag):
    count = max(3, math.ceil(abs(sweep) / math.sqrt(8 * sag / radius)), math.ceil(abs(sweep) / math.radians(30)))
    angles = start + np.linspace(0, sweep, count + 1)
    return center + radius * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("radius", [0.15, 0.5, 2.1, 40, 900])
def test_a_round_hole_that_was_clipped_in_two_is_one_circle(radius):
    hole, half = (
        circle(np.array([7.0, 3.0]), radius, CUT_SAG),
        np.array([(7.03, -1e3), (1e3, -1e3), (1e3, 1e3), (7.01, 1e3)]),
    )
    (joined,) = clipping.union([*clipping.intersection([hole], [half]), *clipping.difference([hole], [half + 1e-3])])
    found = find_circle(joined[::-1])
    assert (*found.center, found.radius) == pytest.approx((7, 3, radius), abs=1e-3)
    assert fit_true_arcs(joined[::-1], True)[1].tolist() == [-1, -1]


@pytest.mark.parametrize("seed", range(60))
def test_each_rounded_corner_is_one_arc_however_short_the_lines_between(seed):
    rng = np.random.default_rng(seed)
    radii, sag = 10 ** rng.uniform(-0.3, 1.7, 4), rng.choice([0.001, CUT_SAG, 0.015])
    half = radii.max() + 10 ** rng.uniform(0, 2.5, 2)
    centers = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (half - radii[:, None])
    loop = np.concatenate([fillet(centers[k], radii[k], k * math.pi / 2, math.pi / 2, sag) for k in range(4)])
    (loop,) = clipping.union([rotate_2d(loop, rng.uniform(0, 7))])
    points, bulges = fit_true_arcs(np.roll(loop, rng.integers(100), axis=0), True)
    assert len(points) == 8
    assert np.sort(arcs_of(points, bulges)[1]) == pytest.approx(np.sort(radii), abs=0.01)
    assert 4 * np.arctan(bulges[bulges != 0]) == pytest.approx(math.pi / 2, abs=0.02)


def test_two_arcs_that_run_into_each_other_stay_two():
    first, second = (
        fillet((0, 0), 20, 0, 1.5, CUT_SAG),
        fillet((15 * math.cos(1.5), 15 * math.sin(1.5)), 5, 1.5, 2, CUT_SAG),
    )
    points, bulges = fit_true_arcs(np.concatenate([first, second[1:]]), False)
    assert arcs_of(points, bulges)[1] == pytest.approx([20, 5], abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_a_relief_at_a_corner_is_round_though_its_ends_lie_on_chords(seed):
    rng = np.random.default_rng(seed)
    radius, center = rng.uniform(1, 6), rng.uniform(-0.3, 0.3, 2)
    plate = np.array([(0, 0), (0, 50), (-50, 50), (-50, -50), (50, -50), (50, 0.0)])
    (loop,) = clipping.difference([plate], [circle(center, radius, CUT_SAG)])
    points, bulges = fit_true_arcs(loop, True)
    centers, radii = arcs_of(points, bulges)
    assert (len(points), len(radii)) == (8, 2)
    assert radii == pytest.approx(radius, abs=0.01)
    assert np.abs(centers - center).max() < 0.01


@pytest.mark.parametrize(("sides", "radius"), [(6, 3), (12, 4), (32, 10), (90, 500)])
def test_a_polygon_stays_straight(sides, radius):
    angles = np.arange(sides) * math.tau / sides
    points, bulges = fit_true_arcs(radius * np.column_stack([np.cos(angles), np.sin(angles)]), True)
    assert (len(points), bulges.any()) == (sides, False)


def test_two_edges_that_are_all_but_in_line_are_no_arc():
    points, bulges = fit_true_arcs(np.array([(0, 0), (50, 0.01), (100, 0), (50, 80)]), True)
    assert (len(points), bulges.any()) == (4, False)
