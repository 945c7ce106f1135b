"""Units, fractions and near misses in point lists, and chords of airfoils."""

import numpy as np
import pytest

from sheet_dev import SheetDevError, section
from tests.shapes import FIXTURES

BOX = "0,0\n4,0\n4,3\n0,3\n"
SELIG = (FIXTURES / "selig.dat").read_text()


@pytest.fixture
def read(tmp_path):
    def written_and_read(text, **options):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return section(tmp_path / "a.csv", **options)

    return written_and_read


@pytest.mark.parametrize(
    ("text", "mm"),
    [
        ("x (ft),y (ft)\n" + BOX, 304.8),
        ("East [m],North [m]\n" + BOX, 1000),
        ("x_cm,y_cm\n" + BOX, 10),
        ('X",Y"\n' + BOX, 25.4),
        ("x,y\ninches,inches\n" + BOX, 25.4),
        ("Hood outline in centimetres\n" + BOX, 10),
        ("# units: feet\n" + BOX, 304.8),
        (BOX + "All dimensions in inches\n", 25.4),
        ("Plate in 2 mm steel\nx (cm),y (cm)\n" + BOX, 10),
        (BOX.replace("\n", ",in\n"), 25.4),
        ("0in 0in\n4in 0in\n4in 3in\n0in 3in\n", 25.4),
        ("0',0'\n4',0'\n3'12\",3'\n0,36\"\n", 304.8),
        ("0,0\n1/2,0\n1/2,3/8\n0,3/8\n", 1 / 8),
        ("0,0\n2,0\n2,1 1/2\n0,1½\n", 1 / 2),
        ("0-0-0,0-0-0\n1-6-0,0-0-0\n1-6-0,1-1-4\n0-0-0,1-1-4\n", 4.5 * 25.4),
        ("{0, 0}\n{4, 0}\n{4, 3}\n{0, 3}\n", 1),
        ("０，０\n４，０\n４，３\n０，３\n", 1),
    ],
)
def test_a_stated_unit_is_honoured(read, text, mm):
    assert read(text).length == pytest.approx(14 * mm)


@pytest.mark.parametrize("head", ["x (px),y (px)", "x,y\nfurlongs,furlongs", "Units: varas", "a (blips),b (blips)"])
def test_an_unknown_unit_is_refused(read, head):
    with pytest.raises(SheetDevError, match="unknown unit"):
        read(f"{head}\n{BOX}")


@pytest.mark.parametrize("place", range(5))
@pytest.mark.parametrize("row", ["2OO,15", "200,", "200;15", "200 15", "200,1.5.1", "200,#REF!", "200,15,7", "?,15"])
def test_a_row_that_is_nearly_a_point_is_quoted(read, row, place):
    rows = BOX.split()
    with pytest.raises(SheetDevError, match=f"Row {place + 1} ") as refusal:
        read("\n".join([*rows[:place], row, *rows[place:]]))
    assert row in str(refusal.value)


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize(
    "text",
    [SELIG, SELIG + "\nDigitised 1998, 12.5 % thick\nsee report 824\n", SELIG.replace("\n", "\n-2 3 -2.5 3.5\n", 1)],
    ids=["plain", "notes", "MSES"],
)
def test_the_chord_is_applied(read, text, is_open):
    found = read(text, chord=250, open=is_open)
    assert (found.closed, np.ptp(found.points[:, 0])) == (not is_open, pytest.approx(250, rel=1e-3))


def test_a_chord_that_scales_nothing_is_refused(read):
    with pytest.raises(SheetDevError, match="chord"):
        read("0,0\n400,0\n400,300\n0,300\n", chord=250)


def test_point_numbers_do_not_stand_in_for_an_empty_column(read):
    with pytest.raises(SheetDevError, match="column y that has no numbers"):
        read("n,x,y\n1,0,\n2,40,\n3,10,\n")


TITLES = [
    "XY 45  9.85%",
    "XY 1.5/9.0",
    "X 5020 2,0/8,7",
    "XY86-084/18 8.44%",
    "X2050 8.93%",
    "4412",
    "4412 12.0%",
    "63 212",
    "12.5 8.0",
    "20-32C 1.5",
    "10% 2.5%",
]


@pytest.mark.parametrize("title", TITLES)
@pytest.mark.parametrize("file", ["selig.dat", "foil_short_side.dat"])
def test_an_airfoil_may_have_any_title(read, title, file):
    points = next(FIXTURES.rglob(file)).read_text().partition("\n")[2]
    assert read(f"{title}\n{points}", chord=200).points == pytest.approx(read(points, chord=200).points)


@pytest.mark.parametrize("row", ["l.0000 0.0013", "1.0000 O.0013", "x1.0000 0.0013", "nan 0.0013", "TE 1.0 0.0013"])
def test_an_airfoils_mistyped_first_point_is_no_title(read, row):
    with pytest.raises(SheetDevError, match="Row 1 "):
        read("\n".join([row, *SELIG.splitlines()[2:]]), chord=200)


@pytest.mark.parametrize(
    "text",
    [
        "origin 0,0\n250,0\n250,180\n0,180",
        "origin (0,0)\n250,0\n250,180\n0,180",
        "0,0 lower left\n250,0\n250,180\n0,180",
        "x=0, y=0\n250,0\n250,180\n0,180",
        "the first corner 0 0\n250 0\n250 180\n0 180",
        "origin 0,5;0\n250;0\n250;180\n0;180",
        "0,0\n250,0\n250,180\nlast (0mm, 180mm)",
    ],
)
def test_a_labelled_point_is_never_dropped(read, text):
    with pytest.raises(SheetDevError, match="Row [14] "):
        read(text)


@pytest.mark.parametrize("title", ["Duct 12, 2024", "origin 0,0", "# Section 1,2", "Section 1,2\nx,y"])
def test_a_title_that_cannot_be_a_lost_point_is_passed_over(read, title):
    assert read(f"{title}\n{BOX}").length == pytest.approx(14)


@pytest.mark.parametrize(
    ("text", "encoding", "mm"),
    [
        *(("０，０\n４，０\n４，３\n０，３\n", encoding, 1) for encoding in ("cp932", "gbk", "cp950", "cp949")),
        ("単位：インチ\n" + BOX, "cp932", 25.4),
        ("单位：厘米\n" + BOX, "gbk", 10),
        ("x (см),y (см)\n" + BOX, "cp1251", 10),
        ("L’entrée “A”\nx (mètres),y (mètres)\n" + BOX, "cp1252", 1000),
    ],
)
def test_digits_and_units_in_a_legacy_code_page(tmp_path, text, encoding, mm):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert section(tmp_path / "a.csv").length == pytest.approx(14 * mm)


@pytest.mark.parametrize("title", ["M6", "M6 (65%)", "M 77", "Rs001m60 (c)Author", "rib, cm0 positive", "Plate, M8"])
def test_a_name_with_an_m_in_it_states_no_unit(read, title):
    points = SELIG.partition("\n")[2]
    assert read(f"{title}\n{BOX}").length == pytest.approx(14)
    assert np.ptp(read(f"{title}\n{points}").points[:, 0]) == pytest.approx(1, abs=1e-3)
