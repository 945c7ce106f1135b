"""The functions that stored properties call.

Blender 4.2 never lets go of these functions. If their module held bpy, even through another module, the
bpy wheel could not shut down and would crash at exit. So each imports what it needs.
"""

import math
from typing import Any

from ...options.option import Option
from ...options.units import MM_PER


def changed(self: Any, context: Any) -> None:
    from ..live.updates import settings_changed

    settings_changed(self.id_data, context)


def update_for(name: str) -> Any:
    """Return the update function of a stored option. Blender does not tell it which property has changed."""

    def update(self: Any, context: Any) -> None:
        from ..live.options import option_changed

        option_changed(self, name, context)

    return update


def may_be_picked(self: Any, obj: Any) -> bool:
    from .store import is_ours, is_part

    is_outline = obj.type in ("CURVE", "CURVES", "FONT", "MESH", "EMPTY")
    return is_outline and obj != self.id_data and (is_part(obj) or not is_ours(obj))


def tool_picked(self: Any, context: Any) -> None:
    for picker, tools in (("next_hole", self.holes), ("next_end", self.ends_on)):
        if obj := getattr(self, picker):
            setattr(self, picker, None)
            if all(tool.object != obj for tool in tools):
                (next((tool for tool in tools if not (tool.object or tool.name)), None) or tools.add()).object = obj


def tool_changed(self: Any, context: Any) -> None:
    """Blender empties the field of a deleted object without calling this, so the name is then left behind."""
    self.name = self.object.name if self.object else ""
    changed(self, context)


def get_units(self: Any) -> int:
    return list(MM_PER).index(self.units) + 1 if self.keeps_units or self.units != "mm" else 0


def set_units(self: Any, choice: int) -> None:
    self.keeps_units, self.units = choice > 0, ["mm", *MM_PER][choice]


def size_access(size: Option) -> dict[str, Any]:
    """Getter and setter for a fitting's size, in Blender's own units."""

    def scale() -> float:
        import bpy

        from ..common import mm_per_unit

        return {"length": mm_per_unit(bpy.context.scene), "angle": math.degrees(1)}.get(size.kind, 1)

    def get(self: Any) -> Any:
        from ..live.sizes import value_of

        value = value_of(self, size)
        if size.kind in ("choice", "integer"):
            return size.choices.index(value) if size.choices else value
        return [x / scale() for x in value] if size.counts else value / scale()

    def put(self: Any, value: Any) -> None:
        from ..live.sizes import set_value

        if size.kind not in ("choice", "integer"):
            values = [float(f"{x * scale():.6g}") for x in (value if size.counts else [value])]
            value = values if size.counts else values[0]
        set_value(self, size, size.choices[value] if size.choices else value)

    return {"get": get, "set": put}


def text_access(option: Option, index: int | None, name: str) -> dict[str, Any]:
    def get(self: Any) -> str:
        from ..live.sizes import text_of

        return text_of(self, option, index)

    def put(self: Any, text: str) -> None:
        from ..live.sizes import set_text, whole_text

        set_text(self, option, index, whole_text(self, name, text))

    return {"get": get, "set": put}


def fold_moved(self: Any, context: Any) -> None:
    from ..meshes.fold import pose

    if not self.show_fold:
        self.show_fold = True
    pose(self.id_data, self.fold)


def fold_shown(self: Any, context: Any) -> None:
    from ..meshes.fold import show

    show(self.id_data, context.scene)


def thickness_shown(self: Any, context: Any) -> None:
    from ..meshes.companions import show_thickness

    show_thickness(self.id_data)


def redraw(self: Any, context: Any) -> None:
    from ..live.updates import redraw_views

    redraw_views()


def seam_suggestions(self: Any, context: Any, typed: str) -> tuple[str, ...]:
    return "flat", "shortest", "longest", "+x", "-x", "+y", "-y"
