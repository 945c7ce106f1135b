"""A row's fault is put under the right column, and is worded with no flags."""

import pytest

from sheet_dev import SheetDevError, job
from sheet_dev.errors import Voice
from sheet_dev.jobs.faults import JobListVoice, column_at_fault
from sheet_dev.jobs.job_list import Row

HOOD = {"first": "rect:400x400", "second": "round:250", "height": 300, "thickness": 1}
ELBOW = {"fitting": "elbow", "first": "round:300", "thickness": 1}


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (HOOD | {"pieces": 0}, "pieces"),
        (HOOD | {"margin": 900}, "margin"),
        (HOOD | {"bend_radius": 300}, "bend_radius"),
        (HOOD | {"hole": "round:60@900,0,150"}, "hole"),
        (HOOD | {"hole": "point"}, "hole"),
        (HOOD | {"hole": "rund:60"}, "hole"),
        (HOOD | {"end_on": "rund:60"}, "end_on"),
        (HOOD | {"end_on": "plane@0,0,900"}, "end_on"),
        (HOOD | {"offset": "1,2", "offset_x": 3}, "offset"),
        (HOOD | {"radius": 3}, "radius"),
        (HOOD | {"second": None}, "second"),
        (ELBOW | {"radius": 100}, "radius"),
        (ELBOW | {"angle": 400}, "angle"),
        (ELBOW | {"height": 3}, "height"),
        (ELBOW | {"fitting": "offset", "length": 500}, "shift"),
        ({"fitting": "branch", "main": "round:200", "branch": "round:250"}, "branch"),
        ({"fitting": "branch", "first": "round:200", "second": "round:250"}, "first or second"),
    ],
)
def test_a_fault_names_its_column_and_no_flag(row, column):
    with pytest.raises(SheetDevError) as refusal:
        job([row])
    _, line = str(refusal.value).split("\n")
    assert f", column {column}: " in line
    assert "--" not in line


def test_the_column_never_comes_from_a_messages_words():
    row, words = Row(2, HOOD), "The height and the thickness (--thickness) are fine."
    assert column_at_fault(SheetDevError(words), row) == "first or second"
    assert column_at_fault(SheetDevError(words, option="seam"), row) == "seam"
    assert column_at_fault(SheetDevError(lambda voice: words + voice.aside("die")), row) == "die"


def test_an_option_is_named_as_its_column_unless_it_has_none():
    voice = JobListVoice()
    assert (voice.option("file_units", "in"), voice.option("open")) == ("file_units = in", "the column open")
    assert voice.option("dxf_version", "R12") == Voice().option("dxf_version", "R12")


def test_advice_is_in_the_rows_own_units():
    with pytest.raises(SheetDevError, match="Give a radius of 6.5 in or more"):
        job([{"fitting": "elbow", "first": "round:12", "radius": 4, "units": "in"}])


def test_a_rows_warning_names_columns_too(tmp_path):
    drawing = tmp_path / "two.svg"
    drawing.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="900mm" height="400mm" viewBox="0 0 900 400">'
        '<circle cx="200" cy="200" r="150"/><circle cx="600" cy="200" r="100"/></svg>'
    )
    warnings = job([HOOD | {"second": str(drawing)}], effort=0.01).warnings
    assert any("outline = 2" in warning for warning in warnings)
