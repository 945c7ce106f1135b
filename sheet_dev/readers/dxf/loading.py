"""From a DXF file's bytes to ezdxf's document, mending what editors and small programs do to it."""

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

_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "SPLINE": "AcDbSpline",
    "ELLIPSE": "AcDbEllipse",
    "HATCH": "AcDbHatch",
    "MTEXT": "AcDbMText",
}
"""Of the entities that ezdxf cannot read without their markers."""
_COMMON_CODES = {"6", "8", "48", "60", "62", "67", "370", "410", "420", "440"}
_DRAWS = re.compile(r"\n0\n(LINE|ARC|CIRCLE|ELLIPSE|LWPOLYLINE|POLYLINE|SPLINE|HATCH|INSERT)(?=\n)")

# What ezdxf mends it also logs. Without a handler, that would reach the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def load(data: bytes, name: str, sketch: Sketch) -> Drawing:
    is_binary = data.startswith(b"AutoCAD Binary DXF")
    text = data.decode("latin-1") if is_binary else decode(data)
    check_size(text, is_binary, name)
    # What is left of a cut file might still hold a hole, which would pass for the outline.
    entities = re.search(r"ENTITIES\b(?<!\wENTITIES)", text)
    if "SECTION" not in text:
        raise SheetDevError(f"{name} is not a DXF file. Export it as DXF, or rename it for what it is.")
    if not (entities and re.search(r"\b(ENDSEC|EOF)\b", text[entities.end() :])):
        raise SheetDevError(f"{name} is cut short: its entities are missing or do not end. Export it again.")
    if is_binary:
        return Drawing.load(binary_tags_loader(data))
    text = "\n".join(line.strip() for line in text.strip().split("\n")) + "\n"
    text = re.sub(r"(?m)^(-?\d+),(\d+)$", r"\1.\2", text)  # Decimal commas.
    if any(f"\n0\n{kind}\n" in text for kind in _SUBCLASSES):
        text = _as_r2000(_with_markers(text))
    try:
        return Drawing.read(io.StringIO(text))
    except Exception:
        document, _ = recover.read(io.BytesIO(text.encode()))
    sketch.notes.append(f"{name} is damaged, and was repaired for reading. Check the section's size.")
    kept = Counter(entity.dxftype() for entity in document.entitydb.values() if entity.is_alive)
    sketch.unread += [f"a damaged {kind}" for kind in Counter(_DRAWS.findall(text)) - kept]
    return document


def _as_r2000(text: str) -> str:
    """In a file that states R12 or nothing, ezdxf reads newer entities without their flags and layers."""
    if "\n$ACADVER\n" in text:
        return re.sub(r"(?<=\n\$ACADVER\n1\n)AC100\d", "AC1015", text)
    head, version = "0\nSECTION\n2\nHEADER\n", "9\n$ACADVER\n1\nAC1015\n"
    return text.replace(head, head + version, 1) if head in text else f"{head}{version}0\nENDSEC\n{text}"


def _with_markers(text: str) -> str:
    bare = [k for k, own in _SUBCLASSES.items() if text.count(f"\n0\n{k}\n") > text.count(f"\n100\n{own}\n")]
    if not bare and "\n100\nAcDbEntity\n" in text:
        return text
    lines = text.split("\n")
    records: list[list[tuple[str, str]]] = [[]]
    for tag in zip(lines[::2], lines[1::2], strict=False):
        if tag[0] == "0":
            records.append([])
        records[-1].append(tag)
    return "".join(f"{code}\n{value}\n" for record in records for code, value in _marked(record))


def _marked(record: list[tuple[str, str]]) -> list[tuple[str, str]]:
    if not record or record[0][1] not in _SUBCLASSES or sum(code == "100" for code, _ in record) > 1:
        return record
    handle = [tag for tag in record if tag[0] == "5"]
    common = [tag for tag in record if tag[0] in _COMMON_CODES]
    own = [tag for tag in record if tag[0] not in {"0", "5", "100", *_COMMON_CODES}]
    return [record[0], *handle, ("100", "AcDbEntity"), *common, ("100", _SUBCLASSES[record[0][1]]), *own]
