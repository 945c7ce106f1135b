import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import ezdxf.bbox
import numpy as np
import pytest
from PIL import Image

import sheet_dev
from tests.installed import window
from tests.judges import assert_same_svg
from tests.shapes import FIXTURES, ROOT

COMMAND = ["make", "rect:400x400", "round:250", "--height", "300", "--offset", "-50,25", "--thickness", "2"]
INSTALL_AND_MAKE = """
import os, sys, bpy
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
sys.path.sort(key=lambda folder: "profile" not in folder)  # Else the tests' own libraries hide the bundled ones.
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.sheet_dev.add_section(shape="rect", width=0.4, depth=0.4)
bpy.ops.sheet_dev.add_section(shape="round", width=0.25, location=(-0.05, 0.025, 0.3))
bpy.ops.object.select_all(action="SELECT")
bpy.ops.sheet_dev.develop(thickness=0.002)
for extension in ("json", "svg", "dxf", "pdf"):
    bpy.ops.sheet_dev.export(filepath=f"operator.{extension}")
bpy.context.object.sheet_dev.quantity = 3
bpy.ops.sheet_dev.nest(effort=0.05)
bpy.ops.sheet_dev.export_nest(filepath="nest.json")
assert all("profile" in sys.modules[name].__file__ for name in ("spyrrow", "pyclipper"))
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("part.blend"))
assert "bl_ext.user_default.sheet_dev" in sys.modules and "sheet_dev" not in sys.modules
"""
REOPEN = """
import os, bpy
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.sheet_dev")
bpy.ops.wm.open_mainfile(filepath=os.path.abspath("part.blend"))
bpy.ops.sheet_dev.export(filepath="reopened.svg")
bpy.data.objects["Round"].location.z = 0.5
bpy.context.view_layer.update()
# The mesh is the middle of the sheet, whose edge is cut square to the leaning wall.
assert 0.5 < max(vertex.co.z for vertex in bpy.data.objects["Part"].data.vertices) < 0.501
"""
PRESETS = """
import bpy
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.sheet_dev")
from bl_ext.user_default.sheet_dev.blender.operators.presets import saved_presets
bpy.ops.sheet_dev.load_preset(name=next(iter(saved_presets())))
assert bpy.context.scene.sheet_dev.settings.thickness > 0
bpy.ops.sheet_dev.save_preset(name="New")
assert len(saved_presets()) == 2
"""
WITHOUT_THE_ADD_ON = """
import os, bpy
bpy.ops.wm.open_mainfile(filepath=os.path.abspath("part.blend"))
assert not hasattr(bpy.types.Object, "sheet_dev")
assert [len(bpy.data.objects[name].data.polygons) for name in ("Part", "Part Flat")] == [28, 29]
"""
# One worker takes the whole file, so that the zip is built once.
pytestmark = pytest.mark.xdist_group("extension")


def needs_a_window(test):
    is_missing = "BLENDER" not in os.environ
    return pytest.mark.own_python(pytest.mark.skipif(is_missing, reason="scripts/test provides the Blender")(test))


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Built and validated by Blender's own builder."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "scripts/build_extension.py", folder], check=True)
    return folder / f"sheet_dev-{sheet_dev.__version__}.zip"


@pytest.fixture(scope="module")
def installed(archive, tmp_path_factory):
    return window.install(archive, tmp_path_factory.mktemp("profile"))


def outline(path):
    return np.array(json.loads(path.read_text())["pieces"][0]["outline"])


def test_the_zip_holds_wheels_for_every_platform_and_no_numpy(archive):
    with zipfile.ZipFile(archive) as contents:
        manifest = tomllib.loads(contents.read("blender_manifest.toml").decode())
    assert (manifest["blender_version_min"], manifest["license"]) == ("4.2.0", ["SPDX:GPL-3.0-or-later"])
    assert manifest["version"] == sheet_dev.__version__
    assert not any("numpy" in wheel for wheel in manifest["wheels"])
    for library, python in itertools.product(("pyclipper", "spyrrow"), ("cp311", "cp312", "cp313", "cp314")):
        own = " ".join(wheel for wheel in manifest["wheels"] if library in wheel and python in wheel)
        for platform in ("win_amd64", r"macosx\S*x86_64", r"macosx\S*(arm64|universal2)", r"manylinux\S*x86_64"):
            assert re.search(platform, own)


def test_the_installed_zip_agrees_with_python_and_the_command_line_and_reopens_live(archive, tmp_path):
    def blender(script, profile):
        (tmp_path / profile).mkdir(exist_ok=True)
        environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / profile)}
        subprocess.run([sys.executable, "-c", script, archive], cwd=tmp_path, env=environment, check=True, timeout=120)

    blender(INSTALL_AND_MAKE, "profile")
    subprocess.run([sys.executable, "-m", "sheet_dev", *COMMAND, "-o", tmp_path / "command.json"], cwd=ROOT, check=True)
    sheet_dev.develop("rect:400x400", "round:250", height=300, offset=(-50, 25), thickness=2).save(
        tmp_path / "python.json"
    )
    assert (tmp_path / "command.json").read_bytes() == (tmp_path / "python.json").read_bytes()
    assert outline(tmp_path / "operator.json") == pytest.approx(outline(tmp_path / "python.json"), abs=1e-3)

    assert len(json.loads((tmp_path / "nest.json").read_text())["sheets"][0]["placed"]) == 3

    blender(REOPEN, "profile")
    assert (tmp_path / "reopened.svg").read_bytes() == (tmp_path / "operator.svg").read_bytes()
    old = tmp_path / "profile/config/sheet_dev/presets"
    old.mkdir(parents=True)
    shutil.copy(FIXTURES / "preset-format-1.json", old)
    blender(PRESETS, "profile")
    assert [len(list(folder.rglob("*.json"))) for folder in (old, tmp_path / "profile/extensions/.user")] == [1, 1]
    blender(WITHOUT_THE_ADD_ON, "bare")


@needs_a_window
@pytest.mark.slow
def test_blender_command_is_the_same_program_and_runs_on_the_bundled_libraries(installed, tmp_path):
    command = [os.environ["BLENDER"], "--command", "sheet_dev"]
    subprocess.run(
        [*command, *COMMAND, "-op.json", "-op.dxf", "-op.pdf", "-op.svg"], cwd=tmp_path, env=installed, check=True
    )
    expected = sheet_dev.develop("rect:400x400", "round:250", height=300, offset=(-50, 25), thickness=2)
    assert outline(tmp_path / "p.json") == pytest.approx(np.array(expected.report()["pieces"][0]["outline"]))
    subprocess.run([*command, "make", "p.svg", "p.dxf", "--height", "50"], cwd=tmp_path, env=installed, check=True)
    subprocess.run([*command, "branch", "round:400", "round:250", "-ob.svg"], cwd=tmp_path, env=installed, check=True)
    for more in (["--template"], ["--effort", "0.05", "-ojob.pdf"]):
        subprocess.run([*command, "job", "job.xlsx", *more], cwd=tmp_path, env=installed, check=True)
    refused = subprocess.run([*command, "make", "round:0", "round:5"], env=installed, capture_output=True, text=True)
    assert (refused.returncode, "sheet-dev: 'round:0'" in refused.stderr, "Traceback" in refused.stderr) == (
        2,
        True,
        False,
    )


@needs_a_window
@pytest.mark.slow
def test_clicks_drags_and_undo_in_a_real_window(installed, tmp_path):
    printed = window.drive(installed, tmp_path)
    assert "Traceback" not in printed
    assert json.loads((tmp_path / "seen.json").read_text()) == {
        **{f"{scene}: in view": True for scene in ("meters", "millimeters", "inches")},
        "redone": ["2 mm", "450 mm"],
        "pins": [1, 0],
        "nesting": True,
        "cancelled": True,
        "added": 0.3,
        "during the drag": 0.5,
        "moved": 0.5,
        "undone": 0.3,
        "slow, during the drag": 0.3,
        "slow, moved": 0.4,
        "bends": 28,
    }
    assert (tmp_path / "Part.svg").read_text().count("° up") == 28
    for scene, options in {
        "meters": {"height": 420, "thickness": 1.5},
        "millimeters": {"height": 420, "thickness": 1.5},
        "inches": {"height": 16.5, "thickness": 1 / 16, "units": "in"},
    }.items():
        square, circle = (16, 10) if scene == "inches" else (400, 250)
        (expected,) = sheet_dev.develop(f"rect:{square}x{square}", f"round:{circle}", **options).save(
            tmp_path / "e.svg"
        )
        assert_same_svg((tmp_path / scene / "Part.svg").read_bytes(), expected.read_bytes())

    assert sum(path.read_text().count(">Breeches ") for path in (tmp_path / "nest").iterdir()) == 6
    for kind, sections, sizes in (
        ("elbow", ["round:300"], {"radius": 500}),
        ("branch", ["round:400", "round:200"], {"angle": 45, "length": 500, "main_length": 1000}),
    ):
        fitting = sheet_dev.fitting(kind, *sections, **sizes, name=kind.title())
        assert_same_svg(
            next((tmp_path / kind).iterdir()).read_bytes(), fitting.save(tmp_path / "e.svg")[0].read_bytes()
        )

    def count(name, color):
        viewport = np.array(Image.open(tmp_path / name).convert("RGB"))[120:800, 80:930].astype(int)
        return (np.abs(viewport - color).max(axis=2) < 10).sum()

    for color in ((0x00, 0x72, 0xB2), (0x00, 0x9E, 0x73), (240, 227, 66)):  # Up, seam, highlight.
        assert count("part.png", color) > count("empty.png", color) + 100


@needs_a_window
@pytest.mark.slow
def test_the_walk_from_a_modelled_tray_to_its_dxf_in_a_real_window(installed, tmp_path):
    printed = window.drive(installed, tmp_path, "window_models.py")
    assert "Traceback" not in printed
    # Each bend, of radius 1.5 in 1.5 mm sheet, adds 0.1 mm to the inside sizes, and takes 2.9 mm off the outside ones.
    assert json.loads((tmp_path / "seen.json").read_text()) == {
        "flattened": [300.2, 400.2],
        "redone": [294.2, 394.2],
        "objects": ["Tray", "Tray Part", "Tray Part Flat"],
        "slow, during the drag": [294.2, 394.2],
        "dragged": [334.2, 434.2],
        "seams": 4,
        "at fault": 3,
        "wall": [3.0, 0],
        "solid, edited": [10, 3],
    }
    cuts = ezdxf.readfile(tmp_path / "tray/Tray.dxf").modelspace().query("LWPOLYLINE[layer=='CUT']")
    sizes = sorted(sorted(ezdxf.bbox.extents([cut]).size.vec2) for cut in cuts)
    assert np.array(sizes) == pytest.approx(np.array([(60, 90), (294.2, 394.2)]), abs=0.05)
