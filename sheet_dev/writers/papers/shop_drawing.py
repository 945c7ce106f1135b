"""The shop drawing of a piece: its pattern with sizes, the table of its lines, the formed part and the material."""

import math
from collections.abc import Sequence

import numpy as np

from ...geometry.plane import left_of
from ...geometry.space import Floats, norm, unit
from ...geometry.views import fit_to_box
from ...options.quantities import drawn_length, drawn_number, drawn_size
from ...options.units import MM_PER, SHOP_DECIMALS, mass_text, trimmed
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, Line, Text, line, one_line, rectangle, text
from ..drawing.labels import bend_labels
from ..drawing.palette import CUT, FAINT, PAPER
from ..drawing.pattern import material_text, piece_lines, piece_title, sector_words, tab_labels
from .columns import FONT, ROW, Cells, Table
from .formed_view import formed_view
from .hole_page import hole_pages
from .marking_out import MarkedLine, MarkingOut, mark_out
from .modelled.piece_pages import piece_pages
from .page import MARGIN, Page
from .title_block import brake_facts, closing_facts, draw_title_block, joint_facts, side_width

_CELL_ENDS = (10, 20, 30, 38, 50, 62, 74, 87)


def shop_pages(part: Part, piece: Piece, more_facts: Sequence[str] = ()) -> list[Page]:
    """Draw a piece's page, then any further pages of its table, and the page of its holes."""
    if piece.is_modelled:
        return piece_pages(part, piece, more_facts)
    paper, units = part.settings.paper_sides, part.settings.units
    low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
    side = side_width(paper)
    divide, marking = high[0] - side, mark_out(piece)
    table = Table(
        ("No.", "Angle", "Inside", "Way", "Length", *marking.headings), _CELL_ENDS, _rows(piece, marking, units)
    )
    title = f"{one_line(part.settings.name)}. {piece_title(part, piece)}: table"
    table_top, figures, continued = table.under_a_picture(paper, divide - low[0], title)
    facts_top, block = draw_title_block(part, _facts(part, piece, more_facts, int(side / 1.35)))
    items = [
        rectangle(low, high),
        line((divide, low[1]), (divide, high[1])),
        line((divide, facts_top), (high[0], facts_top)),
        *_pattern(piece, marking, np.array([low[0] + 12, table_top + 12]), np.array([divide - 6, high[1] - 6]), units),
        *figures,
        *([] if table.rows else [text(low[0] + 2, table_top - 1.3 * ROW, "No bends.", FONT)]),
        text(low[0] + 2, low[1] + 1.5, _how_to_mark_out(marking), 2.3),
        *_formed_views(part, piece, np.array([divide + 1, facts_top + 1]), high - 1),
        *block,
    ]
    return [Page(paper, items), *continued, *hole_pages(part, piece)]


def _pattern(piece: Piece, marking: MarkingOut, low: Floats, high: Floats, units: str) -> list[Item]:
    scale, shift = fit_to_box(piece.outline, low, high)
    drawn = piece.moved(lambda points: points * scale + shift)
    (left, bottom), (right, top) = drawn.corner, drawn.corner + drawn.size
    x, y = left - 5, bottom - 8
    numbers = bend_labels(drawn, [str(bend.number) for bend in piece.wall_bends], 3.2, 2.0, on_line=True)
    width, height = (f"{drawn_number(side, units)} {units}" for side in piece.size)
    lines = piece_lines(drawn)
    return [
        *_setting_out(marking, scale, shift),
        *(each for each in lines if each.layer != CUT),
        *tab_labels(drawn, 2.6),
        *(item for label in numbers for item in (Line(label.box, PAPER, True, 1.0), label)),
        *(each for each in lines if each.layer == CUT),  # After the numbers, which would blank it out.
        line((left, y), (right, y)),
        *(line((end, y - 1.5), (end, bottom - 1)) for end in (left, right)),
        text((left + right) / 2, y + 1, width, 3.2, 0.5),
        line((x, bottom), (x, top)),
        *(line((x - 1.5, end), (left - 1, end)) for end in (bottom, top)),
        Text(np.array([x - 1, (bottom + top) / 2]), height, 3.2, 0.5, math.pi / 2),
    ]


def _setting_out(marking: MarkingOut, scale: float, shift: Floats) -> list[Item]:
    """Draw the table's lines that are no bends, the letters A and B at the first seam, and any base line."""
    if not marking.lines:
        return []
    items: list[Item] = [Line(each.ends * scale + shift, FAINT) for each in marking.lines if not each.bend]
    first, second = (each.ends * scale + shift for each in marking.lines[:2])
    away = -left_of(unit(first[1] - first[0] + second[1] - second[0]))
    away *= -2.5 * math.copysign(1, away @ (second - first).sum(axis=0))
    items += [Text(end + away - (0, 1), letter, 3.0, 0.5) for end, letter in zip(first, "AB", strict=True)]
    if marking.base is not None:
        base = marking.base * scale + shift
        items.append(line(*base))
        items.append(Text(base[0] + 3 * unit(base[1] - base[0]) + (0, 0.6), "base", 2.2, 0.5))
    return items


def _how_to_mark_out(marking: MarkingOut) -> str:
    if not marking.lines:
        return ""
    if marking.base is None:
        return "From the seam at A and B. Steps run from the line before, and diagonals from its A to this one's B."
    return "From the seam at A and B. Each line stands square to the base line, and reaches so far to A and to B."


def _rows(piece: Piece, marking: MarkingOut, units: str) -> list[Cells]:
    """Return the table's rows: each line across the blank, and then each fold."""
    rows = []
    folds = [MarkedLine(ends, bend) for bend, ends in piece.lines if bend.kind == "fold"]
    for marked in (*marking.lines, *folds):
        cells: Cells = ("Seam" if marked.is_seam else "-", "", "", "")
        if bend := marked.bend:
            angles = f"{bend.angle:.1f}°", f"{180 - bend.angle:.1f}°"
            if bend.is_guide:
                radius = trimmed(bend.radius / MM_PER[units], SHOP_DECIMALS[units] - 1)
                angles = "roll", f"R{radius}" if len(radius) < 6 else "slight"
            cells = (str(bend.number), *angles, piece.direction(bend))
        lengths = float(norm(marked.ends[1] - marked.ends[0])), *marked.figures
        rows.append((*cells, *(drawn_number(length, units) for length in lengths)))
    return rows


def _facts(part: Part, piece: Piece, more: Sequence[str], letters: int) -> list[str]:
    settings, units = part.settings, part.settings.units
    facts = [
        ". ".join([piece_title(part, piece), *more]),
        f"{settings.face.upper()} FACE UP. Up is toward you.",
        material_text(settings, units),
    ]
    if settings.thickness:
        facts += [
            f"Sections are {settings.dimension} dimensions",
            *_forming_facts(piece, units),
            *brake_facts(piece, settings),
            f"Mass {mass_text(piece.area * settings.kg_per_mm2, units)}",
        ]
    facts.append(f"Blank {drawn_size(piece.size, units)}")
    if piece.setting_out:
        facts.append(f"Rims {drawn_size(piece.setting_out.girths, units, 'and')}")
    facts += sector_words(piece, units)
    for kind, widths in (("Seam", settings.seam_allowance), ("Rim", settings.rim_allowance)):
        if any(widths):
            facts.append(f"{kind} allowances {drawn_size(widths, units, 'and')}")
    facts += joint_facts(settings)
    for kind, widths in (("Collars", settings.collar), ("Flanges", settings.flange)):
        if any(widths):
            facts.append(f"{kind} {drawn_size(widths, units, 'and')}")
    if settings.small_end:
        facts.append(f"Small end: {settings.small_end:g} thicknesses less girth")
    return facts + closing_facts(part, letters)


def _forming_facts(piece: Piece, units: str) -> list[str]:
    facts = []
    for is_guide in (False, True):
        if bends := [bend for bend in piece.wall_bends if bend.is_guide == is_guide]:
            factors = " to ".join(dict.fromkeys(f"{pick(bend.k for bend in bends):.3f}" for pick in (min, max)))
            how = "Rolled along the guides" if is_guide else f"Bend radius {drawn_length(bends[0].radius, units)}"
            facts.append(f"{how}, K {factors}")
    return facts


def _formed_views(part: Part, piece: Piece, low: Floats, high: Floats) -> list[Item]:
    """Draw the whole part three ways, with this piece shaded."""
    fractions = {"Front": [(0, 0.44), (1, 1)], "Side": [(0, 0), (0.64, 0.44)], "": [(0.66, 0.02), (0.98, 0.42)]}
    items: list[Item] = []
    for view, corners in fractions.items():
        box = low + np.array(corners) * (high - low)
        items += [*formed_view(part, [piece], view, box, 2.3), text(box[0, 0] + 1, box[1, 1] - 3, view, 2.3)]
    return items
