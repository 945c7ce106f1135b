"""One row of a job list to an entry, with each of its faults by column."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from ..errors import SheetDevError, refusals_in
from ..fittings.catalog import NOT_OF_FITTINGS, fitting_named
from ..fittings.declaration import Fitting
from ..options.gauges import gauge_thickness
from ..options.k_table import is_typed_table
from ..options.nesting import NEST_OPTIONS, Nesting, usual_nesting
from ..options.option import Option, python_value
from ..options.quantities import parse_term, plain, split_list
from ..options.settings import OPTIONS, Settings, parsed
from ..options.units import MM_PER
from ..pipeline.order import Order, chain_order, fitting_order
from ..readers.inputs import read_each
from ..readers.tables.k_table import with_k_table
from ..readers.tables.workbook import Unread
from ..sections.shapes import is_shape
from .columns import PAIRS, PORTS, QUANTITY, ROW_OPTIONS, SECTIONS, column_named, unknown_column
from .developing import Entry
from .job_list import MAX_ROWS, THOUSANDS, JobList, Row, check_row_count

_TRANSITIONS = ("", "transition", "make")
_SWITCHES = dict.fromkeys(("true", "yes", "y", "x", "on", "1", "wahr", "vrai", "ja"), True)
_SWITCHES |= dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux", "nein"), False)
_IN_THE_ROW = " Put that in this row's column named outline, since on the command line it holds for every row."
_FLAG = re.compile(r" \(--[a-z_-]+\)")
_ONE_OR_TWO = re.compile(r"\d+,\d+ *[^\d,;]*")

Cells = dict[str, Any]


def row_title(number: int, name: str) -> str:
    """Name a row in a message: by its number, and by its part's name if it has one."""
    return f"Row {number} ({name!r})" if name else f"Row {number}"


class RowFault(Exception):
    def __init__(self, row: int, name: str, faults: Iterable[tuple[str, str]]) -> None:
        self.row, where = row, row_title(row, name)
        self.lines = [
            f"{where}{f', column {column}' * bool(column)}: {_FLAG.sub('', words)}"
            + _IN_THE_ROW * ("--outline" in words)
            for column, words in faults
        ]

    @classmethod
    def of(cls, row: int, name: str, refusal: SheetDevError, table: JobList) -> "RowFault":
        """For a fault of the row as a whole: in the column that the message names, or else in its sections."""
        cells = next(each.cells for each in table.rows if each.number == row)
        flags = [flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", str(refusal))]
        words = re.findall(r"[a-z_]+", str(refusal).lower())
        named = [*flags, *(word for word in words if word in cells and word in ROW_OPTIONS)]
        sections = " or ".join(column for column in cells if column in (*SECTIONS, *PORTS))
        return cls(row, name, [(named[0] if named else sections, str(refusal))])


@dataclass(frozen=True)
class Defaults:
    settings: Settings
    nesting: Nesting
    cells: Mapping[str, Any]
    """Those that each row must read for itself: a gauge, which depends on its metal."""

    @classmethod
    def of(cls, options: Mapping[str, Any], table: JobList) -> "Defaults":
        own = {name: value for name, value in options.items() if name not in NEST_OPTIONS}
        settings = Settings(name=table.path.stem if table.path else "Job").updated(
            {k: v for k, v in own.items() if v is not None}
        )
        if settings.wrap or settings.separate_files:
            raise SheetDevError("A job takes neither wrap nor separate_files. Make that part by itself.")
        with refusals_in(settings.units):
            nest = {name: value for name, value in options.items() if name in NEST_OPTIONS}
            nesting = usual_nesting(settings.units).updated(nest, MM_PER[settings.units])
        with_k_table(settings)
        is_gauge = isinstance(own.get("thickness"), str) and gauge_thickness(own["thickness"], settings.material)
        return cls(settings, nesting, {"thickness": own["thickness"]} if is_gauge else {})


def listed(rows: Iterable[Mapping[str, Any]]) -> JobList:
    """Rows from Python."""
    given = list(islice(rows, MAX_ROWS + 1)) if isinstance(rows, Iterable) else [None]
    check_row_count(len(given), "The job")
    if not all(isinstance(row, Mapping) for row in given):
        raise SheetDevError("A job is a file's path, or a list of dictionaries with one for each part. Give either.")
    found = []
    for number, row in enumerate(given, 1):
        assert row is not None
        cells = {}
        for heading, given_value in row.items():
            value = python_value(given_value)
            if not (column := column_named(str(heading))):
                cells[str(heading)] = Unread(unknown_column(str(heading)))
            elif not (
                value is None
                or (isinstance(value, str) and not value.strip())
                or (isinstance(value, float) and value != value)
            ):
                cells[column] = value
        found += [Row(number, cells)] * bool(cells)
    return JobList("The job", found)


def entry_of(row: Row, table: JobList, defaults: Defaults) -> Entry:
    cells, faults = {**defaults.cells, **row.cells}, list[tuple[str, str]]()
    name = "" if isinstance(cells.get("name", ""), Unread) else str(cells.get("name", ""))

    def checked(column: str, read: Callable[[], Any]) -> Any:
        try:
            if isinstance(cells.get(column), Unread):
                raise SheetDevError(cells[column].fault)
            return read()
        except SheetDevError as refusal:
            faults.append((column, str(refusal)))

    units = checked(
        "units", lambda: OPTIONS["units"].parse(cells.get("units", table.units or defaults.settings.units), 1)
    )
    material = checked(
        "material", lambda: OPTIONS["material"].parse(cells.get("material", defaults.settings.material), 1)
    )
    quantity = checked("quantity", lambda: _quantity(cells.get("quantity")))
    kind = checked("fitting", lambda: _fitting(cells.get("fitting", "")))
    scale_units = units or "mm"
    options: Cells = {"units": scale_units} if "units" in cells or table.units else {}
    for column in (column for column in cells if column not in ("units", "quantity", "fitting", "notes")):
        value = checked(column, lambda: _value(column, cells[column], table, scale_units, material or "steel"))  # noqa: B023
        options |= {column: value} if column != "name" else {}
    faults = list(dict.fromkeys(faults))
    if not faults:
        try:
            with refusals_in(units):
                nest = {key: options.pop(key) for key in NEST_OPTIONS if key in options}
                nesting = defaults.nesting.updated(nest, MM_PER[units])
                return Entry(
                    name or f"Row {row.number}", row.number, quantity, _order(kind, options, defaults.settings), nesting
                )
        except SheetDevError as refusal:
            if not any(_unread_sections(cells, table, units)):
                raise RowFault.of(row.number, name, refusal, table) from None
    raise RowFault(row.number, name, [*faults, *_unread_sections(cells, table, scale_units)])


def _quantity(given: Any) -> int:
    try:
        return int(QUANTITY.parse("?" if THOUSANDS.search(str(given)) else given, 1))
    except SheetDevError:
        raise SheetDevError(f"The quantity cannot be {given!r}. Give a whole number, with no thousands mark.") from None


def _fitting(kind: Any) -> Fitting | None:
    return None if str(kind).strip().lower() in _TRANSITIONS else fitting_named(plain(str(kind)))


def _value(column: str, given: Any, table: JobList, units: str, material: str) -> Any:
    """As the options take it, and checked."""
    if column == "name":
        return given
    if table.has_decimal_commas and THOUSANDS.search(str(given)):
        raise SheetDevError(f"In a file with decimal commas, the point in {given!r} may mark thousands. Leave it out.")
    if column in (*SECTIONS, *PORTS):
        return _beside(given, table)
    option = replace(OPTIONS[PAIRS[column][0]], counts=None) if column in PAIRS else ROW_OPTIONS[column]
    if column in table.column_units and option.kind == "length":
        given = _with_unit(str(given), option, table.column_units[column])
    if isinstance(given, str):
        given = _from_text(option, given, table)
    if option.name in ("angle", "radius", "length", "shift", "height"):  # Their limits are each fitting's own.
        option = Option(option.name, None, "", option.kind, "")
    parsed(option, given, MM_PER[units], material)
    return given


def _from_text(option: Option, text: str, table: JobList) -> Any:
    if option.kind == "flag" or (option.bare is not None and not text[0].isdigit()):
        return _SWITCHES.get(text.lower(), text)
    if option.is_repeated:
        return [_beside(each.strip(), table) for each in re.split(r"\n|\||;\s", text) if each.strip()]
    if option.name == "k_table" and not is_typed_table(text):
        return _beside(text, table)
    if option.counts and 1 in option.counts and table.has_decimal_commas and _ONE_OR_TWO.fullmatch(plain(text)):
        raise SheetDevError(
            f"In a file with decimal commas, {text!r} could be one number or two. "
            f"Write {text};{text} or {text.replace(',', ';')}."
        )
    return text


def _with_unit(text: str, option: Option, unit: str) -> str:
    """The unit of a column's heading, on each number that has none."""
    is_size = bool(option.counts and re.search("[xX×*]", text))
    items = re.split("[xX×*]", text) if is_size else split_list(text) if option.counts else [text]
    terms = [parse_term(item) for item in items]
    if is_size and terms[-1] and terms[-1][1]:
        return text
    return ";".join(f"{item} {unit}" if term and not term[1] else item for item, term in zip(items, terms, strict=True))


def _beside(source: Any, table: JobList) -> Any:
    """A file that a list names is looked for from the list's own folder."""
    if not (table.path and isinstance(source, str)):
        return source
    file = source.rpartition("@")[0] or source
    is_file = any(os.path.isfile(table.path.parent / each) for each in (source, file))
    is_plain = is_shape(file) or file.strip().lower() == "plane" or re.match(r"[-+\d.,;: ]+$", source)
    return source if is_plain and not is_file else str(table.path.parent / source)


def _unread_sections(cells: Cells, table: JobList, units: str) -> Iterator[tuple[str, str]]:
    if {"outline", "open", "chord", "file_units"} & set(cells):  # They are read together, or not at all.
        return
    for column in (
        column for column in cells if column in (*SECTIONS, *PORTS) and not isinstance(cells[column], Unread)
    ):
        try:
            read_each([_beside(cells[column], table)], Settings(units=units))
        except SheetDevError as refusal:
            yield column, str(refusal)


def _order(fitting: Fitting | None, options: Cells, defaults: Settings) -> Order:
    for column in (column for column in PAIRS if column in options):
        name, _ = PAIRS[column]
        if name in options and not isinstance(options[name], list):
            raise SheetDevError(f"Both {name} and {column} are given. Keep one of them.")
        options.setdefault(name, [0, 0])[PAIRS[column][1]] = options.pop(column)
    ports = [port.name for port in fitting.ports] if fitting else []
    sections: list[Any] = []
    for k, column in enumerate(SECTIONS):
        given = [options.pop(key) for key in (column, *ports[k : k + 1]) if key in options]
        if len(given) > 1:
            raise SheetDevError(f"Both {column} and {ports[k]} are given. Keep one of them.")
        sections.append(given[0] if given else None)
    count = max((k + 1 for k, section in enumerate(sections) if section is not None), default=0)
    least = sum(not port.is_optional for port in fitting.ports) if fitting else 2
    if missing := [SECTIONS[k] for k in range(max(count, least)) if sections[k] is None]:
        raise SheetDevError(f"The {missing[0]} section (--{missing[0]}) is missing. Give one, such as round:250.")
    if not fitting:
        for name in (name for name in options if name not in OPTIONS):
            raise SheetDevError(f"A transition has no {name} (--{name}). Name a fitting, or leave the cell empty.")
        order = chain_order(sections[:count], options, defaults)
        if "height" not in options and not any(section.trace[:, 2].any() for section in order.sections if section):
            raise SheetDevError("The height (--height) is missing. Give one, or 0 for a flat plate.")
        return order
    if count > len(ports):
        raise SheetDevError(f"The fitting {fitting.command} has no {SECTIONS[count - 1]} section. Leave that empty.")
    named = {port.name: section for port, section in zip(fitting.ports, sections, strict=False) if port.is_flag}
    if defaults.height and "height" in fitting.names:
        options.setdefault("height", defaults.height / MM_PER[options.get("units", defaults.units)])
    unplaced = replace(defaults, **{name: OPTIONS[name].default for name in NOT_OF_FITTINGS})
    return fitting_order(fitting, sections[: min(count, len(ports) - len(named))], named | options, unplaced)
