"""A cut file and a shop drawing for each row of a spreadsheet: python batch.py [FOLDER [SPREADSHEET]]"""

import csv
import sys
from pathlib import Path

import sheet_dev

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
spreadsheet = Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).with_name("transitions.csv")

refused = 0
for number, row in enumerate(csv.DictReader(spreadsheet.read_text("utf-8-sig").splitlines()), 1):
    sections, offset = (row.pop("first"), row.pop("second")), (row.pop("offset_x"), row.pop("offset_y"))
    try:
        # Every other column is an option, and options take text as well as numbers.
        part = sheet_dev.develop(*sections, offset=offset, **row)
        part.save(folder / f"part{number}.dxf", folder / f"part{number}.pdf", cut_only=True)
        print(f"{row['name']}\n{part.summary()}\n")
    except sheet_dev.SheetDevError as refusal:
        refused += 1
        print(f"{row['name']}: {refusal}", file=sys.stderr)
sys.exit(2 if refused else 0)
