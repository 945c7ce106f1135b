"""Run inside a Blender with a window and --enable-event-simulate. Uses the add-on as a person would.

Screenshots and seen.json go to the folder named by SHEET_DEV_SHOTS.
"""

import os
import subprocess
import sys
from pathlib import Path

import bmesh
import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler, Vector

sys.path.append(str(Path(__file__).parent))  # Blender runs this file by itself, outside the package.
from window_hands import (  # noqa: E402
    FOLDER,
    click,
    click_button,
    export_to,
    find_button,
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


def height():
    return round(bpy.data.objects["Part"].dimensions.z, 4)


def select(*names):
    for obj in main_window().view_layer.objects:
        obj.select_set(obj.name in names)
    main_window().view_layer.objects.active = bpy.data.objects[names[0]]


def raise_top(typed):
    """Grab, along Z, by a typed distance. Left unconfirmed."""
    yield from point_at(*middle())
    yield from press("G", *middle())
    yield from press("Z", *middle())
    for letter in typed:
        yield from press({".": "PERIOD", "1": "ONE", "2": "TWO"}[letter], *middle(), unicode=letter)


def open_first_closed_subpanel(figures):
    x, y = yield from find_button("update", across=0.8)
    yield from click(x - 100, y - 78 - 17 * figures)


def is_in_plain_view(obj):
    """Whether a ray from the eye reaches it first, on the screen and within the clipping range."""
    space, main = view().spaces.active, region("WINDOW")
    eye, target = space.region_3d.view_matrix.inverted().translation, obj.matrix_world @ obj.data.polygons[0].center
    hit = main_window().scene.ray_cast(bpy.context.evaluated_depsgraph_get(), eye, (target - eye).normalized())[4]
    x, y = location_3d_to_region_2d(main, space.region_3d, target)
    on_screen = 0 < x < main.width - region("UI").width and 0 < y < main.height
    return bool(hit) and hit.original == obj and on_screen and space.clip_start < (target - eye).length < space.clip_end


def first_minute(name, system, meters, height, thickness):
    """From the factory scene, cube and all, by the Add menu's entry."""
    bpy.ops.wm.read_homefile()
    yield
    main_window().scene.unit_settings.system, main_window().scene.unit_settings.scale_length = system, meters
    yield from point_at(*middle())
    with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
        bpy.ops.sheet_dev.add_transition("INVOKE_DEFAULT", True)
    yield from until(lambda: region("UI").active_panel_category == "Sheet Dev", "the tab")
    yield from screenshot(f"{name}-added.png")
    part = bpy.data.objects["Part"]
    seen[f"{name}: in view"] = is_in_plain_view(part) and is_in_plain_view(part.sheet_dev.flat)
    yield from press("G", *middle())
    yield from press("ONE", *middle(), unicode="0")
    yield from press("RET", *middle())
    yield from type_into("height_text", height)
    yield from type_into("thickness_text", thickness)
    yield from screenshot(f"{name}.png")
    yield from export_to(FOLDER / name)


def redo_and_pin():
    """The two things that only a real window's undo shows."""
    yield from click_button("add_transition")
    yield from until(lambda: "Part" in bpy.data.objects, "a part")
    yield from type_into("thickness_text", "2")
    with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
        bpy.context.window_manager.operators[-1].height = 0.45
        bpy.ops.ed.undo_redo()
    yield
    stored = bpy.data.objects["Part"].sheet_dev
    seen["redone"] = [stored.settings.thickness_text, stored.sizes.height_text]

    yield from point_at(*middle())
    yield from press("TAB", *middle())
    yield from until(lambda: bpy.data.objects["Part"].mode == "EDIT", "Edit Mode")
    mesh = bmesh.from_edit_mesh(bpy.data.objects["Part"].data)
    for vertex in mesh.verts:
        vertex.select = any((vertex.co.xy - Vector(end)).length < 0.005 for end in ((0.2, 0.2), (0.1215, -0.0325)))
    with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
        bpy.ops.ed.undo_push()
        bpy.ops.sheet_dev.pin("EXEC_DEFAULT", True)
    pins = [len(bpy.data.objects["Part"].sheet_dev.pins)]
    yield from press("Z", *middle(), ctrl=True)
    seen["pins"] = [*pins, len(bpy.data.objects["Part"].sheet_dev.pins)]
    yield from press("TAB", *middle())
    yield from press("DEL", *middle())
    yield from until(lambda: not bpy.data.objects, "the part to go with all its objects")
    main_window().scene.sheet_dev.settings.thickness = 0  # Else the next part would carry on with 2 mm.


def expect(found, wanted):
    if found != wanted:
        raise AssertionError(f"{found} is not {wanted}")


def two_parts():
    """The second carries on with the first one's metal, and Alt+Enter types into both."""
    yield from click_button("add_transition")
    yield from until(lambda: "Part" in bpy.data.objects, "a part")
    yield from type_into("thickness_text", "16ga")
    yield from click_button("add_transition")
    yield from until(lambda: "Part.001" in bpy.data.objects, "a second part")
    both = [bpy.data.objects[name].sheet_dev for name in ("Part", "Part.001")]
    expect([stored.settings.thickness_text for stored in both], ["16 ga"] * 2)
    select("Part", "Part.001")
    yield from type_into("thickness_text", "20ga", alt=True)
    yield from type_into("height_text", "450", alt=True)
    expect([(s.settings.thickness_text, s.sizes.height_text) for s in both], [("20 ga", "450 mm")] * 2)
    yield from out_of_date_nest()
    bpy.data.batch_remove(list(bpy.data.objects))
    yield from screenshot("last-metal.png")
    main_window().scene.sheet_dev.settings.thickness = 0
    bpy.ops.ed.undo_push()


def out_of_date_nest():
    """What the Nest subpanel asks as it draws is answered a moment later, by a timer."""
    status = sys.modules["bl_ext.user_default.sheet_dev.blender.live.nest_status"]
    with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
        bpy.ops.sheet_dev.nest(effort=0.01)
    settings = bpy.data.objects["Part"].sheet_dev.settings
    settings.material = "galvanized"
    yield from until(lambda: "'Part'" in status.why_out_of_date(bpy.context), "the nest to be out of date")
    settings.material = "steel"
    yield from until(lambda: not status.why_out_of_date(bpy.context), "the nest to be good again")


def fitting(kind, field, text):
    """From the sidebar's menu, by its place there."""
    x, y = yield from find_button("add_transition")
    yield from click(x, y - 32)
    yield from press({"elbow": "E", "branch": "B"}[kind], x, y - 32)
    yield from until(lambda: kind.title() in bpy.data.objects, "a fitting")
    yield from type_into(field, text)
    yield from screenshot(f"{kind}.png")
    yield from export_to(FOLDER / kind)
    yield from point_at(*middle())
    yield from press("DEL", *middle())
    yield from until(lambda: not bpy.data.objects, "the fitting to go with all its objects")


def solvers():
    """The numbers of the processes in which this Blender runs the nesting solver."""
    listed = subprocess.run(["pgrep", "-P", str(os.getpid()), "-f", "solver_program"], capture_output=True, text=True)
    return listed.stdout.split()


def nest():
    """Cancelled once, and then left to finish."""

    def start(effort):
        main_window().scene.sheet_dev.nest.effort = effort
        with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
            bpy.ops.sheet_dev.nest("INVOKE_DEFAULT", True)
        yield from screenshot("nesting.png")

    with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
        bpy.ops.sheet_dev.add_fitting("INVOKE_DEFAULT", True, kind="BREECHES", thickness=0.001)
        bpy.ops.sheet_dev.add_transition("INVOKE_DEFAULT", True)
    bpy.data.objects["Part"].sheet_dev.settings.thickness = 0.001
    for name in ("Part", "Breeches"):
        bpy.data.objects[name].sheet_dev.quantity = 3
    select("Part", "Breeches")
    yield from start(100)
    yield from until(solvers, "the solver's process")
    seen["nesting"] = bool(main_window().modal_operators)
    yield from press("ESC", *middle())
    seen["cancelled"] = not main_window().modal_operators and not solvers() and "Sheet 1" not in bpy.data.objects
    yield from start(0.2)
    yield from until(lambda: "Sheet 1" in bpy.data.objects, "a nest", 3000)
    view().spaces.active.region_3d.view_rotation = Euler((0.6, 0, 0)).to_quaternion()
    yield from screenshot("nest.png")
    yield from export_to(FOLDER / "nest", "export_nest")
    main_window().scene.sheet_dev.settings.thickness = 0
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.ed.undo_push()


def steps():
    bpy.context.preferences.system.viewport_aa = "OFF"  # Else each view is drawn eight times over, in software.
    yield from press("ESC", *middle())
    yield from first_minute("inches", "IMPERIAL", 0.0254, "16 1/2", "1/16")
    yield from first_minute("millimeters", "METRIC", 0.001, "420", "1.5")
    yield from first_minute("meters", "METRIC", 1, "0.42 m", "1,5")
    bpy.data.batch_remove([*bpy.data.objects, bpy.data.collections["Part"]])
    bpy.ops.ed.undo_push()
    yield from screenshot("empty.png")
    main_window().scene.sheet_dev.settings.thickness = 0
    yield from redo_and_pin()
    yield from two_parts()
    yield from fitting("elbow", "radius_text", "500")
    yield from fitting("branch", "branch_width_text", "200")
    yield from nest()

    # Three clicks from an empty scene to an SVG.
    yield from click_button("add_transition")
    yield from until(lambda: "Part" in bpy.data.objects, "a part")
    seen["added"] = height()
    yield from export_to(FOLDER)

    select("Top")
    bpy.ops.ed.undo_push()
    bpy.data.objects["Part"].sheet_dev.seconds = 0
    yield from raise_top(".2")
    seen["during the drag"] = height()
    yield from press("RET", *middle())
    yield from until(lambda: height() != 0.3, "the part to follow")
    seen["moved"] = height()
    yield from screenshot("moved.png")
    yield from press("Z", *middle(), ctrl=True)
    yield from until(lambda: height() != 0.5, "the undo")
    seen["undone"] = height()

    bpy.data.objects["Part"].sheet_dev.seconds = 5  # As if it were a slow part.
    yield from raise_top(".1")
    for _ in range(20):
        yield
    seen["slow, during the drag"] = height()
    yield from press("RET", *middle())
    yield from until(lambda: height() != 0.3, "the slow part to follow")
    seen["slow, moved"] = height()

    bpy.data.batch_remove(list(bpy.data.objects))
    with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
        bpy.ops.sheet_dev.add_section(shape="rect", width=0.4, depth=0.4)
        bpy.ops.sheet_dev.add_section(shape="round", width=0.25, location=(0.06, 0.03, 0.3))
    bpy.data.objects["Round"].name = "Top"
    select("Top", "Rectangle")
    main_window().scene.sheet_dev.settings.thickness = 0.0015
    yield from click_button("develop")
    yield from until(lambda: "Part" in bpy.data.objects, "a developed part")
    stored = bpy.data.objects["Part"].sheet_dev
    stored.show_numbers, stored.active_bend = True, 23
    seen["bends"] = len(stored.bends)
    camera = view().spaces.active.region_3d
    camera.view_rotation, camera.view_distance = Euler((0.85, 0, 0.1)).to_quaternion(), 2.1
    camera.view_location = 0.8, 0, 0
    yield from open_first_closed_subpanel(len(stored.figures))
    yield from screenshot("part.png")

    stored.compare, stored.fold = True, 0.6
    yield from screenshot("fold.png")
    stored.show_fold = False
    bpy.data.objects["Top"].location.z = 0
    bpy.data.objects["Top"].rotation_euler.x = 1
    yield from until(lambda: stored.problem, "a refusal")
    yield from screenshot("refused.png")
    stored.next_hole = bpy.data.objects.new("Window", None)
    bpy.data.objects.remove(bpy.data.objects["Window"])  # Its row must draw too.

    # Every subpanel must draw. Blender cannot be told to open one, so show open copies in tabs of their own.
    panels = [c for c in bpy.types.Panel.__subclasses__() if getattr(c, "bl_parent_id", "") == "SHEET_DEV_PT_main"]
    for cls in panels:
        place = {"bl_space_type": "VIEW_3D", "bl_region_type": "UI", "bl_category": cls.bl_label[0]}
        body = {"bl_label": cls.bl_label, "draw": cls.draw, **place}
        if cls.bl_label in ("Sizes", "Model"):
            continue  # These start open, on the parts that have them.
        bpy.utils.register_class(type(f"{cls.__name__}_open", (bpy.types.Panel,), body))
    view().tag_redraw()
    for category in dict.fromkeys(cls.bl_label[0] for cls in panels):
        yield from screenshot("tabs.png")
        region("UI").active_panel_category = category
        yield from screenshot(f"panel-{category}.png")


perform(steps(), seen)
