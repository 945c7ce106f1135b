import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sheet_dev import SheetDevError, develop, progress
from sheet_dev.cli import main
from sheet_dev.fittings.catalog import FITTINGS
from sheet_dev.options.settings import OPTIONS
from tests.shapes import ROOT

PART = ["make", "rect:400x400", "round:250", "--height", "300"]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_flags_and_python_options_give_the_same_report(tmp_path, capsys):
    flags = "--offset -50,-20 --tilt -5,10 --twist -15 --seam -x --thickness 2 --seam-allowance 5,9 --sheet 2000x1000"
    assert main([*PART[:2], *flags.split(), *PART[2:], "-o", "p.json", "--pin", "-200,-200,0:-138,-140,300"]) == 2
    assert "Pin 1 ends at (-138, -140, 300) mm" in capsys.readouterr().err
    assert main([*PART[:2], *flags.split(), *PART[2:], "-o", "p.json"]) == 0
    options = {"offset": (-50, -20), "tilt": (-5, 10), "twist": -15, "seam_allowance": (5, 9), "sheet": (2000, 1000)}
    expected = develop("rect:400x400", "round:250", height=300, seam="-x", thickness=2, **options)
    assert json.loads((tmp_path / "p.json").read_text()) == expected.report()
    assert expected.summary() in capsys.readouterr().out


def test_the_report_has_the_promised_keys():
    report = develop("rect:400x400", "round:250", height=300, objective="toyama").report()
    assert (report["format"], report["units"], report["warnings"]) == (1, "mm", [])
    assert report["sections"][1] == {
        "closed": True,
        "length": pytest.approx(785.398163),
        "points": 24,
        "gap": pytest.approx(1.069392),
    }
    assert {"name", "value", "optimal", "weights"} <= set(report["objective"])
    assert {"outline", "rims", "panels", "bends"} <= set(report["pieces"][0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["make", "round:250"], "only one section"),
        ([], "required"),
        ([*PART, "--colour", "red"], "--colour"),
        ([*PART, "--objective", "fast"], "cannot be 'fast'. Give one of bending, toyama."),
        ([*PART, "--thickness", "-1"], "cannot be '-1'. Give a finite number of 0 or more."),
        ([*PART, "--thickness", "nan"], "cannot be 'nan'"),
        ([*PART, "--k-factor", "1.5"], "cannot be '1.5'. Give a finite number from 0 to 1."),
        ([*PART, "--segments", "2.5"], "a whole number from 3 to 2000"),
        ([*PART, "--offset", "5"], "Give X,Y"),
        ([*PART, "--objective", "toyama", "--length-weight", "0", "--smoothness-weight", "0"], "both 0"),
        ([*PART, "-o", "p.step"], ".step is unknown. Use one of .svg, .dxf, .pdf, .csv, .json."),
        ([*PART, "-o", "missing/p.svg"], "its folder does not exist"),
        ([*PART, "-o", "folder.svg"], "it is a folder"),
        (["make", "old.svg", "round:9"], "is one of the sections"),
    ],
)
def test_a_refusal_is_one_line_and_touches_no_file(arguments, message, tmp_path, capsys):
    (tmp_path / "old.svg").write_text("old")
    (tmp_path / "folder.svg").mkdir()
    assert main([*arguments[:3], *["-o", "old.svg"] * bool(arguments), *arguments[3:]]) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert message in output.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder.svg", "old.svg"]
    assert (tmp_path / "old.svg").read_text() == "old"


def test_python_refuses_unknown_options_by_name(tmp_path):
    with pytest.raises(SheetDevError, match="Did you mean thickness"):
        develop("round:9", "round:5", height=3, thicknes=1)
    with pytest.raises(SheetDevError, match="cannot take thickness"):
        develop("round:9", "round:5", height=3).save("p.svg", thickness=1)


def test_saving_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real.svg").touch(mode=0o640)
    (tmp_path / "link.svg").symlink_to("real.svg")
    assert main([*PART, "-o", "link.svg"]) == 0
    assert (tmp_path / "link.svg").is_symlink()
    assert (tmp_path / "real.svg").stat().st_mode & 0o777 == 0o640
    assert (tmp_path / "real.svg").read_text().startswith("<?xml")


def test_reruns_are_byte_identical_and_never_load_blender(tmp_path):
    files = [f"p.{extension}" for extension in ("svg", "dxf", "pdf", "csv", "json")]
    runs = []
    for seed in ("1", "2", "3"):
        environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-X", "importtime", "-m", "sheet_dev", *PART, *(f"-o{name}" for name in files)]
        assert "bpy" not in subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stderr
        runs.append([(tmp_path / name).read_bytes() for name in files])
    assert runs[0] == runs[1] == runs[2]


def test_long_work_shows_progress_and_quick_work_none(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e6)
    assert (main(PART), capsys.readouterr().err) == (0, "")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    assert main(PART) == 0
    assert capsys.readouterr().err.startswith("Pricing faces...")


def test_help_and_docs_list_every_option(capsys):
    assert main(["make", "--help"]) == main(["flatten", "--help"]) == 0
    shown, documented = capsys.readouterr().out, (ROOT / "docs/options.md").read_text()
    assert [o.flag for o in OPTIONS.values() if o.flag not in shown or f"`{o.flag}" not in documented] == []


@pytest.mark.parametrize(
    ("command", "first_flag"),
    [("make", "--height"), ("job", "--template"), *((fit.command, fit.sizes[0].flag) for fit in FITTINGS.values())],
)
def test_help_opens_with_an_example_that_runs_and_then_the_commands_own_sizes(command, first_flag, capsys):
    assert main([command, "--help"]) == 0
    shown = capsys.readouterr().out
    example = re.search(r"^example:\n  sheet-dev (.*)", shown, re.M)
    flag = re.search(r"^  (-[\w-]+)", shown, re.M)
    assert (flag[1], example.start() < flag.start()) == (first_flag, True)
    if command == "job":
        Path("job.csv").write_text("first,second,height\nround:300,round:200,200")
    assert main(example[1].split()) == 0


def test_a_terminal_gets_one_line_of_progress_with_no_escape_codes(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(PART) == 0
    _, first, *_, blank, end = lines = capsys.readouterr().err.split("\r")
    assert first.startswith("Pricing faces")
    assert all(line.isprintable() for line in lines)
    assert (blank, end) == (" " * max(map(len, lines)), "")
