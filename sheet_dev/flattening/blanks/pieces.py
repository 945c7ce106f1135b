"""From nets to pieces.

sides -> corners -> clashes -> shapes -> outline -> panels, bends and seams
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.model import Doubt
from ...geometry.plane import rotate_2d, signed_area
from ...geometry.space import Floats, unit
from ...part.fold import Folded
from ...part.layout import best_turn
from ...part.piece import Piece
from ..facets import Net, Surface
from .bends import draw_lines, list_bends
from .clashes import clear_corners
from .corners import Ends, shape_ends
from .losses import drop_slivers, refuse
from .outline import Border, Laid, lay_net, move_points, trace_border
from .panels import grow_tree
from .seams import list_edges
from .shapes import find_needed, shape_facets
from .sides import Sides, list_sides

_UP = np.array([0.0, 1.0])


def make_pieces(surface: Surface, nets: Sequence[Net]) -> tuple[list[Piece], list[Doubt]]:
    """Make a piece of each net, inside up and turned to its smallest rectangle, with its seams still bare."""
    sides = list_sides(surface, nets)
    ends, notches = clear_corners(sides, shape_ends(sides))
    shapes = shape_facets(sides, ends, notches)
    nets, doubts = drop_slivers(sides, shapes, nets)
    overhangs = _list_overhangs(sides, ends)
    pieces, turned, borders, placed = [], [], [], []
    for number, net in enumerate(nets, 1):
        laid = lay_net(sides, shapes, net)
        laid, border = _turn(laid, trace_border(sides, laid), surface.skin.settings.sheet)
        piece, folded = _make_piece(sides, laid, border, overhangs)
        pieces.append(replace(piece, number=number))
        turned.append(laid.net)
        borders.append(border)
        placed.append(folded)
    edges = list_edges(sides, turned, borders, placed)
    return [replace(piece, edges=own) for piece, own in zip(pieces, edges, strict=True)], doubts


def _make_piece(sides: Sides, laid: Laid, border: Border, overhangs: Floats) -> tuple[Piece, Folded]:
    """Make a piece without its edges. Also returns its tree with each panel where the model has it."""
    net, surface = laid.net, sides.surface
    if torn := [crease for crease in net.creases[1:].tolist() if crease not in border.spans]:
        raise refuse(surface, sides.table.facets[torn].ravel(), "leave nothing of the bend")
    lines = draw_lines(sides, net, border.spans)
    # A hinge reaches as far as any metal in its bend, and a drawn line only as far as the metal on that line.
    reaches = (overhangs[net.creases] * (-1, 1))[..., None] * unit(lines[:, 1] - lines[:, 0])[:, None]
    folded, cutouts = grow_tree(sides, laid, lines + reaches)
    bends = list_bends(sides, net, folded.tree)

    is_needed = find_needed(border.points, border.loops, 0.0)
    loops = [border.points[is_needed][own] for own in list_members(border.loops[is_needed]) if len(own) > 2]
    outline, *holes = sorted(loops, key=signed_area, reverse=True)
    marks = [
        move_points(mark, move)
        for facet, move in zip(net.facets.tolist(), net.moves, strict=True)
        for mark in surface.facets[facet].marks
    ]
    piece = Piece(
        number=0,
        wall=1,
        tree=folded.tree,
        edges=(),
        outline=outline,
        holes=tuple(holes),
        bends=bends,
        bend_lines=lines[np.array([bend.panel for bend in bends], int)],
        setting_out=None,
        marks=tuple(marks),
        cutouts=tuple(cutouts),
        is_smooth=bool(sides.table.is_roll[net.creases].any()),
    )
    return piece, folded


def _list_overhangs(sides: Sides, ends: Ends) -> Floats:
    """Return (creases, 2): how far the metal of each bend reaches past the start of its crease, and past the end."""
    lines = sides.table.lines[sides.creases, sides.banks]
    along, corners = unit(lines[:, 1] - lines[:, 0]), np.stack([sides.starts, sides.starts[sides.following]], axis=1)
    reached = corners + (ends.overhangs * (-1, 1))[..., None] * sides.along[:, None]
    past = np.einsum("nkej,nj->nke", reached[:, :, None] - lines[:, None], along) * (-1, 1)
    overhangs = np.zeros((len(sides.table.angles), 2))
    np.maximum.at(overhangs, sides.creases, np.where(ends.is_open[..., None], past, 0.0).max(axis=1))
    return overhangs


def _turn(laid: Laid, border: Border, sheet: tuple[float, float] | None) -> tuple[Laid, Border]:
    """Turn a blank to its smallest rectangle, or onto the sheet if it fits there."""
    outline = max((border.points[own] for own in list_members(border.loops) if len(own)), key=signed_area)
    turn = best_turn(outline, _UP, sheet) if sheet else None
    turn = (best_turn(outline, _UP) or 0.0) if turn is None else turn
    move = np.eye(3)
    move[:2, :2] = rotate_2d(np.eye(2), turn).T
    spans = {crease: line @ move[:2, :2].T for crease, line in border.spans.items()}
    return (
        replace(laid, net=replace(laid.net, moves=move @ laid.net.moves), points=rotate_2d(laid.points, turn)),
        replace(border, points=rotate_2d(border.points, turn), spans=spans),
    )
