"""The lines and the labels of a modelled piece, which may be any tree of panels with holes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...geometry.plane import left_of
from ...geometry.regions import clip_lines, sides_of
from ...geometry.space import Floats, norm, unit
from ...options.units import MM_PER, SHOP_DECIMALS, trimmed
from ...part.piece import Bend, Piece
from .items import Text
from .palette import SEAM
from .room import Room, Wish

SMALLEST_FONT = 1.5
"""mm, on metal. A smaller number cannot be read once it is engraved."""
_SEAM_FONTS, _SEAM_FONTS_ALONG = (4.0, 12.0), 10
"""A seam's number is meant to be between these mm, and so many would fit along its piece's usual seam."""
_LEAST_STANDOFF = 1.0
"""mm. A label may stand off by this and a thickness, to clear a row of slots or an edge that was drawn back."""
_TURNED_DIGITS = str.maketrans("69", "96")
_GRID_POINTS = 15
_PANELS_TRIED = 60
_DIRECTIONS = np.radians([0, 90, 30, 150, 60, 120])
"""These three say how many places are tried for a blank's name."""


@dataclass(frozen=True, eq=False)
class Labels:
    texts: list[Text]
    bare_bends: int
    """How many bends had no room for a label."""
    bare_seams: int
    """How many edges had no room for their seam's number."""


def bend_stretches(piece: Piece) -> Iterator[tuple[Bend, Floats]]:
    """Yield each bend with the (n, 2, 2) stretches of its line that lie on metal, in order along it."""
    owners, stretches = clip_lines(piece.bend_lines, sides_of([piece.outline, *piece.holes]))
    yield from zip(piece.bends, np.split(stretches, np.searchsorted(owners, range(1, len(piece.bends)))), strict=False)


def label_piece(piece: Piece, largest: float, units: str) -> Labels:
    """Label a piece at true scale: its seams and match marks, and then its bends, in a font of up to `largest` mm.

    A bend that has no room for its angle and direction gets its number alone.
    """
    seams, room = number_seams(piece), find_room(piece, max(largest, SMALLEST_FONT))
    room.keep_clear(seams.texts)
    has_one_radius = len({_radius_text(bend, units) for bend in piece.bends if not bend.is_guide}) < 2
    wishes = [
        Wish(_bend_words(piece, bend, "" if has_one_radius else _radius_text(bend, units)), line, (1, -1))
        for bend, line in piece.lines
    ]
    whole = room.place(wishes, largest, SMALLEST_FONT)
    rest = [(bend, line) for (bend, line), label in zip(piece.lines, whole, strict=True) if not label]
    short = room.place([Wish(str(bend.number), line, (1, -1)) for bend, line in rest], largest, SMALLEST_FONT)
    return Labels([*seams.texts, *filter(None, [*whole, *short])], short.count(None), seams.bare_seams)


@lru_cache(256)
def number_seams(piece: Piece) -> Labels:
    """Return what is engraved on a piece: the number of each seam, and the piece that each match mark leads to."""
    usual_seam = np.median([edge.length for edge in piece.edges if edge.number] or [0.0])
    font = float(np.clip(usual_seam / _SEAM_FONTS_ALONG, *_SEAM_FONTS))
    room = find_room(piece, font)
    numbers = room.insist(seam_wishes(piece), font, SMALLEST_FONT)
    mates = room.place(match_wishes(piece), font / 2, SMALLEST_FONT)
    return Labels(list(filter(None, [*numbers, *mates])), 0, numbers.count(None))


def find_room(piece: Piece, largest: float, standoff: float | None = None) -> Room:
    """Return the room on a piece that has no labels yet."""
    marks = [np.stack([mark[:-1], mark[1:]], axis=1) for mark in piece.marks]
    fences = np.concatenate([piece.bend_lines, *marks, *(match.tick[None] for match in piece.matches)])
    standoff = piece.tree.thickness + _LEAST_STANDOFF if standoff is None else standoff
    return Room(sides_of([piece.outline, *piece.holes]), fences, largest, standoff)


def seam_wishes(piece: Piece) -> list[Wish]:
    """Ask for each seam's number just inside its edge."""
    inside = 1 if piece.inside_up else -1
    return [Wish(seam_text(edge.number), edge.flat, (inside,), SEAM) for edge in piece.edges if edge.number]


def match_wishes(piece: Piece) -> list[Wish]:
    """Ask for "P3" at the tip of each match mark that meets another piece, so that it is not taken for a seam."""
    wishes = []
    for match in piece.matches:
        if match.mate_piece != piece.number:
            across = left_of(match.tick[1] - match.tick[0])
            wishes.append(Wish(f"P{match.mate_piece}", match.tick[1] + np.outer([1, -1], across), (1,), SEAM))
    return wishes


def seam_text(number: int) -> str:
    """Write a seam's number, with a point after it if it reads as another when it is upside down."""
    digits = str(number)
    turned = digits[::-1].translate(_TURNED_DIGITS)
    return f"{digits}." if set(digits) <= set("0689") and turned != digits and turned[0] != "0" else digits


@lru_cache(256)
def name_blank(piece: Piece, words: str, largest: float) -> Text:
    """Letter a blank with its name, as large as fits on its metal beside the numbers of its seams."""
    room = find_room(piece, largest)
    room.keep_clear(number_seams(piece).texts)
    steps = (np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS
    grid = piece.corner + np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2) * piece.size
    panels = piece.tree.panels
    middles = np.add.reduceat(panels.points[panels.corners], panels.starts[:-1]) / np.diff(panels.starts)[:, None]
    centers = np.vstack([grid, middles[:: 1 + len(middles) // _PANELS_TRIED], _points_by_the_edge(piece)])
    centers = centers[np.argsort(norm(centers - piece.corner - piece.size / 2).round(3), kind="stable")]
    label = room.place_anywhere(words, centers, _DIRECTIONS, SMALLEST_FONT / 3)
    return label or Text(middles[0], words, SMALLEST_FONT / 3, 0.5)


def _points_by_the_edge(piece: Piece) -> Floats:
    """Return points just inside the longest cuts, where a frame or a perforated sheet still has metal."""
    sides = sides_of([piece.outline])
    sides = sides[np.argsort(-norm(sides[:, 1] - sides[:, 0]).round(3), kind="stable")[:4]]
    inward = left_of(unit(sides[:, 1] - sides[:, 0]))
    return np.concatenate([sides.mean(axis=1) + inward * SMALLEST_FONT * depth for depth in (1, 2, 4)])


def _bend_words(piece: Piece, bend: Bend, radius: str) -> str:
    if bend.is_guide:
        return f"{bend.number}: roll {piece.direction(bend)}"
    return f"{bend.number}: {bend.angle:.1f}° {piece.direction(bend)} {radius}".strip()


def _radius_text(bend: Bend, units: str) -> str:
    return f"R{trimmed(bend.radius / MM_PER[units], SHOP_DECIMALS[units] + 1)}"
