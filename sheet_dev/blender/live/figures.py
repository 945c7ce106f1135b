"""What the panel and the overlay show of a result. It is stored on the part, so that it outlasts bad input."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, in_3d, transform_points
from ...part.mesh import form_bend_lines
from ...pipeline.modelled import ModelOrder
from ...pipeline.order import Order
from ...pipeline.result import Result
from ...pipeline.run import run
from ..stored.schema import LineData, PartData, RowData, Rows
from ..wording import brief_figures, warning_text

_MOST_BLANKS = 8
"""The panel gives the sizes of at most so many blanks of a modelled part. A low-poly shell may have dozens."""


def store_figures(
    stored: PartData, order: Order | ModelOrder, result: Result, to_part: Floats, mm_per_unit: float
) -> None:
    """Store a result's figures and warnings, and where its bends and seams lie on both meshes."""
    _store_rows(stored.figures, brief_figures(result, _MOST_BLANKS) if result.model else result.figures())
    _store_rows(stored.warnings, [("", warning_text(warning, result.settings.units)) for warning in result.warnings])
    _store_rows(
        stored.comparison, _compare_objectives(order, result) if stored.compare and isinstance(order, Order) else []
    )

    bends = [(piece, bend) for piece in result.pieces for bend in piece.bends]
    listed = sorted(range(len(bends)), key=lambda k: (bends[k][0].wall, bends[k][1].number))
    bends = [bends[k] for k in listed]
    formed = np.concatenate([form_bend_lines(piece) for piece in result.pieces])[listed]
    flat = np.concatenate([piece.bend_lines for piece in result.pieces])[listed]
    _store_lines(
        stored.bends, [piece.number for piece, _ in bends], transform_points(formed, to_part), flat / mm_per_unit
    )
    for key in ("number", "angle", "is_guide"):
        stored.bends.foreach_set(key, [getattr(bend, key) for _, bend in bends])
    stored.bends.foreach_set("is_up", [piece.direction(bend) == "up" for piece, bend in bends])

    seams = [(piece.number, seam) for piece in result.pieces for seam in piece.straight_seams]
    formed = np.reshape([seam.formed for _, seam in seams], (-1, 3))
    flat = np.reshape([seam.flat for _, seam in seams], (-1, 2))
    _store_lines(stored.seams, [number for number, _ in seams], transform_points(formed, to_part), flat / mm_per_unit)


def _store_lines(rows: Rows[LineData], pieces: Sequence[int], formed: Floats, flat: Floats) -> None:
    if len(rows) != len(pieces):
        rows.clear()
        for _ in pieces:
            rows.add()
    rows.foreach_set("piece", pieces)
    rows.foreach_set("formed", formed.ravel().tolist())
    rows.foreach_set("flat", in_3d(flat).ravel().tolist())


def _store_rows(rows: Rows[RowData], texts: Iterable[tuple[str, ...]]) -> None:
    rows.clear()
    for cells in texts:
        row = rows.add()
        row.name, row.text, row.other = (*cells, "")[:3]


def _compare_objectives(order: Order, result: Result) -> list[tuple[str, ...]]:
    """Return rows of a label, its figure for the least bending, and its figure by Toyama's rule."""
    columns = []
    for objective in ("bending", "toyama"):
        try:
            other = result
            if objective != result.settings.objective:
                other = run(replace(order, settings=replace(order.settings, objective=objective)))
            columns.append(dict(other.comparable_figures()))
        except SheetDevError:
            columns.append({})
    # A figure may be missing from one column, since only a rolled part counts its guides.
    return [
        (label, *(column.get(label, "0" if column else "refused") for column in columns))
        for label in columns[0] | columns[1]
    ]
