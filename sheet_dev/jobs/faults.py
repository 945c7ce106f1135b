"""How a job words what is wrong with a row: by the row's number and the column, and with no flags."""

from collections.abc import Iterable

from ..errors import SheetDevError, Voice, options_named
from .columns import COLUMNS, PORTS, SECTION_COLUMNS, column_named
from .job_list import Row

_OUTLINE_IN_THE_ROW = " Put that in this row's column named outline, since on the command line it holds for every row."

ColumnFault = tuple[str, SheetDevError]
"""A refusal, and the column that it is about. That is empty if there is none to name."""


class JobListVoice(Voice):
    """Names an option as its column, for messages about one row."""

    def option(self, name: str, value: str = "") -> str:
        """Name an option as "the column open", or with a value as "outline = 2". One with no column keeps its flag."""
        column = column_named(name)
        if not column:
            return super().option(name, value)
        return f"{column} = {value}" if value else f"the column {column}"

    def aside(self, name: str, value: str = "") -> str:
        """Add nothing: the sentence has already named the column."""
        return ""


def row_title(number: int, name: str) -> str:
    """Name a row in a message: by its number, and by its part's name if it has one."""
    return f"Row {number} ({name!r})" if name else f"Row {number}"


class RowFault(Exception):
    """A row that cannot be made. `lines` has a line for each of its faults, and then one for each note."""

    def __init__(self, row: int, name: str, faults: Iterable[ColumnFault], notes: Iterable[str] = ()) -> None:
        self.row = row
        title = row_title(row, name)
        # A cell that two steps read may be refused by both.
        self.lines = list(dict.fromkeys(_word_fault(title, column, refusal) for column, refusal in faults))
        self.lines += [f"{title}: {note}" for note in notes]


def column_at_fault(refusal: SheetDevError, row: Row) -> str:
    """Name the column for a refusal of a row as a whole.

    It is that of the option at fault, or of the first that the message offers; or else those of the row's sections.
    """
    for option in (refusal.option, *options_named(refusal.wording)):
        # A fitting's section may be under its own name, such as branch, or under first, second and so on.
        if option in row.cells or (option in COLUMNS and option not in PORTS):
            return option
    return " or ".join(column for column in row.cells if column in SECTION_COLUMNS)


def _word_fault(title: str, column: str, refusal: SheetDevError) -> str:
    place = f"{title}, column {column}" if column else title
    line = f"{place}: {refusal.wording(JobListVoice(refusal.units or 'mm'))}"
    return line + _OUTLINE_IN_THE_ROW if "outline" in options_named(refusal.wording) else line
