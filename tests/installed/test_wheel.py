import shutil
import subprocess
import sys

import pytest

import sheet_dev
from tests.shapes import ROOT


@pytest.mark.own_python
@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.slow
def test_installed_outside_the_checkout_with_no_blender(tmp_path, source):
    def run(*command, cwd=tmp_path):
        return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout

    copy = tmp_path / "source"
    shutil.copytree(ROOT / "sheet_dev", copy / "sheet_dev", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "blender_manifest.toml"):
        shutil.copy(ROOT / name, copy)
    run(sys.executable, "-m", "venv", "venv")
    if source == "wheel":
        run("venv/bin/pip", "wheel", "-q", "--no-deps", "-w", "dist", copy)
        (wanted,) = (tmp_path / "dist").glob("*-py3-none-any.whl")
    else:
        for command in ("init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm test"):
            run("git", *command.split(), cwd=copy)
        wanted = f"git+{copy.as_uri()}"
    run("venv/bin/pip", "install", "-q", "--no-compile", wanted)
    shutil.rmtree(copy)

    assert "bpy" not in run("venv/bin/pip", "list")
    run(
        "venv/bin/sheet-dev",
        *["make", "rect:400x400", "round:250", "--height", "300", "-o", "part.svg", "-o", "part.dxf", "-o", "part.pdf"],
    )
    (expected,) = sheet_dev.develop("rect:400x400", "round:250", height=300).save(tmp_path / "expected.svg")
    assert (tmp_path / "part.svg").read_text() == expected.read_text()

    run("venv/bin/sheet-dev", "job", "--template", "job.xlsx")
    assert "18 blanks" in run(
        "venv/bin/sheet-dev", "job", "job.xlsx", "--effort", "0.05", "-o", "job.pdf", "-o", "nest.dxf"
    )
