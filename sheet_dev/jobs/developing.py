"""From a job's entries to their parts, and from those to the nest."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..errors import SheetDevError
from ..geometry.plane import rotate_2d
from ..geometry.tolerances import MAX_BLANKS
from ..nesting.nest import JobPart, Placed, Sheet
from ..nesting.stock import lay_out
from ..nesting.strips import Shape, Spot
from ..options.nesting import Nesting
from ..part.layout import best_turn
from ..part.part import Part
from ..part.piece import Piece
from ..pipeline.order import Order
from ..pipeline.run import run
from ..writers.drawing.items import one_line

_UP = np.array([0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    row: int
    quantity: int
    order: Order
    nesting: Nesting


def check_blank_count(count: float) -> None:
    if count > MAX_BLANKS:
        raise SheetDevError(
            f"The job has over {MAX_BLANKS:,} blanks. Check the quantities, or part it into smaller jobs."
        )


def developed(entry: Entry, units: str) -> JobPart:
    """As the part alone is, unless it must be split to fit."""
    order = replace(entry.order, settings=replace(entry.order.settings, name=entry.name))
    development: Part = run(order)
    if any(_turn_to_fit(piece, entry.nesting) is None for piece in development.pieces):
        development = run(replace(order, settings=replace(order.settings, sheet=entry.nesting.usable)))
    if any(_turn_to_fit(piece, entry.nesting) is None for piece in development.pieces):
        raise SheetDevError("A piece does not fit within the margins. Give a larger sheet (--sheet).")
    development = replace(development, settings=replace(development.settings, units=units))
    return JobPart(entry.name, one_line(entry.name), entry.row, entry.quantity, development, entry.nesting)


def told_apart(parts: Sequence[JobPart]) -> tuple[JobPart, ...]:
    marks = Counter(part.mark for part in parts)
    return tuple(
        replace(part, mark=f"{part.mark} (row {part.row})") if marks[part.mark] > 1 else part for part in parts
    )


def sheet_from(number: int, placed: Sequence[Placed], is_unsolved: bool = False) -> Sheet:
    nesting = placed[0].part.nesting
    used = max(float(each.moved(each.piece.outline)[:, 0].max()) for each in placed) + nesting.edge
    return Sheet(number, nesting, used, tuple(placed), is_unsolved)


def search_sheets(parts: Sequence[JobPart]) -> progress.Steps[tuple[Sheet, ...]]:
    """Nest the parts' blanks. They share a sheet if they are of one metal and thickness, and on the same stock."""
    groups: dict[object, list[Shape]] = defaultdict(list)
    sources: dict[Shape, tuple[JobPart, Piece, float]] = {}
    for part in parts:
        metal = part.development.settings
        stock = replace(
            part.nesting, sheet=part.nesting.size, spacing=part.nesting.gap, margin=part.nesting.edge, grain=False
        )
        for piece in part.development.pieces:
            turn = _turn_to_fit(piece, part.nesting) or 0.0
            outline = rotate_2d(piece.outline, turn)
            shape = Shape(outline - outline.min(axis=0), part.nesting)
            sources[shape] = part, piece, turn
            groups[metal.material, round(metal.thickness, 4), metal.density, stock] += [shape] * part.quantity

    def placed(spot: Spot) -> Placed:
        part, piece, turn = sources[spot.shape]
        corner = rotate_2d(piece.outline, turn).min(axis=0)
        return Placed(part, piece, turn + spot.turn, spot.moved(-corner) + part.nesting.edge)

    sheets: list[Sheet] = []
    total = sum(map(len, groups.values()))

    def tell(count: int) -> tuple[str, float]:
        return "Nesting", (sum(len(sheet.placed) for sheet in sheets) + count) / total

    for shapes in groups.values():
        for layout in (yield from progress.relay(lay_out(shapes), tell)):
            along = sorted(layout, key=lambda spot: spot.end)
            is_unsolved = any(spot.is_unsolved for spot in layout)
            sheets.append(sheet_from(len(sheets) + 1, list(map(placed, along)), is_unsolved))
    return tuple(sheets)


def solver_warnings(sheets: Sequence[Sheet]) -> list[str]:
    """Warn of the sheets on which the solver failed."""
    numbers = [str(sheet.number) for sheet in sheets if sheet.is_unsolved]
    if not numbers:
        return []
    named = f"sheet {numbers[0]}" if len(numbers) == 1 else f"{len(numbers)} sheets, from sheet {numbers[0]} on"
    return [
        f"The nesting solver failed on {named}, so blanks may lie in a plain row there. They are safe to cut, "
        "but may waste metal. Try another spacing (--spacing) or size of stock."
    ]


def _turn_to_fit(piece: Piece, nesting: Nesting) -> float | None:
    """With its length along the sheet's, if it fits so."""
    is_along = piece.size[0] >= piece.size[1] - 1e-6
    for turn in (0.0 if is_along else np.pi / 2, best_turn(piece.outline, _UP, nesting.usable)):
        if (
            turn is not None
            and (np.ptp(rotate_2d(piece.outline, turn), axis=0) <= np.array(nesting.usable) + 1e-6).all()
        ):
            return turn
    return None
