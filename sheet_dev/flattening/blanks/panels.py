"""The tree of panels that folds a net's blank onto the model."""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.plane import move_points
from ...geometry.space import Floats, Ints, norm, unit
from ...part.fold import Folded
from ...part.tree import Anchor, HingeKind, Hinges, PanelKind, Panels, PanelTree
from ..facets import FREE, Net
from .outline import Laid
from .rings import are_one_bend, find_parents, place_in
from .sides import Sides

_ANCHOR = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
"""A triangle on the root facet. Scaled to the size of the blank, it fixes where the piece lies on the model."""


def grow_tree(sides: Sides, laid: Laid, groups: Ints, spans: dict[int, Floats]) -> tuple[Folded, list[Floats]]:
    """Make a panel of each group of a net's facets, hung on the spans of their creases.

    Returns the tree with each panel where the model has it, and the holes within the panels, anticlockwise.
    """
    net, table, surface = laid.net, sides.table, sides.surface
    heads = np.unique(groups, return_index=True)[1]
    facets, creases = net.facets[heads], net.creases[heads]
    polygons, cutouts = _list_polygons(laid, groups, creases)
    points, starts = np.concatenate(polygons), np.cumsum([0, *map(len, polygons)])
    # Each panel names the model's face of its first triangle. The sum gives 0 for a facet that has none.
    faces = np.array([surface.skin.body.faces[surface.facets[facet].triangles[:1]].sum() for facet in facets])
    kinds = np.full(len(polygons), PanelKind.WALL)
    panels = Panels(points, np.empty((0, 3)), np.arange(len(points)), starts, kinds, faces)

    lines = draw_lines(sides, net, groups, spans)
    lines[0] = points[panels.bend_sides[0]]
    hinges = Hinges(
        np.append(-1, groups[find_parents(table, net)[heads[1:]]]),
        lines,
        table.angles[creases],
        table.radii[creases],
        table.k_factors[creases],
        np.where(table.is_bend[creases], HingeKind.BEND, HingeKind.ROLL),
    )
    corners = _ANCHOR * np.ptp(points, axis=0).max()
    anchor = Anchor(move_points(corners, net.moves[0]), sides.form(corners, net.facets[0]))
    tree = PanelTree(panels, hinges, anchor, surface.skin.settings.thickness, is_relieved=True)
    moves = _place_on_model(sides, net)[heads]
    formed = Folded(tree, hinges.angles, moves).place(points, panels.owners)
    return Folded(replace(tree, panels=replace(panels, formed=formed)), hinges.angles, moves), cutouts


def draw_lines(sides: Sides, net: Net, groups: Ints, spans: dict[int, Floats]) -> Floats:
    """Return the (panels, 2, 2) line on which each panel turns, with the panel on its left.

    It takes in any other crease of either panel that goes on along the same bend.
    """
    table, heads = sides.table, np.unique(groups, return_index=True)[1]
    creases = net.creases[heads].tolist()
    lines = np.array([np.zeros((2, 2)), *(spans[crease] for crease in creases[1:])])
    lines = np.where((table.facets[creases, 0] == net.facets[heads])[:, None, None], lines, lines[:, ::-1])
    others = np.array(sorted(spans.keys() - creases), int)
    for crease, pair in zip(others.tolist(), groups[place_in(net, table.facets[others])].tolist(), strict=True):
        for panel in [k for k in sorted(set(pair)) if k and are_one_bend(table, spans, creases[k], crease)][-1:]:
            along, ends = unit(lines[panel, 1] - lines[panel, 0]), np.concatenate([lines[panel], spans[crease]])
            places = (ends - ends[0]) @ along
            lines[panel] = ends[0] + np.outer([places.min(), places.max()], along)
    return lines


def _place_on_model(sides: Sides, net: Net) -> Floats:
    """Return the (facets, 4, 4) moves from the blank to where the model has each facet."""
    moves = np.tile(np.eye(4), (len(net.facets), 1, 1))
    moves[:, :2, :2], moves[:, :2, 3] = net.moves[:, :2, :2], net.moves[:, :2, 2]
    return np.asarray(sides.frames[net.facets] @ np.linalg.inv(moves))


def _list_polygons(laid: Laid, groups: Ints, creases: Ints) -> tuple[list[Floats], list[Floats]]:
    """Return each panel's polygon, clockwise and closing along its bend, and the plain holes within them all.

    A window that has a bend on its border may hold other panels, so it is no cutout but a part of the polygon.
    """
    panels = groups[laid.places]
    is_own = (laid.hinges == creases[panels]) & (laid.hinges != FREE)
    merits = norm(laid.points[laid.following] - laid.points) * is_own
    is_border = np.diff(laid.places, prepend=-1) != 0
    is_part = np.bincount(laid.loops, is_border | (laid.hinges != FREE)) > 0
    polygons: dict[int, Ints] = {}
    cutouts = []
    for number, loop in enumerate(list_members(laid.loops)):
        if not is_part[number]:
            cutouts.append(laid.points[loop[::-1]])
        else:
            panel = int(panels[loop[0]])
            polygons[panel] = _join_loops(laid.points, polygons[panel], loop) if panel in polygons else loop
    closed = []
    for polygon in polygons.values():
        is_side = laid.following[polygon] == np.append(polygon[1:], polygon[0])
        last = int((merits[polygon] * is_side).argmax())
        closed.append(laid.points[polygon[np.arange(last, last - len(polygon), -1)]])
    return closed, cutouts


def _join_loops(points: Floats, one: Ints, other: Ints) -> Ints:
    """Make one loop of two, by going from a corner of one to a corner of the other nearby, and back the same way."""
    here = int(norm(points[one] - points[other].mean(axis=0)).argmin())
    there = int(norm(points[other] - points[one[here]]).argmin())
    return np.concatenate([one[: here + 1], other[there:], other[: there + 1], one[here:]])
