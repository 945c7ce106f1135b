"""A nested sheet at true scale, in the order of cutting, with each blank marked with its name."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...geometry.plane import contains
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats, distance_to_segment, successors
from ...nesting.nest import PlacedBlank, Sheet
from ...options.settings import Settings
from ...part.piece import Piece
from .items import Item, Text, rectangle, text_width, upright
from .modelled import name_blank, number_seams
from .palette import CUT, SHEET
from .pattern import asked_lines, match_labels

_LARGEST_MARK = 25.0
_MATCH_NUMBER_FONT = 10.0
_COARSE_OUTLINE = 0.2
"""mm. An outline that is true to this is enough to find room for a mark."""
_PREFER_TALLER = 1e-3
"""Of two places that take a mark of one size, this picks the one with more room above and below."""

# How many are tried in the search for a mark's place.
_GRID_POINTS = 17
_POINTS_ALONG_BLANK = 24
_CENTERS = 4
_DIRECTIONS = 12
_LENGTHS = 60


@dataclass(frozen=True)
class _Rectangles:
    """Rectangles that lie wholly on a blank, with a row for each."""

    centers: Floats
    angles: Floats
    lengths: Floats
    heights: Floats


def sheet_drawing(sheet: Sheet, settings: Settings, largest_mark: float = _LARGEST_MARK) -> list[Item]:
    """Draw a sheet. All that is marked or pierced comes before any outline, as a blank that is cut loose may shift."""
    scribed, holes, outlines = list[Item](), list[Item](), list[Item]()
    for placed in sheet.placed:
        lines = [
            replace(item, points=placed.moved(item.points))
            for item in asked_lines(
                placed.piece, replace(settings, keep_facets=placed.part.developed.settings.keep_facets)
            )
        ]
        *its_holes, outline = (line for line in lines if line.layer is CUT)
        scribed += [line for line in lines if line.layer is not CUT]
        holes += its_holes
        outlines.append(outline)
    if settings.cut_only or settings.bends_only:
        return [*scribed, *holes, *outlines]
    border = replace(rectangle(np.zeros(2), np.array(sheet.size)), layer=SHEET)
    marks = [item for placed in sheet.placed for item in (mark_of(placed, largest_mark), *_match_numbers(placed))]
    return [border, *marks, *scribed, *holes, *outlines]


def mark_of(placed: PlacedBlank, largest: float = _LARGEST_MARK) -> Text:
    """Letter a blank with its name and number, as large as fits on the metal, up to a font of `largest` mm."""
    if placed.piece.is_modelled:
        return _move_label(name_blank(placed.piece, placed.mark, largest), placed)
    spaces = _spaces_for_a_mark(placed.piece)
    sizes = np.minimum(spaces.lengths / text_width(placed.mark), spaces.heights).clip(max=largest)
    best = int(np.argmax(sizes + _PREFER_TALLER * spaces.heights))
    size, angle = float(sizes[best]), upright(float(spaces.angles[best]) + placed.turn)
    to_baseline = 0.3 * size * np.array([math.sin(angle), -math.cos(angle)])
    return Text(placed.moved(spaces.centers[best]) + to_baseline, placed.mark, size, 0.5, angle)


@lru_cache(256)
def _spaces_for_a_mark(piece: Piece) -> _Rectangles:
    """Grow rectangles in every direction from the points that lie farthest from any cut."""
    loops = [loop[simplify_indices(loop, True, _COARSE_OUTLINE)] for loop in (piece.outline, *piece.holes)]
    starts, ends = np.concatenate(loops), np.concatenate([successors(loop) for loop in loops])
    centers = _trial_centers(piece)
    is_on_metal = np.sum([contains(loop, centers) for loop in loops], axis=0) % 2 == 1
    clearances = np.where(is_on_metal, distance_to_segment(centers[:, None], starts, ends).min(axis=1), 0.0)

    steps = np.linspace(0, float(piece.size.max()) / 2, _LENGTHS)
    missed_between_steps = np.where(steps > 0, steps[1] / 2, 0.0)
    found = []
    for k in np.argsort(-clearances)[:_CENTERS].tolist():
        for angle in np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS:
            both_ways = centers[k] + np.outer([-1, 1], steps)[..., None] * (math.cos(angle), math.sin(angle))
            to_cuts = distance_to_segment(both_ways[:, :, None], starts, ends).min(axis=(0, 2))
            half_lengths, half_heights = steps.copy(), np.minimum.accumulate(to_cuts - missed_between_steps)
            half_lengths[0] = half_heights[0] = clearances[k] * 0.7  # The square within the clear circle.
            found += [
                (centers[k], angle, 2 * half_length, 1.2 * half_height)
                for half_length, half_height in zip(half_lengths, half_heights, strict=True)
                if half_height > 0
            ]
    found = found or [(centers[-1], 0.0, 1.0, 1.0)]
    return _Rectangles(*map(np.array, zip(*found, strict=True)))


def _trial_centers(piece: Piece) -> Floats:
    """Return a grid over the blank; middles of its panels, for one too thin to meet the grid; and last, its middle."""
    steps = (np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS
    grid = piece.corner + np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2) * piece.size
    panels = piece.tree.panels
    middles = np.add.reduceat(panels.points[panels.corners], panels.starts[:-1]) / np.diff(panels.starts)[:, None]
    return np.vstack([grid, middles[:: 1 + len(middles) // _POINTS_ALONG_BLANK], middles.mean(axis=0)])


def _move_label(label: Text, placed: PlacedBlank) -> Text:
    """Take a centered label from the pattern to the sheet. It keeps its room, and is turned over if it must be."""
    angle = label.angle + placed.turn
    is_turned_over = math.cos(upright(angle) - angle) < 0
    at = 2 * label.box.mean(axis=0) - label.at if is_turned_over else label.at
    return replace(label, at=placed.moved(at), angle=upright(angle))


def _match_numbers(placed: PlacedBlank) -> list[Item]:
    """Number each match mark with the piece that it meets, and a modelled piece's seams."""
    if placed.piece.is_modelled:
        return [_move_label(label, placed) for label in number_seams(placed.piece).texts]
    labels = match_labels(placed.piece, _MATCH_NUMBER_FONT)
    return [replace(label, at=placed.moved(label.at), angle=placed.turn) for label in labels]
