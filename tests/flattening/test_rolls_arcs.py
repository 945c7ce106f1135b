"""Polygons that stand for curves are cut as those curves, and real polygons stay as they are."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from sheet_dev.flattening.facets import FREE, Choice, Crease, Facet, Surface
from sheet_dev.flattening.rolls.true_arcs import restore_arcs
from sheet_dev.geometry.arcs import fit_arcs
from sheet_dev.part.tree import HingeKind

PLATE = np.array([[-200.0, -200], [200, -200], [200, 200], [-200, 200]])
SKIN = SimpleNamespace(body=SimpleNamespace(noise=3e-5))


def arc(radius, degrees, center=(0, 0)):
    angles = np.radians(degrees)
    return center + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def polygon(radius, sides, center=(0, 0)):
    return arc(radius, np.arange(sides) * 360 / sides, center)


def rounded(width, height, radius, segments):
    centers = (np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * [width / 2 - radius, height / 2 - radius]).tolist()
    return np.concatenate([arc(radius, np.linspace(0, 90, segments + 1) + 90 * k, c) for k, c in enumerate(centers)])


def slot(length, radius, segments):
    half = np.linspace(-90, 90, segments + 1)
    return np.concatenate([arc(radius, half, (length / 2, 0)), arc(radius, half + 180, (-length / 2, 0))])


def facet_of(*loops, creases=None):
    loops = tuple(loop.astype(np.float32).astype(float) for loop in loops)
    creases = creases or tuple(np.full(len(loop), FREE) for loop in loops)
    return Facet(loops, creases, tuple(np.arange(len(loop)) for loop in loops), np.eye(4), np.arange(1))


def restore(*loops):
    return restore_arcs(Surface(SKIN, (facet_of(*loops),), ())).facets[0]


def restore_hole(points):
    return restore(PLATE, points[::-1]).loops[1][::-1]


def distance(points, true_points):
    return shapely.hausdorff_distance(shapely.LinearRing(points), shapely.LinearRing(true_points), densify=0.5)


def with_points_on_chords(points):
    ends = np.roll(points, -1, axis=0)
    return np.stack([points, 0.7 * points + 0.3 * ends], axis=1).reshape(-1, 2)


@pytest.mark.parametrize("radius", [0.8, 5, 150])
@pytest.mark.parametrize("sides", [10, 12, 33, 128])
def test_a_round_hole_is_written_as_one_circle(radius, sides):
    hole = restore_hole(polygon(radius, sides, (20, 7)))
    assert np.hypot(*(hole - [20, 7]).T) == pytest.approx(radius, abs=1e-4)
    _, bulges = fit_arcs(hole, True)
    assert len(bulges) <= 3
    assert 4 * np.arctan(bulges).sum() == pytest.approx(2 * np.pi, abs=0.02)


@pytest.mark.parametrize(
    ("mesh", "true"),
    [
        (with_points_on_chords(polygon(20, 12)), polygon(20, 720)),
        (arc(20, [0, 30, 60, 90, 92, 110, 128, 146, 180, 210, 240, 270, 292, 315, 338]), polygon(20, 720)),
        (rounded(100, 60, 10, 2), rounded(100, 60, 10, 90)),
        (rounded(100, 60, 10, 3), rounded(100, 60, 10, 90)),
        (with_points_on_chords(rounded(100, 60, 10, 5)), rounded(100, 60, 10, 90)),
        (slot(40, 5, 6), slot(40, 5, 180)),
        (slot(3, 5, 6), slot(3, 5, 180)),
        (slot(2 * 5 * np.sin(np.pi / 12), 5, 6), slot(2 * 5 * np.sin(np.pi / 12), 5, 180)),
        (arc(20, np.linspace(40, 320, 11)), arc(20, np.linspace(40, 320, 600))),
        (arc(20, np.linspace(16, 344, 33)), arc(20, np.linspace(16, 344, 600))),
        (arc(20, [0, 30, 60, 90]), arc(20, np.linspace(0, 90, 200))),
    ],
)
def test_arcs_are_restored_and_the_straight_sides_between_them_are_not(mesh, true):
    assert distance(restore_hole(mesh), true) < 0.007


@pytest.mark.parametrize(("sides", "limit"), [(32, 0.03), (64, 0.008)])
def test_an_ellipse_is_smoothed(sides, limit):
    assert distance(restore_hole(polygon(1, sides) * [60, 30]), polygon(1, 1000) * [60, 30]) < limit


@pytest.mark.parametrize(
    "points",
    [
        *(polygon(20, sides) for sides in (3, 4, 6, 8, 9)),
        rounded(100, 60, 10, 1),
        with_points_on_chords(rounded(100, 60, 10, 1)),
        np.array([[0.0, 0], [150, 0], [110, 15], [40, 15]]),
    ],
)
def test_a_real_polygon_stays(points):
    assert restore_hole(points) == pytest.approx(points, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_an_irregular_border_stays(seed):
    points = polygon(100, 24) * np.random.default_rng(seed).uniform(0.85, 1.15, (24, 1))
    assert restore(points).loops[0] == pytest.approx(points, abs=1e-4)


def test_new_points_have_no_vertex_and_old_ones_keep_theirs():
    facet = restore(polygon(20, 12))
    assert facet.vertices[0][facet.vertices[0] >= 0].tolist() == list(range(12))
    assert facet.loops[0][facet.vertices[0] >= 0] == pytest.approx(polygon(20, 12), abs=1e-4)


@pytest.mark.parametrize("size", [0.2, 3])
def test_an_arc_neither_crosses_nor_swallows_a_hole_beside_it(size):
    square = np.array([[0, 0], [0, 1], [1, 1], [1, 0]]) * size + [48.8, 0]
    facet = restore(PLATE, arc(50, np.arange(375, 15, -30)), square)
    assert shapely.Polygon(facet.loops[0], facet.loops[1:]).is_valid
    assert len(facet.loops[1]) > 100


def test_a_narrow_ring_is_round_on_both_edges():
    facet = restore(polygon(100, 12), polygon(99, 12)[::-1])
    assert facet.area == pytest.approx(np.pi * (100**2 - 99**2), rel=1e-3)


def crease_along_y(choice, growth=0.0):
    lines = np.array([[[0.0, -50], [0, 50]], [[10, -50], [10, 50]]])
    return Crease((0, 1), lines, 100, 1.5, 2, 0.4, HingeKind.BEND, growth, 0, choice)


def test_a_hole_across_a_bend_is_one_circle():
    hole, halves = shapely.Polygon(polygon(10, 12, (8, 3))), []
    for left, shift in ((-50, 0), (0, 10)):
        half = shapely.geometry.polygon.orient(shapely.box(left, -50, left + 50, 50) - hole)
        points = np.array(half.exterior.coords)[:-1]
        is_bend = (points[:, 0] == 0) & (np.roll(points[:, 0], -1) == 0)
        halves.append(facet_of(points + np.array([shift, 0]), creases=(np.where(is_bend, 0, FREE),)))
    facets = restore_arcs(Surface(SKIN, tuple(halves), (crease_along_y(Choice.MODELLED),))).facets
    for facet, shift in zip(facets, (0, 10), strict=True):
        points = facet.loops[0] - [shift, 0]
        assert np.hypot(*(points[np.abs(points[:, 1]) < 40] - [8, 3]).T) == pytest.approx(10, abs=1e-3)
        assert points[facet.creases[0] == 0, 0] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("choice", "area"), [(Choice.CUT, np.pi * 400), (Choice.OPEN, 1200)])
def test_a_cap_is_round_only_where_its_edge_cannot_be_bent(choice, area):
    cap = facet_of(polygon(20, 12), creases=(np.zeros(12, int),))
    assert restore_arcs(Surface(SKIN, (cap, facet_of(PLATE)), (crease_along_y(choice),))).facets[
        0
    ].area == pytest.approx(area, rel=1e-3)
