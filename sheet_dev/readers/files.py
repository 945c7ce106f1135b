"""A file's path to its section."""

import gzip
import io
import os
import re
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import Message, SheetDevError, Voice
from ..geometry.space import size_of
from ..options.settings import Reading
from ..options.units import shop_size
from ..sections.section import Section, centered, check_numbers
from ..sections.shapes import EXAMPLES
from .drawings.outlines import choose_outline
from .drawings.sketch import USER_UNITS
from .limits import MAX_BYTES, MAX_MEGABYTES
from .tables.points import read_points
from .text import decode

_DRAWINGS = {".dxf": "DXF", ".svg": "SVG", ".svgz": "SVG"}
_POINTS = "a point list"
_GZIP = b"\x1f\x8b"
_SIGNATURES = {
    b"AutoCAD Binary DXF": "DXF",
    b"AC10": "DWG",
    b"%PDF": "PDF",
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "a workbook or another Office file",
    _GZIP: "compressed data",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def is_drawing(path: Path) -> bool:
    return path.suffix.lower() in _DRAWINGS


def read_section(path: Path, settings: Reading, outline: int | None) -> Section:
    """Flat drawings and x, y lists come centered in XY; anything with its own heights stays where it is."""
    name = f"'{path}'"
    data = _read_bytes(path, name)
    expected = _DRAWINGS.get(path.suffix.lower(), _POINTS)
    if expected == "SVG" and data.startswith(_GZIP):
        data = _unpacked(data, name)
    found = kind_of(data)
    if found and found != expected:
        remedy = (
            f"Rename it to end in .{found.lower()}" if found in _DRAWINGS.values() else "Save it as DXF, SVG or CSV"
        )
        raise SheetDevError(f"{name} holds {found}, not {expected}. {remedy}.")
    if expected == _POINTS:
        section, is_flat = read_points(decode(data), path, settings)
    else:
        # Each library loads only when a file needs it.
        if expected == "DXF":
            from .dxf.reader import read_dxf as read_sketch
        else:
            from .svg.reader import read_svg as read_sketch
        with np.errstate(all="ignore"):  # Numbers that overflow are refused next, in one message.
            sketch = read_sketch(data, name, settings)
        section = choose_outline(sketch, path, settings, outline)
        is_flat = bool(np.ptp(section.trace[:, 2]) <= 1e-6 * size_of(section.trace))
    section = replace(section, name=name)
    check_numbers(section)
    section = replace(section, notes=(*_overruled_units(section, settings), *section.notes))
    return centered(section) if is_flat else section


def _overruled_units(section: Section, settings: Reading) -> list[str]:
    """Warn if the file was read in another unit than the user gave. Some programs declare the wrong one."""
    unit = section.origin.unit if section.origin else ""
    asked = settings.file_units if settings.file_units != "auto" else settings.units
    if unit in ("", USER_UNITS, asked) or not (settings.has_given_units or settings.file_units != "auto"):
        return []
    sides = np.sort(np.ptp(section.trace, axis=0))[:0:-1]

    def wording(voice: Voice) -> str:
        size = shop_size(sides, voice.units)
        if settings.file_units != "auto":
            return (
                f"{section.name} has the unit {unit!r} on its numbers, which overrules {voice.option('file_units')}. "
                f"It is {size}."
            )
        return (
            f"{section.name} declares the unit {unit!r}, which overrules {voice.option('units', asked)}, so it "
            f"measures {size}. If its numbers are really in {asked}, give {voice.option('file_units', asked)}."
        )

    return [Message(wording, settings.units)]


def _read_bytes(path: Path, name: str) -> bytes:
    if not os.path.isfile(path):
        shapes = ", ".join(example.split(" ")[0] for example in EXAMPLES.values())
        raise SheetDevError(f"{name} is neither a file nor a shape. Check the path, or give one of {shapes}.")
    data = plain_bytes(path, name)
    if not data.strip():
        raise SheetDevError(f"{name} is empty. Save the outline to it again.")
    return data


def plain_bytes(path: Path, name: str) -> bytes:
    try:
        if not path.is_file():
            raise SheetDevError(f"{name} is not a file. Check the path.")
        if path.stat().st_size > MAX_BYTES:
            raise SheetDevError(f"{name} is over {MAX_MEGABYTES} MB. Save what is needed in a smaller file.")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SheetDevError(f"{name} cannot be read: {cause}. Check the path and its permissions.") from None


def _unpacked(data: bytes, name: str) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise SheetDevError(f"{name} is compressed, and is damaged or cut short. Export it again.") from None
    if len(unpacked) > MAX_BYTES:
        raise SheetDevError(f"{name} unpacks to over {MAX_MEGABYTES} MB. Save the outline alone in a smaller file.")
    return unpacked


def kind_of(data: bytes) -> str | None:
    """What the content is, where it shows."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            return kind
    head = decode(data[:4096]).lstrip()
    if head.startswith("<") and re.search(r"<(\w+:)?svg\b", head):
        return "SVG"
    if re.search(r"^\s*0\s*\n\s*SECTION\s*\n\s*2\s*\n", head, re.MULTILINE):
        return "DXF"
    return "binary data" if "\0" in head else None
