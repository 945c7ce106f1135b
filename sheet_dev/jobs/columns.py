"""The columns of a job list. They follow from the options and from the fittings' declarations."""

import difflib
import re

from ..fittings.catalog import FITTINGS
from ..options.nesting import NEST_OPTIONS
from ..options.option import Option
from ..options.quantities import plain
from ..options.settings import OPTIONS

SECTIONS = ("first", "second", "third", "fourth", "fifth", "sixth")
PORTS = tuple(dict.fromkeys(port.name for fitting in FITTINGS.values() for port in fitting.ports))
"""The fittings' own names for their sections, which a row may use in place of first, second and so on."""
SECTION_COLUMNS = (*SECTIONS, *PORTS)
PAIRS = {f"{name}_{axis}": (name, k) for name in ("offset", "tilt") for k, axis in enumerate("xy")}
"""The columns that hold one value of a pair, each with the pair's name and the value's index."""
QUANTITY = Option("quantity", 1, "job", "integer", "How many to make", low=0)
ROW_OPTIONS = {
    **{size.name: size for fitting in FITTINGS.values() for size in fitting.sizes},
    **{name: option for name, option in OPTIONS.items() if option.group != "output" or name == "face"},
    **{name: option for name, option in NEST_OPTIONS.items() if name != "effort"},
}
COLUMNS = ("name", "quantity", "fitting", *SECTION_COLUMNS, *ROW_OPTIONS, *PAIRS, "notes")
_OTHER_NAMES = {
    "name": "part part_name item tag mark",
    "quantity": "qty count",
    "fitting": "kind type",
    "notes": "note comment comments remark remarks description",
    "pins": "pin",
    "first": "inlet model",
    "second": "outlet",
}
_BY_LETTERS = {name.replace("_", ""): name for name in COLUMNS} | {
    other.replace("_", ""): name for name, others in _OTHER_NAMES.items() for other in others.split()
}


def column_named(heading: str) -> str | None:
    """Return the column that a heading means, whatever its letter case and whatever separates its words; or None."""
    return _BY_LETTERS.get(_letters_of(heading))


def word_unknown_column(heading: str) -> str:
    """Say that a heading means no column, and suggest the nearest."""
    close = difflib.get_close_matches(_letters_of(heading), _BY_LETTERS, n=1, cutoff=0)
    return f"There is no column named {heading!r}. Did you mean {_BY_LETTERS[close[0]]}? One named notes is not read."


def _letters_of(heading: str) -> str:
    return re.sub(r"[\W_]", "", plain(heading).lower())
