"""A job's JSON report. docs/jobs.md describes it; keys may be added, but none changed or removed."""

import math

from ...nesting.nest import Nest, PlacedBlank, Sheet
from ...options.units import MM_PER
from .report import FORMAT, piece_report


def nest_report(nest: Nest) -> dict[str, object]:
    """Return the report as plain lists and dictionaries, with lengths in the job's units."""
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
            | piece_report(piece, part.developed.settings_of(piece), unit)
            for part in nest.parts
            for piece in part.developed.pieces
        ],
        "sheets": [_sheet_report(sheet, unit) for sheet in nest.sheets],
        "warnings": list(nest.warnings),
    }


def _sheet_report(sheet: Sheet, unit: float) -> dict[str, object]:
    return {
        "number": sheet.number,
        "size": [side / unit for side in sheet.size],
        "coil": bool(sheet.nesting.coil),
        "material": {"name": sheet.material.material, "thickness": sheet.material.thickness / unit},
        "used_length": sheet.used_length / unit,
        "share_used": sheet.share_used,
        "mass": sheet.mass,
        "cut_length": sheet.cut_length / unit,
        "placed": [_blank_report(blank, unit) for blank in sheet.placed],
    }


def _blank_report(blank: PlacedBlank, unit: float) -> dict[str, object]:
    return {
        "name": blank.part.name,
        "row": blank.part.row,
        "piece": blank.piece.number,
        "turn": math.degrees(blank.turn) % 360,
        "shift": (blank.shift / unit).tolist(),
        "outline": (blank.moved(blank.piece.outline) / unit).tolist(),
        "holes": [(blank.moved(hole) / unit).tolist() for hole in blank.piece.holes],
    }
