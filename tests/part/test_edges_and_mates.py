"""The report's edges: every seam has a mate that names it back, is as long as it is, and meets it on the part."""

import json
import math

import numpy as np
import pytest
import shapely

from sheet_dev import develop, fitting
from sheet_dev.cli import main

SQUARE_TO_ROUND = "rect:400x400", "round:250"


def edges_of(report, kind=None):
    return [(piece, edge) for piece in report["pieces"] for edge in piece["edges"] if kind in (None, edge["kind"])]


def length(edge):
    return shapely.LineString(edge["points"]).length


def total(report, kind):
    return sum(length(edge) for _, edge in edges_of(report, kind))


def mate_of(report, edge):
    (piece,) = (piece for piece in report["pieces"] if piece["number"] == edge["mate"]["piece"])
    return piece, piece["edges"][edge["mate"]["edge"]]


def on_part(piece, edge):
    """Nine points along an edge of a part of no thickness, each placed by the report's panel that holds it."""
    points = shapely.line_interpolate_point(shapely.LineString(edge["points"]), np.linspace(0, 1, 9), normalized=True)
    panels = shapely.STRtree([shapely.Polygon(panel["flat"]) for panel in piece["panels"]])
    placed = []
    for point in points:
        panel = piece["panels"][panels.nearest(point)]
        flat, formed = np.array(panel["flat"]), np.array(panel["formed"])
        linear = np.linalg.lstsq(flat - flat.mean(axis=0), formed - formed.mean(axis=0), rcond=None)[0]
        placed.append(formed.mean(axis=0) + (point.coords[0] - flat.mean(axis=0)) @ linear)
    return np.array(placed)


def assert_seams_meet(report, within):
    for piece, edge in edges_of(report):
        assert (edge["kind"] == "seam") == (edge["mate"] is not None)
        if edge["mate"]:
            other, mate = mate_of(report, edge)
            assert mate_of(report, mate)[1] is edge
            assert length(mate) == pytest.approx(length(edge), abs=within)
            ours, theirs = on_part(piece, edge), on_part(other, mate)
            assert min(np.abs(ours - theirs).max(), np.abs(ours - theirs[::-1]).max()) < within


def test_a_cone_has_two_openings_and_one_seam_of_known_lengths():
    report = develop("round:400", "round:250", height=300, forming="rolled").report()
    (piece,) = report["pieces"]
    assert [(edge["kind"], edge["joint"], edge["mate"]) for edge in piece["edges"]] == [
        ("seam", "butt", {"piece": 1, "edge": 2}),
        ("opening", None, None),
        ("seam", "butt", {"piece": 1, "edge": 0}),
        ("opening", None, None),
    ]
    slant = math.hypot(300, 75)
    assert list(map(length, piece["edges"])) == pytest.approx([slant, 250 * math.pi, slant, 400 * math.pi], abs=0.05)


@pytest.mark.parametrize("face", ["inside", "outside"])
def test_the_edges_of_a_plain_blank_are_its_outline(face):
    for piece in develop(*SQUARE_TO_ROUND, height=300, thickness=2, pieces=3, face=face).report()["pieces"]:
        border = shapely.MultiLineString([edge["points"] for edge in piece["edges"]])
        assert border.hausdorff_distance(shapely.LinearRing(piece["outline"])) < 1e-3
        assert border.length == pytest.approx(piece["cut_length"])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"joint": "lap", "joint_size": 12}, [("lap", 0), ("lap", 12)]),
        ({"joint": "weld", "joint_size": 2}, [("weld", -1), ("weld", -1)]),
        ({"seam_allowance": (5, 9)}, [("butt", 5), ("butt", 9)]),
        ({"joint": "standing", "joint_size": 20}, [("standing", 20), ("standing", 40)]),
    ],
)
def test_a_seam_tells_its_joint_and_allowance_and_lies_where_the_pieces_meet(options, expected):
    report = develop("round:200", "round:200", height=300, thickness=1, dimension="middle", **options).report()
    seams = [edge for _, edge in edges_of(report, "seam")]
    assert [(seam["joint"], seam["allowance"]) for seam in seams] == expected
    first, last = (shapely.LineString(seam["points"]) for seam in seams)
    assert first.distance(last) == pytest.approx(200 * math.pi, abs=0.01)


def test_edges_are_in_the_reports_units_and_in_its_file(tmp_path):
    order = ["make", "round:10", "round:10", "--units", "in", "--height", "12", "--rim-allowance", "0.5,0"]
    assert main([*order, "-o", str(tmp_path / "a.json")]) == 0
    report = json.loads((tmp_path / "a.json").read_text())
    assert [edge["allowance"] for _, edge in edges_of(report, "opening")] == pytest.approx([0, 0.5])
    assert total(report, "seam") == pytest.approx(24)


def test_an_open_wall_has_free_ends_and_a_flange_ring_a_free_outside():
    rails = [(0, 0, 0), (100, 30, 0), (200, 0, 0)], [(0, 0, 80), (100, 30, 80), (200, 0, 80)]
    plank = develop(*rails, open=True, pieces=2).report()
    assert (total(plank, "free"), total(plank, "seam")) == pytest.approx((160, 160))
    ring = develop("round:200", "round:200", height=100, flange=(30, 0)).report()
    assert (total(ring, "free"), total(ring, "opening")) == pytest.approx((260 * math.pi, 200 * math.pi), abs=0.1)
    assert [edge["mate"] for edge in ring["pieces"][1]["edges"] if edge["mate"]] == [{"piece": 1, "edge": 3}]


ORDERS = {
    "gores": (("elbow", "round:300"), {"radius": 450, "gores": 4}, 600 * math.pi),
    "oval gores": (("elbow", "oval:400x200"), {"radius": 500, "gores": 3}, 2 * (400 + 200 * math.pi)),
    "offset": (("offset", "round:200"), {"length": 700, "shift": 200}, 400 * math.pi),
    "cheeks": (("radius-elbow", "rect:400x300"), {"radius": 400}, 2800),
    "rectangular offset": (("offset", "rect:300x200"), {"length": 700, "shift": -200}, 2000),
    "branch": (("branch", "round:400", "round:250"), {"angle": 60}, 1050 * math.pi),
    "square branch": (("branch", "round:500", "rect:200x150"), {"shift": 40}, 1000 * math.pi + 700),
    "breeches": (("breeches", "round:400", "round:200"), {"height": 400, "spread": 450}, 800 * math.pi),
}
"""Each with the girth of all its openings."""


@pytest.mark.parametrize("name", ORDERS)
@pytest.mark.parametrize(
    "options", [{}, {"pieces": 3}, {"collar": (40, 30), "pieces": 2}, {"sheet": (900, 600)}], ids=str
)
def test_every_fitting_is_closed_but_for_its_openings(name, options):
    sections, sizes, girth = ORDERS[name]
    report = fitting(*sections, **sizes, **options, forming="rolled").report()
    assert (total(report, "opening"), total(report, "free")) == pytest.approx((girth, 0), abs=0.5)
    assert_seams_meet(report, within=0.15)


def test_a_seat_that_a_seam_runs_through_is_shared_between_two_pieces():
    report = fitting("branch", "round:400", "round:250", pieces=4, seam="+y").report()
    mains = {edge["mate"]["piece"] for piece, edge in edges_of(report, "seam") if piece["part"] == 1} - {1, 2, 3, 4}
    assert (len(mains), total(report, "free")) == (2, 0)
    assert_seams_meet(report, within=0.15)


@pytest.mark.parametrize(
    ("sections", "options"),
    [
        (("elbow", "round:300"), {"gores": 3, "joint": "standing"}),
        (("elbow", "round:300"), {"gores": 3, "forming": "bent"}),
        (("elbow", "rect:300x200"), {"gores": 3, "plates": True, "dimension": "outside"}),
        (("branch", "round:400", "rect:200x150"), {"plates": True}),
    ],
    ids=str,
)
def test_thick_plate_leaves_no_free_stubs_where_seams_cross(sections, options):
    assert total(fitting(*sections, thickness=6, **options).report(), "free") == 0


def test_the_edges_of_a_thick_pyramid_close_round_its_point():
    (piece,) = develop("rect:400x300", "point", height=300, thickness=6).report()["pieces"]
    ends = np.array([(edge["points"][0], edge["points"][-1]) for edge in piece["edges"]])
    assert ends[:, 1] == pytest.approx(np.roll(ends[:, 0], -1, axis=0))


def test_a_trimmed_end_is_an_opening():
    report = develop("round:200", "round:200", height=400, end_on="plane@0,0,300,30,0,0", forming="rolled").report()
    a, b = 100 / math.cos(math.radians(30)), 100
    ellipse = math.pi * (3 * (a + b) - math.sqrt((3 * a + b) * (a + 3 * b)))  # Ramanujan's.
    assert total(report, "opening") == pytest.approx(200 * math.pi + ellipse, abs=0.05)


@pytest.mark.parametrize("seed", range(60))
def test_the_walls_of_a_chain_meet_wherever_each_is_cut(seed):
    rng = np.random.default_rng(seed)
    shapes = ["round:{}", "rect:{}x{}", "ellipse:{}x{}", "polygon:5x{}"]
    sections = [
        shapes[rng.integers(4)].format(*rng.integers(200, 500, 2)) + f"@{rng.integers(60)},0,{300 * k}"
        for k in range(3)
    ]
    options = [{"pieces": 3}, {"plates": True}, {"sheet": (900, 600)}, {"seam": "longest"}][rng.integers(4)]
    report = develop(*sections, **options).report()
    assert total(report, "free") == 0
    assert total(report, "opening") == pytest.approx(
        sum(piece["rims"][piece["part"] - 1] for piece in report["pieces"])
    )
    assert_seams_meet(report, within=0.05)


def test_match_marks_go_only_on_edges_that_are_joined():
    """The flange ring lies 2 mm from the body, but it is joined to the collar between them."""
    report = develop(
        "round:300", "round:200", height=200, thickness=3, collar=(2, 0), flange=(30, 0), match_marks=True
    ).report()
    assert [sorted({mark["piece"] for mark in piece["matches"]}) for piece in report["pieces"]] == [[2], [1, 3], [2]]
