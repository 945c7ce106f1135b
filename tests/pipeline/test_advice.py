"""A figure that a refusal advises is round, works, and is clear of the limit."""

import random
import re

import pytest

from sheet_dev import SheetDevError, develop, fitting
from sheet_dev.errors import SizeConflict, Voice
from sheet_dev.jobs.faults import JobListVoice
from sheet_dev.options.units import MM_PER
from sheet_dev.pipeline.order import chain_order
from sheet_dev.pipeline.remedies import advise_remedy
from sheet_dev.pipeline.shop_figures import shop_figure

HOOD = ("rect:400x400", "round:250")


@pytest.mark.parametrize(
    ("limit", "direction", "units", "figure"),
    [
        (251, 1, "mm", 270),
        (400, -1, "mm", 380),
        (2000, 1, "mm", 2100),
        (600, 1, "mm", 650),
        (96, 1, "mm", 110),
        (1.04, -1, "mm", 0.95),
        (251, 1, "in", 11),
        (251, 1, "m", 0.27),
    ],
)
def test_a_shop_figure_is_round_in_the_users_units(limit, direction, units, figure):
    assert shop_figure(limit, direction, MM_PER[units]) / MM_PER[units] == pytest.approx(figure)


def faulty_order(case, seed):
    """Return the option at fault, a value of it that is refused, and what makes the part with any value of it."""
    chance = random.Random(f"{case} {seed}")
    units = ("mm", "in", "cm")[seed % 3]
    size = chance.uniform(200, 700) / MM_PER[units]
    large, small, box = f"round:{size}", f"round:{size * chance.uniform(0.4, 0.7)}", f"rect:{size}x{0.8 * size}"
    sheet = {"units": units, "thickness": f"{chance.choice([0.8, 1.5, 3])}mm"}

    def of_fitting(kind, *sections, **sizes):
        return lambda value: fitting(kind, *sections, **sheet | sizes | {case: value})

    def of_transition(value):
        return develop(box, small, height=size, dimension="outside", **sheet | {case: value})

    return {
        "radius": (0.3 * size, of_fitting("elbow", large)),
        "length": (0.3 * size, of_fitting("offset", box, shift=0.6 * size)),
        "shift": (chance.choice([-0.6, 0.6]) * size, of_fitting("branch", large, small)),
        "main_length": (0.3 * size, of_fitting("branch", large, small)),
        "spread": (0.3 * size, of_fitting("breeches", large, small, height=size)),
        "bolt_hole": ("45mm", of_fitting("elbow", large, gores=2, flange="30mm", bolts=4)),
        "thickness": (size, of_transition),
        "bend_radius": (2 * size, of_transition),
    }[case], units


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "option", ["radius", "length", "shift", "main_length", "spread", "bolt_hole", "thickness", "bend_radius"]
)
def test_the_advised_value_works_and_so_does_one_nearer_the_limit(option, seed):
    (refused, make), units = faulty_order(option, seed)
    with pytest.raises(SheetDevError) as refusal:
        make(refused)
    assert refusal.value.option == option
    advice = str(refusal.value).rpartition("Give ")[2]
    typed = re.search(rf"(-?[\d.]+) {units}", advice)[1]
    assert len(typed.replace(".", "").strip("-0")) <= 2
    assert make(float(typed)).pieces
    assert make(float(typed) * (0.96 if "or more" in advice else 1.04)).pieces


def test_a_whole_number_is_the_least_that_works():
    with pytest.raises(SheetDevError, match=r"Give 3 gores \(--gores\) or more"):
        fitting("elbow", "round:300", angle=180, gores=2)


def test_where_only_a_narrow_range_works_its_middle_is_advised_and_nothing_beyond():
    conflict = SizeConflict("No.", collar=1)

    def make(order):
        if not 108 <= order.settings.collar[0] <= 114:
            raise conflict

    refusal = advise_remedy(conflict, chain_order(HOOD, {"height": 300, "collar": 100}), make)
    assert str(refusal) == "No. Give a collar (--collar) of 111 mm."


def test_advice_can_be_worded_again():
    with pytest.raises(SheetDevError) as refusal:
        fitting("branch", "round:400", "round:250", main_length=200)
    assert refusal.value.wording(Voice()).endswith("Give a main length (--main-length) of 270 mm or more.")
    assert refusal.value.wording(JobListVoice("cm")).endswith("Give a main length of 27 cm or more.")


def test_the_advice_is_for_the_hole_that_is_at_fault():
    good, bad = "round:40@0,-200,100,90,0,0", "round:{}@0,200,10,90,0,0"
    with pytest.raises(SheetDevError, match="The hole 'round:60.* runs across a rim") as refusal:
        develop(*HOOD, height=300, hole=[good, bad.format(60)])
    assert refusal.value.option == "hole"
    width = re.search(r"hole of ([\d.]+) mm", str(refusal.value))[1]
    assert len(develop(*HOOD, height=300, hole=[good, bad.format(width)]).report()["pieces"][0]["holes"]) == 2
