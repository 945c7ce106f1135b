"""The CSV format: a part's bend table, with enough to mark out a blank by hand, or a job's cut list."""

from collections import Counter
from collections.abc import Sequence

from ...geometry.space import norm
from ...nesting.nest import Nest, Sheet
from ...options.units import MM_PER, SHOP_DECIMALS, trimmed
from ...part.part import Part
from ...part.piece import Piece
from .cells import table_bytes, text_cell

_BEND_TABLE_HEADING = (
    "piece,number,angle,inside_angle,direction,length,start_x,start_y,end_x,end_y,units,face_up,part,name,kind,radius,k"
)
_CUT_LIST_HEADING = (
    "sheet,material,thickness,sheet_length,sheet_width,used_length,share_used,"
    "name,piece,quantity,length,width,mass,cut_length,units"
)
_EXTRA_DECIMALS = 2
"""Beyond those on a drawing, since a machine may read these lengths."""


def part_bytes(part: Part, pieces: Sequence[Piece]) -> bytes:
    """Write the bend table: a row for each bend, guide and fold.

    Places are measured from the lower left corner of the rectangle round each piece. A modelled part's rows end with
    the thickness, since its bodies may differ.
    """
    settings = part.settings
    name = text_cell(settings.name)
    unit, decimals = MM_PER[settings.units], SHOP_DECIMALS[settings.units] + _EXTRA_DECIMALS
    rows = [_BEND_TABLE_HEADING + (",thickness" if part.model else "")]
    for piece in pieces:
        about_piece = settings.units, settings.face, piece.wall, name
        thickness = [trimmed(piece.tree.thickness / unit, decimals)] if part.model else []
        for bend, line in piece.lines:
            start, end = (line - piece.corner) / unit
            turn = trimmed(bend.angle, 3), trimmed(180 - bend.angle, 3), piece.direction(bend)
            place = (trimmed(length, decimals) for length in (norm(end - start), *start, *end))
            forming = bend.kind, trimmed(bend.radius / unit, decimals), trimmed(bend.k, 4)
            rows.append(_join(piece.number, bend.number, *turn, *place, *about_piece, *forming, *thickness))
    return table_bytes(rows)


def nest_bytes(nest: Nest, sheets: Sequence[Sheet]) -> bytes:
    """Write the cut list: a row for each different piece on each sheet.

    The mass, in kg, and the cut length are those of all the row's blanks together.
    """
    units = nest.settings.units

    def length(mm: float) -> str:
        return trimmed(mm / MM_PER[units], SHOP_DECIMALS[units] + _EXTRA_DECIMALS)

    rows = [_CUT_LIST_HEADING]
    for sheet in sheets:
        metal = sheet.material
        stock_sizes = map(length, (metal.thickness, *sheet.size, sheet.used_length))
        about_sheet = sheet.number, metal.material, *stock_sizes, trimmed(sheet.share_used, 4)
        in_order = sorted(sheet.placed, key=lambda blank: (blank.part.row, blank.piece.number))
        for (part, piece), count in Counter((blank.part, blank.piece) for blank in in_order).items():
            about_piece = text_cell(part.mark), piece.number, count, *map(length, piece.size)
            totals = trimmed(count * piece.area * metal.kg_per_mm2, 3), length(count * piece.cut_length)
            rows.append(_join(*about_sheet, *about_piece, *totals, units))
    return table_bytes(rows)


def _join(*cells: object) -> str:
    return ",".join(map(str, cells))
