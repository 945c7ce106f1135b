"""A workbook's zip archive: what kind it is, and whether it is safe to open."""

import io
import zipfile

from ...errors import SheetDevError
from ..limits import MAX_BYTES, MAX_MEGABYTES

_OTHER_KINDS = {
    "content.xml": "an OpenDocument file, such as .ods",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
"""By a member that only that kind has."""
_STRICT_NAMES = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/relationships": (
        b"schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
    b"purl.oclc.org/ooxml/drawingml/main": b"schemas.openxmlformats.org/drawingml/2006/main",
}
"""Strict Open XML has the same cells under other namespaces. openpyxl knows only the usual ones."""


def prepare_workbook(data: bytes, name: str) -> bytes:
    """Return the archive as an XLSX workbook that openpyxl can read.

    Refuses one that is too large or of another kind. A damaged one raises whatever zipfile does.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise SheetDevError(f"{name} unpacks to over {MAX_MEGABYTES} MB. Save the list alone, or as CSV.")
        for member, kind in _OTHER_KINDS.items():
            if member in archive.namelist():
                raise SheetDevError(f"{name} is {kind}, which cannot be read. Save it as XLSX or CSV.")
        members = {member: archive.read(member) for member in archive.namelist()}
    if any(b"<!ENTITY" in content.replace(b"\0", b"") for content in members.values()):
        raise ValueError("no spreadsheet writes XML entities")
    with zipfile.ZipFile(plain := io.BytesIO(), "w") as archive:
        for member, content in members.items():
            for strict, usual in _STRICT_NAMES.items():
                content = content.replace(strict, usual)
            archive.writestr(member, content)
    return plain.getvalue()
