"""The ordered joint, on every seam of a modelled part that has room for it."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...errors import SheetDevError, SizeConflict, Voice
from ...features.cutouts import cut_out
from ...features.joints import check_joint_suits, fold_joint, joint_allowances
from ...geometry import clipping
from ...geometry.model import Doubt
from ...geometry.plane import left_of, signed_area
from ...geometry.space import Floats, in_3d, transform_points, unit
from ...options.settings import Settings
from ...part.bend_allowance import Fold
from ...part.edges import Allowance, Edge, Mate
from ...part.fold import fold
from ...part.piece import Piece
from ...part.tabs import Tab, add_tabs
from .room import footprints_of_panels, no_footprints, shape_tabs

_INTO_THE_WALL = 1e-3
"""mm by which a tab reaches over its base, so that their outlines are sure to join."""
_KERF = 0.2
"""mm that must be left between a tab and other metal, for the cut."""
_ON_ITS_MATE = 0.9
"""Fraction of a lap that must lie on the piece which it joins. The rest is over a relief or a rounded corner."""
_AT_A_CORNER = _KERF**2
"""mm2 of the kerf that are lost where two tabs stand on one corner."""
_MOST_GAP = 0.25
"""Fraction of a blank that its root gaps may take."""
_MOST_NAMED = 8
"""Seams that a warning lists by number."""


def add_joints(pieces: Sequence[Piece], settings: Settings) -> tuple[list[Piece], list[Doubt]]:
    """Return one body's pieces with their tabs and root gaps. A piece that gets neither is returned as it is.

    A seam whose tabs have no room stays a butt, with a warning.
    """
    first, last = joint_allowances(settings, settings)
    seams = [
        (Mate(piece.number, index), edge.mate)
        for piece in pieces
        for index, edge in enumerate(piece.edges)
        if edge.mate and (piece.number, index) < (edge.mate.piece, edge.mate.edge)
    ]
    if not seams or (first.joint == "none" and not (first.width or last.width)):
        return list(pieces), []

    joiner = _Joiner(pieces, settings)
    seams.sort(key=lambda seam: -round(joiner.edge(seam[0]).length, 3))  # The longest have the first choice of room.
    butts = [joiner.edge(one).number for one, other in seams if not joiner.join(one, other, first, last)]
    if len(butts) == len(seams):
        raise SizeConflict("No seam has room for the joint's tabs.", joint_size=-1, seam_allowance=-1)
    return [joiner.finish(piece) for piece in pieces], [_doubt_butts(butts, settings.plates)] if butts else []


class _Joiner:
    """Gives seams their allowances one by one, and keeps track of the room that is left."""

    def __init__(self, pieces: Sequence[Piece], settings: Settings) -> None:
        self._pieces, self._settings = pieces, settings
        self._panels = {piece.number: footprints_of_panels(piece) for piece in pieces}
        self._tab_footprints = {piece.number: no_footprints(piece) for piece in pieces}
        self._landed_laps = {piece.number: no_footprints(piece) for piece in pieces}
        self._allowances: dict[Mate, Allowance] = {}
        self._tabs: dict[int, dict[int, Tab]] = defaultdict(dict)
        self._fold_numbers = itertools.count(1 + max((b.number for piece in pieces for b in piece.bends), default=0))

    def edge(self, name: Mate) -> Edge:
        return self._pieces[name.piece - 1].edges[name.edge]

    def join(self, one: Mate, other: Mate, first: Allowance, last: Allowance) -> bool:
        """Put the joint on a seam, either way round, and tell whether it had room."""
        corner = self.edge(one).angle
        if corner is not None:
            check_joint_suits(first, abs(corner))
        for names in ((one, other), (other, one)):
            if (tabs := self._fit_tabs(dict(zip(names, (first, last), strict=True)))) is None:
                continue
            self._allowances.update(zip(names, (first, last), strict=True))
            for name, tab in tabs.items():
                self._tabs[name.piece][name.edge] = tab
                self._tab_footprints[name.piece].add(tab.polygon)
                if (landed := self._land_lap(name, tab.polygon)) is not None:
                    self._landed_laps[self._mate_of(name).piece].add(landed)
            return True
        return False

    def finish(self, piece: Piece) -> Piece:
        """Return a piece with the allowances that its seams were given."""
        edges = tuple(
            replace(edge, allowance=self._allowances.get(Mate(piece.number, index), edge.allowance))
            for index, edge in enumerate(piece.edges)
        )
        tabs = self._tabs[piece.number]
        joined = _cut_root_gaps(_grow_tabs(replace(piece, edges=edges), list(tabs.values()), self._fold_numbers))
        in_two = SheetDevError("A hole would cut a lap off. Mark the seam elsewhere.", option="joint")
        return cut_out(joined, self._find_holes_under_laps(joined, tabs), in_two)

    def _mate_of(self, name: Mate) -> Mate:
        mate = self.edge(name).mate
        assert mate, "only seams are joined"
        return mate

    def _fit_tabs(self, allowances: dict[Mate, Allowance]) -> dict[Mate, Tab] | None:
        """Return the fullest tabs that fit the two edges of a seam, or None if one of them has no room."""
        tabs: dict[Mate, Tab] = {}
        for name, allowance in allowances.items():
            if not allowance.width:
                continue
            edge = self.edge(name)
            facing = [tab.polygon for other, tab in tabs.items() if other.piece == name.piece]
            shapes = shape_tabs(edge.flat, allowance.width)
            polygon = next((shape for shape in shapes if self._has_room(name, shape, facing)), None)
            if polygon is None:
                return None
            panel = int(edge.panels[0]) if edge.is_straight else None
            folds = _plan_folds(allowance, edge.angle, self._settings) if edge.is_straight else ()
            tabs[name] = Tab(edge.flat, polygon, panel, edge.side, folds=folds)
        return tabs

    def _has_room(self, name: Mate, polygon: Floats, facing: Sequence[Floats]) -> bool:
        if not self._panels[name.piece].is_clear(polygon):
            return False
        with_kerf = clipping.grow_loop(polygon, _KERF / 2)
        if self._tab_footprints[name.piece].covered_area(with_kerf) > _AT_A_CORNER:
            return False
        if clipping.intersection([with_kerf], facing):
            return False
        if (landed := self._land_lap(name, polygon)) is None:
            return True
        mate = self._mate_of(name).piece
        is_on_mate = self._panels[mate].covered_area(landed) >= _ON_ITS_MATE * signed_area(landed)
        return is_on_mate and self._landed_laps[mate].is_clear(landed)

    def _land_lap(self, name: Mate, polygon: Floats) -> Floats | None:
        """Return about where a straight lap comes to lie, on its mate's blank. Other tabs lie on nothing."""
        edge, mate = self.edge(name), self.edge(self._mate_of(name))
        if self._settings.joint != "lap" or not (edge.is_straight and mate.is_straight):
            return None
        along, mates_along = unit(edge.flat[1] - edge.flat[0]), unit(mate.flat[0] - mate.flat[1])
        local = (polygon - edge.flat.mean(axis=0)) @ np.array([along, left_of(along)]).T
        return np.asarray(mate.flat.mean(axis=0) + local @ np.array([mates_along, left_of(mates_along)]))

    def _find_holes_under_laps(self, piece: Piece, tabs: dict[int, Tab]) -> list[Floats]:
        """Return what must be cut from a piece's laps, so that they cover no hole in the metal that they lie on."""
        cuts = []
        for index, tab in tabs.items():
            name = Mate(piece.number, index)
            mate, landed = self._mate_of(name), self._land_lap(name, tab.polygon)
            other = self._pieces[mate.piece - 1]
            if landed is None or not other.holes:
                continue
            if holes := [hole for hole in other.holes if clipping.intersection([hole], [landed])]:
                leg = _find_outer_leg(piece, tab)
                onto_lap = (
                    np.linalg.inv(fold(piece.tree).moves[leg]) @ fold(other.tree).moves[self.edge(mate).panels[0]]
                )
                moved = [transform_points(in_3d(hole[::-1]), onto_lap)[:, :2] for hole in holes]
                cuts += clipping.intersection(moved, [tab.polygon])
        return cuts


def _plan_folds(allowance: Allowance, corner: float | None, settings: Settings) -> tuple[Fold, ...]:
    """Return a tab's folds. In a hollow corner a lap or a lock is the mirror image of that on a proud one."""
    if corner is None:
        return ()
    if corner >= 0 or allowance.joint == "standing":
        return fold_joint(allowance, corner, settings)
    return tuple(replace(made, angle=-made.angle) for made in fold_joint(allowance, -corner, settings))


def _grow_tabs(piece: Piece, tabs: Sequence[Tab], fold_numbers: Iterator[int]) -> Piece:
    if not tabs:
        return piece
    over_bases = [loop for tab in tabs for loop in clipping.widen_path(tab.base, _INTO_THE_WALL)]
    outline, *others = clipping.union([piece.outline, *piece.holes, *over_bases, *(tab.polygon for tab in tabs)])
    cutouts = clipping.difference(piece.cutouts, [tab.polygon for tab in tabs])
    holes = tuple(loop for loop in others if signed_area(loop) < 0)
    grown = replace(piece, outline=outline, holes=holes, cutouts=tuple(cutouts))
    return add_tabs(grown, tabs, fold_numbers)


def _cut_root_gaps(piece: Piece) -> Piece:
    cuts = [
        loop
        for edge in piece.edges
        if edge.allowance.gap
        for loop in clipping.widen_path(edge.flat, edge.allowance.gap)
    ]
    too_wide = SizeConflict("The root gap would take much of a piece.", joint_size=-1)
    if (left := cut_out(piece, cuts, too_wide)).area < (1 - _MOST_GAP) * piece.area:
        raise too_wide
    return left


def _find_outer_leg(piece: Piece, tab: Tab) -> int:
    """Return the last panel that a tab became, which is the last to have the tab's outer corner."""
    panels = piece.tree.panels
    apart = np.abs(panels.points[panels.corners] - tab.polygon[1]).sum(axis=1)
    return int(panels.owners[len(apart) - 1 - apart[::-1].argmin()])


def _doubt_butts(numbers: list[int], is_in_plates: bool) -> Doubt:
    named = ", ".join(map(str, sorted(numbers)[:_MOST_NAMED]))
    more = f" and {len(numbers) - _MOST_NAMED} more" if len(numbers) > _MOST_NAMED else ""
    subject = f"Seam {named} has" if len(numbers) == 1 else f"Seams {named}{more} have"

    def wording(voice: Voice) -> str:
        apart = "" if is_in_plates else f", or cut the sides apart{voice.aside('plates')}"
        return (
            f"{subject} no room for the joint's tabs, so the edges butt there. Weld them, or give a smaller "
            f"joint size{voice.aside('joint_size')}{apart}."
        )

    return Doubt(wording)
