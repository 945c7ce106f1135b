"""A quick count of a DXF file's entities, so that one past the limits is refused before the slow loading.

It may count too few in a damaged file. The reader counts again in what ezdxf has loaded.
"""

import itertools
import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from ..limits import check_count, check_expansion, list_within_limit

_MODEL_SPACE = "*model_space"
_NOT_COUNTED = {"SEQEND", "ATTRIB", "ENDBLK", "ENDSEC", "EOF"}
_WITH_MANY_POINTS = ("LWPOLYLINE", "SPLINE", "HATCH", "MPOLYGON", "MESH")
_BINARY_SIGNATURE_LENGTH = 22


@dataclass(frozen=True)
class _Syntax:
    """Patterns that find tags by their group codes, in one of the forms of DXF."""

    record: re.Pattern[str]
    """Code 0, which starts a record and gives its kind."""
    name: re.Pattern[str]
    """Code 2: the name of a section or a block, or of the block that is inserted."""
    point: re.Pattern[str]
    """Codes 10 and 20: the x and y of a point."""
    grid: re.Pattern[str]
    """Code 70 or 71: an insert's number of columns, or of rows."""


_TEXT = _Syntax(
    record=re.compile(r"\n *+0 *+\n *+([A-Z][A-Z_]{2,})"),
    name=re.compile(r"(?:.*+\n.*+\n){0,99}?.*+\n *+2 *+\n(.*)"),
    point=re.compile(r"\n *+10 *+\n.*+\n *+20 *+(?=\n)"),
    grid=re.compile(r"(?:\n.*+\n.*+){0,99}?\n *+7[01] *+\n *+(\d{1,9})"),
)


def _binary_syntax(text: str) -> _Syntax:
    """After R12, group codes have a second byte. The file's first code, which is 0, shows whether they do."""
    high_byte = r"\x00" if text.startswith("\0\0", _BINARY_SIGNATURE_LENGTH) else ""
    return _Syntax(
        record=re.compile(rf"\0{high_byte}([A-Z][A-Z_]{{2,}})(?=\0)"),
        name=re.compile(rf"(?s).*?\0\x02{high_byte}([^\0]*)"),
        point=re.compile(rf"(?s)\x0a{high_byte}.{{8}}\x14{high_byte}"),
        grid=re.compile("(?!)"),  # The bytes of a coordinate could pass for one.
    )


def check_size(text: str, is_binary: bool, name: str) -> None:
    """Refuse a DXF file that expands past the limits. `text` is the decoded file: a binary one as Latin-1."""
    syntax = _binary_syntax(text) if is_binary else _TEXT
    records = list_within_limit(syntax.record.finditer(text), name)
    items_in: Counter[str] = Counter()
    inserts_in: defaultdict[str, Counter[str]] = defaultdict(Counter)
    block, all_points = None, 0
    for record, following in itertools.pairwise(records):
        kind, start, end = record[1], record.end(), following.start() + 1
        if kind == "SECTION":
            block = _MODEL_SPACE if _name_in(syntax, text, start, end) == "entities" else None
        elif kind == "BLOCK":
            block = _name_in(syntax, text, start, end)
        elif block is not None and kind not in _NOT_COUNTED:
            items_in[block] += 1
            if kind == "INSERT":
                inserts_in[block][_name_in(syntax, text, start, end)] += _count_copies(syntax, text, start, end)
            elif kind in _WITH_MANY_POINTS:
                points = len(list_within_limit(syntax.point.finditer(text, start, end), name))
                items_in[block] += points
                all_points += points
                check_count(all_points, name)
    check_expansion(_MODEL_SPACE, lambda block: (items_in[block], inserts_in[block].items()), name)


def _name_in(syntax: _Syntax, text: str, start: int, end: int) -> str:
    found = syntax.name.match(text, start, end)
    return found[1].strip().lower() if found else ""


def _count_copies(syntax: _Syntax, text: str, start: int, end: int) -> int:
    copies = 1
    while found := syntax.grid.match(text, start, end):
        copies, start = copies * max(1, int(found[1])), found.end()
    return copies
