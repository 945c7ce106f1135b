"""Every kind of file, of parts and of a job, in both units. A new release of a library shows its faults here first."""

import csv
import json
import math
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import ezdxf
import pytest

from sheet_dev.cli import main
from sheet_dev.writers.formats import FORMATS, writer_for
from tests.shapes import ROOT
from tests.writers.test_pdf import page_text

pytestmark = pytest.mark.every_version
ORDERS = [
    "make round:12in round:12in --height 24in",
    "make round:16in round:10in --height 12in --flange 1.5in --bolts 6",
    "make rect:16x12in round:10in --height 12in --joint lap --hole round:3in@0,-6in,4in,90,0,0",
    "elbow round:12in --gores 3 --match-marks",
    "radius-elbow rect:12x8in --joint pittsburgh",
    "offset rect:12x8in --length 24in --shift 6in",
    "branch round:16in round:10in --angle 60",
    "breeches oval:24x12in round:12in --height 20in --spread 20in",
]


def write(arguments, folder, *names):
    assert main([*arguments, "--name", "Riser", *(f"-o{folder / name}" for name in names)]) == 0


def assert_readable(folder, units):
    report = json.loads((folder / "a.json").read_text())
    assert (report["units"], report["area"] > 0) == (units, True)
    assert "Riser" in page_text(folder / "a.pdf", 1)
    assert "Riser" in (folder / "a.svg").read_text()
    assert ElementTree.parse(folder / "a.svg").getroot().get("width").endswith("mm")
    assert len(list(csv.DictReader((folder / "a.csv").read_text("utf-8-sig").splitlines()))) > 0
    for name in ("a.dxf", "old.dxf"):
        assert len(ezdxf.readfile(folder / name).modelspace().query('*[layer=="CUT"]')) >= len(report["pieces"])
    texts = [(folder / name).read_text(errors="replace") for name in ("a.svg", "a.csv", "a.json", "a.dxf")]
    assert not re.search(r"np\.|array\(|\bnan\b", "".join(texts) + page_text(folder / "a.pdf", 1))
    return report


@pytest.mark.parametrize("units", ["mm", "in"])
@pytest.mark.parametrize("order", ORDERS)
def test_a_part_is_written_in_every_format(order, units, tmp_path):
    arguments = [*order.split(), "--units", units, "--thickness", "24ga"]
    write(arguments, tmp_path, "a.svg", "a.dxf", "a.pdf", "a.csv", "a.json")
    write([*arguments, "--dxf-version", "R12", "--pdf", "template", "--paper", "A0"], tmp_path, "old.dxf", "full.pdf")
    report = assert_readable(tmp_path, units)
    assert "Riser" in page_text(tmp_path / "full.pdf", 1)
    if order == ORDERS[0]:
        girth = math.pi * (12 + 0.0239)
        assert report["area"] == pytest.approx(24 * girth * {"mm": 25.4**2, "in": 1}[units], rel=1e-4)


@pytest.mark.parametrize("units", ["mm", "in"])
def test_a_job_is_written_in_every_format(units, tmp_path):
    (tmp_path / "list.csv").write_text(
        "name,quantity,first,second,height\nRiser,2,round:12in,round:12in,24in\nHood,1,rect:16x12in,round:10in,12in\n"
    )
    arguments = ["job", str(tmp_path / "list.csv"), "--units", units, "--thickness", "24ga", "--effort", "0.02"]
    write(arguments, tmp_path, "a.svg", "a.dxf", "a.pdf", "a.csv", "a.json")
    write([*arguments, "--dxf-version", "R12"], tmp_path, "old.dxf")
    assert len(assert_readable(tmp_path, units)["sheets"][0]["placed"]) == 3


@pytest.mark.parametrize("extension", FORMATS)
def test_each_row_of_the_table_names_a_whole_writer(extension):
    writer = writer_for(Path(f"a{extension.upper()}"))
    assert callable(writer.part_bytes)
    assert callable(writer.nest_bytes)


def test_a_library_loads_only_when_a_file_needs_it(tmp_path):
    program = """
import sys
from sheet_dev import develop

part = develop("rect:400x400", "round:250", height=300)
for extension in "svg", "csv", "json", "pdf", "dxf":
    part.save(f"{sys.argv[1]}/a.{extension}")
    print(extension, *(library for library in ("pydyf", "ezdxf") if library in sys.modules))
"""
    run = subprocess.run(
        [sys.executable, "-c", program, tmp_path], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert run.stdout.splitlines() == ["svg", "csv", "json", "pdf pydyf", "dxf pydyf ezdxf"]
