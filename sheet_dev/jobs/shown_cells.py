"""How a job takes a workbook's cell that shows something other than the value that it stores."""

import re

from ..options.gauges import GAUGE_WORDS
from ..options.quantities import plain
from ..options.unit_names import MM_PER_NAME
from ..readers.tables.number_formats import FormattedCell
from ..readers.tables.workbook import UnreadableCell
from .columns import PAIRS, QUANTITY, ROW_OPTIONS

_NOTICEABLE_ROUNDING = 0.005
"""As a fraction of the value. Less is the everyday rounding of a formula's result."""
_NUMBERS = ("length", "angle", "number", "integer")
_WORD = re.compile(r"""[^\W\d_]+|["']""")


def read_formatted(cell: FormattedCell, column: str) -> tuple[str | UnreadableCell, str]:
    """Return the text to read for a cell in this column, and any doubt that the user should hear of.

    Names and sections are what the cell shows. A number keeps all its stored digits, and takes the unit that is shown.
    """
    option = QUANTITY if column == "quantity" else ROW_OPTIONS.get(PAIRS[column][0] if column in PAIRS else column)
    if option and option.kind == "flag":
        return cell.stored, ""
    if column in ("name", "notes"):
        return cell.shown or cell.stored, ""
    # A format may hold some of the value: the round: of a section, or digits.
    if not (option and option.kind in _NUMBERS) or re.search(r"\d", cell.words):
        doubt = f"the cell holds {cell.stored}, and was read as it shows: {cell.shown!r}."
        return cell.shown or cell.stored, doubt if cell.shown and _is_misleading(cell) else ""
    words = _WORD.findall(plain(cell.words).lower()) if option.kind == "length" else []
    units = [word for word in words if word in MM_PER_NAME or word in GAUGE_WORDS]
    # A K of 44% is 0.44, and thousands of millimeters may be shown as meters. Any other scaling is in doubt.
    is_percentage = option.kind == "number" and cell.scale == 100
    if len(units) > 1 or (cell.scale != 1 and not is_percentage and not (units and cell.scale < 1)):
        return _refuse_two_readings(cell), ""
    text = " ".join([cell.stored if cell.scale >= 1 else f"{float(cell.stored) * cell.scale:.12g}", *units])
    if _is_misleading(cell) or (words and not units):
        return text, f"the cell shows {cell.shown!r}, and was read as {text}."
    return text, ""


def _refuse_two_readings(cell: FormattedCell) -> UnreadableCell:
    return UnreadableCell(
        f"The cell holds {cell.stored}, but its number format shows {cell.shown!r}. "
        "Set its format to General, and type the value that is meant."
    )


def _is_misleading(cell: FormattedCell) -> bool:
    """Tell whether a number is hidden, or is rounded so far that a reader would take it for another."""
    try:
        size = abs(float(cell.stored)) * cell.scale
    except ValueError:  # It is text, which is never rounded.
        return not cell.shown
    if cell.rounded is None:
        return size != 0 and cell.stored not in cell.shown
    return abs(cell.rounded - size) > _NOTICEABLE_ROUNDING * size
