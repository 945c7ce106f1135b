"""Sizes and counts far past any shop's give a result, or a refusal that states the limit before the slow work."""

import math
import re

import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, develop, fitting
from sheet_dev.loft import assembly
from sheet_dev.part.layout import best_turn

SQUARE_TO_ROUND = ("rect:400x400", "round:250")


@pytest.fixture
def unfoldings(monkeypatch):
    """Counts the walls that are laid flat, which is where the time goes."""
    calls, unroll = [], assembly.unroll
    monkeypatch.setattr(assembly, "unroll", lambda *arguments: calls.append(1) or unroll(*arguments))
    return calls


@pytest.mark.parametrize(
    ("kind", "section", "options", "message"),
    [
        ("elbow", "round:300", {"flange": 1e8}, "flange's edge is too large .* the limit is 25,000. Check the sizes"),
        ("elbow", "round:300", {"flange": 1e9}, r"flange's edge has the point .* over 1e\+09 mm away"),
        ("elbow", "round:300", {"radius": 2e9}, "Give at most 1,000,000,000 mm, which is the limit"),
        ("radius-elbow", "rect:400x300", {"radius": 1e8}, "too large .* the limit is 25,000"),
        ("elbow", "round:300", {"gores": 48, "segments": 2000}, "98,000 facets, and the limit is 50,000. Give fewer"),
        ("elbow", "round:300", {"gores": 48, "pieces": 105}, "over the limit of 5,000 pieces. Give at most 104"),
    ],
)
def test_an_order_past_a_limit_is_refused_before_anything_is_unfolded(kind, section, options, message, unfoldings):
    with pytest.raises(SheetDevError, match=message):
        fitting(kind, section, thickness=1, **options)
    assert not unfoldings


def test_a_flange_past_the_limit_is_refused_on_a_transition_too():
    with pytest.raises(SheetDevError, match="the limit is 25,000"):
        develop(*SQUARE_TO_ROUND, height=300, flange=1e8)


def test_segments_count_toward_no_limit_where_there_is_no_curve():
    assert len(fitting("elbow", "rect:300x200", gores=48, segments=2000).pieces) == 48


def test_a_radius_elbow_of_ten_kilometers_has_the_areas_of_its_closed_form():
    pieces = fitting("radius-elbow", "rect:400x300", radius=1e7).pieces
    areas = math.pi / 2 * np.array([400 * 1e7, 400 * 1e7, 300 * (1e7 + 200), 300 * (1e7 - 200)])
    assert [piece.area for piece in pieces] == pytest.approx(areas, rel=1e-6)


def test_its_drawing_outlines_the_pieces_and_does_not_shade_every_fine_facet(tmp_path):
    (path,) = fitting("radius-elbow", "rect:400x300", radius=1e7, thickness=1).save(tmp_path / "a.pdf")
    assert path.stat().st_size < 1e6


@pytest.mark.slow
def test_each_of_a_thousand_pieces_is_marked_for_its_neighbors():
    pieces = fitting("elbow", "round:300", gores=48, pieces=24, match_marks=True).report()["pieces"]
    mates = {piece["number"]: {match["piece"] for match in piece["matches"]} for piece in pieces}
    assert len(mates) == 48 * 24
    assert all(number in mates[other] for number, others in mates.items() for other in others)
    # Two in its own gore, and at least one in the gore on either side.
    assert min(len(mates[number]) for number in range(25, 47 * 24 + 1)) >= 4


@pytest.mark.parametrize("name", ["bend_radius", "thickness"])
@pytest.mark.parametrize("absurd", [1e5, 1e9])
def test_an_absurd_radius_or_thickness_gets_the_same_advice_as_a_large_one(name, absurd, unfoldings):
    def advised(value):
        with pytest.raises(SheetDevError, match="swallows") as refusal:
            develop(*SQUARE_TO_ROUND, **{"height": 300, "thickness": 1, name: value})
        return float(re.search(r"from 0 to ([\d.]+) mm", str(refusal.value))[1])

    largest = advised(absurd)
    assert len(unfoldings) < 100
    assert largest == pytest.approx(advised(300), rel=0.05)
    assert develop(*SQUARE_TO_ROUND, **{"height": 300, "thickness": 1, name: largest}).pieces


def test_a_relief_larger_than_its_part_is_refused():
    with pytest.raises(SheetDevError, match="reliefs would cut a piece in two"):
        develop(*SQUARE_TO_ROUND, height=300, thickness=1, relief=1e9)


@pytest.mark.parametrize("count", [3, 4, 9, 50, 30_000])
def test_the_best_turn_gives_shapelys_smallest_rectangle_however_many_points_there_are(count):
    turns = np.sort(np.random.default_rng(count).uniform(0, 2 * np.pi, count))
    blank = shapely.affinity.rotate(shapely.Polygon(np.column_stack([900 * np.cos(turns), 400 * np.sin(turns)])), 25)
    turn = best_turn(np.array(blank.exterior.coords[:-1]), np.ones(2))
    box = shapely.affinity.rotate(blank, turn, use_radians=True).envelope
    assert box.area == pytest.approx(blank.minimum_rotated_rectangle.area, rel=1e-5)
