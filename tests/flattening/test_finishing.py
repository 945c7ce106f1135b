"""Joints, seam numbers, stitches and match marks on modelled parts, judged from the report on the tests' brake."""

import itertools
from collections import Counter

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

import sheet_dev
from sheet_dev import SheetDevError
from tests.brake import Brake

CORNERS = [(x, y, z) for z in (0, 80) for y in (0, 140) for x in (0, 200)]
BOX = [(0, 2, 3, 1), (0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6), (4, 5, 7, 6)]
TRAY = CORNERS, BOX[:5]


def polygon_of(piece):
    return shapely.Polygon(piece["outline"], piece["holes"])


def seams_of(report):
    return [edge for piece in report["pieces"] for edge in piece["edges"] if edge["kind"] == "seam"]


def tube(sides=32, radius=100, height=150):
    turns = np.arange(sides) * 2 * np.pi / sides
    points = [(radius * np.cos(turn), radius * np.sin(turn), z) for z in (0, height) for turn in turns]
    return points, [(k, (k + 1) % sides, sides + (k + 1) % sides, sides + k) for k in range(sides)]


def polyhedron(seed, count=14):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    points *= 400 / np.linalg.norm(points, axis=1, keepdims=True)
    return points, ConvexHull(points).simplices


def fold_from_inside(piece, thickness):
    """Return a function from points of a tray's blank to the middle of its sheet, about the middle of its base."""
    brake = Brake(piece["outline"], piece["bends"], thickness, piece["holes"])
    center = np.array(brake.panels[0].centroid.coords)
    origin = brake.curled(center)
    return lambda points: brake.curled(np.array(points, float)) - origin


@pytest.mark.parametrize("plates", [False, True])
def test_each_seam_number_stands_on_the_two_edges_that_meet(plates):
    report = sheet_dev.flatten((CORNERS, BOX), thickness=2, plates=plates).report()
    assert Counter(edge["number"] for edge in seams_of(report)) == dict.fromkeys(range(1, 13 if plates else 8), 2)
    for edge in seams_of(report):
        assert report["pieces"][edge["mate"]["piece"] - 1]["edges"][edge["mate"]["edge"]]["number"] == edge["number"]


@pytest.mark.parametrize("thickness", [0.6, 2])
def test_a_trays_laps_lie_against_the_outside_of_the_next_wall(thickness):
    (piece,) = sheet_dev.flatten(TRAY, thickness=thickness, joint="lap").report()["pieces"]
    formed = fold_from_inside(piece, thickness)
    laps = [edge for edge in piece["edges"] if edge["allowance"]]
    assert [edge["allowance"] for edge in laps] == [15] * 4
    for edge in laps:
        start, end = np.array(edge["points"])
        along = (end - start) / np.linalg.norm(end - start)
        tip = (start + end) / 2 + 14.9 * np.array([along[1], -along[0]])
        assert polygon_of(piece).contains(shapely.Point(tip))
        outside_of_walls = np.array([100, 70]) + 1.5 * thickness
        assert (np.abs(formed([tip])[0, :2]) - outside_of_walls).max() == pytest.approx(0, abs=0.02)


def test_a_root_gap_takes_half_of_itself_off_each_edge():
    plain, welded = (sheet_dev.flatten(TRAY, thickness=2, **more).report() for more in ({}, {"joint": "weld"}))
    for edge in seams_of(welded):
        middle = shapely.LineString(edge["points"]).centroid
        assert polygon_of(welded["pieces"][0]).distance(middle) == pytest.approx(0.5, abs=1e-4)
    length = sum(shapely.LineString(edge["points"]).length for edge in seams_of(plain))
    assert plain["area"] - welded["area"] == pytest.approx(0.5 * length, rel=0.02)


@pytest.mark.parametrize(("joint", "added", "folds"), [("lap", 15, 0), ("grooved", 18, 2), ("standing", 75, 3)])
def test_a_tubes_seam_gets_the_widths_of_its_joint(joint, added, folds):
    (piece,) = sheet_dev.flatten(tube(), thickness=1, joint=joint).report()["pieces"]
    assert piece["size"] == pytest.approx([2 * np.pi * 100.5 + added, 150], abs=0.02)
    assert sum(bend["kind"] == "fold" for bend in piece["bends"]) == folds


@pytest.mark.parametrize("joint", ["lap", "pittsburgh", "standing"])
def test_every_seam_of_a_box_takes_a_corner_joint(joint):
    report = sheet_dev.flatten((CORNERS, BOX), thickness=0.8, joint=joint, joint_size=12).report()
    assert {edge["joint"] for edge in seams_of(report)} == {joint}
    assert all(polygon_of(piece).is_valid for piece in report["pieces"])


@pytest.mark.parametrize("seed", range(12))
def test_tabs_overlap_nothing_and_a_seam_without_one_is_named(seed):
    model = polyhedron(seed)
    plain = sheet_dev.flatten(model, thickness=1, bend_radius=1)
    result = sheet_dev.flatten(model, thickness=1, bend_radius=1, joint="lap")
    for piece in result.pieces:
        panels = piece.tree.panels
        polygons = [shapely.Polygon(panels.points[loop]) for loop in panels.loops]
        tabs = [polygon for polygon, kind in zip(polygons, panels.kinds, strict=True) if kind]
        metal = shapely.Polygon(piece.outline, piece.holes)
        assert metal.is_valid
        assert all(tab.difference(metal).area < 0.1 for tab in tabs)
        assert max(a.intersection(b).area for a, b in itertools.product(tabs, polygons) if a is not b) < 0.1
    assert result.area > plain.area
    butts = {edge["number"] for edge in seams_of(result.report()) if edge["joint"] == "butt"}
    assert any("no room for the joint's tabs" in warning for warning in result.warnings) == bool(butts)


def test_a_lap_does_not_cover_a_hole():
    """Two plates meet at a corner, and each has a window 5 to 9 mm from it."""
    square = [(0, 0), (90, 0), (90, 100), (0, 100), (5, 40), (9, 40), (9, 60), (5, 60)]
    ring = [(k, (k + 1) % 4, 4 + (k + 1) % 4, 4 + k) for k in range(4)]
    points = [(u, 0, z) for u, z in square] + [(0, u, z) for u, z in square]
    faces = ring + [[8 + k for k in face] for face in ring]
    pieces = sheet_dev.flatten((points, faces), thickness=1, plates=True, joint="lap").report()["pieces"]
    lapped = max(pieces, key=lambda piece: piece["area"])
    assert [shapely.Polygon(hole).area for hole in lapped["holes"]] == pytest.approx([80, 80], abs=0.1)
    brake = Brake(lapped["outline"], lapped["bends"], 1, lapped["holes"])
    one, other = (brake.curled(np.array(hole)).mean(axis=0) for hole in lapped["holes"])
    assert np.linalg.norm(one - other) == pytest.approx(np.hypot(7 + 1.5, 7 + 0.5), abs=0.02)


def test_a_joint_that_has_room_nowhere_is_refused_with_a_remedy():
    with pytest.raises(SheetDevError, match=r"No seam has room.*Give a smaller joint size \(--joint-size\)\.$"):
        sheet_dev.flatten(TRAY, thickness=1, joint="lap", joint_size=500)


def test_pieces_fit_the_sheet_with_their_tabs():
    result = sheet_dev.flatten((CORNERS, BOX), thickness=1, joint="lap", sheet=(330, 250))
    assert all((piece.size <= np.array([330, 250]) + 1e-6).all() for piece in result.pieces)


def test_stitches_lie_along_every_bend():
    (piece,) = sheet_dev.flatten(TRAY, thickness=1, stitch=True).report()["pieces"]
    slots = shapely.MultiPolygon([shapely.Polygon(hole) for hole in piece["holes"]])
    for bend in piece["bends"]:
        assert 0.6 < shapely.LineString([bend["start"], bend["end"]]).intersection(slots).length / bend["length"] < 0.85


def test_match_marks_come_in_pairs_also_in_a_second_body():
    points = [*CORNERS, *(np.array(CORNERS) + 500)]
    faces = BOX[:5] + [[8 + k for k in face] for face in BOX[:5]]
    pieces = sheet_dev.flatten((points, faces), thickness=1, plates=True, match_marks=True).report()["pieces"]
    marks = Counter((piece["number"], match["piece"]) for piece in pieces for match in piece["matches"])
    assert marks == {(p["number"], e["mate"]["piece"]): 2 for p in pieces for e in p["edges"] if e["mate"]}
    assert len(marks) == 32


def test_a_plate_takes_a_tab_on_every_side():
    result = sheet_dev.flatten(TRAY, thickness=1, joint="pittsburgh", plates=True)
    assert {edge["joint"] for edge in seams_of(result.report())} == {"pittsburgh"}


def test_a_blank_with_laps_lies_square_to_its_bends():
    cube = np.array(CORNERS) / (200, 140, 80) * 100, BOX
    (piece,) = sheet_dev.flatten(cube, thickness=1, joint="lap").pieces
    assert np.abs(np.diff(piece.bend_lines, axis=1)).min(axis=2).max() < 1e-6


def test_a_root_gap_that_takes_much_of_a_piece_is_refused():
    with pytest.raises(SheetDevError, match="root gap would take much of a piece. Give a smaller joint size"):
        sheet_dev.flatten(TRAY, thickness=1, joint="weld", joint_size=100)


def test_stitches_that_find_no_room_are_not_left_out_in_silence():
    (warning,) = sheet_dev.flatten(TRAY, thickness=1, stitch=True, stitch_width=60).warnings
    assert warning.startswith("No bend has room for a stitch")
