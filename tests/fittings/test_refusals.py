import re
import sys

import pytest

from sheet_dev import SheetDevError, develop, fitting, section

SQUARE = {"thickness": 1, "height": 300}


@pytest.mark.parametrize(
    ("kind", "sections", "options", "cause", "size"),
    [
        ("elbow", ["round:300"], {"radius": 100}, "throat", "radius"),
        ("elbow", ["round:300"], {"radius": -5}, "throat", "radius"),
        ("elbow", ["round:300"], {"angle": 180, "gores": 2}, "miters", "gores"),
        ("radius-elbow", ["rect:400x300"], {"radius": 150, "thickness": 1}, "below zero", "radius"),
        ("offset", ["rect:400x300"], {"length": 200, "shift": 200}, "too steep", "length"),
        ("offset", ["round:400"], {"length": 200, "shift": 200}, "too steep", "length"),
        ("branch", ["round:400", "round:250"], {"shift": 300}, "misses", "shift"),
        ("branch", ["round:400", "round:250"], {"length": 150}, "clear the main", "length"),
        ("branch", ["round:400", "round:250"], {"main_length": 200}, "end of the main", "main_length"),
        ("breeches", ["round:400", "round:250"], {"height": 300, "spread": 200}, "into each other", "spread"),
        ("elbow", ["round:300"], {"flange": 30, "bolts": 150}, "bolt holes", "bolts"),
        ("elbow", ["rect:300x200"], {"flange": 1, "thickness": 3, "dimension": "outside"}, "too short", "flange"),
    ],
)
def test_a_refusal_names_the_size_and_a_value_that_works(kind, sections, options, cause, size):
    with pytest.raises(SheetDevError, match=cause) as refusal:
        fitting(kind, *sections, **options)
    advice = str(refusal.value).rpartition("Give ")[2]
    assert f"--{size.replace('_', '-')}" in advice
    assert refusal.value.option == size
    assert fitting(kind, *sections, **options | {size: float(re.search(r"\d[\d.]*", advice)[0])}).pieces


def test_a_branch_wider_than_its_main():
    with pytest.raises(SheetDevError, match="wider than its main. Give a branch of 380 mm across or less"):
        fitting("branch", "round:400", "round:450")


@pytest.mark.parametrize("hole", ["round:60@900,0,150", "round:60@0,-200,10,90,0,0"])
def test_a_hole_off_the_wall_or_across_a_rim_gets_a_size_or_a_place_that_works(hole):
    with pytest.raises(SheetDevError, match="off the wall|across a rim") as refusal:
        develop("rect:400x400", "round:250", hole=hole, **SQUARE)
    place, width = (re.search(pattern, str(refusal.value)) for pattern in (r"as at (@\S+)\.", r"hole of ([\d.]+) mm"))
    better = f"round:{width[1] if width else 60}{place[1] if place else hole[8:]}"
    assert len(develop("rect:400x400", "round:250", hole=better, **SQUARE).report()["pieces"][0]["holes"]) == 1


def test_tabs_that_would_overlap():
    slot = [
        (0, 0, 0),
        (300, 0, 0),
        (300, 200, 0),
        (170, 200, 0),
        (170, 80, 0),
        (130, 80, 0),
        (130, 200, 0),
        (0, 200, 0),
    ]
    with pytest.raises(SheetDevError, match=r"flange \(--flange\) of ([\d.]+) mm or less") as refusal:
        develop(slot, slot, flange=40, **SQUARE)
    width = float(re.search(r"([\d.]+) mm or less", str(refusal.value))[1])
    assert 15 < width <= 20
    assert develop(slot, slot, flange=width, **SQUARE).pieces


def test_neighbors_that_pass_through_each_other():
    with pytest.raises(SheetDevError, match="Part 1 and part 2 pass through each other"):
        develop("round:300", "round:300@0,0,300", "round:300@200,0,100")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fitting("elbo", "round:300"), "Did you mean elbow"),
        (lambda: fitting("elbow", "round:300", gore=3), "Did you mean gores"),
        (lambda: fitting("elbow", "round:300", height=3), "has no height"),
        (lambda: fitting("branch", "round:300"), "cannot take 1 section"),
        (lambda: fitting("offset", "round:300", length=500), r"shift \(--shift\) is missing"),
        (lambda: fitting("elbow", "point"), "is a point"),
        (lambda: develop("round:300", "point", height=99, end_on=section("point", at=(0, 0, 500))), "misses"),
        (lambda: develop("round:300", "round:200", height=300, joint="pittsburgh"), "needs a corner"),
        (lambda: develop("rect:300x300", "rect:200x200", height=300, flange=30, bolts=4), "flange ring"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(SheetDevError, match=words):
        call()


def test_without_pyclipper_the_rest_still_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyclipper", None)
    assert develop("rect:400x400", "round:250", rim_allowance=10, seam_allowance=10, **SQUARE).pieces
    assert fitting("elbow", "round:300", thickness=1).pieces
    with pytest.raises(SheetDevError, match="need the library pyclipper"):
        fitting("branch", "round:400", "round:250")
