"""Making a part from the selection and updating it by hand, and the base classes of operators that work on parts."""

from collections.abc import Mapping

from bpy import props
from bpy.types import Context, Event, Object

from ...errors import SheetDevError
from ...options.settings import OPTIONS
from ..common import (
    Operator,
    Outcome,
    mm_per_unit,
    required,
    select_only,
    to_object_mode,
    view_layer_of,
    with_properties,
)
from ..live import redo, updates
from ..panels.fields import draw_options
from ..stored import last_metal, store
from ..stored.last_metal import METAL_OPTIONS
from ..stored.option_properties import (
    LOFT_OPTIONS,
    PATTERN_OPTIONS,
    declare_options,
    fill_unset,
    read_options,
    switch_of,
    write_options,
)
from ..stored.store import part_data, scene_data, scene_of

_SECTION_TYPES = ("MESH", "CURVE", "CURVES", "FONT", "EMPTY")


def new_part_properties() -> dict[str, object]:
    """Return the hidden properties that every `NewPartOperator` must declare."""
    return {
        "run_number": props.IntProperty(options={"HIDDEN", "SKIP_SAVE"}),
        "from_button": props.BoolProperty(options={"HIDDEN", "SKIP_SAVE"}),
    }


class NewPartOperator(Operator):
    """An operator that makes a part.

    When Blender redoes it, the part is made afresh. What the user has typed in the sidebar since is kept.
    """

    run_number: int
    """That of its last run, by which it knows that it is being redone."""
    from_button: bool
    """Whether a person started it, and not a script. A redo keeps this."""

    def fill_metal(self, context: Context) -> None:
        """Give the material options that a button has left out the values of the last metal used."""
        if not self.from_button:
            return
        left_out = [o for o in METAL_OPTIONS if not (self.is_given(o.name) or self.is_given(switch_of(o) or o.name))]
        write_options(self, left_out, last_metal.for_new_part(context), mm_per_unit(context.scene))
        for switch in filter(None, map(switch_of, left_out)):
            setattr(self, switch, getattr(self, switch))  # One that is off must count as given too.

    def edits_to_keep(self, context: Context, asked: Mapping[str, object]) -> dict[str, object]:
        """In a redo, return the values that were changed in the sidebar since the last run. Lengths are in mm."""
        parts = [part.session_uid for part in store.list_parts(scene_of(context))]
        return dict(redo.edits_to_keep(self.run_number, dict(asked), parts))

    def present(self, context: Context, part: Object, asked: dict[str, object], kept: dict[str, object]) -> None:
        """Make a new part the active one, remember its metal, prepare for a redo, and give its warnings."""
        from ..live.sizes import read_all_values

        scene, settings = scene_of(context), part_data(part).settings
        if self.from_button:
            last_metal.keep_gauge(settings, last_metal.for_new_part(context)["gauge"], scene)
        if settings.thickness:
            last_metal.remember(settings, scene)
        to_object_mode(context)
        if part.name in view_layer_of(context).objects:
            select_only(context, part)
        self.run_number = redo.begin(part.session_uid, asked, read_all_values(part), kept)
        self.warn([warning.text for warning in part_data(part).warnings])


class PartOperator(Operator):
    """An operator that needs an active part."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return cls.gray_unless(store.find_active_part(context), "Select a Sheet Dev part, or develop one first")


class ChangingOperator(PartOperator):
    """An operator that changes the active part, which therefore must not be linked."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = "The part is linked from another file. Change it there, or make it local"
        return super().poll(context) and cls.gray_unless(store.is_editable(store.require_active_part(context)), reason)


def _selected_objects(context: Context) -> list[Object]:
    """Return the selected objects that could be sections."""
    objects = context.objects_in_mode if context.mode.startswith("EDIT") else context.selected_objects
    return [obj for obj in objects if obj.type in _SECTION_TYPES and not store.is_ours(obj)]


def _may_hold_two_sections(obj: Object) -> bool:
    return bool(obj.type not in ("CURVE", "EMPTY") or obj.modifiers or len(getattr(obj.data, "splines", ())) > 1)


@with_properties(
    **declare_options(LOFT_OPTIONS),
    pins=props.StringProperty(
        name="Pins",
        description="Bends to keep. Give each as X,Y,Z:X,Y,Z in world space, and separate them with semicolons",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    **new_part_properties(),
)
class SHEET_DEV_OT_develop(NewPartOperator):
    """Join the selected sections with sheet metal, and lay it flat. It also takes a modelled cone, tube or strip"""

    bl_idname, bl_label = "sheet_dev.develop", "Develop"
    pins: str

    @classmethod
    def poll(cls, context: Context) -> bool:
        objects, advice = _selected_objects(context), "Select two curves or mesh loops"
        if len(objects) != 1:
            return cls.gray_unless(objects, advice)
        return cls.gray_unless(_may_hold_two_sections(objects[0]), f"'{objects[0].name}' is only one section. {advice}")

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.from_button = True
        if not store.find_active_part(context):  # Sections that have a part already pass on all its settings.
            self.fill_metal(context)
        passed_on = [option for option in LOFT_OPTIONS if option.name != "seam"]
        fill_unset(self, passed_on, store.shown_settings(context), mm_per_unit(context.scene))
        return self.execute(context)

    def draw(self, context: Context) -> None:
        draw_options(required(self.layout), self, PATTERN_OPTIONS)

    def run(self, context: Context) -> None:
        from ..live import parts
        from ..scene.selection import select_faces, select_faults, selected_source

        scale, settings = mm_per_unit(context.scene), scene_data(scene_of(context)).settings
        objects = _selected_objects(context)
        self.fill_metal(context)
        fill_unset(self, LOFT_OPTIONS, settings, scale)
        pins = OPTIONS["pins"].parse([pin for pin in self.pins.split(";") if pin.strip()], scale)
        sources = [source for source in map(selected_source, objects) if source]
        if not sources:
            raise SheetDevError("No loop is selected. Select two edge loops, faces or splines.")
        asked = read_options(self.properties, LOFT_OPTIONS, scale)
        kept = self.edits_to_keep(context, asked)
        edited = [option for option in LOFT_OPTIONS if option.name in kept]
        write_options(self, edited, kept, scale)  # So that the redo panel shows them too.
        asked = asked | read_options(self, edited, scale)
        with updates.paused():
            try:
                part = parts.create(context, sources, asked | {"keeps_units": settings.keeps_units} | kept, pins)
            except SheetDevError as refusal:
                depsgraph = context.evaluated_depsgraph_get()
                if len(objects) > 1 or not select_faces(objects[0], refusal.points, depsgraph):
                    select_faults(objects, refusal.points, depsgraph)
                raise
            self.present(context, part, asked, kept)


class SHEET_DEV_OT_update(ChangingOperator):
    """Make the part again from its present sections or model, and its settings"""

    bl_idname, bl_label = "sheet_dev.update", "Update"

    def run(self, context: Context) -> None:
        from ..live import parts

        part = store.require_active_part(context)
        with updates.paused():
            parts.refresh(part, context.evaluated_depsgraph_get(), force=True)
        if problem := part_data(part).problem:
            raise SheetDevError(problem)


CLASSES = (SHEET_DEV_OT_develop, SHEET_DEV_OT_update)
