"""What happens when a property of a part or a scene is set, or one of the sidebar's fields is read."""

from bpy.types import Context, Object, PropertyGroup, Scene

from ...options.nesting import NEST_OPTIONS
from ...options.option import Option
from ..common import mm_per_unit
from ..stored import store
from ..stored.callbacks import FieldValue
from ..stored.last_metal import METAL_OPTIONS
from ..stored.option_properties import start_unset
from ..stored.schema import OptionsData, SizesData
from ..stored.unit_scale import follow_unit_scale, is_settings
from . import fields, updates

_METAL_NAMES = {option.name for option in METAL_OPTIONS}
_INPUT_TYPES = ("CURVE", "CURVES", "FONT", "MESH", "EMPTY")


class LiveListener:
    """The add-on's `callbacks.Listener`. What needs numpy is imported when it is first used."""

    def settings_changed(self, owner: Object | Scene, context: Context) -> None:
        updates.settings_changed(owner, context)

    def option_changed(self, holder: OptionsData, name: str, context: Context) -> None:
        """Bring all that depends on one property up to date. `name` is that of an option, or of its checkbox."""
        if name == "thickness" and is_settings(holder):
            holder.gauge = ""
        if updates.is_paused():
            return
        owner, scale = holder.id_data, mm_per_unit(store.scene_of(context))
        with updates.paused():
            follow_unit_scale(holder, scale, just_set=name)
            if isinstance(owner, Scene) and holder == store.scene_data(owner).nest:
                start_unset(holder, NEST_OPTIONS.values(), scale)
            if name == "material" and is_settings(holder):
                fields.follow_gauge(holder)
        if name == "name" and isinstance(owner, Object) and store.is_part(owner):
            owner.name = holder.name or "Part"
            store.part_data(owner).named_as = owner.name
        updates.settings_changed(owner, context, is_of_metal=name.removeprefix("use_") in _METAL_NAMES)

    def fold_moved(self, part: Object, amount: float) -> None:
        from ..meshes import fold

        fold.pose(part, amount)

    def fold_shown(self, part: Object, context: Context) -> None:
        from ..meshes import fold

        fold.show(part, store.scene_of(context))

    def thickness_shown(self, part: Object) -> None:
        from ..meshes.companions import set_display, show_thickness

        show_thickness(part)
        if store.is_modelled(part):
            set_display(part)

    def overlay_changed(self) -> None:
        updates.redraw_views()

    def may_be_input(self, obj: Object) -> bool:
        """Tell whether an object can be a hole, an end or an opening. A flat mesh or a nest's sheet cannot."""
        return obj.type in _INPUT_TYPES and (store.is_part(obj) or not store.is_ours(obj))

    def read_size(self, holder: SizesData, size: Option) -> FieldValue:
        return fields.read_size(holder, size)

    def write_size(self, holder: SizesData, size: Option, value: FieldValue) -> None:
        fields.write_size(holder, size, value)

    def read_text(self, holder: PropertyGroup, option: Option, index: int | None) -> str:
        return fields.read_text(holder, option, index)

    def write_text(self, holder: PropertyGroup, option: Option, index: int | None, text: str) -> None:
        fields.write_text(holder, option, index, text)
