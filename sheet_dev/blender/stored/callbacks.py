"""The functions that Blender calls when a property is set or read. They pass the news on to a listener.

`live` subscribes that listener while the add-on is on, so nothing in `stored` needs to know how parts are made.

Blender 4.2 never lets go of these functions. If this module still held bpy at exit, even through another module, the
bpy wheel could not shut down and would crash. So it imports nothing of Blender's, and drops the listener in time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from ...options.option import Option
from ...options.units import MM_PER

if TYPE_CHECKING:
    from bpy.types import Context, Object, PropertyGroup, Scene

    from .schema import OptionsData, PartData, SettingsData, SizesData, ToolData

FieldValue = float | Sequence[float]
"""What Blender holds in a field for a size: a number, a pair, or the index of a choice."""


class Listener(Protocol):
    """What follows the stored properties, and answers for the fields that store nothing."""

    def settings_changed(self, owner: Object | Scene, context: Context) -> None: ...
    def option_changed(self, holder: OptionsData, name: str, context: Context) -> None: ...
    def fold_moved(self, part: Object, amount: float) -> None: ...
    def fold_shown(self, part: Object, context: Context) -> None: ...
    def thickness_shown(self, part: Object) -> None: ...
    def overlay_changed(self) -> None: ...
    def may_be_input(self, obj: Object) -> bool: ...
    def read_size(self, holder: SizesData, size: Option) -> FieldValue: ...
    def write_size(self, holder: SizesData, size: Option, value: FieldValue) -> None: ...
    def read_text(self, holder: PropertyGroup, option: Option, index: int | None) -> str: ...
    def write_text(self, holder: PropertyGroup, option: Option, index: int | None, text: str) -> None: ...


_listener: Listener


def subscribe(listener: Listener) -> None:
    """Send all that happens to the properties to this listener. Call it before the properties are registered."""
    global _listener
    _listener = listener


def unsubscribe() -> None:
    """Drop the listener, once the properties are unregistered."""
    global _listener
    del _listener


def changed(group: PropertyGroup, context: Context) -> None:
    """Announce that something has changed which a part is made from."""
    _listener.settings_changed(group.id_data, context)


def update_for(name: str) -> Callable[[OptionsData, Context], None]:
    """Return the update function of a stored option. Blender does not tell it which property has changed."""

    def update(holder: OptionsData, context: Context) -> None:
        _listener.option_changed(holder, name, context)

    return update


def may_be_picked(group: PropertyGroup, obj: Object) -> bool:
    """Tell whether an object is offered in the list of an object field."""
    return obj != group.id_data and _listener.may_be_input(obj)


def tool_picked(stored: PartData, context: Context) -> None:
    """Move an object from the empty field at the end of a list of cuts into that list."""
    for picker, tools in (("next_hole", stored.holes), ("next_end", stored.ends_on)):
        if obj := getattr(stored, picker):
            setattr(stored, picker, None)
            if all(tool.object != obj for tool in tools):
                cleared = next((tool for tool in tools if not (tool.object or tool.name)), None)
                (cleared or tools.add()).object = obj


def tool_changed(tool: ToolData, context: Context) -> None:
    """Note the name of a cut's object. Blender empties the field of a deleted one without this call, so that stays."""
    tool.name = tool.object.name if tool.object else ""
    changed(tool, context)


def get_units(settings: SettingsData) -> int:
    """Return the index of the choice in the Units field, where 0 is As Scene."""
    if settings.units == "mm" and not settings.keeps_units:
        return 0
    return list(MM_PER).index(settings.units) + 1


def set_units(settings: SettingsData, choice: int) -> None:
    """Store the choice of the Units field."""
    settings.keeps_units, settings.units = choice > 0, ["mm", *MM_PER][choice]


def size_access(size: Option) -> dict[str, object]:
    """Return the `get` and `set` of the field for a fitting's size."""

    def read(holder: SizesData) -> FieldValue:
        return _listener.read_size(holder, size)

    def write(holder: SizesData, value: FieldValue) -> None:
        _listener.write_size(holder, size, value)

    return {"get": read, "set": write}


def text_access(option: Option, index: int | None) -> dict[str, object]:
    """Return the `get` and `set` of the field in which a length is typed. `index` picks one number of a pair."""

    def read(holder: PropertyGroup) -> str:
        return _listener.read_text(holder, option, index)

    def write(holder: PropertyGroup, text: str) -> None:
        _listener.write_text(holder, option, index, text)

    return {"get": read, "set": write}


def fold_moved(stored: PartData, context: Context) -> None:
    """Follow the Fold slider. Moving it also turns the preview on."""
    if not stored.show_fold:
        stored.show_fold = True
    _listener.fold_moved(stored.id_data, stored.fold)


def fold_shown(stored: PartData, context: Context) -> None:
    """Announce that Show Fold was turned on or off."""
    _listener.fold_shown(stored.id_data, context)


def thickness_shown(stored: PartData, context: Context) -> None:
    """Announce that Show Thickness was turned on or off."""
    _listener.thickness_shown(stored.id_data)


def overlay_changed(stored: PartData, context: Context) -> None:
    """Announce a change in what is drawn over the part."""
    _listener.overlay_changed()


def seam_suggestions(holder: object, context: Context, typed: str) -> tuple[str, ...]:
    """Return the words that the Seam field offers."""
    return "flat", "shortest", "longest", "+x", "-x", "+y", "-y"
