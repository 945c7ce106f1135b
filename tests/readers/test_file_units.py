"""A file's own unit overrules `units`, with a warning; `file_units` overrules the file."""

import pytest

from sheet_dev import job, section
from sheet_dev.cli import main
from tests.shapes import FIXTURES

FLAGGED = FIXTURES / "cases/mm_flagged_inch.dxf"
IN_INCHES = {
    "a.dxf": FLAGGED.read_text(),
    "a.csv": "x (in),y (in)\n0,0\n400,0\n400,300\n0,300\n",
    "a.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="500in" height="500in" viewBox="0 0 500 500">'
    '<rect width="400" height="300"/></svg>',
}


@pytest.mark.parametrize("name", IN_INCHES)
def test_the_file_overrules_units_with_a_warning_and_file_units_overrule_it(tmp_path, name):
    path = tmp_path / name
    path.write_text(IN_INCHES[name])
    overruled = section(path, units="mm")
    assert overruled.length == pytest.approx(1400 * 25.4)
    assert "overrules --units mm, so it measures 10160.0 x 7620.0 mm" in overruled.notes[0]
    assert section(path).notes == section(path, units="in").notes == ()
    for units in ("mm", "in"):
        mended = section(path, units=units, file_units="mm")
        assert (mended.length, mended.notes) == (pytest.approx(1400), ())


def test_file_units_stand_in_for_an_unknown_unit_but_not_for_a_numbers_own(tmp_path):
    (tmp_path / "a.csv").write_text("x (px),y (px)\n0,0\n4,0\n4,3\n0,3\n")
    assert section(tmp_path / "a.csv", file_units="cm").length == pytest.approx(140)
    (tmp_path / "a.csv").write_text("0,0\n4in,0\n4in,3in\n0,3in\n")
    own = section(tmp_path / "a.csv", file_units="cm")
    assert (own.length, "overrules --file-units" in own.notes[0]) == (pytest.approx(14 * 25.4), True)


def test_on_the_command_line(capsys):
    order = ["make", str(FLAGGED), "rect:400x300", "--height", "100", "--units", "mm"]
    assert main(order) == 0
    assert "give --file-units mm" in capsys.readouterr().err
    assert main([*order, "--file-units", "mm"]) == 0
    printed = capsys.readouterr()
    assert ("warning" in printed.err, "Area: 0.14 m2" in printed.out) == (False, True)


def test_in_a_job(tmp_path):
    (tmp_path / "box.csv").write_text("x (cm),y (cm)\n0,0\n40,0\n40,30\n0,30\n")
    (tmp_path / "job.csv").write_text(
        "name,first,second,height,units,file units\n"
        "Unsaid,box.csv,rect:400x300,100,,\n"
        "Said,box.csv,rect:400x300,100,mm,\n"
        f"Overruled,{FLAGGED},rect:400x300,100,mm,mm\n"
    )
    for options, warned in (({}, ["Said"]), ({"units": "mm"}, ["Unsaid", "Said"])):
        nest = job(tmp_path / "job.csv", effort=0.01, **options)
        assert [warning.partition(":")[0] for warning in nest.warnings] == warned
        assert nest.report()["area"] == pytest.approx(3 * 1400 * 100)
