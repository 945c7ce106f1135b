"""Run inside a Blender with a window, as window_steps.py is. It takes the walk of docs/modelled-parts.md."""

import sys
from pathlib import Path

import bmesh
import bpy
from mathutils import Euler

sys.path.append(str(Path(__file__).parent))  # Blender runs this file by itself, outside the package.
from window_hands import (  # noqa: E402
    FOLDER,
    click_button,
    export_to,
    main_window,
    middle,
    perform,
    point_at,
    press,
    region,
    screenshot,
    type_into,
    until,
    view,
)

seen = {}


def in_view():
    return bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW"))


def look_at(place, distance, turn=(0.9, 0, 0.25)):
    space = view().spaces.active
    space.clip_start, space.region_3d.view_rotation = 0.01, Euler(turn).to_quaternion()
    space.region_3d.view_location, space.region_3d.view_distance = place, distance


def key(name, **more):
    yield from point_at(*middle())
    yield from press(name, *middle(), **more)


def choose(kind, is_chosen):
    """In Edit Mode, select the faces or the edges for whose middle, in the object's own space, this is true."""
    with in_view():
        bpy.ops.mesh.select_mode(type=kind)
        bpy.ops.mesh.select_all(action="DESELECT")
        mesh = bmesh.from_edit_mesh(bpy.context.object.data)
    for each in mesh.faces if kind == "FACE" else mesh.edges:
        if is_chosen(*(sum(vertex.co[axis] for vertex in each.verts) / len(each.verts) for axis in range(3))):
            each.select_set(True)


def activate(name):
    for obj in main_window().view_layer.objects:
        obj.select_set(obj.name == name)
    main_window().view_layer.objects.active = bpy.data.objects[name]
    with in_view():
        bpy.ops.ed.undo_push()


def blank(name="Tray"):
    return sorted(round(side * 1000, 1) for side in bpy.data.objects[f"{name} Part Flat"].dimensions[:2])


def stored(name="Tray"):
    return bpy.data.objects[f"{name} Part"].sheet_dev


def drill(model, diameter, *places):
    for place in places:
        with in_view():
            bpy.ops.mesh.primitive_cylinder_add(radius=diameter / 2, depth=0.02, location=place)
            cutter = model.modifiers.new("Boolean", "BOOLEAN").object = bpy.context.object
        cutter.hide_set(True)
    activate(model.name)


def model_a_tray():
    """From the cube of the factory scene."""
    bpy.data.batch_remove([bpy.data.objects["Camera"], bpy.data.objects["Light"]])
    tray = bpy.data.objects["Cube"]
    tray.name, tray.dimensions, tray.location.z = "Tray", (0.3, 0.2, 0.05), 0.025
    view().spaces.active.overlay.show_cursor = False
    look_at((0.02, 0, 0), 0.6)
    yield from key("TAB")
    choose("FACE", lambda x, y, z: z > 0.9)
    with in_view():
        bpy.ops.mesh.delete("EXEC_DEFAULT", True, type="FACE")
    choose("FACE", lambda x, y, z: z < -0.9)
    with in_view():
        bpy.ops.mesh.inset("EXEC_DEFAULT", True, thickness=0.7)
        bpy.ops.mesh.delete("EXEC_DEFAULT", True, type="FACE")
    yield from key("N")
    yield from screenshot("tabs.png")
    region("UI").active_panel_category = "Sheet Dev"
    yield from screenshot("tabs.png")
    yield from type_into("thickness_text", "1.5")
    yield from screenshot("tray-model.png")


def flatten_and_export():
    yield from click_button("flatten")
    yield from until(lambda: "Tray Part" in bpy.data.objects, "a part")
    seen["flattened"] = blank()
    with in_view():
        bpy.context.window_manager.operators[-1].dimension = "outside"
        bpy.ops.ed.undo_redo()
    yield
    seen["redone"] = blank()
    seen["objects"] = sorted(bpy.data.objects.keys())
    stored().show_angles = True
    look_at((0.35, 0.0, 0), 1.0, (0.75, 0, 0.1))
    yield from screenshot("tray-part.png")
    yield from export_to(FOLDER / "tray", file_name="Tray.dxf")


def drag_the_rim():
    activate("Tray")
    yield from key("TAB")
    choose("EDGE", lambda x, y, z: z > 0.9)
    with in_view():
        bpy.ops.ed.undo_push()
    before, stored().seconds = blank(), 5  # As if it were a slow part.
    yield from key("G")
    yield from press("Z", *middle())
    for name, letter in (("ZERO", "0"), ("PERIOD", "."), ("ZERO", "0"), ("TWO", "2")):
        yield from press(name, *middle(), unicode=letter)
    for _ in range(15):
        yield
    seen["slow, during the drag"] = blank()
    yield from press("RET", *middle())
    yield from until(lambda: blank() != before, "the part to follow")
    seen["dragged"] = blank()
    yield from key("Z", ctrl=True)
    yield from until(lambda: blank() == before, "the undo")


def move_a_seam():
    yield from click_button("mark_seams")
    mesh = bmesh.from_edit_mesh(bpy.data.objects["Tray"].data)
    seen["seams"] = sum(edge.seam for edge in mesh.edges)
    before = blank()
    for is_cleared, is_chosen in (
        (True, lambda x, y, z: x > 0.9 and y < -0.9),
        (False, lambda x, y, z: x > 0.9 and z < -0.9),
    ):
        choose("EDGE", is_chosen)
        with in_view():
            bpy.ops.mesh.mark_seam("EXEC_DEFAULT", True, clear=is_cleared)
    yield from until(lambda: blank() != before, "the seam to move")
    look_at((0.45, 0.0, 0), 1.2, (0.75, 0, 0.1))
    yield from screenshot("tray-seams.png")


def make_a_fault():
    """A divider that stands on an edge of the floor."""
    choose("EDGE", lambda x, y, z: x < -0.3 and y < -0.3 and z < -0.9)
    with in_view():
        bpy.ops.mesh.extrude_edges_move("EXEC_DEFAULT", True, TRANSFORM_OT_translate={"value": (0, 0, 0.04)})
    yield from until(lambda: stored().problem, "a refusal")
    yield from key("TAB")
    yield from click_button("select_faults")
    yield from until(lambda: bpy.data.objects["Tray"].mode == "EDIT", "Edit Mode")
    seen["at fault"] = bpy.data.objects["Tray"].data.total_face_sel
    look_at((0.02, 0, 0), 0.6, (0.7, 0, -0.35))
    yield from screenshot("tray-refused.png")
    yield from key("TAB")
    bpy.data.batch_remove(list(bpy.data.objects))


def a_solid_bracket():
    """Its Boolean holes do not show in Edit Mode, and must stay in the blank there."""
    mesh = bpy.data.meshes.new("Bracket")
    profile = [(-0.08, 0), (-0.04, 0), (-0.04, 0.05), (0.04, 0.05), (0.04, 0), (0.08, 0)]
    faces = [(k, k + 1, k + 7, k + 6) for k in range(5)]
    mesh.from_pydata([(x, y, z) for y in (-0.04, 0.04) for x, z in profile], [], faces)
    main_window().scene.collection.objects.link(bracket := bpy.data.objects.new("Bracket", mesh))
    bevel, solidify = bracket.modifiers.new("Bevel", "BEVEL"), bracket.modifiers.new("Solidify", "SOLIDIFY")
    bevel.width, bevel.segments, solidify.thickness, solidify.offset, solidify.use_even_offset = (
        0.005,
        6,
        0.003,
        0,
        True,
    )
    drill(bracket, 0.012, (-0.063, 0, 0), (0.063, 0, 0))
    drill(bracket, 0.04, (0, 0, 0.05))
    yield from click_button("flatten")
    yield from until(lambda: "Bracket Part" in bpy.data.objects, "a part")
    seen["wall"] = [round(stored("Bracket").bodies[0].thickness_mm, 2), len(stored("Bracket").warnings)]
    look_at((0.195, 0.02, 0), 0.56, (0.85, 0, 0.15))
    yield from screenshot("bracket.png")
    activate("Bracket")
    yield from key("TAB")
    before = blank("Bracket")
    choose("EDGE", lambda x, y, z: x > 0.079)
    with in_view():
        bpy.ops.transform.translate("EXEC_DEFAULT", True, value=(0.01, 0, 0))
    yield from until(lambda: blank("Bracket") != before, "the solid to follow")
    flat = bpy.data.objects["Bracket Part Flat"].data
    holes = 1 - len(flat.vertices) + len(flat.edges) - len(flat.polygons)
    seen["solid, edited"] = [round(blank("Bracket")[1] - before[1]), holes]
    yield from key("Z", ctrl=True)
    yield from until(lambda: blank("Bracket") == before, "the undo")


def steps():
    bpy.context.preferences.system.viewport_aa = "OFF"  # Else each view is drawn eight times over, in software.
    yield from press("ESC", *middle())
    for step in (model_a_tray, flatten_and_export, drag_the_rim, move_a_seam, make_a_fault, a_solid_bracket):
        yield from step()


perform(steps(), seen)
