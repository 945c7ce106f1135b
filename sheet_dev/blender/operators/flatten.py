"""Making a part from a modelled mesh, and pointing out its cuts and its faults on that mesh."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import bpy
from bpy import props
from bpy.types import Context, Depsgraph, Event, Object

from ...errors import SheetDevError, with_advice
from ...options.units import counted, length_text
from ..common import Outcome, mesh_of, mm_per_unit, required, select_only, to_object_mode, with_properties
from ..live import redo, updates
from ..panels.fields import draw_options
from ..stored import store
from ..stored.option_properties import (
    FLATTEN_OPTIONS,
    MODEL_OPTIONS,
    OptionValues,
    declare_options,
    fill_unset,
    read_options,
    shown_units,
    switch_of,
    write_options,
)
from ..stored.store import part_data, scene_data, scene_of
from .develop import ChangingOperator, NewPartOperator, new_part_properties

if TYPE_CHECKING:
    from ...pipeline.result import Result
    from ..scene.cut_edges import CutEdges
    from ..scene.marking import SelectedFaces

_SELECT_A_MESH = "Select a mesh that you have modelled or imported"
_CONVERTIBLE = ("FONT", "CURVE", "SURFACE", "META")
_SAME_AREA = 1e-3
"""The fraction by which a piece's area may change when its cuts are marked, as a tube's seam moves to an edge."""
_SAME_THICKNESS = 0.02
"""The fraction by which a script's thickness may differ from a wall's, and not be remarked on."""


@with_properties(
    **declare_options(FLATTEN_OPTIONS),
    **new_part_properties(),
    given_names=props.StringProperty(options={"HIDDEN", "SKIP_SAVE"}),
    first_values=props.StringProperty(options={"HIDDEN", "SKIP_SAVE"}),
)
class SHEET_DEV_OT_flatten(NewPartOperator):
    """Lay the selected mesh flat, with its holes. It may be a thin tray or shell, or a solid with its thickness"""

    bl_idname, bl_label = "sheet_dev.flatten", "Flatten Mesh"
    given_names: str
    """As JSON: the options that the caller gave. In a redo, every option counts as set."""
    first_values: str
    """As JSON: the values of the first run, which show what the redo panel has changed since."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        """Blender shows the redo panel only while this holds, and by then the new part alone is selected."""
        is_on_part = store.is_modelled(store.find_active_part(context))
        reason = _word_unconverted(context) or _SELECT_A_MESH
        return cls.gray_unless(is_on_part or store.selected_models(context), reason)

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.from_button = True
        self._note_given_names()
        if not store.find_active_part(context):  # A model that has a part already passes on all its settings.
            self.fill_metal(context)
        passed_on = [option for option in FLATTEN_OPTIONS if option.name not in ("seam", "name")]
        fill_unset(self, passed_on, store.shown_settings(context), mm_per_unit(context.scene))
        return self.execute(context)

    def draw(self, context: Context) -> None:
        part = store.find_active_part(context)
        options = [option for option in MODEL_OPTIONS if store.is_in_use(option.name, part)]
        draw_options(required(self.layout), self, options)

    def run(self, context: Context) -> None:
        scene, unconverted = scene_of(context), _word_unconverted(context)
        scale, settings = mm_per_unit(scene), scene_data(scene).settings
        models = {model: store.find_part_of_model(model, scene) for model in store.selected_models(context)}
        if not models:
            raise SheetDevError(f"{unconverted or _SELECT_A_MESH}. A part follows its model by itself.")
        has_own_thickness = self.is_given("thickness") and not self.from_button
        self._note_given_names()
        existing = list(filter(None, models.values()))
        if is_only_update := len(existing) == len(models):
            fill_unset(self, FLATTEN_OPTIONS, part_data(existing[0]).settings, scale)
        self.fill_metal(context)
        fill_unset(self, FLATTEN_OPTIONS, settings, scale)
        asked = read_options(self.properties, FLATTEN_OPTIONS, scale)
        # A part that is only updated outlasts the undo with which a redo begins.
        kept = redo.edits_to_keep(self.run_number, asked, []) if is_only_update else self.edits_to_keep(context, asked)
        edited = [option for option in FLATTEN_OPTIONS if option.name in kept]
        write_options(self, edited, kept, scale)  # So that the redo panel shows them too.
        asked = asked | read_options(self, edited, scale)
        for_new, for_existing = asked | {"keeps_units": settings.keeps_units} | kept, self._pick_given(asked) | kept
        with updates.paused():
            made = _flatten_models(context, models, for_new, for_existing)
            for part in reversed(made):  # The last one presented is the one whose edits a redo keeps.
                self.present(context, part, asked, kept)
            if visible := [part for part in made if part.visible_get()]:
                select_only(context, *visible)
        for part in existing:
            self.report({"INFO"}, f"Updated '{part.name}'. For a second part of the same model, duplicate that.")
        self.warn([f"{unconverted}."] if unconverted else [])
        if has_own_thickness:
            self.warn(text for part in made for text in _warn_of_unused_thickness(part, asked["thickness"], context))

    def _note_given_names(self) -> None:
        names = [o.name for o in FLATTEN_OPTIONS if self.is_given(o.name) or self.is_given(switch_of(o) or o.name)]
        self.given_names = self.given_names or json.dumps(names)

    def _pick_given(self, asked: OptionValues) -> OptionValues:
        """Return the values that the caller gave or the redo panel has changed, and not those that were filled in."""
        self.first_values = self.first_values or json.dumps(asked)
        names, first = json.loads(self.given_names), json.loads(self.first_values)
        return {name: value for name, value in asked.items() if name in names or value != first[name]}


def _word_unconverted(context: Context) -> str:
    """Say what to do with a selected text, curve or the like, if there is one."""
    others = (obj for obj in context.selected_objects if obj.type in _CONVERTIBLE and not store.owner_of(obj))
    if obj := next(others, None):
        return f"'{obj.name}' is not a mesh. To flatten it, first use Object > Convert > Mesh"
    return ""


def _flatten_models(
    context: Context, models: Mapping[Object, Object | None], for_new: OptionValues, for_existing: OptionValues
) -> list[Object]:
    """Add a part for each mesh, or update the one that it has. If one mesh is refused, change none."""
    from ...geometry.model import ModelFault
    from ..live import parts

    prepared, depsgraph = [], context.evaluated_depsgraph_get()
    for model, part in models.items():
        try:
            prepared.append(parts.flatten_model(context, model, for_existing if part else for_new, part))
        except SheetDevError as refusal:
            advice = f" That is in '{model.name}', so no mesh was flattened." if len(models) > 1 else ""
            if isinstance(refusal, ModelFault) and refusal.faces and store.is_editable(mesh_of(model)):
                advice += " " + _word_selection(model, _select_faces(model, refusal.faces, depsgraph))
            if not advice:
                raise
            advised = with_advice(refusal, advice)
            advised.units = refusal.units
            raise advised from None
    return [
        parts.update_modelled(context, part, for_existing) if part else parts.create_modelled(context, flat, for_new)
        for flat, part in zip(prepared, models.values(), strict=True)
    ]


def _warn_of_unused_thickness(part: Object, given_mm: float, context: Context) -> list[str]:
    stored = part_data(part)
    measured = store.measured_thickness(part)
    if not (given_mm and measured) or abs(given_mm - measured) <= _SAME_THICKNESS * measured:
        return []
    given, found = (length_text(x, shown_units(stored.settings, scene_of(context)), 3) for x in (given_mm, measured))
    return [f"'{part.name}' is a wall {found} thick, so the Thickness of {given} was not used."]


def _select_faces(model: Object, faces: Sequence[int], depsgraph: Depsgraph) -> "SelectedFaces":
    from ..scene.marking import select_model_faces

    return select_model_faces(model, faces, depsgraph)


def _word_selection(model: Object, selected: "SelectedFaces") -> str:
    if not selected.found:
        return f"The faces are made by the modifiers of '{model.name}', so none could be selected."
    where = "" if model.mode == "EDIT" else ", as Edit Mode shows"
    more = " Others are made by its modifiers." if selected.unfound else ""
    verb = "is" if selected.found == 1 else "are"
    return f"{counted(selected.found, 'face')} of '{model.name}' {verb} selected{where}.{more}"


class _ModelOperator(ChangingOperator):
    """An operator that changes the model of the active part."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = "Only a part that was made with Flatten Mesh has a model"
        return super().poll(context) and cls.gray_unless(store.is_modelled(store.require_active_part(context)), reason)

    def require_model(self, context: Context) -> Object:
        """Return the model. Leave the Edit Mode of any other object, since an undo there would not reach this one."""
        from ..live.models import model_of

        model = model_of(store.require_active_part(context))
        if not store.is_editable(mesh_of(model)):
            raise SheetDevError(f"'{model.name}' is linked from another file. Make it local to change it.")
        if model.mode != "EDIT":
            to_object_mode(context)
        return model


class SHEET_DEV_OT_mark_seams(_ModelOperator):
    """Mark the part's cuts as seams on its model. Then move them in Edit Mode, with Mark Seam and Clear Seam"""

    bl_idname, bl_label = "sheet_dev.mark_seams", "Mark Cuts as Seams"

    def run(self, context: Context) -> None:
        from ..scene.cut_edges import find_cut_edges
        from ..scene.marking import set_seams

        part = store.require_active_part(context)
        with updates.paused():
            model, before = self.require_model(context), _shown_result(part, context)
            cuts = required(before.model).cuts
            if not len(cuts):
                raise SheetDevError(f"'{part.name}' lies flat with no cut, so there is nothing to mark.")
            found = find_cut_edges(model, cuts, context.evaluated_depsgraph_get())
            if not found.edges:
                raise SheetDevError(" ".join(_word_unmarked(model, found)))
            marked = set_seams(model, found.edges, True)
            try:
                harm = _word_change(model, before, _shown_result(part, context, rebuild=True))
            except SheetDevError as refusal:
                harm = f"the part would then be refused. {refusal}"
            if harm:
                set_seams(model, marked, False)
                _shown_result(part, context, rebuild=True)
                raise SheetDevError(f"No seam was marked, since {harm}")
        self.report({"INFO"}, f"Marked {counted(len(marked), 'more edge')} of '{model.name}'.")
        self.warn(_word_unmarked(model, found))


def _word_change(model: Object, before: "Result", after: "Result") -> str:
    """Say how marking the cuts has changed the pieces, if it has."""
    old, new = (sorted(piece.area for piece in result.pieces) for result in (before, after))
    if len(old) != len(new):
        change = f"the part would then be in {counted(len(new), 'piece')}, not {len(old)}."
    elif not all(math.isclose(one, other, rel_tol=_SAME_AREA) for one, other in zip(old, new, strict=True)):
        change = "the pieces would then change their shape."
    else:
        return ""
    cause = " A modifier repeats a seam where there was no cut. Apply the modifiers first."
    return change + (cause if model.modifiers else " Mark the edges that you want cut with Edge > Mark Seam.")


def _shown_result(part: Object, context: Context, rebuild: bool = False) -> "Result":
    """Return the result that a part shows. With `rebuild`, it is brought up to date even if it is not live."""
    from ..live import parts

    order = parts.refresh(part, context.evaluated_depsgraph_get(), rebuild or part_data(part).live)
    if not order:
        raise SheetDevError(part_data(part).problem)
    return order.run()


def _word_unmarked(model: Object, found: "CutEdges") -> list[str]:
    reasons = (
        (found.across_faces, "has no edge there. Add one with the Knife, and mark it"),
        (found.of_modifiers, "gets its edges there from a modifier. Apply that first"),
    )
    return [f"{counted(count, 'cut')} could not be marked: '{model.name}' {why}." for count, why in reasons if count]


class SHEET_DEV_OT_select_faults(_ModelOperator):
    """Open the model in Edit Mode, and select the faces that the refusal or the warnings are about"""

    bl_idname, bl_label = "sheet_dev.select_faults", "Select Faces"

    def run(self, context: Context) -> None:
        part = store.require_active_part(context)
        with updates.paused():
            model, depsgraph = self.require_model(context), context.evaluated_depsgraph_get()
            if not (faces := _find_faces_in_question(part, depsgraph)):
                raise SheetDevError(f"No face of '{model.name}' is at fault.")
            selected = _select_faces(model, faces, depsgraph)
            if not selected.found:
                raise SheetDevError(_word_selection(model, selected))
            if model.mode != "EDIT" and model.visible_get() and not model.hide_select:
                select_only(context, model)
                bpy.ops.object.mode_set(mode="EDIT")
        self.report({"INFO"}, _word_selection(model, selected))


def _find_faces_in_question(part: Object, depsgraph: Depsgraph) -> Sequence[int]:
    """Return the model's faces for which it is refused as it now stands, or else those that it is warned of."""
    from ...geometry.model import ModelFault
    from ..live.orders import read_order

    try:
        return required(read_order(part, depsgraph).run().model).doubtful_faces
    except ModelFault as fault:
        if not fault.faces:
            raise
        return fault.faces


CLASSES = (SHEET_DEV_OT_flatten, SHEET_DEV_OT_mark_seams, SHEET_DEV_OT_select_faults)
