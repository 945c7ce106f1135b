"""`sheet-dev flatten`, and what the other commands say to a model or to its options."""

import json
import re
from pathlib import Path

import pytest

from sheet_dev import SheetDevError, develop, fitting, flatten
from sheet_dev.cli import main
from sheet_dev.fittings.catalog import FITTINGS
from sheet_dev.options.settings import OF_MODELS, OPTIONS, options_in
from tests.mesh_files import TRAY, obj_text, write_stl

OTHER_COMMANDS = ("make", "job", *(fit.command for fit in FITTINGS.values()))


@pytest.fixture(autouse=True)
def _beside_a_tray(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stl(Path("tray.stl"), *TRAY)


def help_of(command, capsys):
    assert main([command, "--help"]) == 0
    return capsys.readouterr().out


def test_a_tray_gives_the_cross_that_its_bend_deduction_calls_for(capsys):
    flags = "--thickness 2 --bend-radius 3 --k-factor 0.33 --dimension outside -o tray.json -o tray.dxf"
    assert main(["flatten", "tray.stl", *flags.split()]) == 0
    expected = flatten("tray.stl", thickness=2, bend_radius=3, k_factor=0.33, dimension="outside")
    assert sorted(expected.pieces[0].size) == pytest.approx([141.5, 171.5], abs=0.005)
    assert json.loads(Path("tray.json").read_text()) == expected.report()
    assert capsys.readouterr().out == f"{expected.summary()}\nWrote tray.json\nWrote tray.dxf\n"


def test_the_summary_states_the_size_in_the_units_that_the_file_was_read_in(capsys):
    Path("tray.obj").write_text(obj_text(TRAY))
    assert main(["flatten", "tray.obj", "--file-units", "cm", "--thickness", "1"]) == 0
    assert "1000.0 x 700.0 x 400.0 mm" in capsys.readouterr().out


def test_the_help_has_just_the_options_of_models_and_an_example_that_runs(capsys):
    shown = help_of("flatten", capsys)
    assert set(re.findall(r"^  (--[\w-]+)", shown, re.M)) == {OPTIONS[name].flag for name in OF_MODELS}
    assert main(re.search(r"^example:\n  sheet-dev (.*)", shown, re.M)[1].split()) == 0
    assert Path("tray.dxf").exists()


@pytest.mark.parametrize("command", OTHER_COMMANDS)
def test_no_other_command_shows_or_takes_the_options_for_reading_a_model(command, capsys):
    shown = help_of(command, capsys)
    for option in options_in("model"):
        assert option.flag not in shown
        assert main([command, "round:200", option.flag, "wall"]) == 2
        assert f"{option.flag} is only for the command flatten" in capsys.readouterr().err


def test_python_refuses_an_option_of_the_other_kind_of_part():
    with pytest.raises(SheetDevError, match="Only a modelled part takes flip"):
        develop("round:200", "round:100", height=100, flip=True)
    with pytest.raises(SheetDevError, match="Only a modelled part takes read_as"):
        fitting("elbow", "round:200", read_as="wall")
    with pytest.raises(SheetDevError, match="no use for --collar"):
        flatten(TRAY, collar=20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("flatten", "required: MODEL"),
        ("flatten my tray.stl", "2 models were given"),
        ("flatten missing.stl", "is not a file"),
        ("flatten round:200", "Give an STL, OBJ or STEP file"),
        ("flatten tray.stl --height 300", "no use for --height"),
        ("flatten tray.stl --pieces=2", "no use for --pieces"),
        ("flatten tray.stl --read-as solid", "Give one of auto, shell, wall"),
        ("flatten tray.stl -o tray.stl", ".stl is unknown"),
        ("flatten tray.stl -o missing/tray.svg", "its folder does not exist"),
        ("make tray.stl", "Use flatten"),
        ("make round:200 tray.stl@0,0,100", "Use flatten"),
        ("make round:200 round:100 --height 99 --hole tray.stl", "Use flatten"),
        ("elbow tray.stl", "Use flatten"),
        ("job tray.stl", "Use flatten"),
    ],
)
def test_a_refusal_is_one_line_and_touches_no_file(arguments, message, capsys):
    Path("old.svg").write_text("old")
    assert main([*arguments.split(), "-o", "old.svg"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), message in err) == ("", 1, True)
    assert ({path.name for path in Path().iterdir()}, Path("old.svg").read_text()) == ({"old.svg", "tray.stl"}, "old")
