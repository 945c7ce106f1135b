"""CSV that spreadsheets open as it was meant."""

import re
from collections.abc import Iterable

from ..drawing.items import one_line

# Where the list separator is a semicolon, each one begins a cell, whatever quotes stand round it.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@＝＋－＠])')


def text_cell(words: str) -> str:
    """Quote a user's text as one cell, with an apostrophe before whatever a spreadsheet would run as a formula."""
    return '"' + _FORMULA.sub(r"\1'", one_line(words)).replace('"', '""') + '"'


def table_bytes(rows: Iterable[str]) -> bytes:
    """Join rows into a file.

    Excel needs a byte order mark to see UTF-8. Plain ASCII goes without one, for the readers that trip on it.
    """
    text = "".join(f"{row}\r\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
