"""What the panel and the overlay show of a result, stored on the part so that it outlasts bad input."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, in_3d, transformed
from ...part.formed import formed_lines
from ...part.piece import Piece
from ...pipeline.order import Order
from ...pipeline.result import Result
from ...pipeline.run import run


class _Line(NamedTuple):
    piece: Piece
    formed: Floats
    flat: Floats
    bend: Any = None


def store_figures(stored: Any, order: Order, result: Result, to_part: Floats, mm_per_unit: float) -> None:
    _store_rows(stored.figures, result.figures())
    _store_rows(stored.warnings, [("", warning) for warning in result.warnings])
    _store_rows(stored.comparison, _comparison(order, result) if stored.compare else [])
    bends = [
        _Line(piece, formed, flat, bend)
        for piece in result.pieces
        for (bend, flat), formed in zip(piece.lines, formed_lines(piece), strict=True)
    ]
    bends.sort(key=lambda line: (line.piece.part, line.bend.number))
    seams = [_Line(piece, piece.formed[k], piece.flat[k]) for piece in result.pieces for k in piece.seams]
    for rows, lines in ((stored.bends, bends), (stored.seams, seams)):
        rows.clear()
        for _ in lines:
            rows.add()
        formed = np.reshape([line.formed for line in lines], (-1, 3))
        flat = in_3d(np.reshape([line.flat for line in lines], (-1, 2)))
        rows.foreach_set("formed", transformed(formed, to_part).ravel().tolist())
        rows.foreach_set("flat", (flat / mm_per_unit).ravel().tolist())
        rows.foreach_set("piece", [line.piece.number for line in lines])
    for key in ("number", "angle", "is_guide"):
        stored.bends.foreach_set(key, [getattr(line.bend, key) for line in bends])
    stored.bends.foreach_set("is_up", [line.piece.direction(line.bend) == "up" for line in bends])


def _store_rows(collection: Any, rows: Iterable[tuple[str, ...]]) -> None:
    collection.clear()
    for cells in rows:
        row = collection.add()
        row.name, row.text, row.other = (*cells, "")[:3]


def _comparison(order: Order, result: Result) -> list[tuple[str, ...]]:
    columns = []
    for objective in ("bending", "toyama"):
        try:
            other = result
            if objective != result.settings.objective:
                other = run(replace(order, settings=replace(order.settings, objective=objective)))
            columns.append(dict(other.comparable_figures()))
        except SheetDevError:
            columns.append({})
    blanks = ["0" if column else "refused" for column in columns]  # Only a rolled part counts its guides.
    return [(label, *map(dict.get, columns, [label] * 2, blanks)) for label in columns[0] | columns[1]]
