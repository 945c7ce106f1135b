import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheet_dev.options.quantities import parse_length, shop_length


@pytest.mark.parametrize(
    ("text", "mm"),
    [
        ("1.5", 1.5),
        ("1,5mm", 1.5),
        ("-2 CM", -20),
        (".4 m", 400),
        ('12 3/8"', 314.325),
        ("12-3/8 in", 314.325),
        ("2'6\"", 762),
        ("2 ft 6", 762),
        ("2'-6 1/2″", 774.7),
    ],
)
def test_lengths_as_they_are_typed(text, mm):
    assert parse_length(text, "mm") == pytest.approx(mm)


@pytest.mark.parametrize("text", ["", "wide", "1,200", "1/0", "3 4", "2 yd", "1.2.3", "nan", "5mm 3mm", "1e3"])
def test_what_is_no_length_or_could_be_two(text):
    assert parse_length(text, "mm") is None


def test_inches_are_fractions_only_where_that_is_exact():
    assert [shop_length(mm, "in") for mm in (1.5875, -314.325, 50.8, 1.5, 0)] == [
        '1/16"',
        '-12 3/8"',
        '2"',
        '0.0591"',
        '0"',
    ]


@given(st.floats(-1e5, 1e5), st.sampled_from(["mm", "cm", "m", "in"]))
def test_what_is_shown_reads_back(mm, units):
    assert parse_length(shop_length(mm, units), "mm") == pytest.approx(mm, abs=0.0013)
