"""The bottom plank of a dinghy, from a table of offsets: python hull_plank.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np

import sheet_dev

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
table = np.genfromtxt(Path(__file__).with_name("hull_offsets.csv"), delimiter=",", names=True)
keel, chine = (np.column_stack([table["x"], table[f"{line}_y"], table[f"{line}_z"]]) for line in ("keel", "chine"))

plank = sheet_dev.develop(keel, chine, open=True, thickness=3, material="aluminium", name="Bottom plank")
plank.save(folder / "plank.dxf", folder / "plank.json")
print(plank.summary())
