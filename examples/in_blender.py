"""A square-to-round through Blender's operators, with no window. Needs the bpy wheel: python in_blender.py [FOLDER]"""

import sys
from pathlib import Path

import bpy

import sheet_dev

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".").resolve()
folder.mkdir(exist_ok=True)
bpy.ops.wm.read_homefile(use_empty=True)
sheet_dev.register()  # Not needed where the extension is installed.

bpy.ops.mesh.primitive_plane_add(size=0.4)
bpy.ops.curve.primitive_nurbs_circle_add(radius=0.125, location=(0, 0, 0.3))
bpy.ops.object.select_all(action="SELECT")
bpy.ops.sheet_dev.develop(thickness=0.0015, name="Square to round")
bpy.ops.sheet_dev.export(filepath=str(folder / "square_to_round.svg"))
bpy.ops.wm.save_as_mainfile(filepath=str(folder / "square_to_round.blend"))

for figure in bpy.context.object.sheet_dev.figures:
    print(f"{figure.name}: {figure.text}")
print(f"Wrote square_to_round.svg and square_to_round.blend in {folder}")
