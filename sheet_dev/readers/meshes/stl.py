"""STL files, binary or text. They list triangles by their corners' coordinates, and have no unit."""

import re
from dataclasses import replace

import numpy as np

from ...errors import SheetDevError
from ...geometry.model import Model, check_triangle_count
from ...options.units import counted
from ..files import identify_content
from .arrays import starts_of
from .digits import read_coordinates

_COUNT_AT, _HEADER_BYTES = 80, 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_SOLID_LINE = re.compile(r"\n[ \t]*(end ?solid|solid)(?![^\W\d])([^\n]*)", re.IGNORECASE)
_VERTEX_OR_END = re.compile(r"vertex([^\n]+)|end ?facet")
_PLAIN_TEXT = bytes(range(32, 127)) + b"\t\n\r\x1a\0"


def is_binary_stl(data: bytes) -> bool:
    """Tell a binary file, whole or not, from anything else. Its header may begin with "solid", as a text file does."""
    if len(data) < _HEADER_BYTES:
        return False
    if len(data) == _HEADER_BYTES + _stated_count(data) * _RECORD.itemsize:
        return True
    is_wide_text = b"facet" in data[:1000].replace(b"\0", b"")[_COUNT_AT // 4 :].lower() and b"\0" in data[:8]
    return not is_wide_text and identify_content(data) == "binary data"


def read_binary_stl(data: bytes, name: str) -> Model:
    """Read a binary file. Refuses one that holds fewer triangles than its header states."""
    stated, notes = _stated_count(data), []
    held, odd_bytes = divmod(len(data) - _HEADER_BYTES, _RECORD.itemsize)
    check_triangle_count(min(stated, held), name)
    if held < stated:
        raise SheetDevError(
            f"{name} is cut short: it holds {held:,} of its {counted(stated, 'triangle')}. Copy or export it again."
        )
    count = stated
    is_padding = not data[_HEADER_BYTES + stated * _RECORD.itemsize :].translate(None, _PLAIN_TEXT)
    if held > stated and not is_padding:
        if odd_bytes:
            raise SheetDevError(
                f"{name} has more data after the {counted(stated, 'triangle')} that it states, so faces may be "
                "missing. Export it again."
            )
        check_triangle_count(count := held, name)
        notes.append(f"{name} states {counted(stated, 'triangle')}, but holds {held:,}. All of them were read.")
    with np.errstate(invalid="ignore"):
        vertices = np.frombuffer(data, _RECORD, count, _HEADER_BYTES)["corners"].reshape(-1, 3).astype(float)
    return Model(vertices, np.arange(3 * count), 3 * np.arange(count + 1), name=name, notes=tuple(notes))


def _stated_count(data: bytes) -> int:
    return int.from_bytes(data[_COUNT_AT:_HEADER_BYTES], "little")


def read_text_stl(text: str, name: str) -> Model:
    """Read a text file, in which each `solid` is a group. Refuses one that is cut short or has a broken facet."""
    check_triangle_count(text.count("endfacet") + text.count("ENDFACET"), name)
    solids = _split_into_solids(text, name)
    rows: list[str] = []
    sizes = []
    for _, facets in solids:
        found = _VERTEX_OR_END.findall(facets)
        ends = np.flatnonzero([not row for row in found])
        sizes.append(np.diff(ends, prepend=-1) - 1)
        if (sizes[-1] != 3).any() or len(found) != 4 * len(ends) or facets.count("facet") != 2 * len(ends):
            raise SheetDevError(f"{name} has a facet that is incomplete, or is no triangle. Export it again.")
        rows += filter(None, found)
    check_triangle_count(len(rows) // 3, name)
    model = Model(read_coordinates(rows, name), np.arange(len(rows)), starts_of(np.concatenate(sizes)), name=name)
    if len(solids) == 1:
        return model
    groups = np.repeat(np.arange(len(solids)), [len(faces) for faces in sizes])
    return replace(model, groups=groups, group_names=tuple(title for title, _ in solids))


def _split_into_solids(text: str, name: str) -> list[tuple[str, str]]:
    """Return the name of each solid, and the text of its facets in lower case."""
    before, *parts = _SOLID_LINE.split("\n" + text)
    if not parts and "facet" not in before.lower():
        raise SheetDevError(f"{name} is cut short, or is not STL: it has no triangles. Export the model again.")
    solids = []
    is_open = True
    for keyword, title, content in [("", "", before), *zip(parts[::3], parts[1::3], parts[2::3], strict=True)]:
        facets = content.lower()
        is_open = keyword.lower() == "solid" or "vertex" in facets
        if is_open:
            solids.append((title.strip().strip('"') if keyword.lower() == "solid" else "", facets))
    if is_open or not solids:
        raise SheetDevError(f"{name} is cut short: it does not end with 'endsolid'. Copy or export it again.")
    return solids
