import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheet_dev import SheetDevError, develop, section
from sheet_dev.options.quantities import parse_length, shop_length
from sheet_dev.options.settings import Settings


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
        ("1½in", 38.1),
        ("２５０ｍｍ", 250),
        ("2'-6 1/2″", 774.7),
    ],
)
def test_lengths_as_they_are_typed(text, mm):
    assert parse_length(text, 1) == pytest.approx(mm)


@pytest.mark.parametrize("text", ["", "wide", "1,200", "1/0", "3 4", "2 px", "1.2.3", "nan", "5mm 3mm", "1 5/4"])
def test_what_is_no_length_or_could_be_two(text):
    assert parse_length(text, 1) is None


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
    assert parse_length(shop_length(mm, units), 1) == pytest.approx(mm, abs=0.0013)


@pytest.mark.parametrize(
    ("given", "name", "value"),
    [
        ({"height": "10in"}, "height", 254),
        ({"height": "1,5"}, "height", 1.5),
        ({"height": "1.5mm", "units": "in"}, "height", 1.5),
        ({"thickness": "1/16", "units": "in"}, "thickness", 1.5875),
        ({"thickness": "16ga"}, "thickness", 0.0598 * 25.4),
        ({"thickness": "16 GA", "material": "Galvanised"}, "thickness", 0.0635 * 25.4),
        ({"thickness": "16ga", "material": "stainless"}, "thickness", 0.0625 * 25.4),
        ({"thickness": "16ga", "material": "aluminum"}, "thickness", 0.0508 * 25.4),
        ({"thickness": "16swg", "material": "copper"}, "thickness", 0.064 * 25.4),
        ({"offset": "1,5"}, "offset", (1, 5)),
        ({"offset": "1,5;2in"}, "offset", (1.5, 50.8)),
        ({"sheet": "48 x 96in"}, "sheet", (1219.2, 2438.4)),
        ({"sheet": "4'x8'"}, "sheet", (1219.2, 2438.4)),
        ({"twist": "22,5°"}, "twist", 22.5),
        ({"k_factor": "1/3"}, "k_factor", 1 / 3),
    ],
)
def test_options_as_they_are_typed(given, name, value):
    assert getattr(Settings().updated(given), name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"height": "1,200"}, "the comma could be either"),
        ({"height": "3 cubits"}, "with or without a unit"),
        ({"bend_radius": "Ø6"}, "cannot be"),
        ({"twist": "5mm"}, "cannot be"),
        ({"sheet": "48in x 96"}, "cannot be"),
        ({"thickness": "7ga", "material": "galvanized"}, "no 7 gauge in galvanized. Give 8 to 30"),
        ({"thickness": "16ga", "material": "copper"}, "not sold by these gauges"),
    ],
)
def test_a_value_in_doubt_is_refused(given, message):
    with pytest.raises(SheetDevError, match=message):
        Settings().updated(given)


@pytest.mark.parametrize(
    ("shape", "length"),
    [
        ("Ø250", 250 * math.pi),
        ("round:Ø10in", 254 * math.pi),
        ('round:12 3/8"', 314.325 * math.pi),
        ("round:250,5", 250.5 * math.pi),
        ("rect:16x12in", 56 * 25.4),
        ("RECT:2'6\"×300mm", 2124),
        ("polygon:6x1m@0,0,1/2in", 3000),
    ],
)
def test_shapes_as_they_are_typed(shape, length):
    assert section(shape).length == pytest.approx(length, rel=1e-5)


def test_the_summary_repeats_both_values_of_a_pair():
    assert "Offset: 1 mm and 5 mm" in develop("round:200", "round:100", height=99, offset="1,5").summary()
