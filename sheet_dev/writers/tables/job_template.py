"""A job list to start from."""

import io
from pathlib import Path

from ..formats import extension_of
from .cells import table_bytes

_TEMPLATE = """\
name,quantity,fitting,first,second,height,offset_x,offset_y,radius,angle,thickness,material,pieces,notes
Fan inlet,2,,rect:500x400,round:315,350,60,0,,,1.2,steel,2,Any option may be a column
Reducer,4,,round:315,round:200,250,,,,,1.2,steel,,For a model put flatten under fitting and its file under first
Bend,2,elbow,round:200,,,,,300,90,1.2,steel,,
Tee,1,branch,round:315,round:200,,,,,45,1.2,steel,,
"""


def template_bytes(path: Path) -> bytes:
    """Write the list as CSV or as a workbook, whichever the path's extension names. Refuses any other."""
    if extension_of(path, (".csv", ".xlsx")) == ".csv":
        return table_bytes(_TEMPLATE.splitlines())
    return _workbook_bytes()


def _workbook_bytes() -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    for row in _TEMPLATE.splitlines():
        sheet.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row.split(",")])
    for column in sheet.columns:
        sheet.column_dimensions[column[0].column_letter].width = 2 + max(len(str(cell.value)) for cell in column)
    sheet.freeze_panes = "A2"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
