"""The bend table as CSV, with enough to mark out a blank by hand."""

from collections.abc import Sequence

from ...geometry.space import norm
from ...options.units import MM_PER, SHOP_DECIMALS, trimmed
from ...part.part import Part
from ...part.piece import Piece
from .cells import table_bytes, text_cell

_COLUMNS = (
    "piece number angle inside_angle direction length start_x start_y end_x end_y units face_up part name kind radius k"
)


def csv_bytes(development: Part, pieces: Sequence[Piece]) -> bytes:
    """Places are measured from the lower left corner of each piece's bounding rectangle."""
    settings = development.settings
    quoted = text_cell(settings.name)
    rows = [",".join(_COLUMNS.split())]
    scale, decimals = MM_PER[settings.units], SHOP_DECIMALS[settings.units] + 2
    for piece in pieces:
        for bend, line in piece.lines:
            ends = (line - piece.corner) / scale
            angles = trimmed(bend.angle, 3), trimmed(180 - bend.angle, 3)
            lengths = (trimmed(x, decimals) for x in (norm(ends[1] - ends[0]), *ends.ravel()))
            cells = piece.number, bend.number, *angles, piece.direction(bend), *lengths
            whole = settings.units, settings.face, piece.part, quoted
            forming = bend.kind, trimmed(bend.radius / scale, decimals), trimmed(bend.k, 4)
            rows.append(",".join(map(str, (*cells, *whole, *forming))))
    return table_bytes(rows)
