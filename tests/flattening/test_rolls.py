"""Smooth runs unroll to the closed forms of their neutral surfaces, and other shapes are left alone."""

import importlib

import numpy as np
import pytest
import shapely
from scipy.integrate import quad
from scipy.special import ellipe

import sheet_dev
from sheet_dev.flattening.facets import Choice
from sheet_dev.flattening.mending.bodies import find_bodies
from sheet_dev.flattening.rolls.runs import unroll_runs
from sheet_dev.flattening.skin import Skin
from sheet_dev.geometry.arcs import fit_arcs
from sheet_dev.options.settings import Settings
from tests.flattening import rolled_meshes as meshes
from tests.flattening.rolled_meshes import loft, moved, ring, triangulated, wall
from tests.flattening.test_mending import model_of

TAU = 2 * np.pi
TUBE = loft(ring(100), ring(100, z=200))
SLANT = np.hypot(50, 100)


def runs_of(mesh, seams=(), **options):
    (body,) = find_bodies(model_of(*mesh, seams=np.array(seams, int).reshape(-1, 2)))
    skin = Skin(body, Settings().updated({"thickness": 2, **options}), "shell")
    return unroll_runs(skin, np.ones(len(body.triangles), bool))


def area_of(runs):
    return sum(facet.area for facet in runs.facets)


def blank_of(mesh, **options):
    (piece,) = sheet_dev.flatten(mesh, **options).pieces
    return piece


def size_of(piece):
    return sorted(np.ptp(piece.outline, axis=0))


def assert_is_sector(piece, radii, angle):
    points, bulges = fit_arcs(piece.outline, True)
    sweeps, chords = 4 * np.arctan(bulges), np.hypot(*(np.roll(points, -1, axis=0) - points).T)
    assert len(points) == 4
    found = np.sort(np.abs(chords[bulges != 0] / 2 / np.sin(sweeps[bulges != 0] / 2)))
    assert found == pytest.approx(radii, abs=0.02)
    assert np.abs(sweeps[bulges != 0]) * radii[1] == pytest.approx(angle * radii[1], abs=0.02)


@pytest.mark.parametrize(
    ("mesh", "options", "radius"),
    [
        (TUBE, {}, 101),
        (moved(triangulated(TUBE), 1), {"dimension": "outside"}, 99),
        (moved(loft(ring(100), ring(100, z=9), ring(100, z=200)), 2), {"k_factor": 0.3}, 100.6),
        (loft(ring(100, 8), ring(100, 8, z=200)), {"forming": "rolled"}, 101),
    ],
)
def test_a_tube_has_the_girth_of_its_neutral_circle(mesh, options, radius):
    assert size_of(blank_of(mesh, thickness=2, **options)) == pytest.approx([200, TAU * radius], abs=0.005)


def test_the_facets_of_a_tube_lie_on_the_middle_of_its_sheet_and_turn_once_round():
    runs = runs_of(TUBE, segments=12)
    for facet in runs.facets:
        formed = facet.loops[0] @ facet.frame[:3, :2].T + facet.frame[:3, 3]
        assert np.hypot(*formed[:, :2].T) == pytest.approx(101, abs=0.02)
        assert facet.frame[:2, 2] @ formed[0, :2] < 0
    assert sum(crease.angle for crease in runs.creases) == pytest.approx(TAU)
    assert [crease.guide for crease in runs.creases if crease.guide] == pytest.approx([TAU / 12] * 12, abs=1e-4)
    assert [crease.radius for crease in runs.creases] == pytest.approx([100] * len(runs.creases), abs=0.1)


def test_a_cone_is_its_exact_sector():
    piece = blank_of(moved(loft(ring(100), ring(50, z=100)), 3), thickness=2)
    assert_is_sector(piece, [SLANT + 2, 2 * SLANT + 2], TAU * 50 / SLANT)


@pytest.mark.parametrize(
    ("dimension", "radii"), [("inside", (2, SLANT + 2)), ("middle", (0, SLANT)), ("outside", (0, SLANT - 2))]
)
def test_a_full_cone_ends_at_the_apex_of_its_neutral_surface(dimension, radii):
    runs = runs_of(moved(meshes.full_cone(50, 100), 4), dimension=dimension)
    assert area_of(runs) == pytest.approx(np.pi * 50 / SLANT * (radii[1] ** 2 - radii[0] ** 2), rel=5e-5)
    assert all(shapely.Polygon(facet.loops[0]).is_valid for facet in runs.facets)


def test_an_elliptical_tube_has_the_girth_of_its_ellipse():
    runs = runs_of(wall(ring(1)[:, :2] * [100, 50], closed=True))
    assert area_of(runs) / 100 == pytest.approx(400 * ellipe(0.75) + TAU, abs=0.01)


def test_an_s_curve_is_one_run_as_long_as_its_curve():
    angles = np.linspace(0, TAU, 33)
    runs = runs_of(wall(np.column_stack([50 * angles, 20 * np.sin(angles)])))
    assert runs.is_taken.all()
    assert area_of(runs) / 100 == pytest.approx(quad(lambda a: np.hypot(50, 20 * np.cos(a)), 0, TAU)[0], abs=0.01)


def test_an_oblique_cone_has_the_area_of_its_true_surface():
    runs = runs_of(loft(ring(100), ring(50, z=100, center=(60, 0))), dimension="middle")
    assert area_of(runs) == pytest.approx(quad(lambda a: 75 * np.hypot(100, 50 - 60 * np.cos(a)), 0, TAU)[0], rel=2e-5)


@pytest.mark.parametrize(("dimension", "growth"), [("inside", 2), ("middle", 0), ("outside", -2)])
def test_a_square_to_round_is_one_piece_of_its_true_area(dimension, growth):
    piece = blank_of(meshes.square_to_round(300, 100, 200), thickness=2, dimension=dimension)
    corner = quad(lambda a: 50 * np.hypot(200, 150 * (np.cos(a) + np.sin(a)) - 100), 0, TAU / 4)[0]

    def gain(a):
        """The length of a ruling times the rate at which the normal turns about it."""
        lean = 150 * (np.cos(a) + np.sin(a)) - 100
        return 200 * (200**2 + lean**2 + (150 * (np.cos(a) - np.sin(a))) ** 2) / (200**2 + lean**2)

    area = 4 * (150 * np.hypot(200, 50) + corner + growth / 2 * quad(gain, 0, TAU / 4)[0])
    assert piece.area == pytest.approx(area, abs=20 if growth < 0 else 3)


def test_each_side_of_a_horn_is_one_piece():
    pieces = sheet_dev.flatten(meshes.horn(), thickness=0).pieces
    area = quad(lambda z: 2 * meshes.horn_width(z) * np.hypot(1, meshes.horn_width(z) / 170), 0, 300)[0]
    assert [piece.area for piece in pieces] == pytest.approx([area] * 4, rel=1e-4)


def test_a_mitred_tube_has_a_true_wave_and_its_seam_where_it_is_shortest():
    top = ring(100)
    top[:, 2] = 200 + 0.8 * top[:, 0]
    outline = blank_of(moved(loft(ring(100), top), 5), thickness=2).outline
    x, y = (outline - outline.min(axis=0)).T
    y = y if y[x < 0.01].min() < 0.01 else 280 - y
    assert y[y > 1] == pytest.approx(200 - 80 * np.cos(x[y > 1] / 101), abs=0.02)


def test_a_cap_is_a_true_disc():
    disc, tube = sorted(
        sheet_dev.flatten((TUBE[0], [*TUBE[1], range(31, -1, -1)]), thickness=0).pieces, key=lambda p: p.area
    )
    assert len(fit_arcs(disc.outline, True)[0]) == 2
    assert (disc.area, tube.area) == pytest.approx((np.pi * 100**2, TAU * 100 * 200), rel=2e-4)


def test_flats_that_are_tangent_to_runs_stay_flat():
    centers = [(100, 12), (-100, 12), (-100, -12), (100, -12)]
    profile = np.vstack([ring(50, degrees=np.linspace(0, 90, 9) + 90 * k, center=c) for k, c in enumerate(centers)])
    mesh = moved(wall(profile[:, :2], closed=True), 6)
    assert (~runs_of(mesh).is_taken).sum() == 8
    assert size_of(blank_of(mesh, thickness=2)) == pytest.approx([100, 448 + TAU * 51], abs=0.01)


def test_a_window_keeps_its_size():
    vertices, faces = loft(*(ring(100, z=z) for z in (0, 50, 120, 200)))
    runs = runs_of(moved((vertices, faces[:35] + faces[38:]), 7))
    assert area_of(runs) == pytest.approx(TAU * 101 * (200 - 70 * 3 / 32), rel=1e-5)


def test_marked_seams_divide_a_tube():
    assert [crease.choice for crease in runs_of(TUBE, [(3, 35)]).creases].count(Choice.MARKED) == 1
    pieces = sheet_dev.flatten(TUBE, [(3, 35), (8, 40)], thickness=2).pieces
    assert sorted(piece.area / 200 for piece in pieces) == pytest.approx(np.array([5, 27]) / 32 * TAU * 101, abs=0.01)
    rings, seams = loft(*(ring(100, z=z) for z in (0, 50, 200))), [(32 + k, 32 + (k + 1) % 32) for k in range(32)]
    heights = [size_of(piece)[0] for piece in sheet_dev.flatten(rings, seams, thickness=2).pieces]
    assert sorted(heights) == pytest.approx([50, 150])


LATITUDES = np.radians(np.arange(-78.75, 80, 11.25))
SLIGHT_BENDS = np.radians([0, 0, 8, 16, 24])


@pytest.mark.parametrize(
    ("mesh", "options"),
    [
        (TUBE, {"forming": "bent"}),
        (loft(ring(100, 16), ring(100, 16, z=100)), {}),
        (wall(200 * np.column_stack([np.cos(SLIGHT_BENDS), np.sin(SLIGHT_BENDS)]).cumsum(axis=0)), {}),
        (meshes.full_cone(300, 8, sides=4), {}),
        (loft(*(ring(100 * np.cos(angle), z=100 * np.sin(angle)) for angle in LATITUDES)), {}),
        (loft(ring(100), ring(1, z=300) * [130, 70, 1]), {}),
    ],
    ids=["bent", "prism", "wide flats", "cross-break", "sphere", "twisted"],
)
def test_what_is_no_smooth_developable_curve_is_left(mesh, options):
    assert not runs_of(mesh, **options).is_taken.any()


@pytest.fixture
def solids():
    pytest.importorskip("OCP")
    return importlib.import_module("tests.solids")


@pytest.mark.parametrize(
    ("radius", "length", "thickness", "fineness"), [(100, 200, 2, "MEDIUM"), (10, 60, 1, "COARSE"), (10, 20, 1, "FINE")]
)
def test_a_drilled_tube_from_cad(solids, radius, length, thickness, fineness):
    drill = solids.cylinder(0.3 * radius, 300, (0, 0, length / 2), (1, 1, 0))
    tube = solids.cut(solids.cone(radius, radius, length, thickness), drill)
    piece = blank_of(moved(solids.mesh(tube, getattr(solids, fineness)), 8))
    assert size_of(piece) == pytest.approx([length, TAU * (radius + thickness / 2)], abs=0.02)
    (hole,) = piece.holes
    assert np.ptp(hole, axis=0).min() == pytest.approx(0.6 * radius, rel=0.05)


@pytest.mark.parametrize("degrees", [360, 100])
def test_a_cone_from_cad_is_its_exact_sector(solids, degrees):
    piece = blank_of(moved(solids.mesh(solids.cone(100, 50, 100, 2, degrees), solids.COARSE), 9))
    assert_is_sector(piece, [SLANT + 2, 2 * SLANT + 2], np.radians(degrees) * 50 / SLANT)
