"""From a job's entries to their parts, and from those to the nest."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..errors import Message, SheetDevError
from ..geometry.plane import rotate_2d
from ..geometry.tolerances import MAX_BLANKS
from ..nesting.nest import JobPart, PlacedBlank, Sheet
from ..nesting.stock import lay_out
from ..nesting.strips import Shape, Spot
from ..options.nesting import Nesting
from ..part.layout import best_turn
from ..part.part import Part
from ..part.piece import Piece
from ..pipeline.modelled import ModelOrder, run_model
from ..pipeline.order import Order
from ..pipeline.run import run
from ..writers.drawing.items import one_line

_SAME_LENGTH = 1e-6
"""mm. Lengths that differ by less are equal, so that noise neither turns a square blank nor refuses an exact fit."""
_THICKNESS_DECIMALS = 4
"""Thicknesses in mm that agree to so many decimals are cut from the same sheet."""


@dataclass(frozen=True, eq=False)
class Entry:
    """A row of a job, read and checked, but not yet developed."""

    name: str
    row: int
    quantity: int
    order: Order | ModelOrder
    nesting: Nesting


def check_blank_count(count: float) -> None:
    """Refuse a job that has this many blanks, if that is over the limit."""
    if count > MAX_BLANKS:
        raise SheetDevError(
            f"The job has over {MAX_BLANKS:,} blanks. Check the quantities, or split it into smaller jobs."
        )


def develop_entry(entry: Entry, units: str) -> JobPart:
    """Make an entry's part as it would be made alone, but split further if it must be to fit the stock.

    Its figures will be shown in `units`, which are the job's. A part that cannot be made, or made to fit, is refused.
    """
    order = replace(entry.order, settings=replace(entry.order.settings, name=entry.name))
    part = _make(order)
    if not _fits(part, entry.nesting):
        part = _make(replace(order, settings=replace(order.settings, sheet=entry.nesting.usable)))
        if not _fits(part, entry.nesting):
            raise SheetDevError(
                lambda voice: f"A piece does not fit within the margins. Give a larger sheet{voice.aside('sheet')}.",
                option="sheet",
            )
    part = replace(part, settings=replace(part.settings, units=units))
    return JobPart(entry.name, one_line(entry.name), entry.row, entry.quantity, part, entry.nesting)


def _make(order: Order | ModelOrder) -> Part:
    return run_model(order) if isinstance(order, ModelOrder) else run(order)


def distinguish_marks(parts: Sequence[JobPart]) -> tuple[JobPart, ...]:
    """Return the parts, with the row's number added to any mark that two of them have."""
    marks = Counter(part.mark for part in parts)
    return tuple(
        replace(part, mark=f"{part.mark} (row {part.row})") if marks[part.mark] > 1 else part for part in parts
    )


def make_sheet(number: int, placed: Sequence[PlacedBlank], is_unsolved: bool = False) -> Sheet:
    """Return the sheet that these blanks lie on, with the length that they use of it."""
    nesting = placed[0].part.nesting
    used = max(float(blank.moved(blank.piece.outline)[:, 0].max()) for blank in placed) + nesting.edge
    return Sheet(number, nesting, used, tuple(placed), is_unsolved)


def search_sheets(parts: Sequence[JobPart]) -> progress.Steps[tuple[Sheet, ...]]:
    """Nest the parts' blanks. They share a sheet if they are of one metal and thickness, and on the same stock."""
    groups: dict[object, list[Shape]] = defaultdict(list)
    sources: dict[Shape, tuple[JobPart, Piece, float]] = {}
    for part in parts:
        # Only what is in effect counts, and not how it was given. Each blank keeps to its own grain.
        stock = replace(
            part.nesting, sheet=part.nesting.size, spacing=part.nesting.gap, margin=part.nesting.edge, grain=False
        )
        for piece in part.developed.pieces:
            metal, turn = part.developed.settings_of(piece), _turn_to_fit(piece, part.nesting) or 0.0
            outline = rotate_2d(piece.outline, turn)
            shape = Shape(outline - outline.min(axis=0), part.nesting)
            sources[shape] = part, piece, turn
            groups[metal.material, round(metal.thickness, _THICKNESS_DECIMALS), metal.density, stock] += [
                shape
            ] * part.quantity

    def place(spot: Spot) -> PlacedBlank:
        part, piece, turn = sources[spot.shape]
        corner = rotate_2d(piece.outline, turn).min(axis=0)
        return PlacedBlank(part, piece, turn + spot.turn, spot.moved(-corner) + part.nesting.edge)

    sheets: list[Sheet] = []
    total = sum(map(len, groups.values()))

    def tell_progress(placed_in_group: int) -> tuple[str, float]:
        return "Nesting", (sum(len(sheet.placed) for sheet in sheets) + placed_in_group) / total

    for shapes in groups.values():
        for layout in (yield from progress.relay(lay_out(shapes), tell_progress)):
            along = sorted(layout, key=lambda spot: spot.end)
            is_unsolved = any(spot.is_unsolved for spot in layout)
            sheets.append(make_sheet(len(sheets) + 1, list(map(place, along)), is_unsolved))
    return tuple(sheets)


def solver_warnings(sheets: Sequence[Sheet]) -> list[str]:
    """Warn of the sheets on which the solver failed."""
    numbers = [str(sheet.number) for sheet in sheets if sheet.is_unsolved]
    if not numbers:
        return []
    named = f"sheet {numbers[0]}" if len(numbers) == 1 else f"{len(numbers)} sheets, from sheet {numbers[0]} on"
    warning = Message(
        lambda voice: f"The nesting solver failed on {named}, so blanks may lie in a plain row there. They are safe "
        f"to cut, but may waste metal. Try another spacing{voice.aside('spacing')} or size of stock."
    )
    return [warning]


def _fits(part: Part, nesting: Nesting) -> bool:
    return all(_turn_to_fit(piece, nesting) is not None for piece in part.pieces)


def _turn_to_fit(piece: Piece, nesting: Nesting) -> float | None:
    """Return the turn, in radians, at which a blank fits the stock, or None. Lengthwise is preferred."""
    lengthwise = 0.0 if piece.size[0] >= piece.size[1] - _SAME_LENGTH else np.pi / 2
    room = np.array(nesting.usable) + _SAME_LENGTH
    for turn in (lengthwise, best_turn(piece.outline, sheet=nesting.usable)):
        if turn is not None and (np.ptp(rotate_2d(piece.outline, turn), axis=0) <= room).all():
            return turn
    return None
