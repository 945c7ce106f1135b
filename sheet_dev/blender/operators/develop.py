"""Making a part from the selection, and updating it by hand."""

from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...options.settings import OPTIONS
from ..common import Operator, mm_per_unit, select_only, to_object_mode, with_properties
from ..live import redo, updates
from ..panels.fields import draw_options
from ..stored import last_metal, store
from ..stored.last_metal import METAL_OPTIONS
from ..stored.option_properties import (
    PATTERN_OPTIONS,
    STORED_OPTIONS,
    fill_unset,
    properties_for,
    read_options,
    switch_of,
    write_options,
)

_SECTION_TYPES = ("MESH", "CURVE", "CURVES", "FONT", "EMPTY")


def selected_objects(context: Any) -> list[Any]:
    objects = context.objects_in_mode if context.mode.startswith("EDIT") else context.selected_objects
    return [obj for obj in objects if obj.type in _SECTION_TYPES and not store.is_ours(obj)]


def run_number() -> Any:
    """A property by which an operator knows that it is being redone."""
    return props.IntProperty(options={"HIDDEN", "SKIP_SAVE"})


def from_button() -> Any:
    """Return the property by which an operator knows, in a redo too, that a person started it and not a script."""
    return props.BoolProperty(options={"HIDDEN", "SKIP_SAVE"})


def fill_metal(operator: Any, context: Any) -> None:
    """Give the material options that a button has left out the values of the last metal used."""
    if operator.from_button:
        is_set = operator.properties.is_property_set
        left_out = [o for o in METAL_OPTIONS if not (is_set(o.name) or is_set(switch_of(o) or o.name))]
        write_options(operator, left_out, last_metal.for_new_part(context), mm_per_unit(context.scene))
        for switch in filter(None, map(switch_of, left_out)):
            setattr(operator, switch, getattr(operator, switch))  # One that is off must count as given too.


def kept_edits(operator: Any, context: Any, asked: dict[str, Any]) -> dict[str, Any]:
    return redo.edits_to_keep(operator.run_number, asked, [part.session_uid for part in store.parts_of(context.scene)])


def present(operator: Any, context: Any, part: bpy.types.Object, asked: dict[str, Any], kept: dict[str, Any]) -> None:
    """Make a new part the active one, and give its warnings."""
    from ..live.sizes import all_values

    settings = store.data_of(part).settings
    if operator.from_button:
        last_metal.keep_gauge(settings, last_metal.for_new_part(context)["gauge"], context.scene)
    if settings.thickness:
        last_metal.remember(settings, context.scene)
    to_object_mode(context)
    if part.name in context.view_layer.objects:
        select_only(context, part)
    operator.run_number = redo.begin(part.session_uid, asked, all_values(part), kept)
    for warning in store.data_of(part).warnings:
        operator.report({"WARNING"}, warning.text)


class PartOperator(Operator):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return cls.gray_unless(store.active_part(context), "Select a Sheet Dev part, or develop one first")


class ChangingOperator(PartOperator):
    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = "The part is linked from another file. Change it there, or make it local"
        return super().poll(context) and cls.gray_unless(store.is_editable(store.active_part(context)), reason)


@with_properties(
    **properties_for(STORED_OPTIONS),
    pins=props.StringProperty(
        name="Pins",
        description="Bends that the surface must contain, as X,Y,Z:X,Y,Z in world space, separated by semicolons",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    run_number=run_number(),
    from_button=from_button(),
)
class SHEET_DEV_OT_develop(Operator):
    """Join the selected sections, or take the selected cone, tube or strip, and lay the part flat"""

    bl_idname, bl_label = "sheet_dev.develop", "Develop"
    pins: str

    @classmethod
    def poll(cls, context: Any) -> bool:
        objects = selected_objects(context)
        one = objects[0] if len(objects) == 1 else None
        may_hold_two = one and (
            one.type not in ("CURVE", "EMPTY") or one.modifiers or len(getattr(one.data, "splines", ())) > 1
        )
        have = f"'{one.name}' is only one section. " if one else ""
        return cls.gray_unless(len(objects) > 1 or may_hold_two, f"{have}Select two curves or mesh loops")

    def invoke(self, context: Any, event: Any) -> Any:
        self.from_button = True
        if not store.active_part(context):  # Sections that have a part already pass on all its settings.
            fill_metal(self, context)
        fill_unset(
            self,
            [option for option in STORED_OPTIONS if option.name != "seam"],
            store.shown_settings(context),
            mm_per_unit(context.scene),
        )
        return self.execute(context)

    def draw(self, context: Any) -> None:
        draw_options(self.layout, self, PATTERN_OPTIONS)

    def run(self, context: Any) -> None:
        from ..live import parts
        from ..scene.selection import select_faces, select_faults, selected_source

        scale, objects, settings = (
            mm_per_unit(context.scene),
            selected_objects(context),
            context.scene.sheet_dev.settings,
        )
        fill_metal(self, context)
        fill_unset(self, STORED_OPTIONS, settings, scale)
        pins = OPTIONS["pins"].parse([pin for pin in self.pins.split(";") if pin.strip()], scale)
        sources = [source for source in map(selected_source, objects) if source]
        if not sources:
            raise SheetDevError("No loop is selected. Select two edge loops, faces or splines.")
        asked = read_options(self.properties, STORED_OPTIONS, scale)
        kept = kept_edits(self, context, asked)
        edited = [option for option in STORED_OPTIONS if option.name in kept]
        write_options(self, edited, kept, scale)
        asked = asked | read_options(self, edited, scale)
        with updates.paused():
            try:
                part = parts.create(context, sources, asked | {"keeps_units": settings.keeps_units} | kept, pins)
            except SheetDevError as refusal:
                depsgraph = context.evaluated_depsgraph_get()
                if len(objects) > 1 or not select_faces(objects[0], refusal.points, depsgraph):
                    select_faults(objects, refusal.points, depsgraph)
                raise
            present(self, context, part, asked, kept)


class SHEET_DEV_OT_update(ChangingOperator):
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
