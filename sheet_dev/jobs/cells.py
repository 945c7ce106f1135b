"""One cell of a job list, checked and put into the form that its option takes."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ..errors import SheetDevError
from ..fittings.catalog import fitting_named
from ..fittings.declaration import Fitting
from ..options.k_table import is_typed_table
from ..options.option import Option
from ..options.quantities import parse_term, plain, split_list
from ..options.settings import OPTIONS, parse_option
from ..options.units import MM_PER
from ..readers.files import MODEL_FORMATS
from ..sections.shapes import is_shape
from .columns import PAIRS, QUANTITY, ROW_OPTIONS, SECTION_COLUMNS
from .job_list import THOUSANDS, JobList
from .models import FLATTEN

_Cell = TypeVar("_Cell")
_TRANSITIONS = ("", "transition", "make")
_SWITCHES = dict.fromkeys(("true", "yes", "y", "x", "on", "1", "wahr", "vrai", "ja"), True)
_SWITCHES |= dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux", "nein"), False)
_SIZES_OF_MANY = ("angle", "radius", "length", "shift", "height")
"""Sizes whose limits differ from one kind of part to another. They are checked once the kind is known."""
_ONE_OR_TWO_NUMBERS = re.compile(r"\d+,\d+ *[^\d,;]*")
_TIMES = re.compile("[xX×*]")
_BETWEEN_REPEATS = re.compile(r"\n|\||;\s")
_ONLY_NUMBERS = re.compile(r"[-+\d.,;: ]+$")


def read_quantity(given: object) -> int:
    """Return how many of a part to make. An empty cell is 1. A number such as 1.000 is refused, as it may be 1,000."""
    refusal = SheetDevError(
        f"The quantity cannot be {given!r}. Give a whole number, with no thousands mark.", option="quantity"
    )
    if THOUSANDS.search(str(given)):
        raise refusal
    try:
        return int(QUANTITY.parse(given, 1))
    except SheetDevError:
        raise refusal from None


def read_fitting(given: object) -> Fitting | None:
    """Return the fitting that a cell names, or None for a transition. An unknown name is refused."""
    if str(given).strip().lower() in _TRANSITIONS:
        return None
    return fitting_named(plain(str(given)), others=[FLATTEN])


def read_cell(column: str, given: object, table: JobList, units: str, material: str) -> object:
    """Return a section's or an option's cell as an order takes it, with its lengths still in the row's `units`.

    An option's value is checked here, so that its fault can be reported together with those of the other cells.
    """
    is_model = column in SECTION_COLUMNS and Path(str(given)).suffix.lower() in MODEL_FORMATS
    if table.has_decimal_commas and not is_model and THOUSANDS.search(str(given)):
        raise SheetDevError(f"In a file with decimal commas, the point in {given!r} may mark thousands. Leave it out.")
    if column in SECTION_COLUMNS:
        return find_beside_list(given, table)
    option = replace(OPTIONS[PAIRS[column][0]], counts=None) if column in PAIRS else ROW_OPTIONS[column]
    if column in table.column_units and option.kind == "length":
        given = _add_unit(str(given), option, table.column_units[column])
    if isinstance(given, str):
        given = _read_text(option, given, table)
    if option.name in _SIZES_OF_MANY:
        option = Option(option.name, None, "", option.kind, "")
    parse_option(option, given, MM_PER[units], material)
    return given


def find_beside_list(source: _Cell, table: JobList) -> _Cell | str:
    """Make a file's path relative to the list's own folder. A shape, or anything else but a path, stays as it is."""
    if not (table.path and isinstance(source, str)):
        return source
    folder, unplaced = table.path.parent, source.rpartition("@")[0] or source
    is_file = os.path.isfile(folder / source) or os.path.isfile(folder / unplaced)
    is_typed = is_shape(unplaced) or unplaced.strip().lower() == "plane" or _ONLY_NUMBERS.match(source)
    return source if is_typed and not is_file else str(folder / source)


def _read_text(option: Option, text: str, table: JobList) -> object:
    """Read what only a job list holds: words for yes and no, several values in a cell, and files beside the list."""
    if option.kind == "flag" or (option.bare is not None and not text[0].isdigit()):
        return _SWITCHES.get(text.lower(), text)
    if option.is_repeated:
        return [find_beside_list(item.strip(), table) for item in _BETWEEN_REPEATS.split(text) if item.strip()]
    if option.name == "k_table" and not is_typed_table(text):
        return find_beside_list(text, table)
    if option.counts and 1 in option.counts and table.has_decimal_commas and _ONE_OR_TWO_NUMBERS.fullmatch(plain(text)):
        raise SheetDevError(
            f"In a file with decimal commas, {text!r} could be one number or two. "
            f"Write {text};{text} or {text.replace(',', ';')}."
        )
    return text


def _add_unit(text: str, option: Option, unit: str) -> str:
    """Put the unit of a column's heading on each number that has none."""
    if not option.counts:
        items = [text]
    elif not _TIMES.search(text):
        items = split_list(text)
    else:
        items = _TIMES.split(text)
        if (last := parse_term(items[-1])) and last[1]:  # As in 16x12in, that is the unit of both sides.
            return text
    terms = map(parse_term, items)
    return ";".join(f"{item} {unit}" if term and not term[1] else item for item, term in zip(items, terms, strict=True))
