"""What is cut out of a piece once its outline is settled, and the folds of its tabs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..geometry import clipping
from ..geometry.plane import contains, left_of, signed_area, spans_inside
from ..geometry.space import Floats, norm, unit
from ..loft.blanks import Blank
from ..loft.strip import Strip
from ..loft.wall_features import WallFeatures
from ..options.settings import BendAids
from ..part.piece import Bend, Piece
from ..part.tabs import Tab
from .bend_aids import reliefs, stitches
from .joints import check_place, joint_creases


def finished(piece: Piece, strip: Strip, blank: Blank, features: WallFeatures, aids: BendAids) -> Piece:
    piece = _with_joints(piece, strip, blank, features)
    start, end = blank.span
    holes = [hole for hole in features.holes if hole.low < end and hole.high > start]
    # A lap must not cover a hole that lies just across the seam.
    laps = [tab.polygon for tab in piece.tabs if tab.panel is not None]
    beside = [loop for hole in features.holes if hole not in holes for loop in hole.loops]
    cuts = [loop for hole in holes for loop in hole.loops] + (
        clipping.intersection(beside, laps) if beside and laps else []
    )
    piece = replace(piece, seats=tuple(np.hstack([hole.seat.flat, hole.seat.formed]) for hole in holes if hole.seat))
    piece = _without(piece, cuts, SheetDevError("A hole would cut a piece in two. Move the hole, or the seams."))
    piece = _with_root_gaps(piece, strip, blank, features)
    if aids.relief is not None:
        piece = _without(
            piece, reliefs(piece, aids.relief), SizeConflict("The reliefs would cut a piece in two.", relief=-1)
        )
    piece = _with_folds(piece)
    if aids.stitch and len(
        spans := [span for bend, line in piece.lines if not bend.is_guide for span in piece.on_metal(line)]
    ):
        slots = stitches(np.array(spans), np.array(spans), aids)
        piece = _without(
            piece, slots, SizeConflict("The stitches would cut a piece in two.", stitch_width=-1), keep_lines=True
        )
    return piece


def corner_at(strip: Strip, place: float) -> float:
    """The angle through which the wall turns at a seam."""
    ruling = int(place) % strip.count
    return float(strip.bends.angles[ruling] * (place % 1 == 0 and strip.bends.is_sharp[ruling]))


def _with_joints(piece: Piece, strip: Strip, blank: Blank, features: WallFeatures) -> Piece:
    if blank.is_ring:
        return piece
    first, last = features.across(*blank.span, strip.count)
    allowances = first, features.rims[1], last, features.rims[0]
    corners = corner_at(strip, blank.span[0]), features.corners[1], corner_at(strip, blank.span[1]), features.corners[0]
    for allowance, corner in zip(allowances, corners, strict=True):
        check_place(allowance, corner)
    tabs = list(piece.tabs)
    for k, edge in enumerate(blank.outline.edges):
        panel = {0: 0, 2: len(piece.stations) - 2}.get(edge) if len(tabs[k].base) == 2 else None
        creases = joint_creases(allowances[edge], corners[edge], strip.material)
        if creases and creases[-1].at + creases[-1].zone / 2 >= allowances[edge].width:
            raise SizeConflict("The joint is too small for the bends of this sheet.", joint_size=1, thickness=-1)
        tabs[k] = replace(tabs[k], panel=panel, creases=creases)
    # A fold along the base takes the place of its mark.
    folded = [tab.base for tab in tabs if len(tab.base) == 2 and any(c.at <= c.zone for c in tab.creases)]
    return replace(
        piece, tabs=tuple(tabs), marks=tuple(m for m in piece.marks if not any(m is base for base in folded))
    )


def _with_root_gaps(piece: Piece, strip: Strip, blank: Blank, features: WallFeatures) -> Piece:
    gaps = [allowance.gap * piece.has_seams for allowance in features.across(*blank.span, strip.count)]
    past = max([lip.collar + lip.flange for lip in features.lips] + [rim.width for rim in features.rims])
    paths = [(line, gap) for line, gap in zip(piece.flat[[0, -1]], gaps, strict=True)]
    paths += [(path.points, rim.gap) for path, rim in zip(blank.paths, features.rims, strict=True)]
    cuts = [loop for path, gap in paths if gap for loop in clipping.widened(_drawn_on(path, past + 3 * gap), gap)]
    piece = _without(piece, cuts, SizeConflict("The root gap would take all of a piece.", joint_size=-1))
    if not any(gaps):
        return piece
    inward = left_of(unit(piece.seam_lines[:, 1] - piece.seam_lines[:, 0])) * (np.array(gaps) * (1, -1))[:, None]
    return replace(piece, seam_lines=piece.seam_lines + inward[:, None])


def _drawn_on(path: Floats, length: float) -> Floats:
    ends = path[[0, -1]] + length * unit(path[[0, -1]] - path[[1, -2]])
    return np.concatenate([ends[:1], path, ends[1:]])


def _without(piece: Piece, cuts: Sequence[Floats], in_two: SheetDevError, keep_lines: bool = False) -> Piece:
    if not cuts:
        return piece
    loops = clipping.difference([piece.outline, *piece.holes], cuts)
    outers = [loop for loop in loops if signed_area(loop) > 0]
    # Crumbs fall away, such as the tip of an allowance beside a relief.
    if not outers or sum(map(signed_area, outers[1:])) > 0.002 * signed_area(outers[0]):
        raise in_two
    holes = tuple(loop for loop in loops if signed_area(loop) < 0 and contains(outers[0], loop[:1])[0])
    piece = replace(piece, outline=outers[0], holes=holes, cutouts=(*piece.cutouts, *cuts, *outers[1:]))
    return piece if keep_lines else replace(piece, bend_lines=_ending_on(piece.outline, piece.bend_lines))


def _ending_on(outline: Floats, lines: Floats) -> Floats:
    ended = lines.copy()
    for line in ended:
        spans = spans_inside(line, [outline]).clip(0, 1)
        if len(spans := spans[spans[:, 1] > spans[:, 0] + 1e-9]):
            line[:] = line[0] + np.array([[spans[0, 0]], [spans[-1, 1]]]) * (line[1] - line[0])
    return ended


def _with_folds(piece: Piece) -> Piece:
    """A fold along a curve is no line for a brake. Its tab's base is marked."""
    straight = [tab for tab in piece.tabs if len(tab.base) == 2]
    if not any(tab.creases for tab in straight):
        return replace(piece, bend_lines=_ending_on(piece.outline, piece.bend_lines)) if piece.cutouts else piece
    folds = tuple(
        Bend(0, tab.panel or 0, abs(math.degrees(crease.angle)), crease.angle < 0, "fold", crease.radius, crease.k)
        for tab in straight
        for crease in tab.creases
    )
    lines = np.array([_fold_line(tab, crease.at, piece.outline) for tab in straight for crease in tab.creases])
    return replace(piece, folds=folds, fold_lines=lines, bend_lines=_ending_on(piece.outline, piece.bend_lines))


def _fold_line(tab: Tab, at: float, outline: Floats) -> Floats:
    """Across the tab; or, where it lies just inside the wall, along the base."""
    line = tab.base - at * left_of(unit(tab.base[1] - tab.base[0]))
    own = spans_inside(line, [tab.polygon]) if at > 0.01 else np.array([[0.0, 1.0]])
    line = line[0] + np.array([[own.min()], [own.max()]]) * (line[1] - line[0])
    return np.asarray(_ending_on(outline, line[None])[0]) if norm(line[1] - line[0]) else line
