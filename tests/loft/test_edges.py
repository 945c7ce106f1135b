"""Collars, flanges, joints and cutting aids."""

import math

import ezdxf
import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, develop, fitting
from tests.fitting_up import formed_pieces

TUBE = {"first": "rect:400x300", "second": "rect:400x300", "height": 500}
PIPE = {"first": "round:200", "second": "round:200", "height": 500}
HOOD = {"first": "rect:400x400", "second": "round:250", "height": 300, "thickness": 2}


def only_piece(**options):
    (piece,) = develop(**options).report()["pieces"]
    return piece


def of_kind(piece, kind):
    return [bend for bend in piece["bends"] if bend["kind"] == kind]


def line_of(bend):
    return shapely.LineString([bend["start"], bend["end"]])


def test_a_flange_has_its_own_bend_allowance():
    """Outside lengths of 500 and 30, less the deduction for a right angle."""
    options = {"thickness": 2, "bend_radius": 3, "k_factor": 0.33}
    piece = only_piece(**TUBE, **options, flange=(30, 0))
    assert piece["size"][1] == pytest.approx(530 - (2 * 5 - math.pi / 2 * 3.66), abs=0.005)
    assert {(round(fold["angle"], 6), fold["direction"]) for fold in of_kind(piece, "fold")} == {(90, "down")}


@pytest.mark.parametrize("dimension", ["inside", "middle", "outside"])
def test_collars_on_leaning_walls_stand_square(dimension):
    result = develop("rect:600x500", "rect:300x200@80,0,400", thickness=3, dimension=dimension, collar=(40, 25))
    edges = np.concatenate([piece.tab_edges(dimension) for piece in formed_pieces(result)])
    lower, upper = edges[edges[:, 2] < 0], edges[edges[:, 2] > 0]
    assert (len(lower), len(upper)) == (10, 10)
    assert np.column_stack([(np.abs(lower[:, :2]) - (300, 250)).max(axis=1), lower[:, 2] + 40]) == pytest.approx(
        0, abs=0.02
    )
    assert np.column_stack(
        [(np.abs(upper[:, :2] - (80, 0)) - (150, 100)).max(axis=1), upper[:, 2] - 425]
    ) == pytest.approx(0, abs=0.02)


def test_a_curved_opening_gets_a_band_and_a_ring_with_its_bolt_circle():
    report = develop(**HOOD, collar=(0, 50), flange=(0, 40), bolts=8, bolt_hole=12, bolt_circle=(0, 296)).report()
    _, band, ring = report["pieces"]
    assert [piece["role"] for piece in report["pieces"]] == ["wall", "collar", "flange"]
    assert band["size"] == pytest.approx([252 * math.pi, 50], abs=0.02)
    bore, *bolts = sorted(map(shapely.Polygon, ring["holes"]), key=lambda hole: -hole.area)
    assert (ring["size"], bore.length / math.pi) == (pytest.approx([330, 330], abs=0.04), pytest.approx(250, abs=0.03))
    assert [bolt.centroid.distance(bore.centroid) for bolt in bolts] == pytest.approx([148] * 8, abs=0.02)
    assert [bolt.length / math.pi for bolt in bolts] == pytest.approx([12] * 8, abs=0.02)


@pytest.mark.parametrize(
    ("options", "added", "folds"),
    [
        ({"joint": "weld", "joint_size": 2}, -2, []),
        ({"joint": "lap", "joint_size": 20}, 20, []),
        ({"joint": "grooved", "joint_size": 8}, 24, [(8, 180, "down"), (8, 180, "up")]),
        ({"joint": "standing", "joint_size": 20}, 60, [(20, 90, "down"), (20, 180, "up"), (40, 90, "down")]),
    ],
)
def test_a_joint_has_its_allowances_and_folds(options, added, folds):
    piece = only_piece(**TUBE, **options)
    assert piece["size"] == pytest.approx([1400 + added, 500], abs=1e-3)
    from_edge = [
        (min(f["start"][0], 1400 + added - f["start"][0]), f["angle"], f["direction"]) for f in of_kind(piece, "fold")
    ]
    assert sorted((round(at, 3), round(angle, 3), way) for at, angle, way in from_edge) == folds


def test_a_pittsburgh_lock_goes_on_a_corner_with_notched_ends():
    piece = only_piece(**TUBE, joint="pittsburgh")
    assert piece["size"] == pytest.approx([1400 + 25.4 + 6.35, 500])
    assert (len(of_kind(piece, "bend")), [round(fold["angle"]) for fold in of_kind(piece, "fold")]) == (3, [90])
    assert piece["area"] == pytest.approx(500 * 1431.75 - (25.4**2 + 6.35**2) * math.tan(math.radians(30)))


def test_wrappers_take_the_pocket_and_cheeks_the_single_edge():
    pieces = fitting("radius-elbow", "rect:400x300", radius=400, joint="pittsburgh").report()["pieces"]
    for piece, width in zip(pieces, (6.35, 6.35, 25.4, 25.4), strict=True):
        middles = [shapely.LineString(mark).interpolate(0.5, normalized=True) for mark in piece["marks"]]
        assert shapely.distance(shapely.LinearRing(piece["outline"]), middles) == pytest.approx([width] * 2, abs=0.02)


def test_a_small_end_is_seven_thicknesses_less_round():
    first, second = only_piece(**PIPE, thickness=0.8, small_end=True)["rims"]
    assert first - second == pytest.approx(5.6, abs=0.01)


def test_a_relief_clears_the_bends_that_converge():
    plain, relieved = only_piece(**HOOD), only_piece(**HOOD, relief=True)
    for piece, overlaps in ((plain, True), (relieved, False)):
        blank, widths = shapely.Polygon(piece["outline"]), []
        for bend in piece["bends"]:
            half = math.radians(bend["angle"]) * (bend["radius"] + bend["k"] * 2) / 2
            widths.append(line_of(bend).buffer(half, cap_style="flat") & blank)
        assert (sum(width.area for width in widths) - shapely.union_all(widths).area > 0.01) == overlaps
    assert plain["area"] - only_piece(**HOOD, relief=20)["area"] == pytest.approx(4 * math.pi * 100 * 0.43, rel=0.1)


def test_stitches_lie_along_each_bend_with_bridges_between():
    piece = only_piece(**TUBE, thickness=2, stitch=(60, 10), stitch_width=2)
    slots, blank = list(map(shapely.Polygon, piece["holes"])), shapely.Polygon(piece["outline"], piece["holes"])
    assert len(slots) == 4 * 7
    assert [sorted(np.ptp(hole, axis=0)) for hole in piece["holes"]] == [pytest.approx([2, 60], abs=0.02)] * 28
    for bend in piece["bends"]:
        assert [bridge.length for bridge in (line_of(bend) & blank).geoms] == pytest.approx([10] * 8, abs=0.02)


def test_match_marks_name_the_other_piece_and_come_together():
    result = fitting("elbow", "round:300", gores=3, thickness=1, match_marks=True, segments=96)
    pieces = result.report()["pieces"]
    assert [sorted(mark["piece"] for mark in piece["matches"]) for piece in pieces] == [[2, 2], [1, 1, 3, 3], [2, 2]]
    places = []
    for formed, piece in zip(formed_pieces(result), pieces, strict=True):
        for mark in piece["matches"]:
            places.append(formed.edges("inside")[0][np.linalg.norm(formed.loops[0] - mark["tick"][0], axis=1).argmin()])
    apart = np.linalg.norm(np.array(places)[:, None] - places, axis=2)
    assert (apart < 4).sum(axis=1).tolist() == [2] * 8


def test_a_file_for_a_bending_service_has_only_the_outline_and_dashed_bends(tmp_path):
    (path,) = develop(**HOOD, seam_allowance=10, collar=(30, 0)).save(tmp_path / "a.dxf", bends_only=True)
    entities = ezdxf.readfile(path).modelspace()
    assert {(e.dxftype(), e.dxf.layer, e.dxf.linetype) for e in entities} == {
        ("LWPOLYLINE", "CUT", "Continuous"),
        ("LINE", "BEND_UP", "DASHED"),
    }


def test_folds_of_a_joint_that_would_run_into_each_other_are_refused():
    order = {"height": 300, "thickness": 1, "joint": "standing"}
    with pytest.raises(SheetDevError, match="two folds run into each other. Give a seam allowance") as refusal:
        develop("round:300", "round:300", seam_allowance=(25, 25.5), **order)
    assert refusal.value.option == "seam_allowance"
    assert develop("round:300", "round:300", seam_allowance=(25, 29), **order).warnings == ()


def test_a_refusal_blames_the_size_that_was_given():
    order = {"height": 300, "thickness": 1, "plates": True}
    for options, option in (
        ({"joint": "lap", "seam_allowance": (0, 1)}, "seam_allowance"),
        ({"joint": "standing", "joint_size": 0}, "joint_size"),
    ):
        with pytest.raises(SheetDevError) as refusal:
            develop("rect:300x300", "rect:300x300", **order, **options)
        assert refusal.value.option == option


def test_a_flange_that_folds_too_sharply_is_warned_of_but_a_hook_is_not():
    flanged = develop("rect:600x600", "rect:200x200", height=100, thickness=1, flange=(0, 25))
    assert "up to 153.4" in flanged.warnings[0]  # 180 degrees less the slope of 1 in 2.
    hooked = develop("round:300", "round:300", height=300, thickness=1, joint="grooved")
    assert not any("Too sharp" in warning for warning in hooked.warnings)


def test_no_match_mark_falls_in_a_hole():
    hole = "round:150@200,0,150,0,90,0"
    result = develop("rect:400x300", "rect:400x300", height=300, pieces=2, seam="+x", match_marks=True, hole=hole)
    for piece in result.report()["pieces"]:
        metal = shapely.Polygon(piece["outline"], piece["holes"])
        assert [metal.intersects(shapely.LineString(mark["tick"])) for mark in piece["matches"]] == [True] * 4
