"""STL files, binary or text. They list triangles by their corners' coordinates, and have no unit."""

import re
from dataclasses import replace

import numpy as np

from ...errors import SheetDevError
from ...geometry.model import MAX_TRIANGLES, Model, check_triangle_count
from ...geometry.space import Floats
from ...geometry.tolerances import MAX_COORDINATE, MIN_SIZE
from ...options.units import counted
from ..files import identify_content
from .arrays import starts_of
from .digits import read_coordinates
from .patches import join_patches

_COUNT_AT, _HEADER_BYTES = 80, 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_SOLID_LINE = re.compile(r"\n[ \t]*(end ?solid|solid)(?![^\W\d])([^\n]*)", re.IGNORECASE)
_VERTEX_OR_END = re.compile(r"vertex([^\n]+)|end ?facet")
_PLAIN_TEXT = bytes(range(32, 127)) + b"\t\n\r\x1a"
_SAMPLE = 1000
"""Records that are looked at, to tell whether they are triangles."""


def is_binary_stl(data: bytes) -> bool:
    """Tell a binary file, whole or not, from anything else. Its header may begin with "solid", as a text file does."""
    return len(data) == _stated_length(data) or identify_content(data) == "binary data"


def read_binary_stl(data: bytes, name: str) -> Model:
    """Read a binary file. Refuses one that holds fewer triangles than its header states."""
    stated, held = _stated_count(data), max(len(data) - _HEADER_BYTES, 0) // _RECORD.itemsize
    check_triangle_count(min(stated, held), name)
    if len(data) < _HEADER_BYTES or held < stated:
        is_credible = 0 < stated <= MAX_TRIANGLES
        cause = f": it holds {held:,} of its {counted(stated, 'triangle')}" if is_credible else ", or is not STL"
        raise SheetDevError(f"{name} is cut short{cause}. Copy or export it again.")
    count, notes = stated, []
    rest = data[_stated_length(data) :]
    if _are_triangles(rest[_HEADER_BYTES : _stated_length(rest)]) and len(rest) >= _stated_length(rest):
        raise SheetDevError(f"{name} is several binary STL files, end to end. Give one at a time.")
    if _are_triangles(rest):  # A program that writes as it goes may never come back to the count.
        if len(rest) % _RECORD.itemsize:
            raise SheetDevError(f"{name} is cut short: it stops within a triangle. Copy or export it again.")
        check_triangle_count(count := held, name)
        notes.append(f"{name} states {counted(stated, 'triangle')}, but holds {held:,}. All of them were read.")
    vertices = _read_corners(data[_HEADER_BYTES:], count)
    return Model(vertices, np.arange(3 * count), 3 * np.arange(count + 1), name=name, notes=tuple(notes))


def _read_corners(records: bytes, count: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.frombuffer(records, _RECORD, count)["corners"].reshape(-1, 3).astype(float)


def _are_triangles(data: bytes) -> bool:
    """Tell records from the padding, text or other data that some programs leave at the end of a file."""
    if len(data) < _RECORD.itemsize or not data.translate(None, _PLAIN_TEXT):
        return False
    corners = _read_corners(data, min(len(data) // _RECORD.itemsize, _SAMPLE))
    return bool((np.abs(corners) < MAX_COORDINATE).all() and np.ptp(corners, axis=0).max() > MIN_SIZE)


def _stated_length(data: bytes) -> int:
    return _HEADER_BYTES + _stated_count(data) * _RECORD.itemsize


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
    return join_patches(replace(model, groups=groups, group_names=tuple(title for title, _ in solids)))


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
