import numpy as np
import pytest

from sheet_dev import SheetDevError, section
from tests.shapes import FIXTURES

POINTS = [(0, 0, 10), (1200.5, 0, 10), (1200.5, -80.25, 12), (40, -300, 15.125)]


def rows(separator=",", mark=".", numbered=None, quote=""):
    cells = [[quote + f"{x:g}".replace(".", mark) + quote for x in point] for point in POINTS]
    return "".join(
        separator.join([numbered % k] * bool(numbered) + row if numbered else row) + "\n"
        for k, row in enumerate(cells, 1)
    )


SPELLINGS = {
    "semicolons": rows(";"),
    "tabs": rows("\t"),
    "spaces": rows("   "),
    "comma and space": rows(", "),
    "decimal commas": rows(";", ","),
    "decimal commas and tabs": rows("\t", ","),
    "decimal commas and spaces": rows(" ", ","),
    "quoted decimal commas": rows(",", ",", quote='"'),
    "thousands": rows(";", ",").replace("1200", "1.200"),
    "header": "X,Y,Z\n" + rows(),
    "title and header": "Inlet 2, level 3\n\nx [mm],y [mm],z [mm]\n" + rows(),
    "title with a comma": "Duct 12, sheet 3, 2024\n" + rows(),
    "padded title": "Inlet;;\n" + rows(";"),
    "title with spaces": "Section 1\n" + rows(" "),
    "excel separator line": "sep=;\n" + rows(";"),
    "comments": "# from the survey\n" + rows().replace("\n", " # checked\n"),
    "point numbers": rows(numbered="%d"),
    "point names": "name,x,y,z\n" + rows(numbered="P%d"),
    "unnamed index": ",x,y,z\n" + rows(numbered="%d"),
    "blank rows": "\n" + rows().replace("\n", "\n,,\n\n"),
    "trailing separators": rows().replace("\n", ",\n"),
    "windows": rows().replace("\n", "\r\n"),
    "old mac": rows().replace("\n", "\r"),
    "typographic minus": rows().replace("-", "\u2212"),
    "bom": rows().encode("utf-8-sig"),
    "utf-16": rows("\t").encode("utf-16"),
    "utf-16 with no mark": rows().encode("utf-16-be"),
    "windows-1252": ("Maße für Öffnung\n" + rows(";", ",")).encode("cp1252"),
    "shift-jis": ("入口の断面\n" + rows()).encode("shift_jis"),
    "other column order": "z,x,y\n" + "".join(f"{z},{x},{y}\n" for x, y, z in POINTS),
    "centimeters": "x (cm),y (cm),z (cm)\n" + "".join(f"{x / 10},{y / 10},{z / 10}\n" for x, y, z in POINTS),
}


def read(tmp_path, content, name="p.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return section(tmp_path / name, **options)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_clean_files_points(tmp_path, spelling):
    assert read(tmp_path, SPELLINGS[spelling]).points == pytest.approx(np.array(POINTS))


def test_a_repeated_first_point_changes_nothing(tmp_path):
    from sheet_dev import develop

    clean, repeated = (
        develop(read(tmp_path, text), "point@500,-100,400").report() for text in (rows(), rows() + "0,0,10\n")
    )
    assert (repeated["sections"], repeated["pieces"]) == (clean["sections"], clean["pieces"])


@pytest.mark.parametrize("text", ["0,0\n40,0\n40,20\n", "1,0,0\n2,40,0\n3,40,20\n", "no,x,y\n7,0,0\n9,40,0\n3,40,20\n"])
def test_two_columns_are_centered_and_take_the_units(tmp_path, text):
    assert read(tmp_path, text, units="in").points / 25.4 == pytest.approx(
        np.array([(-20, -10, 0), (20, -10, 0), (20, 10, 0)])
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("only words\n", {}, "no rows of numbers"),
        ("0,0\n1,0\nten,5\n0,1\n", {}, "Row 3 of .* is not numbers: 'ten,5'"),
        ("1O0,0\n1,0\n5,5\n0,1\n", {}, "Row 1 of .* is not numbers"),
        ("0,0\n1,0\n5,5\nabc,def\n", {}, "Row 4 of .* is not numbers"),
        ("0,0,0\n9,0,0\n5,5,0\n0,", {}, "Row 4 of .* has 1 numbers where the others have 3"),
        ("0,0\n1,0\nnan,5\n0,1\n", {}, "Row 3"),
        *(
            (f"0,0\n{error},0\n5,5\n0,1\n", {}, "Row 2 .* not numbers")
            for error in ("#N/A", "#DIV/0!", "#WERT!", "####")
        ),
        ("0,0\n1e999,0\n0,1\n", {}, "Row 2 .* too large"),
        ("0;0\n1,200;0\n1,200;500\n0;500\n", {}, "may be a decimal or thousands"),
        ("0;0\n1,5;0\n2.25;5\n", {}, "mixes decimal points"),
        ("5,5,0,5\n1,5,2,5\n9,0,7,5\n", {}, "has 4 numbers"),
        ("0,0,0\n1,5,1\n2,7,3\n", {"open": True}, "may be x or point numbers"),
        (b"PK\x03\x04 a workbook", {}, "holds a zip archive"),
    ],
)
def test_a_bad_list_gets_one_message(tmp_path, content, options, message):
    with pytest.raises(SheetDevError, match=message):
        read(tmp_path, content, **options)


def test_selig_and_lednicer_give_one_airfoil():
    selig, lednicer = (section(FIXTURES / name, chord=200) for name in ("selig.dat", "lednicer.dat"))
    assert np.ptp(selig.points, axis=0) == pytest.approx([200, 24, 0], abs=0.3)
    assert np.unique(lednicer.points, axis=0) == pytest.approx(np.unique(selig.points, axis=0))
    assert lednicer.length == pytest.approx(selig.length)
    assert "--chord" in section(FIXTURES / "selig.dat").notes[0]
