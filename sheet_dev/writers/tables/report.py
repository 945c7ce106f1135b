"""The JSON report. docs/formats.md describes it; keys may be added, but none changed or removed."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...brake.air_bending import stroke_of
from ...connect.connector import Connection
from ...geometry.space import Floats
from ...options.settings import Material
from ...options.units import MM_PER
from ...part.part import Part
from ...part.piece import Piece

FORMAT = 1


def json_bytes(development: Part, pieces: Sequence[Piece]) -> bytes:
    return (json.dumps(report(development), allow_nan=False) + "\n").encode()


def report(development: Part) -> dict[str, Any]:
    settings = development.settings
    unit = MM_PER[settings.units]
    objectives = [_objective(part.connection, settings.objective, unit) for part in development.parts]
    surfaces = [_surface(development, number) for number in range(1, len(objectives) + 1)]
    firsts = np.cumsum([0, *(len(vertices) for vertices, _ in surfaces)]).tolist()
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
        "parts": [
            {"name": part.name, "objective": objective, "faces": len(faces)}
            for part, objective, (_, faces) in zip(development.parts, objectives, surfaces, strict=True)
        ],
        "surface": {
            "vertices": (np.concatenate([vertices for vertices, _ in surfaces]) / unit).tolist(),
            "faces": [
                [first + k for k in face] for first, (_, own) in zip(firsts, surfaces, strict=False) for face in own
            ],
        },
        "material": {
            "name": settings.material,
            "thickness": settings.thickness / unit,
            "dimension": settings.dimension,
        },
        "area": development.area / unit**2,
        "mass": development.area * settings.kg_per_mm2,
        "pieces": [piece_report(piece, settings, unit) for piece in development.pieces],
        "templates": [_piece(template, unit) for template in development.templates()],
        "warnings": list(development.warnings),
    }


def _surface(development: Part, part: int) -> tuple[Floats, list[list[int]]]:
    """Vertices and faces. Those of a wall that is trimmed are its pieces' panels."""
    pieces, surface = [p for p in development.pieces if p.part == part], development.parts[part - 1].surface
    if not any(piece.is_trimmed for piece in pieces):
        return surface.vertices, surface.faces
    firsts = np.cumsum([0, *(len(piece.points) for piece in pieces)]).tolist()
    faces = [[first + k for k in face] for first, p in zip(firsts, pieces, strict=False) for face in p.panels.values()]
    return np.concatenate([piece.formed_points for piece in pieces]), faces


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


def piece_report(piece: Piece, material: Material, unit: float) -> dict[str, Any]:
    stroke = stroke_of([piece], material)
    brake = stroke and {"die": stroke.die / unit, "length": stroke.length / unit, "force": stroke.force}
    return _piece(piece, unit) | {"mass": piece.area * material.kg_per_mm2, "brake": brake}


def _piece(piece: Piece, unit: float) -> dict[str, Any]:
    flat, formed = (piece.points / unit).tolist(), (piece.formed_points / unit).tolist()
    return {
        "number": piece.number,
        "part": piece.part,
        "role": piece.role,
        "size": (piece.size / unit).tolist(),
        "area": piece.area / unit**2,
        "outline": (piece.outline / unit).tolist(),
        "holes": [(hole / unit).tolist() for hole in piece.holes],
        "rims": (piece.rims / unit).tolist(),
        "seams": (piece.seam_lines / unit).tolist(),
        "marks": [(mark / unit).tolist() for mark in piece.marks],
        "matches": [{"tick": (match.tick / unit).tolist(), "piece": match.mate} for match in piece.matches],
        "cut_length": piece.cut_length / unit,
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
            for bend, (start, end) in ((bend, (line / unit).tolist()) for bend, line in piece.lines)
        ],
    }
