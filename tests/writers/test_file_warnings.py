"""Warnings about written files: stale ones beside them, and names that a PDF cannot show."""

import os
import subprocess
import unicodedata
from pathlib import Path

import pytest

from sheet_dev import develop, job
from sheet_dev.cli import main
from sheet_dev.writers.papers import glyphs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PART = ["make", "round:300", "round:200", "--height", "200"]
ROW = {"first": "round:300", "second": "round:200", "height": 200}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def part():
    return develop("round:300", "round:200", height=200, pieces=2)


@pytest.fixture(scope="module")
def two_sheets():
    return job([ROW | {"thickness": 1}, ROW | {"thickness": 2}], effort=0.01)


@pytest.mark.parametrize("old", ["Düse-{}.dxf", "düse-{}.DXF", unicodedata.normalize("NFD", "düse-{}.dxf")])
def test_stale_sheets_are_named_in_any_letter_case(tmp_path, two_sheets, old):
    for number in (3, 4):
        (tmp_path / old.format(number)).touch()
    with pytest.warns(UserWarning, match=f"also has {old.format(3)}, {old.format(4)}, from before"):
        two_sheets.save("düse.dxf")


def test_a_new_sheet_under_its_old_spelling_is_not_stale(tmp_path, two_sheets):
    written = two_sheets.save("nest.dxf")
    if not (tmp_path / "Nest-1.dxf").exists():  # As on Windows, both spellings now name one file.
        os.link("nest-1.dxf", "Nest-1.dxf")
    assert two_sheets.file_warnings([tmp_path / "nest.dxf"], {}, written) == []


@pytest.mark.parametrize("extension", ["dxf", "pdf"])
def test_stale_pieces_are_named(capsys, extension):
    assert main([*PART, "--pieces", "3", "--separate-files", "-o", f"Part.{extension}"]) == 0
    assert "from before" not in capsys.readouterr().err
    assert main([*PART, "--pieces", "2", "--separate-files", "-o", f"part.{extension}"]) == 0
    assert f"Part-3.{extension}, from before. Do not cut them with this part" in capsys.readouterr().err


def test_a_single_file_has_no_stale_pieces(tmp_path, part):
    (tmp_path / "duct-2.dxf").touch()
    assert part.file_warnings([tmp_path / "duct.dxf"], {}, part.save("duct.dxf")) == []


@pytest.mark.parametrize(
    ("name", "fault"),
    [("תעלה 3", "reversed"), ("مجرى", "reversed"), ("नलिका", "misspelt"), ("ท่อ", "misspelt")],
)
def test_a_name_that_needs_typesetting_is_warned_of_in_a_pdf_only(part, name, fault):
    part.save("a.svg", "a.dxf", name=name)
    with pytest.warns(UserWarning, match=f"the name '{name}' .*{fault}") as caught:
        part.save("a.PDF", name=name)
    assert [each.filename for each in caught] == [__file__]


def test_letters_that_no_font_has_are_named(part, monkeypatch):
    monkeypatch.setattr(glyphs, "font_with", lambda letter: letter != "ク")
    assert part.file_warnings([Path("a.pdf")], {"name": "Отвод 90"}, []) == []
    (warning,) = part.file_warnings([Path("a.pdf")], {"name": "ダクト 1"}, [])
    assert "empty boxes, because no font on this computer has 'ク'." in warning


def test_an_accent_that_is_typed_apart_is_drawn_on_its_letter(part):
    part.save("a.pdf", name=unicodedata.normalize("NFD", "Düse"))
    assert "Düse" in subprocess.run(["pdftotext", "a.pdf", "-"], capture_output=True, text=True, check=True).stdout


def test_the_command_line_warns_for_parts_and_jobs(tmp_path, capsys):
    unassigned = "A\U0003fffd"
    assert main([*PART, "--name", unassigned, "-o", "a.pdf"]) == 0
    assert "has empty boxes" in capsys.readouterr().err
    (tmp_path / "job.csv").write_text("name,first,second,height\nתעלה,round:300,round:200,200", encoding="utf-8")
    assert main(["job", "job.csv", "--effort", "0.01", "-o", "job.pdf"]) == 0
    assert "warning: In the PDF, the name 'תעלה' comes out reversed" in capsys.readouterr().err
