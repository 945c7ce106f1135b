"""What the panel and the overlay show of a result, stored on the part so that it outlasts bad input."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, in_3d, transformed
from ...pipeline import run
from ...result import Result


def store_figures(stored: Any, result: Result, to_part: Floats, mm_per_unit: float) -> None:
    _store_rows(stored.figures, result.figures())
    _store_rows(stored.warnings, [("", warning) for warning in result.warnings])
    _store_rows(stored.comparison, _comparison(result) if stored.compare else [])
    bends = sorted(
        ((piece, bend) for piece in result.pieces for bend in piece.bends), key=lambda pb: (pb[0].part, pb[1].number)
    )
    seams = [(piece, station) for piece in result.pieces for station in piece.seams]
    for lines, stations in ((stored.bends, [(piece, bend.station) for piece, bend in bends]), (stored.seams, seams)):
        lines.clear()
        for _ in stations:
            lines.add()
        formed = np.array([piece.formed[station] for piece, station in stations]).reshape(-1, 3)
        flat = in_3d(np.array([piece.flat[station] for piece, station in stations]).reshape(-1, 2))
        lines.foreach_set("formed", transformed(formed, to_part).ravel().tolist())
        lines.foreach_set("flat", (flat / mm_per_unit).ravel().tolist())
        lines.foreach_set("piece", [piece.number for piece, _ in stations])
    stored.bends.foreach_set("number", [bend.number for _, bend in bends])
    stored.bends.foreach_set("angle", [bend.angle for _, bend in bends])
    stored.bends.foreach_set("is_guide", [bend.is_guide for _, bend in bends])
    stored.bends.foreach_set("is_up", [piece.direction(bend) == "up" for piece, bend in bends])


def _store_rows(collection: Any, rows: Iterable[tuple[str, ...]]) -> None:
    collection.clear()
    for cells in rows:
        row = collection.add()
        row.name, row.text, row.other = (*cells, "")[:3]


def _comparison(result: Result) -> list[tuple[str, ...]]:
    columns = []
    for objective in ("bending", "toyama"):
        try:
            other = result
            if objective != result.settings.objective:
                other = run(result.sections, replace(result.settings, objective=objective))
            columns.append(dict(other.comparable_figures()))
        except SheetDevError:
            columns.append({})
    blanks = ["0" if column else "refused" for column in columns]  # Only a rolled part counts its guides.
    return [(label, *map(dict.get, columns, [label] * 2, blanks)) for label in columns[0] | columns[1]]
