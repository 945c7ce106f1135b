"""Every name that a user's program can rely on, a line each.

At a release, store them, so that later ones are held to them:

    python -m tests.public_names > tests/fixtures/programs/COMMIT/names.txt
"""

import contextlib
import inspect
import io
import re

import bpy

import sheet_dev
from sheet_dev.cli import main
from tests.mesh_files import TRAY

COMMANDS = ("make", "elbow", "radius-elbow", "offset", "branch", "breeches", "flatten", "job")
MEMBERS = {
    "Result": ("save", "report", "summary", "warnings"),
    "Job": ("save", "report", "summary", "warnings"),
    "Section": ("length", "closed", "notes", "transformed"),
}


def python_names(samples):
    for name in sheet_dev.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(sheet_dev, name)):
            yield from (f"python {name}({argument})" for argument in inspect.signature(function).parameters)
    for kind, members in MEMBERS.items():
        yield from (f"python {kind}.{member}" for member in members if hasattr(samples[kind], member))


def flags():
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as usage:
            main([command, "--help"])
        yield from (
            f"command {command} {flag}" for flag in re.findall(r"^  (?:-\w.*?, )?(--[\w-]+)", usage.getvalue(), re.M)
        )


def report_keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from report_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from report_keys(inner, f"{path}[]")


def operators():
    sheet_dev.register()
    try:
        for name in dir(bpy.ops.sheet_dev):
            yield f"operator {name}"
            for argument in getattr(bpy.ops.sheet_dev, name).get_rna_type().properties:
                if argument.identifier != "rna_type" and not argument.is_hidden:
                    yield f"operator {name}({argument.identifier})"
    finally:
        sheet_dev.unregister()


def public_names():
    part = sheet_dev.fitting("branch", "rect:400x400", "round:200", thickness=1, flange=30, match_marks=True)
    nest = sheet_dev.job([{"first": "rect:200x200", "second": "round:100", "height": 100, "thickness": 1}], effort=0.02)
    samples = {"Result": part, "Job": nest, "Section": sheet_dev.section("round:100")}
    reports = *report_keys(part.report(), "report part"), *report_keys(nest.report(), "report job")
    tray = sheet_dev.flatten(TRAY, thickness=1, match_marks=True)
    return {*python_names(samples), *flags(), *reports, *report_keys(tray.report(), "report model"), *operators()}


if __name__ == "__main__":
    print(*sorted(public_names()), sep="\n")
