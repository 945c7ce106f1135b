"""Writing never loses a file, and users' text stays text."""

import csv
import os
import shutil
import subprocess
import sys

import ezdxf
import pytest

from sheet_dev import SheetDevError, develop
from sheet_dev.cli import main
from tests.shapes import FIXTURES

PART = ["make", "rect:400x400", "round:250", "--height", "300"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_a_pieces_file_never_replaces_an_input(tmp_path, link):
    source = shutil.copy(FIXTURES / "flange.dxf", tmp_path / ("inlet.dxf" if link else "part-1.dxf"))
    if link:
        link(source, tmp_path / "part-1.dxf")
    before = contents(tmp_path)
    with pytest.raises(SheetDevError, match="part-1.dxf' is one of the sections"):
        develop(source, "round:99", height=300, pieces=2).save(tmp_path / "part.dxf", separate_files=True)
    assert contents(tmp_path) == before


def test_if_one_file_cannot_be_replaced_the_others_are_put_back(tmp_path, monkeypatch):
    for name in ("a.svg", "c.pdf"):
        (tmp_path / name).write_text("old")
    before, replace = contents(tmp_path), os.replace

    def as_if_open(source, target):
        if target.name == "c.pdf":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_if_open)
    with pytest.raises(SheetDevError, match="c.pdf' cannot be written: Access is denied. Close it"):
        develop("round:200", "round:99", height=300).save(*(tmp_path / name for name in ("a.svg", "b.dxf", "c.pdf")))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("arguments", [PART, ["make", "--help"]])
def test_a_closed_pipe_gives_no_traceback(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([sys.executable, "-m", "sheet_dev", *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, b"")


def test_r12_has_short_strings_and_prints_no_library_message(tmp_path):
    name = "ダクト" * 25
    command = [
        sys.executable,
        "-m",
        "sheet_dev",
        *PART,
        "--name",
        name,
        "--dxf-version",
        "R12",
        "-o",
        tmp_path / "a.dxf",
    ]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    assert max(map(len, (tmp_path / "a.dxf").read_bytes().splitlines())) <= 255
    texts = [text.dxf.text for text in ezdxf.readfile(tmp_path / "a.dxf").query("TEXT")]
    assert name in "".join(map(ezdxf.decode_dxf_unicode, texts))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_csv_cell_stays_text_however_it_is_split(tmp_path, separator):
    assert main([*PART, "--name", "=a;=1+1;+b\t@c", "-o", str(tmp_path / "a.csv")]) == 0
    rows = csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines(), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.lstrip('" ').startswith(("=", "+", "@"))]


def test_drawings_name_the_gauge_and_give_exact_inches_as_fractions(tmp_path):
    develop("rect:16x12", "round:10", height=12, units="in", thickness="16ga", bend_radius="1/16").save(
        tmp_path / "a.pdf"
    )
    text = subprocess.run(["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert "16 ga" in text
    assert "1/16 in" in text
