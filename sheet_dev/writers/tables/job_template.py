"""A job list to start from."""

import io
from pathlib import Path

from ..formats import extension_of
from .cells import table_bytes

_TEMPLATE = """\
name,quantity,fitting,first,second,height,offset_x,offset_y,radius,angle,thickness,material,pieces,notes
Fan inlet,2,,rect:500x400,round:315,350,60,0,,,1.2,steel,2,Any option may be a column
Reducer,4,,round:315,round:200,250,,,,,1.2,steel,,
Bend,2,elbow,round:200,,,,,300,90,1.2,steel,,
Tee,1,branch,round:315,round:200,,,,,45,1.2,steel,,
"""


def template_bytes(path: Path) -> bytes:
    if extension_of(path, (".csv", ".xlsx")) == ".csv":
        return table_bytes(_TEMPLATE.splitlines())
    import openpyxl

    book = openpyxl.Workbook()
    for row in _TEMPLATE.splitlines():
        book.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row.split(",")])
    for column in book.active.columns:
        book.active.column_dimensions[column[0].column_letter].width = 2 + max(len(str(cell.value)) for cell in column)
    book.active.freeze_panes = "A2"
    book.save(data := io.BytesIO())
    return data.getvalue()
