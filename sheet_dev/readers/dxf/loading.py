"""From a DXF file's bytes to ezdxf's document, mending what editors and small programs do to it.

A text DXF is a list of tags, each of two lines: a group code and a value. The code 0 starts a record, such as an
entity. Since R13, the code 100 marks where an entity's common tags begin, and where those of its subclass do.
"""

import io
import logging
import re
from collections import Counter

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader

from ...errors import SheetDevError
from ..drawings.sketch import Sketch
from ..text import decode
from .counting import check_size

_Tag = tuple[str, str]
"""A group code and its value."""

_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "SPLINE": "AcDbSpline",
    "ELLIPSE": "AcDbEllipse",
    "HATCH": "AcDbHatch",
    "MTEXT": "AcDbMText",
}
"""The subclass markers of the entities that ezdxf cannot read without them."""
_RECORD_CODE, _HANDLE_CODE, _MARKER_CODE = "0", "5", "100"
_COMMON_CODES = {"6", "8", "48", "60", "62", "67", "370", "410", "420", "440"}
"""Those that any entity may have, such as its layer, line type and color."""
_NOT_OF_SUBCLASS = {_RECORD_CODE, _HANDLE_CODE, _MARKER_CODE, *_COMMON_CODES}
_DRAWN_ENTITY = re.compile(r"\n0\n(LINE|ARC|CIRCLE|ELLIPSE|LWPOLYLINE|POLYLINE|SPLINE|HATCH|INSERT)(?=\n)")

# What ezdxf mends it also logs. Without a handler, that would reach the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def load_document(data: bytes, name: str, sketch: Sketch) -> Drawing:
    """Load a text or binary DXF file. If it needs repair, the sketch gets a note, and a list of what was lost.

    Refuses a file that is too large, cut short or no DXF. One that is past repair raises whatever ezdxf does.
    """
    is_binary = data.startswith(b"AutoCAD Binary DXF")
    text = data.decode("latin-1") if is_binary else decode(data)
    check_size(text, is_binary, name)
    _check_is_whole(text, name)
    if is_binary:
        return Drawing.load(binary_tags_loader(data))
    text = _tidy(text)
    try:
        return Drawing.read(io.StringIO(text))
    except Exception:
        document, _ = recover.read(io.BytesIO(text.encode()))
    sketch.notes.append(f"{name} is damaged, and was repaired for reading. Check the section's size.")
    kept = Counter(entity.dxftype() for entity in document.entitydb.values() if entity.is_alive)
    sketch.unreadable += [f"a damaged {kind}" for kind in Counter(_DRAWN_ENTITY.findall(text)) - kept]
    return document


def _check_is_whole(text: str, name: str) -> None:
    """Refuse a file that is cut short. What is left of it might still hold a hole, which would pass for the outline."""
    if "SECTION" not in text:
        raise SheetDevError(f"{name} is not a DXF file. Export it as DXF, or rename it for what it is.")
    entities = re.search(r"ENTITIES\b(?<!\wENTITIES)", text)
    if not (entities and re.search(r"\b(ENDSEC|EOF)\b", text[entities.end() :])):
        raise SheetDevError(f"{name} is cut short: its entities are missing or do not end. Export it again.")


def _tidy(text: str) -> str:
    """Take out padding and decimal commas, and give newer entities the version and the markers that they need."""
    text = "\n".join(line.strip() for line in text.strip().split("\n")) + "\n"
    text = re.sub(r"(?m)^(-?\d+),(\d+)$", r"\1.\2", text)
    if any(f"\n0\n{kind}\n" in text for kind in _SUBCLASSES):
        text = _declare_r2000(_add_markers(text))
    return text


def _declare_r2000(text: str) -> str:
    """In a file that states R12 or nothing, ezdxf reads newer entities without their flags and layers."""
    if "\n$ACADVER\n" in text:
        return re.sub(r"(?<=\n\$ACADVER\n1\n)AC100\d", "AC1015", text)
    head, version = "0\nSECTION\n2\nHEADER\n", "9\n$ACADVER\n1\nAC1015\n"
    return text.replace(head, head + version, 1) if head in text else f"{head}{version}0\nENDSEC\n{text}"


def _add_markers(text: str) -> str:
    lacks_some = any(
        text.count(f"\n0\n{kind}\n") > text.count(f"\n100\n{marker}\n") for kind, marker in _SUBCLASSES.items()
    )
    if not lacks_some and "\n100\nAcDbEntity\n" in text:
        return text
    lines = text.split("\n")
    records: list[list[_Tag]] = [[]]
    for tag in zip(lines[::2], lines[1::2], strict=False):
        if tag[0] == _RECORD_CODE:
            records.append([])
        records[-1].append(tag)
    return "".join(f"{code}\n{value}\n" for record in records for code, value in _mark_record(record))


def _mark_record(record: list[_Tag]) -> list[_Tag]:
    """Sort an entity's tags under its two markers, if it needs them and lacks one."""
    kind = record[0][1] if record else ""
    if kind not in _SUBCLASSES or sum(code == _MARKER_CODE for code, _ in record) > 1:
        return record
    handle = [(code, value) for code, value in record if code == _HANDLE_CODE]
    common = [(code, value) for code, value in record if code in _COMMON_CODES]
    of_subclass = [(code, value) for code, value in record if code not in _NOT_OF_SUBCLASS]
    return [record[0], *handle, (_MARKER_CODE, "AcDbEntity"), *common, (_MARKER_CODE, _SUBCLASSES[kind]), *of_subclass]
