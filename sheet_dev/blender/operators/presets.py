"""Material and joint presets: JSON files in the extension's user folder, with lengths in mm."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy import props
from bpy.types import Context, Event

from ...errors import SheetDevError
from ...options.settings import OPTIONS, Settings, options_in
from ..common import Operator, Outcome, mm_per_unit, window_manager_of, with_properties
from ..live import updates
from ..stored import store
from ..stored.option_properties import checked, read_options, write_options

_FORMAT = 2
"""Format 1 had no group, and was always of a material."""
_GROUPS = {"material": options_in("material"), "joint": [*options_in("joint"), OPTIONS["seam_allowance"]]}


@dataclass(frozen=True)
class _Preset:
    path: Path
    format: int
    name: str
    options: dict[str, object]


def _folders(create: bool = False) -> list[Path]:
    """Return the extension's folder, which Blender keeps across updates, and then that of the first release."""
    first = Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets"))
    try:
        package = (__package__ or "").removesuffix(".blender.operators")
        return [Path(bpy.utils.extension_path_user(package, path="presets", create=create)), first]
    except ValueError:  # Imported as a plain package.
        return [Path(bpy.utils.user_resource("CONFIG", path="sheet_dev/presets", create=create))]


def _read_preset(path: Path, group: str) -> _Preset | None:
    """Return None for a file that is damaged, or is no preset of this group."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or content.get("group", "material") != group:
        return None
    number, name, options = content.get("format"), content.get("name"), content.get("options")
    if type(number) is int and isinstance(name, str) and isinstance(options, dict):
        return _Preset(path, number, name, options)
    return None


def _read_presets(group: str) -> list[_Preset]:
    """Return all the presets of a group. Where several have one name, the last counts."""
    paths = (path for folder in reversed(_folders()) for path in sorted(folder.glob("*.json")))
    return [preset for path in paths if (preset := _read_preset(path, group))]


def saved_presets(group: str = "material") -> dict[str, Path]:
    """Return the file of every readable preset of a group, by name and in the order of the names."""
    return dict(sorted({preset.name: preset.path for preset in _read_presets(group)}.items()))


def _preset_properties() -> dict[str, object]:
    groups = [(group, group.title(), "") for group in _GROUPS]
    return {
        "name": props.StringProperty(name="Name", description="The preset's name, such as 2 mm steel"),
        "group": props.EnumProperty(name="Group", items=groups, options={"HIDDEN", "SKIP_SAVE"}),
    }


class _PresetOperator(Operator):
    name: str
    group: str

    def find_presets(self) -> list[_Preset]:
        """Return the presets with this operator's name and group. The last one counts."""
        return [preset for preset in _read_presets(self.group) if preset.name == self.name]

    def require_presets(self) -> list[_Preset]:
        """Do the same, but refuse if there are none."""
        if presets := self.find_presets():
            return presets
        names = ", ".join(saved_presets(self.group))
        raise SheetDevError(f"There is no readable preset named {self.name!r}. Save one, or use one of: {names}.")


@with_properties(**_preset_properties())
class SHEET_DEV_OT_save_preset(_PresetOperator):
    """Save these settings under a name, to use on other parts and in other files"""

    bl_idname, bl_label = "sheet_dev.save_preset", "Save Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return window_manager_of(context).invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        from ...writers.files import write_all

        if not self.name.strip():
            raise SheetDevError("The preset has no name. Type one.")
        values = read_options(store.shown_settings(context), _GROUPS[self.group], mm_per_unit(context.scene))
        checked(values)
        content = {"format": _FORMAT, "name": self.name, "group": self.group, "options": values}
        write_all({self._choose_path(): json.dumps(content, indent=1).encode()})

    def _choose_path(self) -> Path:
        """Return the file that already has this preset in the extension's folder, or else a new one."""
        folder = _folders(create=True)[0]
        if existing := [preset.path for preset in self.find_presets() if preset.path.parent == folder]:
            return existing[-1]
        # The name is inside the file, so it may hold anything. The digest keeps similar names apart.
        digest = hashlib.sha256((self.group + self.name).encode()).hexdigest()
        return folder / f"{bpy.path.clean_name(self.name)[:40]}-{digest[:8]}.json"


@with_properties(**_preset_properties())
class SHEET_DEV_OT_load_preset(_PresetOperator):
    """Use this preset's settings"""

    bl_idname, bl_label = "sheet_dev.load_preset", "Load Preset"
    bl_options = {"INTERNAL", "UNDO"}

    def run(self, context: Context) -> None:
        preset = self.require_presets()[-1]
        if preset.format > _FORMAT:
            raise SheetDevError(
                f"The preset {self.name!r} was saved by a later Sheet Dev. Update the add-on to use it."
            )
        values, settings = vars(Settings().updated(preset.options)), store.settings_to_change(context)
        with updates.paused():
            write_options(settings, _GROUPS[self.group], values, mm_per_unit(context.scene))
        updates.settings_changed(settings.id_data, context, is_of_metal=self.group == "material")


@with_properties(**_preset_properties())
class SHEET_DEV_OT_remove_preset(_PresetOperator):
    """Delete this preset. Parts that were made with it keep their settings"""

    bl_idname, bl_label = "sheet_dev.remove_preset", "Remove Preset"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return window_manager_of(context).invoke_confirm(self, event)

    def run(self, context: Context) -> None:
        for preset in self.require_presets():
            try:
                preset.path.unlink()
            except OSError as error:
                raise SheetDevError(f"The preset cannot be removed: {error.strerror}. Check '{preset.path}'.") from None


CLASSES = (SHEET_DEV_OT_save_preset, SHEET_DEV_OT_load_preset, SHEET_DEV_OT_remove_preset)
