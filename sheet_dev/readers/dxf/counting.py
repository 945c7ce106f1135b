"""A quick count of a DXF file's entities, so that one past the limits is refused before the slow loading.

It may count too few in a damaged file. The reader counts again in what ezdxf has loaded.
"""

import itertools
import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from ..limits import check_count, check_expansion, limited

_MODEL_SPACE = "*model_space"
_NOT_COUNTED = {"SEQEND", "ATTRIB", "ENDBLK", "ENDSEC", "EOF"}


@dataclass(frozen=True)
class _Syntax:
    record: re.Pattern[str]
    name: re.Pattern[str]
    point: re.Pattern[str]
    grid: re.Pattern[str]
    """An insert's number of columns, or of rows."""


_TEXT = _Syntax(
    record=re.compile(r"\n *+0 *+\n *+([A-Z][A-Z_]{2,})"),
    name=re.compile(r"(?:.*+\n.*+\n){0,99}?.*+\n *+2 *+\n(.*)"),
    point=re.compile(r"\n *+10 *+\n.*+\n *+20 *+(?=\n)"),
    grid=re.compile(r"(?:\n.*+\n.*+){0,99}?\n *+7[01] *+\n *+(\d{1,9})"),
)


def _binary(high_byte: str) -> _Syntax:
    """Group codes have a second byte after R12."""
    return _Syntax(
        record=re.compile(rf"\0{high_byte}([A-Z][A-Z_]{{2,}})(?=\0)"),
        name=re.compile(rf"(?s).*?\0\x02{high_byte}([^\0]*)"),
        point=re.compile(rf"(?s)\x0a{high_byte}.{{8}}\x14{high_byte}"),
        grid=re.compile("(?!)"),  # The bytes of a coordinate could pass for one.
    )


def check_size(text: str, is_binary: bool, name: str) -> None:
    """`text` is the decoded file; a binary one as Latin-1."""
    syntax = _binary(r"\x00" * text.startswith("\0\0", 22)) if is_binary else _TEXT
    records = limited(syntax.record.finditer(text), name)
    items: Counter[str] = Counter()
    inserts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    block, points = None, 0
    for record, following in itertools.pairwise(records):
        kind, start, end = record[1], record.end(), following.start() + 1
        label = syntax.name.match(text, start, end) if kind in ("SECTION", "BLOCK", "INSERT") else None
        key = label[1].strip().lower() if label else ""
        if kind == "SECTION":
            block = _MODEL_SPACE if key == "entities" else None
        elif kind == "BLOCK":
            block = key
        elif block is not None and kind not in _NOT_COUNTED:
            items[block] += 1
            if kind == "INSERT":
                inserts[block][key] += _copies(syntax, text, start, end)
            elif kind in ("LWPOLYLINE", "SPLINE", "HATCH", "MPOLYGON", "MESH"):
                count = len(limited(syntax.point.finditer(text, start, end), name))
                items[block], points = items[block] + count, points + count
                check_count(points, name)
    check_expansion(_MODEL_SPACE, lambda key: (items[key], inserts[key].items()), name)


def _copies(syntax: _Syntax, text: str, start: int, end: int) -> int:
    copies = 1
    while found := syntax.grid.match(text, start, end):
        copies, start = copies * max(1, int(found[1])), found.end()
    return copies
