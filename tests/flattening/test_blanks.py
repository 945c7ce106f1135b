"""Blanks of thin meshes: their sizes, reliefs, seams and meshes, and what is refused."""

import numpy as np
import pytest
import shapely

import sheet_dev
from sheet_dev.geometry.model import ModelFault
from sheet_dev.geometry.plane import signed_area
from sheet_dev.part.fold import fold_part_way
from sheet_dev.part.mesh import form_bend_lines, mesh_blank, mesh_formed
from tests import shells

TRAY = shells.tray(shells.rectangle(100, 70), 40)
SHEET = {"thickness": 2, "bend_radius": 3, "k_factor": 0.33, "dimension": "outside"}
ALLOWANCE = np.pi / 2 * (3 + 0.33 * 2)
DEDUCTION = 2 * 5 - ALLOWANCE


def only_piece(model, **options):
    (piece,) = sheet_dev.flatten(model, **(SHEET | options)).pieces
    return piece


def metal_of(piece):
    return shapely.Polygon(piece.outline, piece.holes)


def seams_of(piece):
    return [edge for edge in piece.edges if edge.kind == "seam"]


def test_a_tray_is_a_cross_whose_reliefs_just_clear_its_bends():
    piece = only_piece(TRAY)
    assert piece.size == pytest.approx([180 - 2 * DEDUCTION, 150 - 2 * DEDUCTION], abs=1e-4)
    assert piece.size.round(2).tolist() == [171.5, 141.5]
    assert piece.area == pytest.approx(90 * 60 + 2 * (90 + 60) * ALLOWANCE + 2 * (96 + 66) * 35, abs=0.02)
    assert [edge.length for edge in seams_of(piece)] == pytest.approx([35] * 8)
    assert [edge.angle for edge in seams_of(piece)] == pytest.approx([np.pi / 2] * 8)
    assert shapely.distance(metal_of(piece).boundary, shapely.points(piece.bend_lines)).max() < 1e-4


def test_a_tray_without_thickness_is_its_faces():
    piece = only_piece(TRAY, thickness=0)
    assert len(piece.outline) == 12
    assert piece.area == pytest.approx(100 * 70 + 2 * 170 * 40)


def test_a_round_relief_has_its_diameter_about_the_crossing_of_the_bends():
    piece = only_piece(TRAY, relief=14)
    corner = piece.corner + 40 - DEDUCTION / 2
    assert metal_of(piece).distance(shapely.Point(corner)) == pytest.approx(7, abs=0.01)


def test_a_flange_on_part_of_an_edge_gets_a_slot_at_each_end():
    piece = only_piece(shells.ODD_SHELLS["flange on part of an edge"])
    assert piece.area == pytest.approx(100 * 60 - 44 * 5 + 40 * (ALLOWANCE + 25), abs=0.05)


def test_edges_that_would_touch_are_parted_by_a_slit():
    piece = only_piece(shells.ODD_SHELLS["tab as wide as its window"])
    (window,) = piece.holes
    assert metal_of(piece).is_valid
    assert len(shapely.get_parts(shapely.Polygon(window).buffer(-0.045))) == 1
    assert len(shapely.get_parts(shapely.Polygon(window).buffer(-0.055))) == 3


@pytest.mark.parametrize(("name", "count"), [("hole through a bend", 1), ("hole through two bends", 2)])
def test_a_bend_that_a_hole_divides_is_one_bend(name, count):
    piece = only_piece(shells.ODD_SHELLS[name])
    assert (len(piece.bends), len(piece.holes)) == (count, 1)
    assert np.linalg.norm(np.diff(piece.bend_lines, axis=1), axis=2).ravel() == pytest.approx([90] * count)


@pytest.mark.parametrize("thickness", [0, 2])
def test_one_straight_edge_has_a_seam_with_each_wall_that_meets_it(thickness):
    vertices = [(x, y, z) for y, z in ((0, 0), (0, 40), (60, 0)) for x in (0, 40, 100)]
    faces = [(0, 6, 7, 8, 2, 1), (0, 1, 4, 3), (1, 2, 5, 4)]
    result = sheet_dev.flatten((vertices, faces), [(0, 1), (1, 2), (1, 4)], thickness=thickness)
    base = max(result.pieces, key=lambda piece: piece.area)
    assert sorted(edge.length for edge in seams_of(base)) == pytest.approx([40, 60], abs=0.01)


def test_a_cap_and_its_tube_meet_in_one_seam():
    result = sheet_dev.flatten(shells.can(48, 60, 50), **SHEET)
    cap = min(result.pieces, key=lambda piece: piece.area)
    (seam,) = cap.edges
    assert seam.length == pytest.approx(2 * np.pi * 58, abs=0.05)
    assert len(seams_of(result.pieces[seam.mate.piece - 1])) == 3


def test_a_flange_is_bent_from_the_end_of_a_roll():
    piece = only_piece(shells.trough(24), dimension="middle", k_factor=0.5)
    assert [bend.kind for bend in piece.bends].count("bend") == 2
    assert piece.is_smooth
    turn = np.arccos(4 / 64)  # Of the roll, up to the bend that touches both it and the flange, and of that bend.
    assert piece.size.max() == pytest.approx(2 * (64 * turn + 90 - 64 * np.sin(turn)), abs=0.1)


def test_a_bend_that_its_reliefs_use_up_is_refused_with_its_faces():
    with pytest.raises(ModelFault, match="a smaller relief") as refusal:
        only_piece(TRAY, relief=68)
    assert refusal.value.faces


@pytest.mark.parametrize("name", shells.ODD_SHELLS)
def test_the_folding_mesh_is_the_blank_in_one_sheet(name):
    piece = only_piece(shells.ODD_SHELLS[name], k_factor=0.5)
    mesh = mesh_blank(piece.tree, piece.curved_tabs, piece.cutouts, can_curl=True)
    assert -sum(signed_area(mesh.flat[face]) for face in mesh.faces) == pytest.approx(piece.area, abs=0.1)
    assert np.linalg.norm(np.diff(mesh.flat[mesh.border], axis=1), axis=2).sum() == pytest.approx(
        piece.cut_length, abs=0.05
    )
    flat = np.linalg.norm(np.diff(mesh.flat[mesh.sides], axis=1), axis=2)
    for amount in (0, 0.4, 1):
        points = fold_part_way(piece.tree, amount, np.eye(4)).place(mesh.flat, mesh.point_panels)
        assert np.linalg.norm(np.diff(points[mesh.sides], axis=1), axis=2) == pytest.approx(flat, abs=0.02)


@pytest.mark.parametrize("name", shells.ODD_SHELLS)
def test_the_formed_mesh_follows_the_bends_as_the_brake_does(name):
    result = sheet_dev.flatten(shells.ODD_SHELLS[name], **SHEET)
    (piece,), formed = result.pieces, shells.form_all(result.report())
    mesh = mesh_formed(piece)
    points = np.concatenate([mesh.form(piece.tree), form_bend_lines(piece).reshape(-1, 3)])
    assert set(formed[0].find_within(points, -0.02)[0]) >= set(range(len(points)))
    assert set(mesh.find_bend_sides(piece.tree)[1]) == {bend.panel for bend in piece.bends}
