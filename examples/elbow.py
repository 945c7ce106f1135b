"""An elbow that no command makes: it bends in two planes, and turns a flat oval on its side as it goes.

python elbow.py [FOLDER]
"""

import sys
from pathlib import Path

import sheet_dev

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")

# Each joint: its shape, its center, and its turns about X, Y and Z.
JOINTS = [
    ("oval:360x220", (0, 0, 0, 0, 0, 0)),
    ("oval:340x240", (20, 0, 170, 0, 18, 15)),
    ("round:290", (140, 30, 360, -12, 45, 45)),
    ("oval:330x240", (340, 110, 470, -25, 72, 75)),
    ("oval:360x220", (500, 190, 490, -30, 90, 90)),
]
sections = [sheet_dev.section(shape, at=place) for shape, place in JOINTS]

elbow = sheet_dev.develop(*sections, thickness=1, seam="shortest", collar=40, match_marks=True, name="Twisted elbow")
elbow.save(folder / "elbow.svg", folder / "elbow.json")
print(elbow.summary())
