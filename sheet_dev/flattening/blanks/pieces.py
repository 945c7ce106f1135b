"""From nets to pieces, by the steps that `__init__.py` lists."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...geometry import clipping
from ...geometry.graphs import list_members
from ...geometry.model import Doubt
from ...geometry.plane import move_points, rotate_2d, signed_area
from ...geometry.space import Floats, Ints, norm, unit
from ...part.fold import Folded
from ...part.piece import Piece
from ..facets import Net, Surface
from ..sizes import check_widths
from .bends import list_bends
from .clashes import clear_corners
from .corners import Ends, shape_ends
from .losses import (
    drop_slivers,
    refuse_overlaps,
    refuse_tangles,
    refuse_used_up,
    warn_of_clashes,
    warn_of_unused_relief,
)
from .metal import shape_facets
from .outline import Border, Laid, lay_net, trace_border
from .panels import draw_lines, grow_tree
from .reliefs import cut_reliefs
from .rings import group_facets
from .seams import list_edges
from .shapes import find_needed, gather_shapes
from .sides import Sides, list_sides
from .slits import find_slits, pair_segments
from .tangles import find_tangles, untangle_border, untangle_facet
from .turning import choose_turn

_SLITTING_PASSES = 8
"""A slit may lay bare an edge that touches another in its turn. Two or three passes settle that."""


def make_pieces(surface: Surface, nets: Sequence[Net]) -> tuple[list[Piece], list[Doubt]]:
    """Make a piece of each net, inside up and turned as it is to lie, with its seams still bare."""
    sides = list_sides(surface, nets)
    ends, notches, unparted = clear_corners(sides, shape_ends(sides))
    metal = shape_facets(sides, ends, notches)
    relieved = cut_reliefs(sides, ends, metal)
    metal = [relieved.get(facet, loops) for facet, loops in enumerate(metal)]
    blanks, doubts = _cut_blanks(sides, metal, nets, dict.fromkeys([*notches, *relieved], 0.0))
    if surface.skin.settings.relief and not relieved and sides.table.is_bend.any():
        doubts.append(warn_of_unused_relief(surface))
    if len(unparted):
        doubts.append(warn_of_clashes(surface, unparted))
    if torn := [k for laid, border in blanks for k in laid.net.creases[1:].tolist() if k not in border.spans]:
        raise refuse_used_up(sides, sides.table.facets[torn].ravel(), "leave nothing of the bend", np.array(torn))
    blanks = [_turn(sides, *blank) for blank in blanks]
    overhangs, bend_numbers = _list_overhangs(sides, ends), itertools.count(1)
    made = [_make_piece(sides, *blank, overhangs, bend_numbers) for blank in blanks]
    pieces, groups, placed = zip(*made, strict=True)
    edges = list_edges(sides, [laid.net for laid, _ in blanks], [border for _, border in blanks], groups, placed)
    doubts += check_widths(surface, [laid.net for laid, _ in blanks], pieces)
    return [replace(piece, number=k + 1, edges=edges[k]) for k, piece in enumerate(pieces)], doubts


def _cut_blanks(
    sides: Sides, metal: Sequence[list[Floats]], nets: Sequence[Net], trimmed: dict[int, float]
) -> tuple[list[tuple[Laid, Border]], list[Doubt]]:
    """Lay the metal of each net out and trace its border. Where edges touch, cut slits and trace it again.

    `trimmed` has each facet that is notched or slit, with the area that it has lost by lying over another.
    """
    finished: dict[int, tuple[Laid, Border]] = {}
    metal, untangled = list(metal), set[int]()
    for _ in range(_SLITTING_PASSES):
        shapes = gather_shapes(sides, metal, trimmed)
        left, doubts = drop_slivers(sides, shapes, nets)
        slits: dict[int, list[Floats]] = {}
        for net in (net for net in left if net.facets[0] not in finished):
            laid = lay_net(sides, shapes, net)
            border = trace_border(sides, laid)
            pairs = pair_segments(border, sides.slit)
            tangles = find_tangles(border.points, border.loops, pairs)
            cuts = _untangle_facets(sides, metal, set(_list_tangled(laid, border, tangles)) - untangled)
            untangled |= cuts.keys()
            cuts, overlaps = (cuts, {}) if cuts else find_slits(laid, border, pairs, sides.slit)
            refuse_overlaps(sides.surface, overlaps)
            trimmed = trimmed | {facet: trimmed.get(facet, 0.0) + overlaps.get(facet, 0.0) for facet in cuts}
            slits |= cuts
            if not cuts:
                finished[net.facets[0]] = laid, _clean_border(sides, laid, border, tangles)
        if not slits:
            return [finished[net.facets[0]] for net in left], doubts
        metal = [clipping.carve(loops, slits[facet]) if facet in slits else loops for facet, loops in enumerate(metal)]
    raise refuse_used_up(sides, np.array(list(slits)), "crowd the edges together")


def _list_tangled(laid: Laid, border: Border, tangles: Ints) -> list[int]:
    """Return the facets that have a loop which runs through itself."""
    places, loops = border.places[tangles], border.loops[tangles]
    return list(laid.net.facets[places[(places[:, 0] == places[:, 1]) & (loops[:, 0] == loops[:, 1]), 0]].tolist())


def _untangle_facets(sides: Sides, metal: list[list[Floats]], facets: set[int]) -> dict[int, list[Floats]]:
    """Cut the tangles off the metal of some facets, in place. Returns each of them with no slits, to be laid again."""
    for facet in sorted(facets):
        metal[facet], area = untangle_facet(metal[facet])
        refuse_tangles(sides.surface, np.array([facet]), area)
    return {facet: [] for facet in facets}


def _clean_border(sides: Sides, laid: Laid, border: Border, tangles: Ints) -> Border:
    """Return a border whose loops neither cross nor touch, given the pairs of its segments that do."""
    if not len(tangles):
        return border
    clean, area = untangle_border(border)
    refuse_tangles(sides.surface, laid.net.facets[border.places[tangles.ravel()]], area)
    refuse_tangles(sides.surface, laid.net.facets[clean.places[find_tangles(clean.points, clean.loops).ravel()]])
    return clean


def _make_piece(
    sides: Sides, laid: Laid, border: Border, overhangs: Floats, bend_numbers: Iterator[int]
) -> tuple[Piece, Ints, Folded]:
    """Make a piece without its edges. Also returns the panel of each facet, and where the model has each panel."""
    net, surface = laid.net, sides.surface
    groups = group_facets(sides.table, net, border.spans)
    # A hinge reaches as far as any metal in its bend, and a drawn line only as far as the metal on that line.
    creases = list(border.spans)
    spans: Floats = np.reshape(list(border.spans.values()), (-1, 2, 2))
    spans = spans + (overhangs[creases] * (-1, 1))[..., None] * unit(spans[:, 1] - spans[:, 0])[:, None]
    folded, cutouts = grow_tree(sides, laid, groups, dict(zip(creases, spans, strict=True)))
    lines, heads = draw_lines(sides, net, groups, border.spans), np.unique(groups, return_index=True)[1]
    bends = list_bends(sides, net.creases[heads], folded.tree.hinges.parents, bend_numbers)

    is_needed = find_needed(border.points, border.loops, 0.0)
    points = border.points[is_needed]
    loops = [points[own] for own in list_members(border.loops[is_needed]) if len(own) > 2]
    outline, *holes = sorted(loops, key=signed_area, reverse=True)
    if holes and signed_area(holes[0]) > 0:
        nearest = norm(border.points - holes[0][0]).argmin()
        raise refuse_used_up(sides, net.facets[border.places[[nearest]]], "cut right through the face")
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
    return piece, groups, folded


def _list_overhangs(sides: Sides, ends: Ends) -> Floats:
    """Return (creases, 2): how far the metal of each bend reaches past the start of its crease, and past the end."""
    lines = sides.table.lines[sides.creases, sides.banks]
    along, corners = unit(lines[:, 1] - lines[:, 0]), np.stack([sides.starts, sides.starts[sides.following]], axis=1)
    reached = corners + (ends.overhangs * (-1, 1))[..., None] * sides.along[:, None]
    past = np.einsum("nkej,nj->nke", reached[:, :, None] - lines[:, None], along) * (-1, 1)
    overhangs = np.zeros((len(sides.table.angles), 2))
    np.maximum.at(overhangs, sides.creases, np.where(ends.is_open[..., None], past, 0.0).max(axis=1))
    return overhangs


def _turn(sides: Sides, laid: Laid, border: Border) -> tuple[Laid, Border]:
    """Turn a blank to the way that it is to lie."""
    outline = max((border.points[own] for own in list_members(border.loops) if len(own)), key=signed_area)
    lines = np.reshape([line for crease, line in border.spans.items() if sides.table.is_bend[crease]], (-1, 2, 2))
    move = np.eye(3)
    move[:2, :2] = rotate_2d(np.eye(2), choose_turn(outline, lines, sides.surface.skin.settings.sheet)).T
    spans: dict[int, Floats] = {crease: line @ move[:2, :2].T for crease, line in border.spans.items()}
    return (
        replace(laid, net=replace(laid.net, moves=move @ laid.net.moves), points=move_points(laid.points, move)),
        replace(border, points=move_points(border.points, move), spans=spans),
    )
