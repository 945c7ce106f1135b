import json
import math
import os
import subprocess
import sys

import pytest

from tests.judges import assert_no_overlap
from tests.shapes import ROOT


def run(script, folder):
    subprocess.run(
        [sys.executable, ROOT / "examples" / script, folder], check=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )


def test_hull_plank(tmp_path):
    run("hull_plank.py", tmp_path)
    report = json.loads((tmp_path / "plank.json").read_text())
    assert 2800 < report["pieces"][0]["size"][0] < 3000
    assert report["pieces"][0]["rims"] == pytest.approx([section["length"] for section in report["sections"]], rel=1e-3)
    assert_no_overlap(report)


def test_elbow(tmp_path):
    run("elbow.py", tmp_path)
    pieces = json.loads((tmp_path / "elbow.json").read_text())["pieces"]
    assert [piece["role"] for piece in pieces] == ["wall"] * 4 + ["collar"] * 2
    assert pieces[4]["rims"] == pytest.approx([280 + math.pi * 221] * 2, abs=0.02)
    assert [piece["rims"][1] for piece in pieces[:3]] == pytest.approx([p["rims"][0] for p in pieces[1:4]], abs=0.5)


def test_batch(tmp_path):
    run("batch.py", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["riser.dxf", "riser.pdf"]
    assert (tmp_path / "riser.dxf").read_text().count("\nElbow ") == 6


def test_in_blender(tmp_path):
    run("in_blender.py", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["square_to_round.blend", "square_to_round.svg"]
    assert (tmp_path / "square_to_round.svg").read_text().count("° up") == 28
