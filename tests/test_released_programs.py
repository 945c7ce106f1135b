"""A program written against a release keeps working. The stored programs and names are never edited."""

import json
import os
import subprocess
import sys

import ezdxf
import ezdxf.path
import pytest
import shapely

from tests.public_names import public_names
from tests.shapes import FIXTURES, ROOT

PROGRAMS = FIXTURES / "programs"
WRITTEN = json.loads((PROGRAMS / "written.json").read_text())
"""For each program, the files that it wrote under 110acc3, with the area of the blanks in each DXF and report."""


def area_in(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())["area"]
    if path.suffix == ".dxf":
        cuts = ezdxf.readfile(path).modelspace().query('*[layer=="CUT"]')
        return sum(shapely.Polygon([p.vec2 for p in ezdxf.path.make_path(e).flattening(0.01)]).area for e in cuts)
    return None


def run_program(program, folder, package=ROOT):
    subprocess.run(
        [sys.executable, PROGRAMS / program, folder], check=True, env=os.environ | {"PYTHONPATH": str(package)}
    )
    return {path.name: area_in(path) for path in sorted(folder.iterdir())}


@pytest.mark.parametrize("program", sorted(path.relative_to(PROGRAMS).as_posix() for path in PROGRAMS.glob("*/*.py")))
def test_a_releases_example_writes_the_same_files_and_blanks(program, tmp_path):
    assert run_program(program, tmp_path) == pytest.approx(WRITTEN[program], rel=1e-5)


def test_no_name_of_a_release_has_gone():
    released = {name for path in PROGRAMS.glob("*/names.txt") for name in path.read_text().splitlines()}
    assert len(released) > 500
    assert released - public_names() == set()
