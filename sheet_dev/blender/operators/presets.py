"""Material and joint presets: JSON files in the extension's user folder, with lengths in mm."""

import hashlib
import json
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...options.settings import OPTIONS, Settings, options_in
from ..common import Operator, mm_per_unit, with_properties
from ..live import updates
from ..stored import store
from ..stored.option_properties import checked, read_options, write_options

_FORMAT = 2
"""Format 1 had no group, and was always of a material."""
_GROUPS = {"material": options_in("material"), "joint": [*options_in("joint"), OPTIONS["seam_allowance"]]}


def _folders(create: bool = False) -> list[Path]:
    """The extension's own, which Blender keeps across updates; then the one that the first release used."""
    first = Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets"))
    try:
        package = (__package__ or "").removesuffix(".blender.operators")
        return [Path(bpy.utils.extension_path_user(package, path="presets", create=create)), first]
    except ValueError:  # Imported as a plain package.
        return [Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets", create=create))]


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


def _files(group: str) -> list[tuple[str, Path]]:
    presets = ((_read(path), path) for folder in _folders()[::-1] for path in sorted(folder.glob("*.json")))
    return [(preset["name"], path) for preset, path in presets if preset and preset.get("group", "material") == group]


def saved_presets(group: str = "material") -> dict[str, Path]:
    return dict(sorted(dict(_files(group)).items()))


def _existing(name: str, group: str) -> Path:
    presets = saved_presets(group)
    if name not in presets:
        raise SheetDevError(
            f"There is no readable preset named {name!r}. Save one, or use one of: {', '.join(presets)}."
        )
    return presets[name]


def _properties() -> dict[str, Any]:
    groups = [(group, group.title(), "") for group in _GROUPS]
    return {
        "name": props.StringProperty(name="Name", description="Of the preset, such as 2 mm steel"),
        "group": props.EnumProperty(name="Group", items=groups, options={"HIDDEN", "SKIP_SAVE"}),
    }


@with_properties(**_properties())
class SHEET_DEV_OT_save_preset(Operator):
    """Save these settings under a name"""

    bl_idname, bl_label = "sheet_dev.save_preset", "Save Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def run(self: Any, context: Any) -> None:
        from ...writers.files import write_all

        if not self.name.strip():
            raise SheetDevError("The preset has no name. Type one.")
        values = read_options(store.shown_settings(context), _GROUPS[self.group], mm_per_unit(context.scene))
        checked(values)
        folder = _folders(create=True)[0]
        # The name is inside the file, so it may hold anything; the hash keeps like names apart.
        stem = (
            f"{bpy.path.clean_name(self.name)[:40]}-{hashlib.sha256((self.group + self.name).encode()).hexdigest()[:8]}"
        )
        path = next(
            (p for name, p in _files(self.group)[::-1] if name == self.name and p.parent == folder),
            folder / f"{stem}.json",
        )
        preset = {"format": _FORMAT, "name": self.name, "group": self.group, "options": values}
        write_all({path: json.dumps(preset, indent=1).encode()})


@with_properties(**_properties())
class SHEET_DEV_OT_load_preset(Operator):
    """Use this preset's settings"""

    bl_idname, bl_label = "sheet_dev.load_preset", "Load Preset"
    bl_options = {"INTERNAL", "UNDO"}

    def run(self: Any, context: Any) -> None:
        preset = _read(_existing(self.name, self.group))
        if preset["format"] > _FORMAT:
            raise SheetDevError(
                f"The preset {self.name!r} was saved by a later Sheet Dev. Update the add-on to use it."
            )
        values, settings = vars(Settings().updated(preset["options"])), store.settings_to_change(context)
        with updates.paused():
            write_options(settings, _GROUPS[self.group], values, mm_per_unit(context.scene))
        updates.settings_changed(settings.id_data, context, is_of_metal=self.group == "material")


@with_properties(**_properties())
class SHEET_DEV_OT_remove_preset(Operator):
    """Delete this preset"""

    bl_idname, bl_label = "sheet_dev.remove_preset", "Remove Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_confirm(self, event)

    def run(self: Any, context: Any) -> None:
        _existing(self.name, self.group)
        for path in (path for name, path in _files(self.group) if name == self.name):
            try:
                path.unlink()
            except OSError as error:
                raise SheetDevError(f"The preset cannot be removed: {error.strerror}. Check '{path}'.") from None


CLASSES = (SHEET_DEV_OT_save_preset, SHEET_DEV_OT_load_preset, SHEET_DEV_OT_remove_preset)
