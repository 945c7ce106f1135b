import math

import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, develop
from tests.judges import assert_no_overlap, bends_of, misfit_when_folded
from tests.shapes import convex_pair, spiky_pair, star

OFFSET = {"first": "rect:600x400", "second": "round:250", "height": 300, "offset": (150, 40)}
TUBE = {"first": "rect:1000x1000", "second": "rect:1000x1000", "height": 500}


def seam_of(report):
    """The formed ends of the first seam."""
    corners = report["pieces"][0]["panels"][0]["formed"]
    return np.array([corners[0], corners[-1]])


def test_the_default_seam_is_in_the_middle_of_the_widest_flat_with_the_shortest_weld():
    assert seam_of(develop(**OFFSET).report()) == pytest.approx(np.array([(0, 200, 0), (150, 165, 300)]))


def test_shortest_and_longest_seams():
    cone = {"first": "round:400", "second": "round:200", "height": 300, "offset": (100, 0)}
    assert math.dist(*seam_of(develop(**cone, seam="shortest").report())) == pytest.approx(300)
    assert math.dist(*seam_of(develop(**cone, seam="longest").report())) == pytest.approx(math.hypot(300, 200))


@pytest.mark.parametrize(
    ("seam", "foot"),
    [("+x", (300, 0, 0)), ("-Y", (0, -200, 0)), ("-1,0", (-300, 0, 0)), ("near:300,200,10", (300, 200, 0))],
)
def test_a_seam_by_side_or_place(seam, foot):
    assert seam_of(develop("rect:600x400", "round:250", height=300, seam=seam).report())[0] == pytest.approx(foot)


def test_a_seam_on_a_bend_takes_that_bend_away_and_renumbers_none():
    before, after = (
        {b["number"]: b["angle"] for b in bends_of(develop(**OFFSET, seam=seam).report())}
        for seam in ("flat", "bend:5")
    )
    del before[5]
    assert after == before


def test_two_halves_are_equal_and_seamed_in_opposite_flats():
    report = develop("rect:400x400", "round:250", height=300, pieces=2).report()
    one, other = report["pieces"]
    assert shapely.Polygon(one["outline"]).area == pytest.approx(report["area"] / 2)
    assert one["size"] == pytest.approx(other["size"])
    assert (len(one["bends"]), len(other["bends"])) == (14, 14)


@pytest.mark.parametrize("pieces", [3, 4])
def test_any_number_of_pieces_are_equal(pieces):
    assert [piece["area"] for piece in develop(**TUBE, pieces=pieces).report()["pieces"]] == pytest.approx(
        [2e6 / pieces] * pieces
    )


def test_each_edge_has_its_own_allowance_in_one_outline():
    (piece,) = develop(**TUBE, seam_allowance=(10, 25), rim_allowance=(30, 0)).report()["pieces"]
    assert piece["size"] == pytest.approx([4035, 530])
    assert shapely.Polygon(piece["outline"]).area == pytest.approx(4000 * 530 + 35 * 500 - 4 * 30**2)  # Notched.
    assert len(piece["marks"]) == 7
    cut = shapely.LinearRing(piece["outline"])
    assert all(cut.distance(shapely.LineString(mark).centroid) >= 10 - 1e-9 for mark in piece["marks"])


def test_a_rim_allowance_keeps_its_width_round_a_curve():
    (piece,) = develop("round:600", "round:300", height=300, segments=96, rim_allowance=(20, 40)).report()["pieces"]
    cut = shapely.LinearRing(piece["outline"])
    widths = [cut.distance(shapely.LineString(mark).interpolate(0.5, normalized=True)) for mark in piece["marks"]]
    assert sorted(widths) == pytest.approx([20, 40], rel=1e-3)


@pytest.mark.slow
def test_pieces_and_allowances_never_overlap_on_random_parts():
    for seed in range(120):
        rng = np.random.default_rng(seed)
        pair = (convex_pair, spiky_pair)[seed % 2](rng)
        options = {"seam_allowance": rng.uniform(0, 20, 2), "rim_allowance": rng.uniform(0, 15, 2) * (seed % 3 > 0)}
        report = develop(*pair, pieces=int(rng.integers(1, 4)), **options).report()
        assert_no_overlap(report)
        assert misfit_when_folded(report) < 1e-5, seed
        for piece in report["pieces"]:
            # Away from its ends, every marked base has metal beyond it.
            middles = [np.mean(mark[:2], axis=0) for mark in piece["marks"]]
            assert shapely.contains_xy(shapely.Polygon(piece["outline"]), middles).all(), seed


def test_a_blank_that_would_overlap_is_split_in_the_fewest_pieces_with_a_warning():
    wavy = star(8, 300, 200)
    report = develop(wavy, [(0, 0, 30)]).report()
    assert len(report["pieces"]) == 1  # Its angles add up to under a full turn.
    wavy[::2, 2] = 120
    report = develop(wavy, [(0, 0, 60)]).report()
    assert (len(report["pieces"]), report["warnings"][0]) == (
        2,
        "Split into 2 pieces so that nothing overlaps when flat.",
    )
    assert_no_overlap(report)


def test_a_blank_is_split_only_when_no_seam_serves():
    moved = split = 0
    for seed in range(150):
        first, second = spiky_pair(np.random.default_rng(seed), most=12)
        second[:, 2] = 25
        report = develop(first, second).report()
        moved += any("seam was moved" in warning for warning in report["warnings"])
        if len(report["pieces"]) > 1:
            split += 1
            numbers = [bend["number"] for bend in bends_of(report)]
            assert all(len(develop(first, second, seam=f"bend:{k}").pieces) > 1 for k in numbers[::3]), seed
    assert moved > 0
    assert split > 0


@pytest.mark.parametrize(
    ("sheet", "count"), [((4000, 500), 1), ((500, 4000), 1), ((3999, 500), 2), ((1400, 600), 3), ((990, 510), 5)]
)
def test_a_sheet_gives_the_fewest_pieces_that_fit(sheet, count):
    pieces = develop(**TUBE, sheet=sheet).report()["pieces"]
    assert len(pieces) == count
    assert all((np.ptp(piece["outline"], axis=0) <= np.add(sheet, 1e-6)).all() for piece in pieces)


def test_a_long_piece_is_turned_to_fit_across_the_sheet():
    (piece,) = develop("rect:300x300", "rect:300x300", height=50, sheet="1000x1000").report()["pieces"]
    assert max(piece["size"]) <= 1000


def test_pieces_fit_the_sheet_with_their_allowances():
    for seed in range(12):
        report = develop(*convex_pair(np.random.default_rng(seed)), sheet=(1100, 600), seam_allowance=20).report()
        assert all((np.ptp(piece["outline"], axis=0) <= (1100.001, 600.001)).all() for piece in report["pieces"])
        assert_no_overlap(report)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sheet": "300x200"}, r"The panel at \(.*\) mm can never fit a 300.0 x 200.0 mm sheet"),
        ({"pieces": 5}, "cannot be cut into 5 pieces. Give 1 to 4"),
        ({"seam": "bend:9"}, "no bend 9 .* Give 1 to 4"),
        ({"seam": "left"}, "cannot be 'left'. Give flat"),
        ({"seam": "+z"}, "points along the part"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(SheetDevError, match=message):
        develop(**TUBE, **options)


def test_a_flat_wall_has_no_bend_for_the_seam():
    with pytest.raises(SheetDevError, match="A wall is flat, so give a side"):
        develop("rect:400x400", "rect:200x200", height=0, seam="bend:2")
