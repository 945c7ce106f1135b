"""How the pieces of a modelled part go together: where each lies, and which seam joins which."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....geometry.space import Floats, norm
from ....geometry.views import fit_to_box, view_axes
from ....options.quantities import drawn_number
from ....part.part import BodyFigures, Part
from ....part.piece import Piece
from ....part.tree import PanelKind
from ...drawing.items import Item, Line, Text, one_line, rectangle, text
from ...drawing.palette import CUT, FAINT, PAPER
from ...drawing.room import Room, Wish
from ..columns import Cells, Table
from ..page import MARGIN, Page, squeezed
from .formed_views import draw_lines, sheet_of_body
from .hidden_lines import View

_VIEWS = {
    "From the front, above": view_axes(math.radians(30)),
    "From behind, above": view_axes(math.radians(210)),
    "From the front, below": view_axes(math.radians(-60), from_below=True),
    "From behind, below": view_axes(math.radians(120), from_below=True),
}
_HEADING, _CELL_ENDS = ("Seam", "Piece", "Piece", "Length", "Inside", "Joint"), (10, 20, 30, 44, 55, 68)
_SUNK = 2.0
"""Thicknesses by which the middle of the sheet may lie behind the face that is drawn, along a slanting view."""
_FONT, _SMALLEST_FONT = 4.0, 1.7
_FONTS_IN_A_VIEW = 20.0
"""mm. The font is this over the root of the number of pieces that show."""


def seam_pages(part: Part, pieces: Sequence[Piece]) -> Iterator[Page]:
    """Draw each body that is made of several pieces, if all of them are given, and list the given pieces' seams."""
    if not part.model:
        return
    of_body, given = defaultdict(list), defaultdict(list)
    for piece in part.pieces:
        of_body[piece.wall].append(piece)
    for piece in pieces:
        given[piece.wall].append(piece)
    paper, units = part.settings.paper_sides, part.settings.units
    for wall, its_pieces in given.items():
        if len(of_body[wall]) > 1 and (rows := _list_seams(its_pieces, units)):
            title = ". ".join(filter(None, map(one_line, (part.settings.name, part.wall_names[wall - 1]))))
            if len(its_pieces) == len(of_body[wall]):
                yield _draw_assembly(part.model.bodies[wall - 1], its_pieces, paper, title)
            note = (
                f"Each seam's number is marked on both its edges. Lengths are in {units}. Angles are inside the part."
            )
            yield from Table(_HEADING, _CELL_ENDS, rows).on_pages(paper, f"{title}: seams", note)


def _list_seams(pieces: Sequence[Piece], units: str) -> list[Cells]:
    rows: dict[int, Cells] = {}
    for piece in pieces:
        for edge in piece.edges:
            if edge.number and edge.mate and edge.number not in rows:
                angle = "varies" if edge.angle is None else f"{180 - math.degrees(edge.angle):.1f}°"
                joint = "butt" if edge.allowance.joint == "none" else edge.allowance.joint
                numbers = map(str, (edge.number, piece.number, edge.mate.piece))
                rows[edge.number] = (*numbers, drawn_number(edge.length, units), angle, joint)
    return [rows[number] for number in sorted(rows)]


def _draw_assembly(body: BodyFigures, pieces: Sequence[Piece], paper: tuple[float, float], title: str) -> Page:
    """Draw a body from four sides, with the seams between its pieces in bold, and the number of each piece."""
    low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
    sheet, depth = sheet_of_body(body), _SUNK * body.thickness
    paths = [edge.formed for piece in pieces for edge in piece.edges if edge.mate and edge.mate.piece > piece.number]
    seams = np.concatenate([np.zeros((0, 2, 3)), *(np.stack([path[:-1], path[1:]], axis=1) for path in paths)])
    middles = [_find_panel_middles(piece) for piece in pieces]
    items: list[Item] = [
        rectangle(low, high),
        squeezed(low[0] + 2, high[1] - 5, f"{title}: where the pieces go", 3.5, high[0] - low[0] - 4),
    ]
    cell = (high - low - (0, 8)) / 2
    for k, (name, axes) in enumerate(_VIEWS.items()):
        view, corner = View(sheet, axes), low + cell * (k % 2, 1 - k // 2)
        scale, shift = fit_to_box(view.points[:, :2], corner + 3, corner + cell - 3)
        places = {
            piece.number: seen @ axes[:2].T * scale + shift
            for piece, points in zip(pieces, middles, strict=True)
            if len(seen := points[view.sees(points, depth)])
        }
        items += [
            text(corner[0] + 2, corner[1] + cell[1] - 4, name, 2.6),
            *draw_lines(view.draw_sheet() * scale + shift, FAINT),
            *(item for label in _number_pieces(places) for item in (Line(label.box, PAPER, True, 1.0), label)),
            *draw_lines(view.draw(seams, depth) * scale + shift, CUT),
        ]
    return Page(paper, items)


def _find_panel_middles(piece: Piece) -> Floats:
    panels = piece.tree.panels
    middles = np.add.reduceat(panels.formed[panels.corners], panels.starts[:-1]) / np.diff(panels.starts)[:, None]
    return np.asarray(middles[(panels.kinds == PanelKind.WALL) & ~np.isnan(middles[:, 0])])


def _number_pieces(places: Mapping[int, Floats]) -> list[Text]:
    """Number each piece on the most central of its (n, 2) places on the page."""
    wishes = []
    for number, points in places.items():
        middle = points[norm(points - points.mean(axis=0)).argmin()]
        wishes.append(Wish(str(number), middle + np.array([(-_FONT, 0), (_FONT, 0)]), (0,)))
    font = min(_FONT, _FONTS_IN_A_VIEW / math.sqrt(len(places) or 1))
    no_lines = np.zeros((0, 2, 2))
    return list(filter(None, Room(no_lines, no_lines, _FONT).place(wishes, font, _SMALLEST_FONT)))
