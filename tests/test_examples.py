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
    assert [len(piece["bends"]) for piece in pieces] == [23] * 4
    # By Pappus: each piece is the mean circumference times its length on the center line.
    half = math.pi * 301 * 450 * math.tan(math.radians(15))
    assert [piece["area"] for piece in pieces] == pytest.approx([half, 2 * half, 2 * half, half], rel=0.02)
    assert [piece["rims"][1] for piece in pieces[:-1]] == pytest.approx([piece["rims"][0] for piece in pieces[1:]])


def test_batch(tmp_path):
    run("batch.py", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"part{k}.{e}" for k in (1, 2, 3) for e in ("dxf", "pdf")
    ]


def test_in_blender(tmp_path):
    run("in_blender.py", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["square_to_round.blend", "square_to_round.svg"]
    assert (tmp_path / "square_to_round.svg").read_text().count("° up") == 28
