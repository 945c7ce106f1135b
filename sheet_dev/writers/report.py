"""The JSON report. docs/formats.md describes it; keys may be added, but none changed or removed."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..connect.connector import Connection
from ..options.units import MM_PER
from ..unfold.development import Development
from ..unfold.piece import Piece

FORMAT = 1


def json_bytes(development: Development, pieces: Sequence[Piece]) -> bytes:
    return (json.dumps(report(development), allow_nan=False) + "\n").encode()


def report(development: Development) -> dict[str, Any]:
    settings = development.settings
    unit = MM_PER[settings.units]
    objectives = [_objective(part.connection, settings.objective, unit) for part in development.parts]
    surfaces = [part.surface for part in development.parts]
    firsts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)]).tolist()
    return {
        "format": FORMAT,
        "units": settings.units,
        "name": settings.name,
        "face_up": settings.face,
        "sections": [
            {"closed": section.closed, "length": section.length / unit, "points": len(rim), "gap": rim.gap / unit}
            for section, rim in zip(development.sections, development.rims, strict=True)
        ],
        "objective": objectives[0]
        | {
            "value": sum(objective["value"] for objective in objectives),
            "optimal": all(objective["optimal"] for objective in objectives),
            "mended": any(objective["mended"] for objective in objectives),
        },
        "parts": [{"objective": o, "faces": len(surface)} for o, surface in zip(objectives, surfaces, strict=True)],
        "surface": {
            "vertices": (np.concatenate([surface.vertices for surface in surfaces]) / unit).tolist(),
            "faces": [
                [first + k for k in face] for first, s in zip(firsts, surfaces, strict=False) for face in s.faces
            ],
        },
        "material": {
            "name": settings.material,
            "thickness": settings.thickness / unit,
            "dimension": settings.dimension,
        },
        "area": development.area / unit**2,
        "mass": development.area * settings.kg_per_mm2,
        "pieces": [_piece(piece, unit) | {"mass": piece.area * settings.kg_per_mm2} for piece in development.pieces],
        "warnings": list(development.warnings),
    }


def _objective(connection: Connection, name: str, unit: float) -> dict[str, Any]:
    weights = connection.weights
    return {
        "name": name,
        "value": connection.value / (unit if name == "bending" else 1),
        "optimal": not connection.mended,
        "mended": connection.mended,
        "rule": connection.rule,
        "weights": weights and {"length": weights[0] * unit, "smoothness": weights[1] * unit**2},
    }


def _piece(piece: Piece, unit: float) -> dict[str, Any]:
    flat, formed = (piece.points / unit).tolist(), (piece.formed_points / unit).tolist()
    return {
        "number": piece.number,
        "part": piece.part,
        "role": "wall",
        "size": (piece.size / unit).tolist(),
        "area": piece.area / unit**2,
        "outline": (piece.outline / unit).tolist(),
        "holes": [(hole / unit).tolist() for hole in piece.holes],
        "rims": (piece.rims / unit).tolist(),
        "seams": (piece.flat[piece.seams] / unit).tolist(),
        "marks": [(mark / unit).tolist() for mark in piece.marks],
        "panels": [
            {"flat": [flat[k] for k in panel], "formed": [formed[k] for k in panel]} for panel in piece.panels.values()
        ],
        "bends": [
            {
                "number": bend.number,
                "kind": bend.kind,
                "start": start,
                "end": end,
                "length": math.dist(start, end),
                "angle": bend.angle,
                "direction": piece.direction(bend),
                "radius": bend.radius / unit,
                "k": bend.k,
            }
            for bend, (start, end) in zip(piece.bends, (piece.bend_lines / unit).tolist(), strict=True)
        ],
    }
