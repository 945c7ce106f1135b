"""The tree of panels that folds a net's blank onto the model."""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.space import Floats, Ints, norm, successors, unit
from ...part.fold import Folded
from ...part.tree import Anchor, HingeKind, Hinges, PanelKind, Panels, PanelTree
from ..facets import FREE, Net
from .outline import Laid, move_points
from .sides import Sides

_ANCHOR = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])


def grow_tree(sides: Sides, laid: Laid, lines: Floats) -> tuple[Folded, list[Floats]]:
    """Make a panel of each facet, hung on the (panels, 2, 2) lines, each of which has its first facet on the left.

    Returns the tree with each panel where the model has it, and the holes within the panels, anticlockwise.
    """
    net, table, surface = laid.net, sides.table, sides.surface
    polygons, cutouts = _list_polygons(laid)
    points, starts = np.concatenate(polygons), np.cumsum([0, *map(len, polygons)])
    faces = np.array([surface.skin.body.faces[surface.facets[facet].triangles[:1]].sum() for facet in net.facets])
    kinds = np.full(len(polygons), PanelKind.WALL)
    panels = Panels(points, np.empty((0, 3)), np.arange(len(points)), starts, kinds, faces)

    pairs = table.facets[net.creases]
    is_first = pairs[:, 0] == net.facets
    by_facet = np.argsort(net.facets)
    parents = by_facet[np.searchsorted(net.facets[by_facet], np.where(is_first, pairs[:, 1], pairs[:, 0]))]
    parents[0] = -1
    lines = np.where(is_first[:, None, None], lines, lines[:, ::-1])
    lines[0] = points[panels.bend_sides[0]]
    hinge_kinds = np.where(table.is_bend[net.creases], HingeKind.BEND, HingeKind.ROLL)
    figures = (column[net.creases] for column in (table.angles, table.radii, table.k_factors))
    hinges = Hinges(parents, lines, next(figures), next(figures), next(figures), hinge_kinds)

    corners = _ANCHOR * np.ptp(points, axis=0).max()
    anchor = Anchor(move_points(corners, net.moves[0]), sides.form(corners, net.facets[0]))
    tree = PanelTree(panels, hinges, anchor, surface.skin.settings.thickness, is_relieved=True)
    moves = _place_on_model(sides, net)
    formed = Folded(tree, hinges.angles, moves).place(points, panels.owners)
    return Folded(replace(tree, panels=replace(panels, formed=formed)), hinges.angles, moves), cutouts


def _place_on_model(sides: Sides, net: Net) -> Floats:
    """Return the (panels, 4, 4) moves from the blank to where the model has each facet."""
    moves = np.tile(np.eye(4), (len(net.facets), 1, 1))
    moves[:, :2, :2], moves[:, :2, 3] = net.moves[:, :2, :2], net.moves[:, :2, 2]
    return np.asarray(sides.frames[net.facets] @ np.linalg.inv(moves))


def _list_polygons(laid: Laid) -> tuple[list[Floats], list[Floats]]:
    """Return each panel's polygon, clockwise and closing along its bend, and the plain holes within them all.

    A window that has a bend on its border may hold other panels, so it is no cutout but a part of the polygon.
    """
    is_own = (laid.hinges == laid.net.creases[laid.panels]) & (laid.hinges != FREE)
    merits = norm(laid.points[laid.following] - laid.points) * is_own
    is_window = np.bincount(laid.loops, laid.hinges != FREE) > 0
    borders: list[list[Ints]] = [[] for _ in laid.net.facets]
    cutouts = []
    for number, loop in enumerate(list_members(laid.loops)):
        own = borders[laid.panels[loop[0]]]
        if not own or is_window[number]:
            own.append(loop)
        else:
            cutouts.append(laid.points[loop[::-1]])
    polygons = []
    for loops in borders:
        rows = [np.column_stack([laid.points[loop], merits[loop]]) for loop in loops]
        polygon = rows[0]
        for window in sorted(rows[1:], key=lambda row: -row[:, 0].max()):
            polygon = _join_window(polygon, window)
        last = int(polygon[:, 2].argmax())
        polygons.append(polygon[np.arange(last, last - len(polygon), -1), :2])
    return polygons, cutouts


def _join_window(polygon: Floats, window: Floats) -> Floats:
    """Make one loop of two, by a cut of no width from the window's rightmost point to the next side on its right.

    Each row has a point, and a figure for the segment that begins there.
    """
    window = np.roll(window, -int(window[:, 0].argmax()), axis=0)
    (x, y), ends = window[0, :2], successors(polygon)
    rising = np.flatnonzero((polygon[:, 1] <= y) & (ends[:, 1] > y))
    steps = unit(ends[rising, :2] - polygon[rising, :2])
    across = polygon[rising, 0] + (y - polygon[rising, 1]) * steps[:, 0] / steps[:, 1]
    nearest = np.where(across >= x, across, np.inf).argmin()
    side, landing = rising[nearest], across[nearest]
    back = [(x, y, 0.0), (landing, y, polygon[side, 2] / 2)]
    return np.concatenate([polygon[: side + 1], [(landing, y, 0.0)], window, back, polygon[side + 1 :]])
