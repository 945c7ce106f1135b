"""A modelled piece as it is once formed: from the top, the front and the side, and askew."""

import math
from functools import lru_cache

import numpy as np

from ....geometry.space import Floats, cross, norm, unit
from ....geometry.views import fit_to_box, view_axes
from ....options.quantities import drawn_number
from ....part.mesh import mesh_formed
from ....part.part import BodyFigures, Part
from ....part.piece import Piece
from ...drawing.items import Item, Line, text
from ...drawing.palette import TEXT, Layer
from ..columns import FONT
from .dimensions import draw_overall_size
from .hidden_lines import FormedSheet, View

_SQUARE_VIEWS = {
    "Top": (np.eye(3), (0, 1)),
    "Front": (np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]), (0, 0)),
    "Side": (np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]), (1, 0)),
}
"""The axes of each view, and its column and row. They stand as in third angle projection."""
_ALONG_AN_AXIS = 1 - 1e-6
"""The cosine at which a direction counts as one of the model's axes."""
_ASKEW_SHARE = 0.5
"""Of the height of all the views."""

# In mm on the page.
_BETWEEN_VIEWS = 6.0
_FOR_DIMENSIONS = 8.0
_FINEST_LINE = 0.02


def draw_formed(part: Part, piece: Piece, low: Floats, high: Floats) -> list[Item]:
    """Draw a piece four ways between two corners. One that is a whole body, set square, has that body's size too."""
    if not (piece.bends or piece.is_smooth):
        return [text(low[0] + 1, high[1] - 3, "Flat: it needs no forming.", 2.3)]
    body = find_whole_body(part, piece)
    sheet = sheet_of_body(body) if body else _sheet_of_piece(piece)
    frame = _choose_frame(sheet)
    divide = high[1] - _ASKEW_SHARE * (high[1] - low[1])
    opens_downward = bool(sheet.area_vectors.sum(axis=0) @ frame[2] > (1 - _ALONG_AN_AXIS) * piece.area)
    askew = View(sheet, view_axes(math.radians(30), opens_downward) @ frame)
    scale, shift = fit_to_box(askew.points[:, :2], np.array([low[0] + 2, divide + 2]), high - (2, 5))
    title = "Formed, from below" if opens_downward else "Formed"
    size = body.size if body and stands_square(body) else None
    return [
        text(low[0] + 1, high[1] - 3, title, 2.3),
        *draw_lines(askew.draw_sheet() * scale + shift),
        *_draw_square_views(sheet, frame, size, part.settings.units, np.array([low, (high[0], divide)])),
    ]


def find_whole_body(part: Part, piece: Piece) -> BodyFigures | None:
    """Return the body that a piece is all of, if there is one."""
    neighbors = part.pieces[max(piece.number - 2, 0) : piece.number + 1]  # A body's pieces follow each other.
    if not part.model or sum(other.wall == piece.wall for other in neighbors) > 1:
        return None
    return part.model.bodies[piece.wall - 1]


def stands_square(body: BodyFigures) -> bool:
    """Tell whether a body stands square to the model's axes, so that its size along them is worth stating."""
    return np.array_equal(_choose_frame(sheet_of_body(body)), np.eye(3))


@lru_cache(1)
def sheet_of_body(body: BodyFigures) -> FormedSheet:
    """Return the face of a body that was unfolded, as it was modelled."""
    sides = body.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return FormedSheet(body.vertices, sides, np.arange(len(sides)) // 3)


def draw_lines(lines: Floats, layer: Layer = TEXT) -> list[Item]:
    """Draw (n, 2, 2) lines on the page. Those that would lie on each other, or be too short to see, are left out."""
    steps = np.unique((lines / _FINEST_LINE).round().reshape(-1, 4), axis=0).reshape(-1, 2, 2)
    return [Line(ends, layer) for ends in steps[(steps[:, 0] != steps[:, 1]).any(axis=1)] * _FINEST_LINE]


def _sheet_of_piece(piece: Piece) -> FormedSheet:
    mesh = mesh_formed(piece)
    return FormedSheet(mesh.form(piece.tree), mesh.sides, np.repeat(np.arange(len(mesh.sizes)), mesh.sizes))


def _choose_frame(sheet: FormedSheet) -> Floats:
    """Return the model's own axes if the sheet stands square to them, or else those of its largest face."""
    areas = norm(sheet.area_vectors)
    edges, faces, is_drawn = sheet.edges
    lines = sheet.points[edges[is_drawn, 1]] - sheet.points[edges[is_drawn, 0]]
    is_square = np.abs(unit(lines)).max(axis=1, initial=0) > _ALONG_AN_AXIS
    is_facing = np.abs(sheet.normals).max(axis=1) > _ALONG_AN_AXIS
    if (
        not len(lines)
        or norm(lines[is_square]).sum() > norm(lines).sum() / 10
        or areas[is_facing].sum() > areas.sum() / 2
    ):
        return np.eye(3)
    longest = int(norm(lines).round(3).argmax())
    beside = faces[is_drawn][longest]
    along, up = unit(lines[longest]), -sheet.normals[beside[areas[beside].argmax()]]
    return np.array([along, cross(up, along), up])


def _draw_square_views(sheet: FormedSheet, frame: Floats, size: Floats | None, units: str, box: Floats) -> list[Item]:
    """Draw the three square views to one scale within a (2, 2) box, with the size along X, Y and Z if it is given."""
    width, depth, height = np.ptp(sheet.points @ frame.T, axis=0)
    low, room = box[0] + _FOR_DIMENSIONS, box[1] - box[0] - _FOR_DIMENSIONS - _BETWEEN_VIEWS - (3, 5)
    scale = float(np.min(room / (width + depth, height + depth)))
    low = low + (room - scale * np.array([width + depth, height + depth])) / 2
    items: list[Item] = []
    for name, (axes, place) in _SQUARE_VIEWS.items():
        view = View(sheet, axes @ frame)
        corner = low + place * (scale * np.array([width, height]) + _BETWEEN_VIEWS)
        far_corner = corner + np.ptp(view.points[:, :2], axis=0) * scale
        items += draw_lines((view.draw_sheet() - view.points[:, :2].min(axis=0)) * scale + corner)
        items.append(text(corner[0], far_corner[1] + 1.2, name, 2.0))
        if size is not None and name != "Top":
            across, up = (drawn_number(side, units) for side in np.abs(axes[:2]) @ size)
            items += draw_overall_size(corner, far_corner, (across, up if name == "Front" else ""), 4.5, FONT)
    return items
