"""From one row of a job list to an entry: an order, a quantity and a nesting. All its faults are found at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from ..errors import SheetDevError, refusals_in
from ..fittings.catalog import NOT_OF_FITTINGS
from ..fittings.declaration import Fitting
from ..options.gauges import gauge_thickness
from ..options.nesting import NEST_OPTIONS, Nesting, usual_nesting
from ..options.settings import OPTIONS, Settings, options_in
from ..options.units import MM_PER
from ..pipeline.order import Order, chain_order, fitting_order
from ..readers.inputs import Source, read_in_place
from ..readers.tables.k_table import load_k_table
from ..readers.tables.workbook import UnreadableCell
from .cells import find_beside_list, read_cell, read_fitting, read_quantity
from .columns import PAIRS, SECTION_COLUMNS, SECTIONS
from .developing import Entry
from .faults import ColumnFault, RowFault, column_at_fault
from .job_list import JobList, Row
from .models import is_model_row, read_model_order

_Value = TypeVar("_Value")
_READING_OPTIONS = {"outline", "open", "chord", "file_units"}
"""With any of these, a row's sections can only be read together."""

Cells = dict[str, Any]
"""A row's values by column. From Python, they may be of any type that an option or a section takes."""


@dataclass(frozen=True)
class Defaults:
    """What a row takes where it leaves a column empty."""

    settings: Settings
    nesting: Nesting
    cells: Mapping[str, object]
    """Defaults that each row must read for itself: a gauge, which depends on the row's metal."""


def read_defaults(options: Mapping[str, object], table: JobList) -> Defaults:
    """Check the options that were given for a whole job. A bad one is refused before any row is read."""
    of_nest = {name: value for name, value in options.items() if name in NEST_OPTIONS}
    of_parts = {name: value for name, value in options.items() if name not in NEST_OPTIONS and value is not None}
    settings = Settings(name=table.path.stem if table.path else "Job").updated(of_parts)
    if settings.wrap or settings.separate_files:
        raise SheetDevError(
            "A job takes neither wrap nor separate_files. Make that part by itself.",
            option="wrap" if settings.wrap else "separate_files",
        )
    if of_models := [option.name for option in options_in("model") if option.name in of_parts]:
        raise SheetDevError(
            f"A whole job does not take {of_models[0]}. Give it in the rows of the models that need it.",
            option=of_models[0],
        )
    with refusals_in(settings.units):
        nesting = usual_nesting(settings.units).updated(of_nest, MM_PER[settings.units])
    load_k_table(settings)  # Only to refuse a bad table once, and not in every row.
    thickness = of_parts.get("thickness")
    is_gauge = isinstance(thickness, str) and gauge_thickness(thickness, settings.material)
    return Defaults(settings, nesting, {"thickness": thickness} if is_gauge else {})


def read_entry(row: Row, table: JobList, defaults: Defaults) -> Entry:
    """Read a row. Raises a `RowFault` that lists every bad cell, or else what is wrong with the row as a whole."""
    cells: Cells = {**defaults.cells, **row.cells}
    name = "" if isinstance(cells.get("name"), UnreadableCell) else str(cells.get("name", ""))
    faults: list[ColumnFault] = []

    def read(column: str, reader: Callable[[object], _Value], if_empty: object = None) -> _Value | None:
        """Return a cell's value; or note its fault, and return None."""
        cell = cells.get(column, if_empty)
        try:
            if isinstance(cell, UnreadableCell):
                raise SheetDevError(cell.fault)
            return reader(cell)
        except SheetDevError as refusal:
            faults.append((column, refusal))
            return None

    # These two come first, since lengths and gauges depend on them. If they are bad, the rest is still checked.
    units = read("units", partial(_read_choice, "units"), table.units or defaults.settings.units) or "mm"
    material = read("material", partial(_read_choice, "material"), defaults.settings.material) or "steel"
    quantity = read("quantity", read_quantity) or 0
    is_model = is_model_row(cells)
    fitting = None if is_model else read("fitting", read_fitting, "")
    options: Cells = {"units": units} if "units" in cells or table.units else {}
    for column in cells:
        if column == "name":
            read(column, str)
        elif column not in ("units", "quantity", "fitting", "notes"):
            options[column] = read(column, partial(read_cell, column, table=table, units=units, material=material))
    if faults:
        raise RowFault(row.number, name, [*faults, *_section_faults(cells, table, units)])

    title = name or f"Row {row.number}"
    of_nest = {option: options.pop(option) for option in NEST_OPTIONS if option in options}
    try:
        with refusals_in(units):
            nesting = defaults.nesting.updated(of_nest, MM_PER[units])
            if is_model:
                return Entry(title, row.number, quantity, read_model_order(options, defaults.settings), nesting)
            return Entry(title, row.number, quantity, _read_order(fitting, options, defaults.settings), nesting)
    except SheetDevError as refusal:
        faults = list(_section_faults(cells, table, units)) or [(column_at_fault(refusal, row), refusal)]
        raise RowFault(row.number, name, faults) from None


def _read_choice(name: str, cell: object) -> str:
    return str(OPTIONS[name].parse(cell, 1))


def _section_faults(cells: Cells, table: JobList, units: str) -> Iterator[ColumnFault]:
    """Read each section by itself, to tell which of them is at fault."""
    if _READING_OPTIONS & set(cells) or is_model_row(cells):
        return
    for column, cell in cells.items():
        if column in SECTION_COLUMNS and not isinstance(cell, UnreadableCell):
            try:
                read_in_place([find_beside_list(cell, table)], Settings(units=units))
            except SheetDevError as refusal:
                yield column, refusal


def _read_order(fitting: Fitting | None, options: Cells, defaults: Settings) -> Order:
    """Make the order from a row's checked cells. `options` is used up."""
    _join_pairs(options)
    sections = _take_sections(fitting, options)
    if fitting:
        return _read_fitting_order(fitting, sections, options, defaults)
    return _read_chain_order(sections, options, defaults)


def _join_pairs(options: Cells) -> None:
    """Replace columns such as offset_x and offset_y by their pair."""
    for column, (name, axis) in PAIRS.items():
        if column not in options:
            continue
        if name in options and not isinstance(options[name], list):
            raise SheetDevError(f"Both {name} and {column} are given. Keep one of them.", option=name)
        options.setdefault(name, [0, 0])[axis] = options.pop(column)


def _take_sections(fitting: Fitting | None, options: Cells) -> list[Source]:
    """Take the sections out of a row's options, in order. A fitting's may be under their own names, such as main."""
    ports = [port.name for port in fitting.ports] if fitting else []
    sections: dict[int, Source] = {}
    for k, column in enumerate(SECTIONS):
        given = [options.pop(name) for name in (column, *ports[k : k + 1]) if name in options]
        if len(given) > 1:
            raise SheetDevError(f"Both {column} and {ports[k]} are given. Keep one of them.")
        if given:
            sections[k] = given[0]
    fewest = sum(not port.is_optional for port in fitting.ports) if fitting else 2
    count = max(fewest, max(sections, default=-1) + 1)
    if missing := [SECTIONS[k] for k in range(count) if k not in sections]:
        raise SheetDevError(f"The {missing[0]} section is missing. Give one, such as round:250.", option=missing[0])
    return list(sections.values())


def _read_chain_order(sections: list[Source], options: Cells, defaults: Settings) -> Order:
    for name in options:
        if name not in OPTIONS:
            raise SheetDevError(f"A transition has no {name}. Name a fitting, or leave the cell empty.", option=name)
    order = chain_order(sections, options, defaults)
    if "height" not in options and not any(section.trace[:, 2].any() for section in order.sections if section):
        raise SheetDevError("The height is missing. Give one, or 0 for a flat plate.", option="height")
    return order


def _read_fitting_order(fitting: Fitting, sections: list[Source], options: Cells, defaults: Settings) -> Order:
    if len(sections) > len(fitting.ports):
        column = SECTIONS[len(sections) - 1]
        raise SheetDevError(f"The fitting {fitting.command} has no {column} section. Leave that empty.")
    given = list(zip(fitting.ports, sections, strict=False))
    by_position = [section for port, section in given if not port.is_flag]
    by_name = {port.name: section for port, section in given if port.is_flag}
    # The job's default height also serves a fitting that has a size of that name. Its other placing does not.
    if defaults.height and "height" in fitting.names:
        options.setdefault("height", defaults.height / MM_PER[options.get("units", defaults.units)])
    unplaced = replace(defaults, **{name: OPTIONS[name].default for name in NOT_OF_FITTINGS})
    return fitting_order(fitting, by_position, by_name | options, unplaced)
