"""Where each bend of a modelled piece lies, in figures that can be marked or gauged.

The datum is the lower left corner of the rectangle round the blank. All figures are to the middle of a bend.
"""

import numpy as np

from ....brake.flanges import is_hem
from ....geometry.space import Ints, norm
from ....options.quantities import drawn_number
from ....options.units import MM_PER, SHOP_DECIMALS, trimmed
from ....part.piece import Bend, Piece
from ..columns import Cells, Table

_SQUARE = 0.02
"""mm by which the two ends of a bend may differ in X or in Y, and one figure still locates it."""
_FORMING = "No.", "Angle", "Inside", "Way", "Radius", "K", "Length"
_FORMING_ENDS = 9, 20, 31, 40, 52, 61, 75
_UNIT_NAMES = {"in": "inches"}
_EDGES = ("left", "right"), ("bottom", "top")


def find_square_axes(piece: Piece) -> Ints:
    """Return for each bend the one coordinate that locates it: 0 for X, 1 for Y, or -1 if it runs askew."""
    runs = np.abs(piece.bend_lines[:, 1] - piece.bend_lines[:, 0])
    return np.where(runs.min(axis=1) < _SQUARE, runs.argmin(axis=1), -1)


def fine_number(mm: float, units: str) -> str:
    """Write a length to about a hundredth of a millimeter, which a back gauge can be set to."""
    return drawn_number(mm, units, 0 if units == "in" else 1)


def tabulate_bends(piece: Piece, units: str) -> tuple[Table, str]:
    """Return the table of a piece's bends, and a sentence that says how to read it.

    If all the bends are square to the blank, each is located from both edges. Otherwise each has its two ends.
    """
    axes, lines = find_square_axes(piece).tolist(), piece.bend_lines - piece.corner
    unit = _UNIT_NAMES.get(units, units)
    forming = [
        (*_describe(piece, bend, units), drawn_number(length, units))
        for bend, length in zip(piece.bends, norm(lines[:, 1] - lines[:, 0]).tolist(), strict=True)
    ]
    if -1 in axes:
        ends = [[fine_number(figure, units) for figure in row] for row in lines.reshape(-1, 4).tolist()]
        rows = [(*cells, *figures) for cells, figures in zip(forming, ends, strict=True)]
        table = Table((*_FORMING, "X1", "Y1", "X2", "Y2"), (*_FORMING_ENDS, 90, 105, 120, 135), rows)
        return (
            table,
            f"Lengths in {unit}. The middle of each bend runs from X1, Y1 to X2, Y2, from the datum 0.",
        )
    rows = []
    for cells, axis, middle in zip(forming, axes, lines.mean(axis=1).tolist(), strict=True):
        near, far = (fine_number(mm, units) for mm in (middle[axis], piece.size[axis] - middle[axis]))
        rows.append((*cells, _EDGES[axis][0], near, _EDGES[axis][1], far))
    table = Table((*_FORMING, "From", "", "or from", ""), (*_FORMING_ENDS, 88, 102, 116, 130), rows)
    return table, f"Lengths in {unit}, from the outermost edges to the middle of each bend."


def _describe(piece: Piece, bend: Bend, units: str) -> Cells:
    radius = trimmed(bend.radius / MM_PER[units], SHOP_DECIMALS[units] + (-1 if bend.is_guide else 1))
    angles = f"{bend.angle:.1f}°", "hem" if is_hem(bend) else f"{180 - bend.angle:.1f}°"
    if bend.is_guide:
        angles, radius = ("roll", ""), radius if len(radius) < 7 else "slight"
    return str(bend.number), *angles, piece.direction(bend), radius, f"{bend.k:.3f}"
