"""The page that places a piece's holes, for marking them out by hand."""

import math
from collections.abc import Iterator

import numpy as np

from ...geometry.plane import centroid, cross, left_of, signed_area
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats, norm, successors, unit
from ...geometry.views import fit_to_box
from ...options.quantities import drawn_number
from ...options.settings import STITCH_WIDTH, Settings
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, Line, Text, line, one_line, rectangle, text
from ..drawing.palette import CUT, FAINT
from ..drawing.pattern import piece_title
from .columns import Cells, Table
from .modelled.bend_table import fine_number
from .page import MARGIN, Page, squeezed

_ROUND = 0.05
"""mm by which a hole may miss a circle, and be given as one."""
_FAIR = 0.008
"""Of a hole's size: how far its edge may lie from the chords between its points."""
_CELL_ENDS, _MORE_CELL_ENDS = (11, 25, 39, 53), (66, 79)
_PLUMP = 0.78
"""Fraction of its rectangle that an ellipse fills. A slot or a rounded rectangle fills more."""


def hole_pages(part: Part, piece: Piece) -> list[Page]:
    """Draw the page that locates a piece's holes, if it has any, and more pages if its table needs them."""
    settings, paper = part.settings, part.settings.paper_sides
    marks = list(_marks(piece, settings))
    if not marks:
        return []
    origin, axes, about = _datum(piece)
    rows: list[Cells] = []
    write = fine_number if piece.is_modelled else drawn_number
    for name, point, sizes in marks:
        cells = [write(figure, settings.units) for figure in (*(axes @ (point - origin)), *sizes)]
        rows.append((name, *cells[:2], *[""] * (len(sizes) == 2), *cells[2:]))
    title = f"{one_line(settings.name)}. {piece_title(part, piece)}: holes"
    low, high = np.full(2, MARGIN), np.array(paper) - MARGIN
    headings = [f"{name} ({settings.units})" for name in "XYØ"[: max(map(len, rows)) - 1]]
    if any(len(sizes) == 2 for _, _, sizes in marks):
        table = Table(("Point", *headings, "Width", "Height"), (*_CELL_ENDS, *_MORE_CELL_ENDS), rows)
    else:
        table = Table(("Point", *headings), _CELL_ENDS, rows)
    top, items, more = table.under_a_picture(paper, high[0] - low[0], title)
    scale, shift = fit_to_box(piece.outline, np.array([low[0] + 12, top + 10]), high - 14)
    items += [
        rectangle(low, high),
        squeezed(low[0] + 2, high[1] - 5, title, 3.5, high[0] - low[0] - 4),
        text(low[0] + 2, low[1] + 1.5, f"{settings.face.capitalize()} face up. From {about}.", 2.3),
        *(Line(ends * scale + shift, FAINT) for ends in _datum_lines(piece)),
        *(Line(loop * scale + shift, CUT, True) for loop in (*piece.holes, piece.outline)),
        *_arrows(origin * scale + shift, axes),
        *_named_points([(name, point * scale + shift) for name, point, _ in marks]),
    ]
    return [Page(paper, items), *more]


def _marks(piece: Piece, settings: Settings) -> Iterator[tuple[str, Floats, tuple[float, ...]]]:
    """Yield a name, a point and its sizes: the center and diameter of each round hole, and points round any other.

    A modelled slot or rectangle that lies square to the blank has its center, width and height. Stitches follow their
    bends, and need no figures.
    """
    slot = (settings.stitch_width or STITCH_WIDTH) if settings.stitch else 0.0
    holes = [hole for hole in piece.holes if 2 * abs(signed_area(hole)) > slot * norm(successors(hole) - hole).sum()]
    if piece.is_modelled:
        holes.sort(key=lambda hole: centroid(hole).round(1).tolist())
    for number, hole in enumerate(holes, 1):
        center = centroid(hole)
        radii = norm(np.concatenate([hole, (hole + successors(hole)) / 2]) - center)
        if np.ptp(radii) < _ROUND:
            yield str(number), center, (2 * float(radii[: len(hole)].mean()),)
        elif piece.is_modelled and _is_square_slot(hole, center):
            yield str(number), center, tuple(np.ptp(hole, axis=0).tolist())
        else:
            points = hole[simplify_indices(hole, True, _FAIR * float(np.ptp(hole, axis=0).max()))]
            yield from ((f"{number}.{k}", point, ()) for k, point in enumerate(points, 1))


def _is_square_slot(hole: Floats, center: Floats) -> bool:
    """Tell whether a hole all but fills its upright rectangle, and does so evenly about the center."""
    low, high = hole.min(axis=0), hole.max(axis=0)
    offsets = hole - center
    areas = cross(offsets, successors(offsets))
    x, y = offsets.T
    skew = areas @ (2 * x * y + x * successors(y) + successors(x) * y + 2 * successors(x * y)) / 12 / areas.sum()
    is_even = norm(center - (low + high) / 2) < _ROUND and abs(skew) < _ROUND * (high - low).max() / 10
    return bool(is_even and abs(signed_area(hole)) > _PLUMP * np.prod(high - low))


def _datum(piece: Piece) -> tuple[Floats, Floats, str]:
    """Return the origin and the axes that holes are measured from, and words for them."""
    if not piece.setting_out:
        return piece.corner, np.eye(2), "the blank's outermost edges, at the left and the bottom"
    if not len(piece.setting_out.ends):
        return piece.corner + piece.size / 2, np.eye(2), "the middle of the blank"
    start, end = piece.setting_out.lines[0]
    along = unit(end - start)
    inward = left_of(along) * math.copysign(1, left_of(along) @ (piece.setting_out.lines[1] - start).sum(axis=0))
    return start, np.array([inward, along]), "the seam's end A: X square to the seam, and Y along it"


def _datum_lines(piece: Piece) -> Floats:
    """Return the (n, 2, 2) lines that holes are measured from: a strip's seams, or two sides of a rectangle."""
    if piece.setting_out:
        return piece.setting_out.ends
    return piece.corner + np.stack([np.zeros((2, 2)), np.diag(piece.size)], axis=1)


def _arrows(origin: Floats, axes: Floats) -> Iterator[Item]:
    for axis, other, letter in zip(axes, axes[::-1], "XY", strict=True):
        tip = origin + 14 * axis
        yield from (line(origin, tip), line(tip - 2.5 * axis + other, tip, tip - 2.5 * axis - other))
        yield Text(tip - 3.5 * other - (0, 1), letter, 3.0, 0.5)


def _named_points(points: list[tuple[str, Floats]]) -> Iterator[Item]:
    """Cross each point, and name it unless its name would run into an earlier one."""
    taken: Floats = np.empty((0, 2))
    for name, point in points:
        yield from (line(point - arm, point + arm) for arm in np.eye(2) * 0.8)
        if (np.abs(taken - point) > (1.4 * len(name), 2.4)).any(axis=1).all():
            taken = np.vstack([taken, point])
            yield Text(point + 0.8, name, 2.2)
