"""A job's files. docs/jobs.md describes the report; keys may be added, but none changed or removed."""

import json
import math
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .. import progress
from ..nesting.nest import Nest, Sheet
from ..options.units import MM_PER
from .drawing.sheet_drawing import sheet_drawing
from .files import stale_warnings
from .formats import extension_of, paths_for
from .tables.cut_list import cut_list_csv
from .tables.report import FORMAT, piece_report


def nest_files(nest: Nest, paths: Sequence[Path]) -> dict[Path, bytes]:
    files = {}
    for path, extension in [(path, extension_of(path)) for path in paths]:
        progress.report("Writing")
        if extension == ".csv":
            files[path] = cut_list_csv(nest)
        elif extension == ".json":
            files[path] = (json.dumps(nest_report(nest), allow_nan=False) + "\n").encode()
        elif extension == ".pdf":
            from .papers.job_pages import job_pages
            from .papers.pdf import pdf_of

            files[path] = pdf_of(job_pages(nest), nest.settings.name)
        else:
            write = getattr(import_module(f".cut_files{extension}", __package__), f"{extension[1:]}_of")
            for own, sheet in zip(paths_for(path, len(nest.sheets), True), nest.sheets, strict=True):
                progress.report("Writing", sheet.number / len(nest.sheets))
                files[own] = write(sheet_drawing(sheet, nest.settings), nest.settings, np.array([(0, 0), sheet.size]))
    return files


def left_over(asked: Iterable[Path], written: Sequence[Path]) -> list[str]:
    """Warn of the sheets of an earlier nest, which someone might cut along with these."""
    return stale_warnings((path for path in asked if path.suffix.lower() in (".svg", ".dxf")), written, "nest")


def nest_report(nest: Nest) -> dict[str, Any]:
    unit = MM_PER[nest.settings.units]
    return {
        "format": FORMAT,
        "units": nest.settings.units,
        "name": nest.settings.name,
        "area": nest.total("area") / unit**2,
        "mass": nest.total("mass"),
        "cut_length": nest.total("cut_length") / unit,
        "share_used": nest.share_used,
        "parts": [{"name": part.name, "row": part.row, "quantity": part.quantity} for part in nest.parts],
        "pieces": [
            {"name": part.name, "row": part.row, "quantity": part.quantity}
            | piece_report(piece, part.development.settings, unit)
            for part in nest.parts
            for piece in part.development.pieces
        ],
        "sheets": [_sheet(sheet, unit) for sheet in nest.sheets],
        "warnings": list(nest.warnings),
    }


def _sheet(sheet: Sheet, unit: float) -> dict[str, Any]:
    return {
        "number": sheet.number,
        "size": [side / unit for side in sheet.size],
        "coil": bool(sheet.nesting.coil),
        "material": {"name": sheet.material.material, "thickness": sheet.material.thickness / unit},
        "used_length": sheet.used_length / unit,
        "share_used": sheet.share_used,
        "mass": sheet.mass,
        "cut_length": sheet.cut_length / unit,
        "placed": [
            {
                "name": each.part.name,
                "row": each.part.row,
                "piece": each.piece.number,
                "turn": math.degrees(each.turn) % 360,
                "shift": (each.shift / unit).tolist(),
                "outline": (each.moved(each.piece.outline) / unit).tolist(),
                "holes": [(each.moved(hole) / unit).tolist() for hole in each.piece.holes],
            }
            for each in sheet.placed
        ],
    }
