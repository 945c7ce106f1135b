"""A wall's pieces: cut from its strip, given their joints, holes and tabs, and turned to lie well."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..errors import SheetDevError, Wording
from ..features.bend_aids import cut_reliefs, cut_stitches
from ..features.cutouts import cut_out, cut_root_gaps
from ..features.joints import check_joint_suits, fold_joint
from ..geometry import clipping
from ..geometry.plane import rotate_2d
from ..geometry.space import Floats
from ..options.seam_choice import Seam
from ..options.settings import STITCH_WIDTH, BendAids, Cutting
from ..options.units import length_text
from ..part.edges import BUTT_LEEWAY, SAME_LENGTH
from ..part.layout import best_turn
from ..part.piece import Piece
from ..part.tabs import Tab, add_tabs, end_lines_on
from ..part.tree import PanelKind
from ..part.validation import folds_onto_design
from .blanks import Blank, match_tips
from .edges import WallLine, corner_at, find_edges
from .panels import build_piece
from .splitting import Splitter
from .unrolling.interference import Interference
from .unrolling.numbering import number_lines
from .unrolling.strip import Strip
from .wall_features import CUT_SIDES, FIRST_CUT, LAST_CUT, WallFeatures

_MOSTLY_BENDS = 0.25
"""Fraction of a blank's girth. One whose bends take up more is folded to see whether it still has its shape."""
_OPEN_CORNER = 1.0
"""mm. A smaller gap at a collar's corner is not worth a warning."""


@dataclass(frozen=True)
class WallPieces:
    pieces: list[Piece]
    """Inside up and turned, but not yet placed or numbered."""
    lines: list[list[WallLine]]
    """For each edge of each piece, the line of the wall that it lies on."""
    warnings: list[Wording]


def cut_pieces(
    strip: Strip,
    seam: Seam,
    cutting: Cutting,
    features: WallFeatures,
    aids: BendAids,
    wall_index: int,
    stacks: bool = False,
) -> WallPieces:
    """Cut the strip of the wall with this index into pieces.

    With `stacks`, a wall of one piece stands with its rulings upright, so that gores can lie against each other.
    """
    markings = number_lines(strip)
    splitter = Splitter(strip, cutting, features)
    cuts, warnings = splitter.cuts(seam, markings.numbers)
    blanks = [blank for span in itertools.pairwise(cuts) if (blank := splitter.blank(*span))]
    assert len(blanks) == len(cuts) - 1, "the splitter returns only sound pieces"
    stacks = stacks and len(blanks) == 1 and not cutting.sheet
    pieces, lines, fold_numbers = [], [], itertools.count(int(markings.numbers.max()) + 1)
    blanks = match_tips(strip, blanks, features)
    _check_butts_match(strip, blanks)
    for number, blank in enumerate(blanks):
        next_number = (number + 1) % len(blanks) if strip.surface.closed else number + 1
        edges = find_edges(strip, blank, features, wall_index, (number, next_number))
        piece = build_piece(strip, blank, markings, tuple(edge for edge, _ in edges), wall_number=wall_index + 1)
        _check_bends_have_room(strip, piece)
        piece = _add_features(piece, _fold_joints(strip, blank, features), blank.span, features, aids, fold_numbers)
        first, second = blank.paths
        upright = (second.points[second.stations] - first.points[first.stations]).sum(axis=0)
        turn = math.atan2(*upright) if stacks else best_turn(piece.outline, upright, cutting.sheet) or 0.0
        pieces.append((replace(piece, stacks=True) if stacks else piece).moved(partial(rotate_2d, radians=turn)))
        lines.append([line for _, line in edges])
    return WallPieces(pieces, lines, warnings + _warn_of_cuts(strip, blanks, features))


def _check_butts_match(strip: Strip, blanks: Sequence[Blank]) -> None:
    """Raise `Interference` if the sheet is so thick that it has eaten into one bank of a cut and not the other."""
    thickness = strip.material.thickness
    if not thickness or blanks[0].is_ring:
        return
    following = [*blanks[1:], blanks[0]] if strip.surface.closed else blanks[1:]
    for blank, next_blank in zip(blanks, following, strict=False):
        ours, theirs = blank.sides[LAST_CUT].points.tolist(), next_blank.sides[FIRST_CUT].points.tolist()
        miss = abs(math.dist(*ours) - math.dist(*theirs))
        if miss > SAME_LENGTH + BUTT_LEEWAY * thickness and not corner_at(strip, blank.span[1]):
            raise Interference(strip.surface, strip.formed_at([blank.span[1]])[0].mean(axis=0))


def _check_bends_have_room(strip: Strip, piece: Piece) -> None:
    """Raise `Interference` if a piece is so largely made of bends that they have swallowed the shape of its edge."""
    if not (piece.tree.thickness and piece.setting_out):
        return
    is_mostly_bends = piece.tree.bend_allowances.sum() > _MOSTLY_BENDS * piece.setting_out.girths.max()
    if is_mostly_bends and not folds_onto_design(piece):
        raise Interference(strip.surface, piece.tree.panels.formed.mean(axis=0))


def _fold_joints(strip: Strip, blank: Blank, features: WallFeatures) -> list[Tab]:
    """Return the blank's tabs, with the folds that their joints need. Refuse a joint that does not suit its seam."""
    if blank.is_ring:
        return list(blank.outline.tabs)
    at_rims = features.corners or (0.0, 0.0)
    corners = corner_at(strip, blank.span[0]), at_rims[1], corner_at(strip, blank.span[1]), at_rims[0]
    for side, corner in zip(blank.sides, corners, strict=True):
        check_joint_suits(side.allowance, corner)
    return [
        replace(tab, folds=fold_joint(blank.sides[tab.side].allowance, corners[tab.side], strip.material))
        if tab.kind == PanelKind.ALLOWANCE
        else tab
        for tab in blank.outline.tabs
    ]


def _add_features(
    piece: Piece,
    tabs: Sequence[Tab],
    span: tuple[float, float],
    features: WallFeatures,
    aids: BendAids,
    fold_numbers: Iterator[int],
) -> Piece:
    """Cut the holes, root gaps and reliefs; hang the tabs, whose folds end on what is left; and cut the stitches."""
    in_two = SheetDevError("A hole would cut a piece in two. Move the hole, or the seams.", option="hole")
    piece = cut_out(piece, _find_hole_loops(features, span, tabs), in_two)
    heights = [side.opening.collar + side.opening.flange for side in features.flanges]
    piece = cut_root_gaps(piece, max(heights + [rim.width for rim in features.rims]))
    if aids.relief is not None:
        piece = cut_reliefs(piece, aids.relief)
    if piece.cutouts or any(tab.folds for tab in tabs if tab.is_straight):
        piece = replace(piece, bend_lines=end_lines_on(piece.outline, piece.bend_lines))
    if tabs:
        piece = add_tabs(piece, tabs, fold_numbers)
    return cut_stitches(piece, *aids.stitch, aids.stitch_width or STITCH_WIDTH) if aids.stitch else piece


def _find_hole_loops(features: WallFeatures, span: tuple[float, float], tabs: Sequence[Tab]) -> list[Floats]:
    """Return the loops of the holes in a piece. A lap must not cover one that lies just across its seam, either."""
    start, end = span
    within = [hole for hole in features.holes if hole.low < end and hole.high > start]
    loops = [loop for hole in within for loop in hole.loops]
    beyond = [loop for hole in features.holes if hole not in within for loop in hole.loops]
    laps = [tab.polygon for tab in tabs if tab.side in CUT_SIDES]
    return loops + clipping.intersection(beyond, laps) if beyond and laps else loops


def _warn_of_cuts(strip: Strip, blanks: Sequence[Blank], features: WallFeatures) -> list[Wording]:
    warnings: list[Wording] = []
    cuts = [cut for blank in blanks if not blank.is_ring for cut in blank.span]
    if any(hole.low < cut < hole.high for hole in features.holes for cut in cuts):
        warnings.append(lambda voice: "A seam runs through a hole, so that hole is a notch in two edges.")
    if (gap := max(blank.outline.collar_gap for blank in blanks)) > _OPEN_CORNER:
        warnings.append(
            lambda voice: "The collar's tabs cannot all be cut from one flat piece, so its corners stay open by up to "
            f"{length_text(round(gap, 1), voice.units)}. Plates{voice.aside('plates')} close them."
        )
    trailing_edge = strip.trailing_edge
    places = (place for blank in blanks for place in blank.stations.places[:-1].tolist())
    if trailing_edge and trailing_edge.skipped and not any(map(strip.is_skipped, places)):
        width = round(trailing_edge.opening, 2)
        warnings.append(
            lambda voice: f"The blunt trailing edge of {length_text(width, voice.units)} is too narrow to bend, so the "
            "blank has no metal for it. Close it with the weld."
        )
    return warnings
