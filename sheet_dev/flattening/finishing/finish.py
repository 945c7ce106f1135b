"""The steps from a body's bare blanks to its finished pieces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...errors import SizeConflict, Voice
from ...features.bend_aids import cut_stitches
from ...features.match_marks import add_match_marks
from ...geometry.model import Doubt
from ...geometry.plane import rotate_2d
from ...options.settings import STITCH_WIDTH, Settings
from ...options.units import shop_size
from ...part.edges import SAME_LENGTH, Mate
from ...part.layout import best_turn
from ...part.piece import Piece
from ..blanks.turning import choose_turn
from .joining import add_joints


def finish_pieces(
    pieces: Sequence[Piece], settings: Settings, seam_numbers: Iterator[int]
) -> tuple[list[Piece], list[Doubt]]:
    """Number the seams of one body's pieces, which lie inside up, and add their joints, stitches and match marks."""
    bare = _number_seams(pieces, seam_numbers)
    joined, doubts = add_joints(bare, settings)
    finished = [new if new is old else _turn_onto_sheet(new, settings) for new, old in zip(joined, bare, strict=True)]
    if settings.stitch:
        whole, width = finished, settings.stitch_width or STITCH_WIDTH
        finished = [cut_stitches(piece, *settings.stitch, width) for piece in whole]
        if finished == whole and any(not bend.is_guide for piece in whole for bend in piece.bends):
            doubts.append(Doubt(_tell_of_no_stitches))
    if settings.match_marks:
        finished = add_match_marks(finished, settings.thickness + SAME_LENGTH)
    return finished, doubts


def _tell_of_no_stitches(voice: Voice) -> str:
    return (
        "No bend has room for a stitch, so none is cut. "
        f"Give shorter bridges{voice.aside('stitch')} or narrower slots{voice.aside('stitch_width')}."
    )


def _number_seams(pieces: Sequence[Piece], numbers: Iterator[int]) -> list[Piece]:
    """Give both edges of each seam the next of the numbers, going round each piece in turn."""
    given: dict[Mate, int] = {}
    for piece in pieces:
        for index, edge in enumerate(piece.edges):
            if edge.mate and edge.mate not in given:
                given[edge.mate] = given[Mate(piece.number, index)] = next(numbers)
    return [
        replace(piece, edges=tuple(replace(e, number=given[e.mate]) if e.mate else e for e in piece.edges))
        for piece in pieces
    ]


def _turn_onto_sheet(piece: Piece, settings: Settings) -> Piece:
    """Turn a piece anew, since its tabs have changed its outline."""
    if settings.sheet and best_turn(piece.outline, sheet=settings.sheet) is None:
        raise SizeConflict(
            lambda voice: f"With its joints, a piece of {shop_size(piece.size, voice.units)} does not fit the sheet.",
            sheet=1,
            joint_size=-1,
        )
    return piece.moved(partial(rotate_2d, radians=choose_turn(piece.outline, piece.bend_lines, settings.sheet)))
