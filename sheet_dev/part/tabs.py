"""The one way to hang metal on an edge: a collar, a flange, a lap, the legs of a lock, or a plain allowance.

    ___________________
   /      panel 2      \\          A tab on a straight edge is cut along its folds into panels. The first hangs
  /- - - - fold - - - - \\         on the wall, by the first fold if that is at the base, and flush otherwise.
  |       panel 1       |
__|________base_________|__       A tab on any other edge cannot be rigid, and becomes a `CurvedTab`.
            wall
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.plane import clip_line, clip_to_left, left_of, signed_area, spans_inside
from ..geometry.space import Floats, norm, predecessors, unit
from .bend_allowance import Fold
from .piece import Bend, CurvedTab, Piece
from .tree import HingeKind, Hinges, PanelKind, Panels, PanelTree

_AT_THE_BASE = 0.01
"""mm. A fold line no farther out than this needs no panel between it and the wall."""
_DOUBLED_CORNER = 1e-6
"""mm"""
_FLUSH = Fold(0.0, 0.0, 0.0, 0.5, 0.0)


@dataclass(frozen=True, eq=False)
class Tab:
    """Metal to be added along an edge of a piece that lies inside up."""

    base: Floats
    """(k, 2), along the edge, with the wall on its left."""
    polygon: Floats
    """The base's first point, the outer edge, and back along the base."""
    panel: int | None
    """The panel that it hangs on, if its base is a straight side of one."""
    side: int
    """The side of the blank that it stands on, as an `Edge` counts them."""
    kind: PanelKind = PanelKind.ALLOWANCE
    folds: tuple[Fold, ...] = ()
    """From the base outward."""

    @property
    def is_straight(self) -> bool:
        return len(self.base) == 2

    @property
    def is_shown_by_fold(self) -> bool:
        """Whether a fold line shows where it begins. If not, its base is marked."""
        is_near = [self.kind == PanelKind.FLANGE or fold.distance <= fold.bend_allowance for fold in self.folds]
        return self.is_straight and any(is_near)

    @property
    def outward(self) -> Floats:
        """The direction away from a straight base."""
        return -left_of(unit(self.base[-1] - self.base[0]))

    @property
    def height(self) -> float:
        """How far it stands out from a straight base."""
        return float(((self.polygon - self.base[0]) @ self.outward).max(initial=0))


@dataclass(frozen=True, eq=False)
class _Leg:
    """A new panel, and its bend."""

    polygon: Floats
    parent: int
    line: Floats
    fold: Fold
    kind: PanelKind


def add_tabs(piece: Piece, tabs: Sequence[Tab], fold_numbers: Iterator[int]) -> Piece:
    """Hang tabs on a piece that lies inside up, and whose outline already goes round them.

    Their folds join the piece's bends, each with the next of the numbers. A fold along a curve is no line for a brake,
    so it is not listed, and its tab's base is marked.
    """
    tree, turned_panels = hang_tabs(piece.tree, tabs)
    folds = [(tab, fold) for tab in tabs if tab.is_straight for fold in tab.folds]
    bends = tuple(
        Bend(
            next(fold_numbers),
            turned_panels.get((tab, fold)),
            abs(math.degrees(fold.angle)),
            fold.angle < 0,
            "fold",
            fold.radius,
            fold.k,
        )
        for tab, fold in folds
    )
    lines = np.reshape([_draw_fold(tab, fold, piece.outline) for tab, fold in folds], (-1, 2, 2))
    return replace(
        piece,
        tree=tree,
        bends=piece.bends + bends,
        bend_lines=np.concatenate([piece.bend_lines, lines]),
        marks=piece.marks + tuple(tab.base for tab in tabs if not tab.is_shown_by_fold),
        curved_tabs=piece.curved_tabs + tuple(CurvedTab(tab.base, tab.polygon) for tab in tabs if tab.panel is None),
    )


def hang_tabs(tree: PanelTree, tabs: Sequence[Tab]) -> tuple[PanelTree, dict[tuple[Tab, Fold], int]]:
    """Return a tree with the legs of each tab that has a panel to hang on, and the new panel that each fold turns."""
    legs: list[_Leg] = []
    turned_panels = {}
    for tab in tabs:
        if (parent := tab.panel) is None:
            continue
        for fold, polygon in _cut_into_legs(tab):
            legs.append(_Leg(polygon, parent, (tab.base + fold.distance * tab.outward)[::-1], fold, tab.kind))
            parent = turned_panels[tab, fold] = len(tree.panels) + len(legs) - 1
    return (_grow_tree(tree, legs) if legs else tree), turned_panels


def end_lines_on(outline: Floats, lines: Floats) -> Floats:
    """Return the (n, 2, 2) lines without whatever lies outside the outline at their ends."""
    ended = lines.copy()
    for line in ended:
        if len(stretches := clip_line(line, [outline])):
            line[:] = stretches[0, 0], stretches[-1, 1]
    return ended


def _draw_fold(tab: Tab, fold: Fold, outline: Floats) -> Floats:
    """Return a fold's line: across the tab or, where it lies just inside the wall, along the base."""
    line = tab.base + fold.distance * tab.outward
    spans = spans_inside(line, [tab.polygon]) if fold.distance > _AT_THE_BASE else np.array([[0.0, 1.0]])
    line = line[0] + np.array([[spans.min()], [spans.max()]]) * (line[1] - line[0])
    return np.asarray(end_lines_on(outline, line[None])[0]) if norm(line[1] - line[0]) else line


def _cut_into_legs(tab: Tab) -> Iterator[tuple[Fold, Floats]]:
    """Yield the polygon of each leg from the base outward, after the fold at which it begins."""
    folds = tab.folds if tab.folds and tab.folds[0].distance <= _AT_THE_BASE else (_FLUSH, *tab.folds)
    outward = tab.outward
    # A tab may reach a little way into its wall, so that their outlines are sure to join. Panels only touch.
    rest = tab.polygon - np.outer(((tab.polygon - tab.base[0]) @ outward).clip(max=0), outward)
    for fold, following in itertools.pairwise(folds):
        on_line = tab.base[0] + following.distance * outward
        yield fold, _start_at_bend(clip_to_left(rest, on_line, left_of(outward)), outward)
        rest = clip_to_left(rest, on_line, -left_of(outward))
    yield folds[-1], _start_at_bend(rest, outward)


def _start_at_bend(polygon: Floats, outward: Floats) -> Floats:
    """Order a leg's corners as `Panels` has them: clockwise on the blank, and closing along the bend."""
    polygon = polygon[norm(polygon - predecessors(polygon)) > _DOUBLED_CORNER]
    polygon = polygon if signed_area(polygon) < 0 else polygon[::-1]
    heights = polygon @ outward
    return np.roll(polygon, -np.argmin(heights + predecessors(heights)), axis=0)


def _grow_tree(tree: PanelTree, legs: Sequence[_Leg]) -> PanelTree:
    old, points = tree.panels, np.concatenate([leg.polygon for leg in legs])
    panels = Panels(
        np.concatenate([old.points, points]),
        np.concatenate([old.formed, np.full((len(points), 3), np.nan)]),
        np.append(old.corners, len(old.points) + np.arange(len(points))),
        np.append(old.starts, old.starts[-1] + np.cumsum([len(leg.polygon) for leg in legs])),
        np.append(old.kinds, [leg.kind for leg in legs]),
        np.append(old.faces, [-1] * len(legs)),
    )
    hinges = Hinges(
        np.append(tree.hinges.parents, [leg.parent for leg in legs]),
        np.concatenate([tree.hinges.lines, [leg.line for leg in legs]]),
        np.append(tree.hinges.angles, [leg.fold.angle for leg in legs]),
        np.append(tree.hinges.radii, [leg.fold.radius for leg in legs]),
        np.append(tree.hinges.k_factors, [leg.fold.k for leg in legs]),
        np.append(tree.hinges.kinds, [HingeKind.BEND if leg.fold.angle else HingeKind.ROLL for leg in legs]),
    )
    return replace(tree, panels=panels, hinges=hinges)
