"""A person's hands and eyes in a Blender window. A step that takes time yields, to let Blender draw."""

import json
import os
import subprocess
import sys
import traceback
from pathlib import Path

import bpy

FOLDER = Path(os.environ["SHEET_DEV_SHOTS"])


def main_window():
    return bpy.context.window_manager.windows[0]


def view():
    return next(area for area in main_window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(each for each in view().regions if each.type == kind)


def point_at(x, y, target=None):
    (target or main_window()).event_simulate("MOUSEMOVE", "NOTHING", x=int(x), y=int(y))
    yield


def press(key, x, y, target=None, **more):
    target = target or main_window()
    target.event_simulate(key, "PRESS", x=int(x), y=int(y), **more)
    yield
    target.event_simulate(key, "RELEASE", x=int(x), y=int(y))
    yield


def click(x, y, target=None):
    yield from point_at(x, y, target)
    yield from press("LEFTMOUSE", x, y, target)


def middle():
    main = region("WINDOW")
    return main.x + main.width // 3, main.y + main.height // 2


def find_button(operator, across=0.4):
    """Move down the sidebar until the button under the pointer is this operator's."""
    side = region("UI")
    x = side.x + side.width * across
    for y in range(side.y + side.height - 30, side.y, -12):
        yield from point_at(x, y)
        with bpy.context.temp_override(window=main_window(), area=view(), region=side):
            if bpy.ops.ui.copy_python_command_button.poll():
                bpy.ops.ui.copy_python_command_button()
                if f"sheet_dev.{operator}(" in bpy.context.window_manager.clipboard:
                    return x, y - 4
    raise LookupError(f"no button for {operator}")


def click_button(operator):
    yield from click(*(yield from find_button(operator)))


def until(condition, what, tries=600):
    for _ in range(tries):
        if condition():
            return
        yield
    raise TimeoutError(what)


def screenshot(name):
    yield from point_at(*middle())
    for _ in range(4):
        view().tag_redraw()
        yield
    # Blender's own screenshots come out black on a virtual screen.
    grab = f"from PIL import ImageGrab; ImageGrab.grab().save({str(FOLDER / name)!r})"
    clean = {key: os.environ[key] for key in ("DISPLAY", "XAUTHORITY")}
    subprocess.run([os.environ["SHEET_DEV_PYTHON"], "-c", grab], check=True, env=clean)


def find_field(name, area_region, across=0.75):
    """Move down until the field under the pointer is this property's."""
    x = area_region.x + area_region.width * across
    for y in range(area_region.y + area_region.height - 20, area_region.y, -12):
        yield from point_at(x, y)
        with bpy.context.temp_override(window=main_window(), area=view(), region=area_region):
            if (found := bpy.context.property) and found[1].split(".")[-1] == name:
                return x, y - 2
    raise LookupError(f"no field for {name}")


def type_into(name, text, **held):
    place = yield from find_field(name, region("UI"))
    yield from click(*place)
    for letter in text:
        yield from press("A", *place, unicode=letter)
    yield from press("RET", *place, **held)


def export_to(folder, operator=None, file_name="*.svg"):
    folder.mkdir(exist_ok=True)
    if operator:
        with bpy.context.temp_override(window=main_window(), area=view(), region=region("WINDOW")):
            getattr(bpy.ops.sheet_dev, operator)("INVOKE_DEFAULT")
    else:
        yield from click_button("export")
    yield from until(lambda: len(bpy.context.window_manager.windows) > 1, "the file browser")
    browser = bpy.context.window_manager.windows[1]
    yield from until(lambda: browser.screen.areas[0].spaces.active.params, "the file browser's folder")
    browser.screen.areas[0].spaces.active.params.directory = bytes(folder)
    if "*" not in file_name:
        browser.screen.areas[0].spaces.active.params.filename = file_name
    yield from screenshot("export.png")
    footer = next(each for each in browser.screen.areas[0].regions if each.type == "EXECUTE")
    yield from click(footer.x + footer.width - 70, footer.y + footer.height / 2, browser)
    yield from until(lambda: len(bpy.context.window_manager.windows) == 1 and any(folder.glob(file_name)), file_name)


def perform(steps, seen):
    """Take one step at each tick. Then write what was seen, and quit."""

    def advance():
        try:
            next(steps)
            return 0.03
        except StopIteration:
            (FOLDER / "seen.json").write_text(json.dumps(seen))
            status = 0
        except BaseException:
            traceback.print_exc()
            status = 1
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)  # An exception alone would leave Blender running.

    bpy.app.timers.register(advance, first_interval=1, persistent=True)
