"""The JSON report. docs/formats.md describes it; keys may be added, but none changed or removed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...brake.air_bending import stroke_of
from ...geometry.space import Floats, norm
from ...options.settings import Material
from ...options.units import MM_PER
from ...part.edges import Edge
from ...part.part import ModelFigures, Part, WallFigures
from ...part.piece import Piece
from ...part.tree import PanelKind

FORMAT = 1

Report = dict[str, Any]
"""Plain lists, dictionaries, numbers and texts."""

_NO_OBJECTIVE: Report = {"value": 0.0, "optimal": True, "mended": False, "rule": "", "weights": None}
"""A modelled part's surface is given, so nothing was searched for."""


def report(part: Part) -> Report:
    """Return the report of a part, in the units of its settings. It calls each wall a "part"."""
    settings, design = part.settings, part.design()
    unit = MM_PER[settings.units]
    objectives = [_report_objective(wall, settings.objective, unit) for wall in design.walls]
    surfaces = [
        _find_surface(wall, [piece for piece in part.pieces if piece.wall == number])
        for number, wall in enumerate(design.walls, 1)
    ]
    if part.model:
        objectives = [_NO_OBJECTIVE | {"name": settings.objective} for _ in part.model.bodies]
        surfaces = [(body.vertices, body.triangles.tolist()) for body in part.model.bodies]
    offsets = np.cumsum([0, *(len(vertices) for vertices, _ in surfaces)]).tolist()
    return {
        "format": FORMAT,
        "units": settings.units,
        "name": settings.name,
        "face_up": settings.face,
        "sections": [
            {
                "closed": section.closed,
                "length": section.length / unit,
                "points": section.points,
                "gap": section.gap / unit,
            }
            for section in design.sections
        ],
        "objective": objectives[0]
        | {
            "value": sum(objective["value"] for objective in objectives),
            "optimal": all(objective["optimal"] for objective in objectives),
            "mended": any(objective["mended"] for objective in objectives),
        },
        "parts": [
            {"name": name, "objective": objective, "faces": len(faces)}
            for name, objective, (_, faces) in zip(part.wall_names, objectives, surfaces, strict=True)
        ],
        "surface": {
            "vertices": (np.concatenate([vertices for vertices, _ in surfaces]) / unit).tolist(),
            "faces": [
                [offset + k for k in face]
                for offset, (_, faces) in zip(offsets, surfaces, strict=False)
                for face in faces
            ],
        },
        "material": {
            "name": settings.material,
            "thickness": settings.thickness / unit,
            "dimension": settings.dimension,
        },
        "area": part.area / unit**2,
        "mass": part.mass,
        "pieces": [piece_report(piece, part.settings_of(piece), unit) for piece in part.pieces],
        "templates": [_report_blank(template, unit) for template in part.templates()],
        "warnings": list(part.warnings),
    } | ({"model": _report_model(part.model, part.wall_names, unit)} if part.model else {})


def piece_report(piece: Piece, material: Material, unit: float) -> Report:
    """Return the report of one piece, with lengths in units of this many mm."""
    stroke = stroke_of([piece], material)
    brake = stroke and {"die": stroke.die / unit, "length": stroke.length / unit, "force": stroke.force}
    figures = _report_blank(piece, unit) | {"mass": piece.area * material.kg_per_mm2, "brake": brake}
    if piece.is_modelled:
        figures["thickness"] = material.thickness / unit
        for entry, edge in zip(figures["edges"], piece.edges, strict=True):
            entry["number"] = edge.number
    return figures


def _report_model(model: ModelFigures, names: Sequence[str], unit: float) -> Report:
    return {
        "bodies": [
            {
                "name": name,
                "read_as": body.read_as,
                "thickness": body.thickness / unit,
                "size": (body.size / unit).tolist(),
            }
            for name, body in zip(names, model.bodies, strict=True)
        ],
        "cut_length": float(norm(model.cuts[:, 1] - model.cuts[:, 0]).sum()) / unit,
    }


def _find_surface(wall: WallFigures, pieces: Sequence[Piece]) -> tuple[Floats, list[list[int]]]:
    """Return a wall's vertices and faces: as it was designed or, if it is trimmed, those of its pieces' panels."""
    if not any(piece.is_trimmed for piece in pieces):
        return wall.vertices, wall.faces
    vertices: list[Floats] = []
    faces = []
    for piece in pieces:
        offset = sum(map(len, vertices))
        faces += [[offset + k for k in loop] for loop in _wall_loops(piece)]
        vertices.append(piece.wall_corners[1])  # The wall's points come before those of its tabs.
    return np.concatenate(vertices), faces


def _wall_loops(piece: Piece) -> list[list[int]]:
    panels = piece.tree.panels
    is_wall = (panels.kinds == PanelKind.WALL).tolist()
    return [loop for loop, of_wall in zip(panels.loops, is_wall, strict=True) if of_wall and len(loop) > 2]


def _report_objective(wall: WallFigures, name: str, unit: float) -> Report:
    return {
        "name": name,
        "value": wall.value / (unit if name == "bending" else 1),
        "optimal": not wall.is_mended,
        "mended": wall.is_mended,
        "rule": wall.rule,
        "weights": wall.weights and {"length": wall.weights[0] * unit, "smoothness": wall.weights[1] * unit**2},
    }


def _report_blank(piece: Piece, unit: float) -> Report:
    flat, formed = (piece.tree.panels.points / unit).tolist(), (piece.tree.panels.formed / unit).tolist()
    return {
        "number": piece.number,
        "part": piece.wall,
        "role": piece.role,
        "size": (piece.size / unit).tolist(),
        "area": piece.area / unit**2,
        "outline": (piece.outline / unit).tolist(),
        "holes": [(hole / unit).tolist() for hole in piece.holes],
        "rims": (piece.setting_out.girths / unit).tolist() if piece.setting_out else [],
        "seams": (piece.setting_out.ends / unit).tolist() if piece.setting_out else [],
        "edges": [_report_edge(edge, unit) for edge in piece.edges],
        "marks": [(mark / unit).tolist() for mark in piece.marks],
        "matches": [{"tick": (match.tick / unit).tolist(), "piece": match.mate_piece} for match in piece.matches],
        "cut_length": piece.cut_length / unit,
        "panels": [
            {"flat": [flat[k] for k in loop], "formed": [formed[k] for k in loop]} for loop in _wall_loops(piece)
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


def _report_edge(edge: Edge, unit: float) -> Report:
    plain_joint = "butt" if edge.mate else None
    return {
        "kind": edge.kind,
        "points": (edge.flat / unit).tolist(),
        "joint": plain_joint if edge.allowance.joint == "none" else edge.allowance.joint,
        "allowance": (edge.allowance.width - edge.allowance.gap) / unit,
        "mate": edge.mate and {"piece": edge.mate.piece, "edge": edge.mate.edge},
    }
