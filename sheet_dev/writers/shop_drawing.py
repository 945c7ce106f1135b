"""The shop drawing of a piece: its pattern with sizes, the bend table, the formed part and the material."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from ..geometry.space import Floats, area_vector, norm, unit
from ..geometry.views import fit_to_box, view_axes
from ..options.quantities import drawn_length, drawn_number, drawn_size
from ..options.settings import JOINT_SIZES, PAPERS
from ..options.units import MM_PER, SHOP_DECIMALS, mass_text, trimmed
from ..unfold.development import Development
from ..unfold.piece import Bend, Piece
from .drawing import Item, Line, Text, line, one_line, rectangle, text
from .labels import bend_labels
from .page import MARGIN, Page, squeezed
from .palette import PAPER, TEXT
from .pattern import material_text, piece_lines, piece_title, scale_bar, sector_words, tab_labels

_SIDE_WIDTH = 66.0
_FONT = 2.6
_ROW = 3.6
_COLUMN_ENDS = (7, 17, 27, 36, 48)
_TABLE_WIDTH = 50.0
_TABLE_SHARE = 0.4
"""Of the page's height. Bends that need more go on further pages."""


def shop_pages(development: Development, piece: Piece) -> list[Page]:
    paper = PAPERS[development.settings.paper]
    low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
    divide = high[0] - _SIDE_WIDTH
    columns = int((divide - low[0]) // _TABLE_WIDTH)
    bends = [bend for bend, _ in piece.lines]
    rows = min(math.ceil(len(bends) / columns), int((high[1] - low[1]) * _TABLE_SHARE / _ROW) - 2)
    table_top = low[1] + (rows + 2) * _ROW
    facts = _facts(development, piece)
    facts_top = low[1] + (len(facts) + 5.5) * _ROW
    items = [
        rectangle(low, high),
        line((divide, low[1]), (divide, high[1])),
        line((low[0], table_top), (divide, table_top)),
        line((divide, facts_top), (high[0], facts_top)),
        *_pattern(
            piece,
            np.array([low[0] + 12, table_top + 12]),
            np.array([divide - 5, high[1] - 5]),
            development.settings.units,
        ),
        *_table(piece, bends[: rows * columns], rows, low[0], table_top, development.settings.units),
        *_formed_view(development, piece, np.array([divide + 4, facts_top + 4]), high - 4),
        squeezed(divide + 2, facts_top - 6, one_line(development.settings.name), 4.5, _SIDE_WIDTH - 4),
        *(text(divide + 2, facts_top - 11 - k * _ROW, fact, _FONT) for k, fact in enumerate(facts)),
        *scale_bar(divide + 2, low[1] + 2.5, 26, _FONT, development.settings.units),
        text(high[0] - 2, low[1] + 2.5, "on paper", _FONT, 1.0),
    ]
    pages = [Page(paper, items)]
    rest = bends[rows * columns :]
    rows, columns = int((high[1] - low[1]) / _ROW) - 4, int((high[0] - low[0]) // _TABLE_WIDTH)
    for first in range(0, len(rest), rows * columns):
        heading = text(low[0] + 2, high[1] - 5, f"{piece_title(development, piece)}: bend table, continued", 3.5)
        table = _table(
            piece, rest[first : first + rows * columns], rows, low[0], high[1] - 7, development.settings.units
        )
        pages.append(Page(paper, [rectangle(low, high), heading, *table]))
    return pages


def _pattern(piece: Piece, low: Floats, high: Floats, units: str) -> list[Item]:
    scale, shift = fit_to_box(piece.outline, low, high)
    drawn = piece.moved(lambda points: points * scale + shift)
    (left, bottom), (right, top) = drawn.corner, drawn.corner + drawn.size
    x, y = left - 5, bottom - 8
    numbers = bend_labels(drawn, [str(bend.number) for bend in piece.bends], 3.2, 2.0, on_line=True)
    width, height = (f"{drawn_number(side, units)} {units}" for side in piece.size)
    return [
        *piece_lines(drawn),
        *tab_labels(drawn, 2.6),
        *(item for label in numbers for item in (Line(label.box, PAPER, True, 1.0), label)),
        line((left, y), (right, y)),
        *(line((end, y - 1.5), (end, bottom - 1)) for end in (left, right)),
        text((left + right) / 2, y + 1, width, 3.2, 0.5),
        line((x, bottom), (x, top)),
        *(line((x - 1.5, end), (left - 1, end)) for end in (bottom, top)),
        Text(np.array([x - 1, (bottom + top) / 2]), height, 3.2, 0.5, math.pi / 2),
    ]


def _table(piece: Piece, bends: Sequence[Bend], rows: int, left: float, top: float, units: str) -> list[Item]:
    items: list[Item] = [] if bends else [text(left + 2, top - 1.3 * _ROW, "No bends.", _FONT)]
    lengths = {bend: float(norm(line[1] - line[0])) for bend, line in piece.lines}
    for k, bend in enumerate(bends):
        x, y = left + k // rows * _TABLE_WIDTH, top - _ROW * (k % rows + 2.3)
        angles = f"{bend.angle:.1f}°", f"{180 - bend.angle:.1f}°"
        if bend.is_guide:
            angles = "roll", f"R{trimmed(bend.radius / MM_PER[units], SHOP_DECIMALS[units] - 1)}"
        lines = [(y, (str(bend.number), *angles, piece.direction(bend), drawn_number(lengths[bend], units)))]
        if k % rows == 0:
            lines.append((y + _ROW * 1.2, ("No.", "Angle", "Inside", "Way", "Length")))
            items.append(line((x + 2, y + _ROW * 0.9), (x + _COLUMN_ENDS[-1], y + _ROW * 0.9)))
        for height, cells in lines:
            items += [text(x + end, height, cell, _FONT, 1.0) for end, cell in zip(_COLUMN_ENDS, cells, strict=True)]
    return items


def _facts(development: Development, piece: Piece) -> list[str]:
    settings, units = development.settings, development.settings.units
    facts = [
        piece_title(development, piece),
        f"{settings.face.upper()} FACE UP. Up is toward you.",
        material_text(settings),
    ]
    if settings.thickness:
        facts += [
            f"Sections are {settings.dimension} dimensions",
            *_forming_facts(piece, units),
            f"Mass {mass_text(piece.area * settings.kg_per_mm2, units)}",
        ]
    facts += [f"Blank {drawn_size(piece.size, units)}", f"Rims {drawn_size(piece.rims, units, 'and')}"]
    facts += sector_words(piece, units)
    for kind, widths in (("Seam", settings.seam_allowance), ("Rim", settings.rim_allowance)):
        if any(widths):
            facts.append(f"{kind} allowances {drawn_size(widths, units, 'and')}")
    if settings.joint != "none":
        size = JOINT_SIZES[settings.joint] if settings.joint_size is None else settings.joint_size
        facts.append(f"{settings.joint.capitalize()} joint, {drawn_length(size, units)}")
    warnings = [row for warning in development.warnings for row in textwrap.wrap(f"! {one_line(warning)}", 50)]
    return [
        *facts,
        "Not to scale: work to the figures",
        *warnings[:10],
        *["! More in the JSON report."] * (len(warnings) > 10),
    ]


def _forming_facts(piece: Piece, units: str) -> list[str]:
    facts = []
    for is_guide in (False, True):
        if bends := [bend for bend in piece.bends if bend.is_guide == is_guide]:
            factors = " to ".join(dict.fromkeys(f"{pick(bend.k for bend in bends):.3f}" for pick in (min, max)))
            how = "Rolled along the guides" if is_guide else f"Bend radius {drawn_length(bends[0].radius, units)}"
            facts.append(f"{how}, K {factors}")
    return facts


def _formed_view(development: Development, piece: Piece, low: Floats, high: Floats) -> list[Item]:
    """The piece's part from above and to one side, with the piece itself shaded."""
    axes = view_axes(math.radians(30))
    panels = [
        (facet @ axes.T, other.number == piece.number)
        for other in development.pieces
        if other.part == piece.part
        for facet in other.formed_facets
    ]
    scale, shift = fit_to_box(np.concatenate([points for points, _ in panels])[:, :2], low, high)
    faces = [(points, own, unit(area_vector(points))) for points, own in panels]
    # Painted from the back: the insides of far panels first, then the near outsides.
    faces.sort(key=lambda face: (face[2][2] > 0, face[0][:, 2].mean()))
    return [
        Line(
            points[:, :2] * scale + shift,
            TEXT,
            True,
            0.6 + 0.3 * max(0.0, float(normal @ (-0.4, 0.5, 0.75))) if own else 1.0,
        )
        for points, own, normal in faces
    ]
