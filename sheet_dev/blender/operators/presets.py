"""Material presets: JSON files in Blender's configuration folder, with lengths in mm."""

import hashlib
import json
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...options.settings import Settings, options_in
from ..common import Operator, mm_per_unit, with_properties
from ..live import updates
from ..stored import store
from ..stored.option_properties import checked, read_options, write_options

_FORMAT = 1
_OPTIONS = options_in("material")


def _folder() -> Path:
    return Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets"))


def _read(path: Path) -> Any:
    try:
        preset = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    is_sound = isinstance(preset, dict) and [type(preset.get(k)) for k in ("format", "name", "options")] == [
        int,
        str,
        dict,
    ]
    return preset if is_sound else None


def saved_presets() -> dict[str, Path]:
    presets = ((_read(path), path) for path in _folder().glob("*.json"))
    return dict(sorted((preset["name"], path) for preset, path in presets if preset))


def _existing(name: str) -> Path:
    presets = saved_presets()
    if name not in presets:
        raise SheetDevError(
            f"There is no readable preset named {name!r}. Save one, or use one of: {', '.join(presets)}."
        )
    return presets[name]


def _name() -> Any:
    return props.StringProperty(name="Name", description="Of the preset, such as 2 mm steel")


@with_properties(name=_name())
class SHEET_DEV_OT_save_preset(Operator):
    """Save the material settings under a name"""

    bl_idname, bl_label = "sheet_dev.save_preset", "Save Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Any) -> None:
        from ...writers.files import write_all

        if not self.name.strip():
            raise SheetDevError("The preset has no name. Type one.")
        values = read_options(store.shown_settings(context), _OPTIONS, mm_per_unit(context.scene))
        checked(values)
        bpy.utils.user_resource("CONFIG", path="sheet_dev/presets", create=True)
        # The name is inside the file, so it may hold anything; the hash keeps like names apart.
        stem = f"{bpy.path.clean_name(self.name)[:40]}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"
        path = saved_presets().get(self.name, _folder() / f"{stem}.json")
        write_all({path: json.dumps({"format": _FORMAT, "name": self.name, "options": values}, indent=1).encode()})


@with_properties(name=_name())
class SHEET_DEV_OT_load_preset(Operator):
    """Use this preset's material settings"""

    bl_idname, bl_label = "sheet_dev.load_preset", "Load Preset"
    bl_options = {"INTERNAL", "UNDO"}

    def run(self, context: Any) -> None:
        preset = _read(_existing(self.name))
        if preset["format"] > _FORMAT:
            raise SheetDevError(
                f"The preset {self.name!r} was saved by a later Sheet Dev. Update the add-on to use it."
            )
        values, settings = vars(Settings().updated(preset["options"])), store.shown_settings(context)
        with updates.paused():
            write_options(settings, _OPTIONS, values, mm_per_unit(context.scene))
        updates.settings_changed(settings.id_data, context)


@with_properties(name=_name())
class SHEET_DEV_OT_remove_preset(Operator):
    """Delete this preset"""

    bl_idname, bl_label = "sheet_dev.remove_preset", "Remove Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_confirm(self, event)

    def run(self, context: Any) -> None:
        try:
            _existing(self.name).unlink()
        except OSError as error:
            raise SheetDevError(f"The preset cannot be removed: {error.strerror}. Check '{_folder()}'.") from None


CLASSES = (SHEET_DEV_OT_save_preset, SHEET_DEV_OT_load_preset, SHEET_DEV_OT_remove_preset)
