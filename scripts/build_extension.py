"""Stage the package, its manifest and its wheels, then build and validate them with Blender's own builder."""

import itertools
import json
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy

ROOT = Path(__file__).parent.parent
PLATFORMS = ("win_amd64", "macosx_11_0_x86_64", "macosx_11_0_arm64", "manylinux2014_x86_64")
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


def download(requirements, folder, *target):
    command = ["pip", "download", "-q", "--no-deps", "--only-binary=:all:", *target]
    subprocess.run(
        [sys.executable, "-m", *command, "-r", ROOT / "requirements" / requirements, "-d", folder], check=True
    )


def blender_ext(*arguments):
    builder = Path(bpy.utils.system_resource("SCRIPTS")) / "addons_core/bl_pkg/cli/blender_ext.py"
    subprocess.run([sys.executable, builder, *arguments], check=True)


def build(folder):
    version = runpy.run_path(str(ROOT / "sheet_dev/version.py"))["__version__"]
    manifest = (ROOT / "blender_manifest.toml").read_text().replace('\nversion = ""', f'\nversion = "{version}"')
    archive = folder / f"sheet_dev-{version}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch) / "sheet_dev"
        shutil.copytree(ROOT / "sheet_dev", stage, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "LICENSE", stage)
        # One zip serves every platform: Blender installs the wheels that fit it.
        download("bundled.txt", stage / "wheels", "--platform", "any")
        for platform, python in itertools.product(PLATFORMS, PYTHONS):
            download("compiled.txt", stage / "wheels", "--platform", platform, "--python-version", python)
        wheels = sorted(f"./wheels/{wheel.name}" for wheel in (stage / "wheels").iterdir())
        (stage / "blender_manifest.toml").write_text(manifest.replace("wheels = []", f"wheels = {json.dumps(wheels)}"))
        blender_ext("build", "--source-dir", stage, "--output-filepath", archive)
        tags = next(Path(bpy.utils.system_resource("SCRIPTS")).rglob("extensions/tags.py"))
        blender_ext("validate", "--valid-tags", tags, archive)
    print(f"Wrote {archive}")


if __name__ == "__main__":
    build(Path(sys.argv[1]))
