"""Reading a file into a section, with the reader that its name and its content call for."""

import gzip
import io
import os
import re
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import Message, SheetDevError, Voice
from ..options.settings import Reading
from ..options.units import shop_size
from ..sections.section import Section, center_section, check_numbers
from ..sections.shapes import EXAMPLES
from .drawings.candidates import is_level
from .drawings.outlines import choose_outline
from .drawings.sketch import USER_UNITS, Sketch
from .limits import MAX_BYTES, MAX_MEGABYTES
from .tables.points import read_points
from .text import decode

_DRAWING_FORMATS = {".dxf": "DXF", ".svg": "SVG", ".svgz": "SVG"}
MODEL_FORMATS = {".stl": "STL", ".obj": "OBJ", ".step": "STEP", ".stp": "STEP"}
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
"""What a file holds, by its first bytes."""
_HEAD_BYTES = 4096
"""A text file shows its format within so many bytes."""


def is_drawing(path: Path) -> bool:
    """Tell from a file's name whether it is DXF or SVG. Any other file is taken for a point list."""
    return path.suffix.lower() in _DRAWING_FORMATS


def read_section(path: Path, settings: Reading, outline: int | None) -> Section:
    """Read a drawing or a point list, in mm. `outline` is the number of a drawing's outline, or None for the likeliest.

    Level drawings and lists of x, y come centered on the origin. Anything else stays where it is. The section's notes
    say what was assumed. Refuses a file that cannot be read, or that leaves its outline in doubt.
    """
    name = f"'{path}'"
    check_not_a_model(path)
    drawing_format = _DRAWING_FORMATS.get(path.suffix.lower())
    data = _read_content(path, name, drawing_format)
    if drawing_format:
        section = choose_outline(_read_sketch(data, name, drawing_format, settings), path, settings, outline)
        is_flat = is_level(section.trace)
    else:
        section, is_flat = read_points(decode(data), path, settings)
    section = replace(section, name=name)
    check_numbers(section)
    if note := _note_on_overruled_units(section, settings):
        section = replace(section, notes=(note, *section.notes))
    return center_section(section) if is_flat else section


def check_not_a_model(path: Path) -> None:
    """Refuse an STL, OBJ or STEP file that was given where it cannot be used, and say where it can."""
    if path.suffix.lower() in MODEL_FORMATS:
        raise SheetDevError(
            f"'{path}' is a modelled part. Use flatten to lay it flat: as the command, or as a job row's fitting."
        )


def read_file_bytes(path: Path, name: str, most_bytes: int = MAX_BYTES) -> bytes:
    """Return a file's bytes. Refuses a file that is missing, unreadable or too large, and calls it `name`."""
    try:
        if not path.is_file():
            raise SheetDevError(f"{name} is not a file. Check the path.")
        if path.stat().st_size > most_bytes:
            raise SheetDevError(f"{name} is over {most_bytes // 10**6} MB. Save what is needed in a smaller file.")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SheetDevError(f"{name} cannot be read: {cause}. Check the path and its permissions.") from None


def identify_content(data: bytes) -> str | None:
    """Say what a file holds, such as "DXF" or "a picture". Returns None for text in no format that is known here."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            return kind
    head = decode(data[:_HEAD_BYTES]).lstrip()
    if head.startswith("<") and re.search(r"<(\w+:)?svg\b", head):
        return "SVG"
    if re.search(r"^\s*0\s*\n\s*SECTION\s*\n\s*2\s*\n", head, re.MULTILINE):
        return "DXF"
    return "binary data" if "\0" in head else None


def _read_content(path: Path, name: str, drawing_format: str | None) -> bytes:
    """Return a file's bytes, unpacked if it is a compressed SVG. Refuses one that is not what its name says."""
    if not os.path.isfile(path):
        shapes = ", ".join(example.split(" ")[0] for example in EXAMPLES.values())
        raise SheetDevError(f"{name} is neither a file nor a shape. Check the path, or give one of {shapes}.")
    data = read_file_bytes(path, name)
    if not data.strip():
        raise SheetDevError(f"{name} is empty. Save the outline to it again.")
    if drawing_format == "SVG" and data.startswith(_GZIP):
        data = _unpack(data, name)
    found = identify_content(data)
    if found and found != drawing_format:
        is_readable = found in _DRAWING_FORMATS.values()
        remedy = f"Rename it to end in .{found.lower()}" if is_readable else "Save it as DXF, SVG or CSV"
        raise SheetDevError(f"{name} holds {found}, not {drawing_format or 'a point list'}. {remedy}.")
    return data


def _unpack(data: bytes, name: str) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise SheetDevError(f"{name} is compressed, and is damaged or cut short. Export it again.") from None
    if len(unpacked) > MAX_BYTES:
        raise SheetDevError(f"{name} unpacks to over {MAX_MEGABYTES} MB. Save the outline alone in a smaller file.")
    return unpacked


def _read_sketch(data: bytes, name: str, drawing_format: str, settings: Reading) -> Sketch:
    # Each library loads only when a file needs it.
    if drawing_format == "DXF":
        from .dxf.reader import read_dxf as read
    else:
        from .svg.reader import read_svg as read
    with np.errstate(all="ignore"):  # Numbers that overflow are refused later, in one message.
        return read(data, name, settings)


def _note_on_overruled_units(section: Section, settings: Reading) -> Message | None:
    """Warn if the file was read in another unit than the user gave. Some programs declare the wrong one."""
    unit = section.origin.unit if section.origin else ""
    has_file_units = settings.file_units != "auto"
    asked = settings.file_units if has_file_units else settings.units
    if unit in ("", USER_UNITS, asked) or not (settings.has_given_units or has_file_units):
        return None
    _, width, length = np.sort(np.ptp(section.trace, axis=0))

    def wording(voice: Voice) -> str:
        size = shop_size((length, width), voice.units)
        if has_file_units:
            return (
                f"{section.name} has the unit {unit!r} on its numbers, which overrules {voice.option('file_units')}. "
                f"It is {size}."
            )
        return (
            f"{section.name} declares the unit {unit!r}, which overrules {voice.option('units', asked)}, so it "
            f"measures {size}. If its numbers are really in {asked}, give {voice.option('file_units', asked)}."
        )

    return Message(wording, settings.units)
