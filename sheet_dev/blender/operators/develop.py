"""Making a part from the selection, and updating it by hand."""

from collections.abc import Sequence
from typing import Any

from bpy import props

from ...errors import SheetDevError
from ...options.settings import OPTIONS
from ..common import Operator, mm_per_unit, select_only, to_object_mode, with_properties
from ..live import updates
from ..stored import store
from ..stored.option_properties import (
    PATTERN_OPTIONS,
    STORED_OPTIONS,
    draw_options,
    fill_unset,
    properties_for,
    read_options,
)


def selected_objects(context: Any) -> list[Any]:
    objects = context.objects_in_mode if context.mode.startswith("EDIT") else context.selected_objects
    return [obj for obj in objects if obj.type in ("MESH", "CURVE", "EMPTY") and not store.is_ours(obj)]


def make_part(operator: Any, context: Any, sources: Sequence[Any], values: dict[str, Any], pins: Any = ()) -> Any:
    from ..live import parts

    with updates.paused():
        part = parts.create(context, sources, values, pins)
        to_object_mode(context)
        select_only(context, part)
    for warning in part.sheet_dev.warnings:
        operator.report({"WARNING"}, warning.text)
    return part


class PartOperator(Operator):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return cls.gray_unless(store.active_part(context), "Select a Sheet Dev part, or develop one first")


@with_properties(
    **properties_for(STORED_OPTIONS),
    pins=props.StringProperty(
        name="Pins",
        description="Bends that the surface must contain, as X,Y,Z:X,Y,Z in world space, separated by semicolons",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
)
class SHEET_DEV_OT_develop(Operator):
    """Join the selected sections with a sheet metal part, and lay it flat beside them"""

    bl_idname, bl_label = "sheet_dev.develop", "Develop"
    pins: str

    @classmethod
    def poll(cls, context: Any) -> bool:
        objects = selected_objects(context)
        one = objects[0] if len(objects) == 1 else None
        may_hold_two = one and (one.type == "MESH" or one.modifiers or len(getattr(one.data, "splines", ())) > 1)
        have = f"'{one.name}' is only one section. " if one else ""
        return cls.gray_unless(len(objects) > 1 or may_hold_two, f"{have}Select two curves or mesh loops")

    def invoke(self, context: Any, event: Any) -> Any:
        fill_unset(self, [option for option in STORED_OPTIONS if option.name != "seam"], store.shown_settings(context))
        return self.execute(context)

    def draw(self, context: Any) -> None:
        draw_options(self.layout, self, PATTERN_OPTIONS)

    def run(self, context: Any) -> None:
        from ..scene.sources import select_faults, selected_source

        fill_unset(self, STORED_OPTIONS, context.scene.sheet_dev.settings)
        scale, objects = mm_per_unit(context.scene), selected_objects(context)
        pins = OPTIONS["pins"].parse([pin for pin in self.pins.split(";") if pin.strip()], scale)
        sources = [source for source in map(selected_source, objects) if source]
        if not sources:
            raise SheetDevError("No loop is selected. Select two edge loops, faces or splines.")
        try:
            make_part(self, context, sources, read_options(self, STORED_OPTIONS, scale), pins)
        except SheetDevError as refusal:
            select_faults(objects, refusal.points, context.evaluated_depsgraph_get())
            raise


class SHEET_DEV_OT_update(PartOperator):
    """Make the part again from its sections and settings as they are now"""

    bl_idname, bl_label = "sheet_dev.update", "Update"

    def run(self, context: Any) -> None:
        from ..live import parts

        part = store.active_part(context)
        with updates.paused():
            parts.refresh(part, context.evaluated_depsgraph_get(), force=True)
        if part.sheet_dev.problem:
            raise SheetDevError(part.sheet_dev.problem)


CLASSES = (SHEET_DEV_OT_develop, SHEET_DEV_OT_update)
