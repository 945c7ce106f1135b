"""Collars and flanges on the straight edges of an opening: a tab for each, notched at the corners.

 ______________     ______________
|    collar    |   |              |      Each tab's ends are cut to meet the next one's when both are bent,
|- - - - - - - (   ) - - - - - - -|      but never past the line halfway between the two when flat.
|     wall       :                |      A round notch clears the widths of the bends that meet there.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..geometry import clipping
from ..geometry.plane import circle, clip_to_left, left_of, rotate_2d, signed_area, spans_inside
from ..geometry.space import Floats, cross, norm, successors, unit
from ..geometry.tolerances import CUT_SAG
from ..options.settings import Material
from ..part.bend_allowance import Fold, depth_in_bend, fold_at_corner, setback
from ..part.piece import Piece
from ..part.tabs import Tab
from ..part.tree import PanelKind
from .allowances import Outline

OVERLAP = 2e-3
"""mm by which a tab reaches into its wall, so that the two are sure to join."""
_SLIT = 0.01
"""mm that two tabs, which would touch when flat, each keep from the line between them."""
_FLARE = math.radians(1)
"""The angle that they keep from it."""
_CORNER_RADII = 8
"""Outside radii of a bend. A corner of the blank, with its bends and its notch, is no wider than this."""
_WIDEST_MITER = math.radians(120)
_SHARPEST_FOLD = math.radians(170)
_NO_LENGTH = 1e-6
"""mm"""
_NOTCH_MARGIN = 1.05
_MISSING_GIRTH = 0.01
"""Fraction of an opening's girth that may go without a tab, besides its corners."""


@dataclass(frozen=True, eq=False)
class EdgeFlange:
    """What a polygonal opening carries: a collar, a flange, or a collar with a flange on its end."""

    corners: Floats
    """(k, 3), anticlockwise about `outward`."""
    outward: Floats
    """Square to the opening, away from the part."""
    collar: float
    flange: float

    @property
    def option(self) -> str:
        """The option to make smaller if the tabs do not fit."""
        return "flange" if self.flange > self.collar else "collar"


@dataclass(frozen=True, eq=False)
class BaseEnd:
    """One end of the edge that a tab stands on."""

    turn: float = 0.0
    """Radians through which the opening turns here, or 0 where the edge ends part way along a side."""
    corner: Hashable | None = None
    """Names the opening's corner, so that the two tabs that meet at it can find each other."""
    setback: float = 0.0
    """How far along the edge the wall's bend reaches."""
    slope: float = 0.0
    """By how much farther it reaches for each mm into the wall."""


@dataclass(frozen=True, eq=False)
class FlangeBase:
    """A straight edge of one panel that lies on an opening. It runs with the wall on its left."""

    opening: EdgeFlange
    flat: Floats
    """(2, 2)"""
    formed: Floats
    """(2, 3), on the named face."""
    normal: Floats
    """The panel's, toward the outside of the part."""
    spreading: Floats
    """In the plane of the opening and square to the edge, away from the opening's middle."""
    panel: int
    side: int
    ends: tuple[BaseEnd, BaseEnd]
    corner_points: Floats
    """The outline's points at its second end. Bends that converge there have spread the corner into several."""


@dataclass(frozen=True, eq=False)
class _FittedTab:
    base: FlangeBase
    tab: Tab
    root_span: tuple[float, float]
    """Where the fold at its base begins and ends, or zeros if it has none."""


def corner_width(material: Material) -> float:
    """Return the most, in mm, that the bends at a corner of an opening can take from its edge."""
    return _CORNER_RADII * (material.inside_radius + material.thickness)


def add_edge_flanges(outline: Outline, bases: Sequence[FlangeBase], material: Material) -> Outline | None:
    """Return the outline with a tab on each base, or None if a tab overlaps something or comes to a point.

    Raises a `SizeConflict` if a collar or a flange cannot be folded from its edge at all.
    """
    if not bases:
        return outline
    fitted = [_fit_tab(base, material) for base in bases]
    polygons, notches, widest_gap = [each.tab.polygon for each in fitted], [], 0.0
    for first, second in _find_neighbors(bases, material):
        whole = polygons[first]
        polygons[first], polygons[second] = _keep_apart(whole, bases[first].flat, polygons[second], bases[second].flat)
        widest_gap = max(widest_gap, _measure_collar_gap(whole, polygons[first], fitted[first]))
        notches += _notch_corner(fitted[first], fitted[second])
    tabs = [replace(each.tab, polygon=polygon) for each, polygon in zip(fitted, polygons, strict=True)]
    if any(tab.height < each.tab.height - _NO_LENGTH for tab, each in zip(tabs, fitted, strict=True)):
        return None
    if (loops := _unite(outline, polygons, notches)) is None:
        return None
    return Outline(loops[0], tuple(loops[1:]), (*outline.tabs, *tabs), tuple(notches), widest_gap)


def check_flanges_are_whole(flanges: Sequence[EdgeFlange], pieces: Sequence[Piece], material: Material) -> None:
    """Refuse a part whose tabs do not go all round its openings, because a cut has taken an edge away."""
    if not flanges:
        return
    sides = np.concatenate([norm(successors(flange.corners) - flange.corners) for flange in flanges])
    carried = 0.0
    for tree in (piece.tree for piece in pieces):
        kinds = tree.panels.kinds
        lines = tree.hinges.lines[(kinds == PanelKind.FLANGE) & (kinds[tree.hinges.parents] == PanelKind.WALL)]
        carried += float(norm(lines[:, 1] - lines[:, 0]).sum())
    if abs(sides.sum() - carried) > corner_width(material) * len(sides) + _MISSING_GIRTH * sides.sum():
        raise SheetDevError(
            f"A cut runs along the opening, so the {flanges[0].option} would not go all round. "
            "Leave it out, and make it as a part of its own.",
            option=flanges[0].option,
        )


def _fit_tab(base: FlangeBase, material: Material) -> _FittedTab:
    """Shape the tab whose ends would just meet its neighbors' once all are folded.

     _____________________
     \\      flange       /         A flange is mitered. A collar is cut square, and set in from each end by
      |- - - - - - - - -|          as much as the next collar's thickness takes up.
      |     collar      |
    __|- - - - - - - - -|__        The shape is built from rows: a height above the base, and how far in from
             wall                  each end the tab stands there.
    """
    opening = base.opening
    angle = _root_angle(base)
    root_folds, deduction = fold_at_corner(0.0, angle, material)
    turns = np.array([end.turn for end in base.ends])
    square, miter = setback(turns, depth_in_bend(turns, material)), -np.tan(turns.clip(max=_WIDEST_MITER) / 2)

    rows: list[tuple[float, Floats]]
    folds, collar_top = root_folds, opening.collar - deduction
    if not opening.collar:
        rows = [(-OVERLAP, miter * max(deduction, 0)), (opening.flange - deduction, miter * opening.flange)]
        if deduction < 0:
            rows.insert(1, (-deduction, 0 * miter))
    elif not opening.flange:
        rows = [(-OVERLAP, square), (collar_top, square)]
    else:
        (flange_fold,), flange_deduction = fold_at_corner(collar_top, _flange_angle(base, angle), material)
        folds, flat_again = (*root_folds, flange_fold), flange_fold.span[1]
        past_corner = flat_again - flange_fold.distance + flange_deduction / 2
        rows = [(-OVERLAP, square), (flat_again, square), (flat_again, miter * past_corner)]
        rows.append((collar_top - flange_deduction + opening.flange, miter * opening.flange))

    heights, insets = (np.array(column) for column in zip(*rows, strict=True))
    _check_tab(base, folds, heights[-1], insets.sum(axis=1).max())
    along = unit(base.flat[1] - base.flat[0])
    raised = -heights[:, None] * left_of(along)
    first_end, last_end = base.flat[0] + insets[:, :1] * along + raised, base.flat[1] - insets[:, 1:] * along + raised
    tab = Tab(base.flat, np.concatenate([first_end, last_end[::-1]]), base.panel, base.side, PanelKind.FLANGE, folds)
    return _FittedTab(base, tab, root_folds[0].span if root_folds else (0.0, 0.0))


def _off_wall(base: FlangeBase) -> Floats:
    """Return the direction in which the wall would go on past the edge."""
    return cross(base.normal, unit(base.formed[1] - base.formed[0]))


def _root_angle(base: FlangeBase) -> float:
    """Return the angle of the fold from the wall into the collar, or into the flange if there is no collar."""
    heading = base.opening.outward if base.opening.collar else base.spreading
    angle = math.atan2(-heading @ base.normal, heading @ _off_wall(base))
    if abs(angle) > _SHARPEST_FOLD:
        raise SizeConflict("A tab would fold right back onto its wall.", base.formed[:1], **{base.opening.option: -1})
    return angle


def _flange_angle(base: FlangeBase, root_angle: float) -> float:
    """Return the angle of the square fold from a collar into its flange."""
    collar_normal = base.normal * math.cos(root_angle) + _off_wall(base) * math.sin(root_angle)
    return math.copysign(math.pi / 2, -base.spreading @ collar_normal)


def _check_tab(base: FlangeBase, folds: Sequence[Fold], height: float, widest_inset: float) -> None:
    """Refuse a tab that has no flat left beyond or between its folds, or no length left between its ends."""
    opening, place = base.opening, base.formed[:1]
    ends_in_bend = height <= max(folds[-1].span[1] if folds else 0.0, 0.0)
    if ends_in_bend or (len(folds) > 1 and folds[0].span[1] > folds[1].span[0]):
        short = "flange" if opening.flange and ends_in_bend else "collar"
        raise SizeConflict(f"The {short} is too short for its own bend.", place, **{short: 1})
    if widest_inset >= norm(base.flat[1] - base.flat[0]):
        raise SizeConflict(f"The {opening.option} leaves no tab on a short side.", place, **{opening.option: -1})


def _find_neighbors(bases: Sequence[FlangeBase], material: Material) -> list[tuple[int, int]]:
    """Pair each base with the one that goes on from its corner, unless a seam parts the two on the blank."""
    starting_at = {base.ends[0].corner: k for k, base in enumerate(bases) if base.ends[0].corner is not None}
    pairs = [
        (k, starting_at[base.ends[1].corner]) for k, base in enumerate(bases) if base.ends[1].corner in starting_at
    ]
    widest = corner_width(material) + _NO_LENGTH
    return [(first, second) for first, second in pairs if norm(bases[first].flat[1] - bases[second].flat[0]) < widest]


def _keep_apart(first: Floats, first_base: Floats, second: Floats, second_base: Floats) -> tuple[Floats, Floats]:
    """Cut two neighboring tabs back, each to its own side of the line halfway between them."""
    middle = (first_base[1] + second_base[0]) / 2
    onward = unit(unit(first_base[1] - first_base[0]) + unit(second_base[1] - second_base[0]))
    return (
        clip_to_left(first, middle - _SLIT * onward, rotate_2d(left_of(onward), -_FLARE)),
        clip_to_left(second, middle + _SLIT * onward, rotate_2d(-left_of(onward), _FLARE)),
    )


def _measure_collar_gap(whole: Floats, cut_back: Floats, fitted: _FittedTab) -> float:
    """Return the gap that opens between two tabs of a collar, at its far end, because each was cut back like this."""
    tab, opening = fitted.tab, fitted.base.opening
    if not opening.collar or not len(cut_back):
        return 0.0
    top = tab.folds[-1].span[0] if opening.flange else tab.height
    line = tab.base + (top - _SLIT) * tab.outward
    whole_end, cut_end = (spans_inside(line, [polygon]).max(initial=0) for polygon in (whole, cut_back))
    return 2 * float((whole_end - cut_end) * norm(line[1] - line[0]))


def _notch_corner(first: _FittedTab, second: _FittedTab) -> list[Floats]:
    """Return the circle that clears all the bends at a corner, or none if the sheet has no thickness."""
    points = [first.base.corner_points]
    for fitted, end in ((first, 1), (second, 0)):
        corner, far_end, at = fitted.base.flat[end], fitted.base.flat[1 - end], fitted.base.ends[end]
        within_wall = max(-fitted.root_span[0], 0)
        inset = unit(far_end - corner) * (at.setback + at.slope * within_wall)
        points.append(corner + inset + np.outer(fitted.root_span, fitted.tab.outward))
    cleared = np.concatenate(points)
    center = (cleared.min(axis=0) + cleared.max(axis=0)) / 2
    radius = _NOTCH_MARGIN * float(norm(cleared - center).max())
    return [circle(center, radius + 2 * _SLIT, CUT_SAG)] if radius > _NO_LENGTH else []


def _unite(outline: Outline, tabs: Sequence[Floats], notches: Sequence[Floats]) -> list[Floats] | None:
    """Return the loops of the blank with its tabs and notches, or None if a tab covers other metal or cuts it off."""
    regions = [[outline.points, *outline.holes], *([polygon] for polygon in tabs)]
    loops = clipping.difference([loop for region in regions for loop in region], notches)
    area_apart = sum(signed_area(loop) for region in regions for loop in clipping.difference(region, notches))
    meant_overlap = 4 * OVERLAP * sum(float(norm(successors(polygon) - polygon).sum()) for polygon in tabs)
    is_sound = area_apart - sum(map(signed_area, loops)) <= meant_overlap and len(loops) == 1 + len(outline.holes)
    return loops if is_sound else None
