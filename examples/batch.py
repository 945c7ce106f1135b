"""A job from rows that a program makes: a run of reducers, and an elbow for each. python batch.py [FOLDER]"""

import itertools
import sys
from pathlib import Path

import sheet_dev

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")

rows = []
for wide, narrow in itertools.pairwise([400, 315, 250]):
    rows.append({"name": f"Reducer {wide}", "first": f"round:{wide}", "second": f"round:{narrow}", "height": 200})
    rows.append({"name": f"Elbow {narrow}", "fitting": "elbow", "first": f"round:{narrow}", "gores": 3})

job = sheet_dev.job(rows, thickness="22ga", material="galvanized", joint="lap", coil=1250, effort=0.2, name="Riser")
job.save(folder / "riser.dxf", folder / "riser.pdf")
print(job.summary(), *job.warnings, sep="\n")
