"""A 90-degree elbow in four pieces, as a chain of five sections: python elbow.py [FOLDER]"""

import math
import sys
from pathlib import Path

import sheet_dev

DIAMETER, RADIUS = 300, 450
folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")

sections = []
for degrees in (0, 15, 45, 75, 90):
    # The two end pieces are halves, cut square. Every joint between is a 15-degree miter: an ellipse.
    stretch = 1 if degrees in (0, 90) else 1 / math.cos(math.radians(15))
    reach, angle = RADIUS * stretch, math.radians(degrees)
    place = (RADIUS - reach * math.cos(angle), 0, reach * math.sin(angle), 0, degrees, 0)
    sections.append(sheet_dev.section(f"ellipse:{DIAMETER * stretch}x{DIAMETER}", at=place))

elbow = sheet_dev.develop(*sections, thickness=1, seam="shortest", seam_allowance=(6, 12), name="Elbow 300")
elbow.save(folder / "elbow.svg", folder / "elbow.json")
print(elbow.summary())
