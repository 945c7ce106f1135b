"""The title block of a shop drawing: the part's name, and facts about the piece, in the lower right corner."""

import textwrap
from collections.abc import Sequence

from ...brake.air_bending import stroke_of
from ...options.quantities import drawn_length
from ...options.settings import JOINT_SIZES, Settings
from ...options.units import force_text, length_text
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, one_line, text
from ..drawing.pattern import scale_bar
from .columns import FONT, ROW
from .page import MARGIN, squeezed

_SIDE_SHARE, _LEAST_SIDE = 0.29, 82.0
_MOST_WARNING_ROWS = 8


def side_width(paper: tuple[float, float]) -> float:
    """Return the width in mm of the column that holds the title block and the formed views."""
    return max(_LEAST_SIDE, _SIDE_SHARE * min(paper[0], 1.5 * paper[1]))


def draw_title_block(part: Part, facts: Sequence[str]) -> tuple[float, list[Item]]:
    """Return the height of the block's top on the page, and its items."""
    paper = part.settings.paper_sides
    side, right = side_width(paper), paper[0] - MARGIN
    left, top = right - side + 2, MARGIN + (len(facts) + 5) * ROW
    return top, [
        squeezed(left, top - 6, one_line(part.settings.name), 4.5, side - 4),
        *(text(left, top - 11 - k * ROW, fact, FONT) for k, fact in enumerate(facts)),
        *scale_bar(left, MARGIN + 2.5, 26, FONT, part.settings.units),
        text(right - 2, MARGIN + 2.5, "on paper", FONT, 1.0),
    ]


def brake_facts(piece: Piece, settings: Settings) -> list[str]:
    """State the force and the die for a piece's longest bend, if it has one."""
    if not (stroke := stroke_of([piece], settings)):
        return []
    return [f"About {force_text(stroke.force, settings.units)} in a V of {length_text(stroke.die, settings.units, 3)}"]


def joint_facts(settings: Settings) -> list[str]:
    """State the joint and its size, if there is one."""
    if settings.joint == "none":
        return []
    size = JOINT_SIZES[settings.joint] if settings.joint_size is None else settings.joint_size
    return [f"{settings.joint.capitalize()} joint, {drawn_length(size, settings.units)}"]


def closing_facts(part: Part, letters: int) -> list[str]:
    """Return the last rows of the block, with as much of the warnings as fits in rows of so many letters."""
    warnings = [row for warning in part.warnings for row in textwrap.wrap(f"! {one_line(warning)}", letters)]
    facts = ["Not to scale: work to the figures", *warnings[:_MOST_WARNING_ROWS]]
    if len(warnings) > _MOST_WARNING_ROWS:
        facts.append("! More in the JSON report.")
    return facts
