"""The pages of a modelled piece: its pattern and bends, the formed piece, the material, and its holes."""

import textwrap
from collections.abc import Sequence

import numpy as np

from ....brake.flanges import is_hem
from ....options.quantities import drawn_size
from ....options.units import counted, first_few, mass_text
from ....part.part import Part
from ....part.piece import Piece
from ...drawing.items import Item, line, one_line, rectangle, text
from ...drawing.pattern import forming_words, material_text, piece_title
from ..columns import ROW
from ..hole_page import hole_pages
from ..page import MARGIN, Page
from ..title_block import brake_facts, closing_facts, draw_title_block, joint_facts, side_width
from .bend_table import tabulate_bends
from .formed_views import draw_formed, find_whole_body, stands_square
from .pattern_view import draw_details, draw_pattern

_MOST_ROWS_BELOW = 18
"""A longer table would leave the pattern too small, so it has pages of its own."""


def piece_pages(part: Part, piece: Piece, more_facts: Sequence[str] = ()) -> list[Page]:
    """Draw a piece's page; then, where they are needed, its pattern enlarged, its table, and the page of its holes."""
    settings = part.settings
    paper, title = settings.paper_sides, f"{one_line(settings.name)}. {piece_title(part, piece)}"
    low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
    divide = high[0] - side_width(paper)
    table, how_to_read = tabulate_bends(piece, settings.units)
    if not table.rows:
        table_top, figures, continued = low[1] + ROW, list[Item](), list[Page]()
        how_to_read = "No bends."
    elif len(table.rows) > _MOST_ROWS_BELOW * table.count_columns(divide - low[0]):
        table_top, figures = low[1] + ROW, []
        continued = table.on_pages(paper, f"{title}: bends", how_to_read)
        how_to_read = f"The table of its {len(table.rows):,} bends follows."
    else:
        table_top, figures, continued = table.under_a_picture(paper, divide - low[0], f"{title}: bends")
    pattern, bare = draw_pattern(piece, np.array([low[0], table_top + 2]), np.array([divide, high[1]]) - 4, settings)
    if bare:
        how_to_read += " Numbers that have no room here are on the enlarged pattern."
    facts_top, block = draw_title_block(part, _list_facts(part, piece, more_facts, side_width(paper)))
    items = [
        rectangle(low, high),
        line((divide, low[1]), (divide, high[1])),
        line((divide, facts_top), (high[0], facts_top)),
        *pattern,
        *figures,
        text(low[0] + 2, low[1] + 1.5, how_to_read, 2.3),
        *draw_formed(part, piece, np.array([divide + 1, facts_top + 1]), high - 1),
        *block,
    ]
    return [Page(paper, items), *draw_details(piece, bare, paper, title), *continued, *hole_pages(part, piece)]


def _list_facts(part: Part, piece: Piece, more: Sequence[str], width: float) -> list[str]:
    settings, letters = part.settings_of(piece), int(width / 1.35)
    units = settings.units
    facts = [
        textwrap.shorten(piece_title(part, piece), letters - len(". ".join(["", *more])), placeholder="...")
        + ". ".join(["", *more]),
        f"{settings.face.upper()} FACE UP. Up is toward you.",
        material_text(settings, units),
    ]
    if settings.thickness:
        facts += [*forming_words([piece], units), *brake_facts(piece, settings)]
        if hems := sum(map(is_hem, piece.bends)):
            facts.append(f"{counted(hems, 'hem')}: bend acute, and then press shut")
        facts.append(f"Mass {mass_text(piece.area * settings.kg_per_mm2, units)}")
    facts.append(f"Blank {drawn_size(piece.size, units)}")
    if (body := find_whole_body(part, piece)) and stands_square(body):
        face = "overall" if body.read_as == "wall" or not settings.thickness else settings.dimension
        facts.append(f"Formed {drawn_size(body.size, units)}, {face}")
    if any(edge.kind == "seam" for edge in piece.edges):
        facts += [*_list_seams(piece, letters), *joint_facts(settings)]
    if piece.marks:
        facts.append("Green lines are marked, and not cut")
    return facts + closing_facts(part, letters)


def _list_seams(piece: Piece, letters: int) -> list[str]:
    """Say which pieces its seams join it to. The list of seams has the rest."""
    mates = sorted({edge.mate.piece for edge in piece.edges if edge.mate} - {piece.number})
    if not any(edge.number for edge in piece.edges):
        return []
    facts = ["Join the edges that have the same green number"]
    if mates:
        joins = f"Joins {'pieces' if len(mates) > 1 else 'piece'} {first_few(map(str, mates))}"
        facts += textwrap.wrap(joins, letters)
    return facts
